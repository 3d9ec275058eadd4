"""A dossier can agree with itself and still be false. So its inputs are held against ours."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.geometry.shapes import Bounds, boxes_around
from bordersight.earth.terrain.dem import Dem
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world import relief
from bordersight.earth.world.territories import BORDER_UNCERTAINTY_KM
from bordersight.earth.world.world import World
from bordersight.radio.propagation.p452.climate import DELTA_N_RANGE, N0_RANGE
from bordersight.radio.worst_point.smooth_earth import positions
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.talks.differences import RULE, WORLD, Difference

# A surveyed border may lie this far from the mapped one, however well that is thought to be known.
LEAST_OFFSET_KM = 2.0
# Ground may lie so far outside the relief's range. It misses mountains beside the sea.
ALLOWANCE_M, BESIDE_THE_SEA_M = 300.0, 400.0
# Two models of the same ground agree to this.
_CONFIRMED_M = 100.0
_SQUARE, _MOST_POINTS, _WIDE_CELLS = 8, 20_000, 16


def in_rules(theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> Iterator[Difference]:
    """Each rule of a dossier that is not ours."""
    for name, table in theirs.items():
        for key, value in table.items():
            own, field = ours[name][key], f"rules.{name}.{key}"
            if key == "source":
                if _text_of(value) != _text_of(own):
                    yield Difference(None, field, value, own, "the enclosed rules", RULE)
            elif key == "countries":
                for code in sorted(set(value) ^ set(own)):
                    told = (
                        f"{code} is {'not ' * (code not in each)}listed" for each in (value, own)
                    )
                    yield Difference(
                        None, field, next(told), next(told), "the enclosed rules", RULE
                    )
            elif value != own:
                yield Difference(None, field, value, own, "the enclosed rules", RULE)


def in_settings(scenario: Scenario, sites: Sequence[Site]) -> Iterator[Difference]:
    """A receiver that asks less than the level of the rules, and a climate that no place has."""
    for site in sites:
        toward = site.neighbours[0]
        for kind, check in (("airborne", toward.airborne), ("ground", toward.ground)):
            if check and check.limit > (usual := getattr(scenario.limits, kind).pfd_limit) + 0.05:
                where = f"the dossier's {kind} receiver"
                yield Difference(site.name, f"{kind}.limit", check.limit, usual, where, RULE)
        values = scenario.model.climate.worst_round(site.lat, site.lon) if toward.ground else ()
        for name, value, (low, high) in zip(
            ("delta_n", "n0"), values, (DELTA_N_RANGE, N0_RANGE), strict=False
        ):
            if value < low:
                allowed = f"{low:g} to {high:g} anywhere on Earth"
                yield Difference(site.name, name, value, allowed, "the dossier's climate", WORLD)


def in_lines(scenario: Scenario, sites: Sequence[Site], ours: World) -> Iterator[Difference]:
    """Where a dossier's borders and coast lie farther from ours than a survey could explain."""
    theirs, code, where = scenario.world, sites[0].neighbours[0].country, "the enclosed lines"
    if theirs.is_built_in:
        return
    if code not in ours.codes:
        yield Difference(None, "borders", code, "no such country", where, WORLD)
        return
    lat, lon = np.array([(site.lat, site.lon) for site in sites]).T
    km = ours.distance_to(code, lat=lat, lon=lon).distance_km
    slack = np.maximum(ours.doubt(code, lat=lat, lon=lon, distance_km=km)[0], LEAST_OFFSET_KM)
    holders, coast_km = ours.country_at(lat=lat, lon=lon), ours.nearest_coast(lat=lat, lon=lon)[0]
    for i, site in enumerate(sites):
        stated = site.neighbours[0].distance_km
        # A line that brings the neighbour nearer only costs the sender.
        if not -max(slack[i], BORDER_UNCERTAINTY_KM) <= stated - km[i] <= slack[i]:
            yield Difference(site.name, "borders.distance_km", stated, km.item(i), where, WORLD)
        if site.country and site.country != holders[i]:
            known = site.country in ours.codes
            way = known and ours.distance_to(site.country, lat=site.lat, lon=site.lon)
            if not way or way.distance_km > slack[i]:
                holder = holders[i] or None
                yield Difference(site.name, "borders.country", site.country, holder, where, WORLD)
        if abs((own := site.coast_distance_km or np.inf) - coast_km[i]) > BORDER_UNCERTAINTY_KM:
            yield Difference(site.name, "coast.distance_km", own, coast_km.item(i), where, WORLD)
    top_m = scenario.limits.airborne.high_m
    boxes = [
        box
        for site in sites
        for box in boxes_around(lat=site.lat, lon=site.lon, km=site.antenna.sight_km(top_m))
    ]
    for one, other, texts in (
        (ours, theirs, ("{km:.1f} km outside {code} at {at}", "on its outline")),
        (theirs, ours, ("on the outline of {code} at {at}", "{km:.1f} km outside it")),
    ):
        off_km, at = _farthest(one, other, code, boxes)
        if off_km > BORDER_UNCERTAINTY_KM:
            was, now = (text.format(km=off_km, code=code, at=at) for text in texts)
            yield Difference(None, "borders.outline", was, now, where, WORLD)


