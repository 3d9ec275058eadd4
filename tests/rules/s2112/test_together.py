"""The sum of several sites against a brute force, and its shares against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from bordersight.earth.terrain.horizon import Horizon
from bordersight.earth.terrain.terrain import Terrain
from bordersight.radio.pfd.columns import Columns
from bordersight.radio.pfd.surroundings import ground_heights
from bordersight.radio.worst_point.summed import search
from bordersight.radio.worst_point.summed.loads import Channels
from bordersight.radio.worst_point.summed.shares import fair_weights
from bordersight.rules.s2112.annexes import Receiver
from bordersight.rules.s2112.assessment import assess_sites
from bordersight.rules.s2112.station import Station
from bordersight.rules.s2112.together import together
from tests.earth.terrain.dems import write_dem
from tests.rules.s2112.brute_force import GEOD, Case, look
from tests.rules.s2112.made_up import LAT, LON, PATTERN, lat_at, lon_at, scenario_of, two_countries

LIMIT = -151.5


def station(east_km=0.0, north_km=0.0, satellite=10.0, **fields):
    arc = satellite if satellite is None or isinstance(satellite, tuple) else (satellite,) * 2
    fields = {"power_density_dbw_hz": -50.0, "bandwidth_mhz": 36.0} | fields
    return Station("site", lat_at(north_km), lon_at(east_km), PATTERN, arc, **fields)


def summed(scenario, stations, powers=None):
    return together(scenario, assess_sites(scenario, stations), "SYR", powers)


def powers_of(found):
    return [share.power_density_dbw_hz for share in found.shares]


def on_formulas(stations):
    """The pfd of each station on a grid of columns and heights, from the formulas alone."""
    cases = [Case(s.lat, s.lon, s.satellite_lon[0], s.power_density_dbw_hz) for s in stations]
    return lambda lats, lon, up: [[c.column(lat, lon, up) for lat in lats] for c in cases]


def on_profiles(scenario, sites):
    """The same over each column's whole profile, with no bound and no search."""

    def pfd(lats, lon, up):
        lons = np.full(len(lats), lon)
        ground = ground_heights(scenario.model.terrain, lat=lats, lon=lons)
        views = [
            Columns(s.antenna.emitter, s.antenna.around, None, lats, lons, ground) for s in sites
        ]
        return [
            view.levels_db(ground[:, None] + up) + site.power_density_dbw_hz + 10 * np.log10(4000)
            for view, site in zip(views, sites, strict=True)
        ]

    return pfd


def brute_force(pfd, stations, border_km, half_km, columns=300, rows=300):
    """A dense grid at every megahertz, and then finer grids round its highest peaks."""
    megahertz = np.arange(14500.5, 14800)[:, None]
    centres, widths = np.transpose([(1000 * s.frequency_ghz, s.bandwidth_mhz) for s in stations])
    present = np.unique(abs(megahertz - centres) < widths / 2, axis=0)

    def grid(lats, up):
        watts = 10 ** (np.array(pfd(lats, lon_at(border_km), up)) / 10)
        return np.tensordot(present, watts, 1).max(axis=0)

    lats, up = np.linspace(lat_at(-half_km), lat_at(half_km), columns), np.linspace(0, 19000, rows)
    values = grid(lats, up)
    tops, best = np.pad(values.max(axis=1), 1), values.max()
    peaks = np.flatnonzero((tops[1:-1] >= tops[:-2]) & (tops[1:-1] >= tops[2:]))
    for column in peaks[np.argsort(-tops[peaks + 1])][:4]:
        lat, height = lats[column], up[values[column].argmax()]
        wide, tall = 2 * (lats[1] - lats[0]), 2 * up[1]
        for _ in range(8):
            near = lat + np.linspace(-wide, wide, 11)
            around = np.clip(height + np.linspace(-tall, tall, 21), 0, 19000)
            finer = grid(near, around)
            i, j = np.unravel_index(finer.argmax(), finer.shape)
            lat, height, best = near[i], around[j], max(best, finer.max())
            wide, tall = wide / 2.5, tall / 2.5
    return 10 * np.log10(best)


