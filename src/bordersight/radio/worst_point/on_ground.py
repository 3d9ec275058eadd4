"""The steps of a search on one stretch of a low curtain, under all of P.452.

They are those of ``stretches``. A stretch is first bounded by the little terrain that sets its
horizons. If a probe finds that this has missed a loss, its parts look at all of their ground.
"""

import math
from typing import Any

from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import KM_PER_DEGREE
from bordersight.earth.terrain.surface import Surface, is_whole
from bordersight.radio.pfd.field import Emitter
from bordersight.radio.pfd.on_ground import arrival
from bordersight.radio.pfd.radio_zones import radial_of, zones_on_radial
from bordersight.radio.pfd.strips import BOTH_ENDS, EVERYWHERE, Scene, Wedge
from bordersight.radio.pfd.weather import Day
from bordersight.radio.propagation.p452.clear_air import Zones, middle_lat_deg
from bordersight.radio.propagation.p452.least import Crossing, crossing_of
from bordersight.radio.worst_point.envelope import envelope_of
from bordersight.radio.worst_point.ground_ceiling import (
    Ceiling,
    GroundRoom,
    blind_ceiling,
    ground_ceiling,
    view_across,
)
from bordersight.radio.worst_point.smooth_earth import (
    Curtain,
    Frame,
    Sectors,
    level_to_beat,
    record,
)
from bordersight.radio.worst_point.stretches import (
    ACROSS,
    BLIND,
    CUT,
    Setup,
    middle_column,
    place_stretch,
    wedge_in,
)

# These tune the speed alone. A range of heights is cut so many times, and more often in the
# parts of a stretch for which that was too few. A stretch that stays open is bounded this closely.
_FIRST_CUTS, _ROUGH_DB = 4, 1.0
# A node is probed too if it is this narrow, or each of its segments would have to learn the same.
_PROBED_RAD = 0.005
# If so small a stretch is still open, its probes have missed what keeps it so.
_TINY_KM = 5e-5
# Beyond this, the shoreline is read only for a stretch of which a probe shows that it matters.
_ZONES_AT_ONCE_KM = 50.0


@lean_kernel
def step_on_ground(
    surface: Surface, setup: Setup, scene: Scene, work: GroundRoom, frame: Frame, curtain: Curtain,
    stretch: Any, wanted: Sectors, beat_db: float,
) -> None:  # fmt: skip
    """Take a stretch's next step."""
    if stretch.step == BLIND:
        if place_stretch(surface, setup, frame, curtain, stretch):
            most = blind_ceiling(
                setup.emitter, work.day, wedge_in(stretch), setup.low_m, setup.high_m,
                setup.skyline_rad,
            )  # fmt: skip
            stretch.ceiling = min(stretch.ceiling, most)
    elif stretch.step == ACROSS:
        wedge = wedge_in(stretch)
        if wedge.far_km * (1 + wedge.half_width_rad) - wedge.near_km < _TINY_KM:
            stretch.detail, stretch.zoned = EVERYWHERE, 1
        found = ceiling_of(surface, setup, scene, work, wedge, stretch, beat_db, _ROUGH_DB)
        if is_whole(surface):
            stretch.ceiling, stretch.step = min(stretch.ceiling, found.level_db), CUT
            stretch.from_m = found.from_m
            if found.unsettled and found.best_db <= beat_db:
                _look_closer(stretch)
    elif stretch.part < 0 or stretch.half_width_rad < _PROBED_RAD:
        _probe(surface, setup, scene, work, frame, curtain, stretch, wanted)


@lean_kernel
def _look_closer(stretch: Any) -> None:
    """Its heights had too few cuts. If they had more already, coarse strips may be the cause."""
    if stretch.more_cuts > _FIRST_CUTS:
        stretch.detail, stretch.zoned = EVERYWHERE, 1
    stretch.more_cuts = min(2 * stretch.more_cuts + _FIRST_CUTS, 1000)


