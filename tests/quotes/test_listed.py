"""Chains of real kinds of contract, priced by Black's formula or QuantLib, give back their σ."""

import datetime
import io
import json
import math
import pickle
import runpy
import sys
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import pricing
from pricing import Curve, Dividend, InvalidInput, Market, Option, launcher
from pricing.quotes import Chain, UnclearChain, analyze_chain, read_chain

RATE, SIGMA, HOUR = 0.04, 0.3, 1 / 24 / 365
DAY = datetime.date(2027, 1, 5)
KINDS = {"call": ql.Option.Call, "put": ql.Option.Put}


def read(*lines, **answers):
    return read_chain(io.StringIO("\n".join(lines)), **answers)


def black(kind, strike, years, forward=100.0, rate=RATE):
    deviation = SIGMA * math.sqrt(years)
    return ql.blackFormula(KINDS[kind], strike, forward, deviation, math.exp(-rate * years))


def american(kind, strike, days, spot, dividend_yield, sigma=SIGMA):
    today = ql.Settings.instance().evaluationDate = ql.Date(5, 1, 2027)
    count = ql.Actual365Fixed()
    rates = (ql.FlatForward(today, each, count) for each in (dividend_yield, RATE))
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        *map(ql.YieldTermStructureHandle, rates),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), sigma, count)),
    )
    payoff = ql.PlainVanillaPayoff(KINDS[kind], strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + days))
    option.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.accurateScheme()))
    return option.NPV()


def lines(root, expiry, price, strikes=(99, 100, 101)):
    """Rows of symbol, bid and ask."""
    return [
        f"{root}{expiry}{kind[0].upper()}{1000 * strike:08},{value - 1e-3:.6f},{value + 1e-3:.6f}"
        for strike in strikes
        for kind in KINDS
        for value in [price(kind, strike)]
    ]


def european_lines(root, expiry, years, **terms):
    return lines(root, expiry, lambda kind, strike: black(kind, strike, years, **terms))


def analysed(rows, **given):
    given = {"rate": RATE, "spot": 100, "date": DAY} | given
    return analyze_chain(read("Symbol,Bid,Ask", *rows), **given)


def notes(table):
    return " ".join(table.attrs["notes"])


@pytest.mark.parametrize(
    ("root", "style"),
    [
        *((root, "european") for root in ("SPXW", "$XSP", "NDXP", "RUT", "VIXW", "DJX", "XEO")),
        *((root, "american") for root in ("OEX", "SPY", "BTC", "DAX")),  # the last three are funds
    ],
)
def test_the_style_follows_the_root_and_can_be_changed(root, style):
    chain = read("Symbol,Bid,Ask", f"{root}271217P00200000,99.9,100")
    assert ("are European" in " ".join(chain.notes)) == (style == "european")
    for given, used in ((None, style), ("american",) * 2, ("european",) * 2):
        table = analyze_chain(chain, rate=RATE, spot=100, date=DAY, exercise=given)
        assert (table.attrs["exercise"], table.exercise_now[0]) == (used, used == "american")


@pytest.mark.parametrize("ticker", ["^GSPC", "$SPX.X", "_SPX", "ODAX", "NIFTY", "ETHUSDT"])
def test_an_index_is_known_however_it_is_written(ticker):
    chain = read("Root,Expiry,Type,Strike,Bid", f"{ticker},2027-03-19,P,100,200")
    assert chain.listing.exercise == "european"


def test_an_index_is_known_from_the_files_name(tmp_path):
    (path := tmp_path / "rut_eod.csv").write_text("Expiry,Type,Strike,Bid\n2027-03-19,P,100,2")
    assert read_chain(path).listing.exercise == "european"


