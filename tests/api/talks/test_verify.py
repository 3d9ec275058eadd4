"""A dossier carries all that it needs and no more, and no change to it goes unnamed."""

import json
import random
import re
import shutil
import warnings
import zipfile
from functools import reduce
from operator import getitem

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from geopandas import GeoDataFrame

import bordersight as bs
from bordersight.api.talks import checking, received
from bordersight.api.talks import verify as verifying
from bordersight.earth.terrain.square_degrees import SEA_LIST, read_sea_list, write_sea_list
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world.world import World
from bordersight.io import bounds
from bordersight.io.inputs.stored_pages import page_of
from bordersight.io.output.enclosures import windows_of
from bordersight.rules.talks.forgeries import in_terrain
from tests.api.s2112.test_bilateral import all_text
from tests.api.talks import dossiers
from tests.api.talks.dossiers import HOSTILE, LAT, LON, change_cell, change_json, copied, numbers_in
from tests.conftest import ROOT
from tests.earth.terrain.dems import write_dem
from tests.rules.s2112.brute_force import GEOD

pytestmark = pytest.mark.filterwarnings("ignore::bordersight.BordersightWarning")

BALCARCE = {"name": "Balcarce", "lat": -37.79, "lon": -58.3, "satellite_lon": "81W"}
BALCARCE |= {"neighbour": "URY", "power_density_dbw_hz": -68}
BY_THE_RIVER = BALCARCE | {"name": "River", "lat": LAT, "lon": LON}


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """A dossier with every kind of enclosure. The sender's own files are gone."""
    home, folder = tmp_path_factory.mktemp("private"), tmp_path_factory.mktemp("sent")
    arguments = dossiers.senders_files(home)
    with warnings.catch_warnings(action="ignore"):
        dossier = bs.bilateral(**arguments)
        whole = bs.assess(**{key: arguments[key] for key in arguments.keys() - {"neighbour"}})
    dossier.save(folder)
    shutil.rmtree(home)
    return folder, dossier, whole


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """A dossier with no enclosure."""
    folder = tmp_path_factory.mktemp("plain")
    bs.bilateral(**BALCARCE).save(folder)
    return folder


def workbook_with_enclosures(arguments, folder):
    """Less to write and to check than a whole dossier."""
    dossier = bs.bilateral(**arguments)
    dossier.save(folder / "dossier.xlsx")
    for each in dossier._case.enclosures:
        shutil.copy(each.path, folder)
    return folder / "dossier.xlsx"


def fields(result, kind):
    return {each.field: each for each in result.differences if each.kind == kind}


def test_an_untouched_dossier_verifies_from_a_zip_with_none_of_the_senders_files(
    cli, sent, tmp_path
):
    found = cli("verify", shutil.make_archive(tmp_path / "sent", "zip", sent[0]), "--json").json
    assert (found["verified"], found["differences"], found["missing"]) == (True, [], [])
    assert len(found["checked"]) == 5
    held = {each.holds for each in sent[1]._case.enclosures}
    assert held == {"pattern", "horizons", "climate", "register", "lines", "terrain"}


def test_the_enclosures_give_the_figures_of_the_senders_own_files(sent):
    _, dossier, whole = sent
    for shown, site in zip(dossier._sites, whole.sites, strict=False):
        ours, theirs = next(n for n in site.neighbours if n.country == "URY"), shown.neighbours[0]
        assert (theirs.distance_km, theirs.broken_conditions) == (
            ours.distance_km,
            ours.broken_conditions,
        )
        for kind, check in ours.binding.items():
            assert theirs.binding[kind].pfd == pytest.approx(check.pfd, abs=1e-6)
        assert theirs.highest_terrain == ours.highest_terrain
    assert dossier._sites[0].neighbours[0].ground.obstacle.height_m == pytest.approx(190)
    assert dossier._sites[1].neighbours[0].broken_conditions


