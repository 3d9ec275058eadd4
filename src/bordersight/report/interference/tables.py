"""The findings as columns for files, and as rows and sentences for people."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bordersight.report.words import at_least, at_most, figure
from bordersight.rules.interference.findings import Findings
from bordersight.rules.interference.paths import MECHANISMS

Columns = dict[str, NDArray[Any]]

COMBINATION = (
    "Every path is taken at its receiver's percentage of the time, and the powers are added, as if "
    "the weather favoured all paths at once. The bound holds even if it favours them in turn: for "
    "it, the percentage is divided among the paths."
)
RECEIVER_HEADERS = (
    "Receiver", "Model", "Time, %", "I/N, dB", "Bound, dB", "Margin, dB", "Verdict",
    "Dominant site",
)  # fmt: skip
SITE_HEADERS = ("Site", "Power, dBW/Hz", "Back-off, dB", "Proposed, dBW/Hz", "Set by")
BUDGET_HEADERS = (
    "Receiver", "Site", "km", "In band, dBW", "Site's gain, dBi", "Loss, dB", "Mechanism",
    "Receiver's gain, dBi", "Noise, dBW", "I/N, dB",
)  # fmt: skip


def receiver_columns(found: Findings) -> Columns:
    """A row for each receiver."""
    given = found.receivers
    dominant = site_names(found)[found.strongest_first[0]]
    dominant[~found.is_reached] = None
    as_given = (
        "gain_dbi", "noise_figure_db", "frequency_ghz", "bandwidth_mhz", "azimuth_deg",
        "elevation_deg", "time_percent", "limit_i_n_db", "noise_dbw",
    )  # fmt: skip
    worked_out: Columns = {
        "name": np.array(given.name, object),
        "lat": given.lat,
        "lon": given.lon,
        "i_n_db": _finite(found.total_db),
        "margin_db": _finite(found.margin_db),
        "met": found.met,
        "i_n_bound_db": _finite(found.bound_db),
        "dominant_site": dominant,
        "back_off_db": np.maximum(-found.margin_db, 0),
        "dominant_back_off_db": found.dominant_back_off_db,
        "model": np.where(given.flies, "p528", "p452").astype(object),
        "ground_m": np.where(given.flies, np.nan, given.ground_m),
        "height_m": np.where(given.flies, np.nan, given.antenna_m - given.ground_m).round(6),
        "altitude_m": np.where(given.flies, given.antenna_m, np.nan),
        "pattern": np.array([pattern and pattern.name for pattern in given.pattern], object),
    }
    return worked_out | {name: getattr(given, name) for name in as_given}


def site_columns(found: Findings) -> Columns:
    """A row for each site. With all of the back-offs, every receiver meets its limit."""
    back_off_db, stations = found.back_off_db.max(axis=1), [a.station for a in found.antennas]
    set_by = np.array(found.receivers.name, object)[found.back_off_db.argmax(axis=1)]
    set_by[back_off_db == 0] = None
    as_given = ("lat", "lon", "frequency_ghz", "bandwidth_mhz", "height_m")
    return {
        "name": site_names(found),
        **{name: np.array([getattr(each, name) for each in stations]) for name in as_given},
        "ground_m": np.array([antenna.emitter.ground_m for antenna in found.antennas]),
        "power_density_dbw_hz": found.density_dbw_hz,
        "back_off_db": back_off_db,
        "proposed_power_density_dbw_hz": found.density_dbw_hz - back_off_db,
        "limiting_receiver": set_by,
    }


def path_columns(found: Findings) -> Columns:
    """The link budgets, as tables with a row for each receiver, and its strongest path first."""
    paths = found.paths._asdict()
    interference_dbw = _finite(found.i_n_db + found.receivers.noise_dbw)
    columns = {
        "site": site_names(found)[:, None],
        "i_n_db": _finite(found.i_n_db),
        "basic_loss_db": paths.pop("basic_loss_db"),
        "mechanism": np.array(MECHANISMS, object)[paths.pop("mechanism")],
        "overlap_mhz": found.overlap_mhz,
        "power_dbw": _power_dbw(found),
        **paths,
        "interference_dbw": interference_dbw,
        "back_off_db": found.back_off_db,
    }
    order = found.strongest_first
    return {
        name: np.take_along_axis(np.broadcast_to(table, order.shape), order, axis=0).T
        for name, table in columns.items()
    }


def site_names(found: Findings) -> NDArray[np.object_]:
    return np.array([antenna.station.name for antenna in found.antennas], object)


def headline(found: Findings) -> str:
    """The answer in one sentence."""
    count, over = len(found.receivers), np.count_nonzero(~found.met)
    if count == 1:
        return f"The receiver {'is over' if over else 'meets'} its limit."
    if not over:
        return f"All {count:,} receivers meet their limits."
    verb = "is over its limit" if over == 1 else "are over their limits"
    return f"{over:,} of {count:,} receivers {verb}."


def verdict(found: Findings, index: int) -> str:
    """One receiver's, in a word or two."""
    if not found.is_reached[index]:
        return "other band"
    return "met" if found.met[index] else "over"


