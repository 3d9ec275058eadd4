"""Lines and distances by pyproj.Geod and numpy alone, to check turning points against."""

import re
from functools import cache
from itertools import pairwise

import numpy as np
import shapely
from pyproj import Geod, Transformer

from bordersight.earth.world.world import World

GEOD = Geod(ellps="WGS84")
_TO_SPACE = Transformer.from_crs(4979, 4978, always_xy=True)
_BLOCK = 128

# Each pair, and the boxes within which all that matters to it lies.
PAIRS = {
    ("ARG", "URY"): [(-70, -45, -50, -20)],
    ("GRC", "TUR"): [(18, 33, 46, 43)],
    ("NOR", "RUS"): [(5, 58, 70, 84)],
    ("RUS", "USA"): [(155, 48, 180, 75), (-180, 48, -150, 75)],
}


def in_space(xy):
    return np.column_stack(_TO_SPACE.transform(*xy.T, np.zeros(len(xy)))) / 1000


def from_dms(text):
    degrees, minutes, seconds, letter = re.fullmatch(
        r"(\d+)°(\d\d)'(\d\d)\"([NSEW])", text
    ).groups()
    size = int(degrees) + int(minutes) / 60 + int(seconds) / 3600
    return -size if letter in "SW" else size


def along(xy, step_km):
    """The points, and more on the geodesics between them."""
    found = [tuple(xy[0])]
    for start, end in pairwise(xy):
        count = int(GEOD.inv(*start, *end)[2] / 1000 / step_km) + 1
        found += [*GEOD.npts(*start, *end, count), tuple(end)]
    return np.array(found)


class Outline:
    """The edges of shapes. Chords pick the few that may be nearest, and pyproj measures those."""

    def __init__(self, shapes):
        parts = shapely.get_parts(shapes)
        rings = shapely.get_rings(parts[shapely.get_dimensions(parts) == 2])
        lines = shapely.segmentize([*rings, *parts[shapely.get_dimensions(parts) == 1]], 0.01)
        xy, line = shapely.get_coordinates(lines, return_index=True)
        first = np.flatnonzero(line[1:] == line[:-1])
        first = np.append(first, first[-1:].repeat(-len(first) % _BLOCK)).reshape(-1, _BLOCK)
        self.xy, self.xyz, self.first = xy, in_space(xy), first
        ends = self.xyz[np.hstack([first, first + 1])]
        self.centre = ends.mean(axis=1)
        self.radius = np.linalg.norm(ends - self.centre[:, None], axis=2).max(axis=1)

    def km(self, points):
        found = []
        for point, p in zip(points, in_space(points), strict=True):
            apart = np.linalg.norm(self.centre - p, axis=1)
            surely = np.linalg.norm(self.xyz[self.first[apart.argmin()]] - p, axis=1).min()
            at = self.first[apart - self.radius <= surely + 0.01].ravel()
            a, span = self.xyz[at], self.xyz[at + 1] - self.xyz[at]
            t = np.clip(((p - a) * span).sum(1) / np.maximum((span**2).sum(1), 1e-18), 0, 1)
            chord = np.linalg.norm(a + t[:, None] * span - p, axis=1)
            close = chord <= chord.min() * 1.00002 + 0.001
            at, t = at[close], t[close, None]
            feet = self.xy[at] * (1 - t) + self.xy[at + 1] * t
            found.append(GEOD.inv(*np.broadcast_to(point, feet.shape).T, *feet.T)[2].min() / 1000)
        return np.array(found)


def printed(line):
    return np.array([(from_dms(p["lon_dms"]), from_dms(p["lat_dms"])) for p in line["points"]])


def outlines(pair):
    """Two functions of a country: the outline of what it holds or claims, and its coast."""
    world, boxes = World(), PAIRS[pair]
    return (
        cache(
            lambda code: Outline(world.region(code, claims=True).part_in(boxes).rings.polygons())
        ),
        cache(lambda code: Outline(world.region(code, claims=False).part_in(boxes).coast())),
    )
