import json
import math

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import bordersight as bs
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world.world import World
from bordersight.radio.propagation import p528
from bordersight.radio.propagation.p452 import clear_air
from tests.rules.s2112.brute_force import PEAK_DBI, look, s465
from tests.servers import local_cluster

GEOD = Geod(ellps="WGS84")
SITE = {"lat": 39.64, "lon": 32.81, "satellite_lon": 42, "power_density_dbw_hz": -60.0}
RADIO = {"gain_dbi": 45, "noise_figure_db": 4, "frequency_ghz": 14.625, "bandwidth_mhz": 20}
MAST = {"lat": 39.5, "lon": 33.1, "height_m": 20, "ground_m": 1000} | RADIO
AIRCRAFT = {"lat": 38.5, "lon": 33.1, "altitude_m": 9000} | RADIO


def run(sites, receivers, **more):
    return bs.interference(pd.DataFrame(sites), receivers=pd.DataFrame(receivers), **more)


def unit(azimuth, elevation):
    level = np.cos(elevation)
    return np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)])


def f699(angle):
    """For 45 dBi, which is 73 wavelengths."""
    x = 10 ** ((45 - 7.7) / 20)
    if angle < 100 / x:
        return max(45 - 0.0025 * (x * angle) ** 2, 2 + 15 * math.log10(x))
    return 10 - 10 * math.log10(x) if angle >= 48 else 52 - 10 * math.log10(x * angle**2.5)


def brute_force(site, receiver, terrain):
    """One path's I/N. Only the two models' losses, which have their own tests, are ours."""
    azimuth, back, metres = GEOD.inv(site.lon, site.lat, receiver.lon, receiver.lat)
    along = np.linspace(0, metres, 8000)
    lon, lat, _ = GEOD.fwd(*np.broadcast_arrays(site.lon, site.lat, azimuth, along))
    ground = terrain.heights(lat=lat, lon=lon)
    antenna_m, km = ground[0] + 5, metres / 1000
    if flies := receiver.altitude_m > 0:
        turn, radius = metres / (6371e3 * 4 / 3), 6371e3 * 4 / 3
        near, far = radius + antenna_m, radius + receiver.altitude_m
        up = math.atan2(far * math.cos(turn) - near, far * math.sin(turn))
        down = -up - turn
    else:
        air, kept = clear_air.air_of(site.frequency_ghz, 45, 325), (along == 0) | (along > 250)
        x, h = along[kept] / 1000, ground[kept]
        path = clear_air.analyse(x, h, h, 5.0, receiver.height_m, air, 0.0, True)
        up, down = path.tx.horizon_mrad / 1000, path.rx.horizon_mrad / 1000
    beams = unit(*look(site.lat, site.lon, antenna_m, np.linspace(60, 90, 3001))[:2])
    sent = s465(np.degrees(np.arccos(unit(math.radians(azimuth), up) @ beams))).max()
    aim = unit(*np.radians([receiver.azimuth_deg, receiver.elevation_deg]))
    got = f699(math.degrees(math.acos(unit(math.radians(back), down) @ aim)))
    if flies:
        ends = p528.Terminals(antenna_m), p528.Terminals(receiver.altitude_m)
        (loss,) = p528.air_paths(*ends, km, site.frequency_ghz).loss_db(receiver.time_percent)
    else:
        zones, middle = clear_air.Zones(0.0, km, km, 500.0, 500.0), lat[4000]
        loss = clear_air.losses(
            path, zones, air, middle, receiver.time_percent, sent + got
        ).basic_db
    low = max(1000 * site.frequency_ghz - 18, 14_625 - 10)
    high = min(1000 * site.frequency_ghz + 18, 14_625 + 10)
    watts = 10 ** ((-60 + sent + got - loss) / 10) * max(high - low, 0) * 1e6
    return watts / (1.38e-23 * 290 * 20e6 * 10**0.4)


