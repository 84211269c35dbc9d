"""The batch functions at yields beyond their limit of ±100% a year.

A price stays the same if time runs c times as long, with the rate, the yield and the variance
divided by c. A large enough c brings any yield within the limit.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pricing import batch
from pricing.validation import MAX_RATE, MAX_VOLATILITY

_Found = TypeVar("_Found", batch.Prices, batch.Greeks, batch.ImpliedVolatilities)
# The power of c by which each argument is multiplied, and by which each figure is then put back.
_ARGUMENTS = {"maturity": 1, "rate": -1, "dividend_yield": -1, "volatility": -0.5}
_GREEKS = {"theta": 1, "vega": -0.5, "rho": -1}
_VOLATILITIES = {"value": 0.5, "error": 0.5}


def at_any_yield(
    function: Callable[..., _Found], columns: dict[str, Any], settings: dict[str, Any]
) -> _Found:
    """Call a batch function. The last axis of each of `columns` runs over the rows."""
    sizes = np.fmax(np.abs(columns["dividend_yield"]) / MAX_RATE, 1.0)
    stretches = 2.0 ** np.ceil(np.log2(sizes))
    # Rows beyond the limit are invalid here, which costs nothing, and are filled in below.
    found = function(**columns, **settings)
    for stretch in np.unique(stretches[stretches > 1]).tolist():
        at = stretches == stretch
        own = {name: each[..., at] if np.ndim(each) else each for name, each in columns.items()}
        own |= {name: own[name] * stretch**n for name, n in _ARGUMENTS.items() if name in own}
        dividends = [replace(each, time=each.time * stretch) for each in settings["dividends"]]
        due = [each for each in dividends if each.time <= own["maturity"].max() * (1 + 1e-9)]
        part = function(**own, **settings | {"dividends": due})
        powers = {batch.Greeks: _GREEKS, batch.ImpliedVolatilities: _VOLATILITIES}.get(type(part))
        for name, values in vars(part).items():
            power = (powers or {}).get(name)
            getattr(found, name)[..., at] = values * stretch**power if power else values
    if isinstance(found, batch.ImpliedVolatilities):
        over = found.value > MAX_VOLATILITY
        found.value[over], found.error[over], found.status[over] = np.nan, np.nan, "above-cap"
    return found
