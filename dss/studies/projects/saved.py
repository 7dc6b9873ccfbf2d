"""Projects on the server's disk, each in a folder named by an id that cannot be guessed.

A save writes the new parts, then replaces the manifest in one step, then clears what is no longer
used. A kill at any moment leaves the last complete save.
"""

import contextlib
import datetime
import json
import re
import secrets
import shutil
import threading
from dataclasses import dataclass
from pathlib import Path

from dss.city.layers import fingerprint_of
from dss.errors import FileError
from dss.files.source import write_atomically
from dss.folders import home
from dss.studies.projects.project import MANIFEST, Project, members_of, project_from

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


class SavedProjects:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or home() / "projects"

    def save(self, project: Project, receipt: Receipt | None) -> Receipt:
        """Saves under a new id if there is no receipt, or if someone else has saved since."""
        members = members_of(project)
        with _one_at_a_time:
            current = receipt is not None and self._revision(receipt.project_id) == receipt.revision
            project_id = receipt.project_id if receipt and current else secrets.token_hex(16)
            folder = self.folder / project_id
            self._make_folder()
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

    def delete(self, project_id: str) -> None:
        """The manifest goes first, so that no half of a project can ever be opened."""
        if not _ID.fullmatch(project_id):
            raise FileError("This server has no project at that link.")
        folder = self.folder / project_id
        with _one_at_a_time:
            try:
                (folder / MANIFEST).unlink(missing_ok=True)
                if folder.exists():
                    shutil.rmtree(folder)
            except OSError as error:
                raise FileError(f"{folder} cannot be deleted: {error.strerror}.") from error

    def recent(self, most: int | None = 8) -> list[Listing]:
        """The latest first. A damaged project is listed too, so that it can be deleted."""
        saves = []
        for path in self.folder.glob(f"*/{MANIFEST}"):
            with contextlib.suppress(OSError):
                if _ID.fullmatch(path.parent.name):
                    saves.append((path.stat().st_mtime, path))
        return [
            Listing(path.parent.name, _name_in(path), datetime.datetime.fromtimestamp(seconds))
            for seconds, path in sorted(saves, reverse=True)[:most]
        ]

    def _make_folder(self) -> None:
        """Closed to other accounts: the names in it are the projects' links."""
        # If this fails, so does the first write, which says why.
        with contextlib.suppress(OSError):
            self.folder.mkdir(mode=0o700, parents=True)

    def _revision(self, project_id: str) -> str | None:
        try:
            return fingerprint_of((self.folder / project_id / MANIFEST).read_bytes())
        except OSError:
            return None


def _name_in(manifest: Path) -> str:
    try:
        return str(json.loads(manifest.read_bytes())["name"])
    except (OSError, ValueError, KeyError, TypeError):
        return "A damaged project"
