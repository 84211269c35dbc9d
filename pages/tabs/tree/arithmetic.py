"""One node's arithmetic in words and numbers, as a student would write it down."""

from pages.inputs import textbook
from pages.state import link
from pages.state.parsing import quoted
from pages.tabs.tree.answer import number, term
from pricing import Asian, Digital, Formula, Lookback
from pricing.charts.tree_labels import UNKNOWN
from pricing.charts.tree_layout import Node
from pricing.contracts import payout_of
from pricing.valuation.solved_tree import EXERCISE, KNOCKED_OUT, Layer, SolvedTree

_MOVES = {2: ("Down", "Up"), 3: ("Down", "Middle", "Up")}


def of_node(solved: SolvedTree, node: Node, front: int, is_overruled: bool) -> str:
    """Nothing is said that backward induction, which has reached `front`, has yet to find."""
    (step, row), layer = node, solved.layers[node[0]]
    lines = [_place(layer, node)]
    if not layer.knocked[row] or layer.exercised[row]:
        lines.append(_payoff(solved, layer, row))
    goes_on = layer.branching is not None and not layer.knocked[row]
    if goes_on and step >= front - 1:
        lines += [*_interpolations(solved, node), _continuation(layer, row, step >= front)]
    if step < front:
        return "\n\n".join([*lines, "It is not valued yet."])
    lines.append(_decision(layer, row, is_overruled))
    if goes_on:
        lines.append(_portfolio(solved, layer, row))
    return "\n\n".join(lines)


def state_name(layer: Layer, row: int) -> str:
    """What tells this row from the others that have as many up moves."""
    parts = [f"{name} {number(each[row])}" for name, each in layer.path.items() if each[row] >= 0]
    if layer.waiting.any():
        parts.append("not knocked in" if layer.waiting[row] else "knocked in")
    return ", ".join(parts)


def _place(layer: Layer, node: Node) -> str:
    step, row = node
    state = state_name(layer, row)
    text = f"**S = {number(layer.spots[row])}** at step {step}{', ' * bool(state)}{state}"
    if step:
        text += f", reached with probability {100 * layer.probabilities[row]:.3g}%"
    if layer.dividends[row] > 0:
        text += f". It has just dropped by a dividend of {number(layer.dividends[row])}"
    if layer.risky[row] != layer.spots[row]:
        text += f". Without the dividends in escrow it is {number(layer.risky[row])}"
    return f"{text}."


def _payoff(solved: SolvedTree, layer: Layer, row: int) -> str:
    option, paid = solved.option, f"**{number(layer.payoffs[row])}**"
    payoff, spot = option.payoff, layer.spots[row]
    if layer.knocked[row]:
        return f"**Payoff** at the barrier = {paid}"
    if isinstance(payoff, Formula):
        return f"**Payoff** = {quoted(payoff.text)} = {paid}"
    if isinstance(payoff, Digital):
        now = payout_of(option).values(spot)
        early = layer.dividends[row] > 0 and layer.payoffs[row] > now
        when = f" at {number(spot + layer.dividends[row])} before the drop" if early else ""
        return f"**Payoff**{when}, with the strike at {number(option.strike)}: {paid}"
    held, strike, when = spot, option.strike, ""
    if isinstance(payoff, Asian | Lookback):
        (so_far,) = (each[row] for each in layer.path.values())
        if not so_far >= 0:
            return "There is no **payoff** before the first fixing."
        held, strike = (spot, so_far) if payoff.floating else (so_far, strike)
    elif option.kind == "call" and layer.payoffs[row] > max(spot - strike, 0) + 1e-9 * spot:
        held, when = spot + layer.dividends[row], " before the drop"
    first, second = (held, strike) if option.kind == "call" else (strike, held)
    return f"**Payoff**{when} = max({number(first)} − {number(second)}, 0) = {paid}"


def _interpolations(solved: SolvedTree, node: Node) -> list[str]:
    names, lines = _MOVES[solved.layers[0].children.shape[1]], []
    for branch, name in reversed(list(enumerate(names))):
        if found := solved.interpolation(*node, branch):
            (low, high), (at_low, at_high) = found.averages, found.values
            text = f"**{name}**, the mean becomes {number(found.average)}"
            if 1e-9 < found.weight < 1 - 1e-9:
                text += (
                    f", between {number(low)} and {number(high)}: "
                    f"{number(1 - found.weight)} × {term(at_low)} + "
                    f"{number(found.weight)} × {term(at_high)} = {number(found.value)}"
                )
            else:
                text += f", where the value is {number(found.value)}"
            lines.append(f"{text}.")
    return lines


def _continuation(layer: Layer, row: int, is_known: bool) -> str:
    assert layer.branching is not None
    pairs = zip(layer.branching.probabilities[::-1], layer.next_values[row, ::-1], strict=True)
    expected = " + ".join(f"{number(chance)} × {term(value)}" for chance, value in pairs)
    found = number(layer.continuation[row]) if is_known else UNKNOWN
    discount = number(layer.branching.discount)
    return f"**Continuation value**  \n= {discount} × ({expected}) = **{found}**"


def _decision(layer: Layer, row: int, is_overruled: bool) -> str:
    decision, worth = layer.decisions[row], f"the node is worth **{number(layer.values[row])}**"
    if decision == KNOCKED_OUT:
        return f"**Knocked out** by the barrier, so {worth}."
    if layer.waiting[row] and layer.branching is None:
        return f"**It never knocked in**, so {worth}."
    words = "let it lapse" if layer.branching is None and decision != EXERCISE else decision
    if is_overruled:
        why = "You chose that"
    elif layer.branching is None:
        why = "No time is left"
    elif not layer.may_exercise[row]:
        why = "Exercise is not allowed now"
    else:
        why = "The payoff is larger" if decision == EXERCISE else "The payoff is no larger"
    return f"**Decision: {words}.** {why}, so {worth}."


def _portfolio(solved: SolvedTree, layer: Layer, row: int) -> str:
    assert layer.branching is not None
    shares, cash = layer.shares[row], layer.cash[row]
    held = textbook.holdings(link.texts())
    asset = "futures, which cost nothing," if solved.futures else held
    lines = [
        f"**To {'replicate' if solved.replicates else 'hedge'} holding:** "
        f"{'buy' if shares >= 0 else 'sell'} {number(abs(shares))} {asset} "
        f"and {'lend' if cash >= 0 else 'borrow'} {number(abs(cash))}."
    ]
    repaid = f"{'+' if cash >= 0 else '−'} {number(abs(cash) / layer.branching.discount)}"
    for branch, name in reversed(list(enumerate(_MOVES[layer.children.shape[1]]))):
        each, worth = layer.next_shares[row, branch], layer.next_portfolio[row, branch]
        line = f"{name}: {number(shares)} × {term(each)} {repaid} = {number(worth)}"
        owed = number(layer.next_values[row, branch])
        lines.append(line + ("" if owed == number(worth) else f", against {owed}"))
    later = solved.layers[solved.layers.index(layer) + 1]
    if solved.futures:
        lines.append(":small[A contract counts with what it has gained.]")
    elif layer.branching.share_growth != 1 or later.dividends.any():
        lines.append(f":small[The {held} count with what they have paid out.]")
    return "  \n".join(lines)
