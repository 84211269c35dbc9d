"""The contract in a textbook's terms: rates as they are quoted, and exercise by step numbers.

These inputs need a number of steps, or belong to a worked exercise, so only the tree reads them.
They are translated into the plain terms, and every feature is then built on those.
"""

import re

from pages.inputs import contract, terms
from pages.inputs.futures import UNDERLYING
from pages.inputs.terms import MATURITY, RATE, TIMES, YIELD
from pages.state import aside, link, parsing
from pages.state.fields import Field, Span, choice, ranged
from pricing import InvalidInput
from pricing import validation as check
from pricing.studies.lattices.textbook import continuous_rate

STEP_RATE = ranged(
    "step_rate",
    "Interest a step",
    "0.05",
    "The simple interest of one step, as 0.25 or 25%. A step is then the unit of time.",
    Span(0, 0.3, 0.0025, -0.5, 1),
    parsing.proportion,
)
_ONCE_A_STEP = "simple"
COMPOUNDING = choice(
    "compounding",
    "Interest",
    {
        "continuous": "Compounded continuously",
        "yearly": "Compounded once a year",
        "half-yearly": "Compounded twice a year",
        "quarterly": "Compounded quarterly",
        "monthly": "Compounded monthly",
        "daily": "Compounded daily",
        _ONCE_A_STEP: "Compounded at each step",
    },
    "How the yearly interest rate, and any yield or foreign rate, is compounded.",
)
ASSET = choice(
    "asset",
    "Underlying",
    {"share": "Share", "index": "Index", "currency": "Currency"},
    "What the option is on. A currency's foreign interest rate takes the place of the yield.",
)
# The menus of these two fields each have one more choice, which stands for another field.
PER_STEP, FUTURES = "per-step", "futures"
INTEREST_CHOICES = {PER_STEP: "A simple rate for each step", **COMPOUNDING.choices}
ASSET_CHOICES = {**ASSET.choices, FUTURES: "Futures"}
_MOST_CHARACTERS = 400


def _step_numbers(text: str) -> tuple[int, ...]:
    if len(text) > _MOST_CHARACTERS:
        raise InvalidInput(f"The text is longer than {_MOST_CHARACTERS} characters.")
    parts = [each for each in re.split(r"[\s,;]+|\band\b", text) if each]
    return tuple(check.whole("A step", parsing.count(each), 0, terms.MOST_STEPS) for each in parts)


EXERCISE_STEPS = Field(
    "exercise_steps",
    "Exercise at steps",
    "",
    _step_numbers,
    "The steps at which exercise is allowed, as in 1, 3. Today is step 0, and the last is added.",
)
KEYS = tuple(each.key for each in (STEP_RATE, COMPOUNDING, ASSET, EXERCISE_STEPS))


@link.after_each_edit
def _follow_the_menus(edit: link.Edit, texts: dict[str, str]) -> None:
    def undo(field: Field[str]) -> None:
        del texts[field.key]
        texts.update({key: text for key, text in edit.before.items() if key == field.key})

    if interest := edit.changes.get(COMPOUNDING.key):
        example = {STEP_RATE.key: STEP_RATE.default}
        aside.switch(texts, STEP_RATE, on=interest == PER_STEP, example=example)
        if interest == PER_STEP:
            undo(COMPOUNDING)
    if asset := edit.changes.get(ASSET.key):
        texts.pop(UNDERLYING.key, None)
        if asset == FUTURES:
            undo(ASSET)
            texts[UNDERLYING.key] = FUTURES


def counts_in_steps(source: link.Texts) -> bool:
    return STEP_RATE.key in source


def interest_of(source: link.Texts) -> str | None:
    """One of `INTEREST_CHOICES`; None while its text is bad."""
    return PER_STEP if counts_in_steps(source) else link.value_or_none(COMPOUNDING, source)


def asset_of(source: link.Texts) -> str:
    """One of `ASSET_CHOICES`."""
    if link.value_or_none(UNDERLYING, source) == FUTURES:
        return FUTURES
    return link.value_or_none(ASSET, source) or ASSET.default


def holdings(source: link.Texts) -> str:
    """What a hedge holds: shares, futures, or units of an index or a currency."""
    return {"share": "shares", FUTURES: "futures"}.get(asset_of(source), "units")


def left_to_the_tree(source: link.Texts) -> str | None:
    """For the other pages: which of these inputs they do not read."""
    is_bermudan = link.value_or_none(terms.EXERCISE, source) == "bermudan"
    given = {
        "interest a step": counts_in_steps(source),
        "compounding": interest_of(source) not in (PER_STEP, COMPOUNDING.default),
        "exercise by steps": is_bermudan and link.text_of(EXERCISE_STEPS, source),
    }
    names = " and ".join(name for name, is_given in given.items() if is_given)
    return f"Only the Tree page's own tree uses its {names}." if names else None


def in_plain_terms(source: link.Texts, steps: int) -> dict[str, str]:
    """The texts with times in years and continuously compounded rates, as other pages read them."""
    texts = dict(source)
    if counts_in_steps(source):
        texts[MATURITY.key] = str(steps)
    maturity = link.value(MATURITY, texts)
    compounding = _ONCE_A_STEP if counts_in_steps(source) else link.value(COMPOUNDING, source)
    if compounding != COMPOUNDING.default:
        rate = STEP_RATE if counts_in_steps(source) else RATE
        for plain, given in ((RATE, rate), (YIELD, YIELD)):
            _require_no_curve(plain, source)
            quoted = link.value(given, source)
            with link.blaming(given):
                texts[plain.key] = repr(continuous_rate(quoted, compounding, maturity / steps))
    is_bermudan = link.value(terms.EXERCISE, source) == "bermudan"
    if is_bermudan and (allowed := link.value(EXERCISE_STEPS, source)):
        if max(allowed) > steps:
            cause = f"Step {max(allowed):,} is past the tree's last step, {steps}."
            raise link.BadInput(EXERCISE_STEPS, cause)
        texts[TIMES.key] = "; ".join(repr(maturity * (each / steps)) for each in allowed) + ";"
    return texts


def _require_no_curve(term: Field[float], source: link.Texts) -> None:
    for feature in contract.features_on(source):
        if feature.term is term:
            raise InvalidInput(
                f"The {feature.name} holds yearly rates that are compounded continuously. "
                "Choose that kind of interest, or remove the curve."
            )
