"""Dates that count from a time of day, as those of a chain with a time stamp do."""

import pytest

from pages.inputs.contract import contract_of
from pages.inputs.position import legs_of
from pages.state.link import BadInput
from tests.pages.driver import opened, text

HOURS_A_YEAR = 24 * 365


@pytest.mark.parametrize(
    ("today", "maturity", "hours"),
    [
        ("2027-01-05 from 15:30", "2027-01-06", 24.5),
        ("2027-01-05 from 15:30", "2027-01-06 AM", 18),
        ("2027-01-06 from 15:30", "2027-01-06", 0.5),
        ("2027-01-05 from 00:00", "6 January 2027 am", 33.5),
        ("2027-01-05 from 15:30", "2027-01-06 13h00", 21.5),
        ("2027-01-05", "2027-01-06 AM", 17.5),
        ("2027-01-05 15:30", "2027-01-06 9:30 AM", 24),  # as released links were read
    ],
)
def test_a_date_runs_to_its_close_or_to_its_own_time(today, maturity, hours):
    texts = {"today": today, "T": maturity, "legs": f"put:1:100:{maturity.replace(' 9:30 AM', '')}"}
    assert contract_of(texts).option.maturity * HOURS_A_YEAR == pytest.approx(hours)
    assert legs_of(texts).position.expiries[0] * HOURS_A_YEAR == pytest.approx(hours)


def test_a_bad_time_of_day_is_named():
    app = opened("pricer", "today=2027-01-05 from 25:00&T=2027-03-19")
    assert "`25:00` is not a time of day" in app.error[0].value
    with pytest.raises(BadInput, match="past"):
        contract_of({"today": "2027-01-05 from 10:00", "T": "2027-01-05 AM"})


def test_legs_of_one_morning_and_its_evening_are_told_apart():
    legs = "call:-1:120:2027-01-15 AM;call:1:120:2027-01-15"
    app = opened("position", f"today=2027-01-05 from 15:30&exercise=european&legs={legs}")
    assert "−1 × 120 call (15 Jan 2027 AM), +1 × 120 call (15 Jan 2027)" in text(app)
