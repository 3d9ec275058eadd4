"""Reading a table in which some rows are bad. A reader stops at the first, and names it."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from bordersight.notices import InputError

_T = TypeVar("_T")


def sifted(
    read: Callable[[list[int]], _T], numbers: Sequence[int], where: str, most: int | None = None
) -> tuple[_T | None, list[int], dict[int, InputError]]:
    """What the good rows give, their indexes, and the cause of each of the others.

    ``read`` takes indexes. Its errors call a row ``where`` and its number in ``numbers``. An error
    that names no row is the whole table's, as is one that has come over ``most`` times.
    """
    kept, causes = list(range(len(numbers))), dict[int, InputError]()
    while kept:
        try:
            return read(kept), kept, causes
        except InputError as error:
            named = re.match(rf"{re.escape(where)} (\d+)[^:]*: (.*)", error.for_command, re.S)
            bad = [index for index in kept if named and numbers[index] == int(named[1])]
            if not named or not bad or len(causes) == most:
                raise
            causes |= dict.fromkeys(bad, InputError(named[2]))
            kept = [index for index in kept if index not in causes]
    return None, kept, causes
