"""One station's field at many places near the ground, by all of P.452.

With shared work, the horizons are exactly those of a place's own profile. The roughness and the
effective heights depend on every sample, so they are bounded. Where ducting leaves that in doubt,
the place gets a profile of its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bordersight.compute.jit import fused_kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.surface import Surface, is_whole, step_done
from bordersight.radio.pfd.columns import Columns
from bordersight.radio.pfd.field import NEAREST_KM, Emitter, Path
from bordersight.radio.pfd.on_ground import LOWEST_M, analysed, budget_on_ground
from bordersight.radio.pfd.strips import Scene
from bordersight.radio.pfd.surroundings import room_for_profile, trace_points
from bordersight.radio.pfd.sweep import (
    FEWEST_ROWS,
    Fan,
    open_wedge,
    shared_diffraction_db,
    view_to,
)
from bordersight.radio.pfd.tangents import HIGHEST, RX, TX, own_height_m
from bordersight.radio.pfd.weather import Day, Weather
from bordersight.radio.pfd.wedges import Column, Fit
from bordersight.radio.propagation.p452.clear_air import (
    WIDE_RADIUS_KM,
    Analysis,
    End,
    clear_share,
    elevation_mrad,
    slope,
)

# Ducting may add this much to a level without a closer look.
_DOUBT_DB = 0.1


@dataclass(frozen=True, eq=False)
class GroundColumns(Columns):
    """Its emitter is one that the weather has given."""

    weather: Weather

    def levels_db(self, altitudes_m: Floats) -> Floats:
        assert self.around is not None
        levels = self._swept(_sweep, altitudes_m.shape[1], altitudes_m)
        if (left := np.flatnonzero(np.isnan(levels).any(axis=1))).size:
            km, bearing = (column[left] for column in self._polar)
            scene, found = self.around.scene(float(km.max())), levels[left]
            places = km, bearing, self.ground_m[left], altitudes_m[left]
            self._run(_each, scene, room_for_profile(scene), *places, found)
            levels[left] = found
        return levels

    def _run(self, sweep: Callable[..., int], *arguments: Any) -> None:
        assert self.around is not None
        sampler, seas = self.around.sampler, self.weather.world.seas
        day = self.weather.day(self.emitter, sampler)
        sampler.pages.run(sweep, self.emitter, day, *arguments, seas=seas)


@lean_kernel
def _each(
    surface: Surface, start: int, emitter: Emitter, day: Day, scene: Scene, profile: Floats,
    km: Floats, bearing: Floats, ground_m: Floats, altitudes_m: Floats, levels_db: Floats,
) -> int:  # fmt: skip
    """The levels of the places from ``start`` on, each over its own profile."""
    for i in range(start, len(km)):
        distance = max(km[i], NEAREST_KM)
        points = trace_points(surface, scene, emitter, profile, distance, bearing[i], ground_m[i])[
            1
        ]
        for j in range(altitudes_m.shape[1] if is_whole(surface) else 0):
            path = analysed(emitter, day, profile, points, altitudes_m[i, j] - ground_m[i])
            levels_db[i, j] = budget_on_ground(surface, emitter, day, path, bearing[i])[0].level_db
        if not step_done(surface):
            return i
    return len(km)


@lean_kernel
def _sweep(
    surface: Surface, start: int, emitter: Emitter, day: Day, fan: Fan, altitudes_m: Floats,
    levels_db: Floats,
) -> int:  # fmt: skip
    """As ``sweep_levels``."""
    for wedge in range(start, len(fan.middle_deg)):
        rows, last = open_wedge(surface, emitter, fan, wedge), 0
        for i in range(fan.starts[wedge], fan.starts[wedge + 1] if is_whole(surface) else 0):
            column, path, fit = view_to(surface, emitter, fan, i, last, rows)
            last = column.last
            for j in range(altitudes_m.shape[1]):
                levels_db[i, j] = math.nan
                if last >= FEWEST_ROWS and len(path.distance_km):
                    rx_m = max(altitudes_m[i, j], column.ground_m + LOWEST_M)
                    levels_db[i, j], fit = _level_db(
                        surface, emitter, day, fan, column, path, fit, rx_m
                    )
        if not step_done(surface):
            return wedge
    return len(fan.middle_deg)


@lean_kernel
def _level_db(
    surface: Surface, emitter: Emitter, day: Day, fan: Fan, column: Column, path: Path, fit: Fit,
    rx_m: float,
) -> tuple[float, Fit]:  # fmt: skip
    """The level, or NaN; and the fit, which it may have made exact."""
    km, tx_m, bulge, rows = column.km, emitter.antenna_m, 500 / emitter.radius_km, fan.hints[0]
    median, fit, found = shared_diffraction_db(
        surface, emitter, fan, column, fit, rx_m, emitter.radius_km, rows
    )
    wide = median
    if day.percent < 50 and (median > 0 or emitter.radius_km > WIDE_RADIUS_KM):
        wide, fit, _ = shared_diffraction_db(
            surface, emitter, fan, column, fit, rx_m, WIDE_RADIUS_KM, fan.hints[1]
        )
    direct, blocking = slope(rx_m - tx_m, km, bulge), found.tx_slope
    first, final = rows[TX if blocking > 0 else RX], rows[RX]
    if blocking <= 0:
        blocking = min(slope(path.edge_m - tx_m, path.edge_km, bulge) - direct, 0.0)
        # The sea-level ground of a gap may come nearer to the ray than the known ground does.
        horizon_km = min(math.sqrt((tx_m - column.floor_m) / bulge), km)
        in_gap = slope(column.floor_m - tx_m, horizon_km, bulge) - direct
        if fan.table[column.last].after_gap and clear_share(in_gap) < clear_share(blocking) - 0.01:
            return math.nan, fit

    first, final = min(max(first, 1), column.last), min(max(final, 1), column.last)
    start = min(fit.start_m + fit.start_doubt_m, emitter.ground_m)
    end = min(fit.end_m + fit.end_doubt_m, column.ground_m)
    roughness = -math.inf
    for i in (first, final, min(max(rows[HIGHEST], first), final)):
        height = _height_m(surface, fan, column, i)
        roughness = max(roughness, height - start - (end - start) * fan.table[i].km / km)
    tx = End(
        tx_m, elevation_mrad(direct + found.tx_slope), fan.table[first].km,
        tx_m - min(fit.start_m - fit.start_doubt_m, emitter.ground_m),
    )  # fmt: skip
    rx = End(
        rx_m, elevation_mrad(slope(tx_m - rx_m, km, bulge) + found.rx_slope),
        km - fan.table[final].km, rx_m - min(fit.end_m - fit.end_doubt_m, column.ground_m),
    )  # fmt: skip
    analysis = Analysis(km, tx, rx, roughness, blocking, median, wide)
    terms, loss = budget_on_ground(surface, emitter, day, analysis, column.course.bearing_deg)
    # Only ducting is overstated. With none, the blend would be higher by this much at most.
    ducted = (loss.sight_db + loss.diffraction_db - loss.ducting_db) * (1 - clear_share(blocking))
    matters = ducted > _DOUBT_DB and loss.ducting_db < loss.scatter_db + 7
    return math.nan if matters and loss.diffraction_db > 0 else terms.level_db, fit


@fused_kernel
def _height_m(surface: Surface, fan: Fan, column: Column, i: int) -> float:
    height = own_height_m(surface, fan.table, column, i)
    return column.floor_m if math.isnan(height) else height
