"""An option chain as read from a file, and the error for a file that leaves a question open."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from pricing.errors import InvalidInput
from pricing.quotes import dates
from pricing.quotes.listings import Listing, listing_of


@dataclass(frozen=True, eq=False)
class Chain:
    """The quotes on one underlying at one moment.

    Attributes
    ----------
    quotes : DataFrame
        A row for each contract: `expiry`, `kind`, `strike`, `bid`, `ask` and `last`. A price that
        the file lacks is NaN. Where an index has roots such as SPXW, there is also `root`. Where
        the file tells morning from afternoon, `settlement` is "morning" or "close".
    spot : float or None
    date : date or None
        The day of the quotes.
    notes : tuple of str
        What was left out, and what was inferred rather than read.
    time : time or None
        The time of day of the quotes, on the exchange's clock.
    ticker : str or None
    columns : mapping
        The file's header for each of our names.
    underlying_prices : mapping
        For each expiry the underlying's price, if the file's differs between them.
    listing : Listing
        The contracts' style, clock and settlement. By default it follows from the ticker.
    """

    quotes: pd.DataFrame
    spot: float | None = None
    date: datetime.date | None = None
    notes: Sequence[str] = ()
    time: datetime.time | None = None
    ticker: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    underlying_prices: Mapping[datetime.date, float] = field(default_factory=dict)
    listing: Listing = field(default_factory=Listing)

    def __post_init__(self) -> None:
        if self.listing == Listing():
            object.__setattr__(self, "listing", listing_of(self.ticker))

    def __setstate__(self, state: dict[str, object]) -> None:
        """An older pickle lacks the last two fields."""
        vars(self).update({"underlying_prices": {}, "listing": Listing()} | state)
        self.__post_init__()

    @property
    def moment(self) -> datetime.date | None:
        """The date with its time of day, if it has one: what maturities count from."""
        if self.date is None or self.time is None:
            return self.date
        return datetime.datetime.combine(self.date, self.time)

    def on_clock(self, date: datetime.date | str) -> datetime.date:
        """A given date, with any time of day moved from its zone to the exchange's clock."""
        return dates.on_clock(dates.given_date("date", date), self.listing.zone)


class UnclearChain(InvalidInput):
    """The file lacks something, or has two readings, and an argument of `read_chain` settles it.

    Attributes
    ----------
    problem : str
        The message, without its advice to programmers.
    argument : str
        The name of that argument.
    choices : tuple of str
        For `columns`, the file's headers; for `ticker`, its tickers.
    """

    def __init__(self, problem: str, argument: str, choices: Sequence[str] = ()) -> None:
        self.problem, self.argument, self.choices = problem, argument, tuple(choices)
        super().__init__(problem, argument, tuple(choices))

    def __str__(self) -> str:
        return f"{self.problem} Say which with the argument `{self.argument}`."
