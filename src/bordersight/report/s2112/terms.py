"""What was asked about earth stations, as the terms at the head of a page."""

from collections.abc import Sequence
from typing import Any

from bordersight.earth.world.world import World
from bordersight.options import s2112, shared
from bordersight.options.option import Option
from bordersight.report import words
from bordersight.report.asked import Term, shared_text
from bordersight.rules.s2112.station import Model, Station, spans_text

# The options for which ``station_terms`` speak.
SAID: tuple[Option[Any], ...] = (*s2112.STATION, s2112.NAME, s2112.MODEL, shared.K_FACTOR)
STATION_HEADERS = ("Satellite", "Dish", "Emission", "Antenna height")
_VARIES = "differs by site"


def station_terms(
    stations: Sequence[Station], densities_dbw_hz: Sequence[float], model: Model
) -> list[Term | Option[Any]]:
    """What the stations share, with the power that each was assessed at, and the model."""
    satellites, dishes, emissions, heights = (
        [cells[column] for cells in map(station_cells, stations)] for column in range(4)
    )
    terrain: Term | Option[Any] = shared.DEM if model.terrain else ("Terrain model", "none")
    return [
        ("Satellite", shared_text(satellites, _VARIES, most=3)),
        ("Power density", _power(stations, densities_dbw_hz)),
        ("Dish", shared_text(dishes, _VARIES)),
        ("Emission", shared_text(emissions, _VARIES)),
        ("Antenna height", shared_text(heights, _VARIES)),
        ("Model", model_text(model)),
        terrain,
    ]


def agreed_term(stations: Sequence[Station], world: World) -> Term:
    """The countries that have agreed with no conditions."""
    lists = (", ".join(map(world.name, station.agreed)) for station in stations)
    return "Agreed countries", shared_text(lists, _VARIES)


def station_cells(station: Station) -> list[str]:
    """A row of ``STATION_HEADERS``."""
    arc, pattern = station.satellite_lon, station.pattern
    return [
        words.arc(spans_text((arc,))) if arc else s2112.SATELLITE_LON.otherwise,
        f"{station.diameter_m:g} m, {pattern.peak_dbi:.1f} dBi, {words.pattern(pattern.name)}",
        f"{station.frequency_ghz:g} GHz, {station.bandwidth_mhz:g} MHz wide",
        f"{station.height_m:g} m above ground",
    ]


def model_text(model: Model) -> str:
    """The propagation model, with its Earth."""
    if model.name == "p452":
        return f"P.452 at {model.time_percent:g}% of the time, with {model.climate}"
    k = "4/3" if model.k_factor == 4 / 3 else f"{model.k_factor:g}"
    return f"{words.state(model.name)}, k = {k}"


def _power(stations: Sequence[Station], densities: Sequence[float]) -> str:
    ends = [min(densities), max(densities)] if densities else []
    span = " to ".join(dict.fromkeys(words.at_most(end, 2) for end in ends))
    text = f"{span} dBW/Hz{', by site' * (' to ' in span)}" if span else ""
    if all(s.power_density_dbw_hz is None and not s.power_offset_db for s in stations):
        return ": ".join(filter(None, [s2112.POWER_DENSITY_DBW_HZ.otherwise, text]))
    return text
