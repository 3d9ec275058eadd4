import csv

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame

import bordersight as bs
from bordersight.earth.world.world import World
from tests.rules.annex.brute_force import GEOD, Outline

pytestmark = pytest.mark.filterwarnings("ignore::bordersight.BordersightWarning")


def own(**shapes):
    frame = GeoDataFrame({"country": list(shapes)}, geometry=list(shapes.values()), crs=4326)
    return {"borders": frame, "borders_only": True}


def median(one, other, **options):
    return bs.zones(kind="median", country=one, neighbour=other, **options).zones[0]


def places(line, count=150):
    """Vertices, and the middles of edges."""
    xy = shapely.get_coordinates(shapely.segmentize(line, 0.004))
    return xy[np.linspace(0, len(xy) - 1, count).astype(int)]


@pytest.mark.parametrize(
    ("one", "other", "boxes"),
    [
        ("TUR", "GRC", [(20, 33, 34, 43)]),
        ("ARG", "URY", [(-70, -55, -50, -30)]),
        ("RUS", "USA", [(155, 48, 180, 75), (-180, 48, -150, 75)]),
    ],
)
def test_it_is_equidistant_within_25_m_and_no_third_coast_is_nearer(one, other, boxes):
    world, zone = World(), median(one, other, km=500)
    xy = places(zone.geometry)
    a, b = (Outline(world.region(c, False).part_in(boxes).coast()).km(xy) for c in (one, other))
    assert np.abs(a - b).max() < 0.025
    assert (world.nearest_coast(lat=xy[:, 1], lon=xy[:, 0]).distance_km > a - 0.025).all()
    assert zone.geometry.equals_exact(median(other, one, km=500).geometry, 0)


def test_it_ends_where_a_third_country_is_as_near():
    rocks = {"XAA": (0, 0), "XBB": (2, 0), "XCC": (1, 2), "XDD": (1, -3)}
    shapes = {code: shapely.Point(at).buffer(1e-4) for code, at in rocks.items()}
    (line,) = median("XAA", "XBB", **own(**shapes)).geometry.geoms
    assert np.abs(shapely.get_coordinates(line)[:, 0] - 1).max() < 1e-5
    for end, third in ((line.coords[0], "XDD"), (line.coords[-1], "XCC")):
        metres = [GEOD.inv(*end, *rocks[code])[2] for code in ("XAA", third)]
        assert metres[0] == pytest.approx(metres[1], abs=25)


def test_between_adjacent_coasts_it_starts_at_the_border_even_on_a_headland():
    west, east = (shapely.Polygon([(0, 0), (0, -1), (side, -1)]) for side in (-1, 1))
    zone = median("XAA", "XBB", km=100, **own(XAA=west, XBB=east))
    lon, lat = shapely.get_coordinates(zone.geometry).T
    assert np.abs(lon).max() < 2e-4
    assert not ((lat < -1e-4) & (lat > -0.9999)).any()
    assert zone.length_km == pytest.approx(200, abs=0.05)


def test_an_island_off_the_other_coast_has_a_ring():
    lagoon = shapely.box(0, 0, 2, 2) - shapely.box(0.5, 0.5, 1.5, 1.5)
    (line,) = median(
        "XAA", "XBB", **own(XAA=lagoon, XBB=shapely.box(1, 1, 1.001, 1.001))
    ).geometry.geoms
    assert line.is_closed
    assert line.bounds == pytest.approx((0.75, 0.75, 1.2505, 1.2505), abs=1e-4)


@pytest.mark.parametrize("lat", [0, 60, 86])
def test_a_rock_between_two_others_has_a_thin_wedge(lat):
    """Its two sides are nearer to each other than any cell of the search is wide."""
    rocks = [
        GEOD.fwd(0, lat, bearing, km * 1000)[:2] for bearing, km in ((270, 2), (90, 2), (0, 0.02))
    ]
    west, east, middle = (shapely.Point(at).buffer(1e-5) for at in rocks)
    lands = {"XAA": west | east, "XBB": middle}
    line = median("XAA", "XBB", km=200, **own(**lands)).geometry
    xy = places(line, 600)
    assert np.abs(Outline(lands["XAA"]).km(xy) - Outline(middle).km(xy)).max() < 0.025
    # The tip is the middle of the circle through all three, whose radius is about 2² / (2 · 0.02).
    assert len(line.geoms) == 1
    assert GEOD.inv(0, lat, 0, line.bounds[1])[2] / 1000 == pytest.approx(100, rel=0.05)


