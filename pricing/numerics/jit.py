"""The one way a function becomes a compiled kernel.

Kernels are serial and release the GIL: numba's parallel mode aborts the process when two of the
dashboard's threads enter it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numba

from pricing.numerics import numba_internals
from pricing.numerics.first_call import resolve
from pricing.numerics.kernel_cache import KernelCache
from pricing.numerics.without_jit import as_plain_python

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = not numba.config.DISABLE_JIT

# Allows fused multiply-adds and vectorised sums, but keeps NaN and infinity meaningful.
_VECTOR_MATH = {"contract", "reassoc", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile on first call, with arithmetic exactly as written."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile on first call, free to reorder arithmetic so that loops vectorise."""
    return _compile(function, fastmath=_VECTOR_MATH)


def interpretable(compiled: Function) -> Function:
    """Let this kernel run as plain Python while it is not compiled; see `first_call.py`.

    Python and numba differ in corners, such as sums of booleans, so a test compares the two.
    """
    compiled.interpretable = True  # type: ignore[attr-defined]
    return compiled


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    if not COMPILING:
        return as_plain_python(function)
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    numba_internals.attach(compiled, KernelCache(compiled), partial(resolve, compiled))
    compiled.interpretable = False
    return compiled
