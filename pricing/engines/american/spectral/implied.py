"""Find a put's implied volatility on a coarse boundary, reusing that boundary between trials."""

import math

from pricing.engines.american.spectral import boundary_equation as equation
from pricing.engines.american.spectral.boundary_equation import Model
from pricing.engines.american.spectral.collocation import (
    Collocation,
    Interpolant,
    collocation,
    interpolant,
)
from pricing.engines.american.spectral.premium import premium
from pricing.engines.american.spectral.solution import SolvedBoundary
from pricing.engines.analytic.black_scholes import black
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.quadrature import gauss_legendre

# The nodes of the boundary.
_NODES = 9
_MOST_TRIALS = 20
# Newton's method on the boundary stops after a move below this share of today's depth.
_LAST_MOVE = 1e-4
# The secant method stops after a step below this share of σ.
_LAST_STEP = 1e-6


def coarse_volatility(
    start: Model, vega: float, maturity: float, log_spot: float, quote: float
) -> tuple[float, float]:
    """The σ and vega of a put with strike 1, from a `start` above that σ; NaN if not found."""
    tables = collocation(_NODES), interpolant(_NODES), gauss_legendre(_NODES + 1)
    return _secant(start, vega, maturity, log_spot, quote, *tables)


@interpretable
@kernel
def _secant(
    start: Model,
    vega: float,
    maturity: float,
    log_spot: float,
    quote: float,
    table: Collocation,
    through: Interpolant,
    rule: Floats,
) -> tuple[float, float]:
    """Find the implied σ and its vega by the secant method; both are NaN if it fails.

    It matches the square root of the price less the payoff, which stays nearly linear in σ even
    close to the exercise boundary.
    """
    rate, dividend_yield, sigma = start
    asset, cash = math.exp(log_spot - dividend_yield * maturity), math.exp(-rate * maturity)
    payoff = max(-math.expm1(log_spot), 0.0)
    target = math.sqrt(quote - payoff)
    slope, last_sigma, last_height = vega / (2.0 * target), math.nan, math.nan
    depths = equation.first_guess(table.nodes, maturity, start)
    for _ in range(_MOST_TRIALS):
        model = rate, dividend_yield, sigma
        log_level = equation.solve(depths, maturity, model, table, _LAST_MOVE)
        if math.isnan(log_level):
            break
        value = payoff
        if log_spot > log_level:
            solution = SolvedBoundary(model, maturity, maturity, depths, log_level)
            value = black(-1.0, asset, cash, sigma * math.sqrt(maturity))
            value += premium(solution, through, rule, log_spot)
        if value > payoff:
            height = math.sqrt(value - payoff)
            if not math.isnan(last_sigma):
                slope = (height - last_height) / (sigma - last_sigma)
            step, last_sigma, last_height = (
                max((target - height) / slope, -0.5 * sigma),
                sigma,
                height,
            )
            if abs(step) < _LAST_STEP * sigma:
                return sigma + step, 2.0 * target * slope
        else:
            step = 0.5 * (last_sigma - sigma)
        if not abs(step) < sigma:
            break
        for i in range(depths.size):
            depths[i] *= 1.0 + step / sigma
        sigma += step
    return math.nan, math.nan
