"""Densities, quantiles and residuals, from means of 1e-9 to 1e14."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from sm_longmemory import CLMARFIMA
from sm_longmemory._numerics.special import beta_score, gamma_score
from sm_longmemory.models.clm.specification import read_family
from tests.models.clm.reference import FAMILIES, build, distribution, draw, with_dispersion

LEVELS = [1e-6, 0.025, 0.3, 0.5, 0.975, 1 - 1e-6]


def next_value(mean, dispersion=None, **options):
    """The forecast of a model without memory, whose mean is therefore ``mean``."""
    model = CLMARFIMA([1, 2, 1, 2, 1, 1], **options)
    return model.filter([mean, 0] + [dispersion] * (dispersion is not None))


@pytest.mark.parametrize("name", FAMILIES)
def test_quantiles_match_scipy(name):
    options, dispersion = FAMILIES[name]
    family = read_family(
        options["family"], options.get("variance", "linear"), options.get("trials")
    )
    means = np.geomspace(1e-9, 39.999 if name == "binomial" else 1e4, 60)
    for q in LEVELS:
        expected = distribution(name, means).ppf(q)
        assert_allclose(family.quantile(q, means, dispersion), expected, rtol=1e-9, atol=1e-300)


def test_a_tie_takes_the_lower_count():
    model = CLMARFIMA([0, 1, 1, 0, 1, 0], family="binomial", trials=1)
    assert_array_equal(model.filter([0.5, 0]).get_forecast().quantile([0.5, 0.51]), [[0, 1]])


@pytest.mark.parametrize("mean", [1e7, 1e10, 1e13])
@pytest.mark.parametrize(
    ("options", "dispersion"),
    [
        ({"family": "poisson"}, None),
        ({"family": "binomial", "trials": 3 * 10**13}, None),
        ({"family": "negativebinomial", "variance": "linear"}, 2.0),
        ({"family": "gamma"}, 2.0),
    ],
)
def test_quantiles_of_huge_means_follow_cornish_and_fisher(mean, options, dispersion):
    forecast = next_value(mean, dispersion, **options).get_forecast()
    spread, z = forecast.var_pred_mean[0] / mean, special.ndtri([1e-9, *LEVELS])
    gamma = options.get("family") == "gamma"
    expected = mean + z * np.sqrt(spread * mean) + (2 * spread - (not gamma)) * (z**2 - 1) / 6
    # A count is the whole number nearest to the expansion.
    found = forecast.quantile([1e-9, *LEVELS])[0]
    assert np.abs(found - expected).max() < (0.02 if gamma else 0.52)


@pytest.mark.parametrize("mean", [1e9, 1e14])
def test_a_huge_negative_binomial_is_a_gamma(mean):
    results = next_value(mean, 0.11, family="negativebinomial", variance="quadratic")
    expected = stats.gamma.ppf(LEVELS, 1 / 0.11, scale=0.11 * mean)
    assert_allclose(results.get_forecast().quantile(LEVELS)[0], expected, rtol=1e-7)


def test_a_negative_binomial_without_dispersion_is_a_poisson():
    results = next_value(4.0, 1e-13, family="negativebinomial", variance="quadratic")
    assert_array_equal(results.get_forecast().quantile(LEVELS)[0], stats.poisson.ppf(LEVELS, 4))
    assert results.llf == pytest.approx(next_value(4.0, family="poisson").llf, abs=1e-10)


def test_far_tails():
    # mpmath 1.4.1 at 50 digits: quad of each density, then findroot on ncdf.
    shapes, x = np.array([1e9, 1e9, 3.0, 2e3]), np.array([1e9 - 2e5, 1e9 + 3e5, 2e3, 3e2])
    assert_allclose(
        gamma_score(shapes, x), [-6.32496647, 9.485895, 62.9353485, -64.7102448], rtol=2e-5
    )
    a, b, x = np.array([1e8, 1e8, 9.0]), np.array([3e8, 3e8, 1e6]), np.array([0.25, 0.2501, 2e-3])
    assert_allclose(beta_score(a, b, x, 1 - x), [1.9245009e-05, 4.61841096, 62.3978092], rtol=2e-5)


def test_likelihood_of_huge_counts_keeps_its_digits():
    y = 1e14 + 1e7 * np.array([0, 1, -1, 2, 0, -2])
    # The normal limit, whose error here is the skewness, 1e-7.
    expected = stats.norm.logpdf(y[1:], 1e14, 1e7).sum()
    assert CLMARFIMA(y, family="poisson").loglike([1e14, 0]) == pytest.approx(expected, abs=1e-6)
    for family, dispersion in (("gamma", 1.0), ("negativebinomial", 1e-9)):
        found = CLMARFIMA(y, family=family, variance="linear").loglike([1e14, 0, dispersion])
        assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "options", [{"family": "poisson"}, {"family": "binomial", "trials": 10**15}]
)
def test_huge_counts_are_drawn_with_the_right_variance(options):
    results = next_value(5e14, **options)
    draws = results.simulate(1, anchor="end", repetitions=40_000, rng=0)
    assert draws.var() == pytest.approx(results.get_forecast().var_pred_mean[0], rel=0.03)


@pytest.mark.parametrize("name", FAMILIES)
def test_residuals(name):
    y = draw(name, [3, 0.3], 3000, 8)
    results = build(name, y).filter(with_dispersion(name, [3, 0.3]))
    law = distribution(name, results.fittedvalues)
    assert_allclose(results.resid_response, y - law.mean(), atol=1e-12)
    assert_allclose(results.resid_pearson, (y - law.mean()) / law.std(), atol=1e-12)
    shares = np.random.default_rng(3).random(len(y))
    below = law.cdf(y if name.startswith("gamma") else y - 1)
    expected = special.ndtri(below + shares * (law.cdf(y) - below))
    assert_allclose(results.get_resid_quantile(rng=3), expected, atol=1e-8)
    assert_array_equal(results.resid_quantile, results.model.filter(results.params).resid_quantile)
    assert stats.kstest(results.resid_quantile, "norm").pvalue > 0.005
    assert results.test_normality()[0, 0] == pytest.approx(
        stats.jarque_bera(results.resid_quantile).statistic
    )
