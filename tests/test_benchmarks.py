import pytest

from benchmarks import __main__ as runner
from benchmarks import bench_jumps
from benchmarks.measure import Figure


@pytest.mark.parametrize(("measured", "status"), [(2.0, 0), (0.5, 1), (float("nan"), 1)])
def test_a_missed_target_fails_the_run(measured, status, monkeypatch, capsys):
    figures = [Figure("Speed", measured, "×", least=1), Figure("No target", 3, "")]
    monkeypatch.setattr(runner.warm_up, "main", lambda: None)
    monkeypatch.setattr(bench_jumps, "figures", lambda: figures)
    assert runner.main(["jumps"]) == status
    assert ("Missed:\n- Speed" in capsys.readouterr().out) == bool(status)
