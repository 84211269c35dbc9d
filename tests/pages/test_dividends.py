import numpy as np
import pytest

from tests.pages.driver import click, figures, messages, number, opened, rerun, text, traces, widget

# Haug, Haug and Lewis (2003), "Back to Basics", give 11.6545 for this call, within 0.003.
CALL = "S=100&K=100&T=1&sigma=0.3&r=0.06&q=0&dividends=0.5:7"


def test_three_models_side_by_side():
    shown = {each.label: number(each.value) for each in opened("dividends", CALL).metric[:4]}
    assert shown["Spot-drop"] == pytest.approx(11.6545, abs=0.003)
    assert shown["Escrowed"] < shown["Spot-drop"] < shown["Forward"] < shown["No dividends"]
    on_pricer = figures(opened("pricer", f"{CALL}&model=forward"))["American call"]
    assert number(on_pricer) == pytest.approx(shown["Forward"], abs=1e-4)


def test_a_call_is_exercised_on_the_ex_date_only():
    times, levels = traces(opened("dividends", f"{CALL}&view=ex-dates"))["True boundary"]
    assert times[np.isfinite(levels) & (times < 1)] == pytest.approx([0.5])


def test_the_stair_tree_drops_by_the_dividend():
    drawn = traces(opened("dividends", f"{CALL}&view=stair&n=4"))
    times, spots = drawn["Node"]
    assert drawn["After the drop"][1] == pytest.approx(spots[times == 0.5] - 7)


def test_the_escrowed_model_draws_its_own_tree_with_values():
    app = opened("dividends", f"{CALL}&view=stair&n=4&model=escrowed")
    assert {"Hold", "Exercise", "Lapse"} <= set(traces(app))
    assert "After the drop" not in traces(app)


def test_a_rule_follows_the_maturity_and_gives_the_table_back():
    def type_into(name, text):
        return rerun(widget(app, f"typed-{name}").set_value(text))

    app = opened("dividends", CALL)
    type_into("dividend_rule", "every quarter, 0.50")
    assert list(app.dataframe[0].value["time"]) == ["0.25", "0.5", "0.75", "1"]
    listed = opened("dividends", f"{CALL}&T=1.5&dividends=0.25 every 3m x6:0.5")
    assert figures(type_into("T", "1.5")) == figures(listed)
    assert "first dividend, at t = 0.25, is after the maturity" in text(type_into("T", "0.2"))
    assert type_into("dividend_rule", "").query_params["dividends"] == "0.5:7"
    assert "not a rule" in messages(type_into("dividend_rule", "often"))
    assert click(app, "Clear it").query_params["dividends"] == "0.5:7"


def test_a_pasted_schedule_ends_the_rule():
    app = opened("dividends", "n=20&dividend_rule=every year, 1")
    app.text_area("pasted").set_value("0.5 2")
    assert "dividend_rule" not in click(app, "Replace").query_params
    assert app.query_params["dividends"] == "0.5:2"


def test_a_pasted_schedule_replaces_the_old_one_only_if_it_can_be_read():
    app = opened("dividends", CALL)
    app.text_area("pasted").set_value("0,25;1\n0,75;-1")
    assert "Row 2: dividend cash must be" in messages(click(app, "Replace"))
    assert app.query_params["dividends"] == "0.5:7"
    app.text_area("pasted").set_value("Time;Cash\n\n0,25;1,5")
    assert click(app, "Replace").query_params["dividends"] == "0.25:1.5"
    assert not app.error
