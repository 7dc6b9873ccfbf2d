"""Which routing servers the dashboard may be pointed at."""

import ipaddress
import os
from dataclasses import replace
from urllib.parse import urlsplit

import streamlit as st

from dss.studies.projects.project import Project

OSRM_KEYS = ("travel.osrm_bike_url", "travel.osrm_motor_url")


def is_private() -> bool:
    """A proxy shares a loopback server too, and then the browser's address shows it."""
    seen_as = urlsplit(st.context.url or "//localhost").hostname
    return is_loopback(st.get_option("server.address")) and is_loopback(seen_as)


def is_loopback(address: str | None) -> bool:
    try:
        return address == "localhost" or ipaddress.ip_address(address or "").is_loopback
    except ValueError:
        return False


def listed() -> list[str]:
    """On a shared dashboard, visitors choose among these, and cannot make it call anything else."""
    return [
        url.rstrip("/") for url in os.environ.get("HEXMILE_OSRM_URLS", "").replace(",", " ").split()
    ]


def without_strange_servers(project: Project, in_use: Project) -> tuple[Project, list[str]]:
    """A file from someone else must not decide where coordinates are sent. Also what to tell."""
    known = ["", *listed(), *map(in_use.settings.value, OSRM_KEYS)]
    strange = {key: url for key in OSRM_KEYS if (url := project.settings.value(key)) not in known}
    told = [
        f"The project names the OSRM server {url}. It is not used until you enter it under Your "
        "operation."
        for url in dict.fromkeys(strange.values())
    ]
    return replace(project, settings=project.settings.changed(dict.fromkeys(strange, ""))), told
