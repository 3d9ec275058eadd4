"""The map of an assessment. It opens on the answer."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup

from bordersight.earth.datasets import Dataset
from bordersight.earth.geometry.buffer import circle
from bordersight.earth.geometry.geodesy import forward
from bordersight.earth.geometry.shapes import boxes_around
from bordersight.earth.world.world import World
from bordersight.options import s2112, shared
from bordersight.report import plots, words
from bordersight.report.asked import Asked
from bordersight.report.map.description import (
    Feature,
    MapDescription,
    bounds_of,
    geodesic,
    path,
    point,
)
from bordersight.report.s2112 import site_checks, site_sections, site_tables, sums, terms
from bordersight.report.s2112.popup_plot import popup_plot
from bordersight.report.s2112.site_tables import curtain_name
from bordersight.report.s2112.wall_tables import wall_text
from bordersight.report.words import at_most, figure, place
from bordersight.rules.s2112.profiles import (
    Protected,
    curtains_of,
    extent_deg,
    trace,
    worst_curtain,
)
from bordersight.rules.s2112.results import SLACK_DB, Neighbour, Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.together import Together

# From the best to the worst. Shape tells the verdicts apart as well as colour does.
VERDICT_STYLES = {
    "clear": (plots.GREEN, "circle"),
    "too-close-to-call": (plots.SKY, "diamond"),
    "needs-agreement": (plots.ORANGE, "square"),
    "exceeds": (plots.RED, "triangle"),
    "not-allowed": (plots.INK, "cross"),
}
SEVERITY = {verdict: rank for rank, verdict in enumerate(VERDICT_STYLES)}
MOST_PLOTS = 200
_MOST_WITH_LINES, _MOST_WITH_LINES_ON, _MOST_WITH_LABELS = 300, 30, 5
_MOST_VIEWS = 12


def site_map(
    sites: Sequence[Site],
    together: Sequence[Together],
    scenario: Scenario,
    datasets: Sequence[Dataset],
    basemap: str,
    asked: Asked,
) -> MapDescription:
    """Sites by verdict, with their ranges, neighbours, beams and worst points.

    All that belongs to a site has its number in the list as its key.
    """
    world, limits = scenario.world, scenario.limits
    lats, lons = [site.lat for site in sites], [site.lon for site in sites]
    margin_km = 1.15 * limits.separation_km + 1
    stations = [site.antenna.station for site in sites]
    densities = [site.power_density_dbw_hz for site in sites]
    page = MapDescription(
        "Earth station sites at 14.5–14.8 GHz",
        world,
        bounds_of(lat=lats, lon=lons, margin_km=margin_km),
        basemap,
        datasets,
        _answer(sites),
        asked=asked.terms(
            s2112.SITES,
            *terms.station_terms(stations, densities, scenario.model),
            terms.agreed_term(stations, world),
            said=(*terms.SAID, shared.AGREED, s2112.WORTH),
        ),
        terrain=scenario.model.terrain,
    )
    homes = dict.fromkeys(site.country for site in sites if site.country)
    for home in homes if 1 < len(homes) <= _MOST_VIEWS else ():
        lat, lon = zip(*((s.lat, s.lon) for s in sites if s.country == home), strict=True)
        page.add_view(world.name(home), bounds_of(lat=lat, lon=lon, margin_km=margin_km))

    lines = seaward_lines(scenario, lats, lons)
    page.add_lines(f"{limits.seaward_km:g} km off the coast", lines, colour=plots.BLUE, width_px=1)
    worst_first = sorted(enumerate(sites), key=lambda pair: -SEVERITY[pair[1].verdict])
    _add_details(page, {str(i): site for i, site in worst_first[:_MOST_WITH_LINES]}, scenario)
    sums.add_to_map(page, together, world)
    plotted = {index for index, _ in worst_first[:MOST_PLOTS]}
    markers = [
        replace(
            _marker(site, name, world, asked),
            figure=partial(_plot, site, scenario) if index in plotted else None,
            key=str(index),
        )
        for index, (site, name) in enumerate(zip(sites, site_sections.names_of(sites), strict=True))
    ]
    page.add_points("Sites", markers, size_px=20)
    legend = [(words.state(verdict), *style) for verdict, style in VERDICT_STYLES.items()]
    page.add_legend("Verdict", legend)
    page.add_later(
        partial(site_sections.add_tables, sites=sites, together=together, world=world, asked=asked)
    )
    if len(sites) > MOST_PLOTS:
        page.add_note(
            f"Of the sites with the worst verdicts, {MOST_PLOTS} have a plot in their popup, and "
            f"{min(_MOST_WITH_LINES, len(sites))} have their lines and worst points on the map."
        )
    page.add_note(
        "The coast is a mapped shoreline, not the legal low-water mark. No. 5.509D is checked in "
        "free space, as the Bureau examines it. The levels of Rec. ITU-R S.2112 are guidelines "
        "for talks; they do not set the verdict."
    )
    return page


def seaward_lines(scenario: Scenario, lats: Sequence[float], lons: Sequence[float]) -> list[Any]:
    """The line off the coast, as far as the sites can see and somewhat more."""
    places = zip(lats, lons, strict=True)
    boxes = [shapely.box(*b) for lat, lon in places for b in boxes_around(lat=lat, lon=lon, km=800)]
    areas = shapely.get_parts(
        shapely.union_all(shapely.envelope(shapely.get_parts(shapely.union_all(boxes))))
    )
    return [
        scenario.world.seaward_line(area.bounds, km=scenario.limits.seaward_km) for area in areas
    ]


def beam_tracks(site: Site, top_m: float) -> list[Any]:
    """The ground under the beam until it is ``top_m`` high: a line, or the rim of an arc's fan."""
    arc, reach = site.antenna.arc, site.antenna.reach_km(top_m)
    lat, lon = forward(lat=site.lat, lon=site.lon, bearing_deg=arc.azimuth_deg, distance_km=reach)
    return [
        path(
            lat=np.r_[site.lat, lat[a : b + 1], site.lat],
            lon=np.r_[site.lon, lon[a : b + 1], site.lon],
        )
        for a, b in arc.runs
    ]


