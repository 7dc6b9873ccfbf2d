"""The projects on the server's disk: opening one again, and deleting one."""

import streamlit as st

from dss.errors import HexmileError
from dss.studies.projects.saved import Listing, SavedProjects
from dss.ui.frame import session
from dss.ui.frame.state import STATE
from dss.ui.operation import servers
from dss.ui.reporting.text import plain

_FIRST_LISTED = 8
_MOST_LISTED = "projects-listed"


def controls() -> None:
    visit = session.visit()
    if not servers.is_private():
        # On a shared server the list would hand everyone's projects to anyone.
        if visit.receipt:
            with st.popover("Delete this project", type="tertiary", icon=":material/delete:"):
                _confirmation(visit.receipt.project_id, visit.project.city.name)
        return
    most = STATE.get(_MOST_LISTED, _FIRST_LISTED)
    try:
        listings = SavedProjects().recent(most + 1)
    except HexmileError as error:
        st.caption(plain(str(error)))
        return
    for listing in listings[:most]:
        _row(listing)
    if len(listings) > most:
        more = {_MOST_LISTED: 3 * most}
        st.button("Older projects", type="tertiary", on_click=STATE.update, args=(more,))


def _row(listing: Listing) -> None:
    opening, deleting = st.columns([6, 1], gap=None, vertical_alignment="center", wrap=False)
    opening.button(
        f":gray[{listing.saved_at:%d %b %H.%M}] {plain(listing.name)}",
        key=f"recent-{listing.project_id}",
        type="tertiary",
        icon=":material/history:",
        wrap=False,
        on_click=_open,
        args=(listing.project_id,),
    )
    with deleting.popover(
        ":material/delete:", type="tertiary", help="Delete", key=f"delete-{listing.project_id}"
    ):
        _confirmation(listing.project_id, listing.name)


def _confirmation(project_id: str, name: str) -> None:
    st.write(f"Delete **{plain(name)}**, with its data and scenarios? This cannot be undone.")
    st.button("Delete for good", key=f"sure-{project_id}", on_click=_delete, args=(project_id,))


def _open(project_id: str) -> None:
    try:
        session.start(*SavedProjects().open(project_id))
    except HexmileError as error:
        session.complain(error)


def _delete(project_id: str) -> None:
    try:
        SavedProjects().delete(project_id)
    except HexmileError as error:
        session.complain(error)
        return
    receipt = session.visit().receipt
    if receipt and receipt.project_id == project_id:
        session.start_over()
