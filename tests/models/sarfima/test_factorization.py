"""The likelihood at many points at once, and the search that is built on it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory._estimation.estimate import Request
from sm_longmemory._estimation.search import find_maxima
from sm_longmemory.evaluation import select_order
from sm_longmemory.models.sarfima.likelihood import Exact
from tests import dense
from tests.models.sarfima.reference import dense_series, random_case, restricted_loglike

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
seeds = st.integers(0, 10**6)


def around(params, count, seed):
    return params * (1 + np.random.default_rng(seed).uniform(-0.01, 0.01, (count, len(params))))


@given(seeds, st.sampled_from([1, 3, 15]))
def test_values_and_gradients_equal_dense_algebra(seed, count):
    """Fifteen points are enough for Levinson's recursion to run on all at once."""
    model, params, exog = random_case(seed, n=40)
    values, gradients, completed = Exact(model._likelihood.data, {}).rows(
        around(params, count, seed)
    )
    point, filter_ = completed[-1], model._likelihood.spec.filter_slice

    def slow(p):
        return dense_series(model, p, exog)[0].loglike()

    assert_allclose(values[-1], slow(point), atol=1e-6)
    steps = np.array([1e-6 if name in ("drift", "trend.2") else 2e-5 for name in model.param_names])
    expected = dense.gradient(slow, point, steps)
    assert_allclose(gradients[-1, filter_], expected[filter_], rtol=1e-5, atol=1e-5)
    # The regression and the variance are at their maximum.
    assert_allclose(np.delete(expected * steps, filter_), 0, atol=1e-8)


@given(seeds, st.sampled_from([1, 13]), st.sampled_from([0, 4]))
def test_the_restricted_likelihood_has_the_gradient_of_dense_algebra(seed, count, period):
    y, exog = np.random.default_rng(seed).standard_normal((2, 40))
    y[[5, 17]], exog = np.nan, exog[:, None]
    model = SARFIMA(y, exog, (1, 0, 1), (0, 0, 0, period))
    params = np.array([0, 0, 0.2, *[0.1] * bool(period), 0.4, -0.2, 1])
    likelihood, points = model._likelihood, around(params, count, seed)
    values, gradients, completed = Exact(likelihood.data, {}, restricted=True).rows(points)
    filter_ = likelihood.spec.filter_slice

    def slow(p):
        return restricted_loglike(model, p, exog)

    expected = dense.gradient(slow, completed[-1], 2e-5)
    assert_allclose(gradients[-1, filter_], expected[filter_], rtol=1e-5, atol=1e-5)
    assert_allclose(values[-1] - values[0], slow(completed[-1]) - slow(completed[0]), atol=1e-6)


