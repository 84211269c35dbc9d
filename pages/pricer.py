"""The pricer."""

from functools import partial

import streamlit as st

from pages.compute import cache, effort
from pages.inputs import contract
from pages.inputs.payoff import name_of
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.shell import contract_box
from pages.shell.frame import run
from pages.tabs.pricer import any_against_any, implied, scenario, value, verdict
from pages.ui import display, snippet
from pages.ui.display import Card, View
from pages.ui.formatting import plus_minus, to_error
from pricing import Result
from pricing.studies.early_exercise import exercise
from pricing.studies.what_if import variants

QUESTION = "What is it worth, and should I exercise now?"
HOW_IT_WORKS = r"""
A tree starts from the payoff at maturity and works back in steps of $\Delta t$ years. In each step
the price is multiplied by the up factor $u$ or the down factor $d$. At each node the option's value
$V$ is the larger of the payoff and the continuation value. Here $p$ is the risk-neutral probability
of an up move, $r$ the interest rate, and $\delta$ (also called $q$) the dividend yield:

$$
V = \max\Big(\text{payoff},\; e^{-r\Delta t}\big(p\,V_\text{up} + (1-p)\,V_\text{down}\big)\Big),
\qquad p = \frac{e^{(r-\delta)\Delta t} - d}{u - d}
$$

The **intrinsic value** is today's payoff. The **time value** is the price less the intrinsic value:
what exercising today would forfeit. It can be negative only where exercise is not allowed today.
The **early-exercise premium** is the price less that of the European option.

The lower bound is the value of the best rule "exercise on first reaching a level $L$". The upper
bound collects the premium over a region that contains the true exercise region.
"""


def render() -> None:
    contract_box.show()
    current = contract.current()
    if not effort.may_price(current.option, current.market):
        return
    result = cache.price(current.option, current.market)
    display.cards(_price_cards(current, result))
    sentence, *remarks = verdict.sentences(current, result)
    st.markdown(sentence)
    display.tabs(
        {
            "value": View("Value and Greeks", partial(value.render, current)),
            "scenario": View("What if", partial(scenario.render, current)),
            "any": View("Vary the inputs", partial(any_against_any.render, current)),
            "implied": View("Implied volatility", partial(implied.render, current)),
        }
    )
    verdict.show_checks(current, result, remarks)


def _price_cards(current: Contract, result: Result) -> list[Card]:
    option, market, _ = current
    european = cache.price(variants.european(option), market)
    intrinsic, time_value, premium = exercise.price_parts(option, market, result, european)
    snippet.add(
        """
        from pricing.studies.early_exercise.exercise import price_parts
        from pricing.studies.what_if.variants import european
        true = price(option, market)
        print(true)
        print(price_parts(option, market, true, price(european(option), market)))
        """
    )
    error = (result.error or 0) + (european.error or 0)
    cards = [
        display.result_card(f"{option.style.title()} {name_of(option)}", result),
        Card("= Intrinsic value", to_error(intrinsic, 0, 6), help="What exercising today pays."),
        Card(
            "+ Time value",
            to_error(time_value, result.error, 5),
            help="The price less the intrinsic value. It can be negative only where exercise is "
            "not allowed today.",
        ),
    ]
    if option.style != "european":
        in_full = f"{to_error(european.value, european.error)} ({plus_minus(european.error or 0)})"
        cards.append(
            Card(
                "Early-exercise premium",
                to_error(premium, error, 5),
                help=f"What the right to exercise early adds to the European price, {in_full}.",
            )
        )
    if other := pinning.pinned():
        pinning.add_lines(other)
        before = cache.price(other.option, other.market)
        cards.append(display.difference_card("Since the pin", result, before))
    return cards


if __name__ == "__main__":
    run()
