"""The paths from one site to every receiver: their geometry, both gains and the loss."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import GEOD, MEAN_RADIUS_KM, Floats, floats
from bordersight.notices import InputError
from bordersight.radio.antennas.arc import direction
from bordersight.radio.pfd.field import Emitter, angles_to_arc, gain_between
from bordersight.radio.pfd.ground_paths import GroundPaths, ground_paths
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.propagation import p528
from bordersight.radio.propagation.p452 import clear_air
from bordersight.radio.sightline import elevation_deg
from bordersight.rules.interference.receivers import Receivers
from bordersight.rules.s2112.station import BUREAU_K_FACTOR, Antenna

MECHANISMS = clear_air.MECHANISMS  # Those of P.528 are the first three.
NEAREST_M = 10.0
_RADIUS_KM = BUREAU_K_FACTOR * MEAN_RADIUS_KM


class Paths(NamedTuple):
    """Each end's angles are those at which the signal leaves or arrives there."""

    basic_loss_db: Floats
    mechanism: np.ndarray
    distance_km: Floats
    terrain_covered: Floats  # NaN in flight, where terrain does not count
    site_azimuth_deg: Floats
    site_elevation_deg: Floats
    site_off_axis_deg: Floats
    site_gain_dbi: Floats
    receiver_azimuth_deg: Floats
    receiver_elevation_deg: Floats
    receiver_off_axis_deg: Floats
    receiver_gain_dbi: Floats


@dataclass(frozen=True, eq=False)
class SitePaths:
    """One site's paths at the receivers' own percentages, and what gives the loss at any other."""

    paths: Paths
    stands: np.ndarray  # the receivers, in the order of the paths on the ground
    flies: np.ndarray
    on_ground: GroundPaths | None
    in_flight: p528.AirPaths | None

    def losses(self, percent: Floats) -> tuple[Floats, np.ndarray]:
        """The loss and the leading mechanism, for a percentage of the time on each path."""
        loss_db, mechanism = np.empty(len(percent)), np.empty(len(percent), np.intp)
        flies, stands = self.flies, self.stands
        if self.on_ground:
            gains_dbi = self.paths.site_gain_dbi + self.paths.receiver_gain_dbi
            found = self.on_ground.losses(percent[stands], gains_dbi[stands])
            loss_db[stands], mechanism[stands] = found.basic_db, found.mechanism
        if self.in_flight:
            loss_db[flies] = self.in_flight.loss_db(percent[flies])
            mechanism[flies] = self.in_flight.mechanism
        return loss_db, mechanism


