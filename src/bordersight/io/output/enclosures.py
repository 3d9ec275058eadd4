"""Writing what a dossier encloses, in plain formats that ``io/inputs/enclosures.py`` reads."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from bordersight.earth.geometry.geodesy import Bools, Floats
from bordersight.earth.terrain.dem import Dem
from bordersight.earth.terrain.terrain import Terrain
from bordersight.radio.antennas.patterns import Pattern

# Terrain is kept or left out in squares of so many cells, and is read in larger ones.
_SQUARE, _WINDOW = 16, 1024
# A spike is judged by the cells this far round it.
_RIM = 6
_NO_HEIGHT = -32768
_STEP_DEG = 1e-6

# Whether each disc of a radius in km, round some latitudes and longitudes, is needed.
Needed = Callable[[Floats, Floats, float], Bools]


def write_numbers(path: Path, headers: Sequence[str], rows: Floats) -> None:
    """A table of numbers, with every digit."""
    lines = [",".join(headers), *(",".join(map(repr, row)) for row in rows.tolist())]
    path.write_bytes("\r\n".join([*lines, ""]).encode())


def write_pattern(path: Path, pattern: Pattern) -> None:
    """A measured pattern, as it was understood: one side, in dBi, out to 180°."""
    angles = pattern.breaks_deg
    gains = pattern.gain_dbi(angles)
    if angles[-1] < 180:  # The gain may step up where the user's table ended.
        angles = np.r_[angles[:-1], angles[-1] - _STEP_DEG, angles[-1], 180]
        gains = pattern.gain_dbi(angles)
    write_numbers(path, ("angle_deg", "gain_dbi"), np.column_stack([angles, gains]))


def write_rules(path: Path, tables: Mapping[str, Mapping[str, Any]]) -> None:
    """Changes to the limits, as ``--rules`` reads them."""
    lines = []
    for name, table in tables.items():
        values = (f"{key} = {json.dumps(v, ensure_ascii=False)}" for key, v in table.items())
        lines += [f"[{name}]", *values, ""]
    path.write_bytes("\n".join(lines).encode(errors="replace"))


def write_lines(path: Path, features: Iterable[tuple[dict[str, str], shapely.Geometry]]) -> None:
    """Shapes with their properties, as GeoJSON with every digit."""
    found = [
        {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
        for properties, shape in features
    ]
    write_json(path, {"type": "FeatureCollection", "features": found})


def write_json(path: Path, document: Any) -> None:
    path.write_bytes(json.dumps(document, separators=(",", ":"), allow_nan=False).encode())


def write_terrain(path: Path, terrain: Terrain, dem: Dem, needed: Needed, credit: str) -> bool:
    """The needed cells of one raster, cleaned and in metres. Without any, nothing is written.

    The file keeps the raster's whole grid, since the samples of a profile follow from that. What
    is left out takes no room.
    """
    import rasterio

    is_whole = dem.dtype in ("int16", "uint8", "int8") and (dem.scale, dem.offset_m) == (1, 0)
    profile = {
        "driver": "GTiff", "height": dem.shape[0], "width": dem.shape[1], "count": 1,
        "crs": dem.crs.to_wkt(), "transform": dem.transform, "tiled": True, "sparse_ok": True,
        "compress": "deflate", "bigtiff": "if_safer", "predictor": 2 if is_whole else 3,
        "dtype": "int16" if is_whole else "float32", "nodata": _NO_HEIGHT if is_whole else np.nan,
    }  # fmt: skip
    file = None
    try:
        for rows, columns in windows_of(dem):
            if not (kept := _kept(dem, rows, columns, needed)).any():
                continue
            cells = np.where(kept, terrain.cells(dem, rows, columns), np.float32(np.nan))
            if np.isnan(cells).all():
                continue
            if file is None:
                file = rasterio.open(path, "w", **profile)
                file.units = ["m"]
                file.update_tags(**({"TIFFTAG_COPYRIGHT": credit} if credit else {}))
            cells = np.nan_to_num(cells, nan=_NO_HEIGHT).astype(np.int16) if is_whole else cells
            file.write(cells, 1, window=((rows.start, rows.stop), (columns.start, columns.stop)))
    finally:
        if file is not None:
            file.close()
    return file is not None


def windows_of(dem: Dem) -> list[tuple[range, range]]:
    """The rows and columns of the parts in which a raster is worked through."""
    rows, columns = (
        [range(start, min(start + _WINDOW, count)) for start in range(0, count, _WINDOW)]
        for count in dem.shape
    )
    return [(down, across) for down in rows for across in columns]


def is_needed(dem: Dem, rows: range, columns: range, needed: Needed) -> bool:
    """Whether any of a window may be needed."""
    row, column = (np.array([(each.start + each.stop) / 2]) for each in (rows, columns))
    return bool(_near(dem, row, column, max(len(rows), len(columns)) + _SQUARE, needed)[0])


def _kept(dem: Dem, rows: range, columns: range, needed: Needed) -> Bools:
    if not is_needed(dem, rows, columns, needed):
        return np.zeros(1, np.bool_)
    row, column = np.meshgrid(rows[::_SQUARE], columns[::_SQUARE], indexing="ij")
    down, across = (each.ravel() + (_SQUARE - 1) / 2 for each in (row, column))
    squares = _near(dem, down, across, _SQUARE, needed).reshape(row.shape)
    return squares.repeat(_SQUARE, 0).repeat(_SQUARE, 1)[: len(rows), : len(columns)]


def _near(dem: Dem, row: Floats, column: Floats, side: int, needed: Needed) -> Bools:
    """A cell's size is known to two digits and at one place, so a square is taken as larger."""
    lat, lon = dem.positions(row, column)
    known, found = np.isfinite(lat + lon), np.ones(len(row), np.bool_)
    radius_km = (0.9 * side + _RIM) * dem.coarseness_m / 1000
    found[known] = needed(np.clip(lat[known], -90, 90), lon[known], radius_km)
    return found
