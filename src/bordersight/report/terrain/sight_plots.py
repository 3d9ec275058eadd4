"""A path's profile, its loss against time, and a horizon against the geostationary arc."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bordersight.radio.sightline import Cut, LossCurve, Sky
from bordersight.report import plots
from bordersight.report.terrain.sight_terms import loss_sentence
from bordersight.report.words import at_most

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_POINTS = 2000
_MECHANISMS = {
    "line-of-sight": (plots.BLUE, "o"),
    "diffraction": (plots.GREEN, "s"),
    "troposcatter": (plots.PURPLE, "^"),
    "ducting": (plots.ORANGE, "D"),
}


def verdict(cut: Cut) -> str:
    """A path in one line."""
    least, length = cut.clearance_m.min(), cut.distance_km[-1]
    if least >= 0:
        return f"In sight over {length:.1f} km, with {at_most(least)} m to spare"
    return f"Blocked over {length:.1f} km: the ground rises {at_most(least)[1:]} m above the ray"


def outline_of(cut: Cut) -> NDArray[np.intp]:
    """Few enough samples to draw. They keep each stretch's summit and the edges of the gaps."""
    parts = np.array_split(np.arange(len(cut.ground_m)), min(_POINTS, len(cut.ground_m)))
    summits = [part[cut.ground_m[part].argmax()] for part in parts]
    edges = np.flatnonzero(np.diff(np.isnan(cut.terrain_m)))
    ends_and_tightest = [0, len(cut.ground_m) - 1, cut.clearance_m.argmin()]
    return np.unique(np.concatenate([summits, ends_and_tightest, edges, edges + 1]))


def profile_figure(cut: Cut) -> "Figure":
    """The terrain on the Earth's bulge, so that the ray is straight, with its Fresnel zone."""
    kept = outline_of(cut)
    out, bulge, zone = cut.distance_km[kept], cut.bulge_m[kept], cut.fresnel_m[kept]
    terrain, ground, ray = (a[kept] + bulge for a in (cut.terrain_m, cut.ground_m, cut.ray_m))
    low, high = min(ground.min(), (ray - zone).min()), max(ground.max(), (ray + zone).max())
    margin = max(0.12 * (high - low), 1.0)
    base = low - margin
    drawing, axes = plots.figure(8, 3.9)
    axes.fill_between(out, base, terrain, color=plots.GROUND, linewidth=0, label="Terrain")
    axes.plot(out, terrain, color=plots.GROUND_EDGE, linewidth=0.8)
    if np.isnan(terrain).any():
        gap = {"color": plots.GREY, "alpha": 0.2, "label": "No terrain data"}
        axes.fill_between(out, base, high + margin, where=np.isnan(terrain), linewidth=0, **gap)
    curve = bulge + max(base, 0.0)
    axes.plot(out, curve, color=plots.GREY, linestyle="--", linewidth=0.9, label="Earth's bulge")
    label = f"First Fresnel zone, {cut.frequency_ghz:g} GHz"
    axes.fill_between(out, ray - zone, ray + zone, color=plots.SKY, alpha=0.5, lw=0, label=label)
    axes.plot(out, ray, color=plots.BLUE, linewidth=1.2, label="Ray")
    axes.vlines(out[[0, -1]], ground[[0, -1]], ray[[0, -1]], color=plots.INK, clip_on=False)
    least = np.searchsorted(kept, cut.clearance_m.argmin())
    colour = plots.INK if cut.clearance_m.min() >= 0 else plots.RED
    axes.plot(out[least], ground[least], "^", color=colour, label="Least clearance", clip_on=False)
    axes.set(xlim=(0, out[-1]), ylim=(base, high + margin), xlabel="Distance, km")
    axes.set_ylabel("Height with the bulge, m")
    plots.title(axes, verdict(cut))
    plots.legend_below(drawing, ncols=6)
    return drawing


def loss_figure(curve: LossCurve, free_space_db: float) -> "Figure":
    """The loss against the percentage of the time, marked with the mechanism that leads."""
    drawing, axes = plots.figure(8, 3.9)
    axes.plot(curve.percent, curve.loss_db, color=plots.GREY, linewidth=1)
    for name in dict.fromkeys(curve.mechanism):
        (colour, marker), leads = _MECHANISMS[name], np.array(curve.mechanism) == name
        style = {"color": colour, "markersize": 4.5, "label": name.replace("-", " ").capitalize()}
        axes.plot(curve.percent[leads], curve.loss_db[leads], marker, **style)
    axes.axhline(free_space_db, color=plots.INK, linestyle="--", linewidth=0.9, label="Free space")
    ring = {"color": plots.INK, "fillstyle": "none", "markersize": 11, "label": "As asked"}
    axes.plot(curve.asked_percent, curve.asked[0], "o", **ring)
    axes.set(xscale="log", ylabel="Basic transmission loss, dB")
    axes.set_xlabel("Share of the time for which the loss is lower")
    ticks = (0.001, 0.01, 0.1, 1, 10, 50) if curve.percent[0] < 1 else (1, 2, 5, 10, 20, 50, 99)
    axes.set_xticks(ticks, [f"{tick:g}%" for tick in ticks])
    axes.minorticks_off()
    plots.title(axes, loss_sentence(curve))
    plots.legend_below(drawing, ncols=6)
    return drawing


def horizon_figure(sky: Sky) -> "Figure":
    """The skyline all round, with the equator's direction in the middle."""
    left = 0 if sky.lat >= 0 else -180

    def across(azimuth_deg: Any) -> Any:
        return (azimuth_deg - left) % 360 + left

    order = np.argsort(across(sky.horizon.azimuth_deg))
    azimuth, elevation = across(sky.horizon.azimuth_deg)[order], sky.horizon.elevation_deg[order]
    base = min(elevation.min(), 0) - 2
    drawing, axes = plots.figure(8, 3.9)
    axes.fill_between(azimuth, base, elevation, color=plots.GROUND, linewidth=0, label="Terrain")
    axes.plot(azimuth, elevation, color=plots.GROUND_EDGE, linewidth=0.8)
    top = elevation.max()
    if sky.arc is not None:
        x, y = across(sky.arc.azimuth_deg), sky.arc.elevation_deg
        axes.plot(x, np.where(sky.seen, y, np.nan), color=plots.BLUE, label="Satellites in sight")
        if not sky.seen.all():
            axes.plot(x, np.where(sky.seen, np.nan, y), ":", color=plots.RED, label="Hidden")
        for lon in np.arange(np.ceil(sky.arc.lon[0] / 20), sky.arc.lon[-1] / 20) * 20:
            at, east = [np.interp(lon, sky.arc.lon, v) for v in (x, y)], (lon + 180) % 360 - 180
            axes.plot(*at, ".", color=plots.INK, markersize=4)
            name = f"{abs(east):.0f}°{'W' if east < 0 else 'E'}"
            side = "right" if at[0] < left + 180 else "left"
            offset = (-3 if side == "right" else 3, 3)
            axes.annotate(name, at, offset, textcoords="offset points", ha=side, fontsize=7)
        top = max(top, y.max())
    ticks = np.arange(left, left + 361, 45)
    winds = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
    axes.set_xticks(ticks, [f"{tick % 360}°\n{winds[tick % 360 // 45]}" for tick in ticks])
    axes.set(xlim=(left, left + 360), ylim=(base, top + 5), ylabel="Elevation, degrees")
    plots.title(axes, "The horizon and the geostationary arc")
    plots.legend_below(drawing, ncols=6)
    return drawing
