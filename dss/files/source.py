"""Files as bytes, and the archives among them. Nothing is ever unpacked under its own name."""

import gzip
import io
import os
import secrets
import shutil
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from dss.errors import FileError
from dss.files import limits

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError)
_REPLACE_PAUSES_SECONDS = (0.01, 0.03, 0.1, 0.3, 0.6)


@dataclass(frozen=True)
class SourceFile:
    name: str
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if not self.content:
            raise FileError(f"{self.name} is empty.")

    @classmethod
    def open(cls, path: Path) -> "SourceFile":
        try:
            limits.check_bytes(path.name, path.stat().st_size, limits.MOST_FILE_BYTES)
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise FileError(f"{path} cannot be read: {error.strerror}.") from error

    @property
    def is_zip(self) -> bool:
        return self.content.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    def gunzipped(self) -> "SourceFile":
        """The file itself, unless it is compressed with gzip."""
        if not self.content.startswith(b"\x1f\x8b"):
            return self
        size = 0
        with _naming_damage(self.name):
            # Gzip states no size that can be trusted, so it is measured first.
            with gzip.open(io.BytesIO(self.content)) as stream:
                while piece := stream.read(16 * limits.MEGABYTE):
                    size += len(piece)
                    limit = limits.MOST_UNPACKED_BYTES
                    limits.check_bytes(self.name, size, limit, "unpacks to more than")
            return SourceFile(self.name, gzip.decompress(self.content))


class Archive:
    """A zip file. Python's reader stops at a member's stated size, so that size can be trusted."""

    def __init__(self, source: SourceFile, most_bytes: int = limits.MOST_STREAMED_BYTES) -> None:
        self.name = source.name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(source.content))
        except _DAMAGE as error:
            raise FileError(f"{self.name} is not a complete zip file.") from error
        members = self._zip.infolist()
        if len(members) > limits.MOST_ARCHIVE_MEMBERS:
            raise FileError(
                f"{self.name} holds {len(members):,} files; "
                f"the limit is {limits.MOST_ARCHIVE_MEMBERS:,}."
            )
        if any(member.flag_bits & 1 for member in members):
            raise FileError(f"{self.name} is protected by a password. Unpack it first.")
        limits.check_bytes(self.name, sum(m.file_size for m in members), most_bytes, "unpacks to")
        self.members = [m.filename for m in members if not m.is_dir() and not _hidden(m.filename)]

    def ending_in(self, *suffixes: str) -> list[str]:
        return [member for member in self.members if member.lower().endswith(suffixes)]

    def read(self, member: str) -> bytes:
        size = self._zip.getinfo(member).file_size
        limits.check_bytes(f"{self.name}: {member}", size, limits.MOST_UNPACKED_BYTES, "unpacks to")
        with self.stream(member) as stream:
            return stream.read(size)

    def source(self, member: str) -> SourceFile:
        return SourceFile(f"{self.name}: {member}", self.read(member))

    @contextmanager
    def stream(self, member: str) -> Iterator[IO[bytes]]:
        with _naming_damage(f"{self.name}: {member}"), self._zip.open(member) as stream:
            yield stream


def write_atomically(path: Path, content: bytes) -> None:
    """Whatever interrupts this, `path` holds either its old content or all of the new."""
    # Beside the file: on Windows, a draft from a temporary folder stays closed to colleagues.
    draft = path.parent / f".draft-{secrets.token_hex(8)}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as stream:
            if os.name == "posix":
                # Who may read the file stays as it was. Some shares keep no permissions.
                with suppress(OSError):
                    shutil.copymode(path, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        _replace_patiently(draft, path)
    except OSError as error:
        raise FileError(f"{path} cannot be written: {error.strerror}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace_patiently(draft: Path, path: Path) -> None:
    """Windows refuses while either file is open, if only for a moment in a virus scanner."""
    for pause_seconds in (0, *_REPLACE_PAUSES_SECONDS):
        time.sleep(pause_seconds)
        with suppress(PermissionError):
            draft.replace(path)
            return
    raise FileError(f"{path} cannot be replaced. It is read-only, or open in another program.")


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise FileError(f"{name} is damaged and cannot be unpacked ({error}).") from error


def _hidden(member: str) -> bool:
    path = PurePosixPath(member.replace("\\", "/"))
    return "__MACOSX" in path.parts or path.name.startswith(".")
