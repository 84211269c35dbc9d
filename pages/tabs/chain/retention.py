"""The server holds a user's file only in memory, and only for as long as the user needs it.

Left alone, Streamlit keeps every upload until its session ends, and ends the session of a closed
tab only when another tab closes.
"""

import asyncio
import gc
import sys
import time

import streamlit as st
from starlette.formparsers import MultiPartParser

from pages.state.streamlit_internals import Session, own_session, sweep_downloads

# The web server would move an upload of over 1 MB into a temporary file while it arrives.
MultiPartParser.spool_max_size = sys.maxsize

_POLL_SECONDS = 1.0


def let_go() -> None:
    """From a callback that redraws everything: drop Streamlit's copies of the chain so far."""
    if session := own_session():
        session.drop_uploads()
        session.mark_widgets_as_old()
        session.start(_after_the_run(session))


def end_with_the_tab() -> None:
    """End this session once its tab has been gone for longer than it may take to reconnect."""
    if "ends-with-the-tab" not in st.session_state and (session := own_session()):
        st.session_state["ends-with-the-tab"] = True
        session.start(_after_the_tab(session))


async def _after_the_run(session: Session) -> None:
    while session.is_running():
        await asyncio.sleep(_POLL_SECONDS / 10)
    session.drop_old_widgets()
    await _sweep()


async def _after_the_tab(session: Session) -> None:
    last_seen = time.monotonic()
    while time.monotonic() - last_seen <= st.get_option("server.disconnectedSessionTTL"):
        await asyncio.sleep(_POLL_SECONDS)
        if session.is_connected() is not False:  # if Streamlit cannot tell, the session stays
            last_seen = time.monotonic()
    while session.is_running():
        await asyncio.sleep(_POLL_SECONDS)
    session.end()
    await _sweep()


async def _sweep() -> None:
    sweep_downloads()
    await asyncio.sleep(_POLL_SECONDS)  # for another user's download that is just beginning
    sweep_downloads()
    gc.collect()  # an idle server would not, and tables can be in cycles
