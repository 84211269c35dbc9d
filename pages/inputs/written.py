"""Holdings that were typed or pasted, as the texts of the link; and what they still lack."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pages.inputs import contract, curves, dividends, position, scenario, switching, terms
from pages.inputs.position import LEGS, Row
from pages.state import days, link
from pages.state.schedules import rows_text
from pricing import InvalidInput, Option, PricingError, implied_volatility
from pricing.markets import GeneralMarket
from pricing.positions import MAX_LEGS
from pricing.quotes import dates
from pricing.quotes.contract_words import SHARE, Terms, read_terms
from pricing.quotes.holdings import option_of

# An option's kind, strike and expiry, as the link has them; and its price.
Quotes = Mapping[tuple[str, str, str], float]

_LABELS = {"kind": "Call or put", "strike": "Strike", "expiry": "Expiry"}
_PRICE_OR_SIGMA = "Option's price today, or σ in %"


class Question(NamedTuple):
    """A term to ask for. `places` are the holdings that lack it."""

    name: str
    label: str
    places: tuple[int, ...]
    suggestion: str = ""


class Written(NamedTuple):
    """The changes to the link, and the names that leave it."""

    changes: dict[str, str]
    without: set[str]
    quotes: Quotes
    notes: list[str]


def _given(name: str, held: Sequence[Terms]) -> float | None:
    found = sorted({getattr(each, name) for each in held} - {None})
    if len(found) > 1:
        raise InvalidInput(
            f"The lines differ on the {name.replace('_', ' ')}: {found[0]:g} and {found[-1]:g}."
        )
    return found[0] if found else None


def _is_current(held: Sequence[Terms]) -> bool:
    """Whether they name the underlying that the link has, whose spot and dividends then stay."""
    ticker = link.value_or_none(position.TICKER)
    return bool(ticker) and Terms(ticker=ticker).listing.underlying == held[0].listing.underlying


def assume_the_underlying(held: Sequence[Terms]) -> None:
    """Holdings with neither a ticker nor a spot are on the underlying that was typed last."""
    if all(each.ticker is None and each.spot is None for each in held):
        for each in held:
            each.ticker = link.value(position.TICKER) or None


def questions(held: Sequence[Terms]) -> list[Question]:
    """Holdings without a strike may mean the sidebar's contract, so its terms are suggested."""
    options = {place: each for place, each in enumerate(held) if each.kind != SHARE}
    means_sidebar = not any(each.strike for each in held)
    means_sidebar &= _is_current(held) or held[0].ticker is None

    def asked(name: str, label: str, places: Sequence[int], suggestion: str) -> Question:
        return Question(name, label, tuple(places), suggestion if means_sidebar else "")

    maturity = link.value_or_default(terms.MATURITY)
    current = {
        "kind": link.text_of(terms.KIND),
        "strike": link.text_of(terms.STRIKE),
        "expiry": days.shown(maturity)
        if isinstance(maturity, days.Dated)
        else f"{maturity:g} years",
    }
    found = [
        asked(
            name, _LABELS[name] + f" of leg {place + 1}" * (len(held) > 1), [place], current[name]
        )
        for place, each in options.items()
        for name in each.missing()
    ]
    if _given("spot", held) is None and not _is_current(held):
        found.append(asked("spot", "Spot S today", range(len(held)), link.text_of(terms.SPOT)))
    if options and all(each.quote is None and each.volatility is None for each in held):
        label = _PRICE_OR_SIGMA if len(options) == 1 else "Volatility σ in %"
        sigma = f"{100 * link.value_or_default(terms.VOLATILITY):.6g}%"
        found.append(
            asked("quote" if len(options) == 1 else "volatility", label, [*options], sigma)
        )
    return found


def answer(held: Sequence[Terms], question: Question, text: str) -> None:
    """Enter the answer in the holdings that lack it."""
    name = "volatility" if question.name == "quote" and "%" in text else question.name
    label = "" if name in ("kind", "expiry") else name
    try:
        said = read_terms(f"{label} {text}", days.today())
    except InvalidInput as error:
        raise InvalidInput(f"**{question.label}:** {error}") from error
    if getattr(said, name) is None:
        raise InvalidInput(f"**{question.label}** is still needed.")
    for place in question.places:
        setattr(held[place], name, getattr(said, name))
        held[place].notes += said.notes


