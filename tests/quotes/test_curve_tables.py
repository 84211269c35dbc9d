import io
import math

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from pricing import Curve, InvalidInput, curves
from pricing.quotes import read_curve
from pricing.quotes.curve_tables import read_curve_table
from pricing.quotes.par_yields import curve_from_par_yields
from pricing.quotes.tenors import find_tenor
from tests.quotes.workbooks import workbook

TIMES, RATES = [0.25, 1, 2], [0.031, 0.035, 0.042]
ZERO, PAR = Curve.from_zero_rates(TIMES, RATES), curve_from_par_yields(TIMES, RATES)
TREASURY = 'Date,"3 Mo","4 Mo","1 Yr","2 Yr"\n03/05/2027,3.10,,3.50,4.20\n03/04/2027,3,3,3,3'


def read(text, **answers):
    return read_curve(io.StringIO(text), **answers)


def test_par_yields_are_bootstrapped_as_quantlib_does():
    months = [1, 3, 6, 9, 12, 15, 24, 60, 120, 360]
    yields = [0.054, 0.053, 0.051, 0.0495, 0.048, 0.047, 0.043, 0.039, 0.04, 0.043]
    today, basis, calendar = ql.Date(15, 1, 2027), ql.Thirty360(ql.Thirty360.USA), ql.NullCalendar()
    every, bonds = sorted({*months, *range(6, 361, 6)}), []
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        for month in every:
            end = today + ql.Period(month, ql.Months)
            paid = ql.MakeSchedule(today, end, ql.Period("6M"), calendar=calendar, backwards=True)
            coupon = [float(np.interp(month, months, yields))]
            par = ql.QuoteHandle(ql.SimpleQuote(100))
            bonds.append(ql.FixedRateBondHelper(par, 0, 100, paid, coupon, basis))
        theirs = ql.PiecewiseLogLinearDiscount(today, bonds, basis)
        times = np.linspace(0.01, 30, 200)
        expected = [theirs.discount(time) for time in times]
    ours = curve_from_par_yields([month / 12 for month in months], yields)
    assert np.exp(-curves.integrals(ours, times)) == pytest.approx(expected, abs=1e-10)


def test_flat_par_yields_are_one_rate_compounded_twice_a_year():
    curve = curve_from_par_yields([1, 10], [0.06, 0.06])
    assert curve.values == pytest.approx([2 * math.log(1.03)] * 20)


@pytest.mark.parametrize(
    "text",
    [
        TREASURY,
        "Daily rates\n\nDate\t3 Mo\t1 Yr\t2 Yr\n03/04/2027\t3\t3\t3\n03/05/2027\t3.1\t3.5\t4.2",
        "Date 3 Mo 1 Yr 2 Yr\n03/05/2027 3.10 3.50 4.20",
        "Date;3M;1Y;2Y\n04.03.2027;3;3;3\n05.03.2027;3,1;3,5;4,2",
        "Date,3M,1Y,2Y\n2027-03-05,0.031,0.035,0.042",
        "observation_date,DGS1,DGS2,DGS3MO\n2027-03-05,3.5,4.2,3.1\n2027-03-08,.,.,.",
        "Maturity,Treasury yield\n3M,3.1\n1Y,3.5\n2Y,4.2",
        "Date,4 WEEKS DISCOUNT,3 Mo,1 Yr,2 Yr\n03/04/2027,N/A,3,3,3\n03/05/2027,N/A,3.1,3.5,4.2",
        "Series,3-month CMT,1-year CMT,2-year CMT\nMultiplier:,1,1,1\n2027-03-05,3.1,3.5,4.2\n"
        "2027-03-08,ND,ND,ND",
        "Maturity,Par yield\n3-month,3.1\n1-year,3.5\n2-year,4.2",
        "Par yields\nName,Coupon,Price,Yield,1 Month,1 Year\nGB3 3 Month,0,3.0,3.1%,+1,-9\n"
        "GB12 12 Month,0,3.4,3.5%,+2,-8\nGT2 2 Year,4,99.6,4.2%,+3,-7",
        '[{"date": "2027-03-05", "BC_3MONTH": 3.1, "BC_1YEAR": 3.5, "BC_2YEAR": 4.2}]',
    ],
)
def test_par_yields_in_every_layout(text):
    assert read(text) == PAR


