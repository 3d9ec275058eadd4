"""A station as the user describes it, and as it stands on the ground and sees its satellites."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.jit import kernel
from bordersight.earth.geometry.geodesy import MEAN_RADIUS_KM, Floats, wrap_lon
from bordersight.earth.terrain.horizon import Horizon
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world import relief
from bordersight.options import s2112 as options
from bordersight.options import shared
from bordersight.radio.antennas.arc import Arc, Spans, sample_arc, span_above, spans_of
from bordersight.radio.antennas.patterns import Pattern
from bordersight.radio.antennas.pointing import look_angles
from bordersight.radio.pfd.field import Emitter, floor_of, horizon_km
from bordersight.radio.pfd.surroundings import Surroundings, bare_surroundings, ground_heights
from bordersight.radio.propagation.p452.climate import Climate
from bordersight.radio.propagation.p676 import attenuation_profile
from bordersight.rules.s2112.annexes import REFERENCE_BANDWIDTH_HZ
from bordersight.rules.s2112.limits import Limits

DEFAULT_ELEVATION_DEG = 10.0
# A level plus a power density plus this is a pfd in 4 kHz.
BANDWIDTH_DB = 10 * math.log10(REFERENCE_BANDWIDTH_HZ)
BUREAU_K_FACTOR = 4 / 3
_GROUND_DOUBT_M = 30.0
# SRTM is specified to this, and later models are better. One with larger cells is no better than
# the coarse relief.
_TERRAIN_ERROR_M, _FINE_CELL_M = 16.0, 250.0


@dataclass(frozen=True)
class Station:
    """What the user gave, with the defaults filled in. None means that it is worked out."""

    name: str
    lat: float
    lon: float
    pattern: Pattern
    satellite_lon: tuple[float, float] | None = None  # from west to east
    power_density_dbw_hz: float | None = None
    diameter_m: float = options.DIAMETER_M.default
    frequency_ghz: float = options.FREQUENCY_GHZ.default
    bandwidth_mhz: float = options.USUAL_BANDWIDTH_MHZ
    height_m: float = shared.HEIGHT_M.default
    ground_m: float | None = None
    agreed: tuple[str, ...] = ()
    low_elevation_agreed: bool = False
    horizon: Horizon | None = None
    power_offset_db: float = 0.0


@dataclass(frozen=True)
class Model:
    """How the wave travels, and over what terrain."""

    name: str = options.MODEL.default
    k_factor: float = shared.K_FACTOR.default
    clear_radius_m: float = shared.CLEAR_RADIUS_M.default
    terrain: Terrain | None = None
    climate: Climate = Climate()  # noqa: RUF009
    time_percent: float = shared.TIME_PERCENT.default


class Ground(NamedTuple):
    """The ground at a site, and how well it is known."""

    height_m: float
    footing_m: float  # that of the antenna's foot, which is never under the terrain
    error_m: float = 0.0
    source: str = "input"
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Antenna:
    """A station set on the ground, with the satellites that it can use."""

    station: Station
    ground: Ground
    emitter: Emitter
    around: Surroundings | None  # None where nothing is known that could shield
    spans: Spans
    arc: Arc
    blocked: bool = False  # terrain hides all of it; the arc is then kept as it was asked for
    warnings: tuple[str, ...] = ()
    in_free_space: "Antenna | None" = None  # None unless the user's assumptions differ from that

    @property
    def examined(self) -> "Antenna":
        """As the Bureau examines it: in free space over a smooth Earth, with all of its arc."""
        return self.in_free_space or self

    @property
    def surroundings(self) -> Surroundings:
        """``around``, or bare ones."""
        return self.around or bare_surroundings(self.station.lat, self.station.lon)

    @property
    def ground_m(self) -> float:
        return self.ground.height_m

    def moved(self, side: int) -> "Antenna":
        """On the highest ground that the site may have, or with ``side`` -1, on the lowest."""
        footing_m = self.emitter.ground_m
        rise_m = max(side * self.ground.error_m, min(-footing_m, 0.0))
        emitter = self.emitter._replace(
            ground_m=footing_m + rise_m, antenna_m=self.emitter.antenna_m + rise_m
        )
        return replace(self, emitter=emitter)

    @cached_property
    def lowest_look(self) -> tuple[float, float]:
        """The azimuth and elevation of the arc's lowest point."""
        lowest = self.arc.elevation_deg.argmin()
        return float(self.arc.azimuth_deg[lowest]), float(self.arc.elevation_deg[lowest])

    def needs_elevation_agreed(self, limits: Limits) -> bool:
        """No. 21.14: whether it points too low, with no agreement to that."""
        low = self.examined.lowest_look[1] < limits.min_elevation_deg
        return low and not self.station.low_elevation_agreed

    def orbit_level_db(self, limits: Limits) -> Floats:
        """No. 22.40: the pfd at each satellite of the arc for 0 dBW/Hz, in free space."""
        return self._level_db(limits, self.arc.range_km)

    def _level_db(self, limits: Limits, range_km: Any) -> Any:
        hertz = 1e6 * min(self.station.bandwidth_mhz, limits.orbit_bandwidth_mhz)
        return self.station.pattern.peak_dbi + 10 * np.log10(hertz / (4e6 * np.pi * range_km**2))

    def highest_density_dbw_hz(self, limits: Limits) -> float:
        """The highest density that Nos. 5.509C and 22.40 allow."""
        nearest_km = self.examined.arc.range_km.min()
        orbit = limits.orbit_pfd_limit - float(self._level_db(limits, nearest_km))
        return min(limits.max_power_density_dbw_hz, orbit)

    def density_dbw_hz(self, limits: Limits) -> float:
        """The density that the station is assessed at."""
        given = self.station.power_density_dbw_hz
        density = self.highest_density_dbw_hz(limits) if given is None else given
        return density + self.station.power_offset_db

    def reach_km(self, altitude_m: float) -> Floats:
        """For each satellite, how far out the beam's axis climbs through an altitude."""
        radius, elevation = (
            self.emitter.radius_km,
            np.radians(np.maximum(self.arc.elevation_deg, 0)),
        )
        ratio = min((radius + self.emitter.antenna_m / 1000) / (radius + altitude_m / 1000), 1)
        return radius * (np.arccos(ratio * np.cos(elevation)) - elevation)

    def sight_km(self, altitude_m: float) -> float:
        """How far out an altitude is in sight over the sea."""
        if altitude_m not in self._sights_km:
            self._sights_km[altitude_m] = _sight_km(self.emitter, altitude_m)
        return self._sights_km[altitude_m]

    @cached_property
    def _sights_km(self) -> dict[float, float]:
        return {}

    def turned_to(self, spans: Spans) -> "Antenna":
        """The same antenna, using only those stretches of the orbit."""
        emitter = self.emitter
        arc = sample_arc(spans, lat=emitter.lat, lon=emitter.lon, height_m=emitter.antenna_m)
        emitter = emitter._replace(towards=arc.towards, runs=arc.runs)
        return replace(self, spans=spans, arc=arc, emitter=emitter)


