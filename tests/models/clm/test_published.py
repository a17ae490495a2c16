"""Palma and Zevallos (2011), "Fitting non-Gaussian persistent data"."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory import CLMARFIMA
from tests.models.clm.reference import distribution, draw, pi_weights, quietly


def assert_direct_maximum(results, name, start):
    """Maximize the paper's equations 7 and 21 with no derivatives, μ being the sample mean."""
    y, p = results.model.endog, results.model.order[0]

    def loss(x):
        weights = pi_weights(len(y), x[0], x[1 : 1 + p])
        mean = y - signal.fftconvolve(weights, y - y.mean())[: len(y)]
        given = distribution(name, mean[1:], x[-1])
        if name.startswith("negbin"):
            # For counts in the millions, scipy's logpmf loses eight digits and its pmf does not.
            return -np.log(given.pmf(y[1:])).sum()
        return -np.sum(given.logpdf(y[1:]) if name.startswith("gamma") else given.logpmf(y[1:]))

    best = optimize.minimize(loss, start, method="Nelder-Mead", tol=1e-7)
    errors = np.sqrt(np.diag(np.linalg.inv(approx_hess3(best.x, loss))))
    assert_allclose(results.params.iloc[1:], best.x, rtol=2e-5)
    assert_allclose(results.bse.iloc[1:], errors, rtol=1e-3)
    assert_allclose(results.llf, -best.fun, rtol=1e-8)


def coverage(results, y):
    lower, upper = np.asarray(results.get_prediction().conf_int()).T
    return np.mean((lower <= y) & (y <= upper))


def test_varves_table_iv(benchmark_series):
    y = benchmark_series("varve")
    results = CLMARFIMA(y, family="gamma").fit(method="qmle", cov_type="oim")
    const, d, scale = results.params
    assert results.method == "qmle"
    assert const == pytest.approx(y.mean(), rel=1e-14)
    # The paper's β is a rate.
    rate, rate_error = 1 / scale, results.bse["dispersion"] / scale**2
    assert_allclose([d, rate], [0.337, 0.159], atol=5e-4)
    assert_allclose([results.bse["d"], rate_error], [0.0262, 0.0086], atol=1e-4)
    assert_direct_maximum(results, "gamma", [0.3, 5])
    # Section 5.2, which uses the rounded d.
    rounded = results.model.filter([const, 0.337, scale])
    assert np.mean(rounded.resid.iloc[1:] ** 2) == pytest.approx(240.51, abs=5e-3)


def test_varves_prefer_a_constant_shape(benchmark_series):
    y = benchmark_series("varve")
    results = CLMARFIMA(y, family="gamma", variance="quadratic").fit(method="qmle", cov_type="oim")
    assert_direct_maximum(results, "gamma2", [0.3, 0.3])
    assert results.aic < CLMARFIMA(y, family="gamma").fit(method="qmle", cov_type="oim").aic


def test_ibm_volume_in_millions(benchmark_series):
    y = (benchmark_series("ibm_volume") / 1e6).round()
    results = CLMARFIMA(y, order=(1, 0), family="poisson").fit(method="qmle", cov_type="oim")
    # Section 5.1.
    assert_allclose(results.params.iloc[1:], [0.278, 0.231], atol=5e-4)
    assert_allclose(results.bse.iloc[1:], [0.033, 0.042], atol=5e-4)
    assert_direct_maximum(results, "poisson", [0.25, 0.25])
    assert 0.95 < coverage(results, y) < 0.98
    assert "pi_j" not in str(results.summary())


def test_ibm_volume_in_shares_is_no_poisson(benchmark_series):
    y = benchmark_series("ibm_volume")
    with pytest.warns(SpecificationWarning, match="overdispersed.*too small.*negativebinomial"):
        results = CLMARFIMA(y, order=(1, 0), family="poisson").fit(method="qmle", cov_type="oim")
    with pytest.warns(SpecificationWarning, match="intervals are too narrow. Use"):
        robust = results.model.fit(cov_type="robust", method="qmle")
    assert results.converged
    assert "overdispersed" in str(results.summary())
    assert_direct_maximum(results, "poisson", [0.25, 0.25])
    assert_allclose(robust.bse.iloc[1:] / results.bse.iloc[1:], 1000, rtol=0.15)
    assert coverage(results, y) < 0.01
    assert np.isfinite(results.resid_quantile).all()


def test_ibm_volume_in_shares_is_negative_binomial(benchmark_series):
    y = benchmark_series("ibm_volume")
    results = CLMARFIMA(y, order=(1, 0), family="negativebinomial", variance="quadratic").fit(
        method="qmle", cov_type="oim"
    )
    assert_direct_maximum(results, "negbin2", [0.25, 0.25, 0.1])
    assert 0.94 < coverage(results, y) < 0.96


def estimates(params, n, order=(0, 0)):
    paths = draw("poisson", params, n, 2011, order=order, repetitions=1000)
    models = (CLMARFIMA(y, order=order, family="poisson") for y in paths.T)
    return np.array([quietly(model.fit, method="qmle", cov_type="none").params for model in models])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "d", "mean", "deviation"),
    [
        (200, 0.1, 0.087, 0.049),
        (200, 0.3, 0.278, 0.062),
        (200, 0.45, 0.426, 0.057),
        (800, 0.1, 0.094, 0.029),
        (800, 0.3, 0.295, 0.030),
        (800, 0.45, 0.445, 0.028),
    ],
)
def test_table_i(n, d, mean, deviation):
    found = estimates([10, d], n)
    print(n, d, found.mean(axis=0), found.std(axis=0))
    assert found[:, 1].mean() == pytest.approx(mean, abs=0.015 if n == 200 else 0.006)
    assert found[:, 1].std() == pytest.approx(deviation, rel=0.15)
    assert found[:, 0].mean() == pytest.approx(10, abs=4 * found[:, 0].std() / np.sqrt(1000))


@pytest.mark.slow
def test_table_iii():
    found = estimates([10, 0.4, 0.27], 1000, (1, 0)).mean(axis=0)
    print(found)
    assert_allclose(found[1:], [0.3744, 0.2953], atol=0.015)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
def test_an_epidemics_level_is_uncertain_and_its_intervals_hold(benchmark_series):
    cases = benchmark_series("influenza")
    results = CLMARFIMA(cases.iloc[: (half := len(cases) // 2)]).fit()
    assert results.method == "bayes" and results.conf_int().loc["const", 0] > 0.01
    low, high = np.asarray(results.append(cases.iloc[half:]).get_prediction().conf_int()).T
    assert ((low <= cases) & (cases <= high)).iloc[half:].mean() > 0.9
