import json
import subprocess
import sys

import pandas as pd
import pytest

from dss.cli.main import main
from tests.builders import ROOT, lat_lon
from tests.fake_services import FakeServices


@pytest.fixture
def hexmile(tmp_path, monkeypatch, capsys):
    """Runs a step in `tmp_path`. Returns its summary, or its message where it must fail."""

    def run(*arguments, fails=False):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["hexmile", *map(str, arguments), "--out", "out"])
        with pytest.raises(SystemExit) as ended:
            main()
        message = capsys.readouterr().err
        assert ended.value.code == (2 if fails else 0), message
        return message if fails else json.loads((tmp_path / "out/summary.json").read_bytes())

    return run


def test_with_no_city_named_the_sample_is_planned(hexmile, tmp_path):
    summary = hexmile("hubs", "--set", "max_hubs=2", "--time-limit", "600")
    assert (summary["violations"], summary["hubs"]) == ([], 2) and summary["mean_day_gap"] <= 0.003
    assert "Most hubs (2) decides" in summary["cautions"][0]
    assert summary["bound"] <= summary["objective"] and summary["seconds"] > 0
    assert summary["rows_read"]["streets"] == 19_983 - 137
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written >= {f"{name}.csv" for name in ("zones", "hubs", "assignments", "stock", "costs")}
    assert written >= {"zones.geojson", "hubs.geojson"}


def test_a_saved_project_gives_the_same_plan(hexmile):
    city = ("--sample", "textbook-9-central", "--preset", "rent-low")
    first = hexmile("hubs", *city, "--set", "hubs.policy=fixed", "--save-project", "p.hexmile")
    again = hexmile("hubs", "--project", "p.hexmile")
    assert first["hubs"] > 0 and first["settings"] == again["settings"]
    assert again["objective"] == pytest.approx(first["objective"], rel=1e-3)


@pytest.mark.parametrize("kind", ["orders", "shifts"])
def test_orders_or_shifts_alone_are_enough_for_a_plan(hexmile, tmp_path, kind):
    rows = [f"12:{n % 60:02},{lat_lon(n % 3 / 10, 0)}" for n in range(300)]
    (tmp_path / "own.csv").write_text("\n".join(["time,lat,lon", "12:00,0,0", *rows]))
    summary = hexmile("hubs", f"--{kind}", "own.csv")
    assert summary["hubs"] > 0 and summary["generated"] == ["shift_lengths", "shift_ends"]
    assert (summary["rows_read"], summary["rows_set_aside"]) == ({kind: 301}, {kind: 1})
    assert pd.read_csv(tmp_path / "out/set_aside.csv")["row"].tolist() == [2]


def test_a_message_names_the_flag_that_settles_a_question(hexmile, tmp_path):
    (tmp_path / "p.csv").write_text("x,y,a,b\n155000,463000,5,7")
    arguments = ["grid", "--population", "p.csv"]
    assert "--column population.population=HEADER" in hexmile(*arguments, fails=True)
    arguments += ["--column", "population.population=b"]
    assert "--read population.crs=EPSG:28992" in hexmile(*arguments, fails=True)
    assert hexmile(*arguments, "--read", "population.crs=EPSG:28992")["population"] == 7


def test_a_named_place_is_downloaded(hexmile, monkeypatch):
    with FakeServices() as server:
        monkeypatch.setenv("HEXMILE_NOMINATIM_URL", server.search_url)
        monkeypatch.setenv("HEXMILE_OVERPASS_URL", server.map_url)
        assert hexmile("grid", "--place", "Testville")["rows_read"]["streets"] == 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--orders absent.csv", "absent.csv cannot be read"),
        ("--orders .", "cannot be read"),
        ("--sample atlantis", "no sample atlantis"),
        ("--sample coquimbo --project p", "only one of"),
        ("--preset rent-low", "needs a textbook grid"),
        ("--set resolution=3", "grid.resolution"),
        ("--set resolution", "has no value"),
        ("--set colour=red", "no setting colour"),
        ("--time-limit -1", "time_limit_seconds"),
        ("--column orders.time=t", "begin with a file's layer"),
        ("--orders o.csv --read orders.decimal=dot", "orders.decimal"),
        ("--set min_hubs=13", "Most hubs is 12"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(hexmile, tmp_path, arguments, cause):
    message = hexmile("hubs", *arguments.split(), fails=True)
    assert cause in message and message.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_a_folder_that_cannot_be_written_is_named(hexmile, tmp_path):
    (tmp_path / "out").write_text("a file")
    assert "cannot be written" in hexmile("grid", "--sample", "textbook-6-random", fails=True)


CITIES = {
    "amsterdam": "--boundary boundary.geojson --population neighbourhoods_2021.parquet "
    "--streets streets.parquet --transit TRAMMETRO_PUNTEN_2022.csv --transit transit_stops.csv "
    "--venues venues_2022.csv",
    "helsinki": "--population helsinki_population_grid_2020.gpkg --orders orders_autumn_2020.csv "
    "--transit hsl_gtfs_cropped.zip --streets helsinki_centre_pyrosm.osm.pbf "
    "--venues helsinki_centre_pyrosm.osm.pbf",
    "porto_alegre": "--population poa_hexgrid.csv --streets poa_osm.pbf --transit poa_eptc.zip "
    "--transit poa_trensurb.zip",
}


@pytest.mark.parametrize(
    ("name", "people", "rows"),
    [
        (
            "amsterdam",
            868_870,
            {"population": 448, "streets": 76_687, "transit": 2268, "venues": 4164},
        ),
        ("helsinki", 71_724, {"population": 92, "orders": 18_706}),
        ("porto_alegre", 812_935, {"population": 1227}),
    ],
)
def test_real_cities_load_as_they_are_and_get_a_valid_plan(
    hexmile, tmp_path, outside_data, name, people, rows
):
    flags = [a if a.startswith("--") else outside_data / name / a for a in CITIES[name].split()]
    summary = hexmile("hubs", *flags, "--set", "allowance_per_shift=14")
    zones = pd.read_csv(tmp_path / "out/zones.csv")
    assert zones["population"].sum() == pytest.approx(people, rel=0.005)
    assert zones["accessibility"].max() > 0.6
    assert summary["rows_read"].items() >= rows.items()
    assert summary["violations"] == [] and summary["hubs"] > 0


@pytest.mark.parametrize(
    ("suite", "optimum"), [("hubs-fixed", 619.838), ("hubs-flexible", 591.788)]
)
def test_the_benchmark_prints_one_json_line_a_file(suite, optimum):
    command = [sys.executable, "-m", "benchmarks", suite, "tests/reference/hubs/9-U-50.json"]
    row = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    assert (row["instance"], row["violations"]) == ("9-U-50", [])
    assert [row["objective"], row["bound"]] == pytest.approx([optimum] * 2, rel=2e-4)
