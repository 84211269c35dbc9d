import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import Digital, Formula, InvalidInput, Market, Option, PricingError, price
from pricing.contracts import payout_of
from pricing.payoffs.parser import MAX_DEPTH, MAX_LENGTH

MARKET = Market(spot=105, rate=0.05, volatility=0.25)


def option_of(text, exercise="european"):
    return Option(kind="call", strike=100, maturity=1, exercise=exercise, payoff=Formula(text))


def evaluated(text, share=110.0, when=0.25):
    return float(payout_of(option_of(text)).as_written(share, when))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("K", 100),
        ("(S)", 110),
        ("S - K - 4", 6),
        ("S / 5 / 2", 11),
        ("2 + 3 * 4", 14),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2 ** -1", 0.5),
        ("- - S", 110),
        ("1e2 * .5 + 1.", 51),
        ("MAX(s - k, 3, 12)", 12),
        ("min(S, K) * t", 25),
        ("sqrt(K) + abs(K - S) + ln(exp(2)) + log(1)", 22),
        ("S > K + 5", 1),
        ("90 < S < 105", 0),
        ("90 < S <= 110", 1),
        ("(S == 110) + 2 * (S != 110) + 4 * (S >= 110)", 5),
        ("0.1 * 3 > 0.3", 0),
        ("2 × (S − K) ÷ 4 · (S ≥ K)", 5),
    ],
)
def test_a_formula_reads_as_in_a_book(text, value):
    assert evaluated(text) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("max(S - X, 0)", "unknown name 'X' at character 9: “max(S - ▸X, 0)”"),
        ("S - T", "unknown name 'T' at character 5"),
        ("max(S - K, 0", "never closes the bracket at character 4"),
        ("S - K)", "never opened at character 6"),
        ("S +", "at its end: “S +▸”"),
        ("2S", "character 2: “2▸S”. Write a product with *."),
        ("(S - K)+", "positive part with max"),
        ("(S - K)^+ * 2", "positive part with max"),
        ("(S - K)⁺", "positive part with max"),
        ("|S - K|", "absolute value with abs"),
        ("=MAX(S - K, 0)", "Leave out the equals sign"),
        ("IF(S > K, 5, 0)", "5 * (S > K)"),
        ("S = K", "Compare with =="),
        ("0,5 * S", "decimals with a point"),
        ("max(S)", "two or more"),
        ("ln(S, 2)", "gives ln 2 values"),
        ("sqrt S", "opening bracket after sqrt"),
        ("1e999", "too large"),
        ("S.imag", "character 2"),
        ("__import__('os')", "unknown name '__import__'"),
        ("٣", "needs a number"),
        (" ", "empty"),
        ("1+" * 250 + "1", "at most 500 characters"),
        ("(" * 100 + "S" + ")" * 100, f"more than {MAX_DEPTH} deep"),
        ("2^" * 200 + "2", f"more than {MAX_DEPTH} deep"),
    ],
    ids=lambda each: each[:20],
)
def test_a_bad_formula_is_told_its_place(text, fault):
    with pytest.raises(InvalidInput) as refusal:
        Formula(text)
    assert fault in str(refusal.value)


WORDS = [*"SKt+-*/^(),<>= .019e", "**", "<=", "max(", "abs(", "ln(", "exp(", "sqrt(", "high"]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.text(max_size=40) | st.lists(st.sampled_from(WORDS), max_size=12).map("".join))
def test_any_text_is_a_formula_or_gets_a_short_refusal(text):
    try:
        Formula(text)
    except InvalidInput as error:
        assert len(str(error)) < 300
        assert str(error).isprintable()
    else:
        assert isinstance(evaluated(text), float)


def _joined(parts):
    """A text and its value, from those of two operands."""
    (one, x), (other, y), sign = parts
    if sign in ("max", "min"):
        return f"{sign}({one}, {other})", max(x, y) if sign == "max" else min(x, y)
    return f"({one}) {sign} ({other})", {"+": x + y, "-": x - y, "*": x * y}[sign]


LEAVES = st.sampled_from([("S", 110.0), ("K", 100.0), ("t", 0.25), ("3", 3.0), ("-0.5", -0.5)])
SIGNS = st.sampled_from(["+", "-", "*", "max", "min"])
TREES = st.recursive(LEAVES, lambda each: st.tuples(each, each, SIGNS).map(_joined), max_leaves=12)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(TREES)
def test_a_random_expression_has_the_value_that_it_was_built_with(tree):
    text, value = tree
    assert evaluated(text) == value


WILD = st.recursive(
    st.sampled_from(["S", "S", "K", "t", "0", "2", "90", "1e300"]),
    lambda each: (
        st.builds("({} {} {})".format, each, st.sampled_from([*"+-*/^<>", "=="]), each)
        | st.builds("{}({})".format, st.sampled_from(["abs", "ln", "exp", "sqrt"]), each)
    ),
    max_leaves=6,
)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(WILD, st.sampled_from(["european", "american"]), st.sampled_from(["crank-nicolson", "crr"]))
def test_any_formula_has_a_finite_price_or_a_refusal(text, exercise, method):
    try:
        value = price(option_of(text, exercise), MARKET, method, 16).value
    except PricingError as error:
        assert "formula" in str(error)
    else:
        assert math.isfinite(value)


def test_the_longest_formula_is_refused_where_it_would_take_long():
    longest = "+".join(["S^t"] * (MAX_LENGTH // 4))
    with pytest.raises(PricingError, match="too many nodes"):
        price(option_of(longest, "american"), MARKET, "crr", 100_000)
    for exercise, how, factors in (
        ("american", ("crank-nicolson", 100_000), {}),
        ("american", ("up-down", 3_000), {"up": 1.01, "down": 0.99}),
        ([day / 365 for day in range(1, 366)], (), {}),
    ):
        with pytest.raises(PricingError, match="too long"):
            price(option_of(longest, exercise), MARKET, *how, **factors)


def test_payoffs_are_frozen_values_that_check_themselves():
    option = option_of("abs(S - K)")
    assert {pickle.loads(pickle.dumps(option))} == {option_of("abs(S - K)")}
    for build, message in (
        (lambda: Digital(cash=-1), "cash must be above 0"),
        (lambda: Digital(cash=5, asset=True), "left out for a digital that pays the share"),
        (lambda: Formula(5), "text must be of type str"),
        (lambda: Option(kind="put", strike=1, maturity=1, payoff="S"), "into Formula"),
    ):
        with pytest.raises(InvalidInput, match=message):
            build()
