import json
import re
import shlex
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from itertools import takewhile
from math import acos, atan2, cos, degrees, log10, pi, radians, sin, sqrt

import docx
import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import bordersight as bs
from bordersight.earth.world.world import World
from tests.earth.terrain.dems import write_dem
from tests.rules.s2112.brute_force import GEOD, s465
from tests.rules.s2112.made_up import LAT, LON, two_countries, write_borders

HOSTILE = "{{7*7}}</script>"
SITES = f"""name,lat,lon,satellite_lon,power_density_dbw_hz,agreed
{HOSTILE},-31.40,-58.10,,-60,"BRA,PRY"
Balcarce,-37.79,-58.30,81W,-68,
Secret Salta,-24.79123,-65.41,72W,,CHL
Secret swap,-58.3,-12.0,,,
"""


def all_text(file):
    if file.suffix in (".xlsx", ".docx"):
        with zipfile.ZipFile(file) as book:
            parts = (name for name in book.namelist() if name.endswith((".xml", ".rels")))
            return " ".join(book.read(name).decode() for name in parts)
    if file.suffix == ".gpkg":
        with closing(sqlite3.connect(file)) as database:
            return re.sub(r"X'[0-9A-F]*'", "", "\n".join(database.iterdump()))
    return re.sub(r"base64,[^\"]*", "", file.read_text(encoding="utf-8", errors="replace"))


