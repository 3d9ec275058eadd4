"""What the page can ask of the server."""

import asyncio
import json
import re
from collections.abc import Awaitable, Callable
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from bordersight.io.files.access import RESERVED
from bordersight.notices import InputError, one_of, within
from bordersight.workbench import edits, forms
from bordersight.workbench.desk import Cancelled, Desk, Outdated
from bordersight.workbench.orders import Order
from bordersight.workbench.places import places_for
from bordersight.workbench.study import State, scratch_in

MOST_UPLOAD_BYTES, MOST_MESSAGE_BYTES = 200_000_000, 1_000_000
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_EXAMPLE_VIEW = {"lat": -33.6, "lon": -61.0, "zoom": 5.25}

Handler = Callable[[Request], Awaitable[Any]]


class _TooLarge(InputError):
    """A request that is over its bound."""


def application(desk: Desk) -> Starlette:
    """The page, its files, and the calls that it makes."""
    calls, assets = _Calls(desk), _assets()

    async def asset(request: Request) -> Response:
        if (found := assets.get(request.path_params["name"] or "index.html")) is None:
            return Response("There is no such page.", 404)
        return Response(found.read_bytes(), media_type=_TYPES[found.name.rpartition(".")[2]])

    reading = (calls.opening, calls.watch, calls.places)
    writing = (calls.edit, calls.ask, calls.cancel, calls.upload, calls.view)
    routes = [
        Route(f"/api/{call.__name__}", _answering(call), methods=[method])
        for method, group in (("GET", reading), ("POST", writing))
        for call in group
    ]
    return Starlette(routes=[*routes, Route("/{name:path}", asset)])


class _Calls:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._study = desk, desk.study

    async def opening(self, request: Request) -> Any:
        from bordersight.workbench.looks import looks

        self._desk.refresh()
        return self._desk.shown() | {
            "folder": str(self._study.folder),
            "name": self._study.folder.name,
            "forms": forms.described(),
            "looks": looks(),
            "view": self._study.read_view(),
            "mostBytes": MOST_UPLOAD_BYTES,
        }

    async def watch(self, request: Request) -> Any:
        tick, revision = (int(request.query_params[name]) for name in ("tick", "revision"))
        return await self._desk.watch(tick, revision)

    async def places(self, request: Request) -> Any:
        return await asyncio.to_thread(places_for, forms.text_of(request.query_params["text"]))

    async def edit(self, request: Request) -> Any:
        given, desk, more = await _message(request), self._desk, {}
        kind = given.pop("kind")
        if kind in ("undo", "redo"):
            desk.step(back=kind == "undo", revision=given["revision"])
        elif kind == "example":
            more = await self._example()
        elif kind == "area":
            desk.change(self._with_area(**given))
        else:
            one_of("The edit", kind, edits.EDITS)
            desk.change(edits.EDITS[kind](self._study.state, **given))
        return desk.shown() | more

    async def ask(self, request: Request) -> Any:
        given = await _message(request)
        return await self._desk.ask(given["name"], given.get("values", {}), given.get("key"))

    async def cancel(self, request: Request) -> Any:
        self._desk.cancel((await _message(request))["id"])
        return {}

    async def view(self, request: Request) -> Any:
        given = await _message(request)
        view = {name: within(name, given[name], -1e4, 1e4) for name in ("lat", "lon", "zoom")}
        self._study.save_view(view | {"site": forms.text_of(given.get("site") or "")})
        return {}

    async def upload(self, request: Request) -> Any:
        """A file is read on trial first. The study changes only if it is whole and usable."""
        values = dict(request.query_params)
        kind, name = values.pop("kind"), _file_name(values.pop("name"))
        one_of("The file", kind, ["sites", "dossier", *(option.name for option in forms.FILES)])
        with scratch_in(self._study.folder) as scratch:
            with (file := scratch / name).open("wb") as stream:
                await _receive(request, stream.write, MOST_UPLOAD_BYTES)
            if kind == "dossier":
                own = self._desk.orders.taken_by("verify") if values.get("own") else {}
                return await self._read("long", "verify", file, arguments=own)
            if kind == "sites":
                found = await self._sites(file, forms.checked(forms.IMPORTING, values))
                state = edits.add_rows(self._study.state, found["rows"])
                self._study.keep(file)
            else:
                own = self._desk.orders.settings
                found = await self._read("quick", "file", file, kind=kind, settings=own)
                state = edits.add_file(self._study.state, kind, self._study.keep(file))
        self._desk.change(state)
        return self._desk.shown() | {"added": len(found.get("rows", ())), "notes": found["notes"]}

    async def _sites(self, file: Path, options: dict[str, Any]) -> Any:
        bandwidth = {k: v for k, v in self._study.state.settings.items() if k == "bandwidth_mhz"}
        return await self._read("quick", "spreadsheet", file, options=bandwidth | options)

    async def _read(self, lane: str, task: str, file: Path, **more: Any) -> Any:
        title = f"{'Verifying' if task == 'verify' else 'Reading'} {file.name}"
        return await self._desk.run(Order(lane, title, task, {"file": file} | more, ""))

    async def _example(self) -> dict[str, Any]:
        from bordersight.api.examples import copy_examples

        with scratch_in(self._study.folder) as scratch:
            copy_examples(scratch)
            rows = (await self._sites(scratch / "sites.csv", {}))["rows"]
            register = self._study.keep(scratch / "agreements.csv")
        if self._study.state.sites:
            raise InputError("The example opens only in a study that has no sites.")
        state = edits.add_file(edits.add_rows(self._study.state, rows), "agreements", register)
        self._desk.change(state)
        chosen = next(row["id"] for row in state.sites if row["cells"]["name"] == "Gualeguay")
        return {"view": _EXAMPLE_VIEW | {"site": chosen}}

    def _with_area(self, corners: list[list[float]], values: Any) -> State:
        import shapely

        from bordersight.earth.geometry.geodesy import wrap_lon

        ring = [(within("lon", x, -720, 720), within("lat", y, -90, 90)) for y, x in corners]
        if len(ring) < 3 or not (area := shapely.Polygon(ring)).is_valid:
            raise InputError("An area needs three corners or more, and sides that do not cross.")
        turn = round(float(wrap_lon(ring[0][0])) - ring[0][0])
        state = edits.layer(self._study.state, "siting", values)
        with scratch_in(self._study.folder) as scratch:
            moved = shapely.transform(area, lambda places: places + (turn, 0))  # noqa: RUF005
            (scratch / "area.geojson").write_text(shapely.to_geojson(moved))
            return replace(state, area=self._study.keep(scratch / "area.geojson"))


