"""A dossier's appendices: the link budgets, the powers applied for, and the sources."""

from bordersight.earth.datasets import BORDERS_NOTE
from bordersight.report import plots
from bordersight.report.s2112 import dossier_plots, dossier_tables, sums, wall_tables
from bordersight.report.s2112.dossier_proposal import Contents
from bordersight.report.s2112.site_tables import margin_text, remedy_text
from bordersight.report.sections import Sections
from bordersight.report.wording import as_credited
from bordersight.report.words import arc, at_most, figure, state
from bordersight.rules.s2112.dossier import Exhibit
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import BUREAU_K_FACTOR

_HOLDS = {
    "rules": "changes to the rules",
    "pattern": "an antenna pattern",
    "horizons": "surveyed horizons",
    "climate": "the climate at each station",
    "register": "rows of the register",
    "lines": "borders and coasts",
    "terrain": "terrain",
    "sea": "squares of open sea",
}


def chapters(contents: Contents) -> list[tuple[str, Sections]]:
    """Each appendix with its title."""
    return [
        ("Appendix A. Link budgets at the proposed powers", _budgets(contents)),
        ("Appendix B. The powers applied for", _applied_for(contents)),
        ("Appendix C. Data, assumptions and how to check", _sources(contents)),
    ]


def assumptions(scenario: Scenario) -> list[str]:
    """What the figures take for granted, in sentences."""
    model = scenario.model
    wave = (
        "Every path has delta-Bullington diffraction and the gases of P.676 in the global mean "
        "atmosphere of P.835."
        if model.name == "diffraction"
        else "A point in sight is in free space. One that terrain hides has delta-Bullington "
        "diffraction; one behind the sea-level Earth does not count."
    )
    terrain = (
        f"Terrain shields only where it is known, and not within {model.clear_radius_m:g} m of "
        "the antenna. A gap, a void or a spike lies at sea level."
        if model.terrain
        else "No terrain model was used. The coarse relief gives the ground at the ends of a path, "
        "and shields nothing."
    )
    return [
        f"The model is {state(model.name)}, over an effective Earth with k = {model.k_factor:.4g}. "
        + wave,
        "The ground level always has all of Rec. ITU-R P.452, behind the Earth too, for "
        f"{model.time_percent:g}% of the time. Its climate is in each link budget.",
        terrain,
        "Each level is the maximum over the neighbour's whole outline, land border and coast, "
        "claims included. It is searched for, not sampled. Each station is taken alone, "
        "except in the sum of all stations, which is for the airborne level only.",
        "No. 5.509D is checked as the Bureau examines it: in free space, with no terrain, and with "
        f"k = {max(model.k_factor, BUREAU_K_FACTOR):.4g}. This is an estimate of its finding. The "
        "coast is a mapped shoreline, not the legal low-water mark.",
        BORDERS_NOTE,
    ]


def _budgets(contents: Contents) -> Sections:
    page, crossing_m = Sections(), contents.scenario.limits.crossing_altitude_m
    for exhibit, _ in contents.at_proposed:
        for evidence in exhibit.evidence:
            site, protected = exhibit.site, evidence.protected
            lines = dossier_tables.budget_lines(site, protected.check)
            page.add_table(
                f"{site.name}: to the worst point of the {protected.kind} level",
                ("Quantity", "How", "Value", "Unit"),
                [
                    (what, how, figure(value, places), unit)
                    for what, how, value, unit, places in lines
                ],
            )
            page.add_figure("", plots.svg(dossier_plots.profile_figure(site, evidence, crossing_m)))
    if not page.sections:
        page.add_note("No point of the neighbour's outline is in sight of any station.")
    return page


def _applied_for(contents: Contents) -> Sections:
    page = Sections()
    page.add_note(
        "These are the powers that the stations' operators asked for. They are not what is "
        "proposed. A negative margin is an excess."
    )
    page.add_table(
        "",
        ("Station", "Power\ndBW/Hz", "Airborne\nmargin, dB", "Ground\nmargin, dB", "Agreement"),
        [
            (
                each.site.name,
                at_most(each.site.power_density_dbw_hz, 2),
                margin_text(each.neighbour.airborne),
                margin_text(each.neighbour.binding.get("ground")),
                state(each.neighbour.agreement),
            )
            for each in contents.exhibits
        ],
    )
    if contents.total:
        page.add_note(sums.applied_text(contents.total))
    if any([_add_remedies(page, exhibit, contents) for exhibit in contents.exhibits]):  # noqa: C419
        page.add_note(wall_tables.ASSUMPTION)
    return page


def _add_remedies(page: Sections, exhibit: Exhibit, contents: Contents) -> bool:
    """Whether a wall is among them."""
    name, has_wall = exhibit.site.name, False
    for text in exhibit.neighbour.broken_conditions:
        page.add_note(
            f"{name} does not keep to its agreement: {contents.asked.reworded(arc(text))}."
        )
    for kind, check in exhibit.neighbour.binding.items():
        if not check.remedy:
            continue
        page.add_note(arc(remedy_text(check.remedy)), f"{name}: what would meet the {kind} level")
        if (wall := check.remedy.wall) and wall.sections:
            page.add_table("", wall_tables.SECTION_HEADERS, wall_tables.section_cells(wall))
            has_wall = True
    return has_wall


def _sources(contents: Contents) -> Sections:
    page, scenario = Sections(), contents.scenario
    page.add_note(
        "This command works every figure out again from the dossier's own folder or zip, and names "
        "each one that differs. It needs no other file.",
        "To check this dossier",
    )
    page.add_code("bordersight verify FOLDER")
    if contents.enclosures:
        rows = [(e.file, _HOLDS[e.holds], e.made_from or "") for e in contents.enclosures]
        page.add_table("Enclosed", ("File", "It holds", "From"), rows)
    for index, sentence in enumerate([*assumptions(scenario), *contents.own_lines]):
        page.add_note(sentence, "" if index else "Assumptions")
    texts = list(map(as_credited, scenario.limits.datasets))
    credited = (each for each in map(as_credited, contents.datasets) if each not in texts)
    rows = [(each.name, each.edition, each.credit) for each in credited]
    page.add_table("Data", ("Data set", "Edition", "Credit"), rows)
    if files := [*contents.files, *((each.file, each.sha256) for each in contents.enclosures)]:
        page.add_code("\n".join(f"{sha}  {name}" for name, sha in files), "Files, by SHA-256")
    page.add_note(
        f"With bordersight {contents.version}, this command makes the dossier again from its "
        "workbook and the sender's own files.",
        "To make it again",
    )
    page.add_code(contents.command)
    return page
