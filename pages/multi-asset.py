"""Multi-asset options. The file is named after its address, for the sake of cold links."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import TypeVar

import streamlit as st

from pages.compute import cache, effort
from pages.inputs import assets, contract, terms
from pages.inputs.assets import CORRELATION, COUNT, MATRIX, PAYOFF, MultiContract, contract_of
from pages.parts import greeks, pinning
from pages.shell import sidebar
from pages.shell.frame import run
from pages.state import link
from pages.ui import display, snippet, widgets
from pages.ui.display import Card, View, difference_card
from pages.ui.formatting import to_error
from pricing import MultiMarket, NotApplicable, Rainbow, Result
from pricing.charts import several_assets as charts
from pricing.charts.chart import Chart
from pricing.numerics.arrays import Floats
from pricing.payoffs import PAYOFFS
from pricing.studies import several_assets as study
from pricing.studies.cost import expected_seconds
from pricing.studies.methods import allowed_steps

Outcome = TypeVar("Outcome")

_CURVE_POINTS, _CURVE_PRICES = 9, 4  # its points are rough, quick prices
_CHART_HEIGHT = display.FULL_HEIGHT - 25  # the payoff's formula stands above it
QUESTION = "What does correlation do?"
HOW_IT_WORKS = r"""
On two assets the lattice has five branches. With $m_i = r - \delta_i - \sigma_i^2/2$ and a stretch
$\lambda \ge 1$, asset $i$ moves by $e^{\varepsilon_i\lambda\sigma_i\sqrt{\Delta t}}$,
$\varepsilon_i = \pm 1$, with the risk-neutral probability

$$
\frac14\Big[\frac1{\lambda^2} + \frac{\sqrt{\Delta t}}{\lambda}
\Big(\frac{\varepsilon_1 m_1}{\sigma_1} + \frac{\varepsilon_2 m_2}{\sigma_2}\Big)
+ \frac{\varepsilon_1\varepsilon_2\rho}{\lambda^2}\Big]
$$

and both stay with probability $1 - 1/\lambda^2$. Near $\rho = \pm 1$ one of these turns negative.
There, and on three assets, independent trees are built for the uncorrelated factors instead. On
more assets the price comes from Sobol points or, with early exercise, from least-squares Monte
Carlo.
"""


def draw_sidebar() -> None:
    """The contract's terms that this payoff reads, and the first two assets."""
    widgets.menu(PAYOFF, label_visibility="collapsed")
    name = link.value_or_default(PAYOFF)
    uses = PAYOFFS[name].uses
    with st.container():
        if "kind" in uses:
            sidebar.switch(terms.KIND)
    sidebar.exercise()
    with st.container():
        if "strike" in uses:
            widgets.slider(assets.strike_field(name))
    widgets.slider(terms.MATURITY)
    widgets.slider(terms.RATE)
    st.caption("The first asset")
    _asset_inputs(assets.ASSETS[0], uses)


def _asset_inputs(asset: assets.Asset, uses: tuple[str, ...]) -> None:
    for field in (asset.spot, asset.volatility, asset.dividend_yield):
        widgets.slider(field)
    if "strikes" in uses:
        widgets.slider(asset.strike)
    if "weights" in uses:
        widgets.typed(asset.weight, placeholder="equal")


def render() -> None:
    left, right = st.columns([7, 3])
    with right, st.container(gap="xsmall"), display.reporting():
        _inputs()
    with left, st.container(gap="xsmall"), display.reporting():
        current = contract_of(link.texts())
        option = current.option
        st.markdown(f"It pays ${PAYOFFS[option.payoff].formula(option.kind)}$")
        if result := _computed("price", current, cache.price, "Price it"):
            display.cards(_cards(current, result))
            display.tabs(
                {
                    "correlation": View("Price against ρ", partial(_correlation, current)),
                    "surface": View("Value", partial(_value, current)),
                    "payoff": View("Payoff", partial(_payoff, current)),
                    "region": View("Exercise region", partial(_region, current)),
                    "greeks": View("Greeks", partial(_greeks, current)),
                }
            )
            display.notes([*result.notes, *_left_out()])


def _inputs() -> None:
    payoff = PAYOFFS[link.value(PAYOFF)]
    if len(payoff.assets) > 1:
        widgets.whole(COUNT, link.value_or_default(COUNT), 2, payoff.assets[-1])
    count = len(assets.assets_of(link.texts()))
    if count == 2 or not link.text_of(MATRIX):
        widgets.slider(CORRELATION)
    if count > 2:
        widgets.typed(MATRIX, placeholder="1 0.3 0; 0.3 1 0; 0 0 1")
    for number, asset in enumerate(assets.ASSETS[1:count], 2):
        with st.container(gap="xsmall") if count == 2 else st.expander(f"Asset {number}"):
            _asset_inputs(asset, payoff.uses)


