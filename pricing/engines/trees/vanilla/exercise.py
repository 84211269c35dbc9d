"""Where a tree with steps of one length allows exercise, and exercise at its root."""

import numpy as np

from pricing.contracts import Option, exercise_dates, payoff
from pricing.markets import GeneralMarket, Market
from pricing.numerics.arrays import Flags
from pricing.problem.features import EXERCISE_FROM, features_of
from pricing.problem.step_dates import moved_dates_notes, nearest_steps

# The features that a tree handles just by reading `exercise_steps`.
SUPPORTS = (EXERCISE_FROM,)


def other_features(option: Option, market: GeneralMarket) -> list[str]:
    """The features that a vanilla tree does not handle."""
    return [each for each in features_of(option, market) if each not in SUPPORTS]


def exercise_steps(option: Option, steps: int) -> Flags:
    """Whether each step, from 0 to `steps`, allows exercise."""
    allowed = np.zeros(steps + 1, np.bool_)
    if option.exercise_from:
        allowed[nearest_steps(option.exercise_from, option.maturity, steps) :] = True
    elif option.style == "american":
        allowed.fill(True)
    elif option.style == "european":
        allowed[steps] = True
    else:
        allowed[nearest_steps(exercise_dates(option), option.maturity, steps)] = True
    return allowed


def exercise_notes(option: Option, steps: int) -> tuple[str, ...]:
    """A note, if `exercise_steps` moves a date to reach a step."""
    if option.exercise_from:
        return moved_dates_notes([option.exercise_from], option.maturity, steps)
    if option.style != "bermudan":
        return ()
    return moved_dates_notes(exercise_dates(option), option.maturity, steps)


def exercisable_throughout(option: Option) -> bool:
    """Tell whether the holder may exercise at any time.

    If so, a tree that is grown back in time or widened for Greeks allows exercise at its new nodes
    too.
    """
    return option.style == "american" and not option.exercise_from


def root_value(option: Option, market: Market, unit_value: float, allowed: Flags) -> float:
    """The option's value from its unit put's. An exercised root gets the exact payoff."""
    value = float(unit_value) * (option.strike if option.kind == "put" else market.spot)
    now = payoff(option, market.spot)
    # Allow for the rounding of the round trip through logarithms.
    rounding = 1e-14 * (now and option.strike + now)
    return now if value < now + rounding and allowed[0] else value
