"""The Geske–Johnson limit with its bias, and its time against the classic tree's."""

import re
from functools import partial

import streamlit as st

from pages.compute import cache, effort
from pages.inputs.terms import Contract
from pages.inputs.tree import OnTree, chosen_rule
from pages.parts import pinning
from pages.state import link, parsing
from pages.state.fields import Field, Span, ranged
from pages.ui import display, snippet, widgets
from pages.ui.display import Card
from pages.ui.formatting import duration, signed, small, to_error
from pricing import InvalidInput, Result
from pricing import validation as check
from pricing.charts import convergence as charts
from pricing.charts.chart import Chart
from pricing.numerics.first_call import first_calls
from pricing.studies.accuracy import methods
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.accuracy.three_point_limit import bias_of, three_point_limit
from pricing.studies.accuracy.timing import ROUNDS, Run, measure


def _date_counts(text: str) -> list[int]:
    parts = re.split(r"[\s,;]+", text.strip())
    counts = sorted({check.whole("Each count", parsing.number(part), 1, 12) for part in parts})
    if len(parts) != 3 or len(counts) != 3:
        raise InvalidInput("It takes three different counts, as in 1, 2, 4.")
    return counts


POINTS = Field(
    "points",
    "Dates of the three options",
    "1, 2, 3",
    _date_counts,
    "Three counts of evenly spaced exercise dates, up to 12, such as 1, 2, 3.",
)
_POWERS = Span(0.25, 4, 0.25, 0.1, 8)
FIRST_POWER = ranged(
    "p",
    "First power p",
    "1",
    "The error's leading power of the time between dates; no unit.",
    _POWERS,
)
SECOND_POWER = ranged(
    "s",
    "Second power s",
    "2",
    "The error's next power of the time between dates; no unit.",
    _POWERS,
)

_TIMED_STEPS = (100, 500, 1_000, 10_000)


def render_limit(current: Contract, true: Result) -> None:
    option, market, steps = current
    methods.require(option, market, "geske-johnson")
    place = st.container(gap="xsmall")
    left, middle, right = st.columns([2, 3, 3])
    with left:
        widgets.typed(POINTS)
    for column, field in ((middle, FIRST_POWER), (right, SECOND_POWER)):
        with column:
            widgets.slider(field)
    counts, p, s = link.value(POINTS), link.value(FIRST_POWER), link.value(SECOND_POWER)
    limit = three_point_limit(option, market, steps, counts, p, s)
    gap, bias = limit.value - true.value, bias_of(option, market, tuple(counts), p, s)

    def build(shown: Contract) -> Chart:
        own = limit if shown == current else three_point_limit(*shown, counts, p, s)
        return charts.three_point(own.bermudans, p, s, cache.price(*shown[:2]).value)

    snippet.add(
        f"""
        from pricing.charts.convergence import three_point
        from pricing.studies.accuracy.three_point_limit import bias_of, three_point_limit
        limit = three_point_limit(option, market, steps, counts={counts}, p={p!r}, s={s!r})
        bias = bias_of(option, market, {tuple(counts)}, p={p!r}, s={s!r})
        print(limit.value, bias, limit.value - true.value - bias)
        chart = three_point(limit.bermudans, {p!r}, {s!r}, true.value)
        """
    )
    with place:
        display.cards(
            [
                display.result_card("True price", true),
                Card(
                    f"Limit, n = {limit.steps:,}",
                    to_error(limit.value, max(abs(gap) / 100, 1e-6)),
                    "raised to the payoff" if limit.raised_to_payoff else None,
                    "n is raised until every date falls on a step.",
                ),
                Card(
                    "Bias",
                    signed(bias),
                    help="The limit from three exact Bermudan prices, less the true price. No "
                    "number of steps removes it.",
                ),
                Card(
                    "The tree's own error",
                    signed(gap - bias),
                    help="The rest of the limit's gap to the true price; more steps remove it.",
                ),
            ]
        )
        pinning.chart("geske-johnson", build, current, display.FULL_HEIGHT - 50)
        display.notes(["Gorbunov's thesis calls this “Richardson's method”."])


def _timed(shown: Contract, rule: str) -> list[tuple[Result, float]] | None:
    """The classic and the accelerated tree in turn, at each size."""
    option, market, _ = shown
    methods.require(option, market, "geske-johnson")
    runs = [Run(method, steps) for steps in _TIMED_STEPS for method in (rule, "geske-johnson")]
    costs = {run: expected_seconds(option, market, *run) for run in runs}

    def timed_run(run: Run) -> tuple[Result, float]:
        result = cache.price(option, market, *run)
        return result, measure(option, market, {run: costs[run]})[run].seconds

    tasks = [partial(timed_run, run) for run in runs]
    inputs, expected = (option, market, rule), ROUNDS * sum(costs.values())
    with first_calls(interpret_for=0):
        return effort.gathered("timing", inputs, tasks, "Time both methods", expected)


def render_timing(current: Contract, true: Result) -> None:
    rule = chosen_rule()
    if (timed := _timed(current, rule)) is None:
        return
    classic, accelerated = timed[::2], timed[1::2]
    rows = [
        (
            f"{steps:,}",
            *(f"{slow.value:.4f}", small(abs(slow.value - true.value), 2), duration(slow_time)),
            *(f"{fast.value:.4f}", small(abs(fast.value - true.value), 2), duration(fast_time)),
            f"{slow_time / fast_time:.1f}×",
        )
        for steps, (slow, slow_time), (fast, fast_time) in zip(
            _TIMED_STEPS, classic, accelerated, strict=True
        )
    ]
    classic_columns = ("Classic price", "Off by", "Time")
    display.table(("n", *classic_columns, "Accelerated price", "Off by", "Time", "Speed-up"), rows)
    st.caption(
        f"“{methods.title_of(rule)}” against Geske and Johnson's accelerated one. Each time is the "
        f"median of {ROUNDS} runs of this contract on the server."
    )

    def build(shown: OnTree) -> Chart | None:
        if not (own := timed if shown == (current, rule) else _timed(*shown)):
            return None
        seconds = {half[0][0].method: [time for _, time in half] for half in (own[::2], own[1::2])}
        drawn = charts.timings(_TIMED_STEPS, seconds)
        drawn.main = None  # both lines stand for it
        return drawn

    snippet.add(
        """
        from pricing.charts.convergence import timings
        from pricing.studies.accuracy.timing import Run, timed_price
        seconds = {method: [] for method in methods}
        for method in methods:
            for n in sizes:
                result, taken = timed_price(option, market, Run(method, n), warm_ups=2)
                seconds[method].append(taken)
                print(result, taken)
        chart = timings(sizes, seconds)
        """,
        methods=[rule, "geske-johnson"],
        sizes=_TIMED_STEPS,
    )
    pinning.chart("timing", build, OnTree(current, rule), 350)
