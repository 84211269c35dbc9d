"""The European call and put with a continuous yield (Black and Scholes, 1973; Merton, 1973).

With ω = 1 for a call and −1 for a put, and d₁,₂ = (ln(S/K) + (r − δ ± σ²/2)T)/(σ√T):

    V = ω [ S e^(−δT) Φ(ωd₁) − K e^(−rT) Φ(ωd₂) ]
"""

import math

from pricing.contracts import Option, sign
from pricing.markets import Market
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.normal import cdf, pdf


@interpretable
@kernel
def black(omega: float, asset: float, cash: float, deviation: float) -> float:
    """The value from the present values of the asset and the strike, and σ√T."""
    if deviation == 0.0 or asset <= 0.0 or cash <= 0.0:
        return max(0.0, omega * (asset - cash))
    d1 = math.log(asset / cash) / deviation + 0.5 * deviation
    return max(0.0, omega * (asset * cdf(omega * d1) - cash * cdf(omega * (d1 - deviation))))


def european_value(option: Option, market: Market, maturity: float | None = None) -> float:
    """The plain European option, to its own maturity or to another."""
    time = option.maturity if maturity is None else maturity
    asset = market.spot * math.exp(-market.dividend_yield * time)
    cash = option.strike * math.exp(-market.rate * time)
    return black(sign(option), asset, cash, market.volatility * math.sqrt(time))


def european_greeks(option: Option, market: Market) -> dict[str, float]:
    """All five Greeks of the plain European option."""
    omega, time, spot = sign(option), option.maturity, market.spot
    asset = spot * math.exp(-market.dividend_yield * time)
    cash = option.strike * math.exp(-market.rate * time)
    deviation = market.volatility * math.sqrt(time)
    d1 = math.log(asset / cash) / deviation + 0.5 * deviation
    asset_term = omega * asset * cdf(omega * d1)
    cash_term = omega * cash * cdf(omega * (d1 - deviation))
    density = asset * pdf(d1)
    decay = density * deviation / (2 * time)
    return {
        "delta": asset_term / spot,
        "gamma": density / (spot * spot * deviation),
        "theta": market.dividend_yield * asset_term - market.rate * cash_term - decay,
        "vega": density * math.sqrt(time),
        "rho": time * cash_term,
    }
