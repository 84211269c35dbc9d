"""Widgets for fields. Each shows the link's text, and writes an edit back to the link."""

import datetime
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import streamlit as st

from pages.state import days, link
from pages.state.fields import Field, Span

# For a feature's widget: the texts of its example, which are shown in place of the link's and
# written to it with the first edit, or none once the feature is on. For any other widget, None.
Preview = Mapping[str, str] | None
Width = int | Literal["stretch"]
DATE_STOPS = (*range(1, 13), 16, 24, 36, 52, 104, 252)
_SERIALS = itertools.count(1)


def _bound(
    field: Field[Any], widget: str, shown: object, to_text: Callable[[Any], str], preview: Preview
) -> dict[str, Any]:
    """The arguments that tie a widget, whose default is `shown`, to its field.

    When the link changes from elsewhere, a new widget takes this one's place, and the old one is no
    longer heard. A request already on its way would otherwise bring the old value back as an edit.
    Streamlit also reports a change for a widget that has just left the page, with its last value.
    """
    name = f"{widget}-{field.key}"
    serving, known = f"key-of-{name}", f"shown-{name}"

    def differ(one: object, other: object) -> bool:
        return one != other and (None in (one, other) or to_text(one) != to_text(other))

    key = st.session_state.setdefault(serving, name)
    # A switch of page can empty the server's record of a widget that the browser still holds.
    current = st.session_state.get(key, st.session_state.get(known, shown))
    st.session_state[known] = shown
    if differ(current, shown):
        key = st.session_state[serving] = f"{name}-{next(_SERIALS)}"

    rows = () if link.is_in_page() else (f"row-{field.key}",)

    def write() -> None:
        if key != st.session_state[serving]:
            return
        if not differ(st.session_state[key], st.session_state[known]):
            return
        st.session_state[known] = st.session_state[key]
        changes = {**(preview or {}), field.key: to_text(st.session_state[key])}
        # The sidebar sums up each feature, so a change to one redraws everything.
        if widget.startswith("slider") and preview is None:
            link.update_only(changes, *rows)
        else:
            link.update(changes)

    return {"key": key, "on_change": write}


def button(label: str, **options: Any) -> bool:
    """Like `st.button`, whose press is lost when it arrives together with an edit.

    The edit's callback starts the run again, and Streamlit tells only the first run of a press.
    """
    pressed = f"pressed-{label}"

    def note() -> None:
        st.session_state[pressed] = True
        st.rerun()

    st.button(label, on_click=note, **options)
    return st.session_state.pop(pressed, False)


def _texts(preview: Preview) -> link.Texts:
    return {**link.texts(), **(preview or {})}


def _value(field: Field[Any], preview: Preview) -> Any:
    return link.value_or_none(field, _texts(preview))


def typed(field: Field[Any], preview: Preview = None, **options: Any) -> None:
    _box(field, preview, field.label, help=field.help, **options)


def lines(field: Field[Any], to_text: Callable[[str], str], **options: Any) -> None:
    """A box with a line for each row of a text, whose rows the link parts with semicolons."""
    text = link.text_of(field)
    shown = text if "\n" in text else text.replace(";", "\n")
    bound = _bound(field, "typed", shown, to_text, None)
    st.text_area(field.label, shown, help=field.help, **bound, **options)


def _box(field: Field[Any], preview: Preview, label: str, **options: Any) -> None:
    text = link.text_of(field, _texts(preview))
    bound = _bound(field, "typed", text, str.strip, preview)
    st.text_input(label, text, autocomplete="off", **bound, **options)


def _row(
    field: Field[Any], label: str, preview: Preview, draw_slider: Callable[[], None], **box: Any
) -> None:
    """A slider, and beside it a box that takes any exact value.

    A move of the slider redraws this row and the page alone: sending the whole sidebar again would
    cost the browser as much as the chart does.
    """

    def row() -> None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            draw_slider()
            text = link.text_of(field, _texts(preview))
            width = min(28 + 8 * len(text), 170) if field.dated and days.holds_date(text) else 84
            _box(
                field,
                preview,
                f"{label}, exact value",
                label_visibility="collapsed",
                width=width,
                **box,
            )

    # A fragment copies its surroundings at every run, which costs more than drawing the row.
    (row if link.is_in_page() else st.fragment(row, key=f"row-{field.key}"))()


def _span_around(field: Field[float], value: float) -> Span:
    """The slider's range. It moves only to take in a typed value, never under the user's hand."""
    assert field.span is not None
    usual, key = field.span, f"span-{field.key}"
    name = f"slider-{field.key}"
    current = st.session_state.get(st.session_state.get(f"key-of-{name}", name))
    dragged = current is not None and math.isclose(current, value)
    span: Span = st.session_state[key] if dragged else usual
    if not span.low <= value <= span.high:
        decade = 10.0 ** math.floor(math.log10(2 * abs(value)))
        end, step = math.ceil(2 * abs(value) / decade) * decade, decade / 100
        low = -end if value < 0 else step if usual.low > 0 else usual.low
        high = usual.high if value < 0 else end
        span = usual._replace(low=max(low, usual.least), high=min(high, usual.most), step=step)
    st.session_state[key] = span
    return span