def _answering(call: Handler) -> Handler:
    async def answer(request: Request) -> Response:
        try:
            return _json(await call(request))
        except (Outdated, Cancelled) as error:
            return _json({"stopped": type(error).__name__.lower(), "error": str(error)})
        except (InputError, OSError) as error:
            status = 413 if isinstance(error, _TooLarge) else 422
            return _json({"error": forms.explained(error)}, status)
        except ClientDisconnect:
            return _json({"error": "The upload broke off. Nothing was changed."}, 400)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            return _json({"error": f"The request is not understood: {error!r}."}, 400)

    return answer


def _json(content: Any, status: int = 200) -> Response:
    text = json.dumps(content, allow_nan=False, separators=(",", ":"))
    return Response(text, status, media_type="application/json")


async def _receive(request: Request, write: Callable[[bytes], object], most: int) -> None:
    refusal = _TooLarge(f"The workbench takes at most {most / 1e6:g} MB at a time.")
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    async for block in request.stream():
        if (most := most - len(block)) < 0:
            raise refusal
        write(block)


async def _message(request: Request) -> dict[str, Any]:
    data = bytearray()
    await _receive(request, data.extend, MOST_MESSAGE_BYTES)
    return dict(json.loads(data))


def _file_name(given: str) -> str:
    """The last part of a name, in a form that every system can hold."""
    name = re.split(r"[\\/]", given)[-1].encode()[-150:].decode(errors="ignore").strip(". ")
    return RESERVED.sub(lambda odd: "_" + odd[0] * bool(odd[1]), name) or "file"


def _assets() -> dict[str, Any]:
    """Every file that the page may load. No path is ever made from a request."""
    templates, leaflet = files("bordersight.report") / "templates", files("xstatic.pkg.leaflet")
    folders = {"": files("bordersight.workbench") / "static", "map/": templates / "map"}
    return {
        "page.css": templates / "page.css",
        **{name: leaflet / "data" / name for name in ("leaflet.js", "leaflet.css")},
        **{at + file.name: file for at, folder in folders.items() for file in folder.iterdir()},
    }
