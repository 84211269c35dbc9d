"""Vendors' own names for a chain's columns, on made-up quotes."""

import datetime
import json

import pytest

from tests.quotes.test_reader import DAY, read

NOON = 1799168400  # 12:00 in New York on that day
ROW = ["2027-03-19", "put", 95, 2.1, 2.2]


def first_quote(chain):
    return chain.quotes.astype({"expiry": str}).iloc[0, :5].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "RIC,EXPIR_DATE,PUTCALLIND,STRIKE_PRC,CF_BID,CF_ASK\nX.U,2027-03-19,PUT ,95,2.1,2.2",
        "OPT_EXPIRE_DT,OPT_PUT_CALL,OPT_STRIKE_PX,PX_BID,PX_ASK\n3/19/2027,Put,95,2.1,2.2",
        "Security,PX_BID,PX_ASK\nBRK/B US 03/19/27 P95 Equity,2.1,2.2",
        "Security,PX_BID,PX_ASK\nSX5E 3/19/27 P95.0 Index,2.1,2.2",
        "expiry,type,strike,top_bid_quantity,top_bid_price,top_ask_price\n2027-03-19,PE,95,7,2.1,2.2",
        "expiry,type,strike,highest_bid,lowest_ask\n2027-03-19,P,95,2.1,2.2",
    ],
)
def test_field_names_and_tickers(text):
    assert first_quote(read(text)) == ROW


def test_the_underlyings_own_row_gives_the_spot():
    header = "Instrument,EXPIR_DATE,PUTCALLIND,STRIKE_PRC,TRDPRC_1,ACVOL_1"
    chain = read(f"{header}\nXYZ.O,,,,101.5,900\nX.U,2027-03-19,PUT,95,2.1,5")
    assert chain.spot == 101.5
    assert "Left out" not in " ".join(chain.notes)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("underlying,stock_close", ",100.5"),
        ("underlying_price,spot", "0.00,100.5"),
        ("underlying_price,underlying_bid,underlying_ask", "0,100.4,100.6"),
        ("underlying_price,underlying_bid,underlying_ask", "100.5,90,91"),
    ],
)
def test_the_spot_is_the_first_that_is_given(names, cells):
    chain = read(f"symbol,{names},bid,ask\nXYZ270319P00095000,{cells},2.1,2.2")
    assert (chain.spot, first_quote(chain)) == (100.5, ROW)


@pytest.mark.parametrize(
    ("top", "fields"),
    [
        ({}, {"tradeDate": None, "quoteTimeInLong": NOON * 1000}),
        ({}, {"time": NOON}),
        ({}, {"day": {"last_updated": 1.7e18}, "last_quote": {"last_updated": NOON * 10**9}}),
        ({}, {"latestTrade": {"t": NOON - 10**6}, "latestQuote": {"t": "2027-01-05T17:00:00Z"}}),
        ({"time": NOON * 1000}, {"T": 0.2}),
        ({"last_updated": NOON}, {"time": NOON - 10**6}),
    ],
)
def test_the_moment_of_the_quotes(top, fields):
    record = {"symbol": "XYZ270319P00095000", "bid": 2.1, "ask": 2.2} | fields
    chain = read(json.dumps(top | {"options": [record]}))
    assert (chain.date, chain.time) == (DAY, datetime.time(12))


def test_a_time_beside_records_whose_symbol_alone_gives_the_strike():
    record = {"symbol": "ETH-26MAR27-2000-C", "bid1Price": "150", "ask1Price": "155"}
    assert read(json.dumps({"result": {"list": [record]}, "time": NOON * 1000})).date == DAY
