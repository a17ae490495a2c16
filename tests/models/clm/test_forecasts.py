import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sm_longmemory import CLMARFIMA
from tests.models.clm import reference
from tests.models.clm.reference import FAMILIES, build, distribution, draw, quietly, with_dispersion

N, STEPS = 120, 12
EXOG = np.sin(np.arange(N + 400.0))[:, None]
PARAMS = [10, 0.2, 0.3, 0.1, 0.1]


def given(name, n=N):
    y = draw(name, PARAMS, N, 7, EXOG[:N], (1, 1))
    return y, build(name, y[:n], EXOG[:n], (1, 1)).filter(with_dispersion(name, PARAMS))


def loop_inputs(rows):
    return 10 * np.exp(0.2 * EXOG[:rows, 0]), reference.pi_weights(rows, 0.3, [0.1], [0.1])


@pytest.mark.parametrize("name", FAMILIES)
def test_means_and_variances_against_a_loop(name):
    y, results = given(name)
    steps, path = 300, list(y)
    level, pi = loop_inputs(N + steps)
    covariance = np.zeros((steps, steps))
    variance = np.polynomial.Polynomial.fit(
        [5, 10, 15], distribution(name, np.r_[5, 10, 15]).var(), 2
    )
    for h in range(steps):
        mean = reference.next_mean(path, level, pi)
        path.append(mean)
        loadings = -level[N + h] * pi[h:0:-1] / level[N : N + h]
        covariance[h, :h] = covariance[:h, h] = loadings @ covariance[:h, :h]
        spread = loadings @ covariance[h, :h]
        # Two points give the expectation of a quadratic exactly.
        points = mean + np.sqrt(spread) * np.array([-1, 1])
        covariance[h, h] = spread + variance(points).mean()
    forecast = results.get_forecast(steps, exog=EXOG[N : N + steps])
    assert_allclose(forecast.predicted_mean, path[N:], rtol=1e-11)
    assert_allclose(forecast.var_pred_mean, np.diag(covariance), rtol=1e-10)


def test_binomial_forecasts_against_every_possible_path():
    y, pi, level = [0, 1, 2, 2, 1, 2, 0, 2], reference.pi_weights(12, 0.4), np.full(12, 0.8)
    law = np.zeros((4, 3))
    for path in itertools.product(range(3), repeat=4):
        means = reference.means(np.r_[y, path], level, pi)[8:]
        law[range(4), path] += stats.binom.pmf(path, 2, means / 2).prod()
    forecast = CLMARFIMA(y, family="binomial", trials=2).filter([0.8, 0.4]).get_forecast(4)
    assert_allclose(forecast.predicted_mean, law @ [0, 1, 2], rtol=1e-12)
    assert_allclose(forecast.var_pred_mean, law @ [0, 1, 4] - (law @ [0, 1, 2]) ** 2, rtol=1e-12)
    for q in (0.1, 0.5, 0.9):
        assert_array_equal(forecast.quantile(q), (law.cumsum(axis=1) < q).sum(axis=1))


@pytest.mark.parametrize("name", FAMILIES)
def test_intervals_cover_and_moments_match_simulation(name):
    _, results = given(name)
    exog = EXOG[N : N + STEPS]
    forecast = results.get_forecast(STEPS, exog=exog)
    paths = results.simulate(STEPS, anchor="end", repetitions=40_000, exog=exog, rng=1)
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean, rtol=0.01)
    assert_allclose(paths.var(axis=1), forecast.var_pred_mean, rtol=0.05)
    bands = forecast.conf_int()
    assert_allclose(bands[0], distribution(name, forecast.predicted_mean[0]).ppf([0.025, 0.975]))
    lower, upper = bands[:, :1], bands[:, 1:]
    assert ((lower <= paths) & (paths <= upper)).mean(axis=1).min() > 0.943
    assert ((lower < paths) & (paths < upper)).mean(axis=1).max() < 0.957
    assert paths.min() >= 0
    assert name.startswith("gamma") or (bands == np.round(bands)).all()


@pytest.mark.parametrize("repetitions", [None, 3])
def test_simulation_is_the_recursion(repetitions):
    y, results = given("poisson")
    level, pi = loop_inputs(N + 400)
    for anchor, past, exog in (("start", [], EXOG[N:400]), ("end", list(y), EXOG[N:])):
        rng, paths = np.random.default_rng(4), [list(past) for _ in range(repetitions or 1)]
        for _, path in itertools.product(range(400), paths):
            path.append(rng.poisson(reference.next_mean(path, level, pi)))
        found = results.simulate(400, anchor=anchor, repetitions=repetitions, exog=exog, rng=4)
        assert_array_equal(found.T, np.squeeze(np.array(paths)[:, len(past) :]))


