"""The boundary of a tree with given factors. It has no limit, so it is the whole answer."""

from pages.inputs import tree
from pages.inputs.tree import Exercise
from pages.parts import advice, drawn_tree, pinning
from pages.state import link
from pages.ui import display, snippet
from pages.ui.display import Card
from pages.ui.formatting import level
from pricing import NotApplicable
from pricing.charts.boundary import discrete_region
from pricing.charts.chart import Chart
from pricing.studies.early_exercise.exercise import TreeBoundary, first_chances, own_boundary


def _boundary(shown: Exercise) -> TreeBoundary:
    return own_boundary(drawn_tree.solve(shown))


def cards() -> list[Card]:
    own = tree.exercise_of(link.texts())
    solved = drawn_tree.solve(own)
    regions = first_chances(own.option, own.market, own_boundary(solved).boundary)
    if not regions:
        raise NotApplicable("On this tree early exercise never pays: there is no boundary to draw.")
    snippet.add(
        f"""
        from pricing.studies.early_exercise.exercise import first_chances, own_boundary
        solved = tree(given_option, given_market, {own.tree.arguments})
        found = own_boundary(solved)
        print(solved.value, *first_chances(given_option, given_market, found.boundary))
        """,
        given_option=own.option,
        given_market=own.market,
    )
    step = round(regions[0].time / solved.dt)
    when = f"first at step {step}" if step else "today"
    return [
        Card(f"Exercise {when} if", advice.prices(regions), "among this tree's prices"),
        Card(
            "This tree's price", level(solved.value), f"u = {solved.up:.5g}, d = {solved.down:.5g}"
        ),
    ]


def render() -> None:
    def build(shown: Exercise) -> Chart:
        return discrete_region(shown.option, shown.market, _boundary(shown), shown.in_steps)

    own = tree.exercise_of(link.texts())
    snippet.add(
        f"""
        from pricing.charts.boundary import discrete_region
        chart = discrete_region(given_option, given_market, found, {own.in_steps})
        """
    )
    pinning.chart("tree-boundary", build, own, contract_of=tree.exercise_of)
    display.notes(
        [
            "This is the Tree page's tree with given factors, which ignores σ and has no limit as "
            "n grows. The other tabs are about the continuous model."
        ]
    )
