import warnings

import numpy as np
import pytest
import shapely

import bordersight as bs
from bordersight.earth.geometry.shapes import area_km2
from bordersight.io.inputs.shapes import read_shapes
from bordersight.io.options import ReadOptions
from tests.rules.annex.brute_force import GEOD, along

pytestmark = pytest.mark.filterwarnings("ignore::bordersight.BordersightWarning")

POINTS = np.array([(-62.5, -31.25), (-58.75, -31.5), (-59.0, -35.125)])
DMS = [
    ("31°15'00\"S", "62°30'00\"W"),
    ("31°30'00\"S", "58°45'00\"W"),
    ("35°07'30\"S", "59°00'00\"W"),
]


def listed(form, head=""):
    rows = (
        form.format(n=n, a="ABC"[n - 1], lat=lat, lon=lon, y=y, x=x)
        for n, ((lat, lon), (x, y)) in enumerate(zip(DMS, POINTS, strict=True), 1)
    )
    return head + "\n".join(rows) + "\n"


FORMS = {
    "table": listed("{n},{y},{x}", "number,lat,lon\n"),
    "table, longitude first": listed("{n},{x},{y}", "No.,lon,lat\n"),
    "table with the line's name": listed("Zone A;{n};{lat};{lon}", "name;point;lat;lon\n"),
    "from Word": listed(
        "{n}\t{lat}\t{lon}\t{y}\t{x}",
        "Point\tLatitude\tLongitude\tLatitude, degrees\tLongitude, degrees\n",
    ),
    "from a PDF": listed("{n} {lat} {lon} {y} {x}", "Point Latitude Longitude\n"),
    "across pages": listed("{n} {lat} {lon}", "Point Latitude Longitude\n").replace(
        "\n3 ", "\nAnnex to the agreement, page 4 of 14\nPoint Latitude Longitude\n3 "
    ),
    "treaty": listed("{n}. {lat} {lon}", "Article 1\nThe line joins these points:\n\n"),
    "typographic": listed("({n}) {lat}, {lon};").replace("'", "′ ").replace('"', "″ "),
    "words": listed("Point {n}: Latitude {lat}, Longitude {lon}.")
    .replace("S,", " South,")
    .replace("W.", " West."),
    "one paragraph": listed("({n}) {lat} {lon};").replace("\n", " "),
    "letters": listed("Point {a} - {lat} {lon} (a remark)"),
    "no marks": listed("{n} {lat} {lon}").translate({ord(mark): " " for mark in "°'\""}),
    "no labels": listed("{lat} {lon}"),
    "no labels or marks": listed("{lat} {lon}").translate({ord(mark): " " for mark in "°'\""}),
    "decimals": listed("{n} {y:.4f} {x:.4f}"),
    "short decimals with commas": listed("{n},{y},{x}"),
    "decimals, longitude first": listed("{n}. {x:.3f} {y:.3f}", "Point Longitude Latitude\n"),
}


@pytest.fixture
def file(tmp_path):
    def write(text, name="points.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_geodesic_line(file, form):
    lon, lat = along(POINTS, 40).T
    assert bs.distance(lat=lat, lon=lon, to=file(FORMS[form])).distance_km.max() < 0.001
    (line,) = read_shapes(file(FORMS[form])).geometry
    assert GEOD.geometry_length(line) == pytest.approx(GEOD.line_length(*POINTS.T), abs=1)


def test_a_ring_is_an_area_and_an_open_list_is_closed_where_one_is_needed(file):
    expected = abs(GEOD.polygon_area_perimeter(*POINTS.T)[0]) / 1e6
    for last in ("1", "4"):
        ring = read_shapes(file(FORMS["treaty"] + f"{last}. {' '.join(DMS[0])}\n"))
        assert area_km2(ring.geometry.to_numpy()) == pytest.approx(expected, rel=1e-6)
    with pytest.warns(bs.BordersightWarning, match="closed by a geodesic of 539"):
        zones = bs.zones(file(FORMS["treaty"]), kind="separation", country="ARG").zones
    assert sum(zone.area_km2 for zone in zones) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "ring",
    [[(178, 50), (-177, 51), (-179, 55)], [(0, 80), (120, 81), (-120, 82)]],
    ids=["across 180", "round the pole"],
)
def test_awkward_rings(file, ring):
    rows = "".join(f"{n},{y},{x}\n" for n, (x, y) in enumerate([*ring, ring[0]], 1))
    shapes = read_shapes(file("point,lat,lon\n" + rows)).geometry.to_numpy()
    expected = abs(GEOD.polygon_area_perimeter(*np.transpose(ring))[0]) / 1e6
    assert area_km2(shapes) == pytest.approx(expected, rel=1e-5)


