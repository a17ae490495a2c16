"""FIEGARCH against fEGarch, arch's EGARCH, a direct loop and simulation."""

from itertools import pairwise

import numpy as np
import pytest
from arch.univariate import EGARCH
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, signal, special
from statsmodels.tools.sm_exceptions import EstimationWarning, SpecificationWarning

from sm_longmemory import FIEGARCH
from tests import dense
from tests.datasets import log_returns
from tests.models.garch.common import NOISE, SHAPES, errors_of, quiet
from tests.models.garch.figarch.direct import fractional

# R's fEGarch 1.0.6, fEGarch(fiegarch_spec(orders=c(1,1), cond_dist=...), y) on the S&P 500: its
# estimates in our order, their standard errors, and its maximum.
FEGARCH = {
    "normal": (
        [0.02043172078, 0.1263200015, 0.7722202133, 0.420635889, -0.1443795687, 0.1177929419],
        [0.008627, 0.176326, 0.048288, 0.046335, 0.011845, 0.010658],
        -6804.67715,
    ),
    "t": (
        [0.0178301264, -0.039834993, 0.62820731, 0.55285154, -0.16393698, 0.13198937, 7.42544923],
        [0.006667, 0.277360, 0.088147, 0.049085, 0.020265, 0.017177, 0.785644],
        -6718.742688,
    ),
}


def expectation(dist, function):
    errors = errors_of(dist)

    def integrand(z):
        return function(z) * np.exp(errors.terms(np.array([z]))[0][0])

    ends = [-np.inf, *sorted([0, errors.mode]), np.inf]
    return sum(integrate.quad(integrand, a, b)[0] for a, b in pairwise(ends))


def loop(errors, omega, phi, d, psi, theta, gamma, absolute):
    weights = signal.lfilter([1, *psi], [1, *(-x for x in phi)], fractional(-d, len(errors)))
    news, logs = [], []
    for t, error in enumerate(errors):
        logs.append(omega + weights[:t] @ news[::-1])
        z = error * np.exp(-logs[-1] / 2)
        news.append(theta * z + gamma * (abs(z) - absolute))
    return np.exp(logs)


@given(
    st.floats(-0.45, 0.95).filter(lambda d: abs(d) > 1e-6),
    st.floats(-0.9, 0.6),
    st.floats(-1, 1),
    st.sampled_from([1, 2, 255, 256, 257, 800]),
)
def test_variances_equal_a_direct_loop(d, phi, share, n):
    y = np.tile(NOISE, 2)[:n]
    results = FIEGARCH(y, order=(1, 1)).filter([0.1, 0.3, phi, d, 0.3, 0.2 * share, 0.2])
    expected = loop(y - 0.1, 0.3, [phi], d, [0.3], 0.2 * share, 0.2, np.sqrt(2 / np.pi))
    assert_allclose(results.conditional_variance, expected, rtol=1e-8)


def test_an_outlier_that_defeats_newtons_method():
    y = np.where(np.arange(400) == 100, 400.0, NOISE)
    results = FIEGARCH(y).filter([0, 0, 0.3, 0.3, 0.05, 0.2])
    expected = loop(y, 0, [0.3], 0.3, [], 0.05, 0.2, np.sqrt(2 / np.pi))
    assert expected.max() > 1e20
    assert_allclose(results.conditional_variance, expected, rtol=1e-8)


@pytest.mark.parametrize("dist", SHAPES)
def test_the_mean_absolute_error_and_the_quadrature(dist):
    errors = errors_of(dist)
    z, logs = errors.nodes()
    assert_allclose(errors.mean_absolute, expectation(dist, abs), rtol=1e-8)
    moments = np.exp(logs) @ np.column_stack([z**0, z, z**2, abs(z)])
    assert_allclose(moments, [1, 0, 1, errors.mean_absolute], atol=1e-10)


@pytest.mark.parametrize("dist", FEGARCH)
def test_fegarchs_fit(dist):
    params, errors, llf = FEGARCH[dist]
    model = FIEGARCH(log_returns("sp500"), dist=dist, constraints="none")
    assert_allclose(model.loglike(params), llf, rtol=0, atol=1e-5)
    with pytest.warns(EstimationWarning, match="may not be invertible"):
        results = model.fit(cov_type="oim", method="mle")
    assert results.converged and abs(results.llf - llf) < 1e-4
    assert_allclose(results.params, params, atol=2e-3)
    assert_allclose(results.bse, errors, rtol=5e-3)


def test_without_memory_it_is_archs_egarch():
    y, (omega, phi, theta, gamma) = NOISE, (0.1, 0.97, -0.1, 0.13)
    expected, bounds = np.zeros(len(y)), np.tile([1e-9, 1e9], (len(y), 1))
    params = np.array([omega * (1 - phi), gamma, theta, phi])
    EGARCH(1, 1, 1).compute_variance(params, y, expected, omega, bounds)
    results = FIEGARCH(y, trend="n").filter([omega, phi, 0, theta, gamma])
    assert_allclose(results.conditional_variance, expected, rtol=1e-10)


