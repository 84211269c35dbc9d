"""The pieces that every page is made of: cards, tabs, charts, tables and messages."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.state import days, link
from pages.state.fields import Field
from pages.state.streamlit_internals import theme_colour
from pages.ui import widgets
from pages.ui.device import chart_height, is_phone
from pages.ui.downloads import as_csv
from pages.ui.formatting import headline_digits, plus_minus, rounded, small, to_error
from pages.ui.plotly_internals import figure_for_streamlit
from pages.ui.wording import for_reader
from pricing import InvalidInput, NotApplicable, PricingError, Result
from pricing.charts.calendar import with_dates
from pricing.charts.chart import MARGINS, Chart
from pricing.charts.style import PALETTE
from pricing.numerics.first_call import StillCompiling
from pricing.studies.accuracy.methods import title_of

_THEME_COLOURS = {colour: theme_colour(place) for place, colour in enumerate(PALETTE)}
# Streamlit styles a chart in the browser, and only needs a template to be there.
_TEMPLATE = {"layout": {"colorway": list(_THEME_COLOURS.values())}}
# Dragging zooms and a double click resets, so only the picture and full screen need a button.
_CONFIG = {
    "modeBarButtonsToRemove": ["zoom", "pan", "zoomIn", "zoomOut", "autoScale", "resetScale"]
}
# A finger on a chart must scroll the page, and the plot needs all of the width.
_PHONE_LAYOUT = {"dragmode": False, "margin": MARGINS | {"l": 52, "r": 12}}

# Below the cards and the tabs, this leaves just the caption's room in a window 768 pixels high.
FULL_HEIGHT = 440

VIEW = Field("view", "Tab", "", str, "The open tab; a page that has no such tab opens its first.")


class Card(NamedTuple):
    label: str
    value: str
    remark: str | None = None
    help: str | None = None
    # For a rounded value: all of its digits and its error, which stand first in the help.
    in_full: str | None = None


class Remedy(NamedTuple):
    """A button below a refusal: the texts that it writes to the link, and those that it removes."""

    name: str
    label: str
    changes: link.Texts
    without: Sequence[str] = ()


class _Page(NamedTuple):
    """What a run of the page has said so far, and how it finds the remedies for a refusal."""

    said: set[str]
    remedies_for: Callable[[str], Iterable[Remedy]]


class View(NamedTuple):
    title: str
    render: Callable[[], object]
    # The title of a tab that it shares with other views; a menu then chooses among them.
    tab: str = ""


def cards(items: Iterable[Card]) -> DeltaGenerator:
    row = st.container(horizontal=True, border=True, gap="small")
    for label, value, remark, explanation, in_full in items:
        help = "\n\n".join(filter(None, [in_full, explanation and for_reader(explanation)])) or None
        row.metric(label, value, remark, "off", help=help, delta_arrow="off")
        _offer_headline(f"{label}: **{value}**" + (f" :small[{remark}]" if remark else ""))
    return row


def _offer_headline(line: str) -> None:
    st.session_state.setdefault("headline", line)


def headline() -> str:
    """The page's first card as one line, or the refusal that stands in its place."""
    return st.session_state.pop("headline", "")


def begin_page(remedies_for: Callable[[str], Iterable[Remedy]]) -> None:
    st.session_state.pop("headline", None)
    st.session_state["drawn-page"] = _Page(set(), remedies_for)


def _page() -> _Page:
    return st.session_state.get("drawn-page") or _Page(set(), lambda message: ())


def _is_new(line: str) -> bool:
    """Whether the page has yet to say this; from now on it has."""
    said = _page().said
    is_new = line not in said
    said.add(line)
    return is_new


def rounded_card(label: str, value: float, error: float, help: str) -> Card:
    shown, remark = rounded(value, error, headline_digits(value))
    in_full = f"All digits: **{to_error(value, error)}** ({plus_minus(error)})"
    return Card(label, shown, remark, help, in_full)


def result_card(label: str, result: Result) -> Card:
    help = f"Method: {title_of(result.method)}. The error is its own estimate."
    return rounded_card(label, result.value, result.error or 0, help)


def estimate_card(label: str, value: float, true: Result) -> Card:
    off = abs(value - true.value)
    return Card(label, to_error(value, max(off / 10, 1e-8)), f"off by {small(off, 2)}")


