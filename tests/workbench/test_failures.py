"""Whatever goes wrong, nothing that was saved is lost, and nothing stale is given."""

import json
import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

import httpx
import psutil
import pytest

from bordersight.notices import InputError
from bordersight.workbench import edits
from bordersight.workbench.study import Study
from tests.workbench.serving import LONG_SITING, Served, until

SITE = {"lat": "39.64", "lon": "32.81"}


def names(rows):
    return [row["cells"]["name"] for row in rows]


def listed(folder):
    return [line.split(",")[0] for line in (folder / "sites.csv").read_text().splitlines()[1:]]


def test_a_study_is_whole_at_every_step_of_a_save(tmp_path, monkeypatch):
    copies = []

    def after_a_copy(step):
        def run(*arguments):
            copies.append(shutil.copytree(tmp_path / "study", tmp_path / str(len(copies))))
            return step(*arguments)

        return run

    with closing(Study(tmp_path / "study")) as study:
        study.save(edits.add(study.state, SITE))
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", after_a_copy(os.fsync))
            patch.setattr(Path, "replace", after_a_copy(Path.replace))
            study.save(edits.add(study.state, SITE))
    assert len(copies) == 4
    for folder, expected in [*((copy, 1) for copy in copies), (tmp_path / "study", 2)]:
        with closing(Study(folder)) as study:
            assert names(study.state.sites) == listed(folder) == ["Site 1", "Site 2"][:expected]


def test_a_killed_server_loses_no_edit_and_leaves_no_process(tmp_path, examples):
    saved = []

    def keep_adding():
        with suppress(httpx.HTTPError):
            for number in count():
                served.add(name=f"N{number}", **SITE)
                saved.append(f"N{number}")

    with Served(tmp_path, "--dem", examples / "ridge.tif") as served, ThreadPoolExecutor() as pool:
        assert f"--dem {examples / 'ridge.tif'}" in served.study["command"]
        with pytest.raises(InputError, match="open in another workbench"):
            Study(tmp_path)
        workers = psutil.Process(served.process.pid).children()
        pool.submit(keep_adding)
        until(lambda: len(saved) > 10)
        served.process.kill()
    assert workers
    until(lambda: not any(map(is_alive, workers)))
    with Served(tmp_path) as again:
        assert names(again.study["sites"]) in (saved, [*saved, f"N{len(saved)}"])
        assert listed(tmp_path) == names(again.study["sites"])
        assert "terrain ridge.tif, which is not in use now" in again.study["notices"][0]
        again.process.send_signal(signal.SIGINT)
        assert again.process.wait(60) == 0


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_full_disk_refuses_the_change_and_keeps_the_study(served):
    served.add(name="Kept", **SITE)
    before = {file: file.read_bytes() for file in served.folder.glob("*.*") if file.is_file()}
    with served.full_disk():
        assert "cannot be saved" in served.edit("add", cells=SITE)["error"]
        assert "cannot be saved" in served.edit("undo", revision=served.news["revision"])["error"]
        assert "error" in served.upload("sites", "more.csv", "lat,lon\n" + "1,2\n" * 50)
        assert names(served.study["sites"]) == ["Kept"]
        assert served.answers()[0]["country"] == "TUR"
    assert {file: file.read_bytes() for file in before} == before
    assert served.edit("undo", revision=served.news["revision"])["study"]["sites"] == []
    assert served.study["notices"] == []


def test_two_tabs_keep_each_others_edits(served):
    id, seen = served.add(**SITE), served.news["revision"]
    served.edit("change", id=id, cells={"diameter_m": "9"}, was={})
    served.edit("change", id=id, cells={"height_m": "12"}, was={})
    assert "Another tab" in served.edit("change", id=id, cells={"diameter_m": "7"}, was={})["error"]
    assert "Another tab" in served.edit("undo", revision=seen)["error"]
    (row,) = served.study["sites"]
    assert row["cells"] == SITE | {"name": "Site 1", "diameter_m": "9", "height_m": "12"}


