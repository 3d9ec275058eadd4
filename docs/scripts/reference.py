"""Writes docs/reference.md from the table of options: python -m docs.scripts.reference"""

import inspect
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import click

import bordersight as bs
from bordersight.api.content import parts_of
from bordersight.cli.main import main
from bordersight.options.option import Group, Option

PAGE = Path(__file__).parents[1] / "reference.md"

# Each folder of api/ with its heading. Whatever lies in no folder comes under the last.
SUBJECTS = {
    "s2112": "Earth stations",
    "talks": "Talks",
    "interference": "Receivers",
    "zones": "Zones and distances",
    "annex": "The annex of an agreement",
    "terrain": "Terrain",
    "esim": "Ships and aircraft",
    "s1714": "Static epfd",
    "f1247": "Fixed links",
    "": "Files",
}
# Any other function is named as its command is, with _ between the words.
FUNCTIONS = {"terrain fetch": "fetch_terrain", "examples": "copy_examples"}

INTRODUCTION = """\
# Reference

<!-- docs/scripts/reference.py writes this page when you run: python tasks.py docs -->

This page lists every command and function, with its options and its output. It is made from the
same table as `--help`. An option that several jobs take is described only once: at the start of
their subject, or under [shared options](#shared-options) if several subjects take it.

An option with no flag exists only in Python, and one with no Python name exists only on the command
line. Where an option can be repeated, Python takes a list.
"""


class Row(NamedTuple):
    """An option, as the page shows it."""

    flag: str
    python: str
    text: str
    allowed: str
    default: str
    group: Group

    @property
    def label(self) -> str:
        return self.flag or self.python

    def is_in(self, rows: Iterable["Row"]) -> bool:
        """Whether one of the rows describes it. A job may lack the flag that the row has."""
        return any(self in (row, row._replace(flag="")) for row in rows)


class Job(NamedTuple):
    """A public function. ``command`` is empty if it has none."""

    command: str
    function: Any
    rows: list[Row]

    @property
    def title(self) -> str:
        return self.command or self.function.__name__

    @property
    def subject(self) -> str:
        folder = self.function.__module__.split(".")[2]
        return folder if folder in SUBJECTS else ""


def commands(group: click.Group, *words: str) -> Iterator[tuple[str, Any]]:
    """Each command under a group, with the words that call it."""
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, *words, name)
        else:
            yield " ".join((*words, name)), command


def jobs() -> list[Job]:
    """The commands in the order of ``--help``, and then the functions that have no command."""
    functions = {name: f for name in bs.__all__ if inspect.isfunction(f := getattr(bs, name))}
    found = []
    for words, command in commands(main):
        function = functions.pop(FUNCTIONS.get(words, re.sub("[ -]", "_", words)))
        found.append(Job(words, function, rows_of(command.options, function.options)))
    return found + [Job("", f, rows_of((), f.options)) for f in functions.values()]


def rows_of(of_command: Iterable[Option[Any]], arguments: dict[str, Option[Any]]) -> list[Row]:
    flags = {option.name: option for option in of_command if option.only != "python"}
    options = {option.name: option for option in of_command} | arguments | flags
    return [
        Row(
            f"`{option.flag}`" * (name in flags),
            f"`{name}`" * (name in arguments),
            escaped(option.text) + " It can be repeated." * option.repeats,
            allowed(option),
            "required" if option.required else escaped(option.default_text),
            option.group,
        )
        for name, option in options.items()
        if name in flags or name in arguments
    ]


def allowed(option: Option[Any]) -> str:
    if option.choices:
        return ", ".join(f"`{choice}`" for choice in option.choices)
    kinds = {"flag": "on or off", "integer": "a whole number"}
    form = option.metavar and " or ".join(f"`{each}`" for each in option.metavar.split("|"))
    return option.range_text or form or kinds.get(option.kind, option.kind)


