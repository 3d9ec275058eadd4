"""The edge of a zone as turning points, between the exact distance and the tolerance beyond it.

The outline of the zone at its widest is the guide. From each point of it, a gate runs toward the
nearest point of what the zone is measured from, and stops short of the exact distance. A path
through all the gates leaves the whole exact zone on its left.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from bordersight.earth.geometry.buffer import WORLD_FRAME, faces_between
from bordersight.earth.geometry.corridor import ROUNDING_KM, fewest_points, to_seconds
from bordersight.earth.geometry.geodesy import Bools, Floats, inverse
from bordersight.earth.geometry.nearest import Nearest
from bordersight.earth.geometry.paths import (
    along,
    geodesic_line,
    legs,
    moved,
    runs_of,
    sides_of,
    whole_rings,
)
from bordersight.earth.geometry.shapes import Indices, polygonal
from bordersight.rules.annex.lines import SAMPLE_KM, metres_up

# What is kept in hand on each side, for the error of a buffer and for an edge's leaving its plane.
_OUTER_KM, _INNER_KM = 0.02, 0.012
_LEVELS = 5
# Where the direction to the nearest point jumps by more than this, the guide has a corner.
_CORNER_DEG, _FAN = 15.0, 5
# A line is carried over a gap in the land or the sea if that saves a point, but over none longer.
WIDEST_GAP_KM = 40.0


class Source(NamedTuple):
    """What a zone is measured from: everything within a distance of it, and its nearest point."""

    range: Callable[[float], shapely.Geometry]
    nearest: Callable[[Floats], Nearest]


# Whether each point is within a distance of the land or the sea that the zone is drawn in.
Touches = Callable[[Floats, float], Bools]


class Edge(NamedTuple):
    """Turning points, and the most by which the line through them exceeds the distance."""

    path: Floats
    max_deviation_km: float


class Outline(NamedTuple):
    """The edges of a zone, and the rings that they make with the rest of the guide."""

    edges: list[Edge]
    rings: list[Floats]

    def area(self) -> shapely.MultiPolygon:
        """Everything that the rings have on their left."""
        if not (lines := [geodesic_line(ring) for ring in self.rings]):
            return shapely.MultiPolygon()
        faces = faces_between([*lines, WORLD_FRAME])
        left, right = sides_of(faces, lines)
        return polygonal(shapely.coverage_union_all(faces[left > right]))


def zone_outline(source: Source, km: float, tolerance_km: float, touches: Touches) -> Outline:
    """The fewest turning points, wherever the edge meets what the zone is drawn in."""
    step_km = min(max(tolerance_km / 6, 0.08), 1.0)
    # The longest edge that fits in the tolerance round a single point.
    gap_km = min(2 * math.sqrt(2 * km * tolerance_km), WIDEST_GAP_KM)
    found = Outline([], [])
    for ring in whole_rings(source.range(km + tolerance_km - _OUTER_KM)):
        guide = along(ring, step_km)
        if not touches(guide, tolerance_km + step_km).any():
            found.rings.append(guide)
            continue
        gates = _Gates.of(guide[:-1], source, km)
        guide = np.vstack([gates.outer, gates.outer[:1]])
        needed = _bridged(gates.meet(touches, tolerance_km, step_km), legs(guide)[0], gap_km)
        if needed.all():
            path = gates.ring()
            # A hole of a few metres has no three points, and lies within the tolerance.
            paths = [path] if len(np.unique(path, axis=0)) > 2 else []
            found.rings.extend(paths)
        else:
            order = np.roll(np.arange(len(needed)), -int(needed.argmin()))
            paths, pieces, done = [], [], 0
            for run in runs_of(needed[order]):
                paths.append(gates.path(order[run]))
                pieces += [guide[order[done : run[0] + 1]], paths[-1]]
                done = run[-1]
            found.rings.append(np.vstack([*pieces, guide[order[done:]], guide[order[:1]]]))
        found.edges.extend(_measured(path, source, km, tolerance_km) for path in paths)
    found.edges.sort(key=lambda edge: (-edge.path[:, 1].max(), edge.path[0, 0]))
    return found


class _Gates(NamedTuple):
    """The ends of each gate, and the places on it that stay within it when they are rounded."""

    inner: Floats
    outer: Floats
    places: Floats

    @classmethod
    def of(cls, guide: Floats, source: Source, km: float) -> "_Gates":
        way = source.nearest(guide)
        outer, bearing_deg, depth_km = _with_fans(guide, way, way.distance_km - km - _INNER_KM)
        levels = np.linspace(depth_km - ROUNDING_KM, ROUNDING_KM, _LEVELS)
        places = np.stack([moved(outer, bearing_deg, each) for each in levels], axis=1)
        return cls(moved(outer, bearing_deg, depth_km), outer, places)

    def meet(self, touches: Touches, tolerance_km: float, step_km: float) -> Bools:
        """The gates between which a path may touch the land or sea, and one more at each end."""
        near = touches(self.outer, tolerance_km + step_km)
        # At a corner of the guide, two gates spread apart and have much between them.
        spreads = self._spread_km() > 1.5 * step_km
        rows = np.flatnonzero(near & ~spreads & ~np.roll(spreads, 1))
        reach_km = math.hypot(tolerance_km / (2 * _LEVELS - 2), step_km) + 2 * ROUNDING_KM
        met = touches(self.places[rows].reshape(-1, 2), reach_km)
        near[rows] = met.reshape(-1, _LEVELS).any(axis=1)
        return near | np.roll(near, 1) | np.roll(near, -1)

    def path(self, rows: Indices, fixed_ends: bool = False) -> Floats:
        places, price = to_seconds(self.places[rows]), np.ones((len(rows), _LEVELS))
        if fixed_ends:
            price[[0, -1], :-1] = np.inf
        path = places[fewest_points(self.inner[rows], self.outer[rows], places, price)]
        return path[np.append(True, np.diff(path, axis=0).any(axis=1))]

    def ring(self) -> Floats:
        """It starts at the sharpest corner, where any path must turn, or else in the north."""
        spread_km, count = self._spread_km(), len(self.outer)
        first = spread_km.argmax()
        if spread_km[first] < 1.5 * legs(self.outer)[0].max():
            first = self.outer[:, 1].argmax()
        return self.path((np.arange(count + 1) + first) % count, fixed_ends=True)

    def _spread_km(self) -> Floats:
        return legs(np.vstack([self.inner, self.inner[:1]]))[0]


def _with_fans(guide: Floats, way: Nearest, depth_km: Floats) -> tuple[Floats, Floats, Floats]:
    """The start, bearing and depth of each gate, with a fan of more at each corner of a ring.

    A corner has two nearest points. Its gates stay in the triangle that it makes with them.
    """
    turn_deg = (np.roll(way.bearing_deg, -1) - way.bearing_deg) % 360
    before = np.flatnonzero((turn_deg > _CORNER_DEG) & (turn_deg < 180 + _CORNER_DEG))
    after = (before + 1) % len(guide)
    back_km, on_km = (
        inverse(lat=guide[at, 1], lon=guide[at, 0], to_lat=way.lat[to], to_lon=way.lon[to])[0]
        for at, to in ((after, before), (before, after))
    )
    corner = np.where(back_km < on_km, after, before)
    lon, lat = guide[corner].T
    first, last = (
        inverse(lat=lat, lon=lon, to_lat=way.lat[to], to_lon=way.lon[to])[1]
        for to in (before, after)
    )
    turn_deg = (last - first + 90) % 360 - 90
    bearings = np.linspace(first, first + turn_deg, _FAN, axis=1)
    depths = np.repeat(depth_km[corner, None], _FAN, axis=1)
    height_km = way.distance_km[corner] * np.cos(np.radians(turn_deg / 2))
    depths[:, 1:-1] = np.minimum(depths[:, 1:-1], np.maximum(height_km, 2 * ROUNDING_KM)[:, None])
    at = np.repeat(before + 1, _FAN)
    return (
        np.insert(guide, at, np.repeat(guide[corner], _FAN, axis=0), axis=0),
        np.insert(way.bearing_deg, at, bearings.ravel()),
        np.insert(depth_km, at, depths.ravel()),
    )


def _bridged(needed: Bools, step_km: Floats, gap_km: float) -> Bools:
    """With the short gaps of a ring filled."""
    if not needed.any():
        return needed
    order, filled = np.roll(np.arange(len(needed)), -int(needed.argmax())), needed.copy()
    for gap in runs_of(~needed[order]):
        filled[order[gap]] = step_km[order[gap]].sum() <= gap_km
    return filled


def _measured(path: Floats, source: Source, km: float, tolerance_km: float) -> Edge:
    """The line is measured afresh, so that no fault in finding it can reach a signed paper."""
    beyond_km = source.nearest(along(path, SAMPLE_KM)).distance_km - km
    if beyond_km.min() < 0 or beyond_km.max() > tolerance_km:
        raise RuntimeError(
            f"The {km:g} km line from {path[0, 1]:.4f},{path[0, 0]:.4f} lies {beyond_km.min():.3f} "
            f"to {beyond_km.max():.3f} km beyond its distance, which the tolerance does not allow."
        )
    return Edge(path, min(metres_up(beyond_km.max() + SAMPLE_KM / 2), tolerance_km))
