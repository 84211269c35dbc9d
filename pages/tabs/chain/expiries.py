"""An expiry of a chain. A date may have two: one settles in the morning, one at the close."""

from typing import NamedTuple

import pandas as pd

from pages.inputs.chain import EXPIRY
from pages.state import link
from pages.ui import widgets
from pricing.quotes.dates import in_words

_USUAL_MATURITY = 0.25


def mark(settlement: str) -> str:
    """What follows the date."""
    return " AM" if settlement == "morning" else ""


class Expiry(NamedTuple):
    day: pd.Timestamp
    settlement: str

    @classmethod
    def of(cls, row: pd.Series) -> "Expiry":
        return cls(row["expiry"], row["settlement"])

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[(table["expiry"] == self.day) & (table["settlement"] == self.settlement)]

    @property
    def text(self) -> str:
        return f"{self.day:%Y-%m-%d}{mark(self.settlement)}"

    @property
    def words(self) -> str:
        return f"{in_words(self.day)}{mark(self.settlement)}"


def listed(table: pd.DataFrame) -> list[Expiry]:
    """In order of time."""
    rows = table.drop_duplicates(["expiry", "settlement"])
    found = map(Expiry, rows["expiry"], rows["settlement"])
    return sorted(found, key=lambda each: (each.day, each.settlement != "morning"))


def shown(table: pd.DataFrame) -> Expiry:
    """The link's, if the chain has that date."""
    if wanted := link.value_or_none(EXPIRY):
        day, morning = wanted
        if found := [each for each in listed(table) if each.day.date() == day]:
            return found[0 if morning else -1]
    rows = table[table["iv"].notna()] if table["iv"].notna().any() else table
    return Expiry.of(rows.loc[(rows["maturity"] - _USUAL_MATURITY).abs().idxmin()])


def menu(table: pd.DataFrame, expiry: Expiry) -> None:
    choices = {each.text: each.words for each in listed(table)}
    widgets.menu_of(EXPIRY, choices, expiry.text, width=215)
