"""One holding as a person types it or a broker shows it, read into whichever terms it gives.

The parts that are unmistakable go first: a dividend, a symbol, the expiry, then each number that
has a label. The words left are read by their order. A word that has no reading is refused.
"""

import datetime
import re
from dataclasses import dataclass, field

from pricing.errors import InvalidInput
from pricing.quotes import numbers
from pricing.quotes.calendar_words import is_weekday
from pricing.quotes.expiry_words import find_expiry
from pricing.quotes.listings import Listing, listing_of, plain_root
from pricing.quotes.symbols import kind_of, read_symbol
from pricing.quotes.text import cleaned, quoted

# An ex-date, or the years to it; and the cash.
CashDividend = tuple[datetime.date | float, float]

SHARE = "share"
MOST_CHARACTERS = 300
EXAMPLE = "2 XYZ 19 Feb 2027 170 call at 19.85, spot 187.40"

_COUNTS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_NUMBER = r"(?:\d+(?:[.,]\d+)*|\.\d+)"
_MONEY = rf"\$? ?({_NUMBER})(?![\d%/]|[.,]\d)"
_PERCENT = rf"([-+]?{_NUMBER}(?: ?%)?)"
_LINK = r"(?: (?:price|is|of|now|trading|trades))* ?(?:[:=@]|at\b)? ?"
# In "COST 900 call" the label is a ticker.
_NO_STRIKE = r"(?! ?(?:calls?|puts?|[cp])\b)"
# Each term's labels. A longer label stands above any that it ends with.
_LABELS = {
    "volatility": rf"(?:(?:implied )?vol(?:atility)?|iv|sigma|σ){_LINK}{_PERCENT}",
    "dividend_yield": rf"(?:(?:div(?:idend)? )?yield|[qδ](?= ?=)){_LINK}{_PERCENT}",
    "rate": rf"(?:(?:interest |risk-free )?rate|interest|r(?= ?=| [\d.]+ ?%)){_LINK}{_PERCENT}",
    "strike": rf"(?:strike|struck|k(?= ?=)){_LINK}{_MONEY}",
    "spot": r"(?:spot|underlying|s(?= ?=)|(?:(?<![\dx] )|(?<=\.\d\d ))(?:stock|shares?|index))"
    rf"{_LINK}{_MONEY}{_NO_STRIKE}",
    "paid": r"(?:(?:price )?paid|(?:avg\.? |average )?cost|avg|received"
    rf"|(?:bought|sold)(?= at| for))(?: for)?{_LINK}{_MONEY}{_NO_STRIKE}",
    "bid": rf"bid{_LINK}{_MONEY}",
    "ask": rf"(?:ask|offer){_LINK}{_MONEY}",
    "quote": r"(?:now|mark|mid|last|quoted?|price[d]?|premium|worth|trading)"
    rf"{_LINK}{_MONEY}{_NO_STRIKE}",
    "quantity": rf"(?:qty|quantity){_LINK}([-+]?{_NUMBER})",
}
_RATES = ("volatility", "dividend_yield", "rate")
_BUYS = {"buy", "bought", "bot", "long", "bto", "own", "hold", "have"}
_SELLS = {"sell", "sold", "sld", "short", "sto", "write", "wrote", "written"}
_TRADED = {"bought", "bot", "sold", "sld", "wrote"}
_SHARES = {"share", "shares", "shs", "stock"}
_FILLERS = (
    "i my a an the of on in to with and for at open option options contract contracts exp expiry "
    "expiring expires expiration maturity each per lmt limit day gtc us equity index style strike "
    "weekly weeklys monthly am pm debit credit is"
)
_TICKER = re.compile(r"[$^/.]?[A-Z]{1,10}(?:[./-][A-Z]{1,4}|\d{1,2}[A-Z]?)?", re.IGNORECASE)
# Stands where a part was taken out, so that its neighbours do not meet.
_GAP = " ¦ "


@dataclass
class Terms:
    """What a text says of one holding and its market. None is what it leaves out.

    `kind` is "call", "put" or "share". `quantity` counts contracts or shares, and is negative if
    short. `quote` is today's price and `paid` that of the trade, both for one share.
    """

    kind: str | None = None
    strike: float | None = None
    expiry: datetime.date | float | None = None
    exercise: str | None = None
    ticker: str | None = None
    in_the_us: bool = False
    quantity: float | None = None
    quote: float | None = None
    paid: float | None = None
    spot: float | None = None
    volatility: float | None = None
    rate: float | None = None
    dividend_yield: float | None = None
    dividends: list[CashDividend] = field(default_factory=list)
    # What had to be assumed, in sentences.
    notes: list[str] = field(default_factory=list)

    @property
    def listing(self) -> Listing:
        return listing_of(self.ticker, in_the_us=self.in_the_us)

    @property
    def style(self) -> str:
        return self.exercise or self.listing.exercise

    def missing(self) -> list[str]:
        """The names of the terms without which there is no option."""
        needed = () if self.kind == SHARE else ("kind", "strike", "expiry")
        return [name for name in needed if getattr(self, name) is None]

    def give(self, name: str, value: object) -> None:
        if getattr(self, name) not in (None, value):
            what = {"paid": "price paid", "quote": "price"}.get(name, name.replace("_", " "))
            raise InvalidInput(f"The {what} is given twice, and the two differ.")
        setattr(self, name, value)