def test_baselines_move_it():
    lands = own(XAA=shapely.box(-1, -1, 0, 1), XBB=shapely.box(1, -1, 2, 1))
    baseline = shapely.LineString([(0, -1), (0.2, -0.9), (0.2, 0.9), (0, 1)])
    crossing = shapely.LineString([(0, 0), (1, 0)])
    for options, lon in (({}, 0.5), ({"baselines": baseline}, 0.6)):
        line = median("XAA", "XBB", km=100, **lands, **options).geometry
        assert (line & crossing).x == pytest.approx(lon, abs=1e-4)


def test_cut_zones_share_the_overlap_out_by_the_nearer_coast():
    options = {"kind": "coast", "country": ["ARG", "URY"], "km": 70}
    whole, cut = (bs.zones(**options, cut_at_median=flag) for flag in (False, True))
    one, other = (zone.geometry for zone in cut.zones)
    assert (one & other).area < 1e-7
    both = shapely.union_all([zone.geometry for zone in whole.zones])
    assert one.area + other.area == pytest.approx(both.area, rel=1e-7)
    xy = np.random.default_rng(1).uniform((-58.5, -36), (-56, -34), (300, 2))
    xy, world, box = xy[shapely.contains_xy(both, *xy.T)], World(), [(-60, -38, -54, -33)]
    a, b = (Outline(world.region(c, False).part_in(box).coast()).km(xy) for c in ("ARG", "URY"))
    assert (shapely.contains_xy(one, *xy.T) == (a < b)).all()
    assert "no boundary" in " ".join(cut.notes)


def test_one_country_is_cut_toward_all_its_neighbours():
    lands = own(
        XAA=shapely.box(0, 0, 1, 1), XBB=shapely.box(1.2, 0, 2, 1), XCC=shapely.box(-1, 0, -0.1, 1)
    )
    (zone,) = bs.zones(kind="coast", country="XAA", cut_at_median=True, **lands).zones
    assert zone.geometry.bounds[::2] == pytest.approx((-0.05, 1.1), abs=1e-4)


def test_every_output_says_that_it_is_no_boundary(cli, tmp_path):
    run = cli("zones", "--kind", "median", "--country", "BEL", "--with", "GBR", "--out", tmp_path)
    assert "no boundary" in run.out
    for name in ("map.html", "zones.gpkg", "zones.csv", "results.json"):
        assert b"no boundary" in (tmp_path / name).read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--kind median --country ARG", "needs the other country"),
        ("--kind median --country ARG --with PRY", "Paraguay has no coast: it is landlocked"),
        ("--kind median --country ARG --with ARG", "the country itself"),
        ("--kind buffer --km 5 --country ARG --cut-at-median", "is for --kind coast"),
    ],
)
def test_refusals(cli, arguments, words):
    run = cli("zones", *arguments.split())
    assert run.code == 2
    assert words in run.err


def test_countries_with_others_between_them_have_none(cli):
    run = cli("zones", "--kind", "median", "--country", "BEL", "--with", "POL", "--json")
    assert run.json["zones"][0]["length_km"] == 0
    assert "have no median line" in run.err


def test_the_treaty_of_1965_is_as_far_from_it_as_the_reference_says(shared):
    with (shared / "world" / "treaty_lines.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["line"] == "shelf-1965"]
    xy = np.array([(row["lon"], row["lat"]) for row in rows], float)
    expected = [abs(float(row["median_offset_km"])) for row in rows]
    assert Outline(median("GBR", "NLD").geometry).km(xy) == pytest.approx(expected, abs=0.1)
