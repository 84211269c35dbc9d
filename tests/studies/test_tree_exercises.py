"""The ledger, the control variate, and a textbook's way of stating rates."""

import math
from dataclasses import replace
from itertools import pairwise, product

import pytest

from pricing import (
    Asian,
    Barrier,
    Dividend,
    InvalidInput,
    Lookback,
    Market,
    NotApplicable,
    Option,
    price,
    tree,
)
from pricing.studies.lattices import textbook
from pricing.studies.lattices.control_variate import control_variate
from pricing.studies.lattices.ledger import ledger

PUT = Option(kind="put", strike=50, maturity=5 / 12)
MARKET = Market(spot=50, rate=0.1, volatility=0.4)


def coin_tree():
    """Shreve, Stochastic Calculus for Finance I, example 4.2.1."""
    rate, maturity = textbook.rate_and_maturity(0.25, 2)
    put, market = replace(PUT, strike=5, maturity=maturity), replace(MARKET, spot=4, rate=rate)
    return tree(put, market, "up-down", 2, **textbook.factors(4, 8, 2))


def test_the_writer_keeps_what_a_holder_gives_up_by_waiting():
    today, down, end = ledger(coin_tree(), "t h")
    assert (today.wealth, today.shares) == pytest.approx((1.36, -0.4333), abs=1e-4)
    assert (down.wealth, down.kept, down.shares, down.cash) == pytest.approx((3, 1, -1, 4))
    assert (end.move, end.spot, end.interest, end.wealth) == pytest.approx(("U", 4, 1, 1))
    *_, last = ledger(coin_tree(), "DU", holder_exercises=True)
    assert (last.step, last.decision, last.kept, last.shares) == (1, "exercise", 0, 0)


@pytest.mark.parametrize(
    "terms", [{}, {"payoff": Lookback()}, {"barrier": Barrier(upper=60, rebate=1)}]
)
@pytest.mark.parametrize(
    "changes",
    [
        {"dividend_yield": 0.05},
        {"underlying": "futures"},
        {"dividends": [Dividend(time=0.2, cash=2, fraction=0.03)]},
        {"dividends": [Dividend(time=0.2, cash=2)], "dividend_model": "escrowed"},
    ],
)
def test_wealth_meets_the_value_on_every_path(terms, changes):
    solved = tree(replace(PUT, **terms), replace(MARKET, **changes), steps=4)
    for moves in product("UD", repeat=4):
        entries = ledger(solved, "".join(moves))
        assert entries[-1].step == 4 or entries[-1].decision == "knocked out"
        for before, now in pairwise(entries):
            held = before.shares * (now.spot - before.spot * solved.futures)
            assert held + now.dividends + before.cash + now.interest == pytest.approx(now.value)
            assert (now.wealth, now.slippage) == pytest.approx((now.value, 0), abs=1e-10)


def test_a_cash_dividend_is_paid_on_the_shares_held():
    market = replace(MARKET, dividends=[Dividend(time=2 / 12, cash=2)])
    entries = ledger(tree(PUT, market, steps=5), "UDU")
    assert [each.dividends for each in entries] == pytest.approx([0, 0, 2 * entries[1].shares, 0])


def test_three_branches_cannot_be_replicated_but_the_misses_average_out():
    solved = tree(PUT, MARKET, "trinomial", 1)
    misses = [ledger(solved, move)[1].slippage for move in "DMU"]
    assert misses[1] > 1
    weights = solved.layers[0].branching.probabilities
    assert sum(p * miss for p, miss in zip(weights, misses, strict=True)) == pytest.approx(
        0, abs=1e-12
    )


def test_on_a_tree_of_averages_the_ledger_follows_the_true_average():
    entries = ledger(tree(replace(PUT, payoff=Asian()), MARKET, steps=8, averages=3), "UDDUDUDD")
    assert entries[-1].path["mean"] == pytest.approx(sum(each.spot for each in entries) / 9)


@pytest.mark.parametrize(("path", "words"), [("UM", "“M”"), ("UUU", "only 2")])
def test_a_bad_path_is_named(path, words):
    with pytest.raises(InvalidInput, match=words):
        ledger(coin_tree(), path)


def test_hulls_control_variate():
    terms = control_variate(tree(PUT, MARKET, steps=5))
    assert terms == pytest.approx((4.49, 4.32, 4.08, 4.25), abs=0.005)
    for market in (MARKET, replace(MARKET, spot=30)):
        corrected = control_variate(tree(PUT, market, steps=5)).corrected
        assert corrected == pytest.approx(price(PUT, market, "control-variate", 5).value)
    with pytest.raises(NotApplicable, match="closed form"):
        control_variate(tree(replace(PUT, payoff=Asian()), MARKET))


@pytest.mark.parametrize(
    ("step_rate", "steps"), [(0.03, 1), (0.001, 500), (3, 4), (-0.7, 2), (0, 3)]
)
def test_a_rate_for_each_step_is_that_trees_discount(step_rate, steps):
    rate, maturity = textbook.rate_and_maturity(step_rate, steps)
    put, market = replace(PUT, maturity=maturity), replace(MARKET, rate=rate)
    solved = tree(put, market, "up-down", steps, up=1.1 + step_rate, down=0.9 + step_rate)
    assert (solved.discount, solved.up_probability) == pytest.approx((1 / (1 + step_rate), 0.5))


def test_a_yearly_rate_earns_the_same_once_converted():
    assert math.exp(2 * textbook.continuous_rate(0.08, "quarterly")) == pytest.approx(1.02**8)
    assert math.exp(2 * textbook.continuous_rate(0.08, "simple", 2)) == pytest.approx(1.16)
    assert textbook.continuous_rate(0.08, "continuous") == 0.08
    with pytest.raises(InvalidInput, match="leaves nothing"):
        textbook.rate_and_maturity(-1, 2)
    with pytest.raises(InvalidInput, match="must be above"):
        textbook.factors(20, 18, 22)
