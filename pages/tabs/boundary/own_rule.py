"""A rule for exercise that the user sets: what it forfeits, and when it ends the option."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.compute import cache, effort
from pages.inputs.terms import Contract
from pages.inputs.tree import OnTree, chosen_rule, converging
from pages.parts import path_seed, pinning
from pages.state import link
from pages.state.fields import PRICES, Span, choice, optional, ranged
from pages.ui import display, snippet, widgets
from pages.ui.display import Card
from pages.ui.formatting import plus_minus, to_error
from pricing import Boundary, NotApplicable, Option
from pricing.charts import rules as charts
from pricing.charts.chart import Chart
from pricing.hedging.scope import market_for_policy
from pricing.markets import GeneralMarket
from pricing.studies.accuracy.cost import rule_seconds
from pricing.studies.early_exercise import exercise, rules

RULE = choice(
    "rule",
    "Exercise",
    {
        "shifted": "On the true boundary, shifted",
        "level": "At a fixed level",
        "money": "As soon as in the money",
        "never": "Never early",
        "root": "On the root of H",
        "tree": "On the tree's boundary",
    },
    "The holder's rule. No rule exercises out of the money.",
)
SHIFT = ranged(
    "shift",
    "Shift (%)",
    "5",
    "How far the true boundary is moved up, in percent of its level; below 0, down.",
    Span(-20, 20, 0.5, -90, 900),
)
LEVEL = optional(
    ranged(
        "rule_level",
        "Level L",
        "",
        "The price at which to exercise. Empty, it is the middle of the true boundary.",
        PRICES,
    )
)
# A finer tree's zigzag is slow to value, and forfeits next to nothing.
_MOST_TREE_STEPS = 50
# Even a coarse one is valued only to this share of the strike, and costs so many other rules.
_ZIGZAG_ERROR, _ZIGZAG_BURDEN = 3e-5, 6
# A shifted boundary follows a slider, so it is valued only to this share of the strike.
_SHIFTED_ERROR = 1e-5


class _Rule(NamedTuple):
    """The user's choice, with the one setting that it uses."""

    name: str
    # A shift, a level, or a tree's steps.
    number: float = 0.0
    tree: str = ""
    tolerance: float | None = None


def _chosen(shown: Contract) -> _Rule:
    option, market, steps = shown
    market_for_policy(option, market)  # these two raise for the contracts that they refuse
    exercise.require_early_exercise(option, market, true := cache.exercise_boundary(option, market))
    match name := link.value(RULE):
        case "shifted":
            return _Rule(name, link.value(SHIFT), tolerance=_SHIFTED_ERROR * option.strike)
        case "level":
            return _Rule(name, link.value(LEVEL) or rules.usual_level(option, true))
        case "money":
            return _Rule("level", option.strike)
        case "never":
            return _Rule("level", math.inf if option.kind == "call" else 0.0)
        case "tree" if option.style != "american":
            raise NotApplicable("A tree moves the exercise dates onto its steps; choose American.")
        case "tree":
            method = converging(OnTree(shown, chosen_rule())).method
            return _Rule(name, min(steps, _MOST_TREE_STEPS), method, _ZIGZAG_ERROR * option.strike)
    return _Rule(name)


def _boundary(option: Option, market: GeneralMarket, rule: _Rule) -> Boundary:
    if rule.name == "shifted":
        return rules.shifted(option, cache.exercise_boundary(option, market), rule.number)
    if rule.name == "level":
        return rules.fixed_level(option, rule.number)
    if rule.name == "root":
        return cache.roots_of_h(option, market)
    return cache.exercise_boundary(option, market, rule.tree, int(rule.number))


def _add_lines(rule: _Rule) -> None:
    """`_boundary` and `_outcome` for Share."""
    source = {
        "shifted": "rules.shifted(option, true, setting)",
        "level": "rules.fixed_level(option, setting)",
        "root": "roots",
        "tree": f'exercise_boundary(option, market, "{rule.tree}", setting)',
    }
    snippet.add(
        f"""
        from pricing.studies.early_exercise import rules
        rule = {source[rule.name]}
        own = rules.outcome(option, market, rule{", tolerance" if rule.tolerance else ""})
        print(own.value, own.loss)
        """,
        setting=rule.number,
        tolerance=rule.tolerance,
    )


