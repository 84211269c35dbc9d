"""Multi-asset options. The file is named after its address, for the sake of cold links."""

from dataclasses import replace
from functools import lru_cache, partial

import streamlit as st

from pages.compute import cache
from pages.inputs import asset_barriers, assets, contract, terms
from pages.inputs.assets import CORRELATION, COUNT, MATRIX, PAYOFF, MultiContract, contract_of
from pages.parts import greeks, pinning
from pages.shell import sidebar
from pages.shell.frame import run
from pages.state import link
from pages.tabs.multi_asset import maps, saw_tooth
from pages.tabs.multi_asset.work import chart, computed
from pages.ui import display, snippet, widgets
from pages.ui.display import Card, View, difference_card
from pages.ui.formatting import to_error
from pricing import MultiMarket, Rainbow, Result
from pricing.charts import several_assets as charts
from pricing.charts.chart import Chart
from pricing.numerics.arrays import Floats
from pricing.payoffs import PAYOFFS
from pricing.studies.accuracy.methods import allowed_steps
from pricing.studies.exotics import several_assets as study

_CURVE_POINTS, _CURVE_PRICES = 9, 4  # its points are rough, quick prices
_MAPS = "Maps"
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

**Barriers.** Such a lattice cannot put nodes on a barrier of each asset, so its price saws. The
aligned grid takes the two prices as its axes instead, with a line of nodes on every barrier, and
solves the pricing equation there. A European option with barriers on one asset only has a closed
form (Heynen and Kat). A touch of any barrier knocks the option.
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
        if result := computed("price", current, cache.price, "Price it"):
            display.cards(_cards(current, result))
            display.tabs(_views(current))
            display.notes([*result.notes, *_left_out()])


def _views(current: MultiContract) -> dict[str, View]:
    saw = {"saw-tooth": View("Price against n", partial(saw_tooth.render, current), "Price")}
    shared = "Price" if current.option.barrier else ""
    return {
        "correlation": View("Price against ρ", partial(_correlation, current), shared),
        "surface": View("Value", partial(maps.value, current), _MAPS),
        "payoff": View("Payoff", partial(maps.payoff, current), _MAPS),
        "region": View("Exercise region", partial(maps.region, current), _MAPS),
        **(saw if current.option.barrier else {}),
        "greeks": View("Greeks", partial(_greeks, current)),
    }


def _inputs() -> None:
    payoff = PAYOFFS[link.value(PAYOFF)]
    if len(payoff.assets) > 1:
        widgets.whole(COUNT, link.value_or_default(COUNT), 2, payoff.assets[-1])
    count = len(assets.assets_of(link.texts()))
    if count == 2 or not link.text_of(MATRIX):
        widgets.slider(CORRELATION)
    if count > 2:
        widgets.lines(MATRIX, assets.matrix_text, placeholder="1 0.3 0\n0.3 1 0\n0 0 1")
    if count == 2 or asset_barriers.any_given():
        spots = [link.value_or_default(each.spot) for each in assets.ASSETS[:2]]
        asset_barriers.controls(spots, link.value_or_default(terms.MATURITY))
    for number, asset in enumerate(assets.ASSETS[1:count], 2):
        with st.container(gap="xsmall") if count == 2 else st.expander(f"Asset {number}"):
            _asset_inputs(asset, payoff.uses)


def _left_out() -> list[str]:
    on = [each.name for each in contract.features_on(link.texts())]
    own = " Its own barriers are chosen beside the chart." * ("barrier" in on)
    return (
        [f"This page leaves out these terms of the contract: {', '.join(on)}.{own}"] if on else []
    )


def _cards(current: MultiContract, result: Result) -> list[Card]:
    option, market, _ = current
    snippet.add(
        """
        from dataclasses import replace
        true = price(option, market)
        over_european = true.value - price(replace(option, exercise="european"), market).value
        print(true, over_european, sep="\\n")
        """
    )
    cards = [display.result_card(option.style.title(), result)]
    if option.barrier:
        snippet.add("print(true.value - price(replace(option, barrier=None), market).value)")
        plain = current._replace(option=replace(option, barrier=None))
        if without := computed("plain-price", plain, cache.price, "Price it without barriers"):
            cards.append(difference_card("The barriers' effect", result, without))
    else:
        snippet.add('print(price(replace(option, maturity=0, exercise="european"), market).value)')
        now = cache.price(replace(option, maturity=0, exercise="european"), market).value
        cards.append(Card("Payoff today", to_error(now, 0, 6)))
    if option.style != "european":
        european = cache.price(replace(option, exercise="european"), market)
        cards.append(difference_card("Over European", result, european))
    other = pinning.pinned_as(contract_of)
    if other and (before := computed("pinned-price", other, cache.price, "Price the pinned one")):
        pinning.add_lines(other)
        cards.append(difference_card("Since the pin", result, before))
    return cards


def _correlation(current: MultiContract) -> None:
    option, market, steps = current
    place, valid = st.container(gap="xsmall"), None
    if len(market.spots) == 2 and not option.barrier:
        sidebar.steps()
        steps = allowed_steps("correlated-trinomial", steps) or steps
        valid = study.five_branch_range(option, market, steps)
        span = f"for ρ from {valid[0]:.3f} to {valid[1]:.3f}" if valid else "for no ρ"
        st.caption(f"With n = {steps:,} the five-branch lattice is valid {span}.")
    today = None
    if isinstance(market.correlation, float):
        today = market.correlation, cache.price(option, market).value

    def build(shown: MultiContract) -> Chart | None:
        curve = computed("curve", shown, _curve, "Price at each correlation", _CURVE_PRICES)
        return curve and charts.against_correlation(*curve, valid, today, shown.option)

    snippet.add(
        f"""
        from pricing.charts.several_assets import against_correlation
        from pricing.studies.exotics.several_assets import correlation_curve, five_branch_range
        valid = {"five_branch_range(option, market, n)" if valid else None}
        today = {"market.correlation, true.value" if today else None}
        curve = correlation_curve(option, market, {_CURVE_POINTS})
        chart = against_correlation(*curve, valid, today, option)
        """,
        n=steps,
    )
    with place:
        chart("price-against-correlation", build, current)


@lru_cache(maxsize=64)
def _curve(option: Rainbow, market: MultiMarket) -> tuple[Floats, Floats]:
    return study.correlation_curve(option, market, _CURVE_POINTS)


def _greeks(current: MultiContract) -> None:
    snippet.add("print(greeks(option, market))")
    greeks.table(current)


if __name__ == "__main__":
    run()
