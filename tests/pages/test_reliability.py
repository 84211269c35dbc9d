"""A link that the library can price shows that price; any other gets a message with its cause."""

import math
import random
import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import pytest

from pages.compute import cache
from pages.inputs import contract
from pages.inputs.payoff import needs_tree
from pages.inputs.tree import exercise_of, has_given_factors
from pages.parts import drawn_tree
from pages.shell.frame import PAGES
from pages.state import link, packing
from pages.state.fields import FIELDS
from pages.tabs.position.holding import holding_of
from pages.ui.display import VIEW
from pages.ui.wording import for_reader
from pricing import (
    Digital,
    Formula,
    InvalidInput,
    NotApplicable,
    Option,
    PricingError,
    exercise_boundary,
    price,
)
from pricing.contracts import has_early_rights
from pricing.markets import is_constant
from pricing.problem.averages import average_volatility
from pricing.problem.features import features_of
from pricing.studies.early_exercise.exercise import edges_of
from pricing.studies.holdings.profit import profit_in
from tests.pages.driver import (
    TABS,
    figures,
    in_full,
    messages,
    number,
    opened,
    rerun,
    text,
    waiting,
)

MODULES = {name: import_module(f"pages.{name}") for name in PAGES}  # each declares its fields
EXTREMES = {
    "S": ["1e-12", "1e15", "4127.83", "100"],
    "K": ["1e-12", "1e15", "4000", "120"],
    "T": ["0", "1e-300", "2 hours", "50", "100"],
    "sigma": ["0", "1e-12", "0.001", "2", "5"],
    "r": ["-1", "-0.02", "0", "1e-300", "0.07", "1"],
    "q": ["-1", "-0.04", "0", "1"],
    "n": ["1", "2", "7", "30", "150", "100000"],
    "times": ["0", "0; 0.001", "1"],
    "lower": ["1e-12", "119.999", "120", "130"],
    "upper": ["100", "120.001", "200", "1e15"],
    "watch": ["1", "12"],
    "levels": ["0:1:90;1.5:::150", "0::200", "0.5:99:80"],
    "dividends": ["0:1", "0.5:500", "2:3;2::0.5", "-1:2;1:2;9:2"],
    "lambda": ["0", "1e-9", "3", "100"],
    "jump_mean": ["-5", "0", "5"],
    "jump_stdev": ["0", "5"],
    "pin": ["S=90&kind=put", "T=0", "sigma=0&lambda=1", "payoff=spread"],
    "quote": ["0", "21", "1e9"],
    "assets": ["3", "10"],
    "rho": ["-1", "1"],
    "exercise_from": ["1e-9", "0.5", "2"],
    "up": ["1.001", "1000"],
    "sigma_curve": ["1:0;2:5", "1 day:0.3;1:0.2"],
    "r_curve": ["0.5:-0.02;1:0.1", "99:0.05"],
    "q_curve": ["0.5:0;1:1"],
    "down": ["0.001", "1.1"],
    "step_rate": ["-0.5", "0", "1"],
    "drawn": ["1", "60"],
    "cash": ["1e-12", "100", "1e15"],
    "formula": ["S - K", "0", "-1", "max(20 - abs(S - 110), 0)", "ln(S - K)", "t * S", "high - S"],
}
JUNK = [
    "",
    " ",
    "abc",
    "-1",
    "nan",
    "1e999",
    "9" * 400,
    "1,000",
    "0.5",
    "3",
    ":;:",
    "<b>`*x*`</b>",
    "\0\n",
]


def is_deterministic(option, market):
    return average_volatility(market, option.maturity) * math.sqrt(option.maturity) < 1e-8


def never_exercised(option, market):
    return not has_early_rights(option) or not edges_of(exercise_boundary(option, market))


def is_out_of_reach(quote, option, market):
    calm, wild = (price(option, replace(market, volatility=each)).value for each in (0, 5))
    return not min(calm, wild) < quote < max(calm, wild)


def has_what_it_names(message, option, market):
    has = {
        "barriers": option.barrier,
        "dividends": market.dividends,
        "jumps": market.jumps,
        "vesting": option.exercise_from,
        "digital": isinstance(option.payoff, Digital),
        "formula pay": isinstance(option.payoff, Formula),
        **{word: word in " ".join(features_of(market)) for word in ("curves", "CEV", "Heston")},
    }
    named = [word for word in has if word in message.rpartition("not handle")[2]]
    return named and all(has[word] for word in named)


