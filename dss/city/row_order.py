"""One order for a layer's rows, so that the order in a file changes no answer.

Searches take their rows in turn, and what is generated for a row is drawn by its position. Rows go
by time and then by id or name, which is how most files have them already.
"""

import pandas as pd

_TIME_COLUMNS = {"orders": "time", "trips": "time", "shifts": "start"}
_UNTIMED = ("stores", "riders", "neighbours", "venues", "hub_sites", "pickup_sites")


def in_standard_order(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    if kind == "customers":
        # A customer's first row is their home, so their own rows keep their order.
        keys = _label_keys(rows["customer"])
        keys.append(_digests(rows).where(rows["customer"] == "", 0))
    elif kind in _TIME_COLUMNS or kind in _UNTIMED:
        keys = [rows[_TIME_COLUMNS[kind]]] if kind in _TIME_COLUMNS else []
        keys += [key for name in ("id", "name") if name in rows for key in _label_keys(rows[name])]
        if "id" not in rows or not rows["id"].is_unique:
            keys.append(_digests(rows))
    else:
        return rows
    table = pd.concat(keys, axis=1, ignore_index=True)
    order = table.sort_values(list(table), kind="stable").index
    return rows if order.equals(rows.index) else rows.loc[order]


def _label_keys(labels: pd.Series) -> list[pd.Series]:
    """By the words, and then by the number at their end, so that S9 comes before S10."""
    labels = labels.fillna("")
    return [labels.str.rstrip("0123456789"), labels.str.len(), labels]


def _digests(rows: pd.DataFrame) -> pd.Series:
    """Parts the rows that nothing else does, by all that they hold."""
    digests: pd.Series = pd.util.hash_pandas_object(rows, index=False)
    return digests
