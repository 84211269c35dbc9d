"""Known dividends: a schedule of cash amounts and fractions, and the model that they follow."""

import datetime
import itertools
import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import streamlit as st

from pages.inputs import curves
from pages.inputs.feature import Feature, Notice
from pages.inputs.terms import MATURITY, SPOT, YIELD, YIELD_PAID, Contract
from pages.state import aside, days, link, parsing, runs
from pages.state.fields import Field, choice
from pages.state.schedules import (
    Pasted,
    Row,
    checked_rows,
    counted_from_today,
    pasted_file,
    rows_text,
    schedule,
)
from pages.ui import schedule_editor, widgets
from pricing import Dividend, InvalidInput
from pricing import validation as check
from pricing.quotes.contract_words import CashDividend, read_cash_dividends
from pricing.quotes.dividends import COLUMNS as TABLE_COLUMNS
from pricing.quotes.dividends import read_dividend_table
from pricing.quotes.numbers import money

COLUMNS = (TABLE_COLUMNS[0]._replace(read=days.table_time), *TABLE_COLUMNS[1:])
_MOST_IN_A_LINE = 8


def _dividend_of(row: Row) -> Dividend:
    time, cash, fraction = row
    if time is None or (cash is None and fraction is None):
        raise InvalidInput("A dividend needs a time, and cash or a fraction.")
    return Dividend(time=time, cash=cash or 0, fraction=fraction or 0)


class Rule(NamedTuple):
    """The same dividend at even times, for as long as the option lives."""

    span: str
    first: float
    paid: Row

    def rows(self, maturity: float) -> list[Row]:
        every = runs.every(self.span, self.first)
        due = itertools.takewhile(lambda time: time <= maturity * (1 + 1e-12), every)
        times = list(itertools.islice(due, check.MAX_DATES + 1))
        if len(times) > check.MAX_DATES:
            raise InvalidInput(f"That rule gives more than {check.MAX_DATES:,} dividends.")
        return [(time, *self.paid) for time in times]


def read_rule(text: str) -> Rule | None:
    """Read "every quarter, 0.50", or "every year, 2%, from 1 month"."""
    if not text.strip():
        return None
    rule = re.fullmatch(
        r"(?:every\s+)?(.{1,30}?[a-z])\s*[,;:]\s*(.{1,30}?)(?:[,;]?\s+(?:from|first)\s+(.{1,30}))?",
        text.strip(),
        re.IGNORECASE,
    )
    if not rule:
        raise InvalidInput(
            f"{parsing.quoted(text)} is not a rule. Type one like: every quarter, 0.50."
        )
    span = re.sub(r"half[- ]?(a )?year", "6 months", rule[1], flags=re.IGNORECASE)
    period = parsing.years(span if re.search(r"\d", span) else f"1 {span}")
    first = days.table_time(rule[3]) if rule[3] else period
    paid = (None, parsing.proportion(rule[2])) if "%" in rule[2] else (money(rule[2], None), None)
    _dividend_of((next(runs.every(span, first)), *paid))  # refuses a bad step or amount
    return Rule(span, first, paid)


SCHEDULE = schedule(
    "dividends",
    "Dividend schedule",
    COLUMNS,
    _dividend_of,
    "Rows of time:cash:fraction, in years or as a date, in currency, and as a share of the price.",
)
DIVIDENDS = SCHEDULE.field
RULE = Field(
    "dividend_rule",
    "Generate from a rule",
    "",
    read_rule,
    "A period, then cash or a percentage, as in: every 6 months, 2%, from 2030-01-18. "
    "It follows the maturity until you edit the table.",
    dated=True,
)
MODEL = choice(
    "model",
    "Dividend model",
    {"spot-drop": "Spot-drop", "escrowed": "Escrowed", "forward": "Forward"},
    "What is lognormal: the price between ex-dates, the price less future dividends, or plus past.",
)


def _rows(source: link.Texts) -> list[Row]:
    """The table's rows, and the rule's up to the maturity."""
    rows, rule = link.value(DIVIDENDS, source), link.value(RULE, source)
    if rule is None:
        return rows
    maturity = link.value(MATURITY, source)
    with link.blaming(RULE), days.counting_from(source.get(link.TODAY.key)):
        return rows + rule.rows(maturity)


def _at_the_opening(source: link.Texts) -> list[Row]:
    """The rows as they are priced: a share goes ex-dividend as trading opens."""
    with days.counting_from(source.get(link.TODAY.key)):
        return [(time and days.at_opening(time), *paid) for time, *paid in _rows(source)]


@link.after_each_edit
def _table_or_rule(edit: link.Edit, texts: dict[str, str]) -> None:
    """A rule sets the table aside until it is cleared. An edit of its rows ends the rule."""
    if RULE.key in edit.changes and not edit.changes.get(DIVIDENDS.key):
        if not texts[RULE.key].strip():
            del texts[RULE.key]
        aside.switch(texts, DIVIDENDS, on=link.value_or_none(RULE, texts) is None)
    elif DIVIDENDS.key in edit.changes and RULE.key not in edit.changes:
        texts.pop(RULE.key, None)


def _build(contract: Contract, source: link.Texts) -> Contract:
    dividends = [_dividend_of(row) for row in _at_the_opening(source)]
    market = replace(contract.market, dividends=dividends, dividend_model=link.value(MODEL, source))
    return contract._replace(market=market)


def pasted_dividends(text: str) -> Pasted:
    table = read_dividend_table(pasted_file(text), days.today())
    if not table.rows:
        raise InvalidInput("The table holds no dividend.")

    def doubts() -> list[str]:
        spot = link.value_or_none(SPOT)
        return table.doubts(spot) if spot else []

    return Pasted(counted_from_today(table.rows), table.notes, doubts=doubts)


