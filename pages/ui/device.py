"""What the user's screen allows."""

import streamlit as st

from pages.state import link

# Charts state their sizes, in pixels, for a window of this width and height.
_USUAL_WIDTH, _USUAL_HEIGHT = 1_366, 768
_LOWEST_CHART, _TALLEST_WINDOW, _CAPTION = 340, 2_160, 48
_PHONE_CHART, _PHONE_PLOT_WIDTH = 380, 290

# Streamlit has no height relative to the window's, so the browser is asked. Nothing is drawn.
_window = st.components.v2.component(
    "window_size",
    js="""export default function ({ data, setTriggerValue }) {
        let timer;
        const tell = () => {
            const far = Math.abs(innerWidth - data[0]) > 99 || Math.abs(innerHeight - data[1]) > 24;
            if (far) setTriggerValue("size", [innerWidth, innerHeight]);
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


def _window_size() -> list[int]:
    return st.session_state.get("window-size", [_USUAL_WIDTH, _USUAL_HEIGHT])


@st.fragment(key="window")
def watch_window() -> None:
    """Redraw the page when the window's size is not the one that it was drawn for."""

    def resized() -> None:
        if size := st.session_state["window-watcher"].get("size"):
            st.session_state["window-size"] = size
            link.rerun_page("window")

    if not is_phone():  # there the height changes whenever the address bar slides away
        _window(key="window-watcher", data=_window_size(), on_size_change=resized)


def free_room() -> None:
    st.session_state["room-taken"] = 0


def take_room(pixels: int) -> None:
    """For something that stands above the chart only at times, such as a lesson."""
    st.session_state["room-taken"] += pixels


def chart_height(usual: int) -> int:
    """The height at which a chart ends where it does in the usual window: at the bottom."""
    if is_phone():
        return min(usual, _PHONE_CHART)
    taken = max(st.session_state["room-taken"] - _CAPTION, 0)  # the caption gives way first
    room = min(_window_size()[1], _TALLEST_WINDOW) - taken
    return round(max(usual + room - _USUAL_HEIGHT, min(usual, _LOWEST_CHART)))


def plot_width(usual: int, share: float = 1.0) -> int:
    """About how wide a plot is, whose chart has this `share` of the page: for placing labels."""
    if is_phone():
        return _PHONE_PLOT_WIDTH
    return round(max(usual + share * (_window_size()[0] - _USUAL_WIDTH), _PHONE_PLOT_WIDTH))
