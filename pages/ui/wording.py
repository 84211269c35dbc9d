"""The library's messages and notes, for a reader who writes no code.

They name methods by their ids and inputs by their arguments, as a program must. A page has titles
and labels instead, and no "auto" to choose.
"""

import re
from functools import lru_cache

from pricing.engines.registry import METHODS

_ID = "|".join(METHODS)
# Applied in this order.
_REWORDINGS = (
    (r"Use '[\w-]+'( or 'auto')?\.", "The Comparison page shows which methods apply."),
    (r",? or (the method )?'auto'|; 'auto' needs no count", ""),
    (r", or leave the (steps|count) to the \w+", ""),
    (r" Use (the error of )?price\b.*", ""),
    (r" \(\w+_\w+(, \w+)*\)|, parisian=0", ""),
    (r"jump_nodes=(\d+)", r"\1 jump sizes on each side"),
    (r"'(spot-drop|out|in)'", r"“\1”"),
    (r"\bcrr tree", "Cox–Ross–Rubinstein tree"),
    (r"\bone Barrier\b", "one barrier"),
    (r"^lower must be below upper", "The lower barrier must be below the upper one"),
    (r"^([a-z_]+) must be", r"The \1 must be"),
    (r", not \([^()]*\)\.", "."),
    (
        r"^No method prices this contract\. The most general one says: It handles two assets only",
        "Barriers are for two assets only",
    ),
    (r"\b(lower|upper|exercise|so|dividend|long)_(?=[a-z])", r"\1 "),
    (r"\brun_variance", "run variance"),
)


@lru_cache(maxsize=256)
def for_reader(message: str) -> str:
    """Code spans stay as they are, since they hold what the user typed."""
    pieces = re.split(r"(`[^`]*`)", message)
    return "".join(each if each.startswith("`") else _reworded(each) for each in pieces)


def _reworded(text: str) -> str:
    for pattern, replacement in _REWORDINGS:
        text = re.sub(pattern, replacement, text)
    return re.sub(f"'({_ID})'", lambda found: f"“{METHODS[found[1]].title}”", text)
