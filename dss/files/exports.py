"""Tables as CSV and GeoJSON. People's text stays text in a spreadsheet and in a file's name."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import pandas as pd
import shapely
from pandas.api.types import is_float_dtype

from dss.files.shapes import Shapes

_FORMULA = "\\s*[=+\\-@\t\r\uff1d\uff0b\uff0d\uff20]"
_NUMBER = r"-\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_SEPARATORS = ",;\t"
# A minus before nothing but figures is a coordinate, as in a pair of them or in WKT.
_INNER_FORMULA = r"""(?=[ "]*(?:[=+@\uff1d\uff0b\uff0d\uff20]|-(?![-\d.() ]*(?:[,;\t\r\n]|$))))"""


def csv_bytes(table: pd.DataFrame, semicolons: bool = False, decimals: int = 6) -> bytes:
    """UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe before it.

    With `semicolons` it has decimal commas, and the mark by which Excel knows UTF-8.
    """
    table, separator = table.copy(), ";" if semicolons else ","
    for header in table:
        if is_float_dtype(table[header]):
            table[header] = table[header].round(decimals) + 0.0
        elif table[header].dtype.kind == "O":
            table[header] = _defused(table[header], separator)
    table.columns = pd.Index(_defused(table.columns.to_series(), separator))
    form = {"sep": ";", "decimal": ","} if semicolons else {}
    text = table.to_csv(index=False, lineterminator="\r\n", **form)
    return str(text).encode("utf-8-sig" if semicolons else "utf-8")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    as_text = {"strings_to_formulas": False, "strings_to_urls": False}
    with pd.ExcelWriter(buffer, "xlsxwriter", engine_kwargs={"options": as_text}) as book:
        for name, table in sheets.items():
            sheet = book.book.add_worksheet(name[:31])
            # Otherwise {=...} would still be taken for a formula.
            sheet.add_write_handler(str, _write_text)
            table.to_excel(book, sheet_name=name[:31], index=False, freeze_panes=(1, 0))
            sheet.set_column(0, table.shape[1], 16)
    return buffer.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    return sheet.write_string(row, column, text, *style) if text else None


def _defused(cells: pd.Series, separator: str) -> pd.Series:
    text = cells.astype("str").fillna("")
    text = text.mask(text.str.match(_FORMULA) & ~text.str.fullmatch(_NUMBER), "'" + text)
    # A spreadsheet that expects another separator splits a cell there, and overlooks its quotes.
    splits = f"[{_SEPARATORS.replace(separator, '')}\r\n]"
    if (may_split := text.str.contains(splits)).any():
        inner = re.compile(splits + _INNER_FORMULA)
        text[may_split] = [inner.sub(r"\g<0>'", cell) for cell in text[may_split]]
    return text


def as_before_export(cells: pd.Series) -> pd.Series:
    """Text without the apostrophes that `csv_bytes` gave it."""
    inner = re.compile(f"([{_SEPARATORS}\r\n])'{_INNER_FORMULA}")
    return cells.str.removeprefix("'").str.replace(inner, r"\1", regex=True)


def geojson_bytes(table: pd.DataFrame, shapes: Shapes) -> bytes:
    outlines = shapely.to_geojson(shapely.orient_polygons(shapes))
    rows = json.loads(table.to_json(orient="records", double_precision=6))
    features = [
        {"type": "Feature", "properties": row, "geometry": json.loads(outline)}
        for row, outline in zip(rows, outlines, strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False).encode()


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def file_stem(title: str) -> str:
    """A name that is safe on every system."""
    return re.sub(r"\W+", "-", title).strip("-_")[:60] or "project"
