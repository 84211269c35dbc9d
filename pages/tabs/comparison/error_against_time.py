"""The chart of error against time, and the accuracy that the user wants."""

from pages.inputs.tree import chosen_rule
from pages.state import link
from pages.state.fields import choice, multiple_choice
from pages.ui import snippet, widgets
from pages.ui.device import plot_width
from pages.ui.formatting import duration, small
from pricing.charts.chart import ERROR, Chart
from pricing.charts.comparison import error_against_time
from pricing.studies.accuracy.comparison import Recommendation, Trial
from pricing.studies.accuracy.methods import CONVERGING, FEATURE_TREES, title_of

ACCURACY = choice(
    "accuracy",
    "Wanted accuracy",
    {text: small(float(text)) for text in ("1e-3", "1e-1", "1e-2", "1e-4", "1e-5", "1e-6")},
    "The largest error in the price that you would accept, in currency.",
)
COLOURED = multiple_choice(
    "coloured",
    "Methods in colour",
    "",
    {method: title_of(method) for method in CONVERGING},
    "The lines to pick out; by default your tree, the recommended method and one of each kind.",
)
_ONE_OF_EACH_KIND = ("bbsr", "geske-johnson", "crank-nicolson", *FEATURE_TREES)
_TOLD_APART = 6


def wanted_accuracy() -> float:
    """A bad text has its message above the page; the menu that mends it must still be drawn."""
    return float(link.value_or_default(ACCURACY))


def size_and_time(tried: Trial) -> str:
    size = f"n = {tried.steps:,}, " if tried.steps else ""
    return f"{size}{duration(tried.seconds)}"


def ties_of(found: Recommendation) -> str:
    if not found.tied:
        return "No other method is as fast at that accuracy."
    others = ", ".join(f"{title_of(each.method)} ({size_and_time(each)})" for each in found.tied)
    return f"A tie, within the noise of timing, with {others}; the least work settles it."


def chart(trials: list[Trial], picked: list[str], noise: float, error_title: str = ERROR) -> Chart:
    width = plot_width(780)
    return error_against_time(trials, picked, noise, wanted_accuracy(), error_title, width)


def coloured(trials: list[Trial], found: Recommendation | None) -> list[str]:
    usual = {chosen_rule(), *_ONE_OF_EACH_KIND, *([found.best.method] if found else [])}
    methods = {each.method for each in trials}
    return sorted(
        link.value_or_none(COLOURED) or (usual if len(methods) > _TOLD_APART else methods)
    )


def add_lines(picked: list[str], noise: str) -> None:
    """For Share, after lines that make `trials`; `noise` is Python too."""
    snippet.add(
        f"""
        from pricing.charts.comparison import error_against_time
        chart = error_against_time(trials, coloured, {noise}, wanted={wanted_accuracy()})
        """,
        coloured=picked,
    )


def colour_picker() -> None:
    widgets.picks(COLOURED, placeholder="Choose the methods to draw in colour")
