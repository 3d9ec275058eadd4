import gc
import os
import subprocess
import sys

import numba
import pytest

from bordersight.compute.jit import kernel

CALLER = """
from bordersight.compute.jit import kernel
from callee import step

@kernel
def twice(x):
    return step(step(x))
"""
CALLEE = """
from bordersight.compute.jit import kernel

@kernel
def step(x):
    return x + {}
"""


def run(folder, code="print(twice(1), twice(0.5))"):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", f"from caller import twice; {code}"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_cache_never_serves_stale_or_mixed_up_code(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert run(tmp_path) == ["3", "2.5"]
    assert run(tmp_path, "twice(1); print(sum(twice.stats.cache_hits.values()))") == ["1"]

    one, *others = (tmp_path / "cache").rglob("caller.twice*.nbc")
    for other in others:
        other.write_bytes(one.read_bytes())
    assert run(tmp_path) == ["3", "2.5"]

    (tmp_path / "callee.py").write_text(CALLEE.format(10))
    assert run(tmp_path) == ["21", "20.5"]


READER = """
import constants
from bordersight.compute.jit import kernel
from constants import DEFAULT, NUMBER, ORIGIN, TABLE, Pair

@kernel
def number(): return NUMBER
@kernel
def table(): return TABLE[1500]
@kernel
def attribute(): return constants.ATTRIBUTE
@kernel
def through_module(): return constants.callee()
@kernel
def record(): return ORIGIN.a
@kernel
def made(): return Pair(1, 2).a
@kernel
def given(pair): return pair.a
@kernel
def optional(x=DEFAULT): return x
@kernel
def defaulted(): return optional()
@kernel
def inner():
    def read(): return NUMBER
    return read()

plain = [number, table, attribute, through_module, record, made, defaulted, inner]
print(*(each() for each in plain), given(Pair(1, 2)))
print(sum(sum(each.stats.cache_hits.values()) for each in [*plain, given]))
twice = None
"""
CONSTANTS = """
from collections import namedtuple
import numpy as np
from bordersight.compute.jit import kernel

NUMBER = ATTRIBUTE = DEFAULT = HIDDEN = {0}
TABLE = np.zeros(3000, int)
TABLE[1500] = {0}
Pair = namedtuple("Pair", "{1}")
ORIGIN = Pair(1, 2)

@kernel
def callee(): return HIDDEN
"""


def test_the_cache_follows_imported_constants(tmp_path):
    (tmp_path / "caller.py").write_text(READER)
    (tmp_path / "constants.py").write_text(CONSTANTS.format(1, "a b"))
    assert run(tmp_path, "") == [*"111111111", "0"]
    assert run(tmp_path, "") == [*"111111111", "9"]
    (tmp_path / "constants.py").write_text(CONSTANTS.format(2, "b a"))
    assert run(tmp_path, "") == [*"222222222", "0"]


def test_a_damaged_file_is_compiled_again(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    run(tmp_path)
    for file in (tmp_path / "cache").rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:-100] + bytes(100))
    assert run(tmp_path) == ["3", "2.5"]


FEATURES = """
import numpy as np
from numba.core.runtime import rtsys
from numba.extending import register_jitable
from numba.typed import List
from bordersight.compute import linking
from bordersight.compute.jit import fused_kernel, inline_kernel, kernel, lean_kernel

linking._LARGE_BYTES = {}

@fused_kernel
def at(values, i): return values[i]
@inline_kernel
def tail(values): return values[1:]
@lean_kernel
def checked(x):
    if x < 0:
        raise ValueError("negative")
    return x
@kernel
def factorial(n): return 1 if n < 2 else n * factorial(n - 1)
@kernel
def made(n): return 2 * np.arange(checked(n)) + np.array([1])
@register_jitable
def foreign(n): return factorial(n)
@kernel
def loud(x): print(x)
@kernel
def whole(n):
    kept = List()
    for i in range(n):
        kept.append(tail(made(i + 2)))
    loud(0.5)
    return sum([at(each, 0) + at(each, -1) for each in kept]) + made(3)[2]
@kernel
def indirect(n): return foreign(n)

def refused():
    try:
        made(-1)
    except ValueError as error:
        return error

def leaked():
    before = rtsys.get_allocation_stats()
    whole(50)
    after = rtsys.get_allocation_stats()
    return (after.alloc - before.alloc) - (after.free - before.free)

def compiled():
    return sum(len(each.stats.cache_misses) for each in (whole, indirect, made))

twice = None
"""


@pytest.mark.parametrize("large_bytes", [0, 10**9], ids=["called", "merged"])
def test_kernels_work_from_python_and_from_each_other_in_any_order(
    tmp_path, monkeypatch, large_bytes
):
    monkeypatch.setenv("NUMBA_NRT_STATS", "1")
    (tmp_path / "caller.py").write_text(FEATURES.format(large_bytes))

    def shown(values):
        return " ".join(run(tmp_path, f"from caller import *; print({values})"))

    assert shown("whole(3), indirect(5), compiled()") == "0.5 29 120 2"
    assert shown("indirect(5), whole(3), compiled()") == "0.5 120 29 0"
    assert shown("made(2), refused(), whole(3), compiled()") == "0.5 [1 3] negative 29 1"
    assert shown("whole(3), made(2), refused(), compiled()") == "0.5 29 [1 3] negative 0"
    assert shown("whole(1), leaked(), at(made(2), 1), factorial(4)") == "0.5 0.5 11 0 3 24"


def test_a_kernel_may_make_arrays_though_a_lean_one_calls_it_first(tmp_path):
    (tmp_path / "caller.py").write_text(
        "import numpy as np\n"
        "from bordersight.compute.jit import kernel, lean_kernel\n"
        "@kernel\ndef total(n): return np.ones(n).sum()\n"
        "@lean_kernel\ndef twice(n): return 2 * total(n)\n"
    )
    assert run(tmp_path, "print(twice(3))") == ["6.0"]


def test_a_callee_is_compiled_once_for_all_constants_and_callers(tmp_path):
    more = "@kernel\ndef constants(): return step(1) + step(2)"
    (tmp_path / "caller.py").write_text(CALLER + more)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    counted = "from caller import *; print({}, sum(step.callee.stats.cache_misses.values()))"
    assert run(tmp_path, counted.format("constants(), step(3)")) == ["5", "4", "1"]
    assert run(tmp_path, counted.format("twice(1)")) == ["3", "0"]


def test_a_failure_leaves_numba_and_the_collector_as_they_were():
    @kernel
    def wrong(x):
        return x.nothing

    with pytest.raises(numba.TypingError, match="nothing"):
        wrong(1)
    assert gc.isenabled()
    assert "get_call_type" not in vars(numba.types.Function)
