from pricing.engines.registry import METHODS
from tests.pages.driver import click, opened, rerun, table, text, traces, widget

TITLES = {name: method.title for name, method in METHODS.items()}
CRR, BBSR = TITLES["crr"], TITLES["bbsr"]


def test_every_method_is_priced_or_explained():
    priced = table(click(opened("comparison", "view=table&n=100"), "Add"), "Method")
    explained = table(opened("comparison", "view=others&n=100"), "Method")
    assert sorted(row["Method"] for row in priced + explained) == sorted(TITLES.values())
    assert "no closed form" in " ".join(row["Why not"] for row in explained).lower()
    assert all(row["Value"][0] == "2" and row["Error"] and row["Time"] for row in priced)


def test_error_against_time_and_a_recommendation():
    app = opened("comparison", "exercise=european&accuracy=1e-6&coloured=crr")
    seconds, errors = traces(app)[CRR]
    assert (seconds > 0).all()
    assert errors[-1] < errors[0]
    # Which of the accurate methods is the fastest is the machine's to say.
    (card,) = [each for each in app.metric if each.label == "Fastest at that accuracy"]
    assert card.value in TITLES.values()
    assert "off by under" in card.delta or "×10⁻" in card.delta
    assert card.value not in map(
        TITLES.get, ("crr", "moment-matched", "jarrow-rudd", "tian", "trinomial")
    )


def test_a_slider_renews_the_errors_and_times_nothing(monkeypatch):
    app = opened("comparison", "coloured=crr")
    seconds, errors = traces(app)[CRR]
    assert "UTC for this contract" in text(app)
    with monkeypatch.context() as patch:
        patch.setattr("pricing.studies.accuracy.timing.clock", None)
        app = rerun(widget(app, "typed-S").set_value("121"))
    assert traces(app)[CRR][0].tolist() == seconds.tolist()
    assert (traces(app)[CRR][1] != errors).all()
    assert "as it was then (S = 120," in text(app)
    assert "UTC for this contract" in text(click(app, "Time again"))


def test_another_kind_of_contract_is_timed_anew():
    app = rerun(widget(opened("comparison"), "typed-q").set_value("0"))
    assert "UTC for this contract" in text(app)


def test_the_random_sample_repeats_with_its_seed():
    def errors():
        app = opened("comparison", "view=sample&sample=5&seed=7&coloured=crr,bbsr")
        assert "Fastest within 0.001 here" in text(app)
        return {name: errors.tolist() for name, (_, errors) in traces(app).items()}

    first = errors()
    assert errors()[BBSR] == first[BBSR]
    assert min(first["One size"]) < 1e-6 < first[BBSR][0] < first[CRR][0]


def test_the_sample_adds_its_slower_runs_on_request():
    app = opened("comparison", "view=sample&sample=5&coloured=crr")
    quick = traces(app)[CRR][1].tolist()
    assert traces(click(app, "Add"))[CRR][1].tolist()[:-1] == quick
