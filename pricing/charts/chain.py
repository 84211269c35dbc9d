"""An analysed option chain. Each function takes rows of the table that `analyze_chain` returns.

A point's `customdata` is its row's label in that table.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pricing.charts.chart import NO_HOVER, Chart, Trace, padded_range
from pricing.charts.style import BLUE, GREY, INK, PALETTE, RED, SEQUENTIAL
from pricing.errors import NotApplicable
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.studies.chains import chain as study
from pricing.studies.chains.heston_fit import HestonFit

_STRIKE = "Strike K (currency)"
_VOLATILITY = "Implied volatility σ (% a year)"
_DAYS = "Time to expiry (days)"
_KINDS = {"call": ("Calls", BLUE, "circle-open"), "put": ("Puts", RED, "diamond")}
_SYMBOLS = ("circle", "diamond", "square", "triangle-up")


def smile(rows: pd.DataFrame, chosen: int | None = None) -> Chart:
    """The implied volatility by strike, shaded from the bid's to the ask's.

    Parameters
    ----------
    rows : DataFrame
        One expiry.
    chosen : int, optional
        The label of a row to mark.

    Returns
    -------
    Chart
    """
    firm = _with_volatility(rows)
    ends = 100 * firm[["iv_bid", "iv", "iv_ask"]].to_numpy().ravel()
    chart = Chart(
        _STRIKE,
        _VOLATILITY,
        "Each point is the middle of a quote, shaded from bid to ask; where the two shades "
        "overlap, one σ fits both the call and the put.",
        x_axis={"range": padded_range(firm["strike"], 0.04)},
        y_axis={"range": padded_range(ends, 0.15)},
    )
    for kind, (name, colour, _) in _KINDS.items():
        own = rows[(rows["kind"] == kind) & rows["iv"].notna()].sort_values("strike")
        if len(own):
            if own["iv_ask"].notna().any():
                low, high = 100 * own["iv_bid"].fillna(0), 100 * own["iv_ask"]
                chart.band(f"{name}, bid to ask", own["strike"], low, high, colour, 0.2)
                for side in ("bid", "ask"):  # for the chart's data only
                    volatilities = 100 * own[f"iv_{side}"]
                    chart.add(f"{name}, {side}", own["strike"], volatilities, visible=False)
            _quotes(chart, kind, own, 100 * own["iv"])
    _forward_line(chart, rows)
    if chosen in rows.index:
        row = rows.loc[chosen].fillna({"iv": rows.loc[chosen, "iv_smile"]})
        chart.mark("Chosen", row["strike"], 100 * row["iv"], "top center").update(NO_HOVER)
    return chart


def european_misreading(rows: pd.DataFrame) -> Chart:
    """By how much the European formula overstates each quote's volatility.

    Parameters
    ----------
    rows : DataFrame
        One expiry.

    Returns
    -------
    Chart
    """
    _with_volatility(rows)
    chart = Chart(
        _STRIKE,
        "European less American σ (points)",
        "A European formula takes the value of early exercise for volatility, most of all deep in "
        "the money; the grey lines are half of each quote's own spread.",
    )
    for kind, (name, colour, _) in _KINDS.items():
        own = rows[(rows["kind"] == kind) & rows["iv"].notna()].sort_values("strike")
        excess = 100 * (own["iv_european"] - own["iv"])
        _quotes(chart, kind, own, excess).update(mode="lines+markers", line={"color": colour})
        half_spread, dash = 100 * (own["iv_ask"] - own["iv"]), "dot" if kind == "call" else "dash"
        chart.line(f"{name}, middle to ask", own["strike"], half_spread, GREY, dash, 1.5)
    excess = 100 * (rows["iv_european"] - rows["iv"])
    chart.y_axis["range"] = padded_range([0, 0.1, *excess.dropna()])
    _forward_line(chart, rows)
    return chart


def surface(table: pd.DataFrame) -> Chart:
    """The implied volatility over strike and expiry, as a heat map.

    Parameters
    ----------
    table : DataFrame
        The whole chain.

    Returns
    -------
    Chart
    """
    _with_volatility(table)
    if study.smile(table)["maturity"].nunique() < 2:
        raise NotApplicable("A surface needs two expiries with volatilities. See the smile.")
    strikes, maturities, volatilities = study.surface(table)
    chart = Chart(
        _STRIKE,
        "Time to expiry (days, a row for each expiry)",
        "Each row is one expiry's smile, from the options out of the money; it is blank where no "
        "quote has a volatility.",
        y_axis={"type": "category"},
    )
    days = np.round(DAYS_IN_YEAR * maturities, 1)
    hover = "K = %{x:.5~g}, %{y} days: %{z:.1f}%<extra></extra>"
    scale: Trace = {"colorscale": SEQUENTIAL, "hovertemplate": hover, "hoverongaps": False}
    chart.field_of(_VOLATILITY, strikes, days, 100 * volatilities, **scale)
    return chart


def yields(table: pd.DataFrame) -> Chart:
    """Each expiry's dividend yield, with its error.

    Parameters
    ----------
    table : DataFrame
        The whole chain.

    Returns
    -------
    Chart
    """
    rows = study.expiries(table)
    if rows.empty:
        raise NotApplicable("Every contract has expired by the date of the quotes.")
    percent, errors = 100 * rows["dividend_yield"], 100 * rows["yield_error"].fillna(0)
    reach = np.minimum(errors, 2 * errors.median())
    chart = Chart(
        _DAYS,
        "Yield δ beside any cash dividends (% a year)",
        "At this yield calls and puts imply the same σ; the bars are what the spreads and a cent "
        "in the spot leave open, which is much near expiry.",
        x_axis={"rangemode": "tozero"},
        y_axis={
            "range": padded_range([0, *(percent - reach), *(percent + reach)]),
            "zeroline": True,
        },
    )
    bars = {"array": errors.tolist(), "color": BLUE, "thickness": 1.5}
    days = DAYS_IN_YEAR * rows["maturity"]
    hover = "%{x:.1~f} days: %{y:.2f}%<extra></extra>"
    chart.points("Yield", days, percent, BLUE, size=10, error_y=bars, hovertemplate=hover)
    return chart


def futures_prices(table: pd.DataFrame) -> Chart:
    """Each expiry's futures price, with its error. The parameters are those of `yields`."""
    rows = study.expiries(table)
    if rows.empty:
        raise NotApplicable("Every contract has expired by the date of the quotes.")
    chart = Chart(
        _DAYS,
        "Futures price (currency)",
        "Each expiry's quotes are read at its own futures price; any bars are what the spreads "
        "leave open.",
        x_axis={"rangemode": "tozero"},
    )
    bars = {"array": rows["forward_error"].fillna(0).tolist(), "color": BLUE, "thickness": 1.5}
    days = DAYS_IN_YEAR * rows["maturity"]
    chart.points("Futures price", days, rows["forward"], BLUE, size=10, error_y=bars)
    return chart


