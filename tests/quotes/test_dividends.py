import datetime
import io

import pandas as pd
import pytest

from pricing import Dividend, InvalidInput
from pricing.quotes import read_dividends
from pricing.quotes.dividends import read_dividend_table
from tests.quotes.workbooks import workbook

DAY = datetime.date(2027, 1, 5)
# 19 March and 6 August 2027.
EXPECTED = (Dividend(time=73 / 365, cash=0.4), Dividend(time=213 / 365, cash=0.45))


@pytest.mark.parametrize(
    "text",
    [
        "Declared\tEx-Dividend Date\tPay Date\tDividend Type\tAmount\tYield\n"
        "07/01/2027\t08/06/2027\t09/10/2027\tRegular\t$0.45\t1.8%\n"
        "02/01/2027\t03/19/2027\t04/02/2027\tRegular\t$0.40\t1.6%\n"
        "11/02/2026\t12/04/2026\t12/30/2026\tRegular\t$0.40\t1.6%\n",
        "Year,Ex-Div,Adj. Amount,Amount,Close Price,% Change\n"
        "2027,19-Mar-27,0.2,0.40,101.5,0%\n2027,06-Aug-27,0.45,0.45,99.2,12.5%",
        "Dividenden 2027\nZahltag;Ex-Tag;Betrag\n24.03.2027;19.03.2027;0,40 €\n"
        "11.08.2027;06.08.2027;0,45 €",
        "Aug 6, 2027 0.45 Dividend\nMar 19, 2027 0.4 Dividend\n*Close price adjusted for splits.",
        "Mar 19, 2027, 0.40\nAug 6, 2027, 0.45",
        "0.40\t2027-03-19\tCash\n0.45\t2027-08-06\tCash\nTotal\t0.85",
        "Mar 19 2027,0.40\nAug 6 2027,0.45",
        "19/03/2027 0.40\n06/08/2027 0.45",
        "Date,Open,Close,Dividends,Stock Splits\n2027-03-18 00:00:00-04:00,99,100,0.0,0.0\n"
        "2027-03-19 00:00:00-04:00,99,100,0.4,0.0\n2027-08-06 00:00:00-04:00,99,100,0.45,0.0",
        '{"results": [{"cash_amount": 0.45, "ex_dividend_date": "2027-08-06", "frequency": 4,'
        '"pay_date": "2027-09-10"}, {"cash_amount": 0.4, "ex_dividend_date": "2027-03-19"}]}',
        '{"dividends": {"1805463000": {"amount": 0.4, "date": 1805463000},'
        '"1817559000": {"amount": 0.45, "date": 1817559000}}}',
        "Détachement;Montant\n19 mars 2027;0,40\n6 août 2027;0,45",
        "Ex-date;Amount;Payment\n19.03.2027;0.40;02.04.2027\n06.08.2027;0.45;20.08.2027",
        "Ex-date,Payable,EUR\n46465,46479,0.40\n46605,46619,0.45",
        "Ex-date,Pay Date,CHF,Yield\n2027-03-19,46479,0.40,1.6\n2027-08-06,46619,0.45,1.8",
        "Ex-date,Payout (TTM),Yearly dividend,Gross (USD),Div. %\n"
        "2027-03-19,1.6,1.6,0.40,1.6\n2027-08-06,1.65,1.8,0.45,1.8",
        "Ex-Tag;Dividende p. Aktie\n19.03.2027;0,40\n06.08.2027;0,45",
        "Ex-date,Dividend (cents)\n2027-03-19,40\n2027-08-06,45",
        "Ex-date,Dividend (p),Franking\n2027-03-19,40,100%\n2027-08-06,45p,100%",
        "Ex-date,Amount,Currency\n2027-03-19,40,GBp\n2027-08-06,0.45,GBP",
        "19 Mar 2027 40.00p\n6 Aug 2027 45 cents",
        "Date\tOpen\tHigh\tLow\tClose\tVolume\nAug 6, 2027\t99\t101\t98\t100\t1,200,300\n"
        "Aug 6, 2027\t0.45 Dividend\nJun 1, 2027\t4:1 Stock Splits\nMar 19, 2027\t0.4 Dividend",
        "08/13/2027 99 101 98 100\n08/06/2027 0.45 Dividend\n03/19/2027 0.4 Dividend",
        "Date,Open,Close,Ex-Dividend,Split Ratio\n2027-03-18,9,9,,1\n2027-03-19,9,9,0.4,1\n"
        "2027-08-06,9,9,0.45,1",
        "Ex-date,Type,Amount\n2027-03-19,Cash,0.4\n2027-05-03,Split,2\n2027-05-04,Stock,0.05\n"
        "2027-08-06,Cash,0.45",
        "Ex-date\tAmount\n2027\n2027-08-06\t0.45\n2027-03-19\t0.4\n2026 total\t0.3\n"
        "2026-11-02\t0.3\n2025\t\n2025-11-03\tN/A\nN/A\t0.2",
        "Ex-date,Amount,Pay date\n2027-08-06,0.45,N/A\n2027-03-19,0.4,N/A\nN/A,0.1,2012-05-01",
    ],
)
def test_one_schedule_in_every_layout(text):
    assert read_dividends(io.StringIO(text), date=DAY) == EXPECTED