def read_terms(text: str, today: datetime.date) -> Terms:
    """Read one holding. It may be incomplete, but nothing in the text is passed over."""
    if len(text) > MOST_CHARACTERS:
        raise InvalidInput(f"A line has at most {MOST_CHARACTERS} characters, as in: {EXAMPLE}.")
    terms = Terms()
    line = _without_symbol(_without_dividends(_plain(text), terms, today), terms)
    if terms.expiry is None and (expiry := find_expiry(line, today)):
        terms.expiry = expiry.when
        terms.notes += [expiry.note] if expiry.note else []
        # Some brokers put the multiplier before the date, and the days left after it.
        before = re.sub(r"(?<=\d )([A-Z.]+) 100 $", r"\1", line[: expiry.start])
        line = before + _GAP + re.sub(r"^ \(?\d+ ?(d|DTE)\b\)?", "", line[expiry.end :])
    line = _without_labelled(line, terms)
    at = re.search(rf"(?:@|\b(?:at|for)\b) ?{_MONEY}", line, re.IGNORECASE)
    if negative := re.search(r"(?:@|\b(?:at|for)\b) ?\$?(-[$\d.]+)", line, re.IGNORECASE):
        raise InvalidInput(f"The price {quoted(negative[1])} is negative. To sell, begin with -1.")
    words = _words(line.replace(at[0], _GAP, 1) if at else line)
    price = _read_by_order(words, terms)
    if at and price is not None:
        raise _unread(f"{price:g}")
    if at or price is not None:
        is_traded = bool(_TRADED & {word.lower() for word in words})
        _give_price(terms, _money(at[1]) if at else price, is_traded)
    return terms


def _plain(text: str) -> str:
    """With one sign for any currency, counts in digits, and no remark about the contract's size."""
    line = re.sub(rf"(?<=\d) ?(?:[€£]|(?:{numbers.CURRENCY_CODES}|dollars)\b)", "", cleaned(text))
    line = numbers.CURRENCY.sub("$", re.sub(r"[–—](?=\d)", "-", line)).rstrip(".?! ")
    line = re.sub(r"(?i)\((weeklys?|quarterlys?|[ap]m|100 shs)\) ?|\[[ap]m\]", "", line)
    # A statement names the company too: "CALL (XYZ) XYZ HOLDINGS INC FEB 19 27 $170".
    line = re.sub(r"(\([A-Z./]{1,6}\))[A-Z&.' -]+?(?= [A-Z]{3} \d\d? \d\d \$)", r"\1", line)
    line = re.sub(r"(?<![\w/.])(\d+\.\d+) ?/ ?(\d+\.\d+)$", r"bid \1 ask \2", line)
    line = re.sub(r"(?i)\b(a|one) hundred\b", "100", line)
    line = re.sub(r"(?i)\b(an?) (?=(long |short )?(call|put)\b)", "1x ", line)
    for count, word in enumerate(_COUNTS, 1):
        line = re.sub(
            rf"\b(?:{word}|{word.title()})\b(?![ -](?:day|week|month|year))", f"{count}x", line
        )
        line = re.sub(rf"\b(?:{word}|{word.title()})\b", str(count), line)
    return line


def _money(text: str) -> float:
    """A comma before three digits groups thousands, as it does in a strike of 5,900."""
    return numbers.number(text, ".")


def _without_dividends(line: str, terms: Terms, today: datetime.date) -> str:
    word = r"(?:ex-?)?div(?:idend)?s?\b(?! yield)"
    clause = re.compile(
        rf"(?:(?<=[,;] )|(?<=with a ))\$?{_NUMBER} {word}.*?(?=, (?!\d{{4}}\b)|;|$)"
        rf"|\b{word}.*?(?=, (?!\d{{4}}\b)|;|$)",
        re.IGNORECASE,
    )
    if none := re.search(rf"\bno {word}", line, re.IGNORECASE):
        terms.dividend_yield, line = 0.0, line.replace(none[0], _GAP)
    for found in clause.findall(line):
        terms.dividends += read_cash_dividends(found, today, terms.notes)
    return clause.sub(_GAP, line)