def test_every_path_and_sum_is_that_of_a_brute_force(examples):
    random = np.random.default_rng(452)

    def places(count):
        lat, lon = random.uniform((39.5, 32.65), (39.8, 33.02), (count, 2)).T
        return pd.DataFrame({"lat": lat, "lon": lon})

    sites = places(4).assign(frequency_ghz=[14.625, 14.61, 14.645, 14.7], gain_dbi=PEAK_DBI)
    receivers = places(16).assign(**RADIO, time_percent=random.choice([1.0, 20.0, 50.0], 16))
    flies = np.arange(16) % 3 == 0
    receivers["height_m"] = np.where(flies, np.nan, random.uniform(10, 200, 16))
    receivers["altitude_m"] = np.where(flies, random.uniform(4000, 19_000, 16), np.nan)
    toward = GEOD.inv(
        *np.broadcast_arrays(receivers.lon, receivers.lat, *sites.loc[0, ["lon", "lat"]])
    )
    receivers["azimuth_deg"] = toward[0] + random.normal(0, 8, 16)
    receivers["elevation_deg"] = random.uniform(-8, 2, 16)
    dem = examples / "ridge.tif"
    found = run(
        sites, receivers, dem=dem, satellite_lon="60E..90E", power_density_dbw_hz=-60, delta_n=45,
        n0=325,
    )  # fmt: skip
    terrain = Terrain([dem], World())
    for given, ours in zip(receivers.itertuples(), found.receivers, strict=True):
        ratios = np.array([brute_force(site, given, terrain) for site in sites.itertuples()])
        assert ours.i_n_db == pytest.approx(10 * math.log10(ratios.sum()), abs=0.1)
        assert ours.margin_db == pytest.approx(-6 - ours.i_n_db)
        assert ours.dominant_site == found.sites[ratios.argmax()].name
        expected = [*10 * np.log10(np.sort(ratios)[:0:-1]), None]
        assert [each.i_n_db for each in ours.sources] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("receiver", [MAST, AIRCRAFT])
def test_two_like_stations_add_on_one_channel_and_not_on_two(receiver):
    def i_n_db(*sites):
        return run(sites, [receiver]).receivers[0].i_n_db

    one = i_n_db(SITE)
    assert i_n_db(SITE, SITE) - one == pytest.approx(3.0103, abs=1e-4)
    assert i_n_db(SITE, SITE | {"frequency_ghz": 14.7}) == one


def test_an_aircraft_in_the_beam_gets_the_peak_gain():
    azimuth, elevation, _ = (each[0] for each in look(39.64, 32.81, 1005, 42))
    radius = 6371e3 * 4 / 3
    metres = radius * (
        math.acos((radius + 1005) / (radius + 19e3) * math.cos(elevation)) - elevation
    )
    lon, lat, _ = GEOD.fwd(32.81, 39.64, math.degrees(azimuth), metres)
    aircraft = AIRCRAFT | {"lat": lat, "lon": lon, "altitude_m": 19_000}
    (source,) = run([SITE], [aircraft], ground_m=1000).receivers[0].sources
    assert source.site_gain_dbi == pytest.approx(PEAK_DBI, abs=0.01)
    assert source.receiver_gain_dbi == 45


def test_behind_the_sea_both_gains_are_taken_toward_the_horizon():
    (source,) = run([SITE], [AIRCRAFT | {"lat": 33}], ground_m=995).receivers[0].sources
    dips = [-math.degrees(math.sqrt(2 * m / (6371e3 * 4 / 3))) for m in (1000, 9000)]
    assert [source.site_elevation_deg, source.receiver_elevation_deg] == pytest.approx(dips, 1e-3)
    assert source.mechanism == "troposcatter"


def test_bands_that_only_touch_give_nothing_and_that_is_said():
    found = run([SITE | {"frequency_ghz": 14.653}], [MAST | {"name": "R"}])
    (shown,) = found.to_dict()["receivers"]
    assert (shown["i_n_db"], shown["margin_db"], shown["met"]) == (None, None, True)
    assert shown["sources"][0]["basic_loss_db"] > 140
    assert any("No site transmits in the band of 'R'" in text for text in found.warnings)


