"""Positions: several legs, and what they gain or lose."""

from functools import partial

import streamlit as st

from pages.compute import effort
from pages.inputs import curves, dividends, position, scenario, terms
from pages.inputs.position import LEGS, SIZE, STRATEGY, Legs
from pages.parts import other_legs, pinning
from pages.shell import contract_box
from pages.shell.frame import run
from pages.state import link
from pages.tabs.position import editor, headline, views
from pages.tabs.position.holding import Holding, Summary, holding_of, summary_of, usual_days
from pages.ui import device, display, snippet, widgets
from pages.ui.display import View
from pricing.curves import values_of
from pricing.positions import QuotedLeg
from pricing.studies.holdings.outlook import smile_legs
from pricing.studies.holdings.scenario import dividends_received, shares_held

QUESTION = "What do I gain or lose?"
HOW_IT_WORKS = r"""
A **leg** is a quantity $q_i$ of a call, a put or the share, bought at the price $p_i$; a negative
quantity is short. At the time $t$ and the spot $S$ its value is $V_i(t, S)$, with the dividends,
exercise dates and curves that are then still to come. With $D(t)$ the dividends on the shares held,

$$
\text{profit}(t, S) = \sum_i q_i\,\big(V_i(t, S) - p_i\big) + D(t)
$$

Cash earns no interest. A leg is **assigned** when its holder exercises it against you. The lines on
the heat map show where that pays the holder; up to there, the profit supposes that no leg has been
exercised.

The **probability of a profit** is the risk-neutral probability that the spot ends on the right side
of the break-evens: the one that prices imply, not a forecast. It is read from the slope of a
European put's price $P$ in its strike $K$, as $\Pr(S_T < K) = e^{rT}\,\partial P/\partial K$. If
the legs that expire first have their own $\sigma$, each put takes it from a line through theirs.
"""
_MESSAGE_HEIGHT = 64


def render() -> None:
    position.open_on_the_contract()
    contract_box.reading(with_legs=True)
    legs = position.legs_of(link.texts())
    other_legs.show()
    above = st.container(gap="xsmall")
    with st.container(horizontal=True, vertical_alignment="center"):
        words = st.container(width="stretch")
        editing = st.toggle("Edit the legs", bool(legs.problems), key="edit-legs")
    with st.container(gap="xsmall"):
        if editing:
            editor.table()
        for problem in legs.problems:
            device.take_room(_MESSAGE_HEIGHT)
            st.error(problem, icon=":material/error:")
    alerts = st.container(gap="xsmall")
    left, right = st.columns([7, 3])
    with right.container(gap="xsmall"):
        contract_box.box(is_narrow=True)
        _controls(legs)
    with above, display.reporting():
        holding = holding_of(link.texts())
        if (summary := summary_of(holding)) is None:
            return
        _add_lines(holding)
        headline.cards(holding, summary)
        with alerts:
            headline.warnings(holding, summary)
            pinned = _pinned_summary()
        words.markdown(headline.facts(holding, summary, pinned))
        with left.container(gap="xsmall"):
            display.tabs(
                {
                    "profit": View("Profit", partial(views.against_spot, holding)),
                    "map": View("Heat map", partial(views.heat_map, holding, summary)),
                    "greeks": View("Net Greeks", partial(views.net_greeks, holding)),
                    "european": View("A European calculator", partial(views.european, holding)),
                }
            )
            display.notes(_assumptions(holding, summary))


def _controls(legs: Legs) -> None:
    chosen = None if link.value(LEGS) else link.value_or_none(STRATEGY)
    own_first = {position.OWN_CONTRACT: ""} | dict(STRATEGY.choices)
    widgets.menu_of(STRATEGY, own_first, chosen, {LEGS.key: ""}, placeholder="Your own legs")
    horizon = link.value(terms.MATURITY)
    last = max(legs.position.expiries if legs.position else (), default=horizon)
    scenario.sliders(usual_days(legs.position, horizon), last)
    widgets.buttons(SIZE, width="stretch")
    dividends.line("position")
    has_yield = link.value_or_none(terms.YIELD) or curves.YIELD_CURVE.is_on(link.texts())
    if has_yield and legs.position and shares_held(legs.position):
        widgets.buttons(terms.YIELD_PAID, width="stretch")


def _pinned_summary() -> Summary | None:
    other = pinning.pinned_as(holding_of)
    with effort.for_the_pin():
        return other and summary_of(other)


def _add_lines(holding: Holding) -> None:
    snippet.add(
        """
        from pricing.positions import QuotedLeg
        from pricing.studies.holdings import assignment, profit
        from pricing.studies.holdings.outlook import outlook
        from pricing.studies.holdings.scenario import Scenario
        gain = profit.profit_in(position, market, scenario)
        ending = outlook(position, market, scenario.volatility_change, horizon)
        print(profit.cost(position, market), gain, ending, sep="\\n")
        print(f"Risk-neutral probability of a profit: {ending.probability.value:.4%}")
        print(profit.european_excess(position, market, Scenario()))
        print(assignment.ex_dates(position, market, scenario.volatility_change))
        print(profit.change_in(position, market, scenario))
        """,
        position=holding.position,
        scenario=holding.scenario,
        horizon=holding.horizon,
    )


def _assumptions(holding: Holding, summary: Summary) -> list[str]:
    held, market, what_if = holding[:3]
    notes = ["Cash earns no interest, and no leg is exercised before the day shown."]
    if len(held.expiries) > 1 or what_if.years > holding.last_expiry:
        notes.append(
            "A leg that has expired counts at its payoff at the spot shown, as if the price had "
            "stood there at its expiry."
        )
    if not held.expiries:
        notes.append("With shares alone, the sidebar's T stands for the first expiry.")
    if dividends_received(held, market, max(holding.last_expiry, what_if.years)):
        notes.append(
            "Shares receive their dividends, and short ones pay them; a yield or a fraction "
            "counts on today's spot."
        )
    if shares_held(held) and not held.receives_yield and any(values_of(market.dividend_yield)):
        notes.append("The yield δ is only in the options' prices: shares receive none of it.")
    if shares_held(held) > 0 and any(held.legs[each.leg].quantity < 0 for each in summary.ex_dates):
        notes.append("Shares that an assignment takes before an ex-date lose that dividend.")
    if shares_held(held) and market.underlying == "futures":
        notes.append("A share leg stands for futures, and counts in the cost at their price.")
    if any(isinstance(leg, QuotedLeg) for leg in held.legs):
        source = "the smile through the legs' own" if smile_legs(held) else "the sidebar's"
        notes.append(
            f"A leg keeps its own σ and δ as the spot moves; the probability uses {source}."
        )
    if left_out := position.features_left_out(link.texts()):
        names = " and ".join(left_out).lower()
        notes.append(f"The legs are plain calls and puts, without the sidebar's {names}.")
    return notes


if __name__ == "__main__":
    run()
