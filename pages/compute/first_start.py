"""Pages while the kernels are not compiled yet, which is on the first start after an install.

The server never waits for the compiler: another process fills the disk cache. Meanwhile the main
kernels run as plain Python, the rest of a page is left out, and the page runs again by itself once
the kernels that it asked for are there. `pricing/numerics/first_call.py` has the mechanism.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import streamlit as st

from pricing.numerics.first_call import StillCompiling, first_calls
from pricing.numerics.numba_internals import is_cached
from pricing.warm_up import BackgroundCompiler

compiler = BackgroundCompiler()

_INTERPRETED_SECONDS = 4.0
_NOTICE = ":material/hourglass_top: The pricing code is being compiled, once after an install."
_SOON = "What is missing here follows in some seconds."


@contextmanager
def without_waiting() -> Iterator[None]:
    """Around a page. Its notice is plain text, which the browser paints without loading more."""
    notice = st.empty()  # even when idle, so that the rest keeps its place and its focus
    asked: set[tuple[Any, tuple[Any, ...]]] = set()
    waited = False
    own_thread = threading.current_thread()

    def tell(outlook: str) -> None:
        # A pool's threads call kernels too, and only the page's own thread may draw.
        if threading.current_thread() is own_thread:
            notice.markdown(f":small[{_NOTICE} {outlook}]")

    def delegate(kernel: Any, signature: tuple[Any, ...]) -> bool:
        nonlocal waited
        if not compiler.compile(kernel, signature):  # as when no folder is writable
            tell("That can take a minute.")
            waited = True
            return False
        if not asked:
            tell(_SOON)
        asked.add((kernel, signature))
        return True

    with first_calls(_INTERPRETED_SECONDS, delegate):
        yield
    if asked:
        tell(_SOON)
        _rerun_when_compiled(asked.copy())  # a pool's thread may still add to it
    elif waited:
        notice.empty()


@st.fragment(run_every=1)
def _rerun_when_compiled(asked: set[tuple[Any, tuple[Any, ...]]]) -> None:
    if not compiler.running or all(is_cached(kernel, types) for kernel, types in asked):
        st.rerun()


@contextmanager
def in_a_callback() -> Iterator[None]:
    """A callback runs before its page. One that prices needs this, and meets `StillCompiling`."""
    with first_calls(_INTERPRETED_SECONDS, compiler.compile):
        yield


@contextmanager
def only_if_compiled() -> Iterator[None]:
    """Around a part that the page's answer and its chart can do without for some seconds."""
    with suppress(StillCompiling), first_calls(interpret_for=0):
        yield
