"""What one browser tab remembers between runs of a page. Use it in place of `st.session_state`.

Streamlit may abandon a run at any use of `st.session_state`, if a newer click is waiting. It does
so even inside a widget's callback, and never calls that callback again: the change would be lost.
`STATE` holds the same values, but using it abandons nothing.
"""

from collections.abc import Iterator, MutableMapping
from typing import Any

import streamlit as st
from streamlit.runtime.state import SessionState, get_session_state


def _unguarded() -> SessionState:
    """Safe, as `fastReruns` is off and so a tab has one run at a time."""
    return get_session_state()._state


class _State(MutableMapping[str, Any]):
    def __getitem__(self, key: str) -> Any:
        return _unguarded()[key]

    def __setitem__(self, key: str, value: Any) -> None:
        _unguarded()[key] = value

    def __delitem__(self, key: str) -> None:
        del _unguarded()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(_unguarded().filtered_state)

    def __len__(self) -> int:
        return len(_unguarded().filtered_state)


STATE = _State()


def give_way() -> None:
    """For loops that wait: ends this run if a newer click or slider move is waiting."""
    st.session_state.get("visit")  # noqa: TID251
