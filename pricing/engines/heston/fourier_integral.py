"""Lewis's (2001) integral over the characteristic function φ of ln(S/F), for many strikes at once.

    E[min(S, K)] = √(FK)/π · Re ∫₀^∞ e^(iux) φ(u − i/2) / (u² + ¼) du,     x = ln(F/K)

On each panel the integrand is a plane wave times a smooth amplitude. The amplitude is expanded in
Legendre polynomials, whose products with a wave integrate exactly (Filon's idea, 1930). So the
panels depend on the model alone, and neither a distant strike nor a slowly falling φ needs more of
them. The last coefficients of each panel measure the error.
"""

import cmath
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.markets import Jumps
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.numerics.quadrature import gauss_legendre
from pricing.volatility_models import Heston

# The quantities that can be integrated. With M = E[min(S, K)] they are M, F·∂M/∂F, F²·∂²M/∂F²,
# ∂M/∂v₀ and ∂M/∂T, the last two at a fixed F.
VALUE, BY_FORWARD, TWICE_BY_FORWARD, BY_VARIANCE, BY_MATURITY = range(5)
_POINTS = 20
# The error allowed on each panel. The whole integral is about π.
_TOLERANCE = 1e-12
_MOST_PANELS = 20_000
_FARTHEST = 1e13


class Law(NamedTuple):
    """All that the distribution of ln(S/F) depends on."""

    maturity: float
    variance: float
    long_run_variance: float
    reversion: float
    vol_of_vol: float
    correlation: float
    intensity: float = 0.0
    jump_mean: float = 0.0
    jump_stdev: float = 0.0


def law_of(model: Heston, jumps: Jumps | None, maturity: float) -> Law:
    level = model.variance, model.long_run_variance, model.reversion
    jumping = (jumps.intensity, jumps.mean, jumps.stdev) if jumps else ()
    return Law(float(maturity), *level, model.vol_of_vol, model.correlation, *jumping)


def capped_means(
    law: Law, forward: float, strikes: Floats, quantity: int = VALUE
) -> tuple[Floats, Floats]:
    """E[min(S, K)] or one of its derivatives for each strike above 0, and the errors."""
    totals = np.zeros(len(strikes))
    missed = _integrate(law, quantity, _rule(), math.log(forward) - np.log(strikes), totals)
    scales = math.sqrt(forward) * np.sqrt(strikes) / math.pi
    return scales * totals, scales * missed


@cache
def _rule() -> Floats:
    """Return a table whose first row is the Gauss points in [−1, 1].

    Row n + 1 holds the weights that turn values at those points into Legendre coefficient n.
    """
    shares, weights = gauss_legendre(_POINTS)
    polynomials = np.polynomial.legendre.legvander(2 * shares - 1, _POINTS - 1).T
    return np.vstack(
        [2 * shares - 1, (2 * np.arange(_POINTS)[:, None] + 1) * polynomials * weights]
    )


@kernel
def _expm1(z: complex) -> complex:
    real = math.expm1(z.real) * math.cos(z.imag) - 2.0 * math.sin(0.5 * z.imag) ** 2
    return complex(real, math.exp(z.real) * math.sin(z.imag))


@kernel
def _log1p(z: complex) -> complex:
    real = 0.5 * math.log1p(z.real * (2.0 + z.real) + z.imag**2)
    return complex(real, math.atan2(z.imag, 1.0 + z.real))


@kernel
def _diffusion(law: Law, u: float) -> tuple[complex, complex, complex]:
    """ln φ(u − i/2) without jumps, and its derivatives by v₀ and by T.

    This is the form whose logarithm stays on its branch (Albrecher and others, 2007), rearranged
    so that nothing is divided by ξ or κ, and nothing cancels as |ρ| nears 1.
    """
    time, xi, rho, square = law.maturity, law.vol_of_vol, law.correlation, u * u + 0.25
    beta = complex(law.reversion - 0.5 * rho * xi, -rho * xi * u)
    spread = beta.real**2 + xi * xi * (0.25 + u * u * (1.0 - rho) * (1.0 + rho))
    root = cmath.sqrt(complex(spread, 2.0 * beta.real * beta.imag))
    gone = -_expm1(-root * time)
    memory = gone / root if abs(root) * time > 1e-100 else complex(time)
    divisor = beta * memory + 2.0 - gone
    by_variance = -square * memory / divisor
    pull, exponent = law.reversion * law.long_run_variance, law.variance * by_variance
    if law.reversion * time > 1e-100:
        limit = -square / (beta + root)
        excess = 0.5 * xi * xi * limit * memory
        ratio = _log1p(excess) / excess if abs(excess) > 1e-100 else complex(1.0)
        exponent += pull * limit * (time - memory * ratio)
    by_maturity = pull * by_variance - 2.0 * law.variance * square * (1.0 - gone) / divisor**2
    return exponent, by_variance, by_maturity


