"""The tabs of /tree, on the put with S = 4, K = 5, u = 2, d = ½ and 25% a step."""

import json
import re

import pytest

from tests.pages.driver import (
    click,
    figures,
    messages,
    number,
    opened,
    rerun,
    shared,
    table,
    text,
    traces,
    widget,
)

PUT = "S=4&K=5&q=0&n=2&kind=put&tree=up-down&up=2&down=0.5&step_rate=0.25"
LOOKBACK = f"{PUT}&n=3&exercise=european&pays=lookback&floating=yes"
HULL = "S=50&K=50&T=5/12&sigma=0.4&r=0.1&q=0&kind=put&n=5&tree=crr"


def spec(app):
    return json.loads(app.get("plotly_chart")[0].proto.spec)


def boxes(app):
    """Each box's lines, by the decision there."""
    return {
        each["name"]: [re.sub("</?b>", "", box).replace("<br>", " | ") for box in each["text"]]
        for each in spec(app)["data"]
        if "text" in each
    }


def test_each_node_has_its_price_and_value_and_the_legend_only_the_marks_in_use():
    app = opened("tree", PUT)
    assert boxes(app) == {
        "Hold": ["4 | 1.36", "8 | 0.4"],
        "Exercise": ["2 | 3", "1 | 4", "4 | 1"],
        "Lapse": ["16 | 0"],
    }
    listed = [each["name"] for each in spec(app)["data"] if each.get("showlegend")]
    assert listed == ["Hold", "Exercise", "Lapse"]


@pytest.mark.parametrize(
    ("show", "at_eight"), [("shares", "−0.0833"), ("probability", "0.5"), ("state-price", "0.4")]
)
def test_the_nodes_can_show_other_figures(show, at_eight):
    assert boxes(opened("tree", f"{PUT}&show={show}"))["Hold"][1] == f"8 | {at_eight}"


def test_a_node_shows_its_arithmetic_and_its_portfolio_after_either_move():
    said = text(opened("tree", PUT))
    assert "0.8 × (0.5 × 0.4 + 0.5 × 3) = **1.36**" in said
    assert "sell 0.43333 shares and lend 3.0933" in said
    assert "Up: −0.43333 × 8 + 3.8667 = 0.4" in said
    assert "Down: −0.43333 × 2 + 3.8667 = 3" in said


def test_stepping_back_gives_no_answer_away():
    app = click(opened("tree", f"{HULL}&ups=1"), "Start at maturity")
    assert set(figures(app).values()) == {"?"}
    assert traces(app)["Not valued yet"][0].size == 15
    assert not re.search(r"4\.49|4\.488|4\.28", text(app) + str(boxes(app)))
    assert [each.label for each in app.get("download_button")] == ["CSV"]
    said = text(click(app, "Step back"))
    assert "**Decision: exercise.** The payoff is larger, so the node is worth **10.311**" in said
    assert re.search(r"Continuation value\*\*.*\n?.* = \*\*9\.89", said)
    nodes = shared(app)[1].table()
    assert (nodes["Option value"].isna() == (nodes["Step"] < 4)).all()
    assert click(app, "Finish").metric[0].value == "4.4885"
    assert "The continuous price is **4.2842**" in text(app)


def test_the_node_that_is_next_to_be_valued_is_left_as_a_question():
    said = text(opened("tree", f"{PUT}&front=2&step=1"))
    assert "0.8 × (0.5 × 1 + 0.5 × 4) = **?**" in said
    assert "Decision" not in said


def test_overruling_shows_its_cost_at_the_root_and_can_be_undone():
    app = click(opened("tree", f"{PUT}&step=1"), "Overrule: hold")
    # Holding today is then worth only 0.8 × (0.4 + 2)/2, so the holder takes the payoff of 1.
    assert (app.metric[0].value, app.metric[0].delta) == ("1", "overruling costs 0.36")
    assert "2 | 2*" in boxes(app)["Hold"]
    assert click(app, "Decide as is best").metric[0].value == "1.36"


def test_an_overruling_that_the_tree_has_no_room_for_is_named():
    app = opened("tree", f"{PUT}&exercise=european&overruled=1:0:0:exercise")
    assert app.metric[0].value == "0.96"
    assert "1 overruled decision is left out" in text(app)


def test_a_node_lists_its_states_and_each_path_can_stand_alone():
    app = opened("tree", f"{LOOKBACK}&step=2&ups=1&state=1")
    assert [each["Value"] for each in table(app, "Its 2 states")] == ["0.8, hold", "2.4, hold"]
    assert {"4 | high 4 | 0.8", "4 | high 8 | 2.4"} <= set(boxes(app)["Hold"])
    assert "max(8 − 4, 0) = **4**" in text(app)
    assert sum(map(len, boxes(opened("tree", f"{LOOKBACK}&scope=paths")).values())) == 15


