"""Columns that say yes or no, and those that say what became of an order."""

import re

import numpy as np
import pandas as pd

from dss.arrays import Bools
from dss.city.delivery_schemas import NOT_DELIVERED
from dss.files.columns import fold
from dss.files.numbers import is_blank
from dss.files.reader import Reader
from dss.files.text import as_text

YES = set("yes y true t 1 x open active current existing ja si oui".split())
NO = {"", *"no n false f 0 closed inactive candidate planned nee nein non".split()}

_CANCELLED = "cancelled canceled cancellation cancel"
_FLAG_WORDS = f"{_CANCELLED} failed refunded"
_NO_FLAG = "amount total fee count rate policy tax attempts items"
_NOT_ITS_OUTCOME = "marital courier rider driver email sms account risk"


def marks(reader: Reader, field: str, words: str) -> pd.Series | float:
    """1 where the column says yes or has one of the words, else 0. Missing with no such column."""
    if not (header := reader.matched.get(field)):
        return np.nan
    texts = reader.values[field]
    marked = texts.isin([t for t in texts.unique() if fold(t) in YES or re.search(words, fold(t))])
    what = field.replace("_", "-")
    reader.note(f"by {header}, {marked.sum():,} of {len(marked):,} rows are {what}")
    return marked.astype(float)


def set_aside_undelivered(reader: Reader, last_row: np.ndarray | None = None) -> None:
    """In a log of events, `last_row` gives for each row the position of its order's last one."""
    for header, undelivered in _undelivered_by(reader).items():
        reader.also_read.add(header)
        texts = as_text(reader.table.cells[header]).to_numpy()
        if last_row is not None:
            undelivered, texts = undelivered[last_row], texts[last_row]
        lost = undelivered & reader.sieve.kept
        if lost.any():
            reader.sieve.set_aside(lost, f"was not delivered, by {header}")
            said = ", ".join(text[:30] for text in pd.Series(texts[lost]).value_counts().index[:4])
            text = (
                f"by {header}, {lost.sum():,} rows were not delivered ({said}), and are set aside"
            )
            reader.doubt(text, columns={"status": ""})


def _undelivered_by(reader: Reader) -> dict[str, Bools]:
    """A shop may tell it in several columns, such as one for payment and one for delivery."""
    if "status" in reader.guess.left_out:
        return {}
    found, status_column = {}, reader.matched.get("status")
    for header, column in reader.guess.columns.items():
        is_free = header not in reader.matched.values() and "status" not in reader.options.columns
        if header != status_column and not (
            is_free and column.holds(f"status state {_FLAG_WORDS}")
        ):
            continue
        cells = reader.table.cells[header]
        texts = as_text(cells)
        distinct = texts.unique()
        if column.holds(_FLAG_WORDS) and not column.holds(_NO_FLAG):
            if column.time_kind and column.holds(_CANCELLED):
                found[header] = ~is_blank(cells)
            elif {fold(text) for text in distinct[:10]} <= YES | NO:
                found[header] = texts.str.lower().isin(YES).to_numpy()
        if header not in found and (header == status_column or column.holds("status state")):
            lost = [text for text in distinct[:200] if re.search(NOT_DELIVERED, fold(text))]
            if lost and (header == status_column or not column.holds(_NOT_ITS_OUTCOME)):
                found[header] = texts.isin(lost).to_numpy()
    return found
