import numpy as np
import pytest

from tests.pages.driver import (
    TABS,
    click,
    figures,
    messages,
    number,
    opened,
    shared,
    text,
    traces,
    waiting,
)

PUT = "S=100&K=100&T=1&sigma=0.2&r=0.05&q=0&kind=put"


def card(app, label):
    return number(figures(app)[label])


def test_one_path_starts_at_the_price_and_the_ledger_ends_where_the_chart_does():
    app = opened("hedging", f"{PUT}&trades=252")
    drawn = traces(app)
    assert drawn["Portfolio"][1][0] == pytest.approx(6.0904, abs=1e-4)
    assert np.abs(drawn["Portfolio"][1] - drawn["Option"][1]).max() < 1.5
    assert drawn["Exercise boundary"][1][0] == pytest.approx(80.87, abs=0.01)
    table = opened("hedging", f"{PUT}&trades=252&view=ledger").dataframe[0].value
    assert table["Portfolio"].iloc[-1] == pytest.approx(drawn["Portfolio"][1][-1], abs=1e-4)
    assert "Dividends" not in table
    other = traces(click(app, "Another path"))
    assert other["Share price"][1][-1] != drawn["Share price"][1][-1]


def test_each_control_breaks_its_own_assumption():
    def keeps(more):
        return card(opened("hedging", f"{PUT}&view=profits&{more}"), "The writer keeps")

    assert keeps("drift=0.2") == pytest.approx(0, abs=0.1)
    assert keeps("holder=never") == pytest.approx(6.0904 - 5.5735, abs=0.1)
    assert keeps("real_sigma=30%&exercise=european") == pytest.approx(5.5735 - 9.3542, abs=0.15)
    assert keeps("cost=0.01") < -1
    assert keeps("real_jumps=1") < -1


def test_the_order_is_a_half_until_jumps_or_costs_come_in():
    app = opened("hedging", f"{PUT}&view=trades")
    assert card(app, "Fitted order") == pytest.approx(0.5, abs=0.05)
    assert card(opened("hedging", f"{PUT}&view=trades&real_jumps=1"), "Fitted order") < 0.1
    assert (
        4 < card(opened("hedging", f"{PUT}&view=trades&cost=0.005"), "Best number of trades") < 256
    )


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("lower=80", "barriers"),
        ("sigma=0", "σ = 0"),
        ("S=60&view=profits", "exercises today"),
        ("S=60&view=trades", "exercises today"),
        ("cost=2", "percentage"),
    ],
)
def test_what_cannot_be_shown_is_explained(more, words):
    app = opened("hedging", f"{PUT}&{more}")
    assert words in messages(app)
    assert not app.get("plotly_chart")


@pytest.mark.parametrize(
    "more",
    [
        "exercise=bermudan&dates=4&dividends=0.5:2",
        "pays=digital&exercise=european&trades=1",
        "kind=call&underlying=futures&real_sigma=0&lambda=1",
    ],
)
@pytest.mark.parametrize("view", TABS["hedging"])
def test_every_tab_answers_for_other_contracts(view, more):
    app = opened("hedging", f"{PUT}&{more}&view={view}")
    for label in waiting(app):
        click(app, label)
    assert figures(app), messages(app)


@pytest.mark.parametrize(
    ("rule", "worth"),
    [
        ("rule=never", 5.5735),
        ("rule=money&S=95", 5),
        ("rule=level&rule_level=85", 6.033),
        ("shift=0", 6.0904),
    ],
)
def test_a_rule_is_valued(rule, worth):
    app = opened("boundary", f"{PUT}&view=rules&{rule}")
    assert card(app, "The rule is worth") == pytest.approx(worth, abs=5e-4)
    shifts, losses = traces(app)["The true boundary, shifted"]
    assert shifts[losses.argmin()] == 0 == losses.min()


def test_the_root_of_h_and_the_tree_are_good_rules():
    for rule, most in (("root", 0.005), ("tree&n=20", 0.2)):
        assert 0 < card(opened("boundary", f"{PUT}&view=stops&rule={rule}"), "It forfeits") < most


def test_paths_stop_on_the_boundaries_and_as_often_as_fortet_says():
    drawn = traces(opened("boundary", f"{PUT}&view=stops&rule=level&rule_level=90"))
    assert drawn["Your rule: exercises"][1] == pytest.approx(90)
    early = drawn["True boundary: time of exercise"][1][:-1]
    times, chances = traces(opened("boundary", f"{PUT}&view=passage"))["The true boundary"]
    assert early[:12].sum() == pytest.approx(np.interp(0.75, times, chances), abs=3)


@pytest.mark.parametrize("rule", ["shifted", "level", "money", "never"])
@pytest.mark.parametrize("more", ["exercise=bermudan&dates=4", "kind=call&dividends=0.5:4", "S=70"])
def test_a_rule_works_on_dates_and_inside_the_region(more, rule):
    app = opened("boundary", f"{PUT}&{more}&view=stops&rule={rule}")
    assert card(app, "It forfeits") >= 0
    assert "Paths" in traces(app)


def test_a_level_out_of_the_money_is_not_changed_in_silence():
    assert "out of the money" in text(
        opened("boundary", f"{PUT}&view=stops&rule=level&rule_level=120")
    )


@pytest.mark.parametrize("rule", ["never", "level", "root", "tree"])
def test_share_repeats_each_rule(rule):
    app = opened("boundary", f"{PUT}&view=stops&rule={rule}&n=10")
    printed, _ = shared(app)
    assert printed[-1] == pytest.approx(card(app, "It forfeits"), abs=1e-3)


def test_the_ledger_has_a_dated_row_for_a_dividend():
    dated = "today=2027-01-05&T=2027-12-17&q=0&dividends=2027-04-12:2&exercise=european"
    table = opened("hedging", f"{dated}&trades=2&view=ledger").dataframe[0].value
    assert table["Day"].tolist() == ["2027-01-05", "2027-04-12", "2027-06-27", "2027-12-17"]
    paid = 2 * table["Shares held"][0]
    assert table["Dividends"].tolist() == pytest.approx([0, paid, 0, 0], abs=2e-4)


def test_one_path_says_why_it_is_empty_when_the_holder_exercises_today():
    assert "nothing to hedge" in text(opened("hedging", PUT.replace("S=100", "S=70")))
