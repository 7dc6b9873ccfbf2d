"""One visitor's project. It holds the truth, not the widgets, and is saved as it changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from dss.city.layers import City
from dss.errors import FileError, HexmileError
from dss.solving.job import Job
from dss.studies.projects.project import Project
from dss.studies.projects.samples import sample_project
from dss.studies.projects.saved import Receipt, SavedProjects
from dss.studies.projects.scenarios import Scenario, Scenarios, restored
from dss.studies.reporting.report import Report
from dss.studies.settings.presets import preset_at
from dss.ui.frame.state import STATE

_LINK = "project"


@dataclass(frozen=True)
class Watched:
    job: Job[Report]
    stage: object
    """What the page shows of it."""
    redraw_at: float
    """When a report that is neither its first nor its last may be shown, by `time.monotonic`."""


@dataclass
class Visit:
    project: Project
    receipt: Receipt | None = None
    """None until the first change, so that looking at a sample leaves nothing on disk."""
    save_fault: str | None = None
    jobs: dict[str, tuple[str, Job[Report]]] = field(default_factory=dict)
    """By the name of the result: the key of the inputs, and the job that is at work on them."""
    watched: list[Watched] = field(default_factory=list)
    """The jobs that the page shows, each with how far it had come."""
    complaints: list[str] = field(default_factory=list)
    shown_complaints: list[str] = field(default_factory=list)


def visit() -> Visit:
    if "visit" not in STATE:
        try:
            linked = st.query_params.get(_LINK)
            STATE["visit"] = (
                Visit(*SavedProjects().open(linked)) if linked else Visit(sample_project())
            )
        except FileError as error:
            complaint = f"{error} The sample is shown instead."
            STATE["visit"] = Visit(sample_project(), complaints=[complaint])
    current: Visit = STATE["visit"]
    return current


def project() -> Project:
    return visit().project


def link_parameters() -> dict[str, str]:
    receipt = visit().receipt
    return {_LINK: receipt.project_id} if receipt else {}


def show_link() -> None:
    """Keep the project's id in the address bar, so that a reload or a bookmark finds it."""
    if st.query_params.to_dict() != link_parameters():
        st.query_params.from_dict(link_parameters())


def change_settings(values: Mapping[str, Any]) -> None:
    try:
        _change(replace(project(), settings=project().settings.changed(values)))
    except HexmileError as error:
        complain(error)


def apply_preset(name: str) -> None:
    """The planner's currency stays."""
    changes = preset_at(name, project().settings.operation.price_level)
    change_settings({key: value for key, value in changes.items() if key != "operation.currency"})


def change_city(city: City) -> None:
    _change(replace(project(), city=city))


def start(new: Project, receipt: Receipt | None = None) -> None:
    """Go on with another project. The last one stays on disk under its own link."""
    _drop_jobs()
    STATE["visit"] = Visit(new, receipt, complaints=new.notes)
    if receipt is None:
        _save()


def start_over() -> None:
    """Back to the sample, with nothing saved."""
    _drop_jobs()
    STATE["visit"] = Visit(sample_project())


def keep_result(name: str, report: Report | None) -> None:
    """None forgets the result."""
    current = visit()
    results = {other: kept for other, kept in current.project.results.items() if other != name}
    current.project = replace(current.project, results=results | ({name: report} if report else {}))
    if current.receipt:
        _save()


def change_scenarios(change: Callable[..., Scenarios], *arguments: Any) -> None:
    try:
        _change(replace(project(), scenarios=change(project().scenarios, *arguments)))
    except HexmileError as error:
        complain(error)


def restore(scenario: Scenario) -> None:
    """Takes up its settings, and its result, which is current if the city is as it was."""
    try:
        _change(replace(project(), settings=restored(project().settings, scenario)))
    except HexmileError as error:
        complain(error)
    keep_result(scenario.question, scenario.report)


def complain(error: HexmileError) -> None:
    """For callbacks, which run before there is a page to write on."""
    visit().complaints.append(str(error))


def _change(new: Project) -> None:
    if new.city != project().city or new.settings != project().settings:
        _drop_jobs()
    visit().project = new
    _save()


def _drop_jobs() -> None:
    jobs = visit().jobs
    while jobs:
        _, (_, job) = jobs.popitem()
        job.drop()


def _save() -> None:
    current = visit()
    try:
        current.receipt, current.save_fault = (
            SavedProjects().save(current.project, current.receipt),
            None,
        )
    except FileError as error:
        current.save_fault = str(error)
