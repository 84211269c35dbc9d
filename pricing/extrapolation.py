"""Richardson extrapolation through two and three points."""

from collections.abc import Sequence

import numpy as np

from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.numerics.arrays import Floats


def two_point(first_steps: float, first: float, second_steps: float, second: float) -> float:
    """The limit f of f(n) = f + c/n, from its values at two step counts.

    Parameters
    ----------
    first_steps, second_steps : float
        Two different values of n.
    first, second : float
        f(n) at each.

    Examples
    --------
    >>> two_point(10, 3.5, 20, 3.25)
    3.0
    """
    if first_steps == second_steps:
        check.refuse("second_steps", second_steps, "different from first_steps")
    return (first_steps * first - second_steps * second) / (first_steps - second_steps)


def three_point(
    at_h: float,
    at_kh: float,
    at_qh: float,
    *,
    k: float = 1.5,
    q: float = 3.0,
    p: float = 1.0,
    s: float = 2.0,
) -> float:
    """F(0) for F(h) = F(0) + a₁h^p + a₂h^s, from F(h), F(kh) and F(qh).

    The defaults are Geske and Johnson's (1984): P₃ + 3.5 (P₃ − P₂) − 0.5 (P₂ − P₁).

    Parameters
    ----------
    at_h, at_kh, at_qh : float
        F at the step sizes h, kh and qh.
    k, q : float
        The second and third step size over the first.
    p, s : float
        The powers of h in the two leading error terms.

    Examples
    --------
    >>> three_point(3.0, 2.0, 1.0)
    6.0
    """
    for name, value in (("k", k), ("q", q), ("p", p), ("s", s)):
        check.within(name, value, 0.01, 100)
    a = q**s - q**p + k**p - k**s
    b = k**s - k**p
    c = q**s * (k**p - 1) - q**p * (k**s - 1) + b
    if len({1, k, q}) < 3 or p == s or c == 0:
        raise InvalidInput(
            f"1, k and q must all differ, and so must p and s; k = {k:g}, q = {q:g}, p = {p:g} and "
            f"s = {s:g} leave the limit undetermined."
        )
    return at_h + a / c * (at_h - at_kh) - b / c * (at_kh - at_qh)


def three_point_curve(
    values: Sequence[float], sizes: Sequence[float], at: Floats, p: float, s: float
) -> Floats:
    """The F(h) = F(0) + a₁h^p + a₂h^s that takes these three values at these three h.

    Parameters
    ----------
    values, sizes : sequence of float
        Three values of F, and the step size h of each.
    at : ndarray
        The step sizes at which F is returned.
    p, s : float
        The powers of h in the two leading error terms.
    """

    def terms(h: Floats) -> Floats:
        return np.stack([np.ones_like(h), h**p, h**s], axis=1)

    return terms(at) @ np.linalg.solve(terms(np.array(sizes)), values)
