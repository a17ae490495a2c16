import pytest

from sm_longmemory import FIGARCH
from tests.datasets import sp500_returns


@pytest.fixture(scope="session")
def sp500():
    return sp500_returns()


@pytest.fixture(scope="session")
def fitted(sp500):
    return FIGARCH(sp500).fit(method="mle")
