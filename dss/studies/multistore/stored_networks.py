"""The trained allocation networks, as a file in the data folder."""

import io
import zipfile
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from dss.errors import FileError, SettingError
from dss.files.source import write_atomically
from dss.models.multistore.allocation.networks import Weights, shapes
from dss.models.multistore.allocation.training import INSTALL
from dss.studies.projects.saved import home


def _file() -> Path:
    return home() / "allocation.npz"


def save_networks(trained: Mapping[str, Weights]) -> None:
    layers = {
        f"{kind}-{name}": layer
        for kind, weights in trained.items()
        for name, layer in weights.items()
    }
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, **layers)
    write_atomically(_file(), content.getvalue())


def load_network(kind: str) -> Weights:
    if not _file().exists():
        extra = "" if find_spec("autograd") else f" {INSTALL}"
        raise SettingError(f"No network is trained yet. Run: hexmile learn --out DIR.{extra}")
    try:
        with np.load(_file()) as stored:
            return {
                name: stored[f"{kind}-{name}"].reshape(shape)
                for name, shape in shapes(kind).items()
            }
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise FileError(
            f"{_file()} is damaged, or from an earlier version. Run hexmile learn again."
        ) from error
