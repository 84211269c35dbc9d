"""The tree node by node: stepping back through it, a node's arithmetic, and overruling it."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from pages.inputs.tree import Exercise
from pages.parts import drawn_tree
from pages.state import link, parsing
from pages.state.fields import Field, choice, counted
from pages.tabs.tree import answer, arithmetic, workbook
from pages.tabs.tree.answer import number
from pages.ui import display, snippet, widgets
from pricing import InvalidInput
from pricing.charts.tree import TreeChart, has_few_paths, path_count, tree_chart
from pricing.charts.tree_layout import Node
from pricing.valuation.solved_tree import SolvedTree

_MOST = 1_000_000
FRONT = counted(
    "front", "Valued back to step", "0", "The step that the induction has reached.", 0, _MOST
)
STEP = counted("step", "Node's step", "0", "The chosen node's step, counted from today.", 0, _MOST)
UPS = counted(
    "ups",
    "Its up moves",
    "0",
    "How many of the moves to that node go up. On a trinomial tree up counts 2, and middle 1.",
    0,
    _MOST,
)
STATE = counted(
    "state", "Its state", "0", "Which of that node's states, counted from 0 upward.", 0, _MOST
)
SHOW = choice(
    "show",
    "Nodes show",
    {
        "value": "Option values",
        "shares": "Shares held",
        "probability": "Probabilities",
        "state-price": "State prices",
    },
    "The bold figure in each box. A state price is today's price of 1 that is paid at that node.",
)
SCOPE = choice(
    "scope",
    "Draw",
    {"whole": "Whole tree", "near": "Zoom in", "paths": "Every path"},
    "The whole tree, the part around the chosen node, or each path on its own.",
)
_PANEL_WIDTH, _PATH_HEIGHT = 290, 44
_MOST_OVERRULED, _MOST_STATES_LISTED = 50, 12


class Address(NamedTuple):
    """A node as a link names it, which outlasts a change of the contract."""

    step: int
    ups: int
    state: int


def _overrulings(text: str) -> dict[Address, bool]:
    found, parts = {}, [each.strip() for each in text.split(";") if each.strip()]
    if len(parts) > _MOST_OVERRULED:
        raise InvalidInput(f"At most {_MOST_OVERRULED} decisions can be overruled.")
    for part in parts:
        if not (read := re.fullmatch(r"(\d{1,6}):(\d{1,6}):(\d{1,6}):(hold|exercise)", part)):
            raise InvalidInput(f"{parsing.quoted(part)} is not a row such as 1:0:0:hold.")
        found[Address(*map(int, read.groups()[:3]))] = read[4] == "exercise"
    return found


OVERRULED = Field(
    "overruled",
    "Overruled decisions",
    "",
    _overrulings,
    "Rows of step:ups:state:decision, parted by semicolons; the decision is hold or exercise.",
)


def render(own: Exercise) -> None:
    best = drawn_tree.solve(own)
    drawn_tree.add_solved(own)
    decisions = _decisions(best)
    solved = best.overruled(decisions) if decisions else best
    if decisions:
        snippet.add(f"solved = solved.overruled({decisions})")
    front = min(link.value(FRONT), solved.steps)
    step = link.value(STEP) if STEP.key in link.texts() else front
    node = _nearest(solved, Address(step, link.value(UPS), link.value(STATE)))
    answer.show(own, solved, front > 0, best.value if decisions else None)

    scope = link.value(SCOPE)
    scope = "whole" if scope == "paths" and not has_few_paths(solved) else scope
    looks: dict[str, Any] = {"show": link.value(SHOW), "scope": scope, "front": front}

    def pinned_chart(shown: Exercise, size: drawn_tree.Size) -> TreeChart:
        other = drawn_tree.solve(shown)
        marked = [_nearest(other, _address(solved, node))]
        return tree_chart(other, **looks, marked=marked, in_steps=shown.in_steps, size=size)

    def own_chart(size: drawn_tree.Size) -> TreeChart:
        chosen: dict[str, Any] = {
            "marked": [node],
            "overruled": list(decisions),
            "in_steps": own.in_steps,
        }
        return drawn_tree.chart_with_lines(solved, **looks, **chosen, size=size)

    def clicked(point: list[int]) -> None:
        is_dots = isinstance(drawn, TreeChart) and not drawn.has_boxes
        _choose(_address(solved, (point[0], point[1])), {SCOPE.key: "near"} if is_dots else {})

    height = max(drawn_tree.HEIGHT, _PATH_HEIGHT * path_count(solved) if scope == "paths" else 0)
    drawn, panel = drawn_tree.with_panel(
        "tree", own_chart, pinned_chart, _PANEL_WIDTH, clicked, height
    )
    with panel:
        _stepping(solved, front)
        _looks(solved, scope, fits=isinstance(drawn, TreeChart) and drawn.fits)
        with st.container(border=True, gap="xsmall"):
            st.markdown(arithmetic.of_node(solved, node, front, node in decisions))
            _overrule_buttons(best, solved, node, decisions, is_valued=node[0] >= front)
        _node_boxes(solved, node, is_valued=node[0] >= front)
        if not front:
            workbook.button(own, best)
    display.notes([*answer.notes(solved), *_left_out(len(link.value(OVERRULED)) - len(decisions))])


def _left_out(count: int) -> list[str]:
    which = "decision is" if count == 1 else "decisions are"
    return [f"{count} overruled {which} left out: this tree has no choice there."] if count else []


def _rows_of(solved: SolvedTree, step: int, ups: int) -> list[int]:
    return list(np.flatnonzero(solved.layers[step].ups == ups).tolist())


def _address(solved: SolvedTree, node: Node) -> Address:
    step, row = node
    ups = int(solved.layers[step].ups[row])
    return Address(step, ups, _rows_of(solved, step, ups).index(row))


def _nearest(solved: SolvedTree, wanted: Address) -> Node:
    """A tree that has shrunk keeps the nearest node that it still has."""
    step = min(wanted.step, solved.steps)
    rows = _rows_of(solved, step, min(wanted.ups, int(solved.layers[step].ups.max())))
    return step, rows[min(wanted.state, len(rows) - 1)]


def _has_choice(solved: SolvedTree, node: Node) -> bool:
    (step, row), layer = node, solved.layers[node[0]]
    return bool(layer.may_exercise[row]) and not (step == solved.steps and layer.payoffs[row] < 0)


def _decisions(best: SolvedTree) -> dict[Node, bool]:
    """The overruled decisions, as far as this tree has their nodes and a choice there."""
    wanted = {address: _nearest(best, address) for address in link.value(OVERRULED)}
    return {
        node: link.value(OVERRULED)[address]
        for address, node in wanted.items()
        if _address(best, node) == address and _has_choice(best, node)
    }


def _choose(address: Address, also: link.Texts) -> None:
    texts = {each.key: str(place) for each, place in zip((STEP, UPS), address, strict=False)}
    state = {STATE.key: str(address.state)} if address.state else {}
    link.update(texts | state | dict(also), without=[STATE.key])


def _stepping(solved: SolvedTree, front: int) -> None:
    moves: list[tuple[str, int, str | None]] = [("Start at maturity", solved.steps, "Right")]
    if front:
        moves = [
            ("Step back", front - 1, "Left"),
            ("Undo", front + 1, "Right"),
            ("Finish", 0, None),
        ]
    with st.container(horizontal=True, gap="xsmall"):
        for place, (label, target, shortcut) in enumerate(moves):
            st.button(
                label,
                key=f"induction-{place}",  # the first stays, and keeps the keyboard's focus
                on_click=link.update,
                args=({FRONT.key: str(target), STEP.key: str(target)},),
                disabled=target > solved.steps,
                shortcut=shortcut,
                type="tertiary" if place else "secondary",
            )
        if not front:
            widgets.menu(SHOW, label_visibility="collapsed")


def _looks(solved: SolvedTree, scope: str, fits: bool) -> None:
    has_states = len(solved.layers[-1].ups) > solved.layers[-1].ups.max() + 1
    offered = {
        "whole": True,
        "near": not fits,
        "paths": has_few_paths(solved) and (has_states or scope == "paths"),
    }
    if len(choices := {name: SCOPE.choices[name] for name in offered if offered[name]}) > 1:
        chosen = scope if scope in choices else "whole"
        widgets.segments(SCOPE, choices, chosen, label_visibility="collapsed", width="stretch")


def _overrule_buttons(
    best: SolvedTree,
    solved: SolvedTree,
    node: Node,
    decisions: Mapping[Node, bool],
    is_valued: bool,
) -> None:
    def write(wanted: Mapping[Node, bool]) -> None:
        rows = [
            ":".join([*map(str, _address(best, each)), "exercise" if exercises else "hold"])
            for each, exercises in wanted.items()
        ]
        link.update({OVERRULED.key: ";".join(rows)} if rows else {}, without=[OVERRULED.key])

    button = partial(st.button, on_click=write, type="tertiary")
    if node in decisions:
        others = {each: decisions[each] for each in decisions if each != node}
        button("Decide as is best", key="overrule", args=(others,), icon=":material/undo:")
    elif is_valued and _has_choice(solved, node) and len(decisions) < _MOST_OVERRULED:
        exercises = not solved.layers[node[0]].exercised[node[1]]
        instead = "exercise" if exercises else "hold" if node[0] < solved.steps else "let it lapse"
        wanted = {**decisions, node: exercises}
        button(f"Overrule: {instead}", key="overrule", args=(wanted,), icon=":material/gavel:")
    if decisions.keys() - {node}:
        button("Undo every overruling, marked *", args=({},), icon=":material/restart_alt:")


def _node_boxes(solved: SolvedTree, node: Node, is_valued: bool) -> None:
    (step, ups, state), layer = _address(solved, node), solved.layers[node[0]]
    rows = _rows_of(solved, step, ups)
    with st.container(horizontal=True, gap="xsmall"):
        widgets.whole(STEP, step, 0, solved.steps)
        widgets.whole(UPS, ups, 0, int(layer.ups.max()))
        if len(rows) > 1:
            widgets.whole(STATE, state, 0, len(rows) - 1)
    if len(rows) == 1:
        return
    first = max(min(state - _MOST_STATES_LISTED // 2, len(rows) - _MOST_STATES_LISTED), 0)
    decisions = layer.decisions
    listed = [
        (
            f"{place}: {arithmetic.state_name(layer, row) or f'S = {number(layer.spots[row])}'}",
            f"{number(layer.values[row])}, {decisions[row]}" if is_valued else "?",
        )
        for place, row in enumerate(rows[first : first + _MOST_STATES_LISTED], first)
    ]
    display.table([f"Its {len(rows):,} states", "Value"], listed)
