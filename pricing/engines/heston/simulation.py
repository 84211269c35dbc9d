"""`longstaff-schwartz` under Heston's model: a check that shares nothing with the other methods.

As with a constant σ it simulates a put with strike 1, whose payoff is bounded. A call is such a put
with the share as the unit of account, which changes the process too: κ becomes κ − ρξ, and ρ
changes sign. The basis functions are products of powers of the payoff and of √v.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pricing import curves
from pricing.contracts import Option, has_early_rights, payoff_today
from pricing.engines.base import Engine, Estimate
from pricing.engines.cost import Cost
from pricing.engines.heston import fourier
from pricing.engines.heston.paths import Paths, Process, simulate, step_counts
from pricing.engines.heston.variance import model_of
from pricing.engines.monte_carlo import least_squares
from pricing.engines.monte_carlo.brownian_paths import pair_means
from pricing.engines.monte_carlo.longstaff_schwartz import DEFAULT_PATHS, GAMMA_SHIFT
from pricing.engines.monte_carlo.regression import Snapshot, Stopped, stop_paths
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, Jumps, Rate
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.differences import first_derivative
from pricing.problem import features
from pricing.problem.averages import average_volatility
from pricing.problem.no_arbitrage import upper_bound
from pricing.problem.symmetry import why_never_exercised
from pricing.volatility_models import Heston

# Paths times steps.
MOST_DRAWS = 50_000_000
_MOST_STEPS = 20_000
# The highest power of the payoff among the basis functions, for each power of √v.
_DEGREES = (5, 3, 1)
# The error allows for an imperfect exercise rule by this share of the samples' standard deviation.
_MISFIT = 0.004
# It allows this share for the bias of the time steps.
_STEP_BIAS = 0.001
_ONLY_UNDER_HESTON = (features.JUMPS, features.CURVES)


class _UnitPut(NamedTuple):
    """The put with strike 1 whose value, times `scale`, is the option's."""

    log_spot: float
    rate: Rate
    dividend_yield: Rate
    scale: float
    process: Process
    jumps: Any


class _Tilted(Jumps):
    """The jumps as seen with the share as the unit of account.

    They may exceed the limits that `Jumps` checks, so this type checks nothing.
    """

    def __post_init__(self) -> None:
        pass


def _unit_put(option: Option, market: GeneralMarket) -> _UnitPut:
    model, moneyness = model_of(market), math.log(market.spot / option.strike)
    xi, rho, jumps = model.vol_of_vol, model.correlation, market.jumps
    process = Process(
        model.variance, model.reversion * model.long_run_variance, model.reversion, xi, rho
    )
    if option.kind == "put":
        return _UnitPut(
            moneyness, market.rate, market.dividend_yield, option.strike, process, jumps
        )
    process = process._replace(reversion=model.reversion - rho * xi, correlation=-rho)
    tilted = jumps and _tilted(jumps)
    return _UnitPut(-moneyness, market.dividend_yield, market.rate, market.spot, process, tilted)


def _tilted(jumps: Jumps) -> _Tilted:
    intensity, mean = jumps.intensity + jumps.compensator, -jumps.mean - jumps.stdev**2
    return _Tilted(intensity=max(intensity, 0.0), mean=mean, stdev=jumps.stdev)


def _can_pay(option: Option, market: GeneralMarket) -> bool:
    return has_early_rights(option) and fourier.objection(option, market) is not None


def time_steps(option: Option, market: GeneralMarket, steps: int) -> int:
    """How many steps each path takes, on and between the exercise dates."""
    times = least_squares.exercise_times(option, steps, _can_pay(option, market))
    return sum(step_counts(_unit_put(option, market).process, times))


def _paths(
    option: Option, market: GeneralMarket, steps: int, paths: float | None, seed: int
) -> tuple[_UnitPut, list[float], Paths, tuple[str, ...]]:
    put, count = _unit_put(option, market), time_steps(option, market, steps)
    if count > _MOST_STEPS or (put.jumps and put.jumps.intensity * option.maturity > 1e6):
        raise NotApplicable(
            "The variance moves too fast, or the price jumps too often, to simulate over so long "
            "a life. Use 'auto'."
        )
    times = least_squares.exercise_times(option, steps, _can_pay(option, market))
    usual = min(DEFAULT_PATHS, 2 * int(MOST_DRAWS / count / 2))
    pairs, notes = least_squares.antithetic_pairs(paths or usual, count, MOST_DRAWS)
    return put, times, simulate(put.process, put.jumps, times, pairs, seed), notes


def price(
    option: Option, market: GeneralMarket, steps: int, paths: float | None = None, seed: float = 0
) -> Estimate:
    put, times, drawn, notes = _paths(option, market, steps, paths, int(seed))
    stopped, waiting_cost = _stop(put, times, drawn)
    samples, dates_loss = put.scale * pair_means(stopped.cash), 0.0
    if _can_pay(option, market):
        notes += least_squares.early_exercise_notes(option, len(times))
        if option.style == "american":
            dates_loss = least_squares.mean_delay(option, steps) * put.scale * waiting_cost
    elif has_early_rights(option):
        notes += (why_never_exercised(option),)
    unseen = upper_bound(option, market) * (1.0 if market.jumps else _deviation(option, market))
    allowances = least_squares.Allowances(unseen, _MISFIT, dates_loss)
    error = least_squares.total_error(samples, stopped, allowances) + _STEP_BIAS * samples.std()
    value = max(float(samples.mean()), payoff_today(option, market.spot))
    return Estimate(value, error, len(times), notes)