def at_shares(stations, found):
    pairs = zip(stations, powers_of(found), strict=True)
    return [replace(one, power_density_dbw_hz=power) for one, power in pairs]


def random_stations(random, count, west_km, half_km, satellites=(-100, 15)):
    return [
        station(
            random.uniform(-west_km, 0),
            random.uniform(-half_km, half_km),
            random.uniform(*satellites),
            power_density_dbw_hz=random.uniform(-55, -46),
            frequency_ghz=random.choice([14.6, 14.6, 14.62, 14.636]),
        )
        for _ in range(count)
    ]


@pytest.mark.parametrize("model", ["line-of-sight", "diffraction"])
def test_two_like_stations_give_3_db_more_on_one_channel_and_nothing_more_on_two(model):
    scenario = scenario_of(two_countries(30), model=model)
    first = station(frequency_ghz=14.6)
    alone = assess_sites(scenario, [first])[0].neighbours[0]
    same = summed(scenario, [first, first])
    assert same.airborne.pfd == pytest.approx(alone.airborne.pfd + 3.0103, abs=0.006)
    own = -50 + alone.airborne.margin_db
    assert powers_of(same) == pytest.approx([own - 3.0103 - 0.05] * 2, abs=0.03)
    touching = summed(scenario, [first, station(frequency_ghz=14.636)])
    assert touching.airborne.pfd == pytest.approx(alone.airborne.pfd, abs=0.001)
    assert touching.frequency_ghz == 14.6
    assert powers_of(touching) == pytest.approx([own - 0.01] * 2, abs=0.006)
    assert [share.pfd is None for share in touching.shares] == [False, True]
    barely = summed(scenario, [first, station(frequency_ghz=14.635)])
    assert barely.airborne.pfd == pytest.approx(same.airborne.pfd, abs=0.01)
    assert barely.frequency_ghz == pytest.approx(14.6175)


@pytest.mark.parametrize("seed", range(8))
def test_over_the_smooth_earth_the_sum_and_its_shares_agree_with_the_formulas(seed):
    random = np.random.default_rng(seed)
    km = 10 ** random.uniform(1.2, 2.4)
    stations = random_stations(random, 4, km / 2, km, (-100, 15) if seed % 2 else (0, 15))
    found = summed(scenario_of(two_countries(km)), stations)
    reach = km, min(4 * km, 600), 500, 700
    expected = brute_force(on_formulas(stations), stations, *reach)
    assert found.airborne.pfd == pytest.approx(expected, abs=0.03)
    parts = [share.pfd for share in found.shares if share.pfd is not None]
    assert 10 * np.log10(np.sum(10 ** (np.array(parts) / 10))) == pytest.approx(found.airborne.pfd)
    lowered = at_shares(stations, found)
    assert LIMIT - 0.1 <= brute_force(on_formulas(lowered), lowered, *reach) <= LIMIT


def test_two_beams_that_cross_on_the_border_beat_a_stronger_one():
    """The two are 40 m apart, so the worst point of their sum lies between their own."""
    (azimuth,), *_ = look(LAT, LON, 5, 10)
    behind = station(0, 0.04)
    stations = [station(), behind, station(0, 30, power_density_dbw_hz=-48.5)]
    scenario = scenario_of(two_countries(30))
    found = summed(scenario, stations)
    expected = brute_force(on_formulas(stations), stations, 30, 50, 900, 900)
    assert found.airborne.pfd == pytest.approx(expected, abs=0.03)
    bearing = GEOD.inv(LON, LAT, found.airborne.lon, found.airborne.lat)[0]
    assert bearing == pytest.approx(np.degrees(azimuth), abs=0.1)
    assert found.airborne.pfd > max(
        site.neighbours[0].airborne.pfd + 0.5 for site in assess_sites(scenario, stations)
    )


def hills(path, random, ridge_m):
    """Rough ground, with a ridge and its passes between the sites and the border."""
    north, east = np.mgrid[150:-151:-1, -75:226] * 0.002
    waves = random.uniform(-150, 150, (2, 12))
    rough = sum(25 * np.sin(a * north + b * east + a) for a, b in waves.T)
    ridge = ridge_m * np.exp(-(((east - 0.03) / 0.01) ** 2)) * (1 + 0.3 * np.sin(90 * north))
    dem = write_dem(path, (350 + rough + ridge).astype("float32"), LON - 0.151, LAT + 0.301, 0.002)
    return lambda world: Terrain([dem], world)


