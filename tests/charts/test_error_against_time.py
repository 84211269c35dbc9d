import numpy as np

from pricing.charts.chart import ERROR
from pricing.charts.comparison import error_against_time
from pricing.studies.accuracy.comparison import Trial
from pricing.studies.accuracy.methods import title_of

TRIALS = [
    Trial("crr", 25, 1, 1e-2, 1e-5),
    Trial("crr", 100, 1, 1e-3, 1e-4),
    Trial("tian", 25, 1, 2e-2, 2e-5),
    Trial("tian", 100, 1, 2e-3, 2e-4),
    Trial("bbsr", 25, 1, 1e-3, 3e-5),
    Trial("bbsr", 100, 1, 1e-5, 3e-4),
    Trial("spectral", None, 1, 0, 1e-4),
    Trial("capped-call", None, 1, 1e-1, 2e-4),
]


def test_the_data_names_every_method_whether_grey_or_in_colour():
    table = error_against_time(TRIALS, ["bbsr"], 1e-9, 1e-3).table()
    rows = table[table.Series != "Wanted accuracy"]
    expected = [(title_of(each.method), max(each.error, 1e-9)) for each in TRIALS]
    assert sorted(zip(rows.Series, rows[ERROR], strict=True)) == sorted(expected)


def test_labels_name_what_is_in_colour_and_keep_apart():
    close = [*TRIALS, Trial("premium-bound", None, 1, 1e-1, 2.05e-4)]
    figure = error_against_time(close, ["bbsr"], 1e-9, 1e-3).figure()
    labels = [text.replace("<br>", " ") for text in figure.data[-1].text]
    sides = dict(zip(labels, figure.data[-1].textposition, strict=True))
    named = map(title_of, ["bbsr", "spectral", "capped-call", "premium-bound"])
    assert set(sides) == {*named, "wanted"}
    assert sides["Capped-call lower bound"] != sides["Premium upper bound"]
    low, high = np.power(10, figure.layout.yaxis.range)
    assert low < 1e-9 < 1e-1 < high
