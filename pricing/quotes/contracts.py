"""A chain's sections into one table of contracts, with every cell read."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pricing.errors import InvalidInput
from pricing.quotes import cells, clocks, dates, headers, numbers, titles
from pricing.quotes.chain import UnclearChain
from pricing.quotes.dates import WrittenDate
from pricing.quotes.headers import PRICES
from pricing.quotes.layout import SHARED_NAMES, SPOT_QUOTES
from pricing.quotes.listings import LISTINGS, Listing, listing_of, plain_root, settlement_of
from pricing.quotes.sections import Section, Sections
from pricing.quotes.sources import MAX_QUOTES, too_many_quotes
from pricing.quotes.symbols import kind_of, read_symbol
from pricing.quotes.tables import cell_at
from pricing.quotes.text import counted, quoted

_NAMES = (*SHARED_NAMES, *PRICES, "kind", "symbol")
_MOST_TITLES = 600
_UNUSUAL = re.compile(r"\((minis?|adjusted|non.?standard)\)", re.IGNORECASE)


class Answers(NamedTuple):
    """What the caller says, where the file does not."""

    expiry: datetime.date | None
    kind: str | None
    day_first: bool | None
    decimal_mark: str | None


class Contracts:
    """`table` has a row for each contract that has a kind, a strike and an expiry."""

    def __init__(self, found: Sections, file_name: str, answers: Answers) -> None:
        self.notes: list[str] = []
        self._sections, self._answers = found.sections, answers
        self._titles = [*found.sections[0].lead[:_MOST_TITLES], *found.footer[:20]]
        self._in_name = titles.mentions([file_name.replace("_", " ")])
        self._in_titles = [each for row in self._titles for each in titles.mentions(row)]
        self._captions = [
            [each for row in section.lead[-20:] for each in titles.mentions(row)]
            for section in found.sections
        ]
        self._texts = texts = self._listed(_cell_texts(found.sections))
        self._symbols = _each(texts["symbol"], read_symbol)
        self._mark = answers.decimal_mark or self._decimal_mark()
        self._written = _each(texts["expiry"], cells.written_date)
        self._orders = self._date_orders()
        table = pd.DataFrame({name: self._amounts(name) for name in ("strike", *PRICES)})
        table["strike"] = self._strikes(table["strike"])
        table["kind"] = self._kinds(table, file_name)
        table["expiry"] = self._expiries()
        table["root"] = self._from_symbols("root")
        self._named_root = _root_named(file_name, self._titles)
        first = next(filter(None, [*table["root"].dropna()[:1], *texts["ticker"][:1]]), None)
        self._first = self._listing_of(first)
        self._zone, self._zone_is_written = self._first.zone, False
        table["moment"] = _each(texts["date"], self._moment_in)
        table["index"] = texts["index"]
        table["settlement"] = _each(texts["settlement"], settlement_of)
        table[["row", "ticker"]] = texts[["row", "ticker"]]
        table["spot"] = self._spots()
        self.table = self._complete(table, found.skipped)

    def spot(self, table: pd.DataFrame) -> float | None:
        """From a column of the rows that are kept, or else from the titles."""
        values = table["spot"].dropna()
        if len(index := _each(table["index"], self._spot_in).dropna()) and self._first.coin:
            return float(index.median())
        if values.empty:
            return self._spot_in(titles.spot_text(self._titles) or "")
        if prices := self.underlying_prices(table):
            self.notes.append(
                f"The underlying's price differs by expiry, from {min(prices.values()):g} to "
                f"{max(prices.values()):g}, as that of futures does. The spot is the first one's."
            )
            return prices[min(prices)]
        middle = float(values.sort_values().iloc[len(values) // 2])
        if values.min() != values.max():
            self.notes.append(
                f"The underlying's price varies from {values.min():g} to {values.max():g} between "
                f"the rows. The spot is the middle one, {middle:g}."
            )
        return middle

    def underlying_prices(self, table: pd.DataFrame) -> dict[datetime.date, float]:
        """Each expiry's, if they differ between the expiries by far more than within one."""
        values = table["spot"].dropna()
        by_expiry = values.groupby(table["expiry"])
        prices, within = by_expiry.median(), (by_expiry.max() - by_expiry.min()).max()
        between = prices.max() - prices.min()
        return prices.to_dict() if between > max(5 * within, 1e-3 * prices.min()) else {}

    def listing(self, ticker: str | None) -> Listing:
        """That of the ticker, or else of an index that the file's name or first title names."""
        return self._listing_of(ticker)._replace(zone=self._zone)

    @property
    def has_symbols(self) -> bool:
        return any(self._symbols)

    def moment(self, table: pd.DataFrame) -> tuple[datetime.date | None, datetime.time | None]:
        """When the quotes were taken, on the exchange's clock."""
        stamp = self._stamp(table)
        if stamp is None:
            return None, None
        if stamp.time() != datetime.time() and not self._zone_is_written:
            trade = clocks.latest_trade(self._sections, self._titles, self._orders)
            if trade and clocks.is_utc(stamp, trade, self._zone):
                local = dates.on_clock(stamp.replace(tzinfo=datetime.UTC), self._zone)
                self.notes.append(
                    f"The time stamp, {stamp:%H:%M}, is taken as UTC, since the latest trade is of "
                    f"{trade:%H:%M}. On the exchange's clock it is {local:%H:%M}."
                )
                stamp = local
        return _split(stamp)

    def _listing_of(self, root: str | None) -> Listing:
        coded = any(symbol and symbol.coded for symbol in self._symbols[:100])
        return listing_of(root or self._named_root, in_the_us=coded)

    def _stamp(self, table: pd.DataFrame) -> datetime.datetime | None:
        """From a column, a title or the file's name."""
        header, sides = self._sections[0].layout
        place = sides[0].places.get("date")
        # A bare "time" may be that of each contract's last trade, so a title's date prevails.
        is_vague = place is not None and headers.is_clock_name(cell_at(header, place))
        is_titled = any(each.role == "quoted" for each in self._in_titles)
        if table["moment"].notna().any() and not (is_vague and is_titled):
            return max(table["moment"].dropna())
        expiries = set(table["expiry"])
        unclear = [text for text in self._texts["date"].unique() if cells.written_date(text)]
        sources = (
            ([each for each in self._in_titles if each.role == "quoted"], ""),
            ([each for each in self._in_titles if not each.role], "a title"),
            ([each for each in self._in_name if each.role != "expiry"], "the file's name"),
        )
        for mentions, source in sources:
            for written, role, rest in mentions:
                # Of two readings, one after the first expiry is no reading.
                early = {o: day for o, day in written.readings.items() if day <= min(expiries)}
                try:
                    day = written._replace(readings=early or written.readings).settled(self._orders)
                except InvalidInput:
                    unclear.append(written.text)
                    continue
                if role or (day not in expiries and day < max(expiries)):
                    if source:
                        self.notes.append(f"The date of the quotes, {day}, is from {source}.")
                    return self._on_exchange_clock(day, rest)
        if unclear:
            self.notes.append(
                f"The date {quoted(unclear[0])} is not used: day and month cannot be told apart."
            )
        return None

    def _listed(self, texts: pd.DataFrame) -> pd.DataFrame:
        """Without the empty halves of rows, and the sections that a caption calls unusual."""
        marks = [
            any(_UNUSUAL.search(" ".join(row)) for row in section.lead[-3:])
            for section in self._sections
        ]
        if any(marks) and not all(marks):
            unusual = _each(texts["section"], marks.__getitem__).astype(bool)
            self.notes.append(
                f"Left out {counted(unusual.sum(), 'mini or adjusted contract')}, which their "
                "captions mark so: they do not deliver the usual 100 shares."
            )
            texts = texts[~unusual]
        empty = texts["paired"].to_numpy().copy()
        for name in (*PRICES, "symbol"):
            empty &= (texts[name].str.strip() == "").to_numpy()
        if empty.any():
            self.notes.append(f"Left out {counted(empty.sum(), 'empty side')} of a row.")
        if (~empty).sum() > MAX_QUOTES:
            raise too_many_quotes()
        return texts[~empty].reset_index(drop=True)

    def _from_symbols(self, field: str) -> pd.Series:
        values = [symbol and getattr(symbol, field) for symbol in self._symbols]
        return pd.Series(values, dtype=object)

    def _decimal_mark(self) -> str | None:
        amounts = pd.unique(self._texts[["strike", *PRICES]].to_numpy().ravel())[:5000]
        others = (cell for row in self._sections[0].rows[:200] for cell in row)
        return numbers.common_decimal_mark(
            map(cells.content, amounts)
        ) or numbers.common_decimal_mark(others)

    def _amount(self, cell: str) -> float | None:
        """NaN for a blank, and None for a cell that is not an amount."""
        if not (text := cells.content(cell)):
            return math.nan
        try:
            value = numbers.money(text, self._mark)
        except numbers.AmbiguousNumber as error:
            problem = f"The comma in {quoted(text)} may mark decimals or thousands."
            raise UnclearChain(problem, "decimal_mark") from error
        except InvalidInput:
            return None
        return value if value >= 0 and "/" not in text else None

    def _amounts(self, name: str) -> pd.Series:
        values = _each(self._texts[name], self._amount)
        bad = self._texts[[value is None for value in values]]
        if len(bad) and name in PRICES:
            self.notes.append(
                f"The {name} is left empty in {counted(len(bad), 'quote')}, where it is no price: "
                f"row {bad['row'].iloc[0]} has {quoted(bad[name].iloc[0])}."
            )
        return values.astype(float)

    def _spots(self) -> pd.Series:
        """Each row's price of the underlying; in a file without one, the middle of its quote."""
        spots, bids, asks = (
            _each(self._texts[name], self._spot_in).astype(float) for name in ("spot", *SPOT_QUOTES)
        )
        middles = ((bids + asks) / 2).round(10)
        if spots.notna().any() or middles.isna().all():
            return spots
        self.notes.append("The spot is the middle of the underlying's bid and ask.")
        return middles

    def _spot_in(self, cell: str) -> float | None:
        with suppress(UnclearChain):
            value = self._amount(cell)
            return value if value and value > 0 else None
        return None

    def _strikes(self, listed: pd.Series) -> pd.Series:
        spelled = self._from_symbols("strike").astype(float)
        scaled = np.isclose(listed, 1000 * spelled)
        if scaled.any():
            self.notes.append("The strikes are listed times 1,000, as the symbols show.")
        strikes = listed.mask(scaled).fillna(spelled)
        return strikes.where(strikes > 0)

    def _kinds(self, table: pd.DataFrame, file_name: str) -> pd.Series:
        texts = self._texts
        # A symbol that serves both sides of a row tells the kind of neither.
        shared = texts["paired"] & texts.duplicated(["section", "row", "symbol"], keep=False)
        kinds = _first_known(_each(texts["kind"], kind_of), self._from_symbols("kind").mask(shared))
        if (pairs := kinds.isna() & texts["paired"]).any():
            kinds = kinds.mask(pairs, self._paired_kinds(table[pairs], texts[pairs]))
        kinds = _first_known(kinds, texts["side"])
        named, current = [], self._answers.kind or _only_side([[file_name]])
        for section in self._sections:
            current = self._answers.kind or _only_side(section.lead) or current
            named.append(None if "kind" in section.layout.sides[0].places else current)
        kinds = _first_known(kinds, _each(texts["section"], named.__getitem__))
        if kinds.isna().all():
            raise UnclearChain("The file does not say whether these are calls or puts.", "kind")
        return kinds

    def _paired_kinds(self, table: pd.DataFrame, texts: pd.DataFrame) -> pd.Series:
        """Which side holds the calls: by the header, if it says and the prices bear it out."""
        first, shown = texts["first"], _calls_come_first(table, texts["first"])
        if texts["side"].notna().all():
            if _calls_come_first(table, texts["side"] == "call") is not False:
                return texts["side"]
            self.notes.append("The prices show that the labels of calls and puts are swapped.")
            return texts["side"].map({"call": "put", "put": "call"})
        if shown is None:
            finding = "They are taken to be on the left, as is usual."
        else:
            finding = f"The prices show them on the {'left' if shown else 'right'}."
        self.notes.append(f"The header does not say which side holds the calls. {finding}")
        return (first == (shown is not False)).map({True: "call", False: "put"})

    def _date_orders(self) -> frozenset[str]:
        """Whether the day or the month comes first, by all the evidence in the file."""
        if self._answers.day_first is not None:
            return frozenset({dates.DAY_FIRST if self._answers.day_first else dates.MONTH_FIRST})
        evidence = []
        pairs = zip(self._written, self._from_symbols("expiry"), strict=True)
        for written, known in {(w.text, k): (w, k) for w, k in pairs if w}.values():
            fitting = {
                order: day
                for order, day in written.readings.items()
                if day == (known or self._answers.expiry)
            }
            evidence.append(written._replace(readings=fitting or written.readings))
        stamps = map(cells.written_date, self._texts["date"].unique()[:1000])
        evidence += [each for each in stamps if each]
        evidence += [each.written for caption in self._captions for each in caption]
        return dates.common_orders(evidence)

    def _settled(self, written: WrittenDate | None) -> datetime.date | None:
        if written is None or not written.readings:
            return None
        try:
            return written.settled(self._orders)
        except InvalidInput as error:
            if not written.ambiguous:
                raise
            both = " or ".join(map(dates.in_words, sorted(set(written.readings.values()))))
            problem = (
                f"The expiry {quoted(written.text)} may be {both}: day and month cannot be told "
                "apart."
            )
            raise UnclearChain(problem, "day_first") from error

    def _expiries(self) -> pd.Series:
        texts = self._texts
        listed = _each(texts["expiry"], lambda cell: self._settled(cells.written_date(cell)))
        own = _first_known(listed, self._from_symbols("expiry"))
        if own.notna().all():
            if self._answers.expiry and (own != self._answers.expiry).any():
                self.notes.append("The expiry that was given is not used: each row has its own.")
            return own
        if own.notna().any():
            if (texts["expiry"].str.strip() == "").mean() < 0.5:
                return own
            self.notes.append("A row without an expiry takes that of the row above.")
            return own.ffill()
        if self._answers.expiry:
            return pd.Series([self._answers.expiry] * len(texts), dtype=object)
        expiries = _each(texts["section"], self._section_expiries().__getitem__)
        if expiries.isna().all():
            shown = next((quoted(text) for text in texts["expiry"] if text.strip()), None)
            cause = f": {shown} is not a whole date" if shown else ""
            raise UnclearChain(f"The file does not give the expiry{cause}.", "expiry")
        return expiries

    def _section_expiries(self) -> list[datetime.date | None]:
        """Each section's expiry, from its caption, an earlier one or the file's name."""
        current, source, expiries = None, "", []
        for index, caption in enumerate(self._captions):
            in_name = [] if index else self._in_name
            labelled = [each for each in (*in_name, *caption) if each.role == "expiry"]
            bare = [each for each in caption if not each.role]
            several = any(self._captions[1:])
            if labelled or (bare and several):
                choices = (labelled or bare)[-1:]
            else:  # of a title's date and a name's, the later is the expiry
                choices = bare + [each for each in in_name if not each.role]
            if choices:
                current = max(self._settled(each.written) or datetime.date.min for each in choices)
                from_name = not any(current in each.written.readings.values() for each in caption)
                if from_name or not (labelled or several):
                    source = "the file's name" if from_name else "a title"
            expiries.append(current)
        if source:
            self.notes.append(f"The expiry, {expiries[0]}, is from {source}.")
        return expiries

    def _moment_in(self, cell: str) -> datetime.datetime | None:
        if written := cells.written_date(cell):
            with suppress(InvalidInput):
                rest = cells.date_text(cell)[written.end :]
                return self._on_exchange_clock(written.settled(self._orders), rest)
        return None

    def _on_exchange_clock(self, day: datetime.date, rest: str) -> datetime.datetime:
        """A time east of UTC, in a file that names no listed contract, is the exchange's own."""
        moment = datetime.datetime.combine(day, dates.time_of_day(rest) or datetime.time())
        if moment.tzinfo is None:
            return moment
        self._zone_is_written = True
        is_east = (moment.utcoffset() or datetime.timedelta()) > datetime.timedelta()
        if is_east and not self._symbols.iloc[0] and self._first.underlying not in LISTINGS:
            self._zone = moment.tzinfo
        return dates.on_clock(moment, self._zone)

    def _complete(self, table: pd.DataFrame, skipped: Sequence[int]) -> pd.DataFrame:
        for name in ("strike", "kind", "expiry"):
            lacking = table[name].isna()
            rows = sorted({*table["row"][lacking], *(skipped if name == "strike" else ())})
            if rows:
                listed = ", ".join(map(str, rows[:5])) + ", …" * (len(rows) > 5)
                self.notes.append(
                    f"Left out {counted(len(rows), 'row')} with no readable {name}: row {listed}."
                )
            table = table[~lacking]
        if table.empty:
            raise InvalidInput(f"The file holds no complete quote. {' '.join(self.notes)}")
        return table


