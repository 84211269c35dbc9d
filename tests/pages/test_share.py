"""Share's Python lines reproduce what the page shows, on every tab and in every lesson."""

import json
import pkgutil
import random
import re
import string
from base64 import b64decode
from urllib.parse import urlencode

import numpy as np
import pytest

from pages.shell.lessons import LESSONS
from pages.ui import snippet
from tests.pages.documented_names import LISTED, undocumented
from tests.pages.driver import TABS, click, figures, messages, opened, shared, waiting

pytestmark = pytest.mark.slow

# Nothing here is at its default, so lines that leave out an input cannot pass.
CONTRACT = "S=96&K=104&T=0.8&sigma=0.27&r=0.06&q=0.01&n=24&kind=put&tree=crr"
SETTINGS = {
    "implied": "quote=15",
    "any": "x=sigma&output=delta",
    "family": "vary=r",
    "geske-johnson": "points=1,2,4&s=1.5",
    "sample": "sample=5&seed=3",
    "chances": "jump_nodes=2",
    "correlation": "rho=0.2&exercise=european",
    "greeks": "exercise=european",
}
LINKS = {
    f"{page} {view}": (page, f"{CONTRACT}&view={view}&{SETTINGS.get(view, '')}")
    for page, views in TABS.items()
    for view in views
} | {name: (lesson.page, urlencode(lesson.texts)) for name, lesson in LESSONS.items()}
LINKS |= {
    "heat map": ("pricer", f"{CONTRACT}&view=any&x=K&y=r&output=premium&y_range=0.01 to 0.1"),
    "given factors": ("pricer", "view=tree&tree=up-down&up=1.3&n=3&front=1&step=2"),
    "overruled": ("tree", "n=3&step_rate=0.1&q=0&kind=put&overruled=1:0:0:exercise&show=shares"),
    "tree's boundary": ("boundary", "n=4&tree=up-down&kind=put&q=0&step_rate=0.1"),
    "dates that follow T": ("pricer", f"{CONTRACT}&view=any&x=T&exercise=bermudan&dates=3"),
    "growths": ("barriers", f"{CONTRACT}&exercise=european&lower=80&upper=130&upper_growth=0.1"),
    "window": ("barriers", f"{CONTRACT}&lower=85&parisian_days=30&clock=cumulative"),
    "clocked tree": ("barriers", f"{CONTRACT}&lower=85&parisian_days=60&view=clocked-tree"),
    "no root of H": ("boundary", f"{CONTRACT}&dividends=0.5:2"),
}
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
POWERS = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")


def is_among(shown, printed):
    """Whether a printed number rounds to this text, give or take its last digit."""
    digits, _, power = shown.partition("e")
    places = (
        len(digits.partition(".")[2]) if "." in digits else len(digits.rstrip("0")) - len(digits)
    )
    unit = 10.0 ** (int(power or 0) - (0 if digits == "0" else places))
    return any(abs(float(shown) - each) <= unit for each in printed)


def points(data):
    if isinstance(data, dict):
        return np.frombuffer(b64decode(data["bdata"]), data["dtype"])
    return np.array(data, dtype=float).ravel()


def assert_same_chart(app, chart):
    shown = json.loads(app.get("plotly_chart")[0].proto.spec)
    shown["data"] = [each for each in shown["data"] if each["name"] != "Pinned"]
    assert [each["name"] for each in shown["data"]] == [each["name"] for each in chart.traces]
    timed = {axis for axis in "xy" if "seconds" in shown["layout"][f"{axis}axis"]["title"]["text"]}
    for on_page, own in zip(shown["data"], chart.traces, strict=True):
        for axis in (set("xyz") & set(own)) - timed:
            np.testing.assert_allclose(points(on_page[axis]), points(own[axis]), 1e-9, 1e-12)


@pytest.mark.parametrize("name", LINKS)
def test_the_lines_reproduce_the_cards_and_the_chart(name):
    app = opened(*LINKS[name])
    while slow := [each for each in waiting(app) if "slower runs" not in each]:
        click(app, slow[0])
    assert not app.error
    printed, chart = shared(app)
    numbers = [float(each) for each in NUMBER.findall(str(printed))]
    for label, value in figures(app).items():
        for shown in NUMBER.findall(value.translate(POWERS).replace("×10", "e")):
            assert is_among(shown, numbers), (label, value, printed)
    assert bool(chart) == bool(app.get("plotly_chart"))
    if chart:
        assert_same_chart(app, chart)


def test_every_listed_name_exists_and_has_a_docstring():
    assert [name for name in LISTED if not pkgutil.resolve_name(name).__doc__] == []


def test_a_name_that_the_manual_does_not_list_is_found():
    program = "from pricing.studies.accuracy import cost\nfrom pricing import price\ncost.plan"
    assert undocumented(program) == {"pricing.studies.accuracy.cost.plan"}


def test_the_lines_hold_only_what_they_use_and_a_text_stays_a_text():
    text = 'a "b"\n\\'
    part = snippet.Part("from math import e\nkept = name, e * steps", {"name": text, "unused": 1})
    lines, scope = snippet.program([part], steps=2, market=None), {}
    exec(lines, scope)
    assert scope["kept"] == (text, 2 * np.e)
    assert "unused" not in lines
    assert "market" not in lines


@pytest.mark.parametrize(
    ("characters", "warning"), [(7_000, None), (9_000, "nginx"), (70_000, "Streamlit may")]
)
def test_a_link_that_is_too_long_is_called_so(characters, warning):
    unpackable = "".join(random.Random(1).choices(string.ascii_letters, k=characters))
    said = messages(click(opened("pricer", f"view={unpackable}"), "Share"))
    assert warning in said if warning else not said
