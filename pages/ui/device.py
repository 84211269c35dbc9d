"""What the user's screen allows."""

import streamlit as st


def is_phone() -> bool:
    """Streamlit does not tell the width, but phones say "Mobi" and tablets mostly do not."""
    return "Mobi" in st.context.headers.get("User-Agent", "")