def test_forecast_options():
    results = CLMARFIMA(draw("gamma", [10, 0.3], N, 0), family="gamma").fit(
        method="qmle", cov_type="oim"
    )
    bands = results.get_forecast(5).conf_int()
    assert_array_equal(bands, results.get_forecast(5).conf_int())
    assert_allclose(bands[:3], results.get_forecast(3).conf_int(), rtol=1e-12)
    assert (bands[1:] != results.get_forecast(5, rng=1).conf_int()[1:]).all()
    with pytest.raises(ValueError, match="beyond the 1 simulated paths"):
        results.get_forecast(5, repetitions=1).conf_int()
    with pytest.raises(ValueError, match="repetitions must be at least 1"):
        results.get_prediction(repetitions=0)
    with pytest.raises(ValueError, match="limit on simulated values.*Lower repetitions"):
        results.get_forecast(300_000).conf_int()
    with pytest.raises(ValueError, match="takes no innovations"):
        results.simulate(3, innovations=np.zeros(3))


def test_dynamic_prediction_and_append_do_not_look_ahead():
    y, whole = given("negbin")
    early = given("negbin", 100)[1]
    assert_allclose(
        whole.get_prediction(100, dynamic=True).summary_frame(),
        early.get_forecast(20, exog=EXOG[100:N]).summary_frame(),
    )
    assert_allclose(early.append(y[100:], EXOG[100:N]).fittedvalues, whole.fittedvalues)
    fitted = build("negbin", y[:100]).fit(method="qmle", cov_type="oim")
    assert fitted.append(y[100:]).fittedvalues[100] == pytest.approx(fitted.forecast()[0])


@pytest.mark.parametrize("exog_too", [False, True])
def test_missing_rows_at_the_end_are_forecast_over(exog_too):
    y, results = given("poisson")
    index = pd.period_range("2000-01", periods=N + 3, freq="M")
    exog = np.r_[np.nan, EXOG[: N + 2, 0]]
    exog[-2:] = np.nan if exog_too else exog[-2:]
    padded = CLMARFIMA(
        pd.Series(np.r_[np.nan, y, np.nan, np.nan], index), exog, (1, 1), family="poisson"
    )
    padded = padded.filter(PARAMS)
    stand_in = np.r_[EXOG[[N - 1, N - 1] if exog_too else [N, N + 1]], EXOG[N + 2 : N + 5]]
    frame = padded.get_forecast(3, exog=EXOG[N + 2 : N + 5]).summary_frame()
    assert frame.index[0] == index[-1] + 1
    assert_allclose(frame, results.get_forecast(5, exog=stand_in).summary_frame()[2:])
    assert_allclose(frame["mean"], results.forecast(5, exog=EXOG[N : N + 5])[2:])
    assert padded.llf == results.llf
    assert padded.resid_quantile.isna().sum() == 3
    assert padded.fittedvalues.iloc[-2:].isna().all() == exog_too
    assert any("stand in" in note for note in padded.notes) == exog_too


def test_means_stay_in_the_support_when_the_condition_is_broken():
    y = [5, 4, 6, 5, 3, 7, 5, 60]
    results = CLMARFIMA(y, order=(1, 0), family="poisson").filter([5, 0.1, -0.5], cov_type="none")
    assert any("pi_j <= 0 (pi_1 = 0.4)" in note for note in results.notes)
    frame = results.get_forecast(6).summary_frame()
    assert 0 < frame["mean"].iloc[0] < 1e-6
    second = reference.next_mean([*y, 0], np.full(10, 5), reference.pi_weights(10, 0.1, [-0.5]))
    assert frame["mean"].iloc[1] == pytest.approx(second)
    assert frame.to_numpy().min() >= 0
    assert results.simulate(50, anchor="end", repetitions=50, rng=0).min() == 0
    longer = results.append([2, 3])
    assert longer.fittedvalues.min() > 0
    assert longer.llf == -np.inf
    assert "mean_outside_support" in [note.code for note in longer.notes]


def test_a_regressor_cannot_take_a_binomial_past_its_trials():
    _, results = given("binomial")
    frame = results.get_forecast(3, exog=[[30.0]] * 3).summary_frame()
    assert 39.99 < frame["mean"].iloc[0] < 40
    assert 0 <= frame.to_numpy().min() <= frame.to_numpy().max() <= 40
    with pytest.raises(ValueError, match="level is inf at .*units of the sample"):
        results.forecast(exog=[[1e9]])


def test_a_variance_that_explodes_becomes_infinite():
    model = CLMARFIMA([1, 2, 3, 2, 1, 4], family="gamma", variance="quadratic")
    variance = model.filter([2, 0.45, 50]).get_forecast(1000).var_pred_mean
    finite = variance[np.isfinite(variance)]
    assert (np.diff(finite) > 0).all()
    assert (variance[len(finite) :] == np.inf).all()
    assert 100 < len(finite) < 1000


def test_gamma_draws_that_underflow_can_be_fitted():
    model = CLMARFIMA([1, 2, 3, 2, 1, 4], family="gamma")
    y = model.simulate([1, 0.2, 300], 500, rng=0)
    assert 0 < y.min() < 1e-300
    assert np.isfinite(quietly(CLMARFIMA(y, family="gamma").fit).llf)