@pytest.mark.parametrize(("monthly", "weekly"), [("SPX", "SPXW"), ("NDX", "NDXP"), ("RUT", "RUTW")])
@pytest.mark.parametrize(
    ("expiry", "date", "hours"),
    [
        ("270319", "2027-03-18 15:00", 18.5),
        ("270319", "2027-03-18", 17.5),
        ("270617", "2027-06-16 15:00", 18.5),  # the Friday is a holiday
    ],
)
def test_morning_and_afternoon_contracts_of_one_date(monthly, weekly, expiry, date, hours):
    rows = european_lines(monthly, expiry, hours * HOUR)
    rows += european_lines(weekly, expiry, (hours + 6.5) * HOUR)
    table = analysed(rows, date=date)
    assert table.iv.to_numpy() == pytest.approx([SIGMA] * 12, abs=1e-4)
    assert table.settlement.tolist() == ["morning"] * 6 + ["close"] * 6
    alone = read("Symbol,Bid,Ask", *rows, ticker=weekly)
    assert alone.quotes.bid.tolist() == table.bid[6:].tolist()
    again = analyze_chain(alone, rate=RATE, spot=100, date=date)
    assert again.maturity[0] == table.maturity[6]


def test_weeklies_listed_under_the_index_settle_at_the_close():
    chain = read("Root,Expiry,Type,Strike,Bid", "SPX,2027-03-12,P,100,2", "SPX,2027-03-19,P,100,2")
    table = analyze_chain(chain, rate=RATE, spot=100, date=DAY)
    assert table.settlement.tolist() == ["close", "morning"]


@pytest.mark.parametrize(
    ("expiry", "date", "days"),
    [("140920", "2014-09-18", 1), ("140419", "2014-04-16", 1), ("270320", "2027-03-18", 2)],
)
def test_an_old_symbols_saturday_is_the_last_trading_day(expiry, date, days):
    assert analysed([f"XYZ{expiry}C00100000,1,2"], date=date).maturity[0] == days / 365


@pytest.mark.parametrize(
    "moment",
    [
        *(f"2027-07-16 {each}" for each in ("14:00", "14:00 ET", "13:00 CT", "12:00 MDT")),
        *(f"2027-07-16 {each}" for each in ("11:00 AM PT", "18:00Z", "20:00+02:00", "23:30 IST")),
        "2027-07-16 13:00 America/Chicago",
        "2027-07-16 11:00 (Pacific Time)",
        "2027-07-17 03:00 JST",
    ],
)
def test_a_zone_counts_in_an_argument_and_in_a_file(moment):
    quote = "XYZ270716C00100000,1,2"
    assert analysed([quote], date=moment).maturity[0] == pytest.approx(2 * HOUR)
    chain = read("Symbol,Bid,Ask,Quote Time", f"{quote},{moment}")
    assert chain.moment == datetime.datetime(2027, 7, 16, 14)


def test_a_datetime_keeps_its_zone_and_an_unknown_zone_is_refused():
    quote = ["XYZ270115C00100000,1,2"]
    denver = datetime.datetime(2027, 1, 15, 12, tzinfo=ZoneInfo("America/Denver"))
    for moment in (denver, pd.Timestamp("2027-01-15 19:00", tz="UTC")):
        table = analysed(quote, date=moment)
        assert (table.maturity[0], "14:00" in notes(table)) == (pytest.approx(2 * HOUR), True)
    with pytest.raises(InvalidInput, match="zone `XYT` is not known"):
        analysed(quote, date="2027-01-15 12:00 XYT")


def test_other_exchanges_have_their_own_clock():
    chain = read(
        "Root,Expiry,Type,Strike,Bid,Quote Time", "NIFTY,2027-01-28,P,9,2,2027-01-28 08:00Z"
    )
    assert analyze_chain(chain, rate=RATE, spot=9).maturity[0] == pytest.approx(2 * HOUR)


@pytest.mark.parametrize(
    ("stamp", "trade", "local"),
    [
        ("05 19:05", "05 13:50", "05 14:05"),
        ("06 02:10", "05 15:59", "05 21:10"),
        ("05 14:05", "05 13:50", "05 14:05"),
        ("05 15:55", "05 09:35", "05 15:55"),
    ],
)
def test_a_stamp_in_utc_shows_beside_local_trade_times(stamp, trade, local):
    option = {"option": "XYZ270115C00100000", "bid": 1, "last_trade_time": f"2027-01-{trade}:00"}
    chain = read(json.dumps({"timestamp": f"2027-01-{stamp}:00", "data": {"options": [option]}}))
    assert f"{chain.moment:%d %H:%M}" == local
    assert ("UTC" in " ".join(chain.notes)) == (stamp != local)


