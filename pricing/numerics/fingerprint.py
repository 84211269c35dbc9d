"""A hash of everything that numba compiles into a kernel.

A kernel's machine code holds the kernels that it calls and the values of the constants that it
reads. So the hash follows each name in the bytecode to its value, however that was imported.
Docstrings, comments and line numbers do not count.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from pricing.numerics.numba_internals import options_of, processor_of


def fingerprint(kernel: Any, argument_types: tuple[Any, ...]) -> str:
    """Twenty hexadecimal digits, for this kernel on these numba types and on this processor."""
    platform = sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
    processor = processor_of(kernel)
    parts = [repr((platform, processor)), *_described((kernel, argument_types), (), set())]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:20]


def _described(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """Texts that change whenever `value` does. Of a module, only the attributes in `names`."""
    if is_jitted(value):
        yield from _described(options_of(value), names, seen)
        yield from _function(value.py_func, seen)
    elif isinstance(value, FunctionType) and not value.__module__.startswith("numpy"):
        yield from _function(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen:
            seen.add((value, names))
            yield from _described(_named(vars(value), names), names, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames[: value.co_argcount]))
        yield from _described(value.co_consts, names, seen)
    elif isinstance(value, tuple | list | dict):
        yield from _described(type(value), names, seen)
        for item in value.items() if isinstance(value, dict) else value:
            yield from _described(item, names, seen)
    elif isinstance(value, numba.types.BaseTuple):  # its text leaves out the names of its fields
        yield from _described((getattr(value, "instance_class", None), value.types), names, seen)
    else:
        yield _text(value)


def _function(function: Any, seen: set[object]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen:
        return
    seen.add(function)
    code = function.__code__
    constants = tuple(None if each == function.__doc__ else each for each in code.co_consts)
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    names = _names(code)
    used = _named(function.__globals__, names), function.__defaults__, cells
    yield from _described((code.replace(co_consts=constants), *used), names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that the code reads, in its inner functions too."""
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return code.co_names + tuple(name for each in inner for name in _names(each))


def _named(namespace: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    if namespace.get("__name__", "").startswith("numpy"):  # its version stands for its contents
        return {}
    return {name: namespace[name] for name in names if name in namespace}


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, value.tobytes()))
    if isinstance(value, set | frozenset):
        return repr(sorted(map(repr, value)))
    if isinstance(value, type):
        members: object = value.__members__ if isinstance(value, EnumMeta) else None
        fields = getattr(value, "_fields", members), getattr(value, "_field_defaults", None)
        return f"{value.__module__}.{value.__qualname__}{fields}"
    text = repr(value)
    return type(value).__name__ if " at 0x" in text else text  # an address differs between runs
