"""What exercise pays in place of a call or a put: a digital, a formula, an average or an extreme.

The terms of the payoffs that are not chosen stay in the link, so they are there on a switch back.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pages.inputs.feature import Feature, Notice
from pages.inputs.terms import KIND, MATURITY, SPOT, STRIKE, Contract, times_ahead
from pages.state import days, link, parsing
from pages.state.fields import PRICES, Field, choice, ranged
from pages.ui import widgets
from pricing import Asian, Digital, Formula, InvalidInput, Lookback, Option
from pricing.payoffs.kinds import OneAssetPayoff
from pricing.payoffs.parser import parse
from pricing.problem.features import PATH_PAYOFFS, features_of
from pricing.validation import MAX_MATURITY, SAME_TIME

PAYS = choice(
    "pays",
    "It pays",
    {
        "plain": "Call or put",
        "digital": "Cash",
        "asset": "The share",
        "formula": "Formula",
        "asian": "Average",
        "lookback": "Extreme",
    },
    "A digital pays cash, or the share, if it is in the money. An Asian option pays on the average "
    "price, and a lookback on the highest or the lowest.",
)
EXAMPLES = {
    "abs(S - K)": "Straddle",
    "max(0.2*K - abs(S - K), 0)": "Butterfly",
    "min(max(S - K, 0), 0.3*K)": "Capped call",
    "max(S^2/K - K, 0)": "Power call",
    "(S - K) * (S > 1.1*K)": "Gap call",
    "10 * (0.9*K < S < 1.1*K)": "Range",
}


def _formula(text: str) -> Formula:
    """The library's message quotes the text, which on a page must stand in a code span."""
    try:
        return Formula(text)
    except InvalidInput as error:
        message = re.sub(
            r"“(.*)”|'(\w+)'", lambda part: parsing.quoted(part[1] or part[2], 50), str(error)
        )
        raise InvalidInput(message) from error


def _price_if_any(text: str) -> float | None:
    return SPOT.read(text) if text.strip() else None


CASH = PAYS.term(
    "digital",
    ranged(
        "cash",
        "Cash amount",
        "1",
        "What the digital pays if it is in the money, in currency.",
        PRICES._replace(low=1, high=100),
    ),
)
FORMULA = PAYS.term(
    "formula",
    Field(
        "formula",
        "Formula",
        next(iter(EXAMPLES)),
        _formula,
        "What exercise pays, from the price `S`, the strike `K` and the time `t` in years. Use "
        "`+ - * / ^`, `max`, `min`, `abs`, `sqrt`, `exp` and `ln`. A comparison such as `S > K` is "
        "1 or 0. A small tree also knows the path's `high`, `low` and `mean`.",
    ),
)
FLOATING = choice(
    "floating",
    "Strike",
    {"no": "Fixed strike", "yes": "Floating strike"},
    "With a fixed strike, the average or the extreme takes the place of the price. With a floating "
    "one, it takes the place of the strike.",
)
AVERAGE = PAYS.term(
    "asian",
    choice(
        "average",
        "Average",
        {"arithmetic": "Arithmetic", "geometric": "Geometric"},
        "The sum of the prices over their count, or that root of their product.",
    ),
)
FIXINGS = PAYS.term(
    "asian",
    Field(
        "fixings",
        "Fixings",
        "",
        times_ahead,
        "The times of the prices that are still to be averaged, as in 0.5; 1. If empty, a tree "
        "averages every step, today included.",
        dated=True,
        write=parsing.times_text,
    ),
)
SO_FAR = PAYS.term(
    "asian",
    Field("so_far", "Average so far", "", _price_if_any, "Leave it empty if it begins today."),
)
ELAPSED = PAYS.term(
    "asian",
    Field(
        "elapsed",
        "Taken over",
        "",
        lambda text: parsing.years(text) if text.strip() else 0.0,
        "The years that the average so far covers or, with fixings, its count of fixings.",
    ),
)
EXTREME = PAYS.term(
    "lookback",
    Field(
        "extreme",
        "High or low so far",
        "",
        _price_if_any,
        "The extreme on which it pays, up to today. If empty, it is the spot.",
    ),
)


def _is_floating(source: link.Texts) -> bool:
    return link.value(FLOATING, source) == "yes"


def _asian(source: link.Texts) -> Asian:
    fixings, maturity = link.value(FIXINGS, source), link.value(MATURITY, source)
    so_far, elapsed = link.value(SO_FAR, source), link.value(ELAPSED, source)
    if fixings and max(fixings) > maturity * (1 + SAME_TIME):
        cause = f"{days.shown(max(fixings))} is after the maturity, {days.shown(maturity)}."
        raise link.BadInput(FIXINGS, cause)
    if so_far and elapsed <= 0:
        raise link.BadInput(ELAPSED, "Say how many years or fixings the average so far covers.")
    if so_far and fixings and not elapsed.is_integer():
        raise link.BadInput(ELAPSED, "With fixings, it counts those of the past: a whole number.")
    if so_far and not fixings and elapsed > MAX_MATURITY:
        raise link.BadInput(ELAPSED, f"Without fixings it is at most {MAX_MATURITY:g} years.")
    return Asian(
        fixings=fixings or None,
        average=link.value(AVERAGE, source),
        floating=_is_floating(source),
        so_far=so_far,
        elapsed=elapsed if so_far else 0.0,
    )