def test_siting_searches_within_the_list(file):
    found = bs.siting(country="ARG", within=file(FORMS["treaty"]), cell_km=60, satellite_lon="72W")
    inside = shapely.Polygon(along(np.vstack([POINTS, POINTS[:1]]), 5))
    best = found.to_dict()["best"]
    assert best
    assert all(inside.contains(shapely.Point(site["lon"], site["lat"])) for site in best)


def test_numbers_that_start_again_after_a_heading_are_another_line(file):
    text = FORMS["treaty"] + "Article 2\n1. 40°00'S 60°00'W\n2. 41°00'S 60°00'W\n"
    assert len(read_shapes(file(text))) == 2


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (listed("{n},Site {a},{y},{x}", "no,name,lat,lon\n"), {}),
        (listed("{n},{y},{x}", "id,lat,lon\n"), {}),
        (listed("{n}07,{y},{x}", "number,lat,lon\n"), {}),
        (FORMS["table"], {"column": {"number": ""}}),
    ],
    ids=["named", "ids", "licences", "told so"],
)
def test_a_list_of_places_stays_points(file, text, options):
    with warnings.catch_warnings(action="error"):
        assert set(read_shapes(file(text), ReadOptions(**options)).geom_type) == {"Point"}


def test_named_points_are_joined_when_their_numbers_are_named(file):
    path = file(listed("{n},Cape {a},{y},{x}", "no,name,lat,lon\n"))
    assert list(read_shapes(path, ReadOptions(column={"number": "no"})).geom_type) == ["LineString"]


def test_another_datum_is_announced_or_converted(file):
    path = file("On European Datum 1950:\n1. 51°48'18\"N 2°28'54\"E\n2. 51°59'00\"N 2°37'36\"E\n")
    with pytest.warns(bs.BordersightWarning, match="names the datum European Datum"):
        read_shapes(path)
    # The same point of the treaty between the Netherlands and the United Kingdom, on WGS 84.
    end = read_shapes(path, ReadOptions(crs="EPSG:4230")).geometry.iloc[0].coords[-1]
    assert GEOD.inv(*end, 2.625278, 51.9825)[2] < 25


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FORMS["treaty"].replace("31°30'", "31°80'"), "line 5: .* is not a point like the others"),
        (FORMS["treaty"].replace("3. ", "2. "), "line 6: the number '2' is also that of line 5"),
        (FORMS["treaty"] + "4. to be agreed\n", "line 7: .* has a number, but no position"),
        ("Latitude S Longitude W\n1. 31°15' 62°30'\n2. 32°15' 62°30'\n", "says south or west"),
        ("point,lat,lon\n1,0,0\n2,1,1\n3,0,1\n4,1,0\n5,0,0\n", "crosses itself at 0.5"),
        ("line,point,lat,lon\nA,1,0,0\nA,2,1,1\nB,1,0,1\n", "row 4: one point makes no line"),
    ],
)
def test_refusals(file, text, words):
    with pytest.raises(bs.InputError, match=words):
        read_shapes(file(text))
