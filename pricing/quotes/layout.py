"""Which column holds what: one contract in a row, or a call and a put side by side."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from pricing.quotes import cells, headers
from pricing.quotes.chain import UnclearChain
from pricing.quotes.dates import find_dates, time_of_day
from pricing.quotes.headers import PRICES, Meaning
from pricing.quotes.listings import settlement_of
from pricing.quotes.symbols import kind_of, read_symbol
from pricing.quotes.tables import cell_at
from pricing.quotes.text import cleaned, quoted

_MAPPED_NAMES = ("strike", "expiry", "spot", "date", "ticker")
SPOT_QUOTES = ("underlying bid", "underlying ask")
SHARED_NAMES = (*_MAPPED_NAMES, *SPOT_QUOTES, "index", "settlement")
_OWN_NAMES = (*PRICES, "kind", "symbol")
# What `columns` may map.
NAMES = (
    *_MAPPED_NAMES,
    *_OWN_NAMES,
    *(f"{side}_{price}" for side in ("call", "put") for price in PRICES),
)
_VAGUE_WORDS = frozenset({"price", "date", "time", "call", "put", "calls", "puts"})
# Our names, each with a header of the file or a position from 0.
Columns = Mapping[str, str | int]
Rows = Sequence[Sequence[str]]
_Found = dict[int, Meaning]


class Side(NamedTuple):
    """The columns of one contract in a row. `kind` is None if the header does not tell it."""

    kind: str | None
    places: dict[str, int]


class Layout(NamedTuple):
    header: Sequence[str]
    sides: tuple[Side, ...]

    def holds_quotes(self, row: Sequence[str]) -> bool:
        for _, places in self.sides:
            if "strike" in places and cells.is_number(cell_at(row, places["strike"])):
                return True
            if "symbol" in places and read_symbol(cell_at(row, places["symbol"])):
                return True
        return False

    def underlying_price(self, row: Sequence[str]) -> str | None:
        """The price in a row for the underlying itself, which has no strike, kind or expiry."""
        places = self.sides[0].places
        texts = {name: cells.content(cell_at(row, place)) for name, place in places.items()}
        terms = [texts[name] for name in ("strike", "kind", "expiry") if name in texts]
        is_own = len(self.sides) == 1 and len(terms) > 1 and not any(terms)
        price = texts.get("last", "")
        return price if is_own and cells.is_number(price) and not cells.is_total(row) else None


def find_layout(
    row: Sequence[str], above: Sequence[str], below: Rows, columns: Columns
) -> Layout | None:
    """The layout under `row`, if it is a chain's header; `above` may be the header's first row."""
    header = _joined(above, row)
    mapped = _mapped(header, row, columns)
    if mapped is None:
        return None
    found = {p: m for p, name in enumerate(header) if (m := headers.meaning(name))}
    if not any(each.name in PRICES for each in (*found.values(), *mapped.values())):
        return None
    found = _by_content(found, below, header)
    taken = {each.name for each in mapped.values()}
    found = {p: m for p, m in found.items() if m.name not in taken} | mapped
    names = {each.name for each in found.values()}
    if names.isdisjoint(PRICES) or names.isdisjoint({"strike", "symbol"}):
        return None
    order = headers.sides_named(" ".join(row))
    if len(order) < 2:
        order = headers.sides_named(" ".join(above))
    return Layout(header, _sides(found, header, order))


def _joined(above: Sequence[str], row: Sequence[str]) -> list[str]:
    """A header's names, completed from the row above where they mean nothing alone."""
    names = [cleaned(cell) for cell in row]
    is_caption = sum(map(bool, names)) < 2 or find_dates(" ".join(names))
    if is_caption or any(re.search(r"\d", cell) for cell in above):
        return names
    names += [""] * (len(above) - len(names))
    tops = [cleaned(cell_at(above, place)) for place in range(len(names))]
    groups = list(accumulate(tops, _own_or_last))
    joined = []
    for name, top, group in zip(names, tops, groups, strict=True):
        # Calls and puts are told by their order, since such labels are seldom above their columns.
        both = f"{group if name else top} {name}".strip()
        alone, together = headers.meaning(name), headers.meaning(both)
        vague = not alone or set(cells.words(name)) <= _VAGUE_WORDS
        about_share = cells.words(group)[:1] == ["underlying"] and sum(map(bool, tops)) > 2
        useful = together and vague and not (headers.sides_named(group) and not name)
        joined.append(both if useful or about_share else name)
    return joined


def _own_or_last(last: str, own: str) -> str:
    return own or last


def _mapped(header: Sequence[str], row: Sequence[str], columns: Columns) -> _Found | None:
    """The columns that the caller names; None if this header lacks one."""
    found: _Found = {}
    for name, wanted in columns.items():
        side, _, meaning = name.rpartition("_")
        if isinstance(wanted, int):
            places = [wanted] if not row or cell_at(header, wanted) else []
        else:
            spellings = [(each, cleaned(cell_at(row, p))) for p, each in enumerate(header)]
            sought = cleaned(wanted).casefold()
            places = [p for p, both in enumerate(spellings) if sought in map(str.casefold, both)]
        if not places:
            return None
        if side and len(places) > 1:
            places = [places[0 if side == "call" else -1]]
        found |= dict.fromkeys(places, Meaning(meaning, -1, side or None))
    return found


