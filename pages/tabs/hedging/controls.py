"""What the tabs share: the controls beside the chart, and the hedge that they ask for."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.compute import effort
from pages.inputs import hedge
from pages.inputs.terms import Contract
from pages.parts import path_seed
from pages.ui import widgets
from pricing.contracts import has_early_rights
from pricing.hedging.scope import market_for_hedge
from pricing.studies.accuracy.cost import hedge_seconds

Found = TypeVar("Found")


def draw(current: Contract, other_paths: str, with_trades: bool = True) -> DeltaGenerator:
    """Draw the controls, and give the place for the chart beside them."""
    place, side = st.columns([5, 2])
    with side.container(gap="xxsmall"):
        if with_trades:
            widgets.stepper(hedge.TRADES, hedge.TRADE_STOPS)
        hedge.sliders(market_for_hedge(current.option, current.market))
        if has_early_rights(current.option):
            widgets.buttons(hedge.HOLDER)
        path_seed.button(other_paths)
    return place.container(gap="xsmall")


def assumptions(shown: Contract) -> dict[str, Any]:
    """The arguments that every simulation takes."""
    return {"seed": path_seed.value()} | hedge.assumptions(shown.market.jumps)


def simulated(
    function: Callable[..., Found], shown: Contract, work: tuple[int, int], **arguments: int
) -> Found | None:
    """The function's result, or None while it waits. `work` counts its trades and its paths."""
    (option, market, _), given = shown, arguments | assumptions(shown)
    inputs, seconds = (option, market, *given.items()), hedge_seconds(option, market, *work)
    task = partial(function, option, market, **given)
    return effort.one(function.__name__, inputs, task, "Run the hedge", seconds)
