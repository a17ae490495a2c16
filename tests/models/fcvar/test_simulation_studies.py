"""The defaults against known truth. ``tests/studies/fcvar.py`` runs the whole design."""

import numpy as np
import pytest

from sm_longmemory import FCVAR
from tests.models.fcvar.direct import truth
from tests.studies.fcvar import coverage, restrictions, samples, size

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")


def test_the_default_is_not_misled_by_a_surplus_lag():
    models = [FCVAR(x, 1) for x in samples(truth(1.0), 1000, 8, 0)]
    default, highest = (
        np.array([model.fit(method=method, cov_type="none").d for model in models])
        for method in ("auto", "mle")
    )
    assert np.abs(default - 1).max() < 0.15 and highest.min() < 0.6


@pytest.mark.slow
@pytest.mark.parametrize("b", [0.3, 0.6, 1.0])
@pytest.mark.parametrize(("lags", "fitted"), [(0, 0), (0, 1), (1, 1)])
def test_intervals_cover(b, lags, fitted):
    shares = coverage(b, 300, lags, fitted)
    assert shares[:4].min() >= 0.88 and shares[4:6].min() >= 0.9


@pytest.mark.slow
def test_intervals_cover_under_a_changing_variance():
    assert coverage(0.6, 300, 1, 1, turbulence=4)[:4].min() >= 0.88


@pytest.mark.slow
def test_restrictions_keep_their_size_under_a_changing_variance():
    default, plain = restrictions(0.6, 1000, 1, turbulence=4)
    assert default.max() <= 0.09 and plain.min() > 0.12


@pytest.mark.slow
@pytest.mark.parametrize(("b", "turbulence"), [(0.3, 1), (0.6, 4)])
def test_restrictions_keep_their_size_in_short_hard_samples(b, turbulence):
    assert restrictions(b, 300, 1, turbulence)[0].max() <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("b", "series"), [(0.3, 2), (0.6, 2), (0.3, 3), (1.0, 3)])
def test_the_rank_test_keeps_its_size(b, series):
    assert 0.03 <= size(b, 300, 1, 1, series)[1] <= 0.09
