"""The expected values of the gaps, against dense algebra."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import SARFIMA, SARFIMAProcess
from tests import dense

N, GAPS = 50, [1, 9, 10, 11, 30, 48]
WHOLE = SARFIMAProcess(0.3).generate_sample(N, rng=2)
Y = pd.Series(WHOLE, pd.period_range("2000-01", periods=N, freq="M")).mask(np.isin(range(N), GAPS))


def smoothed(results, *rows):
    return results.get_prediction(*rows, information_set="smoothed")


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    st.sets(st.integers(1, N - 2), min_size=1, max_size=10),
    st.floats(-0.4, 0.45),
    st.integers(0, 2),
)
def test_the_gaps_equal_dense_algebra(gaps, d, kind):
    gaps, k, K = sorted(gaps), int(kind == 1), int(kind == 2)
    y, x = WHOLE.copy(), np.sqrt(np.arange(N))
    y[gaps] = np.nan
    results = SARFIMA(y, x, (1, k, 0), (0, K, 0, 4), "n").filter([0.7, d + k, K, 0.4, 2.0])
    delta = [[1], [1, -1], [1, 0, 0, 0, -1]][kind]
    law = dense.Series(2 * dense.acovf(N, d, ar=[1, -0.4]), y - 0.7 * x, delta)
    mean, covariance = law.given(N, gaps)
    found = smoothed(results)
    assert_allclose(found.predicted_mean[gaps], mean + 0.7 * x[gaps], atol=1e-8)
    assert_allclose(found.var_pred_mean[gaps], np.diag(covariance), rtol=1e-8)
    assert np.array_equal(np.delete(found.conf_int(), gaps, 0).T, [np.delete(y, gaps)] * 2)


@pytest.mark.parametrize("information", ["filtered", "smoothed"])
def test_short_memory_equals_arima(information):
    fits = (
        SARFIMA(Y, order=(1, 0, 0)).filter([1, 0, 0.6, 2]),
        ARIMA(Y, order=(1, 0, 0)).smooth([1, 0.6, 2]),
    )
    ours, theirs = (fit.get_prediction(5, N + 2, information_set=information) for fit in fits)
    assert_allclose(ours.predicted_mean, theirs.predicted_mean)
    assert_allclose(ours.var_pred_mean, theirs.var_pred_mean, atol=1e-10)
    assert ours.row_labels.equals(theirs.row_labels)


def test_a_posterior_of_logs_mixes_lognormal_distributions():
    results = SARFIMA(np.exp(Y), transform="log").fit(method="bayes")
    chosen = results.draws.to_numpy()[results._estimate.averaged]
    parts = [smoothed(SARFIMA(Y).filter(params)).summary_frame().iloc[GAPS] for params in chosen]
    law = stats.lognorm([p.mean_se for p in parts], scale=np.exp([p["mean"] for p in parts]))
    found = pickle.loads(pickle.dumps(smoothed(results))).summary_frame()
    assert_allclose(found["mean"].iloc[GAPS], law.mean().mean(axis=0))
    assert_allclose(law.cdf(found.mean_ci_upper.iloc[GAPS].to_numpy()).mean(axis=0), 0.975)
    assert found["mean"][Y.notna()].tolist() == np.exp(Y).dropna().tolist()


def test_what_cannot_be_smoothed():
    x = pd.Series(np.arange(N) % 3.0, Y.index, name="x").mask(np.arange(N) == 9)
    results = SARFIMA(Y, x).filter([0, 1, 0.3, 1])
    assert np.flatnonzero(smoothed(results).summary_frame().isna().all(axis=1)).tolist() == [9]
    assert_allclose(smoothed(SARFIMA(WHOLE).filter([0, 0.3, 1])).predicted_mean, WHOLE)
    for options in ({"dynamic": 20}, {"method": "truncated"}):
        with pytest.raises(ValueError, match="uses the whole sample"):
            results.predict(information_set="smoothed", **options)
    with pytest.raises(ValueError, match="information_set must be one of"):
        results.predict(information_set="all")
