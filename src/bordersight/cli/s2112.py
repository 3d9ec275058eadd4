"""``bordersight assess``, ``bilateral``, ``siting`` and ``pfd-map``."""

import bordersight
from bordersight.cli.command import STRICT, Call, command
from bordersight.cli.printing import say
from bordersight.notices import announce
from bordersight.options import s2112


@command(
    s2112.ASSESS,
    example="assess sites.csv --satellite-lon 42E --out results",
    out="map.html, sites.csv, results.gpkg or letter.docx",
    strict=STRICT,
    verbose="Print every reason, remedy and note of each site.",
)
def assess(call: Call) -> None:
    """Assess 14.5-14.8 GHz uplink sites: is each allowed, at what power, and who must agree?

    SITES is a table or a point layer (CSV, XLSX, GeoJSON, GeoPackage, shapefile, KML); --at
    stands in for one site. Only lat and lon are required. The station options fill empty cells
    of the columns that have their names.
    """
    if not (call.out or "").lower().endswith(".docx"):
        for option in (one for one in s2112.LETTER if call.arguments[one.name]):
            announce(f"{option.flag} has no effect: no letter is written. Give --out letter.docx.")
    call.run(bordersight.assess)


@command(
    s2112.BILATERAL,
    example="bilateral sites.csv --with URY --out dossier",
    out="dossier.html, or register.csv for the proposed rows of the register",
    strict=STRICT,
)
def bilateral(call: Call) -> None:
    """Write the dossier for talks with one neighbour. It takes the options of `assess`.

    The dossier holds only the sites within range of that neighbour, and nothing about any other
    country.
    """
    if call.arguments.pop("basemap") != "none":
        announce("--basemap has no effect: a dossier loads nothing from the network.")
    call.run(bordersight.bilateral)
    if not (call.out or call.as_json):
        say("\nAdd --out FOLDER to write the dossier.")


@command(
    s2112.SITING,
    example="siting --country ARG --cell-km 20 --agreed URY --out siting.html",
    out="map.html, map.png or grid.tif",
    strict=STRICT,
)
def siting(call: Call) -> None:
    """Map the highest power and the agreements needed over a country, and rank the best places.

    Each cell holds what `assess` would find for a station at its centre.
    """
    call.run(bordersight.siting)


@command(
    s2112.PFD_MAP,
    example="pfd-map --at 39.64,32.81 --satellite-lon 42E --altitude-m 10000 --radius-km 500 "
    "--cell-km 2 --out pfd.html",
    out="map.html, map.png or grid.tif",
    strict="Exit with 1 if a cell is over the limit.",
)
def pfd_map(call: Call) -> None:
    """Map the pfd, in dB(W/m2) in 4 kHz, around the station --at a place, or the sum for the
    stations of a SITES file."""
    call.run(bordersight.pfd_map)
