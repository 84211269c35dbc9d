"""The methods side by side."""

from collections.abc import Iterable, Iterator
from functools import lru_cache, partial

import pandas as pd
import streamlit as st

from pages.compute import cache, effort
from pages.compute.step_sweeps import STEPPED
from pages.inputs import contract
from pages.inputs.contract import Contract
from pages.shell.frame import run
from pages.state import link
from pages.state.fields import choice, counted, several
from pages.ui import display, widgets
from pages.ui.device import is_phone
from pages.ui.display import Card, View
from pages.ui.formatting import duration, plus_minus, small, to_error
from pricing import Market, Option, PricingError, Result, methods_for, price
from pricing.charts.chart import ERROR
from pricing.charts.comparison import error_against_time
from pricing.charts.convergence import noise_of
from pricing.engines.registry import METHODS
from pricing.studies.comparison import (
    FEATURE_TREES,
    Trial,
    applicable,
    pooled,
    recommend,
    steadied,
    trial,
    worth_charting,
)
from pricing.studies.sample import random_contracts

ACCURACY = choice(
    "accuracy",
    "Wanted accuracy",
    {text: small(float(text)) for text in ("1e-3", "1e-1", "1e-2", "1e-4", "1e-5", "1e-6")},
    "The largest error in the price that you would accept, in currency.",
)
COLOURED = several(
    "coloured",
    "Methods in colour",
    "",
    STEPPED,
    "The lines to pick out; without a choice, the recommended method and one of each kind.",
)
_ONE_OF_EACH_KIND = ("moment-matched", "bbsr", "geske-johnson", "crank-nicolson", *FEATURE_TREES)
_TOLD_APART = 6

SAMPLE_SIZE = counted("sample", "Contracts", "50", "How many random contracts to price.", 5, 500)
SEED = counted("seed", "Seed", "1", "The same seed draws the same contracts; no unit.", 0, 10**9)

_SIZES = (25, 100, 400, 1_600, 6_400)
# A price that costs more than this waits for the button; the one at the sidebar's n may cost more.
_QUICK_SECONDS, _QUICK_AT_N_SECONDS, _SLOWEST_SECONDS = 0.002, 0.015, 10.0
_SAMPLE_SECONDS, _SAMPLE_NOISE = 1.0, 1e-9
QUESTION = "Which method should I use?"
HOW_IT_WORKS = """
Each method prices the contract with the sidebar's n, and again at several fixed sizes. Its error is
its distance from the reference price, which cannot tell errors below its own; those are drawn at
that level. Times are measured now, on this machine, and include the call itself.

The recommendation is the fastest run within the wanted accuracy whose method stays within it at
every larger size, since a tree's error swings through zero and one lucky n proves nothing.
"""

Size = tuple[str, int | None]


def render() -> None:
    current = contract.current()
    if not effort.may_price(current.option, current.market):
        return
    true = cache.price(current.option, current.market)
    place = st.container(gap="xsmall")
    trials = _trials(current, true)
    charted = worth_charting(current.option, current.market)
    rivals = steadied([each for each in _succeeded(trials.values()) if each.method in charted])
    with place:
        _recommendation(true, rivals)
        display.tabs(
            {
                "error-time": View(
                    "Error against time",
                    partial(_chart, "error-against-time", rivals, noise_of(true)),
                ),
                "table": View("Values, errors and times", partial(_table, current, true, trials)),
                "others": View("Methods that do not apply", partial(_others, current, trials)),
                "sample": View("Over many contracts", _sample),
            }
        )


@lru_cache(maxsize=2_000)
def _tried(option: Option, market: Market, size: Size, reference: float) -> Trial | str:
    """A trial, or the reason why the method refuses this size."""
    try:
        return trial(option, market, *size, reference)
    except PricingError as error:
        return str(error)


def _succeeded(outcomes: Iterable[Trial | str | None]) -> list[Trial]:
    return [each for each in outcomes if isinstance(each, Trial)]


def _at_n(current: Contract, method: str) -> Size:
    """The method with the sidebar's n, or the nearest that it takes."""
    limits = METHODS[method].steps
    return method, limits and min(max(current.steps, limits.least), limits.most)


def _ladder(method: str) -> list[Size]:
    limits = METHODS[method].steps
    if limits is None:
        return [(method, None)]
    return [(method, steps) for steps in _SIZES if limits.least <= steps <= limits.most]


def _sizes(current: Contract) -> Iterator[tuple[Size, float, bool]]:
    """Each run, its expected time, and whether it is quick enough to make at once."""
    option, market, _ = current
    charted = worth_charting(option, market)
    for method in applicable(option, market):
        own = _at_n(current, method)
        for size in dict.fromkeys([own, *(_ladder(method) if method in charted else ())]):
            seconds = effort.expected_seconds(option, market, *size)
            if size == own:
                yield size, seconds, seconds <= _QUICK_AT_N_SECONDS
            elif seconds <= _SLOWEST_SECONDS / 10:
                yield size, seconds, seconds <= _QUICK_SECONDS and size[1] != _SIZES[-1]


def _trials(current: Contract, true: Result) -> dict[Size, Trial | str]:
    option, market, _ = current
    trials, slow = {}, {}
    for size, seconds, quick in _sizes(current):
        if quick:
            trials[size] = _tried(option, market, size, true.value)
        else:
            slow[size] = seconds
    if slow:
        tasks = [partial(_tried, option, market, size, true.value) for size in slow]
        label = f"Add {len(slow)} slower runs (about {duration(sum(slow.values()))})"
        inputs = current, tuple(slow)
        if link.value(display.VIEW) in ("others", "sample"):  # they have no use for the button
            results = effort.kept("slow-trials", inputs)
        else:
            results = effort.gathered("slow-trials", inputs, tasks, label)
        if results:
            trials |= dict(zip(slow, results, strict=True))
    return trials