def _left_out() -> list[str]:
    on = [each.name for each in contract.features_on(link.texts())]
    return [f"This page leaves out these terms of the contract: {', '.join(on)}."] if on else []


def _computed(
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


def _cards(current: MultiContract, result: Result) -> list[Card]:
    option, market, _ = current
    snippet.add(
        """
        from dataclasses import replace
        true = price(option, market)
        payoff_today = price(replace(option, maturity=0, exercise="european"), market).value
        over_european = true.value - price(replace(option, exercise="european"), market).value
        print(true, payoff_today, over_european, sep="\\n")
        """
    )
    now = cache.price(replace(option, maturity=0, exercise="european"), market).value
    cards = [
        display.result_card(option.style.title(), result, 7),
        Card("Payoff today", to_error(now, 0, 6)),
    ]
    if option.style != "european":
        european = cache.price(replace(option, exercise="european"), market)
        cards.append(difference_card("Over European", result, european))
    other = pinning.pinned_as(contract_of)
    if other and (before := _computed("pinned-price", other, cache.price, "Price the pinned one")):
        pinning.add_lines(other)
        cards.append(difference_card("Since the pin", result, before))
    return cards


def _chart(name: str, build: Callable[[MultiContract], Chart | None], shown: MultiContract) -> None:
    pinning.chart(name, build, shown, _CHART_HEIGHT, contract_of=contract_of)


def _correlation(current: MultiContract) -> None:
    option, market, steps = current
    place, valid = st.container(gap="xsmall"), None
    if len(market.spots) == 2:
        sidebar.steps()
        steps = allowed_steps("correlated-trinomial", steps) or steps
        valid = study.five_branch_range(option, market, steps)
        span = f"for ρ from {valid[0]:.3f} to {valid[1]:.3f}" if valid else "for no ρ"
        st.caption(f"With n = {steps:,} the five-branch lattice is valid {span}.")
    today = None
    if isinstance(market.correlation, float):
        today = market.correlation, cache.price(option, market).value

    def build(shown: MultiContract) -> Chart | None:
        curve = _computed("curve", shown, _curve, "Price at each correlation", _CURVE_PRICES)
        return curve and charts.against_correlation(*curve, valid, today)

    snippet.add(
        f"""
        from pricing.charts.several_assets import against_correlation
        from pricing.studies.several_assets import correlation_curve, five_branch_range
        valid = {"five_branch_range(option, market, n)" if valid else None}
        today = {"market.correlation, true.value" if today else None}
        curve = correlation_curve(option, market, {_CURVE_POINTS})
        chart = against_correlation(*curve, valid, today)
        """,
        n=steps,
    )
    with place:
        _chart("price-against-correlation", build, current)


@lru_cache(maxsize=64)
def _curve(option: Rainbow, market: MultiMarket) -> tuple[Floats, Floats]:
    return study.correlation_curve(option, market, _CURVE_POINTS)


@lru_cache(maxsize=16)
def _surface(option: Rainbow, market: MultiMarket) -> study.Surface:
    return study.value_grid(option, market, *charts.plane(market))


def _value(current: MultiContract) -> None:
    def build(shown: MultiContract) -> Chart | None:
        surface = _computed("surface", shown, _surface, "Compute the surface")
        return surface and charts.surface(shown.market, "Value", surface.values)

    snippet.add(
        """
        from pricing.charts.several_assets import plane, surface
        from pricing.studies.several_assets import value_grid
        chart = surface(market, "Value", value_grid(option, market, *plane(market)).values)
        """
    )
    _chart("value", build, current)


def _payoff(current: MultiContract) -> None:
    def build(shown: MultiContract) -> Chart:
        paid = study.payoff_grid(shown.option, shown.market, *charts.plane(shown.market))
        return charts.surface(shown.market, "Payoff", paid)

    snippet.add(
        """
        from pricing.charts.several_assets import plane, surface
        from pricing.studies.several_assets import payoff_grid
        chart = surface(market, "Payoff", payoff_grid(option, market, *plane(market)))
        """
    )
    _chart("payoff", build, current)


def _region(current: MultiContract) -> None:
    def build(shown: MultiContract) -> Chart | None:
        if shown.option.style == "european":
            raise NotApplicable(
                "A European option cannot be exercised early; choose American or Bermudan."
            )
        surface = _computed("surface", shown, _surface, "Compute the region")
        if surface and not surface.exercise.any():
            raise NotApplicable("At no prices near today's does exercising on the first date pay.")
        return surface and charts.region(shown.market, surface)

    snippet.add(
        """
        from pricing.charts.several_assets import plane, region
        from pricing.studies.several_assets import value_grid
        chart = region(market, value_grid(option, market, *plane(market)))
        """
    )
    _chart("region", build, current)


def _greeks(current: MultiContract) -> None:
    snippet.add("print(greeks(option, market))")
    greeks.table(current)


if __name__ == "__main__":
    run()