def test_a_series_and_a_workbook():
    days = pd.DatetimeIndex(["2027-03-19", "2027-08-06"], tz="America/New_York", name="Date")
    assert read_dividends(pd.Series([0.4, 0.45], days, name="Dividends"), date=DAY) == EXPECTED
    book = workbook({"XYZ": [["Ex-date", "Amount"], [46465, 0.4], [46605, 0.45]]})
    assert read_dividends(book, date="5 Jan 2027") == EXPECTED


def test_from_a_time_of_day_the_dividend_comes_at_the_open():
    table = "Ex-date,Amount\n2027-01-05,1\n2027-01-06,2"
    (dividend,) = read_dividends(io.StringIO(table), date=datetime.datetime(2027, 1, 5, 15, 30))
    assert (dividend.cash, dividend.time * 365 * 24) == (2, pytest.approx(18))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("Date,Amount\n03/04/2027,1\n06/07/2027,1", "Row 2, time: .* cannot be told apart"),
        ("Pay date,Amount\n2027-03-19,1", "no column gives the time. The ex-date"),
        ("Ex-date,Amount\n2027-03-19,-1", "Row 2: dividend cash must be"),
        ("Ex-date,Amount\n2027-03-19,", "Row 2: A dividend needs cash"),
        ("Ex-date,Annual dividend\n2027-03-19,4", "`Annual dividend` is for a whole year"),
        ("Ex-date,Yield\n2027-03-19,2%", "`Yield` is for a whole year"),
        ("Ex-date,Pay Date\n46465,46479", "no column gives the amount"),
        ("2027-03-19,0.40,1.6%", "Row 1 has two amounts"),
        ("2027-03-19,46479,0.40", "Row 1 has two amounts"),
        ("Ex-date,Amount\nN/A,1\n2027-03-19,1\n2026-03-19,1", "Row 2 has no time"),
        ("Ex-date,Amount\n2027-03-19,1\n2027-06-18,TBA", "Row 3, cash: `TBA`"),
    ],
)
def test_a_table_without_one_reading_is_refused(text, says):
    with pytest.raises(InvalidInput, match=says):
        read_dividends(io.StringIO(text), date=DAY)


def test_a_large_amount_in_won_is_no_day_number():
    (dividend,) = read_dividends(io.StringIO("Ex-date,Dividend\n2027-03-19,35000"), date=DAY)
    assert dividend.cash == 35_000


def test_a_column_named_fraction_counts_beside_cash():
    (dividend,) = read_dividends(io.StringIO("Date,Cash,Fraction\n2027-03-19,1,2%"), date=DAY)
    assert dividend == Dividend(time=0.2, cash=1, fraction=0.02)


def test_the_columns_are_named_and_an_implausible_amount_is_questioned():
    table = read_dividend_table(io.StringIO("Ex-date,Yield,Amount\n2027-03-19,2%,26"), DAY)
    assert table.notes == ["Took `Ex-date` for “time”, `Amount` for “cash”."]
    assert "26% of the spot" in table.doubts(100)[0]
    assert not table.doubts(2600)
    pence = read_dividend_table(io.StringIO("Ex-date,Amount\n2027-03-19,5.20p"), DAY)
    assert pence.dividends()[0].cash == 0.052
    assert "spot in cents or pence" in pence.doubts(250)[0]
    assert not pence.doubts(2.5)


def test_percentages_after_plain_times_are_shares_of_the_price():
    found = read_dividends(io.StringIO("3 months, 3%\n9 months, 2.5%"))
    assert found == (Dividend(time=0.25, fraction=0.03), Dividend(time=0.75, fraction=0.025))


@pytest.mark.parametrize("text", ["2027-03-19, 3%", "3 months, 1.5\n9 months, 3%"])
def test_a_percentage_that_may_be_a_yield_or_stands_among_cash_is_told_its_column(text):
    with pytest.raises(InvalidInput, match=r"is not cash.*third column"):
        read_dividends(io.StringIO(text), date=DAY)
