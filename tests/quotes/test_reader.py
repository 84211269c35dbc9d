"""Every file in layouts/ holds the same four made-up quotes, in another real layout."""

import datetime
import io
import pickle
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from pricing import InvalidInput
from pricing.quotes import UnclearChain, read_chain
from tests.quotes.workbooks import workbook

LAYOUTS = Path(__file__).parent / "layouts"
LONG = (LAYOUTS / "long.csv").read_text()
QUOTES = [
    ["call", 95, 8.1, 8.3],
    ["call", 105, 2.9, 3.1],
    ["put", 95, 2.1, 2.2],
    ["put", 105, 6.8, 7],
]
DAY = datetime.date(2027, 1, 5)


def read(text, **answers):
    return read_chain(io.StringIO(text), **answers)


def march(chain):
    quotes = chain.quotes[chain.quotes.expiry == "2027-03-19"].sort_values(["kind", "strike"])
    return quotes[["kind", "strike", "bid", "ask"]].to_numpy().tolist()


@pytest.mark.parametrize("path", sorted(LAYOUTS.iterdir()), ids=lambda path: path.name[:30])
def test_every_layout_gives_the_same_quotes(path):
    assert march(read_chain(path)) == QUOTES


@pytest.mark.parametrize(
    ("name", "spot", "date", "time"),
    [
        ("long.csv", 100.5, DAY, None),
        ("brackets.txt", 100.5, DAY, "16:00:00"),
        ("german.csv", 100.5, DAY, "15:05:00"),
        ("intraday-vendor.csv", 100.5, DAY, None),
        ("pairs-by-strike.json", 100.5, DAY, "15:30:00"),
        ("symbols-and-quote.json", 100.5, DAY, "15:30:00"),
        ("maps-by-expiry.json", 100.5, None, None),
        ("nested-records.json", 100.5, None, None),
        ("mirrored-puts-first.tsv", 100.5, None, None),
        ("captions.csv", 100.5, DAY, "10:30:00"),
        ("xyz-options-exp*", None, DAY, "16:15:00"),
        ("option-chain-ED*", None, None, None),
        ("symbols-only.csv", None, None, None),
    ],
)
def test_spot_and_date(name, spot, date, time):
    chain = read_chain(next(LAYOUTS.glob(name)))
    assert (chain.spot, chain.date, str(chain.time)) == (spot, date, str(time))


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("intraday-vendor.csv", "1 mini or adjusted contract with the root `XYZ1`"),
        ("intraday-vendor.csv", "Left out 1 quote from before 2027-01-05"),
        ("strikes-times-1000.csv", "times 1,000"),
        ("unlabelled-puts-first.csv", "on the right"),
        ("mirrored-puts-first.tsv", "Left out 1 row with no readable strike: row 7"),
        ("option-chain-ED*", "2027-03-19, is from the file's name"),
    ],
)
def test_what_was_inferred_or_left_out_is_noted(name, says):
    assert says in " ".join(read_chain(next(LAYOUTS.glob(name))).notes)


def test_a_caption_marks_mini_contracts():
    table = "Type,Strike,Bid,Ask\nC,95,{},8.4\nP,95,2,2.3\n"
    chain = read(f"19 MAR 27 10 (Mini)\n{table.format(8)}19 MAR 27 100\n{table.format(8.1)}")
    assert chain.quotes.bid.tolist() == [8.1, 2]
    assert "Left out 2 mini or adjusted contracts" in chain.notes[0]


def test_each_caption_gives_its_own_expiry():
    quotes = read_chain(LAYOUTS / "captions.csv").quotes
    assert quotes[quotes.expiry == "2027-01-15"].ask.tolist() == [5.8, 0.01]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    text = (LAYOUTS / "german.csv").read_text("utf-8").replace("\n", line_end)
    assert march(read_chain(io.BytesIO(text.encode(encoding)))) == QUOTES


def test_frames_and_what_pandas_saves():
    frame = pd.read_csv(LAYOUTS / "long.csv", parse_dates=["Expiration"])
    assert march(read_chain(frame)) == march(read_chain(frame.set_index("Strike"))) == QUOTES
    assert march(read(frame.to_csv())) == QUOTES
    assert march(read(frame.iloc[:, 2:].to_string(index=False))) == QUOTES
    for orient in ("records", "columns", "index", "split", "table"):
        assert march(read(frame.to_json(orient=orient, date_format="iso"))) == QUOTES
    assert march(read(frame.to_json(orient="records", lines=True, date_format="iso"))) == QUOTES
    assert march(read_chain(pd.read_csv(LAYOUTS / "unlabelled-puts-first.csv"))) == QUOTES


def test_what_yfinance_returns():
    frame = pd.read_csv(LAYOUTS / "symbols-only.csv")
    about = {"regularMarketPrice": 100.5, "regularMarketTime": 1799182800, "dividendDate": 1.7e9}
    chain = read_chain(SimpleNamespace(calls=frame[::2], puts=frame[1::2], underlying=about))
    assert (march(chain), chain.spot) == (QUOTES, 100.5)
    assert chain.moment == datetime.datetime(2027, 1, 5, 16)


