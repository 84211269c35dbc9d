"""What the variance of Heston's model does over a time: its mean and its spread."""

import math

from pricing.markets import GeneralMarket
from pricing.volatility_models import Heston


def model_of(market: GeneralMarket) -> Heston:
    """The model of a market that `needs_heston` has let through."""
    assert isinstance(market.volatility, Heston)
    return market.volatility


def needs_heston(market: GeneralMarket) -> str | None:
    """The objection of these methods to any other market."""
    if isinstance(market.volatility, Heston):
        return None
    return "it is made for Heston volatility, with some variance and some time left"


def memory(model: Heston, time: float) -> float:
    """Return ∫e^(−κt) dt up to `time`, which is how long a shock to the variance is felt."""
    return time * model.persistence(time)


def expected_variance(model: Heston, time: float) -> float:
    gone = model.reversion * memory(model, time)
    return model.variance + gone * (model.long_run_variance - model.variance)


def volatility_spread(model: Heston, time: float) -> float:
    """About the standard deviation of √v at `time`."""
    return 0.5 * model.vol_of_vol * math.sqrt(memory(model, time))
