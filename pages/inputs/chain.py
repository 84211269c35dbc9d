"""What the link says about an option chain. Each name is about one file, and goes with it."""

import datetime

from pages.inputs import terms
from pages.state import days
from pages.state.fields import Field, choice


def _expiry(text: str) -> tuple[datetime.date, bool] | None:
    """The date, and whether its morning is meant."""
    if not text.strip():
        return None
    day, clock = days.day_and_clock(text)
    return day, clock == days.OPENING


EXPIRY = Field(
    "chain_expiry",
    "Expiry",
    "",
    _expiry,
    "The expiry of the cards, the smile and the table; by default the one nearest to three "
    "months. AM marks contracts that settle in the morning.",
)
YIELD = Field(
    "chain_yield",
    "Yield δ",
    "",
    lambda text: terms.YIELD.read(text) if text.strip() else None,
    "The chain's dividend yield, as 0.03 or 3%. Left empty, it is implied for each expiry.",
)
EXERCISE = choice(
    "chain_exercise",
    "The chain's exercise",
    {"auto": "Auto", "american": "American", "european": "European"},
    "Auto takes the style from your file's root: index options such as SPX are European.",
)
KEYS = (EXPIRY.key, YIELD.key, EXERCISE.key)
