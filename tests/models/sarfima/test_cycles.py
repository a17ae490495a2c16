"""SARFIMA with memory at cycles.

The outside values are from a dense Cholesky factor, and from L-BFGS-B on Levinson's likelihood.
"""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import select_order
from tests import dense
from tests.datasets import load
from tests.studies.cycles import coverage

SUNSPOTS = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
Y = SARFIMAProcess(0.1, cycles={7.3: 0.35}).generate_sample(100, rng=0)


def test_the_likelihood_and_the_forecasts_equal_outside_values():
    results = SARFIMA(SUNSPOTS, order=(1, 0, 0), cycles=[11.0]).filter([50, 0.3, 0.4, 0.2, 250])
    expected = [-1290.8689550804, 21.1389434737, 95.8299989754, 31.3956957286]
    assert_allclose([results.llf, *results.forecast(12).iloc[[0, 4, 11]]], expected, 0, 1e-6)
    assert results.process.cycles == {11: 0.4}


@pytest.mark.parametrize(
    ("p", "period", "llf", "expected", "error"),
    [
        (0, 11.0, -1292.4132, {"d": 0.3386, "dc.1": 0.4701}, 0.0231),
        (0, None, -1290.6877, {"d": 0.3504, "dc.1": 0.4715, "period.1": 10.5608}, 0.0222),
        (1, None, -1292.9524, {"dc.1": 0.3828, "period.1": 10.5599, "ar.L1": 0.5981}, 0.0359),
    ],
)
def test_the_maxima_equal_outside_values(p, period, llf, expected, error):
    model = SARFIMA(SUNSPOTS, order=(p, 0, 0), cycles=[period])
    results = model.fit_constrained({"d": 0} if p else {}, method="mle", cov_type="oim")
    assert_allclose(results.params[list(expected)], list(expected.values()), 0, 1e-3)
    assert_allclose([results.llf, results.bse["dc.1"]], [llf, error], 0, 1e-3)
    assert results.bse.filter(like="period").isna().all()
    assert [note.code for note in results.notes] == ["period_error", "sought_cycle"] * (
        period is None
    )


def test_the_default_takes_the_interval_of_a_period_from_the_posterior():
    """The outside values are from a grid of 81 frequencies by 9 × 9 Gauss nodes."""
    results = SARFIMA(SUNSPOTS, cycles=[None]).fit()
    assert results.param_names == ["const", "d", "dc.1", "period.1", "sigma2"]
    found = [results.params["period.1"], *results.conf_int().loc["period.1"]]
    assert_allclose(found, [10.62, 10.37, 11.0], 0, 0.04)
    copy = pickle.loads(pickle.dumps(results))
    assert copy.model.cycles == [None]
    assert_allclose(copy.get_forecast(3).conf_int(), results.get_forecast(3).conf_int())


@pytest.mark.slow
def test_six_seasonal_memories_of_the_nile_equal_outside_values():
    model = SARFIMA(
        np.log(load("nile_monthly")), order=(1, 0, 0), cycles=[12, 6, 4, 3, 2.4, 2], fourier={12: 6}
    )
    results = model.fit(method="mle")
    expected = [0.485, 0.3284, 0.1599, 0.2454, 0.1916, 0.1731, 0.168 / 2]
    assert results.llf > 229.593 - 0.01
    assert_allclose(results.params.filter(regex="^d"), expected, 0, 0.005)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.floats(2.1, 40), st.floats(-0.4, 0.48), st.floats(-0.3, 0.3), st.integers(0, 1))
def test_gaps_seasons_and_regressors_equal_dense_algebra(period, dc, d, k):
    y, x = np.where(np.isin(range(40), [3, 20, 21]), np.nan, Y[:40]), np.sqrt(np.arange(42))
    period += 1e-3
    model = SARFIMA(y, x[:40], (1, k, 1), (0, 0, 0, 4), "n", cycles=[period, 2])
    params = np.array([0.5, d + k, 0.1, dc, 0.05, 0.4, 0.3, 2])
    process = SARFIMAProcess(d, [0.4], [0.3], D=0.1, period=4, cycles={period: dc, 2: 0.05})
    law = dense.Series(2 * process.acovf(42), np.r_[y, np.nan, np.nan] - x / 2, [1, -1][: 1 + k])
    results, (mean, covariance) = model.filter(params), law.given(40, [40, 41])
    forecast = results.get_forecast(2, exog=x[40:])
    assert_allclose([results.llf, results.llf_obs.sum()], law.loglike())
    assert_allclose(forecast.predicted_mean, mean + x[40:] / 2)
    assert_allclose(forecast.var_pred_mean, np.diag(covariance))
    assert_allclose(model.score(params), dense.gradient(model.loglike, params, 1e-6), 1e-5, 1e-5)


