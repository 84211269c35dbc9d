"""What the pages for barriers, dividends, jumps and volatility share.

While the contract lacks a page's feature, the page shows an example of it. The first edit there
makes the example part of the contract.
"""

from collections.abc import Callable, Mapping

import streamlit as st

from pages.compute import cache, effort
from pages.inputs import contract, examples
from pages.inputs.feature import Feature, LivePreview
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.state import link
from pages.ui import device, display, snippet
from pages.ui.display import Card, View
from pricing import PricingError
from pricing.charts.boundary import draw_beside, exercise_regions
from pricing.charts.chart import Chart
from pricing.studies.early_exercise import exercise


def including(feature: Feature) -> Contract:
    """The contract, with the feature's example if it lacks the feature."""
    return contract.contract_of(link.texts() | feature.preview())


def without(feature: Feature) -> Contract:
    return contract.contract_of(link.without(feature.keys))


def render(
    feature: Feature,
    cards: Callable[[Contract], list[Card]],
    views: Callable[[Contract], Mapping[str, View]],
) -> None:
    """The answer and the charts on the left, and the inputs, even bad ones, on the right."""
    left, right = st.columns([6, 4] if feature.is_wide() else [7, 3])
    with right, st.container(gap="xsmall"):
        preview = LivePreview(feature)
        feature.controls(preview)
    with left, st.container(gap="xsmall"), display.reporting():
        if preview:
            _label_example(feature, preview)
        current = including(feature)
        if effort.may_price(current.option, current.market):
            plain = without(feature)
            snippet.add(
                """
                true = price(option, market)
                plain = price(plain_option, plain_market)
                print(true, plain, true.value - plain.value, sep="\\n")
                """,
                plain_option=plain.option,
                plain_market=plain.market,
            )
            if other := pinning.pinned():
                pinning.add_lines(other)
            change = [effect_card("Since the pin", current, other)] if other else []
            display.cards([*cards(current), *change])
            display.notes(cache.price(current.option, current.market).notes)
            display.tabs(views(current))


def _label_example(feature: Feature, preview: link.Texts) -> None:
    device.take_room(46)
    with_it = contract.features_on({**link.texts(), **preview})
    replaced = [each for each in contract.features_on(link.texts()) if each not in with_it]
    has = f"a {replaced[0].name} in its place" if replaced else f"no {feature.name} yet"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(
            f":orange-badge[Example] Your contract has {has}.",
            help="Editing the example also adds it to your contract.",
            width="content",
        )
        st.button(
            "Use this one" if replaced else "Add to my contract",
            on_click=lambda: link.update(dict(preview)),
        )
        if examples.is_unfitted(feature):
            st.button("Scale to my maturity", on_click=examples.fit, type="tertiary")


def price_card(label: str, shown: Contract) -> Card:
    try:
        result = cache.price(shown.option, shown.market)
    except PricingError as error:
        return Card(label, "no price", help=error.in_words)
    return display.result_card(label, result)


def effect_card(label: str, shown: Contract, plain: Contract) -> Card:
    """What a feature adds to the price."""
    return display.difference_card(label, cache.price(*shown[:2]), cache.price(*plain[:2]))


def say_where_n_stops(current: Contract, most: int) -> None:
    if current.steps > most:
        display.notes([f"This tab stops at n = {most}; the convergence page goes on."])


def boundary_chart(feature: Feature, plain_name: str, caption: str) -> None:
    """The exercise region with a feature, and its edge without."""
    boundary_beside(including(feature), without(feature), plain_name, caption)


def boundary_beside(current: Contract, plain: Contract, plain_name: str, caption: str) -> None:
    """The exercise region of one contract, and the edge of another."""

    def build(shown: Contract) -> Chart:
        true = cache.exercise_boundary(shown.option, shown.market)
        exercise.require_early_exercise(shown.option, shown.market, true)
        drawn = exercise_regions(shown.option, shown.market, true)
        drawn.caption = caption
        draw_beside(drawn, shown.option, plain_name, cache.exercise_boundary(*plain[:2]))
        return drawn

    snippet.add(
        """
        from pricing.charts.boundary import draw_beside, exercise_regions
        chart = exercise_regions(option, market, exercise_boundary(option, market))
        draw_beside(chart, option, name, exercise_boundary(other_option, other_market))
        """,
        name=plain_name,
        other_option=plain.option,
        other_market=plain.market,
    )
    pinning.chart("boundary", build, current)
