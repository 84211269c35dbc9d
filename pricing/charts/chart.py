"""A chart: its traces, its axes, the sentence that says what to see in it, and its data.

Traces are kept as plain dictionaries, because Plotly's checked objects take longer to build than
the prices on them take to compute.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from pricing.charts.style import GREY, INK, translucent
from pricing.markets import GeneralMarket

Trace = dict[str, Any]

SPOT = "Share price S (currency)"
LOG_SPOT = "Share price S (currency, log scale)"
_FOR_FUTURES = {title: title.replace("Share", "Futures") for title in (SPOT, LOG_SPOT)}
VALUE = "Option value (currency)"
TIME = "Time from today t (years)"
STEPS = "Steps n"
ERROR = "Error (currency)"
# Room enough on a laptop: a margin that has to grow makes Plotly draw everything twice.
MARGINS = {"l": 76, "r": 28, "t": 46, "b": 58, "pad": 4}
_GREY_ON_A_MAP = "#C4C9D1"
_PANEL_GAP = 0.05
NO_HOVER: Trace = {"hoverinfo": "skip", "hovertemplate": None}


def _numbers(values: ArrayLike) -> np.ndarray[Any, Any]:
    """Floats, with a gap wherever there is no finite value to draw."""
    array = np.atleast_1d(np.asarray(values, dtype=float))
    return np.where(np.isfinite(array), array, np.nan)


@dataclass
class Chart:
    """A chart that is built up trace by trace.

    The methods that draw take the `name` for the legend, the points `x` and `y`, a `colour` of
    `style.PALETTE`, and any further `properties` of a Plotly trace. They return the trace.

    Parameters
    ----------
    x_title, y_title : str
        The axes' titles, with units.
    caption : str
        One sentence on what to see.
    x_axis, y_axis, layout : dict
        Plotly's properties of the axes and of the layout.
    traces : list of dict
        What is drawn so far.
    main : dict, optional
        The trace that stands for this chart when it is laid over another.
    companions : list of dict
        Traces that are laid over with `main`, under their own names.
    """

    x_title: str
    y_title: str
    caption: str
    x_axis: dict[str, Any] = field(default_factory=dict)
    y_axis: dict[str, Any] = field(default_factory=dict)
    layout: dict[str, Any] = field(default_factory=dict)
    traces: list[Trace] = field(default_factory=list)
    main: Trace | None = None
    companions: list[Trace] = field(default_factory=list)

    def add(self, name: str, x: ArrayLike, y: ArrayLike, **properties: Any) -> Trace:
        trace = {"type": "scatter", "name": name, "x": _numbers(x), "y": _numbers(y)}
        trace["hovertemplate"] = "%{x:.6~g}, %{y:.8~g}"
        self.traces.append(trace | properties)
        return self.traces[-1]

    def line(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        dash: str = "solid",
        width: float = 2.5,
        **properties: Any,
    ) -> Trace:
        line = {"color": colour, "dash": dash, "width": width}
        return self.add(name, x, y, **{"mode": "lines", "line": line} | properties)

    def points(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        symbol: str = "circle",
        size: ArrayLike = 7,
        **properties: Any,
    ) -> Trace:
        marker = {"color": colour, "symbol": symbol, "size": size}
        return self.add(name, x, y, **{"mode": "markers", "marker": marker} | properties)

    def mark(self, label: str, x: float, y: float, where: str = "top right") -> Trace:
        """One labelled point."""
        text: Trace = {
            "text": [label],
            "textposition": where,
            "textfont": {"color": INK, "size": 14},
        }
        return self.points(
            label.replace("<br>", " ").strip(),
            x,
            y,
            INK,
            size=11,
            mode="markers+text",
            showlegend=False,
            cliponaxis=False,
            **text,
        )

    def ring(self, x: float, y: float) -> Trace:
        """Today's place on a heat map, in colours that show on any part of it."""
        marker = {"color": "#FFFFFF", "size": 12, "line": {"color": "#111111", "width": 3}}
        return self.decoration(x, y, mode="markers", marker=marker)

    def level(
        self, name: str, x: ArrayLike, y: float, colour: str = GREY, dash: str = "dot"
    ) -> Trace:
        """A horizontal line across the span of `x`."""
        span = _numbers(x)
        return self.line(name, [np.nanmin(span), np.nanmax(span)], [y, y], colour, dash, 1.8)

    def band(
        self,
        name: str,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        colour: str,
        opacity: float = 0.14,
        **properties: Any,
    ) -> Trace:
        """Shade between two curves, in one outline for each stretch where both exist."""
        xs, lows, highs = np.broadcast_arrays(_numbers(x), _numbers(low), _numbers(high))
        present = np.flatnonzero(~np.isnan(lows + highs))
        stretches = np.split(present, np.flatnonzero(np.diff(present) > 1) + 1)
        outline_x = [np.r_[xs[each], xs[each[::-1]], np.nan] for each in stretches]
        outline_y = [np.r_[lows[each], highs[each[::-1]], np.nan] for each in stretches]
        fill = {"fill": "toself", "fillcolor": translucent(colour, opacity), "mode": "none"}
        outline = np.concatenate(outline_x), np.concatenate(outline_y)
        return self.add(name, *outline, **fill | NO_HOVER | properties)

    def decoration(self, x: ArrayLike, y: ArrayLike, **properties: Any) -> Trace:
        """Something to look at only: not in the legend, the hover labels or the data."""
        return self.add("", x, y, **NO_HOVER | {"showlegend": False} | properties)

    def field_of(
        self, name: str, x: ArrayLike, y: ArrayLike, z: ArrayLike, **properties: Any
    ) -> Trace:
        """A heat map of z[row of y, column of x], or another `type` of trace over such a grid."""
        defaults = {
            "type": "heatmap",
            "z": _numbers(z),
            "colorbar": {"title": {"text": name, "side": "right"}, "thickness": 14},
            "hovertemplate": "%{x:.5~g}, %{y:.5~g}: %{z:.6~g}<extra></extra>",
        }
        return self.add(name, x, y, **defaults | properties)

    def add_panel(self, y_title: str, y_range: Sequence[float]) -> None:
        """A low second plot under the first, on the same x axis, for traces with `yaxis="y2"`."""
        self.stack((y_title, 0.33))
        self.layout["yaxis2"]["range"] = list(y_range)

    def stack(self, *panels: tuple[str, float]) -> None:
        """Further plots under the first, on the same x axis, for traces with `yaxis="y2"`, "y3" and
        so on. Each has a title for its y axis and a share of the height."""
        top = sum(height for _, height in panels)
        self.y_axis["domain"] = [top, 1]
        for number, (title, height) in enumerate(panels, 2):
            domain = [max(top - height, 0), top - _PANEL_GAP]
            self.layout[f"yaxis{number}"] = _axis(title, {"domain": domain})
            self.x_axis["anchor"], top = f"y{number}", top - height

    def lay_over(self, other: "Chart", name: str) -> None:
        """Add the other chart in grey, and widen fixed axes to show it.

        Its `main` trace and `companions` stand for it, or else all of its data do. A heat map
        becomes contour lines, bars become outlines, and separate points become rings.
        """
        if self.layout.get("showlegend") is False:  # its curves carry their own labels
            self.traces = [each | {"showlegend": False} for each in self.traces]
        data = [each for each in other.traces if each.get("hoverinfo") != "skip"]
        maps = [each for each in data if "z" in each]
        for place, trace in enumerate([other.main] if other.main else maps or data):
            legend = {"name": name, "legendgroup": name, "showlegend": place == 0}
            self.traces.append(_in_grey(trace) | legend)
        for trace in other.companions:
            grey = _in_grey(trace)
            grey.update(name=f"{name}: {trace['name']}", legendgroup=name)
            if "line" in grey:
                grey["line"] |= {"dash": "dot", "width": 1.4}
            self.traces.append(grey | {"showlegend": trace.get("showlegend", True)})
        self.layout["showlegend"] = True
        if self.layout.get("margin", MARGINS)["t"] < MARGINS["t"]:
            self.layout["margin"] = self.layout["margin"] | {"t": MARGINS["t"]}
        for own, theirs in ((self.x_axis, other.x_axis), (self.y_axis, other.y_axis)):
            if "range" in own and "range" in theirs:
                ends = [*own["range"], *theirs["range"]]
                own["range"] = [min(ends), max(ends)]

    def about(self, market: GeneralMarket) -> Self:
        """This chart, with the axis of the underlying's price named for this market."""
        if market.underlying == "futures":
            self.x_title = _FOR_FUTURES.get(self.x_title, self.x_title)
            self.y_title = _FOR_FUTURES.get(self.y_title, self.y_title)
        return self

    def figure(self) -> go.Figure:
        """The chart as a Plotly figure, as a notebook shows it."""
        return go.Figure(self.spec({}))

    def spec(self, colours: Mapping[str, str], **layout: Any) -> dict[str, Any]:
        """The figure as Plotly's plain data, with the palette's colours swapped for these."""
        legend = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "font": {"size": 13}}
        whole = {
            "xaxis": _axis(self.x_title, self.x_axis),
            "yaxis": _axis(self.y_title, self.y_axis),
            "legend": legend | {"traceorder": "normal"},
            "margin": MARGINS,
        }
        spec = {"data": self.traces, "layout": whole | self.layout | layout}
        return _recoloured(spec, colours)

    def table(self) -> pd.DataFrame:
        """Every drawn point, a row each, under the axes' titles and its own name if it has one."""
        frames = []
        for trace in self.traces:
            if trace.get("hoverinfo") == "skip":
                continue
            series = trace.get("hovertext", trace["name"])
            below = trace.get("yaxis", "y")[1:]
            y_title = self.layout[f"yaxis{below}"]["title"]["text"] if below else self.y_title
            columns = {"Series": series, self.x_title: trace["x"], y_title: trace["y"]}
            if "z" in trace:
                x, y = np.meshgrid(trace["x"], trace["y"])
                columns |= {self.x_title: x.ravel(), self.y_title: y.ravel()}
                columns[trace["name"]] = np.ravel(trace["z"])
            frames.append(pd.DataFrame(columns).dropna())
        return pd.concat(frames, ignore_index=True)


