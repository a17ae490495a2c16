"""Bias and coverage where the truth is known."""

import numpy as np
import pytest

from sm_longmemory import SARFIMA, SARFIMAProcess

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*has a cycle")
def test_reml_has_less_than_half_the_bias():
    samples = SARFIMAProcess(0.4).generate_sample(100, repetitions=150, rng=0).T
    ml, reml = (
        np.mean([SARFIMA(y).fit(method=method, cov_type="none").params[1] for y in samples]) - 0.4
        for method in ("mle", "reml")
    )
    assert -0.09 < ml < -0.04
    assert abs(reml) < abs(ml) / 2


@pytest.mark.slow
@pytest.mark.parametrize("k", [0, 1])
def test_forecast_intervals_of_fitted_models_cover(k):
    rng, hits = np.random.default_rng(k), []
    process = SARFIMAProcess(0.3 - 0.5 * k)
    for y in process.generate_sample(1000, repetitions=40, rng=rng).T:
        y = np.cumsum(y) if k else y
        params = SARFIMA(y[:400], order=(0, k, 0)).fit(cov_type="none", method="mle").params
        for origin in range(400, 1000, 60):
            results = SARFIMA(y[:origin], order=(0, k, 0)).filter(params)
            low, high = results.get_forecast(12).conf_int().T
            hits.append((low < y[origin : origin + 12]) & (y[origin : origin + 12] < high))
    assert 0.93 < np.mean(hits) < 0.97


@pytest.mark.slow
@pytest.mark.parametrize("gaps", [0, 15])
@pytest.mark.parametrize("method", ["mle", "reml", "whittle", "css", "gph"])
def test_parameter_intervals_cover(method, gaps):
    rng, truth, hits = np.random.default_rng(0), np.array([1, 2, 0.1, -0.4, 1]), []
    for noise in SARFIMAProcess(0.1, [-0.4]).generate_sample(1000, repetitions=300, rng=rng).T:
        x = rng.standard_normal(1000)
        y = 1 + 2 * x + noise
        y[rng.choice(np.arange(1, 999), gaps, replace=False)] = np.nan
        low, high = SARFIMA(y, x, (1, 0, 0)).fit(method=method).conf_int().T
        hits.append((low < truth) & (truth < high))
    coverage = np.mean(hits, axis=0)
    print(method, gaps, coverage)
    # The mean's interval grows as n^d, so it suffers from the wide spread of the two-step d.
    floors = np.r_[0.8 if method == "gph" else 0.9, np.full(4, 0.9)]
    assert (coverage > floors).all() and (coverage < 0.985).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mle", "reml", "whittle", "css", "gph"])
def test_seasonal_intervals_cover(method):
    process, truth, hits = SARFIMAProcess(0.1, [-0.3], D=0.15, period=7), [0.1, 0.15, -0.3], []
    for y in process.generate_sample(2000, repetitions=200, rng=0).T:
        low, high = SARFIMA(y, None, (1, 0, 0), (0, 0, 0, 7)).fit(method=method).conf_int()[1:4].T
        hits.append((low < truth) & (truth < high))
    coverage = np.mean(hits, axis=0)
    print(method, coverage)
    assert (coverage > 0.9).all() and (coverage < 0.99).all()
