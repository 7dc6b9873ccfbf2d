"""The `hexmile` command. Heavy imports wait until a step runs, so that help comes at once."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from dss import __version__
from dss.errors import HexmileError
from dss.studies.catalogue import QUESTIONS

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


def _step(name: str) -> Callable[..., None]:
    def command(
        out: Annotated[Path, typer.Option(help="The folder for the results.", metavar="DIR")],
        sample: Annotated[
            str | None, _text("--sample", "NAME", "coquimbo, or like textbook-12-random.", "City")
        ] = None,
        preset: Annotated[
            str | None, _text("--preset", "NAME", "A textbook study, or like riders-3.", "City")
        ] = None,
        project: Annotated[Path | None, _file("A saved project.")] = None,
        boundary: Annotated[list[Path] | None, _file("The outline.")] = None,
        population: Annotated[list[Path] | None, _file("People by area.")] = None,
        streets: Annotated[list[Path] | None, _file("Street lines, or an .osm.pbf.")] = None,
        transit: Annotated[list[Path] | None, _file("GTFS or stops; may be repeated.")] = None,
        venues: Annotated[list[Path] | None, _file("Restaurants and shops.")] = None,
        orders: Annotated[list[Path] | None, _file("Past deliveries.")] = None,
        shifts: Annotated[list[Path] | None, _file("Past shifts.")] = None,
        hub_sites: Annotated[list[Path] | None, _file("Today's hubs, and rents.")] = None,
        pickup_sites: Annotated[list[Path] | None, _file("Lockers and collection points.")] = None,
        stores: Annotated[list[Path] | None, _file("Stores, or a plan's hubs.csv.")] = None,
        riders: Annotated[list[Path] | None, _file("In-house and platform riders.")] = None,
        customers: Annotated[list[Path] | None, _file("Customers and their addresses.")] = None,
        trips: Annotated[list[Path] | None, _file("Observed rides.")] = None,
        no_fly: Annotated[list[Path] | None, _file("Areas that drones do not cross.")] = None,
        neighbours: Annotated[list[Path] | None, _file("One van's customers, and keepers.")] = None,
        place: Annotated[
            str | None, _text("--place", "NAME", "Download this city from OpenStreetMap.", "City")
        ] = None,
        columns: Annotated[
            list[str] | None,
            _text("--column", "LAYER.FIELD=HEADER", "Overrule a guessed column.", "Reading"),
        ] = None,
        reads: Annotated[
            list[str] | None,
            _text("--read", "LAYER.OPTION=VALUE", "Such as orders.crs=EPSG:28992.", "Reading"),
        ] = None,
        sets: Annotated[
            list[str] | None, _text("--set", "KEY=VALUE", "See `hexmile settings`.", "Settings")
        ] = None,
        time_limit: Annotated[
            str | None, _text("--time-limit", "SECONDS", "For the search.", "Settings")
        ] = None,
        front: Annotated[bool, typer.Option("--front", help="Also trace the trade-off.")] = False,
        save_project: Annotated[Path | None, _file("Also save a project.", "Options")] = None,
    ) -> None:
        from dss.cli import inputs, steps

        files = {
            "boundary": boundary,
            "population": population,
            "orders": orders,
            "shifts": shifts,
            "venues": venues,
            "streets": streets,
            "transit": transit,
            "hub_sites": hub_sites,
            "pickup_sites": pickup_sites,
            "stores": stores,
            "riders": riders,
            "customers": customers,
            "trips": trips,
            "no_fly": no_fly,
            "neighbours": neighbours,
        }
        request = inputs.Request(
            sample,
            preset,
            project,
            place,
            {kind: paths for kind, paths in files.items() if paths},
            columns or [],
            reads or [],
            sets or [],
        )
        steps.run(name, request, time_limit, front, out, save_project)

    return command


app.command("grid", help="Write the hexagons with their population and accessibility.")(
    _step("grid")
)
for question in QUESTIONS.values():
    app.command(question.name, help=f"{question.title}. {question.asks}")(_step(question.name))


@app.command()
def learn(
    out: Annotated[Path, typer.Option(help="The folder for the comparison.", metavar="DIR")],
    examples: Annotated[int, typer.Option(help="Solved examples to train on.", min=1)] = 400,
    cases: Annotated[int, typer.Option(help="Unseen cases to try.", min=1)] = 30,
    time_limit: Annotated[float, typer.Option(help="Seconds for each.", min=0.001, max=600)] = 0.15,
) -> None:
    """Train the networks that allocate multi-store orders, and compare them with the search."""
    from dss.files.exports import csv_bytes
    from dss.files.source import write_atomically
    from dss.studies.multistore import learning, study

    study.warm_up()
    table = learning.learn(examples, cases, time_limit, typer.echo)
    write_atomically(out / "allocation.csv", csv_bytes(table))
    typer.echo(table.round(2).to_string(index=False))


@app.command()
def settings() -> None:
    """List every setting, as a Markdown table."""
    from dss.studies.reference import settings_table

    typer.echo(settings_table())


def main() -> None:
    # People's text must not fail on a console that cannot show it.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="hexmile")
    except HexmileError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
