"""Compiled kernels on disk, one file each, named after its `fingerprint`.

numba's own cache misses an edit to a kernel or a constant in another file, raises on a damaged file
or a failed write, and makes paths too long for Windows. Here every fault is a miss: the kernel is
compiled again. Processes can share the folder, since a file appears whole or not at all.
"""

import hashlib
import os
import re
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from pricing.numerics.fingerprint import fingerprint
from pricing.numerics.numba_internals import CacheInterface, from_bytes, to_bytes

_UNUSED_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(CacheInterface):  # type: ignore[misc]
    """What numba asks before it compiles a kernel, and tells afterwards."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._names: dict[Any, str] = {}

    def holds(self, signature: Any) -> bool:
        """Whether there is a file for these argument types."""
        return os.path.exists(self._path(signature))

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        with suppress(Exception):
            path = self._path(signature)
            stored = path.read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            # Damaged machine code would not raise: it would crash, or give a wrong number.
            if hashlib.sha256(payload).digest() == checksum:
                with suppress(OSError):
                    path.touch()
                return from_bytes(payload, target_context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            path, payload = self._path(signature), to_bytes(compiled)
            if payload is None:
                return
            _remove_stale(path.parent)
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            try:
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any) -> Path:
        if signature not in self._names:
            self._names[signature] = f"{fingerprint(self._kernel, signature)}.nbc"
        return cache_folder() / self._names[signature]


@cache
def cache_folder() -> Path:
    """The first that is writable: in NUMBA_CACHE_DIR, in the package, in the user's cache."""
    personal = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = numba.config.CACHE_DIR, Path(__file__).parents[1] / "__pycache__", personal
    folders = [Path(root, "option-lattice-lab") for root in roots if root]
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return folders[0]  # none is: it may still hold kernels to read


@cache
def _remove_stale(folder: Path) -> None:
    """Delete the kernels that no run has loaded for a month, and the first release's folders."""
    for entry in folder.glob("*"):
        with suppress(OSError):
            if re.fullmatch("[0-9a-f]{16}", entry.name):
                shutil.rmtree(entry)
            elif time.time() - entry.stat().st_mtime > _UNUSED_SECONDS:
                entry.unlink()
