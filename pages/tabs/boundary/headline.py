"""The cards above every tab: when to exercise, and what H says."""

import math

from pages.compute import cache
from pages.inputs.terms import Contract
from pages.parts import advice
from pages.state import days
from pages.ui import snippet
from pages.ui.display import Card
from pages.ui.formatting import level, signed
from pricing import Boundary, Option
from pricing.markets import GeneralMarket
from pricing.studies.early_exercise import continuous_boundary as continuous
from pricing.studies.early_exercise import exercise
from pricing.studies.early_exercise.exercise import Region, edges_of

_ROOT_OF_H = (
    "H is the gain from waiting for a slightly better price, so H = 0 estimates the boundary."
)


def root_today(option: Option, market: GeneralMarket) -> float:
    return float(edges_of(cache.roots_of_h(option, market))[0][0])


def ex_dates_of(current: Contract) -> list[Region]:
    option, market, _ = current
    return exercise.before_ex_dates(option, market, cache.exercise_boundary(option, market))


def _region_card(
    when: str, option: Option, regions: list[Region], remark: str | None = None
) -> Card:
    if all(exercise.is_at_barrier(option, each) for each in regions):
        help = "Exercise pays only in the last moment before the option would be knocked out."
        levels = " or ".join(level(each.lower) for each in regions)
        return Card(f"Exercise {when}", "Just before the barrier", f"at {levels}", help)
    prices = advice.prices(regions)
    return Card(f"Exercise {when} if", prices, remark, "The edge of the true exercise region.")


def _when_cards(current: Contract, true: Boundary) -> list[Card]:
    """The first chance to exercise, and the last day to do so for the next dividend."""
    option, market, _ = current
    pieces, ex_dates = exercise.first_chances(option, market, true), ex_dates_of(current)
    first, cards = pieces[0], []
    if not advice.is_for_dividend(first, ex_dates):
        when = f"first {days.when(first.time)}" if first.time else "today"
        cards.append(_region_card(when, option, pieces))
    for region in advice.still_open(ex_dates)[:1]:
        remark = f"the last trading day before {advice.ex_date(region.time)}"
        cards.append(_region_card(advice.last_day(region.time), option, [region], remark))
    return cards or [Card("Exercise for the dividend", "Too late", "no trading day is left")]


def cards_of(current: Contract) -> list[Card]:
    option, market, _ = current
    true = cache.exercise_boundary(option, market)
    cards = _when_cards(current, true)
    snippet.add(
        """
        from pricing.studies.early_exercise.exercise import before_ex_dates, first_chances
        true = exercise_boundary(option, market)
        print(*first_chances(option, market, true), *before_ex_dates(option, market, true))
        """
    )
    if continuous.objection(option, market) is None:
        snippet.add(
            """
            from pricing.studies.early_exercise.continuous_boundary import perpetual_boundary
            from pricing.studies.early_exercise.exercise import edges_of
            from pricing.studies.early_exercise.policy_curves import roots_of_h
            roots, perpetual = roots_of_h(option, market), perpetual_boundary(option, market)
            root = edges_of(roots)[0][0]
            print(root, perpetual)
            """
        )
        root, perpetual = root_today(option, market), continuous.perpetual_boundary(option, market)
        gap = None
        if option.style == "american":
            gap = f"{signed(root - edges_of(true)[0][0])} from the true one"
        side = "A lower" if option.kind == "call" else "An upper"
        cards += [
            Card(
                "Root of H today", level(root), gap, f"{_ROOT_OF_H} {side} bound on the true one."
            ),
            Card(
                "Perpetual level",
                level(perpetual) if 0 < perpetual < math.inf else "none",
                help="The critical price of the same option without a maturity.",
            ),
        ]
    return cards
