"""The `hexmile` command. Heavy imports wait until a step runs, so that help comes at once."""

import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from dss import __version__
from dss.compile_cache import COMPILING, on_compiling
from dss.errors import HexmileError
from dss.studies.catalogue import BACKTEST, QUESTIONS, READING_ORDER
from dss.tuning import tune_process

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def _file(about: str, panel: str = "City") -> Any:
    return typer.Option(help=about, metavar="FILE", rich_help_panel=panel, show_default=False)


def _text(name: str, metavar: str, about: str, panel: str) -> Any:
    return typer.Option(
        name, help=about, metavar=metavar, rich_help_panel=panel, show_default=False
    )


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(help="8501, or the next free one.", min=1, max=65535)
    ] = None,
    address: Annotated[str, typer.Option(help="Any other lets other computers in.")] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Plan last-mile networks and deliveries. With no command, opens the dashboard."""
    if version:
        typer.echo(f"Hexmile {__version__}")
    elif context.invoked_subcommand is None:
        from dss.cli.dashboard import serve

        serve(address, port, browser)


@functools.cache
def _say_compiling() -> None:
    """Once, however many functions are compiled."""
    typer.echo(COMPILING, err=True)


def _takes_a_city(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that name a city and its settings, and hands them over as a `request`."""

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        from dss.studies.running.requests import Request, files_by_kind

        named = {kind: given.pop(kind) or [] for kind in READING_ORDER}
        files = files_by_kind(named, given.pop("file") or [])
        sources = [given.pop(name) for name in ("sample", "preset", "project", "place")]
        columns, reads, sets = (given.pop(name) or [] for name in ("columns", "reads", "sets"))
        command(
            Request(sources[0], sources[1], sources[2], sources[3], files, columns, reads, sets),
            **given,
        )

    flags: dict[str, Any] = {
        "sample": (str, _text("--sample", "NAME", "coquimbo, or like textbook-12-random.", "City")),
        "preset": (str, _text("--preset", "NAME", "Such as release-0.1 or riders-3.", "City")),
        "project": (Path, _file("A saved project.")),
        "place": (str, _text("--place", "NAME", "Download this city from OpenStreetMap.", "City")),
        "file": (list[Path], _file("Any file. Hexmile tells which layer it is.")),
        **{kind: (list[Path], _file(about)) for kind, about in READING_ORDER.items()},
        "columns": (
            list[str],
            _text("--column", "LAYER.FIELD=HEADER", "Overrule a guessed column.", "Reading"),
        ),
        "reads": (
            list[str],
            _text("--read", "LAYER.OPTION=VALUE", "Such as orders.crs=EPSG:28992.", "Reading"),
        ),
        "sets": (list[str], _text("--set", "KEY=VALUE", "See `hexmile settings`.", "Settings")),
    }
    added = {name: Annotated[kind | None, option] for name, (kind, option) in flags.items()}
    parameters = [
        *list(inspect.signature(command).parameters.values())[1:],
        *(
            inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=a)
            for n, a in added.items()
        ),
    ]
    annotations = {parameter.name: parameter.annotation for parameter in parameters}
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = annotations
    return with_flags


_Out = Annotated[Path, typer.Option(help="The folder for the results.", metavar="DIR")]
_Limit = Annotated[str | None, _text("--time-limit", "SECONDS", "For each search.", "Settings")]


def _step(name: str) -> Callable[..., None]:
    @_takes_a_city
    def command(
        request: Any,
        out: _Out,
        time_limit: _Limit = None,
        front: Annotated[bool, typer.Option("--front", help="Also trace the trade-off.")] = False,
        semicolons: Annotated[
            bool, typer.Option("--semicolons", help="CSV with decimal commas.")
        ] = False,
        save_project: Annotated[Path | None, _file("Also save a project.", "Options")] = None,
    ) -> None:
        from dss.cli import steps

        steps.run(name, request, time_limit, front, semicolons, out, save_project)

    return command


app.command("grid", help="Write the hexagons with their population and accessibility.")(
    _step("grid")
)
for question in (*QUESTIONS.values(), BACKTEST):
    app.command(question.name, help=f"{question.title}. {question.asks}")(_step(question.name))


@app.command()
@_takes_a_city
def sweep(
    request: Any,
    out: _Out,
    study: Annotated[str, typer.Option(help="The step to run.", metavar="STEP")] = "hubs",
    vary: Annotated[
        list[str] | None, _text("--vary", "KEY=A,B,C", "May be repeated.", "Options")
    ] = None,
    seeds: Annotated[int, typer.Option(help="For the generated data.", min=1)] = 1,
    workers: Annotated[int, typer.Option(help="Local processes.", min=1, max=64)] = 2,
    scheduler: Annotated[
        str | None, typer.Option(help="Run on Dask instead.", metavar="ADDRESS")
    ] = None,
    time_limit: _Limit = None,
) -> None:
    """Run a study over a grid of settings and seeds. The same command resumes it."""
    from dss.cli import batch_jobs

    batch_jobs.sweep(request, study, vary or [], seeds, scheduler or workers, time_limit, out)


@app.command()
@_takes_a_city
def report(
    request: Any,
    out: _Out,
    study: Annotated[
        list[str] | None, _text("--study", "STEP", "May be repeated.", "Options")
    ] = None,
    time_limit: _Limit = None,
) -> None:
    """Write an HTML report: of the project's results, or else of compare, hubs and depots."""
    from dss.cli import batch_jobs

    batch_jobs.report(request, study or [], time_limit, out)


@app.command()
@_takes_a_city
def price(
    request: Any,
    out: _Out,
    study: Annotated[Literal["hubs", "riders"], typer.Option(help="Whose plan it is.")],
    plan: Annotated[list[Path], _file("Its CSV files, or its workbook.", "Options")],
) -> None:
    """Price an exported hub or rider plan that was edited, and list the rules that it breaks."""
    from dss.cli import batch_jobs

    batch_jobs.price(request, study, plan, out)


@app.command()
def learn(
    out: _Out,
    examples: Annotated[int, typer.Option(help="Solved examples to train on.", min=1)] = 1500,
    cases: Annotated[int, typer.Option(help="Unseen cases to try.", min=1)] = 96,
    time_limit: Annotated[
        float, typer.Option(help="The most seconds for one search.", min=0.001, max=600)
    ] = 60,
) -> None:
    """Train the networks that allocate multi-store orders, and compare them with the search."""
    from dss.files.exports import csv_bytes
    from dss.files.source import write_atomically
    from dss.studies.multistore import learning, study

    study.warm_up()
    tables = learning.learn(examples, cases, time_limit, typer.echo)
    for name, table in tables.items():
        write_atomically(out / f"{name}.csv", csv_bytes(table))
    typer.echo(tables["allocation"].round(2).to_string(index=False))


@app.command()
def settings() -> None:
    """List every setting, as a Markdown table."""
    from dss.studies.reporting.reference import settings_table

    typer.echo(settings_table())


def main() -> None:
    tune_process()
    on_compiling(_say_compiling)
    # People's text must not fail on a console that cannot show it.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="hexmile")
    except HexmileError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
