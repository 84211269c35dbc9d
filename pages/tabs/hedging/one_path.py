"""The hedge along one path, as a chart and as a ledger."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.inputs import hedge
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.state import days, link
from pages.tabs.hedging import controls
from pages.ui import device, display, snippet
from pages.ui.display import Card
from pages.ui.formatting import level, to_error
from pricing.charts.chart import Chart
from pricing.charts.hedging import along_path
from pricing.hedging.ledger import Ledger, one_path

# The grid's deltas are good to about four decimals at K = 100.
_DIGITS = 4
# So many rows show without scrolling.
_ROWS = 10


def _ledger(shown: Contract) -> Ledger | None:
    trades = link.value(hedge.TRADES)
    return controls.simulated(one_path, shown, (trades, 1), rebalances=trades)


def _answer(current: Contract, cards: DeltaGenerator) -> Ledger | None:
    if not (ledger := _ledger(current)):
        return None
    snippet.add(
        """
        from pricing.hedging.ledger import one_path
        ledger = one_path(option, market, rebalances=trades, **assumptions)
        print(ledger.profit, ledger.sale.premium, ledger.portfolio[-1], ledger.values[-1])
        """,
        trades=link.value(hedge.TRADES),
        assumptions=controls.assumptions(current),
    )
    premium, time = ledger.sale.premium, float(ledger.times[-1])
    when = "at maturity"
    if ledger.exercised_early:
        when = f"on exercise {days.when(time) if time else 'today'}"

    def amount(value: float) -> str:
        return to_error(value, max(premium.value, 1e-6) * 10.0 ** (1 - _DIGITS), 6)

    with cards:
        display.cards(
            [
                Card("The writer keeps", amount(ledger.profit), "in today's money"),
                display.result_card("Sold for", premium),
                Card("The portfolio ends at", amount(ledger.portfolio[-1]), when),
                Card(
                    "The holder is paid",
                    amount(ledger.values[-1]),
                    f"at S = {level(ledger.spots[-1])}",
                ),
            ]
        )
    return ledger


def render_chart(current: Contract, cards: DeltaGenerator) -> None:
    def build(shown: Contract) -> Chart | None:
        found = _ledger(shown)
        return along_path(found) if found else None

    with controls.draw(current, "Another path"):
        if _answer(current, cards):
            snippet.add("from pricing.charts.hedging import along_path\nchart = along_path(ledger)")
            pinning.chart("one-path", build, current)


def render_ledger(current: Contract, cards: DeltaGenerator) -> None:
    with controls.draw(current, "Another path"):
        if not (ledger := _answer(current, cards)):
            return
        snippet.add("print(ledger.to_frame())")
        table = ledger.to_frame()
        # A column of zeros would only push the others out of sight.
        used = [name for name in table if table[name].abs().max() > 1e-9 or name == "Time"]
        columns = {name: st.column_config.NumberColumn(format=f"%.{_DIGITS}f") for name in used}
        shown = table[used].round(_DIGITS) + 0.0
        if days.in_use():
            shown.insert(0, "Day", [days.nearest_day(each).isoformat() for each in table["Time"]])
        st.dataframe(
            shown,
            height="auto" if len(table) <= _ROWS else device.chart_height(display.FULL_HEIGHT),
            hide_index=True,
            column_config=columns,
        )
        display.caption_and_download(
            "The cash starts as the premium, earns interest and dividends, and pays for the shares "
            "bought and any cost; the portfolio is the cash plus the shares held. In the last row "
            "the shares are given up, and Option is what the holder is paid.",
            "ledger",
            ledger.to_frame,
        )