def test_only_the_terrain_toward_the_neighbour_is_enclosed_and_nothing_of_others(sent):
    folder = sent[0]
    (file,) = folder.glob("*.tif")
    with rasterio.open(file) as raster:
        cells = raster.read(1, masked=True)
    assert (cells[dossiers.cell_of(LAT, LON)], cells[300, 325], cells[300, 550]) == (40, 190, 40)
    assert cells.mask[:, :80].all()  # The hill behind the site is there.
    secrets = r"(?i:secret|salta|private|brazil|chile)|24\.79123|-68\.61\b|\b(?:BRA|CHL|BOL)\b"
    for each in set(folder.iterdir()) - {file}:
        assert re.findall(secrets, all_text(each)) == [], each.name
    climate = pd.read_csv(folder / "enclosed-climate.csv")
    assert climate.lat.tolist() == [LAT, -37.79]
    # The maps rise by 0.1 with each row of 1.5°, and count to 100 km south of a site.
    assert climate.delta_n.tolist() == pytest.approx(40 + (90.9 - climate.lat) / 15, abs=0.01)


def test_the_summary_says_that_a_margin_hangs_on_terrain(sent):
    folder, dossier, _ = sent
    offer = json.loads((folder / "results.json").read_text())["offers"][0]
    assert "terrain" in offer["ground"]["hangs_on"]
    ground, worth = dossier._sites[0].neighbours[0].ground, offer["ground"]["worth"]["terrain"]
    assert worth["margin_db"] == pytest.approx(offer["ground"]["margin_db"] - worth["worth_db"])
    assert worth["worth_db"] == pytest.approx(ground.budget.diffraction_db, abs=8)
    assert worth["margin_db"] < -10 < 10 < offer["ground"]["margin_db"]
    first_page = (folder / "dossier.html").read_text("utf-8").partition("</article>")[0]
    assert f"The ground margin hangs on terrain ({worth['worth_db']:.1f} dB)" in first_page
    rows = dossier.to_dataframe("worth").query("check == 'ground' and assumption == 'terrain'")
    assert rows.worth_db.tolist() == [worth["worth_db"]]


@pytest.fixture(scope="module")
def compare(sent):
    """What was sent as it is read, and the differences of a changed part from what follows."""
    stated, names = received.read_dossier(sent[0]).parts, [HOSTILE, "Balcarce"]
    found = checking.parts_of(sent[1], list(stated))

    def differences(file, part, sheet=None):
        expected = {file: {sheet: found[file][sheet]}} if sheet else found
        return list(checking.in_parts({file: part}, expected, names, older=False))

    assert [d for file, part in stated.items() for d in differences(file, part)] == []
    return stated, differences


def nudged(value, seeded):
    return value + seeded.choice((-1, 1)) * 10 ** seeded.uniform(-3, 1.5)


def test_each_figure_of_the_json_is_named_when_it_is_changed(compare):
    stated, differences = compare
    document, seeded = json.loads(json.dumps(stated["results.json"])), random.Random(1)
    paths = list(numbers_in(document))
    assert len(paths) > 300
    for *outer, key in paths:
        holder = reduce(getitem, outer, document)
        old, holder[key] = holder[key], nudged(holder[key], seeded)
        (found,) = differences("results.json", document)
        assert (found.stated, found.found) == (holder[key], old)
        assert isinstance(key, int) or found.field.endswith(key)
        if outer and outer[0] in ("sites", "proposed", "offers", "stations"):
            assert found.site == [HOSTILE, "Balcarce"][outer[1]]
        holder[key] = old