def _answer(sites: Sequence[Site]) -> str:
    if len(sites) == 1:
        (site,) = sites
        highest = f"The highest power allowed is {at_most(site.max_power_density_dbw_hz, 2)} dBW/Hz"
        answer = f"{site.name}: {words.state(site.verdict)}."
        return answer if site.verdict == "not-allowed" else f"{answer} {highest}."
    counts = Counter(site.verdict for site in sites)
    each = (
        f"{words.sentence_case(words.state(verdict))}: {counts[verdict]:,}."
        for verdict in reversed(VERDICT_STYLES)
        if counts[verdict]
    )
    return " ".join([f"{len(sites):,} sites.", *each])


def _add_details(page: MapDescription, sites: dict[str, Site], scenario: Scenario) -> None:
    """The lines and points of the sites, which are given by key."""
    limits, world, few = scenario.limits, scenario.world, len(sites) <= _MOST_WITH_LINES_ON
    places = dict.fromkeys((site.lat, site.lon) for site in sites.values())
    ranges = [circle(lat=lat, lon=lon, km=max(limits.separation_km, 0.001)) for lat, lon in places]
    name = f"{limits.separation_km:g} km range"
    page.add_lines(name, ranges, colour=plots.GREY, width_px=1.2, dashed=True, show=few)
    beams = [beam for site in sites.values() for beam in _beams(site, limits.airborne.high_m)]
    name = f"Beam, up to {limits.airborne.high_m / 1000:g} km high"
    page.add_lines(name, beams, colour=plots.PURPLE, width_px=2.5, show=few)
    azimuths = [_azimuth(site, limits.separation_km / 3) for site in sites.values()]
    page.add_lines("Azimuth of the antenna", azimuths, colour=plots.PURPLE, dashed=True, show=few)
    ways = [way for site in sites.values() for way in _ways(site, world)]
    page.add_lines("To each neighbour", ways, colour=plots.INK, width_px=1, show=few)
    deciding = [
        replace(
            found,
            label=found.label * (len(sites) <= _MOST_WITH_LABELS),
            priority=SEVERITY[site.verdict],
            stands_out=True,
        )
        for key, site in sites.items()
        for found in _deciding_points(site, world, key)
    ]
    ringed = {(one.key, one.tooltip) for one in deciding}
    style: dict[str, Any] = {"size_px": 9, "focus": few, "cluster": False}
    for met, name, colour in ((True, "met", plots.BLUE), (False, "not met", plots.RED)):
        worst = [
            _worst_point(site, protected, world, key)
            for key, site in sites.items()
            for protected in curtains_of(site)
            if protected.binds and protected.check.met == met
        ]
        # Those of several sites would crowd the sites themselves.
        show = len(places) == 1 or (not met and len(sites) <= _MOST_WITH_LABELS)
        others = [one for one in worst if (one.key, one.tooltip) not in ringed]
        page.add_points(f"Worst point, level {name}", others, colour=colour, show=show, **style)
    page.add_points("Sets the verdict", deciding, colour=plots.INK, show=few, **style)