def slider(
    field: Field[Any], preview: Preview = None, label: str | None = None, unset: float | None = None
) -> None:
    """For an `optional` field, `unset` is the value that holds while its box is empty."""
    title = label or field.label

    def draw() -> None:
        value = _value(field, preview)
        if isinstance(value, days.Dated):
            _day_slider(field, title, value, preview)
            return
        if value is None:
            value = field.read((preview or {}).get(field.key, field.default))
        if value is None:
            value = unset
        low, high, step = map(float, _span_around(field, value)[:3])
        bound = _bound(field, "slider", float(value), lambda number: f"{number:.12g}", preview)
        st.slider(title, low, high, float(value), step, format="%.6g", help=field.help, **bound)

    _row(field, title, preview, draw, placeholder=None if unset is None else f"{unset:.6g}")


def _day_slider(field: Field[float], title: str, time: days.Dated, preview: Preview) -> None:
    """A date stays a date: the slider moves it by days, over a range that holds still meanwhile."""
    name, key = f"slider-day-{field.key}", f"years-{field.key}"
    dragged = st.session_state.get(st.session_state.get(f"key-of-{name}", name)) == time.day
    if not dragged or time > st.session_state.get(key, -1):
        assert field.span is not None
        st.session_state[key] = min(max(math.ceil(2 * time), 1), field.span.most)
    first, last = days.today(), days.nearest_day(st.session_state[key])
    bound = _bound(field, "slider-day", time.day, datetime.date.isoformat, preview)
    st.slider(title, first, last, time.day, format="D MMM YY", help=field.help, **bound)


def slider_up_to(field: Field[Any], shown: float, most: int) -> None:
    """From 0 to an end that depends on other inputs, or to the value `shown` if that is beyond."""

    def draw() -> None:
        bound = _bound(field, "slider", float(shown), lambda number: f"{number:.12g}", None)
        high = float(max(most, math.ceil(shown)))
        st.slider(
            field.label, 0.0, high, float(shown), 1.0, format="%.6g", help=field.help, **bound
        )

    _row(field, field.label, None, draw, placeholder=f"{shown:.6g}")


def stepper(
    field: Field[int], stops: Sequence[int], preview: Preview = None, label: str | None = None
) -> None:
    """A slider over chosen whole numbers, and the last other one that was typed."""
    title = label or field.label

    def draw() -> None:
        value = _value(field, preview)
        if value is None:
            value = field.read(field.default)
        key = f"stop-{field.key}"
        if value not in stops:
            st.session_state[key] = value
        options = sorted({*stops, st.session_state.get(key, stops[0])})
        bound = _bound(field, "slider", value, str, preview)
        st.select_slider(title, options, value, help=field.help, **bound)

    _row(field, title, preview, draw)


def buttons(field: Field[str], preview: Preview = None, **options: Any) -> None:
    segments(field, field.choices, _value(field, preview), preview, help=field.help, **options)


def segments(
    field: Field[Any],
    choices: Mapping[str, str],
    chosen: str | None,
    preview: Preview = None,
    apart: bool = False,
    **options: Any,
) -> None:
    """Buttons in one bar; or `apart`, which suits more than one line."""
    (st.pills if apart else st.segmented_control)(
        field.label,
        list(choices),
        default=chosen,
        format_func=choices.__getitem__,
        required=True,
        **_bound(field, "buttons", chosen, str, preview),
        **options,
    )


def menu(field: Field[str], labels: Mapping[str, str] | None = None, **options: Any) -> None:
    chosen, titles = _value(field, None), {**field.choices, **(labels or {})}
    menu_of(field, {each: titles[each] for each in field.choices}, chosen, **options)


def menu_of(
    field: Field[Any],
    choices: Mapping[str, str],
    chosen: str | None,
    also: Preview = None,
    **options: Any,
) -> None:
    """A menu whose choices the page supplies. A choice `also` writes these texts to the link."""
    st.selectbox(
        field.label,
        list(choices),
        index=None if chosen is None else list(choices).index(chosen),
        format_func=choices.__getitem__,
        help=field.help,
        **_bound(field, "menu", chosen, str, also),
        **options,
    )


def picks(field: Field[tuple[str, ...]], **options: Any) -> None:
    chosen = list(_value(field, None) or ())
    st.multiselect(
        field.label,
        list(field.choices),
        default=chosen,
        format_func=field.choices.__getitem__,
        help=field.help,
        **_bound(field, "picks", chosen, ",".join, None),
        **options,
    )


def whole(field: Field[int], shown: int, least: int, most: int, width: Width = "stretch") -> None:
    """A whole number with plus and minus buttons, whose range depends on other inputs."""
    bound = _bound(field, "whole", shown, str, None)
    st.number_input(field.label, least, most, shown, step=1, help=field.help, width=width, **bound)
