"""A transformed SARFIMA against the same model of a series that was transformed by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory._numerics.box_cox import BoxCox
from sm_longmemory.evaluation import backtest
from tests import dense

MONTHS = pd.period_range("2000-01", periods=120, freq="M")
LOGS = pd.Series(2 + SARFIMAProcess(0.25, sigma2=0.3).generate_sample(120, rng=1), MONTHS, name="v")
Y = np.exp(LOGS)


def by_quadrature(power, mean, variance):
    deviation = np.sqrt(variance)
    low, high = (max(-(1 / power + mean) / deviation, -12), 20) if power > 0 else (-12, 9)

    def expected(function):
        def integrand(u):
            y = (1 + power * (mean + deviation * u)) ** (1 / power)
            return function(y) * np.exp(-u * u / 2) / np.sqrt(2 * np.pi)

        inside = integrate.quad(integrand, low, high, epsabs=0, epsrel=1e-11, limit=200)[0]
        return inside + function(0) * special.ndtr(low)

    first = expected(lambda y: y)
    return first, expected(lambda y: (y - first) ** 2)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0.01, 3), st.floats(0.01, 50), st.floats(1e-3, 6))
def test_the_moments_of_a_positive_power_equal_quadrature(power, median, variance):
    mean = special.boxcox(median, power)
    found = BoxCox(power).moments(np.array([mean]), np.array([variance]))
    assert_allclose(np.ravel(found), by_quadrature(power, mean, variance), rtol=1e-8)


def test_a_negative_power_has_moments_only_far_from_its_pole():
    mean, variance = BoxCox(-0.5).moments(np.array([1.0, 1.0]), np.array([0.003, 0.1]))
    assert_allclose([mean[0], variance[0]], by_quadrature(-0.5, 1.0, 0.003), rtol=1e-8)
    assert mean[1] == variance[1] == np.inf


@pytest.mark.parametrize("method", ["auto", "mle", "reml", "whittle", "css", "gph", "bayes"])
def test_every_method_fits_the_transformed_series(method):
    ours = SARFIMA(Y, transform="log").fit(method=method)
    plain = SARFIMA(LOGS).fit(method=method)
    assert_allclose([ours.params, ours.bse], [plain.params, plain.bse], rtol=1e-5)
    assert_allclose(ours.llf, plain.llf - LOGS.sum())
    assert_allclose(ours.resid, plain.resid, atol=1e-6)
    assert_allclose(ours.test_normality(), plain.test_normality(), rtol=1e-4)
    for call in (lambda fit: fit.get_forecast(5), lambda fit: fit.get_prediction()):
        assert_allclose(call(ours).conf_int(), np.exp(call(plain).conf_int()), rtol=1e-5)
    paths = [fit.simulate(4, anchor="end", repetitions=3, rng=1) for fit in (ours, plain)]
    assert_allclose(paths[0], np.exp(paths[1]), rtol=1e-5)
    assert "transformed" in [note.code for note in ours.notes]
    assert "Transform:" in str(ours.summary())


@pytest.mark.parametrize("power", [0, 0.5])
@pytest.mark.parametrize("seasonal", [0, 1])
def test_the_likelihood_and_the_forecasts_equal_dense_algebra(power, seasonal):
    y = 30 + Y.to_numpy()[:40]
    y[[1, 5, 17, 18]] = np.nan
    model = SARFIMA(y, seasonal_order=(0, seasonal, 0, 4), trend="n", transform=power)
    results, z = model.filter([0.3, seasonal, 0.2]), special.boxcox(y, power)
    delta = [1, 0, 0, 0, -1] if seasonal else [1]
    law = dense.Series(0.2 * dense.acovf(43, 0.3), np.r_[z, [np.nan] * 3], delta)
    assert_allclose(results.llf, law.loglike() + (power - 1) * np.log(y[law.seen]).sum())
    assert_allclose(results.llf_obs.sum(), results.llf)
    mean, covariance = law.given(40, [40, 41, 42])
    variance, forecast = np.diag(covariance), results.get_forecast(3)
    if power:
        expected = np.transpose(
            [by_quadrature(power, *p) for p in zip(mean, variance, strict=True)]
        )
    else:
        expected = stats.lognorm(np.sqrt(variance), scale=np.exp(mean)).stats()
    assert_allclose([forecast.predicted_mean, forecast.var_pred_mean], expected, rtol=1e-8)
    tail = special.inv_boxcox(stats.norm.ppf(0.9, mean, np.sqrt(variance)), power)
    assert_allclose(forecast.quantile(0.9), tail)


def test_a_posterior_averages_the_means_in_the_units_of_the_series():
    results = SARFIMA(Y, transform="log").fit(method="bayes")
    chosen = results.draws.to_numpy()[results._estimate.averaged]
    laws = [SARFIMA(LOGS).filter(params).get_forecast(12) for params in chosen]
    first, second = (
        np.mean([np.exp(k * p.predicted_mean + k * k * p.var_pred_mean / 2) for p in laws], axis=0)
        for k in (1, 2)
    )
    forecast = results.get_forecast(12)
    assert_allclose([forecast.predicted_mean, forecast.var_pred_mean], [first, second - first**2])


def test_new_data_formulas_and_files_keep_the_transform():
    frame, params = pd.DataFrame({"v": Y, "x": np.cos(np.arange(120.0))}), [2, 0.1, 0.3, 0.4]
    whole = SARFIMA(Y, frame.x, transform=0.25).filter(params)
    early = SARFIMA.from_formula("v ~ x", frame[:100], transform=0.25).filter(params)
    later = early.extend(frame[100:])
    assert_allclose(early.llf + later.llf, whole.llf)
    future = {"x": [0.3, 0.1]}
    for results in (early.append(frame[100:]), later, early.apply(frame)):
        for copy in (results, pickle.loads(pickle.dumps(results))):
            assert_allclose(copy.forecast(2, exog=future), whole.forecast(2, exog=future))
    assert whole.fittedvalues.index.equals(MONTHS)
    assert whole.model.endog.tolist() == Y.tolist()


@pytest.mark.parametrize("cumulative", [False, True])
def test_a_backtest_forecasts_the_series_from_its_past(cumulative):
    def model(y):
        return SARFIMA(y, transform="log").fit(method="mle")

    found = backtest({"log": model}, Y, start=115, steps=2, cumulative=cumulative)
    expected = model(Y[:115]).forecast(2)
    assert_allclose(found.forecasts.iloc[0], expected.cumsum() if cumulative else expected)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="v is 0 at 2000-04. The transform needs positive"):
        SARFIMA(Y.where(MONTHS != "2000-04", 0), transform="log")
    with pytest.raises(ValueError, match="is -1 at 2010-01"):
        SARFIMA(Y, transform=0.5).filter([2, 0.3, 1]).append([-1.0])
    with pytest.raises(ValueError, match="beyond floating point"):
        SARFIMA(Y * 1e-8, transform=2)
    for option in ("sqrt", True, np.log, np.nan):
        with pytest.raises((TypeError, ValueError), match="transform must be"):
            SARFIMA(Y, transform=option)
    fits = [
        SARFIMA(Y, transform=t).fit_constrained(c, method="mle")
        for t, c in [(0, {}), (1, {"d": 0})]
    ]
    with pytest.raises(ValueError, match="differ in their transform"):
        fits[0].compare_lr_test(fits[1])
