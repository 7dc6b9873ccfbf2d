"""The widgets that overrule a guess: columns, reading options, and the remedy for a doubt."""

from functools import partial
from typing import Literal, get_args, get_origin

import streamlit as st

from dss.city.schemas import KINDS
from dss.files.options import ReadOptions
from dss.files.records import Doubt
from dss.ui.city import layers
from dss.ui.frame.controls import bound
from dss.ui.operation import servers
from dss.ui.reporting.text import plain
from dss.ui.upload.attempt import GUESS, LEFT_OUT, Attempt

_OPTIONS_BY_FIELD_KIND = {
    "time": ("date_order", "clock", "time_zone", "utc"),
    "duration": ("duration",),
    "weight": ("weight",),
}
_OPTIONS_BY_LAYER = {
    "orders": ("days", "repeats"),
    "customers": ("date", "repeats"),
    "population": ("repeats",),
    "stores": ("repeats",),
    "riders": ("kind",),
}


def doubts(attempt: Attempt) -> None:
    """Each with the one click, or the one entry, that settles it the other way."""
    for index, doubt in enumerate(attempt.layer.doubts if attempt.layer else ()):
        with st.container(border=True, gap="xsmall"):
            text = doubt.text.removeprefix(f"{attempt.layer.file}: " if attempt.layer else "")
            st.markdown(f":orange[:material/help:] {plain(text[:1].upper() + text[1:])}")
            if entry := _entry_for(doubt):
                option(entry, attempt)
            elif doubt.options or doubt.columns:
                st.button(
                    plain(_remedy(doubt)),
                    f"doubt-{index}",
                    on_click=attempt.choices.settle,
                    args=(doubt,),
                )


def _entry_for(doubt: Doubt) -> str | None:
    return next((name for name in ("days", "date") if name in doubt.options), None)


def _remedy(doubt: Doubt) -> str:
    if doubt.columns:
        headers = " and ".join(doubt.columns.values())
        return f"Use {headers}" if headers else "Keep these rows"
    if "time_zone" in doubt.options:
        return f"Move the times from UTC to {doubt.options['time_zone']}"
    name, value = next(iter(doubt.options.items()))
    return (
        "Keep every row by itself"
        if name == "repeats"
        else f"{ReadOptions.model_fields[name].title}: {value}"
    )


def columns(attempt: Attempt) -> None:
    """The fields that were recognised, and those that are needed, come first."""
    assert attempt.table is not None
    schema = KINDS[attempt.kind].schema
    needed = schema.needed() if attempt.layer is None else []
    first = list(
        dict.fromkeys(
            [*(n for n in schema.needed() if n in attempt.matched), *needed, *attempt.matched]
        )
    )
    st.subheader("Which column holds what", anchor=False)
    _column_boxes(attempt, first)
    if rest := [name for name in schema.descriptions() if name not in first]:
        with st.expander("Other things that a column may hold"):
            _column_boxes(attempt, rest)
    st.caption("The file's first rows")
    st.dataframe(layers.readable(attempt.table.cells, 5))
    if attempt.layer:
        st.caption("As they are understood")
        st.dataframe(layers.readable(layers.filled(attempt.layer.rows), 5), hide_index=True)


def _column_boxes(attempt: Attempt, names: list[str]) -> None:
    assert attempt.table is not None
    about, choices = KINDS[attempt.kind].schema.descriptions(), attempt.choices
    with st.container(horizontal=True):
        for name in names:
            header = attempt.matched.get(name, LEFT_OUT)
            headers = list(dict.fromkeys([LEFT_OUT, *attempt.table.cells, header]))
            st.selectbox(
                name.replace("_", " ").capitalize(),
                headers,
                headers.index(header),
                help=about[name],
                width=190,
                **bound(
                    f"{choices.name}-column-{name}", header, partial(choices.choose_column, name)
                ),
            )


def other_options(attempt: Attempt) -> None:
    shown = [attempt.asked_option, *map(_entry_for, attempt.layer.doubts if attempt.layer else ())]
    with st.expander("Reading options"), st.container(horizontal=True):
        for name in _offered_options(attempt):
            if name not in shown:
                option(name, attempt)


def _offered_options(attempt: Attempt) -> list[str]:
    if attempt.is_timetable:
        return ["date", "encoding"]
    fields = KINDS[attempt.kind].schema.fields
    names = ["sheet", "encoding", "decimal", "crs", "axes"]
    names += [name for field in fields for name in _OPTIONS_BY_FIELD_KIND.get(field.kind, ())]
    names += _OPTIONS_BY_LAYER.get(attempt.kind, ())
    # On a shared dashboard, a visitor must not make the server call an address of their choice.
    if "address" in attempt.matched and attempt.kind != "addresses" and servers.is_private():
        names.append("geocoder")
    return list(dict.fromkeys(names))


def option(name: str, attempt: Attempt) -> None:
    declared, choices = ReadOptions.model_fields[name], attempt.choices
    literals = [kind for kind in get_args(declared.annotation) if get_origin(kind) is Literal]
    offered = get_args(literals[0]) if literals else ()
    if name == "sheet" and attempt.table is not None:
        offered = attempt.table.sheets
    chosen, title = choices.options.get(name), declared.title or name
    shown = chosen or (GUESS if offered else None if name in ("date", "days") else "")
    common = bound(
        f"{choices.name}-{name}-{bool(offered)}", shown, partial(choices.choose_option, name)
    )
    common |= {"help": declared.description, "width": 230}
    if offered:
        options = list(dict.fromkeys([GUESS, *offered, shown]))
        st.selectbox(title, options, options.index(shown), **common)
    elif name == "date":
        st.date_input(title, chosen, "1990-01-01", "2100-01-01", **common)
    elif name == "days":
        st.number_input(title, 1, 3660, chosen, **common)
    else:
        st.text_input(title, shown, placeholder="" if name == "geocoder" else GUESS, **common)
