"""FIAPARCH against arch, a direct loop, FIGARCH and simulation."""

import numpy as np
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import FIAPARCH, FIGARCH
from tests import dense
from tests.datasets import log_returns
from tests.models.garch.common import NOISE, SHAPES, quiet
from tests.models.garch.figarch import direct

# arch 9.0.0: arch_model(y, vol="FIAPARCH", p=1, o=1, q=1, dist="t").fit(backcast=np.var(y)) on the
# S&P 500. Its maximum, its estimates and their robust standard errors.
ARCH_LLF = -6708.956521
ARCH_PARAMS = [0.032327, 0.053162, 0.186705, 0.390831, 0.506928, 0.9997, 1.242312, 8.132690]
ARCH_ERRORS = [0.009431, 0.013778, 0.038378, 0.040644, 0.063812, np.nan, 0.052940, 0.945745]


def loop(errors, omega, phi, d, beta, gamma, delta, truncation, presample):
    inputs = (np.abs(errors) - gamma * errors) ** (delta / 2)
    powers = direct.variances(inputs, omega, phi, d, beta, truncation, presample ** (delta / 2))
    return powers ** (2 / delta)


@given(st.floats(-1, 1), st.floats(0.3, 4), st.sampled_from([None, 30, 1000]))
def test_variances_equal_a_direct_loop(gamma, delta, truncation):
    model = FIAPARCH(NOISE[:120], order=(2, 1), mean_order=(1, 0), truncation=truncation)
    results = model.filter([0.1, 0.2, 0.1, 0.2, 0.03, 0.4, 0.4, gamma, delta])
    errors = direct.errors(NOISE[:120] - 0.1, 0, [0.2], [])
    expected = loop(
        errors, 0.1, [0.2, 0.03], 0.4, [0.4], gamma, delta, truncation, results.presample
    )
    assert_allclose(results.conditional_variance, expected, rtol=1e-9)


@pytest.mark.parametrize("dist", SHAPES)
def test_the_likelihood_is_archs(dist):
    y, params = log_returns("sp500"), [*ARCH_PARAMS[:-1], *SHAPES[dist]]
    theirs = arch_model(y, vol="FIAPARCH", p=1, o=1, q=1, dist=dist).fix(params)
    backcast = theirs.model.volatility.backcast(y.to_numpy() - y.mean())
    ours = FIAPARCH(y, dist=dist, presample=backcast).filter(params)
    assert_allclose(ours.llf, theirs.loglikelihood, rtol=0, atol=1e-6)


