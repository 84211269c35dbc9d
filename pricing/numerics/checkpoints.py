"""Places where long work lets its caller pause it, show that it is alive, or stop it.

Long work calls `checkpoint()` between its pieces: prices, grids, blocks of rows. That does nothing
unless the caller has set a watcher. A kernel cannot call it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[], None] | None] = ContextVar("watcher", default=None)


def checkpoint() -> None:
    """Call the watcher, which may wait, or raise to end the work."""
    if watcher := _watcher.get():
        watcher()


@contextmanager
def watched_by(watcher: Callable[[], None]) -> Iterator[None]:
    """Within this block, every checkpoint calls `watcher`, in place of any outer one."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
