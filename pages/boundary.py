"""The boundary explorer."""

from collections.abc import Callable
from functools import partial

from pages.compute import cache, effort
from pages.inputs import contract
from pages.inputs.terms import Contract
from pages.inputs.tree import has_given_factors
from pages.parts import given_boundary
from pages.shell.frame import run
from pages.state import link
from pages.tabs.boundary import fixed_level, headline, own_rule, regions
from pages.ui import display
from pages.ui.display import View
from pricing.studies.early_exercise import exercise

QUESTION = "When is exercise optimal?"
HOW_IT_WORKS = r"""
**The tree's boundary.** At each step it is the exercised node nearest to the continuation region.
The tree is widened, so that it has such a node from $t = 0$.

**W and H.** $W(S, L)$ is the option's value under the rule "exercise when the price $S$ first
reaches the level $L$". $H(S,T) = \partial W / \partial L$ at $L = S$ is what a call's holder gains
by waiting for a slightly higher price instead of exercising now. Write $\Phi$ for the normal
distribution function, $d_1$ and $d_2$ for the two arguments of the Black–Scholes formula, and
$\delta$ (also called $q$) for the dividend yield. With $m = r - \delta - \sigma^2/2$,
$\xi = \sqrt{m^2 + 2r\sigma^2}$, $\beta_{1,2} = (-m \pm \xi)/\sigma^2$ and $a = -m/\sigma^2$,
a call has

$$
\begin{aligned} H = {}
& \big[1 - (1 - \tfrac KS)\beta_1\big]\,\Phi\big(\tfrac{\xi\sqrt T}{\sigma}\big)
+ \big[1 - (1 - \tfrac KS)\beta_2\big]\,\Phi\big(-\tfrac{\xi\sqrt T}{\sigma}\big) \\
& + 2(a-1)e^{-\delta T}\big[\Phi(d_1) - \Phi\big(\tfrac{(m+\sigma^2)\sqrt T}{\sigma}\big)\big]
- 2a e^{-rT}\tfrac KS\big[\Phi(d_2) - \Phi\big(\tfrac{m\sqrt T}{\sigma}\big)\big]
\end{aligned}
$$

Its root runs from $K\max(1, r/\delta)$ at expiry to the perpetual level $K\beta_1/(\beta_1 - 1)$.
It is a lower bound on a call's true boundary, and an upper bound on a put's, which follows by
symmetry: $\text{Put}(S, K, r, \delta) = \text{Call}(K, S, \delta, r)$.
$W = V + U$, where $V$ is earned on reaching $L$, and $U$ at maturity by the paths that never do.

**Your own rule.** Exercising on a given boundary is a knock-out with a moving level, whose rebate
is the payoff there, so the finite-difference grid values it without simulation. The value meets the
payoff smoothly at the true boundary. So a boundary that is off by $\varepsilon$ forfeits only about
$\varepsilon^2$, which is why the root of $H$ is so good a rule.
"""
_H_AND_W, _TIMING = "H and W", "Time of exercise"


def render() -> None:
    current = contract.current()

    def view(title: str, draw: Callable[[Contract], None], tab: str = "") -> View:
        return View(title, partial(draw, current), tab)

    others = {
        "family": view("As σ, r or δ varies", regions.render_family),
        "h": view("Gain from waiting, H", fixed_level.render_gain, _H_AND_W),
        "h-map": view("H over S and T", fixed_level.render_gain_map, _H_AND_W),
        "h-far": view("H far in the money", fixed_level.render_far_gain, _H_AND_W),
        "w": view("Value of a fixed level, W", fixed_level.render_value, _H_AND_W),
        "rules": view("Your own rule", own_rule.render_losses),
        "stops": view("Sample paths", own_rule.render_paths, _TIMING),
        "passage": view("Probability by each date", fixed_level.render_passage, _TIMING),
    }
    if has_given_factors() and link.value(display.VIEW) not in others:
        display.cards(given_boundary.cards())
        display.tabs({"boundaries": View("Boundaries", given_boundary.render)} | others)
    elif effort.may_price(current.option, current.market):
        option, market, _ = current
        exercise.require_early_exercise(option, market, cache.exercise_boundary(option, market))
        display.cards(headline.cards_of(current))
        display.tabs({"boundaries": view("Boundaries", regions.render)} | others)


if __name__ == "__main__":
    run()
