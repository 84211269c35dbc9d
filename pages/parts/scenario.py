"""A scenario's change in value and its parts, for one option or a whole position."""

from functools import partial

from pages.compute import cache, effort
from pages.ui.formatting import to_error
from pricing import Option, Position
from pricing.markets import GeneralMarket
from pricing.studies.holdings.scenario import (
    Amount,
    Outcome,
    Scenario,
    as_position,
    outcome,
    outcome_seconds,
)


def outcome_of(
    held: Option | Position, market: GeneralMarket, scenario: Scenario
) -> Outcome | None:
    """None while the work waits behind its button."""
    task, seconds = partial(_outcome, held, market, scenario), outcome_seconds(held, market)
    return effort.one("scenario", (held, market, scenario), task, "Run the scenario", seconds)


def _outcome(held: Option | Position, market: GeneralMarket, scenario: Scenario) -> Outcome:
    return outcome(held, market, scenario, cache.leg_greeks(as_position(held), market))


def money(amount: Amount, digits: int = 5, decimals: int = 2) -> str:
    """To so many digits, but a large amount keeps its `decimals`, as far as its error allows."""
    whole_digits = len(f"{abs(amount.value):.0f}")
    return to_error(amount.value, max(amount.error, 1e-10), max(digits, whole_digits + decimals))


def gain(amount: Amount, digits: int = 5) -> str:
    """With its sign."""
    text = money(amount, digits)
    return f"+{text}" if amount.value > 0 and text != "0" else text
