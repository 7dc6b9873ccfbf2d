import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from dss.tuning import tune_process

tune_process()

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test touches the user's projects, or any server but its own."""
    monkeypatch.setenv("HEXMILE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("HEXMILE_NOMINATIM_URL", "unset")
    monkeypatch.setenv("HEXMILE_OVERPASS_URL", "unset")
    monkeypatch.delenv("HEXMILE_BASEMAP_URL", raising=False)
    monkeypatch.delenv("HEXMILE_BASEMAP_CREDIT", raising=False)


@pytest.fixture(scope="session")
def outside_data():
    if not (folder := os.environ.get("HEXMILE_TEST_DATA")):
        pytest.skip("HEXMILE_TEST_DATA is not set, so other people's files are not tried")
    return Path(folder)