def read_cash_dividends(text: str, today: datetime.date, notes: list[str]) -> list[CashDividend]:
    """Read "0.85 on 5 Feb 2027; 0.85 on 7 May". Any assumption is added to `notes`."""
    parts = re.split(r";|\band\b|, (?=\$?[\d.]+ (?:on|in)\b)", cleaned(text))
    return [_cash_dividend(part.strip(), today, notes) for part in parts if part.strip()]


def _cash_dividend(text: str, today: datetime.date, notes: list[str]) -> CashDividend:
    when = find_expiry(text, today)
    rest = text[: when.start] + _GAP + text[when.end :] if when else ""
    amounts = re.findall(rf"-?{_NUMBER}(?: ?(?:%|c\b|cents?\b|p\b))?", rest)
    if not when or len(amounts) != 1 or not re.fullmatch(_NUMBER, amounts[0]):
        raise InvalidInput(
            f"{quoted(text)} needs one cash amount and its ex-date, as in: dividend 0.85 on "
            "5 Feb 2027."
        )
    notes += [when.note] if when.note else []
    return when.when, numbers.number(amounts[0])


def _without_symbol(line: str, terms: Terms) -> str:
    for found in re.finditer(r"(?:[A-Za-z][A-Za-z./]*\d? (?=\d{6}[CPcp]\d))?[^\s,;@()]+", line):
        if symbol := read_symbol(found[0]):
            terms.ticker, terms.in_the_us = plain_root(symbol.root), symbol.coded
            terms.kind, terms.strike, terms.expiry = symbol.kind, symbol.strike, symbol.expiry
            return line[: found.start()] + " § " + line[found.end() :]
        if re.search(r"\d{6}[CPcp]\d", found[0]):
            raise InvalidInput(
                f"{quoted(found[0])} is no option symbol. One has the ticker, the expiry year "
                "first, C or P, and the strike, as in XYZ270219C00170000."
            )
    return line


def _without_labelled(line: str, terms: Terms) -> str:
    ticker_at = rf"(?!SPOT|[CP] )([A-Z]{{1,6}}) (?:is )?(?:at|@) ?{_MONEY}"
    found = re.search(rf"(?:^|[,;]|with) ?{ticker_at}", line)
    if found:  # as in "XYZ at 187.40"
        terms.give("ticker", found[1])
        terms.spot, line = _money(found[2]), line.replace(found[0], _GAP)
    line = re.sub(
        rf"(?i)({_NUMBER} ?%) (vol|volatility|iv|yield|rate)\b(?! ?[\d.])", r"\2 \1", line
    )
    line = re.sub(rf"(?i)({_NUMBER})[ -]strike\b(?!{_LINK}\$?\d)", r"strike \1", line)
    sides = {}
    for name, label in _LABELS.items():
        pattern = re.compile(rf"(?<!\w){label}", re.IGNORECASE)
        for text in pattern.findall(line):
            if name in ("bid", "ask"):
                sides[name] = _money(text)
            else:
                terms.give(name, _rate(name, text) if name in _RATES else _money(text))
        line = pattern.sub(lambda found: _GAP + "sold " * found[0].lower().startswith("sold"), line)
    if len(sides) == 1:
        raise InvalidInput("Give both the bid and the ask, or one price as in: at 19.85.")
    if sides and terms.quote is None:
        terms.quote = round(sum(sides.values()) / 2, 10)
        terms.notes.append("The quote is the middle of the bid and the ask.")
    return line


def _rate(name: str, text: str) -> float:
    value = numbers.proportion(text)
    if "%" not in text and abs(value) >= 1:
        raise InvalidInput(f"Write the {name.replace('_', ' ')} {quoted(text)} with a % sign.")
    return value


def _words(line: str) -> list[str]:
    """Parted so that a strike and its letter are two words, and a count ends in "x"."""
    line = re.sub(r"(?<=\d) ?(?:[x×]|(?<! )X|(?i:contracts?|lots?))(?!\w)", "x ", line)
    line = re.sub(r"(?<!\w)[x×] ?(\d+)\b", r" \1x ", line)
    line = re.sub(r"(?i)(?<=\d)(calls?|puts?|[cp]e?)\b", r" \1", line)
    line = re.sub(r"(?i)\b(call|put|[cp])(?=\$?\d)", r"\1 ", line)
    line = re.sub(r"\$ (?=\d)|(?<=\w)-(?=\d| |$)", lambda found: found[0].strip("- ") or " ", line)
    return [word for word in re.split(r"[\s;:|()\"]+|,(?!\d)|(?<!\d),", line) if word.strip("-.")]


