import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import Market, NotApplicable, Option, price
from pricing.engines.trees.vanilla.explicit_fd import profile

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=95, rate=0.06, volatility=0.3, dividend_yield=0.04)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("exercise", ["american", "european", (0.25, 0.5)])
@pytest.mark.parametrize(("steps", "stretch"), [(1, 1.3), (40, 1), (2_000, 1.7)])
def test_is_the_trinomial_tree(kind, exercise, steps, stretch):
    option = replace(PUT, kind=kind, exercise=exercise)
    tree = price(option, MARKET, "trinomial", steps, stretch=stretch).value
    grid = price(option, MARKET, "explicit-fd", steps, spacing=stretch * 0.3 / math.sqrt(steps))
    assert grid.value == pytest.approx(tree, abs=1e-10)
    assert profile(option, MARKET, steps, stretch).value == pytest.approx(tree, abs=1e-10)


def test_refuses_an_unstable_grid_and_both_remedies_work():
    with pytest.raises(NotApplicable, match=r"unstable.*from 900 steps.*spacing from 0\.03003"):
        price(PUT, MARKET, "explicit-fd", 100, spacing=0.01)
    exact = price(PUT, MARKET).value
    for steps, spacing in ((900, 0.01), (100, 0.03003)):
        found = price(PUT, MARKET, "explicit-fd", steps, spacing=spacing).value
        assert found == pytest.approx(exact, abs=0.05)


def test_refuses_a_grid_too_coarse_for_the_drift():
    with pytest.raises(NotApplicable, match="spacing up to"):
        price(PUT, replace(MARKET, volatility=0.01), "explicit-fd", 100, spacing=0.1)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_profile_is_right_when_stable_and_blows_up_without_overflow_when_not(kind):
    option = replace(PUT, kind=kind)
    spots, values, _ = profile(option, MARKET, 400, 1.02)
    exact = [price(option, replace(MARKET, spot=spot)).value for spot in spots[::10]]
    assert values[::10] == pytest.approx(exact, abs=0.02)
    for steps, stretch in ((400, 0.97), (5_000, 0.3)):
        unstable = profile(option, MARKET, steps, stretch).values
        assert np.isfinite(unstable).all()
        assert np.abs(unstable).max() > 1e6