def test_each_back_off_mends_what_it_claims_to():
    sites = pd.DataFrame([SITE | {"lat": lat, "name": str(lat)} for lat in (39.64, 40.6, 45)])
    receivers = [MAST | {"limit_i_n_db": 27}, AIRCRAFT | {"limit_i_n_db": 12}]
    found = run(sites, receivers)
    mast = found.receivers[0]
    assert not any(each.met for each in found.receivers)

    def margins(back_off_db):
        lowered = sites.assign(power_density_dbw_hz=-60 - np.array(back_off_db))
        return [each.margin_db for each in run(lowered, receivers).receivers]

    assert margins([mast.back_off_db] * 3)[0] == pytest.approx(0, abs=1e-9)
    assert margins([mast.dominant_back_off_db, 0, 0])[0] == pytest.approx(0, abs=1e-9)
    assert min(margins([site.back_off_db for site in found.sites])) >= -1e-9
    assert found.sites[2].back_off_db == 0


@pytest.mark.parametrize("receiver", [MAST | {"lat": 36}, AIRCRAFT])
def test_the_bound_of_two_like_paths_has_each_at_half_of_the_time(receiver):
    (both,) = run([SITE, SITE], [receiver], time_percent=4).receivers
    (alone,) = run([SITE], [receiver], time_percent=2).receivers
    assert both.i_n_bound_db == pytest.approx(alone.i_n_db + 3.0103, abs=1e-4)
    assert alone.i_n_bound_db == pytest.approx(alone.i_n_db)
    limit = {"limit_i_n_db": (both.i_n_db + both.i_n_bound_db) / 2}
    close = run([SITE, SITE], [receiver | limit], time_percent=4)
    assert close.met
    assert any("but not by the bound" in text for text in close.warnings)


def test_there_is_no_bound_where_the_shares_would_leave_the_model():
    assert run([SITE, SITE], [AIRCRAFT], time_percent=1).receivers[0].i_n_bound_db is None


def test_a_receivers_own_percentage_comes_before_the_option():
    found = run([SITE], [MAST | {"time_percent": 0.01}, MAST, AIRCRAFT], time_percent=5).receivers
    assert [each.time_percent for each in found] == [0.01, 5, 5]
    assert found[0].i_n_db > found[1].i_n_db


@pytest.mark.parametrize(
    ("receiver", "options", "said"),
    [
        (MAST | {"lat": 39.64, "lon": 32.81}, {}, "is at the position of the site"),
        (AIRCRAFT | {"lat": 39.64, "lon": 32.81}, {"ground_m": 8995}, "at the position of"),
        (MAST, {"time_percent": 60}, "60; P.452, .* from 0.001 to 50%"),
        (AIRCRAFT, {"time_percent": 0.1}, "0.1; P.528, .* from 1 to 99%"),
        (AIRCRAFT | {"time_percent": 100}, {}, "column time_percent is 100; .* from 1 to 99%"),
        (AIRCRAFT, {"frequency_ghz": 35}, "35; P.528 holds from 0.1 to 30 GHz"),
        (AIRCRAFT, {"ground_m": -30}, "-25; P.528 holds from 1.5 to 20000 m"),
        (AIRCRAFT | {"altitude_m": 21_000}, {}, "21000; P.528 holds from 1.5 to 20000 m"),
        (MAST | {"height_m": 3000}, {}, "from 0 to 1000 m .* give altitude_m"),
        (MAST, {"height_m": 1500}, "1500; it must be from 0 to 1000"),
        (MAST | {"altitude_m": 900}, {}, "both height_m and altitude_m"),
        (MAST | {"height_m": None}, {}, "give height_m above the ground, or altitude_m"),
        (MAST | {"pattern": "f669"}, {}, "Did you mean 'f699'"),
        (MAST, {"column": {"limit_i_n_db": "Criterion"}}, "neither the sites nor the receivers"),
    ],
)
def test_what_cannot_be_worked_out_is_refused(receiver, options, said):
    with pytest.raises(bs.InputError, match=said):
        run([SITE], [receiver], **options)


