"""Every chart shows the pinned contract."""

import json
from urllib.parse import quote

import pytest

from tests.pages.driver import TABS, click, opened, text, traces, waiting

pytestmark = pytest.mark.slow

CONTRACT = "S=96&K=104&T=0.8&r=0.06&q=0.01&n=12&kind=put"
FEATURES = {"barriers": "lower=80", "dividends": "dividends=0.4:2", "jumps": "lambda=0.5"}
# The tables, and the sample, whose contracts are its own.
WITHOUT = {"ledger", "table", "others", "greeks", "sample"}
NEED_THE_FEATURE = {"saw-tooth", "lattice", "watching", "paths", "bias", "chances", "steps"}
CHARTS = [(page, view) for page, views in TABS.items() for view in views if view not in WITHOUT]
CHARTS.append(("tree", "greeks"))


def pinned_app(page, view, pinned):
    query = f"{CONTRACT}&{FEATURES.get(page, '')}&sigma=0.27&view={view}&pin={quote(pinned)}"
    app = opened(page, query)
    while slow := [each for each in waiting(app) if "slower runs" not in each]:
        click(app, slow[0])
    return app


@pytest.mark.parametrize(("page", "view"), [*CHARTS, ("pricer", "any&y=r")])
def test_a_chart_shows_the_pinned_contract_and_it_differs(page, view):
    pinned = f"{CONTRACT}&{FEATURES.get(page, '')}&sigma=0.2".replace("T=0.8", "T=0.6")
    if page == "chain":  # its quotes bring their own terms, all but the rate
        pinned = pinned.replace("r=0.06", "r=0.01")
    app = pinned_app(page, view, pinned.replace("K=104", "K=99"))
    own, *beside = (json.loads(each.proto.spec)["data"] for each in app.get("plotly_chart"))
    overlay = [each for each in own if each["name"] == "Pinned"] or beside[0]

    def points(traces):
        return {str([each.get(axis) for axis in "xyz"]) for each in traces}

    assert points(overlay) - points(each for each in own if each["name"] != "Pinned")


@pytest.mark.parametrize(("page", "view"), [each for each in CHARTS if each[0] in FEATURES])
def test_a_pinned_contract_without_the_feature_is_drawn_or_explained(page, view):
    app = pinned_app(page, view, f"{CONTRACT}&sigma=0.2")
    (chart,) = app.get("plotly_chart")
    explained = "The pinned contract has no such chart." in text(app)
    assert explained == (view in NEED_THE_FEATURE)
    assert ('"Pinned"' in chart.proto.spec) != explained


def test_the_pin_keeps_its_tree_and_draws_all_of_it():
    def pinned_with_another_tree(page, more=""):
        pin = click(opened(page, f"{CONTRACT}&tree=crr&{more}"), "Pin").query_params["pin"]
        return opened(page, f"{CONTRACT}&tree=moment-matched&{more}&pin={quote(pin)}")

    app, alone = pinned_with_another_tree("boundary"), opened("boundary", f"{CONTRACT}&tree=crr")
    assert "Tree Cox–Ross–Rubinstein tree → Moment-matched tree" in text(app)
    name = "Cox–Ross–Rubinstein tree, n = 12"
    assert traces(app)[f"Pinned: {name}"][1].tolist() == traces(alone)[name][1].tolist()
    drawn = traces(pinned_with_another_tree("convergence"))
    own = traces(opened("convergence", f"{CONTRACT}&tree=crr"))
    assert drawn["Pinned"][1] == pytest.approx(own["Cox–Ross–Rubinstein tree, even n"][1])
    assert drawn["Pinned: Cox–Ross–Rubinstein tree, odd n"][1] == pytest.approx(
        own["Cox–Ross–Rubinstein tree, odd n"][1]
    )
    beside = traces(pinned_with_another_tree("tree"), 1)
    own = traces(opened("tree", f"{CONTRACT}&tree=crr"))
    assert beside["Exercise"][1].tolist() == own["Exercise"][1].tolist()


def test_a_pin_without_a_tree_follows_the_chosen_one():
    app = opened("convergence", f"{CONTRACT}&tree=crr&pin={quote(CONTRACT + '&sigma=0.2')}")
    assert "Pinned: Cox–Ross–Rubinstein tree, odd n" in traces(app)
    assert "Tree `" not in text(app)


@pytest.mark.parametrize("view", ["geske-johnson", "explicit"])
def test_a_pin_keeps_its_own_steps(view):
    pin = quote(CONTRACT.replace("n=12", "n=31"))
    drawn = traces(opened("convergence", f"{CONTRACT}&view={view}&pin={pin}"))
    pinned = drawn.pop("Pinned")[1].tolist()
    assert all(pinned != values.tolist() for _, values in drawn.values())


@pytest.mark.parametrize(
    ("pinned", "now", "said"),
    [
        ("S=120", "lower=80&lambda=0.5", "Barrier added, Jumps added."),
        ("dividends=0.5:2", "S=125", "Dividends removed, Spot S `120` → `125`."),
        ("lower=80", "upper=150", "Lower barrier `80` → `none`, Upper barrier `none` → `150`."),
        ("T=2", "T=2027-06-18&today=2027-01-05", "Maturity T `2` → `2027-06-18`."),
    ],
)
def test_the_caption_names_what_changed_since_the_pin(pinned, now, said):
    assert f"Changed: {said}" in text(opened("pricer", f"{now}&pin={quote(pinned)}"))