def escaped(text: str) -> str:
    """A sentence of the help as Markdown, with its flags as code."""
    text = re.sub(r"([|*<\[])", r"\\\1", text).replace("``", "`")
    return re.sub(r"(?<![`\w])--[a-z][a-z0-9-]*", r"`\g<0>`", text)


def table(rows: Iterable[Row]) -> str:
    lines = ["| Flag | Python | Meaning | Range and unit | Default |", "|---|---|---|---|---|"]
    for row in sorted(rows, key=lambda row: list(Group).index(row.group)):
        lines.append(f"| {row.flag} | {row.python} | {row.text} | {row.allowed} | {row.default} |")
    return "\n".join(lines)


def link(heading: str) -> str:
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}](#{anchor})"


def repeated(lists: Iterable[Iterable[Row]]) -> list[Row]:
    """The rows that stand in several lists. Of those with one name, only the commonest counts."""
    counts = Counter(row for rows in lists for row in dict.fromkeys(rows) if row.flag != "`--out`")
    ranked = sorted(counts, key=lambda row: (bool(row.flag), counts[row]))
    commonest = {row.python or row.flag: row for row in ranked if counts[row] > 1}
    return [row for row in counts if row in commonest.values()]


def output_of(job: Job) -> list[str]:
    """The lines that say what a job returns, and how that can be saved."""
    result = job.function.__annotations__["return"]
    if not (isinstance(result, type) and issubclass(result, bs.Result)):
        return []
    listed = {"Result class": [result.__name__]}
    listed["Formats"] = result._extensions()
    listed["Files of a folder"] = list(result._FOLDER)
    for label, kind in (("Tables", "table"), ("Layers", "layer")):
        listed[label] = [part.name for part in parts_of(result) if part.kind == kind]
    return [
        f"- {label}: {', '.join(f'`{name}`' for name in names)}"
        for label, names in listed.items()
        if names
    ]


def section(job: Job, elsewhere: dict[str, list[Row]]) -> Iterator[str]:
    """The paragraphs on one job. ``elsewhere`` has the shared rows under their headings."""
    yield f"### {job.title}"
    yield escaped(" ".join(job.function.__doc__.split("\n\n")[0].split()))
    calls = [f"- Command: `bordersight {job.command}`"] * bool(job.command)
    yield "\n".join([*calls, f"- Function: `bordersight.{job.function.__name__}`", *output_of(job)])
    shared = list(chain(*elsewhere.values()))
    if own := [row for row in job.rows if not row.is_in(shared)]:
        yield table(own)
    lines = []
    for heading, rows in elsewhere.items():
        if taken := [row.label for row in job.rows if row.is_in(rows)]:
            is_whole = len(rows) > 2 and set(rows) <= set(job.rows)
            lines.append(f"- {link(heading)}: {'all of them' if is_whole else ', '.join(taken)}")
    if lines:
        yield "It takes these shared options:"
        yield "\n".join(lines)


def page() -> str:
    everything = jobs()
    subjects = {
        heading: [job for job in everything if job.subject == folder]
        for folder, heading in SUBJECTS.items()
    }
    general = repeated(chain(*(job.rows for job in found)) for found in subjects.values())
    groups = {
        "General" if group is Group.JOB else group.value: rows
        for group in Group
        if (rows := [row for row in general if row.group is group])
    }
    index = [
        f"| {heading} | {', '.join(link(job.title) for job in found)} |"
        for heading, found in subjects.items()
    ]
    paragraphs = [INTRODUCTION.strip(), "\n".join(["| Subject | Jobs |", "|---|---|", *index])]
    for heading, found in subjects.items():
        paragraphs.append(f"## {heading}")
        local = repeated([row for row in job.rows if not row.is_in(general)] for job in found)
        local_heading = f"Options for {heading.lower()}"
        if local:
            paragraphs += [f"### {local_heading}", table(local)]
        for job in found:
            paragraphs += section(job, {local_heading: local} | groups)
    paragraphs.append("## Shared options")
    for heading, rows in groups.items():
        paragraphs += [f"### {heading}", table(rows)]
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
