"""The writer's hedge."""

from functools import partial

import streamlit as st

from pages.compute import effort
from pages.inputs import contract
from pages.shell.frame import run
from pages.tabs.hedging import many_paths, one_path
from pages.ui import display
from pages.ui.display import View
from pricing.hedging.scope import market_for_hedge

QUESTION = "Does the hedge work?"
HOW_IT_WORKS = r"""
The writer sells the option at the model's price $V$, and holds $\Delta = \partial V/\partial S$
shares, with the rest in cash at the rate $r$. With continuous trading this portfolio is worth the
option on every path, which is why the price is the price. All the deltas come from one solution
of the finite-difference grid. The holder watches the price all the time, also between trades.

**With $N$ trades** an error is left. Near the money its standard deviation is about
$\sqrt{\pi/4}\;\text{vega}\;\sigma/\sqrt N$ (Derman and Kamal), whatever the share's real drift.

**If the real volatility** is $\sigma_{\text{real}}$, the writer gains
$\tfrac12\int e^{-rt}\,\Gamma S^2(\sigma^2 - \sigma_{\text{real}}^2)\,dt$, where
$\Gamma = \partial^2 V/\partial S^2$. That depends on the path, so no $N$ removes its spread.

**Costs** grow like $\sqrt N$ (Leland) while the error falls, so some $N$ is best. The first
purchase and the closing sale cost too. **Jumps** leave an error that no $N$ removes.

**A holder who waits** inside the exercise region leaves the writer $(rK - \delta S)\,dt$ on a
put, and the opposite on a call. The Boundary page shows what a rule for exercise forfeits.
"""


def render() -> None:
    current = contract.current()
    market_for_hedge(current.option, current.market)  # raises for the contracts that it refuses
    if not effort.may_price(current.option, current.market):
        return
    cards = st.container()  # each tab has its own answer
    display.tabs(
        {
            "path": View("One path", partial(one_path.render_chart, current, cards)),
            "ledger": View("Its ledger", partial(one_path.render_ledger, current, cards)),
            "profits": View("Many paths", partial(many_paths.render_profits, current, cards)),
            "trades": View(
                "Spread against trades", partial(many_paths.render_spread, current, cards)
            ),
        }
    )
    if current.market.underlying == "futures":
        display.notes(["A futures contract is hedged here as a share whose yield is r."])


if __name__ == "__main__":
    run()
