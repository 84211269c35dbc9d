"""All that the library takes from numba's dispatcher beyond its documented interface.

If a later numba lacks one of these names, `attach` warns and leaves the kernel as numba made it. It
is then compiled at its first call in every process. Only `lanes.py`, which teaches numba a type,
also reaches into numba, and it alone uses llvmlite.
"""

import pickle
import warnings
from collections.abc import Callable
from operator import attrgetter
from typing import Any

try:
    from numba.core.caching import NullCache
    from numba.core.compiler import CompileResult
    from numba.core.serialize import dumps
except ImportError:
    NullCache, CompileResult, dumps = object, None, None

CacheInterface: Any = NullCache

_OF_A_KERNEL = "_cache", "_compile_for_args", "typeof_pyval", "targetoptions", "targetctx.codegen"


def attach(kernel: Any, cache: Any, resolve: Callable[..., Any]) -> None:
    """Give a kernel our disk cache, and call `resolve` when it has no code for some arguments."""
    try:
        attrgetter(*_OF_A_KERNEL)(kernel)
        attrgetter("_reduce", "_rebuild")(CompileResult)
    except AttributeError:
        message = "This numba is not one that was tested, so every start compiles the pricing code."
        warnings.warn(message, stacklevel=1)
        return
    kernel._cache = cache  # where `cache=True` would put numba's own
    kernel._compile_for_args = resolve


def is_cached(kernel: Any, signature: tuple[Any, ...]) -> bool:
    """Whether the attached cache holds the kernel for these argument types."""
    return kernel._cache.holds(signature)


def signature_of(kernel: Any, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(kernel.typeof_pyval, arguments))


def compiled_for(kernel: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The machine code for these arguments, from the cache or else from the compiler."""
    return type(kernel)._compile_for_args(kernel, *arguments)


def options_of(kernel: Any) -> dict[str, Any]:
    return kernel.targetoptions


def processor_of(kernel: Any) -> tuple[str, ...]:
    return kernel.targetctx.codegen().magic_tuple()


def to_bytes(compiled: Any) -> bytes | None:
    """None for machine code that holds addresses within this process."""
    return None if compiled.library.has_dynamic_globals else dumps(compiled._reduce())


def from_bytes(payload: bytes, target_context: Any) -> Any:
    target_context.refresh()
    return CompileResult._rebuild(target_context, *pickle.loads(payload))
