"""Chains priced by QuantLib or by the scalar grid must give back what went into them."""

import datetime
import io
import math
import sys

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import pricing
from pricing import Curve, Dividend, InvalidInput, Market, Option, launcher
from pricing.quotes import Chain, analyze_chain, read_chain
from pricing.quotes.analysis import STATUSES
from pricing.studies.chains.chain import agreement

pytestmark = pytest.mark.slow

DAY = datetime.date(2027, 1, 5)  # a Tuesday
RATE = 0.05
YIELDS = {73: 0.01, 365: 0.08}


def volatility(strike):
    return 0.25 - 0.1 * math.log(strike / 100)


def quantlib_price(kind, strike, days, dividend_yield):
    today = ql.Settings.instance().evaluationDate = ql.Date(5, 1, 2027)
    count = ql.Actual365Fixed()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        *(
            ql.YieldTermStructureHandle(ql.FlatForward(today, r, count))
            for r in (dividend_yield, RATE)
        ),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), volatility(strike), count)
        ),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + days))
    option.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.accurateScheme()))
    return option.NPV()


def chain_of(price, days, strikes, half_spread=0.02):
    rows = [
        (DAY + datetime.timedelta(each), kind, strike, price(kind, strike, each))
        for each in days
        for strike in strikes
        for kind in ("call", "put")
    ]
    quotes = pd.DataFrame(rows, columns=["expiry", "kind", "strike", "last"])
    quotes["bid"] = (quotes["last"] - half_spread).clip(lower=0)
    return Chain(quotes.assign(ask=quotes["last"] + half_spread), 100, DAY)


@pytest.fixture(scope="module")
def chain():
    def price(kind, strike, days):
        return quantlib_price(kind, strike, days, YIELDS[days])

    return chain_of(price, YIELDS, (55, 80, 90, 95, 100, 105, 110, 115, 140))


@pytest.fixture(scope="module")
def table(chain):
    return analyze_chain(chain, rate=RATE)


def test_the_yield_and_the_smile_come_back(table):
    true = (365 * table.maturity).round().map(YIELDS)
    assert table.dividend_yield.to_numpy() == pytest.approx(true, abs=3e-5)
    assert table.forward.to_numpy() == pytest.approx(
        100 * np.exp((RATE - true) * table.maturity), 1e-4
    )
    near = table[table.strike.between(90, 115)]
    assert near.iv.to_numpy() == pytest.approx(near.strike.map(volatility), abs=1e-4)
    assert (near.iv_bid < near.iv).all() and (near.iv < near.iv_ask).all()
    assert agreement(table).agreeing == agreement(table).pairs > 0


def test_a_wrong_yield_shows_as_disagreement(chain):
    assert agreement(analyze_chain(chain, rate=RATE, dividend_yield=0.04)).agreeing == 0


def test_greeks_premium_and_decisions_match_the_scalar_functions(table):
    for row in table.itertuples():
        option = Option(kind=row.kind, strike=row.strike, maturity=row.maturity)
        market = Market(
            spot=100,
            rate=RATE,
            volatility=volatility(row.strike),
            dividend_yield=row.dividend_yield,
        )
        assert row.exercise_now == (row.payoff > 0 and row.last < row.payoff + 1e-6)
        if 90 <= row.strike <= 115:
            european = Option(**vars(option) | {"exercise": "european"})
            premium = row.last - pricing.price(european, market).value
            assert row.premium == pytest.approx(premium, abs=2e-3)
            assert row.delta == pytest.approx(pricing.greeks(option, market).delta, abs=1e-3)
            assert row.iv_european >= row.iv - 1e-4
    assert set(table[table.exercise_now].kind) == {"call", "put"}


def test_the_yields_error_holds_when_quotes_sit_anywhere_in_their_spread(chain):
    for seed in range(5):
        shift = np.random.default_rng(seed).uniform(-0.02, 0.02, len(chain.quotes))
        quotes = chain.quotes.assign(bid=chain.quotes.bid + shift, ask=chain.quotes.ask + shift)
        quotes.loc[8, ["bid", "ask"]] += 1  # and one is stale
        found = analyze_chain(Chain(quotes, 100, DAY), rate=RATE)
        true = (365 * found.maturity).round().map(YIELDS)
        assert ((found.dividend_yield - true).abs() <= found.yield_error).all()
        assert found.yield_error.max() < 0.004


@pytest.mark.parametrize(("ex_in_days", "today"), [(1, True), (10, False)])
def test_calls_before_a_dividend(ex_in_days, today):
    dividends = [Dividend(time=ex_in_days / 365, cash=1.5)]
    market = Market(spot=100, rate=RATE, volatility=0.2, dividend_yield=0.005, dividends=dividends)

    def price(kind, strike, days):
        return pricing.price(Option(kind=kind, strike=strike, maturity=days / 365), market).value

    found = analyze_chain(
        chain_of(price, [30], (90, 98, 100, 102), 0.03), rate=RATE, dividends=dividends
    )
    assert found.dividend_yield[0] == pytest.approx(0.005, abs=5e-4)
    growth = RATE - 0.005
    forward = (100 - 1.5 * math.exp(-growth * ex_in_days / 365)) * math.exp(growth * 30 / 365)
    assert found.forward[0] == pytest.approx(forward, abs=5e-3)
    assert found.exercise_before_dividend.tolist() == [True] + [False] * 7
    assert found.exercise_now.tolist() == [today] + [False] * 7


