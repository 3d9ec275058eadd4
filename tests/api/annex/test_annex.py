import json
import subprocess
import zipfile

import docx
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from geopandas import GeoDataFrame

import bordersight as bs
from bordersight.earth.geometry.shapes import area_km2
from bordersight.io.inputs.shapes import read_shapes
from bordersight.io.options import ReadOptions
from tests.rules.annex.brute_force import along

pytestmark = pytest.mark.filterwarnings("ignore::bordersight.BordersightWarning")

FILES = {"annex.docx", "annex.gpkg", "annex.kmz", "turning-points.csv", "map.html", "map.pdf"}


@pytest.fixture(scope="module")
def folder(cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("annex")
    assert cli("annex", "--country", "URY", "--with", "Argentina", "--out", out).code == 0
    return out


@pytest.fixture(scope="module")
def record(folder):
    return json.loads((folder / "results.json").read_text("utf-8"))


def text_of(file):
    return "\n".join(paragraph.text for paragraph in docx.Document(file).paragraphs)


def test_every_file_holds_the_same_points(folder, record):
    assert {path.name for path in folder.iterdir()} == FILES | {"results.json"}
    points = [point for line in record["lines"] for point in line["points"]]
    expected = np.array([(point["lon"], point["lat"]) for point in points])
    assert pd.read_csv(folder / "turning-points.csv")[["lon", "lat"]].to_numpy() == pytest.approx(
        expected
    )
    for name in ("annex.gpkg", "annex.kmz"):
        shapes = read_shapes(
            folder / name, ReadOptions(layer="turning_points", column={"number": ""})
        )
        assert shapely.get_coordinates(shapes.geometry) == pytest.approx(expected)
    tables = [
        t for t in docx.Document(folder / "annex.docx").tables if t.cell(0, 0).text == "Point"
    ]
    rows = [[cell.text for cell in row.cells] for table in tables for row in table.rows[1:]]
    assert [row[1:3] for row in rows] == [[point["lat_dms"], point["lon_dms"]] for point in points]
    assert np.array(rows)[:, :2:-1].astype(float) == pytest.approx(expected, abs=1e-6)


def test_every_file_says_that_the_median_line_is_no_boundary(folder, program):
    assert "no boundary" in text_of(folder / "annex.docx")
    assert b"no boundary" in zipfile.ZipFile(folder / "annex.kmz").read("doc.kml")
    for name in ("annex.gpkg", "turning-points.csv", "map.html", "results.json"):
        assert b"no boundary" in (folder / name).read_bytes()
    assert b"no boundary" in subprocess.check_output(
        [program("pdftotext"), folder / "map.pdf", "-"]
    )


def test_libreoffice_shows_every_point(folder, record, program, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = [
        program("soffice"),
        profile,
        "--headless",
        "--convert-to",
        "pdf",
        "--outdir",
        tmp_path,
    ]
    subprocess.run([*convert, folder / "annex.docx"], check=True, capture_output=True, timeout=300)
    read = [program("pdftotext"), "-layout", tmp_path / "annex.pdf", "-"]
    pages = subprocess.check_output(read).decode().split("\f")[:-1]
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert '"S' not in page or "Latitude, degrees" in page
    assert all(p["lat_dms"] in "".join(pages) for line in record["lines"] for p in line["points"])


def test_exact_areas_are_those_of_zones(record):
    areas = {zone["name"]: zone["exact_area_km2"] for zone in record["zones"]}
    for zone in (
        *bs.zones(kind="standoff", country="ARG", neighbour="URY").zones,
        *bs.zones(kind="coast", country="URY", km=[22, 70]).zones,
    ):
        assert areas[zone.name] == pytest.approx(zone.area_km2, rel=2e-4)


def test_the_list_comes_back_as_the_same_lines(folder, record):
    for line in record["lines"]:
        lon, lat = along(np.array([(p["lon"], p["lat"]) for p in line["points"]]), 7).T
        found = bs.distance(lat=lat, lon=lon, to=folder / "turning-points.csv", layer=line["name"])
        assert found.distance_km.max() < 0.001
        assert set(found.to_dataframe()["nearest_feature"]) == {line["name"]}


def test_the_list_comes_back_as_the_same_zones(folder):
    signed = pyogrio.read_dataframe(folder / "annex.gpkg", layer="zones").set_index("name")
    read = read_shapes(folder / "turning-points.csv", kind="polygons").set_index("name")
    assert len(read) == 3
    for name, shape in read.geometry.items():
        assert area_km2(shape ^ signed.geometry[name]) < 0.01
    strip = bs.zones(
        folder / "turning-points.csv", kind="separation", country="ARG", layer="ARG 17"
    )
    expected = signed.area_km2["Argentina within 17 km of Uruguay"]
    assert sum(zone.area_km2 for zone in strip.zones) == pytest.approx(expected, rel=1e-6)


def test_a_list_that_was_edited_badly_is_refused(folder, tmp_path):
    points = pd.read_csv(folder / "turning-points.csv")
    points[points.number < 5].to_csv(tmp_path / "short.csv", index=False)
    with pytest.raises(bs.InputError, match="inside Argentina, so no border or shore closes"):
        read_shapes(tmp_path / "short.csv", kind="polygons")
    points.loc[3, "lat"] += 1 / 3600
    points.to_csv(tmp_path / "moved.csv", index=False)
    with pytest.raises(bs.InputError, match=r"row 5: lat is .*, but lat_dms is"):
        read_shapes(tmp_path / "moved.csv")
    with pytest.raises(bs.InputError, match="encloses no area"):
        read_shapes(folder / "turning-points.csv", ReadOptions(layer="Median"), "polygons")


def test_countries_out_of_range_get_a_statement_and_no_table(cli, tmp_path):
    run = cli("annex", "--country", "URY", "--with", "PRT", "--out", tmp_path)
    statement = "Portugal and Uruguay are more than 500 km apart, so there is no zone between them."
    assert statement in " ".join(run.out.split())
    assert "Area" not in run.out
    assert statement in text_of(tmp_path / "annex.docx")
    assert not docx.Document(tmp_path / "annex.docx").tables
    assert set(pyogrio.read_dataframe(tmp_path / "annex.gpkg").note) == {statement}


def test_a_landlocked_country_has_no_coast_zone(tmp_path):
    result = bs.annex(country="LSO", neighbour="ZAF")
    assert "Lesotho is landlocked, so it has no coast zone" in " ".join(result.statements)
    assert {zone.country for zone in result.zones if zone.kind == "coast"} == {"ZAF"}
    assert all(zone.area_km2 > 0 for zone in result.zones)
    assert "median" not in {line.kind for line in result.lines}


def test_a_disputed_area_is_named_and_counts_for_its_claimant():
    result = bs.annex(country="EGY", neighbour="SDN")
    assert "Disputed between Egypt and Sudan: Halaib Triangle." in result.statements
    (strip,) = (z for z in result.zones if (z.kind, z.country) == ("standoff", "EGY"))
    # This is 70 km north of the land that Sudan holds, and in the land that it claims.
    assert strip.geometry.contains(shapely.Point(35.6, 22.65))


def test_the_uncertainty_is_stated(record):
    assert all(line["uncertainty_km"] >= 5 for line in record["lines"] if line["km"] == 500)
    assert "The borders may be off by" in " ".join(record["notes"])


def test_own_rules_borders_and_baselines_are_followed():
    lands = [shapely.box(0, 0, 2, 2) - shapely.box(0.3, 1, 1.7, 2), shapely.box(2, 0, 4, 2)]
    borders = GeoDataFrame({"country": ["XAA", "XBB"]}, geometry=lands, crs=4326)
    options = {"borders": borders, "borders_only": True, "rules": {"ground": {"distance_km": 10}}}
    for baselines, is_in in ((None, False), (shapely.LineString([(0.3, 2), (1.7, 2)]), True)):
        result = bs.annex(country="XAA", neighbour="XBB", baselines=baselines, **options)
        zones = {zone.name: zone for zone in result.zones}
        bay = zones["Sea within 22 km of XAA"]
        assert bay.geometry.contains(shapely.Point(1, 1.5)) == is_in
        assert len(bay.lines) == 1
    assert zones["XBB within 10 km of XAA"].exact_area_km2 == pytest.approx(2211.5, rel=2e-3)


def test_being_just_out_of_range_is_too_close_to_call():
    lands = [shapely.box(0, 0, 1, 1), shapely.box(5.52, 0, 6, 1)]
    borders = GeoDataFrame({"country": ["XAA", "XBB"]}, geometry=lands, crs=4326)
    with pytest.warns(bs.BordersightWarning, match="too close to call"):
        bs.annex(
            country="XAA",
            neighbour="XBB",
            borders=borders,
            borders_only=True,
            border_uncertainty_km=5,
        )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("--with ARG", "both ARG"), ("--with URY --tolerance-km 0", "--tolerance-km"), ("", "--with")],
)
def test_refusals(cli, arguments, words):
    run = cli("annex", "--country", "ARG", *arguments.split())
    assert run.code == 2
    assert words in run.err
