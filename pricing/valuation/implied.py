"""The volatility at which the price by "auto" equals a quote.

Without a barrier the price never falls as σ rises, so one bracket holds every solution. With one it
can rise and fall: the whole range is scanned, and each turning point is located. Most quotes need
neither, since `volatility_guess` comes so close that one price corrects it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.analytic.black_scholes import european_value
from pricing.engines.selection import checked_market
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import GeneralMarket
from pricing.problem.averages import averaged
from pricing.problem.features import require_call_or_put
from pricing.results import Result
from pricing.validation import MAX_VOLATILITY
from pricing.valuation.prices import price
from pricing.valuation.volatility_guess import volatility_guess

_SCAN = (0.0, 0.005, 0.015, 0.03, 0.05, 0.08, 0.12, 0.18, 0.27, 0.4, 0.6, 0.9, 1.4, 2.2, 3.3, 5.0)
# Volatilities closer together than this count as one solution.
_RESOLUTION = 1e-4
# A guess is corrected until its remaining miss is below this share of the price's own error.
_SHARE_OF_NOISE = 1e-2
_MOST_CORRECTIONS = 4


class _PriceCurve:
    """The price against σ, less the quote. No price is computed twice."""

    def __init__(self, option: Option, market: GeneralMarket, quote: float) -> None:
        self.option, self.market, self.quote = option, market, quote
        self.known: dict[float, Result] = {}

    def result(self, sigma: float) -> Result:
        if sigma not in self.known:
            self.known[sigma] = price(self.option, replace(self.market, volatility=sigma))
        return self.known[sigma]

    def excess(self, sigma: float) -> float:
        return self.result(sigma).value - self.quote

    def noise(self, sigma: float) -> float:
        return (self.result(sigma).error or 0.0) + 4 * math.ulp(self.quote)

    def matches(self, sigma: float) -> bool:
        return abs(self.excess(sigma)) <= self.noise(sigma)

    def has_price(self, sigma: float) -> bool:
        try:
            self.result(sigma)
        except NotApplicable:
            return False
        return True

    def first_priced(self, inward: tuple[float, ...]) -> float:
        """The first of these volatilities that has a price."""
        sigma = next(filter(self.has_price, inward), inward[0])
        self.result(sigma)  # if none has, this says why
        return sigma

    def root(self, low: float, high: float) -> float:
        def settled(sigma: float) -> float:
            """Zero once further digits would only follow the price's own error."""
            excess = self.excess(sigma)
            return 0.0 if abs(excess) < 1e-5 * self.noise(sigma) else excess

        return _bracketed_root(settled, low, high)

    def last_match(self, inside: float, outside: float) -> float:
        """Return how far from `inside` towards `outside` the volatilities still give the quote."""
        if self.matches(outside):
            return outside
        while abs(outside - inside) > _RESOLUTION / 2:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self.matches(middle) else (inside, middle)
        return inside


def implied_volatility(option: Option, market: GeneralMarket, quote: float) -> float:
    """Find the volatility at which the option is worth a quoted price.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market; the volatility in it is ignored.
    quote : float
        The option's price.

    Returns
    -------
    float
        The yearly volatility, as a decimal.

    Raises
    ------
    InvalidInput
        If no volatility gives the quote, or several do. The message gives the possible range.

    Examples
    --------
    >>> from pricing import Market
    >>> put = Option(kind="put", strike=100, maturity=1)
    >>> round(implied_volatility(put, Market(spot=100, rate=0.05, volatility=0), 6.09), 4)
    0.2
    """
    market, _ = checked_market(option, market)
    require_call_or_put(option, "An implied volatility")
    curve = _PriceCurve(option, market, check.finite("quote", quote))
    if sigma := _from_guess(curve):
        return sigma
    return _on_rising_curve(curve) if option.barrier is None else _on_any_curve(curve)


def _from_guess(curve: _PriceCurve) -> float | None:
    """Correct a close guess by Newton's method, or return None if that gives no clear answer."""
    if (guess := volatility_guess(curve.option, curve.market, curve.quote)) is None:
        return None
    sigma, vega, doubt = guess
    for _ in range(_MOST_CORRECTIONS):
        if not (_SCAN[1] < sigma < MAX_VOLATILITY - _RESOLUTION and curve.has_price(sigma)):
            return None
        excess, noise = curve.excess(sigma), curve.noise(sigma)
        if not noise < 0.1 * _RESOLUTION * vega:
            return None
        sigma -= excess / vega
        if abs(excess) * (doubt + abs(excess / vega / sigma)) <= _SHARE_OF_NOISE * noise:
            return sigma if 0 < sigma <= MAX_VOLATILITY else None
    return None


