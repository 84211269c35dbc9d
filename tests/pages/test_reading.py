import pytest
from hypothesis import given
from hypothesis import strategies as st

from pages.shared import formatting, reading
from pricing import InvalidInput


@pytest.mark.parametrize(
    ("read", "text", "expected"),
    [
        (reading.number, " 4127.83 ", 4127.83),
        (reading.number, "4,127.83", 4127.83),
        (reading.number, "4.127,83", 4127.83),
        (reading.number, "4 127,83", 4127.83),
        (reading.number, "1,000,000", 1e6),
        (reading.number, "0,125", 0.125),
        (reading.number, "1.250", 1.25),
        (reading.number, "−1e-3", -0.001),
        (reading.count, "1,000", 1000),
        (reading.count, "10.000", 10_000),
        (reading.proportion, "7%", 0.07),
        (reading.proportion, "2,5 %", 0.025),
        (reading.proportion, "0,2", 0.2),
        (reading.years, "3 days", 3 / 365),
        (reading.years, "6M", 0.5),
        (reading.years, "5/12", 5 / 12),
        (reading.years, "1e-2", 0.01),
        (reading.times, "0.5, 1, 18 months", (0.5, 1, 1.5)),
        (reading.times, "0,5; 1,5", (0.5, 1.5)),
        (reading.times, "0,5 1,5", (0.5, 1.5)),
        (reading.times, "[0.5,1]", (0.5, 1)),
        (reading.times, "1,2,3", (1, 2, 3)),
        (reading.times, "", ()),
    ],
)
def test_what_people_type(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("read", "text", "says"),
    [
        (reading.number, "1,250", "Type 1250 or 1.250"),
        (reading.number, "1,2,3", "not a number"),
        (reading.number, "inf", "not a number"),
        (reading.number, "1/0", "zero"),
        (reading.years, "3 moons", "unit"),
        (reading.times, "1,5", "semicolons"),
    ],
)
def test_what_cannot_be_read_says_what_to_type(read, text, says):
    with pytest.raises(InvalidInput, match=says):
        read(text)


@given(st.text())
def test_quoted_text_cannot_leave_its_code_span(text):
    quoted = reading.quoted(text)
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
