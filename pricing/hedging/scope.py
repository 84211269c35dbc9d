"""Which contracts can be hedged, and which can be valued under a rule for exercise."""

from collections.abc import Collection

from pricing.contracts import Option
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.selection import checked_market
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, Market, is_constant
from pricing.problem import dividends, features

_FOR_POLICIES = (*features.DIVIDENDS, features.EXERCISE_FROM)
_FOR_HEDGES = (*_FOR_POLICIES, features.JUMPS, features.DIGITAL)


def market_for_hedge(option: Option, market: GeneralMarket) -> Market:
    """The `relevant_market`, or a refusal that names what cannot be hedged here."""
    return _checked(option, market, "The hedge", "calls, puts and digitals", _FOR_HEDGES)


def market_for_policy(option: Option, market: GeneralMarket) -> Market:
    """The `relevant_market`, or a refusal that names what no rule can be valued with."""
    return _checked(option, market, "A rule for exercise", "calls and puts", _FOR_POLICIES)


def _checked(
    option: Option, market: GeneralMarket, subject: str, contracts: str, supports: Collection[str]
) -> Market:
    if not isinstance(option, Option):
        raise NotApplicable(f"{subject} is for {contracts} on one asset, not on several.")
    market = checked_market(option, market)[0]
    if others := [each for each in features.features_of(option, market) if each not in supports]:
        raise NotApplicable(
            f"{subject} is for {contracts} with a yield or known dividends; "
            f"it does not handle {' or '.join(others)}."
        )
    assert is_constant(market)
    if is_deterministic(option, market):
        raise NotApplicable(
            f"{subject} needs a price that moves at random, and with σ = 0 or T = 0 it does not."
        )
    if clause := dividends.objection(market):
        raise NotApplicable(f"{subject} does not apply: {clause}.")
    return market
