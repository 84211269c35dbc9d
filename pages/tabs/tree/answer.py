"""The tree's answer: its cards, and the line that says what one step does."""

from contextlib import suppress
from functools import partial

import streamlit as st

from pages.compute import cache, effort, first_start
from pages.inputs import payoff, textbook, tree
from pages.inputs.terms import YIELD
from pages.inputs.tree import Exercise
from pages.parts import drawn_tree, pinning
from pages.state import link
from pages.ui import display, snippet
from pages.ui.display import Card
from pages.ui.formatting import small, to_error
from pricing import NotApplicable, Option, PricingError, Result
from pricing.charts.tree_labels import UNKNOWN
from pricing.engines.trees.vanilla import up_down
from pricing.markets import is_constant
from pricing.studies.accuracy.cost import expected_seconds
from pricing.valuation.solved_tree import EXERCISE, KNOCKED_OUT, SolvedTree


def number(value: float) -> str:
    """Enough digits to check a calculator against, and the cents of a large amount."""
    return to_error(float(value), 0, 5 if abs(value) < 1_000 else 7)


def term(value: float) -> str:
    """A number within a sum, where a negative one needs brackets."""
    text = number(value)
    return f"({text})" if text.startswith("−") else text


def contract_name(option: Option) -> str:
    return f"{option.style.title()} {payoff.name_of(option)}"


def show(
    own: Exercise, solved: SolvedTree, hidden: bool = False, best: float | None = None
) -> None:
    """`hidden` withholds the answers. `best` is the price if no decision were overruled."""
    cards = [_price(solved, best), _verdict(solved), _hedge(solved), *_greeks(solved, own.in_steps)]
    snippet.add("print(solved.value, solved.hedge(0, 0), solved.delta, solved.gamma, solved.theta)")
    if hidden:
        cards = [Card(each.label, UNKNOWN, "not valued yet") for each in cards]
    elif pinned := _pinned_value():
        cards[0] = cards[0]._replace(remark=f"pinned: {pinned}")
    display.cards(cards)
    true = continuous_price(own, solved.has_limit and not hidden and best is None)
    limit = beside_continuous(solved.value, true) if true else ""
    st.markdown(f"{_step_line(solved, own.in_steps)} {limit}")


def _price(solved: SolvedTree, best: float | None) -> Card:
    remark = f"on {solved.steps} step{'s' * (solved.steps > 1)}"
    if best is not None:
        remark = f"overruling costs {number(best - solved.value)}"
    help = "The value at the tree's root. On this tree it is exact."
    if solved.layers[0].weights is not None:
        help = "The value at the tree's root, with values interpolated between its averages."
    return Card(contract_name(solved.option), number(solved.value), remark, help)


def _pinned_value() -> str | None:
    with suppress(PricingError):  # its chart says why
        if other := pinning.pinned_as(tree.exercise_of):
            return number(drawn_tree.solve(other).value)
    return None


def _verdict(solved: SolvedTree) -> Card:
    root = solved.layers[0]
    if root.decisions[0] == KNOCKED_OUT:
        return Card("Today", "Knocked out", "only a rebate is left")
    if root.decisions[0] == EXERCISE:
        return Card("Today", "Exercise", f"holding is worth {number(root.continuation[0])}")
    if not root.may_exercise[0]:
        return Card("Today", "Hold", "no exercise yet")
    return Card("Today", "Hold", f"exercise pays {number(root.payoffs[0])}")


def _hedge(solved: SolvedTree) -> Card:
    shares, cash = solved.hedge(0, 0)
    return Card(
        "Hedge",
        f"{to_error(shares, 0, 4)} {textbook.holdings(link.texts())}",
        f"and {'lend' if cash >= 0 else 'borrow'} {number(abs(cash))}",
        "The portfolio that replicates holding the option for the first step. A negative number "
        "is sold short.",
    )


def _greeks(solved: SolvedTree, in_steps: bool) -> list[Card]:
    def card(label: str, value: float | None, remark: str | None = None) -> Card:
        if value is None:
            return Card(label, "–", "needs step 2")
        return Card(label, to_error(value, 0, 4), remark)

    return [
        card("Delta", solved.delta),
        card("Gamma", solved.gamma),
        card("Theta", solved.theta, "a step" if in_steps else "a year"),
    ]


def _step_line(solved: SolvedTree, in_steps: bool) -> str:
    first = solved.layers[0].branching
    assert first is not None
    length = "" if in_steps else f" of {number(first.dt)} years"
    odds = f"p = {number(solved.up_probability)}"
    if len(first.probabilities) == 3:
        odds = f"p = {', '.join(map(number, first.probabilities[::-1]))} for up, middle and down"
    which = "Each step" if is_constant(solved.market) else "The first step"
    factors = f"u = {number(solved.up)}, d = {number(solved.down)}"
    # Few exercises with given factors have a yield, and the default contract has one.
    paid = solved.method == tree.GIVEN_FACTORS and not solved.futures and link.value(YIELD)
    after = f", which allows for a yield of **{number(100 * paid)}%**" if paid else ""
    return f"{which}{length}: {factors}, risk-neutral {odds}{after}."


def continuous_price(own: Exercise, has_limit: bool) -> Result | None:
    """What the price tends to as the steps grow, if it has a limit and that is known."""
    if has_limit and not own.in_steps:
        with suppress(NotApplicable), first_start.only_if_compiled():
            inputs = own.option, own.market
            task, seconds = partial(cache.price, *inputs), expected_seconds(*inputs)
            return effort.one("continuous", inputs, task, "Find the continuous price", seconds)
    return None


def beside_continuous(value: float, true: Result) -> str:
    snippet.add("print(price(option, market))")
    off = small(abs(value - true.value), 2)
    return f"The continuous price is **{to_error(true.value, true.error, 5)}**, {off} away."


def notes(solved: SolvedTree) -> list[str]:
    """What was adjusted to fit the contract onto the tree. σ is not on the page if it is unused."""
    found = [each for each in solved.notes if each != up_down.NOTE]
    if solved.method not in (link.value(tree.TREE), tree.GIVEN_FACTORS):
        found.insert(0, "Only the trinomial tree takes curves, so it stands in for your choice.")
    if solved.method == "trinomial":
        found.append("Shares and cash cannot match three branches, so the hedge is not exact.")
    elif not solved.replicates:
        found.append("This tree's p = ½ is only nearly risk-neutral, so the hedge is a little off.")
    return found
