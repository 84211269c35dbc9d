"""The workbook's formulas are a second implementation of each tree, and must agree with it."""

import io
import re
import zipfile
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from pricing import (
    Asian,
    Barrier,
    Digital,
    Dividend,
    Formula,
    Lookback,
    Market,
    NotApplicable,
    Option,
    tree,
)
from pricing.engines.registry import TREE_SHAPES
from pricing.studies.workbook.formulas import Term, translated
from pricing.studies.workbook.tree_sheet import objection, tree_sheet, workbook

PUT = Option(kind="put", strike=52, maturity=1)
MARKET = Market(spot=50, rate=0.05, volatility=0.3, dividend_yield=0.02)
STYLES = [{}, {"exercise": "european"}, {"exercise": (0.25, 0.5)}, {"exercise_from": 0.5}]
PAYOFFS = [
    None,
    Digital(cash=3),
    Digital(asset=True),
    Formula("S^2/K - K*(S > K)"),
    Formula("S + t"),
]
OF_THE_PATH = [
    Asian(),
    Asian(average="geometric", floating=True),
    Lookback(),
    Lookback(floating=True, extreme=50),
    Formula("high - low - abs(mean - S)"),
]
BARRIERS = [
    Barrier(lower=42),
    Barrier(upper=60, rebate=1),
    Barrier(lower=40, upper=65),
    Barrier(lower=45, knock="in", rebate=0.5),
    Barrier(lower=55, rebate=2),
]
DIVIDENDS = [
    [Dividend(time=0.5, cash=2)],
    [Dividend(time=0.3, cash=1), Dividend(time=0.8, cash=3)],
    [Dividend(time=0.5, fraction=0.05)],
    [Dividend(time=1, cash=2, fraction=0.01)],
]
FEATURES = (
    [({}, {}), ({}, {"underlying": "futures", "dividend_yield": 0})]
    + [({"payoff": each}, {}) for each in OF_THE_PATH]
    + [({"barrier": each}, {}) for each in BARRIERS]
    + [
        ({}, {"dividends": each, "dividend_model": model})
        for each in DIVIDENDS
        for model in ("spot-drop", "escrowed", "forward")
    ]
)


def last_entry(sheet):
    return sheet.cells[sheet.listed, 1].content.value


@given(
    st.sampled_from(["call", "put"]),
    st.sampled_from(STYLES),
    st.sampled_from(PAYOFFS),
    st.sampled_from(FEATURES),
    st.sampled_from(list(TREE_SHAPES)),
    st.integers(1, 5),
)
@settings(max_examples=300)
def test_the_formulas_come_to_the_trees_value_and_hedge(
    kind, style, payoff, feature, method, steps
):
    option = replace(PUT, **{"kind": kind, "payoff": payoff} | style | feature[0])
    factors = {"up": 1.2, "down": 0.85} if method == "up-down" else {}
    try:
        solved = tree(option, replace(MARKET, **feature[1]), method, steps, **factors)
    except NotApplicable:
        assume(False)
    assume(objection(solved) is None)
    sheet = tree_sheet(solved)
    assert last_entry(sheet) == pytest.approx(solved.value, rel=1e-9, abs=1e-10)
    root = [cell for (_, column), cell in sorted(sheet.cells.items()) if column == 4]
    assert root[-1].content.value == pytest.approx(solved.hedge(0, 0)[0], rel=1e-8, abs=1e-10)


def test_the_file_holds_formulas_beside_their_values():
    market = Market(spot=4, rate=0.22314355131420976, volatility=0)
    solved = tree(replace(PUT, strike=5, maturity=2), market, "up-down", 2, up=2, down=0.5)
    file = workbook(solved, in_steps=True)
    rows = CalamineWorkbook.from_filelike(io.BytesIO(file)).get_sheet_by_index(0).to_python()
    listed = {row[0]: row[1] for row in rows}
    assert listed["Interest a step, simple"] == pytest.approx(0.25)
    assert listed["The option's value today"] == pytest.approx(1.36)
    text = zipfile.ZipFile(io.BytesIO(file)).read("xl/worksheets/sheet1.xml").decode()
    formulas = re.findall("<f>(.*?)</f>", text)
    assert "$B$4" in formulas
    assert sum("MAX($B$5-" in each for each in formulas) == 6


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("-S^2", "0-A1^2"),
        ("2^3^S", "2^(3^A1)"),
        ("S - (K - 1) / (2 * S)", "A1-(B1-1)/(2*A1)"),
        ("(S > K) * ln(S)", "IF(ROUND(B1-A1,10)<0,1,0)*LN(A1)"),
        ("S", "A1"),
    ],
)
def test_a_formula_keeps_its_order_of_operations(formula, text):
    found = translated(formula, {"S": Term("A1", 2.0), "K": Term("B1", 1.0)}).text
    assert found.removesuffix("+0") == text


def test_a_tree_without_formulas_says_why():
    solved = tree(replace(PUT, payoff=Asian()), MARKET, "crr", 20, averages=4)
    with pytest.raises(NotApplicable, match="no formulas for interpolated averages"):
        workbook(solved)
