"""All that the dashboard takes from Streamlit beyond its documented interface.

If a later Streamlit lacks one of these names, the function logs that and the app goes on without
it. `tests/pages/test_streamlit_internals.py` then fails.
"""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_log = logging.getLogger(__name__)


def _if_possible(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer | None]:
    """Answer None, and warn once, where Streamlit has changed."""
    warned = False

    @wraps(function)
    def attempt(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer | None:
        nonlocal warned
        try:
            return function(*arguments, **keywords)
        except (AttributeError, ImportError, TypeError) as error:
            if not warned:
                _log.warning("%s does not work with this Streamlit: %s", function.__name__, error)
            warned = True
            return None

    return attempt


def _context() -> Any:
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    return get_script_run_ctx(suppress_warning=True)


@_if_possible
def user_is_waiting() -> bool:
    """Whether the user has acted since this run began.

    Streamlit does not interrupt a run for a widget in a fragment, which most of ours are.
    """
    requests = _context().script_requests
    return requests._state.name == "RERUN" and not requests._rerun_data.is_auto_rerun