def _root_named(file_name: str, titles: Sequence[Sequence[str]]) -> str | None:
    """A root of the table of listings that starts the first title, or is a word of the name."""
    first = " ".join(titles[0]).split()[:1] if titles else []
    words = [*first, *re.findall(r"[^\W_]+", file_name)]
    return next((root for root in map(plain_root, words) if root in LISTINGS), None)


def _cell_texts(sections: Sequence[Section]) -> pd.DataFrame:
    """A row of texts for each side of each row, in the order of the file."""
    columns: dict[str, list[Any]] = {name: [] for name in _NAMES}
    about: dict[str, list[Any]] = {"row": [], "section": [], "side": [], "paired": [], "first": []}
    for index, (layout, _, row_numbers, rows) in enumerate(sections):
        for name, column in columns.items():
            places = [side.places.get(name) for side in layout.sides]
            column += ["" if at is None else cell_at(row, at) for row in rows for at in places]
        count = len(layout.sides)
        about["row"] += [number for number in row_numbers for _ in range(count)]
        about["section"] += [index] * (count * len(rows))
        about["side"] += [side.kind for side in layout.sides] * len(rows)
        about["paired"] += [count == 2] * (count * len(rows))
        about["first"] += [True, False][:count] * len(rows)
    return pd.DataFrame(columns | about, dtype=object).astype({"paired": bool, "first": bool})


