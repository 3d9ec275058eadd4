"""A dossier as rows and records. Nothing here tells of any country but the one neighbour."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from bordersight.io.output.jsonfile import plain
from bordersight.report import words
from bordersight.report.s2112.site_tables import PFD_UNIT, neighbour_row, worst_point_rows
from bordersight.report.talks.agreements import register_row
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.dossier import Exhibit
from bordersight.rules.s2112.proposal import Offer
from bordersight.rules.s2112.results import Check, GroundLoss, LinkBudget, Site
from bordersight.rules.s2112.station import BANDWIDTH_DB

Row = dict[str, Any]
# A line of a link budget: the quantity, how it is found, its value, its unit, and its decimals.
Line = tuple[str, str, float | None, str, int]

# The verdict and its reasons hang on every neighbour, and the coast may be another country's.
_WITHHELD = ("verdict", "reasons", "nearest_foreign")
_OF_THE_COAST = ("pfd", "limit", "margin_db", "met")


def site_record(site: Site) -> Row:
    """A site as ``assess`` gives it in JSON, less all that concerns other countries."""
    record = {key: value for key, value in plain(site).items() if key not in _WITHHELD}
    coast = {key: value if key in _OF_THE_COAST else None for key, value in record["coast"].items()}
    return record | {"coast": coast, "coast_with_terrain": None}


def station_row(site: Site) -> Row:
    """A station in the columns that ``assess`` reads, so that the other side can run it again."""
    station, neighbour = site.antenna.station, site.neighbours[0]
    arc = station.satellite_lon
    return {
        "name": site.name,
        "lat": site.lat,
        "lon": site.lon,
        "satellite_lon": arc and "..".join(dict.fromkeys(map(_longitude, arc))),
        "power_density_dbw_hz": site.power_density_dbw_hz,
        "diameter_m": site.diameter_m,
        "gain_dbi": site.gain_dbi,
        "pattern": site.pattern,
        "frequency_ghz": site.frequency_ghz,
        "bandwidth_mhz": site.bandwidth_mhz,
        "height_m": site.height_m,
        "ground_m": station.ground_m,
        "agreed": neighbour.country if neighbour.agreement == "given" else None,
        "low_elevation_agreed": site.low_elevation_agreed,
    }


def budget_lines(site: Site, check: Check) -> list[Line]:
    """The worst point's pfd, step by step."""
    link, emitter = check.budget, site.antenna.emitter
    assert link is not None
    elevation = "atan2(r2 cos ψ − r1, r2 sin ψ)"
    if link.hidden:
        elevation = "the point is hidden: that of the horizon before it"
    satellite = "geometric, on WGS 84"
    if len(site.antenna.arc.lon) > 1:
        satellite += "; the arc's point nearest to the ray"
    return [
        ("Latitude of the point", "", check.lat, "°", 6),
        ("Longitude of the point", "", check.lon, "°", 6),
        ("Distance s", "geodesic on WGS 84", link.distance_km, "km", 4),
        ("Azimuth az", "geodesic on WGS 84", link.bearing_deg, "°", 4),
        ("Antenna h1", "above sea level", emitter.antenna_m, "m", 2),
        ("Point h2", f"above sea level; ground {link.ground_m:.0f} m", check.altitude_m, "m", 2),
        ("Effective radius a", "k × 6371; r1 = a + h1, r2 = a + h2", emitter.radius_km, "km", 3),
        ("Angle ψ", "s / a", math.degrees(link.distance_km / emitter.radius_km), "°", 7),
        ("Slant range D", "√((r2 − r1)² + 4 r1 r2 sin²(ψ/2))", link.range_km, "km", 4),
        ("Elevation e", elevation, link.elevation_deg, "°", 4),
        ("Satellite's azimuth az′", satellite, link.satellite_azimuth_deg, "°", 4),
        ("Satellite's elevation e′", "likewise", link.satellite_elevation_deg, "°", 4),
        (
            "Off-axis angle θ",
            "acos(sin e sin e′ + cos e cos e′ cos(az − az′))",
            link.off_axis_deg,
            "°",
            4,
        ),
        ("Power density", "into the antenna", site.power_density_dbw_hz, "dBW/Hz", 3),
        ("+ Bandwidth", "10 log 4000", BANDWIDTH_DB, "dB", 3),
        ("+ Gain G(θ)", _gain_law(site, link.off_axis_deg, link.gain_dbi), link.gain_dbi, "dBi", 3),
        ("− Spreading", "10 log(4π D²), D in metres", link.spreading_db, "dB(m²)", 3),
        *_loss_lines(link),
        ("− Gases", "ITU-R P.676", link.gases_db, "dB", 3),
        ("= pfd", "", check.pfd, PFD_UNIT, 3),
        ("Limit", "", check.limit, PFD_UNIT, 3),
        ("Margin", "limit − pfd", check.margin_db, "dB", 3),
    ]


def tables(
    exhibits: Sequence[Exhibit], offers: Sequence[Offer], proposed: Sequence[Agreement]
) -> dict[str, list[Row]]:
    """All the rows, by the name of their sheet."""
    sites, pairs = [exhibit.site for exhibit in exhibits], zip(exhibits, offers, strict=True)
    return {
        "stations": [station_row(site) for site in sites],
        "proposal": [_offer_row(*pair) for pair in zip(sites, offers, strict=True)],
        "worth": [row for offer in offers for row in _worth_rows(offer)],
        "neighbour": [_neighbour_row(site) for site in sites],
        "worst_points": [
            _flat(row) for s in sites for row in worst_point_rows(s) if row["country"]
        ],
        "link_budgets": [row for pair in pairs for row in _budget_rows(*pair)],
        "along_border": [row for exhibit in exhibits for row in _trace_rows(exhibit)],
        "profiles": [row for exhibit in exhibits for row in _profile_rows(exhibit)],
        "agreement": [register_row(row) for row in proposed],
    }


