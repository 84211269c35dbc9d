"""The library without numba's compiler, and with a numba that has lost its private names."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

pytestmark = pytest.mark.slow

ANSWERS = """
from dataclasses import astuple, replace
import numpy as np
from pricing import *
from pricing import batch

put = Option(kind="put", strike=100, maturity=1)
market = Market(spot=100, rate=0.05, volatility=0.2)
paid = (Dividend(time=0.5, cash=1),)
heston = Heston(variance=0.04, long_run_variance=0.05, reversion=1, vol_of_vol=0.3, correlation=0)
pair = MultiMarket(spots=(100, 90), volatilities=(0.2, 0.3), correlation=0.3, rate=0.05)
answers = [price(put, market).value, *astuple(greeks(put, market))]
for option, its_market in (
    (put, market),
    (replace(put, barrier=Barrier(lower=80)), market),
    (put, replace(market, dividends=paid)),
    (replace(put, exercise="european"), replace(market, volatility=heston)),
    (Rainbow(payoff="minimum", kind="put", strike=100, maturity=1, exercise="american"), pair),
):
    for method in methods_for(option, its_market):
        if method.id not in ("longstaff-schwartz", "auto"):  # their work is not set by the steps
            try:
                answers.append(price(option, its_market, method.id, 12).value)
            except PricingError:
                answers.append(np.nan)
terms = dict(kind="put", spot=100, strike=[90, 110], maturity=1, rate=0.05)
rows = batch.price(**terms, volatility=0.2)
implied = batch.implied_volatility(**terms, quote=rows.value).value
"""


def in_fresh_process(code, result, **environment):
    report = f"\nimport pickle, sys\nsys.stdout.buffer.write(pickle.dumps({result}))"
    command = [sys.executable, "-c", code + report]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout), done.stderr.decode()


def test_without_the_compiler_the_answers_are_the_same(tmp_path):
    (answers, rows, implied), warnings = in_fresh_process(
        ANSWERS, "(answers, rows, implied)", NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path)
    )
    compiled = {}
    exec(ANSWERS, compiled)
    assert np.isfinite(answers).sum() > 30
    np.testing.assert_allclose(answers, compiled["answers"], rtol=1e-7)
    assert (abs(rows.value - compiled["rows"].value) <= rows.error + compiled["rows"].error).all()
    assert implied == pytest.approx(0.2, abs=1e-5)
    assert (warnings, list(tmp_path.rglob("*.nbc"))) == ("", [])


@pytest.mark.parametrize(
    "loss", ["numba.core.caching.NullCache", "numba.core.compiler.CompileResult._rebuild"]
)
def test_without_a_private_name_numba_compiles_in_its_own_way_and_says_so(loss, tmp_path):
    # numba itself still needs the name, so it comes back once the kernels are declared.
    code = (
        f"import numba\nkept = {loss}\ndel {loss}\n"
        f"from pricing.numerics.normal import cdf\n{loss} = kept"
    )
    half, warnings = in_fresh_process(code, "cdf(0.0)", NUMBA_CACHE_DIR=str(tmp_path))
    assert half == 0.5
    assert warnings.count("every start compiles") == 1
    assert not list(tmp_path.rglob("*.nbc"))
