"""The writer's account along one path of a solved tree.

The writer sells the option for its value, and at each step holds the replicating portfolio.
"""

import re
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.numerics.arrays import Floats
from pricing.valuation.solved_tree import EXERCISE, Layer, SolvedTree

_SEPARATORS = re.compile(r"[\s,;>→-]")
# Books that toss a coin write heads and tails.
_COIN = str.maketrans("HT", "UD")


class Entry(NamedTuple):
    """One step of the ledger. Amounts are for one option, in that step's money."""

    step: int
    # The move that led here, "" today, and the row that it reached in `tree.layers[step]`.
    move: str
    row: int
    time: float
    spot: float
    # The "high", "low" or "mean" so far, where the payoff reads it.
    path: dict[str, float]
    # What the last step's portfolio earned: the shares' dividends and yield, and the interest.
    dividends: float
    interest: float
    # What that portfolio is worth now, with those earnings; today, the price of the option.
    wealth: float
    value: float
    decision: str
    # What the writer takes out, if the holder should have exercised and holds on.
    kept: float
    # Wealth less what is kept and what the new portfolio costs, or what is paid at the end. It is
    # 0 unless the tree does not replicate, or interpolates.
    slippage: float
    # The portfolio for the next step; 0 once the option has ended.
    shares: float
    cash: float


def branches_of(tree: SolvedTree, path: str) -> list[int]:
    """The branch of each move in a text such as "UDU", counted from the lowest."""
    check.instance("path", path, str)
    letters, moves = _letters(tree), _SEPARATORS.sub("", path).upper().translate(_COIN)
    if strange := [move for move in moves if move not in letters]:
        middle = ", M for the middle" if "M" in letters else ""
        raise InvalidInput(
            f"A path is written with U for up{middle} and D for down, as in UDU; this one has "
            f"“{strange[0]}”."
        )
    if len(moves) > tree.steps:
        raise InvalidInput(f"The path has {len(moves):,} moves, and the tree only {tree.steps:,}.")
    return [letters.index(move) for move in moves]


def ledger(tree: SolvedTree, path: str, holder_exercises: bool = False) -> list[Entry]:
    """An entry for today and for each move of the path, which may stop short of maturity.

    It ends where a barrier knocks the option out. Where early exercise is best it ends too if the
    `holder_exercises`; otherwise the holder waits, and the writer keeps the difference.
    """
    branches, entries = branches_of(tree, path), []
    # Between two of a node's `averages`, the place is a fraction of a row.
    place, move, wealth, dividends, interest = 0.0, "", tree.value, 0.0, 0.0
    for step, layer in enumerate(tree.layers[: len(branches) + 1]):
        row, spot, value = round(place), _at(layer.spots, place), _at(layer.values, place)
        decision = layer.decisions[row]
        ends = layer.branching is None or bool(layer.knocked[row])
        ends = ends or (holder_exercises and decision == EXERCISE)
        shares, cash = (0.0 if ends else _at(each, place) for each in (layer.shares, layer.cash))
        kept = 0.0 if ends else value - _at(layer.continuation, place)
        spent = value if ends else cash + (0.0 if tree.futures else shares * spot)
        slippage = wealth - kept - spent
        if abs(slippage) < 1e-11 * (abs(wealth) + abs(cash) + spot):
            slippage = 0.0
        so_far = {name: _at(each, place) for name, each in layer.path.items()}
        arrival = step, move, row, layer.time, spot, so_far, dividends, interest, wealth
        entries.append(Entry(*arrival, value, decision, kept, slippage, shares, cash))
        if ends or step == len(branches):
            break
        assert layer.branching is not None
        branch, move = branches[step], _letters(tree)[branches[step]]
        each_share, place = _at(layer.next_shares[:, branch], place), _moved(layer, place, branch)
        interest = cash / layer.branching.discount - cash
        wealth = shares * each_share + cash + interest
        paid_out = each_share - _at(tree.layers[step + 1].spots, place)
        dividends = 0.0 if tree.futures or abs(paid_out) < 1e-12 * spot else shares * paid_out
    return entries


def _letters(tree: SolvedTree) -> str:
    return "DMU" if tree.layers[0].children.shape[1] == 3 else "DU"


def _moved(layer: Layer, place: float, branch: int) -> float:
    weights = 0.0 if layer.weights is None else layer.weights[:, branch]
    return _at(layer.children[:, branch] + np.asarray(weights), place)


def _at(column: Floats, place: float) -> float:
    row = int(place)
    if row == place:
        return float(column[row])
    return float(column[row] + (place - row) * (column[row + 1] - column[row]))