@pytest.mark.parametrize("dist", SHAPES)
def test_derivatives(dist):
    model = FIEGARCH(NOISE, np.cos(np.arange(400)), (2, 1), dist=dist, mean_order=(1, 0))
    params = np.array([0.1, 0.05, 0.2, 0.3, 0.3, 0.1, 0.4, 0.2, -0.1, 0.3, *SHAPES[dist]])
    steps = np.full(len(params), 1e-6)
    assert_allclose(model.score(params), dense.gradient(model.loglike, params, steps), 1e-6, 1e-5)
    terms = dense.gradient(model.loglikeobs, params, steps)
    assert_allclose(model.score_obs(params), terms.reshape(400, -1), atol=1e-6)


def test_a_mean_on_a_kink_keeps_its_standard_error():
    model = FIEGARCH(log_returns("sp500").iloc[:2000])
    kink = model.endog[np.abs(model.endog).argmin()]
    on, beside = (model.hessian([kink + s, 0.1, 0.7, 0.45, -0.1, 0.12]) for s in (0, 3e-5))
    assert_allclose(on[0, 0], beside[0, 0], rtol=0.05)


def test_invertibility_is_imposed_and_reported():
    y = log_returns("sp500")
    with pytest.warns(EstimationWarning, match=r"gamma = \|theta\|"):
        results = FIEGARCH(y, dist="t").fit(method="mle")
    assert results.params["gamma"] == pytest.approx(-results.params["theta"], abs=1e-9)
    assert results.bse.notna().all() and abs(results.llf + 6720.682) < 1e-3
    assert np.isfinite(results.append(np.r_[np.zeros(200), np.ones(60)]).llf)
    with pytest.raises(ValueError, match="constraints='none'"):
        results.model.fit_constrained({"gamma": 0.1, "theta": -0.2}, method="mle")


def test_the_highest_maximum_for_oil_has_a_negative_d_and_says_why():
    results = FIEGARCH(log_returns("wti")[:5000], dist="t").fit(method="mle")
    assert results.params["d"] < 0 and "does not mean short memory" in " ".join(results.notes)


def test_normal_forecasts_in_closed_form():
    params = FEGARCH["normal"][0]
    results = FIEGARCH(log_returns("sp500")).filter(params)
    (_, _, phi, d, theta, gamma), forecast = params, results.forecast_variance(10).to_numpy()
    c = signal.lfilter([1], [1, -phi], fractional(-d, 8))
    w = np.outer([gamma + theta, gamma - theta], c)
    factors = np.exp(-c * gamma * np.sqrt(2 / np.pi)) * (np.exp(w**2 / 2) * special.ndtr(w)).sum(0)
    # fEGarch's forecasts of σ, which leave those factors out.
    medians = np.sqrt(forecast / np.r_[1, factors.cumprod()])[[0, 1, 9]]
    assert_allclose(medians, [1.458047566, 1.37919283, 1.157696385], rtol=1e-7)


@pytest.mark.parametrize("dist", SHAPES)
def test_variance_forecasts_match_simulation(dist):
    results = FIEGARCH(NOISE, dist=dist).filter([0, 0.2, 0.5, 0.4, -0.08, 0.12, *SHAPES[dist]])
    z = errors_of(dist).draw(np.random.default_rng(1), (12, 200_000))
    paths = results.simulate(12, anchor="end", repetitions=200_000, innovations=z)
    variances = (paths / z) ** 2
    longer = results.append(paths[:, 0]).conditional_variance[-12:]
    assert_allclose(longer, variances[:, 0], rtol=1e-9)
    if dist in ("t", "skewt"):
        with pytest.warns(SpecificationWarning, match="infinite"):
            forecast = results.get_variance_forecast(12)
        assert np.isinf(forecast.se_mean[1:]).all() and "infinite" in str(quiet(results.summary))
    else:
        forecast = results.get_variance_forecast(12)
        assert_allclose(forecast.se_mean, variances.std(axis=1), rtol=0.03, atol=1e-6)
    assert_allclose(forecast.predicted_mean, variances.mean(axis=1), rtol=0.006)


def test_what_is_finite_under_t_errors_comes_without_a_warning():
    results = FIEGARCH(NOISE, dist="t").filter([0, 0.2, 0.5, 0.4, -0.08, 0.12, 5])
    assert np.isfinite(
        [*results.forecast_variance(1), *results.get_forecast(5).quantile(0.01)]
    ).all()
    with pytest.warns(SpecificationWarning, match="infinite"):
        assert np.isfinite(results.get_forecast(5).se_mean).all()


def test_options_of_other_models_are_refused():
    for options in ({"presample": 1}, {"truncation": 100}):
        with pytest.raises(TypeError):
            FIEGARCH(NOISE, **options)
    assert "Presample" not in str(quiet(FIEGARCH(NOISE).fit, method="mle").summary())
