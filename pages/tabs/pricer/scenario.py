"""What if time passes, and the spot and the volatility move?"""

from typing import NamedTuple

import streamlit as st

from pages.inputs import contract
from pages.inputs import scenario as inputs
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.parts.scenario import gain, money, outcome_of
from pages.state import link
from pages.ui import display, snippet
from pages.ui.display import Card
from pages.ui.formatting import level, plus_minus
from pricing import Option
from pricing.charts.chart import Chart
from pricing.charts.position import parts
from pricing.markets import GeneralMarket
from pricing.studies.holdings.scenario import Scenario, pays_dividend_by

_USUAL_DAYS = 14.0


class _WhatIf(NamedTuple):
    option: Option
    market: GeneralMarket
    scenario: Scenario


def _usual_days(option: Option) -> float:
    return min(_USUAL_DAYS, inputs.halfway(option.maturity))


def _what_if(source: link.Texts) -> _WhatIf:
    option, market, _ = contract.contract_of(source)
    return _WhatIf(option, market, inputs.scenario_of(source, _usual_days(option)))


def render(current: Contract) -> None:
    left, right = st.columns([7, 3])
    with right.container(gap="xsmall"):
        inputs.sliders(_usual_days(current.option), current.option.maturity)
    with left:
        what_if = _what_if(link.texts())
        if (found := outcome_of(*what_if)) is None:
            return
    snippet.add(
        """
        from pricing.charts.position import parts
        from pricing.studies.holdings.scenario import Scenario, outcome
        found = outcome(option, market, scenario)
        print(found)
        chart = parts(found)
        """,
        scenario=what_if.scenario,
    )
    spot = level(what_if.scenario.spot_from(current.market))
    remark = f"to {money(found.after)} at S = {spot} ({plus_minus(found.change.error)})"
    help = "The option's value in the scenario, less its value today."
    with right:
        display.cards([Card("Change in value", gain(found.change), remark, help)])
    with left:
        height = display.FULL_HEIGHT - 25
        pinning.chart("scenario", _parts, what_if, height, contract_of=_what_if)
        display.notes(_assumptions(*what_if))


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
