"""A finite-difference grid as a textbook prints it: a table of values."""

import numpy as np
import pandas as pd

from pricing.charts.chart import SPOT, Trace
from pricing.charts.style import GREY, INK
from pricing.charts.tree import CLEAR, MARGINS, MARKS, TreeChart, number_the_steps
from pricing.charts.tree_labels import decimals_for
from pricing.numerics.arrays import Flags, Floats
from pricing.studies.lattices.value_table import ValueTable

# In pixels.
_LEAST_TYPE, _LARGEST_TYPE = 9, 24


def grid_chart(
    table: ValueTable,
    *,
    chosen: tuple[int, int] | None = None,
    in_steps: bool = False,
    size: tuple[int, int] = (700, 400),
) -> TreeChart:
    """The option's value at each time and price, with the exercised cells filled.

    A cell's `customdata` is its step and its row, counted from the price 0.

    Parameters
    ----------
    table : ValueTable
        From `studies.lattices.value_table`.
    chosen : (int, int), optional
        The step and the row of a cell to frame.
    in_steps : bool
        Whether a step is the unit of time.
    size : (int, int)
        The plot's width and height in pixels. While they fit, the cells have their numbers.

    Returns
    -------
    Chart
    """
    step, row = np.indices(table.values.shape).reshape(2, -1)
    x, y, dt, gap = table.times[step], table.spots[row], table.times[1], table.spots[1]
    decimals, top = decimals_for(table.spots[-1] / 2), 100 * table.spots[-1]
    texts = np.array(
        [
            (f"{each:z.{decimals}f}" if abs(each) < top else f"{each:.1e}").replace("-", "−")
            for each in table.values.ravel().tolist()
        ]
    )
    across, upward = size[0] / len(table.times), size[1] / len(table.spots)
    type_size = min(across / (0.53 * max(map(len, texts)) + 0.4), upward / 1.15, _LARGEST_TYPE)
    fits = type_size >= _LEAST_TYPE
    what = "Each cell is the option's value" if fits else "Point at a cell for the option's value"
    chart = TreeChart(
        "",
        SPOT,
        f"{what} at that step and price; in a filled one the holder exercises.",
        x_axis={"range": [-dt / 2, table.times[-1] + dt / 2]},
        y_axis={"range": [-gap / 2, table.spots[-1] + gap / 2], "showgrid": False},
        layout={"dragmode": False, "margin": MARGINS, "showlegend": True},
        nodes=lambda: _cells(table),
        has_boxes=fits,
    )
    chart.y_axis["dtick"] = gap * np.ceil(15 / upward)
    number_the_steps(
        chart, np.arange(len(table.times)), table.times, table.times, in_steps, size[0]
    )

    def outlines(among: Flags) -> tuple[Floats, Floats]:
        corners_x = x[among, None] + dt / 2 * np.array([-1, 1, 1, -1, -1, np.nan])
        corners_y = y[among, None] + gap / 2 * np.array([-1, -1, 1, 1, -1, np.nan])
        return corners_x.ravel(), corners_y.ravel()

    exercised, mark = table.exercised.ravel(), MARKS["Exercise"]
    filled: Trace = {"fill": "toself", "fillcolor": mark.fill, "showlegend": bool(exercised.any())}
    chart.decoration(*outlines(exercised), mode="none", **filled)["name"] = "Exercise"
    for name, among, colour in (("Hold", ~exercised, INK), ("Exercise", exercised, "#FFFFFF")):
        chart.points(
            name,
            x[among],
            y[among],
            CLEAR if fits else GREY,
            size=upward if fits else 2,
            mode="markers+text" if fits else "markers",
            text=texts[among].tolist(),
            textfont={"size": round(type_size, 1), "color": colour},
            unselected={"textfont": {"color": colour}},
            customdata=np.c_[step, row][among].tolist(),
            hovertemplate="S = %{y:.6~g}: %{text}<extra></extra>",
            showlegend=False,
        )
    if chosen:
        frame = outlines((step == chosen[0]) & (row == chosen[1]))
        chart.decoration(*frame, mode="lines", line={"color": INK, "width": 2.5})
    return chart


def _cells(table: ValueTable) -> pd.DataFrame:
    step, row = np.indices(table.values.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "Step": step,
            "Time": table.times[step],
            "Price": table.spots[row],
            "Payoff": table.payoffs[row],
            "Continuation value": table.continuation.ravel(),
            "Option value": table.values.ravel(),
            "Exercised": table.exercised.ravel(),
        }
    )
