"""Run a kernel as plain Python, with the kernels that it calls, for at most a given time.

That is about a thousand times slower than machine code, but compiling takes seconds.
"""

import sys
import time
from contextvars import ContextVar
from functools import cache
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import is_jitted

_deadline: ContextVar[float] = ContextVar("deadline")


class NotInterpreted(Exception):
    """The time ran out, or Python raised where machine code carries on with NaN or infinity."""


def interpret(kernel: Any, arguments: tuple[Any, ...], seconds: float) -> Any:
    """What `kernel(*arguments)` returns. After `NotInterpreted`, the arguments are unchanged."""
    arrays = [each for each in arguments if isinstance(each, np.ndarray) and each.flags.writeable]
    before = [each.copy() for each in arrays]
    _deadline.set(time.thread_time() + seconds)
    try:
        with np.errstate(all="ignore"):
            return _plain(_uncompiled(kernel)(*arguments))
    except (NotInterpreted, ArithmeticError, ValueError) as error:
        for array, copy in zip(arrays, before, strict=True):
            array[...] = copy
        raise NotInterpreted from error


def _uncompiled(kernel: Any) -> Any:
    return _namespace(kernel.py_func.__module__)[kernel.py_func.__name__]


@cache
def _namespace(module: str) -> dict[str, Any]:
    """The module's globals, with plain functions in place of kernels."""
    names: dict[str, Any] = {"range": _timed_range}
    for name, value in vars(sys.modules[module]).items():
        if is_jitted(value) and (source := value.py_func).__module__ == module:
            value = FunctionType(source.__code__, names, name, source.__defaults__)
        elif is_jitted(value):
            value = _uncompiled(value)
        elif isinstance(value, ModuleType) and value.__name__.startswith("pricing."):
            value = SimpleNamespace(**_namespace(value.__name__))
        names[name] = value
    return names


def _timed_range(*limits: int) -> range:
    """Every loop of a kernel starts here, which makes it the place to check the time."""
    if time.thread_time() > _deadline.get():
        raise NotInterpreted
    return range(*limits)


def _plain(result: Any) -> Any:
    """Machine code returns Python's numbers, never NumPy's."""
    if type(result) is tuple:
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result
