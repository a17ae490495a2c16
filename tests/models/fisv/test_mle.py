"""FISV by the likelihood of the returns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, linalg, stats
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import FIGARCH, FISV
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory.evaluation import select_order
from sm_longmemory.models.fisv.returns.exponentials import states_of
from tests import dense
from tests.datasets import log_returns
from tests.frames import reopened
from tests.models.fisv import leverage
from tests.models.fisv.truth import differenced_acovf
from tests.models.garch.common import quiet

Y = log_returns("sp500").to_numpy()
PARAMS = np.array([0.0353, 1, 0.6808, 0.3794**2, -0.8034, 1 / 0.0626])
ARMA = {"ar": np.array([1, -0.5, 0.3]), "ma": np.array([1, 0.4])}


def with_leverage(y=Y[:500], **options):
    return FISV(y, leverage=True, dist="t", **options)


@pytest.mark.parametrize("polynomials", [{}, ARMA])
@pytest.mark.parametrize("d", [-0.3, 0, 0.3, 0.5, 0.7, 0.95])
def test_the_states_have_the_exact_variances_of_changes(d, polynomials):
    states, n = states_of(ArfimaFilter(d, **polynomials)), 1000
    rows = states.ahead(n + 1)
    variances = np.sum(rows @ states.start * rows, axis=1)[1:]
    variances += np.cumsum((rows[:-1] @ states.loadings) ** 2)
    exact = (
        linalg.toeplitz(differenced_acovf(n, d, 1, **polynomials)).cumsum(0).cumsum(1).diagonal()
    )
    assert_allclose(variances, exact, rtol=3e-3)


@pytest.mark.parametrize("ar", [[], [0.9], [0.996]])
def test_negative_memory_leaves_the_likelihood_smooth(ar):
    """Rounding error in it would swamp the differences that give scores and standard errors."""
    model = FISV(Y[:300], (len(ar), 0), trend="n", likelihood="returns", dist="normal")
    values = [model.loglike([1, -0.47 + 1e-8 * i, *ar, 0.5]) for i in range(6)]
    assert np.abs(np.diff(values, 2)).max() < 2e-10


@pytest.mark.parametrize("d", [-0.3, -1e-9, 0.3])
def test_an_ar_term_of_zero_changes_nothing(d):
    """Only the model without it can take the filter's diagonal path."""
    plain, larger = (FISV(Y[:200], (p, 0), trend="n", leverage=True, dist="normal") for p in (0, 1))
    assert_allclose(plain.loglike([1, d, 0.3, -0.5]), larger.loglike([1, d, 0, 0.3, -0.5]), 1e-12)


