"""The fast paths against direct sums, and the maxima against a general optimizer."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.api import VAR

from sm_longmemory import FCVAR
from sm_longmemory.models.fcvar import filters
from sm_longmemory.models.fcvar.bootstrap import RankBootstrap, rank_statistics
from sm_longmemory.models.fcvar.dynamics import growth, paths, responses
from tests.models.fcvar import direct

DATA = direct.frame()
KINDS = st.sampled_from(["level", "ci", "co", "n"])


@given(
    KINDS,
    st.integers(0, 2),
    st.integers(0, 3),
    st.booleans(),
    st.integers(0, 4),
    st.integers(0, 99),
)
def test_any_model_equals_the_direct_sums(kind, lags, rank, equal, initial, seed):
    x, rng = DATA.to_numpy()[:45], np.random.default_rng(seed)
    model = FCVAR(x, lags, rank, deterministic=kind, equal_db=equal, initial=initial)
    params = rng.normal(0, 0.2, len(model.param_names))
    memory = np.isin(model.param_names, ["d", "b"])
    params[memory] = rng.uniform(0.05, 1.5, memory.sum())
    fit = model.filter(params)
    c = direct.matrices(fit)._replace(b=np.nan_to_num(fit.b))
    assert_allclose([fit.llf, fit.llf_obs.sum()], direct.loglike(c, x, initial), 1e-9)
    assert_allclose(fit.resid[initial:], direct.residuals(c, x)[initial:], 1e-8, 1e-9)
    slopes = approx_fprime(params, model.loglike, 1e-6, centered=True)
    assert_allclose(model.score(params), np.ravel(slopes), 1e-4, 1e-4)
    shocks = rng.normal(size=(70, 3))
    for anchor, past in (("end", x), ("start", [])):
        path = direct.continued(c, past, shocks)
        ours = fit.simulate(70, anchor=anchor, innovations=shocks)
        assert_allclose(ours, path, 1e-6, 1e-9 * np.abs(path).max())
    assert_allclose(fit.forecast(4), direct.continued(c, x, np.zeros((4, 3))), 1e-8, 1e-9)


def test_a_decomposition_by_blocks_changes_nothing(monkeypatch):
    data = direct.frame(400)
    params = FCVAR(data).start_params
    monkeypatch.setattr(filters, "_BLOCK", 1)
    fit = FCVAR(data).filter(params)
    value = fit.model._likelihood.evaluate(params)[0]
    assert_allclose(value, direct.loglike(direct.matrices(fit), data))


@pytest.mark.parametrize("kind", ["level", "ci", "co"])
@pytest.mark.parametrize("equal", [True, False])
def test_the_fit_is_a_maximum_of_the_whole_likelihood(kind, equal):
    model = FCVAR(DATA - DATA.iloc[0], 0, deterministic=kind, equal_db=equal)
    fit = model.fit()
    assert np.abs(model.score(fit.params) * fit.bse).max() < 1e-3
    assert np.linalg.eigvalsh(model.hessian(fit.params)).max() < 0


@pytest.mark.parametrize("kind", ["level", "ci"])
def test_restrictions_by_regression_equal_those_by_search(kind):
    model = FCVAR(DATA - DATA.iloc[0], deterministic=kind)
    fit = model.fit()
    pairs = [
        (fit.test_beta([1, -1, 0]), {"beta.b.ec1": -1, "beta.c.ec1": 0}),
        (fit.test_alpha([[1], [0], [0]]), {"alpha.b.ec1": 0, "alpha.c.ec1": 0}),
    ]
    for test, fixed in pairs:
        assert_allclose(test, fit.compare_lr_test(model.fit_constrained(fixed)), 1e-4)


@pytest.mark.parametrize("cov_type", [None, "none"])
@pytest.mark.parametrize("rank", [1, 2])
def test_the_default_scales_a_ratio_as_it_widens_the_variances(rank, cov_type):
    turbulent = (DATA.diff() * np.where(np.arange(len(DATA)) // 30 == 3, 4, 1)[:, None]).cumsum()
    model = FCVAR(turbulent.dropna(), 0, rank, deterministic="ci", equal_db=False)
    wide, fit = model.fit().cov_params(), model.fit(cov_type=cov_type)
    plain = pd.DataFrame(np.linalg.inv(-model.hessian(fit.params)), wide.index, wide.columns)
    rows = pd.DataFrame(np.eye(len(wide)), wide.index, wide.columns)
    equal = FCVAR(turbulent.dropna(), 0, rank, deterministic="ci").fit()
    for test, contrasts in [
        (fit.test_weak_exogeneity("b"), rows.filter(like="alpha.b", axis=0)),
        (fit.test_beta(np.eye(3, 2)), rows.filter(like="beta.c", axis=0)),
        (fit.test_beta(np.eye(3, 2, -1)), rows.filter(regex="beta|rho", axis=0)),
        (fit.compare_lr_test(equal), (rows["d"] - rows["b"]).to_frame().T),
    ]:
        ratios = np.linalg.solve(contrasts @ plain @ contrasts.T, contrasts @ wide @ contrasts.T)
        excess = max(np.trace(ratios) / len(ratios), 1)
        expected, gaps = test.statistic / excess, contrasts @ fit.params
        if contrasts.index[0] in wide.filter(like="alpha").columns:
            expected = min(expected, gaps @ np.linalg.solve(contrasts @ wide @ contrasts.T, gaps))
        assert_allclose(stats.chi2.isf(test.pvalue, test.df), expected, 1e-3)


def test_a_general_restriction_on_alpha_equals_a_search():
    model = FCVAR(DATA[["a", "b"]].to_numpy(), 0)
    fit = model.fit()
    found = optimize.minimize(
        lambda v: -model.loglike(np.r_[v[:4], -0.3 * v[3], v[4]]), np.delete(fit.params, 4)
    )
    assert_allclose(fit.test_alpha([1, -0.3]).statistic, 2 * (fit.llf + found.fun), 0, 1e-4)


@given(st.integers(0, 2), st.floats(-1e6, 1e6), st.sampled_from([1e-8, 1e-2, -3.0, 1e9]))
def test_a_shift_and_a_unit_change_only_what_they_should(column, shift, unit):
    units, shifts = (np.where(np.arange(3) == column, v, w) for v, w in ((unit, 1), (shift, 0)))
    fit = FCVAR((DATA + shifts) * units).fit()
    assert_allclose([fit.d, fit.bse["d"]], [FIT.d, FIT.bse["d"]], 1e-4)
    assert_allclose(fit.llf + len(DATA) * np.log(abs(unit)), FIT.llf, 1e-8)
    assert_allclose(fit.beta.mul(units / units[0], axis=0), FIT.beta, 1e-3)
    relations = fit.tvalues.filter(regex="alpha|beta|L1").abs()
    assert_allclose(relations, FIT.tvalues[relations.index].abs(), 1e-3, 1e-3)
    assert_allclose(fit.forecast(3) / units - shifts, FIT.forecast(3), 1e-4)
    assert_allclose(fit.test_weak_exogeneity("b"), EXOGENEITY, 1e-4)


FIT = FCVAR(DATA).fit()
EXOGENEITY = FIT.test_weak_exogeneity("b")


def test_the_errors_of_impulse_responses_equal_those_of_a_var():
    # At full rank and d = 1 the model is a VAR in levels, whose covariance has another divisor.
    x = np.diff(DATA.to_numpy(), axis=0)
    fit = FCVAR(x, 1, 3, deterministic="co", initial=2).fit_constrained({"d": 1}, method="mle")
    theirs = VAR(x).fit(2)._results
    theirs.sigma_u = theirs.sigma_u * theirs.df_resid / theirs.nobs
    ours = fit.irf(5)
    assert_allclose(ours.stderr(), theirs.irf(5).stderr(), 1e-4, 1e-9)
    assert_allclose(ours.stderr(orth=True), theirs.irf(5).stderr(orth=True), 1e-4, 1e-9)


def test_the_growth_is_that_of_the_responses():
    explosive = direct.truth(0.6)._replace(alpha=np.array([[0.2], [0.0]]))
    late = responses(explosive, 400)[-2:, 0, 0]
    assert_allclose(growth(explosive), np.log(late[1] / late[0]), 1e-4)
    assert growth(direct.truth(0.6, 1)) < 1e-9


@pytest.mark.parametrize("equal", [True, False])
def test_the_bootstraps_statistics_are_those_of_full_fits(equal):
    null = FCVAR(direct.frame(300, lags=0, series=2), 0, equal_db=equal, initial=0).fit()
    samples = RankBootstrap(null).samples(3, np.random.default_rng(0))
    fits = [
        [null.model.clone(x.T, coint_rank=r).fit(cov_type="none") for r in (1, 2)] for x in samples
    ]
    exact = [2 * (free.llf - held.llf) for held, free in fits]
    # A tenth is a fiftieth of the distance between the 10% and the 1% point.
    assert_allclose(rank_statistics(null._spec, samples), exact, 0, 0.1)
    signs = direct.residuals(direct.matrices(null), samples[0].T) / (null.resid - null.resid.mean())
    assert_allclose(signs.prod(axis=1), 1, 1e-6)


def test_long_paths_keep_their_precision():
    shocks = direct.errors(20_000, 2, 1, 0)
    path = paths(direct.truth(2.0, rank=0, level=False), np.zeros((0, 2)), shocks)
    exact = shocks.cumsum(axis=0).cumsum(axis=0)
    assert_allclose(path, exact, 0, 1e-6 * np.abs(exact).max())
