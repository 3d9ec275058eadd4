"""``compare`` names every change between two stored results, and reads them as data alone."""

import copy
import json
import shutil
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bordersight as bs
from bordersight.io import bounds
from bordersight.rules.talks.changes import differences
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore")

RELEASED = ROOT / "tests" / "released" / "0.1.0" / "files"
KEPT = json.loads((RELEASED / "results.json").read_text("utf-8"))
SITES = pd.read_csv(RELEASED / "sites-in.csv")


@pytest.fixture(scope="module")
def talks(tmp_path_factory):
    """A dossier, and a counter-proposal at 3 dB less."""
    folder = tmp_path_factory.mktemp("talks")
    for name, less_db in (("first", 0), ("second", 3)):
        sites = SITES.assign(power_density_dbw_hz=SITES["power_density_dbw_hz"] - less_db)
        bs.bilateral(sites, neighbour="URY").save(folder / name)
        shutil.make_archive(folder / name, "zip", folder, name)
    return folder


def found(result):
    return {(c.site, c.country, c.field): (c.before, c.after) for c in result.changes}


def edited(folder, edit):
    document = copy.deepcopy(KEPT)
    edit(document)
    (folder / "edited.json").write_text(json.dumps(document))
    return folder / "edited.json"


@pytest.mark.parametrize("before", ["", ".zip", "/results.json", "/dossier.xlsx"])
@pytest.mark.parametrize("after", ["", "/dossier.xlsx"])
def test_three_decibels_less_are_three_of_margin_in_every_form(talks, before, after):
    assert bs.compare(f"{talks}/first{before}", f"{talks}/first{after}").changes == ()
    changes = found(bs.compare(f"{talks}/first{before}", f"{talks}/second{after}"))
    assert changes["Balcarce", None, "power_density_dbw_hz"] == (-68, -71)
    was, now = changes["Balcarce", "URY", "airborne.margin_db"]
    assert now - was == pytest.approx(3)
    assert not [key for key in changes if key[2].endswith(("distance_km", "lat", "lon"))]


def test_the_command_leads_with_what_matters_and_writes_every_format(cli, talks, tmp_path):
    run = cli("compare", talks / "first", talks / "second.zip", "--out", tmp_path)
    assert run.out.index("Powers") < run.out.index("Margins")
    assert "Balcarce power, dBW/Hz -68.00 -71.00 -3.00" in " ".join(run.out.split())
    changes = cli("compare", talks / "first", talks / "second.zip", "--json").json["changes"]
    assert list(changes[0]) == ["site", "country", "field", "before", "after"]
    for table in (pd.read_csv(tmp_path / "changes.csv"), pd.read_excel(tmp_path / "changes.xlsx")):
        assert table["field"].tolist() == [change["field"] for change in changes]
        assert table["difference"][0] == -3


def test_no_change_gives_a_table_with_its_headers(cli, talks, tmp_path):
    run = cli("compare", talks / "first", talks / "first.zip", "--out", tmp_path)
    assert run.out.startswith("Nothing has changed.")
    assert (tmp_path / "changes.csv").read_text().strip().endswith("before,after,difference")


def test_an_input_is_never_replaced(cli, talks):
    assert cli("compare", talks / "first", talks / "second", "--out", talks / "first").code == 2


def test_verdicts_sites_and_assumptions():
    before = bs.assess(SITES)
    others = pd.concat([SITES[1:], SITES[:1].assign(name="Ankara")])
    result = bs.compare(before, bs.assess(others, agreed="URY", k_factor=1.5))
    assert "1 verdict changed, 1 agreement changed, 1 site removed, 1 site add" in result.to_html()
    changes = found(result)
    assert next(iter(changes)) == ("Polatlı", None, "site")
    assert changes["Polatlı", None, "site"] == ("Polatlı", None)
    assert changes["Ankara", None, "site"] == (None, "Ankara")
    assert changes["Balcarce", None, "verdict"] == ("needs-agreement", "clear")
    assert changes["Balcarce", "URY", "agreement"] == ("needed", "given")
    assert changes[None, None, "options.k_factor"] == (pytest.approx(4 / 3), 1.5)
    assert changes[None, None, "options.agreed"] == (None, "URY")


def test_an_assessment_agrees_with_its_own_dossier(talks):
    result = bs.compare(bs.assess(SITES), talks / "first")
    assert result.changes == ()
    assert "only what concerns URY" in result.warnings[0]


def test_what_the_first_release_stored(talks):
    result = bs.compare(RELEASED / "results.json", bs.assess(SITES))
    assert found(result)["Polatlı", "SYR", "distance_km"][0] == pytest.approx(458.014, abs=1e-3)
    assert "horizon_eirp" in result.not_compared
    changes = found(bs.compare(RELEASED / "dossier.xlsx", talks / "second"))
    assert changes["Balcarce", None, "power_density_dbw_hz"] == (-68, -71)


def test_a_neighbour_that_vanishes_and_a_check_that_appears(tmp_path):
    def edit(document):
        neighbours = document["sites"][0]["neighbours"]
        neighbours[0]["ground"] = {"margin_db": -2.0}
        neighbours[:] = [each for each in neighbours if each["country"] != "GRC"]
        document["sites"].reverse()

    changes = found(bs.compare(RELEASED / "results.json", edited(tmp_path, edit)))
    assert changes.pop(("Polatlı", "SYR", "ground.margin_db")) == (None, -2)
    assert changes["Polatlı", "GRC", "neighbour"] == ("GRC", None)
    assert {key[:2] for key in changes} == {("Polatlı", "GRC")}