def exercise_map(table: pd.DataFrame) -> Chart:
    """The contracts in the money, by strike and expiry, with those to exercise marked.

    Parameters
    ----------
    table : DataFrame
        The whole chain.

    Returns
    -------
    Chart
    """
    rows = table[(table["payoff"] > 0) & (table["maturity"] > 0)]
    if rows.empty:
        raise NotApplicable("No contract is in the money, so there is none to exercise.")
    chart = Chart(
        _STRIKE,
        _DAYS,
        "What its holder should exercise, its writer should expect to be assigned.",
        y_axis={"rangemode": "tozero"},
    )
    now, later = rows["exercise_now"], rows["exercise_before_dividend"] & ~rows["exercise_now"]
    groups = (
        ("Hold or sell", ~now & ~later, GREY, "circle-open", 6),
        ("Calls to exercise today", now & (rows["kind"] == "call"), BLUE, "circle", 11),
        ("Puts to exercise today", now & (rows["kind"] == "put"), RED, "diamond", 11),
        ("Calls to exercise before the next ex-date", later, BLUE, "triangle-up-open", 11),
    )
    for name, which, colour, symbol, size in groups:
        if len(own := rows[which]):
            days = DAYS_IN_YEAR * own["maturity"]
            chart.points(name, own["strike"], days, colour, symbol, size, **_picked(own))
    chart.layout["showlegend"] = True
    return chart


