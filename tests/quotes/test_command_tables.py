"""The curve and the dividends that `lattice-lab chain` takes from files."""

import io
import math

import pandas as pd
import pytest

from pricing.quotes.command import run
from tests.quotes.test_reader import LAYOUTS


@pytest.fixture
def ran(tmp_path, capsys):
    def with_file(flag, text, *others):
        (tmp_path / "table.csv").write_text(text)
        chain = [str(LAYOUTS / "long.csv"), "--exercise", "european", "--yield", "0"]
        return run([*chain, flag, str(tmp_path / "table.csv"), *others]), *capsys.readouterr()

    return with_file


def test_the_curve_is_that_of_the_quotes_day(ran):
    code, out, said = ran("--rate", "Date,3 Mo,1 Yr\n01/06/2027,9,9\n01/05/2027,4,5")
    assert code == 0
    assert "5 January 2027" in said and "par yields" in said
    assert pd.read_csv(io.StringIO(out))["rate"].tolist() == pytest.approx([4 * math.log(1.01)] * 4)


def test_a_curve_that_does_not_say_its_form_asks_for_it(ran):
    code, _, said = ran("--rate", "Tenor,Yield\n1Y,4%")
    assert (code, "--rate-form" in said) == (2, True)
    _, out, _ = ran("--rate", "Tenor,Yield\n1Y,4%", "--rate-form", "zero")
    assert set(pd.read_csv(io.StringIO(out))["rate"]) == {0.04}


def test_dividends_are_described_and_questioned(ran):
    _, _, said = ran("--dividends", "Ex-date,Amount\n2027-02-08,26", "--rate", "4%")
    assert "`Amount` for “cash”" in said and "25.9% of the spot" in said
