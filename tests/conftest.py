import os

# Small matrices gain nothing from BLAS threads, and parallel test workers lose a lot to them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import gc
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests import datasets

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    # The collector would otherwise walk every module and test, again and again.
    gc.freeze()


@pytest.fixture(scope="session")
def benchmark_series():
    """Load a benchmark series by name. Without the folder: skip, or fail in CI."""
    if not datasets.FOLDER.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"no benchmark series in {datasets.FOLDER}: set SM_LONGMEMORY_DATA to their folder")
    return datasets.load


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
