"""An assessment as flat rows for files, and as words for people."""

from collections.abc import Sequence
from typing import Any

from bordersight.earth.world.world import World
from bordersight.report.s2112 import site_checks
from bordersight.report.s2112.site_checks import margin_text as margin_text
from bordersight.report.s2112.wall_tables import azimuths_text, wall_text
from bordersight.report.words import at_least, at_most, figure, place
from bordersight.rules.s2112.profiles import Protected, curtains_of
from bordersight.rules.s2112.results import Check, Neighbour, Remedy, Site
from bordersight.rules.s2112.station import spans_text

PFD_UNIT = "dB(W/(m²·4 kHz))"
SUMMARY_HEADERS = (
    "Site", "In", "Verdict", "Power\ndBW/Hz", "Highest\nallowed", "Guideline\npower",
    "Agreement missing (km)",
)  # fmt: skip

_CLEAR = "It meets every mandatory rule, and no agreement is missing."
_OWN_FIELDS = (
    "name", "lat", "lon", "country", "verdict", "power_density_dbw_hz", "max_power_density_dbw_hz",
    "guideline_power_density_dbw_hz", "satellite_lon", "azimuth_deg", "elevation_deg", "ground_m",
    "height_m", "diameter_m", "gain_dbi", "pattern", "frequency_ghz", "bandwidth_mhz",
    "coast_distance_km",
)  # fmt: skip
_NEIGHBOUR_FIELDS = (
    "country", "distance_km", "bearing_deg", "nearest_lat", "nearest_lon", "agreement",
    "by_analogy", "beam_crosses_low", "standoff_km", "ground_applies",
    "guideline_power_density_dbw_hz",
)  # fmt: skip

_TOWN_COLUMNS = {
    "nearest_town": "name",
    "nearest_town_country": "country",
    "nearest_town_km": "distance_km",
    "nearest_town_bearing_deg": "bearing_deg",
}
_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def site_row(site: Site) -> dict[str, Any]:
    """One row for a site."""

    def countries(agreement: str) -> str:
        return ",".join(n.country for n in site.neighbours if n.agreement == agreement)

    return {name: getattr(site, name) for name in _OWN_FIELDS} | {
        "coast_margin_db": site.coast.margin_db,
        "orbit_margin_db": site.orbit.margin_db,
        "nearest_foreign": site.nearest_foreign.country,
        "nearest_foreign_km": site.nearest_foreign.distance_km,
        "agreements_needed": countries("needed"),
        "agreements_too_close_to_call": countries("too-close-to-call"),
        "agreements_given": countries("given"),
        "reasons": " ".join(site.reasons),
        "warnings": " ".join(site.warnings),
        "coast_with_terrain_margin_db": own.margin_db if (own := site.coast_with_terrain) else None,
        "coast_allowance_db": site.coast_allowance_db,
        "horizon_eirp_margin_db": site.horizon_eirp.margin_db,
        "low_elevation_agreed": site.low_elevation_agreed,
        **{
            column: getattr(site.nearest_town, name, None) for column, name in _TOWN_COLUMNS.items()
        },
    }


def neighbour_row(site: Site, neighbour: Neighbour) -> dict[str, Any]:
    """One row for a site and a neighbour."""
    row = {"site": site.name} | {name: getattr(neighbour, name) for name in _NEIGHBOUR_FIELDS}
    for kind, check in (("airborne", neighbour.airborne), ("ground", neighbour.ground)):
        row[f"{kind}_pfd"] = check.pfd if check else None
        row[f"{kind}_margin_db"] = check.margin_db if check else None
    row["ground_too_close_to_call"] = neighbour.ground_too_close_to_call
    return row | site_checks.worth_columns(neighbour)


def worst_point_rows(site: Site) -> list[dict[str, Any]]:
    """A row for the worst point of each curtain, with its link budget."""
    rows = []
    for protected in curtains_of(site):
        check = protected.check
        row = {"site": site.name, "check": protected.kind, "country": protected.country}
        row |= {
            name: getattr(check, name)
            for name in ("lat", "lon", "altitude_m", "pfd", "limit", "margin_db", "met")
        }
        budget = site_checks.budget_columns(check.budget) if check.budget else {}
        rows.append(row | {"binds": protected.binds} | budget)
    return rows


def summary_rows(sites: Sequence[Site]) -> list[list[str]]:
    """The table that answers the question, under ``SUMMARY_HEADERS``."""
    return [
        [
            site.name,
            site.country or "-",
            site.verdict,
            at_most(site.power_density_dbw_hz, 2),
            at_most(site.max_power_density_dbw_hz, 2),
            at_most(site.guideline_power_density_dbw_hz, 2),
            missing_agreements(site),
        ]
        for site in sites
    ]


