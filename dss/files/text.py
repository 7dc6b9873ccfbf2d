"""From bytes in any usual encoding to UTF-8, and from any cell to text."""

import codecs
import datetime
import re
from typing import Any, NamedTuple

import pandas as pd

from dss.errors import ChoiceNeededError, FileError
from dss.files.code_pages import SAMPLE_BYTES, decodes, likely_code_page, sample_words
from dss.files.geography import Box
from dss.files.source import SourceFile

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Decoded(NamedTuple):
    content: bytes
    """UTF-8 with no byte order mark."""
    notes: list[str]
    guessed_encoding: str | None


def to_utf8(source: SourceFile, encoding: str | None = None, near: Box | None = None) -> Decoded:
    """`near` is where the data lies, which hints at the code page if it must be guessed."""
    content, notes, guess = source.content, [], None
    encoding = encoding or evident_encoding(content)
    if encoding is None and is_damaged_utf8(content):
        content, encoding = content.decode(errors="replace").encode(), "utf-8"
        notes.append(f"{source.name} has a few bytes that are not UTF-8; each shows as \ufffd.")
    if encoding is None:
        encoding = guess = likely_code_page(content, near)
        notes.append(
            f"{source.name} is not UTF-8; its text was read as {encoding}. If words such as "
            f"{', '.join(sample_words(content, encoding))} look wrong, choose the encoding."
        )
    try:
        if encoding != "utf-8" or not content.isascii():
            content = content.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
    except LookupError as error:
        raise FileError(f"{source.name}: there is no encoding named {encoding}.") from error
    except UnicodeError as error:
        message = f"{source.name} is not valid {encoding} text. Choose its encoding."
        raise ChoiceNeededError(message, "encoding", likely_code_page(content, near)) from error
    if b"\x00" in content[:SAMPLE_BYTES].rstrip(b"\x00"):
        raise FileError(f"{source.name} is not a table or map in a format that Hexmile reads.")
    return Decoded(content, notes, guess)


def evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if content.isascii() or decodes(content, "utf-8") else None


def is_damaged_utf8(content: bytes) -> bool:
    """Text in a code page hardly ever forms a valid UTF-8 letter by chance."""
    text = content[:SAMPLE_BYTES].decode(errors="replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - broken > 2 * broken


def header_words(header: str) -> list[str]:
    """In lower case, split at signs, digits and the humps of camel case."""
    return re.findall(r"h3|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())


def as_text(cells: pd.Series) -> pd.Series:
    """Each cell as trimmed text; a missing one is empty."""
    if not isinstance(cells.dtype, pd.StringDtype):
        cells = pd.Series([cell_text(cell) for cell in cells], cells.index, "str")
    return cells.fillna("").str.strip()


def narrowed(text: pd.Series) -> pd.Series:
    """With plain digits and spaces for full-width and no-break ones. For numbers and times only."""
    return text if text.str.isascii().all() else text.str.normalize("NFKC")


def unmistakable_text(cell: Any) -> str:
    """For a column of both text and numbers. 1.234 could be taken for a thousand; 1.2340 cannot."""
    text = cell_text(cell)
    return f"{text}0" if type(cell) is float and re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text


def cell_text(cell: Any) -> str:
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else str(cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, bytes):
        return cell.hex()
    if not isinstance(cell, str) and hasattr(cell, "__len__") and not isinstance(cell, dict):
        return " | ".join(map(cell_text, cell))
    return str(cell)
