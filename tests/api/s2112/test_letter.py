"""The decision letter, and an office's template for it."""

import math
import re
import zipfile

import docx
import pandas as pd
import pytest
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm

import bordersight as bs
from bordersight.report.s2112 import letter_terms
from bordersight.report.s2112.stationery import Stationery
from bordersight.rules.s2112.decision import grant_of, is_eligible
from tests.rules.s2112.made_up import (
    LAT,
    LON,
    assessed,
    scenario_of,
    two_countries,
    write_borders,
)
from tests.rules.s2112.test_worst_point import coast_at

NAME = "<w:b/> {{date}} {% x %} ${a} --dem"


@pytest.fixture
def world(tmp_path):
    write_borders(tmp_path / "world.geojson", two_countries(200))
    return {"borders": tmp_path / "world.geojson", "borders_only": True}


def written(result, tmp_path):
    (path,) = result.save(tmp_path / "letter.docx")
    return docx.Document(path)


def rows_of(table):
    return {row.cells[0].text: [cell.text for cell in row.cells[1:]] for row in table.rows}


def template(tmp_path, *paragraphs, edit=lambda own: None):
    own = docx.Document()
    for text in paragraphs:
        paragraph = own.add_paragraph()
        for piece in text.split("|"):
            paragraph.add_run(piece)
    edit(own)
    own.save(tmp_path / "office.docx")
    return tmp_path / "office.docx"


def test_the_printed_power_is_the_closed_form_rounded_down_and_is_lawful(world, tmp_path):
    site = world | {"lat": LAT, "lon": LON, "satellite_lon": "60.006W..30.004W", "gain_dbi": 58.007}
    result = bs.assess(**site, name=NAME, power_density_dbw_hz=-40)
    read = written(result, tmp_path)
    limits, provisions = map(rows_of, read.tables)
    highest = result.sites[0].max_power_density_dbw_hz
    exact = [highest + gain + hz for gain in (0, 58.007) for hz in (0, 10 * math.log10(36e6))]
    text = limits["Highest power into the antenna"][0] + limits["Highest e.i.r.p."][0]
    printed = [float(figure) for figure in re.findall(r"(-?[\d.]+) dBW", text)]
    assert all(0 <= a - b < 0.01 for a, b in zip(exact, printed, strict=True))
    assert limits["Usable arc, up to that power"] == ["60°W to 30.01°W"]
    unmet = [name for name, cells in provisions.items() if cells[-1] == "not met"]
    assert unmet == ["Nos. 5.509B, 5.509C", "No. 5.509E", "No. 22.40", "Rec. ITU-R S.2112"]
    texts = [paragraph.text for paragraph in read.paragraphs]
    assert f"Site: {NAME}" in texts
    assert any(text.startswith("Agreements outstanding: Syria (200.0") for text in texts)
    assert len(read.inline_shapes) == 1
    assert bs.assess(**site, power_density_dbw_hz=printed[0], agreed="SYR").met


@pytest.mark.parametrize(
    ("fields", "eligible"),
    [({"diameter_m": 4.5}, False), ({"frequency_ghz": 14.79}, False), ({"satellite": 100}, True)],
)
def test_no_power_is_granted_where_none_would_be_lawful(fields, eligible):
    scenario = scenario_of(two_countries(200))
    site = assessed(scenario, **fields)
    assert (grant_of(scenario, site), is_eligible(scenario, site)) == (None, eligible)


def test_several_sites_have_a_summary_and_a_map_each(world, tmp_path):
    sites = pd.DataFrame(
        {"name": ["Far", NAME, "Small"], "lat": LAT, "lon": [LON - 4, LON, LON - 4.1]}
    ).assign(diameter_m=[6, 6, 3])
    read = written(bs.assess(sites, **world, power_density_dbw_hz=-90), tmp_path)
    _, far, near, small = rows_of(read.tables[0]).values()
    assert (far[1], far[-1]) == ("clear", "none")
    assert (near[0], near[1], near[-1]) == (NAME, "needs agreement", "Syria")
    assert small[1:4] == ["not allowed", "none", "none"]
    assert len(read.inline_shapes) == 3