def is_a_true_cause(message, option, market, texts):
    """Whether a tab's refusal names a cause that this contract has."""
    causes = {
        "not handle|not drawn with|have their own page|is for calls": lambda: has_what_it_names(
            message, option, market
        ),
        "mix of features": lambda: len(features_of(option, market)) > 1,
        "but not both at once": lambda: option.barrier and market.dividends,
        "American exercise only": lambda: option.style != "american",
        "European option cannot": lambda: option.style == "european",
        "σ = 0 or T = 0|Without volatility": lambda: is_deterministic(option, market),
        "no boundary to draw": lambda: never_exercised(option, market),
        "on the first date pay": lambda: option.style != "european",
        "nothing jumps": lambda: not (market.jumps.intensity * option.maturity),
        "needs one barrier": lambda: "levels" in texts or option.maturity == 0,
        "time left to reach it": lambda: option.maturity == 0,
        "two different inputs": lambda: texts["y"] == texts.get("x", "S"),
        "δ is not used": lambda: market.underlying == "futures",
        "No volatility gives": lambda: is_out_of_reach(float(texts["quote"]), option, market),
        "nothing can move|ends with the same profit": lambda: option.maturity < 1e-9,
        "tells no volatility|tell a volatility": lambda: not is_constant(market),
        "none of these variances": lambda: never_exercised(option, market),
        "takes the spot past its limit": lambda: not 1e-10 < market.spot < 1e13,
        "Greeks need room": lambda: not is_constant(market),
        "takes the volatility": lambda: "vol_change" in texts,
        "formula of t": lambda: "t" in texts["formula"],
        "allow arbitrage": lambda: has_given_factors(texts),
        r"It works from [\d,]+ steps": lambda: not is_deterministic(option, market),
    }
    return any(holds() for pattern, holds in causes.items() if re.search(pattern, message))


def unreadable(texts):
    """The names in a link whose values cannot be read."""
    for key in texts:
        try:
            link.value(FIELDS[key], texts)
        except InvalidInput:
            yield key


def contract_on(name, texts):
    feature = contract.feature_of_page(MODULES[name], texts)
    if feature:
        texts = texts | feature.preview(texts)
    return getattr(MODULES[name], "contract_of", contract.contract_of)(texts)[:2]


def shows(app, result):
    values = [number(each) for each in figures(app).values() if re.fullmatch(r"−?[\d,.]+", each)]
    return any(
        abs(each - result.value) <= 1e-6 * abs(each) + 10 * result.error + 1e-9 for each in values
    )


def assert_the_right_profit(app, texts, said):
    try:
        held, market, scenario, *_ = holding_of(texts)
        price(held, market)  # the page meets a refusal of today's price first
        expected = profit_in(held, market, scenario)
    except PricingError as error:
        assert for_reader(error.in_words) in messages(app)
        return
    causes = "calculator is right|No time is left|pinned contract is unsound|is left out|need room"
    assert all(re.search(causes, each) for each in said), said
    if "Price the position" not in str(waiting(app)):
        close = pytest.approx(expected.value, rel=1e-4, abs=10 * expected.error + 1e-8)
        assert number(app.metric[0].value) == close


def is_on_given_factors(texts):
    return has_given_factors(texts) and texts.get("view", "boundaries") == "boundaries"


def assert_the_trees_own_answer(name, app, texts, said):
    causes = "pinned contract is unsound|no boundary|U for up|the tree only|no room for each path"
    if texts.get("view") == "control":
        causes += "|its own control|no error to correct|in closed form"
    try:
        shown = exercise_of(texts)
        value = drawn_tree.solve(shown).value
    except PricingError as error:
        assert said or [*unreadable(texts)] or texts.get("view") == "grid", error
        assert not app.metric or texts.get("view") == "grid"
        return
    if texts.get("view") == "grid":  # a model of its own
        assert app.metric or said or [*unreadable(texts)]
        return
    assert all(re.search(causes, each) for each in said), said
    assert app.metric or said or [*unreadable(texts)]
    if app.metric and app.metric[0].value != "?" and name == "tree":
        card = app.metric[1 if texts.get("view") == "control" else 0]
        assert number(card.value) == pytest.approx(value, rel=1e-4, abs=1e-8)