def fitted_smiles(fit: HestonFit, expiries: Sequence[pd.Timestamp]) -> Chart:
    """A fitted model's smiles over the quotes.

    Parameters
    ----------
    fit : HestonFit
    expiries : sequence
        Those to draw, as from `pricing.studies.chains.chain.spread_out`.

    Returns
    -------
    Chart
    """
    chart = Chart(_STRIKE, _VOLATILITY, "The lines are the model's smiles; the points, the quotes.")
    for name, rows, colour, symbol in _by_expiry(fit, expiries):
        curve = fit.smiles[fit.smiles["maturity"] == rows["maturity"].iloc[0]]
        own: Trace = {"legendgroup": name, "showlegend": False}
        chart.line(f"{name}, model", curve["strike"], 100 * curve["iv_model"], colour, **own)
        own |= {"showlegend": True} | _picked(rows)
        chart.points(name, rows["strike"], 100 * rows["iv"], colour, symbol, _size(rows) - 2, **own)
    return chart


def misses(fit: HestonFit, expiries: Sequence[pd.Timestamp]) -> Chart:
    """By how much a fitted model misses each quote. The parameters are those of `fitted_smiles`."""
    chart = Chart(
        _STRIKE,
        "Model less quote (points)",
        "A hollow point is met within its spread.",
        y_axis={"zeroline": True},
        layout={"showlegend": False},
    )
    for name, rows, colour, symbol in _by_expiry(fit, expiries):
        points = chart.points(name, rows["strike"], 100 * rows["miss"], colour)
        points["marker"]["symbol"] = [symbol + "-open" * met for met in rows["within_spread"]]
    return chart


def _by_expiry(
    fit: HestonFit, expiries: Sequence[pd.Timestamp]
) -> Iterator[tuple[str, pd.DataFrame, str, str]]:
    """The name, the quotes, the colour and the symbol of each expiry that the fit has."""
    for place, expiry in enumerate(expiries):
        if len(rows := fit.quotes[fit.quotes["expiry"] == expiry]):
            # A date may settle twice, in the morning and at the close. The chart has room for one.
            rows = rows[rows["maturity"] == rows["maturity"].max()]
            colour, symbol = PALETTE[place % len(PALETTE)], _SYMBOLS[place % len(_SYMBOLS)]
            yield f"{DAYS_IN_YEAR * rows['maturity'].iloc[0]:.0f} days", rows, colour, symbol


def _with_volatility(rows: pd.DataFrame) -> pd.DataFrame:
    if rows["iv"].isna().all():
        raise NotApplicable("None of these quotes has a volatility. The table says why.")
    return firm if len(firm := study.smile(rows)) else rows[rows["iv"].notna()]


def _quotes(chart: Chart, kind: str, rows: pd.DataFrame, heights: pd.Series) -> Trace:
    """Near the money a call lies on its put. So it is a ring around it, and each can be clicked."""
    name, colour, symbol = _KINDS[kind]
    size = _size(rows) + 7 if kind == "call" else _size(rows) - 1
    points = chart.points(name, rows["strike"], heights, colour, symbol, size, **_picked(rows))
    points["marker"]["line"] = {"width": 2 * (kind == "call")}
    return points


def _size(rows: pd.DataFrame) -> int:
    return 9 if len(rows) < 50 else 6


def _picked(rows: pd.DataFrame) -> Trace:
    """What lets a click choose the row, without fading the other points."""
    return {
        "customdata": rows.index.tolist(),
        "hovertemplate": "K = %{x:.6~g}: %{y:.2~f}",
        "unselected": {"marker": {"opacity": 1}},
    }


def _forward_line(chart: Chart, rows: pd.DataFrame) -> None:
    forward = rows["forward"].iloc[0]
    chart.line("Forward", [forward] * 2, chart.y_axis["range"], INK, "dot", 1.2, **NO_HOVER)