@kernel
def _integrand(law: Law, quantity: int, u: float, wave: float) -> tuple[complex, float]:
    """Return the integrand's amplitude at u, and a bound on its size beyond u.

    The amplitude is the integrand divided by e^(iux) and by e^(i·wave). The bound is needed because
    jumps of nearly one size make the amplitude dip and rise again.
    """
    exponent, by_variance, by_maturity = _diffusion(law, u)
    power, most = complex(0.5, u), exponent.real
    if law.intensity > 0.0:
        jumped = power * law.jump_mean + 0.5 * (power * law.jump_stdev) ** 2
        mean_return = math.expm1(law.jump_mean + 0.5 * law.jump_stdev**2)
        yearly = law.intensity * (_expm1(jumped) - power * mean_return)
        exponent, by_maturity = exponent + law.maturity * yearly, by_maturity + yearly
        most += law.maturity * law.intensity * (math.expm1(jumped.real) - 0.5 * mean_return)
    square = u * u + 0.25
    factor = (complex(1.0), power, complex(-square), by_variance, by_maturity)[quantity] / square
    return factor * cmath.exp(exponent - 1j * wave), abs(factor) * math.exp(most)


@kernel
def _frequency(law: Law, low: float, high: float) -> float:
    """Return how fast φ's phase turns between these u, without the swings that jumps add."""
    turn = _diffusion(law, high)[0].imag - _diffusion(law, low)[0].imag
    mean_return = law.intensity * math.expm1(law.jump_mean + 0.5 * law.jump_stdev**2)
    return turn / (high - low) - law.maturity * mean_return


@kernel
def _integrate(law: Law, quantity: int, rule: Floats, logs: Floats, totals: Floats) -> float:
    """Add the integral for each x in `logs` to `totals`, and return an error that holds for all."""
    amplitudes, series = np.empty(_POINTS, np.complex128), np.empty(_POINTS, np.complex128)
    low, width, missed, size, beyond = 0.0, 0.5, 0.0, 0.0, math.inf
    for _ in range(_MOST_PANELS):
        half, frequency = 0.5 * width, _frequency(law, low, low + width)
        largest = most = 0.0
        for k in range(_POINTS):
            offset = half * rule[0, k]
            amplitudes[k], most = _integrand(law, quantity, low + half + offset, frequency * offset)
            largest = max(largest, abs(amplitudes[k]))
        for n in range(_POINTS):
            series[n] = 0.0
            for k in range(_POINTS):
                series[n] += rule[n + 1, k] * amplitudes[k]
        error = width * (abs(series[-1]) + abs(series[-2]))
        # A large phase is itself rounded, and no shorter panel would help.
        noise = 1e-14 * width * largest * (1.0 + abs(frequency) * (low + width))
        allowed = _TOLERANCE * max(size, 1.0) + noise
        if error > allowed and width > 1e-6 * (low + 1.0):
            width *= 0.6
            continue
        _add_panel(series, low + half, half, frequency, logs, totals)
        low, missed, size = low + width, missed + error, size + width * largest
        beyond = most * low
        if beyond < 0.1 * _TOLERANCE * max(size, 1.0) or low > _FARTHEST:
            break
        width = min(width * (2.5 if error < 0.01 * allowed else 1.2), 1.5 * low)
    return missed + beyond + 2e-15 * size


@vector_kernel
def _add_panel(
    series: NDArray[np.complex128],
    middle: float,
    half: float,
    frequency: float,
    logs: Floats,
    totals: Floats,
) -> None:
    """Add one panel's integral to the total of each strike.

    It uses ∫ Pₙ(t) e^(iωt) dt = 2iⁿjₙ(ω) over [−1, 1], where jₙ is the spherical Bessel function.
    """
    bessel = np.empty(_POINTS)
    for row in range(len(logs)):
        _spherical_bessel(half * (logs[row] + frequency), bessel)
        total = complex(0.0)
        for n in range(0, _POINTS, 4):
            total += series[n] * bessel[n] - series[n + 2] * bessel[n + 2]
            total += 1j * (series[n + 1] * bessel[n + 1] - series[n + 3] * bessel[n + 3])
        phase = middle * logs[row]
        totals[row] += 2.0 * half * (total.real * math.cos(phase) - total.imag * math.sin(phase))


@vector_kernel
def _spherical_bessel(x: float, found: Floats) -> None:
    """j₀(x), j₁(x), …: by recurrence upwards where that is stable, and else downwards (Miller)."""
    if abs(x) < 1e-8:
        found.fill(0.0)
        found[0], found[1] = 1.0, x / 3.0
        return
    inverse = 1.0 / x
    first = math.sin(x) * inverse
    second = (first - math.cos(x)) * inverse
    if abs(x) > _POINTS:
        found[0], found[1] = first, second
        for n in range(1, _POINTS - 1):
            found[n + 1] = (2 * n + 1) * inverse * found[n] - found[n - 1]
        return
    above, own = 0.0, 1e-200
    for n in range(_POINTS + 6 + int(1.2 * abs(x)), 0, -1):
        above, own = own, (2 * n + 1) * inverse * own - above
        if n <= _POINTS:
            found[n - 1] = own
    scale = first / found[0] if abs(first) > abs(second) else second / found[1]
    for n in range(_POINTS):
        found[n] *= scale