def _read_by_order(words: list[str], terms: Terms) -> float | None:
    """Take the kind, the ticker, the quantity and the strike. Returns a price without a label."""
    kinds = [i for i, word in enumerate(words) if kind_of(word) or word.lower() in _SHARES]
    # C is also a ticker.
    if kinds and len(words[kinds[0]]) <= 2 and len(kinds) > 1:
        kinds.pop(0)
    sides, figures, names = set(), {}, {}
    for place, word in enumerate(words):
        small = word.lower()
        if place in kinds:
            terms.give("kind", kind_of(word) or SHARE)
        elif small in _BUYS | _SELLS:
            sides.add(-1 if small in _SELLS else 1)
        elif small in ("american", "european"):
            terms.give("exercise", small)
        elif re.fullmatch(rf"[-+]?{_NUMBER}x|[-+]{_NUMBER}", small):
            terms.give("quantity", _money(small.removesuffix("x")))
        elif re.fullmatch(rf"\$?{_NUMBER}", word):
            figures[place] = word
        elif word not in ("¦", "§"):
            names[place] = word
    ticker_place = _read_ticker(names, terms)
    anchor = words.index("§") if "§" in words else kinds[0] if kinds else len(words)
    price = _read_figures(figures, words, anchor, ticker_place, terms)
    if len(sides) > 1:
        raise InvalidInput("The line both buys and sells. Give each holding a line of its own.")
    if sides == {-1}:
        terms.quantity = -abs(1.0 if terms.quantity is None else terms.quantity)
    elif sides and (terms.quantity or 0) < 0:
        raise InvalidInput("The line buys a negative quantity. Leave out the word or the sign.")
    return price


def _read_ticker(names: dict[int, str], terms: Terms) -> int | None:
    """Returns its place. A small word such as ON is the ticker only in capitals, and if none is."""

    def is_filler(word: str) -> bool:
        return word.lower() in _FILLERS.split() or (len(word) > 2 and is_weekday(word))

    found = {place: word for place, word in names.items() if not is_filler(word)}
    if not found and terms.ticker is None:
        capitals = [each for each in names.items() if each[1].isupper() and each[1] != "I"]
        found = dict(capitals[:1])
    # A word in capitals is the likelier ticker, so that a refusal names the other word.
    for word in sorted(found.values(), key=lambda word: not word.isupper()):
        fits = _TICKER.fullmatch(word) and (word.isupper() or len(word) <= 5)
        if not fits or plain_root(terms.ticker or word) != plain_root(word):
            raise _unread(word)
        terms.ticker = terms.ticker or word.upper().lstrip("$^.")
    return min(found, default=None)


def _read_figures(
    figures: dict[int, str], words: list[str], anchor: int, ticker_place: int | None, terms: Terms
) -> float | None:
    """`anchor` is the place of the kind or the symbol. A count leads, and a price comes last."""
    before = [place for place in figures if place < anchor]
    is_option = terms.kind != SHARE and (terms.kind or terms.expiry or terms.strike)
    if before and terms.quantity is None and not figures[before[0]].startswith("$"):
        first = before[0]
        if (
            not is_option
            or terms.strike is not None
            or len(before) > 1
            or first < (ticker_place or 0) < anchor
            or (first == 0 and _counts_options(words, len(figures)))
        ):
            terms.quantity = _money(figures.pop(first))
    if not is_option and terms.quantity is not None and terms.ticker:
        terms.kind = SHARE
    if is_option and terms.strike is None and figures:
        nearest = max((place for place in figures if place < anchor), default=min(figures))
        terms.strike = _money(figures.pop(nearest).lstrip("$"))
    rest = list(figures.values())
    if rest and terms.quantity is None and len(rest) == 2 and rest[0].isdecimal():
        terms.quantity = _money(rest.pop(0))
    if not rest:
        return None
    is_last = not is_option or max(figures) > anchor
    if len(rest) > 1 or rest[0].isdecimal() or not is_last:
        raise _unread(rest[0])
    return _money(rest[0].lstrip("$"))


def _counts_options(words: list[str], figures: int) -> bool:
    """Whether a line's first number counts, as in "2 calls", and is no strike, as in "170 call"."""
    if not words[0].isdecimal() or len(words) < 2 or not kind_of(words[1]):
        return False
    is_plural = words[1].lower().endswith("s")
    return words[0] == "1" or (is_plural and (figures > 1 or int(words[0]) <= len(_COUNTS)))


def _give_price(terms: Terms, price: float | None, is_traded: bool) -> None:
    """A price after "at" is today's, unless the line has another. For shares it is their cost."""
    if terms.kind == SHARE or (terms.quote is not None and terms.quote != price):
        terms.give("paid", price)
        return
    terms.quote = price
    if is_traded and terms.paid is None:
        terms.paid = price
        terms.notes.append("The trade's price stands for today's. If it has moved, add: now 5.10.")


def _unread(word: str) -> InvalidInput:
    return InvalidInput(f"{quoted(word)} is not understood here. Write a line such as: {EXAMPLE}.")