def test_an_answer_is_not_given_under_an_old_key(served):
    id, key = served.add(**SITE), served.study["keys"]["sites"]
    served.edit("change", id=id, cells={"diameter_m": "4"}, was={})
    assert served.ask("sites", key)["stopped"] == "outdated"


def test_a_file_that_is_changed_on_disk_is_followed(served):
    served.add(
        name="Balcarce", lat=-37.79, lon=-58.3, satellite_lon="81W", power_density_dbw_hz=-68
    )
    kept = served.upload("agreements", "a.csv", "country\nURY\n")["study"]["files"]["agreements"]
    assert served.answers()[0]["verdict"] == "clear"
    (served.folder / kept).write_text("country\nBRA\n")
    assert served.answers()[0]["verdict"] == "needs-agreement"


def test_a_broken_upload_changes_nothing(served, examples):
    served.upload("dem", "ridge.tif", terrain := (examples / "ridge.tif").read_bytes())
    before = served.study
    with served.begun_upload(500) as link:
        link.sendall(b"lat,lon\n39,33\n38,3")
        until(lambda: any(served.folder.glob(".scratch/*/a.csv")))
    until(lambda: not any(served.folder.glob(".scratch/*/a.csv")))
    for kind in (
        "sites",
        "dem",
        "borders",
        "horizon",
        "receivers",
        "agreements",
        "rules",
        "pattern",
    ):
        for content in (b"", b"PK\x03\x04 broken", terrain[:300]):
            error = served.upload(kind, "broken.bin", content)["error"]
            assert "broken.bin" in error, kind
    assert served.study == before


@pytest.mark.parametrize("how", ["cancelled", "outdated"])
def test_long_work_is_really_stopped_while_clicks_are_answered(served, how):
    served.edit("area", **LONG_SITING)
    server = psutil.Process(served.process.pid)
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(served.ask, "layer:siting")
        (work,) = until(lambda: [one for one in served.news["work"] if one.get("total")])
        assert "verdict" in served.ask(f"site:{served.add(**SITE)}")
        assert not asked.done()
        if how == "cancelled":
            served.client.post("api/cancel", json={"id": work["id"]})
        else:
            served.edit("layer", name="siting", values=None)
        assert asked.result(60)["stopped"] == how

    def is_idle():
        before = [child.cpu_times()[:2] for child in server.children()]
        time.sleep(0.3)
        return before == [child.cpu_times()[:2] for child in server.children()]

    until(is_idle)
    served.edit("layer", name="separation", values={"country": "Andorra"})
    assert served.ask("layer:separation")["map"]["layers"]


def test_a_list_that_was_changed_by_hand_is_kept(tmp_path):
    with closing(Study(tmp_path)) as study:
        study.save(edits.add(study.state, SITE))
    (tmp_path / "sites.csv").write_text("lat,lon\n1,2\n")
    with closing(Study(tmp_path)) as study:
        (kept,) = tmp_path.glob("sites-changed-*.csv")
        assert (kept.read_text(), listed(tmp_path)) == ("lat,lon\n1,2\n", ["Site 1"])
        assert kept.name in study.notices[0]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("study.json", json.dumps({"format": 2}), "It has format 2"),
        ("study.json", '{"format": 1, "sit', "left as it is"),
        ("study.json", json.dumps({"format": 1, "sites": [3]}), "left as it is"),
        ("sites.csv", "lat,lon\n1,2\n", "is not a study"),
    ],
)
def test_a_folder_that_is_no_study_is_left_as_it_is(cli, tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    done = cli("serve", tmp_path, "--no-browser")
    assert (done.code, (tmp_path / name).read_text()) == (2, content)
    assert cause in done.err


def test_a_port_in_use_and_missing_terrain_are_named(cli, served, tmp_path):
    port = httpx.URL(served.address).port
    assert f"--port {port} cannot be used" in cli("serve", tmp_path, "--port", port).err
    assert "--dem: none.tif does not exist" in cli("serve", tmp_path, "--dem", "none.tif").err
