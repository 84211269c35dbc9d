"""Known dividends, under three models."""

import math
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.compute import cache
from pages.inputs.dividends import FEATURE, MODEL
from pages.inputs.terms import Contract
from pages.parts import advice, drawn_tree, feature_panel, pinning
from pages.parts.feature_panel import boundary_chart, price_card
from pages.parts.trees import drawn_steps
from pages.shell.frame import run
from pages.ui import display, snippet
from pages.ui.display import Card, View
from pricing.charts import dividends as charts
from pricing.charts.chart import Chart
from pricing.charts.linked_tree import stair
from pricing.studies.early_exercise.exercise import before_ex_dates, is_alive, may_catch_dividend
from pricing.studies.lattices.drawn_bino_trinomial import stair_layers
from pricing.studies.what_if import sweeps

QUESTION = "Does the dividend model matter?"
HOW_IT_WORKS = r"""
The three models differ in what is lognormal, so one σ means three different things.

- **Spot-drop:** the price itself, between ex-dates. On each it falls by cash + fraction × price.
- **Escrowed:** the price less the present value of the dividends still to come. Less is at risk, so
  options come out cheaper.
- **Forward:** the price plus the dividends already paid, carried forward. More is at risk.

A cash drop stops a tree from recombining. The **stair tree** (Dai) lowers every node by the
dividend, lays a new grid from the top node, and joins the others to it by trinomial branching.

Dividends after today and up to maturity count, beside the continuous yield δ. The holder may
exercise just before the drop, and a share never pays more than its price.
"""


def render() -> None:
    feature_panel.render(FEATURE, _cards, _views)


def _under(shown: Contract, model: str) -> Contract:
    return shown._replace(market=replace(shown.market, dividend_model=model))


def _cards(current: Contract) -> list[Card]:
    snippet.add(
        """
        from dataclasses import replace
        for model in models:
            try:
                print(model, price(option, replace(market, dividend_model=model)))
            except PricingError as reason:
                print(model, reason)
        """,
        models=list(MODEL.choices),
    )
    models = [price_card(title, _under(current, model)) for model, title in MODEL.choices.items()]
    plain = price_card("No dividends", feature_panel.without(FEATURE))
    return [*models, plain, *_next_ex_date(current)]


def _next_ex_date(current: Contract) -> list[Card]:
    """Whether to exercise a call for the next dividend that it can still catch."""
    option, market, _ = current
    if not may_catch_dividend(option, market) or not is_alive(option, market):
        return []
    times = [each.time for each in market.dividends if 0 < each.time <= option.maturity]
    if (time := min((t for t in times if advice.days_left(t) >= 0), default=None)) is None:
        return []
    snippet.add(
        """
        from pricing.studies.early_exercise.exercise import before_ex_dates
        print(before_ex_dates(option, market, exercise_boundary(option, market)))
        """
    )
    label = "For the next dividend"
    for region in before_ex_dates(option, market, cache.exercise_boundary(option, market)):
        if math.isclose(region.time, time):
            help = f"Exercise {advice.deadline(time)} {advice.where(option, region)}."
            return [Card(label, advice.prices([region]), f"exercise {advice.last_day(time)}", help)]
    help = f"Before {advice.ex_date(time)}, waiting is worth more than the dividend at any price."
    return [Card(label, "Hold", "it is too small to matter", help)]


def _views(current: Contract) -> dict[str, View]:
    own = View("The stair tree", partial(_stair, current))
    if current.market.dividend_model != "spot-drop":  # a plain tree recombines in the others
        own = View("The tree", partial(drawn_tree.as_a_tab, current))
    return {
        "models": View("Three models", partial(_models, current)),
        "stair": own,
        "ex-dates": View("The boundary", partial(_boundary, current)),
    }


def _models(current: Contract) -> None:
    snippet.add(
        """
        from pricing.charts.dividends import effects
        from pricing.studies.what_if.sweeps import dividend_effects, spots_around
        spots = spots_around(option, market, 40, [])
        found = dividend_effects(option, market, spots)
        named = {titles[model]: effect for model, effect in found.items()}
        chart = effects(spots, named, titles[market.dividend_model], market.spot)
        """,
        titles=MODEL.choices,
    )
    pinning.chart("models", _effects, current)


def _effects(shown: Contract) -> Chart:
    option, market, _ = shown
    spots = sweeps.spots_around(option, market, 40, [])
    by_model = sweeps.dividend_effects(option, market, spots)
    effects = {MODEL.choices[model]: effect for model, effect in by_model.items()}
    return charts.effects(spots, effects, MODEL.choices[market.dividend_model], market.spot)


def _stair(current: Contract) -> None:
    place, steps = st.container(gap="xsmall"), drawn_steps(current)

    def build(shown: Contract) -> Chart:
        option, market, _ = _under(shown, "spot-drop")
        return stair(stair_layers(option, market, steps))

    snippet.add(
        """
        from dataclasses import replace
        from pricing.charts.linked_tree import stair
        from pricing.studies.lattices.drawn_bino_trinomial import stair_layers
        chart = stair(stair_layers(option, replace(market, dividend_model="spot-drop"), drawn))
        """,
        drawn=steps,
    )
    with place:
        pinning.chart("stair-tree", build, current)
    display.notes(["The Tree page has the plain tree, with the option's value at each node."])


def _boundary(current: Contract) -> None:
    option, market, _ = current
    caption = "A dividend makes a put's holder wait: the drop on the ex-date adds to the payoff."
    if option.payoff:
        caption = "The price drops on each ex-date, so the exercise region can jump there."
    elif option.kind == "call":
        caption = "To catch a dividend, a call must be exercised before the ex-date."
    boundary_chart(FEATURE, "Without the dividends", caption)
    ex_dates = before_ex_dates(option, market, cache.exercise_boundary(option, market))
    if ex_dates and is_alive(option, market):
        st.markdown(advice.next_ex_date(option, ex_dates))
        display.notes([advice.calendar_note()])


if __name__ == "__main__":
    run()
