"""``zones``: buffers, coast zones, separation zones, stand-off strips and median lines."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from bordersight.api.job import Job, public
from bordersight.api.zones.arguments import check_options, distances_km, read_subjects
from bordersight.api.zones.results import ZonesResult
from bordersight.earth.datasets import Dataset
from bordersight.notices import InputError, announce, within
from bordersight.options.option import PathLike, ShapeSource
from bordersight.options.zones import CUT_AT_MEDIAN, KM, NEIGHBOUR, ZONES
from bordersight.report.words import at_most, place
from bordersight.rules.zones import areas, kinds, separation
from bordersight.rules.zones.kinds import Subject, ZoneSet

if TYPE_CHECKING:
    from bordersight.rules.s2112.limits import Limits


@public(ZONES)
def zones(
    source: ShapeSource | None = None,
    *,
    kind: str,
    country: str | Sequence[str] | None = None,
    km: float | Sequence[float] | None = None,
    neighbour: str | None = None,
    cut_at_median: bool = False,
    elevation_deg: float | None = None,
    dem: PathLike | Sequence[PathLike] | None = None,
    agreed: str | Iterable[str] | None = None,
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
    date_order: str | None = None,
    altitude_unit: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    basemap: str = "none",
) -> ZonesResult:
    """Draw zones for a country, for each of several, or for the shapes of ``source``.

    - ``buffer``: everything within ``km``, which may be several distances.
    - ``coast``: the sea within ``km`` (22) of the coast; also several. With ``cut_at_median``,
      each zone ends at the median line toward the other countries.
    - ``separation``: the country, divided by who is within ``km`` (500) and has not ``agreed``.
    - ``standoff``: its strip within ``km`` (17) of ``neighbour``, or with ``elevation_deg``,
      within the distance that equation (1) of S.2112 gives for the neighbour's terrain.
    - ``median``: the line at sea that is equally far from its coast and that of ``neighbour``.
      It is a geometric aid, and no boundary.
    """
    job = Job.current()
    check_options(job)
    kms, subjects, world = distances_km(job), read_subjects(job), job.world
    if kind == "buffer":
        sets = [kinds.buffers(world, one, kms, job.workers) for one in subjects]
    elif kind == "coast":
        kms = kms or [credited_limits(job, "coast").seaward_km]
        draw = partial(kinds.coast_zones, world, own_coast=coast is not None)
        sets = [
            draw(one, kms, job.workers, rivals=_rivals(job, one, subjects, kms[-1]))
            for one in subjects
        ]
    elif kind == "median":
        code, limit_km = _neighbour(job, subjects), kms[0] if kms else None
        sets = [
            kinds.median_lines(world, one, code, limit_km, own_coast=coast is not None)
            for one in subjects
        ]
    elif kind == "separation":
        codes = world.parse_codes(agreed, country_codes)
        (reach_km,) = kms or [
            drawable("separation", credited_limits(job, "separation").separation_km)
        ]
        sets = [
            kinds.separation_zones(world, one, reach_km, codes, job.workers) for one in subjects
        ]
    else:
        code = _neighbour(job, subjects)
        sets = [_standoff(job, one, code, kms, elevation_deg) for one in subjects]
    drawn = kinds.combined(subjects, sets)
    return ZonesResult(
        *job.record(),
        kind=kind,
        country=None if subjects[1:] else subjects[0].country,
        title=drawn.title,
        zones=tuple(drawn.zones),
        agreements=separation.agreements(drawn.zones) if kind == "separation" else (),
        notes=tuple(drawn.notes),
        _world=world,
        _measured_from=drawn.measured_from,
        _basemap=basemap,
    )


def _neighbour(job: Job, subjects: Sequence[Subject]) -> str:
    code = job.world.code(str(job[NEIGHBOUR]), job.reading.country_codes)
    if any(subject.country == code for subject in subjects):
        raise InputError(f"--with is {code}, the country itself. Name its neighbour.")
    return code


def _rivals(job: Job, subject: Subject, subjects: Sequence[Subject], km: float) -> list[str]:
    """At whose median lines a zone ends: the others that were named, or else every neighbour's."""
    if not job[CUT_AT_MEDIAN]:
        return []
    codes = [str(one.country) for one in subjects]
    if not codes[1:]:
        cells = job.world.region(codes[0], claims=False).cells
        codes = [*areas.countries_around(job.world, cells, 2 * km)]
    return [code for code in sorted(codes) if code != subject.country]


def credited_limits(job: Job, table: str) -> "Limits":
    """The limits, with the text behind one table credited."""
    from bordersight.rules.s2112.limits import Limits

    limits = Limits.of(job.limits("s2112"), str)
    job.credit(Dataset(f"Rule: {table}", limits.sources[table]))
    return limits


def drawable(table: str, km: float) -> float:
    """A distance of the rules. They may set it to 0, at which no zone can be drawn."""
    return within(f"--rules: {table}.distance_km", km, KM.low, KM.high)


def _standoff(
    job: Job, subject: Subject, neighbour: str, kms: Sequence[float], elevation_deg: float | None
) -> ZoneSet:
    world, limits = job.world, credited_limits(job, "ground")
    if elevation_deg is None:
        (km,) = kms or [drawable("ground", limits.close_km)]
        return kinds.fixed_standoff(world, subject, neighbour, km)
    drawn, strip = kinds.terrain_standoff(
        world, subject, neighbour, elevation_deg, job.terrain, limits
    )
    if strip.is_coarse:
        from bordersight.earth.world import relief

        job.credit(relief.DATASET)
        announce(
            f"A terrain model covers {at_most(100 * strip.covered, 0)}% of {world.name(neighbour)} "
            f"within {limits.terrain_range_km:g} km. The rest is coarse relief, which loses peaks, "
            "so the strip may be too narrow. Give terrain with --dem."
        )
    if not (summit := strip.summit):
        return drawn
    note = (
        f"The strip is at most {strip.widest_km:.2f} km wide, for {summit.height_m:.0f} m at "
        f"{place(lat=summit.lat, lon=summit.lon)}."
    )
    return drawn._replace(notes=[note, *drawn.notes])
