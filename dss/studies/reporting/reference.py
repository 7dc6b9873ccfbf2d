"""The reference tables of the manual, written from the declarations that the product uses."""

from collections.abc import Iterable

from dss.city.schemas import KINDS
from dss.files.options import ReadOptions
from dss.operation.overrides import VEHICLE_FIELDS
from dss.operation.vehicles import STARTING_VEHICLES
from dss.settings import UNLIMITED
from dss.studies.settings import Settings
from dss.studies.settings.aliases import ALIASES
from dss.studies.settings.keys import SETTINGS, STORED
from dss.studies.settings.presets import PRESETS, RELEASE_0_1


def _table(headers: list[str], rows: list[list[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def settings_table(keys: Iterable[str] = SETTINGS) -> str:
    rows = []
    for key, setting in ((key, SETTINGS[key]) for key in keys):
        allowed = ", ".join(setting.options) or (
            "text" if isinstance(setting.default, str) else "a list"
        )
        if setting.valid:
            allowed = f"{setting.valid[0]:,} to {setting.valid[1]:,}"
        default = str(setting.default or "none") if not setting.valid else f"{setting.default:g}"
        default = (
            "see its page" if isinstance(setting.default, tuple) and setting.default else default
        )
        rows.append([f"`{key}`", default, allowed, f"{setting.label}. {setting.about}"])
    return _table(["Key", "Default", "Allowed", "Meaning"], rows)


def vehicles_table() -> str:
    def cell(value: float | str) -> str:
        return (
            value if isinstance(value, str) else "no limit" if value == UNLIMITED else f"{value:g}"
        )

    rows = [
        [
            f"`{field}`",
            *(cell(getattr(v, field)) for v in STARTING_VEHICLES),
            f"{setting.label}. {setting.about}",
        ]
        for field, setting in VEHICLE_FIELDS.items()
    ]
    return _table(["Field", *(vehicle.name for vehicle in STARTING_VEHICLES), "Meaning"], rows)


def changed_defaults_table() -> str:
    now = Settings()
    then = now.changed(PRESETS[RELEASE_0_1])
    rows = [
        [f"`{key}`", f"{then.value(key):g}", f"{now.value(key):.4g}"]
        for key, setting in SETTINGS.items()
        if setting.valid and then.value(key) != now.value(key)
    ]
    return _table(["Key", "In release 0.1", "Now"], rows)


def fields_table() -> str:
    rows = [
        [f"`{kind}.{field}`", about]
        for kind, declared in KINDS.items()
        for field, about in declared.schema.descriptions().items()
    ]
    return _table(["Field", "Holds"], rows)


def options_table() -> str:
    options = {n: f.description for n, f in ReadOptions.model_fields.items() if f.description}
    return _table(["Option", "Meaning"], [[f"`{name}`", about] for name, about in options.items()])


def manual_page() -> str:
    return (
        "# Reference\n\nWritten by `make docs`.\n\n"
        f"## Settings\n\nFor `--set KEY=VALUE`. A key may leave out its group, and then means the\n"
        "step's own setting of that name. Lists are parted by commas.\n\n"
        f"{settings_table(STORED)}\n\n"
        "## Vehicles\n\nFor `--set operation.vehicles.NAME.FIELD=VALUE`. Amounts are in euros.\n\n"
        f"{vehicles_table()}\n\n"
        "## Keys of release 0.1\n\nThese stand for values of the [operation](operation.md).\n\n"
        f"{settings_table(ALIASES)}\n\n"
        "### Defaults that differ\n\n`--preset release-0.1` brings the old ones back.\n\n"
        f"{changed_defaults_table()}\n\n"
        f"## Fields\n\nFor `--column LAYER.FIELD=HEADER`.\n\n{fields_table()}\n\n"
        f"## Reading options\n\nFor `--read LAYER.OPTION=VALUE`.\n\n{options_table()}\n"
    )


if __name__ == "__main__":
    print(manual_page(), end="")
