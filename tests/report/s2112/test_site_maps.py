"""What the maps of sites and a dossier must not hide or flatter."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import bordersight as bs
from bordersight.report import plots
from bordersight.report.map.overlay import rounded
from bordersight.report.s2112.site_plots import heights_plot
from tests.rules.esim.made_up import world
from tests.rules.s2112.made_up import LAT, LON, two_countries

BORDER = world(**two_countries(10))


def features(shown, name):
    (layer,) = (layer for layer in shown.layers if layer.name == name)
    return layer.features


def table(shown, title):
    (found,) = (s["table"] for s in shown.all_sections() if s["title"] == title and "table" in s)
    return found


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_sites_at_one_position_the_failing_one_lies_on_top(order):
    sites = pd.DataFrame(
        {"name": "Twin", "lat": -24, "lon": 133, "satellite_lon": ["140E", "100E"]}
        | {"power_density_dbw_hz": [-70, -30]}
    )
    shown = bs.assess(sites[::order].reset_index(drop=True))._whole_map()
    low, high = sorted(features(shown, "Sites"), key=lambda one: one.priority)
    assert (low.label, high.label) == ("Twin (140°E)", "Twin (100°E)")
    assert (low.status, low.priority < high.priority) == ("clear", True)
    listed = table(shown, "Sites")
    assert listed["rows"][listed["keys"].index(high.key)][0] == high.label


def test_so_does_the_failing_one_of_two_dishes_or_links(examples):
    dishes = pd.DataFrame({"lat": 38, "lon": -77, "satellite_lon": "30W", "gain_dbi": [70, 70]})
    system = {"case": 2, "altitude_km": 1500, "inclination_deg": 55, "exclusion_deg": 10}
    epfd = bs.epfd_site(
        dishes.assign(satellite_lon=["30W", "100E"]), pfd=-60, frequency_ghz=18.2, **system
    )
    links = bs.relay_check(examples / "links.csv")
    for result, name in ((epfd, "Stations"), (links, "Links")):
        markers = sorted(features(result._whole_map(), name), key=lambda one: one.priority)
        assert markers[-1].status.startswith("over")
        assert markers[-1].priority > markers[0].priority


def test_the_point_that_sets_the_verdict_stands_out():
    result = bs.assess(lat=41.9, lon=35.0, satellite_lon="30W", power_density_dbw_hz=-50)
    (site,), (ringed,) = result.sites, features(result._whole_map(), "Sets the verdict")
    assert (site.verdict, ringed.stands_out) == ("exceeds", True)
    assert ringed.geometry.coords[0] == (site.coast.lon, site.coast.lat)


def test_a_siting_map_opens_on_the_power_that_ranks_its_places():
    result = bs.siting(country="ARG", cell_km=200, satellite_lon="72W")
    shown = result._whole_map()
    first, places = shown.rasters[0], features(shown, "Best places, by rank")
    np.testing.assert_array_equal(first.values, result.bands["guideline_power_density_dbw_hz"])
    assert (first.rounding, first.high_is_bad) == ("down", False)
    assert np.nanmax(first.values) - first.scale.edges[-1] <= 2
    on_top = sorted(places, key=lambda one: -one.priority)
    assert [one.inside for one in on_top] == [str(n + 1) for n in range(len(result.best))]
    assert on_top[0].geometry.coords[0] == (result.best[0].lon, result.best[0].lat)


@given(st.floats(-200, 200, width=32))
def test_a_read_out_is_rounded_to_the_harmful_side(value):
    down, up = (float(rounded(np.float32(value), 1, way)) / 10 for way in ("down", "up"))
    assert value - 0.1001 < down <= value + 1e-4
    assert value - 1e-4 <= up < value + 0.1001


def dossier(power):
    site = {"lat": LAT, "lon": LON, "name": "Site", "satellite_lon": "60W"}
    return bs.bilateral(**site, neighbour="SYR", power_density_dbw_hz=power, **BORDER)


@pytest.mark.parametrize("power", [-140, -50])
def test_a_dossier_has_a_date_its_conditions_and_no_red_whatever_was_asked(power, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    result, drawn = dossier(power), []
    monkeypatch.setattr(
        "bordersight.report.map.paper.files.map_image",
        lambda shown, *_: drawn.extend(layer.name for layer in shown.layers if layer.features),
    )
    page, (row,) = result.to_html(), result.proposed
    assert "2 January 1970" in page
    cells = re.findall(r"<td[^>]*>(.*?)</td>", page.rpartition("Proposed conditions")[2])
    assert cells[:4] == [
        "Site",
        f"{row.min_distance_km}",
        f"{row.max_power_density_dbw_hz:.2f}",
        "60°W",
    ]
    assert plots.RED not in page
    assert "Worst point, level not met" not in drawn
    assert "Worst point, level met" in drawn


def test_no_two_curves_of_a_dossier_share_a_panel():
    evidence = dossier(-50)._exhibits[0].evidence[0]
    curves = sum(np.isfinite(trace.pfd).any() for trace in evidence.traces.values())
    panels = heights_plot(evidence.traces, evidence.protected).axes
    assert curves > 2
    assert [sum(line.get_label() == "pfd" for line in one.lines) for one in panels] == [1] * curves


def test_a_siting_map_leaves_out_a_far_island_and_names_the_place_on_it():
    land = shapely.MultiPolygon([shapely.box(-45, 28, -40, 33), shapely.box(-21, -50, -20, -49)])
    shown = bs.siting(country="AAA", cell_km=100, best=40, **world(AAA=land))._whole_map()
    assert shown.bounds == shown.paper_bounds == pytest.approx((-45, 28, -40, 33))
    far = [one for one in features(shown, "Best places, by rank") if one.geometry.y < 0]
    assert far
    assert all(f"place {one.inside} (49." in " ".join(shown.captions) for one in far)


@pytest.mark.parametrize(("country", "is_listed"), [("URY", True), ("FJI", False)])
def test_a_siting_map_says_first_if_no_station_is_allowed(country, is_listed):
    shown = bs.siting(country=country, cell_km=100, best=1)._whole_map()
    assert shown.subtitle.startswith("No such station is allowed") != is_listed
