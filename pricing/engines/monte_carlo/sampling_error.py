"""From independent samples to the distance of their mean from the exact value."""

import math

from pricing.numerics.arrays import Floats

# `Result.error` promises 99 in 100. The rest is a margin for samples that are skewed, as payoffs
# are, and for sampling that stops once its error looks small.
_CONFIDENCE = 0.997


def standard_error(samples: Floats) -> float:
    return float(samples.std(ddof=1)) / math.sqrt(samples.size)


def sampling_error(samples: Floats) -> float:
    """Half the width of Student's confidence interval: about three standard errors, more for few.

    Heavy tails make a sample's variance as uncertain as that of fewer normal samples, so only half
    count as degrees of freedom. The means of scrambled Sobol points need that.

    >>> import numpy as np
    >>> round(sampling_error(np.resize([-1.0, 1.0], 10_000)), 4)
    0.0297
    """
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(samples.size / 2, (1 + _CONFIDENCE) / 2)) * standard_error(samples)
