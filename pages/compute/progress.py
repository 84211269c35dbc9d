"""Work in progress: it takes turns with other sessions' work, says how far it is, and can stop.

All of that happens at the library's checkpoints, in the session's own thread. Drawing the bar is
also where Streamlit ends the run of a tab that has closed.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import count

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.compute.lane import Lane
from pages.state import streamlit_internals
from pricing.numerics.checkpoints import watched_by

WAITING = "Waiting for its turn, since the server is busy with other work"

_TURN_SECONDS = 0.2
# Work that nobody had to ask for runs this long before it is shown and has to take turns.
_UNWATCHED_SECONDS = 1.0
_SHORT_SECONDS = 3.0
# A bar that follows the clock stops here, since the clock does not know the end.
_NEARLY_DONE = 0.95

_lane = Lane()
_serials = count()
_running: ContextVar["Job | None"] = ContextVar("running", default=None)


@dataclass(eq=False)
class Job:
    """`place` gives the placeholder for its bar. `expected` is in seconds, by the cost model."""

    place: Callable[[], DeltaGenerator]
    on_stop: Callable[[], None]
    expected: float
    asked_for: bool

    def __post_init__(self) -> None:
        self._worked = 0.0
        self._resumed = time.monotonic()
        self._done: tuple[float, str] | None = None
        self._panel: DeltaGenerator | None = None
        self._bar: DeltaGenerator | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Around the work. A job within another, as within a page, suspends the outer one."""
        outer, token = _running.get(), _running.set(self)
        try:
            if outer:
                outer._suspend()
            if self.asked_for:
                self._await_turn()
            with watched_by(self._at_checkpoint):
                yield
        finally:
            _running.reset(token)
            self._suspend()
            if outer:
                outer._resumed = time.monotonic()

    def _at_checkpoint(self) -> None:
        turn = time.monotonic() - self._resumed
        if turn >= _TURN_SECONDS and (self.asked_for or self._worked + turn >= _UNWATCHED_SECONDS):
            self._worked += turn
            self._await_turn()

    def _await_turn(self) -> None:
        short = max(self.expected, self._worked) <= _SHORT_SECONDS
        self._show()
        if not _lane.next_turn(self, short, 2 * _TURN_SECONDS):
            self._show(waiting=True)
            while not _lane.next_turn(self, short, _TURN_SECONDS):
                self._show(waiting=True)
            self._show()
        self._resumed = time.monotonic()

    def _suspend(self) -> None:
        _lane.leave(self)
        self._worked += time.monotonic() - self._resumed
        if self._panel:
            self._panel.empty()
        self._panel = self._bar = None

    def _show(self, waiting: bool = False) -> None:
        if streamlit_internals.take_over_stop():
            self.on_stop()
            st.rerun()
        if streamlit_internals.user_is_waiting():
            st.rerun()
        if not self._bar:
            self._panel = self.place()
            row = self._panel.container(horizontal=True, vertical_alignment="center", wrap=False)
            self._bar = row.empty()
            key = f"stop-{next(_serials)}"
            row.button("Stop", key=key, on_click=self.on_stop, icon=":material/stop:")
        share, text = self._done or self._by_the_clock()
        self._bar.progress(share, WAITING if waiting else text)

    def _by_the_clock(self) -> tuple[float, str]:
        worked = self._worked
        share = _NEARLY_DONE * worked / max(self.expected, worked + 1)
        if worked > max(self.expected, _SHORT_SECONDS):
            return share, f"Working for {worked:,.0f} s, which is longer than expected"
        return share, f"Working for {worked:,.0f} s" if worked >= 1 else "Working"


def report(share: float, text: str | None = None) -> None:
    """Tell the running job's bar how much is done, from 0 to 1. It fits a `progress=` argument."""
    if job := _running.get():
        job._done = share, text or f"{share:.0%} done"
        job._at_checkpoint()
