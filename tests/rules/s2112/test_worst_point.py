"""The worst point against a brute force, in worlds where the answer is known."""

import numpy as np
import pytest
import shapely

from bordersight.earth.terrain.horizon import Horizon
from bordersight.earth.terrain.terrain import Terrain
from tests.earth.terrain.dems import CELL, write_dem
from tests.rules.s2112.brute_force import GEOD, PEAK_DBI, Case, look
from tests.rules.s2112.made_up import (
    LAT,
    LON,
    assessed,
    border_line,
    lat_at,
    lon_at,
    scenario_of,
    two_countries,
)

# The step of a profile over the made-up terrain, which matters where a crest is sharp.
HALF_CELL_KM = GEOD.inv(LON, LAT, LON + CELL, LAT)[2] / 2000


def close(value):
    return pytest.approx(value, abs=0.05)


def test_main_beam_crosses_a_border_5_km_away():
    (neighbour,) = assessed(scenario_of(two_countries(5)), satellite=10).neighbours
    assert neighbour.airborne.pfd == close(
        Case(LAT, LON, 10).worst(border_line(5, 10), 0, 19000, 600, 1500)
    )
    # In closed form: the peak gain, at the range where the beam meets the curtain.
    (azimuth,), (elevation,), _ = look(LAT, LON, 5, 10)
    range_m = 5000 / np.sin(azimuth) / np.cos(elevation)
    on_axis = -50 + 10 * np.log10(4000) + PEAK_DBI - 10 * np.log10(4 * np.pi * range_m**2)
    assert neighbour.airborne.pfd == close(on_axis)
    assert neighbour.airborne.altitude_m == pytest.approx(5 + range_m * np.sin(elevation), abs=10)
    assert neighbour.beam_crosses_low


@pytest.mark.parametrize("seed", range(8))
def test_any_border_and_satellite(seed):
    random = np.random.default_rng(seed)
    km, satellite = 10 ** random.uniform(-0.5, 2.69), LON + random.uniform(-65, 65)
    ground = random.uniform(0, 2500)
    site = assessed(scenario_of(two_countries(km)), satellite, ground_m=ground)
    line = border_line(km, min(12 * km, 600))
    expected = Case(LAT, LON, satellite, ground_m=ground).worst(line, 0, 19000, 500, 900)
    assert site.neighbours[0].airborne.pfd == close(expected)


@pytest.mark.parametrize(("km", "arc"), [(30, (-20, 5)), (200, (-60, 15)), (60, (-100, -70))])
def test_arc_of_satellites(km, arc):
    site = assessed(scenario_of(two_countries(km)), arc)
    case = Case(LAT, LON, np.linspace(*arc, 1500))
    check = site.neighbours[0].airborne
    sampled = case.worst(border_line(km, 3 * km), 0, 19000, 120, 60)
    assert sampled - 0.01 <= check.pfd <= sampled + 0.1
    assert check.pfd == close(case.column(check.lat, check.lon, np.array([check.altitude_m]))[0])


def test_narrow_island_in_the_beam_is_not_missed():
    (azimuth,), *_ = look(LAT, LON, 5, 15)
    lon, lat, _ = GEOD.fwd(LON, LAT, np.degrees(azimuth), 45_000)
    islet = shapely.Point(lon, lat).buffer(0.0003)
    west = shapely.box(lon_at(-30), 25, lon_at(-20), 35)
    borders = {"TUR": shapely.box(-57, 21, -33, 39) - islet - west, "SYR": islet | west}
    (neighbour,) = assessed(scenario_of(borders), 15).neighbours
    assert neighbour.airborne.budget.gain_dbi == close(PEAK_DBI)
    assert neighbour.airborne.pfd == close(
        Case(LAT, LON, 15).worst(islet.exterior, 0, 19000, 40, 3000)
    )


def coast_at(km):
    return {"TUR": shapely.box(-57, 21, lon_at(km), 39)}


def seaward(km, half_km):
    """The line 22 km east of the coast's meridian."""
    lats = np.linspace(lat_at(-half_km), lat_at(half_km), 500)
    lons, lats, _ = GEOD.fwd(np.full(500, lon_at(km)), lats, np.full(500, 90), np.full(500, 22e3))
    return shapely.LineString(np.c_[lons, lats])


