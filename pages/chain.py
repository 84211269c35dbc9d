"""Option chains."""

import datetime
import math
from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from pages.inputs import contract, position, terms
from pages.inputs.chain import EXERCISE
from pages.inputs.dividends import MODEL
from pages.parts import other_legs
from pages.shell import lessons
from pages.shell.frame import run
from pages.state import link
from pages.state.parsing import quoted
from pages.tabs.chain import analysis, expiries, legs, rates, reading, selection, source, views
from pages.tabs.chain.analysis import Analysis, Assumptions
from pages.tabs.chain.expiries import Expiry
from pages.tabs.chain.legs import Quote
from pages.ui import device, display, snippet, widgets
from pages.ui.display import Card
from pages.ui.formatting import level, plus_minus, to_error
from pricing.positions import MAX_LEGS
from pricing.quotes import Chain
from pricing.quotes.dates import in_words
from pricing.quotes.text import counted
from pricing.studies.chains import chain as study

QUESTION = "What do these quotes imply, and which to exercise?"
HOW_IT_WORKS = r"""
A quote's **implied volatility** $\sigma$ is the one at which an option of its exercise style is
worth that quote. A quote at its payoff has none, since every low $\sigma$ gives it.

Put–call parity does not hold with early exercise. So for each expiry the **yield** $\delta$ is the
one at which a call and a put of the same strike imply the same $\sigma$, over the six strikes
nearest the spot $S$, weighted by their spreads. Without cash dividends the **forward** is

$$
F = S\,e^{(r - \delta)T}
$$

so the quotes fix $F$, and a wrong rate $r$ or a stale spot shows up in $\delta$. Beside cash
dividends, $\delta$ is what remains: the cost of borrowing the share. No holder is paid it in cash.
On futures, each expiry's futures price is implied instead.

A contract is **to exercise** if, at the smile's $\sigma$ for its strike, holding is worth no more
than the payoff, and nobody bids more than the payoff. Before an ex-date a call is exercised if
$S - K$ exceeds its value just after the share has dropped. Fees and taxes are left out.

**Heston's model** is fitted by least squares to the $\sigma$ of the quotes out of the money,
weighted by their spreads. A first fit shows how the model's own early-exercise premium differs from
that of a constant $\sigma$, and a second allows for that.
"""
_LINE_HEIGHT, _CHARACTERS_A_LINE = 26, 150
_FORWARD_SOURCES = {
    "implied": "implied",
    "given": "as given",
    "other expiries": "from other expiries",
    "assumed": "yield assumed 0",
}
_DESTINATIONS = (
    ("Its price", "pricer", "value"),
    ("Its tree", "tree", "nodes"),
    ("Its boundary", "boundary", "boundaries"),
)


def draw_sidebar() -> None:
    source.controls()
    widgets.buttons(EXERCISE, label_visibility="collapsed", width="stretch")
    analysis.underlying_switch()
    rates.slider()
    with st.container(horizontal=True, wrap=False):
        analysis.spot_box("side")
        analysis.date_box("side")
    if not analysis.on_futures():
        analysis.yield_box()
        analysis.dividends_box()
    rates.curve_box()


def contract_of(texts: link.Texts) -> terms.Contract:
    """The page does not price it, so the notices about its features are for the other pages."""
    return contract.contract_of(texts)


def render() -> None:
    chain = reading.chain()
    if chain is None:
        return
    heading = st.container(gap="xsmall")
    assumed = None
    try:
        assumed = analysis.assumptions(chain)
    finally:
        with heading:
            _understood(chain, assumed)
    if assumed is None or not reading.is_accepted(chain, assumed.underlying):
        return
    rates.follow(assumed.date)
    rates.notices(assumed.date)
    if not (found := analysis.analysed(chain, assumed)):
        return
    selection.follow(found)
    with heading:
        _notes(found.table.attrs["notes"])
    expiry = expiries.shown(found.table)
    _add_snippet(found, expiry)
    with display.cards(_cards(found.table, expiry)):
        expiries.menu(found.table, expiry)
    _chosen(found)
    legs.show(found, Quote.of(found, int(expiry.rows(found.table).index[0])), _open_position)
    other_legs.show()
    display.tabs(views.views(found, expiry, partial(_open, found)))


