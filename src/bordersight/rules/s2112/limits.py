"""The figures and lists of the 14.5-14.8 GHz rules, checked and named."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bordersight.earth.datasets import Dataset
from bordersight.notices import InputError, within
from bordersight.rules.s2112.annexes import Receiver, standoff_km


@dataclass(frozen=True)
class Band:
    """The band that a Resolution opens to its countries."""

    name: str
    low_ghz: float
    high_ghz: float


@dataclass(frozen=True)
class Level:
    """A pfd limit on a curtain. A receiver, if one is given, sets it by Annex 1."""

    pfd_limit: float
    low_m: float
    high_m: float
    on_ground: bool  # the heights are above the ground, not above sea level
    by_p452: bool = False  # the loss is all of P.452's, whatever the model
    receiver: Receiver | None = None

    def limit_at(self, frequency_ghz: float) -> float:
        return self.receiver.pfd_limit(frequency_ghz) if self.receiver else self.pfd_limit


@dataclass(frozen=True)
class HorizonCap:
    """No. 21.8: the most e.i.r.p. toward a level horizon, and how it grows with a higher one."""

    eirp_dbw_4khz: float
    eirp_dbw_mhz: float
    db_per_deg: float
    up_to_deg: float

    def at(self, frequency_ghz: float) -> tuple[float, float]:
        """The cap in dBW, and the bandwidth in Hz that it is for."""
        return (self.eirp_dbw_4khz, 4e3) if frequency_ghz <= 15 else (self.eirp_dbw_mhz, 1e6)


@dataclass(frozen=True)
class Limits:
    """Everything in ``data/limits/s2112.toml``."""

    bands: Mapping[str, Band]
    min_diameter_m: float
    max_power_density_dbw_hz: float
    min_elevation_deg: float
    horizon: HorizonCap
    orbit_pfd_limit: float
    orbit_bandwidth_mhz: float
    seaward_km: float
    separation_km: float
    crossing_altitude_m: float
    close_km: float
    assumed_elevation_deg: float
    assumed_terrain_m: float
    terrain_range_km: float
    information_km: float
    coast: Level
    airborne: Level
    ground: Level
    sources: Mapping[str, str]

    @classmethod
    def of(
        cls,
        tables: Mapping[str, Any],
        code: Callable[[str], str],
        airborne: Receiver | None = None,
        ground: Receiver | None = None,
    ) -> "Limits":
        """From the TOML tables. ``code`` turns a country of the lists into its code."""

        def figure(table: str, key: str, low: float, high: float) -> float:
            return within(f"rules: {table}.{key}", tables[table][key], low, high)

        def pair(table: str, key: str, low: float, high: float) -> tuple[float, float]:
            name, given = f"rules: {table}.{key}", tables[table][key]
            if len(given) != 2 or given[0] > given[1]:
                raise InputError(f"{name} is {given}; give [lowest, highest].")
            return within(name, given[0], low, high), within(name, given[1], low, high)

        def level(table: str, **settings: Any) -> Level:
            heights = pair(table, "altitude_m", 0, 100_000)
            return Level(figure(table, "pfd_limit", -400, 100), *heights, **settings)

        bands: dict[str, Band] = {}
        for number in (164, 163):  # A country in both gets the narrower band.
            table = f"resolution_{number}"
            band = Band(f"Resolution {number}", *pair(table, "band_ghz", 1, 50))
            bands |= {code(country): band for country in tables[table]["countries"]}
        return cls(
            bands=bands,
            min_diameter_m=figure("station", "min_diameter_m", 0, 200),
            max_power_density_dbw_hz=figure("station", "max_power_density_dbw_hz", -200, 50),
            min_elevation_deg=figure("elevation", "min_deg", 0, 90),
            horizon=HorizonCap(
                figure("horizon", "eirp_dbw_4khz", -100, 200),
                figure("horizon", "eirp_dbw_mhz", -100, 200),
                figure("horizon", "db_per_deg", 0, 100),
                figure("horizon", "up_to_deg", 0, 90),
            ),
            orbit_pfd_limit=figure("orbit", "pfd_limit", -400, 100),
            orbit_bandwidth_mhz=figure("orbit", "bandwidth_mhz", 1e-6, 1e4),
            seaward_km=figure("coast", "seaward_km", 0.01, 500),
            separation_km=figure("separation", "distance_km", 0, 5000),
            crossing_altitude_m=figure("airborne", "crossing_altitude_m", 0, 100_000),
            close_km=figure("ground", "distance_km", 0, 5000),
            assumed_elevation_deg=figure("ground", "assumed_elevation_deg", 0, 90),
            assumed_terrain_m=figure("ground", "assumed_terrain_m", 0, 9000),
            terrain_range_km=figure("ground", "terrain_range_km", 0.01, 500),
            information_km=figure("ground", "information_km", 0, 5000),
            coast=level("coast", on_ground=False),
            airborne=level("airborne", on_ground=True, receiver=airborne),
            ground=level("ground", on_ground=True, by_p452=True, receiver=ground),
            sources={name: table["source"] for name, table in tables.items()},
        )

    @property
    def datasets(self) -> tuple[Dataset, ...]:
        """The texts behind the figures, for the provenance."""
        return (Dataset("Limits at 14.5-14.8 GHz", ". ".join(self.sources.values())),)

    def close_at_km(self, elevation_deg: float) -> float:
        """The 17 km of recommends 3, or what replaces them for a low antenna."""
        if elevation_deg >= self.assumed_elevation_deg - 1e-6:
            return self.close_km
        return max(self.close_km, standoff_km(self.assumed_terrain_m, elevation_deg))

    def ground_binds(self, distance_km: float, elevation_deg: float, summit_m: float) -> bool:
        """Recommends 3 and 4, for a neighbour whose highest point within range is ``summit_m``."""
        if distance_km <= self.close_at_km(elevation_deg):
            return True
        return distance_km <= min(self.terrain_range_km, standoff_km(summit_m, elevation_deg))
