"""The rule "exercise on first reaching a fixed level": H, W and the probability of exercise."""

from pages.compute import cache
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.tabs.boundary.headline import root_today
from pages.ui import display, snippet
from pricing.charts import policy
from pricing.charts.chart import Chart
from pricing.studies.what_if import variants


def render_gain(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        return policy.waiting_gain(*shown[:2], root_today(*shown[:2]))

    snippet.add(
        """
        from pricing.charts.policy import waiting_gain
        chart = waiting_gain(option, market, root)
        """
    )
    pinning.chart("h", build, current)


def render_value(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        option, market = variants.american(shown.option), shown.market
        root, bounds = root_today(option, market), cache.price_bounds(option, market)
        american = cache.price(option, market).value
        european = cache.price(variants.european(option), market).value
        return policy.policy_value(option, market, bounds, root, american, european)

    snippet.add(
        """
        from pricing.charts.policy import policy_value
        from pricing.studies.what_if import variants
        american, european = variants.american(option), variants.european(option)
        prices = price(american, market).value, price(european, market).value
        chart = policy_value(american, market, price_bounds(american, market), root, *prices)
        """
    )
    pinning.chart("w", build, current)


def render_gain_map(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        return policy.waiting_gain_map(*shown[:2], cache.roots_of_h(*shown[:2]))

    snippet.add(
        """
        from pricing.charts.policy import waiting_gain_map
        chart = waiting_gain_map(option, market, roots)
        """
    )
    pinning.chart("h-map", build, current)


def render_far_gain(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        return policy.far_waiting_gain(shown.option, shown.market)

    snippet.add(
        """
        from pricing.charts.policy import far_waiting_gain
        chart = far_waiting_gain(option, market)
        """
    )
    pinning.chart("h-far", build, current)


def render_passage(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        option, market = variants.american(shown.option), shown.market
        cache.roots_of_h(option, market)  # raises if there is no single boundary to reach
        true, cap = cache.exercise_boundary(option, market), cache.price_bounds(option, market).cap
        return policy.passage(option, market, true, cap)

    snippet.add(
        """
        from pricing.charts.policy import passage
        from pricing.studies.what_if import variants
        american = variants.american(option)
        best_level = price_bounds(american, market).cap
        chart = passage(american, market, exercise_boundary(american, market), best_level)
        """
    )
    pinning.chart("probability-of-exercise", build, current)
    if current.option.style == "bermudan":
        display.notes(["This is the boundary of the American option with the same terms."])
