"""What a price will cost, as its engine expects from the work that it takes, without a clock."""

from pricing.contracts import Option, Rainbow, exercise_dates
from pricing.engines.registry import METHODS
from pricing.engines.selection import engine_of, plan
from pricing.markets import GeneralMarket, Market, MultiMarket
from pricing.problem.relevant_market import relevant_market

# How many prices each of these costs.
GREEKS_PRICES = 5
BOUNDARY_PRICES = 3
# A step of a hedge, and a path within it. The holder's boundary adds about so many steps.
_HEDGE_STEP, _HEDGE_PATH, _ADDED_STEPS = 2.5e-4, 6e-8, 60
# A rule for exercise on a plain option, and what each of its dates adds.
_RULE, _RULE_DATE, _RULE_EX_DATE = 0.04, 3e-3, 0.1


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


def hedge_seconds(option: Option, market: GeneralMarket, rebalances: int, paths: int) -> float:
    """About how long `hedging.simulate_hedge` takes."""
    steps = rebalances + _ADDED_STEPS + len(exercise_dates(option)) + len(market.dividends)
    solves = (2 + BOUNDARY_PRICES) * expected_seconds(option, market)
    return solves + steps * (_HEDGE_STEP * (3 if market.jumps else 1) + paths * _HEDGE_PATH)


def rule_seconds(option: Option, market: GeneralMarket) -> float:
    """About how long `hedging.policy_value` takes on the option's own boundary."""
    ex_dates = len(relevant_market(option, market)[0].dividends)
    if option.style == "american":
        return _RULE + _RULE_EX_DATE * ex_dates
    return _RULE_DATE * (len(exercise_dates(option)) + ex_dates)
