"""Dividends from a quote site's table, or from one's own."""

import datetime
import re
from typing import Any

from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.markets import Dividend
from pricing.quotes import dates, numbers
from pricing.quotes.schedules import Column, read_schedule, time


def _cash(text: str, decimal_mark: str | None) -> float:
    return numbers.money(re.sub(r"(?i)(cash )?dividende?s?|per share", "", text), decimal_mark)


COLUMNS = (
    Column(
        "time",
        r"time|date|datum|fecha|\b(ex|xd|data|tag|year|month|week|day|when|t)s?\b|stacco|detach",
        time,
        "The ex-date: a date such as 2030-01-18, or years from today.",
        required=True,
        is_time=True,
        downloaded=True,
        prefer=r"\b(ex|xd)|\beff|stacco|detach",
        never=r"^(?!.*\bex).*(\bpa(y|id|iement|g)|record|declar|announc|zahl)",
    ),
    Column(
        "cash",
        r"cash|amount|amt|div|pay|value|distribution|per share|dps|betrag|aussch|montant|import"
        r"|^rate$|[$€£]",
        _cash,
        "Cash a share, in currency.",
        prefer=r"^(?!.*(adj|\bnet|prev|prior))",
        never=r"%|yield|ratio|growth|change|freq|annual|type|price|close|rendite|rendement",
    ),
    Column(
        "fraction",
        r"fraction|%|per ?cent|pct|proportion|yield",
        numbers.proportion,
        "A share of the price just before: 0.01 is 1%.",
        never=r"change|growth|increase|payout|frank|annual|tax",
        last_resort=r"yield|rendite|rendement",
    ),
)


def read_dividends(source: Any, *, date: datetime.date | str | None = None) -> tuple[Dividend, ...]:
    """The dividends to come, from a table of ex-dates and amounts.

    Among several dates the ex-date is taken, and one unambiguous row settles whether the day or
    the month comes first.

    Parameters
    ----------
    source : path, open file or DataFrame
        CSV or other delimited text, JSON, or an Excel workbook.
    date : date, optional
        The day from which times count; by default today.

    Returns
    -------
    tuple of Dividend
        Those after `date`, in order.

    Examples
    --------
    >>> import io
    >>> table = "Ex-date,Pay date,Amount\\n03/19/2027,04/01/2027,$0.25"
    >>> read_dividends(io.StringIO(table), date="2027-01-05")
    (Dividend(time=0.2, cash=0.25, fraction=0.0),)
    """
    start = datetime.date.today() if date is None else dates.given_date("date", date)
    dividends = []
    for number, (when, cash, fraction) in read_schedule(source, COLUMNS):
        years = _years(start, when)
        if years <= 0:
            continue
        try:
            if cash is None and fraction is None:
                raise InvalidInput("A dividend needs cash or a fraction.")
            if cash or fraction:  # a price history has a row of zero for every other day
                dividends.append(Dividend(time=years, cash=cash or 0, fraction=fraction or 0))
        except InvalidInput as error:
            raise InvalidInput(f"Row {number}: {error}") from error
    return check.sequence("A schedule", sorted(dividends, key=lambda each: each.time), "dividends")


def _years(start: datetime.date, when: Any) -> float:
    if not isinstance(when, datetime.date):
        return when
    if not isinstance(start, datetime.datetime):
        return dates.years_between(start, when)
    # The price drops at the open, so a dividend on the day itself is past.
    hours_open = 6.5 / 24 / dates.DAYS_IN_YEAR
    return dates.years_between(start, when) - hours_open if when > start.date() else 0.0