def _loss_lines(link: LinkBudget) -> list[Line]:
    if (loss := link.p452) is None:
        return [("− Diffraction", "delta-Bullington, ITU-R P.452", link.diffraction_db, "dB", 3)]
    further = "all else in that loss; it may be negative"
    return [
        ("Share of time", "the pfd may be higher for so long", loss.time_percent, "%", 3),
        ("Lapse rate ΔN", loss.climate_source, loss.delta_n, "N-units/km", 2),
        ("Refractivity N0", "likewise", loss.n0, "N-units", 2),
        ("Profile step", "the least distance between samples", loss.profile_step_m, "m", 1),
        (
            "Basic loss",
            f"ITU-R P.452; mainly {words.state(loss.mechanism)}",
            loss.basic_loss_db,
            "dB",
            3,
        ),
        ("− Further loss", further, link.diffraction_db, "dB", 3),
    ]


def _flat(row: Row) -> Row:
    """With a column for each figure of P.452."""
    loss = row.get("p452") or {}
    kept = {key: value for key, value in row.items() if key != "p452"}
    return kept | {each.name: loss.get(each.name) for each in fields(GroundLoss)}


def _offer_row(site: Site, offer: Offer) -> Row:
    row: Row = {
        "site": offer.site,
        "proposed_power_density_dbw_hz": offer.power_density_dbw_hz,
        "peak_eirp_dbw_hz": offer.power_density_dbw_hz + site.gain_dbi,
        "set_by": offer.set_by,
        "mandatory_power_density_dbw_hz": offer.mandatory_power_density_dbw_hz,
    }
    for kind, margin in (("airborne", offer.airborne), ("ground", offer.ground)):
        row[f"{kind}_pfd"] = margin and margin.pfd
        row[f"{kind}_margin_db"] = margin and margin.margin_db
        row[f"{kind}_hangs_on"] = margin and ", ".join(margin.hangs_on)
    return row


def _worth_rows(offer: Offer) -> list[Row]:
    return [
        {"site": offer.site, "check": kind, "margin_db": margin.margin_db, "assumption": name}
        | {"worth_db": one.worth_db, "margin_without_db": one.margin_db}
        | {"met_without": one.met, "instead": one.instead}
        for kind, margin in offer.margins.items()
        for name, one in vars(margin.worth).items()
        if one
    ]


def _longitude(lon: float) -> str:
    return f"{np.format_float_positional(abs(lon), trim='-')}{'W' if lon < 0 else 'E'}"


def _gain_law(site: Site, angle_deg: float, gain_dbi: float) -> str:
    pattern = site.antenna.station.pattern
    if abs(float(pattern.gain_dbi(angle_deg)) - gain_dbi) > 0.005:
        return f"{words.pattern(pattern.name)}: the highest over the arc"
    constant, *factors = pattern.law_at(angle_deg)
    terms = (
        f" {'−' if factor < 0 else '+'} {abs(factor):.6g} {name}"
        for factor, name in zip(factors, ("θ", "θ²", "log θ"), strict=True)
        if factor
    )
    return f"{words.pattern(pattern.name)}, here {constant:.6g}{''.join(terms)}"


def _neighbour_row(site: Site) -> Row:
    neighbour = site.neighbours[0]
    summit = neighbour.highest_terrain
    return neighbour_row(site, neighbour) | {
        "highest_terrain_m": summit.height_m if summit else None,
        "elevation_deg": site.elevation_deg,
        "max_power_density_dbw_hz": site.max_power_density_dbw_hz,
        "proposed_power_density_dbw_hz": neighbour.proposed_power_density_dbw_hz,
    }


def _budget_rows(exhibit: Exhibit, offer: Offer) -> list[Row]:
    offered = exhibit.at_power(offer.power_density_dbw_hz)
    return [
        {"site": exhibit.site.name, "check": each.protected.kind}
        | {"quantity": quantity, "formula": formula, "value": value, "unit": unit}
        | {"value_at_proposed": at_proposed}
        for each, other in zip(exhibit.evidence, offered.evidence, strict=True)
        for (quantity, formula, value, unit, _), (_, _, at_proposed, _, _) in zip(
            budget_lines(exhibit.site, each.protected.check),
            budget_lines(offered.site, other.protected.check),
            strict=True,
        )
    ]


def _trace_rows(exhibit: Exhibit) -> list[Row]:
    fields = ("bearing_deg", "distance_km", "lat", "lon", "altitude_m", "pfd")
    return [
        {"site": exhibit.site.name, "check": each.protected.kind}
        | {"above_ground_m": "worst" if height_m is None else f"{height_m:g}"}
        | {name: getattr(trace, name).item(i) for name in fields}
        | {"bearing_deg": trace.bearing_deg.item(i) % 360}
        for each in exhibit.evidence
        for height_m, trace in each.traces.items()
        for i in np.flatnonzero(np.isfinite(trace.pfd))
    ]


def _profile_rows(exhibit: Exhibit) -> list[Row]:
    return [
        {"site": exhibit.site.name, "check": each.protected.kind}
        | dict(zip(vars(each.profile), row, strict=True))
        for each in exhibit.evidence
        for row in np.column_stack(list(vars(each.profile).values())).tolist()
    ]
