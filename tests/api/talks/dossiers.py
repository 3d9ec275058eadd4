"""A sender's files beside the river Uruguay, and ways to change a dossier after it was written."""

import json
import shutil

import numpy as np
import openpyxl
import shapely
from geopandas import GeoDataFrame

from bordersight.earth.world.world import World
from tests.earth.terrain.dems import CELL, write_dem

HOSTILE = "{{7*7}} <w:b/></script> =A1"
LAT, LON = -32.0, -58.25
WEST, NORTH, SIDE = -58.5, -31.75, 601
SITES = f"""name,lat,lon,satellite_lon,power_density_dbw_hz,pattern,agreed
{HOSTILE},{LAT},{LON},81W,-50,dish.csv,BRA
Balcarce,-37.79,-58.30,81W,-68,,
Secret Salta,-24.79123,-65.41,72W,,,CHL
"""


def plain_with_ridge(path, ridge_m=150):
    """A plain at 40 m, with a ridge 2 km east of the site, and a hill 20 km behind it."""
    cells = np.full((SIDE, SIDE), 40, "int16")
    cells[:, 322:330] += ridge_m
    cells[290:310, 40:60] = 123
    return write_dem(path, cells, WEST, NORTH)


def cell_of(lat, lon):
    return round((NORTH - lat) / CELL), round((lon - WEST) / CELL)


def border_line(path, shift_deg):
    """The built-in border near the site, moved east, and a line toward a third country."""
    lat = np.linspace(LAT + 0.2, LAT - 0.2, 9)
    near = World().distance_to("URY", lat=lat, lon=np.full(9, LON - 0.05))
    order = np.argsort(near.lat)
    line = shapely.LineString(np.column_stack([near.lon + shift_deg, near.lat])[order])
    third = shapely.LineString([(-68.61, -53.0), (-68.61, -54.0)])
    columns = {"country_a": ["ARG", "ARG"], "country_b": ["URY", "CHL"]}
    GeoDataFrame(columns, geometry=[line, third], crs=4326).to_file(path)
    return path


def senders_files(folder):
    """Every kind of input, and the arguments of ``bilateral`` for them."""
    (folder / "sites.csv").write_text(SITES)
    (folder / "dish.csv").write_text("angle,gain\n0,57\n0.3,40\n1,28\n10,3\n48,-13\n160,-15\n")
    readings = [
        f"{site},{a},0.4,3" for site in ("Balcarce", "Secret Salta") for a in range(0, 360, 10)
    ]
    (folder / "survey.csv").write_text("\n".join(["site,azimuth,elevation,distance_km", *readings]))
    (folder / "register.csv").write_text(
        "country,site,max_power_density_dbw_hz,note\nURY,Balcarce,-70,secret\nBOL,Secret Salta,,\n"
    )
    for name in ("terrain", "maps"):
        (folder / name).mkdir()
    plain_with_ridge(folder / "terrain" / "river.tif")
    write_dem(folder / "terrain" / "salta.tif", np.full((9, 9), 1200, "int16"), -65.41, -24.79)
    for name, usual in (("DN50.TXT", 40), ("N050.TXT", 320)):
        np.savetxt(folder / "maps" / name, np.add.outer(np.arange(121) / 10, [usual] * 241), "%.1f")
    return {
        "sites": folder / "sites.csv",
        "neighbour": "URY",
        "dem": folder / "terrain",
        "horizon": folder / "survey.csv",
        "agreements": folder / "register.csv",
        "refractivity": folder / "maps",
        "borders": border_line(folder / "line.geojson", 0.002),
        "time_percent": 10,
    }


def copied(folder, target):
    return shutil.copytree(folder, target / "received")


def change_cell(folder, sheet, column, change, row=2):
    """As a spreadsheet would. It gives the old value."""
    book = openpyxl.load_workbook(folder / "dossier.xlsx")
    cell = book[sheet].cell(row, [each.value for each in book[sheet][1]].index(column) + 1)
    old, cell.value = cell.value, change(cell.value)
    book.save(folder / "dossier.xlsx")
    return old


def change_json(folder, path, change):
    document = holder = json.loads((folder / "results.json").read_text())
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = change(holder[path[-1]])
    (folder / "results.json").write_text(json.dumps(document))


def numbers_in(value, path=()):
    """The path of each number in nested lists and records."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(item, (*path, key))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path
