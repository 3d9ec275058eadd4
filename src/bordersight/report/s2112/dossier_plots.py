"""The pictures of a dossier: the map with the zones, and the ground under a worst path."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup
from shapely.geometry.base import BaseGeometry

from bordersight.earth.geometry.extent import bounds_of
from bordersight.earth.geometry.shapes import Bounds
from bordersight.radio.pfd.field import altitude_on_ray_m
from bordersight.report import plots
from bordersight.report.map.description import Feature, MapDescription, geodesic, point
from bordersight.report.s2112.site_map import beam_tracks
from bordersight.report.s2112.site_plots import colour_of
from bordersight.rules.s2112.dossier import Evidence, Exhibit
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH_IN = 7.0
MAP_ALT = "Map"
_MAP_HEIGHT_IN = 5.0
_WORST_POINTS = {plots.GREY: "not binding", plots.BLUE: "level met", plots.RED: "level not met"}
_NEAR_KM = 20.0
_CLOSE_ZONE = "#6a1b9a"


def view_of(exhibits: Sequence[Exhibit]) -> Bounds:
    """A box round the sites, and their nearest and worst points."""
    places = [(e.site.lat, e.site.lon) for e in exhibits]
    places += [(e.neighbour.nearest_lat, e.neighbour.nearest_lon) for e in exhibits]
    places += [(c.lat, c.lon) for c in _checks(exhibits)]
    lat, lon = np.array(places).T
    farthest_km = max(exhibit.neighbour.distance_km for exhibit in exhibits)
    return bounds_of(lat=lat, lon=lon, margin_km=25 + 0.5 * farthest_km)


def surroundings_of(exhibits: Sequence[Exhibit]) -> Bounds:
    """A box that holds all that the map's frame shows."""
    from bordersight.report.map.paper.files import image_window

    return image_window(view_of(exhibits), WIDTH_IN, _MAP_HEIGHT_IN)


def zones_image(
    exhibits: Sequence[Exhibit], scenario: Scenario, zones: Mapping[str, BaseGeometry]
) -> Markup:
    """The sites, in the zones round the neighbour."""
    from bordersight.report.map.paper.files import map_image

    view, sites = view_of(exhibits), [exhibit.site for exhibit in exhibits]
    shown = MapDescription(MAP_ALT, scenario.world, view, terrain=scenario.model.terrain)
    for (name, zone), colour in zip(zones.items(), (plots.ORANGE, _CLOSE_ZONE), strict=True):
        shown.add_shapes(name, [zone], colour=colour, opacity=0.16, stack="zones")
    seaward_km = scenario.limits.seaward_km
    coast = scenario.world.seaward_line(surroundings_of(exhibits), km=seaward_km)
    shown.add_lines(f"{seaward_km:g} km off the coast", [coast], colour=plots.BLUE, width_px=1)
    ways = [
        geodesic(lat=site.lat, lon=site.lon, to_lat=n.nearest_lat, to_lon=n.nearest_lon)
        for site in sites
        for n in site.neighbours
    ]
    shown.add_lines("To the nearest point", ways, width_px=1.2)
    top_m = scenario.limits.crossing_altitude_m
    beams = [track for site in sites for track in beam_tracks(site, top_m)]
    shown.add_lines(f"Beam, below {top_m:g} m", beams, colour=plots.PURPLE, width_px=2.8)
    levels = [each.protected for exhibit in exhibits for each in exhibit.evidence]
    for colour, name in _WORST_POINTS.items():
        checks: list[Any] = [level.check for level in levels if colour_of(level) == colour]
        worst = [point(lat=check.lat, lon=check.lon) for check in checks]
        shown.add_points(f"Worst point, {name}", worst, colour=colour, size_px=9, cluster=False)
    stations = [Feature(point(lat=site.lat, lon=site.lon), label=site.name) for site in sites]
    shown.add_points("Station", stations, colour=plots.INK, marker="square")
    return map_image(shown, WIDTH_IN, _MAP_HEIGHT_IN)


def profile_figure(site: Site, evidence: Evidence, crossing_m: float) -> "Figure":
    """The ground, the ray and the beam out to the worst point; and close up, if terrain is known.

    Altitudes are drawn level, so straight rays curve upward.
    """
    profile = evidence.profile
    length_km = float(profile.distance_km[-1])
    near = profile.distance_km <= _NEAR_KM
    has_close_up = length_km > 2 * _NEAR_KM and bool(np.isfinite(profile.terrain_m[near]).any())
    drawing, axes = plots.figure(WIDTH_IN, 2.55, 1, 1 + has_close_up, squeeze=False)
    for panel, out_km in zip(axes[0], (length_km, _NEAR_KM), strict=False):
        _draw_path(panel, site, evidence, out_km, crossing_m)
    plots.title(axes[0, 0], f"To the worst point of the {evidence.protected.kind} level")
    if has_close_up:
        plots.title(axes[0, 1], f"The first {_NEAR_KM:g} km")
    axes[0, 0].set_ylabel("Above sea level, m")
    plots.legend_below(drawing, ncols=4)
    return drawing


def _checks(exhibits: Sequence[Exhibit]) -> list[Any]:
    return [each.protected.check for exhibit in exhibits for each in exhibit.evidence]


def _draw_path(axes: Any, site: Site, evidence: Evidence, out_km: float, crossing_m: float) -> None:
    profile, check, emitter = evidence.profile, evidence.protected.check, site.antenna.emitter
    assert check.budget is not None
    assert check.altitude_m is not None
    kept = profile.distance_km <= out_km
    along, terrain = profile.distance_km[kept], profile.terrain_m[kept]
    relief = np.where(np.isnan(terrain), profile.relief_m[kept], np.nan)
    steps = np.linspace(0, out_km, 200)
    ray, beam = (
        [altitude_on_ray_m(emitter, km, math.radians(degrees)) for km in steps]
        for degrees in (check.budget.elevation_deg, site.elevation_deg)
    )
    is_whole = out_km >= check.budget.distance_km
    ground = np.fmax(terrain, relief)
    # Past an obstacle, the ray over it may climb far above all else that there is to see.
    ends = [
        emitter.antenna_m,
        check.altitude_m if is_whole else min(max(ray), ground.max() + _NEAR_KM * 100),
    ]
    low, high = min(ground.min(), *ends), max(ground.max(), *ends)
    margin = max(0.12 * (high - low), 10.0)
    base = low - margin / 2
    if np.isfinite(terrain).any():
        axes.fill_between(along, base, terrain, color=plots.GROUND, lw=0, label="Terrain model")
        axes.plot(along, terrain, color=plots.GROUND_EDGE, linewidth=0.6)
    if np.isfinite(relief).any():
        label = "Coarse relief; it shields nothing"
        axes.plot(along, relief, ":", color=plots.GROUND_EDGE, linewidth=1.2, label=label)
    label = "Ray over the horizon" if check.budget.hidden else "Ray to the point"
    axes.plot(steps, ray, color=plots.BLUE, linewidth=1.2, label=label)
    label = f"Climb of the beam, at {site.elevation_deg:.1f}°"
    axes.plot(steps, beam, "--", color=plots.PURPLE, linewidth=1.6, label=label)
    if crossing_m < high + margin:
        axes.axhline(crossing_m, color=plots.GREY, ls="--", lw=0.8, label=f"{crossing_m:g} m")
    if is_whole:
        colour = colour_of(evidence.protected)
        axes.plot(out_km, check.altitude_m, "o", color=colour, label="Worst point", zorder=5)
    axes.set(xlim=(0, 1.02 * out_km), ylim=(base, high + margin), xlabel="From the site, km")