def _by_content(found: _Found, below: Rows, header: Sequence[str]) -> _Found:
    """The meanings that the cells bear out. Symbols and kinds show under any header."""
    checked: _Found = {}
    for place, heading in enumerate(header):
        meaning = found.get(place)
        column = [text for row in below if (text := cells.content(cell_at(row, place)))]
        name, side = (meaning.name, meaning.side) if meaning else ("", None)
        numbers, half = sum(map(cells.is_number, column)), len(column) / 2
        if _tells_settlement(heading, column):
            checked[place] = Meaning("settlement", 0)
        elif numbers <= half and sum(bool(read_symbol(text)) for text in column) > half:
            checked[place] = Meaning("symbol", 0 if name == "symbol" or side else 1, side)
        elif sum(bool(kind_of(text)) for text in column) > half:
            # Without such a header, a lone C or P may be an exchange's code, or a ticker.
            kinds = {kind_of(text) for text in column}
            if name == "kind" or len(column[0]) > 2 or kinds == {"call", "put"}:
                checked[place] = Meaning("kind", 0 if name == "kind" else 1)
        elif name in ("symbol", "spot") and column and not numbers:
            if all(re.fullmatch(r"\S{1,12}", text) for text in column):
                checked[place] = Meaning("ticker", 99)
        elif name in (*PRICES, "spot", "strike") and column and not numbers:
            continue
        elif meaning and name == "date" and headers.is_clock_name(heading):
            if any(map(_is_moment, column)):
                checked[place] = meaning
        elif meaning and not any(map(_is_filled, column)) and name in ("spot", "date"):
            checked[place] = meaning._replace(rank=meaning.rank + headers.LAST_RESORT)
        elif meaning and name not in ("symbol", "kind"):
            checked[place] = meaning
    return checked


def _tells_settlement(heading: str, column: Sequence[str]) -> bool:
    """A column of AM and PM. Under `Settlement` alone, 0 and 1 are prices and not a flag for AM."""
    said = " ".join(cells.words(heading))
    if not column or not re.search(r"settl|expir|am ?pm", said):
        return False
    if any(re.search(r"(?i)\d|true|false", text) for text in column) and "am settl" not in said:
        return False
    return all(map(settlement_of, column))


def _is_moment(text: str) -> bool:
    return bool(cells.written_date(text) and time_of_day(cells.date_text(text)))


def _is_filled(text: str) -> bool:
    """Vendors write 0 for a price or a time that they lack."""
    return bool(text.strip("0.,$ "))


def _sides(found: _Found, header: Sequence[str], order: Sequence[str]) -> tuple[Side, ...]:
    every: dict[tuple[str, str | None], list[int]] = defaultdict(list)
    for place in sorted(found):
        every[found[place].name, found[place].side].append(place)
    best = {
        key: [p for p in places if found[p].rank == min(found[each].rank for each in places)]
        for key, places in every.items()
    }
    plain = {name: places for (name, side), places in best.items() if side is None}
    first = {name: places[0] for name, places in plain.items()}
    labelled = [side for side in ("call", "put") if any((p, side) in best for p in PRICES)]
    if len(labelled) == 2 or (labelled and first.keys().isdisjoint(PRICES)):
        shared = {name: place for name, place in first.items() if name not in (*PRICES, "kind")}
        return tuple(
            Side(side, shared | {name: at[0] for (name, each), at in best.items() if each == side})
            for side in labelled
        )
    # Symbols under "Calls" and "Puts", beside prices that do not name their side.
    for name in ("symbol", "strike", "expiry"):
        if sided := [best[name, side][0] for side in ("call", "put") if (name, side) in best]:
            plain[name] = sorted(sided) if len(sided) == 2 else plain.get(name, sided)
    first = {name: places[0] for name, places in plain.items()}
    counts = [len(plain[name]) for name in ("bid", "ask") if name in plain] or [len(plain["last"])]
    markers = [len(plain[name]) for name in ("kind", "symbol") if name in plain]
    prices = next(plain[name] for name in PRICES if name in plain)
    around_strike = prices[0] < first.get("strike", -1) < prices[-1]
    if max(counts) == 1 or (markers and markers[0] == 1 and not around_strike):
        return (Side(None, first),)
    if set(counts) != {2}:
        name = max((each for each in PRICES if each in plain), key=lambda each: len(plain[each]))
        listed = ", ".join(quoted(header[place]) for place in plain[name][:4])
        raise UnclearChain(f"Several columns could be the {name}: {listed}.", "columns", header)
    shared = {name: place for name, place in first.items() if name in SHARED_NAMES}
    return tuple(
        Side(kind, shared | {name: at[index] for name, at in plain.items() if len(at) == 2})
        for index, kind in enumerate(order if len(order) == 2 else (None, None))
    )