def test_each_column_of_the_workbook_is_named_when_a_figure_of_it_is_changed(compare):
    stated, differences = compare
    seeded, count = random.Random(2), 0
    for sheet, rows in stated["dossier.xlsx"].items():
        cells = list(numbers_in(rows))
        seeded.shuffle(cells)
        for index, column in cells if len(cells) < 300 else {c[1]: c for c in cells}.values():
            old = rows[index][column]
            changed = [
                *rows[:index],
                rows[index] | {column: nudged(old, seeded)},
                *rows[index + 1 :],
            ]
            (found,) = differences("dossier.xlsx", {sheet: changed}, sheet)
            assert (found.field.split()[0], found.found) == (column, old)
            assert found.where == f"dossier.xlsx, sheet {sheet}, row {index + 2}"
            assert found.site == rows[index].get("site", rows[index].get("name"))
            count += 1
    assert count > 300


def test_each_figure_of_the_page_is_named_when_its_last_digit_is_changed(compare, sent):
    _, differences = compare
    html = re.sub('base64,[^"]*', "base64,", (sent[0] / "dossier.html").read_text("utf-8"))
    texts = re.finditer(r">[^<]*\d[^<]*<", html[html.index("<body>") :])
    ends = [
        t.start() + n.end() for t in texts for n in re.finditer(r"(?<![#\d])\d+(?![\d.])", t[0])
    ]
    assert len(ends) > 500
    for end in random.Random(3).sample(ends, 25):
        at = html.index("<body>") + end - 1
        changed = f"{html[:at]}{(int(html[at]) + 1) % 10}{html[at + 1 :]}"
        (found,) = differences("dossier.html", page_of(changed))
        assert found.stated != found.found
    for old, new, field in (
        ("<td", '<td style="display:none"', "markup"),
        ("</style>", 'td::after{content:"0"}</style>', "markup"),
        ('<path d="M', '<path d="M1', "plot"),
    ):
        assert [
            d.field for d in differences("dossier.html", page_of(html.replace(old, new, 1)))
        ] == [field]


def test_a_power_that_was_changed_in_each_file_is_named(cli, plain, tmp_path):
    folder = copied(plain, tmp_path)
    power = change_cell(folder, "agreement", "max_power_density_dbw_hz", lambda db: db + 20)
    change_json(folder, ("proposed", 0, "max_power_density_dbw_hz"), lambda db: db + 20)
    old, new = f"{power:.2f}", f"{power + 20:.2f}"
    page = folder / "dossier.html"
    page.write_text(page.read_text("utf-8").replace(f">{old}<", f">{new}<", 1), "utf-8")
    with (
        zipfile.ZipFile(plain / "agreement.docx") as was,
        zipfile.ZipFile(folder / "agreement.docx", "w") as now,
    ):
        for name in was.namelist():
            now.writestr(
                name, was.read(name).replace(f"exceed {old}".encode(), f"exceed {new}".encode())
            )
    run = cli("verify", folder, "--json")
    found = json.loads(run.out)
    assert (run.code, found["verified"], found["missing"]) == (1, False, [])
    *figures, sentence = found["differences"]
    assert [(d["site"], d["field"], d["stated"], d["found"]) for d in figures] == [
        ("Balcarce", field, pytest.approx(power + 20), power)
        for field in (
            "max_power_density_dbw_hz",
            "proposed.max_power_density_dbw_hz",
            "Proposed dBW/Hz",
        )
    ]
    assert (sentence["site"], new in sentence["stated"], old in sentence["found"]) == (
        "Balcarce",
        True,
        True,
    )


def test_each_input_of_a_workbook_that_stands_alone_is_tied_to_its_figures(plain, tmp_path):
    columns = (
        pd.read_excel(plain / "dossier.xlsx", "stations", engine="openpyxl")
        .dropna(axis=1)
        .select_dtypes("number")
    )
    assert len(columns.columns) == 8
    for column in columns:
        shutil.copy(plain / "dossier.xlsx", tmp_path)
        change_cell(tmp_path, "stations", column, lambda value: value + 0.05)
        assert {d.site for d in bs.verify(tmp_path / "dossier.xlsx").differences} >= {"Balcarce"}, (
            column
        )


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("stations", 0, "lat"), 999),
        (("stations", 0, "lon"), 20),
        (("provenance", "options", "k_factor"), {"a": 1}),
        (("format",), 7),
    ],
)
def test_an_input_that_cannot_be_used_is_a_difference(plain, tmp_path, path, value):
    for name in ("results.json", "dossier.xlsx"):
        shutil.copy(plain / name, tmp_path)
    change_json(tmp_path, path, lambda _: value)
    result = bs.verify(tmp_path)
    assert (result.verified, result.differences[0].stated) == (False, "cannot be used")
    assert {d.where.split(",")[0] for d in result.differences} == {"results.json"}