def _each(column: pd.Series, read: Callable[[Any], Any]) -> pd.Series:
    """`read` of every cell, called once for each distinct one."""
    texts = column.tolist()
    values = {text: read(text) for text in dict.fromkeys(texts)}
    return pd.Series([values[text] for text in texts], index=column.index, dtype=object)


def _first_known(first: pd.Series, *others: pd.Series) -> pd.Series:
    for other in others:
        first = first.where(first.notna(), other)
    return first


def _only_side(rows: Iterable[Sequence[str]]) -> str | None:
    """The kind that the last caption to name one names, unless it names both."""
    named = [sides for row in rows if (sides := headers.sides_named(" ".join(row)))]
    return named[-1][0] if named and len(named[-1]) == 1 else None


def _calls_come_first(table: pd.DataFrame, first: pd.Series) -> bool | None:
    """A call less a put falls as the strike rises. None if the prices cannot show it."""
    price = table[["bid", "ask"]].mean(axis=1).fillna(table["last"])
    sides = price.groupby([table["strike"], first]).mean().unstack()
    if sides.shape[1] < 2:
        return None
    steps = np.sign((sides[True] - sides[False]).dropna().diff().dropna())
    return bool(steps.mean() < 0) if abs(steps.mean()) > 0.5 else None


def _split(moment: datetime.datetime) -> tuple[datetime.date, datetime.time | None]:
    return moment.date(), moment.time() if moment.time() != datetime.time() else None
