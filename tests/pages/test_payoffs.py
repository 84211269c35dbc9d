"""The payoff as a part of the contract: on its own page, and on every other."""

import json
import math
import re
from functools import cache
from urllib.parse import quote, urlencode

import numpy as np
import pytest
from scipy.stats import binom, norm

from pages.inputs.payoff import EXAMPLES
from tests.pages.driver import (
    TABS,
    click,
    figures,
    messages,
    number,
    opened,
    rerun,
    shared,
    text,
    traces,
    waiting,
    widget,
)

TERMS = "S=96&K=104&T=0.8&sigma=0.27&r=0.06&q=0.04&n=12&kind=call"
PAYOFFS = {"digital": "pays=digital&cash=30", "formula": "formula=abs(S - K)"}
# These draw the market, or contracts of their own, whatever the sidebar's option is.
WITHOUT_THE_OPTION = {
    ("jumps", "density"),
    ("jumps", "smile"),
    ("volatility", "term"),
    ("volatility", "smile"),
    ("comparison", "sample"),
}
LEAVE_IT_OUT = ("position", "chain", "multi-asset")


def numbers_in(words):
    return [number(each) for each in re.findall(r"\d[\d,]*\.?\d*", words)]


def choose(app, key, choice):
    group = app.button_group(app.session_state[f"key-of-buttons-{key}"])
    return rerun(group.set_value(choice))


def settled(page, query):
    app = opened(page, query)
    while slow := [each for each in waiting(app) if "slower runs" not in each]:
        click(app, slow[0])
    return app


def drawn(app):
    """The heights and labels of the first chart's traces, which no measured time enters."""
    specs = [json.loads(each.proto.spec) for each in app.get("plotly_chart")]
    parts = ("y", "z", "text")
    return [each.get(part) for spec in specs[:1] for each in spec["data"] for part in parts]


@cache
def of_the_call(page, view):
    app = settled(page, f"{TERMS}&view={view}")
    return figures(app), drawn(app)


@pytest.mark.slow
@pytest.mark.parametrize("name", PAYOFFS)
@pytest.mark.parametrize(
    ("page", "view"),
    [(page, view) for page, views in TABS.items() if page not in LEAVE_IT_OUT for view in views],
)
def test_every_tab_shows_the_payoff_or_refuses_it_by_name(page, view, name):
    if page == "payoffs" or (page, view) in WITHOUT_THE_OPTION:
        cards, chart = {}, None
    else:
        cards, chart = of_the_call(page, view)
    app = settled(page, f"{TERMS}&{PAYOFFS[name]}&view={view}")
    assert not (app.error or app.warning)
    for refusal in app.info:
        assert f"{name} payoffs" in refusal.value
        assert not re.search(r"'[a-z-]+'|\w\(\w+=", refusal.value)
    assert app.metric or app.info
    assert not drawn(app) or drawn(app) != chart
    if app.metric and cards:
        assert app.metric[0].value != next(iter(cards.values()))
    assert not [label for label in figures(app) if re.fullmatch(r"\w+ (call|put)", label)]


@pytest.mark.parametrize("page", LEAVE_IT_OUT)
def test_a_page_with_contracts_of_its_own_says_that_it_leaves_the_payoff_out(page):
    said = text(opened(page, f"{TERMS}&pays=digital&view=payoff"))
    assert re.search(r"(without|leaves out) [^.]*payoff", said)


@pytest.mark.parametrize(
    "where", ["pricer", "pricer scenario", "boundary", "barriers paths", "dividends", "jumps"]
)
def test_a_put_written_out_has_the_cards_of_the_put_although_the_link_says_call(where):
    page, _, view = where.partition(" ")
    written = opened(page, f"{TERMS}&view={view}&formula=max(K - S, 0)")
    put = opened(page, f"{TERMS}&view={view}&kind=put")
    assert written.metric
    for own, other in zip(written.metric, put.metric, strict=False):
        assert numbers_in(own.value) == pytest.approx(numbers_in(other.value), rel=2e-3, abs=1e-3)


def test_a_digital_has_its_closed_form_and_its_own_payoff_line():
    app = opened("pricer", f"{TERMS}&exercise=european&cash=30")
    d2 = (math.log(96 / 104) + (0.02 - 0.27**2 / 2) * 0.8) / (0.27 * math.sqrt(0.8))
    expected = 30 * math.exp(-0.06 * 0.8) * norm.cdf(d2)
    assert number(figures(app)["European digital call"]) == pytest.approx(expected, abs=1e-6)
    spots, paid = traces(app)["Payoff"]
    np.testing.assert_array_equal(paid, 30 * (spots > 104))


