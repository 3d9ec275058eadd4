"""Which rows of the table of options the page offers, and how it is told of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bordersight.notices import InputError, one_of
from bordersight.options import annex, interference, s2112, shared, zones
from bordersight.options.option import Group, Option, Options
from bordersight.report.wording import for_people
from bordersight.report.words import sentence_case

LONGEST_TEXT = 1000


def _some(options: Options, *names: str) -> Options:
    known = {option.name: option for option in options}
    return tuple(known[name] for name in names)


COLUMNS = (s2112.NAME, shared.LAT, shared.LON, *s2112.COLUMNS[1:])
FILES = (
    shared.DEM.but(text="A GeoTIFF or an SRTM tile. Name a folder of tiles when you start."),
    shared.BORDERS, s2112.HORIZON, interference.RECEIVERS, s2112.AGREEMENTS,
    shared.COAST, shared.BASELINES, s2112.PATTERN, shared.RULES,
    s2112.TEMPLATE.but(called="letterhead"),
)  # fmt: skip
# The options for unusual files would also apply to the study's own list of sites.
SETTINGS = tuple(
    option
    for option in s2112.ASSESS
    if option.kind != "file"
    and option.only is None
    and option.group not in (Group.OUTPUT, Group.WORKERS)
    and option not in (shared.AT, s2112.NAME, s2112.GROUND_M, s2112.WORTH)
    and option.name not in ("column", "encoding", "decimal", "sheet", "crs")
)
IMPORTING = (
    shared.COLUMN.but(otherwise="as lat=Y, satellite_lon=Sat"),
    *_some(s2112.READ_SITES, "sheet", "bandwidth_mhz", "decimal", "encoding", "crs", "layer"),
)
SITE: Option[str] = Option("site", "text", "The site whose station is used.")
_COUNTRY = zones.COUNTRY.but(required=True, repeats=False)


class Offer(NamedTuple):
    """A layer or a paper: the public function behind it, its form, and what is fixed."""

    title: str
    text: str
    function: str
    form: Options = ()
    fixed: Mapping[str, Any] = {}
    out: str = ""


LAYERS = {
    "coast22": Offer(
        "22 km zone", "The sea off a country's coast, for No. 5.509D.", "zones", (_COUNTRY,),
        {"kind": "coast"},
    ),
    "coast70": Offer(
        "70 km zone", "The sea within 70 km of a country's coast.", "zones", (_COUNTRY,),
        {"kind": "coast", "km": 70},
    ),
    "separation": Offer(
        "500 km zones", "Whose agreement a station needs, across a country.", "zones", (_COUNTRY,),
        {"kind": "separation"},
    ),
    "pfd": Offer(
        "pfd round a site", "What one station lays down around it.", "pfd_map",
        (SITE.but(required=True), *_some(s2112.PFD_MAP, "radius_km", "altitude_m", "above_ground")),
    ),
    "siting": Offer(
        "Siting of an area", "The highest power over an area that you draw, and the best places.",
        "siting",
        (
            SITE.but(otherwise="the study's settings"),
            s2112.COUNTRY.but(required=False, otherwise="where the area lies"),
            s2112.CELL_KM.but(default=None, otherwise="about 50 cells across"),
            *_some(s2112.SITING, "best"),
            _some(s2112.SITING, "spacing_km")[0].but(otherwise="a fifth of the width"),
        ),
    ),
    "together": Offer("All sites together", "The sum of all sites along each border.", "assess"),
    "receivers": Offer("Receivers", "The I/N at each receiver of your list.", "interference"),
}  # fmt: skip
PAPERS = {
    "map": Offer("Map", "One page that works with no network.", "assess", out="map.html"),
    "print": Offer("Map for print", "One sheet of A4.", "assess", out="map.pdf"),
    "tables": Offer("Tables", "Every figure, in a workbook.", "assess", out="results.xlsx"),
    "letter": Offer(
        "Letter", "The decision for the applicant.", "assess",
        _some(s2112.LETTER, "applicant", "reference"), out="letter.docx",
    ),
    "dossier": Offer(
        "Dossier", "For talks with one neighbour. It names no other country.", "bilateral",
        (s2112.NEIGHBOUR,), out="dossier",
    ),
    "annex": Offer(
        "Annex", "The zones between two countries, as turning points.", "annex",
        (annex.COUNTRY, annex.NEIGHBOUR, annex.TOLERANCE_KM), out="annex",
    ),
}  # fmt: skip


def text_of(value: object) -> str:
    """What the page sent for one field."""
    if not isinstance(value, str) or len(value) > LONGEST_TEXT:
        raise InputError(f"A field takes text of at most {LONGEST_TEXT} characters.")
    return " ".join(value.encode(errors="replace").decode().split())


def checked(form: Options, given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a form that are filled in, each checked by its option."""
    known, values = {option.name: option for option in form}, {}
    for name in given:
        one_of("A field", name, known)
    for name, option in known.items():
        value = given.get(name)
        if not isinstance(value, int | float | None) or (value and option.kind == "text"):
            value = text_of(value)
        if value is None or value is False or value == "":
            option.checked(None)
        else:
            values[name] = option.checked(value)
    return values


def explained(error: Exception) -> str:
    """An error in the page's words, which know no flags."""
    if isinstance(error, InputError):
        return for_people(error.for_command, (*s2112.ASSESS, *s2112.PFD_MAP, *s2112.SITING, SITE))
    if isinstance(error, OSError) and error.strerror:
        return f"Reading or writing failed: {error.strerror}."
    if isinstance(error, MemoryError):
        return "This machine has too little memory for the job. Try a smaller area or input."
    return f"The program failed with {type(error).__name__}; the terminal has the details."


def described() -> dict[str, Any]:
    """Every form, for the page."""

    def offers(table: Mapping[str, Offer]) -> list[dict[str, Any]]:
        return [
            {"name": name, "title": one.title, "text": one.text, "out": one.out}
            | {"form": [*map(_field, one.form)]}
            for name, one in table.items()
        ]

    plain = {"columns": COLUMNS, "files": FILES, "settings": SETTINGS, "importing": IMPORTING}
    forms = {name: [*map(_field, options)] for name, options in plain.items()}
    return forms | {"layers": offers(LAYERS), "papers": offers(PAPERS)}


def _field(option: Option[Any]) -> dict[str, Any]:
    return {
        "name": option.name,
        "label": sentence_case(option.noun.removeprefix("list of ").removesuffix(" file")),
        "unit": option.unit,
        "kind": option.kind,
        "text": for_people(option.text.partition(" Python ")[0]),
        "otherwise": option.default_text,
        "choices": option.choices,
        "required": option.required,
        "group": option.group.value,
    }