def test_coast_in_sight_only_with_refraction():
    refracted = assessed(scenario_of(coast_at(510)), 10).coast
    assert refracted.pfd == close(Case(LAT, LON, 10).worst(seaward(510, 300), 0, 19000))
    straight = assessed(scenario_of(coast_at(510), k=1), 10).coast_with_terrain
    assert Case(LAT, LON, 10, k=1).worst(seaward(510, 300), 0, 19000) == -np.inf
    assert (straight.pfd, straight.margin_db, straight.met) == (None, None, True)


def test_sliver_of_curtain_just_over_the_horizon():
    radius = 4 / 3 * 6371
    sight_km = radius * sum(np.arccos(radius / (radius + h)) for h in (0.005, 19))
    km = sight_km - 22
    assert assessed(scenario_of(coast_at(km + 0.4)), 10).coast.pfd is not None  # It bends nearer.
    assert assessed(scenario_of(coast_at(km + 1.5)), 10).coast.pfd is None


def test_site_below_sea_level_is_not_buried():
    site = assessed(scenario_of(coast_at(300)), 10, ground_m=-400.0)
    expected = Case(LAT, LON, 10, ground_m=-400).worst(seaward(300, 400), 0, 19000)
    assert site.coast.pfd == close(expected)


@pytest.mark.parametrize("km", [0.4, 5, 16, 40, 90])
def test_ground_level_over_the_smooth_earth(km):
    (neighbour,) = assessed(scenario_of(two_countries(km)), 10).neighbours
    case = Case(LAT, LON, 10, percent=20, step_km=0.05)
    assert neighbour.ground.pfd == close(case.worst(border_line(km, km), 0, 15, 60, 8))


def test_site_on_the_border_itself_has_a_finite_answer():
    scenario = scenario_of(two_countries(0))
    (neighbour,) = assessed(scenario, 10, lon=LON - 1e-9).neighbours
    assert -40 < neighbour.airborne.pfd <= -50 + 36.03 + PEAK_DBI - 10.98


def test_diffraction_model_adds_gases_and_counts_points_behind_the_earth():
    scenario = scenario_of(coast_at(600), model="diffraction")
    coast = assessed(scenario, 10).coast_with_terrain
    case = Case(LAT, LON, 10, diffracts=True, step_km=0.3)
    airless = case.worst(seaward(600, 80), 0, 19000, 30, 8)
    assert coast.pfd + coast.budget.gases_db == close(airless)
    # P.676 gives 5.1 dB along a level ray up to 19 km; the rest of the path hugs the sea.
    assert coast.budget.gases_db == pytest.approx(5.2 + 0.0265 * (622 - 568), abs=0.4)


def dem(tmp_path, height, half_km):
    """A DEM round the site, and its surface as the brute force reads it: bilinear, 0 outside."""
    n = int(half_km / 90 / CELL)
    lats, lons = LAT + CELL * np.arange(-n, n + 1), LON + CELL * np.arange(-n, n + 1)
    cells = np.broadcast_to(height(lats[:, None], lons), (2 * n + 1, 2 * n + 1)).astype(np.float32)
    path = write_dem(tmp_path / "dem.tif", cells[::-1], west=lons[0], north=lats[-1])

    def surface(lat, lon):
        y, x = (np.asarray(lat) - lats[0]) / CELL, (np.asarray(lon) - lons[0]) / CELL
        inside = (np.minimum(x, y) >= 0) & (np.maximum(x, y) < 2 * n)
        i, j = (np.clip(v.astype(int), 0, 2 * n - 1) for v in (y, x))
        u, v = y - i, x - j
        south = cells[i, j] * (1 - v) + cells[i, j + 1] * v
        return inside * (
            south * (1 - u) + (cells[i + 1, j] * (1 - v) + cells[i + 1, j + 1] * v) * u
        )

    return (lambda world: Terrain([path], world)), surface