def test_rules_that_are_not_ours_are_named_although_every_figure_follows(tmp_path):
    rules = {"airborne": {"pfd_limit": -141.5}, "resolution_163": {"add_countries": ["ESP"]}}
    book = workbook_with_enclosures(BALCARCE | {"rules": rules}, tmp_path)
    assert [(d.field, d.stated, d.found, d.kind) for d in bs.verify(book).differences] == [
        ("rules.airborne.pfd_limit", -141.5, -151.5, "rule")
    ]
    assert "ESP" not in all_text(book) + all_text(tmp_path / "enclosed-rules.toml")
    assert bs.verify(book, rules=rules).verified
    change_cell(tmp_path, "settings", "value", lambda text: text.replace("141", "151"), row=10)
    assert list(fields(bs.verify(book, rules=rules), "figure")) == ["rules.airborne.pfd_limit"]
    deaf = workbook_with_enclosures(BALCARCE | {"airborne_receiver": 0}, tmp_path)
    assert list(fields(bs.verify(deaf), "rule")) == ["airborne.limit"]


def test_a_mountain_in_the_pampas_is_named_unless_our_own_terrain_has_it(tmp_path):
    cells = np.full((60, 60), 110, "int16")
    cells[:10] = 1600
    forged = write_dem(tmp_path / "forged.tif", cells, -58.32, -37.76)
    book = workbook_with_enclosures(BALCARCE | {"dem": forged}, tmp_path)
    (found,) = bs.verify(book).differences
    assert (found.field, found.stated, found.kind) == ("terrain.height_m", 1600, "world")
    assert 50 < found.found < 200
    assert bs.verify(book, dem=forged).verified


def test_real_terrain_is_not_doubted(shared, examples):
    names = ("N42E001.hgt.zip", "n00_e006_3arc_v2.dt1", "bigtujunga_utm11n.tif")
    for file in (*(shared / "terrain" / name for name in names), examples / "ridge.tif"):
        terrain = Terrain([file], World())
        assert list(in_terrain(terrain, terrain.dems[0], windows_of(terrain.dems[0]), None)) == []


def test_a_border_that_was_moved_away_is_named(tmp_path):
    line = dossiers.border_line(tmp_path / "line.geojson", 0.1)
    book = workbook_with_enclosures(BY_THE_RIVER | {"borders": line}, tmp_path)
    result = bs.verify(book)
    assert {d.kind for d in result.differences} == {"world"}
    found = fields(result, "world")
    true_km = bs.distance(lat=LAT, lon=LON, to="URY").to_dataframe()["distance_km"][0]
    assert found["borders.distance_km"].found == pytest.approx(true_km)
    assert found["borders.distance_km"].stated > true_km + 5
    assert "km outside URY" in found["borders.outline"].stated


