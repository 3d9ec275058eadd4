"""Reading what a dossier encloses. It comes from outside, so each file has one strict format, none
of which can name another file, and no reader here guesses or repairs.
"""

import csv
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from shapely.errors import ShapelyError

from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.dem import Dem
from bordersight.earth.terrain.files import reading
from bordersight.earth.terrain.horizon import OPEN_DEG, Horizon
from bordersight.io import bounds
from bordersight.io.files.access import first_bytes
from bordersight.notices import InputError
from bordersight.radio.antennas.patterns import Pattern, measured_pattern
from bordersight.rules.s2112.agreements import Agreement

HORIZONS = {
    "station": (1, math.inf), "azimuth_deg": (0, 360), "elevation_deg": (OPEN_DEG, 85),
    "distance_km": (0.001, 600),
}  # fmt: skip
CLIMATE = {"lat": (-90, 90), "lon": (-180, 180), "delta_n": (0.001, 156), "n0": (200, 500)}
_PATTERN = {"angle_deg": (0, 180), "gain_dbi": (-200, 200)}
_MOST_TEXT_BYTES = 500_000_000
_MOST_RASTER_CELLS, _MOST_TILE_CELLS, _MOST_TILES = 10**11, 2**22, 2_000_000
_TIFF_MARKS = (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+")
_SHAPES = {
    "country": ("Polygon", "MultiPolygon"),
    "border": ("LineString",),
    "baseline": ("LineString", "LinearRing", "Point", "MultiPoint"),
    "coast": ("Polygon", "MultiPolygon", "LineString", "MultiLineString", "GeometryCollection"),
}
_FAULTS = (
    ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError, RecursionError,
    csv.Error, ShapelyError,
)  # fmt: skip


def read_numbers(path: Path, ranges: Mapping[str, tuple[float, float]]) -> Floats:
    """A table with exactly these columns, each within its range."""
    with _strictly(path), path.open(encoding="utf-8-sig", newline="") as stream:
        headers, *rows = filter(None, csv.reader(stream))
        if headers != list(ranges) or not rows:
            raise ValueError(f"it must have rows under the headers {', '.join(ranges)}")
        values = np.array(rows, np.float64).reshape(len(rows), len(ranges))
        low, high = np.transpose(list(ranges.values()))
        for row, column in np.argwhere(~((low <= values) & (values <= high))):
            raise ValueError(f"{headers[column]} is out of its range in row {row + 2}")
        return values


def read_pattern(path: Path, name: str) -> Pattern:
    """A pattern, under the name that the sender's file had."""
    return measured_pattern(name, *read_numbers(path, _PATTERN).T)


def read_horizons(path: Path) -> dict[int, Horizon]:
    """The horizons by the number of their station, from 1."""
    values, found = read_numbers(path, HORIZONS), {}
    for number in np.unique(values[:, 0]):
        azimuth, elevation, km = values[values[:, 0] == number, 1:].T.copy()
        with _strictly(path):
            if len(azimuth) < 2 or (np.diff(azimuth, append=360) <= 0).any():
                raise ValueError("a station needs two or more azimuths, in rising order")
            found[int(number)] = Horizon(azimuth, elevation, km)
    return found


def read_lines(path: Path) -> list[tuple[str, list[str], shapely.Geometry]]:
    """The role, the countries and the shape of each feature."""
    found = []
    with _strictly(path):
        for number, feature in enumerate(json.loads(path.read_bytes())["features"], 1):
            shape, given = shapely.geometry.shape(feature["geometry"]), feature["properties"]
            role, codes = given["role"], given["countries"].split(";")
            lon, lat = np.abs(shapely.get_coordinates(shape)).T
            bounds.check_size(path.name, len(lon), bounds.MOST_VERTICES, "points")
            is_on_earth = len(lon) and (lon <= 360).all() and (lat <= 90).all()
            if shape.geom_type not in _SHAPES[role] or not (is_on_earth and shape.is_valid):
                raise ValueError(f"feature {number} is no valid {role}")
            if len(codes) != 1 + (role == "border"):
                raise ValueError(f"feature {number} names {len(codes)} countries")
            found.append((role, codes, shapely.force_2d(shape)))
    return found


def read_register(path: Path) -> tuple[date, list[Agreement]]:
    """The day on which the sender's register was read, and its rows for the dossier's sites."""
    with _strictly(path):
        document = json.loads(path.read_bytes())
        return date.fromisoformat(document["date"]), list(map(_agreement, document["rows"]))


def check_terrain(path: Path) -> None:
    """Refuse all but a GeoTIFF of a sane size that holds its own cells."""
    start = first_bytes(path)
    if not start.startswith(_TIFF_MARKS) or b"<VRTDataset" in start:
        raise InputError(f"{path.name} is not a GeoTIFF, and enclosed terrain is nothing else.")
    with reading(path.name), rasterio.open(path, driver="GTiff") as file:
        if file.tags(ns="OVERVIEWS"):
            raise InputError(f"{path.name} points at another file, which is not read.")
        bounds.check_size(path.name, math.prod(file.shape), _MOST_RASTER_CELLS, "cells")
        bounds.check_size(path.name, file.count, 1, "bands")
        tile = math.prod(file.block_shapes[0])
        bounds.check_size(path.name, tile, _MOST_TILE_CELLS, "cells in one tile")
        bounds.check_size(path.name, math.prod(file.shape) / tile, _MOST_TILES, "tiles")


def filled_windows(dem: Dem) -> list[tuple[range, range]]:
    """The rows and columns of each tile of enclosed terrain that is not left out."""
    if dem.address is None:
        return [(range(dem.shape[0]), range(dem.shape[1]))]
    with reading(dem.name), rasterio.open(dem.address, driver="GTiff") as file:
        return [
            (range(*window.toranges()[0]), range(*window.toranges()[1]))
            for (down, across), window in file.block_windows(1)
            if file.nodata is None  # What is left out is then ground like any other.
            or file.get_tag_item(f"BLOCK_OFFSET_{across}_{down}", "TIFF", bidx=1)
        ]


def _agreement(row: dict[str, Any]) -> Agreement:
    found: dict[str, Any] = {"_unread": tuple((str(each), "") for each in row["unread"])}
    for name in (field.name for field in fields(Agreement) if field.repr):
        if (value := row[name]) is None:
            continue
        if name in ("country", "site", "measured_on", "pattern"):
            found[name] = str(value)
        elif name.startswith("valid_"):
            found[name] = date.fromisoformat(value)
        elif name == "satellite_lon":
            found[name] = _finite(value, 2)
        else:
            (found[name],) = _finite([value], 1)
    if not 0.001 <= found.get("time_percent", 1) <= 50:
        raise ValueError("time_percent is out of its range")
    return Agreement(**found)


def _finite(values: Sequence[Any], count: int) -> tuple[float, ...]:
    numbers = tuple(map(float, values))
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{values!r:.40} is not {count} finite number(s)")
    return numbers


@contextmanager
def _strictly(path: Path) -> Iterator[None]:
    bounds.check_size(path.name, path.stat().st_size, _MOST_TEXT_BYTES, "bytes")
    try:
        yield
    except InputError:
        raise
    except _FAULTS as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path.name} is not as bordersight writes it: {cause[:200]}.") from None
