"""Every page gives the same last day and the same price for exercise."""

import datetime
import re

import pytest
from scipy.optimize import brentq

from pricing import Market, Option, price
from tests.pages.driver import click, figures, opened, rerun, table, text, waiting

CALL = "K=100&T=2027-05-07&sigma=0.22&r=0.04&q=0"
MATURITY = datetime.date(2027, 5, 7)


def link(today, ex_date="2027-02-10", spot=130):
    return f"{CALL}&S={spot}&today={today}&dividends={ex_date}:1.67"


def critical_price(ex_date):
    """Roll (1977): the payoff before the drop equals the European call after it."""
    life = (MATURITY - datetime.date.fromisoformat(ex_date)).days / 365
    call = Option(kind="call", strike=100, maturity=life, exercise="european")

    def gain(spot):
        return spot - 100 - price(call, Market(spot=spot - 1.67, rate=0.04, volatility=0.22)).value

    return brentq(gain, 100, 200)


def level_in(words):
    return float(re.search(r"S (?:≥|=) \**([\d.]*\d)", words)[1])


@pytest.mark.parametrize(
    ("ex_date", "last_day"),
    [
        ("2027-02-10", "Tue 9 Feb 2027"),
        ("2027-02-08", "Fri 5 Feb 2027"),
        ("2027-02-16", "Fri 12 Feb 2027"),  # the Monday is a holiday
    ],
)
def test_each_page_says_by_when_and_above_what_price(ex_date, last_day):
    query, critical = link("2027-01-05", ex_date), pytest.approx(critical_price(ex_date), abs=0.03)
    for page, more in (
        ("pricer", ""),
        ("dividends", "view=ex-dates"),
        ("position", "legs=call:-1"),
    ):
        said = text(opened(page, f"{query}&{more}")).splitlines()
        (line,) = [each for each in said if f"**by {last_day}**" in each]
        assert level_in(line) == critical
    assert level_in(figures(opened("boundary", query))[f"Exercise by {last_day} if"]) == critical


@pytest.mark.parametrize(
    ("query", "verdict"),
    [
        (link("2027-02-08"), "**Hold.** Exercise **by Tue 9 Feb 2027**"),
        (link("2027-02-09"), "**Exercise today.**"),
        (link("2027-02-09", spot=105), "**Hold.** Exercise **today** (the last trading day"),
        (link("2027-02-12", "2027-02-16"), "**Exercise today.**"),
        (link("2027-02-13", "2027-02-16"), "too late for that dividend"),
        (link("2027-02-09").replace("05-07", "09-17"), "today, or for a dividend, beat holding"),
        ("S=130&T=0.2&sigma=0.22&r=0.04&q=0&dividends=0.0027:1.67", "**Exercise today.**"),
        ("S=130&T=0.2&sigma=0.22&r=0.04&q=0&dividends=0.1:1.67", "**within 35 days**"),
    ],
)
def test_the_verdict_around_the_last_day(query, verdict):
    assert verdict in text(opened("pricer", query))


def test_the_other_pages_on_the_last_day_and_after_it():
    assert "Exercise today if" in figures(opened("boundary", link("2027-02-09")))
    assert "Too late" in figures(opened("boundary", link("2027-02-13", "2027-02-16"))).values()
    (row,) = table(opened("position", f"{link('2027-02-09')}&legs=call:-1&view=map"), "Leg")
    assert row["Is exercised early"] == "first for a dividend"
    assert row["Before an ex-date"].startswith("today above")


def test_the_chain_follows_the_same_rule():
    app = opened("chain", "view=exercise")  # its quotes are of 5 January
    assert "exercise **by Tue 5 Jan 2027**" in text(app)
    rerun(app.text_area("chain-dividends-side").set_value("Ex-date,Amount\n2027-01-19,3"))
    assert "exercise **by Fri 15 Jan 2027**" in text(app)  # the Monday is a holiday


def test_a_put_is_first_exercised_on_the_ex_date_itself():
    cards = figures(opened("boundary", f"{link('2027-01-05')}&kind=put&model=escrowed"))
    assert "Exercise first on 10 Feb 2027 if" in cards


def test_a_put_waits_for_the_dividend_rather_than_for_a_worthless_share():
    query = f"{link('2027-01-05', spot=100)}&kind=put"
    after_the_drop = opened("boundary", f"{CALL}&S=100&today=2027-02-10&kind=put")
    plain = float(figures(after_the_drop)["Exercise today if"].split()[-1])
    card = figures(opened("boundary", query))["Exercise first on 10 Feb 2027 if"]
    assert float(card.split()[-1]) == pytest.approx(plain, rel=0.01)
    assert f"Exercise first **on 10 Feb 2027**, if {card}." in text(opened("pricer", query))
    assert "**Exercise now.**" in text(opened("pricer", query.replace("S=100", "S=0.1")))


def test_a_knock_out_is_exercised_just_before_its_barrier():
    query = "kind=put&S=95&T=1&r=0.01&q=0.02&lower=80"
    assert "exercise only just before the barrier at 80" in text(opened("pricer", query))
    app = opened("boundary", query)
    assert figures(app)["Exercise today"] == "Just before the barrier"
    assert "Exercise just before the barrier knocks the option out" in text(app)


def test_so_is_one_on_two_assets():
    app = opened("multi-asset", "view=region&q=0&q2=0&upper1=150")
    while waiting(app):
        click(app, waiting(app)[0])
    assert "only just before a barrier knocks the option out" in text(app)


@pytest.mark.parametrize(
    ("query", "trend"),
    [
        ("payoff=maximum", "cheaper"),
        ("payoff=maximum&kind=put", "dearer"),
        ("payoff=minimum&kind=put", "cheaper"),
    ],
)
def test_the_caption_says_what_correlation_does_to_this_contract(query, trend):
    assert f"makes the option {trend}" in text(opened("multi-asset", f"exercise=european&{query}"))