def assert_the_right_answer(name, app):
    texts = {key: packing.unpacked(each) for key, each in app.query_params.items()}
    shown = " ".join([*figures(app).values(), *(metric.delta for metric in app.metric), text(app)])
    assert not re.search(r"\b(nan|inf)\b", re.sub("`[^`]*`", "", shown))
    said = [each.value for each in (*app.error, *app.warning, *app.info)]
    for key in unreadable(texts):
        (own,) = [each for each in said if each.startswith(f"**{FIELDS[key].label}** (`{key}` in")]
        said.remove(own)
    if any(label.startswith(("Price the current", "Price it")) for label in waiting(app)):
        assert not said
        return
    if name == "position":
        assert_the_right_profit(app, texts, said)
        return
    if name == "tree" or (name == "boundary" and is_on_given_factors(texts)):
        assert_the_trees_own_answer(name, app, texts, said)
        return
    if name == "chain":  # it prices its own quotes, and not the contract
        causes = "European option|pinned contract is unsound|None of these quotes has a vol"
        assert all(re.search(causes, each) for each in said), said
        assert app.metric or [*unreadable(texts)]
        return
    try:
        option, market = contract_on(name, texts)
        if isinstance(option, Option) and needs_tree(option):
            assert "Only a small tree prices" in text(app)
            assert not app.metric
            assert all(name == "hedging" and "The hedge is for" in each for each in said), said
            return
        result = price(option, market)
    except PricingError as error:
        assert for_reader(error.in_words) in messages(app)
        assert not app.metric
        return
    assert all(is_a_true_cause(each, option, market, texts) for each in said), said
    # These two pages lead with other figures, and may refuse as a whole.
    if name in ("boundary", "convergence"):
        assert said or app.metric or app.get("plotly_chart") or waiting(app) or [*unreadable(texts)]
    elif name == "hedging" and said:  # for a true cause, and then it shows no hedge
        assert not app.get("plotly_chart")
    else:
        assert shows(app, result), (figures(app), result)


def random_link(generator):
    texts = {"n": "40"}
    for key in generator.sample(sorted(EXTREMES), generator.randint(1, 5)):
        texts[key] = generator.choice(EXTREMES[key])
    for key in sorted(FIELDS):
        if FIELDS[key].choices and generator.random() < 0.5:
            texts[key] = generator.choice(list(FIELDS[key].choices))
    if generator.random() < 0.25:
        texts[generator.choice(sorted(FIELDS))] = generator.choice(JUNK)
    return urlencode(texts)


@pytest.mark.parametrize("refusal", ["Something went wrong.", "It does not handle barriers."])
def test_a_false_refusal_does_not_pass_for_an_answer(monkeypatch, refusal):
    def refuse(*arguments):
        raise NotApplicable(refusal)

    monkeypatch.setattr(cache, "greek_rows", refuse)
    app = opened("pricer", "n=20")
    with pytest.raises(AssertionError, match=refusal):
        assert_the_right_answer("pricer", app)


@pytest.mark.parametrize("name", PAGES)
def test_every_tab_is_listed_for_the_tests(name):
    """Views that share a tab stand in a menu, which appears while that tab is open."""
    views_by_tab = {}
    for view in TABS[name]:
        app = opened(name, f"n=20&view={view}")
        (tabs,) = [each for each in app.button_group if each.label == VIEW.label]
        menus = [each for each in app.selectbox if each.label == VIEW.label]
        views_by_tab[tabs.value] = len(menus[0].options) if menus else 1
    assert len(views_by_tab) == len(tabs.options)
    assert sum(views_by_tab.values()) == len(TABS[name])