@pytest.mark.parametrize(
    ("forward_rates", "dividends"),
    [((0.01, 0.04, 0.08), ()), ((0.08, 0.04, 0.01), (Dividend(time=0.4, cash=2),))],
)
def test_a_curve_of_rates_counts_in_its_order(forward_rates, dividends):
    curve = Curve(times=(0.25, 0.5, 1), values=forward_rates)
    market = Market(spot=100, rate=curve, volatility=0.25, dividend_yield=0.01, dividends=dividends)

    def price(kind, strike, days):
        return pricing.price(Option(kind=kind, strike=strike, maturity=days / 365), market).value

    chain = chain_of(price, [365], (85, 100, 115, 150, 200))
    implied = analyze_chain(chain, rate=curve, dividends=dividends).iloc[0]
    assert abs(implied.dividend_yield - 0.01) < implied.yield_error < 1e-3
    found = analyze_chain(chain, rate=curve, dividend_yield=0.01, dividends=dividends)
    zero_rate = np.dot(forward_rates, (0.25, 0.25, 0.5))
    assert found.rate[0] == pytest.approx(zero_rate)
    paid = 2 * math.exp(-0.08 * 0.25 - 0.04 * 0.15 + 0.01 * 0.4) if dividends else 0
    assert found.forward[0] == pytest.approx((100 - paid) * math.exp(zero_rate - 0.01))
    miss = (found.iv[:6] - 0.25).abs()
    assert miss.max() < 5e-4 and (miss < found.iv_error[:6] + 2e-4 / found.vega[:6]).all()
    assert found.exercise_now.tolist() == (found["last"] < found.payoff + 1e-9).tolist()
    exact = pricing.greeks(Option(kind="put", strike=115, maturity=1), market)
    for name, value in vars(exact).items():
        assert found[name][5] == pytest.approx(value, rel=0.02), name
    flat = analyze_chain(chain, rate=zero_rate, dividend_yield=0.01, dividends=dividends)
    assert abs(flat.iv[5] - 0.25) > 0.005


def test_a_flat_curve_is_its_rate(chain, table):
    flat = Curve(times=(0.1, 0.5), values=(RATE, RATE))
    pd.testing.assert_frame_equal(analyze_chain(chain, rate=flat), table)
    with pytest.raises(InvalidInput, match="dividend_yield must be a"):
        analyze_chain(chain, rate=RATE, dividend_yield=flat)


def test_each_quote_without_a_volatility_says_why():
    text = """Expiry,Type,Strike,Bid,Ask,Note
        2027-03-19,C,100,-,-,missing
        2027-03-19,C,101,0,0.05,one-sided
        2027-03-19,C,102,3,-,one-sided
        2027-03-19,C,103,3,2,crossed
        2027-01-04,C,100,1,2,expired
        2027-03-19,P,150,49.5,50.5,at-floor
        2027-03-19,P,160,58,59,below-floor
        2027-03-19,C,104,101,102,above-cap
        2027-03-19,C,105,2,2,ok"""
    found = analyze_chain(read_chain(io.StringIO(text)), rate=RATE, spot=100, date=DAY)
    assert found.status.tolist() == [line.split(",")[-1] for line in text.splitlines()[1:]]
    assert set(found.status) <= {*STATUSES, "ok"}
    assert found.iv.notna().tolist() == [False] * 8 + [True]
    assert found.iv_ask.notna()[1] and found.iv_bid.notna()[2] and found.iv_bid.isna()[3]
    assert set(found.yield_source) == {"assumed"}


def test_last_prices_serve_only_without_any_bid_or_ask(chain, table):
    found = analyze_chain(Chain(chain.quotes.assign(bid=0, ask=0), 100, DAY), rate=RATE)
    assert found.iv[8] == pytest.approx(table.iv[8], abs=1e-4)


def test_a_time_of_day_counts_to_the_close_and_european_options_wait(chain):
    timed = Chain(chain.quotes, 100, DAY, time=datetime.time(10))
    found = analyze_chain(timed, rate=RATE, exercise="european")
    assert found.maturity[0] == pytest.approx(73.25 / 365)
    assert not found.exercise_now.any() and found.premium.max() == 0


def test_what_is_missing_is_named(chain):
    with pytest.raises(InvalidInput, match=r"`spot` is needed.*about 100\.\d"):
        analyze_chain(Chain(chain.quotes, None, DAY), rate=RATE)
    with pytest.raises(InvalidInput, match="`date` is needed"):
        analyze_chain(Chain(chain.quotes, 100), rate=RATE)
    with pytest.raises(InvalidInput, match=r"`date` is needed.*`spot` is needed"):
        analyze_chain(Chain(chain.quotes), rate=RATE)
    with pytest.raises(InvalidInput, match="percentage"):
        analyze_chain(chain, rate=4)
    for rate in (RATE, Curve(times=(0.1, 1), values=(0.01, 0.02))):
        assert analyze_chain(Chain(chain.quotes[:0], 100, DAY), rate=rate).empty
        late = analyze_chain(chain, rate=rate, date="2027-06-01")
        assert set(late.status[late.maturity == 0]) == {"expired"}


def test_the_command(chain, table, tmp_path, monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["lattice-lab", "chain", str(path), *arguments])
        return launcher.main(), *capsys.readouterr()

    chain.quotes.to_csv(path := tmp_path / "xyz.csv", index=False)
    code, out, err = run("--rate", "5%", "--spot", "100", "--date", "5 Jan 2027")
    assert (code, "100%" in err, "Read 36 quotes" in err) == (0, True, True)
    assert pd.read_csv(io.StringIO(out)).iv.to_numpy() == pytest.approx(table.iv, nan_ok=True)
    code, out, err = run("--rate", "-0.5%", "--date", "2027-01-05")
    assert (code, out, "--spot is needed" in err) == (2, "", True)
    assert "is being read" in run("--rate", "5%", "-o", str(path))[2]
