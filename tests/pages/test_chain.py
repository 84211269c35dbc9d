import asyncio
import io
import re
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import numpy as np
import pytest
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser
from streamlit.testing.v1 import AppTest

from pages.inputs.contract import contract_of
from pages.inputs.position import legs_of
from pricing import Curve, Heston, Position, price
from pricing.quotes import read_chain
from pricing.studies.chains.example_chain import example_csv
from tests.pages.driver import (
    click,
    figures,
    messages,
    number,
    opened,
    rerun,
    shared,
    table,
    text,
    traces,
)

pytestmark = pytest.mark.slow

LAYOUTS = Path(__file__).parents[1] / "quotes" / "layouts"


def uploaded(content, name="mine.csv", query=""):
    app = opened("chain", query)
    content = content.encode() if isinstance(content, str) else content
    return rerun(app.file_uploader[0].upload(name, content))


def typed(app, name, value, place="page"):
    return rerun(app.text_input(f"chain-{name}-{place}").set_value(value))


@pytest.mark.parametrize(("query", "named"), [("lower=80", "barrier"), ("lambda=0.5", "jumps")])
def test_features_of_the_contract_that_the_analysis_leaves_out_are_named(query, named):
    app, plain = opened("chain", query), opened("chain")
    assert f"read without the {named} of" in text(app)
    assert "read without" not in text(plain)
    assert figures(app) == figures(plain)


def test_the_contracts_dividends_are_named_only_when_the_chain_has_none_of_its_own():
    app = opened("chain", "dividends=0.4:2")
    assert "read without" not in text(app)
    rerun(app.text_area("chain-dividends-side").set_value(""))
    assert "read without the dividends of" in text(app)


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


def _with_a_click():
    """The page, and a button that stands in for a click on a row, which AppTest cannot make."""
    import streamlit as st

    from pages.shell.frame import run
    from pages.tabs.chain import analysis, reading, selection

    def choose():
        chain = reading.chain()
        found = analysis.analysed(chain, analysis.assumptions(chain))
        selection.choose(found, st.session_state["row"])

    st.button("Click the row", on_click=choose)
    run(home="chain")


def choose(app, label):
    app.session_state["row"] = label
    return click(app, "Click the row")


def clickable(query=""):
    app = AppTest.from_function(_with_a_click, default_timeout=300)
    app.query_params.update(parse_qsl(query))
    return rerun(app)


@pytest.mark.parametrize(
    ("moment", "query"), [("", ""), ("2027-01-05 15:30", "r_curve=0.1:0.01;1:0.05")]
)
def test_chosen_quotes_are_worth_their_quotes_as_the_contract_and_as_legs(moment, query):
    quotes = read_chain(io.StringIO(example_csv())).quotes
    middles = (quotes["bid"] + quotes["ask"]) / 2
    app, labels = typed(clickable(query), "date", moment, "side"), [87, 190, 16]
    for label, verb in zip(labels, ("Buy", "Sell", "Buy"), strict=True):
        texts = click(choose(app, label), verb).session_state["texts"]
        option, market, _ = contract_of(texts)
        assert price(option, market).value == pytest.approx(middles[label], abs=3e-3)
    assert isinstance(market.rate, Curve) == bool(query)
    assert any(each.label == "Position: 3 legs" for each in app.button)
    legs = legs_of(texts).position.legs
    assert [leg.quantity for leg in legs] == [1, -1, 1]
    assert [leg.paid for leg in legs] == [quotes["ask"][87], quotes["bid"][190], quotes["ask"][16]]
    for leg, label in zip(legs, labels, strict=True):
        value = leg.quantity * price(Position(legs=[leg]), market).value
        assert value == pytest.approx(middles[label], abs=3e-3)


def test_a_leg_that_the_user_gave_its_own_volatility_keeps_it():
    app = click(choose(clickable("legs=put:1:120:2027-03-19:american::0.5"), 190), "Buy")
    assert app.session_state["texts"]["legs"].startswith("put:1:120:2027-03-19:american::0.5;call")


def test_a_curve_whose_dates_count_from_another_day_is_pointed_out():
    app = opened("chain", "today=2026-12-01&r_curve=2027-04-05:0.01;2028-01-05:0.04&view=yield")
    assert "a curve of rates from 1%" in text(app)
    assert "count from 1 December 2026" in text(app)
    assert "count from" not in text(click(app, "Count from the quotes' date"))


def test_the_fitted_model_opens_on_the_volatility_page_near_its_quote():
    app = click(opened("chain", "view=heston"), "Fit Heston's model")
    drawn = traces(app)
    strikes, quoted = (each[5:-3] for each in drawn["73 days"])  # its wings are not Heston's
    assert np.interp(strikes, *drawn["73 days, model"]) == pytest.approx(quoted, abs=0.5)
    assert sum(int(row["Quotes"]) for row in table(app, "Expiry")) > 60
    option, market, _ = contract_of(click(app, "Use this model").session_state["texts"])
    assert isinstance(market.volatility, Heston) and (option.kind, option.strike) == ("call", 120)
    assert price(option, market, steps=24).value == pytest.approx(5.025, abs=0.1)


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
