"""Forecasts, simulation and new data."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sm_longmemory import FIGARCH, load
from tests.models.garch.figarch import direct

SHAPE = [0.1, 0.2, 0.4, 0.5]
Y = direct.draw([0, *SHAPE], 200, 1)


@pytest.mark.parametrize(
    ("truncation", "steps"), [(1000, 2), (20, 300), (1000, 1300), (None, 1300)]
)
def test_variance_forecasts_at_any_horizon(truncation, steps):
    results = FIGARCH(Y, truncation=truncation).filter([0, *SHAPE])
    expected = direct.variances(Y, 0.1, [0.2], 0.4, [0.5], truncation, Y.var(), np.ones(steps))
    assert_allclose(results.forecast_variance(steps), expected[200:], rtol=1e-10)
    assert_allclose(results.get_forecast(steps).var_pred_mean, expected[200:], rtol=1e-10)


def test_a_long_forecast_settles_at_the_unconditional_variance():
    results = FIGARCH(Y).filter([0, *SHAPE])
    limit = 0.1 / 0.5 / (1 - results.arch_weights().sum())
    assert results.forecast_variance(100_000)[-1] == pytest.approx(limit, rel=1e-9)
    with pytest.raises(ValueError, match="overflows"):
        FIGARCH(Y).filter([0, 0.1, 1.2, 0, 0.5]).forecast_variance(10_000)


@pytest.mark.parametrize("paths", [1, 3, 70])
@pytest.mark.parametrize("truncation", [40, None])
def test_simulation_follows_the_equations(paths, truncation):
    z = np.random.default_rng(2).standard_normal((300, paths))
    x = np.random.default_rng(3).standard_normal(500)
    model = FIGARCH(Y, x[:200], mean_order=(1, 1), mean_memory=True, truncation=truncation)
    results = model.filter([0.1, 0.5, 0.2, 0.4, -0.2, *SHAPE])
    path = results.simulate(300, anchor="end", repetitions=paths, exog=x[200:], innovations=z)
    resid = direct.errors(np.r_[Y, path[:, -1]] - 0.1 - 0.5 * x, 0.2, [0.4], [-0.2])
    variance = direct.variances(resid, 0.1, [0.2], 0.4, [0.5], truncation, results.presample)
    assert_allclose((resid / np.sqrt(variance))[200:], z[:, -1], atol=1e-10)
    again = results.simulate(200, innovations=results.std_resid)
    assert_allclose(again, Y, atol=1e-10)


def test_return_moments_with_an_arfima_mean():
    results = FIGARCH(Y, mean_order=(1, 1), mean_memory=True).filter([0.1, 0.3, 0.4, 0.2, *SHAPE])
    forecast = results.get_forecast(12)
    # The forecast is the path with no new error, and ψ the response to one.
    resid = direct.errors(np.r_[Y, forecast.predicted_mean] - 0.1, 0.3, [0.4], [0.2])
    assert_allclose(resid[200:], 0, atol=1e-12)
    psi = np.linalg.inv([direct.errors(row, 0.3, [0.4], [0.2]) for row in np.eye(12)]).T
    assert_allclose(forecast.var_pred_mean, psi**2 @ results.forecast_variance(12), rtol=1e-11)
    paths = results.simulate(12, anchor="end", repetitions=100_000, rng=4)
    assert_allclose(paths.var(axis=1), forecast.var_pred_mean, rtol=0.03)


@pytest.mark.parametrize("dist", direct.LAWS)
def test_intervals_cover(dist):
    results = FIGARCH(Y, dist=dist, mean_order=(1, 0)).filter(
        [0.1, 0.5, *SHAPE, *direct.LAWS[dist]]
    )
    paths = results.simulate(10, anchor="end", repetitions=50_000, rng=5)
    levels = [0.01, 0.025, 0.5, 0.975]
    quantiles = results.get_forecast(10).quantile(levels)
    below = (paths[:, :, None] < quantiles[:, None]).mean(axis=1)
    errors = np.sqrt(np.multiply(levels, 1 - np.array(levels)) * (1 / 50_000 + 1 / 20_000))
    assert (np.abs(below - levels) < 4 * errors).all()
    assert_array_equal(quantiles, results.get_forecast(10).quantile(levels))
    assert_allclose(quantiles[:3], results.get_forecast(3).quantile(levels), rtol=1e-12)
    assert (quantiles != results.get_forecast(10, rng=1).quantile(levels))[1:].all()


def test_law_of_the_variance():
    results = FIGARCH(Y).filter([0, *SHAPE])
    z = np.random.default_rng(6).standard_normal((8, 200_000))
    variance = (results.simulate(8, anchor="end", repetitions=200_000, innovations=z) / z) ** 2
    forecast = results.get_variance_forecast(8)
    assert_array_equal(forecast.predicted_mean, results.forecast_variance(8))
    assert_allclose(forecast.var_pred_mean, variance.var(axis=1), rtol=0.05, atol=1e-12)
    assert_allclose(forecast.conf_int(0.1), np.quantile(variance, [0.05, 0.95], axis=1).T, 0.02)
    # Two steps ahead the variance is a shifted chi-squared.
    first, second = forecast.predicted_mean[:2]
    assert forecast.quantile(0.9)[1] == pytest.approx(
        second + 0.1 * first * (stats.chi2.ppf(0.9, 1) - 1), rel=1e-4
    )
    heavy = FIGARCH(Y, dist="t").filter([0, *SHAPE, 3.5]).get_variance_forecast(3)
    assert_array_equal(heavy.var_pred_mean, [0, np.inf, np.inf])


def test_quantiles_beyond_the_paths_are_refused():
    results = FIGARCH(Y).filter([0, *SHAPE])
    assert np.isfinite(results.get_forecast(1).quantile(1e-9)).all()
    with pytest.raises(ValueError, match="more repetitions"):
        results.get_forecast(2).quantile(1e-5)
    assert np.isfinite(results.get_forecast(2, repetitions=200_000).quantile(1e-5)).all()
    with pytest.raises(ValueError, match="limit on simulated values"):
        results.get_forecast(10**6).conf_int()


@pytest.mark.parametrize("truncation", [50, None])
def test_append_never_looks_ahead(truncation):
    options = {"mean_order": (1, 0), "mean_memory": True, "truncation": truncation}
    early = FIGARCH(Y[:150], **options).filter([0.1, 0.2, 0.3, *SHAPE])
    late = early.append(10 * Y[150:])
    assert late.presample == early.presample
    assert_allclose(late.conditional_variance[:150], early.conditional_variance, rtol=1e-12)
    assert late.conditional_variance[150] == pytest.approx(early.forecast_variance(1)[0])
    assert_allclose(
        late.get_prediction(150, 155, dynamic=True).summary_frame(),
        early.get_forecast(6).summary_frame(),
        rtol=1e-10,
    )
    assert early.apply(2 * Y).presample == pytest.approx(4 * Y.var())


def test_labels_and_missing_ends():
    dates = pd.bdate_range("2020-01-01", periods=203)
    results = FIGARCH(pd.Series([np.nan, *Y, np.nan, np.nan], dates)).filter([0, *SHAPE])
    plain = FIGARCH(Y).filter([0, *SHAPE])
    assert results.conditional_volatility.index.equals(dates)
    assert_allclose(results.conditional_variance[1:-2], plain.conditional_variance)
    forecast = results.forecast_variance("2020-10-14")
    assert forecast.index.equals(pd.bdate_range("2020-10-12", "2020-10-14"))
    assert_allclose(forecast, plain.forecast_variance(5)[2:])
    assert results.arch_weights(3).index.tolist() == [1, 2, 3]
    intervals = results.get_variance_forecast(3).conf_int()
    assert list(intervals) == ["lower variance", "upper variance"]


def test_saving(fitted):
    file = io.BytesIO()
    fitted.save(file)
    loaded = load(io.BytesIO(file.getvalue()))
    assert str(loaded.summary()) == str(fitted.summary())
    assert loaded.get_forecast(3).conf_int().equals(fitted.get_forecast(3).conf_int())


def test_plots(fitted):
    lines = fitted.plot_volatility(20, history=100).axes[0].lines
    assert_allclose(lines[1].get_ydata(), fitted.conditional_volatility[-100:])
    assert_allclose(lines[2].get_ydata() ** 2, fitted.forecast_variance(20))
    assert len(fitted.plot_volatility().axes[0].lines) == 2
    ax = fitted.get_variance_forecast(5).plot().axes[0]
    assert ax.get_ylabel() == "variance"
    assert_allclose(ax.lines[0].get_ydata(), fitted.conditional_variance[-50:])
    results = FIGARCH(Y, dist="t").filter([0, *SHAPE, 5])
    scores = stats.norm.ppf(stats.t.cdf(results.std_resid / np.sqrt(0.6), 5))
    assert_allclose(results.plot_diagnostics().axes[0].lines[0].get_ydata(), scores, atol=1e-9)
