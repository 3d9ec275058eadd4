"""The sites are confidential. Each request here goes to the test's own server on loopback."""

import io
import json
import zipfile

import httpx
import psutil
import pytest

from bordersight.notices import InputError
from bordersight.workbench.routes import MOST_MESSAGE_BYTES, MOST_UPLOAD_BYTES
from bordersight.workbench.study import Study

ADD = {"kind": "add", "cells": {"lat": "1", "lon": "2"}}


def test_it_listens_on_loopback_only(served):
    server = psutil.Process(served.process.pid)
    sockets = [one for each in (server, *server.children()) for one in each.net_connections()]
    assert [one.laddr.ip for one in sockets if one.status == "LISTEN"] == ["127.0.0.1"]


@pytest.mark.parametrize("path", ["/", "/api/opening", "/main.js", "/x/api/opening", "/é/"])
def test_nothing_is_served_without_the_token(served, path):
    answer = served.client.get(httpx.URL(served.address).copy_with(path=path))
    assert answer.status_code == 403
    assert served.address.split("/")[3] not in answer.text


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(served, header):
    assert served.client.get("api/opening", headers=header).status_code == 403
    assert served.client.post("api/edit", json=ADD, headers=header).status_code == 403
    assert served.study["sites"] == []
    own = {"Origin": served.address.rsplit("/", 2)[0]}
    assert served.client.post("api/edit", json=ADD, headers=own).status_code == 200


@pytest.mark.parametrize("name", ["study.json", "%2e%2e/server.py", "map/..%2fmap.html"])
def test_only_the_pages_own_files_are_served(served, name):
    assert served.client.get(name).status_code == 404
    assert "default-src 'self'" in served.client.get("").headers["Content-Security-Policy"]


def test_no_cell_setting_or_file_leads_out_of_the_study(served, tmp_path, examples):
    (outside := tmp_path / "outside.csv").write_text("lat,lon,name\n1,2,private\n")
    for pattern in (outside, f"../{tmp_path.name}/outside.csv"):
        id = served.add(lat=39, lon=33, pattern=pattern)
        assert "outside the study" in served.ask(f"site:{id}")["fault"]
    assert "outside the study" in served.ask("paper:tables")["error"]
    for name in ("borders", "pattern", "dem", "scheduler", "basemap", "refractivity"):
        assert "A field is" in served.edit("setting", name=name, value=str(outside))["error"]
    values = {"country": "URY", "source": str(outside)}
    assert "A field is" in served.edit("layer", name="coast22", values=values)["error"]
    source = f"<SrcDataSource>{outside}</SrcDataSource>"
    virtual = (
        f'<OGRVRTDataSource><OGRVRTLayer name="outside">{source}</OGRVRTLayer></OGRVRTDataSource>'
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("layer.vrt", virtual)
    for kind, name, content in (
        ("sites", "sites.vrt", virtual),
        ("borders", "borders.zip", packed.getvalue()),
        ("dem", "dem.tif", '<VRTDataset rasterXSize="1" rasterYSize="1"></VRTDataset>'),
    ):
        assert "points at other files" in served.upload(kind, name, content)["error"]
    receivers = (examples / "receivers.csv").read_text().replace("f699", str(outside))
    assert "outside the study" in served.upload("receivers", "r.csv", receivers)["error"]
    register = f"country,pattern\nURY,{outside}\n"
    assert "outside the study" in served.upload("agreements", "a.csv", register)["error"]


@pytest.mark.parametrize("name", ["../../up.csv", "..\\..\\up.csv", "con.csv", "..", "é" * 300])
def test_an_upload_stays_in_the_study_whatever_its_name(served, name):
    kept = served.upload("agreements", name, "country\nURY\n")["study"]["files"]["agreements"]
    assert (served.folder / kept).resolve().parent.parent == served.folder / "files"
    assert (served.folder / kept).read_text() == "country\nURY\n"


@pytest.mark.parametrize("name", ["../outside.csv", "link.csv", "WHOLE"])
def test_a_received_study_cannot_name_a_file_outside_it(tmp_path, name):
    (outside := tmp_path / "outside.csv").write_text("country\nURY\n")
    (folder := tmp_path / "study").mkdir()
    (folder / "link.csv").symlink_to(outside)
    files = {"agreements": name.replace("WHOLE", str(outside))}
    (folder / "study.json").write_text(json.dumps({"format": 1, "files": files}))
    with pytest.raises(InputError, match="outside the study"):
        Study(folder)


def test_uploads_and_messages_are_bounded(served):
    with served.begun_upload(MOST_UPLOAD_BYTES + 1) as link:
        assert b" 413 " in link.recv(100)
    unannounced = iter([b" " * MOST_MESSAGE_BYTES, json.dumps(ADD).encode()])
    assert served.client.post("api/edit", content=unannounced).status_code == 413
    assert served.study["sites"] == []


@pytest.mark.parametrize(
    "body",
    ["", "[1]", "{}", '{"kind": "add"}', '{"kind": "add", "cells": {"lat": 1}}', '{"kind": "x"}',
     '{"kind": "setting", "name": "k_factor", "value": NaN}', "[" * 100_000,
     '{"kind": "area", "corners": [[0, 0], [1, 1], [0, 1], [1, 0]], "values": {}}'],
    ids=range(9),
)  # fmt: skip
def test_a_bad_request_gets_its_cause_and_changes_nothing(served, body):
    before = served.news["revision"]
    answer = served.client.post("api/edit", content=body)
    assert (answer.status_code // 100, served.news["revision"]) == (4, before)
    assert answer.json()["error"]
