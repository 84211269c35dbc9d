"""Quotes of a user's chain as the contract and as legs: the money, the time and the underlying."""

import datetime
import gzip
import math
from itertools import product
from urllib.parse import urlencode

import pytest
from scipy.stats import norm

from pages.inputs.contract import contract_of
from pages.inputs.position import legs_of
from pricing import Position, price
from tests.pages.driver import click, figures, messages, opened, rerun, shared, text, widget
from tests.pages.test_chain import choose, clickable, typed

pytestmark = pytest.mark.slow

RATE, NOON = 0.04, datetime.datetime(2027, 1, 5, 12)
HEADER = "Symbol,Bid,Ask,Underlying price,Quote date"


def quotes(root, expiry, forward, strikes, spot, hour=16.0, volatility=0.4):
    """Lines of a file at Black's prices, with a skew and a spread of two cents."""
    end = datetime.datetime.fromisoformat(expiry) + datetime.timedelta(hours=hour)
    years = (end - NOON) / datetime.timedelta(days=365)
    for strike, (kind, sign) in product(strikes, (("C", 1), ("P", -1))):
        deviation = (volatility - 0.3 * math.log(strike / forward)) * math.sqrt(years)
        d1 = math.log(forward / strike) / deviation + deviation / 2
        value = sign * (forward * norm.cdf(sign * d1) - strike * norm.cdf(sign * (d1 - deviation)))
        value *= math.exp(-RATE * years)
        symbol = f"{root}{end:%y%m%d}{kind}{round(1000 * strike):08d}"
        yield f"{symbol},{value - 0.01:.2f},{value + 0.01:.2f},{spot},{NOON:%Y-%m-%d %H:%M}"


SHARE = [
    *quotes("ABC", "2027-01-22", 215.4, (210, 215, 220), 213.88),  # a yield of about −11%
    *quotes("ABC", "2027-06-18", 216.0, (210, 220, 260), 213.88, volatility=0.6),
]
OTHER = list(quotes("DEF", "2027-03-19", 50.4, (48, 50, 52), 50))
INDEX = [
    *quotes("SPX", "2027-01-15", 5005, (4950, 5000, 5050), 5000, 9.5, 0.15),
    *quotes("SPXW", "2027-01-15", 5005.1, (4950, 5000, 5050), 5000, 16, 0.2),
]
FUTURES = [
    *quotes("CL", "2027-03-17", 70, (68, 70, 72), 70),
    *quotes("CL", "2027-06-16", 76, (74, 76, 78), 70),
]


def upload(app, lines):
    return rerun(app.file_uploader[0].upload("mine.csv", "\n".join([HEADER, *lines]).encode()))


def with_chain(lines, query=""):
    return upload(clickable(f"r={RATE}&{query}"), lines)


def trade(app, verb, label):
    return click(choose(app, label), verb)


def switch(app, label, value):
    (found,) = [each for each in app.button_group if each.label == label]
    return rerun(found.set_value(value))


def texts(app):
    return dict(app.session_state["texts"])


def on_position(app, **also):
    return opened("position", urlencode(texts(app) | also))


def sides(line):
    return tuple(map(float, line.split(",")[1:3]))


def assert_worth_their_quotes(app, lines, chosen, legs=()):
    option, market, _ = contract_of(texts(app))
    assert price(option, market).value == pytest.approx(sum(sides(lines[chosen])) / 2, abs=2e-3)
    held = legs_of(texts(app)).position.legs if legs else ()
    for leg, label in zip(held, legs, strict=True):
        value = price(Position(legs=[leg]), market).value / leg.quantity
        assert value == pytest.approx(sum(sides(lines[label])) / 2, abs=2e-3)


@pytest.mark.parametrize(
    ("dividends", "received"), [("", 0), ("Ex-date,Amount\n2027-01-12,1", 100)]
)
def test_shares_beside_a_chains_call_are_paid_only_real_dividends(dividends, received):
    app = with_chain(SHARE, "legs=share:1::::213.88&size=contract")
    trade(rerun(app.text_area("chain-dividends-side").set_value(dividends)), "Sell", 4)
    assert float(texts(app)["q"]) < -0.1
    found, premium = shared(on_position(app))[0][2], 100 * sides(SHARE[4])[0]
    assert found.highest.value == pytest.approx(22_000 - 21_388 + premium + received)
    assert found.lowest.value == pytest.approx(premium - 21_388 + received)


