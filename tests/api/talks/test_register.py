"""An agreement counts only while every condition of its row is kept."""

import json
from dataclasses import fields, replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import bordersight as bs
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.terrain.tracts import lie_of, tracts_over
from bordersight.earth.world.world import World
from bordersight.io.inputs.agreements import read_agreements
from bordersight.io.options import ReadOptions
from bordersight.io.output.tables import write_csv, write_xlsx
from bordersight.radio.antennas.patterns import NAMES, measured_pattern, reference_pattern
from bordersight.report.talks.agreements import condition_sentences, register_row
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.envelopes import excess_over
from bordersight.rules.s2112.siting.agreements import fewest_agreements
from bordersight.rules.s2112.siting.cells import site_cells
from bordersight.rules.s2112.siting.places import Brief
from bordersight.rules.s2112.station import Station, install
from tests.earth.terrain.dems import write_dem
from tests.rules.s2112.brute_force import GEOD
from tests.rules.s2112.made_up import (
    LAT,
    LON,
    PATTERN,
    assessed,
    lat_at,
    lon_at,
    scenario_of,
    two_countries,
    write_borders,
)
from tests.rules.s2112.test_worst_point import dem, ridge

pytestmark = pytest.mark.filterwarnings("ignore")

STATION = {"satellite_lon": -45, "power_density_dbw_hz": -75}
FULL = Agreement(
    "SYR", "Hill", 99.5, -60.125, (-50.125, -40.0), date(2020, 1, 2), date(2099, 3, 4), "a survey",
    30.0000125, -45.0, 250.0, 12.5, 5.5, "s465", 14.5, 14.75, -151.5, -170.25, 1.0,
)  # fmt: skip


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """Syria lies 100 km to the east."""
    path = tmp_path_factory.mktemp("world") / "borders.geojson"
    write_borders(path, two_countries(100))
    return {"borders": path, "borders_only": True}


@pytest.fixture
def syria(world, tmp_path):
    def assess(cells, **station):
        pd.DataFrame([{"country": "SYR"} | cells]).to_csv(tmp_path / "register.csv", index=False)
        asked = {"lat": LAT, "lon": LON, "name": "Hill", "agreed": "SYR"} | STATION | station
        result = bs.assess(**asked, **world, agreements=tmp_path / "register.csv")
        return result.sites[0].neighbours[0], result

    return assess


def read(path):
    return read_agreements(path, ReadOptions(), World())


# The station is 5 m high with a 6 m dish, and sends 36 MHz at 14.625 GHz: 14.607 to 14.643 GHz.
@pytest.mark.parametrize(
    ("cells", "broken"),
    [
        ({"lat": lat_at(0.499), "lon": LON, "radius_m": 500}, None),
        ({"lat": lat_at(0.501), "lon": LON, "radius_m": 500}, "501 m from the agreed position"),
        ({"lat": lat_at(0.009), "lon": LON}, None),
        ({"lat": lat_at(0.011), "lon": LON}, "beyond the radius of 10 m"),
        ({"Latitude": "30°00'00\"N", "Longitude": "45 W", "radius_m": 0}, None),
        ({"lat": lat_at(1.9), "lon": LON, "Radius (km)": 2}, None),
        ({"lat": "", "lon": "", "radius_m": "", "pattern": "", "max_eirp_dbw": ""}, None),
        ({"max_height_m": 5}, None),
        ({"max_height_m": 4.99}, "height is 5 m, over the agreed 4.99 m"),
        ({"Maximum antenna height (ft)": 16}, "over the agreed 4.8768 m"),
        ({"min_diameter_m": 6}, None),
        ({"min_diameter_m": 6.1}, "diameter is 6 m, under the agreed 6.1 m"),
        ({"min_frequency_ghz": 14.607, "max_frequency_ghz": 14.643}, None),
        ({"min_frequency_ghz": 14.608}, "lowest frequency is 14.607 GHz"),
        ({"max_frequency_mhz": 14642}, "highest frequency is 14.643 GHz"),
        ({"pattern": "S.465-6"}, None),
        ({"pattern": "s580"}, "3.0 dB over the agreed pattern s580"),  # 32 - 25 log φ against 29
        ({"pattern": "lost.csv"}, "pattern lost.csv cannot be enforced"),
        ({"max_airborne_pfd [dB(W/(m²·4 kHz))]": -100}, None),
        ({"max_airborne_pfd (dBW/m2/MHz)": -100}, "cannot be enforced"),
        ({"radius_m": 500}, "without lat and lon"),
        ({"lat": LAT}, "without both lat and lon"),
        ({"lat": "", "lon": LON}, "without both lat and lon"),
        ({"time_percent": 1}, "without max_ground_pfd"),
        ({"max_eirp_dbw": 60}, "'max_eirp_dbw' may hold a condition"),
        ({"polarisation": "vertical"}, "'polarisation'"),
        ({"max_hieght_m": 9}, "'max_hieght_m'"),
        ({"Kısıtlama": "gece"}, "'Kısıtlama'"),
        ({"expiry date": "2020-01-01"}, "'expiry date'"),
        ({"conditions and remarks": "by day"}, "'conditions and remarks'"),
        ({"": "by day"}, "'column 2'"),
        ({"status": "terminated"}, "'status'"),
        ({"signed": "no"}, "'signed'"),
        ({"status": "In force", "polarisation": "n/a"}, None),
    ],
    ids=str,
)
def test_each_condition_is_enforced_and_named(syria, cells, broken):
    neighbour, result = syria(cells)
    assert result.sites[0].verdict == ("needs-agreement" if broken else "clear")
    assert len(neighbour.broken_conditions) == bool(broken)
    if broken:
        assert broken in neighbour.broken_conditions[0]
        is_told = any("register.csv, row 2 does not count" in text for text in result.warnings)
        assert is_told == ("cannot be enforced" in neighbour.broken_conditions[0])


