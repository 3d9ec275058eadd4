"""The path with the fewest points that passes through a row of gates.

A gate is a short line across a corridor. From a point, each gate ahead narrows the fan of
directions that pass through all the gates so far, and every place in that fan is one edge away.
"""

import math

import numpy as np

from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.geometry.paths import in_space
from bordersight.earth.geometry.shapes import Indices

# An edge is taken in a plane through the Earth's centre. Up to this length it strays from the
# geodesic by at most 6 m.
LONGEST_KM = 300.0
# No point is farther than this from the nearest whole second of arc.
ROUNDING_KM = 0.022


def to_seconds(points: Floats) -> Floats:
    """The nearest whole seconds of arc, with longitudes above -180° and up to 180°."""
    seconds = np.rint(points * 3600)
    seconds[..., 0] = 648_000 - (648_000 - seconds[..., 0]) % 1_296_000
    return seconds / 3600 + 0.0


def fewest_points(
    left: Floats, right: Floats, places: Floats, price: Floats
) -> tuple[Indices, Indices]:
    """The gate and the place of each point of the cheapest path from the first gate to the last.

    ``left`` and ``right`` are the ends of the gates. ``places`` has the same number of positions
    for each gate, which lie on it but for rounding, and ``price`` is what each of them costs. Of
    paths that cost the same, the one with the most even edges is taken.
    """
    total, uneven = np.full((2, *price.shape), np.inf)
    total[0], uneven[0] = price[0], 0
    before = np.full(price.shape, -1, np.int64)
    _search(in_space(left), in_space(right), in_space(places), price.copy(), total, uneven, before)
    count = price.shape[1]
    path = [(len(price) - 1) * count + int(np.lexsort((uneven[-1], total[-1]))[0])]
    while before.flat[path[-1]] >= 0:
        path.append(int(before.flat[path[-1]]))
    return np.divmod(np.array(path[::-1]), count)


@lean_kernel
def _search(
    left: Floats, right: Floats, places: Floats, price: Floats, total: Floats, uneven: Floats,
    before: Indices,
) -> None:  # fmt: skip
    gates, count = price.shape
    for i in range(gates - 1):
        for a in range(count):
            if total[i, a] == math.inf:
                continue
            x, y, z = places[i, a, 0], places[i, a, 1], places[i, a, 2]
            across = max(math.sqrt(x * x + y * y), 1e-9)
            radius = math.sqrt(x * x + y * y + z * z)
            # East and north, at right angles to the line from the Earth's centre.
            ex, ey = -y / across, x / across
            nx, ny, nz = -z * ey / radius, z * ex / radius, across / radius
            is_open, low_e, low_n, high_e, high_n = True, 0.0, 0.0, 0.0, 0.0
            for j in range(i + 1, gates):
                le = left[j, 0] * ex + left[j, 1] * ey
                ln = left[j, 0] * nx + left[j, 1] * ny + left[j, 2] * nz
                re = right[j, 0] * ex + right[j, 1] * ey
                rn = right[j, 0] * nx + right[j, 1] * ny + right[j, 2] * nz
                facing = re * ln - rn * le
                if facing <= 0 and j > i + 1 and not is_open:
                    break
                for b in range(count):
                    e = places[j, b, 0] * ex + places[j, b, 1] * ey
                    n = places[j, b, 0] * nx + places[j, b, 1] * ny + places[j, b, 2] * nz
                    length2 = e * e + n * n
                    if j > i + 1 and length2 > LONGEST_KM**2:
                        continue
                    if not is_open and (low_e * n < low_n * e or e * high_n < n * high_e):
                        continue
                    cost, rough = total[i, a] + price[j, b], uneven[i, a] + length2
                    if cost < total[j, b] or (cost == total[j, b] and rough < uneven[j, b]):
                        total[j, b], uneven[j, b], before[j, b] = cost, rough, i * count + a
                if le * le + ln * ln > LONGEST_KM**2:
                    break
                if facing <= 0:
                    # Rounding may have put the point just past the gates that follow its own.
                    if -facing > ROUNDING_KM * math.hypot(le - re, ln - rn):
                        break
                    continue
                if is_open or low_e * rn > low_n * re:
                    low_e, low_n = re, rn
                if is_open or le * high_n > ln * high_e:
                    high_e, high_n = le, ln
                is_open = False
                if low_e * high_n < low_n * high_e:
                    break
