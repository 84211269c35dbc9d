"""Whatever the inputs, every tab of every page gives a result or a message."""

import random
import re
from pathlib import Path
from urllib.parse import urlencode

import pytest

from pages.shell.frame import PAGES
from pages.state.fields import FIELDS
from pages.ui.display import VIEW
from tests.pages.driver import TABS, figures, messages, number, opened, rerun, text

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
    "pin": ["S=90&kind=put", "T=0", "lower=5&upper=1", "sigma=0&lambda=1", "payoff=spread"],
    "quote": ["0", "21", "1e9"],
    "assets": ["3", "10"],
    "rho": ["-1", "1"],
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


def every_tab(name, query):
    """The page from this link, and then with each of its other tabs open."""
    app = opened(name, query)
    yield app
    for tabs in (each for each in app.button_group if each.label == VIEW.label):
        assert len(tabs.options) == len(TABS[name])
        for view in TABS[name][1:]:
            yield opened(name, f"{query}&view={view}")


def assert_an_answer(app):
    shown = " ".join([*figures(app).values(), *(metric.delta for metric in app.metric), text(app)])
    assert not re.search(r"\b(nan|inf)\b", re.sub("`[^`]*`", "", shown))
    waiting = [button for button in app.button if (button.key or "").startswith("run-")]
    assert app.metric or app.get("plotly_chart") or messages(app) or waiting


def random_link(generator):
    link = {"n": "40"}
    for key in generator.sample(sorted(EXTREMES), generator.randint(1, 5)):
        link[key] = generator.choice(EXTREMES[key])
    for field in FIELDS.values():
        if field.choices and generator.random() < 0.5:
            link[field.key] = generator.choice(list(field.choices))
    if generator.random() < 0.25:
        link[generator.choice(sorted(FIELDS))] = generator.choice(JUNK)
    return urlencode(link)


@pytest.mark.parametrize("name", PAGES)
def test_every_slider_at_both_ends(name):
    for slider in opened(name).slider:
        for end in (slider.min, slider.max):
            app = opened(name, "n=60")
            assert_an_answer(rerun(app.slider(slider.key).set_value(end)))
    for slider in opened(name).select_slider:
        for end in (slider.options[0], slider.options[-1]):
            assert_an_answer(rerun(opened(name).select_slider(slider.key).set_value(int(end))))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", PAGES)
def test_random_links_valid_and_not(name, seed):
    opened(name)  # declares every field
    for app in every_tab(name, random_link(random.Random(f"{name} {seed}"))):
        assert_an_answer(app)
        reloaded = opened(name, urlencode(app.query_params))
        assert reloaded.query_params == app.query_params
        assert [each.value for each in reloaded.error] == [each.value for each in app.error]


def lasting_links():
    lines = Path(__file__).with_name("lasting_links.txt").read_text(encoding="utf-8").splitlines()
    return [line.split() for line in lines if line and not line.startswith("#")]


@pytest.mark.parametrize(("link", "expected"), lasting_links())
def test_links_of_earlier_releases_open_whole(link, expected):
    name, query = link.removeprefix("/").split("?")
    app = opened(name or "pricer", query)
    assert not (app.error or app.warning)
    decimals = len(expected.partition(".")[2])
    first = re.findall(r"[\d,.]+", app.metric[0].value)[-1]
    assert number(first) == pytest.approx(float(expected), abs=10.0**-decimals)


def test_every_field_is_explained_on_the_page_and_in_the_manual():
    opened("pricer")
    manual = (Path(__file__).parents[2] / "docs" / "links.md").read_text(encoding="utf-8")
    for key, field in FIELDS.items():
        assert field.help.endswith(".")
        assert f"`{re.sub(r'[0-9]+$', '2', key)}`" in manual, key
