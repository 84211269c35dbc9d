"""The cost model's constants against processor time here: `python -m benchmarks.costs`."""

import time
from dataclasses import replace

import numpy as np

from pricing import (
    Barrier,
    Dividend,
    Jumps,
    Market,
    MultiMarket,
    Option,
    PricingError,
    Rainbow,
    methods_for,
    price,
)
from pricing.studies.accuracy.cost import expected_seconds

_CALL = Option(kind="call", strike=100, maturity=2)
_MARKET = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)
_MONTHS = np.linspace(0, 2, 25)[1:].tolist()
_BEST = Rainbow(payoff="maximum", strike=100, maturity=2, exercise="american")


def _assets(count: int) -> MultiMarket:
    return MultiMarket(
        spots=[110] * count,
        volatilities=[0.25] * count,
        correlation=0.3,
        rate=0.02,
        dividend_yields=[0.05] * count,
    )


CONTRACTS: dict[str, tuple[Option | Rainbow, Market | MultiMarket]] = {
    "American": (_CALL, _MARKET),
    "Bermudan": (replace(_CALL, exercise=_MONTHS), _MARKET),
    "barrier": (replace(_CALL, barrier=Barrier(lower=96)), _MARKET),
    "monthly barrier": (replace(_CALL, barrier=Barrier(lower=96, dates=_MONTHS)), _MARKET),
    "dividends": (_CALL, replace(_MARKET, dividends=[Dividend(time=t, cash=1) for t in _MONTHS])),
    "rare jumps": (_CALL, replace(_MARKET, jumps=Jumps(intensity=0.5, mean=-0.15, stdev=0.2))),
    "many jumps": (_CALL, replace(_MARKET, jumps=Jumps(intensity=20, mean=-0.15, stdev=0.2))),
    **{f"{count} assets": (_BEST, _assets(count)) for count in (2, 3, 4)},
}


def _report(name: str, method: str, steps: int | None) -> None:
    expected, times = expected_seconds(*CONTRACTS[name], method, steps), []
    if expected > 1:
        return
    try:
        for _ in range(3):
            started = time.process_time()
            price(*CONTRACTS[name], method, steps)
            times.append(time.process_time() - started)
    except PricingError:
        return
    print(f"{name:16}{method:21}{steps or '':>6}{min(times):10.2g} s{min(times) / expected:7.2f}")


if __name__ == "__main__":
    print("contract, method, steps, processor time, and that over the expected time")
    for name, (option, market) in CONTRACTS.items():
        _report(name, "auto", None)
        for each in methods_for(option, market):
            if each.applies and isinstance(option, Option):
                for steps in (100, 5_000):
                    _report(name, each.id, steps)
