"""The map of ``interference``."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from bordersight.earth.datasets import Dataset
from bordersight.options import interference as options
from bordersight.options import s2112, shared
from bordersight.report import plots
from bordersight.report.asked import Asked, Term, shared_text
from bordersight.report.interference import tables
from bordersight.report.map.description import Feature, MapDescription, bounds_of, geodesic, point
from bordersight.report.s2112.terms import STATION_HEADERS, station_cells
from bordersight.report.words import at_least, at_most, figure, place
from bordersight.rules.interference.findings import Findings

if TYPE_CHECKING:
    from bordersight.earth.terrain.terrain import Terrain
    from bordersight.earth.world.world import World

_MOST_RECEIVERS, _MOST_LINES, _MOST_PATHS = 5000, 300, 5
_VERDICTS = {
    "over": ("over its limit", plots.RED, "diamond"),
    "met": ("meets its limit", plots.BLUE, "circle"),
    "other band": ("no site in its band", plots.GREY, "square"),
}


def receiver_map(
    found: Findings, world: "World", terrain: "Terrain | None", datasets: Iterable[Dataset],
    basemap: str, asked: Asked,
) -> MapDescription:  # fmt: skip
    """The receivers by verdict, the sites, and the path from each receiver's dominant site."""
    given, shown = found.receivers, found.worst_first[:_MOST_RECEIVERS].tolist()
    sites = tables.site_columns(found)
    lat, lon = np.append(given.lat[shown], sites["lat"]), np.append(given.lon[shown], sites["lon"])
    margin_km = float(np.clip(found.paths.distance_km.min(axis=0).max() / 6, 2, 100))
    page = MapDescription(
        "Interference at receivers", world, bounds_of(lat=lat, lon=lon, margin_km=margin_km),
        basemap, datasets, tables.headline(found), asked=_terms(found, asked), terrain=terrain,
    )  # fmt: skip
    dominant = tables.strongest_paths(found, shown[:_MOST_LINES], 1)
    for name, colour, met in (("within", plots.BLUE, True), ("over", plots.RED, False)):
        lines = [_path(found, *pair) for pair in dominant if found.met[pair[1]] == met]
        page.add_lines(
            f"Strongest path, {name} the limit", lines, colour=colour, width_px=2 - 0.8 * met
        )
    marks = [_site(found, sites, i) for i in range(len(found.antennas))]
    page.add_points("Sites", marks, colour=plots.INK, marker="triangle")
    page.add_points("Receivers", [_receiver(found, i) for i in shown])
    verdicts = {tables.verdict(found, i) for i in shown}
    if len(verdicts) > 1:
        page.add_legend("Receivers", (look for key, look in _VERDICTS.items() if key in verdicts))
    page.add_caption(tables.COMBINATION)
    keys = map(str, found.worst_first)
    page.add_table("Receivers", tables.RECEIVER_HEADERS, tables.receiver_rows(found), keys)
    if not found.met.all():
        page.add_table(
            "Back-offs that meet every limit", tables.SITE_HEADERS, tables.site_rows(found)
        )
    pairs = tables.strongest_paths(found, shown[:_MOST_LINES], _MOST_PATHS)
    if pairs:
        page.add_table("Link budgets", tables.BUDGET_HEADERS, tables.budget_rows(found, pairs))
    if len(pairs) < np.count_nonzero(found.overlap_mhz):
        page.add_note(
            f"This page has up to {_MOST_PATHS} paths for each receiver, for the {_MOST_LINES} "
            "receivers with the least margin at most. The JSON file and paths.csv hold them all."
        )
    if len(shown) < len(given):
        page.add_note(f"The map shows the {len(shown):,} receivers with the least margin.")
    return page


def _terms(found: Findings, asked: Asked) -> list[Term]:
    given = found.receivers
    models = [("P.452-18 on the ground", ~given.flies), ("P.528-5 in flight", given.flies)]
    return asked.terms(
        s2112.SITES,
        options.RECEIVERS,
        ("Model", ", ".join(name for name, rows in models if rows.any())),
        ("Time", shared_text((f"{p:g}%" for p in given.time_percent), "differs by receiver")),
        shared.DEM if asked.values.get(shared.DEM.name) else ("Terrain model", "none"),
        said=(options.TIME_PERCENT, s2112.NAME),
    )


def _path(found: Findings, site: int, receiver: int) -> Feature:
    station, given = found.antennas[site].station, found.receivers
    line = geodesic(
        lat=station.lat, lon=station.lon, to_lat=given.lat[receiver], to_lon=given.lon[receiver]
    )
    (cells,) = tables.budget_rows(found, [(site, receiver)])
    rows = list(zip(("Distance, km", *tables.BUDGET_HEADERS[3:]), cells[2:], strict=True))
    return Feature(line, f"{station.name} to {given.name[receiver]}", rows)


def _site(found: Findings, sites: dict[str, Any], index: int) -> Feature:
    station, back_off_db = found.antennas[index].station, sites["back_off_db"][index]
    rows = [
        ("Position", place(lat=station.lat, lon=station.lon)),
        ("Power density", f"{at_most(found.density_dbw_hz[index])} dBW/Hz"),
        *zip(STATION_HEADERS, station_cells(station), strict=True),
    ]
    if back_off_db > 0:
        needs = sites["limiting_receiver"][index]
        rows.append(("Back-off", f"{at_least(back_off_db)} dB, for {needs}"))
    return Feature(point(lat=station.lat, lon=station.lon), station.name, rows, label=station.name)


def _receiver(found: Findings, index: int) -> Feature:
    given = found.receivers
    name, antenna_m = given.name[index], given.antenna_m[index]
    stands = (
        f"{antenna_m - given.ground_m[index]:g} m above ground at {given.ground_m[index]:.0f} m"
    )
    azimuth = given.azimuth_deg[index]
    aim = "toward every site" if np.isnan(azimuth) else f"at azimuth {azimuth:g}°"
    rows = [
        ("Position", place(lat=given.lat[index], lon=given.lon[index])),
        ("Height", f"flying at {antenna_m:g} m" if given.flies[index] else stands),
        ("Band", f"{given.frequency_ghz[index]:g} GHz, {given.bandwidth_mhz[index]:g} MHz wide"),
        ("Antenna", f"{figure(given.gain_dbi[index])} dBi {aim}"),
        (
            "Limit",
            f"{given.limit_i_n_db[index]:g} dB, for {given.time_percent[index]:g}% of the time",
        ),
    ]
    if found.is_reached[index]:
        rows.append(("I/N from all sites", f"{at_least(found.total_db[index])} dB"))
        rows.append(("Margin", f"{at_most(found.margin_db[index])} dB"))
    for pair in tables.strongest_paths(found, [index], _MOST_PATHS):
        rows.append(
            (f"From {found.antennas[pair[0]].station.name}", f"{at_least(found.i_n_db[pair])} dB")
        )
    if not found.met[index]:
        rows.append(("Remedy", tables.remedy(found, index)))
    status, colour, marker = _VERDICTS[tables.verdict(found, index)]
    return Feature(
        point(lat=given.lat[index], lon=given.lon[index]), name, rows, None, colour, marker, name,
        priority=int(not found.met[index]), key=str(index), status=status,
    )  # fmt: skip
