"""What if time passes, and the spot and the volatility move?"""

from typing import NamedTuple

import streamlit as st

from pages.inputs import contract, position
from pages.inputs import scenario as inputs
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.parts.scenario import gain, money, outcome_of, profit_card
from pages.state import link
from pages.ui import display, snippet, widgets
from pages.ui.display import Card
from pages.ui.formatting import level, plus_minus
from pricing import Option, Position
from pricing.charts.chart import Chart
from pricing.charts.position import parts
from pricing.markets import GeneralMarket
from pricing.studies.holdings.profit import profit_in
from pricing.studies.holdings.scenario import Outcome, Scenario, as_position, pays_dividend_by

_USUAL_DAYS = 14.0


class _WhatIf(NamedTuple):
    held: Position
    market: GeneralMarket
    scenario: Scenario


def _usual_days(option: Option) -> float:
    return min(_USUAL_DAYS, inputs.halfway(option.maturity))


def _what_if(source: link.Texts) -> _WhatIf:
    option, market, _ = contract.contract_of(source)
    held = as_position(option, position.units_held(source), link.value(position.PAID, source))
    return _WhatIf(held, market, inputs.scenario_of(source, _usual_days(option)))


def render(current: Contract) -> None:
    left, right = st.columns([7, 3])
    with right.container(gap="xsmall"):
        answer = st.container()
        inputs.sliders(_usual_days(current.option), current.option.maturity)
        with st.container(horizontal=True, wrap=False):
            widgets.typed(position.QUANTITY, placeholder="1")
            widgets.typed(position.PAID, placeholder="today's value")
    with left:
        what_if = _what_if(link.texts())
        if (found := outcome_of(*what_if)) is None:
            return
    (leg,) = what_if.held.legs
    snippet.add(
        """
        from pricing.charts.position import parts
        from pricing.studies.holdings.scenario import Scenario, as_position, outcome
        held = as_position(option, units, paid)
        found = outcome(held, market, scenario)
        print(found)
        chart = parts(found)
        """,
        scenario=what_if.scenario,
        units=leg.quantity,
        paid=leg.paid,
    )
    with answer:
        display.cards([_card(what_if, found)])
    with left:
        height = display.FULL_HEIGHT - 25
        pinning.chart("scenario", _parts, what_if, height, contract_of=_what_if)
        display.notes(_assumptions(current.option, current.market, what_if.scenario))


def _card(what_if: _WhatIf, found: Outcome) -> Card:
    held, market, scenario = what_if
    spot = scenario.spot_from(market)
    if held.legs[0].paid is None:
        remark = f"to {money(found.after)} at S = {level(spot)} ({plus_minus(found.change.error)})"
        help = "The value in the scenario, less the value today."
        return Card("Change in value", gain(found.change), remark, help)
    snippet.add(
        """
        from pricing.studies.holdings.profit import profit_in
        print(profit_in(held, market, scenario))
        """
    )
    return profit_card(profit_in(*what_if), found.change, spot, scenario.years)


def _parts(shown: _WhatIf) -> Chart | None:
    found = outcome_of(*shown)
    return found and parts(found)


def _assumptions(option: Option, market: GeneralMarket, scenario: Scenario) -> list[str]:
    notes = ["The option is still held on that day."]
    if scenario.years >= option.maturity:
        notes = ["The option has matured by then, and counts at its payoff at the scenario's spot."]
    if option.barriers:
        notes.append("Only the scenario's spot can knock it: no barrier is touched on the way.")
    if pays_dividend_by(market, min(scenario.years, option.maturity)):
        notes.append(
            "An ex-date passes. Its drop is part of the spot's move, and the rest holds the effect "
            "of having one dividend less to come."
        )
    return notes
