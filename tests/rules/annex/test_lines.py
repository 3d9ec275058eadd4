"""Turning points against a brute force, as they are printed: to the second of arc."""

import math
from functools import cache

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame

import bordersight as bs
from bordersight.earth.world.world import World
from tests.rules.annex.brute_force import GEOD, PAIRS, Outline, along, outlines, printed

pytestmark = pytest.mark.filterwarnings("ignore::bordersight.BordersightWarning")


@cache
def annex_of(pair):
    return bs.annex(country=pair[0], neighbour=pair[1])


def check(result, territory, coast, per_line):
    """Every point, and about so many places on the edges of each line."""
    tolerance = result.tolerance_km
    for line in result.to_dict()["lines"]:
        xy = printed(line)
        assert np.abs(xy - [(p["lon"], p["lat"]) for p in line["points"]]).max() < 1e-7
        assert [p["number"] for p in line["points"]] == list(range(1, len(xy) + 1))
        assert line["max_deviation_km"] <= tolerance
        places = along(xy, line["length_km"] / per_line)
        if line["kind"] == "median":
            one, other = (coast(code) for code in result.countries)
            assert np.abs(one.km(xy) - other.km(xy)).max() <= 0.025
            assert np.abs(one.km(places) - other.km(places)).max() <= line["max_deviation_km"]
            continue
        source = coast(line["country"]) if line["kind"] == "coast" else territory(line["toward"])
        beyond = source.km(places) - line["km"]
        assert beyond.min() >= 0, line["name"]
        assert beyond.max() <= line["max_deviation_km"], line["name"]


# benchmarks/annex.py checks these more densely, and Norway and Russia too.
@pytest.mark.parametrize("pair", [pair for pair in PAIRS if "NOR" not in pair], ids="-".join)
def test_lines_are_never_inside_and_never_beyond_the_tolerance(pair):
    result = annex_of(pair)
    assert {line.kind for line in result.lines} >= {"separation", "coast", "median"}
    check(result, *outlines(pair), per_line=20)
    for zone in result.zones:
        assert zone.geometry.is_valid
        assert zone.area_km2 >= zone.exact_area_km2 - 0.01


def test_argentinas_line_toward_uruguay_is_short():
    lines = [
        e for e in annex_of(("ARG", "URY")).lines if (e.kind, e.country) == ("separation", "ARG")
    ]
    assert 0 < sum(len(line.points) for line in lines) <= 40


@pytest.mark.parametrize("pair", [("ARG", "URY"), ("GRC", "TUR")], ids="-".join)
def test_a_zone_holds_what_is_in_range_and_nothing_far_beyond(pair):
    result, world, (territory, coast) = annex_of(pair), World(), outlines(pair)
    random = np.random.default_rng(4)
    for zone in (zone for zone in result.zones if zone.lines):
        (other,) = set(pair) - {zone.country}
        ends = np.vstack([[(p.lon, p.lat) for p in line.points] for line in zone.lines])
        xy = random.choice(ends, 200) + random.normal(0, 0.08, (200, 2))
        if zone.kind == "coast":
            xy = xy[~world.is_land(lat=xy[:, 1], lon=xy[:, 0])]
            xy = xy[territory(other).km(xy) < 500]
            km = coast(zone.country).km(xy)
        else:
            xy = xy[world.country_at(lat=xy[:, 1], lon=xy[:, 0]) == zone.country]
            km = territory(other).km(xy)
        inside = shapely.contains_xy(zone.geometry, *xy.T)
        assert inside.any()
        assert inside[km <= zone.km].all(), zone.name
        assert not inside[km > zone.km + 2].any(), zone.name


def test_the_median_line_favours_neither_side():
    (line,), (_, coast) = annex_of(("ARG", "URY"))._terms.medians, outlines(("ARG", "URY"))
    places = along(np.array([(p.lon, p.lat) for p in line.points]), 0.5)
    assert abs(np.mean(coast("ARG").km(places) - coast("URY").km(places))) < 0.025


def test_swapping_the_countries_changes_no_figure():
    one, other = annex_of(("ARG", "URY")).to_dict(), annex_of(("URY", "ARG")).to_dict()
    assert one.pop("provenance") != other.pop("provenance")
    assert one == other


def made_up(shapes, **options):
    borders = GeoDataFrame({"country": list(shapes)}, geometry=list(shapes.values()), crs=4326)
    return bs.annex(country="XAA", neighbour="XBB", borders=borders, borders_only=True, **options)


def rock(lon, lat, size=1e-4):
    return shapely.box(lon, lat, lon + size, lat + size)


@pytest.mark.parametrize("tolerance", [0.5, 2])
def test_a_ring_round_a_rock_has_about_as_few_points_as_a_polygon_can(tolerance):
    result = made_up({"XAA": rock(10, 40), "XBB": rock(12, 40)}, tolerance_km=tolerance)
    for line in (line for line in result.lines if line.kind == "coast"):
        least = math.ceil(math.pi / math.acos(line.km / (line.km + tolerance)))
        assert line.closed
        assert least <= len(line.points) - 1 <= 1.1 * least + 1
    for zone in (zone for zone in result.zones if zone.kind == "coast"):
        assert zone.exact_area_km2 == pytest.approx(math.pi * zone.km**2, rel=2e-3)


def test_islands_are_gathered_where_the_tolerance_allows():
    east = GEOD.fwd(10, 40, 90, 46_000)[0]  # The exact zones are 2 km apart.
    shapes = {"XAA": rock(10, 40) | rock(east, 40), "XBB": rock(12, 41)}
    counts = [
        sum((e.country, e.km) == ("XAA", 22) for e in made_up(shapes, tolerance_km=km).lines)
        for km in (0.5, 2)
    ]
    assert counts == [2, 1]


@pytest.mark.parametrize(
    ("seed", "lon", "lat", "tolerance"),
    [(1, 179.2, -17, 2), (2, -0.7, -0.5, 0.3), (3, 20, 86, 5), (4, -70, -55, 30)],
)
def test_random_islands(seed, lon, lat, tolerance):
    random = np.random.default_rng(seed)
    spots = random.uniform(0, 1.6, (16, 2)) * (1 / np.cos(np.radians(lat)), 1) + (lon, lat)
    spots[:, 0] = (spots[:, 0] + 180) % 360 - 180
    islands = [
        rock(*spot, size) for spot, size in zip(spots, random.uniform(0, 0.05, 16), strict=True)
    ]
    shapes = {"XAA": shapely.union_all(islands[:8]), "XBB": shapely.union_all(islands[8:])}
    shapes["XBB"] -= shapes["XAA"].buffer(0.001)
    result = made_up(shapes, tolerance_km=tolerance)
    check(result, *[cache(lambda code: Outline(shapes[code]))] * 2, per_line=80)
