"""How the jump tree's time grows with its steps, and how fast it nears its limit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.fit import growth_exponent
from benchmarks.measure import Figure, best_seconds, duration
from pricing import Jumps, Market, Option, price
from pricing.engines.trees.jump_diffusion.jump_law import limit_price

PUT = Option(kind="put", strike=40, maturity=1)
JUMPS = Jumps(intensity=5, mean=-0.025, stdev=0.05**0.5)
MARKET = Market(spot=40, rate=0.08, volatility=0.05**0.5, jumps=JUMPS)
COUNTS = (250, 1_000, 4_000, 16_000)


def figures() -> Iterator[Figure]:
    seconds = [best_seconds(partial(price, PUT, MARKET, "jump-tree", n)) for n in COUNTS]
    what = f"Time of `jump-tree` as a power of n from {COUNTS[0]} to {COUNTS[-1]:,}, American"
    detail = ", ".join(map(duration, seconds))
    yield Figure(what, growth_exponent(COUNTS, seconds), "", most=2.5, detail=detail)
    european = replace(PUT, exercise="european")
    limit = limit_price(european, MARKET)
    errors = [abs(price(european, MARKET, "jump-tree", n).value - limit) for n in COUNTS]
    detail = f"the limit is {abs(limit - price(european, MARKET).value):.1e} from Merton's series"
    yield Figure("Its fitted order", -growth_exponent(COUNTS, errors), "", 0.8, 1.25, detail)