@pytest.mark.parametrize("borrow", [1.5, 6.0, -2.0])
def test_a_yield_far_beyond_100_percent(borrow):
    def price(kind, strike):
        return american(kind, strike, 30, 100, borrow, sigma=1.5)

    table = analysed(lines("XYZ", "270204", price, (95, 100, 105)))
    assert table.dividend_yield[0] == pytest.approx(borrow, abs=2e-3)
    assert table.iv.to_numpy() == pytest.approx([1.5] * 6, abs=1e-3)
    assert ("hard to borrow" in notes(table)) == (borrow > 0)


def test_the_greeks_at_such_a_yield_and_with_a_dividend():
    years, forward = 30 / 365, 100 * math.exp((RATE - 3) * 30 / 365)
    rows = european_lines("XYZ", "270204", years, forward=forward)
    rows += lines("XYZ", "270204", lambda kind, k: black(kind, k, years, forward), (78,))
    row = analysed(rows, exercise="european").iloc[-1]
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 78)
    exact = ql.BlackCalculator(payoff, forward, SIGMA * years**0.5, math.exp(-RATE * years))
    wanted = exact.delta(100), exact.theta(100, years), exact.vega(years), exact.rho(years)
    assert (row.delta, row.theta, row.vega, row.rho) == pytest.approx(wanted, rel=1e-3)
    paid = [Dividend(time=0.05, fraction=0.02)]
    row = analysed(rows, exercise="european", dividends=paid).iloc[-1]
    assert (row.forward, row.iv) == pytest.approx((forward, SIGMA), rel=1e-3)


@pytest.mark.parametrize("true_spot", [99.4, 100.9])
@pytest.mark.parametrize("exercise", ["american", "european"])
def test_a_stale_spot_a_day_from_expiry(true_spot, exercise):
    def price(kind, strike):
        if exercise == "american":
            return american(kind, strike, 1, true_spot, 0)
        return black(kind, strike, 1 / 365, true_spot)

    table = analysed(lines("XYZ", "270106", price, range(98, 103)), exercise=exercise)
    assert table.iv.to_numpy() == pytest.approx([SIGMA] * 10, abs=2e-3)
    assert table.forward[0] == pytest.approx(true_spot, abs=0.02)
    assert "moment" in notes(table) and not table.exercise_now.any()


def test_disagreement_names_its_likely_cause():
    rows = european_lines("SPXW", "280105", 1.0)
    assert notes(analysed(rows)) == ""
    assert "suggests about 4.0%" in notes(analysed(rows, rate=0.01))
    assert "the given yield" in notes(analysed(rows, dividend_yield=0.0))
    deep = lines("XYZ", "280105", lambda kind, k: black(kind, k, 1.0), (100, 180, 200))
    assert "the options are European" in notes(analysed(deep))


@pytest.fixture(scope="module")
def futures():
    return [
        f"{name},{DAY + datetime.timedelta(days)},{kind},{strike},{mid - 0.01},{mid + 0.01},{at}"
        for name, days, at in (("CLH7", 40, 61.0), ("CLZ7", 300, 55.0))
        for strike in (54, 58, 62)
        for kind in KINDS
        for mid in [american(kind, strike, days, at, RATE)]
    ]


@pytest.mark.parametrize("last_column", ["Underlying Price", "Remark"])
def test_options_on_futures(futures, last_column):
    chain = read(f"Underlying Symbol,Expiry,Type,Strike,Bid,Ask,{last_column}", *futures)
    table = analyze_chain(chain, rate=RATE, date=DAY, underlying="futures")
    assert table.iv.to_numpy() == pytest.approx([SIGMA] * 12, abs=1e-4)
    assert table.forward.unique() == pytest.approx([61, 55], abs=1e-3)
    market = Market(spot=55, rate=RATE, volatility=SIGMA, underlying="futures")
    exact = pricing.greeks(Option(kind="put", strike=62, maturity=300 / 365), market)
    assert table.iloc[-1][list(vars(exact))].tolist() == pytest.approx(
        list(vars(exact).values()), rel=2e-3
    )


