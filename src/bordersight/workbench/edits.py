"""The changes that the page can ask for. Each makes a new state from the present one."""

import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from bordersight.notices import InputError, one_of
from bordersight.workbench import forms
from bordersight.workbench.study import MOST_SITES, Row, State, cells_of


def add_rows(state: State, rows: Iterable[Row]) -> State:
    """More sites. Each gets an id, and a name if it has none."""
    added = [{"id": secrets.token_hex(5)} | row for row in rows]
    if len(state.sites) + len(added) > MOST_SITES:
        raise InputError(f"A study holds at most {MOST_SITES:,} sites. Use the command for more.")
    return replace(state, sites=_named([*state.sites, *added]))


def add(state: State, cells: Any, id: str = "") -> State:
    """One more site. The page chooses its id, and so knows it whichever news comes first."""
    if any(row["id"] == forms.text_of(id) for row in state.sites):
        raise InputError("That site has been added already.")
    return add_rows(
        state, [_filled({"id": forms.text_of(id)}) | {"cells": _filled(cells_of(cells))}]
    )


def change(state: State, id: str, cells: Any, was: Any) -> State:
    """New cells of a site. ``was`` is what the page showed, which another tab may have changed."""
    row, cells = row_of(state, id), cells_of(cells)
    for name, text in cells.items():
        if (now := row["cells"].get(name, "")) not in (was.get(name, ""), text):
            raise InputError(
                f"Another tab has just changed this site's {name} to {now!r}, so {text!r} was not "
                "saved. Enter it again if you still want it."
            )
    faults, mended = row.get("faults", {}), {*cells}
    if mended & {"lat", "lon"} and faults.get("lat") == faults.get("lon"):
        mended |= {"lat", "lon"}  # The reader does not say which of the two is wrong.
    faults = {name: cause for name, cause in faults.items() if name not in mended}
    new = {"id": id, "cells": _filled(row["cells"] | cells)} | _filled({"faults": faults})
    return replace(state, sites=_named([new if one is row else one for one in state.sites]))


def remove(state: State, ids: list[str]) -> State:
    """Fewer sites. A layer that was drawn for one of them goes too."""
    gone = set(ids)
    layers = {name: one for name, one in state.layers.items() if one.get("site") not in gone}
    return replace(state, sites=[r for r in state.sites if r["id"] not in gone], layers=layers)


def setting(state: State, name: str, value: Any) -> State:
    return replace(state, settings=forms.checked(forms.SETTINGS, state.settings | {name: value}))


def layer(state: State, name: str, values: Any) -> State:
    """Switch a layer on with these values, or off with None."""
    one_of("The layer", name, forms.LAYERS)
    others = {other: one for other, one in state.layers.items() if other != name}
    if values is None:
        return replace(state, layers=others)
    return replace(state, layers=others | {name: forms.checked(forms.LAYERS[name].form, values)})


def add_file(state: State, name: str, path: str) -> State:
    """A file that is in the study already. Receivers are shown at once."""
    state = replace(state, files=state.files | {name: path})
    return layer(state, name, {}) if name == "receivers" else state


def remove_file(state: State, name: str) -> State:
    state = replace(state, files={other: p for other, p in state.files.items() if other != name})
    return layer(state, name, None) if name == "receivers" else state


def coarse_relief(state: State) -> State:
    return add_file(state, "dem", "builtin")


def row_of(state: State, id: str) -> Row:
    for row in state.sites:
        if row["id"] == id:
            return row
    raise InputError("That site has been removed.")


EDITS: dict[str, Callable[..., State]] = {
    edit.__name__: edit
    for edit in (add, change, remove, setting, layer, remove_file, coarse_relief)
}


def _filled(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def _named(rows: list[Row]) -> list[Row]:
    """A site with no name would be called by its row, which changes as others are removed."""
    taken = {row["cells"].get("name") for row in rows}
    free = (name for number in count(1) if (name := f"Site {number}") not in taken)
    return [
        row if "name" in row["cells"] else row | {"cells": {"name": next(free)} | row["cells"]}
        for row in rows
    ]
