"""Value at risk and expected shortfall of the four volatility models."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import GeneralizedError, Normal, SkewStudent, StudentsT
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from sm_longmemory import FIAPARCH, FIEGARCH, FIGARCH, FISV
from sm_longmemory.models.fisv.errors import NormalErrors, StudentErrors
from sm_longmemory.models.garch.empirical import EmpiricalErrors
from tests.datasets import sp500_returns

RETURNS = sp500_returns().iloc[2000:2400]
X = np.random.default_rng(0).normal(size=410)
VARIANCE = [0.1, 0.2, 0.4, 0.5]
SV = {"const": 0.05, "scale": 1.0, "d": 0.4, "sigma2": 0.2}
EXPONENTIAL = {"const": 0.05, "omega": 0.3, "d": 0.4, "phi.L1": 0.5, "theta": -0.1, "gamma": 0.15}
CASES = {
    "figarch": lambda: FIGARCH(RETURNS, dist="skewt").filter([0.05, *VARIANCE, 8, -0.2]),
    "ar mean": lambda: FIGARCH(RETURNS, mean_order=(1, 0)).filter([0.05, 0.4, *VARIANCE]),
    "fiaparch": lambda: FIAPARCH(RETURNS, dist="t").filter([0.05, *VARIANCE, 0.5, 1.4, 8]),
    "fiegarch": lambda: FIEGARCH(RETURNS, dist="ged").filter(EXPONENTIAL | {"nu": 1.5}),
    "fisv": lambda: FISV(RETURNS, dist="t").filter(SV | {"nu": 8}),
    "residuals": lambda: FIGARCH(RETURNS, order=(0, 0)).fit(method="mle"),
    "posterior": lambda: FIGARCH(RETURNS, order=(0, 0), dist="t").fit(method="bayes", draws=700),
}


@pytest.fixture(scope="module", params=CASES)
def results(request):
    return CASES[request.param]()


@pytest.mark.parametrize(
    ("dist", "law", "shape"),
    [
        ("normal", Normal, []),
        ("t", StudentsT, [2.5]),
        ("t", StudentsT, [30]),
        ("skewt", SkewStudent, [5, -0.4]),
        ("skewt", SkewStudent, [4, 0.7]),
        ("ged", GeneralizedError, [1.1]),
        pytest.param("ged", GeneralizedError, [3], marks=pytest.mark.slow),
    ],
)
def test_one_step_is_the_integral_of_archs_quantiles(dist, law, shape):
    results = FIGARCH(RETURNS, dist=dist).filter([0.05, *VARIANCE, *shape])
    spread = np.sqrt(results.forecast_variance(1).iloc[0])
    for level in (0.001, 0.025, 0.4):
        tail = integrate.quad(law().ppf, 0, level, (shape,))[0] / level
        assert_allclose(results.value_at_risk(level), -0.05 - spread * law().ppf(level, shape))
        assert_allclose(results.expected_shortfall(level), -0.05 - spread * tail)


def test_one_step_is_the_integral_of_the_forecasts_quantiles(results):
    forecast, level = results.get_forecast(1), 0.02
    assert results.value_at_risk(level) == -forecast.quantile(level).iloc[0]
    # The residuals' quantiles have a kink at each i/(n + 1).
    ends = np.r_[np.arange(1, 9) / 401, level]
    (x, w), (t, v) = np.polynomial.legendre.leggauss(4), np.polynomial.laguerre.laggauss(12)
    half = np.diff(ends)[:, None] / 2
    nodes = np.r_[ends[0] * np.exp(-t), (ends[:-1, None] + half * (1 + x)).ravel()]
    tail = forecast.quantile(nodes).iloc[0] @ np.r_[ends[0] * v, (half * w).ravel()] / level
    assert_allclose(results.expected_shortfall(level), -tail, rtol=1e-6)


def test_the_residuals_deficit_in_and_beyond_their_range():
    errors = EmpiricalErrors(np.array([-2.5, -1, -1, 0.2, 0.9, 1.8]))
    for z in (-4, -2.5, -1, 0.5, 1.8, 3):
        kinks = [k for k in (-2.5, -1, 0.2, 0.9, 1.8) if k < z]
        area = integrate.quad(
            lambda x: stats.norm.cdf(errors.normal_score(np.array(x))), -30, z, points=kinks or None
        )[0]
        assert_allclose(errors.deficit(np.array([z])), area)


@pytest.mark.parametrize("nu", [np.inf, 2.2, 6])
@pytest.mark.parametrize("variance", [0.01, 3])
def test_fisvs_deficit_is_that_of_a_scale_mixture(nu, variance):
    errors, law = (NormalErrors(), Normal()) if np.isinf(nu) else (StudentErrors(nu), StudentsT())
    shape, (g, weights) = [nu][: law.num_params], np.polynomial.hermite_e.hermegauss(80)
    scales = np.exp(np.sqrt(variance) * g / 2)
    for x in (-6, -0.05, 1):
        below = [law.partial_moment(1, x / s, shape) for s in scales]
        right = np.average(x * law.cdf(x / scales, shape) - scales * below, weights=weights)
        assert_allclose(errors.deficit(np.array([x]), np.array([variance])), right, rtol=1e-6)


def test_longer_horizons_agree_with_simulation(results):
    sums = results.simulate(5, anchor="end", repetitions=60_000, rng=1).cumsum().iloc[[1, 4]].T
    ends = sums.quantile(0.05)
    # The two simulations have a joint standard error of about 1.3%.
    assert_allclose(results.value_at_risk(0.05, [2, 5]).iloc[0], -ends, rtol=0.04)
    tails = sums[sums < ends].mean()
    assert_allclose(results.expected_shortfall(0.05, [2, 5]).iloc[0], -tails, rtol=0.04)


@pytest.mark.slow
def test_two_steps_against_quadrature():
    results, level = FIGARCH(RETURNS.to_numpy()).filter([0.0, *VARIANCE]), 0.01
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    first = np.sqrt(results.forecast_variance(1)) * z
    spread = np.sqrt([results.append([x]).forecast_variance(1)[0] for x in first])
    end = optimize.brentq(
        lambda x: np.average(stats.norm.cdf(x, first, spread), weights=weights) - level, -50, 0
    )
    u = (end - first) / spread
    tail = np.average(first * stats.norm.cdf(u) - spread * stats.norm.pdf(u), weights=weights)
    assert_allclose(results.value_at_risk(level, 2, repetitions=10**6), -end, rtol=0.006)
    assert_allclose(results.expected_shortfall(level, 2, repetitions=10**6), -tail / level, 0.006)


@pytest.mark.parametrize("name", ["figarch", "fisv"])
def test_lists_give_a_table_of_the_single_calls(name):
    results = CASES[name]()
    table = results.expected_shortfall([0.05, 0.01], np.array([3, 1, 4]), repetitions=500)
    assert (table.index.name, table.columns.name) == ("level", "horizon")
    for (level, horizon), value in table.stack().items():
        single = results.expected_shortfall(level, horizon, repetitions=500)
        assert type(single) is float and single == value
    assert results.expected_shortfall(0.05, 3, repetitions=500, rng=1) != table.loc[0.05, 3]


def test_regressors_shift_the_loss_by_their_summed_effect():
    results = FIGARCH(RETURNS, X[:400]).filter([0.05, 2, *VARIANCE])
    moved, still = (results.expected_shortfall(0.01, [1, 4], exog=k * X[400:404]) for k in (1, 0))
    assert_allclose((still - moved).iloc[0], 2 * X[400:404].cumsum()[[0, 3]])
    with pytest.raises(ValueError, match="exog"):
        results.value_at_risk()


def test_missing_rows_at_the_end_are_not_summed():
    y = pd.Series(np.r_[RETURNS, 25, np.nan, np.nan])
    results = FIGARCH(y, mean_order=(1, 0)).filter([0.05, 0.6, *VARIANCE])
    sums = results.simulate(3, anchor="end", repetitions=60_000, rng=1).cumsum().iloc[[0, 2]].T
    tails = sums[sums < sums.quantile(0.05)].mean()
    assert_allclose(results.expected_shortfall(0.05, [1, 3]).iloc[0], -tails, rtol=0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 0.99}, "lower tail"),
        ({"level": []}, "lower tail"),
        ({"level": "1%"}, "must be a number"),
        ({"horizon": 0}, "at least 1"),
        ({"horizon": 2.5}, "integer"),
        ({"horizon": []}, "number of steps"),
        ({"horizon": 2, "level": 1e-6}, "more repetitions"),
        ({"alpha": 0.05}, "Unexpected keyword"),
    ],
)
def test_mistakes_raise(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        CASES["ar mean"]().expected_shortfall(**options)


@settings(max_examples=15)
@given(st.floats(0.002, 0.2), st.integers(1, 6), st.floats(2.5, 40), st.sampled_from([1e-4, 1e4]))
def test_risk_is_ordered_and_follows_the_unit(level, horizon, nu, unit):
    def risk(u):
        results = FIGARCH(u * RETURNS, dist="t").filter([0, 0.1 * u * u, *VARIANCE[1:], nu])
        calls = results.value_at_risk, results.expected_shortfall
        return np.hstack([call([level, 2 * level], horizon, repetitions=1000) for call in calls])

    table = risk(1)
    assert (table > 0).all() and (table[0] > table[1]).all() and (table[:, 0] < table[:, 1]).all()
    assert_allclose(risk(unit), unit * table)


def test_a_shortfall_that_has_no_finite_value_warns():
    results = FIEGARCH(RETURNS, dist="t").filter(EXPONENTIAL | {"nu": 6})
    assert results.expected_shortfall() > results.value_at_risk() > 0
    assert results.value_at_risk(horizon=2) > results.value_at_risk()
    with pytest.warns(UserWarning) as caught:
        results.expected_shortfall(horizon=2)
    assert [warning.message.args[0].code for warning in caught] == ["infinite_variance"]