def _controls(preview: link.Texts) -> None:
    # A look at another model does not make the example part of the contract.
    widgets.buttons(MODEL, {}, width="stretch")
    texts = {**link.texts(), **preview}
    if link.text_of(RULE):
        with suppress(link.BadInput):  # it is reported above the price
            texts[DIVIDENDS.key] = rows_text(_rows(texts))
    schedule_editor.table(SCHEDULE, texts)
    widgets.typed(RULE, placeholder="every quarter, 0.50")
    schedule_editor.paste_box(SCHEDULE, pasted_dividends)


def cash_row(dividend: CashDividend) -> Row:
    when, cash = dividend
    return days.on(when) if isinstance(when, datetime.date) else when, cash, None


def _line_changes(text: str) -> dict[str, str]:
    """The changes to the link for a line of cash dividends, or for a rule."""
    if text.lower().startswith("every"):
        read_rule(text)
        return {RULE.key: text}
    rows = [cash_row(each) for each in read_cash_dividends(text, days.today(), [])]
    for time, *_ in rows:
        days.require_ahead(time)
    return {DIVIDENDS.key: rows_text(checked_rows(enumerate(rows, 1), _dividend_of))}


def _line_text() -> str | None:
    """None for a schedule that a line cannot hold."""
    rows, rule = link.value_or_none(DIVIDENDS), link.text_of(RULE)
    if rows is None or len(rows) > _MOST_IN_A_LINE or (rows and rule) or any(r[2] for r in rows):
        return None

    def when(time: float) -> str:
        return f"on {days.shown(time)}" if isinstance(time, days.Dated) else f"in {time:.12g} years"

    return rule or "; ".join(f"{cash or 0:.12g} {when(time or 0)}" for time, cash, _ in rows)


def line(place: str) -> None:
    """The cash dividends in one box, for a `place` that has no room for their table."""
    if (shown := _line_text()) is None:
        st.caption("These dividends are edited on the page Dividends.")
        return
    key = f"dividend-line-{place}-{hash(shown)}"

    def take() -> None:
        with suppress(InvalidInput):  # reported below, for as long as the box holds the text
            if text := st.session_state[key].strip():
                link.update(_line_changes(text))
            link.update({}, without=FEATURE.keys)

    typed = st.text_input(
        "Cash dividends",
        shown,
        key=key,
        on_change=take,
        placeholder="0.85 on 5 Feb; 0.85 on 7 May",
        help="Each amount with its ex-date, or a rule: every quarter, 0.85, from 2030-02-05.",
        autocomplete="off",
    )
    try:
        if typed != shown:
            _line_changes(typed.strip())
    except InvalidInput as error:
        st.error(f"{error} The dividends are unchanged.")


def _example(spot: float, maturity: float) -> dict[str, str]:
    cash = f"{0.06 * spot:.1g}"
    return {DIVIDENDS.key: f"{0.25 * maturity:.3g}:{cash};{0.75 * maturity:.3g}:{cash}"}


def _fitted_example(spot: float, maturity: float) -> dict[str, str]:
    """Two dividends that come to about 6% of the spot a year, and to 12% at most."""
    cash = f"{float(f'{0.03 * min(maturity, 2) * spot:.1g}'):.12g}"
    return {DIVIDENDS.key: ";".join(f"{days.part_way(maturity, at)}:{cash}" for at in (0.25, 0.75))}


def _ex_dates(source: link.Texts) -> list[float]:
    return sorted(row[0] for row in _at_the_opening(source) if row[0] is not None)


def _summary() -> str:
    times = _ex_dates(link.texts())
    coming = next((time for time in times if time > 0), None)
    when = f", next on {days.shown(coming)}" if isinstance(coming, days.Dated) else ""
    # A move of the slider of T does not redraw this line, so a rule's count is left out.
    count = "by a rule" if link.text_of(RULE) else f"{len(times):,}"
    return f"{count}, {link.value(MODEL)}{when}"


def _notices(source: link.Texts) -> list[Notice]:
    times, maturity, notices = _ex_dates(source), link.value(MATURITY, source), []
    rate, curved = link.value(YIELD, source), curves.YIELD_CURVE.is_on(source)
    if (rate or curved) and any(0 < time <= maturity for time in times):
        other = "the curve of δ" if curved else f"a yield δ of {100 * rate:.4g}% a year"
        both = f"The price counts the dividends **and** {other}."
        drop = {YIELD.key: "0"} | ({curves.YIELD.field.key: ""} if curved else {})
        if link.value_or_none(YIELD_PAID, source) == "no":  # as a chain implies it
            why = "That yield is no payment: it stands for the cost of borrowing the share."
            notices.append(Notice(f":gray-badge[Both apply] {both} {why}"))
        else:
            notices.append(Notice(f":orange-badge[Both apply] {both}", "Drop the yield", drop))
    if (rule := link.value(RULE, source)) and rule.first > maturity * (1 + 1e-12):
        cause = f"The rule's first dividend, at {days.shown(rule.first)}, is after the maturity."
        notices.append(Notice(f":gray-badge[Left out] {cause}"))
    if past := [time for time in times if isinstance(time, days.Dated) and time <= 0]:
        which = "The dividend of" if len(past) == 1 else f"The {len(past):,} dividends up to"
        cause = f"{which} {days.shown(past[-1])}: only ex-dates after today count."
        notices.append(Notice(f":gray-badge[Left out] {cause}"))
    return notices


FEATURE = Feature(
    title="Dividends",
    switches=(DIVIDENDS, RULE),
    details=(MODEL,),
    build=_build,
    summary=_summary,
    controls=_controls,
    example=_example,
    fitted_example=_fitted_example,
    notices=_notices,
)
