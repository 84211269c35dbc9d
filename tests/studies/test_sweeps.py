from dataclasses import replace

import numpy as np
import pytest

from pricing import Barrier, Dividend, Market, Option
from pricing.studies.what_if import sweeps

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.05, volatility=0.3)
PAYING = replace(MARKET, dividends=[Dividend(time=0.5, cash=2)], dividend_model="escrowed")


@pytest.mark.slow
@pytest.mark.parametrize("name", sweeps.OUTPUTS)
def test_a_mix_of_contracts_gives_what_each_does_alone(name):
    output = sweeps.OUTPUTS[name]
    contracts = [
        (PUT, MARKET),
        (PUT, PAYING),
        (replace(PUT, kind="call"), replace(MARKET, underlying="futures")),
        (replace(PUT, barrier=Barrier(upper=140)), MARKET),
        (replace(PUT, maturity=0.3), replace(PAYING, spot=90)),
        (PUT, replace(MARKET, volatility=0.1)),
    ]
    gaps = [None, (PUT, replace(PAYING, spot=1))]
    found = sweeps.outputs_of(output, [*gaps, *contracts])
    assert np.isnan(found[:2]).all()
    alone = [output.compute(*each) for each in contracts]
    assert found[2:] == pytest.approx(alone, rel=1e-3, nan_ok=True)
