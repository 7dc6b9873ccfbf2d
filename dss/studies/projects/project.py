"""A project and its file: project.json, and Parquet parts named after their content."""

import json
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, field, replace
from typing import Any

from pydantic import BaseModel, ValidationError, field_validator
from pydantic_core import to_json

from dss.city.layers import City, Layer, fingerprint_of
from dss.city.schemas import KINDS
from dss.errors import FileError, SettingError
from dss.files import limits
from dss.files.exports import zip_bytes
from dss.files.geography import Box
from dss.files.parquet import frame_from_bytes
from dss.files.records import Doubt
from dss.files.source import Archive, SourceFile
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.fingerprint import inputs_key
from dss.studies.projects.migrations import FORMAT_VERSION, migrated
from dss.studies.projects.scenarios import Scenario, Scenarios
from dss.studies.reporting.report import Report
from dss.studies.settings import Settings
from dss.studies.settings.keys import STORED

MANIFEST = "project.json"
SUFFIX = ".hexmile"


@dataclass(frozen=True, eq=False)
class Project:
    city: City
    settings: Settings = field(default_factory=Settings)
    results: dict[str, Report] = field(default_factory=dict)
    scenarios: Scenarios = ()
    unknown_settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By group: those of its file that this Hexmile does not know. They are saved again."""

    @property
    def notes(self) -> list[str]:
        keys = [
            f"{group}.{name}" for group, values in self.unknown_settings.items() for name in values
        ]
        said = f"The project has settings that this Hexmile does not know: {', '.join(keys)}."
        return [f"{said} They are kept, and have no effect."] if keys else []

    def key(self, groups: Iterable[str], *question: object) -> str:
        """A fingerprint of the layers, these groups of settings and what else is asked."""
        layers = [(layer.kind, layer.fingerprint, layer.generated) for layer in self.city.layers]
        return inputs_key(layers, self.settings.stored(groups), *question)

    def stamped(self, report: Report, groups: Iterable[str], key: str) -> Report:
        """With what tells later whether it is current, and the settings that made it."""
        return replace(report, key=key, settings=self.settings.listing(groups))

    def current(self, name: str) -> Report | None:
        """A question's result, if it is for this city and these settings."""
        question, report = QUESTIONS[name], self.results.get(name)
        return (
            report
            if report and report.key == self.key(question.groups, question.study.__name__)
            else None
        )


class _SavedLayer(BaseModel):
    kind: str
    file: str
    generated: bool
    rows: str
    set_aside: str
    box: tuple[float, float, float, float] | None
    credit: str
    rows_read: int
    rows_set_aside: int
    notes: tuple[str, ...]
    columns: dict[str, str]
    passed_over: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()

    @field_validator("kind")
    @classmethod
    def _known(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f"{kind} is not a kind of layer")
        return kind


class _SavedReport(BaseModel):
    headline: str
    figures: dict[str, Any]
    tables: dict[str, str]
    notes: tuple[str, ...]
    generated: tuple[str, ...]
    key: str
    settings: dict[str, dict[str, Any]] = {}


class _SavedScenario(BaseModel):
    name: str
    question: str
    report: _SavedReport
    layers: tuple[str, ...]
    baseline: bool

    @field_validator("question")
    @classmethod
    def _known(cls, question: str) -> str:
        if question not in QUESTIONS:
            raise ValueError(f"{question} is not a question")
        return question


class _Manifest(BaseModel):
    format_version: int
    name: str
    sample: str | None
    layers: list[_SavedLayer]
    settings: Settings
    results: dict[str, _SavedReport]
    scenarios: list[_SavedScenario] = []


_AS_THEY_ARE = _SavedLayer.model_fields.keys() - {"rows", "set_aside", "box"}
_REPORT_TEXTS = _SavedReport.model_fields.keys() - {"tables"}


