"""The I/N at each receiver, its verdict, and what would mend it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bordersight.earth.geometry.geodesy import Floats
from bordersight.options import shared
from bordersight.radio.propagation import p528
from bordersight.rules.interference import sums
from bordersight.rules.interference.paths import Paths, SitePaths
from bordersight.rules.interference.receivers import Receivers
from bordersight.rules.s2112.station import Antenna


@dataclass(frozen=True, eq=False)
class Findings:
    """A table has a row for each site and a column for each receiver. No signal is -inf dB."""

    antennas: Sequence[Antenna]
    density_dbw_hz: Floats
    receivers: Receivers
    paths: Paths
    overlap_mhz: Floats
    i_n_db: Floats
    bound_db: Floats  # for each receiver, whatever the paths' dependence; NaN if there is none

    @cached_property
    def total_db(self) -> Floats:
        """The I/N from all sites, with every path at the receiver's percentage at once."""
        return sums.power_sum_db(self.i_n_db)

    @cached_property
    def margin_db(self) -> Floats:
        return self.receivers.limit_i_n_db - self.total_db

    @cached_property
    def met(self) -> NDArray[np.bool_]:
        return self.margin_db >= 0

    @cached_property
    def is_reached(self) -> NDArray[np.bool_]:
        """Whether any site transmits in the receiver's band."""
        return np.asarray((self.overlap_mhz > 0).any(axis=0))

    @cached_property
    def strongest_first(self) -> NDArray[np.intp]:
        """The sites in the order of their I/N at each receiver."""
        return np.argsort(-self.i_n_db, axis=0, kind="stable")

    @cached_property
    def worst_first(self) -> NDArray[np.intp]:
        """The receivers in the order of their margins."""
        return np.argsort(self.margin_db, kind="stable")

    @cached_property
    def dominant_back_off_db(self) -> Floats:
        """What mends a receiver if only its strongest site backs off; NaN if nothing does."""
        return sums.back_off_alone_db(self.i_n_db, self.receivers.limit_i_n_db)

    @cached_property
    def back_off_db(self) -> Floats:
        """Each site's fair part in mending each receiver."""
        return sums.fair_back_off_db(self.i_n_db, self.receivers.limit_i_n_db)


def add_up(
    antennas: Sequence[Antenna], density_dbw_hz: Floats, receivers: Receivers,
    traced: Sequence[SitePaths],
) -> Findings:  # fmt: skip
    """The link budgets of all paths, and their sums."""
    paths = Paths(*map(np.array, zip(*(site.paths for site in traced), strict=True)))
    bands = np.array([(a.station.frequency_ghz, a.station.bandwidth_mhz) for a in antennas])
    overlap_mhz = receivers.overlap_mhz(*bands.T)
    with np.errstate(divide="ignore"):
        power_dbw = density_dbw_hz[:, None] + 10 * np.log10(1e6 * overlap_mhz)
    lossless_db = power_dbw + paths.site_gain_dbi + paths.receiver_gain_dbi - receivers.noise_dbw
    i_n_db = lossless_db - paths.basic_loss_db

    least = np.where(receivers.flies, p528.TIME_PERCENT.low, shared.TIME_PERCENT.low)
    shares = sums.shared_percent(i_n_db, receivers.time_percent, least)
    rarer_db = [
        site.losses(np.fmax(own, least))[0] for site, own in zip(traced, shares, strict=True)
    ]
    bound_db = sums.power_sum_db(lossless_db - np.minimum(rarer_db, paths.basic_loss_db))
    bound_db[np.isnan(shares[0])] = np.nan
    return Findings(antennas, density_dbw_hz, receivers, paths, overlap_mhz, i_n_db, bound_db)