def test_the_sum_of_all_sites_and_its_shares():
    def with_sum(margin, share):
        shares = [{"site": "A", "power_density_dbw_hz": share}]
        return KEPT | {
            "together": [{"country": "SYR", "airborne": {"margin_db": margin}, "shares": shares}]
        }

    assert found(differences(with_sum(-4, -65), with_sum(1, -66))) == {
        (None, "SYR", "together.airborne.margin_db"): (-4, 1),
        ("A", "SYR", "together.shares.power_density_dbw_hz"): (-65, -66),
    }
    gone = found(differences(with_sum(-4, -65), KEPT | {"together": []}))
    assert gone[None, "SYR", "together.airborne.margin_db"] == (-4, None)


def test_namesakes_are_paired_by_their_place():
    sites = [site | {"name": "Twin"} for site in KEPT["sites"]]
    changed = [sites[1] | {"height_m": 9}, sites[0]]
    changes = found(differences(KEPT | {"sites": sites}, KEPT | {"sites": changed}))
    assert changes == {("Twin (2)", None, "height_m"): (5, 9)}


def places(value, path=()):
    yield path, value
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places(inner, (*path, key))


def with_value(path, value):
    holder = document = copy.deepcopy(KEPT)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return document


def test_any_one_figure_that_is_changed_is_named_alone():
    figures = [(path, value) for path, value in places(KEPT) if isinstance(value, float)]
    assert len(figures) > 100
    for path, value in figures:
        (change,) = differences(KEPT, with_value(path, value + 1e-5)).changes
        assert change.field.endswith(path[-1])
        assert change.difference == pytest.approx(1e-5, abs=1e-7)


@given(
    st.sampled_from([path for path, _ in places(KEPT) if 0 < len(path) < 6]),
    st.sampled_from([None, 7, "x", True, [], [1], [{}], [{"name": []}], {}, {"a": {}}]),
)
def test_a_value_of_the_wrong_kind_is_shown_or_refused(cli, talks, path, value):
    (talks / "odd.json").write_text(json.dumps(with_value(path, value)))
    for other in (RELEASED / "results.json", talks / "first"):
        run = cli("compare", other, talks / "odd.json", "--verbose")
        assert run.code == 0 or "odd.json" in run.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,lat,lon\nA,1,2\n", "it is not JSON"),
        ('{"format": 1,', "broken at line 1"),
        ('{"type": "FeatureCollection"}', "names no command"),
        ('{"a": 1, "a": 2}', "'a' stands twice"),
        ('{"a": NaN}', "no finite number"),
        ('{"a": 1' + "0" * 400 + "}", "no finite number"),
        ('{"a":' * 40 + "1" + "}" * 40, "levels of nesting"),
        ('{"a":' * 100_000, "nested too deeply"),
        ('{"format": 2, "provenance": {"command": "assess"}}', "newer"),
        ('{"format": 1, "provenance": {"command": "zones"}}', "same command"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_no_result_is_refused(tmp_path, text, cause):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(bs.InputError, match=rf"bad\.json.*{cause}"):
        bs.compare(RELEASED / "results.json", tmp_path / "bad.json")


def test_a_folder_or_a_zip_is_read_within_itself_and_within_limits(tmp_path, monkeypatch):
    def refused(path, cause):
        with pytest.raises(bs.InputError, match=cause):
            bs.compare(RELEASED / "results.json", path)

    (folder := tmp_path / "theirs").mkdir()
    refused(folder, "neither results.json nor dossier.xlsx")
    (folder / "results.json").symlink_to(edited(tmp_path, len))
    refused(folder, "outside its folder")
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        for name in ("a/results.json", "b/results.json"):
            archive.writestr(name, json.dumps(KEPT))
    refused(tmp_path / "two.zip", "holds 2 results")
    monkeypatch.setattr(bounds, "MOST_UNPACKED_BYTES", 1000)
    refused(tmp_path / "two.zip", "beyond the limit")


def test_a_figure_changed_in_a_workbook_is_found_and_a_lost_row_refused(talks, tmp_path):
    book = openpyxl.load_workbook(talks / "first" / "dossier.xlsx")
    sheet = book["agreement"]
    column = [cell.value for cell in sheet[1]].index("max_power_density_dbw_hz") + 1
    sheet.cell(2, column).value += 20
    book.save(tmp_path / "theirs.xlsx")
    (change,) = bs.compare(talks / "first", tmp_path / "theirs.xlsx").changes
    assert (change.site, change.field) == ("Balcarce", "proposed.max_power_density_dbw_hz")
    assert change.difference == pytest.approx(20)
    book["neighbour"]["A2"] = "Another"
    book.save(tmp_path / "theirs.xlsx")
    with pytest.raises(bs.InputError, match="do not list the same sites"):
        bs.compare(talks / "first", tmp_path / "theirs.xlsx")


def test_names_stay_text_and_the_page_needs_no_network(tmp_path, browse):
    name = "=1+1 <img src=x> {{ 7 * 7 }}"
    theirs = edited(tmp_path, lambda document: document["sites"][0].update(name=name))
    bs.compare(RELEASED / "results.json", theirs).save(tmp_path / "out")
    opened = browse(tmp_path / "out" / "comparison.html")
    assert name in opened.page.inner_text("body")
    assert (opened.requests, opened.errors, opened.page.locator("img").count()) == ([], [], 0)
    assert f"'{name}" in (tmp_path / "out" / "changes.csv").read_text("utf-8")
    cells = openpyxl.load_workbook(tmp_path / "out" / "changes.xlsx")["changes"]["A"]
    assert {cell.data_type for cell in cells if cell.value == name} == {"s"}