def test_an_aircraft_may_be_right_over_a_site():
    overhead = AIRCRAFT | {"lat": 39.64, "lon": 32.81, "time_percent": 50}
    (source,) = run([SITE], [overhead], ground_m=995).receivers[0].sources
    assert source.basic_loss_db == pytest.approx(92.45 + 20 * math.log10(14.625 * 8), abs=0.2)
    assert source.site_elevation_deg == pytest.approx(90)


def test_a_path_round_the_world_has_a_loss():
    far = {"lat": -39.6, "lon": -147.2}
    for each in run([SITE], [MAST | far, AIRCRAFT | far]).receivers:
        assert each.met
        assert 300 < each.sources[0].basic_loss_db < math.inf


def test_a_pattern_is_found_beside_the_list_and_a_column_in_either_list(tmp_path):
    (tmp_path / "horn.csv").write_text("angle_deg,gain_dbi\n0,45\n10,20\n20,3\n180,3\n")
    row = MAST | {"Aim": 120, "elevation_deg": 0, "pattern": "horn.csv"}
    pd.DataFrame([row]).to_csv(tmp_path / "list.csv", index=False)
    found = bs.interference(
        pd.DataFrame([SITE | {"Who": "A"}]),
        receivers=tmp_path / "list.csv",
        column={"azimuth_deg": "Aim", "name": "Who"},
    )
    (source,) = found.receivers[0].sources
    assert (source.site, source.receiver_gain_dbi) == ("A", 3)


def test_both_lists_may_be_sheets_of_one_workbook(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "study.xlsx") as writer:
        pd.DataFrame([SITE]).to_excel(writer, sheet_name="Ours", index=False)
        pd.DataFrame([MAST]).to_excel(writer, sheet_name="Theirs", index=False)
    found = bs.interference(book, receivers=book, sheet="Ours", receivers_sheet="Theirs")
    assert found.receivers[0].i_n_db == run([SITE], [MAST]).receivers[0].i_n_db


def test_a_cluster_gives_the_same_figures(examples):
    lists = [SITE, SITE | {"lat": 39.9}], [MAST, AIRCRAFT]
    with local_cluster(1) as cluster:
        there = run(*lists, dem=examples / "ridge.tif", scheduler=cluster.scheduler_address)
    assert there.receivers == run(*lists, dem=examples / "ridge.tif").receivers


def test_the_command_writes_its_files_and_obeys_strict(cli, examples, tmp_path):
    words = "interference", examples / "sites.csv", "--receivers", examples / "receivers.csv"
    done = cli(*words, "--strict", "--verbose", "--out", tmp_path)
    assert done.code == 1
    assert "Link budgets" in done.out
    saved = json.loads((tmp_path / "results.json").read_text())
    assert saved["receivers"] == cli(*words, "--json").json["receivers"]
    assert "percentage" in saved["combination"]
    paths = pd.read_csv(tmp_path / "paths.csv").dropna(subset="i_n_db")
    sent = paths.power_dbw + paths.site_gain_dbi + paths.receiver_gain_dbi
    assert len(paths) == 45
    assert list(sent - paths.basic_loss_db - paths.noise_dbw) == pytest.approx(list(paths.i_n_db))
    weak = "--at", "39.64,32.81", "--power-density-dbw-hz", -120
    assert cli("interference", *weak, *words[2:], "--strict").code == 0


def test_the_map_opens_and_names_stay_text(browse, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    found = run([SITE | {"name": name}], [MAST | {"name": name}, AIRCRAFT])
    opened = browse(*found.save(tmp_path / "map.html"))
    assert (opened.errors, opened.requests) == ([], [])
    assert name in opened.page.inner_text("body")
    assert found.save(tmp_path / "map.pdf")[0].read_bytes().startswith(b"%PDF")
