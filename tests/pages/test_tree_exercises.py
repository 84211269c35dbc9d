"""Exercises in the style of Hull's and Shreve's books, entered on /tree as they are printed."""

from math import exp, sqrt
from urllib.parse import quote

import pytest

from tests.pages.driver import click, figures, messages, number, opened, rerun, text, widget

# The price doubles or halves, and the bank pays 25%: p = ½, and a step discounts by 0.8.
COIN = "S=4&q=0&tree=up-down&up=2&down=1/2&step_rate=25%25"
EUROPEAN = f"{COIN}&exercise=european"
FIVE_STEPS = "S=50&K=50&T=5 months&sigma=40%25&r=10%25&q=0&n=5&kind=put&tree=crr"


def by_recursion(spot, gain, up, down, growth, discount, steps, american=True):
    """The tree as a student works it, with nothing of the library's."""
    if steps == 0:
        return max(gain(spot), 0)
    p = (growth - down) / (up - down)
    later = (
        by_recursion(spot * move, gain, up, down, growth, discount, steps - 1, american)
        for move in (up, down)
    )
    held = discount * (p * next(later) + (1 - p) * next(later))
    return max(held, gain(spot)) if american else held


def crr(spot, gain, sigma, rate, paid, years, steps, american=True):
    dt = years / steps
    up = exp(sigma * sqrt(dt))
    growth, discount = exp((rate - paid) * dt), exp(-rate * dt)
    return by_recursion(spot, gain, up, 1 / up, growth, discount, steps, american)


EXERCISES = {
    # Exercise at 2 pays 3, and holding at 8 is worth 0.4.
    "an American put": (f"{COIN}&K=5&n=2&kind=put", 0.8 * (0.4 + 3) / 2),
    "its European twin": (f"{EUROPEAN}&K=5&n=2&kind=put", 0.64 * (2 * 1 + 4) / 4),
    # Step 2 is worth 0, 1.2 and, by exercise, 4.
    "Bermudan by steps": (
        f"{COIN}&K=5&n=3&kind=put&exercise=bermudan&exercise_steps=2",
        0.64 * (2 * 1.2 + 4) / 4,
    ),
    "vesting": (f"{COIN}&K=5&n=3&kind=put&exercise_from=2", 0.64 * (2 * 1.2 + 4) / 4),
    "the two next prices": (
        "S=20&K=21&T=3 months&r=12%25&q=0&n=1&tree=next-prices&S_up=22&S_down=18",
        exp(-0.03) * (exp(0.03) - 0.9) / 0.2,
    ),
    "factors and a continuous rate": (
        "S=50&K=52&T=2&r=5%25&q=0&n=2&kind=put&tree=up-down&up=1.2&down=0.8",
        by_recursion(50, lambda s: 52 - s, 1.2, 0.8, exp(0.05), exp(-0.05), 2),
    ),
    "a rate compounded once a year": (
        "S=100&K=100&T=1&r=5%25&compounding=yearly&q=0&n=1&tree=up-down&up=1.1&down=0.9",
        0.75 * 10 / 1.05,
    ),
    "a rate compounded at each step": (
        "S=100&K=100&T=0.5&r=8%25&compounding=simple&q=0&n=2&tree=up-down&up=1.1&down=0.9",
        0.6**2 * 21 / 1.02**2,
    ),
    "five steps from σ": (FIVE_STEPS, crr(50, lambda s: 50 - s, 0.4, 0.1, 0, 5 / 12, 5)),
    "an index": (
        "S=810&K=800&T=0.5&sigma=0.2&r=0.05&q=0.02&n=2&tree=crr&exercise=european&asset=index",
        crr(810, lambda s: s - 800, 0.2, 0.05, 0.02, 0.5, 2, american=False),
    ),
    "a currency": (
        "S=0.61&K=0.6&T=3 months&sigma=0.12&r=0.05&q=0.07&n=3&tree=crr&asset=currency",
        crr(0.61, lambda s: s - 0.6, 0.12, 0.05, 0.07, 0.25, 3),
    ),
    "a currency with simple rates": (
        "S=2&K=2&n=1&tree=up-down&up=1.2&down=0.9&step_rate=0.1&q=0.05&asset=currency",
        (1.1 / 1.05 - 0.9) / 0.3 * 0.4 / 1.1,
    ),
    "futures": (
        "S=31&K=30&T=9 months&sigma=0.3&r=0.05&n=3&kind=put&tree=crr&underlying=futures",
        crr(31, lambda s: 30 - s, 0.3, 0.05, 0.05, 0.75, 3),
    ),
    # Only two ups end in the money: at 16 × 0.75, and at (8 − 1) × 2.
    "a proportional dividend": (f"{EUROPEAN}&K=4&n=2&dividends=1::0.25", 0.64 * (12 - 4) / 4),
    "a dividend that drops": (f"{EUROPEAN}&K=4&n=2&dividends=1:1", 0.64 * (14 - 4) / 4),
    # The tree grows from 4 − 0.8 × 1.25 = 3.
    "a dividend in escrow": (
        f"{EUROPEAN}&K=4&n=2&dividends=1:1.25&model=escrowed",
        0.64 * (12 - 4) / 4,
    ),
    # UDU and DUU pay 5 and never touch 16. UUU and UUD touch it, and pay 29 and 5.
    "up and out": (f"{EUROPEAN}&K=3&n=3&upper=16", 0.512 * 10 / 8),
    "up and in": (f"{EUROPEAN}&K=3&n=3&upper=16&knock=in", 0.512 * 34 / 8),
    "a digital": (f"{EUROPEAN}&K=5&n=2&pays=digital&cash=10", 0.64 * 10 / 4),
    "the square of the price": (f"{EUROPEAN}&n=1&formula=S^2", 0.8 * (64 + 4) / 2),
    "a lookback": (
        f"{EUROPEAN}&n=3&kind=put&pays=lookback&floating=yes",
        0.512 * (0 + 8 + 0 + 6 + 0 + 2 + 2 + 3.5) / 8,
    ),
    # The four paths' averages above 4 are 15, 9, 6, and 4.5 twice.
    "an Asian call": (f"{EUROPEAN}&K=4&n=3&pays=asian", 0.512 * (11 + 5 + 2 + 0.5 + 0.5) / 8),
    "a range": (f"{EUROPEAN}&n=2&formula=high - low", 0.64 * (12 + 4 + 2 + 3) / 4),
}