@pytest.mark.slow
def test_a_fit_with_negative_memory_converges(benchmark_series):
    y = 100 * np.log(benchmark_series("amazon").to_numpy())
    model = FISV(np.diff(y)[-1000:], (1, 0), leverage=True, dist="normal")
    results = quiet(model.fit, cov_type="oim")
    assert results.params[2] < -0.4 and results.mle_retvals["converged"]
    free = [0, 2, 3, 4, 5]
    steps, params = np.array([3e-4, 1, 3e-4, 2e-5, 5e-4, 5e-4]), results.params
    hessian = dense.gradient(lambda p: dense.gradient(model.loglike, p, steps), params, steps)
    expected = np.sqrt(np.diag(np.linalg.inv(-hessian[free][:, free])))
    assert_allclose(results.bse[free], expected, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "sigma2", "nu", "arma"),
    [
        (0.64, 0.17, None, {}),
        (0.3, 0.3, 8, {}),
        (0.4, 0.05, None, {"ar": [1, -0.6], "ma": [1, 0.3]}),
    ],
)
def test_likelihood_and_smoother_against_importance_sampling(d, sigma2, nu, arma):
    y, dist = Y[:500], "t" if nu else "normal"
    llf, mean, variance = leverage.importance(y, d, sigma2, nu, 24_000 if arma else 6000, **arma)
    model = FISV(y, (len(arma) // 2,) * 2, dist=dist, trend="n", likelihood="returns")
    results = model.filter([1, d, *[0.6, 0.3][: len(arma)], sigma2, *[nu] * bool(nu)])
    assert abs(results.llf - llf) < 0.5
    ratios = results.smoothed_volatility / np.exp(mean / 2 + variance / 4)
    assert np.sqrt(np.mean((ratios - 1) ** 2)) < 0.02


@pytest.mark.parametrize("nu", [None, 16])
def test_leverage_against_a_particle_filter(nu):
    y = Y[:250]
    model = FISV(y, leverage=True, dist="t" if nu else "normal", trend="n")
    llf = model.loglike([*PARAMS[1:5], *[nu] * bool(nu)])
    assert abs(llf - leverage.particles(y, *PARAMS[2:5], nu)) < 0.5


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_each_row_is_a_density_with_the_forecasts_moments(dist):
    results = FISV(Y[:60], leverage=True, dist=dist).filter(PARAMS[: 5 + (dist == "t")])
    grid = PARAMS[0] + np.sinh(np.linspace(-4.5, 4.5, 120))
    density = np.exp([results.append([x]).llf_obs[-1] for x in grid])
    weights = density * np.hypot(1, grid - PARAMS[0]) * 9 / 119
    assert_allclose(weights.sum(), 1, rtol=1e-6)
    assert_allclose(weights @ (grid - PARAMS[0]) ** 2, results.forecast_variance(1), rtol=1e-4)
    below = integrate.cumulative_trapezoid(weights, initial=0)
    assert_allclose(np.interp(results.get_forecast(1).quantile(0.01), grid, below), 0.01, rtol=0.03)


def test_derivatives_and_standard_errors():
    model, free = with_leverage(), [0, 2, 3, 4, 5]
    assert_allclose(model.score(PARAMS), dense.gradient(model.loglike, PARAMS, 1e-5 * PARAMS), 1e-4)
    curvature = dense.gradient(model.score, PARAMS, 1e-3 * PARAMS)
    assert_allclose(model.hessian(PARAMS), curvature, rtol=2e-3, atol=1e-4)
    scores = model.score_obs(PARAMS)[:, free]
    errors = np.sqrt(np.diag(np.linalg.inv(scores.T @ scores)))
    assert_allclose(model.filter(PARAMS, cov_type="opg").bse[free], errors, rtol=1e-3)


@pytest.mark.slow
def test_the_sp500_beats_figarch_on_the_same_rows():
    y = log_returns("sp500")
    results, rival = (
        with_leverage(y).fit(),
        FIGARCH(y, dist="t").fit(method="mle"),
    )
    assert results.method == "mle" and results.nobs_effective == rival.nobs_effective
    assert 100 < results.llf - rival.llf < 115 and results.bse.notna().all()
    assert results.model.loglike(results.params) == pytest.approx(results.llf, abs=1e-7)
    assert np.abs(results.model.score(results.params) * results.bse).max() < 0.02
    geometric = np.exp(np.mean(results._predictor.state.smooth(1)[0]) / 2)
    assert_allclose(results.params["scale"], geometric, rtol=0.04)
    text = str(results.summary())
    assert "ARCH-LM" in text and "approximate" in text
    assert "method='mle'" in " ".join(FISV(y, dist="normal").fit(method="whittle").notes)


@pytest.mark.parametrize("dist", ["normal", "t"])
@pytest.mark.parametrize("size", [30, 1e3, 1e12])
def test_an_enormous_outlier_gives_a_finite_result(dist, size):
    y = np.where(np.arange(300) == 150, -size, Y[:300])
    results = FISV(y, leverage=True, dist=dist).filter(PARAMS[: 5 + (dist == "t")])
    outputs = [results.llf, *results.smoothed_volatility, *results.conditional_variance]
    assert np.isfinite([*outputs, *results.get_forecast(2).quantile(0.01)]).all()
    # The row's density, on a fine grid of h.
    mean, variance = (part[150] for part in results._predictor.filtered)
    h = mean + np.linspace(-5, 70, 300_001)
    e2, nu = (size + PARAMS[0]) ** 2 * np.exp(-h), PARAMS[5]
    logs = -e2 / 2 if dist == "normal" else -(nu + 1) / 2 * np.log1p(e2 / (nu - 2))
    logs += -h / 2 - (h - mean) ** 2 / (2 * variance) - np.log(2 * np.pi * variance) / 2
    peak = (
        stats.norm.logpdf(0) if dist == "normal" else stats.t.logpdf(0, nu, 0, (1 - 2 / nu) ** 0.5)
    )
    expected = np.logaddexp.reduce(logs) + np.log(75 / 300_000) + peak
    assert_allclose(results.llf_obs[150], expected, rtol=0, atol=1e-3)


def test_append_continues_the_filter_and_never_looks_ahead():
    early = with_leverage(Y[:300]).filter(PARAMS)
    once, steps = early.append(Y[300:305]), early
    for value in Y[300:305]:
        steps = steps.append([value])
        assert np.isfinite(steps.llf)
    fresh = reopened(once)
    for results in (once, steps):
        assert_array_equal(results.conditional_variance, fresh.conditional_variance)
    assert_array_equal(once.conditional_variance[:300], early.conditional_variance)
    assert_allclose(once.get_prediction(300, dynamic=True).se_mean, early.get_forecast(5).se_mean)
    assert early.append(-Y[300:305]).llf == reopened(early).append(-Y[300:305]).llf != once.llf


@pytest.mark.parametrize("order", [(0, 0), (1, 1)])
def test_forecasts_match_simulation(order):
    params = np.insert(PARAMS, 3, [0.4, -0.2][: sum(order)])
    results = with_leverage(order=order).filter(params)
    paths, forecast = (
        results.simulate(20, anchor="end", repetitions=100_000, rng=0),
        results.get_forecast(20),
    )
    assert_allclose(paths.var(axis=1), results.forecast_variance(20), rtol=0.04)
    assert_allclose(np.quantile(paths, 0.01, axis=1), forecast.quantile(0.01), rtol=0.04)
    # After a fall, the next variance is the filter's.
    fell = (paths[0] > -4) & (paths[0] < -3)
    expected = results.append([paths[0, fell].mean()]).forecast_variance(1)[0]
    assert_allclose(paths[1, fell].var(), expected, rtol=0.12)
    assert expected > 1.5 * results.append([3.5]).forecast_variance(1)[0]


def test_fresh_paths_have_the_leverage():
    y = with_leverage(np.ones(1)).simulate([0, 1, 0.4, 0.5, -0.6, 10], 4000, rng=0)
    results = quiet(with_leverage(y).fit)
    assert (np.abs(results.params - [0, 1, 0.4, 0.5, -0.6, 10])[2:5] < 3 * results.bse[2:5]).all()


def test_days_without_trade_are_skipped_and_a_few_zeros_are_kept():
    y = Y[:600] + 1e-9
    padded = np.insert(y, np.arange(10, 600, 8), 0.0)
    results = with_leverage(padded).filter(PARAMS)
    assert_allclose(
        with_leverage(padded, zeros="skip").loglike(PARAMS), with_leverage(y).loglike(PARAMS)
    )
    assert 600 <= results.nobs_effective < 610
    assert "skipped" in " ".join(results.notes) and np.isfinite(results.smoothed_volatility).all()
    few = np.insert(y, [100, 300], 0.0)
    assert with_leverage(few).filter(PARAMS).nobs_effective == 602
    assert with_leverage(few, zeros="skip").filter(PARAMS).nobs_effective == 600


def test_rounding_leaves_the_estimates_near():
    y = leverage.draw(0, 1500, 0.5, 0.3, None, None)[0]
    exact, rounded = (
        FISV(x, dist="normal").fit(method="mle") for x in (y, np.round(y / 0.2) * 0.2)
    )
    assert "rounded" in " ".join(rounded.notes)
    assert (np.abs(rounded.params - exact.params) < 0.5 * exact.bse).all()


def test_methods_and_options():
    y = leverage.draw(1, 500, 0.5, 0.4, -0.5, None)[0]
    plain, large = (
        FISV(y, dist="normal").fit(method="mle"),
        FISV(y, leverage=True, dist="normal").fit(),
    )
    assert large.compare_lr_test(plain)[::2] == (pytest.approx(2 * (large.llf - plain.llf)), 1)
    assert (
        plain.model.fit(method="whittle").llf
        == FISV(y, dist="normal").fit(method="whittle").llf
        != plain.llf
    )
    assert plain.apply(y, refit=True).llf == plain.llf == plain.model.fit().llf
    chosen = quiet(select_order, FISV, y, 0, 0, leverage=True, dist="normal")
    assert chosen.results.llf >= large.llf and (chosen.table["status"] != "failed").all()
    for call, message in [
        (
            lambda: FISV(y, leverage=True, dist="normal").fit(method="whittle"),
            "cannot show leverage",
        ),
        (lambda: FISV(y, dist="free").fit(method="mle"), "needs a distribution"),
        (lambda: FISV(y, leverage=True, offset=0.02, dist="normal"), "leave out offset"),
        (lambda: FISV(y, ([99], 0), leverage=True, dist="normal"), "lags of up to"),
        (
            lambda: large.compare_lr_test(FISV(y, dist="normal").fit(method="whittle")),
            "differ in their method",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_normal_estimate_of_nu_is_not_taken_as_known():
    source = FISV(np.random.default_rng(0).standard_normal(50), dist="normal")
    # A sample whose estimate of nu is on its bound.
    y = source.simulate([0, 1, 0.3, 0.7], 1500, rng=1)
    free, known = quiet(FISV(y).fit), quiet(FISV(y).fit_constrained, {"nu": 500})
    assert free.params[-1] == pytest.approx(500)
    # The outer products of the scores, with and without that of nu.
    scores = free.model.score_obs(free.params * [1, 1, 1, 1, 0.999])[:, [0, 2, 3, 4]]
    wide, narrow = (np.linalg.inv(s.T @ s)[1, 1] for s in (scores, scores[:, :-1]))
    assert free.bse[2] ** 2 - known.bse[2] ** 2 == pytest.approx(wide - narrow, rel=0.05)
    assert free.bse[2] > 1.2 * known.bse[2]


def test_constant_volatility_is_reported():
    with pytest.warns(EstimationWarning, match="not identified"):
        results = FISV(np.random.default_rng(3).standard_normal(500), dist="normal").fit(
            method="mle"
        )
    assert np.isnan(results.bse[2])


@pytest.mark.slow
@pytest.mark.parametrize("name", leverage.DESIGNS)
def test_precision_and_coverage(name):
    print(name, table := leverage.study(name))
    covered = table.filter(["d", "sigma2", "rho", "band", "smoothed band"])
    assert table["RMSE"] <= 0.06 and covered.between(0.9, 0.98).all()