def survey(random, low_deg, high_deg):
    azimuths = np.arange(0.0, 360, 15)
    return Horizon(azimuths, random.uniform(low_deg, high_deg, 24), random.uniform(0.1, 1, 24))


@pytest.mark.parametrize(
    ("seed", "model"),
    [
        *((seed, "line-of-sight") for seed in range(6)),
        *((seed, "diffraction") for seed in (1, 2, 5)),
    ],
)
def test_among_terrain_and_surveys_the_sum_and_its_shares_agree_with_every_profile(
    tmp_path, seed, model
):
    random = np.random.default_rng(seed)
    km, stations = (20, 150)[seed % 2], random_stations(random, 3, 5, 8)
    terrain = hills(tmp_path / "hills.tif", random, 1200) if seed < 4 else None
    if seed >= 2:  # One site has no survey. At 150 km, the others see nothing of the curtain.
        stations[1:] = [replace(one, horizon=survey(random, 9, 14)) for one in stations[1:]]
    stations = [replace(one, power_density_dbw_hz=-20.0) for one in stations]
    near_coast = {"TUR": shapely.box(lon_at(-40), 21, lon_at(km), 39)}
    scenario = scenario_of(two_countries(km) | near_coast, terrain, model)
    sites = assess_sites(scenario, stations)
    found, reach = together(scenario, sites, "SYR"), (km, 3 * km, 700, 8 if km > 20 else 150)
    expected = brute_force(on_profiles(scenario, sites), stations, *reach)
    assert expected - 0.05 <= found.airborne.pfd <= expected + 0.1
    assert not found.warnings
    lowered = assess_sites(scenario, at_shares(stations, found))
    assert LIMIT - 0.15 <= brute_force(on_profiles(scenario, lowered), stations, *reach) <= LIMIT
    assert 0 <= together(scenario, lowered, "SYR").airborne.margin_db <= 0.12


def test_those_that_add_most_are_lowered_to_equal_parts_and_the_rest_are_left():
    scenario = scenario_of(two_countries(100))
    own = -50 + assess_sites(scenario, [station()])[0].neighbours[0].airborne.margin_db
    asked = own + 10 * np.log10([30, 2, 0.2, 1e-4])
    found = summed(scenario, [station()] * 4, asked)
    equal = own + 10 * np.log10((10**-0.006 - 0.2001) / 2)
    assert powers_of(found)[:2] == pytest.approx([equal - 0.005] * 2, abs=0.01)
    assert powers_of(found)[2:] == asked[2:].tolist()
    assert [share.backoff_db for share in found.shares][2:] == [0, 0]


def test_a_site_is_not_lowered_for_an_excess_at_another_place_or_frequency():
    scenario = scenario_of(two_countries(30))
    others = [station(0, 400), station(frequency_ghz=14.7)]
    near = [
        -50.5 + site.neighbours[0].airborne.margin_db for site in assess_sites(scenario, others)
    ]
    found = summed(scenario, [station(), station(), *others], [-50, -50, *near])
    assert powers_of(found)[2:] == near
    assert found.shares[0].backoff_db > 50


def test_a_sum_that_meets_the_level_keeps_its_powers():
    found = summed(scenario_of(two_countries(300)), [station(), station(5)], [-95.123, -97.0])
    assert found.airborne.met
    assert powers_of(found) == [-95.123, -97.0]


@pytest.mark.parametrize("seed", range(10))
def test_no_other_weights_have_a_greater_product(seed):
    random = np.random.default_rng(seed)
    fluxes = random.uniform(0, 1, (5, 4)) ** 3 * 2
    channels = Channels(
        np.array([0, 0, 0, 1]), np.array([1, 2, 2, 2]), np.ones(2), 1.0, np.empty(3)
    )
    parts = np.vstack([fluxes * [1, 1, 1, 0], fluxes * [0, 1, 1, 1]])
    best = fair_weights(channels, fluxes, np.ones(4), np.ones((5, 2)), 1e-4)
    assert (parts @ best).max() <= 1.001
    tries = np.minimum(best * np.exp(random.normal(0, 0.1, (20000, 4))), 1)
    tries /= np.maximum((tries @ parts.T).max(axis=1, keepdims=True), 1)
    assert tries.prod(axis=1).max() <= best.prod() * 1.001


