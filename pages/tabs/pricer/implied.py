"""The volatility that a quoted price implies."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.compute import cache, effort
from pages.inputs import volatility
from pages.inputs.position import QUOTE
from pages.inputs.terms import VOLATILITY, Contract
from pages.parts import pinning
from pages.state import link
from pages.ui import display, snippet, widgets
from pricing.charts.chart import Chart
from pricing.charts.value import against_volatility
from pricing.problem.features import require_call_or_put
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.what_if import implied_curve, sweeps

_POINTS = 25


def render(current: Contract) -> None:
    option, market, _ = current
    left, right = st.columns([7, 3])
    found = None
    with right, display.reporting():
        require_call_or_put(option, "An implied volatility")
        widgets.typed(QUOTE, placeholder=f"such as {cache.price(option, market).value:.4g}")
        if (quote := link.value(QUOTE)) is None:
            st.caption("Type a price to find the volatility at which this contract is worth it.")
        elif (sigma := _implied(current, quote)) is not None:
            found = sigma, quote
    with left:
        _chart(current, found)


def _chart(current: Contract, found: tuple[float, float] | None) -> None:
    sigmas = implied_curve.volatilities_around(*current[:2], found[0] if found else 0, _POINTS)

    def build(shown: Contract) -> Chart | None:
        option, market, _ = shown
        markets = [replace(market, volatility=each) for each in sigmas]
        tasks = [partial(sweeps.value_or_gap, option, each) for each in markets]
        expected = _POINTS * expected_seconds(option, markets[_POINTS // 2])
        values = effort.gathered("sigmas", (option, *markets), tasks, "Draw the curve", expected)
        today = implied_curve.own_point(option, market)
        return (
            against_volatility(sigmas, values, today, found, not option.payoff) if values else None
        )

    snippet.add(
        f"""
        from dataclasses import replace
        from pricing.charts.value import against_volatility
        from pricing.studies.what_if.implied_curve import own_point, volatilities_around
        from pricing.studies.what_if.sweeps import value_or_gap
        sigmas = volatilities_around(option, market, {"implied" if found else 0}, {_POINTS})
        values = [value_or_gap(option, replace(market, volatility=each)) for each in sigmas]
        today = own_point(option, market)
        found = {"implied, quote" if found else None}
        chart = against_volatility(sigmas, values, today, found, option.payoff is None)
        """
    )
    pinning.chart("price-against-volatility", build, current, display.FULL_HEIGHT - 25)
    if not isinstance(current.market.volatility, float):
        display.notes(["An implied volatility is one constant σ, so this tab holds σ constant."])


def _implied(current: Contract, quote: float) -> float | None:
    """Show the quote's volatility and return it, unless the search waits behind its button."""
    option, market, _ = current
    task = partial(implied_curve.implied_with_error, option, market, quote)
    seconds = implied_curve.implied_seconds(option, market)
    inputs = option, replace(market, volatility=0), quote
    if not (found := effort.one("implied", inputs, task, "Find the volatility", seconds)):
        return None
    sigma, error = found
    snippet.add("implied = implied_volatility(option, market, quote)\nprint(implied)", quote=quote)
    help = "The price's own error, divided by vega; the quote is taken as exact."
    display.cards([display.rounded_card("Implied volatility", sigma, error, help)])
    label = "Use it as σ" if isinstance(market.volatility, float) else "Use it as a constant σ"
    st.button(label, on_click=link.update, args=({VOLATILITY.key: f"{sigma:.9g}"}, volatility.KEYS))
    return sigma
