"""The one way a function becomes a compiled kernel.

Kernels are serial and release the GIL: numba's parallel mode aborts the process when two of the
dashboard's threads enter it. numba's own cache does not notice an edit to a kernel called from
another file, and raises where no folder is writable, so the cache folder is chosen here.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

# Allows fused multiply-adds and vectorised sums, but keeps NaN and infinity meaningful.
_VECTOR_MATH = {"contract", "reassoc", "nsz", "arcp"}
_fingerprints: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile on first call, with arithmetic exactly as written."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile on first call, free to reorder arithmetic so that loops vectorise."""
    return _compile(function, fastmath=_VECTOR_MATH)


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    root = _cache_root()
    jit = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath, cache=root is not None)
    if root is None:
        return jit(function)
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _fingerprint(function))
    try:
        return jit(function)
    finally:
        numba.config.CACHE_DIR = users_choice


def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the function's file, the files that it imports from, and their kernels' hashes."""
    module = function.__module__
    if module not in _fingerprints:
        imported = {each.__module__ for each in function.__globals__.values() if is_jitted(each)}
        source = Path(function.__code__.co_filename).read_bytes()
        digest = hashlib.sha256(source)
        # A constant is compiled in, wherever it comes from.
        for name in re.findall(r"^from (pricing\.[\w.]+) import", source.decode(), re.MULTILINE):
            digest.update(Path(sys.modules[name].__file__ or "").read_bytes())
        for name in sorted(imported - {module}):
            digest.update(_fingerprints.get(name, "").encode())
        _fingerprints[module] = digest.hexdigest()[:16]
    return _fingerprints[module]


@cache
def _cache_root() -> Path | None:
    personal = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    candidates = [Path(__file__).parent / "__pycache__", Path(personal)]
    if numba.config.CACHE_DIR:
        candidates.insert(0, Path(numba.config.CACHE_DIR))
    for candidate in candidates:
        folder = candidate / "option-lattice-lab"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
