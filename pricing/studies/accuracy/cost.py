"""What a price will cost, as its engine expects from the work that it takes, without a clock."""

from pricing.contracts import Option, Rainbow
from pricing.engines.registry import METHODS
from pricing.engines.selection import engine_of, plan
from pricing.markets import GeneralMarket, Market, MultiMarket
from pricing.problem.relevant_market import relevant_market

# How many prices each of these costs.
GREEKS_PRICES = 5
BOUNDARY_PRICES = 3


def expected_seconds(
    option: Option | Rainbow,
    market: GeneralMarket | MultiMarket,
    method: str = "auto",
    steps: int | None = None,
) -> float:
    """About how long `price` takes with these arguments, mostly within a factor of three.

    >>> option = Option(kind="put", strike=100, maturity=1)
    >>> market = Market(spot=100, rate=0.05, volatility=0.2)
    >>> expected_seconds(option, market) < 1 < expected_seconds(option, market, "crr", 10**6)
    True
    """
    chosen = plan(option, market, method, None, {}).method if method == "auto" else METHODS[method]
    engine = engine_of(chosen, option)
    if engine is None or option.maturity == 0:
        return 0.0
    if isinstance(option, Option) and isinstance(market, Market):
        market = relevant_market(option, market)[0]
    if limits := engine.steps:
        steps = min(steps, limits.most) if steps else limits.default
    return engine.cost(option, market, steps if limits else None)
