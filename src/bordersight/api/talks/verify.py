"""``verify``: does a dossier follow from what it encloses, and do our own data bear it out?"""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bordersight.api.job import Job, public
from bordersight.api.s2112.assess import run_assessment
from bordersight.api.s2112.dossier import Dossier, dossier_of
from bordersight.api.talks import checking
from bordersight.api.talks.case import Case
from bordersight.api.talks.received import WORKBOOK, Claim, Received, read_dossier
from bordersight.api.talks.verification import Verification
from bordersight.io.output.jsonfile import plain
from bordersight.notices import InputError, announce, silenced
from bordersight.options import s2112, shared, talks
from bordersight.options.option import PathLike, ShapeSource, TableSource
from bordersight.report.talks.reply import notes_on
from bordersight.rules.s2112.proposal import ceilings
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import Station, install
from bordersight.rules.talks import reply
from bordersight.rules.talks.differences import OWN_DATA, WITHOUT, Difference
from bordersight.rules.talks.reply import Reception

__all__ = ["Verification", "verify"]

_CLIMATE = (shared.DELTA_N, shared.N0, shared.REFRACTIVITY)
_OWN_SETTINGS = (talks.TIME_PERCENT, *_CLIMATE, shared.RULES)


class _Redone(NamedTuple):
    """A dossier as it follows from one of the claims. It is None if an input is missing."""

    claim: Claim
    dossier: Dossier | None
    job: Job | None


@public(talks.VERIFY)
def verify(
    dossier: PathLike,
    *,
    receivers: TableSource | None = None,
    show_positions: bool = False,
    dem: PathLike | Sequence[PathLike] | None = None,
    time_percent: float | None = None,
    delta_n: float | None = None,
    n0: float | None = None,
    refractivity: PathLike | None = None,
    rules: PathLike | Mapping[str, Any] | None = None,
    borders: ShapeSource | None = None,
    borders_only: bool = False,
    coast: ShapeSource | None = None,
    baselines: ShapeSource | None = None,
    border_uncertainty_km: float | None = None,
    column: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    country_codes: str = "iso",
    jobs: int | None = None,
    progress: bool = False,
) -> Verification:
    """Work a dossier out again from what it encloses, and name every figure that differs.

    With your own terrain, lines, weather, rules or receivers, it also shows what changes. The
    result can be sent back as a reply, so warnings about your files are raised but not kept in it.
    """
    job = Job.current()
    received = read_dossier(dossier)
    job.settle(talks.DOSSIER, received.name)
    for file in received.files:
        job.source(file)
    _ = job.world, job.terrain, job.limits("s2112")  # A fault of ours is not the dossier's.
    if receivers is None:
        job.announce_unused("no receivers are given with --receivers", talks.SHOW_POSITIONS)
    redone, found = _first_usable(received, job)
    claim = redone.claim if redone else next(iter(received.claims), None)
    missing, altered = (claim.missing, claim.altered) if claim else ((), ())
    heard: tuple[Reception, ...] = ()
    notes, checked = list[str](), list[str]()
    if redone and redone.dossier and redone.job:
        again, older, checked = redone.dossier, redone.claim.is_older, list(received.parts)
        with silenced():
            found += checking.in_inputs(again, redone.job, job)
            expected = checking.parts_of(again, checked, older=older)
        found += checking.in_parts(received.parts, expected, [*again._names()], older=older)
        notes += notes_on(again._contents, job.world, again.provenance.options, older=older)
        notes += checking.not_compared(received.parts, expected, older=older)
    if redone:
        changed, heard = _under_own_data(redone, job)
        found += changed
    told = received.name, (*altered, *found), missing, tuple(checked), tuple(notes), heard
    return Verification(job.record()[0], (), *told)


def _first_usable(received: Received, ours: Job) -> tuple[_Redone | None, list[Difference]]:
    """If the JSON's inputs cannot be used, the workbook's may still show what was changed."""
    faults = list(received.unread)
    for claim in sorted(received.claims, key=_rank):
        try:
            return _redo(claim, ours), faults
        except InputError as error:
            cause = error.for_command.replace(f"{claim.case.scratch.path}{os.sep}", "")
            faults.append(Difference(None, "inputs", "cannot be used", cause, claim.source))
    return None, faults


def _rank(claim: Claim) -> tuple[bool, bool]:
    """The JSON has every digit, but that of release 0.1.0 does not say what was given."""
    return bool(claim.missing), (claim.source == WORKBOOK) != claim.is_older