def test_dates_from_a_time_of_day_stay_dates_and_age():
    app = with_chain(SHARE)
    rerun(app.text_area("chain-dividends-side").set_value("Ex-date,Amount\n2027-01-12,1"))
    link = texts(trade(app, "Buy", 2))
    assert (link["T"], link["dividends"]) == ("2027-01-22", "2027-01-12:1")
    assert_worth_their_quotes(app, SHARE, 2, [2])
    later = link | {"today": "2027-01-11 from 12:00"}
    assert legs_of(later).position.expiries[0] * 365 == pytest.approx(11 + 4 / 24)
    assert contract_of(later).market.dividends[0].time * 365 * 24 == pytest.approx(21.5)


def test_a_look_at_another_quote_leaves_the_position_as_it_is():
    app = trade(trade(with_chain(SHARE), "Buy", 0), "Sell", 4)
    before = figures(on_position(app))
    assert figures(on_position(choose(app, 10))) == before
    # A narrow spread's price, as a share of its width, is about the chance that it pays.
    share = (sum(sides(SHARE[0])) - sum(sides(SHARE[4]))) / 2 / 10
    assert float(before["Probability of a profit"][:-1]) == pytest.approx(100 * share, abs=1)


def test_the_chosen_quote_and_the_legs_follow_the_rate_but_not_over_an_edit():
    app = choose(trade(with_chain(SHARE), "Buy", 9), 6)
    rerun(widget(app, "slider-r").set_value(0.1))
    assert_worth_their_quotes(app, SHARE, 6, [9])
    app.session_state["texts"]["sigma"] = "0.77"
    assert texts(typed(app, "spot", "214", "side")).items() >= {("sigma", "0.77"), ("S", "214")}


def test_legs_wait_with_their_own_market_while_another_chain_is_traded():
    app = trade(trade(with_chain(SHARE), "Buy", 0), "Sell", 4)
    before = texts(app)
    assert "Another underlying" in text(upload(app, OTHER))
    trade(app, "Buy", 3)
    assert "2 legs on another underlying, at S = `213.88`" in text(app)
    assert_worth_their_quotes(app, OTHER, 3, [3])
    assert texts(click(app, "Bring back")).items() >= before.items()
    assert "1 leg on another underlying, at S = `50`" in text(app)


def test_legs_from_a_link_join_a_chain_only_if_the_user_says_so():
    query = "S=200&legs=put:1:200:2027-03-19:american:9&today=2027-01-05"
    assert "legs" not in texts(choose(with_chain(SHARE, query), 0))
    app = trade(click(with_chain(SHARE, query), "They are on this one"), "Buy", 0)
    assert texts(app)["legs"].startswith("put:1:200:2027-03-19:american:9;call:1:210")


def test_the_legs_are_listed_and_can_be_removed():
    app = trade(trade(trade(with_chain(SHARE), "Buy", 0), "Sell", 4), "Buy", 1)
    click(app, f"−1 × 220 call, 22 Jan 2027 at {sides(SHARE[4])[0]:g}")
    assert_worth_their_quotes(app, SHARE, 1, [0, 1])
    assert "legs" not in texts(click(app, "Clear the legs"))


def test_a_call_can_be_reached_from_its_put():
    app = click(choose(with_chain(SHARE), 3), "The call")
    assert (texts(app)["kind"], texts(app)["K"]) == ("call", "215")


def test_an_index_is_european_and_its_morning_is_another_expiry():
    app = with_chain(INDEX, "view=table")
    (menu,) = [each for each in app.selectbox if each.label == "Expiry"]
    assert menu.options == ["15 January 2027 AM", "15 January 2027"]
    rerun(menu.select("2027-01-15 AM"))
    assert figures(app)["σ at the money"].startswith("15.0")
    assert set(app.dataframe[0].value["expiry"]) == {"2027-01-15 AM"}
    assert len(rerun(app.toggle("chain-all-expiries").set_value(True)).dataframe[0].value) == 12
    trade(trade(app, "Sell", 2), "Buy", 8)
    assert "5000:2027-01-15 AM:european" in texts(app)["legs"]
    assert_worth_their_quotes(app, INDEX, 8, [2, 8])
    assert texts(switch(app, "The chain's exercise", "american"))["exercise"] == "american"
    assert "· American ·" in text(app)