def test_records_of_an_office_change_nothing(syria):
    headers = "notes,Reference,signatory,Signed by,date_signed,File no.,E-mail,note on masts,#"
    neighbour, result = syria(dict.fromkeys(headers.split(","), "A/17 of 2026"))
    assert neighbour.agreement == "given"
    assert [text for text in result.warnings if "register" in text] == []


def test_a_further_column_stops_only_the_rows_that_fill_it(tmp_path):
    (tmp_path / "r.csv").write_text("country,hours\nSYR,8-17\nGRC,\n")
    assert [any(row.unenforceable()) for row in read(tmp_path / "r.csv")] == [True, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lon\nSYR,132.8,39", "latitude"),
        ("max_ground_pfd\nSYR,170.2", "max_ground_pfd is 170.2"),
        ("max_height_m\nSYR,low", "max_height_m"),
        ("min_frequency_ghz,max_frequency_ghz\nSYR,14.8,14.5", "is over max_frequency_ghz"),
        ("max_ground_pfd,time_percent\nSYR,-170,80", "time_percent is 80"),
    ],
)
def test_a_wrong_cell_is_refused_with_its_row(tmp_path, text, cause):
    (tmp_path / "r.csv").write_text(f"country,{text}\n")
    with pytest.raises(bs.InputError, match=rf"r\.csv, row 2.*{cause}"):
        read(tmp_path / "r.csv")


def test_the_airborne_pfd_is_that_of_free_space(syria):
    # With the satellite in the west, the border is in the back lobe of -10 dBi, 100 km away.
    pfd = -75 + 10 * np.log10(4000) - 10 - 10 * np.log10(4 * np.pi * 1e10)
    assert syria({"max_airborne_pfd": pfd + 0.05}, satellite_lon=-100)[0].agreement == "given"
    (broken,) = syria({"max_airborne_pfd": pfd - 0.05}, satellite_lon=-100)[0].broken_conditions
    assert "airborne pfd at the border is -159.97" in broken


def toward_syria(km, percent=20.0, **cells):
    scenario = scenario_of(two_countries(km), agreements=[Agreement("SYR", **cells)])
    scenario = replace(scenario, model=replace(scenario.model, time_percent=percent))
    return assessed(scenario, -45, power_density_dbw_hz=-75.0).neighbours[0]


def test_the_ground_pfd_is_enforced_where_no_ground_check_is_due():
    assert toward_syria(300).ground is None
    kept = toward_syria(300, max_ground_pfd=-100)
    assert (kept.agreement, kept.ground_applies) == ("given", False)
    (broken,) = toward_syria(300, max_ground_pfd=kept.ground.pfd - 0.01).broken_conditions
    assert "ground pfd" in broken


