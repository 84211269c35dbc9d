"""Start the dashboard: `streamlit run app.py`."""

from pages.shell.frame import run

run()
