"""Names beside their points, in place of a legend."""

from collections.abc import Sequence
from textwrap import wrap
from typing import NamedTuple

import numpy as np

from pricing.charts.chart import Chart, Trace

# A letter's width in pixels, and a line's height as a share of the chart.
_LETTER, _LINE = 6.8, 0.06
# A label that would take more than this share of the width is broken at its hyphens.
_WIDEST = 0.15
# Where a label's middle lies from its point, in its own widths and heights.
_SIDES = {
    "middle right": (0.6, 0),
    "top right": (0.55, 0.9),
    "bottom right": (0.55, -0.9),
    "top center": (0, 0.9),
    "bottom center": (0, -0.9),
    "middle left": (-0.6, 0),
    "top left": (-0.55, 0.9),
    "bottom left": (-0.55, -0.9),
}
_AREA = np.array([(x, y) for x in np.linspace(-0.5, 0.5, 15) for y in (-0.45, 0, 0.45)])


class Label(NamedTuple):
    text: str
    x: float
    y: float
    colour: str


def label_log_chart(chart: Chart, labels: Sequence[Label], width: int) -> None:
    """Fix both log axes, and put each label on the side of its point where it covers least.

    Parameters
    ----------
    chart : Chart
        The chart to draw on.
    labels : Sequence[Label]
        The texts and their points.
    width : int
        The plot's width in pixels.
    """
    drawn = np.log10(np.concatenate([np.c_[each["x"], each["y"]] for each in chart.traces]))
    low, high = np.nanmin(drawn, axis=0), np.nanmax(drawn, axis=0)
    spread = np.maximum(high - low, 1.0)
    low, high = low - spread * (70 / width, 0.08), high + spread * (0.16, 0.16)
    chart.x_axis["range"], chart.y_axis["range"] = np.c_[low, high].tolist()
    chart.y_axis["dtick"] = 1 if spread[1] < 6 else 2

    # From here on, places are shares of the chart's width and height. Faint lines may be covered.
    bold = [np.c_[each["x"], each["y"]] for each in chart.traces if "opacity" not in each]
    paths = [(np.log10(each) - low) / (high - low) for each in bold]
    runs = [np.linspace(each[:-1], each[1:], 8).reshape(-1, 2) for each in paths]
    taken, sides, texts = np.concatenate([*paths, *runs]), [], []
    for label in labels:
        lines = wrap(label.text, max(int(_WIDEST * width / _LETTER), 10), break_long_words=False)
        size = np.array([_LETTER * (max(map(len, lines)) + 1) / width, _LINE * len(lines)])
        point = (np.log10([label.x, label.y]) - low) / (high - low)
        middles = point + size * list(_SIDES.values())
        covered = (np.abs(taken - middles[:, None]) < size / 2).all(axis=2).sum(axis=1)
        outside = np.abs(middles[:, 0] - 0.5) > 0.5 - size[0] / 2
        best = int(np.argmin(covered + outside * len(taken)))
        texts.append("<br>".join(lines))
        sides.append(list(_SIDES)[best])
        taken = np.concatenate([taken, middles[best] + size * _AREA])

    _, x, y, colours = zip(*labels, strict=True)
    look: Trace = {
        "text": texts,
        "textposition": sides,
        "textfont": {"color": colours, "size": 14 if width > 500 else 12},
    }
    unseen = {"size": 13, "opacity": 0}  # keeps each label off its point
    chart.decoration(x, y, mode="markers+text", marker=unseen, cliponaxis=False, **look)
