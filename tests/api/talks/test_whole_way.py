"""From an application to ``clear``, as two administrations would go through it."""

import json
import shutil

import docx
import pytest


def test_application_letter_dossier_check_counter_proposal_register_and_clear(
    cli, tmp_path, monkeypatch
):
    def balcarce(*words):
        (site,) = cli("assess", *words, "--json").json["sites"]
        return site

    monkeypatch.chdir(tmp_path)
    head = "name,lat,lon,satellite_lon,power_density_dbw_hz\n"
    (tmp_path / "application.csv").write_text(f"{head}Balcarce,-37.79,-58.30,81W,-68\n")
    assert balcarce("application.csv", "--out", "letter.docx")["verdict"] == "needs-agreement"
    assert "Uruguay" in " ".join(each.text for each in docx.Document("letter.docx").paragraphs)

    talks = "bilateral", "--with", "URY", "--json"
    first = cli(*talks, "application.csv", "--out", "proposal").json
    shutil.make_archive("received", "zip", "proposal")
    assert cli("verify", "received.zip", "--json").json["verified"]

    # The neighbour answers from the workbook: 3 dB less, toward a more sensitive receiver.
    answer = "proposal/dossier.xlsx", "--sheet", "stations", "--power-offset-db", -3
    second = cli(*talks, *answer, "--airborne-receiver", 33, "--out", "counter").json
    assert cli("verify", "counter").code == 0
    changes = cli("compare", "proposal", "counter", "--json").json["changes"]
    moved = {c["field"]: (c["before"], c["after"]) for c in changes if c["site"] == "Balcarce"}
    assert moved["power_density_dbw_hz"] == (-68, -71)
    limits = [each["sites"][0]["neighbours"][0]["airborne"]["limit"] for each in (first, second)]
    offered, agreed = (each["proposed"][0]["max_power_density_dbw_hz"] for each in (first, second))
    assert agreed - offered == pytest.approx(limits[1] - limits[0], abs=0.011)
    assert agreed < offered - 5

    register = "--agreements", "counter/dossier.xlsx", "--sheet", "agreement"
    assert cli("assess", "application.csv", *register, "--strict").code == 0
    assert balcarce("application.csv", *register)["verdict"] == "clear"
    (tmp_path / "moved.csv").write_text(f"{head}Balcarce,-37.83,-58.30,81W,-68\n")
    site = balcarce("moved.csv", *register)
    assert site["verdict"] == "needs-agreement"
    assert "from the agreed position" in json.dumps(site["reasons"])
