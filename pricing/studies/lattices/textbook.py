"""From the terms in which a textbook states an exercise to the library's inputs."""

import math

from pricing import validation as check
from pricing.errors import InvalidInput

# How many times a year each kind of yearly rate adds its interest.
TIMES_A_YEAR = {"yearly": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12, "daily": 365}
COMPOUNDINGS = ("continuous", *TIMES_A_YEAR, "simple")


def continuous_rate(rate: float, compounding: str, years: float = 1.0) -> float:
    """The continuously compounded rate that earns the same as a yearly rate.

    `compounding` is one of `COMPOUNDINGS`. A "simple" rate adds its interest once, after `years`.

    >>> round(continuous_rate(0.10, "half-yearly"), 5)
    0.09758
    """
    rate = check.yearly_decimal("rate", rate, -check.MAX_RATE, check.MAX_RATE)
    years = check.within("years", years, 0, check.MAX_MATURITY)
    if check.one_of("compounding", compounding, COMPOUNDINGS) == "continuous":
        return rate
    period = years if compounding == "simple" else 1 / TIMES_A_YEAR[compounding]
    return _log_growth(rate * period) / period if period else rate


def rate_and_maturity(step_rate: float, steps: int) -> tuple[float, float]:
    """The rate and the maturity with which 1 grows to 1 + `step_rate` in each step.

    A step counts as a year, or as less where the rate or the maturity would pass its limit.

    >>> rate, maturity = rate_and_maturity(0.25, steps=2)
    >>> round(math.exp(rate * maturity / 2), 12), maturity
    (1.25, 2.0)
    """
    growth = _log_growth(check.finite("step_rate", step_rate))
    steps = check.whole("steps", steps, 1, 10**6)
    maturity = min(max(1.0, abs(growth) / check.MAX_RATE) * steps, check.MAX_MATURITY)
    rate = growth * steps / maturity
    if abs(rate) > check.MAX_RATE * (1 + 1e-12):
        raise InvalidInput(
            f"Over {steps:,} steps, {100 * step_rate:g}% a step compounds beyond the limit of "
            f"e^{check.MAX_RATE * check.MAX_MATURITY:g}. Use a smaller rate or fewer steps."
        )
    return min(max(rate, -check.MAX_RATE), check.MAX_RATE), maturity


def factors(spot: float, up_price: float, down_price: float) -> dict[str, float]:
    """The settings `up` and `down` of the tree whose first step leads to these two prices.

    >>> factors(20, 22, 18)
    {'up': 1.1, 'down': 0.9}
    """
    spot = check.amount("spot", spot)
    higher, lower = check.amount("up_price", up_price), check.amount("down_price", down_price)
    if higher <= lower:
        raise InvalidInput(
            f"The price after an up move, {higher:g}, must be above that after a down move, "
            f"{lower:g}."
        )
    return {"up": higher / spot, "down": lower / spot}


def _log_growth(interest: float) -> float:
    if interest <= -1:
        raise InvalidInput(
            f"Interest of {100 * interest:g}% in one period leaves nothing; it must be above −100%."
        )
    return math.log1p(interest)
