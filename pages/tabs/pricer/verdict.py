"""Whether to exercise today, in one sentence; and the checks of the price, for below the chart."""

from contextlib import suppress
from dataclasses import astuple

import streamlit as st

from pages.compute import cache, first_start
from pages.inputs.terms import Contract
from pages.inputs.tree import priced
from pages.parts import advice, trees
from pages.state import days
from pages.ui import display, snippet
from pages.ui.formatting import level, outward, small, to_error
from pricing import Formula, NotApplicable, PricingError, Result
from pricing.contracts import payoff
from pricing.studies.accuracy.methods import title_of
from pricing.studies.early_exercise import exercise
from pricing.studies.early_exercise.exercise import Region
from pricing.valuation.greeks import is_exercised


def _ex_dates(current: Contract) -> list[Region]:
    option, market, _ = current
    if not exercise.may_catch_dividend(option, market) or not exercise.is_alive(option, market):
        return []
    return exercise.before_ex_dates(option, market, cache.exercise_boundary(option, market))


def sentences(current: Contract, result: Result) -> list[str]:
    """The verdict, and then whatever else a holder should know."""
    option, market, _ = current
    if exercise.is_knocked_out(option, market):
        return ["**Knocked out.** Only the rebate is left."]
    if exercise.awaits_knock_in(option, market):
        return ["**Not started.** It cannot be exercised until it has knocked in."]
    if option.maturity == 0 and isinstance(option.payoff, Formula):
        return ["**It has matured.** The formula is paid now, even if it is negative."]
    try:
        regions = cache.regions_today(option, market)
    except NotApplicable:
        return _by_the_price_alone(current, result)
    ex_dates = _ex_dates(current)
    if regions and is_exercised(option, market, result.value):
        where = advice.where(option, *regions)
        return [f"**Exercise now.** Today that is best {where}: no time value is lost."]
    if regions and option.maturity == 0:
        return ["**Let it lapse.** No time is left, and it is not in the money."]
    for each in ex_dates:
        if advice.days_left(each.time) == 0 and each.lower <= market.spot <= each.upper:
            return [
                f"**Exercise today.** It is the last trading day before {advice.ex_date(each.time)}"
                f", and the dividend is worth more than waiting **{advice.where(option, each)}**."
            ]
    reasons = [advice.next_ex_date(option, ex_dates)] if ex_dates else []
    if regions and exercise.needs_ruin(option, market, regions[-1]):
        first = exercise.first_chance(option, market, cache.exercise_boundary(option, market))
        reasons = [advice.wait_for_dividend(option, first)]
    elif regions:
        reasons.append(f"Today, exercise only {advice.where(option, *regions)}.")
    elif not reasons and option.style != "european" and (why := exercise.why_never(option, market)):
        claim, _, cause = why.partition(": ")
        reasons = [f"{claim}.", f"{cause[0].upper()}{cause[1:]}"]
    main, *others = reasons or [exercise.why_not_today(option, market, days.when)]
    return [f"**Hold.** {main}", *others, *_forfeit(current, result)]


def _by_the_price_alone(current: Contract, result: Result) -> list[str]:
    """The verdict where the exercise region is not known, as for a formula without volatility."""
    if is_exercised(current.option, current.market, result.value):
        return ["**Exercise now.** No time value is lost."]
    return ["**Hold.** Waiting is worth at least as much.", *_forfeit(current, result)]


def _forfeit(current: Contract, result: Result) -> list[str]:
    option, market, _ = current
    if not exercise.may_exercise_today(option, market):
        return []
    if (intrinsic := payoff(option, market.spot)) == 0:
        return ["Exercising now would pay nothing, and forfeit the whole price."]
    if intrinsic < 0:
        return [f"Exercising now would cost you **{to_error(-intrinsic, 0, 6)}**."]
    lost = to_error(result.value - intrinsic, result.error, 5)
    return [f"Exercising now would forfeit the time value, **{lost}**."]


def show_checks(current: Contract, result: Result, remarks: list[str]) -> None:
    """The verdict's `remarks`, the chosen tree's price and the bounds; then the notes."""
    option, market, _ = current
    facts, notes = list(remarks), exercise.other_notes(option, result)
    if _ex_dates(current):
        notes.append(advice.calendar_note())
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
    if facts:
        st.markdown(f":small[{' '.join(facts)}]")
    display.notes(notes)
