"""The one table of payoffs on several assets.

Each compares one number X, made from the prices as its `shape` says, with the strike K.
"""

from typing import NamedTuple

from pricing.validation import MAX_ASSETS

# X is Σ wᵢSᵢ, max (Sᵢ − Kᵢ), min Sᵢ, Σ |Sᵢ − Kᵢ| or √Σ (Sᵢ − Kᵢ)². Plain numbers, for kernels.
SUM, HIGHEST, LOWEST, DISTANCES, RADIUS = range(5)


class Payoff(NamedTuple):
    title: str
    shape: int
    # LaTeX, without dollar signs. `put` is None if the payoff has no put.
    call: str
    put: str | None
    # Which of the fields "kind", "strike", "weights" and "strikes" it reads.
    uses: tuple[str, ...]
    assets: range = range(2, MAX_ASSETS + 1)

    def formula(self, kind: str) -> str:
        return self.put if kind == "put" and self.put else self.call


def _struck(title: str, shape: int, x: str, *uses: str) -> Payoff:
    call, put = rf"\left({x} - K\right)^+", rf"\left(K - {x}\right)^+"
    return Payoff(title, shape, call, put, ("kind", "strike", *uses))


_TWO = range(2, 3)

PAYOFFS: dict[str, Payoff] = {
    "exchange": Payoff("Exchange", SUM, "(S_1 - S_2)^+", "(S_2 - S_1)^+", ("kind",), _TWO),
    "spread": Payoff(
        "Spread", SUM, "(S_1 - S_2 - K)^+", "(K - S_1 + S_2)^+", ("kind", "strike"), _TWO
    ),
    "basket": _struck("Basket", SUM, r"\sum_i w_i S_i", "weights"),
    "maximum": _struck("Option on the maximum", HIGHEST, r"\max_i S_i"),
    "minimum": _struck("Option on the minimum", LOWEST, r"\min_i S_i"),
    "better-off": Payoff("Better-off", HIGHEST, r"\max_i S_i", None, ()),
    "worst-off": Payoff("Worst-off", LOWEST, r"\min_i S_i", None, ()),
    "best-or-cash": Payoff("Best or cash", HIGHEST, r"\max(S_1, \dots, S_k, K)", None, ("strike",)),
    "multi-strike": Payoff(
        "Multi-strike", HIGHEST, r"\left(\max_i\,(S_i - K_i)\right)^+", None, ("strikes",)
    ),
    "pyramid": _struck("Pyramid", DISTANCES, r"\sum_i \lvert S_i - K_i \rvert", "strikes"),
    "madonna": _struck("Madonna", RADIUS, r"\sqrt{\sum_i (S_i - K_i)^2}", "strikes"),
    "binary-maximum": Payoff(
        "Binary on the maximum", HIGHEST, r"1 \text{ if } \max_i S_i > K", None, ("strike",)
    ),
}
