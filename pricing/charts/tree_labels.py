"""What the boxes of a drawn tree say, and what they hold back while the tree is being valued."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from pricing.charts.tree_layout import Node, Part
from pricing.numerics.arrays import Floats
from pricing.valuation.solved_tree import SolvedTree

# What a box can show below the price: the layers' array, and the words for it.
FIGURES = {
    "value": ("values", "the option's value"),
    "shares": ("shares", "the shares that replicate holding it"),
    "probability": ("probabilities", "the risk-neutral probability of getting there"),
    "state-price": ("state_prices", "today's price of 1 paid there"),
}
_FOUND_BY_INDUCTION = ("value", "shares")
UNKNOWN = "?"
_HEADINGS = {
    "step": "Step",
    "ups": "Up moves",
    "time": "Time",
    "spot": "Price",
    "payoff": "Payoff",
    "continuation": "Continuation value",
    "value": "Option value",
    "exercised": "Exercised",
    "probability": "Probability",
    "shares": "Shares",
    "cash": "Cash",
    "knocked": "Knocked out",
    "waiting": "Not knocked in",
}


def lines_of(
    tree: SolvedTree, part: Part, figure: str, front: int, overruled: Collection[Node]
) -> list[list[str]]:
    """Each box's lines: the price, what the payoff remembers of the path, and the figure."""
    decimals = decimals_for(tree.market.spot)
    columns = [_written(part.column(tree, "spots"), decimals)]
    for name in tree.layers[0].path:
        so_far = part.gathered([layer.path[name] for layer in tree.layers])
        columns.append([f"{name} {each}" for each in _written(so_far, decimals)])
    numbers = part.column(tree, FIGURES[figure][0])
    if figure == "shares":
        numbers = np.where(part.steps == tree.steps, np.nan, numbers)
    hidden = (part.steps < front) & (figure in _FOUND_BY_INDUCTION)
    numbers = np.where(hidden, np.nan, numbers)
    if figure == "value":  # a digital's value is on another scale than the price
        largest = np.nanmax(np.abs(numbers), initial=0)
        decimals = max(decimals, min(decimals_for(largest or 1), 4) if largest < 2 else 0)
    texts = _written(numbers, decimals if figure == "value" else 4)
    nodes = zip(part.steps.tolist(), part.rows.tolist(), strict=True)
    columns.append(
        [
            UNKNOWN if unknown else text + "*" * (node in overruled)
            for text, unknown, node in zip(texts, hidden, nodes, strict=True)
        ]
    )
    return [list(each) for each in zip(*columns, strict=True)]


def decimals_for(size: float) -> int:
    """Cents, as in a textbook, unless the prices are too small or too large for that."""
    digits = math.floor(math.log10(size)) + 1
    return 0 if digits > 4 else max(2, 4 - digits)


def _written(numbers: Floats, decimals: int) -> list[str]:
    """Numbers that are all round, as those of many exercises are, need no trailing zeros."""
    known = numbers[np.isfinite(numbers)]
    is_round = np.allclose(known, known.round(decimals), rtol=1e-11, atol=1e-6 * 10.0**-decimals)

    def written(number: float) -> str:
        text = f"{number:z.{decimals}f}" if abs(number) < 1e9 else f"{number:.3g}"
        is_padded = is_round and "." in text and "e" not in text
        return (text.rstrip("0").rstrip(".") if is_padded else text).replace("-", "−")

    return ["–" if math.isnan(each) else written(each) for each in numbers.tolist()]


def node_table(tree: SolvedTree, front: int) -> pd.DataFrame:
    """Every row of the tree under a reader's headings, blank where it is not valued yet."""
    frame = tree.to_frame()
    frame["state price"] = np.concatenate([layer.state_prices for layer in tree.layers])
    for name in ("continuation", "value", "exercised", "shares", "cash"):
        frame[name] = frame[name].where(frame["step"] >= front)
    return frame.rename(columns=lambda name: _HEADINGS.get(name, name.capitalize()))