def receiver_rows(found: Findings) -> Iterator[list[str]]:
    """Rows of ``RECEIVER_HEADERS``, the worst first."""
    given, dominant = found.receivers, site_names(found)[found.strongest_first[0]]
    for i in found.worst_first:
        yield [
            given.name[i],
            "P.528" if given.flies[i] else "P.452",
            f"{given.time_percent[i]:g}",
            at_least(found.total_db[i]),
            at_least(found.bound_db[i]),
            at_most(found.margin_db[i]),
            verdict(found, i),
            dominant[i] if found.is_reached[i] else "-",
        ]


def site_rows(found: Findings) -> Iterator[list[str]]:
    """Rows of ``SITE_HEADERS`` for the sites that must back off, the most first."""
    sites = site_columns(found)
    for i in np.argsort(-sites["back_off_db"], kind="stable"):
        if sites["back_off_db"][i] > 0:
            yield [
                sites["name"][i],
                at_most(sites["power_density_dbw_hz"][i]),
                at_least(sites["back_off_db"][i]),
                at_most(sites["proposed_power_density_dbw_hz"][i]),
                sites["limiting_receiver"][i],
            ]


def strongest_paths(found: Findings, receivers: Iterable[int], most: int) -> list[tuple[int, int]]:
    """The site and the receiver of each receiver's strongest paths in its band."""
    pairs = ((s, r) for r in receivers for s in found.strongest_first[:most, r].tolist())
    return [pair for pair in pairs if found.overlap_mhz[pair] > 0]


def budget_rows(found: Findings, pairs: Iterable[tuple[int, int]]) -> Iterator[list[str]]:
    """Rows of ``BUDGET_HEADERS``."""
    paths, power_dbw = found.paths, _power_dbw(found)
    for pair in pairs:
        site, receiver = pair
        yield [
            found.receivers.name[receiver],
            found.antennas[site].station.name,
            *(figure(t[pair]) for t in (paths.distance_km, power_dbw, paths.site_gain_dbi)),
            figure(paths.basic_loss_db[pair]),
            MECHANISMS[paths.mechanism[pair]].replace("-", " "),
            figure(paths.receiver_gain_dbi[pair]),
            figure(found.receivers.noise_dbw[receiver]),
            at_least(found.i_n_db[pair]),
        ]


def remedy(found: Findings, index: int) -> str:
    """What mends a receiver that is over its limit."""
    name, alone_db = (
        found.antennas[found.strongest_first[0, index]].station.name,
        found.dominant_back_off_db[index],
    )
    each = f"{at_least(-found.margin_db[index])} dB less at every site"
    if np.isnan(alone_db):
        return f"{each}; no back-off at {name} alone is enough"
    alone = f"{at_least(alone_db)} dB less at {name}"
    return (
        alone if at_least(alone_db) == at_least(-found.margin_db[index]) else f"{alone}, or {each}"
    )


def _power_dbw(found: Findings) -> NDArray[np.float64]:
    hertz = np.where(found.overlap_mhz > 0, 1e6 * found.overlap_mhz, np.nan)
    return found.density_dbw_hz[:, None] + 10 * np.log10(hertz)


def _finite(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.isfinite(values), values, np.nan)