def _on_rising_curve(curve: _PriceCurve) -> float:
    floor = low = curve.first_priced(_SCAN)
    if curve.matches(floor):
        return _only_match(curve, floor, floor, curve.first_priced(_SCAN[::-1]))
    if curve.excess(floor) > 0:
        raise _out_of_range(curve)
    high = max(_european_guess(curve), 2 * floor)
    while not curve.has_price(high) or curve.excess(high) <= curve.noise(high):
        if high == MAX_VOLATILITY:
            high = curve.first_priced(_SCAN[::-1])
            if curve.matches(high) and curve.matches(0.9 * high):  # the price has levelled off
                return _only_match(curve, high, floor, high)
            if curve.excess(high) < -curve.noise(high):
                raise _out_of_range(curve)
            if curve.excess(high) <= 0:
                return high
            break
        if curve.has_price(high) and curve.excess(high) < 0:
            low = high
        high = min(2 * high, MAX_VOLATILITY)
    if low < 0.8 * high and curve.has_price(0.8 * high):
        low, high = (0.8 * high, high) if curve.excess(0.8 * high) < 0 else (low, 0.8 * high)
    sigma = curve.root(low, high)
    if -curve.excess(floor) <= curve.noise(sigma) and sigma > floor + _RESOLUTION:
        raise _many(curve, f"every volatility from {floor:g} to {sigma:.4g}")
    return sigma


def _european_guess(curve: _PriceCurve) -> float:
    """Return a σ just above the plain European option's, since early exercise can only lower it."""
    constant = averaged(curve.market, curve.option.maturity)

    def excess(sigma: float) -> float:
        return european_value(curve.option, replace(constant, volatility=sigma)) - curve.quote

    if not excess(0.0) < 0 < excess(MAX_VOLATILITY):
        return 0.5
    return min(1.02 * _bracketed_root(excess, 0.0, MAX_VOLATILITY) + 1e-4, MAX_VOLATILITY)


def _on_any_curve(curve: _PriceCurve) -> float:
    scanned = [sigma for sigma in _SCAN if curve.has_price(sigma)] or [curve.first_priced(_SCAN)]
    turns = [
        _turning_point(curve, *each)
        for each in zip(scanned, scanned[1:], scanned[2:], strict=False)
    ]
    points = sorted({*scanned, *turns})
    matching = [sigma for sigma in points if curve.matches(sigma)]
    crossings = [
        curve.root(low, high)
        for low, high in pairwise(points)
        if (curve.excess(low) < 0) != (curve.excess(high) < 0) and not {low, high} & {*matching}
    ]
    solutions = sorted(matching + crossings)
    if not solutions:
        raise _out_of_range(curve)
    if solutions[-1] - solutions[0] > _RESOLUTION:
        listed = ", ".join(f"{sigma:.4g}" for sigma in solutions[:-1])
        raise _many(curve, f"each of the volatilities {listed} and {solutions[-1]:.4g}")
    sigma = solutions[0]
    if sigma in (points[0], points[-1]):
        return _only_match(curve, sigma, points[0], points[-1])
    return sigma


def _turning_point(curve: _PriceCurve, left: float, middle: float, right: float) -> float:
    """Where the price peaks or dips between `left` and `right`; `middle` if it does neither."""
    from scipy.optimize import minimize_scalar  # slow to import, and a price needs none

    rise, fall = (curve.excess(middle) - curve.excess(end) for end in (left, right))
    if rise * fall < 0 or max(abs(rise), abs(fall)) <= 2 * curve.noise(middle):
        return middle
    side = math.copysign(1.0, rise + fall)
    found = minimize_scalar(
        lambda sigma: -side * curve.excess(float(sigma)),
        bounds=(left, right),
        method="bounded",
        options={"xatol": 1e-3 * middle},
    )
    return float(found.x)


def _bracketed_root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # slow to import, and a price needs none

    return float(brentq(function, low, high, xtol=1e-11, disp=False))


def _only_match(curve: _PriceCurve, sigma: float, least: float, most: float) -> float:
    first, last = curve.last_match(sigma, least), curve.last_match(sigma, most)
    if last - first > _RESOLUTION:
        raise _many(curve, f"every volatility from {first:.4g} to {last:.4g}")
    return sigma


def _price_range(curve: _PriceCurve) -> str:
    least, most = curve.first_priced(_SCAN), curve.first_priced(_SCAN[::-1])
    values = [result.value for result in curve.known.values()]
    return (
        f"Volatilities from {least:g} to {most:g} give prices between {min(values):.8g} and "
        f"{max(values):.8g}."
    )


def _out_of_range(curve: _PriceCurve) -> InvalidInput:
    return InvalidInput(f"No volatility gives the quote {curve.quote:.10g}. {_price_range(curve)}")


def _many(curve: _PriceCurve, which: str) -> InvalidInput:
    return InvalidInput(
        f"The quote {curve.quote:.10g} does not determine the volatility: {which} gives it. "
        f"{_price_range(curve)}"
    )
