"""What the multi-asset tabs share: work that may wait behind a button, and a pinned chart."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from pages.compute import effort
from pages.inputs.assets import MultiContract, contract_of
from pages.parts import pinning
from pages.ui import display
from pricing import MultiMarket, Rainbow
from pricing.charts.chart import Chart
from pricing.studies.accuracy.cost import expected_seconds

Outcome = TypeVar("Outcome")

_CHART_HEIGHT = display.FULL_HEIGHT - 25  # the payoff's formula stands above it


def computed(
    name: str,
    shown: MultiContract,
    work: Callable[[Rainbow, MultiMarket], Outcome],
    label: str,
    prices: float = 1,
) -> Outcome | None:
    """`work`, which costs as much as so many `prices`; None while it waits behind a button."""
    option, market, _ = shown
    seconds = prices * expected_seconds(option, market)
    return effort.one(name, (option, market), partial(work, option, market), label, seconds)


def chart(name: str, build: Callable[[MultiContract], Chart | None], shown: MultiContract) -> None:
    pinning.chart(name, build, shown, _CHART_HEIGHT, contract_of=contract_of)