@pytest.fixture(scope="module")
def folder(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    (folder / "sites.csv").write_text(SITES)
    (folder / "register.csv").write_text("country,site\nBOL,Secret Salta\nBRA,Secret other\n")
    (folder / "terrain").mkdir()
    write_dem(folder / "terrain" / "salta.tif", np.full((9, 9), 1200, "int16"), -65.41, -24.79)
    write_dem(folder / "terrain" / "river.tif", np.full((99, 99), 30, "int16"), -58.14, -31.36)
    given = (
        "--agreements",
        folder / "register.csv",
        "--dem",
        folder / "terrain",
        "--agreed",
        "BOL",
    )
    run = cli(
        "bilateral", folder / "sites.csv", "--with", "Uruguay", *given, "--out", folder / "out"
    )
    assert run.code == 0, run.err
    assert "2 of 4 sites are left out" in run.err
    return folder


def test_nothing_else_leaves_the_building(folder):
    files = sorted((folder / "out").iterdir())
    assert [f.name for f in files] == [
        "agreement.docx",
        "dossier.gpkg",
        "dossier.html",
        "dossier.xlsx",
        "enclosed-terrain-1.tif",
        "results.json",
        "wall_horizon.csv",
    ]
    secrets = f"(?i:secret|salta|private|brazil|paraguay|chile)|24.79123|{re.escape(str(folder))}"
    for file in files:
        text = all_text(file)
        if file.stem in ("dossier", "results"):
            assert "Balcarce" in text
            assert "river.tif" in text
        assert re.findall(rf"{secrets}|\b(?:BRA|PRY|CHL|BOL)\b", text) == [], file.name


def test_the_figures_are_those_of_assess(cli, folder):
    shown = json.loads((folder / "out" / "results.json").read_text())["sites"]
    sites = cli("assess", folder / "sites.csv", "--dem", folder / "terrain", "--json").json["sites"]
    for ours, whole in zip(shown, sites[:2], strict=True):
        assert ours["neighbours"] == [n for n in whole["neighbours"] if n["country"] == "URY"]
        assert "verdict" not in ours


def test_the_printed_command_repeats_it_from_the_workbook(cli, folder, tmp_path, monkeypatch):
    first = json.loads((folder / "out" / "results.json").read_text())
    monkeypatch.chdir(tmp_path)
    for given in (folder / "out" / "dossier.xlsx", folder / "terrain"):
        (tmp_path / given.name).symlink_to(given)
    words = shlex.split(first["command"])
    assert first["command"] in all_text(folder / "out" / "dossier.html")
    again = cli(*words[1:-2], "--json").json
    assert again["proposed"] == first["proposed"]
    for one, other in zip(first["sites"], again["sites"], strict=True):
        for level in ("airborne", "ground"):
            if check := one["neighbours"][0][level]:
                assert other["neighbours"][0][level]["pfd"] == pytest.approx(check["pfd"], abs=1e-6)


def test_the_proposed_rows_are_a_register_that_meets_the_guideline(cli, folder, tmp_path):
    rows = pd.read_excel(folder / "out" / "dossier.xlsx", sheet_name="agreement", engine="openpyxl")
    rows.to_csv(tmp_path / "register.csv", index=False)
    sites = pd.read_csv(folder / "sites.csv")[:2]

    def toward_uruguay(extra_db):
        sites["power_density_dbw_hz"] = rows["max_power_density_dbw_hz"] + extra_db
        sites.to_csv(tmp_path / "sites.csv", index=False)
        given = ("--agreements", tmp_path / "register.csv", "--dem", folder / "terrain")
        found = cli("assess", tmp_path / "sites.csv", *given, "--json").json["sites"]
        return [(s, next(n for n in s["neighbours"] if n["country"] == "URY")) for s in found]

    for _, neighbour in toward_uruguay(0):
        checks = [neighbour["airborne"], *[neighbour["ground"]] * neighbour["ground_applies"]]
        assert neighbour["agreement"] == "given"
        assert min(check["margin_db"] for check in checks) >= 0
    assert [neighbour["agreement"] for _, neighbour in toward_uruguay(0.1)] == ["needed"] * 2


def test_the_zones_are_at_their_distances(folder):
    zones = geopandas.read_file(folder / "out" / "dossier.gpkg", layer="zones")
    lon, lat = shapely.get_coordinates(World().territory("URY").segmentize(0.001)).T
    for zone, km in zip(zones.geometry, (500, 17), strict=True):
        edge = shapely.get_coordinates(zone)
        for x, y in edge[:: len(edge) // 8]:
            away_km = GEOD.inv(lon * 0 + x, lat * 0 + y, lon, lat)[2].min() / 1000
            assert away_km == pytest.approx(km, abs=0.025)


def test_a_calculator_gets_the_same_pfd_from_the_page(cli, tmp_path, browse):
    """The main beam crosses the border, so the last digit of an angle counts."""
    world = write_borders(tmp_path / "world.geojson", two_countries(5))
    given = (
        "--at",
        f"{LAT},{LON}",
        "--satellite-lon",
        20,
        "--with",
        "SYR",
        "--out",
        tmp_path / "o",
    )
    assert cli("bilateral", *world, *given, "--strict").code == 1
    table = browse(tmp_path / "o" / "dossier.html").page.locator("table", has_text="Off-axis").first
    cells = [row.split("\t") for row in table.locator("tbody tr").all_inner_texts()]
    lat, lon, s, az, h1, h2, a, *rest = (float(row[2]) for row in cells)
    _, _, _, to_az, to_e, _, density, *_, pfd, limit, margin = rest
    assert (az, s * 1000) == pytest.approx(GEOD.inv(LON, LAT, lon, lat)[::2], abs=0.1)
    r1, r2, psi = a + h1 / 1000, a + h2 / 1000, s / a
    slant_m = 1000 * sqrt((r2 - r1) ** 2 + 4 * r1 * r2 * sin(psi / 2) ** 2)
    e, to_e = atan2(r2 * cos(psi) - r1, r2 * sin(psi)), radians(to_e)
    theta = degrees(acos(sin(e) * sin(to_e) + cos(e) * cos(to_e) * cos(radians(az - to_az))))
    assert theta < 0.01
    redone = density + 10 * log10(4000) + s465(theta) - 10 * log10(4 * pi * slant_m**2)
    assert (pfd, margin) == pytest.approx((redone, limit - redone), abs=0.005)


def test_it_prints_on_a4_with_no_network(folder, browse, program, tmp_path):
    opened = browse(folder / "out" / "dossier.html")
    assert opened.page.locator("td").first.inner_text() == HOSTILE
    assert opened.page.locator("script").count() == 0
    opened.page.pdf(path=tmp_path / "dossier.pdf", prefer_css_page_size=True)
    assert (opened.errors, opened.requests) == ([], [])
    read = [program("pdftotext"), "-bbox", tmp_path / "dossier.pdf", "-"]
    text = subprocess.run(read, capture_output=True, text=True, check=True).stdout
    sizes = np.array(re.findall(r'<page width="(.*?)" height="(.*?)"', text), dtype=float)
    assert np.abs(sizes - (595.3, 841.9)).max() < 1
    assert max(map(float, re.findall(r'xMax="(.*?)"', text))) < 595 - 40
    pages = text.split("<page ")[1:]
    assert re.search(r"(?s)>proposal<.*>Balcarce<.*>36\d\.\d<", pages[0])
    budgets = next(i for i, page in enumerate(pages) if ">Off-axis<" in page)
    assert ">Appendix<" in pages[budgets]
    assert not any(">Station:<" in page for page in pages[budgets:])


def test_the_ceiling_is_what_this_neighbour_needs_and_the_mandatory_limit_stands_beside_it():
    given = {"lat": -37.79, "lon": -58.3, "satellite_lon": "81W", "power_density_dbw_hz": -50}
    (site,), dossier = bs.assess(**given).sites, bs.bilateral(**given, neighbour="URY")
    needed = -50 + site.neighbours[0].airborne.margin_db
    assert site.neighbours[0].proposed_power_density_dbw_hz == pytest.approx(needed)
    assert needed - 0.01 < dossier.proposed[0].max_power_density_dbw_hz <= needed
    shown = dossier.to_dict()["sites"][0]
    assert shown["guideline_power_density_dbw_hz"] == site.max_power_density_dbw_hz < needed - 10
    _, ((*_, power, set_by, mandatory, margin, _, _),) = dossier.summary()
    assert (set_by, margin) == ("airborne", "0.0")
    assert (float(power), float(mandatory)) == pytest.approx(
        (needed, site.max_power_density_dbw_hz), abs=0.01
    )
    assert f"mandatory limit of {mandatory} dBW/Hz overrides" in dossier._repr_html_()
    lax = {"airborne": {"pfd_limit": -100}}
    (row,) = bs.bilateral(**given, neighbour="URY", rules=lax).proposed
    assert row.max_power_density_dbw_hz == -44.5


def test_the_draft_agreement_has_the_figures_of_the_register_and_names_stay_text(folder):
    texts = [each.text for each in docx.Document(folder / "out" / "agreement.docx").paragraphs]
    rows = pd.read_excel(folder / "out" / "dossier.xlsx", "agreement", engine="openpyxl")
    for number, row in enumerate(rows.dropna(axis=1, how="all").to_dict("records"), 1):
        start = texts.index(f"2.{number} {row['site']}") + 1
        said = " ".join(takewhile(lambda text: text.endswith("."), texts[start:]))
        figures = {abs(value) for value in row.values() if isinstance(value, int | float)}
        assert len(figures) >= 10
        assert {f for f in figures if f == f} <= set(map(float, re.findall(r"\d+\.?\d*", said)))


def test_namesakes_get_the_lower_power(cli, tmp_path):
    (tmp_path / "s.csv").write_text("name,lat,lon\nA,-33.1,-59.3\na,-32,-61\n")
    run = cli("bilateral", tmp_path / "s.csv", "--with", "UY", "--json")
    own = [site["neighbours"][0]["proposed_power_density_dbw_hz"] for site in run.json["sites"]]
    proposed = [row["max_power_density_dbw_hz"] for row in run.json["proposed"]]
    assert max(own) > min(own) + 1
    assert proposed[0] == proposed[1] <= min(own)
    assert "cannot tell them apart" in run.err


@pytest.mark.parametrize(
    ("at", "neighbour", "satellite"),
    [("65.0,179.7", "USA", "180"), ("65.5,-173", "USA", "170E..170W"), ("45,34", "UKR", "42E")],
)
def test_the_antimeridian_and_a_site_on_claimed_land(cli, tmp_path, at, neighbour, satellite):
    given = ("--at", at, "--satellite-lon", satellite, "--with", neighbour, "--out", tmp_path)
    assert cli("bilateral", *given).code == 0
    assert geopandas.read_file(tmp_path / "dossier.gpkg", layer="zones").is_valid.all()


@pytest.mark.parametrize(
    ("neighbour", "cause"),
    [("CHL", "the nearest is 109"), ("ARG", "in Argentina itself"), ("XY", "XY")],
)
def test_a_country_that_is_no_neighbour(cli, tmp_path, neighbour, cause):
    run = cli("bilateral", "--at", "-37.79,-58.30", "--with", neighbour, "--out", tmp_path / "out")
    assert (run.code, cause in run.err, (tmp_path / "out").exists()) == (2, True, False)
