"""The likelihood-ratio test: its values, its size and what it refuses."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from sm_longmemory import CLMARFIMA, FIGARCH, FISV, SARFIMA, SARFIMAProcess
from tests.datasets import sp500_returns
from tests.examples import fitted, make, maximum, regressor, series
from tests.models.sarfima.reference import restricted_loglike
from tests.studies import posterior as study

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")


def test_without_memory_it_is_that_of_least_squares():
    y, x = np.split(np.random.default_rng(0).standard_normal((100, 4)), [1], axis=1)
    ours = [
        SARFIMA(y, columns).fit_constrained({"d": 0}, method="mle") for columns in (x, x[:, 2:])
    ]
    theirs = [sm.OLS(y, sm.add_constant(columns)).fit() for columns in (x, x[:, 2:])]
    assert_allclose(ours[0].compare_lr_test(ours[1]), theirs[0].compare_lr_test(theirs[1]))


def test_a_lower_order_is_a_restriction():
    results = fitted(SARFIMA)
    lower, held = maximum(SARFIMA(series(SARFIMA))), results.model.fit_constrained({"ar.L1": 0})
    statistic = 2 * (results.llf - lower.llf)
    for restricted in (lower, held):
        expected = [statistic, stats.chi2.sf(statistic, 1), 1]
        assert_allclose(results.compare_lr_test(restricted), expected, rtol=1e-6)


def test_reml_compares_its_own_criterion():
    model = SARFIMA(series(SARFIMA).to_numpy()[:60])
    free, held = model.fit(method="reml"), model.fit_constrained({"d": 0.3}, method="reml")
    gain = restricted_loglike(model, free.params) - restricted_loglike(model, held.params)
    assert_allclose(free.compare_lr_test(held)[0], 2 * gain, rtol=1e-6)


@pytest.mark.parametrize(
    ("cls", "method"),
    [(SARFIMA, "reml"), (SARFIMA, "whittle"), (SARFIMA, "css"), (FISV, "whittle")],
)
def test_the_statistic_is_positive_where_llf_prefers_the_restriction(cls, method):
    model = fitted(cls).model
    free = model.fit(method=method)
    held = [
        model.fit_constrained({"d": free.params["d"] + shift}, method=method)
        for shift in (-0.003, 0.003)
    ]
    assert max(fit.llf for fit in held) > free.llf
    assert all(free.compare_lr_test(fit)[0] > 0 for fit in held)


@pytest.mark.parametrize("cls", [CLMARFIMA, FIGARCH])
def test_a_null_on_a_bound_halves_the_pvalue(cls):
    results = fitted(cls)
    for d, share in [(0, 0.5), (0.2, 1)]:
        statistic, pvalue, _ = results.compare_lr_test(results.model.fit_constrained({"d": d}))
        assert_allclose(pvalue, share * stats.chi2.sf(statistic, 1))


@pytest.mark.parametrize("method", ["auto", "mle"])
def test_the_default_allows_for_a_changing_variance_as_whites_errors_do(method):
    rng = np.random.default_rng(0)
    x = rng.standard_normal(400)
    y = 0.1 * x + x * rng.standard_normal(400)
    ols = sm.OLS(y, sm.add_constant(x)).fit()
    excess = ols.cov_HC0[1, 1] / ols.normalized_cov_params[1, 1] / np.mean(ols.resid**2)
    free = SARFIMA(y, x).fit_constrained({"d": 0}, method=method)
    statistic, pvalue, _ = free.compare_lr_test(SARFIMA(y).fit_constrained({"d": 0}))
    assert excess > 2
    expected = statistic
    if method == "auto":
        expected = min(statistic / excess, ols.params[1] ** 2 / ols.cov_HC0[1, 1])
    assert_allclose(stats.chi2.isf(pvalue, 1), expected, rtol=1e-3)


def test_a_distant_maximum_rejects_no_value_that_the_posterior_holds():
    model = SARFIMA(sm.datasets.macrodata.load_pandas().data["infl"][1:], order=(1, 0, 1))
    results, held = model.fit(), model.fit_constrained({"ar.L1": -0.6})
    assert model.fit(method="mle").compare_lr_test(held)[1] < 0.05
    pvalue = results.compare_lr_test(held)[1]
    assert pvalue == 2 * np.mean(results.draws["ar.L1"] <= -0.6) > 0.05


@pytest.mark.parametrize("method", ["auto", "bayes"])
def test_a_summary_finds_no_long_memory_in_garch(method):
    y = study.returns(
        np.random.default_rng(0), FIGARCH, None, 800, lambda m, d: m.endog, study.GARCH
    )
    results = FIGARCH(y).fit(method=method, draws=200)
    assert results.method == "bayes" and results.tvalues[3] > 1.96
    _, pvalue, _ = results.compare_lr_test(results.model.fit_constrained({"d": 0}))
    with results.model.fix_params({"const": 1}):
        assert results.pvalues[3] == pvalue > 0.05
    text = str(results.summary())
    assert f" {pvalue:.3f} " in text and "ends at zero: d." in " ".join(text.split())
    assert np.isnan(results.append(y[:2]).pvalues).tolist() == [False, False, False, True, False]


def test_a_summary_finds_no_overdispersion_in_poisson_counts():
    y = np.random.default_rng(1).poisson(5, 300)
    results = CLMARFIMA(y).fit_constrained({"d": 0}, method="bayes")
    # Without memory the two maxima are those of statsmodels' regressions on a constant.
    theirs = [cls(y, np.ones(300)).fit(disp=0).llf for cls in (sm.NegativeBinomial, sm.Poisson)]
    half = stats.chi2.sf(2 * (theirs[0] - theirs[1]), 1) / 2
    assert results.conf_int()[2, 0] > 0
    assert results.pvalues[2] == pytest.approx(half, abs=0.02) and 0.05 < half < 0.5


def test_a_summary_finds_real_overdispersion():
    assert (
        CLMARFIMA(np.random.default_rng(1).negative_binomial(5, 0.5, 300)).fit().pvalues[2] < 1e-6
    )


@pytest.mark.parametrize("side", [-0.5, 0.5])
def test_zero_as_the_end_of_the_users_range_is_tested_on_one_side(side):
    y = SARFIMAProcess(side / 8).generate_sample(300, rng=0)
    free = SARFIMA(y).fit(method="mle")
    two_sided = free.compare_lr_test(free.model.fit_constrained({"d": 0}, method="mle"))[1]
    pvalue = SARFIMA(y, d_bounds=sorted([0, side])).fit(method="bayes").pvalues[1]
    assert pvalue == pytest.approx(two_sided / 2 if free.params[1] * side > 0 else 1, abs=0.02)


def test_a_coefficient_of_the_sufficient_region_is_not_significant_by_its_sign():
    results = FIGARCH(sp500_returns()[:1000], constraints="sufficient").fit(draws=200)
    assert results.modes["phi.L1"].iloc[0] == 0 < results.conf_int().iloc[2, 0]
    assert results.pvalues["phi.L1"] == pytest.approx(1, abs=1e-3)


def test_a_cycle_that_was_sought_in_noise_has_no_pvalue():
    results = SARFIMA(np.random.default_rng(0).standard_normal(100), cycles=[None]).fit()
    assert np.isnan(results.pvalues[results.param_names.index("dc.1")])


def test_fisvs_scale_earns_no_credit():
    results = fitted(FISV)
    held = results.model.fit_constrained({"scale": 100})
    assert_allclose([held.llf, held.aic, held.bic], [results.llf, results.aic, results.bic])
    with pytest.raises(ValueError, match="differ in their scale"):
        results.compare_lr_test(held)


def test_fits_that_cannot_be_compared_are_refused():
    results, y = fitted(SARFIMA), series(SARFIMA)
    model, held = results.model, {"d": 0}
    with_x, differenced = make(SARFIMA, y, regressor(SARFIMA)), SARFIMA(y, order=(0, 1, 0))
    for larger, smaller, message in [
        (results, results, "not nested"),
        (model.fit_constrained(held), results, "not nested"),
        (results, with_x.fit_constrained(held), "not nested"),
        (results, maximum(SARFIMA(y, order=(0, 0, 1))), "not nested"),
        (results, maximum(SARFIMA(y + 1)), "their data"),
        (results, maximum(differenced), "their integer differences"),
        (results, model.fit_constrained(held, method="css"), "their method"),
        (results, model.filter(results.params), "two maxima"),
        (with_x.fit(method="reml"), model.fit(method="reml"), "their regression"),
        (model.fit(method="gph"), model.fit_constrained(held, method="gph"), "in steps"),
        (model.fit([5, -0.4, -0.9, 1], maxiter=0), model.fit_constrained(held), "not at its max"),
    ]:
        with pytest.raises(ValueError, match=message):
            larger.compare_lr_test(smaller)
    with pytest.raises(TypeError, match="results of a fit"):
        results.compare_lr_test(model)


@pytest.mark.slow
@pytest.mark.parametrize("design", study.PARTS["ratios"])
def test_the_size_of_the_default_when_the_error_distribution_is_wrong(design):
    rates = study.repeat(design, study.PARTS["ratios"][design], n_jobs=-1)
    assert rates.drop("plain", errors="ignore").max() <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mle", "reml", "whittle", "css", "counts", "known mean"])
def test_size(name):
    rng, counts, pvalues = np.random.default_rng(0), name in ("counts", "known mean"), []
    for _ in range(1000):
        y = rng.poisson(10, 500) if counts else SARFIMAProcess(0.2).generate_sample(500, rng=rng)
        model, options = (
            (CLMARFIMA(y, family="poisson"), {"method": "mle"})
            if counts
            else (SARFIMA(y), {"method": name})
        )
        with model.fix_params({"const": 10} if name == "known mean" else {}):
            held = model.fit_constrained({"d": 0 if counts else 0.2}, **options)
            pvalues.append(model.fit(**options).compare_lr_test(held)[1])
    print(name, size := np.mean(np.array(pvalues) < 0.05))
    # Estimating the mean pulls d down, which makes the one-sided test conservative.
    assert (0.005 if name == "counts" else 0.025) < size < 0.075
