"""What stands behind a check's margin, in rows and in words: its link budget, and its worth."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from typing import Any

from bordersight.earth.world.world import World
from bordersight.report.words import at_least, at_most, figure
from bordersight.rules.s2112.results import Check, GroundLoss, LinkBudget, Neighbour, Site
from bordersight.rules.s2112.worth import ASSUMPTIONS, Withdrawn

_WITHDRAWN = {name: f"Without the {name}" for name in ASSUMPTIONS} | {
    "pattern": "With another pattern",
    "refraction": "With more refraction",
    "border": "With a nearer border",
    "combined": "With all of these",
}
WORTH_HEADERS = ("Toward", "Margin", "Terrain", "Pattern", "Refraction", "Border", "Combined")
WORTH_TITLE = "What each assumption is worth, in dB (* the level is then not met)"


def budget_columns(budget: LinkBudget) -> dict[str, Any]:
    """A link budget with no record inside it. What P.452 adds is empty on other paths."""
    columns = asdict(budget)
    loss = columns.pop("p452") or dict.fromkeys(field.name for field in fields(GroundLoss))
    return columns | {f"p452_{name}": value for name, value in loss.items()}


def budget_rows(check: Check) -> list[tuple[str, str]]:
    """The terms of a worst point's pfd, for its popup."""
    if (link := check.budget) is None:
        return []
    rows = [
        ("Gain", f"{figure(link.gain_dbi)} dBi, {figure(link.off_axis_deg)}° off the axis"),
        ("Losses", _losses_text(link)),
    ]
    return rows + ([("P.452", _p452_text(link.p452))] if link.p452 else [])


def ground_lines(site: Site, world: World) -> Iterator[str]:
    """Each ground check of a site, with what P.452 found."""
    for neighbour in site.neighbours:
        if (check := neighbour.ground) and (link := check.budget) and link.p452:
            yield (
                f"{world.name(neighbour.country)}, ground level"
                f"{' (not binding)' * (not neighbour.ground_applies)}: the margin is "
                f"{at_most(check.margin_db, 2)} dB, at {figure(link.distance_km)} km. "
                f"P.452: {_p452_text(link.p452)}. Losses: {_losses_text(link)}."
            )


def worth_columns(neighbour: Neighbour) -> dict[str, Any]:
    """The worth of each assumption in both checks, if it was asked for."""
    if neighbour.airborne.worth is None:
        return {}
    checks = {"airborne": neighbour.airborne, "ground": neighbour.ground}
    return {
        f"{kind}_{name}_worth_db": getattr(_withdrawn(check).get(name), "worth_db", None)
        for kind, check in checks.items()
        for name in _WITHDRAWN
    }


def worth_rows(site: Site) -> Iterator[dict[str, Any]]:
    """A row for each assumption of each check."""
    for neighbour, kind, check in _tested(site):
        row = {"site": site.name, "check": kind, "country": neighbour.country}
        for name, one in _withdrawn(check).items():
            yield row | {"assumption": name, "stated_margin_db": check.margin_db} | asdict(one)


def worth_cells(site: Site, world: World | None = None) -> Iterator[list[str]]:
    """A row of ``WORTH_HEADERS`` for each check. With the world, a country has its name."""
    for neighbour, kind, check in _tested(site):
        each = _withdrawn(check)
        yield [
            f"{world.name(neighbour.country) if world else neighbour.country} {kind}",
            margin_text(check),
            *(_worth_cell(each.get(name)) for name in _WITHDRAWN),
        ]


def worth_terms(check: Check) -> list[tuple[str, str]]:
    """Each assumption of a check, for its popup."""
    return [(_WITHDRAWN[name], _outcome(name, one)) for name, one in _withdrawn(check).items()]


def worth_lines(site: Site, world: World) -> Iterator[str]:
    """The same for all the checks of a site."""
    for neighbour, kind, check in _tested(site):
        yield f"{world.name(neighbour.country)}, {kind} margin: {_in_db(check.margin_db)}."
        yield from (f"  {label}: {text}." for label, text in worth_terms(check))


def hanging_text(site: Site, world: World) -> str:
    """The binding levels that are met only under an assumption; empty if there is none."""
    return "; ".join(
        f"{world.name(neighbour.country)}, {kind} level: {', '.join(names)}"
        for neighbour, kind, check in _tested(site)
        if check.met and kind in neighbour.binding and (names := _hangs_on(check))
    )


def margin_text(check: Check | None) -> str:
    """A margin, or why there is none."""
    if check is None:
        return "-"
    return "out of sight" if check.margin_db is None else at_most(check.margin_db)


def _hangs_on(check: Check) -> Sequence[str]:
    if (worth := check.worth) is None or worth.combined is None:
        return ()
    return worth.hangs_on or ["its assumptions together"] * (not worth.combined.met)


def _tested(site: Site) -> Iterator[tuple[Neighbour, str, Check]]:
    for neighbour in site.neighbours:
        for kind, check in (("airborne", neighbour.airborne), ("ground", neighbour.ground)):
            if check and check.worth:
                yield neighbour, kind, check


def _withdrawn(check: Check | None) -> dict[str, Withdrawn]:
    return {k: v for k, v in vars(check.worth).items() if v} if check and check.worth else {}


def _worth_cell(one: Withdrawn | None) -> str:
    if one is None:
        return "-"
    if one.worth_db is not None:
        return at_least(round(one.worth_db, 2)) + "*" * (not one.met)
    return "met" if one.met else "all*"


def _outcome(name: str, one: Withdrawn) -> str:
    if one.margin_db is None and not one.met:
        return "the border may pass through the site, so the level is not met"
    text = f"{_in_db(one.margin_db)}, {'met' if one.met else 'not met'}"
    if one.worth_db is not None:
        text += f"; worth {at_least(round(one.worth_db, 2))} dB"
    return text + f" ({one.instead})" * (name in ASSUMPTIONS)


def _in_db(margin_db: float | None) -> str:
    return "out of sight" if margin_db is None else f"{at_most(margin_db)} dB"


def _losses_text(link: LinkBudget) -> str:
    further = "diffraction" if link.p452 is None else "further loss"
    gained = link.p452 is not None and round(link.diffraction_db, 1) < 0
    return (
        f"spreading {figure(link.spreading_db)} dB, gases {figure(link.gases_db)} dB, "
        f"{further} {figure(link.diffraction_db)} dB{' (a gain)' * gained}"
    )


def _p452_text(loss: GroundLoss) -> str:
    return (
        f"basic loss {figure(loss.basic_loss_db)} dB, mainly by {loss.mechanism}, for "
        f"{loss.time_percent:g}% of the time; ΔN {loss.delta_n:.3g} and N0 {loss.n0:.3g} "
        f"({loss.climate_source}); profile step {loss.profile_step_m:.0f} m"
    )
