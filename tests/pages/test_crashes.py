"""A fault in a page's code must not cost the user the contract."""

from unittest.mock import patch

import pytest

from tests.pages.driver import figures, opened


@pytest.mark.parametrize("broken", ["pages.boundary.render", "pages.shell.sidebar.draw"])
def test_a_reload_after_a_crash_has_the_contract(broken):
    app = opened("boundary", "K=105&n=20&kind=put")
    before = figures(app)
    app.query_params.clear()  # as a switch of page does
    with patch(broken, side_effect=RuntimeError("A fault")):
        app.run()
    assert app.exception
    query = "&".join(f"{key}={text}" for key, text in app.query_params.items())
    assert "K=105" in query
    assert figures(opened("boundary", query)) == before
