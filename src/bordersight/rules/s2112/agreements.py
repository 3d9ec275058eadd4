"""The register of agreements. One counts as given only while the site keeps to its conditions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from bordersight.earth.geometry.geodesy import Bools, Floats, inverse
from bordersight.options import shared
from bordersight.radio.antennas.arc import Spans
from bordersight.radio.antennas.patterns import NAMES, Pattern
from bordersight.rules.s2112.envelopes import excess_over
from bordersight.rules.s2112.results import SLACK_DB
from bordersight.rules.s2112.station import Station, shorter_span, spans_text

# A position with no radius leaves room for its rounding to four decimals, and no more.
USUAL_RADIUS_M = 10.0
USUAL_TIME_PERCENT: float = shared.TIME_PERCENT.default
_SLACK = 1e-9


class Conduct(NamedTuple):
    """What a station does toward one country."""

    station: Station
    density_dbw_hz: float
    spans: Spans
    distance_km: float
    # The worst "airborne" or "ground" pfd at the border, for an agreed percentage of the time if
    # there is one. It is None where no point counts.
    pfd: Callable[[str, float | None], float | None]


@dataclass(frozen=True)
class Agreement:
    """What one neighbour has accepted, for one site or for all. None is no condition."""

    country: str
    site: str | None = None
    min_distance_km: float | None = None
    max_power_density_dbw_hz: float | None = None
    satellite_lon: tuple[float, float] | None = None
    valid_from: date | None = None
    valid_until: date | None = None
    measured_on: str | None = None
    lat: float | None = None
    lon: float | None = None
    radius_m: float | None = None
    max_height_m: float | None = None
    min_diameter_m: float | None = None
    pattern: str | None = None
    min_frequency_ghz: float | None = None
    max_frequency_ghz: float | None = None
    max_airborne_pfd: float | None = None
    max_ground_pfd: float | None = None
    time_percent: float | None = None
    # The header and the cell of each further column that may hold a condition.
    _unread: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    # The file that ``pattern`` names, as it is read for each peak gain.
    _envelopes: tuple[tuple[float, Pattern], ...] = field(default=(), repr=False, compare=False)

    @cached_property
    def is_early_proposal(self) -> bool:
        """Whether it is a row as release 0.1.0 proposed them: for one site, at the very distance
        that the site had on borders that were up to 5 km off."""
        filled = self.site, self.min_distance_km, self.max_power_density_dbw_hz, self.satellite_lon
        early = Agreement(self.country, *filled, self.valid_from, self.valid_until)
        return None not in filled and self == early

    @property
    def reach_m(self) -> float:
        """How far from the agreed position a station may stand."""
        return USUAL_RADIUS_M if self.radius_m is None else self.radius_m

    def away_m(self, *, lat: Floats | float, lon: Floats | float) -> Floats:
        """From the agreed position to some places."""
        assert self.lat is not None
        assert self.lon is not None
        return 1000 * inverse(lat=self.lat, lon=self.lon, to_lat=lat, to_lon=lon)[0]

    def covers(self, *, lat: Floats | float, lon: Floats | float) -> Bools:
        """Whether some places are near enough to the agreed position, to a millimetre."""
        return self.away_m(lat=lat, lon=lon) <= self.reach_m + 1e-3

    def unenforceable(self) -> Iterator[str]:
        """Each reason why no station can be shown to keep to it."""
        for header, _ in self._unread:
            yield f"its column {header!r} may hold a condition, which cannot be enforced"
        if (self.lat is None) != (self.lon is None):
            yield "its position cannot be enforced without both lat and lon"
        elif self.lat is None and self.radius_m is not None:
            yield "its radius_m cannot be enforced without lat and lon"
        if self.time_percent is not None and self.max_ground_pfd is None:
            yield "its time_percent cannot be enforced without max_ground_pfd"

    def broken(self, day: date, conduct: Conduct, moved_km: float = 0.0) -> Iterator[str]:
        """Each condition that a station does not keep to, in words, with the slowest to judge
        last. ``moved_km`` is how far the border may have moved since an early proposal."""
        yield from self.unenforceable()
        yield from self.broken_anywhere(day, conduct.station, conduct.density_dbw_hz, conduct.spans)
        yield from self._misplaced(conduct, moved_km * self.is_early_proposal)
        for kind, most, percent in (
            ("airborne", self.max_airborne_pfd, None),
            ("ground", self.max_ground_pfd, self.time_percent),
        ):
            pfd = None if most is None else conduct.pfd(kind, percent)
            if most is not None and pfd is not None and pfd > most + SLACK_DB:
                when = f" for {percent:g}% of the time" if percent else ""
                yield (
                    f"the {kind} pfd at the border is {_beside(pfd, most)} dB(W/(m²·4 kHz))"
                    f"{when}, over the agreed {most:g}"
                )

    def broken_anywhere(
        self, day: date, station: Station, density: float, spans: Spans
    ) -> Iterator[str]:
        """The broken conditions on the dates and on the station itself, wherever it stands."""
        if self.valid_from and day < self.valid_from:
            yield f"it is not in force until {self.valid_from}"
        if self.valid_until and day > self.valid_until:
            yield f"it ended on {self.valid_until}"
        most = self.max_power_density_dbw_hz
        if most is not None and density > most + SLACK_DB:
            yield f"the power is {_beside(density, most)} dBW/Hz, over the agreed {most:g} dBW/Hz"
        if self.satellite_lon:
            west, east = agreed = shorter_span(*self.satellite_lon)
            if any((w - west + 1e-6) % 360 + e - w > east - west + 2e-6 for w, e in spans):
                yield (
                    f"the arc {spans_text(spans)} is not within the agreed {spans_text((agreed,))}"
                )
        if (most := self.max_height_m) is not None and station.height_m > most + _SLACK:
            yield f"the antenna's height is {station.height_m:g} m, over the agreed {most:g} m"
        if (least := self.min_diameter_m) is not None and station.diameter_m < least - _SLACK:
            yield f"the dish's diameter is {station.diameter_m:g} m, under the agreed {least:g} m"
        half_ghz = station.bandwidth_mhz / 2000
        low, high = station.frequency_ghz - half_ghz, station.frequency_ghz + half_ghz
        if (least := self.min_frequency_ghz) is not None and low < least - _SLACK:
            yield f"the lowest frequency is {low:.9g} GHz, under the agreed {least:.9g} GHz"
        if (most := self.max_frequency_ghz) is not None and high > most + _SLACK:
            yield f"the highest frequency is {high:.9g} GHz, over the agreed {most:.9g} GHz"
        if self.pattern:
            yield from self._over_the_pattern(self.pattern, station.pattern)

    def _misplaced(self, conduct: Conduct, spare_km: float) -> Iterator[str]:
        km, least = conduct.distance_km, self.min_distance_km
        if least is not None and km + spare_km < least:
            yield f"it is {_beside(km, least)} km away, under the agreed {least:g} km"
        place = {"lat": conduct.station.lat, "lon": conduct.station.lon}
        if self.lat is not None and self.lon is not None and not self.covers(**place):
            away_m = float(self.away_m(**place))
            away = f"{away_m / 1000:.2f} km"
            if away_m < max(1000, self.reach_m + 10):
                away = f"{_beside(away_m, self.reach_m, 0)} m"
            yield f"it is {away} from the agreed position, beyond the radius of {self.reach_m:g} m"

    def _over_the_pattern(self, name: str, pattern: Pattern) -> Iterator[str]:
        envelope = name if name in NAMES else dict(self._envelopes).get(pattern.peak_dbi)
        if envelope is None or (excess := excess_over(envelope, pattern)) is None:
            yield f"the agreed pattern {name} cannot be enforced for this antenna"
        elif excess.db > SLACK_DB:
            yield (
                f"the antenna's gain is {_beside(excess.db, 0, 1)} dB over the agreed pattern "
                f"{name}, at {excess.angle_deg:.1f}° off the axis"
            )


@dataclass(frozen=True)
class Register:
    """Agreements, and the day on which they are read."""

    day: date
    agreements: tuple[Agreement, ...] = ()

    def of(self, country: str, site: str | None) -> list[Agreement]:
        """The rows that govern a site: its own if it has any, else the country's general ones."""
        rows = [row for row in self.agreements if row.country == country]
        own = [row for row in rows if site and row.site and row.site.casefold() == site.casefold()]
        return own or [row for row in rows if row.site is None]

    def holds(self, country: str, conduct: Conduct, moved_km: float = 0.0) -> bool:
        """Whether a country has agreed.

        Keeping to any one row is enough. A row's conditions outrank a bare yes in ``agreed``.
        """
        if not (rows := self.of(country, conduct.station.name)):
            return country in conduct.station.agreed
        return any(not any(row.broken(self.day, conduct, moved_km)) for row in rows)

    def broken(self, country: str, conduct: Conduct) -> tuple[str, ...]:
        """The broken conditions of the row that a station comes nearest to keeping."""
        rows = self.of(country, conduct.station.name)
        return min((tuple(row.broken(self.day, conduct)) for row in rows), key=len, default=())


def _beside(value: float, limit: float, decimals: int = 2) -> str:
    """A figure with enough decimals to show on which side of a limit it lies."""
    while decimals < 6 and (round(value, decimals) - limit) * (value - limit) <= 0:
        decimals += 1
    return f"{value:.{decimals}f}"
