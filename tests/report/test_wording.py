"""Every kind of page says what was asked, and speaks in people's words."""

import ast
import html
import re
import warnings
from pathlib import Path

import pandas as pd
import pytest
from shapely import box

import bordersight as bs
from bordersight.api.mapped import MappedResult
from bordersight.report.wording import for_people
from tests.rules.esim.made_up import world

JARGON = re.compile(
    r"(?<![\w-])--[a-z][\w-]*"  # a flag
    r"|\b[A-Za-z]+(?:_[a-z0-9]+)+\b"  # a key, a column or a package
    r"|\b(?:too-close-to-call|needs-agreement|not-allowed|non-valid|enabled-carrier-o\w+"
    r"|global-mean|high-latitude-winter|by-altitude|tdma-outstation|dense-\w+|1mhz|14mhz"
    r"|builtin|standoff|non-gso|s465|s580|s1428|f699|f1245|leo|drs|nan|None(?! of)|True|False)\b"
    r"|\b(?:cartopy|shapely|rasterio|geopandas|pyproj|numpy)\b|\d[EW]\.\.|<\w+>|\[listed\]"
)
PLATA = world(ARG=box(-60, -39, -57.5, -35), URY=box(-57, -34.9, -53.5, -33))
TERMINAL = {"gain_dbi": 45, "power_density_dbw_hz": -60} | PLATA
SYSTEM = {"case": 2, "altitude_km": 1500, "exclusion_deg": 10, "frequency_ghz": 18.2}
RIDGE = {"lat": 39.64, "lon": 32.81, "dem": "ridge.tif"}
STATION = {"satellite_lon": "72W", "diameter_m": 7.2, "power_density_dbw_hz": -61}
OF_STATION = ["72°W", "7.2 m", "-61.00 dBW/Hz", "Rec. ITU-R S.465", "line of sight"]
BALCARCE = {"lat": -37.83, "lon": -58.28}

# A function, its arguments, and what its page must say of them. Many of them draw a warning.
PAGES = {
    "assess": ("assess", {"sites": "sites.csv", "agreements": "agreements.csv"}, ["sites.csv"]),
    "assess, one": ("assess", BALCARCE | STATION | {"dem": "builtin"}, [*OF_STATION, "built-in"]),
    "bilateral": ("bilateral", BALCARCE | STATION | {"neighbour": "URY"}, OF_STATION),
    "siting": (
        "siting", STATION | {"country": "ARG", "cell_km": 250, "agreed": "URY"},
        [*OF_STATION, "250 km", "Uruguay"],
    ),
    "pfd map": ("pfd_map", BALCARCE | STATION | {"radius_km": 50, "cell_km": 10}, OF_STATION),
    "coast": ("zones", {"kind": "coast", "country": "URY", "km": [22, 70]}, ["22 km, 70 km"]),
    "separation": ("zones", {"kind": "separation", "country": "URY"}, ["Uruguay", "500 km"]),
    "strip": (
        "zones", {"kind": "standoff", "country": "URY", "neighbour": "ARG", "elevation_deg": 10},
        ["stand-off", "Argentina", "10°"],
    ),
    "buffer": ("zones", {"kind": "buffer", "source": "links.csv", "km": 17}, ["links.csv"]),
    "distance": (
        "distance", {"lat": -34.6, "lon": -58.4, "to": "URY", "border_uncertainty_km": 2},
        ["Uruguay", "WGS 84"],
    ),
    "sightline": (
        "sightline", RIDGE | {"to_lat": 39.64, "to_lon": 33.0, "to_height_m": 30},
        ["39.6400N 33.0000E, 30 m", "14.625 GHz", "ridge.tif", "k = 4/3"],
    ),
    "viewshed": ("viewshed", RIDGE | {"radius_km": 3, "height_m": 12}, ["12 m", "3 km", "ridge"]),
    "ship": (
        "esim_ship", TERMINAL | {"track": "voyage.csv", "mask": "1mhz", "diameter_m": 1},
        ["voyage.csv", "45 dBi", "-60 dBW/Hz", "elevation of 10°", "Resolution 123", "in 1 MHz"],
    ),
    "aircraft": (
        "esim_aircraft",
        TERMINAL | {"track": "flight.csv", "events": "events.csv", "satellite_lon": "55W"}
        | {"frequency_ghz": 28, "atmosphere": "global-mean", "agreed": "ARG"},
        ["55°W", "45 dBi", "-60 dBW/Hz", "28 GHz", "Argentina", "global mean"],
    ),
    "epfd site": (
        "epfd_site", SYSTEM | {"sites": "dishes.csv", "mask": "mask.xml"},
        ["dishes.csv", "mask.xml", "70 dBi", "18.2 GHz", "within 10° of the arc"],
    ),
    "epfd map": (
        "epfd_map",
        SYSTEM | {"country": "URY", "cell_km": 100, "pfd": -130, "satellite_lon": "30W"}
        | {"gain_dbi": 70, "exact": True},
        ["30°W", "70 dBi", "-130", "exact", "Uruguay"],
    ),
    "links": ("relay_check", {"links": "links.csv", "drs": ["41W"]}, ["links.csv", "41°W", "dBi"]),
    "annex": ("annex", {"country": "SVK", "neighbour": "HUN"}, ["2 km"]),
    "interference": (
        "interference", {"sites": "sites.csv", "receivers": "receivers.csv"}, ["receivers.csv"]
    ),
    "P.452 map": (
        "pfd_map", {"at": "38.35,26.95", "model": "p452", "above_ground": True, "cell_km": 20},
        ["P.452 at 20% of the time", "protective"],
    ),
    "low satellite": (
        "relay_aggregate", {"victim": "leo", "step_deg": 20, "stations": "links.csv"},
        ["300 km", "2050 MHz", "links.csv"],
    ),
    "relay satellite": (
        "relay_aggregate", {"victim": "drs", "drs_lon": "59E"}, ["59°E", "33 dBi", "F.1245"]
    ),
}  # fmt: skip


