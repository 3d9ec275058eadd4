"""What P.452 needs beside a profile: the percentage of the time, the climate and the shoreline."""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from bordersight.earth.terrain.profiles import Sampler
from bordersight.radio.pfd.field import Emitter
from bordersight.radio.pfd.radio_zones import Radials
from bordersight.radio.propagation.p452.clear_air import Air, air_of, effective_radius_km
from bordersight.radio.propagation.p452.climate import Climate

if TYPE_CHECKING:
    from bordersight.earth.world.world import World


UNKNOWN_LAND = (
    "Land with no terrain data shields nothing, and its height comes from the coarse relief. "
    "A receiver on a hill could get more."
)


class Day(NamedTuple):
    """The weather on all the paths from one station, as kernels take it. It is for one thread."""

    air: Air
    percent: float
    radials: Radials


@dataclass(frozen=True, eq=False)
class Weather:
    """Threads may share one."""

    world: "World"
    climate: Climate = Climate()  # noqa: RUF009
    time_percent: float = 20.0

    def __reduce__(self) -> tuple[Any, ...]:
        return Weather, (self.world, self.climate, self.time_percent)

    def air_round(self, lat: float, lon: float, frequency_ghz: float) -> Air:
        """One climate for all the paths from a station: the worst near it."""
        return air_of(frequency_ghz, *self.climate.worst_round(lat, lon))

    def emitter(self, emitter: Emitter) -> Emitter:
        """The station on the Earth that this climate gives, with no gases of its own."""
        radius_km = effective_radius_km(self.climate.worst_round(emitter.lat, emitter.lon)[0])
        return emitter._replace(radius_km=radius_km, absorbs=False, diffracts=True, beyond=True)

    def day(self, emitter: Emitter, sampler: Sampler) -> Day:
        air = self.air_round(emitter.lat, emitter.lon, emitter.frequency_ghz)
        return Day(air, float(self.time_percent), self.radials(sampler))

    def radials(self, sampler: Sampler) -> Radials:
        """Those of this thread over a terrain."""
        kept = vars(self._threads).setdefault("radials", {})
        if sampler not in kept:
            kept[sampler] = Radials.over(self.world.seas)
        return kept[sampler]

    @cached_property
    def _threads(self) -> threading.local:
        return threading.local()
