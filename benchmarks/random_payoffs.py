"""Random digitals and formulas that pay about 100, each with a value found in another way."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks import random_cases as draw
from benchmarks.random_cases import pick
from pricing import Barrier, Digital, Formula, Market, Option, Result, price
from pricing.contracts import sign
from pricing.markets import GeneralMarket
from testkit import any_payoff, exact

Trial = tuple[Result, float]


def _digital(rng: Generator) -> Digital:
    return pick(rng, Digital(cash=100), Digital(cash=100), Digital(asset=True))


def _levels(rng: Generator) -> tuple[float, float]:
    return round(rng.uniform(65, 97), 2), round(rng.uniform(103, 150), 2)


def _on_dates(rng: Generator) -> tuple[Option, Market, list[float]]:
    option, market = draw.plain(rng, "european")
    count = pick(rng, 1, 1, int(rng.integers(2, 13)), int(rng.integers(2, 13)))
    dates = (option.maturity * np.arange(1, count + 1) / count).tolist()
    return replace(option, exercise=dates if count > 1 else "european"), market, dates


def digitals_on_dates(rng: Generator) -> Trial:
    """European and Bermudan, against quadrature."""
    (option, market, dates), digital = _on_dates(rng), _digital(rng)
    shares, cash = digital.shares_and_cash
    example = any_payoff.Example(
        "", lambda s, t: (shares * s + cash) * (sign(option) * (s - 100) > 0), [100]
    )
    result = price(replace(option, payoff=digital), market, "crank-nicolson")
    return result, any_payoff.value(example, dates, market)


def formulas_on_dates(rng: Generator) -> Trial:
    """The same for formulas of ten shapes."""
    (option, market, dates), example = (
        _on_dates(rng),
        pick(rng, *any_payoff.examples(*_levels(rng))),
    )
    result = price(replace(option, payoff=Formula(example.text)), market)
    return result, any_payoff.value(example, dates, market)


def _paid_at_a_touch(option: Option, rebate: float, **levels: Any) -> Option:
    """A knock-out that can pay only its rebate."""
    barrier = Barrier(**levels, rebate=rebate)
    return Option(
        kind="put", strike=1e-9, maturity=option.maturity, exercise="european", barrier=barrier
    )


def one_touches(rng: Generator) -> Trial:
    """On the grid, with any feature of the market, against a knock-out's rebate."""
    option, market = draw.plain(rng, "american", least_rate=0)
    kind, side = ("call", "upper") if market.spot < 100 else ("put", "lower")
    option = replace(option, kind=kind, payoff=Digital(cash=100))
    general: GeneralMarket = market
    changed: GeneralMarket = pick(
        rng,
        market,
        draw.with_jumps(rng, market),
        draw.with_cev(rng, market),
        draw.with_dividends(rng, market, option.maturity),
        replace(general, rate=draw.curve(rng, option.maturity, rng.uniform(0, 0.12, 4))),
    )
    touch = _paid_at_a_touch(option, 100, **{side: 100})
    finer = 4 * (price(touch, changed).steps or 1)
    return price(option, changed, "crank-nicolson"), price(touch, changed, steps=finer).value


def american_formulas(rng: Generator) -> Trial:
    """Those that equal a put, a double one-touch, or a call that ends at its cap or its peak."""
    option, market = draw.plain(rng, "american", least_rate=0)
    low, high = _levels(rng)
    market = replace(market, spot=min(max(market.spot, low + 1), high - 1))
    shape, cap = rng.integers(4), round(high - 100, 2)
    if shape == 0:
        text, other = "max(K - S, 0)", price(replace(option, kind="put"), market).value
    elif shape == 1:
        text = f"100 * ((S < {low}) + (S > {high}))"
        other = exact.value(_paid_at_a_touch(option, 100, lower=low, upper=high), market)
    else:
        # Without a yield, nobody exercises a call below its cap.
        text = f"min(max(S - K, 0), {cap})" if shape == 2 else f"max({cap} - abs(S - {high}), 0)"
        market, barrier = replace(market, dividend_yield=0), Barrier(upper=high, rebate=cap)
        other = exact.value(
            replace(option, kind="call", exercise="european", barrier=barrier), market
        )
    return price(replace(option, payoff=Formula(text)), market), other


def _with_any_feature(rng: Generator, payoff: Digital | Formula) -> Trial:
    option, market = draw.plain(rng, *draw.EARLY, "european")
    option = draw.with_vesting(rng, replace(option, payoff=payoff))
    if rng.random() < 0.4:
        option = draw.with_barrier(rng, option, market.spot, continuous=False)
    if rng.random() < 0.4:
        market = draw.with_dividends(rng, market, option.maturity)
    changed = pick(
        rng,
        market,
        draw.with_jumps(rng, market),
        draw.with_cev(rng, market),
        draw.with_curves(rng, market, option.maturity),
    )
    result = price(option, changed, "crank-nicolson")
    return result, price(option, changed, steps=3 * (result.steps or 100)).value


def digitals_with_features(rng: Generator) -> Trial:
    """Against a closed form where there is one, and else a much finer grid."""
    return _with_any_feature(rng, _digital(rng))


def formulas_with_features(rng: Generator) -> Trial:
    """The logarithm is left out, since CEV and dividends can take the price to 0."""
    texts = [each.text for each in any_payoff.examples(*_levels(rng)) if "ln" not in each.text]
    return _with_any_feature(rng, Formula(pick(rng, *texts)))


# What, how many contracts, how to draw one, and the distance that is promised.
STUDIES: tuple[tuple[str, int, Callable[[Generator], Trial], float], ...] = (
    ("Digitals, European and Bermudan", 200, digitals_on_dates, 2e-4),
    ("One-touches in any market", 200, one_touches, 2e-4),
    ("Digitals with any feature", 150, digitals_with_features, 2e-4),
    ("Formulas, European and Bermudan", 200, formulas_on_dates, 1e-3),
    ("American formulas", 200, american_formulas, 1e-3),
    ("Formulas with any feature", 100, formulas_with_features, 1e-3),
)
