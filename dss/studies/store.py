"""Projects on the server's disk, each in a folder named by an id that cannot be guessed.

A save writes the new parts, then replaces the manifest in one step, then clears what is no longer
used. A kill at any moment leaves the last complete save.
"""

import contextlib
import datetime
import json
import os
import re
import secrets
import shutil
import threading
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from dss.city.layers import fingerprint_of
from dss.errors import FileError
from dss.files.source import write_atomically
from dss.studies.project import MANIFEST, Project, members_of, project_from

_ID = re.compile(r"[0-9a-f]{32}")
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Receipt:
    """Which save of which project someone is working on."""

    project_id: str
    revision: str


@dataclass(frozen=True)
class Listing:
    project_id: str
    name: str
    saved_at: datetime.datetime


def home() -> Path:
    return Path(os.environ.get("HEXMILE_HOME") or platformdirs.user_data_path("hexmile"))


class Store:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or home() / "projects"

    def save(self, project: Project, receipt: Receipt | None) -> Receipt:
        """Saves under a new id if there is no receipt, or if someone else has saved since."""
        members = members_of(project)
        with _one_at_a_time:
            current = receipt is not None and self._revision(receipt.project_id) == receipt.revision
            project_id = receipt.project_id if receipt and current else secrets.token_hex(16)
            folder = self.folder / project_id
            for name, content in members.items():
                if name == MANIFEST or not (folder / name).exists():
                    write_atomically(folder / name, content)
            for path in folder.iterdir():
                if path.name not in members:
                    with contextlib.suppress(OSError):
                        shutil.rmtree(path) if path.is_dir() else path.unlink()
        return Receipt(project_id, fingerprint_of(members[MANIFEST]))

    def open(self, project_id: str) -> tuple[Project, Receipt]:
        folder = self.folder / project_id
        with _one_at_a_time:
            if not _ID.fullmatch(project_id) or not (revision := self._revision(project_id)):
                raise FileError("This server has no project at that link.")
            manifest = (folder / MANIFEST).read_bytes()
            project = project_from("The project", manifest, lambda n: (folder / n).read_bytes())
        return project, Receipt(project_id, revision)

    def recent(self, most: int = 8) -> list[Listing]:
        listings: list[Listing] = []
        for path in sorted(self.folder.glob(f"*/{MANIFEST}"), key=os.path.getmtime, reverse=True):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                saved_at = datetime.datetime.fromtimestamp(path.stat().st_mtime)
                name = str(json.loads(path.read_bytes())["name"])
                listings.append(Listing(path.parent.name, name, saved_at))
            if len(listings) == most:
                break
        return listings

    def _revision(self, project_id: str) -> str | None:
        try:
            return fingerprint_of((self.folder / project_id / MANIFEST).read_bytes())
        except OSError:
            return None
