"""What jumps do to returns and to implied volatilities, and how well the jump tree follows."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.analytic.merton import log_drift, return_density
from pricing.engines.selection import checked_market
from pricing.engines.trees.jump_diffusion import jump_law
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, Market
from pricing.numerics.arrays import Floats
from pricing.problem.averages import average_volatility, averaged
from pricing.problem.dynamics import yearly_variance
from pricing.studies.accuracy import methods
from pricing.studies.models import heston, smiles
from pricing.studies.what_if import variants
from pricing.valuation.prices import price
from pricing.volatility_models import CEV, Heston

MOST_JUMP_NODES = jump_law.MOST_JUMP_NODES


class Densities(NamedTuple):
    """The risk-neutral density at each log return to maturity."""

    returns: Floats
    with_jumps: Floats
    without_jumps: Floats


class Smile(NamedTuple):
    """The implied volatility at each strike, NaN where the price is too small to tell one."""

    strikes: Floats
    volatilities: Floats
    # One number, unless the volatility has a smile of its own.
    without_jumps: float | Floats


class Bias(NamedTuple):
    """The jump `tree` less the exact price, and the same for its European `limit` as n grows.

    `tree` is None where the steps are too few for so many jump sizes.
    """

    tree: float | None
    limit: float


def total_volatility(market: GeneralMarket, maturity: float = 0.0) -> float:
    """The yearly standard deviation of the log return, jumps included; σ is its mean."""
    return math.sqrt(yearly_variance(averaged(market, maturity)))


def _likely_returns(market: Market, maturity: float, count: int) -> Floats:
    """Log returns that cover the bulk, and the fall or rise of a single jump."""
    jumps = market.jumps
    deviation, mean = total_volatility(market) * math.sqrt(maturity), log_drift(market) * maturity
    ends = []
    if jumps:
        ends = [mean + jumps.mean + side * 2 * jumps.stdev for side in (-1, 1)]
        mean += jumps.intensity * jumps.mean * maturity
    ends += [mean - 4 * deviation, mean + 4 * deviation]
    return np.linspace(min(ends), max(ends), count)


def densities(market: GeneralMarket, maturity: float) -> Densities:
    if average_volatility(market, maturity) * math.sqrt(maturity) < 1e-9:
        raise NotApplicable(
            "With σ = 0 or T = 0 one return has a probability of its own, and no density."
        )
    market = smiles.for_european(market, maturity)
    returns = _likely_returns(averaged(market, maturity), maturity, 300)
    both = market, replace(market, jumps=None)
    return Densities(returns, *(_density(each, maturity, returns) for each in both))


def _density(market: GeneralMarket, maturity: float, returns: Floats) -> Floats:
    model, constant = market.volatility, averaged(market, maturity)
    if isinstance(model, CEV):
        raise NotApplicable("Jumps do not go with CEV volatility.")
    if not isinstance(model, Heston):
        return return_density(constant, maturity, returns)
    growth = (constant.rate - constant.dividend_yield) * maturity
    return heston.log_density(model, maturity, returns - growth, market.jumps)


def smile(market: GeneralMarket, maturity: float, count: int = 21) -> Smile:
    """The Black–Scholes volatility of the plain European option, at strikes around the forward."""
    reach = min(2 * total_volatility(market, maturity) * math.sqrt(maturity), 1.0)
    strikes = smiles.forward_price(market, maturity) * np.exp(np.linspace(-reach, reach, count))
    volatilities, plain = (
        smiles.implied_volatilities(each, maturity, strikes)
        for each in (market, replace(market, jumps=None))
    )
    if np.isnan(volatilities).all():
        raise NotApplicable("At no strike does the European price tell a volatility.")
    return Smile(strikes, volatilities, float(plain[0]) if np.ptp(plain) == 0 else plain)


def tree_settings(option: Option, market: GeneralMarket) -> list[int]:
    """The values of `jump_nodes` without a negative probability; raises if there is no tree."""
    jumps = checked_market(option, market)[0].jumps
    if jumps is None:
        raise NotApplicable("With these inputs nothing jumps, so there is no jump tree.")
    methods.require(option, market, "jump-tree")
    return jump_law.valid_jump_nodes(jumps)


def tree_bias(
    option: Option, market: GeneralMarket, steps: int, jump_nodes: int, exact: float
) -> Bias:
    """`exact` is the option's true price."""
    market, european, tree = checked_market(option, market)[0], variants.european(option), None
    with suppress(NotApplicable):
        tree = price(option, market, "jump-tree", steps, jump_nodes=jump_nodes).value - exact
    limit = jump_law.limit_price(european, averaged(market, option.maturity), jump_nodes)
    return Bias(tree, limit - price(european, market).value)


def step_law(
    option: Option, market: GeneralMarket, steps: int, jump_nodes: int
) -> jump_law.JumpLaw:
    """The tree's jump sizes and their probabilities in one step, negative or not."""
    tree_settings(option, market)
    constant = averaged(checked_market(option, market)[0], option.maturity)
    return jump_law.jump_probabilities(option, constant, steps, jump_nodes)
