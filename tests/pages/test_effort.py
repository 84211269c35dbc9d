import pytest

from pages.compute import effort
from pricing import Jumps, Market, Option

OPTION = Option(kind="put", strike=100, maturity=1)


class Machine:
    """A price takes a microsecond for each step, and more with larger jumps; one run is held up."""

    def __init__(self, monkeypatch, held_up_run=0):
        self.now, self.runs, self.held_up_run = 0.0, 0, held_up_run
        monkeypatch.setattr(effort, "clock", lambda: self.now)
        monkeypatch.setattr(effort, "price", self.price)
        monkeypatch.setattr(effort, "_costs", {})

    def price(self, option, market, method, steps):
        self.runs += 1
        self.now += 1e-6 * steps * (1 + 100 * market.jumps.stdev if market.jumps else 1)
        self.now += 0.15 * (self.runs == self.held_up_run)


@pytest.mark.parametrize("held_up_run", range(1, 9))
def test_one_pause_does_not_make_a_quick_method_look_slow(monkeypatch, held_up_run):
    Machine(monkeypatch, held_up_run)
    market = Market(spot=100, rate=0.05, volatility=0.2)
    assert effort.expected_seconds(OPTION, market, "crr", 300) == pytest.approx(3e-4)


def test_large_jumps_are_not_judged_by_small_ones(monkeypatch):
    Machine(monkeypatch)
    for stdev in (0.1, 5):
        jumps = Jumps(intensity=1, mean=0, stdev=stdev)
        market = Market(spot=100, rate=0.05, volatility=0.2, jumps=jumps)
        expected = effort.expected_seconds(OPTION, market, "crank-nicolson", 1_000)
        assert expected == pytest.approx(1e-3 * (1 + 100 * stdev))
