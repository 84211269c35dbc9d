import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import Market, NotApplicable, Option, price
from pricing.engines.trees.vanilla.explicit_fd import profile

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=95, rate=0.06, volatility=0.3, dividend_yield=0.04)


def forward_differences(option, steps, spacing):
    """The scheme on every node that can reach the spot, for the market above."""
    dt, omega = 1 / steps, 1 if option.kind == "call" else -1
    gains = omega * (95 * np.exp(spacing * np.arange(-steps, steps + 1)) - 100)
    dates = option.exercise if option.style == "bermudan" else ()
    values = np.maximum(gains, 0)
    for step in range(steps - 1, -1, -1):
        first, second = (values[2:] - values[:-2]) / (2 * spacing), np.diff(values, 2) / spacing**2
        change = (0.06 - 0.04 - 0.3**2 / 2) * first + 0.3**2 / 2 * second
        values, gains = math.exp(-0.06 * dt) * (values[1:-1] + dt * change), gains[1:-1]
        if option.style == "american" or step / steps in dates:
            values = np.maximum(values, gains)
    return values[0]


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("exercise", ["american", "european", (0.25, 0.5)])
@pytest.mark.parametrize(("steps", "stretch"), [(1, 1.3), (40, 1), (2_000, 1.7)])
def test_is_forward_differences_and_the_trinomial_tree(kind, exercise, steps, stretch):
    option = replace(PUT, kind=kind, exercise=exercise)
    tree = price(option, MARKET, "trinomial", steps, stretch=stretch).value
    spacing = stretch * 0.3 / math.sqrt(steps)
    assert forward_differences(option, steps, spacing) == pytest.approx(tree, abs=1e-10)
    grid = price(option, MARKET, "explicit-fd", steps, spacing=spacing)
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
