"""A dossier's chapter on one station: its parameters, and the pfd along the border."""

import math
from dataclasses import replace

from bordersight.report import plots
from bordersight.report.s2112.dossier_proposal import SET_BY, Contents
from bordersight.report.s2112.site_plots import heights_plot
from bordersight.report.s2112.site_tables import margin_text, point_text, town_text
from bordersight.report.sections import Sections
from bordersight.report.words import arc, at_most, figure, pattern, place
from bordersight.rules.s2112.annexes import standoff_km
from bordersight.rules.s2112.assessment import prohibitions
from bordersight.rules.s2112.dossier import Evidence, Exhibit
from bordersight.rules.s2112.proposal import Offer
from bordersight.rules.s2112.scenario import Scenario


def station_chapter(exhibit: Exhibit, offer: Offer, contents: Contents) -> Sections:
    """A station that is at its proposed power."""
    scenario = contents.scenario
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
        (
            "Proposed power",
            f"{at_most(offer.power_density_dbw_hz, 2)} dBW/Hz, set by {SET_BY[offer.set_by]}",
        ),
        (
            "Mandatory limit",
            f"{at_most(site.max_power_density_dbw_hz, 2)} dBW/Hz, by Nos. 5.509C, 5.509D, 21.8 and "
            "22.40. It holds whatever is agreed.",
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
    offered = replace(site.antenna.station, power_density_dbw_hz=offer.power_density_dbw_hz)
    bans = prohibitions(scenario, replace(site.antenna, station=offered), site.country)
    remarks = [("Not allowed", text) for text in bans]
    if site.elevation_needs_agreement:
        remarks.append(("No. 21.14", "The elevation needs an agreement of its own."))
    remarks += [("Note", text) for text in site.warnings]
    rows += [(item, contents.asked.reworded(text)) for item, text in remarks]
    page.add_table("", ("Item", "Value"), rows)
    for evidence in exhibit.evidence:
        _add_level(page, evidence)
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


def _add_level(page: Sections, evidence: Evidence) -> None:
    protected, check = evidence.protected, evidence.protected.check
    finding = f"The worst point is {point_text(check)}. "
    if check.obstacle:
        where = place(lat=check.obstacle.lat, lon=check.obstacle.lon)
        finding += f"An obstacle of {check.obstacle.height_m:.0f} m at {where} hides it. "
    finding += (
        f"At the proposed power the level is {'met' if check.met else 'not met'}, with a margin "
        f"of {margin_text(check)} dB."
    )
    if not protected.binds:
        page.add_note(finding, f"The {protected.kind} level, which does not bind")
        return
    finding += " A height is left out where it is out of sight, or far under the limit."
    drawing = plots.svg(heights_plot(evidence.traces, protected))
    page.add_figure(f"The {protected.kind} level", drawing, finding)
