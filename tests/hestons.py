"""Heston's model in a few words, for the tests."""

from dataclasses import replace

from pricing import Heston, Market, price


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


def differences(option, market, share, steps=None):
    """The Greeks from central differences of prices, with each input moved by this share."""

    def value(spot=1, maturity=1, root=1, rate=1):
        model = replace(market.volatility, variance=market.volatility.variance * root**2)
        moved = replace(market, spot=market.spot * spot, rate=market.rate * rate, volatility=model)
        return price(replace(option, maturity=option.maturity * maturity), moved, steps=steps).value

    def slope(name, size):
        return (value(**{name: 1 + share}) - value(**{name: 1 - share})) / (2 * share * size)

    curvature = value(spot=1 + share) - 2 * value() + value(spot=1 - share)
    return {
        "delta": slope("spot", market.spot),
        "gamma": curvature / (share * market.spot) ** 2,
        "theta": -slope("maturity", option.maturity),
        "vega": slope("root", market.volatility.variance**0.5),
        "rho": slope("rate", market.rate),
    }


USUAL = heston(0.06, 0.04, 2, 0.4, -0.6)
# 2κθ is a twenty-fifth of ξ².
FELLER_FAILS = heston(0.04, 0.04, 0.5, 1, -0.9)
