"""Open a page from a link, without a browser, and read it."""

import json
from base64 import b64decode
from unittest.mock import patch
from urllib.parse import parse_qsl

import numpy as np
import plotly.graph_objects as go
from streamlit.testing.v1 import AppTest

from tests.pages.documented_names import undocumented

TABS = {
    "pricer": ["value", "scenario", "any", "implied"],
    "tree": ["nodes", "path", "greeks", "control", "grid"],
    "boundary": ["boundaries", "family", "h", "w", "h-map", "h-far", "rules", "stops", "passage"],
    "hedging": ["path", "ledger", "profits", "trades"],
    "convergence": ["prices", "order", "two-point", "geske-johnson", "timing", "explicit"],
    "comparison": ["error-time", "table", "others", "sample"],
    "payoffs": ["value", "region", "steps", "nodes"],
    "barriers": ["saw-tooth", "lattice", "watching", "paths"],
    "dividends": ["models", "stair", "ex-dates"],
    "jumps": ["density", "smile", "bias", "chances", "steps", "boundary"],
    "volatility": ["term", "smile", "constants", "boundary", "tree"],
    "multi-asset": ["correlation", "surface", "payoff", "region", "greeks"],
    "position": ["profit", "map", "greeks", "european"],
    "chain": ["smile", "surface", "european", "yield", "exercise", "heston", "table"],
}


def _script(name):
    from pages.shell.frame import run

    run(home=name)


def opened(name, query=""):
    app = AppTest.from_function(_script, args=(name,), default_timeout=300)
    app.query_params.update(parse_qsl(query, keep_blank_values=True))
    return rerun(app)


def rerun(target):
    app = target.run()
    assert not app.exception, app.exception[0].stack_trace
    for chart in app.get("plotly_chart"):
        go.Figure(
            json.loads(chart.proto.spec)
        )  # the dashboard skips Plotly's checks; here they are
    return app


def in_full(card):
    """A card's value with all of its digits, which a rounded one has in its help."""
    return card.help.split("**")[1] if card.help.startswith("All digits") else card.value


def figures(app):
    return {metric.label: in_full(metric) for metric in app.metric}


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def messages(app):
    return " ".join(each.value for each in (*app.error, *app.warning, *app.info))


def text(app):
    return " ".join(each.value for each in (*app.markdown, *app.caption))


def table(app, first_header):
    """The rows of the Markdown table that starts with this header, each as a dictionary."""
    (source,) = [
        each.value for each in app.markdown if each.value.startswith(f"| {first_header} |")
    ]
    return _rows(source)


def greeks_in_full(app):
    (source,) = [each.help for each in app.caption if (each.help or "").startswith("| Greek |")]
    return _rows(source)


def _rows(source):
    header, _, *rows = (
        [cell.strip() for cell in line[1:-1].split("|")] for line in source.split("\n")
    )
    return [dict(zip(header, row, strict=True)) for row in rows]


def traces(app, place=0):
    """A chart's series by name, each as its x and y."""

    def array(data):
        if isinstance(data, dict):
            return np.frombuffer(b64decode(data["bdata"]), data["dtype"])
        return np.array(data, dtype=float)

    spec = json.loads(app.get("plotly_chart")[place].proto.spec)
    return {each["name"]: (array(each["x"]), array(each["y"])) for each in spec["data"]}


def widget(app, name):
    """A field's widget, such as "slider-S", whichever widget now serves it."""
    kind = app.slider if name.startswith("slider") else app.text_input
    return kind(app.session_state.get(f"key-of-{name}", name))


def waiting(app):
    """The labels of the buttons that start slow work."""
    return [each.label for each in app.button if (each.key or "").startswith("run-")]


def shared(app):
    """Run Share's Python lines: all that they print, and their chart if they draw one."""
    printed = []
    scope = {"print": lambda *values, **_: printed.extend(values)}
    program = click(app, "Share").code[1].value
    assert not undocumented(program), "list them in docs/studies.md"
    with patch.object(go.Figure, "show"):
        exec(program, scope)
    return printed, scope.get("chart")


def click(app, label):
    (button,) = [each for each in app.button if each.label.startswith(label)]
    return rerun(button.click())
