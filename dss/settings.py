"""How a setting is declared. Sliders, `--set`, the project file and the docs all come from it."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args, get_origin

import h3
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


def _split(cells: Any) -> Any:
    return cells.replace(",", " ").split() if isinstance(cells, str) else cells


def _are_cells(cells: tuple[str, ...]) -> tuple[str, ...]:
    for cell in cells:
        if len(cell) != 15 or not cell.isalnum() or not h3.is_valid_cell(cell):
            raise ValueError(f"{cell} is not an H3 id")
    return tuple(sorted({cell.lower() for cell in cells}))


Cells = Annotated[tuple[str, ...], BeforeValidator(_split), AfterValidator(_are_cells)]

MONEY = (0, 1_000_000_000)
"""As a setting's valid range, it also marks the setting as an amount of money."""

UNLIMITED = 1_000_000
"""Stands for no limit on a range or a load, as JSON has no infinity."""


class Group(BaseModel):
    """Settings that belong together. Frozen, so that a group can key a cache."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def number(
    default: float | None,
    title: str,
    about: str,
    unit: str,
    slider: tuple[float, float, float],
    valid: tuple[float, float] | None = None,
) -> Any:
    """`slider` is the usual range and its step. Typed values may use all of `valid`."""
    least, most = valid or slider[:2]
    extra: dict[str, Any] = {"unit": unit, "slider": slider, "valid": (least, most)}
    return Field(
        default, title=title, description=about, ge=least, le=most, json_schema_extra=extra
    )


def search_seconds(default: float) -> Any:
    about = (
        "A longer search may find a better plan, or prove this one. It ends early if no better "
        "plan can exist. A time that you set is also a deadline."
    )
    return number(default, "Time to search", about, "s", (1, 120, 1), (0.01, 86_400))


def choice(default: Any, title: str, about: str, words: dict[str, str] | None = None) -> Any:
    """`words` has what a page shows for those options whose names would not be understood."""
    extra: dict[str, Any] = {"option_words": tuple((words or {}).items())}
    return Field(default, title=title, description=about, json_schema_extra=extra)


@dataclass(frozen=True)
class Setting:
    """What is known about one setting."""

    key: str
    title: str
    about: str
    default: Any
    unit: str = ""
    slider: tuple[float, float, float] | None = None
    valid: tuple[float, float] | None = None
    options: tuple[str, ...] = ()
    is_whole: bool = False
    option_words: tuple[tuple[str, str], ...] = ()

    @property
    def is_money(self) -> bool:
        return self.valid == MONEY

    def words_for(self, option: str) -> str:
        return dict(self.option_words).get(option, option.replace("_", " ").capitalize())

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def describe(prefix: str, group: type[Group]) -> list[Setting]:
    settings = []
    for name, field in group.model_fields.items():
        if not field.description:
            continue
        extra: Any = field.json_schema_extra or {}
        kind = field.annotation
        settings.append(
            Setting(
                f"{prefix}.{name}",
                field.title or name,
                field.description,
                field.default,
                options=get_args(kind) if get_origin(kind) is Literal else (),
                is_whole=int in (kind, *get_args(kind)),
                **extra,
            )
        )
    return settings