def written(held: Sequence[Terms]) -> Written:
    """The first option is the contract of every page. Several holdings are also the legs."""
    if len(held) > MAX_LEGS:
        raise InvalidInput(f"A position has at most {MAX_LEGS} legs, and this has {len(held)}.")
    notes = [note for each in held for note in each.notes]
    start = _start(held, notes)
    with days.counting_from(days.start_text(start)):
        rows = [_row(each, start) for each in held]
        changes = _market(held, start)
    options = [(each, row) for each, row in zip(held, rows, strict=True) if each.kind != SHARE]
    without = switching.replaced_by_a_quote() | {LEGS.key, terms.YIELD_PAID.key}
    if _is_current(held):
        without -= {terms.SPOT.key, scenario.PRICE.key}
        without -= set() if dividends.DIVIDENDS.key in changes else set(dividends.FEATURE.keys)
    if terms.RATE.key in changes:
        without |= set(curves.RATE_CURVE.keys)
    else:
        without.remove(terms.RATE.key)
    if options:
        priced = [each for each in options if (each[0].quote, each[0].volatility) != (None, None)]
        first, row = priced[0]
        changes |= _contract(first, row, is_alone=len(held) == 1)
    else:
        without -= {terms.MATURITY.key, terms.VOLATILITY.key}
    if len(held) > 1 or not options:
        changes[LEGS.key] = position.rows_text(rows)
    listing = held[0].listing
    is_standard = listing.zone == dates.NEW_YORK and not any(e.listing.adjusted for e in held)
    changes[position.SIZE.key] = "options" if is_standard else "share"
    if not is_standard:
        notes.append("These contracts are not on 100 shares, so each counts as one unit.")
    quotes = {_identity(row): each.quote for each, row in options if each.quote is not None}
    if any(each.quote is not None and each.volatility is not None for each in held):
        notes.append("The quote sets σ, in place of the volatility that was typed.")
    changes |= fitted(link.without(without) | changes, quotes)
    return Written(changes, without, quotes, list(dict.fromkeys(notes)))


def only_details(held: Sequence[Terms]) -> bool:
    """Whether the text is such as "spot 58, now 5.10", which names no holding of its own."""
    first = held[0]
    named = (first.kind, first.strike, first.expiry, first.exercise, first.ticker, first.quantity)
    return len(held) == 1 and all(each is None for each in named)


def amended(details: Terms) -> Written:
    """The link's contract with these details. Only a new quote sets σ again."""
    fields = {
        position.QUOTE.key: details.quote,
        position.PAID.key: details.paid,
        terms.VOLATILITY.key: details.volatility,
    }
    changes = {key: _text(value) for key, value in fields.items() if value is not None}
    if link.value(LEGS) and changes:
        raise InvalidInput("Each leg has its own price and σ. On Position, use **Edit the legs**.")
    changes |= _market_named([details])
    without = {
        key
        for term, curve in ((terms.RATE, curves.RATE_CURVE), (terms.YIELD, curves.YIELD_CURVE))
        if term.key in changes
        for key in curve.keys
    }
    quotes: Quotes = {}
    if details.quote is not None:
        after = link.without(without) | changes
        quotes = quote_in(after)
        changes |= fitted(after, quotes)
    return Written(changes, without, quotes, details.notes)


def _start(held: Sequence[Terms], notes: list[str]) -> datetime.date:
    """On an option's last day only the hours are left, so those count."""
    start = days.start()
    if start == days.users_day() and any(each.expiry == start for each in held):
        start = dates.on_clock(datetime.datetime.now(datetime.UTC), held[0].listing.zone)
        start = start.replace(second=0, microsecond=0)
        notes.append(f"It expires today, so time counts from {start:%H:%M} at the exchange.")
    return start


def _text(value: float | None) -> str:
    return "" if value is None else f"{value:.12g}"


def _row(held: Terms, start: datetime.date) -> Row:
    quantity = _text(held.quantity or 1)
    # Without a price paid, the profit counts from today's quote.
    paid = _text(held.quote if held.paid is None else held.paid)
    if held.kind == SHARE:
        return Row(SHARE, quantity, paid=paid)
    option = option_of(held, start)
    expiry = f"{option.maturity * dates.DAYS_IN_YEAR:.12g} days"
    if isinstance(held.expiry, datetime.date):
        expiry = days.written(days.dated(option.maturity))
    strike, sigma = _text(option.strike), _text(held.volatility)
    return Row(option.kind, quantity, strike, expiry, option.style, paid, sigma)


