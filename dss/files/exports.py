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


def csv_bytes(table: pd.DataFrame, semicolons: bool = False, decimals: int = 6) -> bytes:
    """UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe before it.

    With `semicolons` it has decimal commas, and the mark by which Excel knows UTF-8.
    """
    table = table.copy()
    for header in table:
        if is_float_dtype(table[header]):
            table[header] = table[header].round(decimals) + 0.0
        elif table[header].dtype == object or isinstance(table[header].dtype, pd.StringDtype):
            table[header] = _defused(table[header])
    table.columns = pd.Index(_defused(table.columns.to_series()))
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


def _defused(cells: pd.Series) -> pd.Series:
    text = cells.astype("str").fillna("")
    return text.mask(text.str.match(_FORMULA) & ~text.str.fullmatch(_NUMBER), "'" + text)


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
