"""The one box that takes a contract, or several holdings, as people write them.

It shows what it understood, and asks for what is missing. Meanwhile the link stays as it is.
"""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, NoReturn

import streamlit as st

from pages.compute import cache, first_start
from pages.inputs import contract, curves, dividends, position, scenario, switching, terms, written
from pages.parts import other_legs
from pages.shell import lessons
from pages.state import days, link
from pages.state.parsing import quoted
from pages.ui import device, display
from pricing import InvalidInput, PricingError
from pricing.numerics.first_call import StillCompiling
from pricing.quotes import dates, holdings
from pricing.quotes.contract_words import EXAMPLE, SHARE, Terms
from pricing.quotes.text import counted

_BOX, _DRAFT, _TAKEN = "contract-box", "contract-draft", "contract-taken"
_BOX_HEIGHT, _LINE_HEIGHT = 62, 30
_MOST_IN_WORDS = 6
_SAME_PRICE = 1e-3
_WHAT_IF = re.compile(r"[,;.]?\s*\bwhat if\b(.*)", re.IGNORECASE)
# A quote can be fitted again under these without a long wait, and σ is still one number.
_KEEP_SIGMA_PLAIN = (dividends.FEATURE, curves.RATE_CURVE, curves.YIELD_CURVE)


class _Draft(NamedTuple):
    """A text that is not priced yet, the underlying chosen from it, and what is wrong."""

    text: str
    underlying: str | None = None
    problem: str = ""
    # Set while the text waits for the compiler alone, to be tried again with these answers.
    answers: Mapping[written.Question, str] | None = None


class _Taken(NamedTuple):
    """The quotes that were typed, the inputs under which σ fits them, and what was assumed."""

    quotes: written.Quotes
    inputs: Mapping[str, str]
    notes: Sequence[str]


def show() -> None:
    """The box across the top of a page, and its reading below it."""
    device.take_room(_BOX_HEIGHT)
    box(is_narrow=device.is_phone())
    reading()


def box(is_narrow: bool) -> None:
    _try_again()
    # In a container it stays in its place. Unlike a text box it takes several lines, and Enter.
    st.container().chat_input(
        "Type or paste holdings" if is_narrow else f"Type or paste what you hold: {EXAMPLE}",
        key=_BOX,
        on_submit=lambda: _take(_entered(st.session_state[_BOX] or ""), {}),
    )


def _entered(text: str) -> _Draft:
    """A line such as "spot 57.20" joins the text that still waits for it."""
    waiting = st.session_state.get(_DRAFT)
    if waiting and not waiting.problem and _details(text):
        return waiting._replace(text=f"{waiting.text}\n{text}")
    return _Draft(text)


def _details(text: str) -> Terms | None:
    """None unless the text gives only prices or terms of the market."""
    with suppress(InvalidInput):
        held = holdings.read_holdings(_WHAT_IF.sub("", text), days.today())
        if written.only_details(held):
            return held[0]
    return None


def _is_plain() -> bool:
    return all(each in _KEEP_SIGMA_PLAIN for each in contract.features_on(link.texts()))


def _amendment(draft: _Draft) -> Terms | None:
    """Details alone are about the contract that was typed before, if there is one."""
    return _details(draft.text) if position.TICKER.key in link.texts() and _is_plain() else None


def reading(with_legs: bool = False) -> None:
    """What was understood. `with_legs` is for a page that prices the legs, and not one option."""
    # Always there, so that the sliders below keep their place, and with it the keyboard's focus.
    with st.container(gap="xsmall"):
        if draft := st.session_state.get(_DRAFT):
            _ask(draft)
        elif position.TICKER.key in link.texts():
            with suppress(link.BadInput):
                _understood(with_legs)


def _holdings(draft: _Draft) -> dict[str, list[Terms]]:
    held = holdings.read_holdings(_WHAT_IF.sub("", draft.text), days.today())
    written.assume_the_underlying(held)
    groups = holdings.by_underlying(held)
    return {draft.underlying: groups[draft.underlying]} if draft.underlying in groups else groups


def _take(draft: _Draft, answers: Mapping[written.Question, str]) -> NoReturn:
    """From a callback: put the text in the link, or else keep it in the box."""
    with first_start.in_a_callback():
        st.session_state[_DRAFT] = _tried(draft, answers)
    st.session_state[_BOX] = draft.text
    st.rerun()


