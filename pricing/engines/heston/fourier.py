"""The method `heston-fourier`: a European option under Heston's model, with or without jumps.

At maturity the share is max(0, Y + offset), where Y is the timeline's variable times the fractions
that dividends leave of it. So the option follows from E[min(Y, K)] at one or two strikes.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, has_early_rights, sign
from pricing.engines.analytic import closed_form
from pricing.engines.base import Engine, Estimate, Repriced
from pricing.engines.cost import FlatCost
from pricing.engines.heston import fourier_integral as integral
from pricing.engines.heston.variance import model_of, needs_heston
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.payoffs.kinds import Digital
from pricing.problem import features
from pricing.problem.dynamics import theta_from_equation
from pricing.problem.symmetry import why_never_exercised
from pricing.problem.timeline import Timeline, timeline_of


class AtMaturity(NamedTuple):
    """The discount factor, the mean of Y, and the offset."""

    discount: float
    forward: float
    offset: float


def at_maturity(timeline: Timeline) -> AtMaturity:
    """Return the discount factor, forward and offset at maturity, ignoring "spot-drop" cash."""
    rows = timeline.rows
    interest = sum(each.rate * (each.end - each.start) for each in rows)
    paid = sum(each.dividend_yield * (each.end - each.start) for each in rows)
    kept = rows[-1].scale_after * math.prod(each.keep for each in rows)
    forward = timeline.lognormal_spot * kept * math.exp(interest - paid)
    return AtMaturity(math.exp(-interest), max(forward, 1e-300), rows[-1].offset_after)


def european_values(
    law: integral.Law, end: AtMaturity, omega: float | Floats, strikes: Floats
) -> tuple[Floats, Floats]:
    """The values of calls (ω = 1) and puts (−1) with these strikes, and their errors."""
    discount, forward, offset = end
    levels = np.append(strikes - offset, [-offset] if offset < 0 else [])
    capped, errors = integral.capped_means(law, forward, levels)
    # Far from the forward the bounds on E[min(Y, K)] are tighter than its rounding.
    most = np.minimum(levels, forward)
    capped, errors = np.clip(capped, 0.0, most), np.minimum(errors, most)
    calls, puts = forward - capped, levels - capped
    if offset < 0:
        calls, puts, errors = (
            calls[:-1],
            np.maximum(puts[:-1] - puts[-1], 0),
            errors[:-1] + errors[-1],
        )
    return discount * np.where(np.greater(omega, 0), calls, puts), discount * errors


def _digital_values(
    option: Option, digital: Digital, law: integral.Law, end: AtMaturity, ratios: Floats
) -> tuple[Floats, Floats]:
    """Return a digital's values and errors, with the forward multiplied by each of the `ratios`.

    With M = E[min(Y, K)], the part of Y's mean below K is F·∂M/∂F. The rest of M is K·P(Y > K).
    """
    discount, forward, offset = end

    def below(level: float) -> Floats:
        """E[Y; Y < level] and P(Y < level), and then their errors."""
        strikes = level / ratios
        capped, missed = integral.capped_means(law, forward, strikes)
        mean, error = integral.capped_means(law, forward, strikes, integral.BY_FORWARD)
        chance = np.clip(1 - (capped - mean) / strikes, 0.0, 1.0)
        return np.array([ratios * mean, chance, ratios * error, (missed + error) / strikes])

    found = below(option.strike - offset)
    if option.kind == "call":
        found[0], found[1] = ratios * forward - found[0], 1 - found[1]
    elif digital.asset and offset < 0:  # below this level the share is worthless
        found += np.array([[-1], [-1], [1], [1]]) * below(-offset)
    shares, cash = digital.shares_and_cash
    values = shares * found[0] + (cash + shares * offset) * found[1]
    errors = shares * found[2] + abs(cash + shares * offset) * (found[3] + 1e-14)
    return discount * np.maximum(values, 0.0), discount * errors


def objection(option: Option, market: GeneralMarket) -> str | None:
    return needs_heston(market) or closed_form.objection(option, market)


def price(option: Option, market: GeneralMarket, steps: None) -> Estimate:
    law, end = _law(option, market), at_maturity(timeline_of(option, market))
    if isinstance(option.payoff, Digital):
        (value,), (error,) = _digital_values(option, option.payoff, law, end, np.ones(1))
    else:
        (value,), (error,) = european_values(law, end, sign(option), np.array([option.strike]))
    error += closed_form.rounding_error(value, end.discount * min(end.forward, option.strike))
    notes = (why_never_exercised(option),) if has_early_rights(option) else ()
    return Estimate(value, error, notes=notes)


def values_at(option: Option, market: GeneralMarket, spots: Floats) -> Floats:
    """Return today's value at each spot, all from one integral.

    The value is homogeneous in the forward and the strike, so a change of spot acts as a change of
    strike.
    """
    timeline = timeline_of(option, market)
    law, end = _law(option, market), at_maturity(timeline)
    ratios = 1 + (np.asarray(spots, dtype=float) - market.spot) / timeline.lognormal_spot
    values, valid = np.full_like(ratios, np.nan), ratios > 0
    if isinstance(option.payoff, Digital):
        values[valid] = _digital_values(option, option.payoff, law, end, ratios[valid])[0]
        return values

    def struck_at(level: float) -> Floats:
        unshifted, strikes = end._replace(offset=0.0), level / ratios[valid]
        return ratios[valid] * european_values(law, unshifted, sign(option), strikes)[0]

    values[valid] = struck_at(option.strike - end.offset)
    if end.offset < 0 and option.kind == "put":
        values[valid] -= struck_at(-end.offset)
    return values


def greeks(option: Option, market: GeneralMarket, steps: None) -> dict[str, float | Repriced]:
    """Find the Greeks by differentiating under the integral sign.

    Rho is repriced instead, because the rate also changes the dividends' present value.
    """
    if option.payoff:
        return {}
    timeline, law = timeline_of(option, market), _law(option, market)
    (discount, forward, offset), today = at_maturity(timeline), timeline.rows[0]
    floored = offset < 0 and option.kind == "put"
    levels = np.array([option.strike - offset, -offset][: 1 + floored])

    def derivative(quantity: int) -> float:
        means = integral.capped_means(law, forward, levels, quantity)[0]
        return -discount * float(means[0] - means[1:].sum())

    x, value_in = timeline.lognormal_spot, partial(_value, option)
    by_log = derivative(integral.BY_FORWARD) + discount * forward * (option.kind == "call")
    growth = today.rate - today.dividend_yield + today.rate * today.offset_start / x
    spreading = 2 * derivative(integral.BY_MATURITY)
    return {
        "delta": by_log / x,
        "gamma": max(derivative(integral.TWICE_BY_FORWARD), 0.0) / x**2,
        "theta": theta_from_equation(today.rate, value_in(market), growth * by_log, spreading),
        "vega": 2 * math.sqrt(law.variance) * derivative(integral.BY_VARIANCE),
        "rho": Repriced(value_in, 1e-5 / max(option.maturity, 1e-3) ** 0.5),
    }


def _law(option: Option, market: GeneralMarket) -> integral.Law:
    return integral.law_of(model_of(market), market.jumps, option.maturity)


def _value(option: Option, market: GeneralMarket) -> float:
    return price(option, market, None).value


ENGINE = Engine(
    price=price,
    cost=FlatCost(2e-4),
    greeks=greeks,
    knows_exercise=True,
    values_at=values_at,
    supports=(
        features.HESTON_VOLATILITY,
        features.CURVES,
        features.JUMPS,
        *features.DIVIDENDS,
        features.EXERCISE_FROM,
        features.DIGITAL,
    ),
    objection=objection,
)
