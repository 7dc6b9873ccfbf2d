"""Downloads from OpenStreetMap: choosing a city, fetching streets, and the bar while they run.

A download takes minutes, so it runs in a thread of its own and the planner can go on working.
"""

import logging
import threading
from collections.abc import Callable
from functools import partial

import streamlit as st

from dss.city.boundary import outlining
from dss.city.downloading import download_settlement, download_streets
from dss.city.layers import City, Layer
from dss.errors import FileError, HexmileError
from dss.files import osm
from dss.files.download_area import tiles_over
from dss.files.nominatim import Settlement, find_settlements
from dss.files.osm_services import Progress, Services
from dss.studies.projects.project import Project
from dss.studies.projects.samples import TEXTBOOKS
from dss.ui.frame import session
from dss.ui.frame.state import STATE
from dss.ui.reporting.text import plain
from dss.wording import counted

_RUNNING = "running-download"
_MATCHES = "matching-places"
_POLL_SECONDS = 0.5
# A download from the cache is over by then, and needs no bar.
_FIRST_WAIT_SECONDS = 1.0


class _Download:
    """Of a whole city, or of the streets for the city that is open."""

    def __init__(self, title: str, fetch: Callable[[Services, Progress], City | Layer]) -> None:
        self.title, self.progress = title, Progress()
        self.visit = session.visit()
        self.outcome: City | Layer | HexmileError | None = None
        thread = threading.Thread(target=self._run, args=(fetch,), daemon=True)
        thread.start()
        thread.join(_FIRST_WAIT_SECONDS)

    def _run(self, fetch: Callable[[Services, Progress], City | Layer]) -> None:
        try:
            self.outcome = fetch(Services(), self.progress)
        except HexmileError as error:
            self.outcome = error
        except Exception as error:
            logging.getLogger(__name__).exception("A download failed")
            self.outcome = FileError(f"The download met an internal error ({error!r}).")


def _running() -> _Download | None:
    download: _Download | None = STATE.get(_RUNNING)
    return download


def _start(title: str, fetch: Callable[[Services, Progress], City | Layer]) -> None:
    _stop()
    STATE[_RUNNING] = _Download(title, fetch)


def _stop() -> None:
    if download := STATE.pop(_RUNNING, None):
        download.progress.stop.set()


def take_result() -> None:
    """Call before anything of the project is drawn."""
    if not (download := _running()):
        return
    outcome = download.outcome
    if download.visit is not session.visit():
        # The planner has turned to another project.
        _stop()
    elif outcome is not None:
        del STATE[_RUNNING]
        if isinstance(outcome, City):
            STATE.pop(_MATCHES, None)
            session.start(Project(outcome))
        elif isinstance(outcome, HexmileError):
            session.complain(outcome)
        elif not session.project().city.has("streets"):
            session.change_city(session.project().city.adding(outcome))


def show_progress() -> None:
    """Call outside any container, as for `answers.watch`."""
    if _running():
        _progress_bar()


@st.fragment(run_every=_POLL_SECONDS)
def _progress_bar() -> None:
    download = _running()
    if download is None or download.outcome is not None:
        st.rerun()
    progress = download.progress
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        state = f"{download.title}. {progress.doing}. {progress.pausing}"
        st.progress(progress.share, plain(state))
        st.button("Stop the download", on_click=_stop, help="The tiles so far are kept for later.")


def search_form() -> None:
    with st.form("download", border=False):
        place = st.text_input(
            "Download from OpenStreetMap",
            placeholder="City, country",
            max_chars=200,
            help="Fetches its outline, streets, venues, lockers, addresses and transit lines.",
        )
        if st.form_submit_button("Find the city", width="stretch"):
            _search(place)
    matches: list[Settlement] = STATE.get(_MATCHES, [])
    for number, settlement in enumerate(matches):
        _match(number, settlement)
    if matches:
        st.caption(osm.CREDIT)


def _search(place: str) -> None:
    STATE.pop(_MATCHES, None)
    if place.strip():
        try:
            with st.spinner("Searching"):
                STATE[_MATCHES] = find_settlements(place, Services())
        except HexmileError as error:
            st.error(plain(str(error)))


def _match(number: int, settlement: Settlement) -> None:
    with st.container(border=True, gap="xxsmall"):
        rest = settlement.full_name.removeprefix(settlement.name)
        st.markdown(f"**{plain(settlement.name)}**{plain(rest)}")
        about = f"{settlement.summary[0].upper()}{settlement.summary[1:]}"
        if settlement.far_parts:
            about += f", without {counted(len(settlement.far_parts), 'distant part')}"
        try:
            tiles = tiles_over("It", settlement.outline)
        except FileError as error:
            st.caption(plain(f"{about}. {error}"))
            return
        st.caption(plain(f"{about}. {counted(len(tiles), 'tile')} to fetch."))
        st.button(
            f"Download {plain(settlement.name)}",
            key=f"download-match-{number}",
            icon=":material/download:",
            width="stretch",
            on_click=_start,
            args=(f"Downloading {settlement.full_name}", partial(download_settlement, settlement)),
        )


def lacks_streets(city: City) -> bool:
    """Not for a file that is only being previewed, nor for a textbook grid, which lies nowhere."""
    if city.has("streets") or city.box is None or city != session.project().city:
        return False
    is_made_up = all(layer.generated for layer in outlining(city).layers)
    return not (city.sample in TEXTBOOKS and is_made_up)


def streets_button(key: str) -> None:
    is_busy = _running() is not None
    if st.button(
        "Downloading" if is_busy else "Fetch the streets for this area",
        key=f"fetch-streets-{key}",
        icon=":material/add_road:",
        disabled=is_busy,
        help="From OpenStreetMap's Overpass service, which learns the area and nothing else of "
        "your data. Plans then follow the streets.",
    ):
        _start("Downloading the streets", partial(download_streets, session.project().city))
        # The whole page, as this map may be in a fragment.
        st.rerun()
