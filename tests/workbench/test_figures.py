"""What the workbench gives is what the command that it shows gives."""

import base64
import io
import json
import random
import zipfile

import docx
import pytest

from bordersight.report.words import at_most
from tests.workbench.serving import figures_of

ANKARA = {"name": "Ankara plateau", "lat": 39.64, "lon": 32.81, "satellite_lon": "42E"}
GUALEGUAY = {"name": "Gualeguay", "lat": -33.1, "lon": -59.3, "satellite_lon": "81W"}


def agrees(served, typed):
    """Check every site against the command, and give the command's sites."""
    sites = typed(served.study["command"]).json["sites"]
    names = ("verdict", "power", "highest", "guideline")
    assert [tuple(map(one.get, names)) for one in served.answers()] == list(map(figures_of, sites))
    return sites


def test_the_example_study_with_its_register(served, typed):
    served.edit("example")
    sites = agrees(served, typed)
    assert {site["name"]: site["verdict"] for site in sites}["Balcarce"] == "clear"
    served.edit("remove_file", name="agreements")
    assert agrees(served, typed)[6]["verdict"] == "needs-agreement"


def test_odd_text_reaches_the_command_as_it_was_typed(served, typed):
    names = ["=1+1", "-A", "'quoted", 'Ñ; "x", y', "# note", "name", "@home", "Total"]
    for number, name in enumerate(names):
        served.add(name=name, lat=f"-23,{number + 1}", lon="+133,5", satellite_lon="-179..-175")
    assert [site["name"] for site in agrees(served, typed)] == names


def test_any_run_of_edits_leaves_no_answer_stale(served, typed):
    dice = random.Random(19)
    choices = {
        "satellite_lon": ["42E", "-5..20", "-20", "10W..31E", ""],
        "power_density_dbw_hz": ["-50", "−62.5", "-70 dBW/Hz", ""],
        "diameter_m": ["4.5", "9", "30 ft", ""],
        "name": ["=1+1", 'Ñ, "x"', "Total", "#3", "'quoted", ""],
        "agreed": ["GRC, CYP", "SYR", ""],
        "lat": ["38°30′N", "41.9"],
    }
    settings = {"k_factor": ["1.1", ""], "power_offset_db": ["-3", ""], "satellite_lon": ["-5", ""]}
    for step in range(16):
        rows = served.study["sites"]
        if len(rows) < 3:
            served.add(lat=round(dice.uniform(37, 41), 3), lon=round(dice.uniform(28, 40), 3))
        elif step % 6 == 0:
            name = dice.choice(list(settings))
            served.edit("setting", name=name, value=dice.choice(settings[name]))
        elif step % 7 == 0:
            served.edit("undo", revision=served.news["revision"])
        else:
            row, names = dice.choice(rows), dice.sample(list(choices), 3)
            cells = {name: dice.choice(choices[name]) for name in names}
            assert "error" not in served.edit("change", id=row["id"], cells=cells, was=row["cells"])
        served.answers()
        if step % 4 == 3:
            agrees(served, typed)


def test_terrain_and_a_horizon_count_as_in_the_command(served, typed, examples):
    served.add(**ANKARA, power_density_dbw_hz=-50)
    served.edit("setting", name="model", value="diffraction")
    seen = [agrees(served, typed)[0]["neighbours"]]
    for kind, name in (("dem", "ridge.tif"), ("horizon", "horizon.csv")):
        assert "error" not in served.upload(kind, name, (examples / name).read_bytes())
        seen.append(agrees(served, typed)[0]["neighbours"])
    assert seen[0] != seen[1] != seen[2]
    # A horizon that names no site is refused for two places, though each alone could take it.
    served.add(lat=38, lon=33)
    assert "A horizon belongs to one place" in served.ask("sites")["error"]
    assert "A horizon belongs to one place" in typed(served.study["command"]).err


def test_own_borders_set_the_neighbours(served, typed):
    squares = [
        {"type": "Feature", "properties": {"iso3": code}, "geometry": {"type": "Polygon"}}
        for code in ("AAA", "BBB")
    ]
    for square, x in zip(squares, (-62, -60), strict=True):
        ring = [[x, -34], [x + 2, -34], [x + 2, -32], [x, -32], [x, -34]]
        square["geometry"]["coordinates"] = [ring]
    id = served.add(lat=-33, lon=-61, satellite_lon="60W")
    served.edit("setting", name="borders_only", value=True)
    borders = json.dumps({"type": "FeatureCollection", "features": squares})
    assert "error" not in served.upload("borders", "borders.geojson", borders)
    agrees(served, typed)
    # One degree of longitude at 33°S is 93.45 km on WGS 84.
    ((country, km, _),) = served.ask(f"site:{id}")["neighbours"]
    assert (country, float(km)) == ("BBB", pytest.approx(93.45, abs=0.1))
    assert set(served.ask("ground", bounds=[-63, -35, -57, -31])["land"]["names"]) == {"AAA", "BBB"}


@pytest.mark.parametrize("k_factor", ["", "0.8"])
def test_each_link_budget_adds_up_to_the_commands_pfd(served, typed, k_factor):
    id = served.add(**GUALEGUAY, power_density_dbw_hz=-68)
    served.edit("setting", name="k_factor", value=k_factor)
    (site,) = typed(served.study["command"]).json["sites"]
    levels = [n[kind] for n in site["neighbours"] for kind in ("airborne", "ground")]
    checks = [check for check in (site["coast"], *levels) if check and check["pfd"] is not None]
    assert len(checks) == len(served.ask(f"site:{id}")["points"]) > 1
    for number, check in enumerate(checks[:2]):
        budget = {
            row[0]: float(row[1]) for row in served.ask(f"point:{id}", number=number)["budget"]
        }
        terms = (value * {"+": 1, "−": -1}.get(name[0], 0) for name, value in budget.items())
        assert budget["Power density"] + sum(terms) == pytest.approx(check["pfd"], abs=0.005)
        # The Bureau examines the coast with k = 4/3, whatever the user chose.
        k = float(k_factor) if k_factor and number else 4 / 3
        assert budget["Effective radius a"] == pytest.approx(6371 * k, abs=0.001)


