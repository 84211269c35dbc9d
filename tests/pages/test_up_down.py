"""Hull's two-step put, with u = 1.2 and d = 0.8: 5.0896 if American."""

from urllib.parse import quote

import pytest

from tests.pages.driver import click, messages, opened, rerun, shared, table, text, traces, widget

HULL = "S=50&K=52&T=2&r=0.05&q=0&kind=put&n=2&tree=up-down&up=1.2&down=0.8"


@pytest.mark.parametrize("sigma", ["0.3", "0"])
def test_the_tree_is_drawn_whatever_the_volatility(sigma):
    app = opened("pricer", f"{HULL}&view=tree&sigma={sigma}")
    drawn = traces(app)
    assert drawn["Hold"][1] == pytest.approx([50, 60])
    assert drawn["Exercise"][1] == pytest.approx([40, 32, 48])
    assert drawn["Lapse"][1] == pytest.approx([72])
    assert "u = 1.2, d = 0.8" in text(app)
    assert "p = 0.62818" in text(app)
    assert "n = 2: **5.0896**." in text(opened("pricer", f"{HULL}&sigma={sigma}"))
    assert "so the node is worth **5.0896**" in text(app)


def test_the_python_lines_hold_the_factors_and_the_drawn_steps():
    printed, _ = shared(opened("pricer", HULL.replace("n=2", "n=1000&drawn=2")))
    (tree,) = [each for each in printed if getattr(each, "method", "") == "up-down"]
    assert tree.value == pytest.approx(5.0896, abs=5e-5)


def test_an_arbitrage_is_refused_in_words_and_the_factors_can_be_mended():
    app = rerun(widget(opened("tree", HULL), "typed-up").set_value("1.01"))
    assert "allow arbitrage" in messages(app)
    assert not app.get("plotly_chart")
    assert (widget(app, "typed-up").value, widget(app, "typed-down").value) == ("1.01", "0.8")
    assert "**5.0896**" in text(rerun(widget(app, "typed-up").set_value("1.2")))


def exercised_in_each_tree(app):
    return [traces(app, place)["Exercise"][1] for place in range(len(app.get("plotly_chart")))]


def test_a_pin_holds_the_factors():
    app = click(opened("tree", HULL), "Pin")
    assert len(app.get("plotly_chart")) == 1
    app = rerun(widget(app, "typed-down").set_value("0.7"))
    now, pinned = exercised_in_each_tree(app)
    assert now == pytest.approx([35, 24.5, 42])
    assert pinned == pytest.approx([40, 32, 48])
    assert "Down factor d `0.8` → `0.7`" in text(app)


def test_a_pinned_tree_keeps_its_own_steps():
    pin = quote("S=50&K=52&T=2&r=0.05&q=0&kind=put&n=1")
    now, pinned = exercised_in_each_tree(opened("pricer", f"{HULL}&view=tree&step=2&pin={pin}"))
    assert now == pytest.approx([40, 32, 48])
    assert pinned == pytest.approx([40])


def test_an_unreadable_factor_can_be_mended_beside_a_pin():
    app = click(opened("tree", HULL), "Pin")
    app = rerun(widget(app, "typed-up").set_value("high"))
    assert "Up factor u" in messages(app)
    assert "**5.0896**" in text(rerun(widget(app, "typed-up").set_value("1.2")))


@pytest.mark.parametrize("page", ["convergence", "comparison"])
def test_pages_that_need_a_limit_leave_it_out_and_say_why(page):
    app = opened(page, HULL)
    assert "has no limit" in text(app)
    assert not any("given factors" in name for name in traces(app))


def test_it_is_among_the_methods_that_do_not_apply():
    rows = table(opened("comparison", "view=others&n=20"), "Method")
    (reason,) = [row["Why not"] for row in rows if "given factors" in row["Method"]]
    assert "a model of its own" in reason
