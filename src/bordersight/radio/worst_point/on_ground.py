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

# For a farther stretch, the shoreline is read only if the best zones leave it open.
_ZONES_AT_ONCE_KM = 60.0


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
        most, _ = _ceiling(surface, setup, scene, work, wedge, stretch, beat_db, math.nan)
        if is_whole(surface):
            stretch.ceiling, stretch.step = min(stretch.ceiling, most), CUT
    elif stretch.part < 0:
        _probe(surface, setup, scene, work, frame, curtain, stretch, wanted)


@lean_kernel
def _ceiling(
    surface: Surface, setup: Setup, scene: Scene, work: GroundRoom, wedge: Wedge, stretch: Any,
    beat_db: float, slack_db: float,
) -> tuple[float, float]:  # fmt: skip
    """``ground_ceiling``, from ever more of the terrain and the shoreline while it is decisive."""
    emitter, heights = setup.emitter, (setup.low_m, setup.high_m)
    last = EVERYWHERE if work.is_bare else stretch.detail
    detail, zoned = last if work.is_bare else min(last, BOTH_ENDS), wedge.far_km < _ZONES_AT_ONCE_KM
    while True:
        hints = stretch.tx_km, stretch.rx_km
        envelope = envelope_of(
            surface, scene, work.room.obstacles, emitter, wedge, setup.high_m, hints, detail
        )
        if not is_whole(surface):
            return -math.inf, 0.0
        stretch.tx_km, stretch.rx_km = envelope.tangents_km
        view = view_across(work, scene, emitter, envelope)
        while True:
            crossing = _crossing(surface, emitter, work.day, wedge, zoned)
            if not is_whole(surface):
                return -math.inf, 0.0
            slack = slack_db if zoned and detail == last else math.nan
            most, height = ground_ceiling(
                work, emitter, wedge, envelope, view, crossing, heights, beat_db, slack
            )
            if most == -math.inf or (zoned and detail == last):
                return most, height
            if zoned:
                break
            zoned = True
        detail = last


@lean_kernel
def _crossing(surface: Surface, emitter: Emitter, day: Day, wedge: Wedge, zoned: bool) -> Crossing:
    """Over the radials that a wedge touches, or over all zones that there could be."""
    near, far, bearing, width, _, _ = wedge
    half_deg, lat, lon = math.degrees(width), emitter.lat, emitter.lon
    least, most = Zones(0.0, 0.0, 0.0, 0.0, 0.0), Zones(1.0, far, far, 0.0, 0.0)
    if zoned:
        least, most = Zones(1.0, far, far, math.inf, math.inf), least
        for number in range(radial_of(bearing - half_deg), radial_of(bearing + half_deg) + 1):
            long = short = zones_on_radial(surface, day.radials, lat, lon, number, far)
            if near < far:
                short = zones_on_radial(surface, day.radials, lat, lon, number, near)
            least = Zones(
                min(least.sea_fraction, short.sea_fraction * near / far),
                min(least.land_km, short.land_km), min(least.inland_km, short.inland_km),
                min(least.tx_coast_km, long.tx_coast_km),
                min(least.rx_coast_km, max(long.rx_coast_km - (far - near), 0.0)),
            )  # fmt: skip
            most = Zones(
                max(most.sea_fraction, min(long.sea_fraction * far / near, 1.0)),
                max(most.land_km, long.land_km), max(most.inland_km, long.inland_km), 0.0, 0.0,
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
    most, height = _ceiling(surface, setup, scene, work, column, stretch, beat, slack)
    if most == -math.inf:
        return
    altitude = foot + min(height, setup.high_m)
    level = arrival(
        surface, scene, setup.emitter, work.day, setup.profile, distance, bearing, foot, altitude
    ).budget.level_db
    if not is_whole(surface):
        return
    record(wanted, level, point, altitude, foot, distance, bearing)
    if level < most - 1.5 * slack:  # The ceiling has missed a loss.
        far_away = distance > scene.eager_km and stretch.detail < BOTH_ENDS
        stretch.detail = BOTH_ENDS if far_away else EVERYWHERE
