"""A rate, a yield or a volatility that changes with time, and how to read one.

The functions take a plain number too, as a curve that never changes.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from operator import ne

import numpy as np
from numpy.typing import ArrayLike

from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.numerics.arrays import Floats

MAX_POINTS = 1_000
# How far rounding may lower a total variance that is meant to stay level.
_ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class Curve:
    """A rate, a yield or a volatility that steps from one value to the next.

    Parameters
    ----------
    times : sequence of float
        Rising times after today, in years; at most 1,000.
    values : sequence of float
        Forward values. Each holds from the time before (or today) up to its own time, and the
        last also from then on.

    Examples
    --------
    >>> Curve.from_zero_rates([1, 2], [0.25, 0.5])
    Curve(times=(1.0, 2.0), values=(0.25, 0.75))
    """

    times: Sequence[float]
    values: Sequence[float]

    def __post_init__(self) -> None:
        times, values = _checked_points(self.times, self.values, "values")
        check.store(self, times=times, values=values)

    @classmethod
    def from_zero_rates(cls, times: Sequence[float], rates: Sequence[float]) -> "Curve":
        """The forward rates that give these zero rates.

        Parameters
        ----------
        times : sequence of float
            Rising times after today, in years.
        rates : sequence of float
            The continuously compounded rate, or yield, from today to each time.
        """
        times, rates = _checked_points(times, rates, "rates")
        for rate in rates:
            check.yearly_decimal("each zero rate", rate, -check.MAX_RATE, check.MAX_RATE)
        return cls(times=times, values=_forward_values(times, rates))

    @classmethod
    def from_implied_volatilities(
        cls, times: Sequence[float], volatilities: Sequence[float]
    ) -> "Curve":
        """The forward volatilities that give these implied volatilities.

        Parameters
        ----------
        times : sequence of float
            Rising times after today, in years.
        volatilities : sequence of float
            The implied volatility of a European option that matures at each time. The total
            variance σ²T must not fall from one time to the next.
        """
        times, volatilities = _checked_points(times, volatilities, "volatilities")
        for each in volatilities:
            check.yearly_decimal("each implied volatility", each, 0, check.MAX_VOLATILITY)
        for (start, first), (end, second) in pairwise(zip(times, volatilities, strict=True)):
            if second**2 * end < first**2 * start * (1 - _ROUNDING):
                raise InvalidInput(
                    f"The implied volatilities {first:.6g} at time {start:.6g} and {second:.6g} at "
                    f"time {end:.6g} have no forward volatility between them: the total variance "
                    f"σ²T falls. The second must be at least {first * (start / end) ** 0.5:.6g}."
                )
        variances = _forward_values(times, [each**2 for each in volatilities])
        return cls(times=times, values=[max(each, 0.0) ** 0.5 for each in variances])


def _checked_points(
    times: object, values: object, name: str
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    times, values = (
        _finite_numbers(f"a curve's {field}", listed)
        for field, listed in (("times", times), (name, values))
    )
    if not times or len(times) != len(values):
        raise InvalidInput(
            f"A curve needs as many {name} as times, and at least one; here times holds "
            f"{len(times)} and {name} {len(values)}."
        )
    if times[0] <= 0:
        hint = " Each value holds up to its time, so the first starts today."
        check.refuse("a curve's first time", times[0], "above 0", hint)
    for earlier, later in pairwise(times):
        if later <= earlier:
            raise InvalidInput(
                f"A curve's times must rise, but {later:.12g} follows {earlier:.12g}."
            )
    return times, values


def _finite_numbers(field: str, listed: object) -> tuple[float, ...]:
    each_one = f"each of {field}"
    items = check.sequence(field, listed, "numbers", MAX_POINTS)
    return tuple([check.finite(each_one, each) for each in items])


def _forward_values(times: Sequence[float], averages: Sequence[float]) -> list[float]:
    """In a form that keeps equal averages exactly flat."""
    pairs = pairwise(zip(times, averages, strict=True))
    later = [last + (last - first) * start / (end - start) for (start, first), (end, last) in pairs]
    return [averages[0], *later]


def value_today(curve: float | Curve) -> float:
    return curve.values[0] if isinstance(curve, Curve) else curve


def values_of(curve: float | Curve) -> Sequence[float]:
    return curve.values if isinstance(curve, Curve) else (curve,)


def knots(curve: object) -> Sequence[float]:
    """The times at which the value steps; none for anything but a curve."""
    return curve.times[:-1] if isinstance(curve, Curve) else ()


def values_at(curve: float | Curve, times: ArrayLike) -> Floats:
    """At a knot, the value that ends there."""
    return np.array(values_of(curve))[np.searchsorted(knots(curve), times)]


def integrals(curve: float | Curve, times: ArrayLike, power: int = 1) -> Floats:
    """The integral of the value, raised to `power`, from today to each time."""
    if not isinstance(curve, Curve):
        return np.multiply(curve**power, times)
    starts, values = np.array([0.0, *knots(curve)]), np.array(curve.values) ** power
    totals = np.append(0.0, np.cumsum(values[:-1] * np.diff(starts)))
    index = np.searchsorted(starts[1:], times)
    return totals[index] + values[index] * (times - starts[index])


def average(curve: float | Curve, time: float, power: int = 1) -> float:
    """The mean from today to `time`: the zero rate, or with `power` 2 the implied volatility."""
    if not isinstance(curve, Curve) or time <= curve.times[0]:
        return value_today(curve)
    mean = (float(integrals(curve, time, power)) / time) ** (1 / power)
    return min(max(mean, min(curve.values)), max(curve.values))  # rounding must not pass a limit


def mapped(curve: Curve, change: Callable[[float], float]) -> Curve:
    return Curve(times=curve.times, values=tuple(map(change, curve.values)))


def shifted(curve: float | Curve, shift: float) -> float | Curve:
    """With `shift` added to every value."""
    return mapped(curve, lambda each: each + shift) if isinstance(curve, Curve) else curve + shift


def starting_at(curve: float | Curve, level: float, least: float, most: float) -> float | Curve:
    """Moved in parallel so that today's value is `level`. Later values stop at the limits."""
    if not isinstance(curve, Curve):
        return level
    if level == (first := curve.values[0]):
        return curve
    return mapped(curve, lambda each: min(max(level + (each - first), least), most))


def until(curve: float | Curve, time: float) -> float | Curve:
    """The curve with only its steps before `time`; a number if it has none."""
    if not isinstance(curve, Curve):
        return curve
    last = bisect_left(knots(curve), time * (1 - check.SAME_TIME))
    kept = list(compress(range(last), map(ne, curve.values, curve.values[1:])))
    if not kept:
        return curve.values[0]
    if len(kept) == len(knots(curve)):
        return curve
    kept.append(last)
    return Curve(times=[curve.times[i] for i in kept], values=[curve.values[i] for i in kept])


def after(curve: Curve, wait: float) -> Curve:
    """The curve as it looks `wait` years on."""
    points = {}
    for time, value in zip(curve.times, curve.values, strict=True):
        if time > wait:
            points[time - wait] = value
    points = points or {curve.times[-1]: curve.values[-1]}
    return Curve(times=list(points), values=list(points.values()))