def difference_card(label: str, own: Result, other: Result) -> Card:
    change = own.value - other.value
    text = to_error(change, (own.error or 0) + (other.error or 0), 5)
    was = f"from {to_error(other.value, other.error, 6)}"
    return Card(label, f"+{text}" if change > 0 and text != "0" else text, was)


@contextmanager
def reporting() -> Iterator[None]:
    """Turn the library's refusal into a message in place of the result."""
    try:
        yield
    except link.BadInput as error:
        if error.field not in (each.field for each in link.bad_inputs()):
            _refuse(st.error, error, ":material/error:")
    except StillCompiling:
        st.info("This part appears as soon as its code is compiled.", icon=":material/schedule:")
    except NotApplicable as error:
        _refuse(st.info, error, ":material/info:")
    except PricingError as error:
        report = st.error if isinstance(error, InvalidInput) else st.warning
        _refuse(report, error, ":material/error:")


def _refuse(report: Callable[..., object], error: PricingError, icon: str) -> None:
    message = for_reader(error.in_words)
    if not _is_new(f"refusal: {message}"):
        return
    report(message, icon=icon)
    _offer_headline(f"{icon} {message}")
    remedies = [each for each in _page().remedies_for(message) if _is_new(f"remedy: {each.name}")]
    if remedies:
        row = st.container(horizontal=True)
        for name, label, changes, without in remedies:
            row.button(label, f"remedy-{name}", on_click=link.update, args=(changes, without))


def tabs(views: Mapping[str, View]) -> None:
    """Tabs of which only the open one runs, and whose choice is in the link.

    They are a row of buttons: the browser rebuilds Streamlit's own tabs four times in every rerun.
    """
    chosen = link.value(VIEW) if link.value(VIEW) in views else next(iter(views))
    groups: dict[str, dict[str, str]] = {}
    for name, view in views.items():
        groups.setdefault(view.tab or view.title, {})[name] = view.title
    titles = {next(iter(group)): title for title, group in groups.items()}
    shared = groups[views[chosen].tab or views[chosen].title]
    with st.container(horizontal=True) if len(groups) < len(views) else nullcontext():
        widgets.segments(VIEW, titles, next(iter(shared)), label_visibility="collapsed")
        if len(shared) > 1:
            widgets.menu_of(VIEW, shared, chosen, label_visibility="collapsed", width=210)
    with reporting():
        views[chosen].render()


def caption_and_download(caption: str, name: str, table: Callable[[], pd.DataFrame]) -> None:
    locale = st.context.locale
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f":small[{caption}]", width="stretch")  # a caption's grey fades on a projector
        st.download_button(
            "CSV",
            lambda: as_csv(table(), locale),
            f"{name}.csv",
            "text/csv",
            key=f"csv-{name}",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def chart(
    name: str,
    drawn: Chart,
    height: int = FULL_HEIGHT,
    on_click: Callable[[Any], None] | None = None,
) -> None:
    """A chart, its caption and its CSV file. `pinning.chart` adds the pinned contract.

    `height` is for a window 768 pixels high, and follows the window's. `on_click` gets the
    `customdata` of a clicked point.
    """
    key, height = f"chart-{name}", chart_height(height)

    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"]:
            if on_click and "customdata" in point:
                on_click(point["customdata"])

    if days.in_use():
        drawn = with_dates(drawn, days.today(), most=3 if is_phone() else 7)
    layout = {"template": _TEMPLATE, "height": height} | (_PHONE_LAYOUT if is_phone() else {})
    if on_click:  # Plotly can take a tap for the start of a drag, and then selects nothing
        layout["dragmode"] = False
    st.plotly_chart(
        figure_for_streamlit(drawn.spec(_THEME_COLOURS, **layout)),
        key=key,
        height=height,
        config=_CONFIG,
        alt=drawn.caption,
        on_select=clicked if on_click else "ignore",
        selection_mode="points",
    )
    caption_and_download(drawn.caption, name, drawn.table)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The product's own words and numbers as one piece of Markdown, which draws fastest."""
    # A wide table scrolls on its own, and not with the page.
    place = st.container(horizontal=True, wrap=False) if len(header) > 3 else st
    place.markdown(table_text(header, rows))


def table_text(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def notes(lines: Iterable[str]) -> None:
    """Those of these lines that the page has not yet said."""
    if text := " ".join(filter(_is_new, map(for_reader, lines))):
        st.caption(f":material/info: {text}")
