import datetime
import io

import pandas as pd
import pytest

from pricing import Dividend, InvalidInput
from pricing.quotes import read_dividends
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
        ("Ex-date,Amount\n2027-03-19,1\n2027-06-18,TBA", "Row 3, cash: `TBA`"),
    ],
)
def test_a_table_without_one_reading_is_refused(text, says):
    with pytest.raises(InvalidInput, match=says):
        read_dividends(io.StringIO(text), date=DAY)
