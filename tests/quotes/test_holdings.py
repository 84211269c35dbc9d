import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import InvalidInput, Option
from pricing.quotes import read_contract
from pricing.quotes.holdings import read_holdings

TODAY, EXPIRY = datetime.date(2026, 12, 8), datetime.date(2027, 2, 19)
CALL = Option(kind="call", strike=170, maturity=73 / 365)


def read(text):
    return read_contract(text, date=TODAY)


def held(text):
    found = read_holdings(text, TODAY)
    return [(each.kind, each.quantity, each.strike, each.paid, each.quote) for each in found]


@pytest.mark.parametrize(
    "text",
    [
        "XYZ270219C00170000",
        "XYZ   270219C00170000",
        "xyz270219c00170000",
        "O:XYZ270219C00170000",
        "-XYZ270219C170",
        ".XYZ270219C170",
        "XYZ_021927C170",
        "XYZ 270219C170",
        "XYZ 02/19/2027 170.00 C",
        "XYZ 19FEB27 170 C",
        "XYZ Feb19'27 170 CALL",
        "XYZ Feb 19 '27 $170 Call",
        "XYZ Feb 19, 2027 170 Call",
        "XYZ 2/19/2027 Call $170.00",
        "XYZ $170 Call 2/19",
        "XYZ US 2/19/27 C170 Equity",
        "XYZ Feb 2027 170.000 call",
        "XYZ Feb 170 calls",
        "XYZ Feb 19 170c",
        "XYZ 170C 19th Feb",
        "XYZ 19 FEB 27 170 CALL",
        "XYZ|20270219|170.00C",
        "XYZ-19FEB27-170-C",
        "CALL XYZ 02/19/27 170",
        "CALL (XYZ) XYZ HOLDINGS INC FEB 19 27 $170 (100 SHS)",
        "$XYZ 170c 2027-02-19",
        "xyz 170 call expiring Fri 19.02.2027",
        "American call on XYZ, strike 170, 73 days",
        "XYZ 170-strike call 73 DTE",
        "XYZ Feb 19 73d 170 C",
        "\u200bXYZ\u00a019 Feb 2027\t170 call.",
    ],
)
def test_spellings_of_one_contract(text):
    found = read(text)
    assert (found.option, found.ticker) == (CALL, "XYZ")
    assert (found.quantity, found.quote, found.spot) == (None, None, None)


@pytest.mark.parametrize(
    ("text", "quantity", "quote", "paid", "spot"),
    [
        ("2 XYZ 19 Feb 2027 170 call at 19.85, spot 187.40", 2, 19.85, None, 187.4),
        ("-1 XYZ 2/19/27 170C", -1, None, None, None),
        ("−3 XYZ270219C00170000 @ $4.90", -3, 4.9, None, None),
        ("2 XYZ270219C00170000", 2, None, None, None),
        ("XYZ270219C00170000\t2\t19.85", 2, 19.85, None, None),
        ("BUY +2 XYZ 100 19 FEB 27 170 CALL @19.85 LMT", 2, 19.85, None, None),
        ("SOLD -2 XYZ 100 (Weeklys) 19 FEB 27 170 CALL @.85", -2, 0.85, 0.85, None),
        ("Sell to Open 3 contracts XYZ 02/19/2027 170.00 C", -3, None, None, None),
        ("short a call on XYZ, strike 170, 19 Feb 2027", -1, None, None, None),
        ("I bought two XYZ Feb 19 170 calls for $4.90, now 6.10", 2, 6.1, 4.9, None),
        ("XYZ 2/19/27 170C x5 paid 12 mark 19.85 stock at $187.40", 5, 19.85, 12, 187.4),
        ("XYZ 2/19/27 170C 19.85, XYZ at 187.40", None, 19.85, None, 187.4),
        (
            "170 call 19 Feb 2027 quoted at 19.85, with the share at 187.40",
            None,
            19.85,
            None,
            187.4,
        ),
        ("XYZ 2/19/27 170C bid 19.70 ask 20", None, 19.85, None, None),
        ("2 Feb 19 2027 170 calls at 19,85 €, spot 187,40", 2, 19.85, None, 187.4),
        ("XYZ 2/19/27 170C x 3 19.70/20.00", 3, 19.85, None, None),
        ("2 calls XYZ 170 Feb 19 2027", 2, None, None, None),
        ("XYZ270219C00170000\nspot 187.40\nat 19.85", None, 19.85, None, 187.4),
    ],
)
def test_quantities_and_prices(text, quantity, quote, paid, spot):
    found = read(text)
    assert found.option == CALL
    assert (found.quantity, found.quote, found.paid, found.spot) == (quantity, quote, paid, spot)


