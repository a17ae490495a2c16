"""Each method's estimates and standard errors, against its criterion written out directly."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tools.sm_exceptions import ConvergenceWarning, EstimationWarning

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory.diagnostics import gph, seasonal_gph
from tests import dense
from tests.diagnostics import direct
from tests.models.sarfima.reference import dense_series, restricted_loglike

METHODS = ["mle", "reml", "whittle", "css", "gph"]
N = 121
Y = 2 + SARFIMAProcess(0.15, [-0.4], D=0.1, period=3).generate_sample(N, rng=3)


def model_of(y=Y, exog=None):
    return SARFIMA(y, exog, (1, 0, 0), (0, 0, 0, 3))


def assert_maximum(criterion, results, used):
    """The estimates maximise the criterion, and its curvature gives their standard errors."""

    def partial(values):
        params = results.params.copy()
        params[used] = values
        return criterion(params)

    errors, at = results.bse[used], results.params[used]
    assert_allclose(dense.gradient(partial, at) * errors, 0, atol=1e-4)
    hessian = approx_hess3(at, partial, 1e-3 * errors)
    assert_allclose(errors, np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=1e-4)


def filter_matrix(params):
    def power(d, step):
        weights = np.cumprod([1, *((j - 1 - d) / j for j in range(1, N))])
        return dense.seasonal(weights, step)[:N]

    weights = np.convolve(np.convolve(power(params[1], 1), power(params[2], 3)), [1, -params[3]])
    return linalg.toeplitz(weights[:N], np.zeros(N))


@pytest.mark.parametrize("gaps", [[], [5, 6, 50]])
def test_exact_and_restricted_likelihood(gaps):
    x = np.random.default_rng(0).standard_normal(N)
    y = Y + x
    y[gaps] = np.nan
    model = model_of(y, x)
    assert_maximum(
        lambda p: dense_series(model, p, x)[0].loglike(),
        model.fit(method="mle", cov_type="oim"),
        slice(None),
    )
    results = model.fit(method="reml", cov_type="oim")
    assert_maximum(lambda p: restricted_loglike(model, p, x), results, slice(2, None))
    assert_allclose(model.score(results.params)[:2], 0, atol=1e-8)
    assert_allclose(
        results.cov_params()[:2, :2], np.linalg.inv(-model.hessian(results.params)[:2, :2])
    )


def test_whittle():
    # The period does not divide N: whole steps from each pole, without the seasonal means.
    time = np.arange(N)
    z = np.exp(2j * np.pi * np.add.outer(np.arange(3) / 3, np.arange(1, 20) / N).ravel())
    centred = Y - np.array([Y[season::3].mean() for season in range(3)])[time % 3]
    ordinates = np.abs(z[:, None] ** time @ centred) ** 2 / N

    def criterion(p):
        f = (
            p[4]
            * np.abs(1 - z) ** (-2 * p[1])
            * np.abs(1 - z**3) ** (-2 * p[2])
            / np.abs(1 - p[3] * z) ** 2
        )
        return -np.sum(np.log(f) + ordinates / f)

    assert_maximum(criterion, model_of().fit(method="whittle", cov_type="oim"), slice(1, None))


@pytest.mark.parametrize("method", ["whittle", "gph"])
def test_a_period_that_does_not_divide_the_length_adds_no_bias(method):
    def estimate(y):
        model = SARFIMA(y, seasonal_order=(0, 0, 0, 12))
        return model.fit_constrained({"d": 0}, method=method, cov_type="none").params[2]

    samples = SARFIMAProcess(D=0.38, period=12).generate_sample(1466, repetitions=20, rng=0).T
    assert abs(np.mean([estimate(y) - estimate(y[:1464]) for y in samples])) < 0.005


def test_conditional_sum_of_squares():
    def criterion(p):
        matrix = filter_matrix(p)
        errors = matrix @ (Y - np.linalg.lstsq(matrix.sum(1)[:, None], matrix @ Y, rcond=None)[0])
        return -0.5 * (N * np.log(p[4]) + errors @ errors / p[4])

    model = model_of()
    results = model.fit(method="css", cov_type="oim")
    assert_maximum(criterion, results, slice(1, None))
    matrix = filter_matrix(results.params)
    weights = matrix.T @ matrix.sum(1) / np.sum(matrix.sum(1) ** 2)
    variance = weights @ dense_series(model, results.params)[0].cov @ weights
    assert_allclose(
        [results.params[0], results.bse[0]], [weights @ Y, np.sqrt(variance)], rtol=1e-6
    )


def test_the_gradient_of_the_sum_of_squares_covers_every_polynomial():
    y = SARFIMAProcess(
        0.1, [0.5], [0.4], period=4, seasonal_arparams=[-0.5], seasonal_maparams=[-0.3]
    )
    y = y.generate_sample(600, rng=0)
    results = SARFIMA(y, None, (1, 0, 1), (1, 0, 1, 4), "n").fit(method="css", cov_type="oim")

    def criterion(p):
        process = SARFIMAProcess(
            p[0], p[2], p[3], D=p[1], period=4, seasonal_arparams=p[4], seasonal_maparams=p[5]
        )
        errors = np.convolve(process.arma2ar(600), y)[:600]
        return -0.5 * (600 * np.log(p[6]) + errors @ errors / p[6])

    assert_maximum(criterion, results, slice(None))


def test_two_steps_carry_the_first_steps_uncertainty():
    y = SARFIMAProcess(0.1, [0.4]).generate_sample(1000, rng=0)
    model = SARFIMA(y, order=(1, 0, 0))
    results, first = model.fit(method="gph", cov_type="oim"), gph(y)
    d, error = first.d, first.bse["d"]
    assert_allclose([results.params[1], results.bse[1]], [d, error])
    naive = model.fit_constrained({"d": d}, method="mle", cov_type="oim")
    assert_allclose(results.params, naive.params, atol=1e-6)
    slope = dense.gradient(
        lambda d: model.fit_constrained({"d": d[0]}, method="mle").params[2], np.array([d]), 5e-3
    )
    assert_allclose(results.bse[2], np.hypot(naive.bse[2], slope * error), rtol=2e-3)
    assert results.bse[2] > 3 * naive.bse[2]


def test_the_seasonal_first_step_is_reisens():
    y = SARFIMAProcess(0.1, D=0.2, period=4).generate_sample(240, rng=0)
    results, first = SARFIMA(y, seasonal_order=(0, 0, 0, 4)).fit(method="gph"), seasonal_gph(y, 4)
    assert_allclose(results.params[1:3], first.params[["d", "D"]])
    assert_allclose(results.bse[1:3], first.bse[["d", "D"]])


def test_where_the_period_does_not_divide_n_each_first_step_has_its_own_frequencies():
    n, period = 245, 12
    y = SARFIMAProcess(0.1, D=0.2, period=period).generate_sample(n, rng=0)
    x = y - np.resize([y[season::period].mean() for season in range(period)], n)

    def regression(steps, poles):
        w = 2 * np.pi * np.add.outer(np.arange(poles) / period, np.arange(1, steps + 1) / n).ravel()
        columns = np.c_[np.ones(len(w)), direct.regressor(w), direct.regressor(w, period)]
        return np.linalg.lstsq(columns, np.log(direct.periodogram(x, w)), rcond=None)[0][1:]

    # The model goes halfway from each pole, to both sides. Reisen goes on to the next pole.
    results = SARFIMA(y, seasonal_order=(0, 0, 0, period)).fit(method="gph")
    assert_allclose(results.params[1:3], regression(9, 12))
    assert_allclose(seasonal_gph(y, period).params[["d", "D"]], regression(19, 6))


def test_robust_errors_equal_the_sandwich_of_dense_scores():
    model = SARFIMA(Y, order=(1, 0, 0))
    results = model.fit(cov_type="robust", method="mle")

    def terms(params):
        slow, mean = dense_series(model, params)
        root = np.linalg.cholesky(slow.cov)
        return -np.log(np.diag(root)) - linalg.solve_triangular(root, Y - mean, lower=True) ** 2 / 2

    scores, bread = (
        dense.gradient(terms, results.params),
        model.fit(method="mle", cov_type="oim").cov_params(),
    )
    assert_allclose(results.cov_params(), bread @ scores.T @ scores @ bread, rtol=1e-5)
    assert_allclose(results.covjac, np.linalg.inv(scores.T @ scores), rtol=1e-5)


@pytest.mark.parametrize("gaps", [0, 25])
@pytest.mark.parametrize("method", METHODS)
def test_everything_at_once(method, gaps):
    rng = np.random.default_rng(1)
    x = rng.standard_normal((600, 2))
    noise = SARFIMAProcess(-0.3, [0.3, 0, -0.2], D=0.1, period=5).generate_sample(600, rng=rng)
    y = 0.1 * np.arange(1, 601) + x @ [2, -1] + np.cumsum(noise)
    y[rng.choice(np.arange(1, 599), gaps, replace=False)] = np.nan
    model = SARFIMA(y, x, ([1, 3], 1, 0), (0, 0, 0, 5), "t")
    results = model.fit_constrained({"x2": -1, "ar.L3": -0.2}, method=method)
    truth, free = np.array([0.1, 2, -1, 0.7, 0.1, 0.3, -0.2, 1]), [0, 1, 3, 4, 5, 7]
    assert results.converged and list(results.params[[2, 6]]) == [-1, -0.2]
    assert np.isnan(results.bse[[2, 6]]).all() and results.df_model == 6
    assert (np.abs(results.params - truth)[free] < 3.5 * results.bse[free]).all()
    assert (results.bse[free] < 0.3).all()
    assert_allclose(results.llf, model.loglike(results.params))


@pytest.mark.parametrize(
    "fixed",
    [{"sigma2": 2}, {"const": 1.5}, {"d": 0}, {"D": 0}, {"d": 0.45}, {"ar.L1": -0.2, "D": 0.2}],
)
def test_fixed_parameters_give_the_constrained_maximum(fixed):
    model = model_of()
    results = model.fit_constrained(fixed, method="mle", cov_type="oim")
    free = [name not in fixed for name in model.param_names]
    assert_allclose(results.params[np.logical_not(free)], [fixed[n] for n in results.fixed_params])
    assert_allclose((model.score(results.params) * results.bse)[free], 0, atol=1e-4)
    expected = np.linalg.inv(-model.hessian(results.params)[np.ix_(free, free)])
    assert_allclose(results.bse[free], np.sqrt(np.diag(expected)), rtol=1e-6)


def test_a_fixed_coefficient_that_is_stationary_only_with_its_neighbour():
    y = SARFIMAProcess(0.1, [1.3, -0.6]).generate_sample(400, rng=0)
    results = SARFIMA(y, order=(2, 0, 0)).fit_constrained({"ar.L1": 1.3}, method="mle")
    assert results.converged and abs(results.params[3] + 0.6) < 0.1


@pytest.mark.parametrize("method", METHODS)
def test_a_fixed_shape_leaves_generalised_least_squares(method):
    results = SARFIMA(Y).fit_constrained({"d": 0.2}, method=method)
    weights = np.linalg.solve(linalg.toeplitz(dense.acovf(N, 0.2)), np.ones(N))
    tolerance = 0.05 if method == "css" else 1e-9
    assert_allclose(results.params[0], weights @ Y / weights.sum(), atol=tolerance)
    assert_allclose(results.bse[0], np.sqrt(results.params[2] / weights.sum()), atol=tolerance)


def best_of_many_starts(model, count, rng):
    heights = []
    for _ in range(count):
        start = [0, rng.uniform(-0.45, 0.45), *(0.99 * np.sin(rng.uniform(-1.5, 1.5, 2))), 1]
        bounds = [(-5, 5), (-0.4999, 0.4999), (-0.9999, 0.9999), (-0.9999, 0.9999), (0.1, 10)]
        top = optimize.minimize(model.nloglike, start, jac=lambda p: -model.score(p), bounds=bounds)
        heights.append(-top.fun)
    return max(heights)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 40))]
)
def test_the_search_finds_the_highest_maximum(seed):
    model = SARFIMA(
        SARFIMAProcess(0.3, [0.5], [-0.3]).generate_sample(300, rng=seed), order=(1, 0, 1)
    )
    assert (
        model.fit(method="mle").llf
        > best_of_many_starts(model, 6, np.random.default_rng(seed)) - 1e-4
    )


def test_campito_has_many_maxima(benchmark_series):
    model = SARFIMA(benchmark_series("campito"), order=(1, 0, 1))
    with pytest.warns(EstimationWarning, match="boundary.*ma.L1|interval reaches 1"):
        modes = model.fit(method="mle").modes
    assert len(modes) >= 5 and modes["llf"].is_monotonic_decreasing
    assert modes["d"].min() < -0.49
    assert_allclose(modes["llf"].iloc[0], -18905.7683, rtol=0, atol=1e-4)
    for _, mode in modes.iterrows():
        assert_allclose(model.loglike(mode.drop("llf")), mode["llf"], atol=1e-6)
    # Given a start, the climb stays at the maximum beside it.
    local = model.fit([44, 0.47, 0.5, -0.5, 64])
    assert len(local.modes) == 1 and np.isclose(modes["llf"], local.llf, rtol=0, atol=1e-4).any()


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
def test_the_lower_maxima_of_a_long_series_are_saved(benchmark_series):
    results = SARFIMA(benchmark_series("campito"), order=(1, 0, 1)).fit(method="mle")
    params, notes = results.params.copy(), results.notes
    loaded = pickle.loads(pickle.dumps(results))
    assert len(loaded.modes) >= 5 and loaded.modes.equals(results.modes)
    assert loaded.params.equals(params) and loaded.notes == notes
    assert_allclose(loaded.modes.iloc[0], [*params, results.llf], rtol=1e-12)


def test_a_close_rival_with_another_d_is_noted():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimationWarning)
        process = SARFIMAProcess(0.3, [0.5])
        fits = [
            SARFIMA(process.generate_sample(300, rng=i), order=(1, 0, 0)).fit(method="mle")
            for i in range(12)
        ]
    noted = ["Another maximum" in str(fit.summary()) for fit in fits]
    gaps = [(fit.modes - fit.modes.iloc[0]).abs() for fit in fits]
    assert noted == [((gap["llf"] < 2) & (gap["d"] > 0.1)).any() for gap in gaps]
    assert any(noted) and not all(noted)


def test_too_few_iterations_are_reported():
    with pytest.warns(ConvergenceWarning, match="maxiter"):
        results = model_of().fit([2, 0, 0, 0, 1], maxiter=1, cov_type="none")
    assert not results.converged and "did not converge" in str(results.summary())
