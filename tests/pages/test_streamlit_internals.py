"""Streamlit's undocumented names. `tests/browser/test_privacy.py` tries those of a session."""

from types import SimpleNamespace

import plotly.io
import pytest
from streamlit.elements.lib.streamlit_plotly_theme import configure_streamlit_plotly_theme
from streamlit.runtime.scriptrunner_utils.script_requests import RerunData, ScriptRequests

from pages.state import streamlit_internals


@pytest.mark.parametrize("by_the_user", [True, False])
def test_only_a_users_action_counts_as_waiting(by_the_user, monkeypatch):
    context = SimpleNamespace(script_requests=ScriptRequests())
    monkeypatch.setattr(streamlit_internals, "_context", lambda: context)
    assert streamlit_internals.user_is_waiting() is False
    request = RerunData(fragment_id="page", is_auto_rerun=not by_the_user)
    context.script_requests.request_rerun(request)
    assert streamlit_internals.user_is_waiting() is by_the_user


def test_a_name_that_has_gone_is_logged_once_and_nothing_raises(caplog):
    session = streamlit_internals.Session(object())
    assert [session.is_running(), session.is_running()] == [None, None]
    assert caplog.text.count("is_running does not work with this Streamlit") == 1


def test_the_stand_ins_for_colours_are_those_of_streamlits_own_template(monkeypatch):
    monkeypatch.setattr(plotly.io.templates, "default", plotly.io.templates.default)
    configure_streamlit_plotly_theme()
    colours = plotly.io.templates["streamlit"].layout.colorway
    assert colours == tuple(map(streamlit_internals.theme_colour, range(10)))