def _wanted() -> float:
    """A bad text has its message above the page; the menu that mends it must still be drawn."""
    return float(link.value_or_default(ACCURACY))


def _recommendation(true: Result, trials: list[Trial]) -> None:
    wanted = _wanted()
    best = recommend(trials, wanted) if wanted >= (true.error or 0) else None
    cards = [display.result_card("Reference price", true)]
    if best is None:
        cards.append(Card("Fastest at that accuracy", "none", "no run here is known to reach it"))
    else:
        size = f"n = {best.steps:,}, " if best.steps else ""
        remark = f"{size}{duration(best.seconds)}, off by {_error_text(best, true)}"
        cards.append(Card("Fastest at that accuracy", best.method, remark))
    with display.cards(cards):
        widgets.menu(ACCURACY, width=170)


def _error_text(tried: Trial, true: Result) -> str:
    noise = noise_of(true)
    return small(tried.error, 2) if tried.error > noise else f"under {plus_minus(noise)[2:]}"


def _chart(name: str, trials: list[Trial], noise: float, error_title: str = ERROR) -> None:
    if not trials:
        return
    wanted = _wanted()
    best = recommend(trials, wanted)
    usual = (*_ONE_OF_EACH_KIND, *([best.method] if best else []))
    methods = {each.method for each in trials}
    coloured = link.value_or_none(COLOURED) or (usual if len(methods) > _TOLD_APART else methods)
    width = 290 if is_phone() else 780
    display.chart(
        name, error_against_time(trials, coloured, noise, wanted, error_title, width), 400
    )
    widgets.picks(COLOURED, placeholder="Choose the methods to draw in colour")


def _table(current: Contract, true: Result, trials: dict[Size, Trial | str]) -> None:
    outcomes = [trials.get(_at_n(current, method)) for method in METHODS]
    done = sorted(_succeeded(outcomes), key=lambda t: t.error)
    rows = [
        (
            f"{METHODS[each.method].title} `{each.method}`",
            f"{each.steps:,}" if each.steps else "",
            to_error(each.value, max(each.error / 10, true.error or 0)),
            _error_text(each, true),
            duration(each.seconds),
        )
        for each in done
    ]
    waiting = [
        (f"{METHODS[method].title} `{method}`", "", "among the slower runs", "", "")
        for method in applicable(current.option, current.market)
        if _at_n(current, method) not in trials
    ]
    display.table(("Method", "Steps", "Value", "Error", "Time"), rows + waiting)
    display.caption_and_download(
        "The most accurate method comes first; the error is the distance from the reference price.",
        "methods",
        lambda: pd.DataFrame(done).drop(columns="notes"),
    )
    display.notes(f"`{each.method}`: {note}" for each in done for note in each.notes[:1])


def _others(current: Contract, trials: dict[Size, Trial | str]) -> None:
    rows = []
    for method in methods_for(current.option, current.market):
        reason = method.reason or trials.get(_at_n(current, method.id))
        if isinstance(reason, str):
            rows.append((f"{method.title} `{method.id}`", reason))
    if rows:
        display.table(("Method", "Why not"), rows)
    else:
        st.info("Every method applies to this contract.")


def _sample() -> None:
    st.markdown(
        "Random American calls and puts, whatever the sidebar says: K = 100, S from 70 to 130, T "
        "up to 5, σ from 0.1 to 0.6, r and δ from 0 to 0.1."
    )
    with st.container(horizontal=True):
        widgets.typed(SAMPLE_SIZE, width=140)
        widgets.typed(SEED, width=140)
    count, seed = link.value(SAMPLE_SIZE), link.value(SEED)
    contracts = random_contracts(count, seed)
    sizes: list[Size] = []
    for method in worth_charting(*contracts[0]):
        ladder = _ladder(method)
        cost = partial(effort.expected_seconds, *contracts[0])
        sizes += [each for each in ladder if count * cost(*each) <= _SAMPLE_SECONDS] or ladder[:1]
    tasks = [partial(_sampled, seed, index, size) for size in sizes for index in range(count)]
    done = effort.gathered("sample", (count, seed), tasks, "Price them with every method")
    if done is None:
        return
    runs = [done[start : start + count] for start in range(0, len(done), count)]
    trials = steadied([pooled(each) for each in map(_succeeded, runs) if len(each) == count])
    wanted = _wanted()
    if best := recommend(trials, wanted):
        size = f" with n = {best.steps:,}" if best.steps else ""
        st.markdown(f"Fastest within {small(wanted)} here: **{best.method}**{size}.")
    _chart("sample", trials, _SAMPLE_NOISE, "Root-mean-square error (currency)")
    if len(trials) < len(runs):
        display.notes(["Sizes at which a method refuses one of the contracts are left out."])


@lru_cache(maxsize=1_000)
def _sampled_contract(seed: int, index: int) -> tuple[Option, Market, float]:
    option, market = random_contracts(index + 1, seed)[index]
    return option, market, price(option, market, tolerance=_SAMPLE_NOISE).value


def _sampled(seed: int, index: int, size: Size) -> Trial | str:
    option, market, reference = _sampled_contract(seed, index)
    return _tried.__wrapped__(option, market, size, reference)


if __name__ == "__main__":
    run()