def with_coast_margins(
    headers: Sequence[str], rows: list[list[str]], sites: Sequence[Site]
) -> tuple[tuple[str, ...], list[list[str]]]:
    """A table of sites, with both answers off the coast if the user gave assumptions."""
    if not any(site.coast_with_terrain for site in sites):
        return tuple(headers), rows
    return (*headers, "Coast margin,\nfree space", "Coast margin,\nyour model"), [
        [*row, margin_text(site.coast), margin_text(site.coast_with_terrain)]
        for row, site in zip(rows, sites, strict=True)
    ]


def main_reason(site: Site) -> str:
    """One line that explains the verdict. A site that is clear shows its first doubt."""
    if not site.reasons:
        return f"Clear, with a note: {site.warnings[0]}" if site.warnings else _CLEAR
    others = len(site.reasons) - 1
    return site.reasons[0] + f" ({others} more reason{'s' * (others > 1)})" * (others > 0)


def account(site: Site, world: World) -> list[str]:
    """Every reason, remedy and note of a site."""
    lines = list(site.reasons or [_CLEAR])
    lines += [f"{level} is not met. {remedy}" for level, remedy in remedies(site, world)]
    lines += filter(None, [own_coast_text(site)])
    lines += [*site_checks.ground_lines(site, world), *site_checks.worth_lines(site, world)]
    return lines + [f"Note: {text}" for text in site.warnings if text not in site.reasons]


def missing_agreements(site: Site) -> str:
    """Who has not agreed, nearest first. A question mark means too close to call."""
    marks = {"needed": "", "too-close-to-call": "?"}
    missing = [n for n in site.neighbours if n.agreement in marks]
    texts = (
        f"{n.country}{marks[n.agreement]}\u00a0{at_most(n.distance_km, int(n.distance_km < 100))}"
        for n in missing
    )
    low = ["No.\u00a021.14"] * site.elevation_needs_agreement
    return ", ".join([*texts, *low]) or "none"


def town_text(site: Site, world: World) -> str:
    """The nearest town, as ``Balcarce, Argentina, 7.4 km to the south-east``."""
    if (town := site.nearest_town) is None:
        return "-"
    named = f"{town.name}, {world.name(town.country)}"
    if town.bearing_deg is None or town.distance_km < 0.05:
        return f"{named}, at the site"
    km = figure(town.distance_km, int(town.distance_km < 100))
    return f"{named}, {km} km to the {_POINTS[round(town.bearing_deg / 45) % 8]}"


def short_town_text(site: Site) -> str:
    """The nearest town for a narrow column, as ``Balcarce, 7 km``."""
    town = site.nearest_town
    return f"{town.name}, {town.distance_km:.0f}\u00a0km" if town else "-"


def own_coast_text(site: Site) -> str | None:
    """No. 5.509D under the user's terrain, horizon, model and k, if any is given."""
    if (own := site.coast_with_terrain) is None:
        return None

    def margin(check: Check) -> str:
        return "no point counts" if check.margin_db is None else f"{at_most(check.margin_db, 2)} dB"

    return (
        f"Margin off the coast: {margin(site.coast)} in free space, which sets the verdict; "
        f"{margin(own)} under your own assumptions."
    )


def curtain_name(protected: Protected, world: World) -> str:
    """Which curtain a check was made on."""
    if protected.country is None:
        return "Off the coast (No. 5.509D)"
    return f"{world.name(protected.country)}, {protected.kind} level"


def point_text(check: Check) -> str:
    """Where a worst point is."""
    if check.lat is None or check.lon is None:
        return "-"
    return f"{place(lat=check.lat, lon=check.lon)}, {figure(check.altitude_m, 0)} m above sea level"


def check_rows(check: Check) -> list[tuple[str, str]]:
    """A worst point, for its popup."""
    return [
        ("Place", point_text(check)),
        ("pfd", f"{at_least(check.pfd, 2)} {PFD_UNIT}"),
        ("Limit", figure(check.limit, 2)),
        ("Margin", f"{at_most(check.margin_db, 2)} dB"),
    ]


def remedy_text(remedy: Remedy) -> str:
    """The ways to meet a level, and what a wall can do."""
    return ways_text(remedy) + (f" {wall_text(remedy.wall)}" if remedy.wall else "")


def ways_text(remedy: Remedy) -> str:
    """The ways to meet a level, in a sentence."""
    ways = [f"lower the power by {at_least(remedy.backoff_db, 2)} dB"]
    if remedy.usable_arcs:
        ways.append(f"use only satellites at {spans_text(remedy.usable_arcs)}")
    if remedy.shielding:
        most = max(sector.shielding_db for sector in remedy.shielding)
        ways.append(
            f"shield azimuths {azimuths_text(remedy.shielding)} by up to {at_least(most)} dB"
        )
    sentence = ", or ".join(ways)
    return f"{sentence[0].upper()}{sentence[1:]}."


def remedies(site: Site, world: World) -> list[tuple[str, str]]:
    """Each binding level that is not met, and what would meet it."""
    checks = [(curtain_name(p, world), p.check) for p in curtains_of(site) if p.binds]
    checks.insert(0, ("At the orbit (No. 22.40)", site.orbit))
    return [(name, remedy_text(check.remedy)) for name, check in checks if check.remedy]
