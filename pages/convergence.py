"""Convergence and extrapolation."""

from functools import partial

from pages.compute import cache, effort
from pages.inputs import contract
from pages.parts import trees
from pages.shell.frame import run
from pages.tabs.convergence import accelerated, explicit, sweeps
from pages.ui import display, snippet
from pages.ui.display import View
from pricing.studies.accuracy.methods import require_diffusion

_ACCELERATED = "Geske–Johnson"
QUESTION = "How many steps do I need?"
HOW_IT_WORKS = r"""
**Richardson extrapolation from two points.** Let $f(n)$ be the tree's price with $n$ steps, $f$
the true price and $c$ a constant. If $f(n) \approx f + c/n$, then
$f \approx \dfrac{n_1 f(n_1) - n_2 f(n_2)}{n_1 - n_2}$. A tree's error swings with $n$, so this
fails in general. At the money the odd $n$ alone form a smooth sequence, and it works very well.

**From three points.** Let $F(h) = F(0) + a_1 h^p + a_2 h^s$ be the price at a spacing $h$, with
known powers $p$ and $s$ and unknown constants $a_1$ and $a_2$. If it is known at $h$ and at two
multiples $kh$ and $qh$ (this $q$ is not the dividend yield), then
$F(0) = F(h) + \frac AC\,[F(h) - F(kh)] - \frac BC\,[F(kh) - F(qh)]$, with
$A = q^s - q^p + k^p - k^s$, $B = k^s - k^p$ and $C = q^s(k^p - 1) - q^p(k^s - 1) + k^s - k^p$.

**Geske and Johnson** take the prices $P_1$, $P_2$ and $P_3$ of options that can be exercised on 1,
2 and 3 evenly spaced dates, so that $k = 3/2$ and $q = 3$. With $p = 1$ and $s = 2$ the limit is
$P_3 + 3.5\,(P_3 - P_2) - 0.5\,(P_2 - P_1)$. Between two dates a sum with binomial weights replaces
the induction, which is why it is faster.

**The explicit scheme** takes time steps $\Delta t$ on nodes $\Delta x$ apart in $\ln S$.
It weights three neighbours by $\frac{\sigma^2\Delta t}{2\Delta x^2}$,
$1 - \frac{\sigma^2\Delta t}{\Delta x^2}$ and $\frac{\sigma^2\Delta t}{2\Delta x^2}$, tilted by the
drift. While $\Delta t \le \Delta x^2/\sigma^2$ these are the probabilities of a trinomial tree with
the stretch $\lambda = \Delta x/(\sigma\sqrt{\Delta t})$, so halving $\Delta x$ costs eight times
the work.
"""


def render() -> None:
    current = contract.current()
    if not effort.may_price(current.option, current.market):
        return
    require_diffusion(current.option, current.market)
    true = cache.price(current.option, current.market)
    snippet.add("true = price(option, market)\nprint(true)")
    display.tabs(
        {
            "prices": View("Price against n", partial(sweeps.render, current, true, "prices")),
            "order": View("Error and order", partial(sweeps.render, current, true, "order")),
            "two-point": View("Richardson", partial(sweeps.render, current, true, "two-point")),
            "geske-johnson": View(
                "Its limit and bias", partial(accelerated.render_limit, current, true), _ACCELERATED
            ),
            "timing": View(
                "Its timing", partial(accelerated.render_timing, current, true), _ACCELERATED
            ),
            "explicit": View("Explicit scheme", partial(explicit.render, current, true)),
        }
    )
    trees.say_if_left_out()


if __name__ == "__main__":
    run()
