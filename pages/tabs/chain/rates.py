"""The interest rate of the analysis: the contract's, which may be a curve."""

import datetime
from functools import partial

import streamlit as st

from pages.inputs import contract, switching, terms
from pages.inputs.curves import RATE, RATE_CURVE
from pages.state import days, link
from pages.tabs.chain import source
from pages.ui import device, schedule_editor, widgets
from pricing import Curve
from pricing.markets import Rate
from pricing.quotes.dates import in_words

_LINE_HEIGHT = 40


def rate_of(texts: link.Texts) -> Rate:
    """The contract's other terms do not count here, so a bad one must not get in the way."""
    plain = terms.plain_contract({terms.RATE.key: link.text_of(terms.RATE, texts)})
    return (RATE_CURVE.build(plain, texts) if RATE_CURVE.is_on(texts) else plain).market.rate


def described(rate: Rate) -> str:
    if isinstance(rate, Curve):
        return f"a curve of rates from {100 * rate.values[0]:.4g}%"
    return f"rate {100 * rate:.4g}%"


def slider() -> None:
    widgets.slider(terms.RATE, label=contract.labels().get(terms.RATE.key))


def curve_box() -> None:
    box = st.expander("A curve of rates", key="chain-curve", on_change="rerun")
    if box.open:
        with box:
            RATE_CURVE.controls({})
            if RATE_CURVE.is_on(link.texts()):
                st.button("Remove the curve", on_click=switching.remove, args=(RATE_CURVE,))


def follow(quoted_on: datetime.date) -> None:
    """A pasted table gives the rates of the quotes' day, whichever of the two came first."""
    last = schedule_editor.last_pasted(RATE.schedule)
    if last is None or source.current().is_example:
        return
    (text, pasted), day = last, datetime.date.fromordinal(quoted_on.toordinal())
    if pasted.day != day:
        schedule_editor.paste(RATE.schedule, text, partial(RATE.pasted, day=day))
    else:
        for doubt in pasted.doubts():
            device.take_room(_LINE_HEIGHT)
            st.warning(f"**A curve of rates**: {doubt}", icon=":material/help:")


def notices(quoted_on: datetime.date) -> None:
    """What makes the curve in use differ from the one in its table."""
    if not RATE_CURVE.is_on(link.texts()):
        return
    found = [(each.text, each.action, each.changes) for each in RATE_CURVE.notices(link.texts())]
    is_dated = days.holds_date(link.text_of(RATE.field))
    if is_dated and days.today().toordinal() != quoted_on.toordinal():
        day = days.start_text(quoted_on)
        text = f":orange-badge[Other day] The curve's dates count from {in_words(days.today())}."
        found.append((text, "Count from the quotes' date", {link.TODAY.key: day}))
    for text, action, changes in found:
        device.take_room(_LINE_HEIGHT)
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(text, width="content")
            if changes:
                st.button(action, on_click=link.update, args=(changes,))
