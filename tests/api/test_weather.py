"""The options for the time and the climate, and the map by P.452."""

import numpy as np
import pytest

import bordersight as bs
from tests.rules.s2112.brute_force import Case
from tests.rules.s2112.made_up import LAT, LON, two_countries, write_borders

SITE = {"lat": LAT, "lon": LON, "satellite_lon": 10, "power_density_dbw_hz": -50}


@pytest.fixture
def world(tmp_path):
    return {
        "borders": write_borders(tmp_path / "b.geojson", two_countries(90))[1],
        "borders_only": True,
    }


@pytest.fixture
def maps(tmp_path):
    """Made-up maps, with names in another case."""
    (folder := tmp_path / "maps").mkdir()
    np.savetxt(folder / "dn50.txt", np.full((121, 241), 45.0), "%.3f")
    np.savetxt(folder / "N050.txt", np.full((121, 241), 330.0), "%.3f")
    return folder


def ground(world, **options):
    (site,) = bs.assess(**SITE | {"power_density_dbw_hz": -120}, **world, **options).sites
    return site.neighbours[0].ground, " ".join(site.warnings)


def test_the_default_climate_protects_and_says_so(world, maps):
    (default, warnings), (given, none) = ground(world), ground(world, delta_n=45, n0=330)
    assert "protective climate" in warnings
    assert "receiver on a hill could get more" in warnings
    assert "protective climate" not in none
    # Troposcatter leads, and loses 0.15 dB less for each N-unit, and 0.573 dB for each mrad.
    angles = [
        90e3 / a - 2000 * np.sqrt(2e-3 / a) * (5**0.5 + 15**0.5) / 2 for a in (8930.8, 12990.2)
    ]
    assert default.pfd - given.pfd == pytest.approx(9 + 0.573 * (angles[0] - angles[1]), abs=0.2)
    mapped, _ = ground(world, refractivity=maps)
    assert mapped.pfd == pytest.approx(given.pfd)
    assert mapped.budget.p452.climate_source == "the ITU's maps"
    assert ground(world, refractivity=maps, n0=340)[0].budget.p452.n0 == 340


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: lines[:-1], "has 120 line"),
        (lambda lines: ["header", *lines], "line 1 has 1 value"),
        (
            lambda lines: [*lines[:6], lines[6].replace("45.000", "nan", 1), *lines[7:]],
            "line 7: 'nan'",
        ),
        (lambda lines: [line.replace("45.", "330.") for line in lines], "no value of ΔN"),
    ],
)
def test_a_bad_map_is_refused_with_its_line(world, maps, spoil, message):
    file = maps / "dn50.txt"
    file.write_text("\n".join(spoil(file.read_text().splitlines())))
    with pytest.raises(bs.InputError, match=f"dn50.txt.*{message}"):
        ground(world, refractivity=maps)


def test_a_folder_without_the_maps_is_refused(world, tmp_path):
    with pytest.raises(bs.InputError, match=r"has no DN50\.TXT"):
        ground(world, refractivity=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_percent": 60}, r"0\.001 to 50"),
        ({"above_ground": False}, "above.ground"),
        ({"altitude_m": 3000}, "0 to 1000"),
        ({"height_m": 1500}, "0 to 1000"),
    ],
)
def test_a_map_outside_the_model_is_refused(options, message):
    with pytest.raises(bs.InputError, match=message):
        bs.pfd_map(**SITE, model="p452", **{"above_ground": True} | options)


@pytest.mark.parametrize(("percent", "altitude_m"), [(20, 10), (0.1, "worst")])
def test_a_map_by_p452_has_the_level_of_the_formulas(world, percent, altitude_m):
    options = {"model": "p452", "above_ground": True, "radius_km": 120, "cell_km": 30}
    found = bs.pfd_map(**SITE, **world, **options, time_percent=percent, altitude_m=altitude_m)
    cells = found.to_dataframe().query("pfd < -90")
    case = Case(LAT, LON, 10, percent=percent, step_km=1.0)
    heights = np.r_[10.0] if altitude_m == 10 else np.r_[1.0, 2, 4, 7, 11, 15]
    expected = [case.column(cell.lat, cell.lon, heights).max() for cell in cells.itertuples()]
    assert len(cells) > 40
    assert cells["pfd"].to_numpy() == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("radius_km", "is_whole"), [(20, False), (300, True)])
def test_a_map_says_if_its_contour_is_not_whole(world, radius_km, is_whole):
    area = {"radius_km": radius_km, "cell_km": radius_km / 10, "altitude_m": 10}
    found = bs.pfd_map(**SITE, **world, **area, model="p452", above_ground=True)
    assert any("contour is not whole" in text for text in found.warnings) != is_whole