@lean_kernel
def ceiling_of(
    surface: Surface, setup: Setup, scene: Scene, work: GroundRoom, wedge: Wedge, stretch: Any,
    beat_db: float, slack_db: float,
) -> Ceiling:  # fmt: skip
    """``ground_ceiling``. All of the terrain is read only if a little of it leaves that open."""
    emitter, last = setup.emitter, EVERYWHERE if work.is_bare else stretch.detail
    found = Ceiling(-math.inf, -math.inf, 0.0, max(setup.low_m, stretch.from_m), False)
    crossing = _crossing(surface, emitter, work.day, wedge, stretch.zoned > 0)
    detail = last if work.is_bare else min(last, BOTH_ENDS)
    while True:
        hints, final = (stretch.tx_km, stretch.rx_km), detail == last
        envelope = envelope_of(
            surface, scene, work.room.obstacles, emitter, wedge, setup.high_m, hints, detail
        )
        if not is_whole(surface):
            return found
        stretch.tx_km, stretch.rx_km = envelope.tangents_km
        found = ground_ceiling(
            work, emitter, wedge, envelope, view_across(work, scene, emitter, envelope), crossing,
            (found.from_m, setup.high_m), beat_db, slack_db if final else math.inf,
            _FIRST_CUTS + stretch.more_cuts if final else 0,
        )  # fmt: skip
        if final or found.level_db == -math.inf:
            return found
        detail = last


@lean_kernel
def _crossing(surface: Surface, emitter: Emitter, day: Day, wedge: Wedge, zoned: bool) -> Crossing:
    """Over the radials that a wedge touches. Unless it is ``zoned``, only their start is read."""
    near, far, bearing, width, _, _ = wedge
    half_deg, lat, lon = math.degrees(width), emitter.lat, emitter.lon
    read_km = far if zoned else min(far, _ZONES_AT_ONCE_KM)
    short_km, unread_km = min(near, read_km), far - read_km
    least, most = Zones(1.0, far, far, math.inf, math.inf), Zones(0.0, 0.0, 0.0, 0.0, 0.0)
    for number in range(radial_of(bearing - half_deg), radial_of(bearing + half_deg) + 1):
        long = short = zones_on_radial(surface, day.radials, lat, lon, number, read_km)
        if short_km < read_km:
            short = zones_on_radial(surface, day.radials, lat, lon, number, short_km)
        rx_coast_km = max(long.rx_coast_km - (far - near), 0.0) if unread_km == 0 else 0.0
        least = Zones(
            min(least.sea_fraction, short.sea_fraction * short_km / far),
            min(least.land_km, short.land_km), min(least.inland_km, short.inland_km),
            min(least.tx_coast_km, long.tx_coast_km), min(least.rx_coast_km, rx_coast_km),
        )  # fmt: skip
        most = Zones(
            max(most.sea_fraction, min((long.sea_fraction * read_km + unread_km) / near, 1.0)),
            max(most.land_km, long.land_km + unread_km),
            max(most.inland_km, long.inland_km + unread_km), 0.0, 0.0,
        )  # fmt: skip
    middle = abs(middle_lat_deg(lat, bearing, near))
    apart = (far - near + far * width) / 2 / KM_PER_DEGREE
    lats = max(middle - apart, 0.0), middle + apart
    return crossing_of(day.air, day.percent, (near, far), least, most, lats)


@lean_kernel
def _probe(
    surface: Surface, setup: Setup, scene: Scene, work: GroundRoom, frame: Frame, curtain: Curtain,
    stretch: Any, wanted: Sectors,
) -> None:  # fmt: skip
    """Work out the worst point of a stretch's middle column over its own profile, and record it."""
    point, column = middle_column(surface, setup, frame, curtain, stretch)
    if not is_whole(surface):
        return
    distance, bearing, foot = column.near_km, column.bearing_deg, column.lowest_m
    slack = wanted.tolerance_db / 4
    beat = level_to_beat(wanted, bearing, 0.0) - 2 * slack
    found = ceiling_of(surface, setup, scene, work, column, stretch, beat, slack)
    if not is_whole(surface):
        return
    if found.unsettled and found.best_db <= beat + 2 * slack < found.level_db:
        _look_closer(stretch)
    if found.best_db <= beat:
        return
    altitude = foot + min(found.best_m, setup.high_m)
    level = arrival(
        surface, scene, setup.emitter, work.day, setup.profile, distance, bearing, foot, altitude
    ).budget.level_db
    if not is_whole(surface):
        return
    record(wanted, level, point, altitude, foot, distance, bearing)
    if level >= found.best_db - slack / 2:
        return
    # The ceiling has missed a loss.
    if distance > _ZONES_AT_ONCE_KM and not stretch.zoned:
        stretch.zoned = 1
    elif distance > scene.eager_km and stretch.detail < BOTH_ENDS:
        stretch.detail = BOTH_ENDS
    else:
        stretch.detail = EVERYWHERE
