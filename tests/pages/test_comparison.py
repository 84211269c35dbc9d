from pricing.engines.registry import METHODS
from tests.pages.driver import click, figures, opened, table, text, traces


def with_every_run(query):
    app = opened("comparison", query)
    return click(app, "Add") if any(each.label.startswith("Add") for each in app.button) else app


def test_every_method_is_priced_or_explained():
    priced = table(with_every_run("view=table&n=100"), "Method")
    explained = table(opened("comparison", "view=others&n=100"), "Method")
    assert sorted(row["Method"].split("`")[1] for row in priced + explained) == sorted(METHODS)
    assert "no closed form" in " ".join(row["Why not"] for row in explained).lower()
    assert all(row["Value"][0] == "2" and row["Error"] and row["Time"] for row in priced)


def test_error_against_time_and_a_recommendation():
    app = opened("comparison", "exercise=european&accuracy=1e-6&coloured=crr")
    seconds, errors = traces(app)["crr"]
    assert (seconds > 0).all()
    assert errors[-1] < errors[0]
    assert figures(app)["Fastest at that accuracy"] in ("black-scholes", "control-variate")


def test_the_random_sample_waits_for_its_button_and_repeats_with_its_seed():
    def errors():
        app = opened("comparison", "view=sample&sample=5&seed=7&coloured=crr,bbsr")
        assert not app.get("plotly_chart")
        assert "Fastest within 0.001 here" in text(click(app, "Price them"))
        return {name: errors.tolist() for name, (_, errors) in traces(app).items()}

    first = errors()
    assert errors()["bbsr"] == first["bbsr"]
    assert min(first["One size"]) < 1e-6 < first["bbsr"][0] < first["crr"][0]