@pytest.mark.parametrize("ticker", ["C", "A", "ON", "NOW", "COST", "SPOT", "MAR", "BRK.B", "X"])
@pytest.mark.parametrize("layout", ["{} 19 Feb 2027 170 call", "2 {} 170 call 2/19/27"])
def test_a_ticker_may_be_a_word(ticker, layout):
    found = read(layout.format(ticker))
    assert (found.option, found.ticker) == (CALL, ticker)


@pytest.mark.parametrize(
    ("text", "strike"),
    [
        ("XYZ Feb 19 27.5 call", 27.5),
        ("XYZ Feb 19 30 call", 30),
        ("XYZ 19 Feb 50 call", 50),
        ("XYZ Feb 19 2100 call", 2100),
        ("XYZ 19 Feb 27 2030 call", 2030),
        ("XYZ 19 Feb 27 call 30", 30),
        ("XYZ 19 Feb 2027 5,900 call", 5900),
    ],
)
def test_a_strike_is_not_taken_for_a_year(text, strike):
    assert read(text).option == Option(kind="call", strike=strike, maturity=CALL.maturity)


def test_the_style_is_the_root_s_unless_it_is_written():
    assert read("SPX 19 Feb 2027 5900 put").option.exercise == "european"
    assert read("SPY 19 Feb 2027 590 put").option.exercise == "american"
    assert read("European XYZ 19 Feb 2027 170 put").option.exercise == "european"


def test_a_time_of_day_counts_to_the_settlement():
    morning = read_contract("SPX270219P05900000", date="2027-02-18 15:30")
    assert morning.option.maturity == pytest.approx(18 / 24 / 365)


def test_what_is_assumed_is_said():
    assert read("XYZ 19 Feb 2027 170 call").notes == ()
    assert "month first" in read("XYZ 3/5/27 170C").notes[0]
    assert "19 February 2027" in read("XYZ Feb 170 call").notes[0]
    assert read("XYZ 05.03.2027 170C").option == read("XYZ 3/5/27 170C").option


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("XYZ 170 call", "lacks the expiry"),
        ("XYZ 19 Feb 2027 call", "lacks the strike"),
        ("XYZ 19 Feb 2027 170", "call or put"),
        ("XYZ 19 Feb 2026 170 call", "expired on 19 February 2026"),
        ("XYZ 30 Feb 2027 170 call", "cannot be read as a date"),
        ("XYZ271319C00170000", "no option symbol"),
        ("XYZ 19 Feb 2027 170 call spread", "`spread` is not understood"),
        ("XYZ 19 Feb 2027 170/180 call", "`170/180` is not understood"),
        ("XYZ 19 Feb 2027 170 call 5", "`5` is not understood"),
        ("XYZ 19 Feb 2027 170 call at -3", "is negative"),
        ("XYZ 19 Feb 2027 170 call put", "kind is given twice"),
        ("XYZ 19 Feb 2027 170 call, spot 180, spot 190", "spot is given twice"),
        ("XYZ 19 Feb 2027 170 call, vol 25", "% sign"),
        ("buy -1 XYZ 19 Feb 2027 170 call", "negative"),
        ("100 shares and one XYZ 2/19/27 170C", "one option"),
        ("Symbol,Qty,Cost\nXYZ270219C00170000,2,3970", "may be a total"),
        ("call " * 100, "at most 300"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text)


def test_the_market_in_a_line():
    line = "XYZ 2/19/27 170C, 25% vol, rate 4.5%, yield 1%, dividend 0.85 on Feb 5, 2027, S=187"
    (terms,) = read_holdings(line, TODAY)
    assert (terms.volatility, terms.rate, terms.dividend_yield) == (0.25, 0.045, 0.01)
    assert (terms.dividends, terms.spot) == ([(datetime.date(2027, 2, 5), 0.85)], 187)


def test_several_dividends_in_a_line():
    (terms,) = read_holdings("XYZ 6/18/27 170C, dividends 0.85 on 5 Feb and $0.90 on 7 May", TODAY)
    assert terms.dividends == [(datetime.date(2027, 2, 5), 0.85), (datetime.date(2027, 5, 7), 0.9)]


