"""The frame around every page: navigation, sidebar, toolbar, link and error messages.

A page's module has a `QUESTION`, a `render()` and a `HOW_IT_WORKS`. A feature's page also has its
`FEATURE`, and a page with a contract of its own has `contract_of(texts)` and `draw_sidebar()`.

With a `pages/` folder, Streamlit runs a page's own file for a cold link to it. So each page file
calls `run` too, as `app.py` does.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import streamlit as st

from pages.compute import effort, first_start
from pages.inputs import contract
from pages.inputs.feature import LivePreview
from pages.parts import pinning
from pages.shell import browser, input_messages, lessons, share, sidebar, toolbar
from pages.shell.remedies import remedies_for
from pages.state import link, parsing
from pages.ui import device, display, snippet
from pages.ui.device import is_phone

# The menu's groups, with each page's address, which is also its file's name, and its title. The
# first group has no name, so its pages stand in the bar itself. An empty group is not shown.
GROUPS: dict[str, dict[str, str]] = {
    "": {
        "pricer": "Pricer",
        "tree": "Tree",
        "boundary": "Boundary",
        "convergence": "Convergence",
        "comparison": "Comparison",
    },
    "Contracts": {
        "payoffs": "Payoffs",
        "barriers": "Barriers",
        "multi-asset": "Multi-asset",
    },
    "Models": {
        "dividends": "Dividends",
        "jumps": "Jumps",
        "volatility": "Volatility",
    },
    "Trading": {
        "position": "Position",
        "chain": "Option chain",
        "hedging": "Hedging",
    },
}
PAGES = {name: title for group in GROUPS.values() for name, title in group.items()}
_LOGO = Path(__file__).with_name("logo.svg").read_text(encoding="utf-8")
_MOST_NAMED = 5
# Tabs of earlier releases that have become pages: by the page and the tab that a link names.
_FORMER_TABS = {("pricer", "tree"): "tree"}


def run(home: str = "pricer") -> None:
    st.set_page_config(
        page_title="Option Lattice Lab", page_icon="🔷", layout="wide", initial_sidebar_state=330
    )
    _load_pages()
    pages = {
        name: st.Page(partial(_page, name), title=title, url_path=name)
        for name, title in PAGES.items()
    }
    # The first page's address is "/", but people guess its name too.
    guessed = st.Page(lambda: None, title=PAGES[home], url_path=home, visibility="hidden")
    pages[home] = st.Page(partial(_page, home), title=PAGES[home], url_path="home", default=True)
    menu = {title: [pages[name] for name in group] for title, group in GROUPS.items() if group}
    menu[""].append(guessed)
    page = st.navigation(menu, position="top")
    name = page.url_path or home
    unknown = link.read_address()
    wanted = lessons.wanted_page() or _page_of_the_link(name)
    if pages[wanted].url_path != page.url_path:
        st.switch_page(pages[wanted])
    lessons.leave_unless_on(name)
    _draw(name, page, unknown)


def _page_of_the_link(name: str) -> str:
    moved = _FORMER_TABS.get((name, link.text_of(display.VIEW)))
    if moved is None or not link.just_opened():
        return name
    del link.texts()[display.VIEW.key]
    return moved


@contextmanager
def _keeping_the_link() -> Iterator[None]:
    """A switch of page empties the address. After a crash, a reload needs the inputs there."""
    try:
        yield
    except Exception:
        link.write_address()
        raise


@_keeping_the_link()
def _draw(name: str, page: st.Page, unknown: list[str]) -> None:
    module = import_module(f"pages.{name}")
    feature = contract.feature_of_page(module, link.texts())
    preview = LivePreview(feature) if feature else {}
    st.logo(_LOGO, size="large")
    main = st.container(gap="xsmall")
    # On a phone the sidebar would cover the chart that its sliders move.
    with (st if is_phone() else st.sidebar).container(border=is_phone(), gap="xsmall"):
        getattr(module, "draw_sidebar", sidebar.draw)()
    browser.mount()  # before the page, which may be slow or fail
    with main:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.title(module.QUESTION, anchor=False, width="content")
            with st.container(
                horizontal=True, horizontal_alignment="right", vertical_alignment="center"
            ):
                shared = toolbar.draw(preview)
        if is_phone():
            st.caption("The inputs are further down; » at the top opens the other pages.")
        if unknown:
            names = ", ".join(map(parsing.quoted, unknown[:_MOST_NAMED]))
            st.warning(f"The link holds names that mean nothing here, and are left out: {names}.")
        page.run()
    explanation = (st if is_phone() else main).expander(
        "How it works", key="how", on_change="rerun"
    )
    if explanation.open:
        explanation.markdown(module.HOW_IT_WORKS)
    device.watch_window()
    if shared:
        contract_of = getattr(module, "contract_of", contract.contract_of)
        share.dialog(lambda: contract_of({**link.texts(), **preview}))


@cache
def _load_pages() -> None:
    for name in PAGES:
        import_module(f"pages.{name}")  # each declares its own fields, and a link may hold any
    # The libraries' objects stay for good, and a collection that walks them holds up every session.
    gc.freeze()


@st.fragment(key=link.PAGE_FRAGMENT)
@_keeping_the_link()
def _page(name: str) -> None:
    snippet.parts().clear()
    device.free_room()
    display.begin_page(partial(remedies_for, name))
    body = st.container(gap="xsmall")
    with body, first_start.without_waiting(), link.drawing_page():
        input_messages.show(import_module(f"pages.{name}"))
        lessons.show()
        with display.reporting():
            pinning.describe()
            inputs = name, dict(link.texts())
            effort.draw_page(inputs, import_module(f"pages.{name}").render, body)
    if is_phone():  # where the sliders are a screen away from the cards
        st.bottom.markdown(display.headline())
    link.let_chart_go_first()
    link.write_address()
