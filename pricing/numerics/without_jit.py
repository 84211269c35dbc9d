"""Kernels as plain Python for good, which NUMBA_DISABLE_JIT=1 asks for: to debug or trace them.

Machine code answers ln 0, 1/0 and an overflow with an infinity, and kernels rely on that. Python
raises instead. So here a kernel gets NumPy's floats, and NumPy's functions in place of `math`'s.
"""

import math
from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

_MAY_RAISE = "exp", "expm1", "log", "log1p", "sqrt", "sinh", "cosh"
_MATH = SimpleNamespace(**vars(math) | {name: getattr(np, name) for name in _MAY_RAISE})


def as_plain_python(function: Any) -> Any:
    """The function, with the arithmetic of machine code."""

    @cache  # not before the first call, when its module has defined all that it needs
    def rebound() -> Callable[..., Any]:
        names = function.__globals__ | {"math": _MATH}
        code, defaults = function.__code__, function.__defaults__
        return FunctionType(code, names, None, defaults, function.__closure__)

    @wraps(function)
    def plain(*arguments: Any, **keywords: Any) -> Any:
        floats = (np.float64(each) if type(each) is float else each for each in arguments)
        with np.errstate(all="ignore"):
            return rebound()(*floats, **keywords)

    plain.py_func = function  # type: ignore[attr-defined]
    return plain
