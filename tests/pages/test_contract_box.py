"""A what-if on a real contract. Without dividends an American call is worth Black–Scholes."""

import math
from statistics import NormalDist
from urllib.parse import urlencode

import pytest
from scipy.optimize import brentq

from pages.inputs import written
from pricing.numerics.first_call import StillCompiling
from pricing.studies.holdings.scenario import Amount
from tests.pages.driver import click, figures, messages, number, opened, rerun, shared, text, widget

pytestmark = pytest.mark.slow

TODAY = "today=2026-12-08"
PROFIT = "Profit in the scenario"
LINE = "2 XYZ 19 Feb 2027 170 call at 19.85, spot 187.40"


def call(spot, days, sigma, strike=170):
    time, normal = days / 365, NormalDist().cdf
    width = sigma * math.sqrt(time)
    high = (math.log(spot / strike) + 0.02 * time) / width + width / 2
    return spot * normal(high) - strike * math.exp(-0.02 * time) * normal(high - width)


SIGMA = brentq(lambda sigma: call(187.4, 73, sigma) - 19.85, 0.01, 2)


def enter(app, line):
    return rerun(app.chat_input[0].set_value(line))


def typed(app, key, value):
    return rerun(widget(app, f"typed-{key}").set_value(value))


def answer(app, *texts):
    boxes = [each for each in app.text_input if each.key.startswith("answer-")]
    for box, value in zip(boxes, texts, strict=False):
        box.set_value(value)
    return click(app, "Price it")


def change_from_today(app):
    (card,) = [each for each in app.metric if each.label == PROFIT]
    return number(card.delta.partition(" from today")[0])


def link_of(app):
    return dict(app.session_state["texts"])


def test_a_line_sets_the_contract_and_its_quote_sets_sigma():
    app = enter(opened("pricer", TODAY), LINE)
    assert float(link_of(app)["sigma"]) == pytest.approx(SIGMA, abs=1e-6)
    assert number(figures(app)["American call"]) == pytest.approx(19.85, abs=1e-5)
    assert "from the quote · interest rate **2%** · no dividends" in text(app)
    typed(typed(app, "spot_then", "$175"), "days", "15 Jan 2027")
    profit = 200 * (call(175, 35, SIGMA) - 19.85)
    assert number(figures(app)[PROFIT]) == pytest.approx(profit, abs=0.01)
    typed(app, "paid", "$4.90")
    assert change_from_today(app) == pytest.approx(profit, abs=0.01)
    assert number(figures(app)[PROFIT]) == pytest.approx(profit + 2990, abs=0.01)
    (printed,) = [each for each in shared(app)[0] if isinstance(each, Amount)]
    assert printed.value == pytest.approx(profit + 2990, abs=0.01)


def test_what_is_missing_is_asked_for_and_nothing_changes_until_then():
    app = opened("pricer", f"{TODAY}&lower=90")
    before = link_of(app)
    enter(app, "-1 XYZ270219C00170000")
    assert "−1 × 170 call, American, to 19 February 2027" in text(app)
    assert "still needed" in messages(answer(app, "187.40"))
    assert "No volatility makes" in messages(answer(app, "187.40", "4.90"))
    assert link_of(app) == before
    texts = link_of(answer(app, "187.40", "25%"))
    assert [texts[key] for key in ("S", "sigma", "q", "quantity")] == ["187.4", "0.25", "0", "-1"]
    assert link_of(click(app, "Bring back"))["lower"] == "90"


def test_a_bad_line_is_named_and_changes_nothing():
    app = enter(opened("pricer", TODAY), "XYZ 19 Feb 2027 170 call [x](y)")
    assert "`[x]` is not understood" in messages(app)
    assert link_of(app) == {"today": "2026-12-08"}
    assert not messages(click(app, "Cancel"))


def test_dividends_from_the_position_page_and_a_new_fit():
    app = enter(opened("position", TODAY), LINE)
    assert figures(app)["Break-even"] == "189.85"
    assert figures(app)["Largest loss at expiry"] == "−3,970"

    def dividends():
        return next(each for each in app.text_input if each.label == "Cash dividends")

    assert "needs one cash amount" in messages(rerun(dividends().set_value("soon")))
    rerun(dividends().set_value("$0.85 on 5 Feb"))
    assert (link_of(app)["dividends"], dividends().value) == (
        "2027-02-05:0.85",
        "0.85 on 5 Feb 2027",
    )
    texts = link_of(click(app, "Fit σ"))
    pricer = opened("pricer", "&".join(f"{key}={each}" for key, each in texts.items()))
    assert number(figures(pricer)["American call"]) == pytest.approx(19.85, abs=1e-3)
    assert link_of(enter(app, "2/19/27 190C at 6"))["dividends"] == "2027-02-05:0.85"
    assert "dividends" not in link_of(enter(app, "ABC 2/19/27 190C at 6, spot 188"))


def reloaded(app):
    return opened("pricer", urlencode(link_of(app)))


def test_a_reload_keeps_the_quote_and_knows_whether_sigma_fits_it():
    app = reloaded(enter(opened("pricer", TODAY), LINE))
    assert "from the quote" in text(app)
    app = reloaded(typed(app, "r", "5%"))
    assert "from the quote" not in text(app)
    assert number(figures(app)["American call"]) > 20
    click(app, "Fit σ")
    assert number(figures(app)["American call"]) == pytest.approx(19.85, abs=1e-4)


