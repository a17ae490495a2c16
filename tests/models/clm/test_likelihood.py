import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg

from sm_longmemory import CLMARFIMA
from tests import dense
from tests.models.clm import reference
from tests.models.clm.reference import FAMILIES, build, draw, with_dispersion

N = 150
EXOG = np.column_stack([np.random.default_rng(1).normal(size=N), np.arange(N) / N])
# order, then d, the AR and the MA coefficients, with zeros at skipped lags.
SHAPES = [
    ((0, 0), 0.3, [], []),
    ((2, 1), 0.2, [0.2, -0.05], [0.15]),
    (([3], [2]), 0.35, [0, 0, 0.1], [0, 0.1]),
]


def case(name, shape, regressors):
    order, d, ar, ma = shape
    exog, slopes = (EXOG, [0.1, -0.2]) if regressors else (None, [])
    params = np.array(with_dispersion(name, [9.0, *slopes, d, *filter(None, ar + ma)]))
    y = draw(name, [10, 0.3], N, 5)
    level = 9 * np.exp(EXOG @ slopes) if regressors else np.full(N, 9.0)
    means = reference.means(y, level, reference.pi_weights(N, d, ar, ma))
    return build(name, y, exog, order), params, y, means


@pytest.mark.parametrize("regressors", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", FAMILIES)
def test_likelihood_and_score(name, shape, regressors):
    model, params, y, means = case(name, shape, regressors)
    terms = np.r_[0, reference.log_density(name, y, means)[1:]]
    assert_allclose(model.loglikeobs(params), terms, atol=1e-11)
    assert model.loglike(params) == pytest.approx(terms.sum(), abs=1e-9)
    assert_allclose(model.filter(params).fittedvalues, means, rtol=1e-12)
    by_row = dense.gradient(model.loglikeobs, params, 1e-6)
    assert_allclose(model.score_obs(params), by_row, atol=1e-6)
    assert_allclose(model.score(params), by_row.sum(axis=0), atol=1e-5)


@pytest.mark.parametrize("name", FAMILIES)
def test_hessian(name):
    model, params, *_ = case(name, SHAPES[1], True)
    hessian = model.hessian(params)
    for move in 1e-4 * np.random.default_rng(0).normal(size=(6, len(params))):
        heights = [model.loglike(params + step * move) for step in (-1, 0, 1)]
        assert move @ hessian @ move == pytest.approx(np.diff(heights, 2)[0], rel=1e-4)


def test_score_at_no_memory():
    model = build("poisson", draw("poisson", [10, 0.3], N, 5), order=(0, 1))
    slope = (model.loglike([9, 1e-7, 0.2]) - model.loglike([9, 0, 0.2])) / 1e-7
    assert model.score([9, 0, 0.2])[1] == pytest.approx(slope, rel=1e-5)


def test_no_likelihood_outside_the_support():
    model = CLMARFIMA([1, 2, 40, 0, 1, 3, 2, 1], order=(1, 0), family="poisson")
    params = [3, 0.1, -0.5]
    assert model.loglike(params) == model.loglike([3, -0.1, 0]) == -np.inf
    assert model.loglike([3, 0.5, 0]) == model.loglike([0, 0.1, 0]) == -np.inf
    assert model.loglikeobs(params)[3] == -np.inf
    for method in (model.score, model.score_obs, model.hessian):
        with pytest.raises(ValueError, match="outside the family's support at .*3"):
            method(params)


@pytest.mark.parametrize("cov_type", ["oim", "robust"])
def test_without_memory_it_is_a_poisson_regression(cov_type):
    y = draw("poisson", [10, 0.1, -0.2, 0], N, 2, EXOG)
    ours = CLMARFIMA(y, EXOG, family="poisson").fit_constrained({"d": 0}, cov_type=cov_type)
    glm = sm.GLM(y[1:], sm.add_constant(EXOG[1:]), sm.families.Poisson())
    theirs = glm.fit(cov_type={"oim": "nonrobust", "robust": "HC0"}[cov_type], tol=1e-12)
    const = np.exp(theirs.params[0])
    assert_allclose(ours.params[:3], [const, *theirs.params[1:]], rtol=1e-5)
    assert_allclose(ours.bse[:3], theirs.bse * [const, 1, 1], rtol=1e-5)
    assert (ours.llf, ours.aic) == pytest.approx((theirs.llf, theirs.aic), abs=1e-8)


@pytest.mark.parametrize(("name", "kind"), [("negbin", "nb1"), ("negbin2", "nb2")])
def test_without_memory_it_is_a_negative_binomial_regression(name, kind):
    y = draw(name, [10, 0.1, -0.2, 0], N, 2, EXOG)
    ours = build(name, y, EXOG).fit_constrained({"d": 0}, cov_type="oim")
    model = sm.NegativeBinomial(y[1:], sm.add_constant(EXOG[1:]), loglike_method=kind)
    theirs = model.fit(disp=0, maxiter=200)
    assert_allclose(ours.params[[1, 2, 4]], theirs.params[1:], rtol=1e-4)
    assert_allclose(ours.bse[[1, 2, 4]], theirs.bse[1:], rtol=1e-4)
    assert ours.llf == pytest.approx(theirs.llf, abs=1e-7)


@pytest.mark.parametrize("cov_type", ["oim", "opg", "robust"])
def test_error_of_the_sample_mean(cov_type):
    y = draw("poisson", [10, 0.3, 0.2], 300, 3, order=(1, 0))
    results = CLMARFIMA(y, order=(1, 0), family="poisson").fit(cov_type=cov_type, method="qmle")
    covariance = linalg.toeplitz(dense.acovf(300, results.params[1], ar=[1, -results.params[2]]))
    expected = np.mean(results.resid[1:] ** 2) * covariance.mean()
    assert results.bse[0] ** 2 == pytest.approx(expected, rel=1e-8)


def test_joint_errors_add_the_unseen_past():
    y = draw("poisson", [10, 0.1, -0.2, 0.3], N, 4, EXOG)
    model = CLMARFIMA(y, EXOG, family="poisson")
    results = model.fit(method="mle", cov_type="oim")
    params, means = results.params, results.fittedvalues
    level = params[0] * np.exp(EXOG @ params[1:3])
    pi = reference.pi_weights(N, params[3])
    slopes = dense.gradient(
        lambda at: reference.means(y, at[0] * np.exp(EXOG @ at[1:]), pi), params[:3]
    )[1:]
    weighted = slopes.T / means[1:]
    response = np.linalg.solve(weighted @ slopes, weighted * level[1:])
    # Filtered from an empty past, a stationary series is its innovations plus the past's share.
    cut = linalg.toeplitz(pi, np.zeros(N))
    share = (cut @ linalg.toeplitz(dense.acovf(N, params[3])) @ cut.T - np.eye(N))[1:, 1:]
    expected = np.linalg.inv(-model.hessian(params))
    expected[:3, :3] += np.mean((results.resid / level)[1:] ** 2) * response @ share @ response.T
    assert_allclose(results.cov_params(), expected, rtol=1e-6)
