"""The pricer."""

from contextlib import suppress
from dataclasses import astuple
from functools import partial

import streamlit as st

from pages.compute import cache, effort, first_start
from pages.inputs import contract
from pages.inputs.payoff import name_of
from pages.inputs.terms import Contract
from pages.inputs.tree import priced
from pages.parts import advice, pinning, trees
from pages.shell import contract_box
from pages.shell.frame import run
from pages.state import days
from pages.tabs.pricer import any_against_any, implied, scenario, value
from pages.ui import display, snippet
from pages.ui.display import Card, View
from pages.ui.formatting import level, outward, plus_minus, small, to_error
from pricing import Formula, NotApplicable, PricingError, Result
from pricing.contracts import payoff
from pricing.studies.accuracy.methods import title_of
from pricing.studies.early_exercise import exercise
from pricing.studies.early_exercise.exercise import Region
from pricing.studies.what_if import variants
from pricing.valuation.greeks import is_exercised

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
    _verdict_and_checks(current, result)
    display.tabs(
        {
            "value": View("Value and Greeks", partial(value.render, current)),
            "scenario": View("What if", partial(scenario.render, current)),
            "any": View("Any against any", partial(any_against_any.render, current)),
            "implied": View("Implied volatility", partial(implied.render, current)),
        }
    )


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
        Card(
            "Early-exercise premium",
            to_error(premium, error, 5),
            f"over the European {to_error(european.value, european.error, 5)} "
            f"({plus_minus(european.error or 0)})",
            "What the right to exercise before maturity adds to the European price.",
        ),
    ]
    if other := pinning.pinned():
        pinning.add_lines(other)
        before = cache.price(other.option, other.market)
        cards.append(display.difference_card("Since the pin", result, before))
    return cards


def _ex_dates(current: Contract) -> list[Region]:
    option, market, _ = current
    if not exercise.may_catch_dividend(option, market) or not exercise.is_alive(option, market):
        return []
    return exercise.before_ex_dates(option, market, cache.exercise_boundary(option, market))


def _verdict(current: Contract, result: Result) -> str:
    option, market, _ = current
    if exercise.is_knocked_out(option, market):
        return "**Knocked out.** Only the rebate is left."
    if exercise.awaits_knock_in(option, market):
        return "**Not started.** It cannot be exercised until it has knocked in."
    if option.maturity == 0 and isinstance(option.payoff, Formula):
        return "**It has matured.** The formula is paid now, even if it is negative."
    regions, ex_dates = cache.regions_today(option, market), _ex_dates(current)
    if regions and is_exercised(option, market, result.value):
        where = advice.where(option, *regions)
        return f"**Exercise now.** Today that is best {where}: no time value is lost."
    if regions and option.maturity == 0:
        return "**Let it lapse.** No time is left, and it is not in the money."
    for each in ex_dates:
        if advice.days_left(each.time) == 0 and each.lower <= market.spot <= each.upper:
            return (
                f"**Exercise today.** It is the last trading day before {advice.ex_date(each.time)}"
                f", and the dividend is worth more than waiting **{advice.where(option, each)}**."
            )
    reasons = [advice.next_ex_date(option, ex_dates)] if ex_dates else []
    if regions and exercise.needs_ruin(option, market, regions[-1]):
        first = exercise.first_chance(option, market, cache.exercise_boundary(option, market))
        reasons = [advice.wait_for_dividend(option, first)]
    elif regions:
        reasons.insert(0, f"Today, exercise only {advice.where(option, *regions)}.")
    reasons = reasons or [exercise.why_not_today(option, market, days.when)]
    return f"**Hold.** {' '.join(reasons)}{_forfeit(current, result)}"


def _forfeit(current: Contract, result: Result) -> str:
    option, market, _ = current
    if not exercise.may_exercise_today(option, market):
        return ""
    if (intrinsic := payoff(option, market.spot)) == 0:
        return " Exercising now would pay nothing, and forfeit the whole price."
    if intrinsic < 0:
        return f" Exercising now would cost you **{to_error(-intrinsic, 0, 6)}**."
    lost = to_error(result.value - intrinsic, result.error, 5)
    return f" Exercising now would forfeit the time value, **{lost}**."


def _verdict_and_checks(current: Contract, result: Result) -> None:
    option, market, _ = current
    facts, notes = [_verdict(current, result)], exercise.other_notes(option, result)
    if _ex_dates(current):
        notes.append(advice.calendar_note())
    place = st.empty()
    try:
        chosen = priced(current)
        if check := trees.computed(cache.price, current, chosen):
            snippet.add(f"print(price(option, market, {chosen.arguments}))")
            size = f", n = {check.steps:,}" if check.steps else ""
            off = abs(check.value - result.value)
            shown = f"**{to_error(check.value, max(off / 10, 1e-7))}**, off by {small(off, 2)}"
            notes += exercise.other_notes(option, check)
            if chosen.settings:  # another model, so its distance is no error
                shown = f"**{level(check.value)}**"
                notes.append("Only that tree ignores σ; the other figures use it.")
            facts.append(f"{title_of(chosen.method)}{size}: {shown}.")
    except PricingError as error:
        notes.append(error.in_words)
    with suppress(NotApplicable), first_start.only_if_compiled():
        lower, upper, _ = astuple(cache.price_bounds(option, market))
        if upper > lower:
            snippet.add("print(price_bounds(option, market))")
            facts.append(f"Bounds: **{outward(lower, upper)}**.")
    place.markdown(" ".join(facts))
    display.notes(notes)


if __name__ == "__main__":
    run()
