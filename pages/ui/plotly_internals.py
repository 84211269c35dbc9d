"""All that the dashboard assumes about Plotly beyond its documented interface."""

from base64 import b64encode
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import plotly.graph_objects as go
import plotly.tools


def figure_for_streamlit(spec: dict[str, Any]) -> go.Figure:
    """A figure that skips Plotly's checks; or an ordinary one, where Plotly refuses that."""
    return _ReadyFigure(spec) if _takes_ready_figures() else go.Figure(spec)


class _ReadyFigure(go.Figure):  # type: ignore[misc]
    """Streamlit only asks a figure for `to_dict`, and checks a plain dictionary all over again.

    Building a real figure just for that would cost a page more than its prices do.
    """

    def __init__(self, spec: dict[str, Any]) -> None:
        self._spec = spec

    def to_dict(self) -> dict[str, Any]:
        traces = [
            {key: _packed(each) for key, each in trace.items()} for trace in self._spec["data"]
        ]
        return self._spec | {"data": traces}


@cache
def _takes_ready_figures() -> bool:
    """It tries the call that Streamlit makes."""
    spec: dict[str, Any] = {"data": [{"type": "scatter"}], "layout": {}}
    with suppress(Exception):
        return plotly.tools.return_figure_from_figure_or_data(_ReadyFigure(spec), True) == spec
    return False


def _packed(item: object) -> object:
    """An array of floats in Plotly's binary form."""
    if not isinstance(item, np.ndarray) or item.ndim != 1:
        return item
    return {"dtype": "f8", "bdata": b64encode(item.astype("<f8").tobytes()).decode()}
