"""P.452 on paths from one station to some points on the ground, each over its own profile."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bordersight.compute.jit import fused_kernel, lean_kernel, record_type
from bordersight.earth.geometry.geodesy import MEAN_RADIUS_KM, Floats, floats, forward
from bordersight.earth.terrain.surface import Surface, is_whole, step_done
from bordersight.notices import within
from bordersight.radio.pfd.field import CLEAR_M, NEAREST_KM, Emitter
from bordersight.radio.pfd.radio_zones import Radials, zones_on_bearing
from bordersight.radio.pfd.strips import Scene
from bordersight.radio.pfd.surroundings import (
    KNIFE_KM,
    Surroundings,
    room_for_profile,
    share_with_heights,
    trace_points,
)
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.propagation.p452 import clear_air
from bordersight.radio.propagation.p452.clear_air import (
    Air,
    Analysis,
    End,
    Zones,
    analyse,
    losses,
    middle_lat_deg,
)

_ASKED = ("distance_km", "bearing_deg", "ground_m", "height_m", "delta_n", "n0")
PATH = record_type(
    *((name, "f8") for name in _ASKED),
    *((f"{end}_{name}", "f8") for end in ("tx", "rx") for name in End._fields),
    *((name, "f8") for name in (*Analysis._fields[3:], *Zones._fields)),
    ("middle_lat", "f8"),
    ("coverage", "f8"),  # the share of the path for which the terrain model has heights
)
_NO_BEAM, _NO_RUNS = np.empty((0, 3)), np.empty((0, 2), np.int64)


class PathLosses(NamedTuple):
    """``clear_air.Losses`` as arrays. ``mechanism`` counts into ``clear_air.MECHANISMS``."""

    basic_db: Floats
    mechanism: NDArray[np.intp]
    gases_db: Floats
    sight_db: Floats
    diffraction_db: Floats
    scatter_db: Floats
    ducting_db: Floats


@dataclass(frozen=True, eq=False)
class GroundPaths:
    """Paths that have been analysed. ``records`` has the fields of ``PATH`` for each.

    An antenna's gain is to be taken toward ``tx_horizon_mrad`` or ``rx_horizon_mrad``. A path is
    hidden if ``blocking`` is over 0.
    """

    records: NDArray[Any]
    air: Air
    step_m: float  # between the samples of a profile, where it has the finest terrain

    def losses(self, percent: ArrayLike, gains_dbi: ArrayLike = 0.0) -> PathLosses:
        """For percentages of the time, and the sums of both gains toward the horizons.

        The arguments broadcast against the paths, which are the last axis.
        """
        number, percents, gains = floats(np.arange(len(self.records)), percent, gains_dbi)
        for extreme in (percents.min(initial=1), percents.max(initial=1)):
            within("For P.452, the percentage of the time", extreme, *clear_air.PERCENTAGES)
        found = np.empty((number.size, len(PathLosses._fields)))
        asked = np.column_stack([number.ravel(), percents.ravel(), gains.ravel()])
        _losses(self.records, self.air, asked, found)
        basic, mechanism, *parts = found.T.reshape(-1, *number.shape)
        return PathLosses(basic, mechanism.astype(np.intp), *parts)


def ground_paths(
    around: Surroundings, weather: Weather, *, ground_m: float, antenna_m: float,
    frequency_ghz: float, distance_km: ArrayLike, bearing_deg: ArrayLike, to_ground_m: ArrayLike,
    to_height_m: ArrayLike, vertical: bool = True, to_clear_m: float = 0.0,
) -> GroundPaths:  # fmt: skip
    """Analyse the paths from an antenna at the altitude ``antenna_m``, over what stands round it.

    The far antennas' heights are above their ground. Gaps in the terrain lie at sea level, and so
    does all of a path without terrain. Each path has the climate of its own centre. Terrain within
    ``to_clear_m`` of a far antenna is left out.
    """
    asked = [a.ravel() for a in floats(distance_km, bearing_deg, to_ground_m, to_height_m)]
    for height in (antenna_m - ground_m, asked[3].max(initial=0), asked[3].min(initial=0)):
        within("For P.452, an antenna's height in m", height, 0, clear_air.HIGHEST_ANTENNA_M)
    asked[0] = np.maximum(asked[0], NEAREST_KM)
    lat, lon = float(around.lat), float(around.lon)
    middle = forward(lat=lat, lon=lon, bearing_deg=asked[1], distance_km=asked[0] / 2)
    asked += weather.climate.at(lat=middle[0], lon=middle[1])
    records = np.zeros(len(asked[0]), PATH)
    for name, values in zip(_ASKED, asked, strict=True):
        records[name] = values
    air, sampler = weather.air_round(lat, lon, frequency_ghz), around.sampler
    emitter = Emitter(
        lat, lon, float(ground_m), max(float(antenna_m), ground_m + CLEAR_M), air.frequency_ghz,
        air.radius_km, _NO_BEAM, True, _NO_BEAM, _NO_RUNS, np.empty(0), False, True, True,
    )  # fmt: skip
    scene = around.scene(float(asked[0].max(initial=0)))
    sampler.pages.run(
        _analyse_all, scene, emitter, air, weather.radials(sampler), room_for_profile(scene),
        np.bool_(vertical), to_clear_m / 1000, records, seas=weather.world.seas,
    )  # fmt: skip
    return GroundPaths(records, air, 1000 * sampler.step_km)


@lean_kernel
def _analyse_all(
    surface: Surface, start: int, scene: Scene, emitter: Emitter, like: Air, radials: Radials,
    profile: Floats, vertical: bool, clear_km: float, records: NDArray[Any],
) -> int:  # fmt: skip
    for i in range(start, len(records)):
        path = records[i]
        km, bearing = path.distance_km, path.bearing_deg
        samples, points, _, _, _ = trace_points(
            surface, scene, emitter, profile, km, bearing, path.ground_m
        )
        zones = zones_on_bearing(surface, radials, emitter.lat, emitter.lon, bearing, km)
        if is_whole(surface):
            points = _cleared(emitter, profile[2], profile[3], abs(points), clear_km)
            along, heights = profile[2, :points], profile[3, :points]
            found = analyse(
                along, heights, heights, emitter.antenna_m - emitter.ground_m,
                max(path.height_m, CLEAR_M), _air_on(path, like), zones.sea_fraction, vertical,
            )  # fmt: skip
            _keep(path, found, zones)
            path.middle_lat = middle_lat_deg(emitter.lat, bearing, km)
            path.coverage = share_with_heights(profile[0, :samples], profile[1, :samples])
        if not step_done(surface):
            return i
    return len(records)


@fused_kernel
def _cleared(emitter: Emitter, along: Floats, heights: Floats, count: int, clear_km: float) -> int:
    """Leave out the ground next to the far end, unless that is a gap, and count what is left."""
    km, ground_m, last = along[count - 1], heights[count - 1], count - 1
    if km - along[last - 1] <= 2 * KNIFE_KM:
        return count
    while last > 1 and along[last - 1] > km - clear_km:
        last -= 1
    if last == 1:
        along[1], heights[1], last = km / 2, min(emitter.ground_m, ground_m, 0.0), 2
    along[last], heights[last] = km, ground_m
    return last + 1


@fused_kernel
def _keep(path: Any, found: Analysis, zones: Zones) -> None:
    path.tx_altitude_m, path.tx_horizon_mrad, path.tx_horizon_km, path.tx_effective_m = found.tx
    path.rx_altitude_m, path.rx_horizon_mrad, path.rx_horizon_km, path.rx_effective_m = found.rx
    path.roughness_m, path.blocking = found.roughness_m, found.blocking
    path.median_db, path.wide_db = found.median_db, found.wide_db
    path.sea_fraction, path.land_km, path.inland_km, path.tx_coast_km, path.rx_coast_km = zones


@fused_kernel
def _air_on(path: Any, like: Air) -> Air:
    return Air(
        like.frequency_ghz, MEAN_RADIUS_KM * 157 / (157 - path.delta_n), path.n0, like.gases,
        like.scatter_gases, like.frequency_db, like.frequency_root,
    )  # fmt: skip


@lean_kernel
def _losses(records: NDArray[Any], like: Air, asked: Floats, found: Floats) -> None:
    for i in range(len(asked)):
        path = records[math.floor(asked[i, 0])]
        tx = End(path.tx_altitude_m, path.tx_horizon_mrad, path.tx_horizon_km, path.tx_effective_m)
        rx = End(path.rx_altitude_m, path.rx_horizon_mrad, path.rx_horizon_km, path.rx_effective_m)
        analysis = Analysis(
            path.distance_km, tx, rx, path.roughness_m, path.blocking, path.median_db, path.wide_db
        )
        zones = Zones(
            path.sea_fraction, path.land_km, path.inland_km, path.tx_coast_km, path.rx_coast_km
        )
        air = _air_on(path, like)
        each = losses(analysis, zones, air, path.middle_lat, asked[i, 1], asked[i, 2])
        found[i, 0], found[i, 1], found[i, 2], found[i, 3], found[i, 4], found[i, 5] = each[:6]
        found[i, 6] = each.ducting_db
