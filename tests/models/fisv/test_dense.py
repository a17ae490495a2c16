"""The likelihood, filter, smoother and forecasts against dense algebra and quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, special, stats

from sm_longmemory import FISV
from sm_longmemory.models.fisv.errors import NormalErrors, StudentErrors
from tests import dense
from tests.models.fisv.truth import LOG_MEAN, NOISE, Kriging, differenced_acovf, draw

N, STEPS, CONST, SCALE, SIGMA2 = 330, 12, 0.03, 1.2, 0.15
Y = draw(1, N, 0.6, 0.1)[0]
X = np.log((Y - CONST) ** 2)
T_NOISE = NOISE + special.polygamma(1, 2.5)
T_MEAN = LOG_MEAN - special.digamma(2.5) + np.log(1.5)
# Options, the parameters between d and sigma2 and after it, polynomials, and the noise.
CASES = {
    "normal": ({}, [], [], {}, NOISE, LOG_MEAN),
    "t": ({"dist": "t", "order": (1, 0)}, [0.5], [5.0], {"ar": [1, -0.5]}, T_NOISE, T_MEAN),
    "free": (
        {"dist": "free", "order": ([2], 1)},
        [0.3, -0.4],
        [5.6],
        {"ar": [1, 0, -0.3], "ma": [1, -0.4]},
        5.6,
        None,
    ),
}


def setting(case, d):
    options, arma, last, polynomials, noise, log_mean = CASES[case]
    params = np.array([CONST, SCALE, d, *arma, SIGMA2, *last])
    model = FISV(Y, **{"dist": "normal", "likelihood": "log squares", **options})
    return model, params, Kriging(X, STEPS, noise, d, SIGMA2, **polynomials), log_mean


@pytest.mark.parametrize("d", [-0.45, 0.0, 0.3, 0.5, 0.75, 0.98])
@pytest.mark.parametrize("case", CASES)
def test_likelihood_and_score(case, d):
    model, params, slow, _ = setting(case, d)
    assert_allclose(model.loglike(params), slow.loglike(), rtol=1e-10)
    assert_allclose(model.loglikeobs(params).sum(), slow.loglike(), rtol=1e-10)
    steps = np.r_[1e-8, np.full(len(params) - 1, 1e-5)]
    expected = dense.gradient(model.loglike, params, steps)
    assert_allclose(model.score(params), expected, rtol=1e-5, atol=1e-5)


def test_likelihood_has_no_seam_at_one_half():
    model = FISV(Y, dist="normal")
    below, above = (model.loglike([CONST, SCALE, 0.5 + h, SIGMA2]) for h in (-1e-9, 1e-9))
    assert abs(below - above) < 1e-6


@pytest.mark.parametrize("d", [0.3, 0.75])
@pytest.mark.parametrize("case", CASES)
def test_filter_smoother_and_forecasts(case, d):
    model, params, slow, log_mean = setting(case, d)
    results, z = model.filter(params), stats.norm.ppf(0.95)
    rows = np.arange(10, N) if log_mean is None else np.r_[10:20, 20:N:19]
    laws = [slow.given(t, [t]) for t in rows]
    mean, variance = np.array([(m[0], v[0, 0]) for m, v in laws]).T
    if log_mean is None:
        log_mean = -np.log(np.mean(np.exp(X[rows] - mean - variance / 2)))

    def expected(mean, variance):
        ends = [variance / 2, -z * np.sqrt(variance), z * np.sqrt(variance)]
        return np.exp(mean - log_mean + ends).T

    filtered = expected(mean, variance)
    assert_allclose(results.conditional_variance[rows], filtered[:, 0], rtol=1e-8)
    assert_allclose(results.volatility_frame(0.1).iloc[rows] ** 2, filtered, rtol=1e-8)
    assert_allclose(results.std_resid[rows], (Y - CONST)[rows] / filtered[:, 0] ** 0.5, rtol=1e-8)

    mean, cov = slow.given(N, np.arange(N + STEPS))
    smoothed, ahead = np.split(expected(mean, np.diag(cov)), [N])
    assert_allclose(results.smoothed_volatility**2, smoothed[:, 0], rtol=1e-8)
    assert_allclose(results.volatility_frame(0.1, smoothed=True) ** 2, smoothed, rtol=1e-8)
    assert_allclose(results.forecast_variance(STEPS), ahead[:, 0], rtol=1e-8)
    forecast = results.get_variance_forecast(STEPS)
    assert_allclose(forecast.conf_int(0.1), ahead[:, 1:], rtol=1e-8)
    law = stats.lognorm(np.sqrt(np.diag(cov)[N:]), scale=np.exp(mean[N:] - log_mean))
    assert_allclose(forecast.se_mean, law.std(), rtol=1e-8)
    assert_allclose(results.get_forecast(STEPS).var_pred_mean, ahead[:, 0], rtol=1e-8)
    assert_allclose(results.forecast(STEPS), CONST)

    mean, cov = slow.given(100, np.arange(100, 110))
    dynamic = results.get_prediction(100, 109, dynamic=True).var_pred_mean
    assert_allclose(dynamic, expected(mean, np.diag(cov))[:, 0], rtol=1e-8)


@pytest.mark.parametrize("d", [0.3, 0.75])
def test_the_first_rows_come_from_scale(d):
    results = FISV(Y, dist="normal", likelihood="log squares").filter([CONST, SCALE, d, SIGMA2])
    spread = linalg.toeplitz(differenced_acovf(1000, d, SIGMA2)).sum() / 2
    assert_allclose(results.conditional_variance[:10], SCALE**2 * np.exp(spread / 2), rtol=1e-8)


@pytest.mark.parametrize("case", ["normal", "t"])
@pytest.mark.parametrize("q", [1e-4, 0.01, 0.4, 0.975])
def test_return_quantiles_are_the_mixtures(case, q):
    model, params, slow, log_mean = setting(case, 0.75)
    errors = stats.t(5, scale=0.6**0.5) if case == "t" else stats.norm()
    quantiles = model.filter(params).get_prediction(0, N + STEPS - 1).quantile(q)
    nodes, weights = special.roots_hermitenorm(150)
    for row in (10, N, N + STEPS - 1):
        mean, cov = slow.given(min(row, N), [row])
        volatility = np.exp((mean[0] - log_mean + np.sqrt(cov[0, 0]) * nodes) / 2)
        chance = np.average(errors.cdf((quantiles[row] - CONST) / volatility), weights=weights)
        assert_allclose(chance, q, rtol=1e-7)


def test_quantiles_over_a_wide_range_of_uncertainty():
    variances = np.r_[0, np.geomspace(0.01, 400, 50)]
    quantiles = NormalErrors().quantile(0.01, variances)
    assert_allclose(quantiles[0], stats.norm.ppf(0.01), rtol=1e-6)
    for value, v in zip(quantiles[1::7], variances[1::7], strict=True):

        def density(g, value=value, v=v):
            return special.ndtr(value * np.exp(-np.sqrt(v) * g / 2)) * np.exp(-g * g / 2)

        assert_allclose(integrate.quad(density, -9, 9)[0] / np.sqrt(2 * np.pi), 0.01, rtol=1e-6)


@pytest.mark.parametrize(
    ("errors", "noise"),
    [
        (NormalErrors(), NOISE),
        (NormalErrors(3.0), 3.0),
        (NormalErrors(5.6), 5.6),
        (StudentErrors(5.0), T_NOISE),
    ],
)
def test_draws_have_the_stated_law(errors, noise):
    rng = np.random.default_rng(0)
    e = errors.draw((1, 400_000), rng)[0]
    logs = np.log(e**2)
    assert_allclose([e.var(), logs.mean(), logs.var()], [1, errors.log_mean, noise], rtol=0.015)
    y = e * np.exp(np.sqrt(0.7) * rng.standard_normal(len(e)) / 2)
    assert_allclose(np.mean(y < errors.quantile(0.05, np.array([0.7]))), 0.05, atol=0.0015)
    assert stats.kstest(errors.normal_scores(y[:20_000], np.full(20_000, 0.7)), "norm")[1] > 0.01


@pytest.mark.parametrize("d", [0.3, 0.75])
def test_simulation_continues_the_sample(d):
    model, params, slow, log_mean = setting("t", d)
    ones = np.ones((4, 2000))
    paths = model.simulate(params, 4, anchor="end", repetitions=2000, innovations=ones, rng=0)
    logs = np.log((paths - CONST) ** 2)
    mean, cov = slow.given(N, np.arange(N, N + 4))
    # Four standard errors.
    assert_allclose(logs.mean(axis=1), mean - log_mean, atol=4 * np.sqrt(cov.max() / 2000))
    assert_allclose(np.cov(logs), cov, atol=4 * cov.max() * np.sqrt(2 / 2000))


@pytest.mark.parametrize("d", [0.3, 0.75])
def test_fresh_simulation(d):
    options = {"repetitions": 20_000, "innovations": np.ones((5, 20_000)), "rng": 0}
    h = np.log(
        (FISV(Y, dist="normal").simulate([CONST, SCALE, d, SIGMA2], 5, **options) - CONST) ** 2
        / SCALE**2
    )
    expected = linalg.toeplitz(differenced_acovf(4, d, SIGMA2))
    assert_allclose(np.cov(np.diff(h, axis=0)), expected, atol=0.04 * expected.max())
    if d < 0.5:
        assert_allclose(np.cov(h), linalg.toeplitz(SIGMA2 * dense.acovf(5, d)), atol=0.008)
        assert_allclose(h.mean(), 0, atol=0.01)
    else:
        assert_allclose(h.mean(axis=0), 0, atol=1e-10)
