"""Brownian motion with drift, absorbed at two barriers: the sums behind the barrier formulas.

The log price starts at 0 in the corridor a < 0 < b, of which one end may be infinitely far. By
maturity it has the mean M and the standard deviation v. With w = b − a, the method of images gives
the density of the paths that touch no barrier (Kunitomo and Ikeda, 1992):

    Σ ± e^(Mc/v²) φ((y − c − M)/v)/v,   + for c = 2kw,   − for c = 2a + 2kw

The images cancel slowly once v > w; there the sine series of the heat equation takes over. The
value of a payment at the hit is a similar sum over images (Reiner and Rubinstein, 1991).

Barriers may move along straight lines. Seen from one of them, only the mean changes, and the other
widens the corridor by Δ up to maturity. The images stay where they are, each with a further factor
e^(−2kΔ(kw ∓ a)/v²), which does not depend on the time; so the sum for a hit carries over too.

Every kernel adds to `total`: a value, then its first two derivatives in ln S. The exponentials
overflow at small σ, so each is merged with its density before either is evaluated.
"""

import math
from typing import NamedTuple

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.normal import mills, pdf

# The images on each side, which are used while v ≤ w.
_IMAGES = 6
# The terms of the sine series, used beyond. Either way the first term left out is below e^−80.
_SINES = 4
# If the corridor's width changes, there is no sine series. But once v² is this many times
# w·(w + Δ), fewer than e^−45 of the paths survive.
_NONE_SURVIVE = 10.0
# Until then, this many images on each side leave out less than that.
_MOVING_IMAGES = 16


class Corridor(NamedTuple):
    """The module's a, b, M and v, and how far a and b move by maturity."""

    lower: float
    upper: float
    mean: float
    deviation: float
    lower_move: float
    upper_move: float


class _Image(NamedTuple):
    """One term e^s·Φ(z) of a sum over images."""

    z: float
    # s − z²/2, which stays in range where s does not.
    log_density: float
    # The derivatives of s and of z in ln S.
    ds: float
    dz: float


@kernel
def _add_tail(total: Floats, weight: float, image: _Image, log_scale: float) -> None:
    """Add weight·e^s·Φ(z). `log_scale` is s, and is read only if z > 0."""
    z, log_density, ds, dz = image
    value = math.exp(log_scale) if z > 0.0 else 0.0
    density = math.exp(log_density) * pdf(0.0) if math.isfinite(z) else 0.0
    if density > 0.0:
        value += -density * mills(z) if z > 0.0 else density * mills(-z)
        total[1] += weight * dz * density
        total[2] += weight * dz * density * (2.0 * ds - dz * z)
    total[0] += weight * value
    total[1] += weight * ds * value
    total[2] += weight * ds * ds * value


@kernel
def _add_sine(total: Floats, weight: float, phase: float, ds: float, dz: float) -> None:
    """Add weight·sin(phase); `ds` and `dz` are the derivatives of ln(weight) and of the phase."""
    sine, cosine = weight * math.sin(phase), weight * math.cos(phase)
    total[0] += sine
    total[1] += ds * sine + dz * cosine
    total[2] += (ds * ds - dz * dz) * sine + 2.0 * ds * dz * cosine


@kernel
def _image_count(width: float, widening: float) -> int:
    return _MOVING_IMAGES if widening else _IMAGES if math.isfinite(width) else 0


@kernel
def add_survivors(
    total: Floats, weight: float, power: float, corridor: Corridor, low: float, high: float
) -> None:
    """Add the probability of ending in (low, high) without a hit, times a weight ∝ S^power."""
    lower, upper, mean, v, lower_move, upper_move = corridor
    nearest, move = (lower, lower_move) if -lower < upper else (upper, upper_move)
    low, high = (
        max(low - move, lower + (lower_move - move)),
        min(high - move, upper + (upper_move - move)),
    )
    mean, width = mean - move, upper - lower
    widening = upper_move - lower_move if math.isfinite(width) else 0.0
    if low >= high or (widening and v * v > _NONE_SURVIVE * width * (width + widening)):
        return
    drift = mean / (v * v)
    if v > width and not widening:
        for n in range(1, _SINES + 1):
            k, integral = n * math.pi / width, 0.0
            for sign, end in ((1.0, high), (-1.0, low)):
                size = math.exp(drift * (end - 0.5 * mean) - 0.5 * (k * v) ** 2)
                phase = k * (end - lower)
                integral += sign * size * (drift * math.sin(phase) - k * math.cos(phase))
            amplitude = 2.0 * weight * integral / (width * (drift * drift + k * k))
            _add_sine(total, amplitude, -k * lower, power - drift, k)
        return
    count = _image_count(width, widening)
    for n in range(-count, count + 1):
        shift = 2.0 * n * width if n else 0.0
        for side, image in ((1.0, shift), (-1.0, 2.0 * nearest + shift)):
            tilt = 2.0 * n * widening / (v * v)
            log_factor = -tilt * (0.5 * shift - side * nearest)
            centre, ds = image + mean, power + (side - 1.0) * drift - side * tilt
            # Take the tail in which the two ends do not cancel.
            flip = -1.0 if low + high > 2.0 * centre else 1.0
            for sign, end in ((flip, high), (-flip, low)):
                exponent = -0.5 * ((end - mean) ** 2 + image * (image - 2.0 * end)) / (v * v)
                z, share = flip * (end - centre) / v, weight * side * sign
                term = _Image(z, exponent + log_factor, ds, -flip * side / v)
                _add_tail(total, share, term, drift * image + log_factor)


