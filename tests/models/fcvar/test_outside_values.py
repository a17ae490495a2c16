"""FCVAR against R's package, and against statsmodels' VECM at d = b = 1."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.vector_ar.vecm import VECM

from sm_longmemory import FCVAR
from sm_longmemory.evaluation import select_coint_rank, select_order
from sm_longmemory.evaluation._selection.rank_limit import limit_pvalue
from tests.models.fcvar import direct
from tests.models.fcvar.reference import CRITICAL, FITS


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@pytest.mark.parametrize("name", [name for name in FITS if name != "ranges_d_free"])
def test_a_fit_equals_rs(name, voting):
    case = FITS[name]
    fit = FCVAR(voting if "voting" in name else direct.ranges(), **case["options"]).fit(
        method="mle"
    )
    assert fit.converged and len(fit.params) == case["count"]
    assert_allclose(fit.llf, case["llf"], atol=1e-4, rtol=0)
    assert_allclose([fit.d, fit.b], case["db"], atol=2e-4, rtol=0)
    ours = {key: getattr(fit, key) for key in ("alpha", "beta", "rho", "mu", "gamma", "sigma_u")}
    ours |= {
        "impact": fit.alpha @ fit.beta.T,
        "bse": fit.bse.filter(regex="^(?!beta|rho)"),
        "roots": np.abs(fit.roots),
        "last_residual": fit.resid.iloc[-1],
        "forecast": fit.forecast(12).iloc[[0, 1, 11]],
    }
    for key in set(ours) & set(case):
        assert_allclose(np.ravel(ours[key]), case[key], rtol=1e-3, atol=1e-3, err_msg=key)


def test_a_free_b_on_its_bound_warns_and_is_no_lower_than_rs():
    case = FITS["ranges_d_free"]
    with pytest.warns(EstimationWarning):
        fit = FCVAR(direct.ranges(), **case["options"]).fit(method="mle", cov_type="none")
    assert fit.b == 0.01 and fit.llf > case["llf"] and fit.converged
    assert [note.parameter for note in fit.notes if note.code == "boundary"] == ["b"]
    early = fit.apply(direct.ranges()[:300])
    assert_allclose(early.llf, direct.loglike(direct.matrices(fit), early.endog))


@pytest.mark.parametrize("method", ["auto", "mle"])
def test_the_restrictions_equal_rs(voting, method):
    model = FCVAR(voting, 2)
    fit = model.fit(method=method)
    tests = [
        fit.compare_lr_test(model.fit_constrained({"d": 1}, method=method)),
        fit.test_beta([[0, 0], [1, 0], [0, 1]]),
        fit.test_weak_exogeneity("ir_can"),
        fit.compare_lr_test(model.fit_constrained({"alpha.ir_can.ec1": 0}, method=method)),
    ]
    assert_allclose([t.statistic for t in tests], [18.294697, 13.557048, 0.632927, 0.632927], 1e-5)
    pvalues, rs = np.array([t.pvalue for t in tests]), [1.89233e-5, 2.31421e-4, 0.426284, 0.426284]
    if method == "mle":
        assert_allclose(pvalues, rs, 1e-4)
    else:
        assert (pvalues > rs).all() and list(pvalues < 0.05) == [True, True, False, False]


def test_the_default_takes_rs_maximum_and_mle_the_highest(voting):
    model = FCVAR(voting, 3, 3)
    default = model.fit(cov_type="none")
    assert_allclose(
        default.modes[["d", "llf"]], [[0.675622, 456.42264], [0.255517, 461.21959]], 0, 1e-4
    )
    assert "passed_over" in [note.code for note in default.notes]
    assert_allclose(model.fit(method="mle", cov_type="none").llf, 461.21959, 0, 1e-4)
    assert_allclose(model.fit(default.params, method="mle", cov_type="none").llf, default.llf)


@pytest.mark.parametrize("name", [name for name in FITS if "ranks" in FITS[name]])
def test_the_rank_table_equals_rs(name, voting):
    options = {k: v for k, v in FITS[name]["options"].items() if k != "coint_rank"}
    data, expected = voting if "voting" in name else direct.ranges(), FITS[name]["ranks"]
    table = select_coint_rank(data, method="asymptotic", signif=0.01, **options).table
    assert_allclose(table["d"], expected["d"], 0, 2e-4)
    assert_allclose(table["statistic"].iloc[:-1], expected["statistic"], 0, 2e-4)
    # Both limits are simulated, and their 5% points may differ by 5%.
    for rank, pvalue in enumerate(expected["pvalue"]):
        row = table.loc[rank]
        low, high = (
            limit_pvalue(row["statistic"] * f, data.shape[1] - rank, row["b"], True)
            for f in (1.05, 0.95)
        )
        assert low < row["pvalue"] < high and low - 0.005 < pvalue < high + 0.005


def test_the_limits_five_percent_points_are_fracdists():
    ours = [
        optimize.brentq(lambda x, q=q, c=c, b=b: limit_pvalue(x, q, b, c) - 0.05, 0, 200)
        for q, c, b in CRITICAL
    ]
    assert_allclose(ours, list(CRITICAL.values()), 0.05)


def test_the_lag_table_equals_rs(voting):
    selection = select_order(FCVAR, voting, 3, ic="aic")
    table = selection.table.sort_values("k_ar_diff")
    assert_allclose(table["aic"], [-801.95, -840.94, -843.53, -832.85], 0, 0.006)
    assert_allclose(table["bic"], [-753.12, -758.31, -727.11, -682.62], 0, 0.006)
    assert selection.order == selection.results.model.k_ar_diff == 2
    assert "k = 2 *" in str(selection.summary())


@pytest.mark.parametrize("deterministic", ["ci", "co", "n"])
@pytest.mark.parametrize("rank", [1, 2])
@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_at_d_of_one_it_is_vecm(deterministic, rank):
    data = direct.frame(b=1).to_numpy()
    model = FCVAR(data, 2, rank, deterministic=deterministic, initial=3)
    ours = model.fit_constrained({"d": 1}, method="mle")
    theirs = VECM(data, k_ar_diff=2, coint_rank=rank, deterministic=deterministic).fit()
    for name in ("llf", "alpha", "beta", "gamma", "sigma_u", "stderr_alpha"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), 1e-5, 1e-9, err_msg=name)
    assert_allclose(ours.resid[3:], theirs.resid, atol=1e-8)
    mean, *ends = theirs.predict(40, alpha=0.1)
    assert_allclose(ours.forecast(40), mean, 1e-7)
    assert_allclose(ours.get_forecast(40).conf_int(0.1), np.hstack(ends), 1e-7)
    assert_allclose(ours.irf(8).orth_irfs, theirs.irf(8).orth_irfs, atol=1e-8)
    for adjusted in (False, True):
        test = theirs.test_whiteness(12, adjusted=adjusted)
        expected = test.test_statistic, test.pvalue, test.df
        assert_allclose(ours.test_whiteness(12, adjusted=adjusted), expected, 1e-6)
