"""A method's price at every n up to the sidebar's, for the convergence charts."""

from functools import lru_cache, partial

import numpy as np

from pages.compute import effort
from pages.inputs.contract import Contract
from pricing import Market, NotApplicable, Option, price
from pricing.charts.convergence import Sweep
from pricing.engines.registry import METHODS
from pricing.studies.convergence import prices_at, step_counts

# The methods that take a count of steps, as the choices of a field.
STEPPED = {each.id: each.id for each in METHODS.values() if each.steps and each.one_asset}
DETERMINISTIC_LIMIT = "With σ = 0 or T = 0 the path is certain, and every n gives one price."

_BATCH_SECONDS = 0.1
# A slow method's sweep is thinned until it takes about this long.
_MOST_SECONDS = 20.0


@lru_cache(maxsize=64)
def _batch(
    option: Option, market: Market, method: str, counts: tuple[int, ...]
) -> dict[int, float]:
    return prices_at(option, market, method, counts)


def sweep(contract: Contract, method: str, name: str = "sweep") -> Sweep | None:
    """None while the work waits behind a button."""
    option, market, largest = contract
    limits = METHODS[method].steps
    assert limits is not None
    largest = min(largest, limits.most)
    cost = partial(effort.expected_seconds, option, market, method)
    for dense in (1_000, 200, 40, 10):
        counts = [
            count for count in step_counts(largest, dense, min(dense, 40)) if count >= limits.least
        ]
        # The cost is smooth in n, so a few sizes give the sum.
        sizes = counts[:: max(len(counts) // 8, 1)] + counts[-1:]
        costs = np.interp(counts, sizes, [cost(size) for size in sizes]) if counts else np.zeros(0)
        if costs.sum() <= _MOST_SECONDS:
            break
    cuts = np.flatnonzero(np.diff(np.cumsum(costs) // _BATCH_SECONDS)) + 1
    batches = [tuple(batch.tolist()) for batch in np.split(np.array(counts, dtype=int), cuts)]
    tasks = [partial(_batch, option, market, method, batch) for batch in batches]
    label = f"Run {method} for {len(counts):,} step counts"
    results = effort.gathered(f"{name}-{method}", contract, tasks, label, float(costs.sum()))
    if results is None:
        return None
    priced = {count: value for batch in results for count, value in batch.items()}
    if not priced:
        price(option, market, method, largest)  # raises the method's own reason
        raise NotApplicable(DETERMINISTIC_LIMIT)
    return Sweep(np.array(list(priced), dtype=float), np.array(list(priced.values())))
