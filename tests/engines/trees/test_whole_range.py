"""With barriers, dividends or jumps, over the whole allowed range.

Most contracts get finite numbers. Any other gets a refusal whose cause the test can confirm.
"""

import math
import random
import re
from collections import Counter
from dataclasses import astuple, replace

import numpy as np
import pytest

from pricing import (
    Barrier,
    Dividend,
    Jumps,
    Market,
    NotApplicable,
    Option,
    exercise_boundary,
    greeks,
    price,
)

DRAWS = 120


def number(draw, ordinary, least, most):
    """Mostly an ordinary value; else a limit, or a value of any size between the limits."""
    if draw.random() < 0.8:
        return draw.uniform(*ordinary)
    size = most * math.exp(draw.uniform(math.log(max(least / most, 1e-12)), 0))
    anywhere = draw.uniform(least, most)
    return draw.choice([least, most, anywhere, anywhere, max(size, least)])


def plain_contract(draw):
    maturity = number(draw, (0.05, 2), 0, 100)
    dates = [draw.uniform(0, maturity) for _ in range(draw.randint(0, 4))]
    option = Option(
        kind=draw.choice(["call", "put"]),
        strike=number(draw, (50, 150), 1e-12, 1e15),
        maturity=maturity,
        exercise=draw.choice(["american", "european", dates]),
    )
    return option, Market(
        spot=number(draw, (50, 150), 1e-12, 1e15),
        rate=number(draw, (-0.05, 0.1), -1, 1),
        volatility=number(draw, (0.1, 0.6), 0, 5),
        dividend_yield=number(draw, (-0.05, 0.1), -1, 1),
    )


def with_barrier(draw, option, market, method):
    spot = min(max(market.spot, 1e-11), 1e14)
    lower, upper = spot * draw.uniform(0.1, 1.1), 2 * spot
    levels = draw.choice(
        [{"lower": lower}, {"upper": 1.7 * lower}, {"lower": lower, "upper": upper}]
    )
    dates = [draw.uniform(0, option.maturity) for _ in range(draw.randint(1, 3))]
    dates = None if method == "black-scholes" else draw.choice([None, dates])
    barrier = Barrier(**levels, knock=draw.choice(["in", "out"]), rebate=1, dates=dates)
    return replace(option, barrier=barrier), market


def with_dividend(model):
    def added(draw, option, market, method):
        cash, fraction = number(draw, (0, 5), 0, 200), number(draw, (0, 0.05), 0, 0.99)
        paid = Dividend(time=draw.uniform(0, option.maturity), cash=cash, fraction=fraction)
        return option, replace(market, dividends=[paid], dividend_model=model)

    return added


def with_jumps(draw, option, market, method):
    jumps = Jumps(
        intensity=number(draw, (0.1, 2), 0, 100),
        mean=number(draw, (-0.3, 0.1), -5, 5),
        stdev=number(draw, (0.05, 0.3), 0, 5),
    )
    return option, replace(market, jumps=jumps)


def plausible_refusals(option, market, steps):
    """The words of each refusal for which this contract gives cause."""
    dt, sigma, jumps = option.maturity / steps, market.volatility, market.jumps
    intensity, mean, stdev = astuple(jumps) if jumps else (0, 0, 0)
    growth = abs(market.rate - market.dividend_yield)
    drift = growth + intensity * abs(math.expm1(mean + stdev**2 / 2)) + sigma**2 / 2
    move, jump = sigma * math.sqrt(dt), math.hypot(mean, stdev)
    spread = (drift + intensity * jump) * option.maturity + 8 * move * math.sqrt(steps) + 10 * jump
    corridor = min(
        (
            math.log(each.upper / each.lower)
            for each in option.barriers
            if each.lower and each.upper
        ),
        default=math.inf,
    )
    cash = sum(each.cash for each in market.dividends)
    most_discount = math.exp(max(growth, abs(market.rate)) * option.maturity)
    kept = math.prod(1 - each.fraction for each in market.dividends)
    largest = max(option.strike, market.spot, 1) * most_discount
    causes = {
        r"works from [\d,]+ steps": max(drift * dt / (move or 1), move, intensity * dt) > 0.5,
        r"too many nodes|would (need|take) [\d,]+ nodes": move < 1e-3 * max(spread, 1),
        "needs a volatility between jumps": jumps and move < 1e-9,
        "range of a float": spread > 100,
        "too few nodes between the barriers": corridor < 8 * move,
        "differ by rounding only": move * market.spot < 1e-9 * largest,
        "dividends are worth": cash * most_discount >= market.spot * kept,
    }
    return [words for words, holds in causes.items() if holds]


def check_price(*arguments):
    assert 0 <= price(*arguments).value < math.inf


def check_greeks(*arguments):
    assert np.isfinite(astuple(greeks(*arguments))).all()


def check_boundary(option, *arguments):
    region = exercise_boundary(option, *arguments)
    assert (np.isnan(region.lower) == np.isnan(region.upper)).all()
    assert not (region.lower > region.upper).any()
    assert (region.times[0], region.times[-1]) == (0, option.maturity)


CHECKS = (check_price, check_greeks, check_boundary)
CASES = {
    "barriers": (with_barrier, ["black-scholes", "binomial-trinomial", "crr", "trinomial"]),
    "spot-drop": (with_dividend("spot-drop"), ["stair-tree"]),
    "escrowed": (with_dividend("escrowed"), ["leisen-reimer"]),
    "forward": (with_dividend("forward"), ["moment-matched", "black-scholes"]),
    "jumps": (with_jumps, ["black-scholes", "jump-tree"]),
}


@pytest.mark.parametrize(
    ("feature", "method"), [(name, method) for name in CASES for method in CASES[name][1]]
)
@pytest.mark.slow
def test_most_contracts_are_answered_and_each_refusal_has_its_cause(feature, method):
    draw, answered = random.Random(f"{feature} {method}"), Counter()
    for _ in range(DRAWS):
        option, market = CASES[feature][0](draw, *plain_contract(draw), method)
        if method == "black-scholes":
            option = replace(option, exercise="european")
        steps = draw.randint(1, 8) if draw.random() < 0.2 else draw.randint(9, 80)
        for check in CHECKS:
            try:
                check(option, market, method, steps)
                answered[check] += 1
            except NotApplicable as refusal:
                expected = plausible_refusals(option, market, steps)
                found = any(re.search(words, str(refusal)) for words in expected)
                assert found, (check.__name__, str(refusal), option, market, steps)
    assert min(answered[check] for check in CHECKS) > DRAWS / 2