def _try_again() -> None:
    """On a first start the page runs again whenever the code that it asked for is compiled."""
    draft = st.session_state.get(_DRAFT)
    if draft and draft.answers is not None:
        with first_start.only_if_compiled():
            st.session_state[_DRAFT] = _tried(draft, draft.answers)
        if st.session_state[_DRAFT].answers is None:
            st.rerun()


def _tried(draft: _Draft, answers: Mapping[written.Question, str]) -> _Draft:
    """The draft as it must wait. A text that can go into the link starts the run again instead."""
    draft = draft._replace(problem="", answers=None)
    try:
        asked = _WHAT_IF.search(draft.text)
        what_if = scenario.read_what_if(asked[1]) if asked else {}
        if asked and asked[0] == draft.text.rstrip():
            st.session_state.pop(_DRAFT, None)
            link.update(what_if | _scenario_tab())
        if details := _amendment(draft):
            _amend(written.amended(details), what_if)
        held, *others = _holdings(draft).values()
        for question, text in answers.items():
            written.answer(held, question, text)
        if not others and not written.questions(held):
            _hand_over(written.written(held), what_if)
    except PricingError as error:
        return draft._replace(problem=error.in_words)
    except StillCompiling:
        return draft._replace(answers=answers)
    return draft


def _scenario_tab() -> dict[str, str]:
    on_pricer = st.session_state.get("last-page") == "pages.pricer"
    return {display.VIEW.key: "scenario"} if on_pricer else {}


def _hand_over(found: written.Written, what_if: Mapping[str, str]) -> NoReturn:
    changes = {**found.changes, **what_if}
    if position.LEGS.key in changes:
        lessons.go_to("position")
    else:
        changes |= _scenario_tab()
    other_legs.set_aside()
    after = link.without(found.without) | changes
    st.session_state[_TAKEN] = _Taken(found.quotes, _inputs(after), found.notes)
    _close_draft()
    switching.hand_over(changes, found.without | {lessons.LESSON.key})


def _amend(found: written.Written, what_if: Mapping[str, str]) -> NoReturn:
    if found.quotes:
        after = link.without(found.without) | found.changes
        st.session_state[_TAKEN] = _Taken(found.quotes, _inputs(after), found.notes)
    elif found.notes:
        st.toast(" ".join(found.notes), icon=":material/info:", duration="long")
    _close_draft()
    link.update({**found.changes, **what_if, **(_scenario_tab() if what_if else {})}, found.without)


def _inputs(source: link.Texts) -> dict[str, str]:
    keys = set(contract.keys()) - {terms.STEPS.key}
    return {key: text for key, text in source.items() if key in keys}


def _ask(draft: _Draft) -> None:
    device.take_room(3 * _BOX_HEIGHT)
    with st.container(border=True, gap="xsmall"):
        with suppress(InvalidInput):  # it is the draft's problem
            groups = _holdings(draft)
            if len(groups) > 1:
                _ask_which(draft, list(groups))
            elif not _amendment(draft):
                _ask_for_terms(draft, *groups.values())
        if draft.answers is not None:
            st.markdown("It will be priced by itself, as soon as the code is compiled.")
        if draft.problem:
            st.error(draft.problem, icon=":material/error:")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                "The figures below are still those of the earlier contract.", width="content"
            )
            st.button("Cancel", key="contract-cancel", on_click=_close_draft, type="tertiary")


def _close_draft() -> None:
    if st.session_state.pop(_DRAFT, None):
        st.session_state[_BOX] = ""


