"""The answers for the table of sites, for the chosen site, and for one of its worst points."""

import time
from dataclasses import replace
from typing import Any

from bordersight.notices import InputError
from bordersight.options import s2112
from bordersight.report import plots, words
from bordersight.report.map.page import layers_of
from bordersight.report.s2112 import site_tables
from bordersight.report.s2112.site_sections import missing_agreements
from bordersight.report.wording import for_people
from bordersight.rules.s2112.profiles import Protected, curtains_of, extent_deg, trace
from bordersight.rules.s2112.results import Site
from bordersight.workbench.study import Row
from bordersight.workbench.tasks.assessor import Assessor, Reading, assessor_for

# A long list is answered in turns, between which a click gets its own answer.
_TURN_S, _MOST_AT_A_TIME = 0.6, 32
_POINT_PX = 12  # A point of this size steps out from under another, and so can be clicked.


def sites(settings: dict[str, Any], basis: str, rows: list[Row]) -> dict[str, Any]:
    """Each row's answer, as far as one turn gets. ``left`` counts the others."""
    assessor = assessor_for(settings, basis)
    reading = assessor.read(rows)
    waiting = [row["id"] for row in rows if assessor.found(reading, row["id"]) is None]
    end, count = time.monotonic() + _TURN_S, 2
    while waiting and time.monotonic() < end:
        assessor.assess(reading, waiting[:count])
        waiting, count = waiting[count:], min(2 * count, _MOST_AT_A_TIME)
    found = ((row["id"], assessor.found(reading, row["id"])) for row in rows)
    return {
        "answers": {id: _in_brief(one, assessor) for id, one in found if one},
        "left": len(waiting),
        "warnings": [for_people(text, s2112.ASSESS) for text in assessor.warnings(reading)],
    }


def site(settings: dict[str, Any], basis: str, rows: list[Row], id: str) -> dict[str, Any]:
    """All that is said of one site, and its lines and points on the map."""
    assessor = assessor_for(settings, basis)
    reading = assessor.read(rows)
    if isinstance(found := _assessed(assessor, reading, id), str):
        return {"fault": found}
    result, world = assessor.result(reading, found), assessor.world
    shown, said = result._whole_map(), result._asked.reworded
    curtains, satellite = curtains_of(found), words.arc(found.satellite_lon)
    names = [site_tables.curtain_name(one, world) for one in curtains]
    numbers = {f"{found.name}: {name}": f"point:{n}" for n, name in enumerate(names)}
    shown.legends.clear()
    shown.layers = [
        replace(
            layer,
            size_px=layer.size_px and _POINT_PX,
            features=tuple(replace(f, key=numbers.get(f.tooltip, "")) for f in layer.features),
        )
        for layer in shown.layers
        if layer.name != "Sites"
    ]
    return _in_brief(found, assessor) | {
        "where": f"Nearest town: {site_tables.town_text(found, world)}.",
        "pointing": f"Satellite: {satellite}, elevation {found.elevation_deg:.1f}°.",
        "reasons": [*map(said, found.reasons)],
        "remedies": [f"{name}: {words.arc(text)}" for name, text in result.remedies(found)],
        "notes": [
            *filter(None, [site_tables.own_coast_text(found)]),
            *(said(text) for text in found.warnings if text not in found.reasons),
        ],
        "neighbours": [
            [world.name(n.country), words.figure(n.distance_km), words.state(n.agreement)]
            for n in found.neighbours
        ],
        "points": [
            {"name": name, "margin": site_tables.margin_text(one.check), "state": _state(one)}
            for name, one in zip(names, curtains, strict=True)
        ],
        "map": layers_of(shown),
    }


def point(
    settings: dict[str, Any], basis: str, rows: list[Row], id: str, number: int
) -> dict[str, Any]:
    """A worst point's profile, the pfd along its line, and its link budget, as a dossier has."""
    from bordersight.report.s2112.dossier_plots import profile_figure
    from bordersight.report.s2112.dossier_tables import budget_lines
    from bordersight.report.s2112.popup_plot import popup_plot
    from bordersight.rules.s2112.dossier import Evidence, profile_of

    assessor = assessor_for(settings, basis)
    reading = assessor.read(rows)
    found, scenario = _assessed(assessor, reading, id), reading.scenario
    if isinstance(found, str) or not 0 <= number < len(curtains_of(found)):
        raise InputError("The site has no such point.")
    protected = curtains_of(found)[number]
    check, name = protected.check, site_tables.curtain_name(protected, assessor.world)
    assert scenario
    assert check.budget
    target = protected.target(scenario, found)
    along = trace(found, target, check, extent_deg(found, target, check))
    if protected.country is None:  # No. 5.509D is examined without the user's terrain and model.
        found = replace(found, antenna=found.antenna.examined)
    evidence = Evidence(protected, {}, profile_of(found, check.budget))
    profile = profile_figure(found, evidence, scenario.limits.crossing_altitude_m)
    return {
        "title": f"{found.name}: {name}",
        "rows": [*site_tables.check_rows(check), ("Level", _state(protected))],
        "figures": [str(plots.svg(profile)), str(popup_plot(name, along, protected) or "")],
        "budget": [
            [quantity, words.figure(value, decimals), unit, formula]
            for quantity, formula, value, unit, decimals in budget_lines(found, check)
        ],
    }


def _assessed(assessor: Assessor, reading: Reading, id: str) -> Site | str:
    if assessor.found(reading, id) is None:
        assessor.assess(reading, [id])
    return assessor.found(reading, id) or ""


def _state(protected: Protected) -> str:
    return ("met" if protected.check.met else "not met") if protected.binds else "not binding"


def _in_brief(site: Site | str, assessor: Assessor) -> dict[str, Any]:
    if isinstance(site, str):
        return {"fault": site}
    world = assessor.world
    return {
        "lat": site.lat,
        "lon": site.lon,
        "verdict": site.verdict,
        "power": words.at_most(site.power_density_dbw_hz, 2),
        "highest": words.at_most(site.max_power_density_dbw_hz, 2),
        "guideline": words.at_most(site.guideline_power_density_dbw_hz, 2),
        "missing": missing_agreements(site, world),
        "country": site.country,
        "neighbour": next((one.country for one in site.neighbours), None),
    }