def _understood(chain: Chain, assumed: Assumptions | None) -> None:
    given = source.current()
    if given.is_example:
        origin = ":orange-badge[Made-up example]"
    else:
        origin = quoted(given.name) if given.name else "Pasted text"
    count = len(chain.quotes.filter(["expiry", "root", "settlement"]).drop_duplicates())
    facts = [
        counted(len(chain.quotes), "quote")
        + (f" on {quoted(chain.ticker)}" if chain.ticker else ""),
        "1 expiry" if count == 1 else f"{count:,} expiries",
    ]
    if assumed:
        clock = f", {assumed.date:%H:%M}" if isinstance(assumed.date, datetime.datetime) else ""
        model = "" if assumed.dividend_model == MODEL.default else f" ({assumed.dividend_model})"
        paid = len(assumed.dividends)
        facts += [
            "on futures" if assumed.underlying == "futures" else f"spot {assumed.spot:,.8g}",
            f"{in_words(assumed.date)}{clock}",
            assumed.exercise.title(),
            rates.described(assumed.rate),
        ]
        if assumed.underlying == "spot":
            facts.append(counted(paid, "cash dividend") + model if paid else "no cash dividends")
    with st.container(horizontal=True, vertical_alignment="center", wrap=device.is_phone()):
        st.markdown(f"{origin} {' · '.join(facts)}", width="stretch")
        reading.details(chain)
    if assumed is None:
        _notes(chain.notes)
        return
    on_dividends, doubts = analysis.dividend_remarks(assumed)
    _notes([*chain.notes, *on_dividends, *analysis.left_out(assumed)])
    for doubt in doubts:
        device.take_room(2 * _LINE_HEIGHT)
        st.warning(f"**Cash dividends**: {doubt}", icon=":material/help:")


def _notes(notes: Sequence[str]) -> None:
    display.notes(notes)
    device.take_room(_LINE_HEIGHT * math.ceil(sum(map(len, notes)) / _CHARACTERS_A_LINE))


def _cards(table: pd.DataFrame, expiry: Expiry) -> list[Card]:
    rows, cards = expiry.rows(table), []
    if rows["iv"].notna().any():
        row = study.at_the_money(rows)
        spread = 100 * (row["iv_ask"] - row["iv_bid"]) / 2
        error = max(spread, 100 * row["iv_error"]) if pd.notna(spread) else 0.05
        remark = f"{plus_minus(error)} by its spread" if pd.notna(spread) else None
        help = f"The implied volatility of the {level(row['strike'])} {row['kind']}."
        cards.append(
            Card("σ at the money", f"{to_error(100 * row['iv'], error, 4)}%", remark, help)
        )
    for row in study.expiries(rows).itertuples():
        error = row.forward_error if pd.notna(row.forward_error) else 0
        remark = f"implied, {plus_minus(error)}" if error else _FORWARD_SOURCES[row.yield_source]
        title = "Futures price" if table.attrs["underlying"] == "futures" else "Forward"
        help = "The price agreed today for delivery at this expiry."
        cards.append(Card(title, to_error(row.forward, error, 6), remark, help))
    agreeing, pairs = study.agreement(table)
    if pairs:
        help = "Over all expiries, pairs within 5% of the forward whose spreads allow one σ."
        cards.append(Card("Calls and puts agree", f"{agreeing} of {pairs}", "near the money", help))
    now, before = table["exercise_now"], table["exercise_before_dividend"]
    later = int((before & ~now).sum())
    remark = f"{later:,} more before the ex-date" if later else "in all expiries"
    return [*cards, Card("To exercise today", f"{now.sum():,}", remark)]