@pytest.mark.parametrize("constraints", ["sufficient", "exact"])
def test_archs_maximum_with_gamma_on_its_bound(constraints):
    with pytest.warns(EstimationWarning, match="gamma = 1.*usual for stock"):
        results = FIAPARCH(log_returns("sp500"), dist="t", constraints=constraints).fit(
            method="mle"
        )
    assert results.converged and 0 <= results.llf - ARCH_LLF < 0.01
    assert_allclose(results.params, ARCH_PARAMS, rtol=2e-3)
    assert_allclose(results.bse, ARCH_ERRORS, rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("dist", SHAPES)
@pytest.mark.parametrize("name", ["sp500", "nasdaq", "wti", "dem_gbp", "djia", "amazon"])
def test_never_below_archs_maximum(name, dist, benchmark_series):
    y = log_returns(name)
    theirs = arch_model(y, vol="FIAPARCH", p=1, o=1, q=1, dist=dist, rescale=False)
    theirs = quiet(theirs.fit, backcast=np.var(y), disp="off").loglikelihood
    narrow, wide = (
        quiet(FIAPARCH(y, dist=dist, constraints=c).fit, method="mle")
        for c in ("sufficient", "exact")
    )
    assert narrow.converged and wide.converged and theirs - 1e-5 < narrow.llf < wide.llf + 1e-5


@pytest.mark.parametrize("dist", SHAPES)
@pytest.mark.parametrize("delta", [0.8, 1.5, 2.6])
def test_derivatives(dist, delta):
    model = FIAPARCH(NOISE, np.cos(np.arange(400)), dist=dist, mean_order=(0, 1))
    params = np.array([0.1, 0.05, 0.2, 0.1, 0.2, 0.4, 0.4, 0.3, delta, *SHAPES[dist]])
    steps = np.full(len(params), 1e-7)
    assert_allclose(model.score(params), dense.gradient(model.loglike, params, steps), 1e-5, 1e-5)
    assert_allclose(model.score_obs(params).sum(axis=0), model.score(params), atol=1e-9)
    # The curvature in the mean is smoothed where single errors near zero would decide it.
    rest = slice(3 * (delta < 1 or dist == "ged"), None)
    expected = dense.gradient(model.score, params, steps)[rest]
    assert_allclose(model.hessian(params)[rest], expected, rtol=2e-3, atol=2e-3)


@pytest.mark.parametrize("dist", SHAPES)
def test_it_nests_figarch(dist):
    y = log_returns("sp500").iloc[:1500]
    theirs = quiet(FIGARCH(y, dist=dist).fit, method="mle")
    ours = quiet(FIAPARCH(y, dist=dist).fit_constrained, {"gamma": 0, "delta": 2}, method="mle")
    assert_allclose(ours.llf, theirs.llf, rtol=0, atol=1e-6)
    assert_allclose(ours.bse.drop(["gamma", "delta"]), theirs.bse, rtol=0.01)
    ours = ours.model.filter({**theirs.params, "gamma": 0, "delta": 2})
    theirs = theirs.model.filter(theirs.params)
    frames = (fit.get_variance_forecast(30).summary_frame() for fit in (ours, theirs))
    assert_allclose(*frames, rtol=1e-9)


def test_figarch_can_be_tested_against_it():
    y = log_returns("sp500").iloc[:1500]
    large, small = (quiet(cls(y, order=(0, 1)).fit, method="mle") for cls in (FIAPARCH, FIGARCH))
    statistic, _, df = large.compare_lr_test(small)
    assert df == 2 and statistic == pytest.approx(2 * (large.llf - small.llf))
    with pytest.raises(ValueError, match="not nested"):
        small.compare_lr_test(large)


@pytest.mark.slow
def test_the_unit_changes_only_const_and_omega():
    y = log_returns("wti").iloc[:1500]
    for options, tolerance in [
        ({"method": "mle"}, 1e-4),
        ({"method": "bayes", "draws": 300}, 0.02),
    ]:
        a, b = (quiet(FIAPARCH(y * u, order=(0, 1), dist="t").fit, **options) for u in (1, 0.01))
        assert_allclose(a.params.iloc[2:], b.params.iloc[2:], rtol=tolerance, atol=tolerance)
        assert_allclose(a.forecast_variance(1), 1e4 * b.forecast_variance(1), rtol=tolerance)


@pytest.mark.parametrize(
    ("dist", "gamma", "delta"),
    [("normal", 1, 1.2), ("t", 0.9, 1.2), ("skewt", 0.5, 2), ("ged", -0.3, 2.6), ("t", 0.2, 0.6)],
)
def test_variance_forecasts_match_simulation(dist, gamma, delta):
    results = FIAPARCH(NOISE, dist=dist).filter(
        [0, 0.05, 0.2, 0.4, 0.5, gamma, delta, *SHAPES[dist]]
    )
    weights, paths = results.arch_weights(1000), 200_000
    z = results._point.distribution.draw(np.random.default_rng(1), (22, paths))
    past = np.r_[
        np.full(1000, results.presample ** (delta / 2)), (abs(NOISE) - gamma * NOISE) ** delta
    ]
    inputs, variances = np.zeros((22, paths)), np.zeros((22, paths))
    for t in range(22):
        powers = 0.1 + weights[t:] @ past[::-1][: 1000 - t] + weights[:t][::-1] @ inputs[:t]
        inputs[t], variances[t] = (
            powers * (abs(z[t]) - gamma * z[t]) ** delta,
            powers ** (2 / delta),
        )
    forecast = results.get_variance_forecast(22)
    mean, error = variances.mean(axis=1), variances.std(axis=1) / np.sqrt(paths)
    assert (np.abs(forecast.predicted_mean - mean) < 0.005 * mean + 3 * error).all()
    assert_allclose(forecast.quantile(0.9), np.quantile(variances, 0.9, axis=1), rtol=0.03)
    assert_allclose(results.forecast_variance(5), forecast.predicted_mean[:5], rtol=1e-12)
    if dist == "normal":
        # A standard deviation from 16,384 paths with a kurtosis of 100 has an error of 4%.
        assert_allclose(forecast.se_mean, variances.std(axis=1), rtol=0.1, atol=1e-9)