def test_futures_unmarked_at_the_files_prices_and_under_a_curve(futures):
    chain = read("Underlying Symbol,Expiry,Type,Strike,Bid,Ask,Underlying Price", *futures)
    assert "options on futures" in notes(analyze_chain(chain, rate=RATE, date=DAY))
    curve = Curve(times=(0.3, 1), values=(0.01, 0.08))
    given = {"rate": curve, "date": DAY, "underlying": "futures"}
    row = analyze_chain(chain, dividend_yield=0, **given).iloc[-1]
    market = Market(spot=55, rate=curve, volatility=row.iv, underlying="futures")
    put = Option(kind="put", strike=62, maturity=300 / 365)
    assert (row.spot, pricing.price(put, market).value) == pytest.approx((55, row.quote), abs=3e-3)
    assert row.theta == pytest.approx(pricing.greeks(put, market).theta, rel=0.02)
    with pytest.raises(InvalidInput, match="utures"):
        analyze_chain(chain, dividends=[Dividend(time=0.1, cash=1)], **given)


@pytest.mark.parametrize("last_column", ["underlying_price", "remark"])
@pytest.mark.parametrize("in_coin", [True, False])
def test_prices_in_coin(last_column, in_coin):
    rows = [
        f"ETH-{name}-{strike}-{kind[0].upper()},{value},{value},{forward}"
        for name, days, forward in (("26MAR27", 80, 3030), ("25JUN27", 171, 3080))
        for strike in (2800, 3200)
        for kind in KINDS
        for value in [
            black(kind, strike, days / 365, forward, RATE * (not in_coin)) / forward**in_coin
        ]
    ]
    chain = read(f"instrument_name,bid_price,ask_price,{last_column}", *rows)
    assert ("in coin" in " ".join(chain.notes)) == in_coin
    table = analyze_chain(chain, rate=RATE, spot=3000, date="2027-01-05 03:00 ET")
    assert table.iv.to_numpy() == pytest.approx([SIGMA] * 8, abs=1e-5)


@pytest.mark.parametrize(
    "symbol",
    [
        "BTC-5MAR27-60000-C",
        "BTC-USD-270305-60000-C",
        "BTC-270305-60000-C",
        "BTC-5MAR27-60000-C-USDT",
        "BTC_USDC-5MAR27-60000-C",
    ],
)
def test_each_coin_exchanges_symbol(symbol):
    chain = read("Symbol,Bid,Ask", f"{symbol},900,950")
    assert (chain.ticker, chain.listing.exercise) == ("BTC", "european")
    assert chain.quotes.iloc[0, :4].tolist() == [pd.Timestamp("2027-03-05"), "call", 60000, 900]


def test_prices_show_a_coin_that_is_not_in_the_table():
    rows = [
        f"2027-03-19,{kind},{strike},{black(kind, strike, 0.2, 500, 0) / 500},500"
        for strike in (450, 550)
        for kind in KINDS
    ]
    chain = read("Expiry,Type,Strike,Last,Underlying Price", *rows)
    assert analyze_chain(chain, rate=0, date=DAY).iv.to_numpy() == pytest.approx([SIGMA] * 4)
    cheap = read("Expiry,Type,Strike,Last,Underlying Price", "2027-03-19,C,700,0.2,500")
    assert cheap.quotes["last"][0] == 0.2


@pytest.mark.parametrize("index", ["^GSPC", "$DJI", "^N225"])
def test_an_indexs_rows_are_not_another_tickers(index):
    rows = "Symbol,Strike,Type,Expiry,Bid", "AB 3/19/27 C90,90,C,2027-03-19,1"
    rows += (f"{index} 3/19/27 C4000,4000,C,2027-03-19,9",)
    with pytest.raises(UnclearChain, match="several") as raised:
        read(*rows)
    assert set(raised.value.choices) == {"AB", index}
    assert read(*rows, ticker="AB").quotes.strike.tolist() == [90]
    assert read(*rows, ticker=index).quotes.strike.tolist() == [4000]


