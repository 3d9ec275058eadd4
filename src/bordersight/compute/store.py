"""Keeps compiled kernels on disk: beside their source, or else in the user's cache folder."""

import hashlib
import logging
import os
import pickle
import sys
import zlib
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

from bordersight.compute.fingerprint import fields, fingerprint
from bordersight.compute.folders import cache_folder, writable

_config: Any = numba.config
_COMPILING = "Compiling for this machine. Later runs skip this."
_NOWHERE = (
    "Warning: every run has to compile again, because bordersight cannot write to its own folder "
    "or to your cache folder. To keep the compiled code, set the environment variable "
    "BORDERSIGHT_CACHE to a folder that you can write to."
)
_NOT_SAVED = (
    "Warning: the compiled code could not be saved, so the next run has to compile again. Free "
    "some space on the disk, or set the environment variable NUMBA_CACHE_DIR to another folder."
)


class Store:
    """The files of one kernel: one for each role, set of argument types and kind of machine.

    A file is replaced whole and says what it was made from, so that neither a kill nor two
    processes that compile at once can leave wrong code in it.
    """

    def __init__(self, function: Any) -> None:
        self._function, self._source = function, Path(function.__code__.co_filename)

    def load(self, role: str, args: tuple[Any, ...], machine: object) -> Any:
        """What was saved, or None after telling the user that it must be compiled."""
        if not self._fingerprint:
            return None
        name, label = self._name(role, args, machine)
        # Whoever installed a read-only package may have left compiled code in it.
        if found := _read(_usual_folder(self._source.parent) / name, label, args):
            return found
        if not (folder := _folder(self._source.parent)):
            _say(logging.WARNING, _NOWHERE)
        elif not (found := _read(folder / name, label, args)):
            _say(logging.INFO, _COMPILING)
        return found

    def save(self, role: str, args: tuple[Any, ...], machine: object, compiled: Any) -> None:
        """A full disk costs the cache, not the result."""
        if self._fingerprint and (folder := _folder(self._source.parent)):
            name, label = self._name(role, args, machine)
            data, draft = dumps((args, compiled)), folder / f"{os.urandom(8).hex()}.tmp"
            try:
                draft.write_bytes(label + _checksum(data) + data)
                draft.replace(folder / name)
            except OSError:
                with suppress(OSError):
                    draft.unlink()
                if not (folder / name).exists():  # Windows guards a file that another is reading.
                    _say(logging.WARNING, _NOT_SAVED)

    def _name(self, role: str, args: tuple[Any, ...], machine: object) -> tuple[str, bytes]:
        """The name of a file, and the label that it starts with if it is up to date."""
        settings = _config.OPT, _config.BOUNDSCHECK, sys.implementation.cache_tag, machine
        kind = f"{self._function.__qualname__} {role} {args} {settings}"
        name = f"{self._source.stem}.{self._function.__name__.strip('<>')}-{_short(kind)}.nbc"
        return name, _short(f"{kind} {list(fields(args))} {self._fingerprint}").encode()

    @cached_property
    def _fingerprint(self) -> str | None:
        """None if there is no source file to tell when stored code is out of date."""
        with suppress(OSError):
            return fingerprint(self._function)
        return None


def _read(file: Path, label: bytes, args: tuple[Any, ...]) -> Any:
    with suppress(OSError, ImportError, AttributeError):  # The class of a record may have moved.
        whole = file.read_bytes()
        data = whole[len(label) + 4 :]
        if whole.startswith(label + _checksum(data)):
            saved_for, compiled = pickle.loads(data)
            return compiled if saved_for == args else None
    return None


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


def _short(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def _usual_folder(sources: Path) -> Path:
    chosen = _config.CACHE_DIR
    return Path(chosen, _own_name(sources)) if chosen else sources / "__pycache__"


def _own_name(sources: Path) -> str:
    """Several installations can share a cache."""
    return f"{sources.name}-{_short(str(sources))}"


@cache
def _folder(sources: Path) -> Path | None:
    """Where the kernels of a folder of sources can be saved."""
    usual = _usual_folder(sources)
    return usual if writable(usual) else cache_folder(f"compiled/{_own_name(sources)}")


def announce_again() -> None:
    """Each message is given once. A process that serves many requests gives it once for each."""
    _say.cache_clear()


@cache
def _say(level: int, message: str) -> None:
    logging.getLogger("bordersight").log(level, message)