def _lookback(source: link.Texts) -> Lookback:
    lookback = Lookback(floating=_is_floating(source), extreme=link.value(EXTREME, source))
    name, spot = lookback.follows(link.value(KIND, source)), link.value(SPOT, source)
    extreme = lookback.extreme or spot
    if extreme < spot if name == "high" else extreme > spot:
        side = "below" if name == "high" else "above"
        raise link.BadInput(EXTREME, f"The {name} so far cannot be {side} the spot, {spot:g}.")
    return lookback


def _formula_controls(preview: link.Texts) -> None:
    text = link.text_of(FORMULA, {**link.texts(), **preview})
    widgets.typed(FORMULA, preview)
    widgets.segments(
        FORMULA,
        EXAMPLES,
        text if text in EXAMPLES else None,
        preview,
        apart=True,
        label_visibility="collapsed",
    )


def _asian_controls(preview: link.Texts) -> None:
    for field in (FLOATING, AVERAGE):
        widgets.buttons(field, preview, label_visibility="collapsed", width="stretch")
    widgets.typed(FIXINGS, preview, placeholder="every step")
    widgets.typed(SO_FAR, preview, placeholder="it begins today")
    if link.text_of(SO_FAR):
        widgets.typed(ELAPSED, preview)


def _lookback_controls(preview: link.Texts) -> None:
    widgets.buttons(FLOATING, preview, label_visibility="collapsed", width="stretch")
    widgets.typed(EXTREME, preview, placeholder="the spot")


def _strike_in_words() -> str:
    return FLOATING.choices[link.value(FLOATING)].lower()


class _Choice(NamedTuple):
    read: Callable[[link.Texts], OneAssetPayoff]
    summary: Callable[[], str]
    controls: Callable[[link.Texts], None] = lambda preview: None


_CHOICES = {
    "digital": _Choice(
        lambda source: Digital(cash=link.value(CASH, source)),
        lambda: f"digital, pays {link.value(CASH):,.12g}",
        lambda preview: widgets.slider(CASH, preview),
    ),
    "asset": _Choice(lambda source: Digital(asset=True), lambda: "digital, pays the share"),
    "formula": _Choice(
        lambda source: link.value(FORMULA, source),
        lambda: parsing.quoted(link.value(FORMULA).text),
        _formula_controls,
    ),
    "asian": _Choice(
        _asian, lambda: f"Asian, {link.value(AVERAGE)}, {_strike_in_words()}", _asian_controls
    ),
    "lookback": _Choice(_lookback, lambda: f"lookback, {_strike_in_words()}", _lookback_controls),
}


def _build(contract: Contract, source: link.Texts) -> Contract:
    pays = link.value(PAYS, source)
    if pays not in _CHOICES:
        return contract
    option, unused = replace(contract.option, payoff=_CHOICES[pays].read(source)), _unused(source)
    # What the sidebar hides must not count. Charts take their scale from the strike.
    if KIND.key in unused:
        option = replace(option, kind=KIND.default)
    if STRIKE.key in unused:
        option = replace(option, strike=contract.market.spot)
    return contract._replace(option=option)


def controls(preview: link.Texts, offered: Iterable[str] = PAYS.choices) -> None:
    """The choice among the `offered` payoffs, and the terms of the chosen one."""
    pays = link.value_or_none(PAYS, {**link.texts(), **preview})
    choices = {each: PAYS.choices[each] for each in offered}
    chosen = pays if pays in choices else None
    widgets.segments(PAYS, choices, chosen, preview, apart=True, help=PAYS.help)
    if pays in _CHOICES:
        _CHOICES[pays].controls(preview)


def name_of(option: Option) -> str:
    """What follows "American": "call", "digital put" or "formula"."""
    match option.payoff:
        case Formula():
            return "formula"
        case Digital(asset=asset):
            return f"{'share ' * asset}digital {option.kind}"
        case Asian():
            return f"Asian {option.kind}"
        case Lookback():
            return f"lookback {option.kind}"
    return option.kind


def _summary() -> str:
    chosen = _CHOICES.get(link.value(PAYS))
    return chosen.summary() if chosen else "a call or a put"


def needs_tree(option: Option) -> bool:
    """Whether its payoff depends on the path, so that only the page of the tree prices it."""
    return any(each in PATH_PAYOFFS for each in features_of(option))


def _notices(source: link.Texts) -> list[Notice]:
    pays = link.value(PAYS, source)
    names = {"asian": "an Asian option", "lookback": "a lookback"}
    if pays == "formula" and link.value(FORMULA, source).follows_path:
        names[pays] = "a formula of the path"
    if pays not in names:
        return []
    text = f":orange-badge[Tree only] Only a small tree prices {names[pays]} so far."
    return [Notice(text, "Open the tree", page="tree")]


def _unused(source: link.Texts) -> dict[str, str]:
    pays, unused = link.value_or_none(PAYS, source), {}
    if pays == "formula":
        unused[KIND.key] = "The formula takes the place of a call or a put."
        formula = link.value_or_none(FORMULA, source)
        if formula and "K" not in parse(formula.text).variables:
            unused[STRIKE.key] = "The strike K is not used: the formula does not name it."
    if pays in ("asian", "lookback") and link.value_or_none(FLOATING, source) == "yes":
        unused[STRIKE.key] = "The strike K is not used: it floats."
    return unused


FEATURE = Feature(
    title="Payoff",
    noun="special payoff",
    switches=(PAYS,),
    details=(CASH, FORMULA, FLOATING, AVERAGE, FIXINGS, SO_FAR, ELAPSED, EXTREME),
    off="plain",
    build=_build,
    summary=_summary,
    # On its page, a call or a put would only bring back the example.
    controls=partial(controls, offered=_CHOICES),
    example_for=lambda source: {PAYS.key: "formula"},
    notices=_notices,
    unused=_unused,
)