@lru_cache(maxsize=256)
def _outcome(option: Option, market: GeneralMarket, rule: _Rule) -> rules.Outcome:
    return rules.outcome(option, market, _boundary(option, market, rule), rule.tolerance)


def _valued(shown: Contract) -> rules.Outcome | None:
    (option, market, _), rule = shown, _chosen(shown)
    seconds = rule_seconds(option, market) * (_ZIGZAG_BURDEN if rule.tree else 1)
    task = partial(_outcome, option, market, rule)
    return effort.one("rule", (option, market, rule), task, "Value the rule", seconds)


def _controls(current: Contract, side: DeltaGenerator) -> bool:
    """The rule, and under it its value; False while that waits."""
    option, market, _ = current
    market_for_policy(option, market)
    with side:
        widgets.menu(RULE)
        if link.value(RULE) == "shifted":
            widgets.slider(SHIFT)
        if link.value(RULE) == "level":
            usual = rules.usual_level(option, cache.exercise_boundary(option, market))
            widgets.slider(LEVEL, unset=usual)
    own, rule = _valued(current), _chosen(current)
    if own is None:
        return False
    _add_lines(rule)
    best = to_error(cache.price(option, market).value, own.error, 6)
    loss, value = (to_error(each, own.error, 6) for each in (own.loss, own.value.value))
    with side:
        display.cards(
            [
                Card("It forfeits", loss, plus_minus(own.error)),
                Card("The rule is worth", value, f"of {best}"),
            ]
        )
        notes = list(own.value.notes) if own.value.error else []
        if rule.tree and rule.number < current.steps:
            notes.append(f"This is the tree with n = {rule.number}; a finer one is slow to value.")
        if link.value(RULE) == "level" and rules.is_out_of_the_money(option, rule.number):
            notes.append("That level is out of the money, so the strike takes its place.")
        if rule.name == "level" and not own.value.value:
            notes.append("The price gets there at the strike itself, where exercise pays nothing.")
        display.notes(notes)
    return True


def _places() -> tuple[DeltaGenerator, DeltaGenerator]:
    chart, side = st.columns([5, 2])
    return chart.container(gap="xsmall"), side.container(gap="xsmall")


def render_losses(current: Contract) -> None:
    def shift_of(shown: Contract) -> float | None:
        rule = _chosen(shown)
        return rule.number if rule.name == "shifted" else None

    def build(shown: Contract) -> Chart | None:
        option, market, _ = shown
        if not (own := _valued(shown)):
            return None
        shifts = rules.shifts_for(option, market)
        true = cache.exercise_boundary(option, market)
        tasks = [partial(rules.loss_of_shift, option, market, true, each) for each in shifts]
        seconds = len(tasks) * rule_seconds(option, market)
        found = effort.gathered("shifts", (option, market), tasks, "Value every shift", seconds)
        if not found:
            return None
        return charts.losses(dict(zip(shifts, found, strict=True)), own.loss, shift_of(shown))

    place, side = _places()
    with place, display.reporting():
        if not _controls(current, side):
            return
        snippet.add(
            """
            from pricing.charts.rules import losses
            by_shift = {
                each: rules.loss_of_shift(option, market, true, each)
                for each in rules.shifts_for(option, market)
            }
            chart = losses(by_shift, own.loss, shift)
            """,
            shift=shift_of(current),
        )
        pinning.chart("losses", build, current)


def render_paths(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        option, market, _ = shown
        rule = _boundary(option, market, _chosen(shown))
        true = cache.exercise_boundary(option, market)
        race = rules.race(option, market, rule, true, seed=path_seed.value())
        return charts.paths_to_exercise(option, market, race, rule, true)

    place, side = _places()
    with place, display.reporting():
        if not _controls(current, side):
            return
        snippet.add(
            """
            from pricing.charts.rules import paths_to_exercise
            race = rules.race(option, market, rule, true, seed=path_seed)
            chart = paths_to_exercise(option, market, race, rule, true)
            """,
            path_seed=path_seed.value(),
        )
        pinning.chart("paths-to-exercise", build, current)
        with side:
            path_seed.button("Other paths")
