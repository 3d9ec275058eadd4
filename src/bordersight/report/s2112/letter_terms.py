"""What the decision letter says of a site. Every power is rounded down."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bordersight.report import words
from bordersight.report.s2112 import site_tables, terms
from bordersight.report.words import at_most
from bordersight.rules.s2112.decision import Grant, is_eligible
from bordersight.rules.s2112.results import SLACK_DB, VERDICTS, Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import spans_text

SUMMARY_HEADERS = (
    "No.", "Site", "Finding", "Highest power, dBW/Hz", "Highest e.i.r.p., dBW",
    "Agreements outstanding",
)  # fmt: skip
PROVISION_HEADERS = ("Provision", "Subject", "Margin, dB", "Result")
_MEANINGS = {
    "not-allowed": "The station may not transmit as applied for.",
    "exceeds": "The station may not transmit at the power applied for.",
    "needs-agreement": "The station may not transmit until the agreements below are obtained.",
    "too-close-to-call": (
        "The data are not exact enough to clear the station. It may not transmit until the doubt "
        "is removed."
    ),
    "clear": (
        "As applied for, the station meets every mandatory provision below, and no agreement "
        "under them is outstanding."
    ),
}
_CLOSE = words.state("too-close-to-call")


def finding(site: Site) -> tuple[str, str]:
    """The verdict, and what it means for the applicant."""
    return f"Finding: {words.state(site.verdict)}.", _MEANINGS[site.verdict]


def overall(sites: Sequence[Site]) -> str:
    """The findings of all the sites, in a sentence or two."""
    if len(sites) == 1:
        verdict = sites[0].verdict
        return f"The finding is “{words.state(verdict)}”. {_MEANINGS[verdict]}"
    counts = Counter(site.verdict for site in sites)
    each = (f"“{words.state(v)}” for {counts[v]:,}" for v in reversed(VERDICTS) if counts[v])
    return f"Of the {len(sites):,} sites, the finding is {', '.join(each)}."


def summary_cells(site: Site, grant: Grant | None, scenario: Scenario) -> list[str]:
    """The last four of ``SUMMARY_HEADERS``."""
    missing = [scenario.world.name(n.country) for n in site.neighbours if n.agreement != "given"]
    missing += ["low elevation"] * site.elevation_needs_agreement
    powers = (at_most(grant.density_dbw_hz, 2), at_most(grant.eirp_dbw, 2)) if grant else None
    return [words.state(site.verdict), *(powers or ["none"] * 2), ", ".join(missing) or "none"]


def station_text(site: Site, scenario: Scenario) -> str:
    """The station as it was applied for."""
    satellite, dish, emission, height = terms.station_cells(site.antenna.station)
    town = site_tables.town_text(site, scenario.world)
    return (
        f"Position: {words.place(lat=site.lat, lon=site.lon)} (nearest town: {town}). Dish: "
        f"{dish}, {height}. Emission: {emission}, at {site.power_density_dbw_hz:.6g} dBW/Hz. "
        f"Satellite: {satellite}."
    )


def grant_rows(site: Site, grant: Grant | None) -> list[tuple[str, str]]:
    """The highest powers, and the satellites for which they hold."""
    if grant is None:
        return [("Highest power and e.i.r.p.", "none"), ("Usable arc", "none")]

    def both(density: float, total: float) -> str:
        return (
            f"{at_most(density, 2)} dBW/Hz; {at_most(total, 2)} dBW in {site.bandwidth_mhz:g} MHz"
        )

    rows = [
        ("Highest power into the antenna", both(grant.density_dbw_hz, grant.power_dbw)),
        ("Highest e.i.r.p.", both(grant.eirp_density_dbw_hz, grant.eirp_dbw)),
        ("Usable arc, up to that power", words.arc(spans_text(grant.arc))),
    ]
    if site.neighbours:
        guideline = f"{at_most(site.guideline_power_density_dbw_hz, 2)} dBW/Hz"
        rows.append(("Power that also meets S.2112", guideline))
    return rows


def provision_rows(site: Site, scenario: Scenario) -> Iterator[list[str]]:
    """A row of ``PROVISION_HEADERS`` for each provision that was examined."""
    limits, eligible = scenario.limits, is_eligible(scenario, site)
    yield ["Nos. 5.509B, 5.509C", "Country, band, dish and power density", "", _met(eligible)]
    in_doubt = site.coast.met and any(text.startswith("No. 5.509D") for text in site.reasons)
    yield [
        "No. 5.509D",
        f"pfd {limits.seaward_km:g} km off the coast",
        site_tables.margin_text(site.coast),
        _CLOSE if in_doubt else _met(site.coast.met),
    ]
    states = {neighbour.agreement for neighbour in site.neighbours}
    agreed = _CLOSE if "too-close-to-call" in states else "met"
    subject = f"Agreement of countries within {limits.separation_km:g} km"
    yield ["No. 5.509E", subject, "", "not met" if "needed" in states else agreed]
    horizon = site.horizon_eirp
    yield ["No. 21.8", "e.i.r.p. toward the horizon", at_most(horizon.margin_db), _met(horizon.met)]
    subject = f"Elevation of {limits.min_elevation_deg:g}° or more, or agreed"
    yield ["No. 21.14", subject, "", _met(not site.elevation_needs_agreement)]
    subject = "pfd at the geostationary orbit"
    yield ["No. 22.40", subject, at_most(site.orbit.margin_db), _met(site.orbit.met)]
    if checks := [check for n in site.neighbours for check in n.binding.values()]:
        worst = min(checks, key=lambda check: (check.margin_db is None, check.margin_db))
        subject = "pfd at the borders (a guideline)"
        yield ["Rec. ITU-R S.2112", subject, site_tables.margin_text(worst), _met(worst.met)]


def given_text(site: Site, scenario: Scenario) -> str:
    """The agreements that the site has; empty if it has none."""
    names = [scenario.world.name(n.country) for n in site.neighbours if n.agreement == "given"]
    return bool(names) * (
        f"{', '.join(names)}. An agreement counts for the station as applied for. Its conditions "
        "still bind, and may allow less than the highest power."
    )


def remedies(site: Site, grant: Grant | None, scenario: Scenario) -> Iterator[str]:
    """What would make the site clear, and then what would meet each level by itself."""
    if grant is None:
        yield "No lower power is a remedy. The station or its site must change, as the reasons say."
        return
    if site.power_density_dbw_hz > grant.density_dbw_hz + SLACK_DB:
        yield (
            f"Lower the power density to {at_most(grant.density_dbw_hz, 2)} dBW/Hz. That meets "
            "every mandatory limit on the power."
        )
    if site.elevation_needs_agreement or any(n.agreement != "given" for n in site.neighbours):
        yield "Obtain the agreements that are outstanding. A lower power does not replace them."
    if (remedy := site.coast.remedy) and site.coast_allowance_db:
        # The back-off for the mapped coast alone would leave the site too close to call.
        remedy = replace(remedy, backoff_db=site.power_density_dbw_hz - grant.density_dbw_hz)
        site = replace(site, coast=replace(site.coast, remedy=remedy))
    for name, text in site_tables.remedies(site, scenario.world):
        yield f"{name}: {words.arc(text)}"


def _met(met: bool) -> str:
    return "met" if met else "not met"