def test_many_sites_with_whole_arcs_get_shares_that_are_tight():
    random = np.random.default_rng(3)
    stations = [replace(s, satellite_lon=None) for s in random_stations(random, 120, 300, 300)]
    scenario = scenario_of(two_countries(10))
    found = summed(scenario, stations)
    assert all(share.backoff_db >= 0 for share in found.shares)
    assert 0 <= summed(scenario, at_shares(stations, found)).airborne.margin_db <= 0.1


def test_a_site_in_sight_counts_beyond_500_km_but_not_one_inside_the_country():
    scenario = scenario_of(two_countries(480))
    stations = [station(600), station(), station(-60), station(-200)]
    found = summed(scenario, stations)
    assert [share.index for share in found.shares] == [1, 2]
    expected = brute_force(on_formulas(stations[1:3]), stations[1:3], 480, 350)
    assert found.airborne.pfd == pytest.approx(expected, abs=0.03)
    assert summed(scenario, [stations[0], stations[1], stations[3]]) is None


def test_a_border_through_an_antenna_ends_the_search():
    borders = {"TUR": shapely.box(-57, 21, LON, 39), "SYR": shapely.box(LON, 21, -33, 39)}
    scenario = scenario_of(borders)
    stations = [
        replace(station(), lon=LON - 1e-9),
        station(-20),
        replace(station(), lon=LON - 2e-9),
    ]
    sites = assess_sites(scenario, stations)
    found = together(scenario, sites, "SYR")
    assert not found.warnings
    alone = sites[0].neighbours[0].airborne.pfd
    assert found.airborne.pfd == pytest.approx(alone + 3.01, abs=0.05)
    assert summed(scenario, at_shares(stations, found)).airborne.met


def test_with_a_receiver_the_lowest_limit_of_the_carriers_holds():
    scenario = scenario_of(two_countries(100))
    airborne = replace(scenario.limits.airborne, receiver=Receiver(27, 4, -6))
    scenario = replace(scenario, limits=replace(scenario.limits, airborne=airborne))
    found = summed(scenario, [station(frequency_ghz=f, bandwidth_mhz=200) for f in (14.7, 14.625)])
    assert found.airborne.limit == pytest.approx(-152.205, abs=0.001)


def test_a_search_that_runs_out_of_room_errs_toward_the_neighbour(monkeypatch):
    stations = random_stations(np.random.default_rng(1), 5, 30, 60)
    stations = [replace(one, frequency_ghz=14.6, satellite_lon=None) for one in stations]
    scenario = scenario_of(two_countries(150))
    true = summed(scenario, stations)
    with monkeypatch.context() as patch:
        patch.setattr(search, "MOST_CELLS", 0)
        patch.setattr(search, "_FIRST_ROOM", 9)
        found = summed(scenario, stations)
    assert found.warnings
    assert found.airborne.pfd > true.airborne.pfd
    assert summed(scenario, at_shares(stations, found)).airborne.met


@pytest.mark.parametrize("seed", range(3))
def test_too_many_sites_get_shares_whose_own_worst_points_add_up_to_the_level(monkeypatch, seed):
    monkeypatch.setattr("bordersight.rules.s2112.together.MOST_SHARING", 3)
    scenario, random = scenario_of(two_countries(60)), np.random.default_rng(seed)
    stations = [replace(s, frequency_ghz=14.6) for s in random_stations(random, 5, 30, 60)]
    found = summed(scenario, stations)
    assert ["lower than they need to be" in text for text in found.warnings] == [True]
    lowered = at_shares(stations, found)
    own = np.array([site.neighbours[0].airborne.pfd for site in assess_sites(scenario, lowered)])
    assert -151.53 <= 10 * np.log10(np.sum(10 ** (own / 10))) <= -151.5
    assert brute_force(on_formulas(lowered), lowered, 60, 240) <= -151.5
