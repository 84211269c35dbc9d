"""Derivatives by finite differences: the arithmetic of bump-and-reprice."""

from collections.abc import Callable

from pricing.errors import PricingError


def derivatives(
    value_at: Callable[[float], float], value: float, bump: float
) -> tuple[float, float]:
    """The first and second derivative of `value_at` at 0, where it equals `value`.

    The difference is central. If one side raises `PricingError`, as it does past an input's
    limit, the difference is one-sided and of the same order.
    """
    try:
        above = value_at(bump)
    except PricingError:
        bump = -bump
        above = value_at(bump)
    try:
        below = value_at(-bump)
    except PricingError:
        beyond = value_at(2 * bump)
        below = 3 * (value - above) + beyond  # the parabola through the other three
    return (above - below) / (2 * bump), (above - 2 * value + below) / bump / bump


def first_derivative(value_at: Callable[[float], float], bump: float) -> float:
    """The first of `derivatives`. The value at 0 is found only for a one-sided difference."""
    try:
        return (value_at(bump) - value_at(-bump)) / (2 * bump)
    except PricingError:
        return derivatives(value_at, value_at(0.0), bump)[0]
