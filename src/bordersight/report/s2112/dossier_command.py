"""The command that makes a dossier again from its workbook and the sender's files."""

import shlex
from collections.abc import Mapping
from typing import Any

from bordersight.options import s2112

_OPTIONS = {option.name: option for option in s2112.BILATERAL}


def command_of(options: Mapping[str, Any]) -> str:
    """From the options of a dossier's provenance."""
    words = ["bordersight", "bilateral", "dossier.xlsx", "--sheet", "stations"]
    for name, value in options.items():
        option, values = _OPTIONS[name], value if isinstance(value, list) else [value]
        if option.default == value:
            continue
        if option.repeats:
            words += [word for each in values for word in (option.flag, str(each))]
        elif value is True:
            words.append(option.flag)
        elif isinstance(value, Mapping):
            words += [option.flag, "enclosed-rules.toml"] * bool(value)
        else:
            words += [option.flag, ",".join(map(str, values))]
    return " ".join(map(_quoted, [*words, "--out", "again"]))


def options_of(command: str) -> dict[str, Any]:
    """The options that such a command gives. It is only read, and other words are passed over."""
    try:
        words = shlex.split(command)
    except ValueError:
        return {}
    flags = {option.flag: option for option in reversed(_OPTIONS.values())}
    found: dict[str, Any] = {}
    for word, value in zip(words, [*words[1:], ""], strict=False):
        if not (option := flags.get(word)) or option.name == "sheet":
            continue
        if option.repeats:
            found.setdefault(option.name, []).append(value)
        elif option.kind == "number":
            found[option.name] = _number(value)
        else:
            found[option.name] = True if option.kind == "flag" else value
    return found


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _quoted(word: str) -> str:
    """A word for any shell: Windows' takes no single quotes."""
    safe = shlex.quote(word)
    return safe if safe == word or set(word) & set('$`"\\!') else f'"{word}"'
