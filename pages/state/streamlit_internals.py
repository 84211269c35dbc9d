"""All that the dashboard takes from Streamlit beyond its documented interface.

If a later Streamlit lacks one of these names, the function logs that and the app goes on without
it. `test_streamlit_internals.py`, `test_shared_server.py` or `test_privacy.py` then fails.
"""

import asyncio
import logging
from collections.abc import Callable, Coroutine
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


def theme_colour(place: int) -> str:
    """A stand-in that the browser swaps for a chart colour of the theme in use, light or dark."""
    return f"#{place + 1:06d}"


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


def _runtime() -> Any:
    from streamlit.runtime import Runtime

    return Runtime.instance()


@_if_possible
def own_session() -> "Session | None":
    """None where no server runs the script, as in AppTest."""
    sessions = getattr(_runtime(), "_session_mgr", None)
    found = sessions and sessions.get_session_info(_context().session_id)
    return Session(found.session) if found else None


@_if_possible
def take_over_stop() -> bool:
    """Whether the user has pressed Stop in Streamlit's header. If so, the caller ends the run.

    Streamlit would end it with the page as it is, and so with a bar that no longer moves.
    """
    context = _context()
    requests = context.script_requests
    if requests._state.name != "STOP":
        return False
    # Streamlit also stops a run whose tab has closed, and one that a newer run replaces.
    connected = _runtime()._session_mgr.get_active_session_info(context.session_id)
    runner = connected and connected.session._scriptrunner
    if not runner or runner._requests is not requests:
        return False
    requests._state = type(requests._state).CONTINUE
    return True


class Session:
    """One tab's session. `drop_old_widgets` and `end` belong in a task that `start` runs."""

    def __init__(self, session: Any) -> None:
        self._session = session
        self._old_widgets: dict[str, Any] = {}

    def _widgets(self) -> dict[str, Any]:
        return self._session.session_state._new_widget_state.widget_metadata

    @_if_possible
    def start(self, task: Coroutine[None, None, None]) -> None:
        """Run the task in the server's own thread, where no run can begin while it acts."""
        asyncio.run_coroutine_threadsafe(task, self._session._event_loop)

    @_if_possible
    def is_connected(self) -> bool:
        return _runtime().is_active_session(self._session.id)

    @_if_possible
    def is_running(self) -> bool:
        return self._session._scriptrunner is not None

    @_if_possible
    def drop_uploads(self) -> None:
        self._session._uploaded_file_mgr.remove_session_files(self._session.id)

    @_if_possible
    def mark_widgets_as_old(self) -> None:
        self._old_widgets = dict(self._widgets())

    @_if_possible
    def drop_old_widgets(self) -> None:
        """Drop the widgets that have not been drawn since they were marked as old.

        Streamlit keeps every widget's callback for good, with all that the callback refers to.
        """
        widgets = self._widgets()
        while self._old_widgets:
            name, widget = self._old_widgets.popitem()
            if widgets.get(name) is widget:
                del widgets[name]

    @_if_possible
    def end(self) -> None:
        _runtime().close_session(self._session.id)
        self._session.shutdown()  # the runtime no longer finds a session that has expired
        self._session.session_state.clear()
        self._session._fragment_storage.clear()
        self._session._client_state.Clear()
        self._widgets().clear()


@_if_possible
def sweep_downloads() -> None:
    """A download that no page offers any more is marked by one sweep, and dropped by the next."""
    _runtime().media_file_mgr.remove_orphaned_files()