def _market(held: Sequence[Terms], start: datetime.date) -> dict[str, str]:
    """A real contract has the yield that it names, or that its underlying already had, or none."""
    texts = {terms.YIELD.key: link.text_of(terms.YIELD) if _is_current(held) else "0"}
    texts |= _market_named(held)
    texts[position.TICKER.key] = held[0].ticker or ""
    texts[link.TODAY.key] = days.start_text(start)
    return texts


def _market_named(held: Sequence[Terms]) -> dict[str, str]:
    fields = {"spot": terms.SPOT, "rate": terms.RATE, "dividend_yield": terms.YIELD}
    texts = {}
    for name, field in fields.items():
        if (value := _given(name, held)) is not None:
            texts[field.key] = _text(value)
    if paid := dict.fromkeys(dividend for each in held for dividend in each.dividends):
        texts[dividends.DIVIDENDS.key] = rows_text(map(dividends.cash_row, paid))
    return texts


def _contract(held: Terms, row: Row, is_alone: bool) -> dict[str, str]:
    texts = {
        terms.KIND.key: row.kind,
        terms.EXERCISE.key: row.style,
        terms.STRIKE.key: row.strike,
        terms.MATURITY.key: row.expiry,
        terms.VOLATILITY.key: row.volatility or terms.VOLATILITY.default,  # until it is fitted
        position.QUOTE.key: _text(held.quote),
    }
    if is_alone:
        texts[position.STRATEGY.key] = position.OWN_CONTRACT
        texts |= {position.QUANTITY.key: row.quantity, position.PAID.key: row.paid}
    return texts


def _identity(row: Row) -> tuple[str, str, str]:
    return row.kind, row.strike, row.expiry


def _contract_identity(source: link.Texts) -> tuple[str, str, str]:
    kind, strike, expiry = (
        link.text_of(each, source) for each in (terms.KIND, terms.STRIKE, terms.MATURITY)
    )
    return kind, strike, expiry


def quote_in(source: link.Texts) -> Quotes:
    """The quote that a link holds for its contract. It holds none for the legs."""
    quote = link.value(position.QUOTE, source)
    return {} if quote is None or link.value(LEGS, source) else {_contract_identity(source): quote}


def quoted_here(source: link.Texts, quotes: Quotes) -> bool:
    """Whether one of the quotes is still that of the contract or of a leg."""
    rows = link.value_or_none(LEGS, source) or ()
    return any(each in quotes for each in (_contract_identity(source), *map(_identity, rows)))


def fitted(source: link.Texts, quotes: Quotes) -> dict[str, str]:
    """The changes that give the contract, and each leg, the σ that its quote implies."""
    option, market, _ = contract.contract_of(source)
    changes = {}
    if (quote := quotes.get(_contract_identity(source))) is not None:
        changes[terms.VOLATILITY.key] = _implied(option, market, quote)
    if rows := link.value(LEGS, source):
        changes[LEGS.key] = position.rows_text(_fitted_rows(rows, source, market, quotes))
    return changes


def _fitted_rows(
    rows: Sequence[Row], source: link.Texts, market: GeneralMarket, quotes: Quotes
) -> Iterator[Row]:
    held, numbers, _ = position.legs_of(source)
    legs = dict(zip(numbers, held.legs if held else (), strict=True))
    for number, row in enumerate(rows, 1):
        leg, quote = legs.get(number), quotes.get(_identity(row))
        if leg and leg.option and quote is not None:
            yield row._replace(volatility=_implied(leg.option, leg.market_in(market), quote))
        else:
            yield row


def _implied(option: Option, market: GeneralMarket, quote: float) -> str:
    try:
        return f"{implied_volatility(option, market, quote):.8g}"
    except PricingError as error:
        raise InvalidInput(
            f"No volatility makes the {option.strike:g} {option.kind} worth {quote:g} at a spot "
            f"of {market.spot:g}. {error.in_words} If that is what you paid, write: paid {quote:g}."
        ) from error
