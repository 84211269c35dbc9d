"""What Heston's model makes of the smile and of the exercise boundary."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import batch
from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.heston import adi_grid
from pricing.engines.heston.fourier import AtMaturity, european_values
from pricing.engines.heston.fourier_integral import TWICE_BY_FORWARD, capped_means, law_of
from pricing.engines.heston.variance import model_of
from pricing.engines.selection import plan
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, Jumps
from pricing.numerics.arrays import Floats
from pricing.problem.monitoring import knocks_in
from pricing.studies.accuracy.methods import require_diffusion
from pricing.volatility_models import MAX_VARIANCE, Heston

# A price within this many of its errors from 0 tells no volatility.
_LEAST_ERRORS = 1e3
_VARIANCES, _MOST_VARIANCES = 25, 200


class BoundarySurface(NamedTuple):
    """At `variances[j]` and `times[i]`, exercise where `lower[j, i] <= spot <= upper[j, i]`.

    Both are NaN where it never pays.
    """

    times: Floats
    variances: Floats
    lower: Floats
    upper: Floats


def out_of_the_money_values(
    model: Heston, maturity: float, moneyness: Floats, jumps: Jumps | None = None
) -> tuple[Floats, Floats]:
    """European puts below `moneyness` K/F = 1 and calls above, in units of the discounted forward;
    and their errors."""
    omega = np.where(moneyness < 1, -1.0, 1.0)
    return european_values(law_of(model, jumps, maturity), AtMaturity(1, 1, 0), omega, moneyness)


def smile(
    model: Heston, maturity: float, moneyness: ArrayLike, jumps: Jumps | None = None
) -> Floats:
    """Find the constant volatilities that give the model's European prices.

    Parameters
    ----------
    model : Heston
    maturity : float
        Years from today, above 0.
    moneyness : array_like
        Strikes over the forward price.
    jumps : Jumps, optional

    Returns
    -------
    array
        NaN where the price is too small to tell a volatility.

    Examples
    --------
    >>> model = Heston(
    ...     variance=0.04, long_run_variance=0.04, reversion=2, vol_of_vol=0.5, correlation=-0.7
    ... )
    >>> smile(model, 1, [0.8, 1, 1.2]).round(3).tolist()
    [0.23, 0.181, 0.145]
    """
    ratios = np.atleast_1d(np.asarray(moneyness, dtype=float))
    check.within("maturity", maturity, check.SAME_TIME, check.MAX_MATURITY)
    for extreme in (ratios.min(initial=1), ratios.max(initial=1)):
        check.amount("moneyness", float(extreme))
    values, errors = out_of_the_money_values(model, maturity, ratios, jumps)
    return batch.implied_volatility(
        quote=np.where(values > _LEAST_ERRORS * errors, values, np.nan),
        kind=np.where(ratios < 1, "put", "call"),
        spot=1.0,
        strike=ratios,
        maturity=maturity,
        rate=0.0,
        exercise="european",
    ).value


def log_density(model: Heston, maturity: float, logs: Floats, jumps: Jumps | None = None) -> Floats:
    """The density of ln(S/F) at maturity, from the curvature of prices in the strike."""
    strikes, law = np.exp(np.clip(logs, -300, 300)), law_of(model, jumps, maturity)
    curvature, errors = capped_means(law, 1.0, strikes, TWICE_BY_FORWARD)
    return np.where(-curvature > errors, -curvature / strikes, 0.0)


def boundary_surface(
    option: Option, market: GeneralMarket, variances: ArrayLike | None = None
) -> BoundarySurface:
    """Find the exercise region over time and variance, from one grid.

    Parameters
    ----------
    option : Option
        American or Bermudan.
    market : Market
        With `volatility=Heston(...)`.
    variances : array_like, optional
        By default 25, evenly spaced in their root, from a quarter of the lower of today's and the
        long-run volatility to twice the higher.

    Returns
    -------
    BoundarySurface
    """
    require_diffusion(option, market)
    market = plan(option, market, "heston-adi", None, {}).market
    if option.style == "european":
        raise NotApplicable("A European option has no exercise boundary.")
    if knocks_in(option):  # the plain option's region holds once it has started
        option = replace(option, barrier=None)
    if variances is None:
        model = model_of(market)
        low, high = sorted((model.variance, model.long_run_variance))
        roots = np.linspace(low**0.5 / 4, min(2 * high**0.5, check.MAX_VOLATILITY), _VARIANCES)
        variances = roots**2
    listed = check.sequence("variances", variances, "numbers", _MOST_VARIANCES)
    if not listed:
        check.refuse("variances", listed, "at least one number")
    wanted = [check.within("each of variances", each, 0, MAX_VARIANCE) for each in listed]
    slices = adi_grid.boundaries(option, market, None, wanted)
    lower, upper = np.array([(each.lower, each.upper) for each in slices]).swapaxes(0, 1)
    return BoundarySurface(slices[0].times, np.array(wanted), lower, upper)
