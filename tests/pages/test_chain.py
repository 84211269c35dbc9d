import asyncio
import io
import re
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from urllib.parse import urlencode

import pytest
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser
from streamlit.testing.v1 import AppTest

from tests.pages.driver import click, figures, messages, number, opened, rerun, shared, table, text

pytestmark = pytest.mark.slow

LAYOUTS = Path(__file__).parents[1] / "quotes" / "layouts"


def uploaded(content, name="mine.csv", query=""):
    app = opened("chain", query)
    content = content.encode() if isinstance(content, str) else content
    return rerun(app.file_uploader[0].upload(name, content))


def typed(app, name, value, place="page"):
    return rerun(app.text_input(f"chain-{name}-{place}").set_value(value))


def test_the_example_is_labelled_and_gives_back_what_it_was_made_from():
    app = opened("chain", "view=yield")
    assert "Made-up example" in text(app)
    assert "never on disk" in text(app)
    assert figures(app)["Calls and puts agree"] == "18 of 18"
    for row in table(app, "Expiry"):
        value, error = map(number, row["Yield δ (%)"].split("±"))
        assert abs(value - 0.3) <= error


def test_without_its_dividends_the_yield_takes_them_up():
    app = opened("chain", "view=yield")
    rerun(app.text_area("chain-dividends-side").set_value(""))
    assert number(table(app, "Expiry")[0]["Yield δ (%)"].split("±")[0]) > 5


def test_an_upload_stays_in_its_session_and_out_of_the_link(tmp_path, monkeypatch):
    content = (LAYOUTS / "german.csv").read_bytes()
    app = uploaded(content, "**mine**.csv", "r=0.04")
    assert "`**mine**.csv` 4 quotes · 1 expiry · spot 100.5 · 5 January 2027, 15:05" in text(app)
    assert not re.search("mine|100.5", urlencode(app.query_params))
    assert "Made-up example" in text(opened("chain", urlencode(app.query_params)))
    forward = number(figures(app)["Forward"])
    monkeypatch.chdir(tmp_path)
    Path("mine.csv").write_bytes(content)
    assert shared(uploaded(content, "mine.csv", "r=0.04"))[0][2] == pytest.approx(forward, abs=0.1)
    assert "Made-up example" in text(click(rerun(app), "Forget my chain"))


def test_what_a_file_lacks_is_asked_for_in_turn():
    app = uploaded("Type,Level,Bid,Ask\nC,95,8.1,8.3\nP,95,2.1,2.2\nP,150,49,50.5\nP,x,1,2")
    assert "No column gives the strike" in messages(app)
    rerun(app.selectbox("chain-column-strike-page").set_value(1))
    assert "does not give the expiry" in messages(app)
    assert "two readings" in messages(typed(app, "expiry", "3/4/2027"))
    assert "price of about 101" in messages(typed(app, "expiry", "19 March 2027"))
    assert "**Spot S**: `abc`" in messages(typed(app, "spot", "abc"))
    typed(typed(app, "spot", "100.5", "side"), "date", "2027-01-05")
    assert not messages(app)
    assert "Left out 1 row with no readable strike: row 5" in text(app)
    assert figures(app)["To exercise today"] == "1"


def test_pasted_text_and_a_file_that_is_no_chain():
    app = uploaded(b"%PDF-1.7")
    assert "a PDF" in messages(app)
    (box,) = [each for each in app.text_area if "header" in each.label]
    box.set_value((LAYOUTS / "long.csv").read_text())
    assert "Pasted text 4 quotes" in text(click(app, "Read it"))


@pytest.mark.parametrize("view", ["smile", "surface", "european", "yield", "exercise", "table"])
def test_a_chain_without_any_volatility_says_why(view):
    app = uploaded((LAYOUTS / "long.csv").read_bytes(), query=f"view={view}")
    typed(app, "date", "2028-01-01", "side")
    assert re.search("None of these|expired|none to exercise", messages(app) + text(app))


def _choose(moment):
    import io

    import streamlit as st

    from pages.inputs.contract import contract_of
    from pages.tabs.chain import analysis, selection
    from pricing import price
    from pricing.quotes import analyze_chain, read_chain, read_dividends
    from pricing.quotes.dates import given_date
    from pricing.studies.example_chain import DIVIDEND_TABLE, example_csv

    chain, date = read_chain(io.StringIO(example_csv())), given_date("date", moment)
    paid = read_dividends(io.StringIO(DIVIDEND_TABLE), date=date)
    assumed = analysis.Assumptions(0.02, 120, date, None, paid, "spot-drop", "american")
    found = analysis.Analysis(chain, assumed, analyze_chain(chain, **assumed._asdict()))
    for label in (80, 87, 190):
        option, market, _ = contract_of(selection.contract_texts(found, label))
        st.text(price(option, market).value - found.table["quote"][label])


@pytest.mark.parametrize("moment", ["2027-01-05", "2027-01-05 15:30"])
def test_a_chosen_quote_is_worth_its_quote_as_the_contract(moment):
    app = rerun(AppTest.from_function(_choose, args=(moment,), default_timeout=300))
    assert [float(each.value) for each in app.text] == pytest.approx([0, 0, 0], abs=2e-3)


def test_the_web_server_keeps_a_large_upload_in_memory():
    import_module("pages.chain")

    async def received():
        async def body():
            yield b'--x\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n'
            yield bytes(3 * 2**20) + b"\r\n--x--\r\n"

        headers = Headers({"Content-Type": "multipart/form-data; boundary=x"})
        return (await MultiPartParser(headers, body()).parse())["f"].file

    with ThreadPoolExecutor() as pool:  # the browser tests may hold this thread's event loop
        file = pool.submit(asyncio.run, received()).result()
    with file:
        assert isinstance(file._file, io.BytesIO)
