import pytest

from tests.models.fcvar import direct


@pytest.fixture(scope="session")
def voting(benchmark_series):
    return direct.voting()