def test_the_derivatives_in_a_period_equal_differences():
    model, params = SARFIMA(Y, order=(1, 0, 0), cycles=[None]), np.array([0, 0.1, 0.3, 7.2, 0.2, 1])
    assert_allclose(model.score(params), dense.gradient(model.loglike, params), 1e-6, 1e-6)
    assert_allclose(model.hessian(params), dense.gradient(model.score, params, 1e-4), 1e-3, 1e-2)
    assert_allclose(
        model.loglike(params),
        SARFIMA(Y, order=(1, 0, 0), cycles=[7.2]).loglike(np.delete(params, 3)),
    )


@pytest.mark.slow
def test_two_unknown_periods_are_found_longest_first():
    y = SARFIMAProcess(cycles={4.6: 0.42, 17.0: 0.35}).generate_sample(400, rng=0)
    results = SARFIMA(y, cycles=[None, None]).fit(method="mle")
    assert_allclose(400 / results.params[4:6], [400 / 17, 400 / 4.6], 0, 2)
    assert results.llf >= SARFIMA(y, cycles=[17, 4.6]).fit(method="mle").llf


@pytest.mark.filterwarnings("ignore:y has a cycle")
def test_no_memory_at_the_cycle_is_the_plain_model():
    y = pd.Series(Y).mask(np.arange(100) % 30 == 7)
    model, plain = SARFIMA(y, cycles=[7.3]), SARFIMA(y).fit(method="mle")
    whole, held = model.fit(method="mle"), model.fit_constrained({"dc.1": 0}, method="mle")
    assert_allclose(held.params.drop("dc.1"), plain.params, atol=1e-5)
    assert_allclose(whole.compare_lr_test(held)[0], 2 * (whole.llf - plain.llf))
    paths = [fit.simulate(5, anchor="end", rng=0) for fit in (held, plain)]
    assert_allclose(*paths, atol=1e-4)
    assert_allclose(whole.append(Y[:9]).llf, model.clone(np.r_[y, Y[:9]]).loglike(whole.params))


@pytest.mark.slow
def test_the_posterior_of_a_weak_cycle_equals_a_grid():
    """Its frequency may lie anywhere, which is the hardest case for the sampler."""
    y = SARFIMAProcess(cycles={6.0: 0.15}).generate_sample(60, rng=1)
    steps, memories = np.arange(1.125, 29, 0.25), np.arange(0.0125, 0.5, 0.025)

    def density(step, dc):
        root = np.linalg.cholesky(linalg.toeplitz(SARFIMAProcess(cycles={60 / step: dc}).acovf(60)))
        return np.sum(np.linalg.solve(root, y) ** 2) ** -30 / root.diagonal().prod()

    grid = np.array([[density(step, dc) for dc in memories] for step in steps])
    grid /= grid.sum()
    draws = SARFIMA(y, trend="n", cycles=[None]).fit_constrained({"d": 0}).draws
    below = (60 / draws["period.1"].to_numpy()[:, None] < steps + 0.125).mean(axis=0)
    # Kolmogorov's 1% point for the 1,200 effective draws.
    assert np.abs(below - grid.sum(axis=1).cumsum()).max() < 0.047
    assert abs(draws["dc.1"].mean() - grid.sum(axis=0) @ memories) < 0.01


@pytest.mark.slow
def test_select_order_keeps_the_cycles():
    y = SARFIMAProcess(0.2, [0.6], cycles={7.3: 0.35}).generate_sample(400, rng=0)
    chosen = select_order(SARFIMA, y, max_p=1, max_q=0, k=0, cycles=[7.3]).results
    assert chosen.param_names[-3:] == ["dc.1", "ar.L1", "sigma2"]


@pytest.mark.slow
@pytest.mark.parametrize("dc", [0.15, 0.3, 0.45])
def test_the_default_intervals_cover(dc):
    assert (coverage(dc, 60).mean() >= 0.9).all()


def test_what_cycles_refuse():
    model, seasonal = (
        SARFIMA(Y, cycles=[None]),
        SARFIMA(Y, seasonal_order=(0, 0, 0, 4), cycles=[4, 2]),
    )
    for call, message in [
        *[
            (lambda m=m: model.fit(method=m), "cannot take cycles")
            for m in ("whittle", "css", "gph")
        ],
        (lambda: model.fit_constrained({"dc.1": 0}), "does not depend on period.1"),
        (lambda: model.filter([0, 0.1, 0.5, 7, 1]), r"dc.1 must lie in \(-0.5, 0.5\)"),
        (lambda: model.filter([0, 0.1, 0.3, 2, 1]), "period.1 must lie in"),
        (lambda: seasonal.filter([0, 0, 0.3, 0.3, 0, 1]), r"D \+ dc.1 must be below 0.5"),
        (lambda: seasonal.filter([0, 0, 0.3, 0, 0.1, 1]), r"D \+ 2 \* dc.2 must be below 0.5"),
        (lambda: SARFIMA(Y, cycles=[7, 7.0]), "a period twice"),
        (lambda: SARFIMA(Y, cycles=[0.5]), "from 2 to"),
        (lambda: SARFIMA(Y, cycles=11), "must be a list of periods"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()
