import pytest
from hypothesis import given
from hypothesis import strategies as st

from pages.state import parsing
from pages.ui import formatting
from pricing import InvalidInput


@pytest.mark.parametrize(
    ("read", "text", "expected"),
    [
        (parsing.number, " 4127.83 ", 4127.83),
        (parsing.number, "4,127.83", 4127.83),
        (parsing.number, "4.127,83", 4127.83),
        (parsing.number, "4 127,83", 4127.83),
        (parsing.number, "1,000,000", 1e6),
        (parsing.number, "0,125", 0.125),
        (parsing.number, "1.250", 1.25),
        (parsing.number, "−1e-3", -0.001),
        (parsing.count, "1,000", 1000),
        (parsing.count, "10.000", 10_000),
        (parsing.proportion, "7%", 0.07),
        (parsing.proportion, "2,5 %", 0.025),
        (parsing.proportion, "0,2", 0.2),
        (parsing.years, "3 days", 3 / 365),
        (parsing.years, "6M", 0.5),
        (parsing.years, "5/12", 5 / 12),
        (parsing.years, "1e-2", 0.01),
        (parsing.times, "0.5, 1, 18 months", (0.5, 1, 1.5)),
        (parsing.times, "0,5; 1,5", (0.5, 1.5)),
        (parsing.times, "0,5 1,5", (0.5, 1.5)),
        (parsing.times, "[0.5,1]", (0.5, 1)),
        (parsing.times, "1,2,3", (1, 2, 3)),
        (parsing.times, "", ()),
    ],
)
def test_what_people_type(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("read", "text", "says"),
    [
        (parsing.number, "1,250", "Type 1250 or 1.250"),
        (parsing.number, "1,2,3", "not a number"),
        (parsing.number, "inf", "not a number"),
        (parsing.number, "1/0", "zero"),
        (parsing.years, "3 moons", "unit"),
        (parsing.times, "1,5", "semicolons"),
    ],
)
def test_what_cannot_be_read_says_what_to_type(read, text, says):
    with pytest.raises(InvalidInput, match=says):
        read(text)


@given(st.text())
def test_quoted_text_cannot_leave_its_code_span(text):
    quoted = parsing.quoted(text)
    assert quoted == "an empty text" or (quoted.count("`") == 2 and "\n" not in quoted)


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [(24.636654, 0.004, "24.637"), (24.6, 3e-4, "24.6000"), (20, 0, "20"), (1234.5, 30, "1,230")],
)
def test_digits_beyond_the_error_are_not_shown(value, error, shown):
    assert formatting.to_error(value, error) == shown


def test_errors_and_intervals_round_outward():
    assert formatting.plus_minus(3.1e-7) == "± 4×10⁻⁷"
    assert formatting.outward(24.5199, 24.7201) == "24.51 to 24.73"
