"""A curve of forward rates bootstrapped from par yields, such as the US Treasury publishes.

A par yield c to time T is the coupon, paid every half year, at which a bond is priced at par:

    D(T) = (1 − (c/2) Σ D(t)) / (1 + c/2),

where D is the discount factor and t runs over the earlier coupon dates. The yields are interpolated
linearly to each half year. Up to six months there is one payment, so c is a simple rate.
"""

import math
from collections.abc import Sequence

import numpy as np

from pricing import validation as check
from pricing.curves import Curve
from pricing.errors import InvalidInput

_PERIOD = 0.5


def curve_from_par_yields(times: Sequence[float], yields: Sequence[float]) -> Curve:
    """The curve under which each of these bonds, and one for every half year between, is at par."""
    quoted = Curve(times=times, values=yields)
    check.within("a par yield's time", quoted.times[-1], 0, check.MAX_MATURITY)
    for each in quoted.values:
        check.yearly_decimal("each par yield", each, -check.MAX_RATE, check.MAX_RATE)
    half_years = np.arange(_PERIOD, quoted.times[-1], _PERIOD).tolist()
    between = [time for time in half_years if not np.isclose(time, quoted.times).any()]
    solved, log_discounts = [0.0], [0.0]
    for maturity in sorted([*quoted.times, *between]):
        coupon = float(np.interp(maturity, quoted.times, quoted.values))
        # Coupon dates count back from maturity, so the first period may be a short one.
        paid_at = np.arange(maturity, 1e-9 * maturity, -_PERIOD)[::-1]
        coupons = coupon * np.diff(paid_at, prepend=0)
        earlier = coupons[:-1] @ np.exp(np.interp(paid_at[:-1], solved, log_discounts))
        if earlier >= 1:
            raise InvalidInput(
                f"No curve gives a par yield of {coupon:.2%} at {maturity:.4g} years after the "
                "yields before it: that bond's coupons alone are worth more than its price."
            )
        solved.append(maturity)
        log_discounts.append(math.log1p(-earlier) - math.log1p(coupons[-1]))
    return Curve(times=solved[1:], values=(-np.diff(log_discounts) / np.diff(solved)).tolist())
