"""A long schedule makes a short link, which reads back to exactly the same contract."""

import datetime
import random
from urllib.parse import urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pages.inputs.dividends import DIVIDENDS, read_rule
from pages.state import days, link, packing, runs
from pages.state.schedules import rows_text
from tests.pages.driver import messages, opened, rerun, widget

TODAY = datetime.date(2027, 1, 5)


@pytest.fixture(autouse=True)
def _fixed_today():
    with days.counting_from(str(TODAY)):
        yield


def later(count):
    return TODAY + datetime.timedelta(days=count)


@pytest.mark.parametrize(
    ("rule", "maturity", "expected"),
    [
        ("every week, 0.1", 6, "7d every 7d x312:0.1"),
        ("every week, 0.1", 19.11, "7d every 7d x996:0.1"),
        ("every month, 1%", 2, "1m every 1m x24::0.01"),
        ("every week, 0.1, from 2027-01-08", 5.98, "2027-01-08 every 7d x312:0.1"),
        ("every month, 1, from 2027-01-31", 1, "2027-01-31 every 1m x12:1"),
    ],
)
def test_a_regular_schedule_takes_a_few_characters(rule, maturity, expected):
    rows = read_rule(rule).rows(maturity)
    assert rows_text(rows) == expected
    assert DIVIDENDS.read(expected) == rows


def test_runs_mean_what_they_say():
    assert runs.read("1/52 every 1/52 x104") == [k / 52 for k in range(1, 105)]
    ends = [str(each.day) for each in runs.read("2028-01-31 every 1m x3")]
    assert ends == ["2028-01-31", "2028-02-29", "2028-03-31"]


@given(st.floats(-200, 200), st.floats(0, 3), st.lists(st.floats(-1e3, 1e3), max_size=6))
def test_any_times_read_back_exactly(first, step, others):
    times = [*(first + k * step for k in range(7)), *others]
    assert [time for text in runs.written(times) for time in runs.read(text)] == times


@given(st.text("0123456789.;:-%3B \x01~é", min_size=30))
def test_any_text_is_unpacked_exactly(text):
    assert packing.unpacked(packing.packed(text * 9)) == text * 9


@pytest.mark.parametrize("written", [later, lambda count: f"{count / 365:.15g}"])
def test_a_thousand_irregular_rows_fit_a_servers_limit_with_their_pin(written):
    draw = random.Random(1)
    rows = (f"{written(7 * k + draw.randrange(3))}:0.{draw.randint(11, 19)}" for k in range(1000))
    text = ";".join(rows)
    texts = {"dividends": text, "pin": urlencode({"dividends": text})}
    packed = {key: packing.packed(each) for key, each in texts.items()}
    assert len(urlencode(packed)) < 7_500
    assert {key: packing.unpacked(each) for key, each in packed.items()} == texts


def test_a_packed_link_opens_and_a_cut_one_says_so():
    text = ";".join(f"{k / 100 + k * k / 1e5:.6g}:0.1" for k in range(1, 41))
    address = opened("multi-asset", f"n=5&view=payoff&dividends={text}").query_params["dividends"]
    assert len(address) < len(text) / 2
    app = opened("multi-asset", f"n=5&view=payoff&dividends={address}")
    assert app.session_state["texts"]["dividends"] == text
    assert "cut off" in messages(opened("pricer", f"dividends={address[:-9]}"))


def test_a_pasted_column_of_exercise_dates_becomes_a_run():
    app = opened("pricer", f"n=5&exercise=bermudan&today={TODAY}")
    pasted = " ".join(f"{later(14 * k):%m/%d/%Y}" for k in range(1, 21))
    rerun(widget(app, "typed-times").set_value(pasted))
    assert app.query_params["times"] == "2027-01-19 every 14d x20"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("0 every 1d x1001:1", "1 to 1,000"),
        ("0 every 1d x600:1;2 every 1d x600:1", "at most 1,000"),
        ("0 every 0 x5:1", "above 0"),
        ("2027-01-08 every 5h x5:1", "whole days"),
        ("2027-01-08 every 100y x999:1", "end of the calendar"),
    ],
)
def test_a_bad_run_says_why(text, says):
    with pytest.raises(link.BadInput, match=says):
        link.value(DIVIDENDS, {"dividends": text, "today": str(TODAY)})