def test_details_alone_amend_the_contract_that_was_typed():
    app = enter(opened("pricer", TODAY), LINE)
    enter(app, "spot 190")
    assert number(figures(app)["American call"]) == pytest.approx(call(190, 73, SIGMA), abs=1e-4)
    enter(app, "now 22.50")
    assert number(figures(app)["American call"]) == pytest.approx(22.5, abs=1e-4)
    assert (link_of(app)["quantity"], link_of(app)["paid"]) == ("2", "19.85")
    before = link_of(app)
    assert "No volatility makes" in messages(enter(app, "now 5.10"))
    assert link_of(app) == before
    enter(app, "rate 4%, dividend 0.85 on 5 Feb, now 22.50")
    assert (link_of(app)["r"], link_of(app)["dividends"]) == ("0.04", "2027-02-05:0.85")
    assert number(figures(app)["American call"]) == pytest.approx(22.5, abs=1e-3)
    assert "from the quote" in text(app)


def test_details_alone_complete_a_contract_that_waits_for_them():
    app = enter(enter(opened("pricer", TODAY), LINE), "3 ABC 19 Mar 2027 60 puts at 4.90")
    texts = link_of(enter(app, "spot 57.20"))
    assert [texts[key] for key in ("ticker", "S", "K", "kind")] == ["ABC", "57.2", "60", "put"]


def test_one_option_is_not_taken_for_the_legs():
    app = enter(opened("position", TODAY), f"100 XYZ shares\n-{LINE}")
    assert "Each leg has its own price" in messages(enter(app, "now 21"))
    assert "your legs are on Position" in text(reloaded(app))


@pytest.mark.parametrize("page", ["pricer", "position"])
def test_a_line_typed_on_a_first_start_is_priced_once_the_code_is_compiled(page, monkeypatch):
    def not_yet(*_):
        raise StillCompiling

    app = enter(opened(page, TODAY), LINE.removesuffix(", spot 187.40"))
    with monkeypatch.context() as patch:
        patch.setattr(written, "implied_volatility", not_yet)
        answer(app, "187.40")
        assert "as soon as the code is compiled" in text(app)
        assert "K" not in link_of(app)
    assert float(link_of(rerun(app))["sigma"]) == pytest.approx(SIGMA, abs=1e-6)
    assert "as soon as" not in text(app)


def test_a_hundred_shares_and_one_call():
    app = opened("position", "S=100&K=105&T=0.5&sigma=0.2&q=0")
    answer(enter(app, "100 shares and short one call"))
    assert "+100 shares, −1 × 105 call" in text(app)
    gain = 500 + 100 * call(100, 182.5, 0.2, strike=105)
    assert number(figures(app)["Largest gain at expiry"]) == pytest.approx(gain, abs=0.01)


def test_a_table_of_two_underlyings_asks_which():
    table = (
        "Symbol\tQty\tAvg Cost\tLast\nABC\t5\t10.00\t11.00\nXYZ\t200\t150.00\t187.40\n"
        "XYZ270219C00190000\t-2\t4.90\t6.10"
    )
    app = click(enter(opened("position", f"{TODAY}&days=73&spot_then=200"), table), "`XYZ`")
    enter(app, "What if it goes to 200?")
    assert figures(app)[PROFIT] == "+8,980"
    assert change_from_today(app) == pytest.approx(1740, abs=0.01)
    assert figures(app)["Break-even"] == "145.10"


@pytest.mark.parametrize(
    ("key", "value", "spot"),
    [
        ("move", "175", "330"),
        ("move", "$175", "175"),
        ("move", "to 175", "175"),
        ("move", "-10", "108"),
        ("spot_then", "175", "175"),
        ("spot_then", "10%", "132"),
    ],
)
def test_a_scenario_takes_a_price_or_a_percentage(key, value, spot):
    app = typed(opened("pricer", "view=scenario&spot_then=99"), key, value)
    assert f"at S = {spot} " in app.metric[-1].delta


def test_a_what_if_in_words():
    app = enter(opened("pricer", TODAY), f"{LINE}. What if it falls 5% by 15 Jan?")
    assert (link_of(app)["move"], link_of(app)["days"]) == ("-5", "2027-01-15")
    assert "one price or one percentage" in messages(enter(app, "what if it falls by 5"))


def test_a_link_without_a_strategy_keeps_its_covered_call():
    assert "+1 share, −1 × 100 call" in text(opened("position", "kind=put"))
    assert "−1 × 100 put" in text(opened("position", "strategy=short-put"))


@pytest.mark.parametrize(("cash", "shown"), [(0.01, "Hold"), (3, "S ≥ ")])
def test_the_next_ex_date_is_a_figure(cash, shown):
    app = opened("dividends", f"{TODAY}&T=2027-02-19&q=0&dividends=2027-02-05:{cash}")
    assert figures(app)["For the next dividend"].startswith(shown)
    assert app.metric[-1].delta in ("it is too small to matter", "exercise by Thu 4 Feb 2027")


def test_any_price_may_have_its_currency():
    app = opened("pricer", "S=$187.40&K=170 USD&T=73 days&q=0&view=implied&quote=$19.85")
    assert number(figures(app)["Implied volatility"]) == pytest.approx(SIGMA, abs=1e-4)


def test_cash_dividends_from_the_sidebar():
    app = opened("pricer", f"{TODAY}&q=0")
    app.session_state["more"] = True
    (box,) = [each for each in rerun(app).text_input if each.label == "Cash dividends"]
    rerun(box.set_value("0.85 on 5 Feb; 0.90 on 7 May 2027"))
    assert link_of(app)["dividends"] == "2027-02-05:0.85;2027-05-07:0.9"
