"""The search box: a position in any notation, or the towns of a name."""

from typing import Any

from bordersight.earth.world.countries import countries, find_code
from bordersight.earth.world.town_names import spelt_like, towns_named
from bordersight.io.cells.coordinates import parse_position
from bordersight.io.inputs.places import may_be_town
from bordersight.notices import InputError
from bordersight.report.words import place

_MOST = 8


def places_for(text: str) -> dict[str, Any]:
    """Places to choose from, the likeliest first. ``exact`` is false for other spellings."""
    try:
        lat, lon = parse_position(text)
    except InputError:
        if not may_be_town(text):
            raise
    else:
        found = {"name": "", "text": place(lat=lat, lon=lon), "lat": lat, "lon": lon}
        return {"places": [found], "exact": True}
    name, comma, rest = text.rpartition(",")
    if comma and not towns_named(text):
        code = find_code(rest.strip(), "iso")
        codes = {code, *(one.code for one in countries().values() if one.part_of == code)}
    else:
        name, codes = text, set()
    named = [town for town, _ in towns_named(name) if not codes or town.country in codes]
    places = [
        {"name": town.name, "text": f"{town.name}, {countries()[town.country].name}"}
        | {"lat": town.lat, "lon": town.lon, "more": place(lat=town.lat, lon=town.lon)}
        for town in (named or spelt_like(name, codes))[:_MOST]
    ]
    return {"places": places, "exact": bool(named)}
