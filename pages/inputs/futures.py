"""An option on futures: S is the futures price, which has no drift and pays nothing."""

from dataclasses import replace

from pages.inputs.feature import Feature
from pages.inputs.terms import SPOT, YIELD, Contract
from pages.state import link
from pages.state.fields import choice
from pages.ui import widgets
from pricing import InvalidInput

UNDERLYING = choice(
    "underlying",
    "Underlying",
    {"spot": "A share", "futures": "Futures"},
    "On futures, S is the futures price: it has no drift, and rho holds it fixed.",
)


def _build(contract: Contract, source: link.Texts) -> Contract:
    underlying = link.value(UNDERLYING, source)
    if contract.market.dividends:
        raise InvalidInput(
            "Dividends do not go with futures: a futures price already allows for what its asset "
            "pays. Remove one of the two from the contract."
        )
    market = replace(contract.market, underlying=underlying, dividend_yield=0)
    return contract._replace(market=market)


FEATURE = Feature(
    title="Futures",
    switches=(UNDERLYING,),
    off="spot",
    build=_build,
    summary=lambda: f"S is the {link.value(UNDERLYING)} price",
    controls=lambda preview: widgets.buttons(UNDERLYING, preview, width="stretch"),
    labels={SPOT.key: "Futures price S"},
    unused=lambda source: {
        YIELD.key: "The dividend yield δ is not used: a futures price has no drift."
    },
)