def test_the_ground_pfd_is_judged_for_the_agreed_time_whatever_the_user_asks():
    rare, usual, median = (toward_syria(150, p, max_ground_pfd=0).ground.pfd for p in (1, 20, 50))
    assert rare > usual + 1 > median + 1.1
    for spare, agreement in ((0.01, "given"), (-0.01, "needed")):
        assert toward_syria(150, max_ground_pfd=rare + spare, time_percent=1).agreement == agreement
        assert toward_syria(150, 50, max_ground_pfd=usual + spare).agreement == agreement


def test_a_station_agreed_behind_a_ridge_is_not_clear_in_the_open(tmp_path):
    terrain, _ = dem(tmp_path, ridge(700, km=2), 8)

    def at(km, **cells):
        row = Agreement("SYR", "site", 190, -60, (-50, -40), measured_on="a survey", **cells)
        scenario = scenario_of(two_countries(200), terrain, agreements=[row])
        return assessed(scenario, -45, lon=lon_at(km), power_density_dbw_hz=-70.0)

    behind, moved = at(0), at(4.7)
    assert moved.verdict == "clear"  # Its distance, power and arc are still as agreed.
    most = np.ceil(behind.neighbours[0].airborne.pfd or -300)
    assert moved.neighbours[0].airborne.pfd > most + 10
    cells = {"lat": LAT, "lon": LON, "radius_m": 100, "max_airborne_pfd": most}
    assert at(0, **cells).verdict == "clear"
    moved = at(4.7, **cells)
    place, pfd = moved.neighbours[0].broken_conditions
    assert moved.verdict == "needs-agreement"
    assert "4.70 km from the agreed position" in place
    assert "airborne pfd" in pfd


def test_a_row_with_a_newer_condition_gets_no_allowance_for_old_borders():
    early = Agreement("SYR", "site", 102, -60, (-50, -40))
    assert early.is_early_proposal
    assert not replace(early, max_height_m=10).is_early_proposal


@pytest.mark.parametrize("peak", [57, 0], ids=["in dBi", "relative"])
def test_an_agreed_pattern_may_be_a_file_beside_the_register(syria, tmp_path, peak):
    def table(name, back):
        gains = np.array([0, -30, -60, back, back]) + peak
        pd.DataFrame({"angle_deg": [0, 1, 20, 60, 180], "gain_dbi": gains}).to_csv(
            tmp_path / name, index=False
        )
        return {"pattern": tmp_path / name, "gain_dbi": 57}

    same, better, worse = table("agreed.csv", -67), table("b.csv", -70), table("w.csv", -65)
    row = {"pattern": "agreed.csv"}
    assert [syria(row, **each)[0].agreement for each in (same, better)] == ["given"] * 2
    neighbour, result = syria(row, **worse)
    assert "2.0 dB over the agreed pattern agreed.csv" in neighbour.broken_conditions[0]
    assert "agreed.csv" in [file.name for file in result.provenance.inputs]


@given(st.sampled_from(NAMES), st.lists(st.floats(-20, 50), min_size=4, max_size=4))
def test_the_excess_over_a_pattern_is_that_of_a_dense_search(name, gains):
    table = measured_pattern("table", [0, 0.5, 7, 60, 180], [57, *gains])
    reference, angles = reference_pattern(name, gain_dbi=57), np.linspace(1, 180, 179_001)
    dense = (table.gain_dbi(angles) - reference.gain_dbi(angles)).max()
    assert dense - 1e-9 <= excess_over(name, table).db <= dense + 0.02


def test_a_dossier_names_a_broken_condition(world, tmp_path):
    (tmp_path / "r.csv").write_text("country,max_height_m\nSYR,4\n")
    asked = {"lat": LAT, "lon": LON, "agreements": tmp_path / "r.csv"} | STATION | world
    dossier = bs.bilateral(neighbour="SYR", **asked)
    assert not dossier.met
    assert "over the agreed 4 m" in json.dumps(dossier.to_dict()["sites"])


ROWS = [
    {"lat": LAT, "lon": LON, "radius_m": 1500},
    {"lat": LAT, "lon": LON, "radius_m": 2500, "min_distance_km": 100},
    {"max_airborne_pfd": -159.97},
    {"max_height_m": 4},
    {"max_airborne_pfd": -200},
    {"_unread": (("hours", "8-17"),)},
]
TEMPLATE = Station("", LAT, LON, PATTERN, (-100, -100), -75.0)


