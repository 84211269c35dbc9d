"""Option chains."""

import datetime
from functools import partial

import pandas as pd
import streamlit as st

from pages.inputs import contract, position, terms
from pages.inputs.dividends import MODEL
from pages.shell import lessons
from pages.shell.frame import run
from pages.state import link
from pages.state.fields import Field
from pages.state.parsing import quoted
from pages.tabs.chain import analysis, rates, reading, selection, source, views
from pages.tabs.chain.analysis import Analysis, Assumptions
from pages.ui import device, display, snippet, widgets
from pages.ui.display import Card
from pages.ui.formatting import level, plus_minus, to_error
from pricing.positions import MAX_LEGS
from pricing.quotes import Chain
from pricing.quotes.dates import in_words, read_date
from pricing.quotes.text import counted
from pricing.studies.chains import chain as study

QUESTION = "What do these quotes imply, and which to exercise?"
HOW_IT_WORKS = r"""
A quote's **implied volatility** $\sigma$ is the one at which an American option is worth that
quote. A quote at its payoff has none, since every low $\sigma$ gives it.

Put–call parity does not hold with early exercise. So for each expiry the **yield** $\delta$ is the
one at which a call and a put of the same strike imply the same $\sigma$, over the six strikes
nearest the spot $S$, weighted by their spreads. Without cash dividends the **forward** is

$$
F = S\,e^{(r - \delta)T}
$$

so the quotes fix $F$, and a wrong rate $r$ or a stale spot shows up in $\delta$. Beside cash
dividends, $\delta$ is what remains: the cost of borrowing the share.

A contract is **to exercise** if, at the smile's $\sigma$ for its strike, holding is worth no more
than the payoff, and nobody bids more than the payoff. Before an ex-date a call is exercised if
$S - K$ exceeds its value just after the share has dropped. Fees and taxes are left out.

**Heston's model** is fitted by least squares to the $\sigma$ of the quotes out of the money,
weighted by their spreads. A first fit shows how the model's own early-exercise premium differs from
that of a constant $\sigma$, and a second allows for that.
"""
EXPIRY = Field(
    "chain_expiry",
    "Expiry",
    "",
    lambda text: read_date(text) if text.strip() else None,
    "The expiry that the cards and the smile show; by default the one nearest to three months.",
)
_USUAL_MATURITY = 0.25
_LINE_HEIGHT = 26
_DESTINATIONS = (
    ("Its price", "pricer", "value"),
    ("Its tree", "pricer", "tree"),
    ("Its boundary", "boundary", "boundaries"),
)


def draw_sidebar() -> None:
    source.controls()
    styles = {name: terms.EXERCISE.choices[name] for name in ("american", "european")}
    style = "european" if link.value_or_none(terms.EXERCISE) == "european" else "american"
    widgets.segments(terms.EXERCISE, styles, style, label_visibility="collapsed", width="stretch")
    rates.slider()
    with st.container(horizontal=True, wrap=False):
        analysis.spot_box("side")
        analysis.date_box("side")
    widgets.typed(analysis.YIELD, placeholder="Implied for each expiry")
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
    if assumed:
        rates.notices(assumed.date)
    found = assumed and analysis.analysed(chain, assumed)
    if not found:
        return
    expiry = _expiry(found.table)
    _add_snippet(found, expiry)
    with display.cards(_cards(found.table, expiry)):
        _expiry_menu(found.table, expiry)
    _chosen(found)
    display.tabs(views.views(found, expiry, partial(_open, found)))
    display.notes(analysis.left_out(found.assumed))


