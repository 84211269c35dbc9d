"""The workbook's market, and the formulas of one step of each tree: see `engines/trees/vanilla`."""

import math
from typing import NamedTuple

from pricing.engines.trees.vanilla.trinomial import DEFAULT_STRETCH
from pricing.markets import Market
from pricing.studies.workbook.formulas import Term, as_term, call
from pricing.studies.workbook.sheet import Sheet
from pricing.valuation.solved_tree import SolvedTree


class Step(NamedTuple):
    """References to cells. `factors` and `probabilities` run from the lowest branch up."""

    spot: Term
    strike: Term
    dt: Term
    rate: Term
    discount: Term
    # The shares that one share becomes over a step; None on futures.
    share_growth: Term | None
    factors: list[Term]
    probabilities: list[Term]


def list_inputs(sheet: Sheet, tree: SolvedTree, market: Market, in_steps: bool) -> Step:
    """Write the inputs, and what follows from them for every step."""
    spot = sheet.entry("Futures price S" if tree.futures else "Spot S", market.spot)
    strike = sheet.entry("Strike K", tree.option.strike)

    def given_rate(name: str, continuous: float) -> Term:
        if in_steps:
            return call("LN", 1 + sheet.entry(f"{name} a step, simple", math.expm1(continuous)))
        return sheet.entry(f"{name} a year, continuous", continuous)

    rate = given_rate("Interest", market.rate)
    paid = rate if tree.futures else given_rate("Yield", market.dividend_yield)
    maturity = as_term(tree.steps) if in_steps else sheet.entry("Maturity T", tree.option.maturity)
    if tree.method == "up-down":
        up, down = sheet.entry("Up factor u", tree.up), sheet.entry("Down factor d", tree.down)
    else:
        sigma = sheet.entry("Volatility σ", market.volatility)
    dt = sheet.entry("Time step Δt", maturity / tree.steps)
    discount = sheet.entry("Discount of a step", 1 / call("EXP", rate * dt))
    growth = sheet.entry("Expected growth of a step", call("EXP", (rate - paid) * dt))
    share_growth = (
        None if tree.futures else sheet.entry("One share becomes", call("EXP", paid * dt))
    )
    if tree.method == "trinomial":
        stretch = sheet.entry("Stretch λ", tree.settings.get("stretch", DEFAULT_STRETCH))
        branches = _trinomial(sheet, growth, sigma * call("SQRT", dt), stretch)
        return Step(spot, strike, dt, rate, discount, share_growth, *branches)
    if tree.method != "up-down":
        deviation = sheet.entry("σ√Δt", sigma * call("SQRT", dt))
        rise, fall = _factors(sheet, tree, growth, deviation, spot / strike)
        up, down = sheet.entry("Up factor u", rise), sheet.entry("Down factor d", fall)
    chance = as_term(0.5) if tree.method == "jarrow-rudd" else (growth - down) / (up - down)
    p = sheet.entry("Probability of an up move p", chance)
    return Step(spot, strike, dt, rate, discount, share_growth, [down, up], [1 - p, p])


def _factors(
    sheet: Sheet, tree: SolvedTree, growth: Term, deviation: Term, moneyness: Term
) -> tuple[Term, Term]:
    """u and d, from the expected growth of a step and σ√Δt."""
    v = call("EXP", deviation**2)
    if tree.method == "crr":
        return call("EXP", deviation), 1 / call("EXP", deviation)
    if tree.method == "moment-matched":
        total = sheet.entry("u + d", growth * v + 1 / growth)
        root = call("SQRT", total**2 - 4)
        return (total + root) / 2, (total - root) / 2
    if tree.method == "jarrow-rudd":
        middle = growth / call("SQRT", v)
        return middle * call("EXP", deviation), middle / call("EXP", deviation)
    if tree.method == "tian":
        root = call("SQRT", v**2 + 2 * v - 3)
        return growth * v * (v + 1 + root) / 2, growth * v * (v + 1 - root) / 2
    n = as_term(tree.steps)
    spread, forward = deviation * call("SQRT", n), call("LN", moneyness * growth**n)

    def inverted(name: str, z: Term) -> Term:
        z = sheet.entry(name, z)
        power = (z / (n + 1 / as_term(3) + 0.1 / (n + 1))) ** 2 * (n + 1 / as_term(6))
        chance = (1 + call("SIGN", z) * call("SQRT", 1 - 1 / call("EXP", power))) / 2
        return sheet.entry(f"Peizer and Pratt's h({name})", chance)

    shifted = inverted("d1", forward / spread + spread / 2)
    p = inverted("d2", forward / spread - spread / 2)
    return growth * shifted / p, growth * (1 - shifted) / (1 - p)


def _trinomial(
    sheet: Sheet, growth: Term, deviation: Term, stretch: Term
) -> tuple[list[Term], list[Term]]:
    up = sheet.entry("Up factor u", call("EXP", stretch * deviation))
    down = sheet.entry("Down factor d", 1 / up)
    moving, skew = 1 / stretch**2, (call("LN", growth) - deviation**2 / 2) / call("LN", up)
    chances = {"a down": (moving - skew) / 2, "a middle": 1 - moving, "an up": (moving + skew) / 2}
    listed = [sheet.entry(f"Probability of {name} move", each) for name, each in chances.items()]
    return [down, as_term(1), up], listed
