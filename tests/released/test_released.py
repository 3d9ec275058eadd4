"""A program written against a release keeps working, and the files kept from it still open.

Each folder here is one release, as ``record.py`` found it. Today's code may only add to it.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

import bordersight as bs
from tests.released import survey

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/jobs.json"))
# Wrong results that were corrected. No. 5.509D is examined in free space: nothing shields.
CORRECTED = re.compile(r"\.coast\.(obstacle\b|remedy\.shielding\[)")
# A dossier offered the site's own mandatory limit, where the neighbour needed no such thing.
CORRECTED_VALUES = re.compile(r"\.proposed\[\d+\]\.max_power_density_dbw_hz$")
# The searches for the worst point promise 0.1 dB, and two of them may err to opposite sides.
TOLERANCE = 0.2
# Release 0.1.0 had coarser borders, shores and heights. Distances may differ by the 5 km that it
# allowed for them, and levels by what that and the height of the ground are worth.
ON_THE_MAP = {
    re.compile(r"distance_km$"): 5,
    re.compile(r"airborne\.margin_db$"): 0.5,
    re.compile(r"fixes\[.*margin_db$"): 3,
}


def recorded(part):
    """Runs a test for each entry of one part of every release."""
    entries = [
        pytest.param(release, name, entry, id=f"{release.name} {name}")
        for release in RELEASES
        for name, entry in json.loads((release / f"{part}.json").read_text("utf-8")).items()
    ]
    assert entries
    return pytest.mark.parametrize(("release", "name", "old"), entries)


@pytest.fixture(scope="module")
def commands():
    return survey.commands()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "cache")
    bs.copy_examples("examples")
    return tmp_path


def parameter_breaks(old, new):
    """A flag may come to repeat, to be optional, or to take more choices or a wider range."""
    if new is None:
        return ["is gone"]
    is_text = new["type"] == "String"
    kept = {
        "number of values": new["values"] == old["values"],
        "default": "default" not in old or new.get("default") == old["default"],
        "type": is_text or new["type"].removesuffix("Range") == old["type"].removesuffix("Range"),
        "repetition": "repeats" in new or "repeats" not in old,
        "need": "required" in old or "required" not in new,
        "choices": is_text or set(old.get("choices", ())) <= set(new.get("choices", ())),
        "least value": "min" not in new or "min" not in old or new["min"] <= old["min"],
        "greatest value": "max" not in new or "max" not in old or new["max"] >= old["max"],
    }
    return [f"changed its {what}" for what, is_kept in kept.items() if not is_kept]


def signature_breaks(old, new):
    if new is None:
        return ["is gone"]
    was, now = old["defaults"], new["defaults"]
    found = [f"newly needs {n}" for n in now if now[n] == "required" and was.get(n) != "required"]
    if new["positional"][: len(old["positional"])] != old["positional"]:
        found.append("changed the order of its arguments")
    for name, default in was.items():
        if name not in now:
            found.append(f"lost {name}")
        elif default not in ("required", "optional") and now[name] != default:
            found.append(f"changed the default of {name} from {default} to {now[name]}")
    return found


def json_breaks(old, new):
    for path, text in old.items():
        was, now = (set(kinds.split()) - {"null"} for kinds in (text, new.get(path, "")))
        # A list of plain values, such as the warnings, may be empty today.
        may_be_absent = path.endswith("[]") and was <= {"text", "number"}
        if CORRECTED.search(path):
            continue
        if path not in new:
            yield from () if may_be_absent else [f"the key {path} is gone"]
        elif was and was != now:
            yield f"{path} was {text} and is {new[path]}"


def file_breaks(old, new):
    for file, tables in old.items():
        if file not in new:
            yield f"{file} is gone"
            continue
        for table, columns in tables.items():
            if table not in new[file]:
                yield f"{file} lost {table}"
            elif (kept := [c for c in new[file][table] if c in columns]) != columns:
                yield f"{file} {table} lost or moved columns: {columns} became {kept}"


def job_breaks(old, new):
    yield from json_breaks(old["json"], new["json"])
    yield from file_breaks(old["files"], new["files"])
    yield from (f"--out refuses {e}" for e in old["extensions"] if e not in new["extensions"])
    for member, method in old["members"].items():
        if member not in new["members"] and not CORRECTED.search(member):
            yield f"the attribute {member} is gone"
        elif method:
            yield from (f"{member}() {b}" for b in signature_breaks(method, new["members"][member]))


@recorded("commands")
def test_a_command_keeps_its_flags_and_arguments(release, name, old, commands):
    new = commands[name]
    was, now = (each["flags"] | dict(enumerate(each["arguments"])) for each in (old, new))
    assert [(key, b) for key in was for b in parameter_breaks(was[key], now.get(key))] == []
    assert [key for key in now if key not in was and "required" in now[key]] == []


@recorded("names")
def test_a_public_name_keeps_its_arguments(release, name, old):
    new = survey.public_names()[name]
    if isinstance(old, dict):
        assert signature_breaks(old, new) == []
    else:
        assert new == old


@recorded("jobs")
def test_a_job_keeps_its_keys_members_and_files(release, name, old, folder):
    new = survey.job(**old["call"]) if "call" in old else survey.other_jobs()
    assert list(job_breaks(old, new)) == []


@recorded("readings")
def test_a_kept_file_means_the_same(release, name, old, folder):
    shutil.copytree(release / "files", folder, dirs_exist_ok=True)
    found = dict(survey.nodes(survey.run(old["words"])))
    wider = ON_THE_MAP.items() if release.name == "0.1.0" else ()
    for path, was in old["values"].items():
        if CORRECTED_VALUES.search(path):
            assert found[path] > was
            path = ".sites[0].guideline_power_density_dbw_hz"
        allowed = max([TOLERANCE, *(most for pattern, most in wider if pattern.search(path))])
        assert found.get(path) == pytest.approx(was, abs=allowed), path


def test_a_row_proposed_on_the_first_borders_holds_with_a_warning(folder):
    """Balcarce was 366.41 km from Uruguay on them, and is 366.36 km from it now."""
    files = RELEASES[0] / "files"
    head, row = (files / "register.csv").read_text("utf-8").splitlines()

    def uruguay(head, row):
        Path("register.csv").write_text(f"{head}\n{row}\n")
        result = bs.assess(files / "sites-in.csv", agreements="register.csv")
        return result.site("Balcarce").neighbours[0]

    kept = uruguay(head, row)
    assert kept.agreement == "given"
    assert "coarser borders" in kept.warnings[0]
    assert uruguay(f"{head},measured_on", f"{row},a survey").agreement == "needed"
    assert uruguay(head, row.replace("366.4", "371.5")).agreement == "needed"
    assert uruguay(head, row.replace("Balcarce", "")).agreement == "needed"


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_kept_result_can_be_made_again_from_its_provenance(release, monkeypatch):
    monkeypatch.chdir(release / "files")
    kept = json.loads(Path("results.json").read_text("utf-8"))
    made = kept["provenance"]
    again = getattr(bs, made["command"])(**made["options"]).to_dict()
    assert list(json_breaks(survey.json_types(kept), survey.json_types(again))) == []
    assert (again["format"], again["provenance"]["inputs"]) == (kept["format"], made["inputs"])
    assert [s["verdict"] for s in again["sites"]] == [s["verdict"] for s in kept["sites"]]


def test_the_comparisons_notice_a_break_and_allow_an_addition():
    def old(sites, *, km=5): ...
    def wider(sites, more=None, *, km=5, other=1): ...
    def broken(first, sites, *, km=6): ...

    before = survey.signature(old)
    assert signature_breaks(before, survey.signature(wider)) == []
    assert len(signature_breaks(before, survey.signature(broken))) == 3
    flag = {"values": 1, "type": "Choice", "choices": ["a", "b"], "default": "a"}
    assert parameter_breaks(flag, flag | {"choices": ["a", "b", "c"], "repeats": True}) == []
    assert len(parameter_breaks(flag, flag | {"choices": ["b"], "default": "b"})) == 2
    types = survey.json_types({"a": [{"b": 1, "c": 2}], "d": 3})
    assert len(list(json_breaks(types, survey.json_types({"a": [{"b": "1"}], "d": None})))) == 3
    table = {"a.csv": {"": ["x", "y"]}}
    assert list(file_breaks(table, {"a.csv": {"": ["x", "y", "z"]}})) == []
    assert len(list(file_breaks(table, {"a.csv": {"": ["x"]}}))) == 1