@pytest.mark.parametrize("name", PAGES)
def test_every_slider_at_both_ends(name):
    start = opened(name, "n=60")
    ends = [("slider", each.key, (each.min, each.max)) for each in start.slider]
    for each in start.select_slider:
        ends.append(("select_slider", each.key, (int(each.options[0]), int(each.options[-1]))))
    for kind, key, values in ends:
        app = opened(name, "n=60")
        for end in values:
            assert_the_right_answer(name, rerun(getattr(app, kind)(key).set_value(end)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", PAGES)
def test_random_links_valid_and_not(name, seed):
    query = random_link(random.Random(f"{name} {seed}"))
    for view in TABS[name]:
        app = opened(name, f"{query}&view={view}")
        assert_the_right_answer(name, app)
        reloaded = opened(name, urlencode(app.query_params))
        assert reloaded.query_params == app.query_params
        assert [each.value for each in reloaded.error] == [each.value for each in app.error]


@pytest.mark.parametrize(
    "query",
    [
        "kind=put&exercise=bermudan&dates=12",
        "S=4127.83&K=4000&T=3 days&sigma=2",
        "r=-0.02&q=1&lower=119.999&dividends=0.5:2&lambda=3",
        "underlying=futures&upper=200&knock=in",
        "exercise_from=6 months&kind=put&r=0.08",
    ],
)
@pytest.mark.parametrize("name", ["pricer", "comparison", "barriers", "jumps", "multi-asset"])
def test_a_good_link_gives_its_price(name, query):
    app = opened(name, f"n=40&{query}")
    assert not (app.error or app.warning)
    assert shows(app, price(*contract_on(name, dict(parse_qsl(query)))))


@pytest.mark.parametrize(
    ("name", "query", "cause"),
    [
        ("pricer", "S=1e16", r"Spot S.*between"),
        ("pricer", "T=3 fortnights", r"Maturity T.*no known unit"),
        ("pricer", "K=1,250", r"Strike K.*two ways"),
        ("pricer", "pin=lower%3D5%26upper%3D1", r"pinned contract is unsound.*below upper"),
        ("pricer", "pin=colour%3Dred", r"`colour` is not an input"),
        ("pricer", "colour=red", r"mean nothing here.*`colour`"),
        ("pricer", "underlying=bond", r"Underlying.*spot, futures"),
        ("pricer", "view=tree&tree=up-down&up=0", r"Up factor u.*between"),
        ("pricer", "view=tree&tree=up-down&up=0.9&down=1.1", r"allow arbitrage"),
        ("pricer", "view=implied&quote=1e9", r"prices between"),
        ("boundary", "T=0", r"No time is left"),
        ("boundary", "exercise=bermudan&dates=1", r"only exercise date is the maturity"),
        ("convergence", "sigma=0", r"σ = 0 or T = 0"),
        ("convergence", "methods=abacus", r"Methods.*`abacus` is not one of"),
        ("convergence", "view=geske-johnson&points=1,1,2", r"three different counts"),
        ("comparison", "view=sample&sample=4", r"Contracts.*from 5 to 500"),
        ("barriers", "levels=0.5:99:80", r"window must be between 0 and the maturity"),
        ("barriers", "levels=0:1:2:3:4", r"Row 1 has too many cells"),
        ("dividends", "dividends=1:2;1.5:-1", r"Row 2: dividend cash"),
        ("dividends", "dividends=1", r"needs a time, and cash or a fraction"),
        ("jumps", "jump_mean=5&jump_stdev=5", r"drift that offsets these jumps"),
        ("multi-asset", "assets=11", r"Assets.*from 2 to 10"),
        ("multi-asset", "assets=3&rho=-1", r"correlation must be at least -0.5"),
    ],
)
def test_a_bad_link_names_its_cause(name, query, cause):
    assert re.search(cause, messages(opened(name, f"n=40&{query}")))


def lasting_links():
    lines = Path(__file__).with_name("lasting_links.txt").read_text(encoding="utf-8").splitlines()
    return [line.split() for line in lines if line and not line.startswith("#")]


@pytest.mark.parametrize(("address", "expected"), lasting_links())
def test_links_of_earlier_releases_open_whole(address, expected):
    name, query = address.removeprefix("/").split("?")
    app = opened(name or "pricer", query)
    assert not (app.error or app.warning)
    if not name and "view=tree" in query:
        # The tab is now a page. The line's figure stood above it, and is still the Pricer's.
        assert app.title[0].value == MODULES["tree"].QUESTION
        app.session_state["wanted-page"] = "pricer"
        rerun(app)
    decimals = len(expected.partition(".")[2])
    first = re.findall(r"[\d,.]+", in_full(app.metric[0]))[-1]
    assert number(first) == pytest.approx(float(expected), abs=10.0**-decimals)


def test_every_field_is_explained_on_the_page_and_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "links.md").read_text(encoding="utf-8")
    for key, field in FIELDS.items():
        assert field.help.endswith(".")
        assert f"`{re.sub(r'[0-9]+$', '2', key)}`" in manual, key
