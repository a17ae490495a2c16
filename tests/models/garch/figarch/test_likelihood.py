"""The equations, their derivatives and the error laws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from sm_longmemory import FIGARCH
from sm_longmemory.models.garch.distributions import DISTRIBUTIONS
from tests.dense import gradient
from tests.models.garch.figarch import direct

Y, X = np.random.default_rng(1).standard_t(6, (2, 250))
MEAN = [0.05, 0.2, 0.15, 0.4, -0.1, -0.2]


def full_model(**options):
    return FIGARCH(Y, X, (2, 2), mean_order=(2, 1), mean_memory=True, presample=1.7, **options)


def test_names_and_first_weight():
    assert full_model(dist="skewt").param_names == [
        *["const", "x1", "d.mean", "ar.L1", "ar.L2", "ma.L1", "omega"],
        *["phi.L1", "phi.L2", "d", "beta.L1", "beta.L2", "nu", "skew"],
    ]
    assert FIGARCH(Y, order=(0, 0), trend="n").param_names == ["omega", "d"]
    # λ₁ = d - β + φ = 0.4 - 0.5 + 0.4.
    results = FIGARCH(Y).filter([0, 0.1, 0.4, 0.4, 0.5])
    assert results.arch_weights(1) == pytest.approx(0.3)
    assert results.presample == pytest.approx(Y.var())
    assert_allclose(results.arch_weights(1002), [*direct.weights([0.4], 0.4, [0.5], 1000), 0, 0])


@pytest.mark.parametrize("truncation", [30, 1000, None])
@pytest.mark.parametrize(
    ("phi", "d", "beta"),
    [([0.4, 0.03], 0.3, [0.3, 0.05]), ([0.8, 0.1], 0, [0.6, 0.1]), ([0.1, 0.0], 1, [0.7, 0.1])],
)
def test_against_a_direct_loop(truncation, phi, d, beta):
    model, params = full_model(truncation=truncation), [*MEAN, 0.1, *phi, d, *beta]
    resid = direct.errors(Y - 0.05 - 0.2 * X, 0.15, [0.4, -0.1], [-0.2])
    variance = direct.variances(resid, 0.1, phi, d, beta, truncation, 1.7, np.ones(150))
    results = model.filter(params)
    assert_allclose(results.resid, resid, atol=1e-12)
    assert_allclose(results.conditional_variance, variance[:250], rtol=1e-11)
    assert_allclose(results.forecast_variance(150), variance[250:], rtol=1e-11)
    terms = stats.norm.logpdf(resid, scale=np.sqrt(variance[:250]))
    assert_allclose(model.loglikeobs(params), terms, rtol=1e-11)
    assert model.loglike(params) == pytest.approx(terms.sum(), rel=1e-12)


def test_zero_memory_is_the_garch_recursion():
    variance = FIGARCH(Y, truncation=None).filter([0, 0.1, 0.95, 0, 0.8]).conditional_variance
    assert_allclose(variance[1:], 0.1 + 0.15 * Y[:-1] ** 2 + 0.8 * variance[:-1], rtol=1e-12)


@pytest.mark.parametrize(("nobs", "truncation"), [(300, 50), (6000, None)])
def test_an_outlier_does_not_blur_other_rows(nobs, truncation):
    y = np.random.default_rng(2).standard_normal(nobs)
    y[200] = 1e8
    results = FIGARCH(y, truncation=truncation, presample=1).filter([0, 0.1, 0.2, 0.4, 0.5])
    expected = direct.variances(y[:300], 0.1, [0.2], 0.4, [0.5], truncation, 1)
    assert_allclose(results.conditional_variance[:300], expected, rtol=1e-10)


@pytest.mark.parametrize("dist", direct.LAWS)
@pytest.mark.parametrize(("truncation", "d"), [(30, 0.3), (1000, 5e-4), (None, 0.3), (None, 0)])
def test_derivatives(dist, truncation, d):
    model = full_model(dist=dist, truncation=truncation)
    law = [2.5] if dist == "ged" else direct.LAWS[dist]
    params = np.array([*MEAN, 0.1, 0.5, 0.03, d, 0.3, 0.05, *law])
    free = (np.array(model.param_names) != "d") | (d > 0)

    def slopes(function):
        def in_free(x):
            point = params.copy()
            point[free] = x
            return function(point)

        return gradient(in_free, params[free], 1e-6)

    assert_allclose(model.score_obs(params)[:, free], slopes(model.loglikeobs), 1e-6, 1e-7)
    assert_allclose(model.score(params), model.score_obs(params).sum(axis=0), atol=1e-9)
    assert_allclose(model.hessian(params)[free][:, free], slopes(model.score)[free], 1e-5, 1e-4)


@pytest.mark.parametrize(
    ("dist", "law"), [*direct.LAWS.items(), ("skewt", [12.0, 0.7]), ("ged", [0.8])]
)
def test_laws_are_standardized_and_consistent(dist, law):
    errors = DISTRIBUTIONS[dist](*law)

    def moment(power, upper=np.inf):
        def integrand(z):
            return z**power * np.exp(errors.terms(np.array([z]))[0][0])

        cut = min(0, upper)
        return integrate.quad(integrand, -np.inf, cut)[0] + integrate.quad(integrand, cut, upper)[0]

    assert_allclose([moment(k) for k in (0, 1, 2, 4)], [1, 0, 1, errors.kurtosis], atol=1e-6)
    levels = np.array([0.001, 0.3, 0.6, 0.99])
    points = errors.quantile(levels)
    assert_allclose([moment(0, z) for z in points], levels, atol=1e-7)
    tail, side = errors.tail(points)
    assert_allclose(np.where(side < 0, tail, 1 - tail), levels, atol=1e-9)
    draws = errors.draw(np.random.default_rng(3), (100_000,))
    misses = (draws[:, None] < points).mean(axis=0) - levels
    assert (np.abs(misses) < 4 * np.sqrt(levels * (1 - levels) / 1e5)).all()


def test_every_sign_is_checked():
    # The weights are positive up to lag 100 or so, beyond the end of this sample.
    params, y = [0, 0.001, 0.998, 0.2, 0.98], Y[:60]
    lam = direct.weights([0.998], 0.2, [0.98], 1000)
    assert lam[:100].min() > 0 > lam.min()
    assert np.isfinite(FIGARCH(y, truncation=100).loglike(params))
    for truncation in (1000, None):
        model = FIGARCH(y, truncation=truncation)
        assert model.loglike(params) == -np.inf
        with pytest.raises(ValueError, match=f"weight of lag {lam.argmin() + 1} is -"):
            model.filter(params)
    # Here they turn negative only after 1,000 lags.
    params = [0, 1e-4, 1.00001, 0.001, 0.999]
    assert np.isfinite(FIGARCH(y).loglike(params))
    assert FIGARCH(y, truncation=None).loglike(params) == -np.inf