def install(station: Station, model: Model, ground: Ground | None = None) -> Antenna:
    """Set a station on the ground, and find the satellites that it sees."""
    lat, lon = station.lat, station.lon
    ground = ground or _ground(station, model.terrain)
    antenna_m, warnings = ground.footing_m + station.height_m, list(ground.warnings)
    spans = _asked_spans(station, antenna_m, warnings)
    arc = sample_arc(spans, lat=lat, lon=lon, height_m=antenna_m)
    emitter = Emitter(
        lat=lat,
        lon=lon,
        ground_m=ground.footing_m,
        antenna_m=antenna_m,
        frequency_ghz=station.frequency_ghz,
        radius_km=max(model.k_factor, BUREAU_K_FACTOR) * MEAN_RADIUS_KM,
        pattern=station.pattern.table,
        falling=_is_falling(station.pattern),
        towards=arc.towards,
        runs=arc.runs,
        gases=attenuation_profile(station.frequency_ghz, "none"),
        absorbs=False,
        diffracts=False,
        beyond=False,
    )
    examined = Antenna(station, ground, emitter, None, spans, arc, warnings=tuple(warnings))
    around = None
    if model.terrain or station.horizon:
        around = Surroundings(lat, lon, model.terrain, station.horizon, model.clear_radius_m)
    elif (model.name, model.k_factor) == (Model.name, BUREAU_K_FACTOR):
        return examined
    emitter = emitter._replace(radius_km=model.k_factor * MEAN_RADIUS_KM)
    if model.name == "diffraction":
        gases = attenuation_profile(station.frequency_ghz, "global-mean")
        emitter = emitter._replace(gases=gases, absorbs=True, diffracts=True, beyond=True)
    antenna = replace(examined, emitter=emitter, around=around, in_free_space=examined)
    return _without_hidden_satellites(antenna, around) if around else antenna


