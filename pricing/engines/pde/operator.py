"""The operator of the pricing equation in the frame's variable z, with τ the time left:

    ∂V/∂τ = ½σ²z² V″ + μz V′ − rV + λ(E[V(z·e^Y)] − V),   μ = r − δ − λk̄ − the frame's growth

The differential part becomes a tridiagonal matrix, and the jump term an explicit vector. The time
stepping applies the discounting exactly, so the matrix leaves it out.
"""

import math

from pricing.engines.pde.boundary_conditions import extend_past_barriers
from pricing.engines.pde.brennan_schwartz import ABOVE, BELOW
from pricing.engines.pde.claim import EARLIER_JUMP, JUMP, Claim
from pricing.engines.pde.frame import Frame
from pricing.engines.pde.jump_integral import Convolution, expect
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.problem.timeline import Period


@kernel
def exact_factors(period: Period, frame: Frame, time: float) -> tuple[float, float]:
    """The discount factor over this time, and the growth of the forward z."""
    carry = period.rate - period.dividend_yield - frame.growth
    return math.exp(-period.rate * time), math.exp(carry * time)


@vector_kernel
def assemble(
    frame: Frame, variance: float, ratios: Floats, drift: float, claim: Claim, system: Floats
) -> None:
    """Enter the differential operator times a time t: `variance`·`ratios` is σ²t, `drift` μt.

    The differences are central. Upwinding adds just the diffusion that keeps the weights positive.
    It is always on next to each end, or the values would oscillate at a barrier that the price
    drifts away from.
    """
    first, last = claim.span[0], claim.span[1]
    z, below, above = claim.points[first:], system[BELOW, first + 1 :], system[ABOVE, first + 1 :]
    local, count, pull = ratios[first + 1 :], last - first - 1, drift * frame.upwind
    for i in range(count):
        below[i], above[i] = _weights(z[i], z[i + 1], z[i + 2], variance * local[i], drift, pull)
    if count > 0 and not frame.upwind:
        for i in (0, count - 1):
            below[i], above[i] = _weights(
                z[i], z[i + 1], z[i + 2], variance * local[i], drift, drift
            )


@vector_kernel
def _weights(
    low: float, z: float, high: float, variance: float, drift: float, pull: float
) -> tuple[float, float]:
    """Return the weights of the neighbours `low` and `high`. `pull` is the drift to upwind for."""
    down, up = z - low, high - z
    spread = max(variance * z, pull * up, -pull * down)
    unit = z / (down * up * (down + up))
    return (spread - drift * up) * up * unit, (spread + drift * down) * down * unit


@kernel
def update_jump_term(
    period: Period, jumps: Convolution, nodes: Floats, claim: Claim, live: Claim, scratch: Floats
) -> None:
    """Put E[V(z·e^Y)] − V into the claim's history. `scratch` has three rows to work in."""
    landed, asymptotes, expected = scratch[0], scratch[1], scratch[2]
    extend_past_barriers(period, nodes, claim, live, landed, asymptotes)
    expect(jumps, landed, asymptotes, expected)
    jump, earlier_jump, values = claim.history[JUMP], claim.history[EARLIER_JUMP], claim.values
    for i in range(len(nodes)):
        earlier_jump[i], jump[i] = jump[i], expected[i] - values[i]
    # Beyond a barrier, use the value at the barrier: a node that a moving barrier uncovers will
    # start from that value.
    first, last = claim.span[0], claim.span[1]
    for start, stop, end in ((0, first, first), (last + 1, len(nodes), last)):
        for i in range(start, stop):
            jump[i] = expected[i] - (live.values[i] if claim.waiting else values[end])