def visible(page):
    """The text of a page, plots included. A block of code is a command, to be typed as it is."""
    body = re.sub(r"(?s)<(script|style|pre|metadata)\b.*?</\1>", " ", page)
    return html.unescape(re.sub(r"(?s)<[^>]*>", " ", body))


def on_the_map(shown):
    """What a script draws: the names of layers, legends, labels, tooltips and popups."""
    yield from (raster.name for raster in shown.rasters)
    for legend in shown.legends:
        yield from (legend.title, *(entry.label for entry in legend.entries))
    for layer in shown.layers:
        yield layer.name
        for one in layer.features:
            yield from (one.tooltip, one.label, one.status, *map(" ".join, one.rows))


@pytest.mark.parametrize(("function", "arguments", "asked"), PAGES.values(), ids=PAGES)
def test_a_page_says_what_was_asked_in_words(function, arguments, asked, examples, monkeypatch):
    monkeypatch.chdir(examples)
    with warnings.catch_warnings(action="ignore"):
        result = getattr(bs, function)(**arguments)
    if function == "bilateral":
        page = result.to_html()
        text, head = visible(page), visible(page.partition("</header>")[0])
    else:
        shown = result._whole_map()
        monkeypatch.setattr(type(result), "_whole_map", lambda _: shown)
        page = visible(result.to_map().get_root().render())
        text, head = " ".join([page, *on_the_map(shown)]), " ".join(map(" ".join, shown.asked))
        assert [value for _, value in shown.asked if value not in page] == []
    assert [words for words in asked if words not in head] == []
    assert JARGON.findall(text) == []


def test_no_kind_of_page_is_left_out():
    def has_map(function):
        made = getattr(function, "__annotations__", {}).get("return")
        return isinstance(made, type) and issubclass(made, MappedResult)

    mapping = {name for name in bs.__all__ if has_map(getattr(bs, name))}
    assert mapping | {"bilateral"} == {function for function, _, _ in PAGES.values()}


def announced():
    """The fixed words of every warning in the package, with X for what is filled in."""
    for file in Path(bs.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "announce":
                parts = getattr(call.args[0], "values", call.args[:1])
                yield "".join(p.value if isinstance(p, ast.Constant) else " X " for p in parts)


def test_no_warning_keeps_a_flag_or_a_column():
    texts = list(announced())
    assert sum(bool(JARGON.search(text)) for text in texts) > 20
    assert [text for text in map(for_people, texts) if JARGON.search(text)] == []


def test_the_users_own_name_is_not_reworded():
    name = "--dem not-allowed ground_m"
    text = for_people(f"{name}: give --dem or ground_m.", typed=[name])
    assert text.startswith(f"{name}: give the terrain model or ")
    site = bs.assess(pd.DataFrame({"name": [name], "lat": -24, "lon": 133}))
    assert name in site._whole_map().subtitle
