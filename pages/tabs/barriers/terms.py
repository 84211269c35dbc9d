"""The price against one of the barrier's terms: its monitoring, its growth or its window."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

from pages.compute import cache, effort
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.ui import snippet
from pricing.charts import barriers as charts
from pricing.charts.chart import Chart
from pricing.charts.parisian import against_window
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.exotics import parisian
from pricing.studies.what_if.variants import by_growth, monitored

_MONITORING_COUNTS = (1, 2, 4, 8, 16, 32, 64, 128)

_window_curve = lru_cache(maxsize=32)(parisian.price_against_window)


def render_monitoring(current: Contract) -> None:
    snippet.add(
        """
        from pricing.charts.barriers import monitoring
        from pricing.studies.what_if.variants import monitored
        discrete = [price(monitored(option, count), market).value for count in counts]
        chart = monitoring(counts, discrete, price(monitored(option, 0), market).value)
        """,
        counts=_MONITORING_COUNTS,
    )
    pinning.chart("monitoring", _against_dates, current)


def _against_dates(shown: Contract) -> Chart | None:
    option, market, _ = shown
    variants = [monitored(option, count) for count in (0, *_MONITORING_COUNTS)]
    tasks = [partial(cache.price, each, market) for each in variants]
    expected = sum(expected_seconds(each, market) for each in variants)
    results = effort.gathered(
        "dates", (variants[0], market), tasks, "Price each number of dates", expected
    )
    if results is None:
        return None
    continuous, *discrete = (each.value for each in results)
    return charts.monitoring(_MONITORING_COUNTS, discrete, continuous)


def render_growth(current: Contract) -> None:
    snippet.add(
        """
        from pricing.charts.barriers import against_growth
        from pricing.studies.what_if.variants import by_growth
        curves = {
            side: {growth: price(each, market).value for growth, each in options.items()}
            for side, options in by_growth(option).items()
        }
        chart = against_growth(option, curves, true.value, plain.value)
        """
    )
    pinning.chart("growth", partial(_with_its_mark, _against_growth, current), current)


def _against_growth(shown: Contract) -> Chart | None:
    option, market, _ = shown
    sides = by_growth(option)
    variants = tuple(each for options in sides.values() for each in options.values())
    tasks = [partial(cache.price, each, market) for each in variants]
    expected = sum(expected_seconds(each, market) for each in variants)
    results = effort.gathered("growths", (variants, market), tasks, "Price each growth", expected)
    if results is None:
        return None
    values = {each: result.value for each, result in zip(variants, results, strict=True)}
    curves = {
        side: {growth: values[each] for growth, each in options.items()}
        for side, options in sides.items()
    }
    own, plain = (cache.price(each, market) for each in (option, replace(option, barrier=None)))
    return charts.against_growth(option, curves, own.value, plain.value)


def render_window(current: Contract) -> None:
    snippet.add(
        """
        from pricing.charts.parisian import against_window
        from pricing.studies.exotics.parisian import price_against_window
        chart = against_window(option, price_against_window(option, market), true.value)
        """
    )
    pinning.chart("window", partial(_with_its_mark, _against_window, current), current)


def _against_window(shown: Contract) -> Chart | None:
    option, market, _ = shown
    inputs = parisian.with_window(option, 0), market  # so that the window's slider keeps the curve
    task, expected = partial(_window_curve, *inputs), parisian.curve_seconds(*inputs)
    curve = effort.one("windows", inputs, task, "Price each window", expected)
    return curve and against_window(option, curve, cache.price(option, market).value)


def _with_its_mark(
    build: Callable[[Contract], Chart | None], current: Contract, shown: Contract
) -> Chart | None:
    """A pinned contract often lies on the same curve, so its own point is laid over as well."""
    chart = build(shown)
    if chart and shown != current:
        chart.traces = [each for each in chart.traces if each is chart.main or "text" in each]
        chart.main = None
    return chart
