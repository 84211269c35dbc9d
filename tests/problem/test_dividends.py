import math

import pytest

from pricing import Dividend, Market
from pricing.problem import dividends

PAID = [Dividend(time=0.25, cash=2, fraction=0.03), Dividend(time=0.75, cash=4, fraction=0.01)]


def market(model, paid=PAID):
    return Market(spot=100, rate=0.05, volatility=0.2, dividends=paid, dividend_model=model)


def test_dividends_on_one_date_add_up():
    paid = [Dividend(time=0.3, cash=1, fraction=0.02), PAID[0], Dividend(time=0.1 + 0.2, cash=2)]
    times, cash, fractions = dividends.schedule(market("spot-drop", paid), 1)
    assert (list(times), list(cash), list(fractions)) == ([0.25, 0.3], [2, 3], [0.03, 0.02])


@pytest.mark.parametrize("model", ["escrowed", "forward"])
def test_the_share_falls_by_each_dividend_whatever_the_lognormal_variable(model):
    paid = dividends.schedule(market(model), 1)
    before = dividends.share_map(market(model), paid, paid.times, before=True)
    after = dividends.share_map(market(model), paid, paid.times)
    for variable in (60, 140):
        expected = (1 - paid.fractions) * (before.scale * variable + before.offset) - paid.cash
        assert after.scale * variable + after.offset == pytest.approx(expected)


def test_escrow_ends_empty_and_the_forward_account_starts_empty():
    paid = dividends.schedule(market("escrowed"), 1)
    assert dividends.share_map(market("escrowed"), paid, 1).offset == 0
    assert dividends.lognormal_spot(market("forward")) == 100
    one = market("escrowed", [Dividend(time=0.5, cash=10)])
    assert dividends.lognormal_spot(one) == pytest.approx(100 - 10 * math.exp(-0.025))


def test_an_escrow_larger_than_the_spot_is_refused():
    huge = [Dividend(time=0.5, cash=150)]
    assert "spot-drop" in dividends.objection(market("escrowed", huge))
    assert dividends.objection(market("spot-drop", huge)) is None
