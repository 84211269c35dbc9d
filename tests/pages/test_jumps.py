import numpy as np
import pytest

from tests.pages.driver import figures, messages, number, opened, traces

# The put is worth 3.1490, and the tree with one jump size on each side tends to 3.2639.
CRASH = (
    "S=100&K=100&T=0.25&sigma=0.15&r=0.05&q=0&kind=put&exercise=european"
    "&lambda=0.1&jump_mean=-0.9&jump_stdev=0.45"
)


def test_the_price_and_a_density_that_holds_all_probability():
    app = opened("jumps", CRASH)
    assert number(figures(app)["With jumps"]) == pytest.approx(3.1490, abs=1e-4)
    returns, density = traces(app)["With jumps"]
    assert np.trapezoid(density, returns) == pytest.approx(1, abs=2e-3)
    assert number(figures(opened("pricer", CRASH))["European put"]) == pytest.approx(
        3.1490, abs=1e-4
    )


def test_the_bias_by_jump_nodes():
    drawn = traces(opened("jumps", f"{CRASH}&view=bias"))
    assert drawn["European, as n → ∞"][1] == pytest.approx([3.2639 - 3.1490], abs=2e-4)
    assert drawn["This contract, n = 100"][1] == pytest.approx([0.115], abs=0.03)
    assert drawn["Negative probabilities"][0].tolist() == [2, 3, 4, 5, 6]
    assert (traces(opened("jumps", f"{CRASH}&view=chances&jump_nodes=2"))["Negative"][1] < 0).all()


def test_crashes_skew_the_smile_and_no_jumps_leave_it_flat():
    _, skewed = traces(opened("jumps", f"{CRASH}&view=smile"))["With jumps"]
    assert skewed[0] > 2 * skewed[-1]
    assert skewed.min() > 15
    _, flat = traces(opened("jumps", "lambda=0&view=smile"))["With jumps"]
    assert flat == pytest.approx(30)
    assert "nothing jumps" in messages(opened("jumps", "lambda=0&view=bias"))