def mapped_grounds(terrain: Terrain | None, *, lat: Floats, lon: Floats) -> list[Ground]:
    """The ground at some places: the terrain model's, or else the coarse relief's."""
    heights = ground_heights(terrain, lat=lat, lon=lon).tolist()
    errors = relief.error_m(lat=lat, lon=lon).tolist()
    if terrain is None:
        return [
            Ground(m, m, error, "coarse relief") for m, error in zip(heights, errors, strict=True)
        ]
    known, grounds = np.isfinite(terrain.heights(lat=lat, lon=lon)), []
    for i, (height_m, error_m) in enumerate(zip(heights, errors, strict=True)):
        fine = known[i] and terrain.coarsest_m <= _FINE_CELL_M
        if known[i] and not fine and (dem := terrain.dem_at(lat=lat[i], lon=lon[i])):
            fine = dem.coarseness_m <= _FINE_CELL_M
        source = "terrain model" if known[i] else "coarse relief"
        grounds.append(Ground(height_m, height_m, _TERRAIN_ERROR_M if fine else error_m, source))
    return grounds


def spans_text(spans: Spans) -> str:
    """Stretches of the orbit as ``31E..50E, 60E``."""

    def longitude(lon: float) -> str:
        lon = round(float(wrap_lon(lon)), 2)
        return f"{abs(lon):g}{'W' if lon < 0 else 'E'}"

    return ", ".join("..".join(dict.fromkeys(map(longitude, span))) for span in spans)


def shorter_span(west: float, east: float) -> tuple[float, float]:
    """The shorter way between two longitudes, eastward: no site sees half of the orbit."""
    length = (east - west) % 360
    return (west, west + length) if length <= 180 else (east, east + 360 - length)


def _ground(station: Station, terrain: Terrain | None) -> Ground:
    if (given := station.ground_m) is None:
        (ground,) = mapped_grounds(terrain, lat=np.r_[station.lat], lon=np.r_[station.lon])
        if terrain is None or ground.source == "terrain model":
            return ground
        warning = (
            "The terrain model has no height at the site, so its ground comes from the coarse "
            "relief. Give ground_m if you know it."
        )
        return ground._replace(warnings=(warning,))
    mapped = float(terrain.heights(lat=station.lat, lon=station.lon)) if terrain else math.nan
    ground = Ground(given, mapped if mapped > given else given)
    if abs(given - mapped) > _GROUND_DOUBT_M or mapped >= given + station.height_m:
        warning = (
            f"ground_m is {given:g} m, but the terrain model has {mapped:.0f} m there. "
            "The antenna stands on the higher of the two."
        )
        return ground._replace(warnings=(warning,))
    return ground


def _asked_spans(station: Station, antenna_m: float, warnings: list[str]) -> Spans:
    if station.satellite_lon is not None:
        return (shorter_span(*station.satellite_lon),)
    span = span_above(DEFAULT_ELEVATION_DEG, lat=station.lat, lon=station.lon, height_m=antenna_m)
    if span is None:
        warnings.append(
            f"No satellite stands above {DEFAULT_ELEVATION_DEG:g}° here, so the highest point of "
            "the arc is taken."
        )
    return (span or (station.lon, station.lon),)


def _without_hidden_satellites(antenna: Antenna, around: Surroundings) -> Antenna:
    emitter, arc = antenna.emitter, antenna.arc

    def in_sight(lons: Floats) -> NDArray[np.bool_]:
        azimuth, elevation, _ = look_angles(
            lat=emitter.lat, lon=emitter.lon, height_m=emitter.antenna_m, satellite_lon=lons
        )
        return elevation > around.skyline_deg(emitter, azimuth, elevation)

    seen = in_sight(arc.lon)
    changes = np.flatnonzero(seen[1:] != seen[:-1])
    if not changes.size:
        return replace(antenna, blocked=not seen.any())
    # Move the last sample in sight at each change up to the skyline.
    inner, outer = np.where(seen[changes], [changes, changes + 1], [changes + 1, changes])
    good, bad = arc.lon[inner], arc.lon[outer]
    for _ in range(8):
        middle = (good + bad) / 2
        clear = in_sight(middle)
        good, bad = np.where(clear, middle, good), np.where(clear, bad, middle)
    spans = tuple(
        (
            float(good[(arc.lon[inner] == west) & (good <= west)].min(initial=west)),
            float(good[(arc.lon[inner] == east) & (good >= east)].max(initial=east)),
        )
        for west, east in spans_of(arc, seen)
    )
    warning = f"Terrain hides part of the arc. What is left is assessed: {spans_text(spans)}."
    return replace(antenna.turned_to(spans), warnings=(*antenna.warnings, warning))


@kernel
def _sight_km(emitter: Emitter, altitude_m: float) -> float:
    return horizon_km(emitter, floor_of(emitter, 0.0), altitude_m)


@lru_cache(maxsize=64)
def _is_falling(pattern: Pattern) -> bool:
    ends = np.append(pattern.breaks_deg[1:], 180.0)
    angles = np.column_stack([pattern.breaks_deg, np.nextafter(ends, 0)]).ravel()
    return bool((np.diff(pattern.gain_dbi(angles)) <= 1e-9).all())