def members_of(project: Project) -> dict[str, bytes]:
    """The files of a project. The manifest comes last, as it must be written last."""
    members = {}

    def part(content: bytes, fingerprint: str | None = None) -> str:
        name = f"{fingerprint or fingerprint_of(content)}.parquet"
        members[name] = content
        return name

    layers = [
        _SavedLayer(
            rows=part(layer.stored_rows, layer.fingerprint),
            set_aside=part(layer.stored_set_aside),
            box=astuple(layer.box) if layer.box else None,
            **{name: getattr(layer, name) for name in _AS_THEY_ARE},
        )
        for layer in project.city.layers
    ]

    def saved(report: Report) -> _SavedReport:
        return _SavedReport(
            tables={name: part(content) for name, content in report.stored_tables.items()},
            **{name: getattr(report, name) for name in _REPORT_TEXTS},
        )

    manifest = _Manifest(
        format_version=FORMAT_VERSION,
        name=project.city.name,
        sample=project.city.sample,
        layers=layers,
        settings=project.settings,
        results={title: saved(report) for title, report in project.results.items()},
        scenarios=[
            _SavedScenario.model_validate(vars(s) | {"report": saved(s.report)})
            for s in project.scenarios
        ],
    )
    content = manifest.model_dump(mode="json", warnings=False)
    for group, values in project.unknown_settings.items():
        content["settings"].setdefault(group, {}).update(values)
    return {**members, MANIFEST: to_json(content, indent=1, inf_nan_mode="null")}


def project_from(name: str, manifest_json: bytes, read: Callable[[str], bytes]) -> Project:
    """`read` fetches a part, or raises KeyError or OSError."""
    manifest, unknown = _manifest(name, manifest_json)

    def part(member: str) -> bytes:
        try:
            content = read(member) if member.removesuffix(".parquet").isalnum() else b""
        except (KeyError, OSError) as error:
            raise FileError(f"{name} is incomplete: its part {member} is missing.") from error
        if member != f"{fingerprint_of(content)}.parquet":
            raise FileError(f"{name} is damaged: its part {member} has changed.")
        return content

    layers = tuple(
        Layer(
            fingerprint=saved.rows.removesuffix(".parquet"),
            stored_rows=part(saved.rows),
            stored_set_aside=part(saved.set_aside),
            box=Box(*saved.box) if saved.box else None,
            **{field: getattr(saved, field) for field in _AS_THEY_ARE},
        )
        for saved in manifest.layers
    )

    def opened(saved: _SavedReport) -> Report:
        return Report(
            tables={table: frame_from_bytes(name, part(m)) for table, m in saved.tables.items()},
            **{field: getattr(saved, field) for field in _REPORT_TEXTS},
        )

    results = {title: opened(saved) for title, saved in manifest.results.items()}
    scenarios = tuple(
        Scenario(s.name, s.question, opened(s.report), s.layers, s.baseline)
        for s in manifest.scenarios
    )
    city = City(manifest.name, layers, manifest.sample)
    return Project(city, manifest.settings, results, scenarios, unknown)


def _manifest(name: str, content: bytes) -> tuple[_Manifest, dict[str, dict[str, Any]]]:
    """In today's format, and the settings that were taken out of it as unknown."""
    try:
        saved = json.loads(content)
        if (version := saved["format_version"]) > FORMAT_VERSION:
            raise FileError(
                f"{name} was saved by a newer Hexmile (format {version}; this one reads up to "
                f"{FORMAT_VERSION}). Upgrade to open it."
            )
        saved = migrated(saved)
        unknown = _take_unknown(saved["settings"])
        return _Manifest.model_validate(saved), unknown
    except SettingError as error:
        raise FileError(f"{name} is damaged: in {MANIFEST}, {error}") from error
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise FileError(f"{name} is damaged: {where} in {MANIFEST}: {first['msg']}.") from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise FileError(f"{name} is damaged: {MANIFEST} cannot be read.") from error


def _take_unknown(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    unknown: dict[str, dict[str, Any]] = {}
    for group in [group for group in settings if group != "overrides"]:
        for name in [name for name in settings[group] if f"{group}.{name}" not in STORED]:
            unknown.setdefault(group, {})[name] = settings[group].pop(name)
        if not settings[group]:
            del settings[group]
    return unknown


def project_file(project: Project) -> bytes:
    return zip_bytes(members_of(project))


def open_project_file(source: SourceFile) -> Project:
    archive = Archive(source, limits.MOST_UNPACKED_BYTES) if source.is_zip else None
    if archive is None or MANIFEST not in archive.members:
        raise FileError(f"{source.name} is not a Hexmile project.")
    return project_from(source.name, archive.read(MANIFEST), archive.read)