def _axis(title: str, properties: dict[str, Any]) -> dict[str, Any]:
    text = {"title": {"text": title, "standoff": 10, "font": {"size": 14, "color": INK}}}
    ticks: Trace = {"tickfont": {"size": 13, "color": INK}, "exponentformat": "power"}
    ticks["ticklabeloverflow"] = "allow"  # the margins have room, and checking is slow
    return text | ticks | {"automargin": True, "zeroline": False} | properties


def _in_grey(trace: Trace) -> Trace:
    kept = ("type", "x", "y", "z", "hovertemplate", "hovertext", "customdata", "text", "width")
    plain = {key: trace[key] for key in kept if key in trace}
    line = {"color": GREY, "dash": "dash", "width": 2.5}
    if "z" in trace:
        # Lines at the levels of the map beneath show how far each has moved.
        contours: Trace = {"showlabels": True} | trace.get("contours", {})
        contours |= {"coloring": "none", "labelfont": {"color": INK}}
        if np.isin(trace["z"], (0, 1)).all():  # a region, of which only the edge is wanted
            contours = {"coloring": "none", "start": 0.5, "end": 0.5, "size": 1}
        elif "contours" not in trace or trace["contours"].get("coloring") == "heatmap":
            line["color"] = _GREY_ON_A_MAP
            contours["labelfont"] = {"color": _GREY_ON_A_MAP}
        return plain | {"type": "contour", "contours": contours, "line": line, "showscale": False}
    if trace["type"] == "bar":
        outline = {"color": "rgba(0,0,0,0)", "line": {"color": GREY, "width": 2.5}}
        return plain | {"marker": outline, "textposition": "none"}
    if "lines" in trace.get("mode", ""):
        marker: Trace = {"color": GREY, "symbol": "circle-open"}
        mode = trace["mode"].removesuffix("+text")
        shape = {key: each for key, each in trace.get("line", {}).items() if key == "shape"}
        return plain | {"mode": mode, "line": line | shape, "marker": marker}
    size = np.asarray(trace.get("marker", {}).get("size", 7)) + 3
    marker = {"color": GREY, "symbol": "circle-open", "size": size.tolist(), "line": {"width": 1.5}}
    return plain | {"mode": "markers", "marker": marker}