def _chosen(found: Analysis) -> None:
    label = selection.chosen(found)
    if label is None:
        return
    row = found.table.loc[label]
    name = f"{level(row['strike'])} {row['kind']} of {Expiry.of(row).words}"
    device.take_room(_LINE_HEIGHT + 20)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        help = "It is now the contract of the other pages, so its terms are in the link."
        st.markdown(f"**{name}**", help=help, width="content")
        twin = Quote.of(found, label)._replace(kind="put" if row["kind"] == "call" else "call")
        if (other := twin.label_in(found.table)) is not None:
            st.button(
                f"The {twin.kind}",
                on_click=selection.choose,
                args=(found, other),
                help=f"Choose the {twin.kind} of the same strike instead.",
                icon=":material/swap_horiz:",
                type="tertiary",
            )
        for title, page, view in _DESTINATIONS:
            st.button(title, on_click=_open, args=(found, label, page, {display.VIEW.key: view}))
        _trade_buttons(found, label)
    notes = []
    if row["exercise_now"] and pd.notna(row["iv"]):
        notes.append(
            f"It is to be exercised at the smile's σ of {row['iv_smile']:.1%}. The contract takes "
            f"the {row['iv']:.1%} of its own middle price, at which it may be better held."
        )
    if not math.isclose(spot := selection.spot_handed_over(), row["spot"]):
        notes.append(
            f"The other pages take a yield of at most 100% a year, so they get the spot "
            f"{spot:.6g}, which gives the forward of these quotes."
        )
    _notes(notes)


def _trade_buttons(found: Analysis, label: int) -> None:
    held, row = link.value_or_none(position.LEGS), found.table.loc[label]
    if held is None:  # the shell says what is wrong with them
        return
    full = len(held) >= MAX_LEGS and legs.are_on(found, Quote.of(found, label))
    help = f"A position has at most {MAX_LEGS} legs." if full else "Add it to the position."
    for verb, quantity in (("Buy", 1), ("Sell", -1)) if row["maturity"] > 0 else ():
        paid = selection.price_paid(row, quantity)
        st.button(
            f"{verb} at {paid:.10g}" if paid else f"{verb} at its value",
            key=f"chain-{verb.lower()}",
            on_click=selection.trade,
            args=(found, label, quantity),
            disabled=full,
            help=help,
        )


def _open_position() -> None:
    lessons.go_to("position")
    st.rerun()


def _open(found: Analysis, label: int, page: str, also: link.Texts) -> None:
    lessons.go_to(page)
    selection.choose(found, label, also)


def _add_snippet(found: Analysis, expiry: Expiry) -> None:
    given, arguments = source.current(), reading.arguments()
    if given.is_example:
        snippet.add(
            """
            import io
            from pricing.studies.chains.example_chain import example_csv
            source = io.StringIO(example_csv())
            """
        )
    else:
        snippet.add("source = path", path=given.name or "the-pasted-text.csv")
    snippet.add(
        f"""
        from pricing.quotes import analyze_chain, read_chain
        from pricing.studies.chains.chain import agreement
        table = analyze_chain(read_chain(source{", **layout" * bool(arguments)}), **assumed)
        rows = table[(table["expiry"] == expiry) & (table["settlement"] == settlement)]
        print(agreement(table), table["exercise_now"].sum(), rows["forward"].iloc[0])
        """,
        layout=arguments,
        assumed=found.assumed._asdict() | {"date": found.assumed.date.isoformat()},
        expiry=f"{expiry.day:%Y-%m-%d}",
        settlement=expiry.settlement,
    )
    if expiry.rows(found.table)["iv"].notna().any():
        snippet.add(
            """
            from pricing.studies.chains.chain import at_the_money
            print(100 * at_the_money(rows)["iv"])
            """
        )


if __name__ == "__main__":
    run()
