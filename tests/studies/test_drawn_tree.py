import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing import price
from pricing.studies.drawn_tree import drawn_tree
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
