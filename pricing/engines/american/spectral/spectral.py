"""`spectral`: the American price from its true boundary (Andersen, Lake and Offengenden, 2016).

The boundary is solved on more and more Chebyshev nodes, each solution starting the next, until the
premium integral stops changing. That change is the error estimate: it measures the solution before
the last, so the real error is usually far smaller.
"""

import math
from dataclasses import replace

import numpy as np

from pricing.contracts import Option, payoff, sign
from pricing.engines.american.spectral import boundary_equation as equation
from pricing.engines.american.spectral.boundary_equation import Model
from pricing.engines.american.spectral.collocation import depths_at, interpolant
from pricing.engines.american.spectral.premium import premium
from pricing.engines.american.spectral.sensitivities import sensitivities
from pricing.engines.american.spectral.solution import (
    NODE_COUNTS,
    SolvedBoundary,
    solve,
    solve_afresh,
    unsettled,
)
from pricing.engines.analytic import closed_form
from pricing.engines.analytic.black_scholes import black, european_greeks, european_value
from pricing.engines.base import Estimate
from pricing.engines.ladder import BOUNDARY_DOUBT, SPECTRAL
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.numerics.quadrature import gauss_legendre
from pricing.problem.dynamics import theta_from_equation
from pricing.problem.symmetry import (
    boundary_count,
    boundary_from_unit_put,
    boundary_times,
    no_boundary,
    unit_put,
)
from pricing.results import Boundary

# These two are fractions of a put's strike, or of a call's spot.
_DEFAULT_TOLERANCE = 5e-9
_ROUNDING = 2e-14
# The nodes for a boundary that is itself the answer.
_BOUNDARY_NODES = 35
# The nodes for the values of a chart.
_CHART_NODES = 15
# A derivative is less accurate than its integral, so the Greeks skip one level.
_GREEKS_NODES = (*NODE_COUNTS[:2], *NODE_COUNTS[3:])
# Their tolerance is looser, because it applies to the change since a much coarser solution.
_GREEKS_TOLERANCE = 1e-7
# A boundary bends sharply near expiry if it starts within this many standard deviations below the
# strike.
_BEND = 1.0
# The bend moves with r and δ, so rho then needs these larger numbers of nodes.
_NODES_FOR_BEND = (*NODE_COUNTS[:2], *NODE_COUNTS[4:])


def _premium(solution: SolvedBoundary, log_spot: float) -> float:
    count = solution.depths.size
    return premium(solution, interpolant(count), gauss_legendre(count + 1), log_spot)


def _unit_european(model: Model, maturity: float, log_spot: float) -> float:
    rate, dividend_yield, sigma = model
    asset, cash = math.exp(log_spot - dividend_yield * maturity), math.exp(-rate * maturity)
    return black(-1.0, asset, cash, sigma * math.sqrt(maturity))


def _converged(
    model: Model,
    maturity: float,
    log_spot: float,
    tolerance: float,
    counts: tuple[int, ...] = NODE_COUNTS,
) -> tuple[SolvedBoundary, float, float]:
    """Solve on ever more nodes until the premium settles.

    Return the boundary, the premium over the European put, and that premium's error.
    """
    rate, dividend_yield, sigma = model
    newton_tolerance = min(1e-3, math.sqrt(tolerance))
    best: SolvedBoundary | None = None
    value = level = change = error = math.inf
    for count in counts:
        solution = solve(model, maturity, count, best, newton_tolerance)
        if solution is None:
            continue
        best, coarse_value, coarse_level, earlier = solution, value, level, change
        level = solution.log_level
        if log_spot > level:
            value = _premium(solution, log_spot)
            change = abs(value - coarse_value)
        else:
            # The spot seems to be exercised. If it were outside the region after all, by x in the
            # log price, its time value would be (r − δS)x²/σ².
            value = -math.expm1(log_spot) - _unit_european(model, maturity, log_spot)
            doubt = max(log_spot - level + BOUNDARY_DOUBT * abs(level - coarse_level), 0.0)
            change = (rate + abs(dividend_yield)) * (doubt / sigma) ** 2
            if change == 0:
                return best, value, _ROUNDING
        error = max(SPECTRAL.move * change, SPECTRAL.earlier_move * earlier) + _ROUNDING
        if error <= max(tolerance, 2 * _ROUNDING):
            break
    if best is None or not math.isfinite(error):
        raise unsettled()
    return best, value, error


def _unit_problem(option: Option, market: Market) -> tuple[Model, float, float]:
    log_spot, rate, dividend_yield, scale = unit_put(option, market)
    return (rate, dividend_yield, market.volatility), log_spot, scale


def _is_negligible(model: Model, maturity: float, log_spot: float) -> bool:
    """Whether the premium is lost in rounding.

    It earns at most r − δS a year, and cannot lift the put above its strike.
    """
    rate, dividend_yield, _ = model
    if (rate + max(-dividend_yield, 0.0)) * maturity < 0.01 * _ROUNDING:
        return True
    return rate * maturity < _ROUNDING and _unit_european(model, maturity, log_spot) > 1 - _ROUNDING