@pytest.mark.parametrize("name", ["coast22", "coast70", "separation"])
def test_a_zone_has_the_commands_area(served, typed, name):
    served.edit("layer", name=name, values={"country": "Uruguay"})
    shown = served.ask(f"layer:{name}")
    result = typed(shown["command"]).json
    assert result["provenance"]["options"].get("km") == ([70] if name == "coast70" else None)
    assert f"{sum(zone['area_km2'] for zone in result['zones']):,.0f} km²" in shown["notes"][0]


def test_the_pfd_and_the_siting_take_the_chosen_station(served, typed, tmp_path):
    served.add(**ANKARA)
    id = served.add(**GUALEGUAY, diameter_m="30 ft", power_density_dbw_hz=-61)
    served.edit("layer", name="pfd", values={"site": id, "radius_km": "5", "altitude_m": "3000"})
    corners = [[-33, -60], [-33, -59.8], [-33.2, -59.8], [-33.2, -60]]
    served.edit("area", corners=corners, values={"site": id, "cell_km": "5", "best": "2"})
    for name in ("pfd", "siting"):
        shown = served.ask(f"layer:{name}")
        options = typed(shown["command"]).json["provenance"]["options"]
        assert (options["diameter_m"], options["satellite_lon"]) == (pytest.approx(9.144), "81W")
        page = (tmp_path / f"{name}.html").read_text("utf-8")
        assert shown["notes"][0] in page
        assert shown["map"]["rasters"][0]["figures"] in page
    served.edit("remove", ids=[id])
    assert served.study["layers"] == {}


def test_the_receivers_and_the_sums(served, typed, examples):
    served.add(**ANKARA)
    served.add(**ANKARA | {"name": "Konya", "lat": 37.95})
    served.upload("receivers", "receivers.csv", (examples / "receivers.csv").read_bytes())
    shown = served.ask("layer:receivers")
    rows = {row[0]: row for row in shown["tables"][0]["rows"]}
    heard = [one for one in typed(shown["command"]).json["receivers"] if one["margin_db"]]
    assert heard
    assert all(at_most(one["margin_db"]) in rows[one["name"]] for one in heard)
    served.edit("layer", name="together", values={})
    shown = served.ask("layer:together")
    rows = {row[0]: row for row in shown["tables"][0]["rows"]}
    sums = typed(shown["command"]).json["together"]
    assert len(rows) == len(sums) > 0
    cells = [cell for row in rows.values() for cell in row]
    assert all(at_most(one["airborne"]["margin_db"]) in cells for one in sums)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("dossier", {"neighbour": "URY"}),
        ("annex", {"country": "Lesotho", "neighbour": "Eswatini", "tolerance_km": "10"}),
    ],
)
def test_a_folder_of_papers_is_the_commands(served, typed, tmp_path, name, values):
    served.add(**GUALEGUAY)
    made = served.ask(f"paper:{name}", **values)
    expected = typed(made["command"]).json
    with zipfile.ZipFile(io.BytesIO(base64.b64decode(made["content"]))) as packed:
        assert set(packed.namelist()) == {file.name for file in (tmp_path / name).iterdir()}
        assert json.loads(packed.read("results.json")) == expected


def test_a_changed_dossier_is_found_out(served):
    served.add(**GUALEGUAY)
    honest = base64.b64decode(served.ask("paper:dossier", neighbour="URY")["content"])
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(honest)) as packed, zipfile.ZipFile(changed, "w") as other:
        stated = json.loads(packed.read("results.json"))
        stated["sites"][0]["neighbours"][0]["distance_km"] = 123.25
        for name in packed.namelist():
            other.writestr(
                name, json.dumps(stated) if name == "results.json" else packed.read(name)
            )
    found = served.upload("dossier", "theirs.zip", changed.getvalue())
    assert not found["verified"]
    assert "123.25" in str([block["rows"] for block in found["blocks"] if "rows" in block])
    assert "theirs.zip" in served.upload("dossier", "theirs.zip", honest[:5000])["error"]
    served.edit("setting", name="time_percent", value="1")
    own = served.upload("dossier", "theirs.zip", honest, own="yes")
    assert (own["verified"], "--time-percent 1" in own["command"]) == (False, True)


def test_a_letter_is_written_on_the_studys_letterhead(served):
    (letterhead := docx.Document()).add_paragraph("Office of the Spectrum")
    letterhead.save(stream := io.BytesIO())
    served.add(**GUALEGUAY)
    assert "error" in served.upload("template", "ours.docx", b"no document")
    assert (
        "template"
        not in served.upload("template", "ours.docx", stream.getvalue())["study"]["command"]
    )
    made = served.ask("paper:letter", reference="A/19")
    letter = docx.Document(io.BytesIO(base64.b64decode(made["content"])))
    assert letter.paragraphs[0].text == "Office of the Spectrum"
    assert "--reference A/19" in made["command"]


def test_no_paper_leaves_out_a_bad_row(served):
    served.add(**GUALEGUAY)
    served.add(name="Bad", lat=132, lon=3)
    assert "row 3: latitude 132 is beyond 90°" in served.ask("paper:tables")["error"]
