"""Slow jobs take turns, over all sessions, which leaves a core for everybody's sliders."""

import threading
import time
from collections.abc import Callable, Hashable

# A turn ends at a checkpoint, and one call of a kernel has none. A short job then goes ahead.
OVERDUE_SECONDS = 0.5


class Lane:
    """One job runs at a time. Short jobs go first; among equals, whoever has waited longest."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._changed = threading.Condition()
        self._is_short: dict[Hashable, bool] = {}  # of the waiting jobs, in their order
        self._holder: Hashable | None = None
        self._held_since = 0.0

    def next_turn(self, job: Hashable, short: bool, timeout: float) -> bool:
        """End the job's turn and wait for its next. After False it keeps its place in the queue."""
        with self._changed:
            self._end_turn(job)
            self._is_short[job] = short
            if not self._changed.wait_for(lambda: self._is_due(job), timeout):
                return False
            del self._is_short[job]
            self._holder, self._held_since = job, self._clock()
            return True

    def leave(self, job: Hashable) -> None:
        with self._changed:
            self._is_short.pop(job, None)
            self._end_turn(job)

    def _end_turn(self, job: Hashable) -> None:
        if self._holder == job:
            self._holder = None
        self._changed.notify_all()

    def _is_due(self, job: Hashable) -> bool:
        first = max(self._is_short, key=self._is_short.__getitem__)
        overdue = self._clock() - self._held_since > OVERDUE_SECONDS
        return first == job and (self._holder is None or (self._is_short[job] and overdue))