@pytest.mark.parametrize("cells", [*ROWS, {"max_ground_pfd": None, "time_percent": 5}], ids=str)
def test_siting_counts_what_assess_counts(cells):
    if "max_ground_pfd" in cells:
        cells = cells | {"max_ground_pfd": toward_syria(100, 5, max_ground_pfd=0).ground.pfd}
    scenario = scenario_of(two_countries(100), agreements=[Agreement("SYR", **cells)])
    offsets = np.random.default_rng(1).uniform(-0.022, 0.022, (2, 12))
    lat, lon = LAT + offsets[0], LON + offsets[1]
    missing = site_cells(scenario, TEMPLATE, "TUR", lat, lon)[2]
    sites = [
        assessed(scenario, -100, lat=north, lon=east, power_density_dbw_hz=-75.0)
        for north, east in zip(lat, lon, strict=True)
    ]
    assert missing.tolist() == [site.neighbours[0].agreement != "given" for site in sites]
    assert set(missing) == ({1} if cells in ROWS[3:] else {0, 1})


@pytest.mark.parametrize("cells", ROWS, ids=str)
def test_the_search_among_terrain_knows_where_a_row_can_hold(tmp_path, cells):
    path = write_dem(tmp_path / "flat.tif", np.full((60, 60), 9, "float32"), LON - 0.02, LAT + 0.02)
    rows, area = [Agreement("SYR", **cells)], shapely.box(LON - 1, LAT - 1, LON + 1, LAT + 1)
    scenario = scenario_of(two_countries(100), lambda w: Terrain([path], w), agreements=rows)
    brief, terrain = Brief(scenario, TEMPLATE, "TUR", area, 10, 0, 1), scenario.model.terrain
    lie = lie_of(terrain, tracts_over(terrain, area)[0])
    open_ = np.isfinite(lie.height_m)
    counts = fewest_agreements(brief, install(TEMPLATE, scenario.model), 6.0, lie, open_)
    lat, lon = lie.lat[open_], lie.lon[open_]
    expected = np.full(len(lat), cells in ROWS[3:])
    if "lat" in cells:
        away_m = GEOD.inv(np.full_like(lon, LON), np.full_like(lat, LAT), lon, lat)[2]
        border_m = GEOD.inv(lon, lat, np.full_like(lon, lon_at(100)), lat)[2]
        expected = (away_m > cells["radius_m"]) | (border_m < 1e3 * cells.get("min_distance_km", 0))
        assert 0 < expected.mean() < 1
    assert (counts != expected).mean() < 0.02 * ("min_distance_km" in cells) + 1e-9


@pytest.mark.parametrize("name", ["r.csv", "r.xlsx"])
def test_a_written_row_is_read_as_the_same_agreement(tmp_path, name):
    rows = (FULL, Agreement("GRC"), Agreement("CYP", _unread=(("hours", "8 to 17"),)))
    written = [register_row(row) for row in rows]
    if name.endswith("csv"):
        write_csv(tmp_path / name, written)
    else:
        write_xlsx(tmp_path / name, {"agreement": written})
    assert read(tmp_path / name) == rows


def test_every_condition_of_a_row_is_in_its_sentences():
    text = " ".join(condition_sentences(FULL, "Syria"))
    for words in (
        "within 250 m of 30.0000125°N 45°W", "99.5 km from Syria", "-60.125 dBW/Hz", "S.465",
        "50.125°W to 40°W", "below 14.5 GHz or above 14.75 GHz", "1% of the time", "4 March 2099",
    ):  # fmt: skip
        assert words in text
    others = {"satellite_lon": (1, 2), "pattern": "ap8", "measured_on": "a map"}
    others |= {"_unread": (("hours", "8-17"),)}
    for name in {field.name for field in fields(FULL)} - {"country", "site", "_envelopes"}:
        value = getattr(FULL, name)
        other = others.get(name) or (date.max if isinstance(value, date) else value + 1e-7)
        assert condition_sentences(replace(FULL, **{name: other})) != condition_sentences(FULL)
    assert condition_sentences(Agreement("SYR")) == []
