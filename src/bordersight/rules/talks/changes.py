"""What differs between two results, each given as the object that ``--json`` prints.

No list of fields is kept here: whatever both results hold is compared.
"""

import json
import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

Record = Mapping[str, Any]

# The lists whose records are sites or neighbours. A field's name starts again inside each.
_SUBJECTS = {"sites": "site", "best": "site", "neighbours": "neighbour"}
# What a site or a neighbour that appears or vanishes is shown with.
_IN_BRIEF = (
    "verdict", "agreement", "distance_km", "power_density_dbw_hz", "max_power_density_dbw_hz",
    "guideline_power_density_dbw_hz",
)  # fmt: skip
_KEYS = ("site", "country", "name")
# A dossier's "stations" repeat what its sites hold.
_UNIMPORTANT = ("format", "options.basemap", "together.shares.index", "stations", "prepared_on")
_NOISE = 1e-7  # About a centimetre in a latitude, and nothing in any other figure.
_ABSENT: Any = object()


@dataclass(frozen=True)
class Change:
    """One field that differs. ``site`` and ``country`` are None where it is not about one."""

    site: str | None
    country: str | None
    field: str
    before: Any
    after: Any

    @property
    def difference(self) -> float | None:
        """After less before, if both are numbers."""
        return (
            self.after - self.before if is_number(self.before) and is_number(self.after) else None
        )


class Differences(NamedTuple):
    """``one_sided`` has the fields that only one of the results can hold."""

    changes: tuple[Change, ...]
    one_sided: tuple[str, ...]


@dataclass(frozen=True)
class _Where:
    site: str | None = None
    country: str | None = None
    field: str = ""

    def inside(self, key: str) -> "_Where":
        return _Where(self.site, self.country, f"{self.field}.{key}" if self.field else key)

    def change(self, before: Any, after: Any) -> Change:
        return Change(self.site, self.country, self.field, before, after)


def differences(before: Record, after: Record) -> Differences:
    """Every change, in the order of the results."""
    found = list(_walk(_Where(), _laid_out(before), _laid_out(after)))
    changes = [c for c in found if c.before is not _ABSENT and c.after is not _ABSENT]
    one_sided = {c.field for c in found if c.before is _ABSENT or c.after is _ABSENT}
    return Differences(tuple(changes), tuple(sorted(one_sided)))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


class _Given(dict[str, Any]):
    """Options or files. One that is not listed was not given, which is itself a finding."""


def _laid_out(document: Record) -> Record:
    """With the provenance as ``version``, ``options.NAME``, ``inputs.NAME`` and so on."""
    provenance = document["provenance"]
    body = {key: value for key, value in document.items() if key != "provenance"}
    if "version" in provenance:
        body["version"] = provenance["version"]
    if isinstance(options := provenance.get("options"), Mapping):
        body["options"] = _Given(options)
    for key, mark in (("inputs", "sha256"), ("datasets", "edition")):
        if _is_records(listed := provenance.get(key)):
            marks = defaultdict(list)
            for each in listed:
                marks[str(each.get("name"))].append(str(each.get(mark)))
            body[key] = _Given({name: ", ".join(sorted(each)) for name, each in marks.items()})
    return body


def _walk(where: _Where, before: Any, after: Any) -> Iterator[Change]:
    if where.field in _UNIMPORTANT:
        return
    sides = [side for side in (before, after) if side is not None]
    if sides and all(isinstance(side, Mapping) for side in sides):
        for key in dict.fromkeys(key for side in sides for key in side):
            yield from _walk(where.inside(key), _value(before, key), _value(after, key))
    elif all(map(_is_records, sides)) and (keys := _keys(where, [r for s in sides for r in s])):
        for label, old, new in _paired(before or [], after or [], keys):
            yield from _walk_pair(where, label, old, new)
    elif not _is_same(before, after):
        yield where.change(before, after)


def _value(record: Record | None, key: str) -> Any:
    if record is None:
        return None
    return record.get(key, None if isinstance(record, _Given) else _ABSENT)


def _walk_pair(
    where: _Where, label: dict[str, str], old: Record | None, new: Record | None
) -> Iterator[Change]:
    subject = _SUBJECTS.get(where.field)
    site = label.get("name") if subject == "site" else label.get("site")
    inner = _Where(site or where.site, label.get("country") or where.country, where.field)
    if subject:
        inner = replace(inner, field="")
    elif "name" in label:
        inner = inner.inside(label["name"])
    kept = [r and {key: value for key, value in r.items() if key not in label} for r in (old, new)]
    if subject and (old is None or new is None):
        (name,) = label.values()
        yield inner.inside(subject).change(old and name, new and name)
        kept = [r and {key: r[key] for key in _IN_BRIEF if key in r} for r in kept]
    yield from _walk(inner, *kept)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, Mapping) for each in value)


def _keys(where: _Where, records: Sequence[Record]) -> tuple[str, ...]:
    """The keys by which the records of a list are known. With none, it is one value."""
    keys = tuple(key for key in _KEYS if records and all(r.get(key) is not None for r in records))
    if subject := _SUBJECTS.get(where.field):
        return tuple({"name" if subject == "site" else "country"}.intersection(keys))
    return keys


def _paired(
    before: Sequence[Record], after: Sequence[Record], keys: tuple[str, ...]
) -> Iterator[tuple[dict[str, str], Record | None, Record | None]]:
    """Records of the same name, in any case. Namesakes pair by place and satellite, then by place,
    and then in their order. The second of them is labelled ``Name (2)``."""

    def mark(record: Record, *others: str) -> str:
        return json.dumps([*(str(record[k]).casefold() for k in keys), *map(record.get, others)])

    partners: dict[int, Record] = {}
    left = dict(enumerate(after))
    for others in (("lat", "lon", "satellite_lon"), ("lat", "lon"), ()):
        waiting: dict[str, deque[int]] = defaultdict(deque)
        for index, record in left.items():
            waiting[mark(record, *others)].append(index)
        for index, record in enumerate(before):
            if index not in partners and (queue := waiting.get(mark(record, *others))):
                partners[index] = left.pop(queue.popleft())
    pairs: list[tuple[Any, Any]] = [(old, partners.get(i)) for i, old in enumerate(before)]
    seen = Counter[str]()
    for old, new in pairs + [(None, new) for new in left.values()]:
        label = {key: str((new or old)[key]) for key in keys}
        seen[name := mark(new or old)] += 1
        if seen[name] > 1:
            label[keys[0]] += f" ({seen[name]})"
        yield label, old, new


def _is_same(before: Any, after: Any) -> bool:
    if is_number(before) and is_number(after):
        return math.isclose(before, after, rel_tol=1e-14, abs_tol=_NOISE)
    if isinstance(before, list) and isinstance(after, list):
        return len(before) == len(after) and all(map(_is_same, before, after))
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        return before.keys() == after.keys() and all(_is_same(before[k], after[k]) for k in before)
    return type(before) is type(after) and before == after
