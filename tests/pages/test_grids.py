"""A schedule's grid reads its cells as the paste box does."""

import pytest

from pages.inputs import barriers, curves, dividends
from pages.state import days
from pages.state.schedules import pasted_table, typed_rows
from pricing import InvalidInput


@pytest.mark.parametrize(
    ("schedule", "text", "expected"),
    [
        (dividends.SCHEDULE, "0,5\t2,35\t", [(0.5, 2.35, None)]),
        (dividends.SCHEDULE, "6 months\t\t0,45%", [(0.5, None, 0.0045)]),
        (dividends.SCHEDULE, "1\t$1.67\t-\n2\t€ 2\t", [(1, 1.67, None), (2, 2, None)]),
        (dividends.SCHEDULE, "0,5\t1,250\t", [(0.5, 1.25, None)]),
        (curves.RATE.schedule, "1\t4.2%\n2\t0.05", [(1, 0.042), (2, 0.05)]),
        (barriers.SCHEDULE, "0.5\t1\t1,250\t4,127.83", [(0.5, 1, 1250, 4127.83)]),
        (curves.RATE.schedule, "03/04/2027\t1%\n13/04/2027\t2%", [(0.2, 0.01), (83 / 365, 0.02)]),
    ],
)
def test_cells_read_as_in_the_paste_box(schedule, text, expected):
    cells = [line.split("\t") for line in text.split("\n")]
    with days.counting_from("2027-01-20"):
        rows = list(typed_rows(cells, schedule.columns))
        assert rows == list(pasted_table(text, schedule.columns).rows)
    assert [row for _, row in rows] == expected


@pytest.mark.parametrize(("cell", "says"), [("1,250", "two ways"), ("soon", "not a number")])
def test_a_cell_without_one_reading_is_named(cell, says):
    with pytest.raises(InvalidInput, match=f"Row 2, cash: .*{says}"):
        list(typed_rows([[0.5, 1.0, None], [1.0, cell, None]], dividends.SCHEDULE.columns))
