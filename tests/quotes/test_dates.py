import datetime
from datetime import date

import pytest

from pricing import InvalidInput
from pricing.quotes import dates


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-19", "2027/3/19", "2027. 3. 19.", "20270319", "2027-Mar-19", "2027年3月19日"),
        *("3/19/2027", "19/03/2027", "19.03.2027", "19. 3. 2027", "3/19/27", "19.03.27"),
        *("19 March 2027", "19th of March, 2027", "19-Mar-27", "19MAR27", "19 MAR 27"),
        *("March 19, 2027", "Mar. 19th 2027", "Fri Mar 19 2027", "MAR 19 '27", "Mar19'27"),
        *("19. März 2027", "19 mars 2027", "19 de marzo de 2027", "Freitag, 19. Mrz 2027"),
        *("2027-03-19 00:00:00-05:00", "2027-03-19T16:00:00.000Z", "3/19/2027 4:00 PM"),
        *("March 19, 2027 at 9:05 PM EDT", " ２０２７-03-19\u200b", "19\xa0марта 2027"),
    ],
)
def test_one_date_however_it_is_written(text):
    assert dates.read_date(text) == date(2027, 3, 19)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("03/04/2027", "4 March 2027 and 3 April 2027"),
        ("19-03-27", "27 March 2019 and 19 March 2027"),
        ("2027-02-30", "cannot be read"),
        ("13/13/2027", "cannot be read"),
        ("March 2027", "cannot be read"),
        ("19 March", "cannot be read"),
        ("2027-03-19 or later", "cannot be read"),
        ("", "an empty text"),
    ],
)
def test_a_date_without_one_reading_is_refused(text, says):
    with pytest.raises(InvalidInput, match=says):
        dates.read_date(text)


def test_dots_put_the_day_first():
    assert dates.read_date("03.04.2027") == date(2027, 4, 3)


@pytest.mark.parametrize("text", ["0.5", "1/12", "3 months", "46461", "1e-3", "2027", "1.5 2.5"])
def test_a_span_is_no_date(text):
    assert not dates.looks_like_date(text)


def test_one_row_settles_its_column():
    assert dates.read_dates(["06/09/2027", "03/24/2027"])[0] == date(2027, 6, 9)
    assert dates.read_dates(["06/09/2027", "2027-01-01", "24/03/2027"])[0] == date(2027, 9, 6)
    with pytest.raises(InvalidInput, match="`24/03/2027` has the day first, unlike"):
        dates.read_dates(["03/24/2027", "24/03/2027"])


@pytest.mark.parametrize(
    ("title", "time"),
    [
        ("Date: September 25, 2025 at 9:05 PM EDT", "21:05:00"),
        ("Sep 25 2025 @ 10:55 ET", "10:55:00"),
        ("Datum: 25. September 2025 um 15:05 GMT-4", "15:05:00-04:00"),
        ("Fecha: 25 de septiembre de 2025, 3:05 p. m.", "15:05:00"),
        ("taken 2025-09-25T19:05:07Z", "19:05:07+00:00"),
        ("xyz-options-25-Sep-2025.csv", "None"),
    ],
)
def test_a_date_and_a_time_within_a_title(title, time):
    assert [each.settled() for each in dates.find_dates(title)] == [date(2025, 9, 25)]
    assert str(dates.time_of_day(title)) == time


def test_years_count_whole_days_or_to_the_close():
    assert dates.years_between(date(2028, 1, 1), date(2029, 1, 1)) == 366 / 365
    morning = datetime.datetime(2027, 3, 18, 10)
    assert dates.years_between(morning, date(2027, 3, 19)) == pytest.approx(1.25 / 365)
