"""A map as a PNG, PDF or SVG file, and as a picture in a document."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from markupsafe import Markup
from matplotlib import rcParamsDefault
from matplotlib.backends.backend_pdf import PdfPages

from bordersight.report import fonts, plots
from bordersight.report.map.description import Bounds, MapDescription
from bordersight.report.map.paper.canvas import HALO_ID, HALO_PT, plain
from bordersight.report.map.paper.groups import groups_of, whole_of, with_close_up
from bordersight.report.map.paper.projection import Box, Frame, Projection
from bordersight.report.map.paper.sheet import PAPERS, Paper, Sheet, draw_sheet

_PANELS_PER_SHEET = 4
_MOST_SHEETS = 10
_STYLED = ("figure", "font", "image", "lines", "patch", "path", "pdf", "savefig", "svg", "text")


def print_map(shown: MapDescription, path: Path, paper: str) -> None:
    """Write the map in the format of the path's extension. Only a PDF may have several sheets."""
    kind = path.suffix[1:].lower()
    path.write_bytes(_file(shown, kind, PAPERS[paper]))


def map_image(shown: MapDescription, width_in: float, height_in: float) -> Markup:
    """The map with its legend and credits, as an element of a document that gives it a title."""
    return plots.image_of(map_png(shown, width_in, height_in), shown.title, width_in)


def map_png(shown: MapDescription, width_in: float, height_in: float, dpi: float = 200) -> bytes:
    """The picture of ``map_image``, for a document that is not HTML."""
    paper = Paper(((72 * width_in, 72 * height_in),), margin=2, dpi=dpi, titled=False)
    return _file(shown, "png", paper)


def image_window(bounds: Bounds, width_in: float, height_in: float) -> Bounds:
    """A box that holds what ``map_image`` shows of an area, however high its legend is."""
    frames = [
        Frame(Projection(bounds), Box(0, 0, 72 * width_in, 72 * height_in * share))
        for share in (0.5, 1)
    ]
    wests, souths, easts, norths = zip(*(frame.window for frame in frames), strict=True)
    return min(wests), min(souths), max(easts), max(norths)


def _file(shown: MapDescription, kind: str, paper: Paper) -> bytes:
    stream, title, written = io.BytesIO(), plain(shown.title), []
    with _own_style():
        if kind == "pdf":
            with PdfPages(stream, metadata={"Title": title, "CreationDate": None}) as pages:
                for canvas, _ in _sheets(shown, paper):
                    pages.savefig(canvas.figure, dpi=paper.dpi)
                    written += canvas.written
        else:
            groups = groups_of(shown, _PANELS_PER_SHEET) if paper.titled else [whole_of(shown)]
            groups = with_close_up(shown, groups)
            canvas = draw_sheet(shown, groups, paper, svg=kind == "svg").canvas
            metadata = {"Title": title} | ({"Date": None} if kind == "svg" else {})
            canvas.figure.savefig(stream, format=kind, dpi=paper.dpi, metadata=metadata)
            written += canvas.written
    fonts.announce_missing("".join(written))
    return _finished(stream.getvalue().decode()).encode() if kind == "svg" else stream.getvalue()


def _sheets(shown: MapDescription, paper: Paper) -> Iterator[Sheet]:
    """One sheet; or the whole map and then its groups, if they are too many for one."""
    groups = with_close_up(shown, groups_of(shown, _PANELS_PER_SHEET * (_MOST_SHEETS - 1)))
    if len(groups) > _PANELS_PER_SHEET:
        yield draw_sheet(shown, [whole_of(shown)], paper)
    for first in range(0, len(groups), _PANELS_PER_SHEET):
        yield draw_sheet(shown, groups[first : first + _PANELS_PER_SHEET], paper)


@contextmanager
def _own_style() -> Iterator[None]:
    """A user's settings for matplotlib would change the size of the sheet, or run TeX."""
    usual = {key: value for key, value in rcParamsDefault.items() if key.split(".")[0] in _STYLED}
    with plots.saving(usual | {"image.composite_image": False, "text.hinting": "no_hinting"}):
        yield


def _finished(svg: str) -> str:
    """With halos, with fonts to fall back on, and with no more decimals than can be seen."""
    halo = f'stroke="#fff" stroke-width="{HALO_PT}" stroke-linejoin="round"'
    svg = re.sub(rf'<g id="{HALO_ID}\d+"', rf"\g<0> {halo}", svg)
    svg = re.sub(r'(<text style="[^"]*?font(?:-family)?:[^;"]*)', r"\1, Verdana, sans-serif", svg)
    return re.sub(r'(?<=<path) d="[^"]*"', plots.short_path, svg)
