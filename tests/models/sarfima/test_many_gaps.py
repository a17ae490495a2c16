"""With many gaps the search is on an approximation, but every result is exact."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory.models.sarfima import data
from tests.models.sarfima.reference import dense_parts, dense_series


def holed(n, gaps, summed=False, **process):
    """Gaps alone and in runs."""
    rng = np.random.default_rng(n + gaps)
    y = SARFIMAProcess(0.25, [0.4], **process).generate_sample(n, rng=rng)
    y = y.cumsum() if summed else y
    starts = rng.choice(np.arange(20, n - 20), gaps // 2, replace=False)
    y[np.r_[starts, (starts[: gaps // 20, None] + np.arange(1, 11)).ravel()]] = np.nan
    return y


@pytest.mark.parametrize(
    ("order", "seasonal", "method"),
    [((1, 0, 0), 0, "mle"), ((1, 1, 0), 0, "mle"), ((0, 0, 1), 4, "mle"), ((1, 0, 0), 0, "reml")],
)
def test_the_fit_is_that_of_the_exact_search(order, seasonal, method, monkeypatch):
    y = holed(1000, 200, order[1], **({"D": 0.1, "period": 4} if seasonal else {}))
    model = SARFIMA(y, None, order, (0, 0, 0, seasonal))
    assert model._likelihood.data.many_gaps
    quick = model.fit(method=method)
    assert_allclose(quick.llf, dense_series(model, quick.params)[0].loglike(), atol=1e-6)
    monkeypatch.setattr(data, "_MANY_GAPS", np.inf)
    exact = SARFIMA(y, None, order, (0, 0, 0, seasonal)).fit(quick.params, method=method)
    assert_allclose((quick.params - exact.params) / exact.bse, 0, atol=1e-3)
    assert_allclose(quick.bse, exact.bse, rtol=1e-3)


@pytest.mark.parametrize("gaps", [20, 900])
def test_one_step_predictions_over_several_spans(gaps):
    """Few gaps take FFTs, and many Levinson's recursion and the reduction of the older ones."""
    model, params = SARFIMA(y := holed(2200, gaps), order=(1, 0, 1)), [0.5, 0.4, 0.5, 0.3, 2]
    seen, gamma = ~np.isnan(y), dense_parts(model, params, len(y), None)[1]
    root = np.linalg.cholesky(linalg.toeplitz(gamma)[np.ix_(seen, seen)])
    errors = linalg.solve_triangular(root, y[seen] - 0.5, lower=True) * np.diag(root)
    results = model.filter(params)
    prediction, last = results.get_prediction(), np.flatnonzero(~seen)[-1]
    assert_allclose(results.resid[seen], errors, atol=1e-7)
    assert_allclose(prediction.var_pred_mean[seen], np.diag(root) ** 2, rtol=1e-7)
    past = np.flatnonzero(seen[:last])
    weights = linalg.solve_triangular(
        root[: len(past), : len(past)], gamma[last - past], lower=True
    )
    mean = 0.5 + weights @ (errors / np.diag(root))[: len(past)]
    assert_allclose(prediction.predicted_mean[last], mean, atol=1e-7)
    assert_allclose(prediction.var_pred_mean[last], gamma[0] - weights @ weights, rtol=1e-7)


@pytest.mark.parametrize("steps", [3, 60])
@pytest.mark.parametrize("k", [0, 1])
def test_forecast_variances_at_short_and_long_horizons(k, steps):
    """Fewer steps than gaps take a solve for each step, and more take one for each gap."""
    y = holed(200, 20, k)
    y[[-2, -3, -7]] = np.nan
    model, params = SARFIMA(y, order=(1, k, 0), trend="n"), [k + 0.3, 0.6, 2]
    mean, cov = dense_series(model, params, steps=steps)[0].given(200, 200 + np.arange(steps))
    forecast = model.filter(params).get_forecast(steps)
    assert_allclose(forecast.predicted_mean, mean, rtol=1e-7)
    assert_allclose(forecast.var_pred_mean, np.diag(cov), rtol=1e-7)