def test_each_expiry_on_futures_is_handed_over_with_its_own_price():
    app = trade(switch(with_chain(FUTURES), "Options on", "futures"), "Buy", 8)
    market = contract_of(texts(app)).market
    assert (market.underlying, market.spot) == ("futures", pytest.approx(76, abs=0.02))
    assert_worth_their_quotes(app, FUTURES, 8, [8])
    assert_worth_their_quotes(trade(app, "Buy", 2), FUTURES, 2, [2])
    assert "1 leg on another underlying" in text(app)


@pytest.mark.parametrize("view", ["smile", "surface", "european", "yield", "exercise", "table"])
def test_a_chain_on_futures_has_every_tab_and_shares_its_lines(view):
    app = switch(with_chain(FUTURES, f"view={view}"), "Options on", "futures")
    assert not messages(app)
    assert float(figures(app)["Futures price"]) == pytest.approx(70, abs=0.02)
    assert '"underlying": "futures"' in click(app, "Share").code[1].value


def test_a_yield_beyond_the_links_limit_keeps_the_forward_and_the_price():
    lines = list(quotes("HTB", "2027-02-19", 14.8, (13, 15, 17), 20, volatility=1.5))
    app = trade(with_chain(lines), "Buy", 3)
    app = switch(app, "The chain's exercise", "european")
    option, market, _ = contract_of(texts(app))
    growth = math.exp((RATE - market.dividend_yield) * option.maturity)
    assert market.spot * growth == pytest.approx(14.8, abs=0.02)
    assert "so they get the spot" in text(app)
    assert_worth_their_quotes(app, lines, 3, [3])


def test_what_was_typed_about_one_file_does_not_reach_the_next():
    app = switch(with_chain(SHARE), "The chain's exercise", "european")
    typed(app, "yield", "5%", "side")
    switch(
        typed(typed(app, "spot", "200", "side"), "date", "2027-01-04", "side"),
        "Options on",
        "futures",
    )
    upload(app, OTHER)
    assert "spot 50 · 5 January 2027, 12:00 · American" in text(app)
    assert app.metric[1].delta.startswith("implied")
    assert not [key for key in texts(app) if key.startswith("chain_")]


def test_a_files_yield_is_not_in_the_link_that_a_reload_opens():
    app = with_chain(SHARE)
    before = texts(app).copy()
    typed(app, "yield", "5%", "side")
    assert app.metric[1].delta == "as given"
    assert texts(app) == before
    assert "Yield δ" in typed(app, "yield", "much", "side").error[0].value


def test_the_date_box_keeps_its_time_zone():
    app = typed(with_chain(SHARE), "date", "2027-01-05 09:00 PT", "side")
    assert "5 January 2027, 12:00" in text(app)
    assert_worth_their_quotes(choose(app, 2), SHARE, 2)


def test_an_implausible_dividend_is_questioned():
    app = with_chain(OTHER)
    rerun(app.text_area("chain-dividends-side").set_value("Ex-date,Amount\n2027-02-10,26"))
    assert "Is it in cents" in messages(app)


def test_an_adjusted_root_is_analysed_only_when_the_user_insists():
    app = with_chain([line.replace("DEF", "DEF1") for line in OTHER])
    assert "adjusted contract" in messages(app) and not app.metric
    assert "σ at the money" in figures(click(app, "Analyse at this spot"))


def test_a_file_that_is_no_chain_is_told_so_without_menus():
    history = b"Date,Open,High,Low,Close,Volume\n2027-01-04,10,11,9,10.5,1000\n"
    app = rerun(opened("chain").file_uploader[0].upload("history.csv", history))
    assert "`history.csv` is no option chain" in messages(app)
    assert not app.selectbox


def test_a_table_of_other_numbers_gets_its_menus_only_on_request():
    flowers = b"Length,Width,Species\n5.1,3.5,setosa\n4.9,3.0,setosa\n"
    app = rerun(opened("chain").file_uploader[0].upload("flowers.csv", flowers))
    assert "may be no option chain" in text(app) and not app.selectbox
    assert rerun(app.toggle[0].set_value(True)).selectbox("chain-column-strike-page")


def test_hestons_model_is_fitted_to_futures_and_stays_on_them():
    app = switch(with_chain(FUTURES, "view=heston"), "Options on", "futures")
    switch(app, "The chain's exercise", "european")
    option, market, _ = contract_of(texts(click(click(app, "Fit Heston"), "Use this model")))
    assert (market.underlying, option.strike) == ("futures", 70)
    assert price(option, market).value == pytest.approx(sum(sides(FUTURES[2])) / 2, abs=0.05)


