"""What all visitors of one dashboard share."""

import threading
from functools import cache

from dss.solving.workers import Pool
from dss.studies.catalogue import prepare_worker

_STARTING = threading.Lock()


@cache
def _pool() -> Pool:
    return Pool(prepare_worker)


def pool() -> Pool:
    """Its workers end with this process."""
    with _STARTING:
        return _pool()


def prepare() -> None:
    """Does before the server listens what its first visitor would otherwise wait for."""
    # First, so that the workers start while this process imports.
    pool()
    from dss.studies.backdrop import street_paths
    from dss.studies.grid import study_grid
    from dss.studies.samples import sample_project

    sample = sample_project()
    study_grid(sample.city, sample.settings)
    street_paths(sample.city.only("streets"))