def _ask_which(draft: _Draft, underlyings: Sequence[str]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("A position is on one underlying. Which one?", width="content")
        for each in underlyings:
            chosen = draft._replace(underlying=each)
            st.button(quoted(each) if each else "No ticker", on_click=_take, args=(chosen, {}))


def _ask_for_terms(draft: _Draft, held: Sequence[Terms]) -> None:
    listed = "; ".join(map(_in_words, held[:_MOST_IN_WORDS])) + "; …" * (len(held) > _MOST_IN_WORDS)
    ticker = f"{quoted(held[0].ticker)} " if held[0].ticker else ""
    st.markdown(f":blue-badge[Understood] {ticker}{listed}.")
    display.notes(note for each in held for note in each.notes)
    keys = {
        each: f"answer-{hash((draft.text, draft.underlying, each))}"
        for each in written.questions(held)
    }
    if not keys or draft.answers is not None:
        return

    def submit() -> None:
        _take(draft, {question: st.session_state[key] for question, key in keys.items()})

    with st.form("contract-answers", border=False):
        row = st.container(horizontal=True, vertical_alignment="bottom")
        for question, key in keys.items():
            row.text_input(question.label, question.suggestion, key=key, width=210)
        row.form_submit_button("Price it", on_click=submit, type="primary")


def _in_words(held: Terms) -> str:
    count = f"{held.quantity or 1:+,.6g}".replace("-", "−")
    words = [f"{count} shares"]
    if held.kind != SHARE:
        strike = f"{held.strike:.10g} " if held.strike else ""
        words = [f"{count} × {strike}{held.kind or 'option'}", held.style.title()]
    if isinstance(held.expiry, datetime.date):
        words.append(f"to {dates.in_words(held.expiry)}")
    elif held.expiry:
        words.append(f"for {held.expiry * dates.DAYS_IN_YEAR:.4g} days")
    amounts = {"quoted at": held.quote, "traded at": held.paid, "spot": held.spot}
    words += [f"{name} {each:.10g}" for name, each in amounts.items() if each is not None]
    return ", ".join(words)


def _recall_quote() -> None:
    """A reload loses what was typed. The link has the quote, and the price says if σ fits it."""
    if _TAKEN in st.session_state or not _is_plain():
        return
    with suppress(PricingError), first_start.only_if_compiled():
        quotes = written.quote_in(link.texts())
        for quote in quotes.values():
            option, market, _ = contract.contract_of(link.texts())
            fits = math.isclose(cache.price(option, market).value, quote, abs_tol=_SAME_PRICE)
            st.session_state[_TAKEN] = _Taken(quotes, _inputs(link.texts()) if fits else {}, ())


def _understood(with_legs: bool) -> None:
    """The contract as the link now has it, with the inputs that a typed line seldom names."""
    _recall_quote()
    taken = st.session_state.get(_TAKEN)
    is_quoted = taken and written.quoted_here(link.texts(), taken.quotes)
    is_unchanged = taken and taken.inputs == _inputs(link.texts())
    ticker = link.value(position.TICKER)
    facts = [_held_in_words(with_legs), *_market_in_words(bool(is_quoted and is_unchanged))]
    device.take_room(_LINE_HEIGHT)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(
            f":blue-badge[Yours] {quoted(ticker) if ticker else ''} {' · '.join(facts)}",
            width="content",
        )
        if is_quoted and _is_plain() and not is_unchanged:
            st.button(
                "Fit σ to the quote again",
                on_click=_fit_again,
                args=(taken,),
                help="The inputs have changed, so σ may no longer give the price that you typed.",
                type="tertiary",
                icon=":material/refresh:",
            )
    if taken and is_unchanged and taken.notes:
        device.take_room(_LINE_HEIGHT)
        display.notes(taken.notes)


def _held_in_words(with_legs: bool) -> str:
    size = "per share" if link.value(position.SIZE) == "share" else "contracts of 100"
    rows = link.value(position.LEGS)
    if with_legs and rows:
        return f"{counted(len(rows), 'leg')}, {size}"
    option = terms.plain_contract(link.texts()).option
    life = f"{option.maturity * dates.DAYS_IN_YEAR:,.4g} days"
    if isinstance(maturity := link.value(terms.MATURITY), days.Dated):
        life = f"{days.shown(maturity)} ({life})"
    words = f"{option.strike:.10g} {option.kind}, {life}"
    if (quantity := link.value(position.QUANTITY)) is None:
        return f"{words}, alone and per share (your legs are on Position)" if rows else words
    return f"{quantity:+,.6g} × {words}, {size}".replace("-", "−")


def _market_in_words(is_fitted: bool) -> list[str]:
    spot, sigma, rate, paid_out = (
        link.value(each) for each in (terms.SPOT, terms.VOLATILITY, terms.RATE, terms.YIELD)
    )
    facts = [
        f"spot {spot:.10g}",
        f"σ **{sigma:.1%}**" + " from the quote" * is_fitted,
        f"interest rate **{100 * rate:.4g}%**",
    ]
    payouts = [f"yield {100 * paid_out:.4g}%"] if paid_out else []
    if dividends.FEATURE.is_on(link.texts()):
        payouts.append("cash dividends")
    return [*facts, " and ".join(payouts) or "no dividends"]


def _fit_again(taken: _Taken) -> None:
    try:
        with first_start.in_a_callback():
            changes = written.fitted(link.texts(), taken.quotes)
    except StillCompiling:
        st.toast("The code is still being compiled. Try again shortly.", duration="long")
        return
    except PricingError as error:
        st.toast(error.in_words, icon=":material/error:", duration="long")
        return
    st.session_state[_TAKEN] = taken._replace(inputs=_inputs(link.texts() | changes))
    link.update(changes)
