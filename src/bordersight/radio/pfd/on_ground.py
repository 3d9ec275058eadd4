"""The level at a point near the ground, by all of P.452.

A pfd has no receiving antenna, and no known polarisation. So the receiver's gain is 0 dBi, and
diffraction is that of a vertical wave over the sea: all three give the least loss.
"""

import math
from typing import NamedTuple

from bordersight.compute.jit import fused_kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.surface import Surface, is_whole
from bordersight.radio.antennas.arc import direction
from bordersight.radio.pfd.field import (
    NEAREST_KM,
    Budget,
    Emitter,
    angles_to_arc,
    gain_between,
    spreading_db,
)
from bordersight.radio.pfd.radio_zones import radial_of, zones_on_radial
from bordersight.radio.pfd.strips import Scene
from bordersight.radio.pfd.surroundings import (
    Surroundings,
    room_for_profile,
    share_with_heights,
    trace_points,
)
from bordersight.radio.pfd.weather import Day, Weather
from bordersight.radio.propagation.p452.clear_air import (
    Analysis,
    Losses,
    analyse,
    aperture_db,
    losses,
    middle_lat_deg,
)
from bordersight.radio.propagation.p452.diffraction import SEA_FRACTION, VERTICAL

# P.452 is made for antennas, and no dish has its centre lower. A lower point is raised to this.
LOWEST_M = 1.0


class Arrival(NamedTuple):
    """In the budget, ``diffraction_db`` is all that the path adds to spreading and gases."""

    budget: Budget
    basic_loss_db: float
    mechanism: int
    coverage: float  # the share of the path for which the terrain model has heights
    edge_km: float  # the known ground or surveyed obstacle that hides the point; NaN if none does
    edge_m: float


def arrival_at(
    emitter: Emitter, around: Surroundings, weather: Weather, distance_km: float,
    bearing_deg: float, ground_m: float, altitude_m: float,
) -> Arrival:  # fmt: skip
    """``arrival``, for an emitter that the weather has given."""
    scene, day = around.scene(distance_km), weather.day(emitter, around.sampler)
    point, profile = (distance_km, bearing_deg, ground_m, altitude_m), room_for_profile(scene)

    def once(surface: Surface, _: object) -> Arrival:
        return arrival(surface, scene, emitter, day, profile, *point)

    return around.sampler.pages.run(once, seas=weather.world.seas)


@lean_kernel
def arrival(
    surface: Surface, scene: Scene, emitter: Emitter, day: Day, profile: Floats,
    distance_km: float, bearing_deg: float, ground_m: float, altitude_m: float,
) -> Arrival:  # fmt: skip
    """At one point, over its own profile. It means nothing if a page was missing."""
    distance = max(distance_km, NEAREST_KM)
    samples, points, skyline, edge_km, edge_m = trace_points(
        surface, scene, emitter, profile, distance, bearing_deg, ground_m
    )
    path = analysed(emitter, day, profile, points, altitude_m - ground_m)
    terms, loss = budget_on_ground(surface, emitter, day, path, bearing_deg)
    # The skyline is taken over the sphere, which differs a little from P.452's parabola.
    horizon = path.tx.horizon_mrad / 1000
    if not (terms.hidden and skyline >= horizon - 2e-3 * abs(horizon) - 1e-6):
        edge_km = edge_m = math.nan
    coverage = share_with_heights(profile[0, :samples], profile[1, :samples])
    return Arrival(terms, loss.basic_db, loss.mechanism, coverage, edge_km, edge_m)


@fused_kernel
def analysed(emitter: Emitter, day: Day, profile: Floats, points: int, height_m: float) -> Analysis:
    """The path that ``trace_points`` has written, to a point so high above its far end."""
    along, heights = profile[2, : abs(points)], profile[3, : abs(points)]
    return analyse(
        along, heights, heights, emitter.antenna_m - emitter.ground_m, max(height_m, LOWEST_M),
        day.air, SEA_FRACTION, VERTICAL,
    )  # fmt: skip


@lean_kernel
def budget_on_ground(
    surface: Surface, emitter: Emitter, day: Day, path: Analysis, bearing_deg: float
) -> tuple[Budget, Losses]:
    """For a path that has been analysed."""
    distance, elevation = path.distance_km, path.tx.horizon_mrad / 1000
    zones = zones_on_radial(
        surface, day.radials, emitter.lat, emitter.lon, radial_of(bearing_deg), distance
    )
    off_axis, farthest = angles_to_arc(emitter, direction(math.radians(bearing_deg), elevation))
    gain, lat = gain_between(emitter, off_axis, farthest), emitter.lat
    loss = losses(
        path, zones, day.air, middle_lat_deg(lat, bearing_deg, distance), day.percent, gain
    )
    range_km = math.sqrt(distance**2 + ((path.rx.altitude_m - path.tx.altitude_m) / 1000) ** 2)
    level = gain + aperture_db(day.air) - loss.basic_db if is_whole(surface) else -math.inf
    spreading = spreading_db(range_km)
    return Budget(
        level, range_km, math.degrees(elevation), off_axis, gain, spreading,
        gain - spreading - loss.gases_db - level, loss.gases_db, path.blocking > 0,
    ), loss  # fmt: skip