@given(
    st.sampled_from([60, 300]),
    st.sampled_from([0, 4]),
    st.sampled_from([(2, -1, -2, 1), (1, 0, 0, 0), (0, 0, -30, 0), (30, 0, 0, 0)]),
    st.lists(st.booleans(), min_size=2, max_size=9),
)
def test_a_point_that_fails_spoils_no_other(n, period, terms, spoilt):
    y = SARFIMAProcess(0.2).generate_sample(n, rng=0)
    rows = Exact(SARFIMA(y, None, (2, 0, 2), (0, 0, 0, period))._likelihood.data, {}).rows
    points = around(np.array([1, 0.2, *[0.1] * bool(period), 0.3, 0.1, 0.2, 0.1, 1]), 9, 0)
    points, bad = points[: len(spoilt)], np.array(spoilt)
    expected = rows(points)
    points[bad, -5:-1] = terms
    found = rows(points)
    for with_bad, without in zip(found, expected, strict=True):
        assert_allclose(with_bad[~bad], without[~bad], rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("period", [0, 4])
def test_a_singular_point_spoils_no_other_in_the_posterior(period):
    y = SARFIMAProcess(0.2).generate_sample(60, rng=0)
    parts = SARFIMA(y, None, (1, 0, 0), (0, 0, 0, period))._parts
    objective = parts.objective(Request("mle", {}))
    posterior = parts.posterior(objective, parts.prior, find_maxima(objective))
    points = around(np.array([1, 0.2, *[0.1] * bool(period), 0.3, 1]), 4, 0)
    expected = posterior.evaluate(points.copy(), np.random.default_rng(0))
    points[1, -2] = 1
    with np.errstate(all="ignore"):
        found = posterior.evaluate(points, np.random.default_rng(0))
    expected[1] = np.nan
    assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_on_the_iterations_that_does_not_bind_changes_nothing(seed):
    model = SARFIMA(SARFIMAProcess(0.3, [0.4]).generate_sample(150, rng=seed), order=(1, 0, 1))
    fits = [model.fit(method="mle", maxiter=limit) for limit in (99, 100, 500)]
    assert fits[0].modes.equals(fits[1].modes) and fits[0].modes.equals(fits[2].modes)
    assert_allclose(fits[0].llf, dense_series(model, fits[0].params)[0].loglike(), atol=1e-5)


@given(seeds, st.sampled_from([-1.3, -0.4, 0.2, 0.49]), st.integers(0, 2))
def test_the_closed_form_for_fractional_noise(seed, d, holding):
    rng = np.random.default_rng(seed)
    model = SARFIMA(rng.standard_normal(30), rng.standard_normal((30, 2)), (0, None, 0))
    params = np.array([0.3, -0.2, 1 + d, 1.5])
    held = dict(zip(model.param_names[:holding], params, strict=False))
    criterion = Exact(model._likelihood.data, held)
    (value, gradient), point = criterion(params), criterion.complete(params)

    def slow(p):
        errors = np.diff(model.endog - model.exog @ p[:2])
        return dense.Series(
            p[3] * dense.fractional_acovf(p[2] - 1, np.arange(29)), errors
        ).loglike()

    assert_allclose(value, slow(point), rtol=1e-9)
    assert_allclose(gradient[-2], dense.gradient(slow, point, 1e-6)[-2], rtol=1e-5, atol=1e-6)


@given(
    seeds,
    st.sampled_from([-1.3, -1, -0.7, -0.4, 0, 0.2, 0.45]),
    st.sampled_from([6, 30]),
    st.sets(st.sampled_from(["drift", "x1", "sigma2"])),
)
def test_the_information_of_fractional_noise_equals_dense_differences(seed, d, n, fixed):
    """Once differenced, the drift is a constant, which has a closed form of its own."""
    rng = np.random.default_rng(seed)
    y, exog = rng.standard_normal(n), rng.standard_normal((n, 1))
    model, params = SARFIMA(y, exog, (0, None, 0), trend="t"), np.array([0.3, -0.2, 1 + d, 1.5])
    free = np.array([name not in fixed for name in model.param_names])

    def slow(p):
        return dense.Series(
            p[3] * dense.fractional_acovf(p[2] - 1, np.arange(n - 1)),
            np.diff(y - p[1] * exog[:, 0]) - p[0],
        ).loglike()

    expected = -dense.gradient(lambda p: dense.gradient(slow, p, 1e-4), params, 1e-4)
    found = model._likelihood.information(params, free)
    assert_allclose(found, expected[free][:, free], rtol=1e-4, atol=1e-4)


def test_a_ridge_is_followed_to_the_bound_of_seasonal_memory(benchmark_series):
    model = SARFIMA(benchmark_series("log_air_passengers"), None, (1, 1, 1), (1, 1, 1, 12))
    results = model.fit(cov_type="none", method="mle")
    assert (
        results.llf > model.fit_constrained({"D": 1.4999}, cov_type="none", method="mle").llf - 1e-7
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "K", "max_q", "order", "seasonal"),
    [
        ("log_air_passengers", 1, 1, (1, 0, 1), (0, 1, 0, 12)),
        ("log_nile_monthly", 0, 0, (1, 0, 0), (1, 0, 1, 12)),
    ],
)
def test_selection_reaches_the_maxima_of_fits_that_lack_a_difference(
    benchmark_series, name, K, max_q, order, seasonal
):
    """In the first d presses on its bound, and in the second Whittle's likelihood is far off."""
    y, bounds = benchmark_series(name)[-200:], {"max_P": seasonal[0], "max_Q": seasonal[2]}
    table = select_order(SARFIMA, y, 1, max_q, period=12, k=0, K=K, trend="cn"[K], **bounds).table
    rows = (table["order"] == order) & (table["seasonal_order"] == seasonal)
    assert table["llf"][rows].max() > SARFIMA(y, None, order, seasonal).fit(method="mle").llf - 1e-4
