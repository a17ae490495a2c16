import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

from sm_longmemory._numerics import arrays
from sm_longmemory._numerics.gaussian import gap_filter
from sm_longmemory._numerics.gaussian.fractional import color, factor
from sm_longmemory._numerics.gaussian.gap_filter import one_step
from sm_longmemory._numerics.gaussian.gaps import Pattern, UnseenSeasonError
from sm_longmemory._numerics.gaussian.observed import GaussianForecast, Observed
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError, schur
from sm_longmemory._numerics.memory.arfima_filter import POLYNOMIALS, ArfimaFilter
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from tests import dense

CASES = [
    {},
    {"d": 0.4},
    {"d": -0.9},
    {"D": 0.35, "period": 7},
    {"d": 0.3, "ar": [1, -0.6]},
    {"d": -0.7, "ma": [1, 0.5]},
    {"d": 0.2, "ma": [1, -1.0]},
    {"d": 0.45, "ar": [1, -1.6, 0.64], "ma": [1, 0.3]},
    {"d": 0.1, "ar": [1, 0, 0], "ma": [1, 0.2, 0, -0.4]},
    {"D": 0.2, "period": 3, "ar": [1, 0.4], "seasonal_ma": [1, 0.5]},
    {"d": 0.2, "D": 0.25, "period": 12},
    {"d": -0.8, "D": -0.6, "period": 2},
    {"d": -0.3, "D": 0.4, "period": 5, "ar": [1, -0.5], "seasonal_ar": [1, 0.3]},
    {"d": 0.3, "period": 4, "seasonal_ar": [1, -0.4, 0.1], "seasonal_ma": [1, 0.3], "ma": [1, 0.2]},
]


def shape_of(case):
    return ArfimaFilter(
        **{k: np.array(v, float) if k in POLYNOMIALS else v for k, v in case.items()}
    )