def test_only_an_adjusted_root_is_refused_unless_it_is_asked_for():
    rows = "Symbol,Bid,Ask", "ABC2270618C00050000,2,2.2"
    with pytest.raises(InvalidInput, match=r"`ABC2` is adjusted.* 100 shares of ABC"):
        analysed(rows[1:])
    share = read("Underlying Symbol,Expiry,Type,Strike,Bid,Ask", "VOW3,2027-06-18,C,50,2,2.2")
    for chain in (read(*rows, ticker="ABC2"), share):
        assert analyze_chain(chain, rate=RATE, spot=48, date=DAY).status[0] == "ok"


@pytest.mark.parametrize("stray", ["0,0", "0,9.5", "0.01,9.5"])
def test_a_stray_order_at_night_leaves_the_last_prices_on(stray):
    rows = [f"2028-01-05,P,{k},0,0,{black('put', k, 1.0)}" for k in (90, 100, 110)]
    chain = read("Expiry,Type,Strike,Bid,Ask,Last", *rows, f"2028-01-05,P,80,{stray},3")
    assert "last prices stand in" in chain.notes[-1]
    given = {"rate": RATE, "dividend_yield": RATE, "exercise": "european"}
    table = analyze_chain(chain, spot=100, date=DAY, **given)
    assert table.iv[:3].to_numpy() == pytest.approx([SIGMA] * 3)


def test_a_chain_pickled_without_a_listing_gets_its_tickers():
    chain = Chain(pd.DataFrame(), ticker="SPX")
    del vars(chain)["listing"], vars(chain)["underlying_prices"]
    again = pickle.loads(pickle.dumps(chain))
    assert (again.listing.exercise, again.underlying_prices) == ("european", {})


def test_the_command_takes_the_style_the_zone_and_futures(tmp_path, monkeypatch, capsys):
    def run(*arguments):
        given = ["--rate", "4%", "--date", "2027-01-05 12:00 MST", *arguments]
        monkeypatch.setattr(sys, "argv", ["lattice-lab", "chain", str(path), *given])
        assert launcher.main() == 0
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)), err

    path = tmp_path / "quotes.csv"
    path.write_text("\n".join(["Symbol,Bid,Ask", *european_lines("XSP", "270105", 2 * HOUR)]))
    for arguments in (("--spot", "100"), ("--underlying", "futures")):
        table, err = run(*arguments)
        assert np.allclose(table.iv[2:4], SIGMA, atol=1e-4)
        assert "as European" in err and "14:00" in err
    assert "as American" in run("--spot", "100", "--exercise", "american")[1]


@pytest.mark.parametrize("root", ["SPX", "ABC", ""])
@pytest.mark.parametrize(
    ("header", "morning", "close"),
    [
        ("Settlement", "AM", "PM"),
        ("settlementType", "A", "P"),
        ("am_settlement", "1", "0"),
        ("Expiration Time", "A.M.", "P.M. settled"),
    ],
)
def test_a_column_tells_morning_from_afternoon_under_one_root(root, header, morning, close):
    lines = [f"Root,Expiry,{header},Type,Strike,Bid,Ask"]
    for said, hours in ((morning, 18.5), (close, 25)):
        for kind in KINDS:
            value = black(kind, 100, hours * HOUR)
            lines.append(f"{root},2027-03-19,{said},{kind},100,{value - 1e-3},{value + 1e-3}")
    table = analyze_chain(
        read(*lines), rate=RATE, spot=100, date="2027-03-18 15:00", exercise="european"
    )
    assert table["settlement"].tolist() == ["morning", "morning", "close", "close"]
    assert table["iv"].tolist() == pytest.approx([SIGMA] * 4, abs=1e-4)


def test_settlement_prices_of_0_and_1_are_still_prices():
    chain = read("Expiry,Type,Strike,Settlement", "2027-03-19,C,100,1", "2027-03-19,C,150,0")
    assert chain.quotes["last"][0] == 1 and "settlement" not in chain.quotes


def test_the_launcher_runs_as_a_module(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["launcher", "chain", "--help"])
    with pytest.raises(SystemExit):
        runpy.run_path(launcher.__file__, run_name="__main__")
    assert "--rate" in capsys.readouterr().out
