import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing import Market, NotApplicable, Option, price
from pricing.studies.lattices.drawn_tree import drawn_tree
from tests.strategies import markets, options


@given(options() | options("european"), markets(-0.03), st.integers(1, 30))
def test_the_drawn_tree_is_the_priced_tree_and_its_hedge_replicates(option, market, steps):
    tree = drawn_tree(option, market, "moment-matched", steps)
    expected = price(option, market, "moment-matched", steps).value
    assert tree.layers[0].values[0] == pytest.approx(expected, abs=1e-10)
    assert tree.layers[-1].probabilities.sum() == pytest.approx(1)
    step, ups = steps - 1, steps // 2
    shares, cash = tree.hedge(step, ups)
    later = tree.layers[step + 1]
    grown = shares * later.spots * np.exp(market.dividend_yield * tree.dt)
    grown += cash * np.exp(market.rate * tree.dt)
    assert grown[ups : ups + 2] == pytest.approx(later.values[ups : ups + 2], abs=1e-8)


def test_given_factors_are_drawn_whatever_the_volatility():
    put, market = (
        Option(kind="put", strike=52, maturity=2),
        Market(spot=50, rate=0.05, volatility=0),
    )
    tree = drawn_tree(put, market, "up-down", 2, up=1.2, down=0.8)
    assert (tree.up, tree.down) == pytest.approx((1.2, 0.8))
    assert tree.layers[2].spots == pytest.approx([32, 48, 72])
    assert tree.layers[1].exercised.tolist() == [True, False]
    result = price(put, market, "up-down", 2, up=1.2, down=0.8)
    assert (tree.layers[0].values[0], tree.notes) == (pytest.approx(result.value), result.notes)
    with pytest.raises(NotApplicable, match="arbitrage"):
        drawn_tree(put, market, "up-down", 2, up=1.01, down=0.8)


def test_futures_have_no_drift_and_their_hedge_costs_nothing_to_enter():
    call = Option(kind="call", strike=29, maturity=1)
    market = Market(spot=30, rate=0.06, volatility=0.3, underlying="futures")
    tree = drawn_tree(call, market, "up-down", 3, up=1.1, down=0.95)
    assert tree.up_probability == pytest.approx((1 - 0.95) / (1.1 - 0.95))
    contracts, cash = tree.hedge(0, 0)
    settled = contracts * (tree.layers[1].spots - 30) + cash * np.exp(0.06 / 3)
    assert settled == pytest.approx(tree.layers[1].values)
