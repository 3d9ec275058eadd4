"""The sum of all sites, as ``assess`` and ``bilateral`` show it."""

import json
import re

import geopandas
import numpy as np
import pandas as pd
import pytest

import bordersight as bs
from bordersight.rules.s2112 import together
from tests.rules.s2112.brute_force import Case
from tests.servers import local_cluster

HOSTILE = "=1+1 {{7*7}}</script>"
AEGEAN = pd.DataFrame(
    {
        "name": ["Secret east", "Aydın", "Söke", HOSTILE, "Muğla", "Denizli"],
        "lat": [39.64, 37.85, 37.75, 38.40, 37.22, 37.78],
        "lon": [38.81, 27.85, 27.45, 27.20, 28.36, 29.08],
        "satellite_lon": 42,
    }
)


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    path = tmp_path_factory.mktemp("together") / "sites.csv"
    AEGEAN.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def found():
    return bs.assess(AEGEAN, jobs=1)


def toward(result, country):
    (one,) = (each for each in result.together if each.country == country)
    return one


def test_the_sum_is_that_of_the_formulas_at_its_worst_point(found):
    greece, watts = toward(found, "GRC"), 0
    check = greece.airborne
    assert [share.site for share in greece.shares] == AEGEAN.name[1:].tolist()
    for share in greece.shares:
        site = found.sites[share.index]
        case = Case(site.lat, site.lon, 42, site.power_density_dbw_hz, site.ground_m)
        (pfd,) = case.column(check.lat, check.lon, np.array([check.altitude_m]))
        assert share.pfd == pytest.approx(pfd, abs=0.01)
        watts += 10 ** (pfd / 10)
    assert check.pfd == pytest.approx(10 * np.log10(watts), abs=0.01)


def test_at_the_printed_shares_every_sum_is_met_and_tight(cli, sites):
    lines = re.findall(r"toward (\w+), in dBW/Hz: (.*)\.", cli("assess", sites, "--verbose").out)
    assert {"GRC", "BGR", "CYP"} <= dict(lines).keys()
    for country, line in lines:
        printed = dict(part.rsplit(" ", 1) for part in line.split(", "))
        again = bs.assess(AEGEAN.assign(power_density_dbw_hz=AEGEAN.name.map(printed)))
        assert 0 <= toward(again, country).airborne.margin_db <= 0.1


def test_the_sum_does_not_depend_on_the_workers(found):
    expected = found.to_dict()["together"]
    assert bs.assess(AEGEAN, jobs=3).to_dict()["together"] == expected
    with local_cluster(1) as cluster:
        spread = bs.assess(AEGEAN, scheduler=cluster.scheduler_address)
    assert spread.to_dict()["together"] == expected


def test_one_site_has_no_sum_and_sites_on_their_own_channels_need_no_search(monkeypatch):
    monkeypatch.setattr(together, "Summed", None)
    assert bs.assess(AEGEAN[1:2]).to_dict()["together"] == []
    assert bs.bilateral(AEGEAN[1:2], neighbour="GRC").to_dict()["together"] == []
    apart = bs.assess(AEGEAN[1:3].assign(frequency_ghz=[14.6, 14.636]))
    own = max(site.neighbours[0].airborne.pfd for site in apart.sites)
    assert toward(apart, "GRC").airborne.pfd == pytest.approx(own)


def test_the_files_and_the_map_show_the_sum(found, tmp_path, browse):
    greece = toward(found, "GRC")
    for name in ("a.gpkg", "a.xlsx", "a.html"):
        found.save(tmp_path / name)
    layer = geopandas.read_file(tmp_path / "a.gpkg", layer="together").set_index("country")
    assert layer.geometry["GRC"].coords[0] == (greece.airborne.lon, greece.airborne.lat)
    shares = pd.read_excel(tmp_path / "a.xlsx", "shares", engine="openpyxl").query(
        "country == 'GRC'"
    )
    assert shares.power_density_dbw_hz.tolist() == [s.power_density_dbw_hz for s in greece.shares]
    opened = browse(tmp_path / "a.html")
    assert "All sites together, level not met" in opened.page.locator(".switches").inner_text()
    table = opened.page.locator("section", has_text="Shares that meet").inner_text()
    assert HOSTILE in table
    assert f"{greece.shares[1].power_density_dbw_hz:.2f}" in table
    assert opened.errors == []


def test_the_proposed_powers_of_a_dossier_meet_the_level_together(cli, sites, tmp_path):
    run = cli("bilateral", sites, "--with", "GRC", "--out", tmp_path)
    result = json.loads((tmp_path / "results.json").read_text())
    (assessed,), (proposed,) = result["together"], result["together_at_proposed"]
    assert assessed["country"] == proposed["country"] == "GRC"
    assert [(s["index"], s["site"]) for s in proposed["shares"]] == [*enumerate(AEGEAN.name[1:])]

    powers = [row["max_power_density_dbw_hz"] for row in result["proposed"]]
    at_proposed = bs.assess(AEGEAN[1:].assign(power_density_dbw_hz=powers))
    assert all(site.neighbours[0].airborne.met for site in at_proposed.sites)
    margin = toward(at_proposed, "GRC").airborne.margin_db
    assert proposed["airborne"]["margin_db"] == pytest.approx(margin, abs=0.01)
    assert 0 <= margin <= 0.1
    alone = [site["neighbours"][0]["proposed_power_density_dbw_hz"] for site in result["sites"]]
    lowered = [own - power > 0.01 for own, power in zip(alone, powers, strict=True)]
    assert [offer["set_by"] == "sum" for offer in result["offers"]] == lowered
    assert 2 < max(np.subtract(alone, powers)) < 10 * np.log10(5) + 0.1

    page = (tmp_path / "dossier.html").read_text(encoding="utf-8")
    for text in (" ".join(run.out.split()), page):
        (said,) = set(re.findall(r"together meet the airborne level, by ([\d.]+) dB", text))
        assert float(said) == pytest.approx(margin, abs=0.02)
    assert "</script>" not in page
    book = pd.read_excel(tmp_path / "dossier.xlsx", ["together", "shares"], engine="openpyxl")
    assert book["together"].powers.tolist() == ["assessed", "proposed"]
    for text in (page, json.dumps(result), *(sheet.to_csv() for sheet in book.values())):
        assert not re.search(
            r"Secret|\b(BGR|CYP|Bulgaria|Cyprus)\b", re.sub('base64,[^"]*', "", text)
        )
