"""Chains, dividends, curves and contracts, as people download or type them. Nothing is fetched."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pricing.quotes.analysis import analyze_chain
    from pricing.quotes.chain import Chain, UnclearChain
    from pricing.quotes.curve_tables import read_curve
    from pricing.quotes.dividends import read_dividends
    from pricing.quotes.holdings import read_contract
    from pricing.quotes.reader import read_chain

__all__ = [
    "Chain",
    "UnclearChain",
    "analyze_chain",
    "read_chain",
    "read_contract",
    "read_curve",
    "read_dividends",
]

# Each name is imported on first use, so that reading a date does not load pandas.
_MODULES = {
    "Chain": "chain",
    "UnclearChain": "chain",
    "analyze_chain": "analysis",
    "read_chain": "reader",
    "read_contract": "holdings",
    "read_curve": "curve_tables",
    "read_dividends": "dividends",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
