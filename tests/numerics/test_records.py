from typing import NamedTuple

import pytest

from pricing.numerics.records import packed, repeated, zeroed


class Row(NamedTuple):
    flagged: bool
    level: float = 2.5
    steps: int = 3


def test_records_take_their_fields_from_the_class():
    rows = repeated(Row(True), 3)
    rows["level"][1] = 7
    assert rows.tolist() == [Row(True), Row(True, 7), Row(True)]
    assert (rows[1].level, packed([Row(False, 1)])[0].steps) == (7, 3)
    assert zeroed(Row, 1).tolist() == [(False, 0, 0)]


def test_a_field_that_numpy_would_hide_is_refused():
    class Hidden(NamedTuple):
        size: int

    with pytest.raises(TypeError, match=r"Hidden's fields \['size'\]"):
        zeroed(Hidden, 1)