@pytest.mark.parametrize(
    "text",
    [
        '"DATE","TIME PERIOD","Spot rate, 2-year (SR_2Y)","Spot rate, 3-month (SR_3M)",'
        '"Spot rate, 1-year (SR_1Y)","Forward (IF_1Y)"\n2027-03-05,05 Mar 2027,4.2,3.1,3.5,9',
        "KEY,TIME_PERIOD,OBS_VALUE\nYC.EUR.SR_3M,2027-03-04,3\nYC.EUR.SR_3M,2027-03-05,3.1\n"
        "YC.EUR.SR_1Y,2027-03-05,3.5\nYC.EUR.SR_2Y,2027-03-05,4.2",
        "Spot curve\nyears:,0.25,1,2\n04 Mar 27,3,3,3\n05 Mar 27,3.1,3.5,4.2",
        "Maturity (months)\t3\t12\t24\nZero rate\t3.1%\t3.5%\t4.2%",
        "Zero rates\nTenor,2027-03-05,2027-03-04\n3M,3.1,3\n1Y,3.5,3\n2Y,4.2,3",
        "Years,Yield,Zero,Forward,Discount\n0.25,3,3.1,3,0.99\n1,3,3.5,4,0.96\n2,4,4.2,5,0.9",
        "Date,Months,Zero\n20270304,2,3\n20270304,9,3\n20270305,3,3.1\n20270305,12,3.5\n"
        "20270305,24,4.2",
        "Tenor,Zero (bp)\n2Y,420\n3M,310\n1Y,350\n5Y,n/a\nAverage,360",
        "Laufzeit;Zerozins\n3 Monate;3,100\n1 Jahr;3,500\n2 Jahre;4,200",
        "Date,Tenor,Zero rate\n2027-03-05,3M,0.031\n2027-03-05,1Y,0.035\n2027-03-05,2Y,0.042",
    ],
)
def test_zero_rates_in_every_layout(text):
    assert read(text) == ZERO


def test_a_frame_a_workbook_and_maturities_as_dates():
    assert read_curve(pd.read_csv(io.StringIO(TREASURY), index_col=0, parse_dates=True)) == PAR
    book = workbook({"Spot": [["Date", "3M", "1Y", "2Y"], [46451, 3.1, 3.5, 4.2]]})
    assert read_curve(book, date="2027-03-05") == ZERO
    dated = "Until,Forward\n2026-12-01,9%\n2027-03-19,3%\n2028-01-05,4%"
    assert read(dated, date="2027-01-05") == Curve(times=[0.2, 1], values=[0.03, 0.04])


def test_the_notes_give_the_day_the_gaps_and_the_unit():
    assert read_curve_table(io.StringIO(TREASURY)).notes == [
        "Took the tenors `3 Mo` to `2 Yr`.",
        "Left out, for lack of a value: `4 Mo`.",
        "The values are those of 5 March 2027.",
        "`4.20` is read as 4.2%.",
    ]


def test_the_day_is_chosen_and_a_weekend_has_fridays_rates():
    assert read(TREASURY, date="2027-03-04", form="zero").values == (0.03,) * 4
    assert read(TREASURY, date="2027-03-07") == PAR
    for date in ("2027-03-03", "2027-04-01"):
        with pytest.raises(InvalidInput, match="no rates of"):
            read(TREASURY, date=date)


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("Date,1 Mo,1 Yr\n06/15/2021,0.02,0.08", 0.0002),
        ("Date,SR_3M,SR_1Y\n2016-06-15,-0.55,-0.5", -0.0055),
        ("Tenor,Rate (%)\n1Y,0.45", 0.0045),
        ("Tenor,Rate (decimal)\n1Y,0.45", 0.45),
        ("Tenor,Rate\n1Y,0.45\n9Y,1.2", 0.0045),
        ("Tenor,Zero rate (annual compounding)\n1Y,5%", math.log(1.05)),
    ],
)
def test_the_unit_of_small_rates(text, rate):
    assert read(text, form="zero").values[0] == pytest.approx(rate)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("Tenor,Yield\n1Y,4%\n2Y,5%", "par yields, zero rates or forward rates.*`form`"),
        ("O/N,4%\n1W,5%", "`form`"),
        ("Tenor,Zero rate\n1Y,0.1\n2Y,0.45", "Row 3: `0.45` may be 0.45% or 45%"),
        ("Tenor,Bid yield,Ask yield\n1Y,4.1,4.0", "two values"),
        ("Date,1M,1Y\n03/04/2027,4,4\n03/05/2027,4,4", "Row 2: .*cannot be told apart"),
        ("Tenor,Zero rate\n1Y,4%\nsoon,5%", "Row 3, time"),
        ("Tenor,Zero rate\n-1Y,4%", "after today"),
        ("Tenor,Implied vol\n1Y,20%", "for another curve"),
        ("Tenor,Par yield\n10Y,1%\n11Y,60%", "No curve gives"),
        ("Date,1 Mo,3 Mo,1 Yr", "no row of values"),
        ("Date,1M,1Y\n2021-01-04,0.09,0.1", "may be 0.1% or 10%"),
        ("Tenor,Price\n1Y,99", "no column gives the values"),
    ],
)
def test_a_table_without_one_reading_is_refused(text, says):
    with pytest.raises(InvalidInput, match=says):
        read(text)


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("O/N", 1 / 365),
        ("Overnight", 1 / 365),
        ("1.5 Month", 0.125),
        ("13 WEEKS", 91 / 365),
        ("1Y6M", 1.5),
        ("U.S. 10Y", 10),
        ("3M-6M", None),
        ("19 March 2027", None),
    ],
)
def test_tenors(text, years):
    assert find_tenor(text) == pytest.approx(years)


def test_bare_tenors_across_the_top_are_years_only_if_they_cannot_be_months():
    curve = read("Date,0.25,1,2\n2027-03-05,3.1,3.5,4.2\n2027-03-04,3,3,3", form="zero")
    assert curve == ZERO
    with pytest.raises(InvalidInput, match="tenors `1` to `6` have no unit"):
        read("Date,1,3,6\n2027-03-05,3.1,3.5,4.2", form="zero")
