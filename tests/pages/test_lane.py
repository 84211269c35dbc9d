"""Who runs next on a shared server. The clock is the test's own."""

import pytest

from pages.compute.lane import OVERDUE_SECONDS, Lane


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def lane(clock):
    return Lane(clock)


def gets_turn(lane, job):
    return lane.next_turn(job, short=job.startswith("short"), timeout=0)


def test_long_jobs_take_turns_in_order(lane):
    jobs = ["long 1", "long 2", "long 3"]
    assert [gets_turn(lane, job) for job in jobs] == [True, False, False]
    for turn in range(1, 7):
        ending, following, last = (jobs[(turn + step) % 3] for step in (-1, 0, 1))
        assert not gets_turn(lane, ending)
        assert not gets_turn(lane, last)
        assert gets_turn(lane, following)


def test_a_short_job_passes_the_long_ones_and_runs_to_its_end(lane):
    assert [gets_turn(lane, job) for job in ("long 1", "long 2", "short")] == [True, False, False]
    assert not gets_turn(lane, "long 1")
    for _ in range(3):
        assert not gets_turn(lane, "long 2")
        assert gets_turn(lane, "short")
    lane.leave("short")
    assert gets_turn(lane, "long 2")


def test_only_a_short_job_goes_ahead_of_one_that_reaches_no_checkpoint(lane, clock):
    assert gets_turn(lane, "long kernel")
    assert not gets_turn(lane, "short")
    clock.now += 1.01 * OVERDUE_SECONDS
    assert not gets_turn(lane, "long")
    assert gets_turn(lane, "short")
    lane.leave("long kernel")
    assert not gets_turn(lane, "long")


def test_a_job_that_gives_up_waiting_holds_nobody_up(lane):
    assert [gets_turn(lane, job) for job in ("long 1", "long 2", "long 3")] == [True, False, False]
    lane.leave("long 2")
    lane.leave("long 1")
    assert gets_turn(lane, "long 3")