def ridge(height_m, km=5.0):
    """A rounded ridge along a meridian."""
    return lambda lat, lon: height_m * np.exp(-(((lon - lon_at(km)) / 0.012) ** 2))


@pytest.mark.parametrize(("height_m", "hidden"), [(700, True), (200, False)])
def test_high_ridge_hides_a_border_and_a_lower_one_does_not(tmp_path, height_m, hidden):
    terrain, surface = dem(tmp_path, ridge(height_m), 30)
    (neighbour,) = assessed(scenario_of(two_countries(200), terrain), 10).neighbours
    case = Case(LAT, LON, 10, terrain=surface, step_km=0.04)
    assert neighbour.airborne.pfd == close(case.worst(border_line(200, 400), 0, 19000, 60, 30))
    assert neighbour.airborne.budget.hidden == hidden
    if hidden:
        assert neighbour.airborne.obstacle.lon == pytest.approx(lon_at(5), abs=0.004)
        assert neighbour.airborne.obstacle.height_m == pytest.approx(700, abs=25)
    else:
        assert neighbour.airborne.obstacle is None


def test_narrow_pass_in_a_ridge_is_found(tmp_path):
    def notched(lat, lon):
        return ridge(400)(lat, lon) * (np.abs(lat - lat_at(3.1)) > 0.008)

    terrain, surface = dem(tmp_path, notched, 30)
    (neighbour,) = assessed(scenario_of(two_countries(10), terrain), -80).neighbours
    case = Case(LAT, LON, -80, terrain=surface, percent=20, step_km=HALF_CELL_KM)
    assert neighbour.ground.pfd == pytest.approx(
        case.worst(border_line(10, 12), 0, 15, 300, 4), abs=0.1
    )
    assert neighbour.ground.lat == pytest.approx(lat_at(6.2), abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_ground_level_among_hills(tmp_path, seed):
    waves = np.random.default_rng(seed).uniform(-150, 150, (6, 3))

    def hills(lat, lon):
        return 600 + sum(90 * np.sin(a * lat + b * lon + c) for a, b, c in waves)

    terrain, surface = dem(tmp_path, hills, 25)
    borders = {"SYR": shapely.box(lon_at(9), lat_at(-12), lon_at(15), lat_at(12))}
    borders["TUR"] = shapely.box(-57, 21, -33, 39) - borders["SYR"]
    site = assessed(scenario_of(borders, terrain), LON)
    case = Case(LAT, LON, LON, ground_m=float(surface(LAT, LON)), terrain=surface, percent=20)
    expected = case.worst(borders["SYR"].exterior, 0, 15, 700, 3)
    assert site.neighbours[0].ground.pfd == pytest.approx(expected, abs=0.1)


def test_flat_dem_changes_nothing(tmp_path):
    terrain, _ = dem(tmp_path, lambda lat, lon: 0.0, 40)
    for model in ("line-of-sight", "diffraction"):
        smooth, flat = (
            assessed(scenario_of(two_countries(30), given, model), 10).neighbours[0]
            for given in (None, terrain)
        )
        assert flat.airborne.pfd == close(smooth.airborne.pfd)
        assert flat.ground.pfd == close(smooth.ground.pfd)


def test_surveyed_horizon_is_a_knife_edge():
    azimuths = np.arange(0.0, 360, 5)
    horizon = Horizon(azimuths, np.full(72, 8.0), np.full(72, 2.0))
    check = assessed(scenario_of(two_countries(200)), -80, horizon=horizon).neighbours[0].airborne
    radius = 4 / 3 * 6371
    top = np.arctan2(
        (radius + 19) * np.cos(200 / radius) - radius, (radius + 19) * np.sin(200 / radius)
    )
    nu = 2000 * (np.tan(np.radians(8)) - np.tan(top)) * np.sqrt(2 / 0.0205 * (1 / 2000 + 1 / 198e3))
    edge = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1)
    loss = edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * 200)
    assert check.pfd == pytest.approx(
        -50 + 36.02 - 10 - 10 * np.log10(4 * np.pi * 201e3**2) - loss, abs=0.1
    )
    assert check.obstacle.height_m == pytest.approx(5 + 2000 * np.tan(np.radians(8)), abs=1)
