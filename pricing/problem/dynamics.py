"""How fast one asset's price drifts and spreads, its jumps included."""

from typing import TypeVar

from pricing.jump_laws import mean_return
from pricing.markets import Market
from pricing.numerics.arrays import Floats

Values = TypeVar("Values", float, Floats)


def carry(market: Market) -> float:
    """r − δ − λk̄: how fast the price grows between jumps."""
    return market.rate - market.dividend_yield - mean_return(market.jumps)


def yearly_variance(market: Market) -> float:
    """Of the log price: σ² + λ(γ² + s²)."""
    return market.volatility**2 + (market.jumps.variance if market.jumps else 0.0)


def theta_from_equation(
    rate: Values, value: Values, drift_term: Values, diffusion_term: Values, jump_term: float = 0.0
) -> Values:
    """Theta from the pricing equation: θ = rV − drift_term − diffusion_term / 2 − jump_term.

    On one asset `drift_term` is (r − δ − λk̄)SΔ, `diffusion_term` is σ²S²Γ, and `jump_term` is
    λE[V(Se^Y) − V(S)]. On several, the first two are sums over the assets and over their pairs.
    """
    return rate * value - drift_term - 0.5 * diffusion_term - jump_term
