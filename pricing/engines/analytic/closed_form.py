"""The method `black-scholes`: picks the closed form that fits the contract."""

import math
import sys

from pricing.contracts import Option, has_early_rights
from pricing.engines.analytic import barriers, merton
from pricing.engines.analytic.black_scholes import european_greeks, european_value
from pricing.engines.base import Estimate
from pricing.markets import Market
from pricing.problem import dividends, features, monitoring
from pricing.problem.no_arbitrage import upper_bound
from pricing.problem.symmetry import boundary_count, why_never_exercised

SUPPORTS = (features.BARRIERS, *features.DIVIDENDS, features.JUMPS, features.EXERCISE_FROM)


def objection(option: Option, market: Market) -> str | None:
    if has_early_rights(option) and _early_exercise_can_pay(option, market):
        return "early exercise can pay here, and no closed form values it"
    if option.style != "european" and option.maturity in [each.time for each in market.dividends]:
        return (
            "the holder may exercise before or after the last dividend, and no closed form chooses"
        )
    if option.barrier is not None:
        if market.dividends or market.jumps:
            return "no closed form values a barrier together with dividends or jumps"
        if not barriers.always_monitored(option):
            return "its barrier formulas need continuous monitoring, not on dates or in a window"
    if market.dividend_model == "spot-drop" and any(each.cash for each in market.dividends):
        return "no closed form values cash dividends under 'spot-drop'"
    return dividends.objection(market)


def price(option: Option, market: Market, steps: None) -> Estimate:
    notes = (why_never_exercised(option),) if has_early_rights(option) else ()
    if not (option.barrier or market.dividends or market.jumps):
        value = european_value(option, market)
        return Estimate(value, rounding_error(value, upper_bound(option, market)), notes=notes)
    if option.barrier is None:
        value = merton.value_and_greeks(option, market)["value"]
    else:
        value = barriers.value(option, market)
    return Estimate(value, _series_error(option, market, value), notes=notes)


def greeks(option: Option, market: Market, steps: None) -> dict[str, float]:
    if option.barrier is not None:
        return barriers.greeks(option, market)
    if not (market.dividends or market.jumps):
        return european_greeks(option, market)
    found = merton.value_and_greeks(option, market)
    del found["value"]
    return found


def rounding_error(*amounts: float) -> float:
    """What floating-point arithmetic may lose in a formula over amounts of these sizes."""
    return 16 * sys.float_info.epsilon * max(amounts)


def _series_error(option: Option, market: Market, value: float) -> float:
    """What a sum of dozens of terms may lose, where none is larger than what can be paid.

    So a call's strike and a put's spot do not count: a huge one meets a tiny probability.
    """
    growth = math.exp(max(-market.rate, 0) * option.maturity)
    paid_out = growth * sum(each.cash for each in market.dividends)
    return 64 * rounding_error(value, upper_bound(option, market), paid_out)


def _early_exercise_can_pay(option: Option, market: Market) -> bool:
    """With or without jumps the signs of r and δ decide; a knock-out or a dividend overrides."""
    knocks_out = option.barrier is not None and not monitoring.knocks_in(option)
    return knocks_out or bool(market.dividends) or boundary_count(option, market) > 0
