"""Everything at given parameters, against dense linear algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

from sm_longmemory import SARFIMA, SARFIMAProcess
from tests import dense
from tests.models.sarfima.reference import dense_series, random_case

CLOSE = {"rtol": 1e-6, "atol": 1e-6}
seeds = st.integers(0, 10**6)


@settings(max_examples=60)
@given(seeds)
def test_likelihood_residuals_and_forecasts(seed):
    model, params, exog = random_case(seed)
    slow, mean = dense_series(model, params, exog, 5)
    results = model.filter(params)
    assert_allclose(
        [model.loglike(params), model.loglikeobs(params).sum()], slow.loglike(), **CLOSE
    )
    fitted, variance = slow.one_step(60)
    assert_allclose(results.fittedvalues, fitted + mean[:60], **CLOSE)
    assert_allclose(results.resid, model.endog - fitted - mean[:60], **CLOSE)
    assert_allclose(results.get_prediction().var_pred_mean, variance, **CLOSE)
    future = None if exog is None else exog[60:]
    for origin, prediction in [
        (60, results.get_forecast(5, exog=future)),
        (45, results.get_prediction(45, 64, dynamic=True, exog=future)),
    ]:
        expected, cov = slow.given(origin, np.arange(origin, 65))
        assert_allclose(prediction.predicted_mean, expected + mean[origin:], **CLOSE)
        assert_allclose(prediction.var_pred_mean, np.diag(cov), **CLOSE)


@settings(max_examples=15)
@given(seeds)
def test_score_and_hessian(seed):
    model, params, exog = random_case(seed, n=40)
    steps = np.array([1e-6 if name in ("drift", "trend.2") else 2e-5 for name in model.param_names])
    slow = dense.gradient(lambda p: dense_series(model, p, exog)[0].loglike(), params, steps)
    assert_allclose(model.score(params), slow, rtol=1e-6, atol=1e-6 * np.abs(slow).max())
    assert_allclose(model.score_obs(params).sum(0), slow, rtol=1e-5, atol=1e-6 * np.abs(slow).max())
    hessian = dense.gradient(model.score, params, steps)
    assert_allclose(model.hessian(params), hessian, rtol=1e-5, atol=1e-7 * np.abs(hessian).max())


@pytest.mark.parametrize("params", [[0, 0, 0, 1], [0.3, 0, 0.4, 1], [0, 0.3, -0.4, 1]])
def test_score_where_a_memory_is_exactly_zero(params):
    model = SARFIMA(
        SARFIMAProcess(0.2).generate_sample(50, rng=0), None, (1, 0, 0), (0, 0, 0, 5), "n"
    )
    slow = dense.gradient(lambda p: dense_series(model, p)[0].loglike(), np.array(params, float))
    assert_allclose(model.score(params), slow, **CLOSE)


@given(seeds)
def test_simulation_from_given_innovations(seed):
    model, params, exog = random_case(seed)
    if np.isnan(model.endog).any():
        model = SARFIMA(np.nan_to_num(model.endog), model.exog, **model._get_init_kwds())
    slow, mean = dense_series(model, params, exog, 5)
    shocks = np.random.default_rng(seed).standard_normal((5, 3))
    expected, cov = slow.given(60, np.arange(60, 65))
    paths = model.filter(params).simulate(
        5,
        anchor="end",
        repetitions=3,
        exog=None if exog is None else exog[60:],
        innovations=shocks * np.sqrt(params[-1]),
    )
    assert_allclose(
        paths, (expected + mean[60:])[:, None] + np.linalg.cholesky(cov) @ shocks, **CLOSE
    )


def test_the_standardized_residuals_simulate_the_sample_again():
    y = 3 + SARFIMAProcess(0.3, [0.4]).generate_sample(80, rng=0)
    results = SARFIMA(y, order=(1, 0, 0)).filter([3, 0.3, 0.4, 4.0])
    assert_allclose(results.simulate(80, innovations=2 * results.std_resid), y, **CLOSE)


def test_paths_from_the_end_carry_the_uncertainty_of_the_gaps():
    y = np.cumsum(SARFIMAProcess(0.3).generate_sample(50, rng=0))
    y[[44, 46, 47, 48]] = np.nan
    model, params = SARFIMA(y, order=(1, 1, 0)), [1.3, 0.7, 2.0]
    mean, cov = dense_series(model, params, steps=3)[0].given(50, np.arange(50, 53))
    paths = model.simulate(params, 3, anchor="end", repetitions=40_000, rng=0)
    assert_allclose(paths.mean(axis=1), mean, atol=4 * np.sqrt(cov[-1, -1] / 40_000))
    assert_allclose(np.cov(paths), cov, rtol=0.03)


def test_fresh_paths_have_the_trend_and_the_autocovariances():
    model = SARFIMA(np.arange(30.0) ** 2, order=(0, 1, 1), trend="t")
    paths = model.simulate([0.5, 0.7, 0.4, 2.0], 6, repetitions=40_000, rng=0)
    assert_allclose(paths.mean(axis=1), 0.5 * np.arange(1, 7), atol=0.06)
    expected = linalg.toeplitz(2 * dense.acovf(5, d=-0.3, ma=[1, 0.4]))
    assert_allclose(np.cov(np.diff(paths, axis=0)), expected, atol=0.05)


def test_one_past_value_has_weight_two_thirds_or_truncated_d():
    results = SARFIMA([3.0, 1, 4, 1, 5, 9], trend="n").filter([0.4, 1.0])
    for dynamic in (False, True):
        assert_allclose(results.predict(1, 1, dynamic), 3 * 2 / 3)
        assert_allclose(results.predict(1, 1, dynamic, method="truncated"), 3 * 0.4)


@pytest.mark.parametrize("k", [0, 1])
def test_truncated_forecasts_equal_the_recursion(k):
    y = np.random.default_rng(0).standard_normal(30)
    results = SARFIMA(y, order=(1, k, 0), trend="n").filter([k + 0.3, 0.5, 2.0])
    pi = np.convolve(np.cumprod([1, *((j - 1.3) / j for j in range(1, 40))]), [1, -0.5])
    x = list(np.diff(y, k))
    for _ in range(6):
        x.append(-sum(pi[j] * x[-j] for j in range(1, len(x) + 1)))
    psi = np.linalg.inv(linalg.toeplitz(pi[:6], np.zeros(6)))[:, 0]
    mean, psi = (y[-1] + np.cumsum(x[-6:]), np.cumsum(psi)) if k else (x[-6:], psi)
    forecast = results.get_forecast(6, method="truncated")
    assert_allclose(forecast.predicted_mean, mean, **CLOSE)
    assert_allclose(forecast.var_pred_mean, 2 * np.cumsum(psi**2), **CLOSE)
    assert_allclose(results.impulse_responses(5), psi, **CLOSE)
    assert_allclose(results.impulse_responses(5, cumulative=True), np.cumsum(psi), **CLOSE)


def test_a_long_series_needs_no_square_matrix():
    # A dense matrix of this size would take 29 GB.
    y = SARFIMAProcess(0.2, D=0.1, period=4).generate_sample(60_000, rng=0)
    y[[7, 30_000]] = np.nan
    results = SARFIMA(y, seasonal_order=(0, 0, 0, 4), trend="n").filter([0.2, 0.1, 1.0])
    assert_allclose(results.llf_obs.sum(), results.llf, rtol=1e-9)
    variance = results.get_forecast(60_000).var_pred_mean
    assert_allclose(variance[:3], np.cumsum(results.process.arma2ma(3) ** 2), rtol=1e-4)
