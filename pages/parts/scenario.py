"""A scenario's change in value and its parts, for one option or a whole position."""

from functools import partial

from pages.compute import cache, effort
from pages.inputs.scenario import day_in_words
from pages.ui.display import Card
from pages.ui.formatting import level, plus_minus, to_error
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


def money(amount: Amount, digits: int = 5) -> str:
    """To so many digits, but a large amount keeps its cents, as far as its error allows."""
    whole_digits = len(f"{abs(amount.value):.0f}")
    return to_error(amount.value, max(amount.error, 1e-10), max(digits, whole_digits + 2))


def cents(amount: Amount) -> str:
    """A share's price as it is quoted, 189.80; with more decimals below 10, if its error allows."""
    if amount.error >= 0.1 or amount.value < 10:
        return money(amount, 4)
    return f"{amount.value:,.2f}"


def gain(amount: Amount, digits: int = 5) -> str:
    """With its sign."""
    text = money(amount, digits)
    return f"+{text}" if amount.value > 0 and text != "0" else text


def profit_card(profit: Amount, change: Amount | None, spot: float, time: float) -> Card:
    """The profit since purchase, with the `change` from today if a price paid sets them apart."""
    then = f"at S = {level(spot)} {day_in_words(time)}"
    help = f"The value {then}, and any dividends on shares, less the cost."
    if change is not None:
        help += " The change from today leaves out what you have gained or lost so far."
        then = f"{gain(change)} from today, at S = {level(spot)}"
    help += f" Its error: {plus_minus(profit.error)}."
    return Card("Profit in the scenario", gain(profit), then, help)