@pytest.mark.parametrize("name", EXERCISES)
def test_the_first_card_is_the_exercises_answer(name):
    query, expected = EXERCISES[name]
    app = opened("tree", query)
    assert not messages(app)
    assert number(app.metric[0].value) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("query", "printed"),
    [
        (FIVE_STEPS.replace("S=50", "S=52") + "&dividends=3.5 months:2.06&model=escrowed", 4.44),
        (f"{FIVE_STEPS}&T=3 months&n=3&pays=lookback&floating=yes", 5.47),
        (f"{FIVE_STEPS}&T=1&n=20&kind=call&exercise=european&pays=asian&averages=4", 7.17),
        (f"{FIVE_STEPS}&view=control", 4.25),
        (f"{FIVE_STEPS}&n=10&view=grid", 4.07),
        (f"{FIVE_STEPS}&n=10&view=grid&scheme=explicit-divided", 4.26),
    ],
)
def test_hulls_worked_examples_to_the_cent(query, printed):
    assert number(opened("tree", query).metric[0].value) == pytest.approx(printed, abs=0.005)


def test_every_card_is_the_trees_own():
    app = opened("tree", f"{COIN}&K=5&n=2&kind=put")
    assert figures(app) == {
        "American put": "1.36",
        "Today": "Hold",
        "Hedge": "−0.4333 shares",  # (0.4 − 3)/(8 − 2)
        "Delta": "−0.4333",
        "Gamma": "0.1222",  # (−1/12 + 1)/7.5
        "Theta": "−0.18",  # (1 − 1.36)/2
    }
    assert "continuous" not in text(app)
    assert [each.label for each in app.slider] == [
        "Spot S",
        "Strike K",
        "Up factor u",
        "Down factor d",
        "Interest a step",
        "Dividend yield δ a step",
    ]


def test_an_exercise_can_be_entered_from_the_default_page():
    def choose(label, choice):
        rerun(next(each for each in app.selectbox if each.label == label).set_value(choice))

    app = opened("tree", "kind=put")
    choose("Tree", "up-down")
    choose("Interest", "per-step")
    typed = {"S": "4", "K": "5", "up": "2", "down": "1/2", "step_rate": "25%", "q": "0"}
    for name, words in (typed | {"drawn": "2"}).items():
        rerun(widget(app, f"typed-{name}").set_value(words))
    assert app.metric[0].value == "1.36"
    choose("Interest", "continuous")
    assert (widget(app, "typed-r").value, widget(app, "typed-T").value) == ("0.02", "2")
    choose("Interest", "per-step")
    assert app.metric[0].value == "1.36"
    choose("Underlying", "futures")
    assert figures(app)["Hedge"].endswith("futures")
    choose("Underlying", "currency")
    assert app.metric[0].value == "1.36"
    assert "Foreign rate a step" in [each.label for each in app.slider]


@pytest.mark.parametrize(("panel", "name"), [("dividends", "dividends"), ("barrier", "lower")])
def test_a_feature_is_added_in_the_sidebar_and_changes_the_tree(panel, name):
    app = opened("tree", f"{EUROPEAN}&K=5&n=2&kind=put")
    app.session_state[f"tree-{panel}"] = True
    before = rerun(app).metric[0].value
    app.session_state[f"tree-{panel}"] = True
    assert click(app, "Add to my contract").metric[0].value != before
    assert name in app.query_params
    assert not messages(app)


def test_a_currency_is_not_called_a_share():
    app = opened("tree", f"{FIVE_STEPS}&asset=currency&q=0.09")
    assert figures(app)["Hedge"].endswith(" units")
    assert "units and lend" in text(app)
    pin = quote(f"{FIVE_STEPS}&asset=currency")
    own, pinned = opened("tree", f"{FIVE_STEPS}&asset=currency&q=0.09&pin={pin}").get(
        "plotly_chart"
    )
    assert "Exchange rate S" in own.proto.spec
    assert "Exchange rate S" in pinned.proto.spec


def test_a_digital_that_pays_below_its_strike_says_that_the_dividend_is_why():
    """An up move leads to 8, from which the share drops to 4."""
    app = opened("tree", f"{COIN}&K=5&n=2&pays=digital&dividends=1:4&step=1&ups=1")
    assert "**Payoff** at 8 before the drop, with the strike at 5: **1**" in text(app)