def test_averages_show_their_interpolation():
    asian = f"{HULL}&T=1&n=20&kind=call&exercise=european&pays=asian&averages=4"
    said = text(opened("tree", f"{asian}&step=4&ups=2&state=2&scope=near"))
    up = re.search(r"\*\*Up\*\*, the mean becomes ([\d.]+), between .* = ([\d.]+)\.", said)
    assert number(up[1]) == pytest.approx((5 * 51.44 + 54.68) / 6, abs=0.005)
    assert number(up[2]) == pytest.approx(8.247, abs=0.005)


def test_a_large_tree_is_dots_and_zooms_to_the_chosen_node():
    large = f"{HULL}&n=30&step=20&ups=8"
    assert sum(x.size for name, (x, _) in traces(opened("tree", large)).items() if name) == 496
    app = opened("tree", f"{large}&scope=near")
    assert "this is a part of steps 19 to" in text(app)
    assert any(each.startswith("41.41 |") for kind in boxes(app).values() for each in kind)


def test_the_steps_follow_n_while_it_is_small_and_go_on_to_sixty():
    app = rerun(widget(opened("tree", HULL), "typed-drawn").set_value("7"))
    assert (app.query_params["n"], app.metric[0].delta) == ("7", "on 7 steps")
    assert rerun(widget(app, "typed-drawn").set_value("50")).metric[0].delta == "on 50 steps"
    app = rerun(widget(opened("tree"), "typed-drawn").set_value("3"))
    assert (app.query_params["n"], app.metric[0].delta) == ("1000", "on 3 steps")


def test_the_ledger_meets_the_options_value_at_each_step():
    app = opened("tree", f"{PUT}&view=path&path=TH")
    rows = table(app, "Step")
    assert [each["Wealth"] for each in rows] == [each["Option"] for each in rows]
    assert [each["Wealth"] for each in rows] == ["1.36", "3", "1"]
    assert [each["Kept"] for each in rows] == ["0", "1", "0"]  # the holder should have exercised
    assert click(click(app, "Back"), "Down").query_params["path"] == "DD"


@pytest.mark.parametrize(("path", "cause"), [("UXU", "U for up"), ("UUU", "the tree only 2")])
def test_a_bad_path_is_named_and_can_be_mended(path, cause):
    app = opened("tree", f"{PUT}&view=path&path={path}")
    assert cause in messages(app)
    assert not messages(rerun(widget(app, "typed-path").set_value("UD")))


def test_the_greeks_show_their_differences():
    said = text(opened("tree", f"{PUT}&view=greeks"))
    assert "(0.4 − 3) / (8 − 2) = **−0.43333**" in said
    assert "(−0.083333 − (−1)) / (½ × (16 − 1)) = **0.12222**" in said
    assert "(1 − 1.36) / 2 = **−0.18**" in said


def test_an_option_that_is_knocked_out_today_has_no_differences():
    assert "knocked out today" in messages(opened("tree", f"{PUT}&n=1&lower=4&view=greeks"))


def test_a_yield_that_was_left_in_an_exercise_is_pointed_out():
    assert "a yield of **7%**" in text(opened("tree", PUT.replace("&q=0", "")))


def test_the_control_variate_has_its_three_terms():
    terms = [number(each) for each in figures(opened("tree", f"{HULL}&view=control")).values()]
    assert terms == pytest.approx([4.25, 4.49, 4.32, 4.08], abs=0.005)


def test_the_grid_uses_the_volatility_and_marks_its_exercised_cells():
    app = opened("tree", f"{HULL}&n=10&tree=up-down&view=grid")
    assert "Volatility σ" in [each.label for each in app.slider]
    times, spots = traces(app)["Exercise"]
    assert spots[times == 0].max() == 35
    assert sum(map(len, boxes(app).values())) == 11 * 21


def test_a_grid_that_is_refused_keeps_its_boxes():
    app = opened("tree", f"{HULL}&view=grid&highest=40")
    assert "must be above the spot" in messages(app)
    assert not messages(rerun(widget(app, "typed-highest").set_value("100")))


def test_a_link_to_the_pricers_former_tab_opens_the_same_tree_with_its_pin():
    app = opened("pricer", f"{HULL}&view=tree&step=2&ups=0&pin=S%3D52%26kind%3Dput%26n%3D3")
    assert app.title[0].value.startswith("How does the tree")
    assert "the node is worth **10.361**" in text(app)
    assert len(app.get("plotly_chart")) == 2


def test_the_boundary_of_given_factors_is_that_trees_own():
    app = opened("boundary", PUT)
    assert figures(app) == {"Exercise today if": "S ≤ 1", "This tree's price": "1.36"}
    steps, spots = traces(app)["Tree with given factors, n = 2"]
    assert (steps.tolist(), spots) == ([0, 1, 2], pytest.approx([1, 2, 4]))
    assert traces(app)["The next node"][1] == pytest.approx([4, 8, 16])


def test_the_other_pages_say_that_they_do_not_use_the_rate_of_a_step():
    assert "own tree uses its interest a step" in text(opened("pricer", PUT))


@pytest.mark.parametrize("page", ["convergence", "comparison"])
def test_the_implicit_grid_is_among_the_methods(page):
    app = opened(page, f"{HULL}&n=30&methods=implicit-fd&coloured=implicit-fd")
    assert any(name.lower().startswith("implicit") for name in traces(app))
