"""The hedge over many paths: the distribution of the profit, and its spread against the trades."""

from streamlit.delta_generator import DeltaGenerator

from pages.inputs import hedge
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.state import link
from pages.tabs.hedging import controls
from pages.ui import display, snippet
from pages.ui.display import Card
from pages.ui.formatting import plus_minus, to_error
from pricing.charts import hedging as charts
from pricing.charts.chart import Chart
from pricing.hedging import Hedge, simulate_hedge
from pricing.studies.hedges.frequency import COUNTS, FITTED_FROM, Frequencies, frequencies

_PATHS, _PATHS_FOR_EACH_COUNT = 4_000, 2_000
_SAMPLED = "± is the sampling error, which holds 99 times in 100."


def _sampled_card(label: str, value: float, error: float, help: str) -> Card:
    return Card(label, to_error(value, error, 5), plus_minus(error), f"{help} {_SAMPLED}")


def render_profits(current: Contract, cards: DeltaGenerator) -> None:
    def hedged(shown: Contract) -> Hedge | None:
        trades = link.value(hedge.TRADES)
        work = trades, _PATHS
        return controls.simulated(simulate_hedge, shown, work, rebalances=trades, paths=_PATHS)

    def build(shown: Contract) -> Chart | None:
        found = hedged(shown)
        return charts.profits(found) if found else None

    with controls.draw(current, "Other paths"), display.reporting():
        if not (found := hedged(current)):
            return
        pinning.chart("profits", build, current)
        snippet.add(
            """
            from pricing.charts.hedging import profits
            from pricing.hedging import simulate_hedge
            hedge = simulate_hedge(option, market, rebalances=trades, paths=paths, **assumptions)
            print(hedge.spread, hedge.without_trades().spread, hedge.mean, hedge.premium)
            chart = profits(hedge)
            """,
            trades=found.rebalances,
            paths=_PATHS,
            assumptions=controls.assumptions(current),
        )
        bare, spread = found.without_trades(), "The standard deviation of the writer's profit."
        mean = "What the writer keeps on average with the hedge, in today's money."
        with cards:
            display.cards(
                [
                    _sampled_card("Spread, hedged", found.spread, found.spread_error, spread),
                    _sampled_card("Spread, unhedged", bare.spread, bare.spread_error, spread),
                    _sampled_card("The writer keeps", found.mean, found.mean_error, mean),
                    display.result_card("Sold for", found.premium),
                ]
            )


def render_spread(current: Contract, cards: DeltaGenerator) -> None:
    def studied(shown: Contract) -> Frequencies | None:
        paths = _PATHS_FOR_EACH_COUNT
        return controls.simulated(frequencies, shown, (COUNTS[-1], paths), paths=paths)

    def build(shown: Contract) -> Chart | None:
        found = studied(shown)
        return charts.spread_against_trades(found) if found else None

    with controls.draw(current, "Other paths", with_trades=False), display.reporting():
        if not (found := studied(current)):
            return
        pinning.chart("spread-against-trades", build, current)
        snippet.add(
            """
            from pricing.charts.hedging import spread_against_trades
            from pricing.studies.hedges.frequency import frequencies
            found = frequencies(option, market, paths=paths, **assumptions)
            print(found.order, found.best, found.hedges[-1].spread, found.hedges[-1].mean)
            chart = spread_against_trades(found)
            """,
            paths=_PATHS_FOR_EACH_COUNT,
            assumptions=controls.assumptions(current),
        )
        with cards:
            display.cards(_spread_cards(found))


def _spread_cards(found: Frequencies) -> list[Card]:
    last, error = found.hedges[-1], found.order_error
    at = f"at N = {last.rebalances}"
    option = found.sale.option
    theory = "½ if the model holds"
    if option.payoff and option.style != "american":
        theory = "¼ for a digital"
    cards = [
        Card(
            "Fitted order",
            to_error(found.order, min(error, 0.01), 3),
            f"{plus_minus(error)}; {theory}",
            f"The spread falls like 1/N to this power, fitted from N = {FITTED_FROM} on. It is ½ "
            f"for a call or a put while the model's assumptions hold. {_SAMPLED}",
        ),
        _sampled_card(f"Spread {at}", last.spread, last.spread_error, "The standard deviation."),
        _sampled_card(f"The writer keeps {at}", last.mean, last.mean_error, "The mean profit."),
    ]
    if found.sale.cost:
        help = "Of those drawn, the N at which the root mean square of the profit is least."
        cards.append(Card("Best number of trades", str(found.best), "with these costs", help))
    return cards
