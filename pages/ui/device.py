"""What the user's screen allows."""

import streamlit as st

from pages.state import link

# Charts state their heights, in pixels, for a window of this height.
_USUAL_WINDOW = 768
_LOWEST_CHART, _TALLEST_WINDOW = 340, 2_160
_PHONE_CHART = 380

# Streamlit has no height relative to the window's, so the browser is asked. Nothing is drawn.
_window = st.components.v2.component(
    "window_height",
    js="""export default function ({ data, setTriggerValue }) {
        let timer;
        const tell = () => {
            if (Math.abs(innerHeight - data) > 24) setTriggerValue("height", innerHeight);
        };
        const soon = () => { clearTimeout(timer); timer = setTimeout(tell, 300); };
        tell();
        addEventListener("resize", soon);
        return () => { clearTimeout(timer); removeEventListener("resize", soon); };
    }""",
)


def is_phone() -> bool:
    """Streamlit does not tell the width, but phones say "Mobi" and tablets mostly do not."""
    if "phone" not in st.session_state:
        st.session_state["phone"] = "Mobi" in st.context.headers.get("User-Agent", "")
    return st.session_state["phone"]


def _window_height() -> int:
    return st.session_state.get("window-height", _USUAL_WINDOW)


@st.fragment(key="window")
def watch_window() -> None:
    """Redraw the page when the window's height is not the one that it was drawn for."""

    def resized() -> None:
        if isinstance(height := st.session_state["window-watcher"].get("height"), int | float):
            st.session_state["window-height"] = height
            link.rerun_page("window")

    if not is_phone():  # there the height changes whenever the address bar slides away
        _window(key="window-watcher", data=_window_height(), on_height_change=resized)


def free_room() -> None:
    st.session_state["room-taken"] = 0


def take_room(pixels: int) -> None:
    """For something that stands above the chart only at times, such as a lesson."""
    st.session_state["room-taken"] += pixels


def chart_height(usual: int) -> int:
    """The height at which a chart ends where it does in the usual window: at the bottom."""
    if is_phone():
        return min(usual, _PHONE_CHART)
    extra = min(_window_height(), _TALLEST_WINDOW) - _USUAL_WINDOW - st.session_state["room-taken"]
    return round(max(usual + extra, min(usual, _LOWEST_CHART)))
