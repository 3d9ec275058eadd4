"""The arguments of ``zones``: which of them each kind takes, and what they name."""

from collections.abc import Iterable

from bordersight.api.job import Job
from bordersight.notices import InputError, announce
from bordersight.options import shared
from bordersight.options.option import ShapeSource
from bordersight.options.zones import (
    COUNTRY,
    CUT_AT_MEDIAN,
    ELEVATION_DEG,
    KIND,
    KM,
    NEIGHBOUR,
    SOURCE,
)
from bordersight.rules.zones import areas
from bordersight.rules.zones.kinds import Subject

_FOR_ONE_KIND = (
    (NEIGHBOUR, "standoff or median"),
    (CUT_AT_MEDIAN, "coast"),
    (ELEVATION_DEG, "standoff"),
    (shared.DEM, "standoff"),
    (shared.AGREED, "separation"),
)


def distances_km(job: Job) -> list[float]:
    """The distances that were given, each once and the shortest first."""
    if (km := job[KM]) is None:
        return []
    return sorted(set(km)) if isinstance(km, list) else [km]


def check_options(job: Job) -> None:
    """Refuse what a kind lacks or would ignore. Announce the shared options that it leaves idle."""
    kind, kms = job[KIND], distances_km(job)
    for option, serves in _FOR_ONE_KIND:
        if job.gives(option) and kind not in serves.split():
            raise InputError(f"{option.flag} is for --kind {serves}, not {kind}.")
    if kind == "buffer" and job.gives(shared.RULES):
        raise InputError("--rules does not change a buffer. Give its distance with --km.")
    if kind == "buffer" and not kms:
        raise InputError("A buffer needs its distance. Give it with --km.")
    if kind in ("separation", "standoff", "median") and len(kms) > 1:
        raise InputError(f"--kind {kind} takes one --km, not {len(kms)}.")
    if kind == "standoff" and not job.gives(NEIGHBOUR):
        raise InputError("A stand-off strip needs the neighbour. Name it with --with.")
    if kind == "median" and not job.gives(NEIGHBOUR):
        raise InputError("A median line needs the other country. Name it with --with.")
    if job.gives(SOURCE) and (kind == "median" or job[CUT_AT_MEDIAN]):
        raise InputError(
            "A median line lies between countries. Name them with --country, and give your own "
            "lines with --coast or --baselines instead of --input."
        )
    if job.gives(ELEVATION_DEG) and kms:
        raise InputError("--km and --elevation-deg each set the strip's width. Give one of them.")
    if job[shared.DEM] and not job.gives(ELEVATION_DEG):
        raise InputError("--dem serves equation (1), which also needs --elevation-deg.")
    _announce_unused(job)


def _announce_unused(job: Job) -> None:
    kind = job[KIND]
    reason = f"--kind {kind} does not use it"
    if kind not in ("coast", "median") and not job.gives(ELEVATION_DEG):
        job.announce_unused(reason, shared.COAST)
    if kind not in ("coast", "median"):
        job.announce_unused(reason, shared.BASELINES)
    if kind in ("buffer", "coast") or (kind == "median" and not job.world.has_own_coast):
        job.announce_unused(reason, shared.BORDER_UNCERTAINTY_KM)
    if kind == "median":
        job.announce_unused(reason, shared.RULES)
    elif distances_km(job):
        job.announce_unused("--km sets the distance", shared.RULES)
    if not job.gives(SOURCE) or kind not in ("buffer", "coast"):
        return
    if kind == "buffer" or not (job[shared.BORDERS_ONLY] or job.gives(shared.COAST)):
        job.announce_unused(f"{reason} with --input, but for the land on a map", shared.BORDERS)
    if not job.gives(shared.BORDERS):
        job.announce_unused("no country is named", shared.COUNTRY_CODES)


def read_subjects(job: Job) -> list[Subject]:
    """The countries, or the user's shapes, that zones are drawn for."""
    world, kind, source, codes = job.world, job[KIND], job[SOURCE], _countries(job)
    if source is None and not codes:
        raise InputError("Name a country with --country, or give your own shapes with --input.")
    if source is None:
        return [Subject.of_country(world, code) for code in codes]
    if codes and kind in ("buffer", "coast"):
        raise InputError(f"--kind {kind} takes --country or --input, not both.")
    if codes[1:]:
        raise InputError(
            f"With --input, --country names the one country that the shapes lie in, not "
            f"{', '.join(codes)}. Draw the zones of each country by themselves."
        )
    return [_own_subject(job, source, next(iter(codes), None), kind)]


def _countries(job: Job) -> list[str]:
    """Each country once. A text is one name, which may hold a comma, or else a list of codes."""
    given, system = job[COUNTRY], job.reading.country_codes
    if given is None:
        return []
    codes = []
    for text in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        try:
            codes.append(job.world.code(text, system))
        except InputError:
            if not (listed := job.world.parse_codes([text], system)):
                raise
            codes += listed
    return list(dict.fromkeys(codes))


def _own_subject(job: Job, source: ShapeSource, code: str | None, kind: str) -> Subject:
    from bordersight.io.inputs.shapes import read_shapes

    world = job.world
    is_cut = kind in ("separation", "standoff")
    frame = read_shapes(job.source(source), job.reading, "polygons" if is_cut else "any", world)
    name, shapes = frame.attrs["name"], frame.geometry.to_numpy()
    if kind == "separation" and code is None:
        code = areas.holder(world, shapes)
        announce(
            f"{name} is taken to lie in {world.name(code) if code else 'no country'}. "
            "--country names another."
        )
    return Subject(name[0].lower() + name[1:] if name[:4] == "The " else name, code, shapes)
