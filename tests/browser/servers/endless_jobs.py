"""A page whose long jobs never end by themselves. It says how many of them are running."""

import sys
import threading

import streamlit as st

from pages.compute import effort
from pricing import Market, Option, price


def endless():
    while True:
        price(Option(kind="put", strike=1, maturity=1), Market(spot=1, rate=0.1, volatility=0.2))


def running():
    def is_endless(frame):
        return bool(frame) and (frame.f_code.co_name == "endless" or is_endless(frame.f_back))

    return sum(map(is_endless, sys._current_frames().values()))


def render():
    job = st.query_params.get("job")
    if job == "asked":
        effort.one(job, 1, endless, "Run the long job", 100)
    elif job == "misjudged":
        effort.one(job, 1, endless, "Run the long job", 0.01)
    elif job == "unplanned":
        endless()
    elif job == "kernel":  # it reaches no checkpoint
        effort.one(job, 1, threading.Event().wait, "Run the long job", 100)
    elif effort.one("short", 1, lambda: True, "Run the short job", 1):
        st.text("The short job is done.")


@st.fragment  # as every page is, where a click does not interrupt a run
def page():
    st.title(f"{running()} running")
    st.text(f"Ticked: {st.checkbox('Something else')}")
    effort.draw_page(1, render, st.container())


page()