def test_a_workbook_with_a_sheet_for_each_kind():
    header = ["Expiry", "Strike", "Bid", "Ask"]
    sheets = {
        f"{kind}s": [header, *([46465, *row[1:]] for row in QUOTES if row[0] == kind)]
        for kind in ("call", "put")
    }
    assert march(read_chain(workbook(sheets | {"Notes": [[1, 2, 3, 4]]}))) == QUOTES
    far = '<row r="1048576"><c r="XFD1048576" s="0"{}</row>'
    for blank in ("/>", "></c>"):
        assert march(read_chain(workbook(sheets, far.format(blank)))) == QUOTES
    with pytest.raises(InvalidInput, match="too many cells"):
        read_chain(workbook(sheets, far.format("><v>1</v></c>")))


@pytest.mark.parametrize(
    ("text", "argument", "answer", "says"),
    [
        ("Type,Strike,Bid\nput,1250,2", "expiry", "2027-03-04", "does not give the expiry"),
        ("Exp,Strike,Bid\n2027-03-04,1250,2", "kind", "put", "calls or puts"),
        ("Exp,Type,Strike,Bid\n04/03/2027,P,1250,2", "day_first", True, "4 March 2027 or 3 April"),
        ("Exp;Type;Strike;Bid\n2027-03-04;P;1,250;2", "decimal_mark", ".", "`1,250`"),
        ("Exp,Type,Lvl,Bid\n2027-03-04,P,1250,2", "columns", {"strike": "lvl"}, "the strike"),
        ("2027-03-04,P,1250,2", "columns", {"expiry": 0, "kind": 1, "strike": 2, "bid": 3}, "No c"),
        ("Symbol,Bid\nA270304P01250000,2\nB270304P00005000,1", "ticker", "a", "`A`, `B`"),
    ],
)
def test_an_open_question_is_named_and_can_be_answered(text, argument, answer, says):
    with pytest.raises(UnclearChain, match=says) as raised:
        read(text)
    assert pickle.loads(pickle.dumps(raised.value)).argument == argument
    quotes = read(text, **{argument: answer}).quotes.astype({"expiry": str})
    assert quotes.iloc[:, :4].to_numpy().tolist() == [["2027-03-04", "put", 1250, 2]]


def test_mapping_calls_beside_puts():
    text = "K1,b1,a1,b2,a2\n95,8.1,8.3,2.1,2.2\n105,2.9,3.1,6.8,7"
    columns = {"strike": "K1", "call_bid": "b1", "call_ask": 2, "put_bid": "b2", "put_ask": "a2"}
    assert march(read(text, columns=columns, expiry="19 March 2027")) == QUOTES


def test_json_with_unknown_names_can_be_mapped():
    text = '{"rows": [{"lvl": 95, "b": 2.1}, {"lvl": 105, "b": 6.8}]}'
    with pytest.raises(UnclearChain) as raised:
        read(text)
    assert raised.value.choices == ("lvl", "b")
    chain = read(text, columns={"strike": "lvl", "bid": "b"}, kind="put", expiry="2027-03-19")
    assert chain.quotes.bid.tolist() == [2.1, 6.8]


def test_prices_overrule_labels_that_they_contradict():
    text = (LAYOUTS / "mirrored-puts-first.tsv").read_text()
    chain = read(text.replace("Puts\t\t\t\tCalls", "Calls\t\t\t\tPuts"))
    assert march(chain) == QUOTES
    assert "swapped" in chain.notes[0]


def test_a_symbol_settles_day_and_month():
    chain = read("Date,Symbol,Expiry,Bid\n01/02/2027,XYZ270403C00095000,03/04/2027,8")
    assert (str(chain.quotes.expiry[0].date()), str(chain.date)) == ("2027-04-03", "2027-02-01")


def test_a_cell_that_is_no_price_is_named_and_a_stray_quote_loses_no_row():
    chain = read(LONG.replace("8.3", "=cmd()").replace("2.15", '"2.15'))
    assert len(chain.quotes) == 4
    assert chain.quotes.ask.isna().tolist() == [True, False, False, False]
    assert "row 2 has `=cmd()`" in chain.notes[0]


def test_large_strikes_keep_their_size():
    text = 'Strike,Bid,Bid\n"24,000.00",510,95\n"1,24,500.00",-,"99,980"'
    assert set(read(text, expiry="2027-03-19").quotes.strike) == {24_000, 124_500}


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b" \n", "empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04broken", "not a workbook"),
        (b'{"calls": [{"strike": 1', "cut short"),
        (b"[" * 100_000, "nested too deeply"),
        (b"hello", "no table"),
        (b"Strike,Bid,Ask\n", "no quotes"),
        (b"Strike,Bid,Bid,Bid\n1,2,3,4", "Several columns could be the bid"),
        (b"Symbol,Bid\n" + b"".join(b"X270319C5,%d\n" % i for i in range(5)), "repeat"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_chain_is_refused_with_its_cause(content, says):
    with pytest.raises(InvalidInput, match=says):
        read_chain(io.BytesIO(content))


@pytest.mark.slow
def test_the_limits():
    with pytest.raises(InvalidInput, match="50 MB"):
        read_chain(io.BytesIO(bytes(50 * 2**20 + 1)))
    with pytest.raises(InvalidInput, match="200,000 quotes"):
        read("Strike,Bid,Bid\n" + "1,2,3\n" * 100_001)
    with pytest.raises(InvalidInput, match=r"`nowhere\.csv` cannot be read"):
        read_chain("nowhere.csv")
