"""Heston's model in a few words, for the tests."""

from pricing import Heston, Market


def heston(variance=0.04, long_run=0.04, reversion=2, vol_of_vol=0.3, correlation=-0.7):
    return Heston(
        variance=variance,
        long_run_variance=long_run,
        reversion=reversion,
        vol_of_vol=vol_of_vol,
        correlation=correlation,
    )


def market_of(model, **changes):
    return Market(
        **{"spot": 100, "rate": 0.05, "dividend_yield": 0.02, **changes}, volatility=model
    )


USUAL = heston(0.06, 0.04, 2, 0.4, -0.6)
# 2κθ is a twenty-fifth of ξ².
FELLER_FAILS = heston(0.04, 0.04, 0.5, 1, -0.9)