@kernel
def add_hits(
    total: Floats, weight: float, side: float, corridor: Corridor, interest: float
) -> None:
    """Add a payment on hitting the lower (`side` 1) or upper (−1) barrier; `interest` is rT."""
    lower, upper, mean, v, lower_move, upper_move = corridor
    distance, towards = (-lower, lower_move - mean) if side > 0.0 else (upper, mean - upper_move)
    width = upper - lower
    widening = upper_move - lower_move if math.isfinite(width) else 0.0
    count, last_width = _image_count(width, widening), width + widening
    if widening and v * v > _NONE_SURVIVE * width * last_width:
        # Every hit comes within this share of the life, before the barriers can meet.
        share = _NONE_SURVIVE * width * width / (v * v - _NONE_SURVIVE * width * widening)
        towards, interest, widening = towards * share, interest * share, widening * share
        v *= math.sqrt(share)
        last_width = v * v / (_NONE_SURVIVE * width)
    elif v > width and not widening:
        # The images serve until the variance is w², and the sine series from then on.
        drift, rest = towards / (v * v), v * v - width * width
        for n in range(1, _SINES + 1):
            k = n * math.pi / width
            decay = 0.5 * (k * k + drift * drift) + interest / (v * v)
            span = -math.expm1(-decay * rest) / decay if decay else rest
            size = math.exp(drift * distance - decay * width * width) * span * k / width
            _add_sine(total, weight * size, k * distance, side * drift, side * k)
        share = (width / v) ** 2
        towards, interest, v = towards * share, interest * share, width
    approach, near = towards / v, distance / v
    square = approach * approach + 2.0 * interest
    for n in range(-count, count + 1):
        sign = 1.0 if n >= 0 else -1.0
        z = abs(distance + 2.0 * n * width) / v if n else near
        remoteness = 2.0 * n * (distance + n * width) / (v * v) if n else 0.0
        exponent = -0.5 * ((distance - towards) / v) ** 2 - interest
        exponent -= remoteness * last_width if n else 0.0
        tilt = 2.0 * n * side * widening / (v * v)
        share, dz = weight * sign, sign * side / v
        if square < 0.0:
            image = _Image(z, exponent + 0.5 * square, side * approach / v - tilt, dz)
            _add_hit_at_negative_rate(total, share, image, -0.5 * square)
            continue
        root = math.sqrt(square)
        lag = 2.0 * interest / (root + approach) if approach > 0.0 else root - approach
        early, late = -side * lag / v, side * (approach + root) / v
        if n < 0:
            early, late = late, early
        log_scale = -lag * near - root * (z - near) - remoteness * widening
        _add_tail(total, share, _Image(root - z, exponent, early - tilt, -dz), log_scale)
        _add_tail(total, share, _Image(-root - z, exponent, late - tilt, -dz), 0.0)


@kernel
def _add_hit_at_negative_rate(total: Floats, weight: float, image: _Image, a: float) -> None:
    """One image of a hit, where a negative rate makes the usual formula's root imaginary.

    Then the discount e^(at), a > 0, is expanded in powers of the time t of the hit. Divided by
    φ(z), its moments are J₀ = 2Φ(−z)/φ(z) and Jₖ = (2z − z²Jₖ₋₁)/(2k − 1).
    """
    z, log_density, ds, dz = image
    density = weight * math.exp(log_density) * pdf(0.0)
    if density == 0.0:
        return
    moment, factor = 2.0 * mills(z), 1.0
    value, rise = moment, 0.0
    for k in range(1, int(3.0 * a) + 30):
        moment = (2.0 * z - z * z * moment) / (2 * k - 1) if z < 3.0 else _far_moment(k, z)
        factor *= a / k
        value, rise = value + factor * moment, rise + factor * k * moment
    first, second = 2.0 * (rise / z - math.exp(a)), 2.0 * (z * math.exp(a) - a * value)
    total[0] += density * value
    total[1] += density * (ds * value + dz * first)
    total[2] += density * (ds * (ds * value + 2.0 * dz * first) + dz * dz * second)


@kernel
def _far_moment(k: int, z: float) -> float:
    """Jₖ = z·eˣ·E_(k + ½)(x), x = z²/2, by a continued fraction: the recurrence would cancel."""
    shifted, tail = 0.5 * z * z + k + 0.5, 0.0
    for i in range(40, 0, -1):
        tail = i * (k + i - 0.5) / (shifted + 2.0 * i - tail)
    return z / (shifted - tail)
