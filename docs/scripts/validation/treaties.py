"""The built-in shore against the points of two treaties and a statute.

Their files are not part of the project. Without them, the page keeps the section that it has.
"""

import csv
from pathlib import Path

import numpy as np

from bordersight.earth.geometry.nearest import nearest, nearest_km
from bordersight.earth.geometry.segments import build_tree
from bordersight.earth.geometry.shapes import boxes_around
from bordersight.earth.world.atlas import atlas
from bordersight.earth.world.world import World
from bordersight.rules.zones.median import ANY_SEA_KM, as_lines, median_line

FOLDER = Path(__file__).parents[4] / "shared" / "data" / "world"
TITLE = "The built-in shore against legal points"

_LINES = {
    "shelf-1965": "Shelf agreement of the Netherlands and the United Kingdom, 1965",
    "territorial-sea-1996": "Territorial sea treaty of Belgium and the Netherlands, 1996",
}
_HEAD = f"""## {TITLE}

The two treaty lines were drawn at equal distances from the legal coasts of their time. The error
of a point on them is half the difference between its distances from the two built-in shores. The
error of a base point is its distance from the built-in shore. These errors show that the shore is
not the legal coast, which includes reefs and banks that dry at low water. The last column compares
our distances with those that pyproj gives on the upstream shoreline.

| Reference | Points | Median error, km | 95%, km | Worst, km | Worst difference from pyproj, km |
|---|--:|--:|--:|--:|--:|"""
_MEDIAN_HEAD = """## A median line against a treaty

The Netherlands and the United Kingdom divided their continental shelf in 1965, by a line of 19
points at equal distances from their coasts. The table sets those points, converted to WGS 84, beside
the line of `bordersight zones --kind median --country GBR --with NLD`.

| Point | Latitude | Longitude | To the British shore, km | To the Dutch shore, km | From our line, km | On the side of |
|--:|--:|--:|--:|--:|--:|---|"""  # noqa: E501
_MEDIAN_FOOT = """\
Half of the points are within {:.1f} km of our line, and the farthest is {:.1f} km from it. Beside
each point, our line's two distances agree within {:.0f} m. So the difference comes from the coasts,
and not from the calculation. The treaty was measured from the legal baselines of 1965, which follow
the low-water line and may include banks that dry at low tide. Our line is measured from today's
mapped shoreline, which has no such banks, but has all that was built since. A coast that lies 2 km
farther out moves the line by about 1 km. We do not have those baselines, so we cannot say how much
each cause adds. If you have a treaty's base points, give them with `--baselines`. A median line is
a geometric aid, and no boundary."""


def errors_km() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each reference, the error at each point, and the differences from the upstream data."""
    found = {}
    for line, title in _LINES.items():
        points = _read("treaty_lines.csv", line=line)
        lat, lon = points["lat"].astype(float), points["lon"].astype(float)
        boxes = boxes_around(lat=lat, lon=lon, km=400)
        lands = (atlas().region(points[f"country_{side}"][0], claims=False) for side in "ab")
        shores = (build_tree(land.part_in(boxes).coast()) for land in lands)
        km = np.array([nearest_km(shore, lat=lat, lon=lon) for shore in shores])
        upstream = np.array([points["coast_a_km"], points["coast_b_km"]], float)
        found[title] = np.abs(km[0] - km[1]) / 2, np.abs(km - upstream)
    points = _read("baselines_iceland.csv")
    km = World().nearest_coast(lat=points["lat"], lon=points["lon"]).distance_km
    found["Base points of Iceland, Act 41 of 1979"] = km, abs(km - points["coast_km"].astype(float))
    return found


def section() -> str:
    lines = [_HEAD]
    for title, (error, apart) in errors_km().items():
        figures = (f"{km:.2f}" for km in (*np.percentile(error, [50, 95, 100]), apart.max()))
        lines.append(f"| {title} | {len(error)} | {' | '.join(figures)} |")
    return "\n".join([*lines, "", _median_section()]) + "\n"


def _median_section() -> str:
    points = _read("treaty_lines.csv", line="shelf-1965")
    lat, lon = points["lat"].astype(float), points["lon"].astype(float)
    median = median_line(World(), "GBR", "NLD", ANY_SEA_KM)
    to_gbr, to_nld = median.coasts.distances_km(np.column_stack([lon, lat]))
    way = nearest(build_tree(as_lines(median.drawn())), lat=lat, lon=lon)
    uneven_m = 1000 * np.abs(median.coasts.excess_km(np.column_stack([way.lon, way.lat]))).max()
    lines = [_MEDIAN_HEAD]
    for row, number in enumerate(points["point"]):
        side = "United Kingdom" if to_gbr[row] < to_nld[row] else "Netherlands"
        figures = (f"{km[row]:.2f}" for km in (to_gbr, to_nld, way.distance_km))
        cells = (number, f"{lat[row]:.4f}", f"{lon[row]:.4f}", *figures, side)
        lines.append(f"| {' | '.join(cells)} |")
    usual_km, most_km = np.percentile(way.distance_km, [50, 100])
    return "\n".join([*lines, "", _MEDIAN_FOOT.format(usual_km, most_km, np.ceil(uneven_m))])


def _read(name: str, **wanted: str) -> dict[str, np.ndarray]:
    with (FOLDER / name).open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if wanted.items() <= row.items()]
    return {column: np.array([row[column] for row in rows]) for column in rows[0]}
