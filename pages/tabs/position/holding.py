"""What the page is about: a position in a market, with its scenario; and its summary."""

from functools import partial
from typing import NamedTuple

from pages.compute import effort
from pages.inputs import contract, position, scenario
from pages.state import link
from pricing import InvalidInput, Position
from pricing.markets import GeneralMarket
from pricing.studies.accuracy.cost import BOUNDARY_PRICES
from pricing.studies.holdings import assignment, profit
from pricing.studies.holdings.outlook import Outlook, outlook, outlook_seconds
from pricing.studies.holdings.scenario import Amount, Scenario, price_seconds


class Holding(NamedTuple):
    position: Position
    market: GeneralMarket
    scenario: Scenario
    # The sidebar's maturity, which stands for the expiry of a position of shares alone.
    horizon: float
    # Each leg's row in the table, which also counts the rows that are left out.
    numbers: tuple[int, ...]

    @property
    def last_expiry(self) -> float:
        return max(self.position.expiries, default=self.horizon)

    @property
    def spot(self) -> float:
        """The scenario's."""
        return self.scenario.spot_from(self.market)


class Summary(NamedTuple):
    """What stands above every tab. `excess` is a European calculator's, today."""

    cost: Amount
    profit: Amount
    change: Amount
    ending: Outlook
    excess: Amount
    ex_dates: list[assignment.ExDate]
    exercised_now: list[int]


def usual_days(held: Position | None, horizon: float) -> float:
    return scenario.halfway(min(held.expiries if held else (), default=horizon))


def holding_of(source: link.Texts) -> Holding:
    option, market, _ = contract.contract_of(source)
    held, numbers, _ = position.legs_of(source)
    if held is None:
        raise InvalidInput("No leg is left to price. Mend one, or choose a strategy.")
    what_if = scenario.scenario_of(source, usual_days(held, option.maturity))
    return Holding(held, market, what_if, option.maturity, numbers)


def summary_of(holding: Holding) -> Summary | None:
    """None while the work waits behind its button."""
    held, market = holding[:2]
    prices = 4 + BOUNDARY_PRICES * bool(market.dividends)
    seconds = outlook_seconds(held, market) + prices * price_seconds(held, market)
    return effort.one(
        "position", holding, partial(_summary, holding), "Price the position", seconds
    )


def _summary(holding: Holding) -> Summary:
    held, market, what_if, horizon, _ = holding
    return Summary(
        profit.cost(held, market),
        profit.profit_in(held, market, what_if),
        profit.change_in(held, market, what_if),
        outlook(held, market, what_if.volatility_change, horizon),
        profit.european_excess(held, market, Scenario()),
        assignment.ex_dates(held, market, what_if.volatility_change),
        assignment.exercised_now(held, market),
    )