def test_a_template_frames_the_decision_and_values_stay_text(world, tmp_path):
    def edit(own):
        own.sections[0].header.paragraphs[0].text = "Ref. {{reference}}"
        own.add_table(1, 1).cell(0, 0).text = "{{count}} site"
        own.paragraphs[0].runs[1].bold = True
        own.sections[0].left_margin = Mm(60)
        own.add_section().left_margin = Mm(5)

    opening = "Dear |{{ Appli|cant }|}, on {{sites}}:"
    path = template(tmp_path, opening, "{{deci|sion}}", "Yours faithfully", edit=edit)
    given = {"name": NAME, "applicant": "{{reference}} & Co", "reference": r"\1/27"}
    read = written(bs.assess(lat=LAT, lon=LON, **world, **given, template=path), tmp_path)
    texts = [paragraph.text for paragraph in read.paragraphs if paragraph.text]
    assert texts[:2] == [f"Dear {{{{reference}}}} & Co, on {NAME}:", f"Site: {NAME}"]
    assert (texts[-1], read.tables[-1].cell(0, 0).text) == ("Yours faithfully", "1 site")
    assert read.paragraphs[0].runs[1].text == given["applicant"]
    assert read.sections[0].header.paragraphs[0].text == r"Ref. \1/27"
    first = read.sections[0]
    width = first.page_width - first.left_margin - first.right_margin
    assert read.inline_shapes[0].width.mm == pytest.approx(width / Mm(1), abs=0.1)


def field(own):
    for piece in (" DD", "EAUTO a b"):
        own.add_paragraph().add_run()._r.append(code := OxmlElement("w:instrText"))
        code.text = piece


def linked(kind):
    return lambda own: own.part.relate_to("logo.png", kind, is_external=True)


@pytest.mark.parametrize(
    ("text", "edit", "said"),
    [
        ("{{aplicant}}", None, "Did you mean"),
        ("{{ 7*7 }}", None, "is no placeholder"),
        ("{{date}", None, "not a whole placeholder"),
        ("{% for site in sites %}", None, "not a whole placeholder"),
        ("See {{decision}}", None, "a paragraph of its own"),
        ("{{decision}}", lambda own: own.add_paragraph("{{decision}}"), "must stand once"),
        ("{{applicant}}", None, "Give --applicant"),
        ("", field, "field DDEAUTO"),
        ("", linked(RELATIONSHIP_TYPE.IMAGE), "from outside itself"),
        ("", linked(RELATIONSHIP_TYPE.OLE_OBJECT), "embedded object"),
    ],
)
def test_a_bad_template_is_refused_before_the_work(cli, tmp_path, text, edit, said):
    path = template(tmp_path, text, edit=edit or (lambda own: None))
    run = cli("assess", "absent.csv", "--template", path, "--out", tmp_path / "letter.docx")
    assert (run.code, (tmp_path / "letter.docx").exists()) == (2, False)
    assert "office.docx" in run.err
    assert said in " ".join(run.err.split())


def test_the_path_of_the_offices_own_template_is_not_passed_on(tmp_path):
    def edit(own):
        kind = RELATIONSHIP_TYPE.SETTINGS.replace("settings", "attachedTemplate")
        key = own.part._settings_part.relate_to("Private.dotm", kind, is_external=True)
        own.settings.element.append(OxmlElement("w:attachedTemplate", {qn("r:id"): key}))

    (tmp_path / "out.docx").write_bytes(
        Stationery(template(tmp_path, edit=edit)).begin().to_bytes()
    )
    with zipfile.ZipFile(tmp_path / "out.docx") as archive:
        assert not any(b"Private" in archive.read(name) for name in archive.namelist())


def test_a_template_as_libreoffice_saves_it_keeps_no_author_and_gets_bullets(tmp_path):
    def edit(own):
        own.core_properties.author = "A. Clerk"
        own.styles["List Bullet"].delete()
        for link in own.part.package.rels.values():
            link._reltype = link.reltype.replace("/package/2006/", "/officedocument/2006/")

    document = Stationery(template(tmp_path, edit=edit)).begin()
    document.add_list(["A reason"])
    (tmp_path / "out.docx").write_bytes(document.to_bytes())
    with zipfile.ZipFile(tmp_path / "out.docx") as archive:
        assert not any(b"Clerk" in archive.read(name) for name in archive.namelist())
    assert docx.Document(tmp_path / "out.docx").paragraphs[-1].text == "•\tA reason"


def test_the_back_off_for_the_coast_allows_for_its_uncertainty():
    scenario = scenario_of(coast_at(10), border_uncertainty_km=2)
    site = assessed(scenario, -80, ground_m=0.0)
    *_, text = letter_terms.remedies(site, grant_of(scenario, site), scenario)
    lowered = -50 - float(re.search(r"by ([\d.]+) dB", text)[1])
    assert assessed(scenario, -80, ground_m=0.0, power_density_dbw_hz=lowered).verdict == "clear"


def test_a_template_is_not_overwritten_and_not_ignored_in_silence(cli, tmp_path):
    path, site = template(tmp_path, "Ministry"), ("assess", "--at", "-23.76,133.88")
    before = path.read_bytes()
    assert cli(*site, "--template", path, "--out", path).code == 2
    assert path.read_bytes() == before
    assert "--template has no effect" in cli(*site, "--template", path).err
