"""What ``assess`` would find for a station at each of many places."""

import math
from dataclasses import replace

import numpy as np

from bordersight.earth.geometry.geodesy import HIGHEST_GROUND_M, Floats
from bordersight.rules.s2112.coast import assured_densities_dbw_hz
from bordersight.rules.s2112.curtains import Antennas, Target, allowed_densities_dbw_hz
from bordersight.rules.s2112.horizon_eirp import horizon_eirp
from bordersight.rules.s2112.neighbours import conduct_of
from bordersight.rules.s2112.scenario import Scenario, Way
from bordersight.rules.s2112.station import Station, install, mapped_grounds

BANDS = (
    "max_power_density_dbw_hz",
    "guideline_power_density_dbw_hz",
    "agreements",
    "nearest_foreign_km",
    "neighbours",
    "elevation_deg",
)


def site_cells(
    scenario: Scenario, template: Station, home: str, lat: Floats, lon: Floats,
    at_most_dbw_hz: float = math.inf,
) -> Floats:  # fmt: skip
    """A row for each of ``BANDS``. The elevation is NaN where terrain hides the satellite.

    No guideline power is over ``at_most_dbw_hz``, and the lower that is, the sooner they are found.
    """
    limits = scenario.limits
    ways = scenario.ways(lat=lat, lon=lon, homes=[home] * len(lat))
    nearest = np.array([found[0].distance_km if found else np.inf for found in ways])
    if (far := np.isinf(nearest)).any():
        _, way = scenario.world.nearest_country(lat=lat[far], lon=lon[far], exclude=home)
        nearest[far] = way.distance_km
    grounds = mapped_grounds(scenario.model.terrain, lat=lat, lon=lon)
    antennas = Antennas(
        install(replace(template, name="", lat=north, lon=east), scenario.model, ground)
        for north, east, ground in zip(lat.tolist(), lon.tolist(), grounds, strict=True)
    )
    examined = antennas
    if antennas[0].in_free_space:
        examined = Antennas(antenna.examined for antenna in antennas)
    lawful = np.array([antenna.highest_density_dbw_hz(limits) for antenna in antennas])
    capped = np.minimum(lawful, [horizon_eirp(each, limits, 0.0).margin_db for each in antennas])
    highest = assured_densities_dbw_hz(scenario, examined, capped)
    given = template.power_density_dbw_hz
    densities = (lawful if given is None else np.full(len(lat), given)) + template.power_offset_db
    missing = [
        sum(
            not scenario.register.holds(way.country, conduct_of(scenario, antenna, way, density))
            for way in neighbours
        )
        + antenna.needs_elevation_agreed(limits)
        for antenna, neighbours, density in zip(antennas, ways, densities.tolist(), strict=True)
    ]
    elevation = [np.nan if antenna.blocked else antenna.lowest_look[1] for antenna in antennas]
    guideline = _guidelines(scenario, antennas, ways, np.minimum(highest, at_most_dbw_hz))
    return np.array([highest, guideline, missing, nearest, list(map(len, ways)), elevation])


def _guidelines(
    scenario: Scenario, antennas: Antennas, ways: list[list[Way]], densities: Floats
) -> Floats:
    """Each cell takes its neighbours nearest first, whatever other cells share its tile."""

    def borders(kind: str, toward: dict[int, Way]) -> list[tuple[int, Target]]:
        return [(i, scenario.border(way.country, kind, antennas[i])) for i, way in toward.items()]

    def may_bind(cell: int, way: Way) -> bool:
        nearest_km = way.distance_km - way.uncertainty_km
        elevation = antennas[cell].lowest_look[1]
        return scenario.limits.ground_binds(nearest_km, elevation, HIGHEST_GROUND_M)

    if together := antennas[0].around is not None:  # Among terrain, one search of all is quicker.
        pairs = [(i, scenario.borders(found, antennas[i])) for i, found in enumerate(ways) if found]
        densities = allowed_densities_dbw_hz(antennas, densities, pairs)
    for rank in range(max(map(len, ways))):
        toward = {cell: found[rank] for cell, found in enumerate(ways) if rank < len(found)}
        if not together:
            densities = allowed_densities_dbw_hz(antennas, densities, borders("airborne", toward))
        close = {cell: way for cell, way in toward.items() if may_bind(cell, way)}
        on_ground = allowed_densities_dbw_hz(antennas, densities, borders("ground", close))
        for cell in np.flatnonzero(on_ground < densities).tolist():
            if scenario.ground_binds(antennas[cell], close[cell]):
                densities[cell] = on_ground[cell]
    return densities