def _recoloured(item: Any, colours: Mapping[str, str]) -> Any:
    if isinstance(item, str):
        return colours.get(item, item)
    if isinstance(item, dict):
        return {key: _recoloured(each, colours) for key, each in item.items() if each is not None}
    if isinstance(item, Sequence):
        return [_recoloured(each, colours) for each in item]
    return item


def log_axis() -> dict[str, Any]:
    """The properties of a log axis with a tick at each power of ten."""
    return {"type": "log", "dtick": 1}


def padded_range(values: ArrayLike, margin: float = 0.08) -> list[float]:
    """An axis's range that holds all finite values.

    Parameters
    ----------
    values : array_like
        What the axis shows.
    margin : float
        The room on each side, as a share of their span.

    Returns
    -------
    list[float]
        The two ends.
    """
    numbers = _numbers(values)
    low, high = float(np.nanmin(numbers)), float(np.nanmax(numbers))
    pad = margin * (high - low) or 0.01 * abs(high) or 1.0
    return [low - pad, high + pad]


def price_ticks(low: float, high: float) -> dict[str, Any]:
    """A log axis whose ticks are plain prices; Plotly's own would read 2, 5, 100, 2, 5.

    Parameters
    ----------
    low : float
        The lowest price.
    high : float
        The highest.

    Returns
    -------
    dict[str, Any]
        The axis's properties.
    """
    digits = 2 + max(0, -int(np.floor(np.log10(high / low - 1))))
    ticks = sorted({float(f"{each:.{digits}g}") for each in np.geomspace(low, high, 7)})
    return {"type": "log", "tickvals": ticks, "ticktext": [f"{each:,.12g}" for each in ticks]}
