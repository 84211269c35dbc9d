"""A call's or a put's value over later dates and spots, by the quickest way that applies."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pricing import batch
from pricing.contracts import Option, exercisable_today, payout_of
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.pde.surface import values_over
from pricing.engines.selection import checked_market, plan
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, is_constant
from pricing.numerics.arrays import Floats
from pricing.problem.bumps import aged, aged_market
from pricing.problem.features import features_of, require_call_or_put
from pricing.problem.symmetry import boundary_count
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.what_if import sweeps
from pricing.validation import SAME_TIME

# Beyond a drift of so many deviations, or a deviation this large, batch prices row by row.
_MOST_DRIFT, _MOST_DEVIATION = 3.0, 2.0
_ROW_SECONDS, _DATE_SECONDS = 3e-6, 1e-4


def values(option: Option, market: GeneralMarket, times: Floats, spots: Floats) -> Floats:
    """A row for each of the rising times, and a column for each spot; accurate enough for a chart.

    From the maturity on it is the payoff. The option has no barrier.
    """
    require_call_or_put(option, "The value over time")
    payoffs = payout_of(option).values(spots)
    found, alive = np.tile(payoffs, (len(times), 1)), times < option.maturity * (1 - 4 * SAME_TIME)
    # Under "forward" a dividend that was paid lingers in the model, but not in a later market.
    paid = sorted(each.time for each in market.dividends if market.dividend_model == "forward")
    stretches = np.searchsorted(paid, times * (1 + SAME_TIME), side="right")
    for stretch in np.unique(stretches[alive]):
        which = alive & (stretches == stretch)
        first = float(times[which][0])
        later = aged_market(replace(market, spot=float(spots.max())), first)
        found[which] = _from_today(aged(option, first), later, times[which] - first, spots)
    if option.style == "bermudan":
        on_a_date = [exercisable_today(aged(option, time)) for time in times.tolist()]
        found[on_a_date] = np.maximum(found[on_a_date], payoffs)
    return found


def _from_today(option: Option, market: GeneralMarket, times: Floats, spots: Floats) -> Floats:
    relevant = checked_market(option, market)[0]
    if _suits_batch(option, relevant) and is_constant(relevant):
        return batch.price(
            kind=option.kind,
            spot=spots,
            strike=option.strike,
            maturity=option.maturity - times[:, None],
            volatility=relevant.volatility,
            rate=relevant.rate,
            dividend_yield=relevant.dividend_yield,
            exercise=option.style,
            threads=1,  # leaves a core for other people's sliders
        ).value
    if _suits_grid(option, relevant):
        central = replace(relevant, spot=float(np.median(spots)))
        return values_over(
            option, central if _suits_grid(option, central) else relevant, times, spots
        )
    later = ((aged(option, time), aged_market(market, time)) for time in times.tolist())
    return np.array([sweeps.values_at(*each, spots) for each in later])


def _suits_batch(option: Option, market: GeneralMarket) -> bool:
    if features_of(option, market) or option.style == "bermudan" or not is_constant(market):
        return False
    if option.style == "european" or is_deterministic(option, market):
        return True
    deviation = market.volatility * option.maturity**0.5
    drift = abs(market.rate - market.dividend_yield) * option.maturity
    return boundary_count(option, market) < 2 and drift / _MOST_DRIFT < deviation < _MOST_DEVIATION


def _suits_grid(option: Option, market: GeneralMarket) -> bool:
    with suppress(NotApplicable):
        plan(option, market, "crank-nicolson", None, {})
        return not is_deterministic(option, market)
    return False


def seconds(option: Option, market: GeneralMarket, times: int, spots: int) -> float:
    """About what `values` costs for so many times and spots."""
    market = checked_market(option, market)[0]
    if _suits_batch(option, market):
        return _ROW_SECONDS * times * spots
    if _suits_grid(option, market):
        return 2 * expected_seconds(option, market, "crank-nicolson") + _DATE_SECONDS * times
    prices = spots if is_deterministic(option, market) else 1
    return times * prices * expected_seconds(option, market)