def test_the_reply_shows_what_our_own_data_change_and_hides_our_receivers(
    cli, sent, tmp_path, monkeypatch
):
    folder, dossier, _ = sent
    monkeypatch.setattr(verifying, "dossier_of", lambda *_: dossier)  # Another test works it out.
    flat = dossiers.plain_with_ridge(tmp_path / "ours.tif", ridge_m=0)
    (tmp_path / "radars.csv").write_text(
        "name,lat,lon,height_m,gain_dbi,noise_figure_db,frequency_ghz,bandwidth_mhz\n"
        "Link 1,-31.98765,-58.04321,30,45,4,14.625,20\n"
    )
    words = "verify", folder / "dossier.xlsx", "--dem", flat, "--receivers", tmp_path / "radars.csv"
    run = cli(*words, "--out", tmp_path / "reply", "--json")
    found = json.loads(run.out)
    assert (run.code, found["verified"], found["reproduced"]) == (1, False, True)
    changes = {d["field"]: d for d in found["differences"] if d["site"] == HOSTILE}
    margin = changes["ground.margin_at_proposed_db"]
    assert margin["stated"] >= 0 > margin["found"]
    (receiver,) = found["receivers"]
    assert (receiver["name"], receiver["met"], receiver["dominant_site"]) == (
        "Link 1",
        False,
        HOSTILE,
    )
    for file in (tmp_path / "reply").iterdir():
        assert "Link 1" in all_text(file)
        assert not re.search(
            r"31\.987|58\.043|</script>" if file.suffix == ".html" else r"31\.987|58\.043",
            all_text(file),
        )


def test_the_receivers_get_what_interference_gives_and_their_places_on_request(plain, tmp_path):
    columns = {"lat": -35.0, "lon": -56.5, "altitude_m": 12_000, "gain_dbi": 27}
    columns |= {"noise_figure_db": 4, "frequency_ghz": 14.625, "bandwidth_mhz": 20}
    flying = pd.DataFrame([columns])
    result = bs.verify(
        plain / "results.json", receivers=flying, show_positions=True, time_percent=5
    )
    power = json.loads((plain / "results.json").read_text())["proposed"][0][
        "max_power_density_dbw_hz"
    ]
    site = {key: BALCARCE[key] for key in ("lat", "lon", "satellite_lon")}
    (expected,) = bs.interference(
        **site, power_density_dbw_hz=power, receivers=flying, time_percent=5
    ).receivers
    (found,) = result.to_dict()["receivers"]
    assert (found["i_n_db"], found["lat"], found["time_percent"]) == (
        pytest.approx(expected.i_n_db),
        -35,
        5,
    )
    assert result.verified


def test_a_workbook_without_its_enclosures_says_what_it_lacks(cli, sent, tmp_path):
    run = cli("verify", shutil.copy(sent[0] / "dossier.xlsx", tmp_path), "--json")
    found = json.loads(run.out)
    assert (run.code, found["verified"]) == (1, False)
    assert sorted(found["missing"]) == sorted(file.name for file in sent[0].glob("enclosed-*"))


def test_a_dossier_of_the_first_release_is_read_and_not_excused(tmp_path):
    shutil.copy(ROOT / "tests/released/0.1.0/files/dossier.xlsx", tmp_path)
    power = change_cell(tmp_path, "agreement", "max_power_density_dbw_hz", lambda db: db + 20)
    result = bs.verify(tmp_path / "dossier.xlsx")
    assert (result.verified, result.missing) == (False, ())
    assert ("Balcarce", power + 20) in [(d.site, d.stated) for d in result.differences]
    distance = next(d for d in result.differences if d.field == "distance_km")
    assert (distance.stated, distance.found) == pytest.approx((366.41, 366.36), abs=0.005)
    assert "does not excuse" in result.notes[0]
    assert "k: 1.5" in result.notes[1]


