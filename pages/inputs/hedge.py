"""How the writer hedges, and which of the model's assumptions fail."""

from dataclasses import replace
from typing import Any

from pages.state import link, parsing
from pages.state.fields import Span, choice, counted, optional, ranged
from pages.ui import widgets
from pricing import Jumps, Market
from pricing import validation as check
from pricing.hedging.simulation import MOST_COST
from pricing.jump_laws import MAX_JUMP_INTENSITY
from pricing.problem.dynamics import carry

# The size of the jumps that a model without any is surprised by.
_SURPRISE = Jumps(intensity=0, mean=-0.1, stdev=0.1)
TRADE_STOPS = (1, 2, 4, 8, 12, 26, 52, 104, 252, 504)

TRADES = counted(
    "trades", "Trades N", "52", "How often the writer trades, at even times from today.", 1, 2_000
)
DRIFT = optional(
    ranged(
        "drift",
        "Real drift",
        "",
        "The share price's real expected growth in a year. Empty, it is the model's r − δ.",
        Span(-0.3, 0.3, 0.01, -2 * check.MAX_RATE, 2 * check.MAX_RATE),
        parsing.proportion,
    )
)
VOLATILITY = optional(
    ranged(
        "real_sigma",
        "Real volatility",
        "",
        "How much the share really moves; the price and the deltas still use σ. Empty, it is σ.",
        Span(0, 0.8, 0.01, 0, check.MAX_VOLATILITY),
        parsing.proportion,
    )
)
COST = ranged(
    "cost",
    "Trading cost",
    "0",
    "The share of each trade's value that is lost: 0.005 is 0.5%.",
    Span(0, 0.02, 0.001, 0, MOST_COST),
    parsing.proportion,
)
JUMPS = optional(
    ranged(
        "real_jumps",
        "Real jumps a year",
        "",
        "How often the share really jumps. Empty, it jumps as the model does. Without jumps in "
        "the model, each is a fall of about 10%, give or take 10%.",
        Span(0, 5, 0.25, 0, MAX_JUMP_INTENSITY),
    )
)
HOLDER = choice(
    "holder",
    "The holder exercises",
    {"optimal": "On the boundary", "never": "Never early"},
    "Whether the holder exercises on reaching the model's boundary, or waits until maturity.",
)


def sliders(market: Market) -> None:
    """An empty box follows the `market`, whose figure its slider shows."""
    widgets.slider(DRIFT, unset=round(carry(market), 12))
    widgets.slider(VOLATILITY, unset=market.volatility)
    widgets.slider(COST)
    widgets.slider(JUMPS, unset=(market.jumps or _SURPRISE).intensity)


def assumptions(jumps: Jumps | None) -> dict[str, Any]:
    """The arguments of `simulate_hedge` that the user has set, for a model with these `jumps`."""
    intensity, holder = link.value(JUMPS), link.value(HOLDER)
    found = {
        "drift": link.value(DRIFT),
        "realized_volatility": link.value(VOLATILITY),
        "cost": link.value(COST) or None,
        "realized_jumps": None
        if intensity is None
        else replace(jumps or _SURPRISE, intensity=intensity),
        "holder": None if holder == HOLDER.default else holder,
    }
    return {name: value for name, value in found.items() if value is not None}