def _redo(claim: Claim, ours: Job) -> _Redone:
    if claim.missing:
        return _Redone(claim, None, None)
    with silenced():  # What the sender was told of its files is none of the reader's business.
        job = claim.case.job(**_workers(ours))
        return _Redone(claim, dossier_of(claim.case, job), job)


def _workers(ours: Job) -> dict[str, Any]:
    return {option.name: ours[option] for option in (shared.JOBS, shared.PROGRESS)}


def _under_own_data(redone: _Redone, ours: Job) -> tuple[list[Difference], tuple[Reception, ...]]:
    """The main figures with our data in the place of the dossier's, or without what it lacks."""
    given = [each for each in (shared.DEM, *_OWN_SETTINGS, *shared.WORLD) if ours.gives(each)]
    compares = bool(given) or redone.dossier is None
    if not (compares or ours.gives(talks.RECEIVERS)):
        return [], ()
    try:
        scenario, stations, code, job = _with_own_data(redone.claim.case, ours)
    except InputError as error:
        if redone.dossier:
            raise
        announce(f"Nothing could be worked out. {error.for_command}")
        return [], ()
    stated = redone.dossier.to_dict() if redone.dossier else redone.claim.document
    found = []
    if compares:
        where = f"with our own {', '.join(each.noun for each in given)}"
        where, kind = (where, OWN_DATA) if given else ("without the missing inputs", WITHOUT)
        found = list(
            reply.changes(stated, _main_figures(scenario, stations, code, job), where, kind)
        )
    if not ours.gives(talks.RECEIVERS):
        return found, ()
    powers = reply.proposed_powers(redone.claim.document, len(stations))
    return found, tuple(_receptions(scenario, stations, powers, ours))


def _with_own_data(case: Case, ours: Job) -> tuple[Scenario, list[Station], str, Job]:
    own = {option.name: ours[option] for option in _OWN_SETTINGS if ours.gives(option)}
    own_climate = any(map(ours.gives, _CLIMATE))
    if ours.gives(shared.REFRACTIVITY):  # The sender's figures would come before our maps.
        own = dict.fromkeys(option.name for option in _CLIMATE) | own
    world = ours.world if any(map(ours.gives, shared.WORLD)) else None
    with silenced():
        job = case.job(world, ours.terrain, **own, **_workers(ours))
        return *case.opened(job, own_climate=own_climate), job


def _main_figures(scenario: Scenario, stations: list[Station], code: str, job: Job) -> Any:
    sites = run_assessment(job, scenario, stations, code, job[s2112.WALL_DISTANCE_M])
    powers = iter(ceilings(scenario, [site for site in sites if site.neighbours], code)[0])
    rows = [{"max_power_density_dbw_hz": next(powers)[0]} if s.neighbours else {} for s in sites]
    return plain({"sites": sites, "proposed": rows})


def _receptions(
    scenario: Scenario, stations: Sequence[Station], powers: Sequence[float | None], ours: Job
) -> Iterator[Reception]:
    from bordersight.api.interference.interference import InterferenceResult, read_job_receivers
    from bordersight.rules.interference.findings import add_up
    from bordersight.rules.interference.paths import Tracer

    for station in (s for s, power in zip(stations, powers, strict=True) if power is None):
        raise InputError(f"The dossier proposes no power for {station.name!r:.80}.")
    model = scenario.model
    percent = ours[talks.TIME_PERCENT] or shared.TIME_PERCENT.default
    reading = ours.with_value(shared.TIME_PERCENT, percent)
    reading.world, reading.terrain, reading.reading = scenario.world, model.terrain, ours.reading
    given = read_job_receivers(reading)
    antennas = [install(replace(station, horizon=None), model) for station in stations]
    traced = ours.workers.map(Tracer(given, scenario.weather, True), antennas, "Tracing paths")
    found = add_up(antennas, np.array(powers, float), given, list(traced))
    result = InterferenceResult(*reading.record(), found, None, scenario.world, None, "none")
    for each in result.receivers:
        place = (each.lat, each.lon) if ours[talks.SHOW_POSITIONS] else (None, None)
        yield Reception(
            each.name, each.i_n_db, each.limit_i_n_db, each.margin_db, each.met, each.time_percent,
            each.dominant_site, each.back_off_db, *place,
        )  # fmt: skip
