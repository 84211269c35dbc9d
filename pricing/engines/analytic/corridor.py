"""Brownian motion with drift that stops at either wall of a corridor.

The log price starts at 0 between the walls a < 0 < b, of which one may be infinitely far. By
maturity it has the mean M and the deviation v. With w = b − a, the paths that touch no wall have
the density (Kunitomo and Ikeda, 1992)

    Σ ± e^(Mc/v²) φ((y − c − M)/v)/v,   + for c = 2kw,   − for c = 2a + 2kw

These images cancel slowly once v > w; there the sine series of the heat equation takes over. The
discounted chance of a hit is a like sum over the images of the wall (Reiner and Rubinstein, 1991).

Every kernel adds to `total`: a value, then its first two derivatives in the log of the spot. The
powers overflow at small σ, so each is merged with its density before either is taken.
"""

import math
from typing import NamedTuple

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.normal import mills, pdf

# On either side of v = w, the first term that is left out is below e^-80.
_IMAGES, _WAVES = 6, 4


class Corridor(NamedTuple):
    lower: float
    upper: float
    mean: float
    deviation: float


@kernel
def _add_tail(
    total: Floats,
    weight: float,
    z: float,
    log_scale: float,
    log_density: float,
    growth: float,
    slope: float,
) -> None:
    """e^log_scale·Φ(z); `log_density` is log_scale − z²/2, and they move by `growth`, `slope`."""
    value = math.exp(log_scale) if z > 0.0 else 0.0
    density = math.exp(log_density) * pdf(0.0) if math.isfinite(z) else 0.0
    if density > 0.0:
        value += -density * mills(z) if z > 0.0 else density * mills(-z)
        total[1] += weight * slope * density
        total[2] += weight * slope * density * (2.0 * growth - slope * z)
    total[0] += weight * value
    total[1] += weight * growth * value
    total[2] += weight * growth * growth * value


@kernel
def _add_wave(total: Floats, weight: float, phase: float, growth: float, slope: float) -> None:
    sine, cosine = weight * math.sin(phase), weight * math.cos(phase)
    total[0] += sine
    total[1] += growth * sine + slope * cosine
    total[2] += (growth * growth - slope * slope) * sine + 2.0 * growth * slope * cosine


@kernel
def add_survivors(
    total: Floats, weight: float, power: float, walls: Corridor, low: float, high: float
) -> None:
    """The chance of ending between `low` and `high` untouched, times a weight ∝ spot^power."""
    lower, upper, mean, v = walls
    low, high, width = max(low, lower), min(high, upper), upper - lower
    if low >= high:
        return
    tilt = mean / (v * v)
    if v > width:
        for n in range(1, _WAVES + 1):
            k, integral = n * math.pi / width, 0.0
            for sign, end in ((1.0, high), (-1.0, low)):
                size = math.exp(tilt * (end - 0.5 * mean) - 0.5 * (k * v) ** 2)
                phase = k * (end - lower)
                integral += sign * size * (tilt * math.sin(phase) - k * math.cos(phase))
            amplitude = 2.0 * weight * integral / (width * (tilt * tilt + k * k))
            _add_wave(total, amplitude, -k * lower, power - tilt, k)
        return
    count = _IMAGES if math.isfinite(width) else 0
    nearest = lower if -lower < upper else upper
    for n in range(-count, count + 1):
        shift = 2.0 * n * width if n else 0.0
        for side, image in ((1.0, shift), (-1.0, 2.0 * nearest + shift)):
            centre, growth = image + mean, power + (side - 1.0) * tilt
            # Take the tail in which the two ends do not cancel.
            flip = -1.0 if low + high > 2.0 * centre else 1.0
            for sign, end in ((flip, high), (-flip, low)):
                exponent = -0.5 * ((end - mean) ** 2 + image * (image - 2.0 * end)) / (v * v)
                z, share = flip * (end - centre) / v, weight * side * sign
                _add_tail(total, share, z, tilt * image, exponent, growth, -flip * side / v)


@kernel
def add_hits(total: Floats, weight: float, side: float, walls: Corridor, interest: float) -> None:
    """A payment on first touching the lower (`side` 1) or upper (−1) wall. `interest` is rT."""
    lower, upper, mean, v = walls
    distance, width, towards = -lower if side > 0.0 else upper, upper - lower, -side * mean
    if v > width:
        # The images serve until the variance is w², and the sine series from then on.
        tilt, rest = towards / (v * v), v * v - width * width
        for n in range(1, _WAVES + 1):
            k = n * math.pi / width
            decay = 0.5 * (k * k + tilt * tilt) + interest / (v * v)
            span = -math.expm1(-decay * rest) / decay if decay else rest
            size = math.exp(tilt * distance - decay * width * width) * span * k / width
            _add_wave(total, weight * size, k * distance, side * tilt, side * k)
        share = (width / v) ** 2
        towards, interest, v = towards * share, interest * share, width
    count = _IMAGES if math.isfinite(width) else 0
    pull, near = towards / v, distance / v
    square = pull * pull + 2.0 * interest
    for n in range(-count, count + 1):
        sign = 1.0 if n >= 0 else -1.0
        z = abs(distance + 2.0 * n * width) / v if n else near
        exponent = -0.5 * (((distance - towards) / v) ** 2 + (z - near) * (z + near)) - interest
        share, slope = weight * sign, sign * side / v
        if square < 0.0:
            _add_growing(total, share, z, exponent + 0.5 * square, square, side * pull / v, slope)
            continue
        root = math.sqrt(square)
        lag = 2.0 * interest / (root + pull) if pull > 0.0 else root - pull
        early, late = -side * lag / v, side * (pull + root) / v
        if n < 0:
            early, late = late, early
        _add_tail(total, share, root - z, -lag * near - root * (z - near), exponent, early, -slope)
        _add_tail(total, share, -root - z, 0.0, exponent, late, -slope)


@kernel
def _add_growing(
    total: Floats,
    weight: float,
    z: float,
    log_density: float,
    square: float,
    growth: float,
    slope: float,
) -> None:
    """One image of a hit, where a negative rate makes the usual formula's root imaginary.

    Then e^(at), with a = −square/2, is expanded in powers of the time t of the hit. Over φ(z), its
    moments are J₀ = 2Φ(−z)/φ(z) and Jₖ = (2z − z²Jₖ₋₁)/(2k − 1).
    """
    density = weight * math.exp(log_density) * pdf(0.0)
    if density == 0.0:
        return
    a = -0.5 * square
    moment, factor = 2.0 * mills(z), 1.0
    value, rise = moment, 0.0
    for k in range(1, int(3.0 * a) + 30):
        moment = (2.0 * z - z * z * moment) / (2 * k - 1) if z < 3.0 else _far_moment(k, z)
        factor *= a / k
        value, rise = value + factor * moment, rise + factor * k * moment
    first, second = 2.0 * (rise / z - math.exp(a)), 2.0 * (z * math.exp(a) - a * value)
    total[0] += density * value
    total[1] += density * (growth * value + slope * first)
    total[2] += density * (growth * (growth * value + 2.0 * slope * first) + slope * slope * second)


@kernel
def _far_moment(k: int, z: float) -> float:
    """Jₖ = z·eˣ·E_(k + ½)(x), x = z²/2, by a continued fraction: the recurrence would cancel."""
    shifted, tail = 0.5 * z * z + k + 0.5, 0.0
    for i in range(40, 0, -1):
        tail = i * (k + i - 0.5) / (shifted + 2.0 * i - tail)
    return z / (shifted - tail)
