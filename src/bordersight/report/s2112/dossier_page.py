"""The page of a dossier: one file with no script, laid out for A4."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from bordersight.earth.datasets import BORDERS_NOTE, Dataset
from bordersight.options import s2112
from bordersight.report import plots
from bordersight.report.asked import Asked, Term
from bordersight.report.map.description import today
from bordersight.report.s2112 import dossier_plots, dossier_tables, sums, terms, wall_tables
from bordersight.report.s2112.site_plots import heights_plot
from bordersight.report.s2112.site_tables import (
    PFD_UNIT,
    margin_text,
    point_text,
    remedy_text,
    town_text,
)
from bordersight.report.sections import Sections
from bordersight.report.text import asset, render
from bordersight.report.wording import as_credited
from bordersight.report.words import arc, at_most, figure, long_date, pattern, place, state
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.annexes import standoff_km
from bordersight.rules.s2112.assessment import prohibitions
from bordersight.rules.s2112.dossier import DossierSum, Evidence, Exhibit
from bordersight.rules.s2112.limits import Level
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import BUREAU_K_FACTOR, spans_text
from bordersight.version import __version__


@dataclass(frozen=True)
class Sources:
    """What the figures came from, and the command that gives them again."""

    datasets: Sequence[Dataset]
    files: Sequence[tuple[str, str]]  # name and SHA-256
    command: str
    own_lines: Sequence[str] = ()  # sentences on the user's borders and baselines


def dossier_page(
    exhibits: Sequence[Exhibit],
    proposed: Sequence[Agreement],
    total: DossierSum | None,
    scenario: Scenario,
    zones: Mapping[str, BaseGeometry],
    sources: Sources,
    asked: Asked,
) -> str:
    """The whole page. Each chapter starts a sheet of paper."""
    world = scenario.world
    name = world.name(exhibits[0].neighbour.country)
    homes = dict.fromkeys(world.name(e.site.country) for e in exhibits if e.site.country)
    chapters = [("", _summary(exhibits, proposed, total, scenario, zones))]
    chapters.append(("The provisions that apply", _provisions(exhibits, scenario)))
    chapters += [
        (f"Station: {exhibit.site.name}", _station(exhibit, scenario, asked))
        for exhibit in exhibits
    ]
    if total:
        chapters.append(("All stations together", sums.dossier_chapter(total, name)))
    chapters.append(("Data, assumptions and the proposal", _closing(proposed, scenario, sources)))
    return render(
        "dossier.html",
        title=f"Earth stations at 14.5–14.8 GHz: dossier for talks with {name}",
        subtitle=f"{len(exhibits)} station{'s' * (len(exhibits) > 1)} in "
        f"{', '.join(homes) or 'no country'}, under RR No. 5.509E and Rec. ITU-R S.2112-0. "
        f"Prepared on {long_date(today())}.",
        asked=_terms(exhibits, scenario, asked),
        styles=[asset("page.css"), asset("dossier.css")],
        chapters=[(title, chapter.sections) for title, chapter in chapters],
    )


def _terms(exhibits: Sequence[Exhibit], scenario: Scenario, asked: Asked) -> list[Term]:
    stations = [exhibit.site.antenna.station for exhibit in exhibits]
    densities = [exhibit.site.power_density_dbw_hz for exhibit in exhibits]
    first = terms.station_terms(stations, densities, scenario.model)
    return asked.terms(*first, said=(*terms.SAID, s2112.NEIGHBOUR))


def summary_table(
    exhibits: Sequence[Exhibit], proposed: Sequence[Agreement]
) -> tuple[tuple[str, ...], list[list[str]]]:
    """The headers and rows that open a dossier."""
    headers = (
        "Station", "Distance\nkm", "Bearing\n°", "Power\ndBW/Hz", "Airborne\nmargin, dB",
        "Ground\nmargin, dB", "Proposed\ndBW/Hz", "Agreement",
    )  # fmt: skip
    rows = []
    for exhibit, row in zip(exhibits, proposed, strict=True):
        site, neighbour = exhibit.site, exhibit.neighbour
        rows.append(
            [
                site.name,
                figure(neighbour.distance_km),
                figure(neighbour.bearing_deg, 0),
                at_most(site.power_density_dbw_hz, 2),
                margin_text(neighbour.airborne),
                margin_text(neighbour.binding.get("ground")),
                at_most(row.max_power_density_dbw_hz, 2),
                neighbour.agreement,
            ]
        )
    return headers, rows


def _summary(
    exhibits: Sequence[Exhibit],
    proposed: Sequence[Agreement],
    total: DossierSum | None,
    scenario: Scenario,
    zones: Mapping[str, BaseGeometry],
) -> Sections:
    page, name = Sections(), scenario.world.name(exhibits[0].neighbour.country)
    page.add_note(
        f"Each station here is within {scenario.limits.separation_km:g} km of {name}, or within "
        "the border data's uncertainty of that. The margins are those to the levels of S.2112 at "
        "the power assessed; a negative one is an excess. The proposed power is the highest that "
        f"meets those levels toward {name} and the mandatory limits. A dash means that a level "
        "does not bind. Nothing is said here of any other country."
    )
    headers, rows = summary_table(exhibits, proposed)
    page.add_table("Summary", headers, ([*cells, state(last)] for *cells, last in rows))
    if total:
        page.add_note(f"The table takes each station alone. {sums.proposal_text(total)}")
    image = dossier_plots.zones_image(exhibits, scenario, zones)
    page.add_figure("The stations and the zones", image)
    return page


def _provisions(exhibits: Sequence[Exhibit], scenario: Scenario) -> Sections:
    page, limits = Sections(), scenario.limits

    def level(level: Level, over: str) -> str:
        limit = f"{level.pfd_limit:g} {PFD_UNIT}"
        if receiver := level.receiver:
            limit = (
                f"the pfd that Annex 1 gives for a receiver of {receiver.gain_dbi:g} dBi, NF "
                f"{receiver.noise_figure_db:g} dB and I/N {receiver.interference_to_noise_db:g} dB"
            )
        return f"At most {limit} at {level.low_m:g}–{level.high_m:g} m above {over}"

    bands = dict.fromkeys(limits.bands.get(e.site.country or "") for e in exhibits)
    rows = [
        (f"resolution_{band.name[-3:]}", f"Uplinks at {band.low_ghz:g}–{band.high_ghz:g} GHz.")
        for band in bands
        if band
    ]
    rows += [
        (
            "station",
            f"Geostationary satellites only; on land; a dish of at least {limits.min_diameter_m:g} "
            f"m; at most {limits.max_power_density_dbw_hz:g} dBW/Hz into the antenna.",
        ),
        (
            "elevation",
            f"An elevation of at least {limits.min_elevation_deg:g}°, unless the administrations "
            "concerned agree to less.",
        ),
        (
            "horizon",
            f"At most {limits.horizon.eirp_dbw_4khz:g} + {limits.horizon.db_per_deg:g}θ dBW in "
            f"4 kHz toward a horizon at θ degrees, up to {limits.horizon.up_to_deg:g}°.",
        ),
        (
            "orbit",
            f"At most {limits.orbit_pfd_limit:g} dB(W/m²) in {limits.orbit_bandwidth_mhz:g} MHz at "
            "the geostationary orbit.",
        ),
        (
            "coast",
            f"{level(limits.coast, 'sea level')}, {limits.seaward_km:g} km off all coasts, in free "
            "space.",
        ),
        (
            "separation",
            f"At least {limits.separation_km:g} km from other countries, unless they agree.",
        ),
        ("airborne", f"{level(limits.airborne, 'ground')}, at the border."),
        (
            "ground",
            f"{level(limits.ground, 'ground')}, along the border, for a station within "
            f"{limits.close_km:g} km of it or within the distance of equation (1).",
        ),
    ]
    kinds = dict.fromkeys(("airborne", "ground"), "guideline")
    page.add_table(
        "",
        ("Text", "Requirement", "Kind"),
        [(limits.sources[key], text, kinds.get(key, "mandatory")) for key, text in rows],
    )
    page.add_note(
        "S.2112 makes its levels depend on whether the beam crosses the neighbour's airspace below "
        f"{limits.crossing_altitude_m:g} m, in words that leave doubt. The strict reading is used: "
        "the ground level applies whenever a station is close, and the crossing is reported as a "
        "fact of its own. S.2112 speaks of land borders with countries outside Resolutions 163 and "
        "164; toward any other neighbour it is applied by analogy, along its whole outline."
    )
    return page


def _station(exhibit: Exhibit, scenario: Scenario, asked: Asked) -> Sections:
    page, site, neighbour, limits = Sections(), exhibit.site, exhibit.neighbour, scenario.limits
    name = scenario.world.name(neighbour.country)
    nearest = place(lat=neighbour.nearest_lat, lon=neighbour.nearest_lon)
    guideline = neighbour.guideline_power_density_dbw_hz
    rows = [
        ("Position", f"{place(lat=site.lat, lon=site.lon)} on WGS 84"),
        (
            "Heights",
            f"ground {site.ground_m:.0f} m, antenna {site.antenna_m:.0f} m above sea level",
        ),
        ("Antenna", f"{site.diameter_m:g} m, {site.gain_dbi:.2f} dBi, {pattern(site.pattern)}"),
        ("Emission", f"{site.frequency_ghz:g} GHz, {site.bandwidth_mhz:g} MHz wide"),
        (
            "Satellite",
            f"{arc(site.satellite_lon)}; at its lowest, azimuth {site.azimuth_deg:.2f}° and "
            f"elevation {site.elevation_deg:.2f}°",
        ),
        (
            f"Nearest point of {name}",
            f"{neighbour.distance_km:.2f} km (± {neighbour.uncertainty_km:g} km) on a bearing of "
            f"{figure(neighbour.bearing_deg)}°, at {nearest}"
            + "".join(f"; {dispute}" for dispute in neighbour.disputed),
        ),
        ("S.2112 applies", "by analogy" if neighbour.by_analogy else "directly"),
        ("Equation (1)", _standoff(exhibit, scenario)),
        (f"The {limits.crossing_altitude_m:g} m crossing", _crossing(exhibit, scenario)),
        ("Power assessed", f"{at_most(site.power_density_dbw_hz, 2)} dBW/Hz"),
        (
            "Highest lawful power",
            f"{at_most(site.max_power_density_dbw_hz, 2)} dBW/Hz, by Nos. 5.509C, 5.509D, 21.8 and "
            "22.40",
        ),
        (
            f"Meets S.2112 toward {name}",
            "at any power: no point of its outline is in sight"
            if guideline is None
            else f"up to {at_most(guideline, 2)} dBW/Hz",
        ),
    ]
    if (town := site.nearest_town) and town.country in (site.country, neighbour.country):
        rows.insert(1, ("Nearest town", town_text(site, scenario.world)))
    remarks = [("Not allowed", text) for text in prohibitions(scenario, site.antenna, site.country)]
    if site.elevation_needs_agreement:
        remarks.append(("No. 21.14", "The elevation needs an agreement of its own."))
    remarks += [("Agreement not kept", arc(text)) for text in neighbour.broken_conditions]
    remarks += [("Note", text) for text in site.warnings]
    rows += [(item, asked.reworded(text)) for item, text in remarks]
    page.add_table("", ("Item", "Value"), rows)
    for evidence in exhibit.evidence:
        _add_evidence(page, exhibit, evidence, scenario)
    return page


def _standoff(exhibit: Exhibit, scenario: Scenario) -> str:
    neighbour, limits, elevation = exhibit.neighbour, scenario.limits, exhibit.site.elevation_deg
    binds = f"The ground level {'binds' if neighbour.ground_applies else 'does not bind'}."
    if neighbour.ground_too_close_to_call:
        binds = "Within the border's uncertainty the ground level may bind, so it is taken to."
    height_m, reach = limits.crossing_altitude_m, f"{limits.terrain_range_km:g} km"
    text = f"None of its terrain is within {reach}. For a summit of {height_m:g} m: "
    if summit := neighbour.highest_terrain:
        height_m, where = summit.height_m, place(lat=summit.lat, lon=summit.lon)
        text = f"Its highest terrain within {reach} is {height_m:.0f} m, at {where}: "
    if math.isinf(km := standoff_km(height_m, elevation)):
        return f"{text}the beam does not rise, so no distance is enough. {binds}"
    return f"{text}{height_m:.0f} / (1000 tan {elevation:.2f}°) = {km:.2f} km. {binds}"


def _crossing(exhibit: Exhibit, scenario: Scenario) -> str:
    altitude_m, crosses = scenario.limits.crossing_altitude_m, exhibit.neighbour.beam_crosses_low
    return (
        f"The main beam {'crosses' if crosses else 'does not cross'} its airspace below "
        f"{altitude_m:g} m. At the lowest elevation, its axis reaches that altitude "
        f"{exhibit.site.antenna.reach_km(altitude_m).max():.1f} km from the station."
    )


def _add_evidence(page: Sections, exhibit: Exhibit, evidence: Evidence, scenario: Scenario) -> None:
    site, protected, check = exhibit.site, evidence.protected, evidence.protected.check
    finding = f"The worst point is {point_text(check)}. "
    if check.obstacle:
        where = place(lat=check.obstacle.lat, lon=check.obstacle.lon)
        finding += f"An obstacle of {check.obstacle.height_m:.0f} m at {where} hides it. "
    finding += f"The level is {'met' if check.met else 'not met'}. "
    finding += arc(remedy_text(check.remedy)) if check.remedy and protected.binds else ""
    title = f"The {protected.kind} level" + " (for information)" * (not protected.binds)
    drawing = heights_plot(evidence.traces, protected)
    caption = "A height is left out where it is out of sight, or far under the limit."
    page.add_figure(title, plots.svg(drawing), f"{finding} {caption}")
    drawing = dossier_plots.profile_figure(site, evidence, scenario.limits.crossing_altitude_m)
    page.add_figure("", plots.svg(drawing))
    page.add_table(
        f"Link budget to the worst point of the {protected.kind} level, from {site.name}",
        ("Quantity", "How", "Value", "Unit"),
        [
            (quantity, formula, figure(value, decimals), unit)
            for quantity, formula, value, unit, decimals in dossier_tables.budget_lines(site, check)
        ],
    )
    if protected.binds and check.remedy and (wall := check.remedy.wall) and wall.sections:
        page.add_table(
            f"A wall {wall.distance_m:g} m from {site.name} that would meet the {protected.kind} "
            "level",
            wall_tables.SECTION_HEADERS,
            wall_tables.section_cells(wall),
        )
        page.add_note(wall_tables.ASSUMPTION)


def assumptions(scenario: Scenario) -> list[str]:
    """What the figures take for granted, in sentences."""
    model = scenario.model
    wave = (
        "Every path has delta-Bullington diffraction and the gases of P.676 in the global mean "
        "atmosphere of P.835."
        if model.name == "diffraction"
        else "A point in sight is in free space. One that terrain hides has delta-Bullington "
        "diffraction; one behind the sea-level Earth does not count. The ground level always has "
        "diffraction, behind the Earth too."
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
        terrain,
        "Each level is the maximum over the neighbour's whole outline, land border and coast, "
        "claims included. It is searched for, not sampled. Each station is taken alone, "
        "except in the sum of all stations, which is for the airborne level only.",
        "No. 5.509D is checked as the Bureau examines it: in free space, with no terrain, and with "
        f"k = {max(model.k_factor, BUREAU_K_FACTOR):.4g}. This is an estimate of its finding. The "
        "coast is a mapped shoreline, not the legal low-water mark.",
        BORDERS_NOTE,
    ]


def _closing(proposed: Sequence[Agreement], scenario: Scenario, sources: Sources) -> Sections:
    page = Sections()
    page.add_table(
        "Data",
        ("Data set", "Edition", "Credit"),
        [
            (d.name, d.edition, d.credit)
            for d in map(as_credited, sources.datasets)
            if d not in map(as_credited, scenario.limits.datasets)
        ],
    )
    if sources.files:
        page.add_code(
            "\n".join(f"{sha}  {name}" for name, sha in sources.files), "Files, by SHA-256"
        )
    for index, sentence in enumerate([*assumptions(scenario), *sources.own_lines]):
        page.add_note(sentence, "" if index else "Assumptions")
    page.add_note(
        f"With bordersight {__version__}, this command gives the same figures from the workbook "
        "of this dossier. Any other file that it names must lie beside the workbook.",
        "To repeat the calculation",
    )
    page.add_code(sources.command)
    page.add_note(
        "The agreement would hold while a station keeps to its row: no nearer, at no more power, "
        "and within that arc. The dates are left to the parties. The workbook holds these rows as "
        "a register of agreements.",
        "Proposed conditions",
    )
    page.add_table(
        "",
        ("Station", "Least distance, km", "Highest power density, dBW/Hz", "Satellites"),
        [
            (
                row.site or "",
                figure(row.min_distance_km),
                at_most(row.max_power_density_dbw_hz, 2),
                arc(spans_text((row.satellite_lon,))) if row.satellite_lon else "any",
            )
            for row in proposed
        ],
    )
    return page
