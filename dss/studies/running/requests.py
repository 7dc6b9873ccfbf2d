"""From what a command or a program asks for to a project, and from there to an answer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from dss.city.downloading import download_city
from dss.city.layers import City, Layer
from dss.city.loading import load_layer
from dss.city.locating import Directory
from dss.city.proposing import proposed_kind
from dss.errors import (
    AddressesNeededError,
    AxesDisagreeError,
    ChoiceNeededError,
    ColumnNeededError,
    FileError,
    MirroredError,
    SettingError,
)
from dss.files.options import ReadOptions
from dss.files.osm_services import Services
from dss.files.source import SourceFile
from dss.files.whereabouts import described
from dss.solving.result import Control
from dss.studies.catalogue import BACKTEST, QUESTIONS, READING_ORDER, Question
from dss.studies.learning.realism import note_on_realism
from dss.studies.projects.project import Project, open_project_file
from dss.studies.projects.samples import DEFAULT_SAMPLE, sample_project
from dss.studies.reporting.report import Report
from dss.studies.running.terms import notes_on_terms
from dss.studies.settings import full_key
from dss.studies.settings.groups import GROUPS
from dss.studies.settings.presets import PRESETS, preset_at
from dss.studies.zones import grid

GRID = Question("grid", "City", "Grid and access", "", grid.GROUPS, "")

_OF_A_MAP = ("streets", "venues", "pickup_sites", "transit")
"""A file for one of these layers may be an OpenStreetMap extract, and then knows addresses too."""


@dataclass(frozen=True)
class Request:
    sample: str | None
    preset: str | None
    project: Path | None
    place: str | None
    files: dict[str, list[Path]]
    """By kind of layer, in the order of reading: those that place the city come first."""
    columns: list[str]
    reads: list[str]
    sets: list[str]

    @property
    def paths(self) -> list[Path]:
        return [path for paths in self.files.values() for path in paths]


def files_by_kind(named: dict[str, list[Path]], unnamed: list[Path]) -> dict[str, list[Path]]:
    """For a `Request`. Each unnamed file joins the layer that it seems to be."""
    files = {kind: list(named.get(kind, ())) for kind in READING_ORDER}
    for path in unnamed:
        files[proposed_kind(SourceFile.open(path))].append(path)
    return {kind: paths for kind, paths in files.items() if paths}


def project_for(request: Request, groups: Iterable[str]) -> Project:
    """Files replace the same layers of a sample or project. Alone, they are a city of their own."""
    changes: dict[str, Any] = {
        full_key(key, groups): value for key, value in pairs("--set", request.sets)
    }
    options = _read_options(request)
    preset = request.preset if request.preset in PRESETS else None
    project = _starting_point(replace(request, preset=None) if preset else request)
    settings = project.settings
    if preset:
        settings = settings.changed(preset_at(preset, settings.operation.price_level))
    settings = settings.changed(changes)
    city = _with_files(project.city.without(*request.files), request.files, options)
    return with_fitted_times(replace(project, city=city, settings=settings), changes)


def with_fitted_times(project: Project, changes: dict[str, Any]) -> Project:
    """Where the settings ask for them. Values among the `changes` stay as they were given."""
    if project.settings.history.times != "fitted":
        return project
    return replace(
        project, settings=BACKTEST.function("adopted")(project.city, project.settings, changes)
    )


def question_of(step: str) -> Question:
    return {**QUESTIONS, BACKTEST.name: BACKTEST}.get(step, GRID)


def nearest_first(*questions: Question) -> list[str]:
    """The groups in which a short key is looked for."""
    return [*(group for question in questions for group in question.groups[::-1]), *GROUPS]


def answer(project: Project, step: str, control: Control[Report] | None = None) -> Report:
    question, city, settings = question_of(step), project.city, project.settings
    if question is GRID:
        report = grid.with_reach(grid.study_grid(city, settings), city, settings)
    else:
        report = question.study(city, settings, control or Control())
    key = project.key(question.groups, question.study.__name__)
    return project.stamped(report, question.groups, key)


def notes_beside(project: Project, step: str) -> list[str]:
    """What a page would show above the answer."""
    notes = [*project.notes, *notes_on_terms(project.settings, step)]
    if far := note_on_realism(project.city, project.settings, step):
        notes.append(f"{far} Set history.times=fitted to plan with what the history tells.")
    return notes


def _starting_point(request: Request) -> Project:
    named = {"--sample": request.sample, "--project": request.project, "--place": request.place}
    if len(given := [flag for flag, value in named.items() if value]) > 1:
        raise SettingError(f"Give only one of {' and '.join(given)}.")
    if request.preset and not request.sample:
        raise SettingError(
            "--preset needs a textbook grid, such as --sample textbook-12-random, or is one of "
            f"{', '.join(PRESETS)}."
        )
    if request.project:
        return open_project_file(SourceFile.open(request.project))
    if request.place:
        return Project(download_city(request.place, Services()))
    if request.sample or not request.files:
        return sample_project(request.sample or DEFAULT_SAMPLE, request.preset)
    return Project(City(next(iter(request.files.values()))[0].stem))


def _with_files(start: City, files: dict[str, list[Path]], options: dict[str, ReadOptions]) -> City:
    city = start
    maps = [path for kind in _OF_A_MAP for path in files.get(kind, ())]
    for kind, paths in files.items():
        try:
            # Files of one kind do not judge each other: they may be the parts of a region.
            directory = Directory(city, maps)
            city = city.adding(
                *(_load(kind, path, options[kind], city, directory) for path in paths)
            )
        except (AxesDisagreeError, MirroredError) as error:
            kinds = _kinds_to_swap(error, kind, city, options)
            swapped = {k: options[k].model_copy(update={"axes": "swapped"}) for k in kinds}
            city = _with_files(start, files, options | swapped)
            note = (
                f"The {kind} and the data before them disagreed on which is latitude and which "
                f"longitude. With the {' and '.join(kinds)} swapped, the city lies at "
                f"{described(*city.box.centre) if city.box else 'no known place'}."
            )
            noted = city.only(*kinds).layers[0]
            layers = (replace(x, notes=(*x.notes, note)) if x is noted else x for x in city.layers)
            return replace(city, layers=tuple(layers))
    return city


def _kinds_to_swap(
    error: AxesDisagreeError | MirroredError, kind: str, city: City, options: dict[str, ReadOptions]
) -> list[str]:
    """The side to read again. Columns of numbers get swapped far more often than maps do."""
    placed = [layer for layer in city.layers if layer.box]
    earlier = list(dict.fromkeys(layer.kind for layer in placed if layer.kind in options))
    is_told = any(options[other].axes for other in earlier)
    in_columns = all(
        layer.kind in options and any(field.endswith("lat") for field in layer.columns)
        for layer in placed
    )
    is_mirrored = isinstance(error, MirroredError)
    blames_earlier = isinstance(error, MirroredError) or error.earlier_look_swapped
    if placed and blames_earlier and in_columns and not is_told:
        return earlier
    if placed and not is_mirrored and (is_told or not (blames_earlier or in_columns)):
        return [kind]
    ways = [" ".join(f"--read {other}.axes=swapped" for other in earlier)] if earlier else []
    ways += [] if is_mirrored else [f"--read {kind}.axes=swapped"]
    raise FileError(f"{error} For example: {' or '.join(ways)}" if ways else str(error)) from error


def _load(kind: str, path: Path, options: ReadOptions, city: City, directory: Directory) -> Layer:
    try:
        return load_layer(kind, SourceFile.open(path), options, city.box, directory)
    except AddressesNeededError as error:
        raise FileError(f"{error} Give it with --addresses FILE") from error
    except ColumnNeededError as error:
        raise FileError(f"{error} Name it with --column {kind}.{error.field}=HEADER") from error
    except AxesDisagreeError:
        raise
    except ChoiceNeededError as error:
        flag = f"--read {kind}.{error.option}={error.example}"
        raise FileError(f"{error} For example: {flag}") from error


def pairs(flag: str, texts: list[str]) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise SettingError(f"{flag} {text} has no value. Write {flag} {text}=VALUE.")
    return [(key.strip(), value.strip()) for key, value in (text.split("=", 1) for text in texts)]


def _read_options(request: Request) -> dict[str, ReadOptions]:
    chosen: dict[str, dict[str, Any]] = {kind: {"columns": {}} for kind in request.files}
    known = [name for name in ReadOptions.model_fields if name != "columns"]
    for flag, texts in (("--column", request.columns), ("--read", request.reads)):
        for key, value in pairs(flag, texts):
            layer, _, name = key.replace("-", "_").partition(".")
            if layer not in chosen or not name:
                layers = ", ".join(chosen) or "none is given"
                raise SettingError(f"{flag} {key}: begin with a file's layer and a dot ({layers}).")
            if flag == "--read" and name not in known:
                raise SettingError(f"--read {key}: the options are {', '.join(known)}.")
            (chosen[layer]["columns"] if flag == "--column" else chosen[layer])[name] = value
    options = {}
    for kind, values in chosen.items():
        try:
            options[kind] = ReadOptions(**values)
        except ValidationError as error:
            first = error.errors()[0]
            raise SettingError(f"--read {kind}.{first['loc'][0]}: {first['msg']}.") from error
    return options
