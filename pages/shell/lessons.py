"""Named scenarios: each is a link, with a few sentences on what to see and what to try."""

import tomllib
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl

import streamlit as st

from pages.state import link
from pages.state.fields import choice
from pages.ui import device

_HEIGHT = 100


class Lesson(NamedTuple):
    title: str
    page: str
    texts: dict[str, str]
    see: str
    attempt: str


def _load() -> dict[str, Lesson]:
    lessons = {}
    source = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    for name, entry in tomllib.loads(source).items():
        page, query = entry["link"].split("?")
        texts = dict(parse_qsl(query)) | {"lesson": name}
        lessons[name] = Lesson(entry["title"], page, texts, entry["see"], entry["try"])
    return lessons


LESSONS = _load()
LESSON = choice(
    "lesson",
    "Lesson",
    {"": "None"} | {name: lesson.title for name, lesson in LESSONS.items()},
    "The lesson whose text is shown above the page.",
)


@st.dialog("Lessons", width="medium")
def gallery() -> None:
    """A dialog, because Streamlit's menu does not always take the keyboard's focus."""
    st.caption("Each opens a page with its own contract, and says what to see and what to try.")
    with st.grid(2, gap="xsmall"):
        for lesson in LESSONS.values():
            st.button(lesson.title, on_click=_start, args=(lesson,), width="stretch")


def _start(lesson: Lesson) -> None:
    go_to(lesson.page)
    link.replace(lesson.texts)


def go_to(page: str) -> None:
    """From a callback: open this page in the next run."""
    st.session_state["wanted-page"] = page


def wanted_page() -> str | None:
    """The page of a lesson that was chosen just now."""
    return st.session_state.pop("wanted-page", None)


def leave_unless_on(page: str) -> None:
    """A lesson's text is about its own page; its contract goes on to the next."""
    name = link.value_or_none(LESSON)
    if name and LESSONS[name].page != page:
        del link.texts()[LESSON.key]


def show() -> None:
    if name := link.value_or_none(LESSON):
        lesson = LESSONS[name]
        device.take_room(_HEIGHT)
        with st.container(horizontal=True, border=True, wrap=False, vertical_alignment="center"):
            text = f"**{lesson.title}.** {lesson.see} :blue[**Try:**] {lesson.attempt}"
            st.markdown(text, width="stretch")
            st.button("Close", on_click=link.update, args=({}, [LESSON.key]), type="tertiary")
