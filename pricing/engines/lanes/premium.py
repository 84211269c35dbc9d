"""The premium integral of `american/spectral/premium.py` on a fixed rule, a put in each lane."""

import math

from pricing.engines.lanes.boundary_equation import Put
from pricing.engines.lanes.collocation import INVERSE_ROOT, NODES, WAIT, WEIGHT
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.lanes import LaneArray, Lanes, filled, where
from pricing.numerics.vector_math import PDF_AT_ZERO, exp, mills_ratio


@kernel
def premium(
    put: Put, log_spot: Lanes, depths: LaneArray, rule: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """Return the early-exercise premium P, S·P′ and S²·P″, for a spot above today's boundary."""
    rate, dividend_yield, deviation, log_level = put
    drift, per_deviation = rate - dividend_yield - 0.5 * deviation * deviation, 1.0 / deviation
    height, paid = log_spot - log_level, min(rate, dividend_yield)
    value = delta = gamma = filled(0.0)
    for k in range(rule.shape[0]):
        square = filled(0.0)
        for j in range(depths.size):
            square += rule[k, NODES + j] * (depths[j] * depths[j])
        depth = math.sqrt(max(square, 0.0))
        wait, spread = rule[k, WAIT], rule[k, INVERSE_ROOT] * per_deviation
        d2 = (height + depth + drift * wait) * spread
        d1 = d2 + deviation * (wait * rule[k, INVERSE_ROOT])
        cash = rule[k, WEIGHT] * exp(-rate * wait)
        asset = rule[k, WEIGHT] * exp(log_spot - dividend_yield * wait)
        density = cash * PDF_AT_ZERO * exp(-0.5 * d2 * d2)
        # δB, the yield forgone on the boundary. There S e^(−δt) φ(d₁) = B e^(−rt) φ(d₂).
        on_boundary = paid * exp(-depth)
        cash_tail = density * mills_ratio(abs(d2))
        asset_tail = density * on_boundary * mills_ratio(abs(d1))
        forgone = where(d1 > 0.0, asset_tail, dividend_yield * asset - asset_tail)
        value += rate * where(d2 > 0.0, cash_tail, cash - cash_tail) - forgone
        gain = density * spread * (rate - on_boundary)
        delta -= forgone + gain
        gamma += (gain * d2 + density * rate) * spread
    return value, delta, gamma