def in_terrain(
    terrain: Terrain, dem: Dem, windows: Iterable[tuple[range, range]], ours: Terrain | None
) -> Iterator[Difference]:
    """The cell of a raster that lies farthest outside what the built-in relief allows, and a level
    that is wrong as a whole. A height that our own terrain confirms is not doubted."""
    parts = [_extremes(terrain, dem, *window) for window in windows]
    lat, lon, height = np.concatenate([np.empty((3, 0)), *parts], axis=1)
    if ours is not None and len(height):
        doubted = ~(np.abs(ours.heights(lat=lat, lon=lon) - height) <= _CONFIRMED_M)
        lat, lon, height = lat[doubted], lon[doubted], height[doubted]
    if not len(height):
        return
    low, usual, high = allowed_m(lat, lon)
    excess = np.maximum(height - high, low - height)
    if excess[i := excess.argmax()] > 0:
        where = f"{dem.name}, at {lat[i]:.4f},{lon[i]:.4f}, where the built-in relief allows "
        where += f"{low[i]:.0f} to {high[i]:.0f} m"
        yield Difference(None, "terrain.height_m", height.item(i), usual.item(i), where, WORLD)
    is_wide = np.unique(relief.middle(lat) + 1j * relief.middle(lon)).size >= _WIDE_CELLS
    if is_wide and abs(np.median(height - usual)) > np.median(high - usual) / 2:
        was, now = (float(np.median(each)) for each in (height, usual))
        yield Difference(None, "terrain.median_height_m", was, now, dem.name, WORLD)


def allowed_m(lat: Floats, lon: Floats) -> tuple[Floats, Floats, Floats]:
    """The least height that the built-in relief allows at some places, its own, and the greatest.

    They are its extremes within two cells, widened by their range and by a fixed allowance.
    """
    cells, which = np.unique(relief.middle(lat) + 1j * relief.middle(lon), return_inverse=True)
    north, east = np.mgrid[-2:3, -2:3].reshape(2, -1, 1) / relief.CELLS_PER_DEGREE
    around = relief.heights(lat=np.clip(cells.real + north, -90, 90), lon=cells.imag + east)
    low, high = around.min(axis=0), around.max(axis=0)
    slack = ALLOWANCE_M + high - low + BESIDE_THE_SEA_M * (around == 0).any(axis=0)
    return (low - slack)[which], around[12][which], (high + slack)[which]


def _extremes(terrain: Terrain, dem: Dem, rows: range, columns: range) -> Floats:
    """The place and height of the highest and the lowest cell of each small square."""
    rows, columns = (range(r.start, r.stop + -len(r) % _SQUARE) for r in (rows, columns))
    cells = terrain.cells(dem, rows, columns)
    squares = cells.reshape(-1, _SQUARE, len(columns) // _SQUARE, _SQUARE).swapaxes(1, 2)
    down, across = np.nonzero(np.isfinite(squares).any(axis=(2, 3)))
    filled, found = squares[down, across].reshape(len(down), _SQUARE**2), [np.empty((3, 0))]
    for pick in (np.nanargmax, np.nanargmin) if len(down) else ():
        row, column = np.divmod(pick(filled, axis=1), _SQUARE)
        row, column = row + down * _SQUARE, column + across * _SQUARE
        places = dem.positions(row + float(rows.start), column + float(columns.start))
        found.append(np.array([*places, cells[row, column]]))
    points = np.concatenate(found, axis=1)
    return np.asarray(points[:, np.isfinite(points).all(axis=0) & (np.abs(points[0]) <= 90)])


def _farthest(one: World, other: World, code: str, boxes: Sequence[Bounds]) -> tuple[float, str]:
    """The point of a country's outline in one world that is farthest outside it in the other."""
    lat, lon = positions(one.outline(code, boxes).start)
    inside = np.zeros(len(lat), np.bool_)
    for west, south, east, north in boxes:
        inside |= (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
    if not len(kept := np.flatnonzero(inside)):
        return 0.0, ""
    kept = kept[:: -(-len(kept) // _MOST_POINTS)]
    km = other.distance_to(code, lat=lat[kept], lon=lon[kept]).distance_km
    worst = kept[km.argmax()]
    return float(km.max()), f"{lat[worst]:.4f},{lon[worst]:.4f}"


def _text_of(source: str) -> str:
    return source.partition(", as changed by ")[0]
