"""Calendar dates on an axis of time."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from pricing.charts.chart import TIME, Chart
from pricing.quotes.dates import DAYS_IN_YEAR, years_between

# Days, Mondays, and the first of every few months and years, in pandas' notation, and their days.
_SPACINGS = {"D": 1, "3D": 3, "W-MON": 7, "2W-MON": 14, "MS": 30, "2MS": 61, "QS": 91, "2QS": 182}
_SPACINGS |= {f"{years}YS": years * DAYS_IN_YEAR for years in (1, 2, 5, 10, 20, 50)}


def with_dates(chart: Chart, today: datetime.date, most: int) -> Chart:
    """A chart against time with at most `most` ticks, each a round date above its years.

    Any other chart, and one that spans too short a time for two dates, is returned as it is.
    """
    if chart.x_title != TIME:
        return chart
    last = np.nanmax(np.concatenate([[0.0], *(trace["x"] for trace in chart.traces)]))
    span = round(last * DAYS_IN_YEAR)
    spacing = next(name for name, length in _SPACINGS.items() if span < most * length)
    days = pd.date_range(today, today + datetime.timedelta(days=span), freq=spacing)
    if len(days) < 2:
        return chart
    times = [years_between(today, day.date()) for day in days]
    labels = [f"{day.day} {day:%b %Y}<br>{time:.3g}" for day, time in zip(days, times, strict=True)]
    return replace(chart, x_axis=chart.x_axis | {"tickvals": times, "ticktext": labels})
