"""Layers and papers. Each is one call of a public function, and comes with its command."""

import base64
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

import bordersight
from bordersight.api.result import Result
from bordersight.earth.geometry.geodesy import KM_PER_DEGREE
from bordersight.notices import InputError, collected
from bordersight.options import s2112
from bordersight.report.map.description import MapDescription
from bordersight.report.map.page import layers_of
from bordersight.report.sections import Sections
from bordersight.report.summary import TextTable
from bordersight.report.wording import for_people
from bordersight.workbench import forms
from bordersight.workbench.orders import TABLES, command_line
from bordersight.workbench.study import Row, scratch_in
from bordersight.workbench.tasks.assessor import frame_of, job_for
from bordersight.workbench.tasks.confinement import check_arguments, check_patterns

_CELLS_ACROSS, _PLACES_ACROSS = 50, 5
_MOST_ROWS = 50


def layer(name: str, arguments: dict[str, Any], rows: list[Row]) -> dict[str, Any]:
    """A result's map without the sites, which the page has already, and its tables."""
    function = forms.LAYERS[name].function
    arguments = _completed(function, arguments, rows)
    shown = getattr(bordersight, function)(**arguments)._whole_map()
    sections = shown.all_sections()
    shown.layers = [one for one in shown.layers if one.name not in ("Sites", "Station", "Stations")]
    if name == "together":
        sections = _only_sums(shown, sections)
    if name == "coast70":  # It lies over the narrower zone, which must show through.
        shown.layers = [replace(one, opacity=one.opacity / 3) for one in shown.layers]
    if name == "siting":
        shown.add_lines("The area that you drew", [_area(arguments)], width_px=1.5)
    return {
        "map": layers_of(shown),
        "bounds": shown.bounds,
        "notes": [*filter(None, [shown.subtitle]), *shown.captions],
        "warnings": shown.warnings,
        "tables": [_table(one) for one in sections if "table" in one],
        "command": command_line(function, arguments, f"{name}.html"),
    }


def paper(name: str, arguments: dict[str, Any], rows: list[Row]) -> dict[str, Any]:
    """A file to download. A folder is given as a zip file."""
    offer = forms.PAPERS[name]
    arguments = _completed(offer.function, arguments, rows)
    result = getattr(bordersight, offer.function)(**arguments)
    return _saved(result, offer.out) | {
        "warnings": [for_people(text, TABLES[offer.function]) for text in result.warnings],
        "command": command_line(offer.function, arguments, offer.out),
    }


def verify(file: Path, arguments: dict[str, Any]) -> dict[str, Any]:
    """What is found of a dossier, and the reply. ``arguments`` are the study's own data."""
    check_arguments(arguments)
    with collected() as warnings:
        result = bordersight.verify(file, **arguments)
    page = Sections()
    for block in result._account(verbose=True):
        if isinstance(block, TextTable):
            page.add_table(block.title, block.headers, block.rows)
        elif block.strip():
            page.add_note(for_people(block.strip(), TABLES["verify"]))
    return _saved(result, "reply") | {
        "verified": result.verified,
        "blocks": [one.get("note") or _table(one) for one in page.sections],
        "warnings": [for_people(text, TABLES["verify"]) for text in warnings],
        "command": command_line("verify", {"dossier": file.name} | arguments, "reply"),
    }


def _saved(result: Result, out: str) -> dict[str, str]:
    with scratch_in(Path.cwd()) as scratch:
        result.save(file := scratch / out)
        if file.is_dir():
            file = Path(shutil.make_archive(str(file), "zip", file))
        return {"file": file.name, "content": base64.b64encode(file.read_bytes()).decode()}


def _completed(function: str, arguments: dict[str, Any], rows: list[Row]) -> dict[str, Any]:
    """The arguments, with the chosen site's station and what the page leaves open."""
    check_arguments(arguments)
    check_patterns(row["cells"].get("pattern") for row in rows)
    for row in rows:
        for cause in row.get("faults", {}).values():
            raise InputError(f"Mend the site {row['cells']['name']!r} first. {cause}")
    if rows and "sites" not in arguments:
        bandwidth = arguments.get("bandwidth_mhz")
        (site,) = bordersight.read_sites(frame_of(rows, [2]), bandwidth_mhz=bandwidth).itertuples()
        own = {option.name: getattr(site, option.name) for option in s2112.COLUMNS}
        own["at"] = f"{site.lat!r},{site.lon!r}"
        taken = {option.name for option in TABLES[function]}
        arguments |= {n: v for n, v in own.items() if n in taken and v is not None and v == v}
    if function == "siting":
        arguments = _for_the_area(arguments) | arguments
    return {name: value for name, value in arguments.items() if value is not False}


def _for_the_area(arguments: dict[str, Any]) -> dict[str, Any]:
    from bordersight.rules.zones.areas import holder

    area = _area(arguments)
    across_km = area.area**0.5 * KM_PER_DEGREE
    world = job_for(arguments, []).world
    if not (country := arguments.get("country") or holder(world, shapely.get_parts(area))):
        raise InputError("The area lies in no country. Draw it on land.")
    return {
        "country": country,
        "cell_km": float(f"{across_km / _CELLS_ACROSS:.1g}"),
        "spacing_km": float(f"{across_km / _PLACES_ACROSS:.1g}"),
    }


def _area(arguments: dict[str, Any]) -> Any:
    return shapely.from_geojson(Path(arguments["within"]).read_bytes())


def _only_sums(shown: MapDescription, sections: list[dict[str, Any]]) -> list[dict[str, Any]]:
    shown.layers = [one for one in shown.layers if one.name.startswith("All sites together")]
    shown.legends, shown.warnings = [], []
    shown.subtitle = "" if shown.layers else "No neighbour is reached by more than one site."
    return [one for one in sections if any(word in one["title"] for word in ("together", "hare"))]


def _table(section: dict[str, Any]) -> dict[str, Any]:
    table = section["table"]
    more = section["more"] + max(len(table["rows"]) - _MOST_ROWS, 0)
    return table | {"title": section["title"], "rows": table["rows"][:_MOST_ROWS], "more": more}
