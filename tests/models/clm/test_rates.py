"""CLMARFIMA's exposure and trend."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory import CLMARFIMA
from sm_longmemory.evaluation import backtest
from tests import dense

N, PARAMS = 200, [2e-4, 0.002, 0.2, 0.3]
_MONTHS, _RNG = pd.period_range("2000-01", periods=N + 3, freq="M"), np.random.default_rng(3)
ALL = pd.DataFrame({"pop": _RNG.uniform(5e4, 2e5, N + 3), "x": _RNG.normal(size=N + 3)}, _MONTHS)
PAST, LATER = ALL[:N].copy(), ALL[N:]
AHEAD = {"exog": LATER[["x"]], "exposure": LATER["pop"]}


def model(frame, **options):
    options = {"family": "poisson", "trend": "ct", "exposure": frame["pop"], **options}
    return CLMARFIMA(frame.y, frame.x, **options)


PAST["y"] = model(PAST.assign(y=np.arange(N) % 3)).simulate(PARAMS, N, rng=4)


def by_loop(params):
    """The conditional means, which also stand in for the values after the sample."""
    const, drift, slope, d = params
    level = (const * ALL["pop"] * np.exp(drift * np.arange(1, N + 4) + slope * ALL.x)).to_numpy()
    pi, y, means = special.binom(d, np.arange(N + 3)) * (-1.0) ** np.arange(N + 3), [*PAST.y], []
    for t in range(N + 3):
        means.append(level[t] * (1 - pi[t:0:-1] @ (y[:t] / level[:t] - 1)))
        y += means[-1:] * (t >= N)
    return np.array(means)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.floats(1e-4, 1e-3), st.floats(-0.01, 0.01), st.floats(-0.3, 0.3), st.floats(0.01, 0.45))
def test_the_likelihood_and_the_forecasts_equal_a_loop(const, drift, slope, d):
    means, results = by_loop(params := [const, drift, slope, d]), model(PAST).filter(params)
    assert_allclose(results.llf, stats.poisson.logpmf(PAST.y, means[:N])[1:].sum())
    assert_allclose(results.predict(0, N + 2, **AHEAD), means)


def test_the_score_equals_differences():
    expected = dense.gradient(model(PAST).loglike, np.array(PARAMS), 1e-5 * np.array(PARAMS))
    assert_allclose(model(PAST).score(PARAMS), expected, rtol=1e-5)


def test_without_memory_it_is_the_glm():
    results = model(PAST).fit_constrained({"d": 0}, cov_type="oim")
    design = np.column_stack([np.ones(N), np.arange(1, N + 1), PAST.x])[1:]
    glm = sm.GLM(PAST.y[1:], design, sm.families.Poisson(), exposure=PAST["pop"][1:]).fit()
    assert results.param_names == ["const", "drift", "x", "d"]
    assert_allclose(results.params[:3], [np.exp(glm.params.iloc[0]), *glm.params[1:]], rtol=1e-4)
    assert_allclose(results.bse[1:3], glm.bse[1:], rtol=1e-3)
    assert_allclose(results.llf, glm.llf)


@pytest.mark.parametrize("method", ["mle", pytest.param("bayes", marks=pytest.mark.slow)])
def test_a_fit_finds_the_simulated_rate(method):
    results = model(PAST).fit(method=method)
    assert (np.abs(results.params - PARAMS) < 3 * results.bse).all()


def test_the_unit_of_the_exposure_only_scales_const():
    plain, scaled = (CLMARFIMA(PAST.y, exposure=e).fit(method="mle") for e in (None, 1e9))
    assert_allclose(scaled.params * [1e9, 1, 1], plain.params, rtol=1e-6)
    ours, theirs = scaled.get_forecast(3, exposure=1e9), plain.get_forecast(3)
    assert_allclose(ours.summary_frame(), theirs.summary_frame(), rtol=1e-6)


def test_simulated_paths_have_the_forecast_moments():
    results = model(PAST).filter(PARAMS)
    paths = results.simulate(3, anchor="end", repetitions=20_000, rng=0, **AHEAD)
    forecast = results.get_forecast(3, **AHEAD)
    assert (abs(paths.mean(axis=1) - forecast.predicted_mean) < forecast.se_mean / 35).all()
    assert_allclose(paths.var(axis=1), forecast.var_pred_mean, rtol=0.04)


def test_new_data_formulas_and_files_keep_the_exposure():
    expected, first, rest = by_loop(PARAMS)[N:], PAST[:150], PAST[150:]
    options = {"family": "poisson", "trend": "ct"}
    with pytest.warns(ValueWarning, match="newest first"):
        backwards = CLMARFIMA.from_formula(
            "y ~ x", PAST[::-1], first.index[::-1], exposure=PAST["pop"].to_numpy()[::-1], **options
        ).filter(PARAMS)
    early = model(first).filter(PARAMS)
    for results in (
        early.append(rest.y, rest.x, exposure=rest["pop"]),
        early.extend(rest.y, rest.x, exposure=rest["pop"].to_numpy()),
        early.apply(PAST.y, PAST.x, exposure=PAST["pop"]),
        backwards.append(rest, exposure=rest["pop"]),
        backwards.apply(PAST, exposure=PAST["pop"]),
    ):
        for copy in (results, pickle.loads(pickle.dumps(results))):
            assert_allclose(copy.forecast(3, **AHEAD), expected)
    assert_allclose(early.model.clone(order=(1, 0)).exposure, first["pop"])


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("names", [[], ["x"]])
def test_a_backtest_takes_the_exposure_from_the_factory(cumulative, names):
    def rates(y, x):
        model = CLMARFIMA(y, x[names], family="poisson", exposure=x["pop"])
        return model.filter([2e-4, *[0.2] * len(names), 0.3])

    options = {"start": N - 3, "steps": 2, "refit": None, "cumulative": cumulative}
    found = backtest({"rates": rates}, PAST.y, exog=PAST[["pop", "x"]], **options).forecasts
    later = PAST[-2:]
    last = rates(PAST.y[:-2], PAST[:-2]).forecast(2, exog=later[names], exposure=later["pop"])
    assert_allclose(found.iloc[1], last.cumsum() if cumulative else last)


def test_missing_rows_take_their_exposure_with_them():
    holed = PAST.mask(np.isin(np.arange(N), [0, 70, N - 1])[:, None] & (PAST.columns != "x"))
    results = model(holed, missing="drop").filter(PARAMS)
    assert_allclose(results.llf, model(holed.dropna().reset_index()).loglike(PARAMS))
    assert np.isfinite(results.get_forecast(3, **AHEAD).summary_frame()).all(axis=None)


def test_bad_input_is_named():
    results, zero = model(PAST).filter(PARAMS), PAST["pop"].mask(PAST.index == "2000-03", 0)
    for call, message in [
        (lambda: model(PAST, exposure=zero), "exposure is 0 at 2000-03"),
        (lambda: model(PAST, exposure=[1, 2]), "exposure has 2 rows"),
        (lambda: model(PAST, exposure=ALL["pop"][3:]), "exposure is on another index"),
        (lambda: model(PAST, family="binomial", trials=500), "takes no exposure"),
        (lambda: model(PAST, trend="n"), "trend must be one of 'c', 'ct'"),
        (lambda: CLMARFIMA(PAST.y, exposure=2).fit(method="qmle"), "or an exposure"),
        (lambda: results.forecast(3, exog=LATER.x), "Pass exposure="),
        (lambda: results.forecast(3, exog=LATER.x, exposure=[1, 2]), "exposure has 2 rows"),
        (lambda: results.forecast(3, exog=LATER.x, exposure=-1), "exposure is -1 at 2016-09"),
        (lambda: results.append([3], [0.1]), "Pass exposure="),
        (lambda: results.apply(PAST.y, PAST.x), "Pass exposure="),
        (lambda: CLMARFIMA(PAST.y).filter([9, 0.2, 1]).forecast(exposure=1), "the model has none"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize(
    "exposure", [[1, 2], [1, np.nan, 2], ["a", 1, 2], np.ones((3, 2)), "x", -1, [1, -999, 2]]
)
def test_an_error_in_a_new_exposure_names_it(exposure):
    counts = np.random.default_rng(0).poisson(20, 50)
    results = CLMARFIMA(counts, family="poisson", exposure=np.linspace(1, 2, 50)).filter([13, 0.1])
    with pytest.raises(ValueError, match=r"^exposure "):
        results.forecast(3, exposure=exposure)