def greeks(option: Option, market: GeneralMarket, steps: int) -> dict[str, float]:
    """Delta and rho are pathwise derivatives; gamma is a difference of deltas on the same paths."""
    put, times, drawn, _ = _paths(option, market, steps, None, 0)
    call, shift = option.kind == "call", GAMMA_SHIFT * _deviation(option, market)

    def on_paths(bump: float) -> dict[str, float]:
        stopped = _stop(put._replace(log_spot=put.log_spot + bump), times, drawn)[0]
        strikes = (stopped.cash > 0) * np.exp(-curves.integrals(put.rate, stopped.times))
        shares = np.maximum(strikes - stopped.cash, 0.0)
        by_rate, by_yield = -(stopped.times * strikes).mean(), (stopped.times * shares).mean()
        return {
            "delta": strikes.mean() if call else -shares.mean() * math.exp(-put.log_spot - bump),
            "rho": put.scale * (by_yield if call else by_rate),
            "yield_rho": put.scale * (by_rate if call else by_yield),
        }

    in_log_spot = first_derivative(lambda bump: on_paths(bump)["delta"], shift)
    return on_paths(0.0) | {"gamma": abs(in_log_spot) * shift / (market.spot * math.sinh(shift))}


def _deviation(option: Option, market: GeneralMarket) -> float:
    deviation = average_volatility(market, option.maturity) * math.sqrt(option.maturity)
    return min(max(deviation, 1e-6), 1.0)


def _stop(put: _UnitPut, times: list[float], paths: Paths) -> tuple[Stopped, float]:
    """Stop each path by the fitted exercise rule, and also return the yearly cost of waiting.

    That cost is the largest e^(−rt) E[(r − δS)⁺; S < 1] on any date.
    """
    interest, paid = (curves.integrals(each, times) for each in (put.rate, put.dividend_yield))
    most_earned = max(curves.values_of(put.rate))
    least_paid = min(curves.values_of(put.dividend_yield))
    costs = [
        max(most_earned - least_paid * math.exp(put.log_spot), 0.0) if put.log_spot < 0 else 0.0
    ]

    def snapshots() -> Iterator[Snapshot]:
        for date in reversed(range(len(times))):
            logs = paths.logs[date].astype(float) + (put.log_spot + interest[date] - paid[date])
            gains, discount = -np.expm1(np.minimum(logs, 0.0)), math.exp(-interest[date])
            lost = np.maximum(most_earned - least_paid * (1 - gains), 0.0) * (gains > 0)
            costs.append(discount * float(lost.mean()))
            basis = partial(_products, gains, paths.variances[date])
            yield Snapshot(times[date], discount * gains, basis)

    return stop_paths(snapshots()), max(costs)


def _products(gains: Floats, variances: Floats, chosen: Indices) -> Floats:
    gain, root = (_standardised(each) for each in (gains[chosen], np.sqrt(variances[chosen])))
    rows, start = np.ones((sum(_DEGREES) + len(_DEGREES), chosen.size)), 0
    for power, degree in enumerate(_DEGREES):
        rows[start] = root**power
        for row in range(start, start + degree):
            np.multiply(rows[row], gain, out=rows[row + 1])
        start += degree + 1
    return rows


def _standardised(states: Floats) -> Floats:
    centred = states - states.mean(dtype=float)
    return centred / max(float(np.abs(centred).max()), 1e-300)


def cost(option: Option, market: GeneralMarket, steps: int) -> float:
    """Estimate the seconds, which grow with the steps until the limit on draws cuts the paths."""
    taken = min(time_steps(option, market, steps), MOST_DRAWS // DEFAULT_PATHS)
    return Cost(5e-3, per_unit=8e-3, power=1)(option, market, taken)


def extended(constant: Engine[Option, Any]) -> Engine[Option, Any]:
    """Extend the engine for a constant σ, so that it uses this module under Heston's model."""

    def either(own: Callable[..., Any], other: Any) -> Callable[..., Any]:
        def chosen(option: Option, market: GeneralMarket, *rest: Any, **settings: Any) -> Any:
            function = own if isinstance(market.volatility, Heston) else other
            return function(option, market, *rest, **settings)

        return chosen

    def objection(option: Option, market: GeneralMarket) -> str | None:
        asked = [each for each in features.features_of(market) if each in _ONLY_UNDER_HESTON]
        if not asked or isinstance(market.volatility, Heston):
            return None
        return f"it does not handle {' or '.join(asked)}, except under Heston's model"

    return replace(
        constant,
        price=either(price, constant.price),
        cost=either(cost, constant.cost),
        greeks=either(greeks, constant.greeks),
        supports=(*constant.supports, features.HESTON_VOLATILITY, *_ONLY_UNDER_HESTON),
        objection=objection,
    )
