"""The reference tables of the manual, written from the declarations that the product uses."""

from dss.city.schemas import KINDS
from dss.files.options import ReadOptions
from dss.studies.settings import SETTINGS


def _table(headers: list[str], rows: list[list[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def settings_table() -> str:
    rows = []
    for key, setting in SETTINGS.items():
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
        f"{settings_table()}\n\n"
        f"## Fields\n\nFor `--column LAYER.FIELD=HEADER`.\n\n{fields_table()}\n\n"
        f"## Reading options\n\nFor `--read LAYER.OPTION=VALUE`.\n\n{options_table()}\n"
    )


if __name__ == "__main__":
    print(manual_page(), end="")