def test_a_straddle_is_exercised_on_both_sides_on_every_page():
    query = "S=100&K=100&T=1&sigma=0.2&r=0.06&q=0.06&n=12&pays=formula"
    region = figures(opened("boundary", query))["Exercise today if"]
    low, high = map(float, re.fullmatch(r"S ≤ (\S+) or S ≥ (\S+)", region).groups())
    assert low * high == pytest.approx(100**2, rel=2e-3)  # with r = δ, put-call symmetry
    assert figures(opened("payoffs", query))["Exercise today if"] == region
    pricer = opened("pricer", query)
    assert f"**Hold.** Today, exercise only if {region}." in text(pricer)
    assert f"**Exercise now.** Today that is best if S ≤ {low:.2f}"[:-1] in text(
        opened("pricer", f"{query}&S=200")
    )
    x, _ = traces(pricer)["Exercise today"]
    assert np.nanmin(x) < low < high < np.nanmax(x)
    assert not ((x > low + 0.01) & (x < high - 0.01)).any()
    for page, view in (("boundary", "boundaries"), ("payoffs", "region")):
        _, y = traces(opened(page, f"{query}&view={view}"))["Exercise region"]
        assert np.nanmin(y) < low < high < np.nanmax(y)


def test_a_tree_that_refuses_few_steps_still_has_its_prices_for_a_formula():
    app = opened("payoffs", "S=100&T=100&n=20&pays=formula&view=steps")
    assert traces(app)["Cox–Ross–Rubinstein tree, even n"][0][-1] == 20


def test_without_volatility_a_formula_has_its_values_but_no_region():
    app = opened("payoffs", "pays=formula&sigma=0")
    assert figures(app)["Exercise today"] == "Not known"
    (spots, values), (corners, paid) = (traces(app)[name] for name in ("American", "Payoff"))
    assert (values >= np.interp(spots, corners, paid) - 1e-6).all()


def test_a_butterflys_peak_is_not_taken_for_a_barrier():
    query = f"{TERMS}&formula=max(20 - abs(S - K), 0)&S=104&lower=40&r=-0.02&q=-0.02"
    assert "Today that is best if S = 104:" in text(opened("pricer", query))


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("formula=S - K", "Exercising now would cost you **8**."),
        ("formula=S - K&T=0", "The formula is paid now, even if it is negative."),
        ("pays=digital", "Today, exercise only if S ≥ 104."),
        ("pays=digital&T=0", "Let it lapse."),
    ],
)
def test_the_verdict_suits_the_payoff(query, words):
    assert words in text(opened("pricer", f"{TERMS}&{query}"))


def test_the_sidebar_hides_what_a_formula_does_not_use_and_it_does_not_count():
    query = f"{TERMS}&formula=max(S - 90, 0)&view=region"
    app, other = opened("payoffs", query), opened("payoffs", f"{query}&kind=put&K=5000")
    assert figures(app) == figures(other)
    assert "Kind" not in [each.label for each in app.button_group]
    assert "Strike K" not in [each.label for each in app.slider]
    assert "Strike" not in traces(app)
    assert click(other, "Remove").query_params["K"] == "5000"


def test_each_example_is_priced_and_a_switch_of_payoff_loses_nothing():
    app, prices = opened("payoffs", TERMS), set()
    assert "pays" not in app.query_params
    assert "Kind" not in [each.label for each in app.button_group]
    for formula in reversed(EXAMPLES):
        prices.add(choose(app, "formula", formula).metric[0].value)
        assert widget(app, "typed-formula").value == formula
        assert not messages(app)
    assert len(prices) == len(EXAMPLES)
    own = figures(rerun(widget(app, "typed-formula").set_value("sqrt(S)")))
    for pays in ("digital", "asset", "asian", "lookback"):
        assert figures(choose(app, "pays", pays)) != own
    assert figures(choose(app, "pays", "formula")) == own
    assert shared(app)[0][0].value == pytest.approx(number(own["American formula"]), abs=1e-4)


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("max(2S - K, 0)", "at character 6: `max(2▸S - K, 0)`"),
        ("_a_ + 1", "unknown name `_a_` at character 1: `▸_a_ + 1`"),
        ("S ` ![x](//a.b) ”", "`S ▸' ![x](//a.b) ”`"),
        ("S" + " " * 500, "at most 500 characters"),
    ],
)
def test_a_bad_formula_is_pointed_at_and_stays_text(formula, shown):
    app = opened("payoffs", f"{TERMS}&pays=formula&formula={quote(formula)}")
    assert shown in messages(app)
    assert not app.metric
    assert widget(app, "typed-formula").value == formula


