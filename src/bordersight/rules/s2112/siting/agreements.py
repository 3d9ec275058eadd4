"""How many agreements the cells of a tract need at least, found without assessing them."""

import numpy as np
from numpy.typing import NDArray

from bordersight.earth.geometry.geodesy import Bools, Floats, km_per_degree, wrap_lon
from bordersight.earth.terrain.tracts import SIDE, Lie
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.neighbours import conduct_of
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.siting.places import Brief
from bordersight.rules.s2112.station import Antenna, install

# Distances are first measured from one cell of each square of so many each way.
_SQUARE = 8
# So many cells try a condition on the pfd, from the lowest to the highest.
_TRIED = 4


def fewest_agreements(
    brief: Brief, antenna: Antenna, radius_km: float, lie: Lie, open_: Bools
) -> NDArray[np.intp]:
    """For each open cell. The antenna is within ``radius_km`` of them all.

    An agreement's conditions on the power and the arc are judged as that antenna has them. Those
    on the pfd are taken as kept wherever the others are, unless none of a few cells keeps them.
    The search would otherwise assess every cell, in the hope of one that does.
    """
    scenario, station = brief.scenario, antenna.station
    lat, lon = lie.lat[open_], lie.lon[open_]
    row, column = np.nonzero(open_)
    _, heads, head = np.unique(row // _SQUARE * SIDE + column // _SQUARE, True, True)
    tall_km, wide_km = km_per_degree(lat)
    off_km = 1.01 * np.hypot((lat - lat[heads][head]) * tall_km, (lon - lon[heads][head]) * wide_km)
    middle, lon = {"lat": np.r_[station.lat], "lon": np.r_[station.lon]}, wrap_lon(lon)
    density, counts = antenna.density_dbw_hz(scenario.limits), np.zeros(len(lat), np.intp)

    def may_hold(row: Agreement, km: float) -> bool:
        asked = scenario.register.day, station, density, antenna.examined.spans
        if any(row.unenforceable()) or (row.min_distance_km or 0) > km + radius_km:
            return False
        if row.lat is not None and row.away_m(**middle).item() > row.reach_m + 1010 * radius_km + 1:
            return False
        return not any(row.broken_anywhere(*asked))

    for country in scenario.countries_near(**middle, spare_km=radius_km):
        reach_km, rows = scenario.reach_km(country) + radius_km, scenario.register.of(country, None)
        km = scenario.world.distance_to(country, **middle, max_km=reach_km).distance_km.item()
        if country == brief.home or km >= reach_km or (country in station.agreed and not rows):
            continue
        rows, nearest_km = [row for row in rows if may_hold(row, km)], max(km - radius_km, 0.0)
        if any(_holds_from(row) <= nearest_km for row in rows):
            continue
        if rows:
            counts += _in_range_and_outside(rows, brief, country, lat, lon, lie.height_m[open_])
        elif km + radius_km < scenario.limits.separation_km:
            counts += 1
        else:
            counts += _in_range(scenario, country, lat, lon, heads, head, off_km)
    return counts


def _holds_from(row: Agreement) -> float:
    """The distance from the country beyond which a row allows every place."""
    return np.inf if row.lat is not None or _limits_pfd(row) else row.min_distance_km or 0.0


def _limits_pfd(row: Agreement) -> bool:
    return row.max_airborne_pfd is not None or row.max_ground_pfd is not None


def _in_range_and_outside(
    rows: list[Agreement], brief: Brief, country: str, lat: Floats, lon: Floats, height_m: Floats
) -> Bools:
    """The cells that need a country's agreement, and lie where none of its rows allows."""
    found, scenario = np.zeros(len(lat), np.bool_), brief.scenario
    which, distances_km, *_ = scenario.in_range(country, lat=lat, lon=lon)
    found[which] = True

    def keeps(row: Agreement, cell: int) -> bool:
        antenna = install(brief.station_at(lat[cell], lon[cell]), scenario.model)
        ((way,),) = scenario.ways(lat=lat[[cell]], lon=lon[[cell]], homes=[None], only=country)
        conduct = conduct_of(scenario, antenna, way, antenna.density_dbw_hz(scenario.limits))
        return not any(row.broken(scenario.register.day, conduct))

    for row in rows:
        kept = which[distances_km >= (row.min_distance_km or 0)]
        if row.lat is not None:
            kept = kept[row.covers(lat=lat[kept], lon=lon[kept])]
        if _limits_pfd(row) and len(kept):
            ranks = np.unique(np.linspace(0, len(kept) - 1, _TRIED).astype(np.intp))
            tried = kept[np.argsort(height_m[kept], kind="stable")[ranks]]
            if not any(keeps(row, cell) for cell in tried.tolist()):
                continue
        found[kept] = False
    return found


def _in_range(
    scenario: Scenario, country: str, lat: Floats, lon: Floats, heads: NDArray[np.intp],
    head: NDArray[np.intp], off_km: Floats,
) -> Bools:  # fmt: skip
    """Each cell lies ``off_km`` from its head. Only those at the range's edge are measured."""
    world, places = scenario.world, {"lat": lat[heads], "lon": lon[heads]}
    km = world.distance_to(country, lat=lat[heads], lon=lon[heads]).distance_km
    edge_km = scenario.limits.separation_km + world.doubt(country, **places, distance_km=km)[1]
    inside = km[head] + off_km < edge_km.min()
    unsure = np.flatnonzero(~inside & (km[head] - off_km < edge_km.max()))
    inside[unsure[scenario.in_range(country, lat=lat[unsure], lon=lon[unsure])[0]]] = True
    return inside
