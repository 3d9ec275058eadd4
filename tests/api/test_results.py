"""What every result can do, from the content that it declares."""

import json
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import bordersight as bs
from bordersight.api import content
from bordersight.api.provenance import Provenance
from bordersight.report.summary import summary_html
from tests.released.test_released import RELEASES

JOBS = json.loads((RELEASES[0] / "jobs.json").read_text("utf-8"))
CALLS = {name: job["call"] for name, job in JOBS.items() if "call" in job}
CLASSES = [getattr(bs, name) for name in bs.__all__ if name.endswith(("Result", "Map", "Siting"))]
HOSTILE = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def assessment(examples):
    return bs.assess(examples / "sites.csv")


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_result_is_a_table_and_shows_itself(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bs.copy_examples()
    result = getattr(bs, call["function"])(**call["arguments"])
    frame = result.to_dataframe()
    assert isinstance(frame, pd.DataFrame)
    assert not frame.empty
    (written,) = result.save("table.csv")
    assert len(pd.read_csv(written)) == len(frame)
    assert "<section>" in result._repr_html_()
    brief, full = (summary_html(result._summary(verbose), ()) for verbose in (False, True))
    assert len(full) >= len(brief) > 0


@pytest.mark.parametrize("cls", [bs.Assessment, bs.Dossier, *CLASSES], ids=lambda cls: cls.__name__)
def test_each_file_of_a_folder_has_content(cls):
    for file in map(Path, cls._FOLDER):
        assert cls._parts_for(file.suffix, file.stem), file


def test_the_formats_follow_from_what_is_declared(tmp_path, monkeypatch):
    @dataclass(frozen=True, eq=False)
    class Made(bs.Result):
        _FOLDER = ("second.csv",)

        @content.table("first")
        def _first(self):
            return [{"a": 1}]

        @content.table("second")
        def _second(self):
            return [{"b": 2}]

    def write_text(path, tables, _):
        path.write_text(" ".join(tables))

    monkeypatch.setitem(content.FORMATS, ".txt", content.Format("table", write_text, True))
    made = Made(Provenance("made", {}, (), ()), ())
    assert made._extensions() == [".csv", ".xlsx", ".json", ".txt"]
    texts = [made.save(tmp_path / name)[0].read_text() for name in ("a.txt", "second.csv", "out")]
    assert [text.split() for text in texts] == [["first", "second"], ["a", "1"], ["b", "2"]]
    with pytest.raises(bs.InputError, match="use one of first, second"):
        made.to_dataframe("third")


def test_an_assessment_has_three_tables(assessment):
    neighbours, worst = map(assessment.to_dataframe, ("neighbours", "worst_points"))
    assert assessment.to_dataframe()["name"].tolist() == [site.name for site in assessment.sites]
    assert len(neighbours) == sum(len(site.neighbours) for site in assessment.sites)
    assert worst.query("site == 'Balcarce' and check == 'coast'")["pfd"].tolist() == [
        assessment["Balcarce"].coast.pfd
    ]


def test_a_site_is_taken_by_its_name(assessment):
    assert assessment["córdoba HILLS"] is assessment.site("Córdoba hills") is assessment.sites[3]
    with pytest.raises(KeyError, match="Did you mean 'Balcarce'"):
        assessment.site("Balcarse")
    twins = bs.assess(pd.DataFrame({"name": ["a", "A"], "lat": -24, "lon": [133, 134]}))
    with pytest.raises(KeyError, match="2 sites are named"):
        twins["a"]


def test_shielding_is_no_remedy_off_the_coast(assessment):
    (level, remedy), *_ = assessment.remedies(assessment["Sinop coast"])
    assert ("5.509D" in level, "Lower the power" in remedy, "shield" in remedy) == (1, 1, 0)


def test_a_name_stays_text_in_a_notebook():
    shown = bs.assess(lat=-24, lon=133, name=HOSTILE)._repr_html_()
    assert ("alert(1)" in shown, "<script" in shown) == (True, False)


def test_the_terminal_answers_in_a_line_for_each_site(cli, examples, assessment):
    brief, full = (cli("assess", examples / "sites.csv", *more).out for more in ((), ["--verbose"]))
    assert len(brief.splitlines()) <= 2 * len(assessment.sites) + 7
    for site in assessment.sites:
        assert all(text in brief for text in site.reasons[:1])
        assert all(text in full for text in (*site.reasons, *site.warnings))


@pytest.mark.parametrize(
    ("out", "cause"), [("map.pptx", "cannot be written as .pptx"), ("file/out", "is a file")]
)
def test_a_wrong_out_is_found_before_any_input_is_read(cli, tmp_path, out, cause):
    (tmp_path / "file").touch()
    run = cli("assess", tmp_path / "absent.csv", "--out", tmp_path / out)
    assert (run.code, cause in run.err) == (2, True), run.err