@pytest.mark.parametrize("page", ["pricer", "payoffs"])
def test_a_bad_formula_alone_in_a_link_gives_no_price_of_a_call(page):
    app = opened(page, f"{TERMS}&formula=abs(S")
    assert "never closes" in messages(app)
    assert not app.metric


def test_the_chance_of_the_node_at_the_jump_is_the_binomial_one():
    app = opened("payoffs", "S=100&K=100&T=1&sigma=0.2&r=0&q=0&pays=digital&view=nodes")
    up = math.exp(0.2 * math.sqrt(0.1))
    chance = binom.pmf(5, 10, (1 - 1 / up) / (up - 1 / up))
    assert f"the jump at 100 has a chance of {chance:.0%}" in text(app)
    spots, paid = traces(app)["Its last nodes"]
    np.testing.assert_array_equal(paid, spots > 100.001)
    assert "has no jump" in text(opened("payoffs", "pays=formula&view=nodes"))


@pytest.mark.parametrize("payoff", ["pays=asian", "pays=lookback&floating=yes", "formula=high - S"])
@pytest.mark.parametrize("page", ["pricer", "boundary", "comparison", "payoffs", "barriers"])
def test_a_payoff_of_the_path_leads_to_the_tree(page, payoff):
    app = opened(page, f"{TERMS}&{payoff}")
    assert "Only a small tree prices" in text(app)
    assert not (app.metric or messages(app))
    on_tree = click(app, "Open the tree")
    assert on_tree.metric
    assert "Only a small tree prices" not in text(on_tree)


def test_a_pinned_average_is_drawn_on_the_tree_and_the_other_pages_say_so():
    query = f"{TERMS}&n=3&pin={quote(f'{TERMS}&n=3&pays=asian')}"
    assert "Only the Tree page shows the pinned contract." in text(opened("pricer", query))
    specs = [each.proto.spec for each in opened("tree", query).get("plotly_chart")]
    assert "Pinned" in "".join(specs)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"extreme": "90"}, "The high so far cannot be below the spot, 96."),
        ({"extreme": "99", "floating": "yes"}, "The low so far cannot be above the spot, 96."),
        ({"so_far": "99"}, "Say how many years or fixings"),
        ({"so_far": "99", "elapsed": "0.5", "fixings": "0.5"}, "a whole number"),
        ({"so_far": "99", "elapsed": "500"}, "at most 100 years"),
        ({"fixings": "0.5;3"}, "**Fixings**"),
    ],
)
def test_unsound_terms_of_a_path_are_named(terms, cause):
    assert cause in messages(opened("payoffs", f"{TERMS}&{urlencode(terms)}"))


@pytest.mark.parametrize(
    ("terms", "button", "steps"),
    [
        ("n=20&pays=asian", "Open the tree with 16 steps", 16),
        ("n=500&drawn=20&formula=high - S", "Open the tree with 16 steps", 16),
        ("n=20&pays=asian&averages=4", "Open the tree", 20),
        ("n=20&pays=lookback", "Open the tree", 20),
    ],
)
def test_the_tree_opens_with_no_more_steps_than_the_payoff_allows(terms, button, steps):
    on_tree = click(opened("pricer", f"{TERMS}&{terms}"), button)
    assert on_tree.metric[0].delta == f"on {steps} steps"


@pytest.mark.parametrize(("q", "verdict"), [(0, "**Exercise now.**"), (0.3, "**Hold.**")])
def test_a_formula_without_volatility_has_a_verdict_and_a_chart(q, verdict):
    """Without a yield the price rises towards the strike, and with this one it falls away."""
    app = opened("pricer", f"{TERMS}&sigma=0&q={q}&formula=abs(S - K)")
    assert verdict in text(app)
    assert "Payoff" in traces(app)


def test_the_boundary_of_a_digital_leaves_room_for_its_region():
    (chart,) = opened("boundary", f"{TERMS}&pays=digital").get("plotly_chart")
    assert json.loads(chart.proto.spec)["layout"]["yaxis"]["range"][1] > 1.1 * 104


def test_too_many_steps_for_an_average_are_mended_by_a_click():
    app = click(opened("tree", f"{TERMS}&n=20&pays=asian"), "Use n = 16")
    assert app.metric[0].delta == "on 16 steps"
