"""The law of the price's jumps, and every formula that depends on it.

Jumps arrive λ times a year on average, and each multiplies the price by e^Y. The grid knows the
law only through this module. Merton's series, the Fourier integral, the jump tree and the
simulation are made for a normal Y, and read its mean and standard deviation themselves.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.normal import cdf, pdf

MAX_JUMP_INTENSITY = 100.0
MAX_JUMP_SIZE = 5.0
# The normal density is negligible beyond so many standard deviations.
_DEVIATIONS = 6.5
# Below this, a standard deviation acts as none: the jumps are all of one size.
_NO_SPREAD = 1e-10


class Density(NamedTuple):
    """The distribution of Y for a kernel that integrates over it, as Y = centre + width · score."""

    centre: float
    width: float
    # The scores between which both the density and the density times e^Y matter.
    lowest: float
    highest: float
    # An expectation over one jump is so smooth that log prices this far apart capture it.
    smooth_over: float


@dataclass(frozen=True, kw_only=True)
class Jumps:
    """Merton's jumps: each multiplies the price by e^Y, where Y is normal.

    Parameters
    ----------
    intensity : float
        The expected number of jumps a year.
    mean, stdev : float
        The mean and standard deviation of Y.
    """

    intensity: float
    mean: float
    stdev: float

    def __post_init__(self) -> None:
        check.store(
            self,
            intensity=check.within("jump intensity", self.intensity, 0, MAX_JUMP_INTENSITY),
            mean=check.yearly_decimal("jump mean", self.mean, -MAX_JUMP_SIZE, MAX_JUMP_SIZE),
            stdev=check.yearly_decimal("jump stdev", self.stdev, 0, MAX_JUMP_SIZE),
        )

    @property
    def typical_size(self) -> float:
        """A rough size of one jump in the log price; 0 only if a jump moves nothing."""
        return abs(self.mean) + self.stdev

    @property
    def mean_square(self) -> float:
        """E[Y²]."""
        return self.mean**2 + self.stdev**2

    @property
    def variance(self) -> float:
        """λE[Y²]: what the jumps add to the yearly variance of the log price."""
        return self.intensity * self.mean_square

    @property
    def compensator(self) -> float:
        """λE[e^Y − 1]: the yearly return that jumps add on average, which the drift gives back."""
        return self.intensity * math.expm1(self.mean + 0.5 * self.stdev**2)

    def cumulant(self, powers: Floats) -> Floats:
        """λE[e^(pY) − 1] for each power p, capped so that it stays within a float."""
        exponent = np.minimum(powers * self.mean + 0.5 * (powers * self.stdev) ** 2, 200.0)
        return self.intensity * np.expm1(exponent)

    def density(self) -> Density:
        width = max(self.stdev, _NO_SPREAD)
        smooth_over = max(min(self.stdev / 4.5, 0.1), _NO_SPREAD)
        return Density(self.mean, width, -_DEVIATIONS, _DEVIATIONS + width, smooth_over)

    def expected_payoff(self, omega: float, price: float, strike: float) -> float:
        """E[max(ω(price · e^Y − strike), 0)]: a call's or a put's payoff just after one jump."""
        if price <= 0 or strike <= 0:
            return max(omega * (price * (1 + self.compensator / self.intensity) - strike), 0.0)
        density = self.density()
        centre = math.log(price) + density.centre
        score = (math.log(strike) - centre) / density.width
        probability, share = tail(density, centre, score, float(omega))
        return max(omega * (share - strike * probability), 0.0)


def mean_return(jumps: Jumps | None) -> float:
    """The `compensator`, or 0 without jumps."""
    return jumps.compensator if jumps else 0.0


@kernel
def density_at(density: Density, score: float) -> float:
    """The probability density of the score."""
    return pdf(score)


@interpretable
@kernel
def tail(density: Density, centre: float, score: float, side: float) -> tuple[float, float]:
    """The probability of a score beyond this one, and the price's expectation over those scores.

    A score of 0 leads to the log price `centre`. `side` is 1 for above and −1 for below.
    """
    forward = math.exp(centre + 0.5 * density.width * density.width)
    return cdf(-side * score), forward * cdf(side * (density.width - score))