@pytest.mark.parametrize("n", [1, 2, 3, 41, 700])
@pytest.mark.parametrize("case", CASES)
def test_factors_equal_dense_cholesky(case, n):
    gamma = dense.acovf(n, **case)
    acovf = Autocovariance(shape_of(case), n)
    assert_allclose(acovf.values, gamma, atol=1e-8 * gamma[0])
    matrix, fast = linalg.toeplitz(acovf.values), factor(acovf)
    root, x = np.linalg.cholesky(matrix), np.random.default_rng(n).standard_normal((2, n))
    solved = linalg.cho_solve((root, True), x.T).T
    assert_allclose(fast.logdet, 2 * np.log(np.diag(root)).sum(), atol=1e-7)
    assert_allclose(fast.variances, np.diag(root) ** 2, rtol=1e-8)
    assert_allclose(fast.solve(x), solved, atol=1e-7 * np.abs(solved).max())
    assert_allclose(fast.innovations(x @ root.T), x * np.diag(root), atol=1e-7)
    assert_allclose(color(shape_of(case), x), x @ root.T, atol=1e-7)
    slope = solved.T @ solved - np.linalg.inv(matrix)
    expected = np.array([np.trace(slope, k) / (1 if k else 2) for k in range(n)])
    assert_allclose(fast.gradient([solved]), expected, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize("case", CASES)
def test_pullback_equals_finite_differences(case):
    weights = np.random.default_rng(0).standard_normal(30)
    names = ["d", *(["D"] if "period" in case else []), *(set(case) & set(POLYNOMIALS))]
    found = Autocovariance(shape_of(case), 30, names).pullback(weights)
    for name in names:
        start = np.array(case[name][1:] if name in POLYNOMIALS else [case.get(name, 0.0)], float)

        def total(x, name=name):
            changed = {**case, name: np.r_[1, x] if name in POLYNOMIALS else x[0]}
            return weights @ Autocovariance(shape_of(changed), 30).values

        assert_allclose(found[name], dense.gradient(total, start, 1e-6), rtol=1e-6, atol=1e-7)


def test_long_seasonal_autocovariances_cross_blocks():
    arfima = ArfimaFilter(0.1, 0.3, 365)
    weights = np.eye(1, 2000, 1825)[0]
    fast = Autocovariance(arfima, 2000, ["d", "D"])
    assert_allclose(fast.values, dense.memory_acovf(0.1, 0.3, 365, 2000), atol=1e-9)
    slopes = dense.gradient(
        lambda x: Autocovariance(ArfimaFilter(*x, 365), 2000).values[1825], np.array([0.1, 0.3])
    )
    assert_allclose(np.concatenate(list(fast.pullback(weights).values())), slopes, rtol=1e-6)


DELTAS = [[1], [1, -1], [1, -2, 1], [1, 0, 0, -1], [1, -1, 0, 0, -1, 1]]


def check_against_dense(case, delta, n, missing):
    steps, arfima, rng = 7, shape_of(case), np.random.default_rng(1)
    levels = np.r_[rng.standard_normal(n), np.full(steps, np.nan)]
    levels[missing] = np.nan
    pattern = Pattern(n, np.array(sorted(missing), dtype=int), np.array(delta, float))
    gamma = Autocovariance(arfima, pattern.size + steps).values
    slow = dense.Series(gamma, levels, delta)
    observed = Observed(factor(Autocovariance(arfima, pattern.size)), pattern)
    filled = pattern.fill(levels[:n])
    differences = pattern.difference(filled)
    quadratic = differences @ observed.solve(differences)
    llf = -0.5 * (pattern.count * np.log(2 * np.pi) + observed.logdet + quadratic)
    assert_allclose(llf, slow.loglike(), rtol=1e-7)
    predicted = one_step(observed.toeplitz, Autocovariance(arfima, pattern.size), pattern, filled)
    assert_allclose(predicted, slow.one_step(n), rtol=1e-6, atol=1e-6)
    future = GaussianForecast(observed, pattern, gamma)
    mean, cov = slow.given(n, np.arange(n, n + steps))
    assert_allclose(future.mean(filled), mean, rtol=1e-6, atol=1e-6)
    assert_allclose(future.variance(), np.diag(cov), rtol=1e-6)
    if not missing:
        assert_allclose(future.errors(np.eye(steps)).T, np.linalg.cholesky(cov), atol=1e-6)


@given(st.sampled_from(CASES), st.sampled_from(DELTAS), st.sets(st.integers(1, 43), max_size=9))
def test_gaps_and_differences_equal_dense(case, delta, missing):
    check_against_dense(case, delta, 45, list(missing))


@pytest.mark.parametrize("missing", [[], [1], [1, 2, 4, 5, 9]])
@pytest.mark.parametrize("delta", DELTAS)
def test_gaps_among_the_first_levels(delta, missing):
    check_against_dense(CASES[4], delta, 40, missing)


def test_many_gaps_in_small_batches(monkeypatch):
    monkeypatch.setattr(arrays, "_BATCH_VALUES", 2000)
    monkeypatch.setattr(gap_filter, "_HELD_VALUES", 2000)
    missing = np.random.default_rng(0).choice(np.arange(1, 329), 40, replace=False)
    check_against_dense(CASES[10], [1, -1], 330, list(missing))
    check_against_dense(CASES[4], [1], 330, [5, 300])


def test_a_season_that_is_never_seen_is_refused():
    with pytest.raises(UnseenSeasonError, match="season"):
        Pattern(30, np.arange(1, 30, 3), np.array([1.0, 0, 0, -1]))


@pytest.mark.parametrize("acovf", [[1, 1, 1], [1, 0.9, -0.9], [0, 0, 0]])
def test_a_singular_matrix_is_refused(acovf):
    with pytest.raises(SingularCovarianceError, match="unit root"):
        schur(np.array(acovf, float))


@pytest.mark.parametrize(
    "case",
    [
        {"d": 0.4999, "ar": [1, -0.9999], "ma": [1, -0.9998]},
        {"d": -0.95, "ar": [1, -1.998, 0.998001]},
        {"d": 0.3, "ar": [1, -1.9979, 0.998]},
        {"d": 0.2, "D": 0.29, "period": 4, "ar": [1, 0.999], "seasonal_ar": [1, -0.995]},
        {"D": -0.4, "period": 3, "seasonal_ar": [1, 0.999], "seasonal_ma": [1, 0.9]},
    ],
)
def test_roots_near_one_equal_a_filter_run_over_the_whole_tail(case):
    arfima, reach = shape_of(case), 400_000
    memory = Autocovariance(ArfimaFilter(arfima.d, arfima.D, arfima.period), reach + 1).values
    slow = arfima.arma(arfima.arma(np.r_[memory[:0:-1], memory])[::-1])[reach : reach + 50]
    assert_allclose(Autocovariance(arfima, 50).values, slow, atol=1e-7 * slow[0])
