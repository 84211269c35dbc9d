"""The short cut past Plotly's checks draws what an ordinary figure does."""

import json

import numpy as np
import plotly.graph_objects as go
import plotly.io

from pages.ui import plotly_internals

LINE = {"type": "scatter", "x": np.array([1.0, 2.5]), "y": np.array([0.1, np.nan])}
SPEC = {"data": [LINE], "layout": {"height": 300}}


def sent(figure):
    return json.loads(plotly.io.to_json(figure, validate=False))["data"]


def test_this_plotly_takes_the_short_cut_and_packs_arrays_alike():
    figure = plotly_internals.figure_for_streamlit(SPEC)
    assert type(figure) is not go.Figure
    assert sent(figure) == sent(go.Figure(SPEC))


def test_a_plotly_that_asks_more_of_a_figure_gets_an_ordinary_one(monkeypatch):
    monkeypatch.setattr(plotly.tools, "return_figure_from_figure_or_data", lambda it, _: it.data)
    plotly_internals._takes_ready_figures.cache_clear()
    try:
        assert type(plotly_internals.figure_for_streamlit(SPEC)) is go.Figure
    finally:
        plotly_internals._takes_ready_figures.cache_clear()