def price(option: Option, market: Market, steps: None, tolerance: float | None = None) -> Estimate:
    if boundary_count(option, market) == 0:
        return closed_form.price(option, market, None)
    model, log_spot, scale = _unit_problem(option, market)
    european, now = european_value(option, market), payoff(option, market.spot)
    if _is_negligible(model, option.maturity, log_spot):
        return Estimate(max(european, now), _ROUNDING * scale)
    wanted = _DEFAULT_TOLERANCE if tolerance is None else tolerance / scale
    solution, extra, error = _converged(model, option.maturity, log_spot, wanted)
    notes: tuple[str, ...] = ()
    if tolerance is not None and error > wanted:
        notes = (f"The tolerance {tolerance:g} is out of reach; the error says what was reached.",)
    value = european + scale * max(extra, 0.0)
    # On the boundary the premium is known to its error only, and the payoff exactly.
    distance, near = log_spot - solution.log_level, min(error, 1e-4) ** 0.5 * solution.depths[-1]
    if distance <= 0 or (distance < near and abs(value - now) <= scale * error):
        value = now
    return Estimate(max(value, now), scale * error, None, notes)


def value_on_nodes(option: Option, market: Market, count: int) -> float:
    """The price from a boundary on `count` nodes: the finer solution of an accuracy study."""
    european = european_value(option, market)
    if boundary_count(option, market) == 0:
        return european
    model, log_spot, scale = _unit_problem(option, market)
    solution = solve_afresh(model, option.maturity, count)
    if log_spot <= solution.log_level:
        return payoff(option, market.spot)
    return european + scale * _premium(solution, log_spot)


def values_at(option: Option, market: Market, spots: Floats) -> Floats:
    """Today's value at each spot, all from one boundary, to the accuracy that a chart needs."""
    values = np.array([european_value(option, replace(market, spot=spot)) for spot in spots])
    if boundary_count(option, market) == 0:
        return values
    model, log_spot, _ = _unit_problem(option, market)
    payoffs = sign(option) * (spots - option.strike)
    if _is_negligible(model, option.maturity, log_spot):
        return np.maximum(values, payoffs)
    solution = solve_afresh(model, option.maturity, _CHART_NODES)
    log_spots = sign(option) * np.log(option.strike / spots)
    scales = spots if option.kind == "call" else np.full_like(spots, option.strike)
    continues = log_spots > solution.log_level
    premiums = [_premium(solution, each) for each in log_spots[continues].tolist()]
    values[continues] += scales[continues] * np.maximum(premiums, 0.0)
    return np.where(continues, np.maximum(values, payoffs), payoffs)


def greeks(option: Option, market: Market, steps: None) -> dict[str, float] | None:
    """Theta from the pricing equation, and the others by differentiating the premium integral.

    None inside the exercise region.
    """
    values = european_greeks(option, market)
    could_be_futures = market.rate == market.dividend_yield
    if could_be_futures:
        values["yield_rho"] = -option.maturity * market.spot * values["delta"]
    model, log_spot, scale = _unit_problem(option, market)
    if boundary_count(option, market) == 0:
        return values
    if _is_negligible(model, option.maturity, log_spot):
        return None if payoff(option, market.spot) > european_value(option, market) else values
    below_strike = -equation.log_level_at_expiry(model)
    bends = 0 < below_strike < _BEND * market.volatility * math.sqrt(option.maturity)
    counts = _NODES_FOR_BEND if bends else _GREEKS_NODES
    solution = _converged(model, option.maturity, log_spot, _GREEKS_TOLERANCE, counts)[0]
    if log_spot <= solution.log_level:
        return None
    # Any closer to the boundary, and its rounding would blur the distance to it.
    log_spot = max(log_spot, solution.log_level + 1e-8 * float(solution.depths[-1]))
    extra, delta, gamma, by_rate, by_yield, by_sigma = sensitivities(solution, log_spot)
    rate, dividend_yield, sigma = model
    theta = theta_from_equation(rate, extra, (rate - dividend_yield) * delta, sigma**2 * gamma)
    call = option.kind == "call"
    values["delta"] += scale * (extra - delta if call else delta) / market.spot
    values["delta"] = sign(option) * max(sign(option) * values["delta"], 0.0)
    values["gamma"] = max(values["gamma"] + scale * gamma / market.spot**2, 0.0)
    values["theta"] = min(values["theta"] + scale * theta, 0.0)
    values["vega"] += scale * by_sigma
    # A call's rate is its unit put's yield.
    values["rho"] += scale * (by_yield if call else by_rate)
    if could_be_futures:
        values["yield_rho"] += scale * (by_rate if call else by_yield)
    return values


def boundary(option: Option, market: Market, steps: None) -> Boundary:
    times = boundary_times(option.maturity)
    if boundary_count(option, market) == 0:
        return no_boundary(times)
    model = _unit_problem(option, market)[0]
    solution = solve_afresh(model, option.maturity, _BOUNDARY_NODES)
    points = np.sqrt((option.maturity - times) / solution.horizon)
    depths = depths_at(points, interpolant(solution.depths.size), solution.depths)
    levels = np.exp(equation.log_level_at_expiry(model) - depths)
    return boundary_from_unit_put(option, times, np.zeros_like(times), levels)
