"""Starts the dashboard's server."""

import runpy
import sys

from dss.bundle import ROOT
from dss.studies.running.serving import prepare


def serve(address: str, port: int | None, browser: bool) -> None:
    prepare()
    # Flags, since a config file in the user's folder must not undo these two.
    flags = [f"--server.address={address}", "--browser.gatherUsageStats=false"]
    # Streamlit's search for secrets, which Hexmile has none of, fails in an unreadable home folder.
    flags += [f"--secrets.files={ROOT / '.streamlit' / 'secrets.toml'}"]
    flags += [] if browser else ["--server.headless=true"]
    flags += [f"--server.port={port}"] if port else []
    sys.argv = ["streamlit", "run", str(ROOT / "app.py"), *flags]
    runpy.run_module("dss.ui.server", run_name="__main__")
