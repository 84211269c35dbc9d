"""The method `black-scholes`: picks the closed form that fits the contract."""

import sys
from dataclasses import replace

import numpy as np

from pricing.contracts import Option, has_early_rights
from pricing.engines.analytic import barriers, cev, digitals, merton
from pricing.engines.analytic.black_scholes import european_greeks, european_value
from pricing.engines.base import Estimate
from pricing.markets import GeneralMarket, is_constant
from pricing.payoffs.kinds import Digital
from pricing.problem import dividends, features, monitoring
from pricing.problem.averages import averaged, rate_pairs
from pricing.problem.no_arbitrage import largest_discount, upper_bound
from pricing.problem.symmetry import boundary_count, no_boundary, why_never_exercised
from pricing.results import Boundary
from pricing.volatility_models import CEV

SUPPORTS = (
    features.BARRIERS,
    features.MOVING_BARRIERS,
    *features.DIVIDENDS,
    features.JUMPS,
    features.EXERCISE_FROM,
    features.CURVES,
    features.CEV_VOLATILITY,
    features.DIGITAL,
)


def objection(option: Option, market: GeneralMarket) -> str | None:
    if isinstance(option.payoff, Digital):
        if has_early_rights(option):
            return digitals.early_objection(option, market, option.payoff)
        if isinstance(market.volatility, CEV):
            return "under CEV volatility it takes no digital payoffs"
    if has_early_rights(option) and _early_exercise_can_pay(option, market):
        return "early exercise can pay here, and no closed form values it"
    if option.style != "european" and option.maturity in [each.time for each in market.dividends]:
        return (
            "the holder may exercise before or after the last dividend, and no closed form chooses"
        )
    if isinstance(market.volatility, CEV) and (option.barrier or market.dividends or market.jumps):
        return "under CEV volatility it takes no barriers, known dividends or jumps"
    if option.barrier is not None:
        if not is_constant(market):
            return "with curves a barrier feels their order in time, which its formulas leave out"
        if market.dividends or market.jumps:
            return "no closed form values a barrier together with dividends or jumps"
        if not barriers.always_monitored(option):
            return "its barrier formulas need continuous monitoring, not on dates or in a window"
        if not barriers.keeps_its_levels(option):
            return "one moving barrier overtakes another, and its formulas take one on each side"
    if market.dividend_model == "spot-drop" and any(each.cash for each in market.dividends):
        return "no closed form values cash dividends under 'spot-drop'"
    return dividends.objection(market)


def price(option: Option, market: GeneralMarket, steps: None) -> Estimate:
    if isinstance(option.payoff, Digital):
        value = digitals.value(option, market, option.payoff)
        return Estimate(value, _series_error(option, market, value))
    notes = (why_never_exercised(option),) if has_early_rights(option) else ()
    if not is_constant(market):
        value = _with_changing_inputs(option, market)["value"]
        return Estimate(value, _series_error(option, market, value), notes=notes)
    if not (option.barrier or market.dividends or market.jumps):
        value = european_value(option, market)
        return Estimate(value, rounding_error(value, upper_bound(option, market)), notes=notes)
    if option.barrier is None:
        value = merton.value_and_greeks(option, market)["value"]
    else:
        value = barriers.value(option, market)
    return Estimate(value, _series_error(option, market, value), notes=notes)


def greeks(option: Option, market: GeneralMarket, steps: None) -> dict[str, float]:
    if isinstance(option.payoff, Digital):
        return digitals.greeks(option, market, option.payoff)
    if not is_constant(market):
        found = _with_changing_inputs(option, market)
    elif option.barrier is not None:
        return barriers.greeks(option, market)
    elif market.dividends or market.jumps:
        found = merton.value_and_greeks(option, market)
    else:
        return european_greeks(option, market)
    del found["value"]
    return found


def boundary(option: Option) -> Boundary:
    """Return a one-touch's exercise region, or else an empty one.

    Every other closed form applies only where early exercise never pays.
    """
    if option.payoff and has_early_rights(option):
        return digitals.one_touch_boundary(option)
    return no_boundary(np.unique([0.0, option.maturity]))


def _with_changing_inputs(option: Option, market: GeneralMarket) -> dict[str, float]:
    if isinstance(market.volatility, CEV):
        return cev.value_and_greeks(option, market, market.volatility)
    return merton.value_and_greeks(option, market)


def rounding_error(*amounts: float) -> float:
    """What floating-point arithmetic may lose in a formula over amounts of these sizes."""
    return 16 * sys.float_info.epsilon * max(amounts)


def _series_error(option: Option, market: GeneralMarket, value: float) -> float:
    """Estimate the rounding in a sum of dozens of terms, none larger than what can be paid.

    A call's strike and a put's spot do not count, since a huge one is multiplied by a tiny
    probability.
    """
    growth = largest_discount(market.rate, 0.0, option.maturity)
    paid_out = growth * sum(each.cash for each in market.dividends)
    return 64 * rounding_error(value, upper_bound(option, market), paid_out)


def _early_exercise_can_pay(option: Option, market: GeneralMarket) -> bool:
    """Tell whether early exercise can pay.

    With a knock-out or a known dividend it is assumed to. Otherwise the signs of r and δ decide,
    with or without jumps.
    """
    knocks_out = option.barrier is not None and not monitoring.knocks_in(option)
    if knocks_out or market.dividends:
        return True
    if is_constant(market):
        return boundary_count(option, market) > 0
    today = averaged(market, 0.0)
    periods = (replace(today, rate=r, dividend_yield=q) for r, q in rate_pairs(market))
    return any(boundary_count(option, each) for each in periods)
