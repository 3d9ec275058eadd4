"""The one way in which loops are compiled: cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from bordersight.compute.dispatch import Kernel

_F = TypeVar("_F", bound=Callable[..., Any])
# With NUMBA_DISABLE_JIT, kernels run as plain Python, where a debugger can follow them.
NOT_COMPILED = bool(cast(Any, numba.config).DISABLE_JIT)


def kernel(function: _F) -> _F:
    """Compile a function with numba. Kernels may call kernels imported by name from any module."""
    # Left unsaid, the setting would be that of whichever caller is compiled first.
    return _compile(function, _nrt=True)


def inline_kernel(function: _F) -> _F:
    """A small kernel for hot loops, merged into its callers so that passing arrays is free.

    It is compiled again for every call. Use ``fused_kernel`` unless it makes or returns arrays.
    """
    return _compile(function, inline="always")


def lean_kernel(function: _F) -> _F:
    """A kernel that neither makes nor returns arrays, and so need not count references to them.

    Those counts are atomic: in a hot function that takes many arrays they cost more than the work.
    """
    return _compile(function, _nrt=False)


def fused_kernel(function: _F) -> _F:
    """A lean kernel that LLVM merges into its callers, so that passing large records is free."""
    return _compile(function, _nrt=False, forceinline=True)


def record_type(*fields: tuple[str, str]) -> np.dtype[Any]:
    """For an array whose elements have named fields, which a kernel reads as attributes."""
    plain = np.dtype(list(fields), align=True)
    return np.dtype((np.record, plain)) if NOT_COMPILED else plain


def _compile(function: _F, **settings: Any) -> _F:
    if NOT_COMPILED:
        return function
    options = {"nopython": True, "nogil": True, "error_model": "numpy", **settings}
    return cast(_F, Kernel(function, targetoptions=options))
