import pandas as pd
import pytest

from pages.ui.downloads import as_csv


def test_text_stays_text_and_numbers_stay_numbers():
    table = pd.DataFrame({"=Series": ["=1+1", "a, b", "−1"], "y": [-1.5, 2.0, 3e-9]})
    assert as_csv(table) == b"'=Series,y\r\n'=1+1,-1.5\r\n\"a, b\",2.0\r\n'-1,3e-09\r\n"


def test_signs_are_spelt_out_and_anything_else_is_marked_as_utf_8():
    table = pd.DataFrame({"S₂, ρ": ["Δt = 2 × σ as n → ∞"]})
    assert as_csv(table) == b'"S2, rho"\r\nDelta t = 2 x sigma as n -> infinity\r\n'
    assert as_csv(pd.DataFrame({"€": [1]})) == "\ufeff€\r\n1\r\n".encode()


@pytest.mark.parametrize(
    ("locale", "row"),
    [(each, "n = 0.5,1.25") for each in (None, "en-US", "ja", "de-CH", "es-MX", "es-419")]
    + [(each, "n = 0.5;1,25") for each in ("de", "fr-FR", "pt-BR", "sr-Latn-RS", "sv-SE", "sv")],
)
def test_the_marks_are_those_of_the_users_spreadsheet(locale, row):
    table = pd.DataFrame({"Series": ["n = 0.5"], "y": [1.25]})
    assert as_csv(table, locale).decode().splitlines()[1] == row
