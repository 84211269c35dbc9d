"""The discrete law that replaces a normal jump on the tree (Dai, Wang, Lyuu and Liu, 2010).

A jump is j·η with the probability qⱼ, for j = −m … m and η = √(γ² + s²). The qⱼ match 2m moments,

    Σ qⱼ (jη)ⁱ = λΔt·E[Yⁱ],   i = 1 … 2m

so qⱼ = λΔt·E[ℓⱼ(Y/η)] for j ≠ 0, where ℓⱼ is Lagrange's polynomial on the integers −m … m. Nothing
keeps that positive. And as Δt shrinks, the tree tends to a model with these 2m sizes of jump.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.analytic.black_scholes import black
from pricing.errors import NotApplicable
from pricing.markets import Jumps, Market
from pricing.numerics.arrays import Floats
from pricing.problem.dynamics import carry

MOST_JUMP_NODES = 8
_MOST_BY_DEFAULT = 4


class JumpLaw(NamedTuple):
    log_sizes: Floats
    probabilities: Floats


@lru_cache(maxsize=256)
def _jump_weights(mean: float, stdev: float, jump_nodes: int) -> tuple[float, ...]:
    """Return qⱼ/(λΔt) for each j, with 0 for j = 0.

    Gauss–Hermite quadrature is exact for each of Lagrange's polynomials.
    """
    scores, weights = np.polynomial.hermite_e.hermegauss(jump_nodes + 1)
    unit = math.hypot(mean, stdev)
    sizes, nodes = mean / unit + stdev / unit * scores, np.arange(-jump_nodes, jump_nodes + 1)
    expected = [
        float(
            np.prod([(sizes - k) / (j - k) for k in nodes if k != j], 0) @ weights / weights.sum()
        )
        for j in nodes
    ]
    expected[jump_nodes] = 0.0
    return tuple(each if abs(each) > 1e-15 else 0.0 for each in expected)


def valid_jump_nodes(jumps: Jumps) -> list[int]:
    """The values of m for which no jump has a negative probability; 1 always is among them."""
    settings = range(1, MOST_JUMP_NODES + 1)
    return [m for m in settings if m == 1 or min(_jump_weights(jumps.mean, jumps.stdev, m)) >= 0]


def default_jump_nodes(jumps: Jumps) -> int:
    return max(m for m in valid_jump_nodes(jumps) if m <= _MOST_BY_DEFAULT)


def jump_rates(market: Market, jump_nodes: int | None) -> tuple[Floats, Floats]:
    """The log jump sizes, and the yearly intensity of each; that of the size 0 is 0."""
    jumps = market.jumps
    if jump_nodes is not None:
        jump_nodes = check.whole("jump_nodes", jump_nodes, 1, MOST_JUMP_NODES)
    if jumps is None or not (jumps.mean or jumps.stdev):
        return np.zeros(1), np.zeros(1)
    m = jump_nodes or default_jump_nodes(jumps)
    sizes: Floats = np.arange(-m, m + 1.0) * math.hypot(jumps.mean, jumps.stdev)
    return sizes, jumps.intensity * np.array(_jump_weights(jumps.mean, jumps.stdev, m))


def checked_jump_rates(market: Market, jump_nodes: int | None) -> tuple[Floats, Floats]:
    """`jump_rates`, or a refusal if one of them is negative."""
    sizes, rates = jump_rates(market, jump_nodes)
    if (jumps := market.jumps) and rates.min() < 0:
        raise NotApplicable(
            f"With jump_nodes={sizes.size // 2}, matching the moments of these jumps needs a "
            f"negative probability, whatever the steps. Use jump_nodes={default_jump_nodes(jumps)} "
            f"(valid here: {', '.join(map(str, valid_jump_nodes(jumps)))}), or 'auto'."
        )
    return sizes, rates


def jump_probabilities(
    option: Option, market: Market, steps: int, jump_nodes: int | None = None
) -> JumpLaw:
    """Each log jump size and its qⱼ in one step, negative or not."""
    sizes, rates = jump_rates(market, jump_nodes)
    probabilities = rates * (option.maturity / check.whole("steps", steps, 1, 10**9))
    probabilities[sizes.size // 2] = 1 - probabilities.sum()
    return JumpLaw(sizes, probabilities)


def limit_price(option: Option, market: Market, jump_nodes: int | None = None) -> float:
    """The European price that the tree tends to as its steps grow.

    The sum of the jumps, in multiples of η, has a compound Poisson law, found by a Fourier
    transform. The put is a mixture of Black–Scholes prices over it, and the call follows by parity.
    """
    sizes, rates = checked_jump_rates(market, jump_nodes)
    time, m = option.maturity, sizes.size // 2
    count, drift = rates.sum() * time, carry(market) * time
    log_forward = math.log(market.spot) + drift + time * float(rates @ np.expm1(sizes))
    if option.kind == "call" and log_forward > 500:
        raise NotApplicable(
            "With these jumps the tree's forward price leaves the range of a float."
        )
    reach = int(m * (10 * math.sqrt(count) + 25)) + 1
    centre = round(time * float(rates @ np.arange(-m, m + 1)))
    totals, single = np.arange(centre - reach, centre + reach), np.zeros(2 * reach)
    single[np.arange(-m, m + 1)] = rates * time
    law = np.fft.irfft(np.exp(np.fft.rfft(single) - count))[totals % (2 * reach)]
    logs = math.log(market.spot / option.strike) + drift + totals * (sizes[-1] / max(m, 1))
    deviation = market.volatility * math.sqrt(time)
    puts = [black(-1.0, math.exp(min(x, 700)), 1.0, deviation) for x in logs.tolist()]
    value = option.strike * float(law @ puts)
    if option.kind == "call":
        value += math.exp(log_forward) - option.strike
    return max(value * math.exp(-market.rate * time), 0.0)