def _deciding_points(site: Site, world: World, key: str) -> Iterator[Feature]:
    """The point off the coast or on a border for which a site is not clear, if there is one."""
    coast = [each for each in curtains_of(site) if each.country is None]
    lacking = {"needs-agreement": "needed", "too-close-to-call": "too-close-to-call"}
    is_over = site.power_density_dbw_hz > site.max_power_density_dbw_hz + SLACK_DB
    if (site.verdict == "exceeds" and not site.coast.met) or (
        site.verdict == "too-close-to-call" and is_over
    ):
        for protected in coast:
            found = _worst_point(site, protected, world, key)
            yield replace(found, label=f"margin {at_most(protected.check.margin_db)} dB")
    for neighbour in [n for n in site.neighbours if n.agreement == lacking.get(site.verdict)][:1]:
        at = {"lat": neighbour.nearest_lat, "lon": neighbour.nearest_lon}
        label = f"{figure(neighbour.distance_km)} km"
        tooltip, rows = _way_text(site, neighbour, world), [("Place", place(**at))]
        yield Feature(point(**at), tooltip, rows, label=label, key=key)


def _beams(site: Site, top_m: float) -> list[Feature]:
    satellite = words.arc(site.satellite_lon)
    tooltip = f"{site.name}: beam to {satellite}, from {site.elevation_deg:.1f}° up"
    return [Feature(track, tooltip) for track in beam_tracks(site, top_m)]


def _azimuth(site: Site, length_km: float) -> Feature:
    along = np.linspace(0, length_km, 8)
    lat, lon = forward(lat=site.lat, lon=site.lon, bearing_deg=site.azimuth_deg, distance_km=along)
    return Feature(path(lat=lat, lon=lon), f"{site.name}: azimuth {site.azimuth_deg:.1f}°")


def _ways(site: Site, world: World) -> list[Feature]:
    return [
        Feature(
            geodesic(lat=site.lat, lon=site.lon, to_lat=n.nearest_lat, to_lon=n.nearest_lon),
            _way_text(site, n, world),
        )
        for n in site.neighbours
        if n.distance_km > 0
    ]


def _way_text(site: Site, neighbour: Neighbour, world: World) -> str:
    return (
        f"{site.name} to {world.name(neighbour.country)}: {figure(neighbour.distance_km)} km, "
        f"agreement {words.state(neighbour.agreement)}"
    )


def _worst_point(site: Site, protected: Protected, world: World, key: str) -> Feature:
    check = protected.check
    assert check.lat is not None
    assert check.lon is not None
    rows = site_tables.check_rows(check) + site_checks.budget_rows(check)
    rows += site_checks.worth_terms(check)
    if check.obstacle:
        where = place(lat=check.obstacle.lat, lon=check.obstacle.lon)
        rows.append(("Hidden by", f"{check.obstacle.height_m:.0f} m at {where}"))
    if check.remedy:
        rows.append(("Remedy", words.arc(site_tables.ways_text(check.remedy))))
        if check.remedy.wall:
            rows.append(("Wall", wall_text(check.remedy.wall)))
    tooltip = f"{site.name}: {curtain_name(protected, world)}"
    return Feature(point(lat=check.lat, lon=check.lon), tooltip, rows, key=key)


def _plot(site: Site, scenario: Scenario) -> Markup | None:
    if (worst := worst_curtain(site)) is None:
        return None
    target = worst.target(scenario, site)
    along = trace(site, target, worst.check, extent_deg(site, target, worst.check))
    return popup_plot(curtain_name(worst, scenario.world), along, worst)


def _marker(site: Site, name: str, world: World, asked: Asked) -> Feature:
    satellite, verdict = words.arc(site.satellite_lon), words.state(site.verdict)
    rows = [
        ("Verdict", verdict),
        ("Nearest town", site_tables.town_text(site, world)),
        ("Satellite", f"{satellite}, elevation {site.elevation_deg:.1f}°"),
        ("Assessed at", f"{at_most(site.power_density_dbw_hz, 2)} dBW/Hz"),
        ("Highest allowed", f"{at_most(site.max_power_density_dbw_hz, 2)} dBW/Hz"),
        ("Meets the guidelines at", f"{at_most(site.guideline_power_density_dbw_hz, 2)} dBW/Hz"),
        ("Agreement missing", site_sections.missing_agreements(site, world)),
    ]
    if site.reasons and (site.verdict in ("not-allowed", "exceeds") or not site.neighbours):
        rows.insert(1, ("Why", asked.reworded(site.reasons[0])))
    if text := site_tables.own_coast_text(site):
        rows.append(("No. 5.509D", text))
    if hanging := site_checks.hanging_text(site, world):
        rows.append(("Hangs on an assumption", hanging))
    if worst_curtain(site) is None:
        rows.append(("pfd", "No coast or neighbour's border is in sight."))
    colour, marker = VERDICT_STYLES[site.verdict]
    at, priority = point(lat=site.lat, lon=site.lon), SEVERITY[site.verdict]
    return Feature(at, name, rows, None, colour, marker, name, priority=priority, status=verdict)
