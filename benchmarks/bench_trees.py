"""The binomial trees against QuantLib's CRR engine, through the public `price` call.

Our clock includes building the option and the market for each call. QuantLib's includes only the
recalculation of an instrument that is already built.
"""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import QuantLib as ql

from benchmarks.measure import Figure, best_seconds, duration, speed_up
from pricing import Market, Option, convergence, price
from testkit import peer


class Terms(NamedTuple):
    """An American option with strike 100, and its market."""

    kind: str
    spot: float
    maturity: float
    volatility: float
    rate: float
    dividend_yield: float

    def build(self) -> tuple[Option, Market]:
        kind, spot, maturity, volatility, rate, dividend_yield = self
        return (
            Option(kind=kind, strike=100, maturity=maturity),
            Market(spot=spot, rate=rate, volatility=volatility, dividend_yield=dividend_yield),
        )


CONTRACTS = (
    Terms("call", 120, 2, 0.3, 0.02, 0.07),
    Terms("call", 100, 1, 0.25, 0.05, 0),
    Terms("call", 80, 3, 0.15, 0.05, 0.02),
    Terms("call", 105, 0.1, 0.5, 0.03, 0.03),
    Terms("put", 100, 1, 0.2, 0.05, 0),
    Terms("put", 90, 0.25, 0.4, 0.03, 0.01),
    Terms("put", 130, 0.5, 0.6, 0.08, 0.02),
    Terms("put", 95, 5, 0.2, 0.01, 0.04),
)
OPTION, MARKET = CONTRACTS[0].build()

_PEAK_MEMORY = """
import sys
from pathlib import Path
from pricing import Market, Option, price
price({option!r}, {market!r}, "crr", {steps})
status = Path("/proc/self/status")
if status.exists():  # on Linux, ru_maxrss would start from the parent's peak
    print(int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3)
else:
    import resource
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
"""


def _ours(method: str, steps: int, terms: Terms = CONTRACTS[0]) -> float:
    return best_seconds(lambda: price(*terms.build(), method, steps), budget=0.2)


def _quantlib(steps: int, terms: Terms = CONTRACTS[0]) -> float:
    priced = peer.instrument(*terms.build(), ql.BinomialVanillaEngine, "crr", steps)
    return best_seconds(partial(peer.repriced, priced), budget=0.2)


def _peak_megabytes(steps: int) -> float:
    program = _PEAK_MEMORY.format(option=OPTION, market=MARKET, steps=steps)
    return float(subprocess.check_output([sys.executable, "-c", program]))


def figures() -> Iterator[Figure]:
    theirs = {terms: _quantlib(1_000, terms) for terms in CONTRACTS}
    for method in ("crr", "moment-matched"):
        what = f"`{method}` against QuantLib, n = 1,000, worst of {len(CONTRACTS)} contracts"
        ratios = [speed_up(what, _ours(method, 1_000, each), theirs[each], 40) for each in theirs]
        yield min(ratios, key=lambda figure: figure.measured)
    one_price, large_tree = theirs[CONTRACTS[0]], _ours("crr", 10_000)
    yield speed_up("`crr` against QuantLib, n = 10,000", large_tree, _quantlib(10_000), 150)
    accelerated = _ours("geske-johnson", 10_000)
    yield speed_up("`geske-johnson` against `crr`, n = 10,000", accelerated, large_tree, 2)
    sweep = best_seconds(partial(convergence, OPTION, MARKET, "crr", range(2, 1_001)))
    what = "Every n from 2 to 1,000, in QuantLib prices at n = 1,000"
    yield Figure(what, sweep / one_price, "", most=20, detail=duration(sweep))
    growth = _peak_megabytes(100_000) - _peak_megabytes(100)
    yield Figure("Peak memory at n = 100,000 over n = 100", growth, " MB", most=50)
