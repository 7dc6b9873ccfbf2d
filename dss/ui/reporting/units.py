"""Amounts in the planner's currency, and distances in their unit."""

from dataclasses import replace

import pandas as pd

from dss.operation.units import KM_PER_MILE, in_miles, sign_of
from dss.settings import Setting
from dss.ui.frame import session
from dss.ui.reporting.text import plain


def money_text(value: float) -> str:
    """For tooltips and charts."""
    return session.project().settings.operation.money(value)


def money(value: float) -> str:
    """For Markdown, where a dollar sign would begin a formula."""
    return plain(money_text(value))


def distance(km: float, decimals: int = 1) -> str:
    return session.project().settings.operation.distance(km, decimals)


def priced(title: str) -> str:
    """The title of an axis or a column of amounts."""
    sign = sign_of(session.project().settings.operation.currency)
    return f"{title} ({sign})" if sign else title


def as_shown(setting: Setting) -> tuple[Setting, float]:
    """With the planner's currency and unit, and the factor from a stored value to a shown one."""
    operation = session.project().settings.operation
    unit, factor = (
        in_miles(setting.unit) if operation.distance_unit == "miles" else (setting.unit, 1.0)
    )
    if setting.is_money:
        unit = f"{sign_of(operation.currency)} {unit}".strip()
    return replace(setting, unit=unit), factor


def with_distances(rows: pd.DataFrame) -> pd.DataFrame:
    """With its columns of km in miles, where the planner uses those."""
    if session.project().settings.operation.distance_unit != "miles":
        return rows
    names = [name for name in rows if name == "km" or name.endswith(("_km", " km"))]
    rows = rows.assign(**{name: (rows[name] / KM_PER_MILE).round(1) for name in names})
    return rows.rename(columns={name: name.removesuffix("km") + "miles" for name in names})