def _understood(chain: Chain, assumed: Assumptions | None) -> None:
    given = source.current()
    if given.is_example:
        origin = ":orange-badge[Made-up example]"
    else:
        origin = quoted(given.name) if given.name else "Pasted text"
    expiries = chain.quotes["expiry"].nunique()
    facts = [
        counted(len(chain.quotes), "quote")
        + (f" on {quoted(chain.ticker)}" if chain.ticker else ""),
        "1 expiry" if expiries == 1 else f"{expiries:,} expiries",
    ]
    if assumed:
        clock = f", {assumed.date:%H:%M}" if isinstance(assumed.date, datetime.datetime) else ""
        model = "" if assumed.dividend_model == MODEL.default else f" ({assumed.dividend_model})"
        paid = len(assumed.dividends)
        facts += [
            f"spot {assumed.spot:,.8g}",
            f"{in_words(assumed.date)}{clock}",
            rates.described(assumed.rate),
            counted(paid, "cash dividend") + model if paid else "no cash dividends",
        ]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{origin} {' · '.join(facts)}", width="content")
        reading.details(chain)
    notes = list(chain.notes)
    if not (chain.quotes[["bid", "ask"]] > 0).any(axis=None):
        notes.append("There are no bids or asks, so the last prices are used; they may be stale.")
    if notes:
        display.notes(notes)
        device.take_room(_LINE_HEIGHT)


def _expiry(table: pd.DataFrame) -> pd.Timestamp:
    wanted = link.value_or_none(EXPIRY)
    if wanted and (table["expiry"] == pd.Timestamp(wanted)).any():
        return pd.Timestamp(wanted)
    rows = table[table["iv"].notna()] if table["iv"].notna().any() else table
    return rows.loc[(rows["maturity"] - _USUAL_MATURITY).abs().idxmin(), "expiry"]


def _expiry_menu(table: pd.DataFrame, expiry: pd.Timestamp) -> None:
    days = {f"{each:%Y-%m-%d}": in_words(each) for each in sorted(table["expiry"].unique())}
    widgets.menu_of(EXPIRY, days, f"{expiry:%Y-%m-%d}", width=190)


def _cards(table: pd.DataFrame, expiry: pd.Timestamp) -> list[Card]:
    rows, cards = table[table["expiry"] == expiry], []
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
        remark = plus_minus(error) if error else f"yield {row.yield_source}"
        help = "The price agreed today for delivery at this expiry."
        cards.append(Card("Forward", to_error(row.forward, error, 6), remark, help))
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
    name = f"{level(row['strike'])} {row['kind']} of {in_words(row['expiry'])}"
    device.take_room(_LINE_HEIGHT + 20)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        help = "It is now the contract of the other pages, so its terms are in the link."
        st.markdown(f"**{name}**", help=help, width="content")
        for title, page, view in _DESTINATIONS:
            st.button(title, on_click=_open, args=(found, label, page, {display.VIEW.key: view}))
        _trade_buttons(found, label)
    if row["exercise_now"] and pd.notna(row["iv"]):
        device.take_room(_LINE_HEIGHT)
        note = (
            f"It is to be exercised at the smile's σ of {row['iv_smile']:.1%}. The contract takes "
            f"the {row['iv']:.1%} of its own middle price, at which it may be better held."
        )
        display.notes([note])


def _trade_buttons(found: Analysis, label: int) -> None:
    legs, row = link.value_or_none(position.LEGS), found.table.loc[label]
    if legs is None:  # the shell says what is wrong with them
        return
    full = len(legs) >= MAX_LEGS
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
    if legs:
        title = f"Position: {counted(len(legs), 'leg')}"
        st.button(title, on_click=_open_position, type="primary")


def _open_position() -> None:
    lessons.go_to("position")
    st.rerun()


def _open(found: Analysis, label: int, page: str, also: link.Texts) -> None:
    lessons.go_to(page)
    selection.choose(found, label, also)


def _add_snippet(found: Analysis, expiry: pd.Timestamp) -> None:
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
        rows = table[table["expiry"] == expiry]
        print(agreement(table), table["exercise_now"].sum(), rows["forward"].iloc[0])
        """,
        layout=arguments,
        assumed=found.assumed._asdict() | {"date": found.assumed.date.isoformat()},
        expiry=f"{expiry:%Y-%m-%d}",
    )
    if found.table["iv"][found.table["expiry"] == expiry].notna().any():
        snippet.add(
            """
            from pricing.studies.chains.chain import at_the_money
            print(100 * at_the_money(rows)["iv"])
            """
        )


if __name__ == "__main__":
    run()