def test_a_dossier_names_no_file_outside_itself_and_runs_no_command(plain, tmp_path):
    folder = tmp_path / "received"
    folder.mkdir()
    shutil.copy(plain / "results.json", folder)
    outside = tmp_path / "enclosed-rules.toml"
    outside.write_text("[airborne]\npfd_limit = -99\n")
    (folder / outside.name).symlink_to(outside)
    names = ["../enclosed-rules.toml", str(outside), outside.name]
    change_json(folder, ("enclosures",), lambda _: [{"file": name} for name in names])
    change_json(folder, ("stations", 0, "pattern"), lambda _: str(outside))
    assert len(bs.verify(folder).missing) == 4

    shutil.copy(plain / "results.json", folder)
    given = {"rules": str(outside), "dem": [str(outside)], "out": str(tmp_path / "ran")}
    change_json(folder, ("provenance", "options"), lambda options: options | given)
    change_json(folder, ("command",), lambda _: f"touch {tmp_path / 'ran'}")
    assert list(fields(bs.verify(folder), "figure")) == ["provenance.options.out", "command"]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("enclosed-terrain-1.tif", "<VRTDataset></VRTDataset>", "is not a GeoTIFF"),
        ("enclosed-lines.geojson", '{"features": [{}]}', "it lacks 'geometry'"),
        (
            "enclosed-horizons.csv",
            "station,azimuth_deg,elevation_deg,distance_km\n1,0,nan,1",
            "row 2",
        ),
        ("enclosed-register.json", "[" * 100_000, "not as bordersight writes it"),
        ("enclosed-pattern-1.csv", "angle,gain\n0,1", "headers angle_deg, gain_dbi"),
    ],
    ids=lambda value: value[:20],
)
def test_an_enclosure_of_another_form_is_named(plain, tmp_path, name, content, cause):
    shutil.copy(plain / "results.json", tmp_path)
    (tmp_path / name).write_text(content)
    change_json(tmp_path, ("enclosures",), lambda _: [{"file": name, "sha256": "0"}])
    altered, unusable = bs.verify(tmp_path).differences
    assert (altered.where, altered.stated) == (name, "0")
    assert cause in unusable.found


def test_a_zip_has_limits_and_another_result_is_no_dossier(cli, plain, tmp_path, monkeypatch):
    bs.assess(at="-37.79,-58.3").save(tmp_path / "other.json")
    run = cli("verify", tmp_path / "other.json")
    assert (run.code, "not a dossier" in run.err) == (2, True)
    monkeypatch.setattr(bounds, "MOST_UNPACKED_BYTES", 100_000)
    run = cli("verify", shutil.make_archive(tmp_path / "big", "zip", plain))
    assert (run.code, "bytes unpacked" in run.err) == (2, True)


def test_the_enclosures_of_an_earlier_dossier_do_not_stay_in_its_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(bs.Dossier, "_FOLDER", ("results.json",))
    for name in ("enclosed-terrain-3.tif", "enclosed-letter.pdf"):
        (tmp_path / name).write_text("old")
    with pytest.warns(bs.BordersightWarning, match="earlier dossier"):
        bs.bilateral(**BALCARCE).save(tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == [
        "enclosed-letter.pdf",
        "results.json",
    ]


def test_our_own_border_changes_the_distance(plain):
    line = shapely.LineString([(-56.45, -34.6), (-56.2, -34.6)]).buffer(0.6)
    ours = GeoDataFrame({"country": ["URY"]}, geometry=[World().shape("URY") | line], crs=4326)
    result = bs.verify(plain / "results.json", borders=ours)
    assert (result.verified, result.reproduced) == (False, True)
    lon, lat = shapely.get_coordinates(line.exterior.segmentize(0.001)).T
    km = GEOD.inv(lon * 0 - 58.3, lat * 0 - 37.79, lon, lat)[2].min() / 1000
    assert fields(result, "own-data")["distance_km"].found == pytest.approx(km, abs=0.01)


def test_open_sea_and_baselines_are_enclosed(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    write_sea_list(home / SEA_LIST, [(-36, -57), (-45, -50)])
    lines = [shapely.LineString([(-56.0, -34.95), (-55.0, -35.0)]), shapely.Point(-72, -33)]
    baselines = GeoDataFrame({"country": ["URY", "CHL"]}, geometry=lines, crs=4326)
    book = workbook_with_enclosures(BALCARCE | {"dem": home, "baselines": baselines}, tmp_path)
    assert read_sea_list(tmp_path / "enclosed-sea.txt") == [(-36, -57)]
    assert re.findall("URY|CHL", all_text(tmp_path / "enclosed-lines.geojson")) == ["URY"]
    assert bs.verify(book).verified