def test_shares_count_singly_beside_options():
    assert held("100 shares and one call") == [
        ("share", 100, None, None, None),
        ("call", 1, None, None, None),
    ]
    text = "100 XYZ at 150\nsell 1 Feb 19 190 call at 4.90, buy 1 170 put\nspot 187.40"
    assert held(text) == [
        ("share", 100, None, 150, None),
        ("call", -1, 190, None, 4.9),
        ("put", 1, 170, None, None),
    ]
    found = read_holdings(text, TODAY)
    assert {(each.ticker, each.spot) for each in found} == {("XYZ", 187.4)}
    assert found[2].expiry == EXPIRY


@pytest.mark.parametrize(
    "table",
    [
        "Symbol\tQty\tAvg Cost\tLast\nXYZ\t100\t150.00\t187.40\nXYZ270219C00190000\t-2\t4.90\t6.10",
        '"Positions for account ...123 as of 12/08/2026"\n\n'
        '"Symbol","Description","Qty (Quantity)","Price","Cost Basis"\n'
        '"XYZ","XYZ CORP","100","$187.40","$15,000.00"\n'
        '"XYZ 02/19/2027 190.00 C","CALL XYZ CORP $190 EXP 02/19/27","-2","$6.10","-$980.00"\n'
        '"Cash & Cash Investments","--","--","--","--"\n"Account Total","--","--","--","$14,020"',
        "Account,Symbol,Description,Quantity,Last Price,Cost Basis Total,Average Cost Basis,Type\n"
        "Z1,SPAXX**,MONEY MARKET,,,,,Cash\nZ1,XYZ,XYZ CORP,100,$187.40,$15000.00,$150.00,Cash\n"
        "Z1, -XYZ270219C190,XYZ FEB 19 2027 $190 CALL,-2,$6.10,$980.00,$4.90,Margin,\n",
        "Ticker;Type;Strike;Expiry;Side;Quantity;Price paid;Mark\n"
        "XYZ;Stock;;;Long;100;150,00;187,40\n"
        "XYZ;Call;190;19.02.2027;Short;2;4,90;6,10",
        "Financial Instrument\tPosition\tAvg Price\tLast\nXYZ\t100\t150\t187.40\n"
        "XYZ Feb19'27 190 CALL\t(2)\t4.90\t6.10",
    ],
)
def test_tables_of_holdings(table):
    assert held(table) == [("share", 100, None, 150, 187.4), ("call", -2, 190, 4.9, 6.1)]
    shares, call = read_holdings(table, TODAY)
    assert (shares.spot, call.expiry, call.ticker) == (187.4, EXPIRY, "XYZ")


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.integers(-500, 500).filter(bool),
    st.dates(TODAY, datetime.date(2030, 1, 1)),
    st.sampled_from(["%d %b %Y", "%b %d %Y", "%m/%d/%y", "%Y-%m-%d", "%d%b%y", "%d %b %y"]),
    st.integers(1, 12_000).map(lambda halves: halves / 2),
    st.sampled_from(["{0} {1:g} put", "{0} {1:g}P", "${1:g} Put {0}", "{0} P{1:g}"]),
)
def test_a_written_contract_reads_back(quantity, day, style, strike, layout):
    found = read(f"{quantity} XYZ {layout.format(day.strftime(style), strike)} at 1.25")
    assert found.option == Option(kind="put", strike=strike, maturity=(day - TODAY).days / 365)
    assert (found.quantity, found.quote) == (quantity, 1.25)


WORDS = [
    *("XYZ", "2", "-1", "0", "170", "19.85", "1,2,3", "1e999", "$", "@", "at", "call", "put", "C"),
    *("shares", "Feb", "19", "2027", "2/19/27", "13/45", "spot", "vol", "%", "dividend", "and"),
    *("Symbol", "Qty", "XYZ270219C00170000", "x", "sold", "5d", *',;\n\t²٣§¦()"'),
]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from(WORDS) | st.text(max_size=4), max_size=12),
    st.sampled_from([" ", ""]),
)
def test_any_text_is_read_or_refused_in_words(words, gap):
    try:
        assert read(gap.join(words)).option.strike > 0
    except InvalidInput as error:
        assert str(error).endswith(".")