@dataclass(frozen=True, eq=False)
class Tracer:
    """What the paths from all sites share. It is called with each site's antenna."""

    receivers: Receivers
    weather: Weather
    vertical: bool

    def __call__(self, antenna: Antenna) -> SitePaths:
        given, emitter = self.receivers, antenna.emitter
        places: Any = floats(emitter.lon, emitter.lat, given.lon, given.lat)
        out, back, metres = GEOD.inv(*places)
        km, azimuth, back_azimuth = metres / 1000, out % 360, back % 360
        self._refuse_own_position(antenna, km)
        leaves, arrives, covered = np.full((3, len(given)), np.nan)
        # Paths that follow one another round the compass find their terrain in the CPU's cache.
        stands = np.flatnonzero(~given.flies)
        stands = stands[np.argsort(azimuth[stands], kind="stable")]
        flies, on_ground, in_flight = given.flies, None, None
        try:
            if len(stands):
                on_ground = self._on_ground(antenna, stands, km[stands], azimuth[stands])
                leaves[stands] = np.degrees(on_ground.records["tx_horizon_mrad"] / 1000)
                arrives[stands] = np.degrees(on_ground.records["rx_horizon_mrad"] / 1000)
                covered[stands] = on_ground.records["coverage"]
            if flies.any():
                in_flight = self._in_flight(emitter, km[flies])
                ends = emitter.antenna_m, given.antenna_m[flies]
                leaves[flies], arrives[flies] = _elevations_deg(km[flies], *ends)
        except InputError as error:
            raise InputError(f"The site {antenna.station.name!r}: {error}") from None
        off_axis, gain = np.empty((2, len(given)))
        _gains(emitter, azimuth, leaves, off_axis, gain)
        paths = Paths(
            np.empty_like(km), np.empty(len(km), np.intp), km, covered, azimuth, leaves, off_axis,
            gain, back_azimuth, arrives, *given.gains_toward(back_azimuth, arrives),
        )  # fmt: skip
        traced = SitePaths(paths, stands, flies, on_ground, in_flight)
        paths.basic_loss_db[:], paths.mechanism[:] = traced.losses(given.time_percent)
        return traced

    @cached_property
    def _aircraft(self) -> p528.Terminals:
        return p528.Terminals(self.receivers.antenna_m[self.receivers.flies])

    def _refuse_own_position(self, antenna: Antenna, km: Floats) -> None:
        given = self.receivers
        rise_m = np.where(given.flies, given.antenna_m - antenna.emitter.antenna_m, 0)
        if (close := np.hypot(1000 * km, rise_m) < NEAREST_M).any():
            row = int(close.argmax())
            raise InputError(
                f"{given.where[row]}: the receiver {given.name[row]!r} is at the position of the "
                f"site {antenna.station.name!r}. No propagation model holds within {NEAREST_M:g} m "
                "of an antenna. Correct its position, or leave it out."
            )

    def _on_ground(
        self, antenna: Antenna, stands: np.ndarray, km: Floats, azimuth_deg: Floats
    ) -> GroundPaths:
        given, emitter = self.receivers, antenna.emitter
        return ground_paths(
            antenna.surroundings,
            self.weather,
            ground_m=emitter.ground_m,
            antenna_m=emitter.antenna_m,
            frequency_ghz=emitter.frequency_ghz,
            distance_km=km,
            bearing_deg=azimuth_deg,
            to_ground_m=given.ground_m[stands],
            to_height_m=(given.antenna_m - given.ground_m)[stands].round(6),
            vertical=self.vertical,
            to_clear_m=antenna.around.clear_radius_m if antenna.around else 0.0,
        )

    def _in_flight(self, emitter: Emitter, km: Floats) -> p528.AirPaths:
        station = p528.Terminals(emitter.antenna_m)
        return p528.air_paths(
            station, self._aircraft, km, emitter.frequency_ghz, vertical=self.vertical
        )


def _elevations_deg(km: Floats, site_m: float, aircraft_m: Floats) -> tuple[Floats, Floats]:
    """At each end, that of the other; or that of the horizon, where the sea hides the other.

    P.528's own angles are for lowered antennas, and are a degree too low for a high aircraft.
    """
    site = np.full_like(aircraft_m, site_m)
    dips = [np.arccos(_RADIUS_KM / (_RADIUS_KM + m / 1000)) for m in (site, aircraft_m)]
    is_hidden = km > _RADIUS_KM * (dips[0] + dips[1])
    up = elevation_deg(km, aircraft_m, site, _RADIUS_KM)
    down = elevation_deg(km, site, aircraft_m, _RADIUS_KM)
    return (
        np.where(is_hidden, -np.degrees(dips[0]), up),
        np.where(is_hidden, -np.degrees(dips[1]), down),
    )


@lean_kernel
def _gains(
    emitter: Emitter, azimuth_deg: Floats, up_deg: Floats, off_axis_deg: Floats, gain_dbi: Floats
) -> None:
    """The least angle from the arc, and the highest gain with any satellite of it."""
    for i in range(len(azimuth_deg)):
        toward = direction(math.radians(azimuth_deg[i]), math.radians(up_deg[i]))
        least, most = angles_to_arc(emitter, toward)
        off_axis_deg[i], gain_dbi[i] = least, gain_between(emitter, least, most)
