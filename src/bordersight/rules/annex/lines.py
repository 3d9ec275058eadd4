"""A line that can be signed: numbered points on whole seconds of arc, joined by geodesics."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import shapely

from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.geometry.paths import geodesic_line, legs

# A finished line is measured at this step. Between two samples, a distance changes by half of it.
SAMPLE_KM = 0.04


class TurningPoint(NamedTuple):
    """A position on WGS 84. A ring's last point lies on its first."""

    number: int
    lat: float
    lon: float


@dataclass(frozen=True)
class Line:
    """The edge of a zone, which lies on its left, or a median line.

    It lies in the land or waters of ``country``, and the zone protects ``toward``. A median line
    has neither, and no ``km``. No part of it is farther than ``max_deviation_km`` from the exact
    line on the map, and that map may be off by ``uncertainty_km``.
    """

    name: str
    kind: str
    country: str | None
    toward: str | None
    km: float | None
    max_deviation_km: float
    uncertainty_km: float
    _path: Floats = field(repr=False, compare=False)

    @property
    def points(self) -> tuple[TurningPoint, ...]:
        rows = enumerate(self._path.round(8).tolist(), 1)
        return tuple(TurningPoint(number, lat, lon) for number, (lon, lat) in rows)

    @property
    def closed(self) -> bool:
        """Whether it ends where it starts."""
        return bool((self._path[0] == self._path[-1]).all())

    @property
    def length_km(self) -> float:
        return float(legs(self._path)[0].sum())

    @property
    def geometry(self) -> shapely.Geometry:
        """The geodesics in short steps, cut at the antimeridian."""
        return geodesic_line(self._path)


def metres_up(km: float) -> float:
    """Rounded up to the metre."""
    return math.ceil(km * 1000) / 1000
