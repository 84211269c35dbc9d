"""What stands above every page about the inputs themselves."""

import streamlit as st

from pages.state import link


def show() -> None:
    for error in link.bad_inputs():
        field = error.field
        with st.container(horizontal=True, vertical_alignment="center"):
            st.error(str(error), icon=":material/error:")
            st.button(
                f"Use {field.default}" if field.default else "Clear it",
                key=f"mend-{field.key}",
                on_click=link.update,
                args=({}, [field.key]),
            )