def test_a_packed_chain_is_read_under_a_pasted_curve_of_par_yields():
    packed = gzip.compress("\n".join([HEADER, *OTHER]).encode())
    app = rerun(opened("chain").file_uploader[0].upload("mine.csv.gz", packed))
    paste_curve(app, "Date,3 Mo,6 Mo,1 Yr\n01/05/2027,5.00,5.00,5.00")
    rate = contract_of(texts(app)).market.rate
    assert rate.values[0] == pytest.approx(4 * math.log(1 + 0.05 / 4), abs=2e-5)
    assert "6 quotes" in text(app) and "a curve of rates from 4.969%" in text(app)


def paste_curve(app, table):
    app.session_state["chain-curve"] = True
    rerun(app).text_area("pasted").set_value(table)
    app.session_state["chain-curve"] = True
    return click(app, "Replace the schedule")


def paste_dividends(app, table="Ex-date,Amount\n2027-01-12,1"):
    return rerun(app.text_area("chain-dividends-side").set_value(table))


def test_a_curve_of_several_days_follows_the_date_of_the_quotes():
    history = "Date,3 Mo,1 Yr\n2027-01-06,6,6\n2027-01-05,5,5\n2027-01-04,4,4"
    assert texts(paste_curve(with_chain(OTHER), history))["r"] == "0.05"
    app = upload(paste_curve(opened("chain"), history), OTHER)
    assert texts(app)["r"] == "0.05"
    assert texts(typed(app, "date", "2027-01-04", "side"))["r"] == "0.04"
    typed(app, "date", "2027-02-01", "side")
    assert "no values of 1 February 2027, so those of 6 January 2027" in messages(app)


def test_dividends_come_back_with_their_ticker_until_the_chain_is_forgotten():
    app = upload(paste_dividends(with_chain(SHARE)), OTHER)
    assert "no cash dividends" in text(app) and "Set aside" not in text(app)
    assert "1 cash dividend" in text(upload(app, SHARE[:6]))
    assert "no cash dividends" in text(upload(click(app, "Forget my chain"), SHARE))


def test_dividends_pasted_before_the_upload_are_offered_to_it():
    app = upload(paste_dividends(opened("chain")), SHARE)
    assert "no cash dividends" in text(app)
    assert "1 cash dividend" in text(click(app, "Use them here"))
    assert "2 cash dividends" in text(click(app, "Forget my chain"))


def test_one_shares_dividends_are_never_offered_to_another():
    app = upload(trade(paste_dividends(with_chain(SHARE)), "Buy", 0), OTHER)
    assert "read without" not in text(app)
    choose(click(trade(app, "Buy", 3), "Bring back"), 2)
    assert "without your dividends" not in text(app)


def test_a_covered_call_is_built_on_the_chain_and_counted_to_the_cent():
    app = trade(paste_dividends(with_chain(SHARE, "size=contract")), "Sell", 4)
    page = on_position(click(app, "Add the share at 213.88"))
    loss = 21_388 - 100 * sides(SHARE[4])[0] - 100
    shown = figures(page)
    assert float(shown["Largest loss at expiry"][1:].replace(",", "")) == pytest.approx(loss)
    assert float(shown["Break-even"]) == pytest.approx(loss / 100)
    assert "Drop the yield" not in [each.label for each in page.button]


def test_a_large_amount_is_not_rounded_to_hundreds():
    page = opened("position", "S=21000&legs=put:1:21200:0.1:european:218.97&size=contract")
    assert figures(page)["Largest gain at expiry"].startswith("+2,098,103")


def test_a_share_from_one_chain_is_not_priced_on_the_next():
    app = click(trade(with_chain(SHARE), "Sell", 4), "Add the share")
    click(app, "−1 × 220 call")
    assert "share" not in texts(trade(upload(app, OTHER), "Buy", 3))["legs"]
    assert "1 leg on another underlying" in text(app)


def test_mornings_that_a_column_names_count_as_another_expiry():
    lines = [f"{HEADER},Settlement"]
    lines += [line.replace("SPXW", "SPX") + (",PM" if "SPXW" in line else ",AM") for line in INDEX]
    app = rerun(opened("chain").file_uploader[0].upload("mine.csv", "\n".join(lines).encode()))
    assert "12 quotes on `SPX` · 2 expiries" in text(app)
