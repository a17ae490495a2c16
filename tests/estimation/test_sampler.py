"""The posterior against quadrature over likelihoods that share no code with the package."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal, stats
from statsmodels.datasets import macrodata

from sm_longmemory import FIGARCH, SARFIMA, SARFIMAProcess
from sm_longmemory._numerics.polynomials import ar_from_pacf
from tests import dense
from tests.models.clm import reference
from tests.models.garch.figarch import direct

pytestmark = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.SpecificationWarning"
)
INFLATION = macrodata.load_pandas().data["infl"].iloc[1:]


def midpoints(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def log_prior(d, pacf=0):
    """Beta(2, 2) over (-½, 3/2), and the arcsine law."""
    return stats.beta.logpdf(d, 2, 2, -0.5, 2) + stats.arcsine.logpdf(pacf, -1, 2)


def moments(logs, values):
    weights = np.exp(np.array(logs) - np.max(logs))
    mean = np.average(values, axis=0, weights=weights)
    return mean, np.sqrt(np.average((values - mean) ** 2, axis=0, weights=weights))


def assert_same(results, names, logs, values):
    """Within a fifteenth of a deviation, which is 2.3 standard errors of independent draws."""
    mean, deviation = moments(logs, np.array(values))
    draws = results.draws[names]
    assert (np.abs(draws.mean() - mean) < deviation / 15).all()
    assert_allclose(draws.std(), deviation, rtol=0.07)


def restricted(acovf, y, x):
    """Return the restricted log-likelihood, and the means of β and σ² with the variance of β."""
    seen = ~np.isnan(y)
    root = np.linalg.cholesky(linalg.toeplitz(acovf)[np.ix_(seen, seen)])
    y, x = (linalg.solve_triangular(root, v[seen], lower=True) for v in (y, x))
    beta, squares = np.linalg.lstsq(x, y, rcond=None)[:2]
    count, gram = len(y) - x.shape[1], x.T @ x
    value = (
        -np.log(np.diag(root)).sum() - (np.linalg.slogdet(gram)[1] + count * np.log(squares[0])) / 2
    )
    sigma2 = squares[0] / (count - 2)
    return value, beta, sigma2, sigma2 * np.diag(np.linalg.inv(gram))


@pytest.mark.parametrize("gaps", [0, 3, 22])
def test_sarfima_with_a_regressor_and_gaps(gaps):
    rng = np.random.default_rng(gaps)
    x = np.c_[np.ones(70), rng.standard_normal(70)]
    y = x @ [3, 1] + SARFIMAProcess(0.1, [-0.4]).generate_sample(70, rng=rng)
    y[rng.choice(np.arange(1, 69), gaps, replace=False)] = np.nan
    grid = list(product(midpoints(-0.5, 0.5, 20), midpoints(-0.96, 0.96, 24)))
    logs, beta, sigma2, variances = zip(
        *(restricted(dense.acovf(70, d, ar=[1, -a]), y, x) for d, a in grid), strict=True
    )
    logs = np.array(logs) + log_prior(*np.transpose(grid))
    results = SARFIMA(y, x[:, 1], (1, 0, 0), d_bounds=(-0.5, 0.5)).fit(method="bayes")
    assert_same(results, ["d", "ar.L1"], logs, grid)
    (slope, variance, scale), spread = moments(
        logs, np.c_[np.array(beta)[:, 1], np.array(variances)[:, 1], sigma2]
    )
    assert_allclose(results.params[[1, 4]], [slope, scale], rtol=0.02)
    assert_allclose(results.bse[1], np.hypot(np.sqrt(variance), spread[0]), rtol=0.07)


def test_none_is_the_posterior_of_the_levels_on_both_sides_of_one_half():
    y = np.cumsum(SARFIMAProcess(-0.45).generate_sample(60, rng=3))
    grid = midpoints(-0.5, 1.5, 100)

    def value(d):
        if d < 0.5:
            return restricted(dense.acovf(60, d), y, np.ones((60, 1)))[0]
        covariance = linalg.toeplitz(dense.acovf(59, d - 1))
        squares = np.diff(y) @ np.linalg.solve(covariance, np.diff(y))
        return -(np.linalg.slogdet(covariance)[1] + 59 * np.log(squares)) / 2

    results = SARFIMA(y, order=(0, None, 0)).fit()
    assert results.method == "bayes" and results.param_names == ["d", "sigma2"]
    assert 0.1 < np.mean(results.draws["d"] < 0.5) < 0.9
    assert_same(results, ["d"], list(map(value, grid)) + log_prior(grid), grid[:, None])
    with_level = SARFIMA(y).fit(method="bayes")
    assert_same(with_level, ["d"], list(map(value, grid)) + log_prior(grid), grid[:, None])


@pytest.mark.parametrize("K", [0, None])
def test_seasonal_memory(K):
    y = SARFIMAProcess(0.15, D=0.25, period=4).generate_sample(64, rng=1) + np.resize(
        [0, 9.0 * (K is None), 0, 0], 64
    )
    if K is None:
        # Without d, seasonal differences have a closed form on both sides of the bound.
        grid, w = midpoints(-0.5, 1.5, 80)[:, None], y[4:] - y[:-4]
        matrices = [np.kron(linalg.toeplitz(dense.acovf(15, D - 1)), np.eye(4)) for (D,) in grid]
        logs = [
            -(np.linalg.slogdet(m)[1] + 60 * np.log(w @ np.linalg.solve(m, w))) / 2
            for m in matrices
        ]
        results = SARFIMA(y, seasonal_order=(0, None, 0, 4)).fit_constrained({"d": 0})
        return assert_same(results, ["D"], logs, grid)
    # Cells in d + D and D end on the bounds.
    grid = [
        (s - D, D)
        for s, D in product(midpoints(-0.3, 0.5, 20), midpoints(-0.2, 0.5, 20))
        if abs(s - D) < 0.5
    ]
    logs = [
        restricted(SARFIMAProcess(d, D=D, period=4).acovf(64), y, np.ones((64, 1)))[0]
        + log_prior(d)
        for d, D in grid
    ]
    model = SARFIMA(y, seasonal_order=(0, 0, 0, 4), d_bounds=(-0.5, 0.5))
    assert_same(model.fit(method="bayes"), ["d", "D"], logs, grid)


def test_fixed_parameters():
    y = 2 + SARFIMAProcess(0.2, [0.3, 0.2]).generate_sample(60, rng=0)
    grid = list(product(midpoints(-0.5, 0.5, 20), midpoints(-0.78, 0.78, 26)))
    logs = [
        stats.multivariate_normal(
            np.full(60, 2), 0.8 * linalg.toeplitz(dense.acovf(60, d, ar=[1, -a, -0.2]))
        ).logpdf(y)
        + log_prior(d)
        for d, a in grid
    ]
    fixed = {"const": 2, "ar.L2": 0.2, "sigma2": 0.8}
    results = SARFIMA(y, order=(2, 0, 0)).fit_constrained(fixed, method="bayes")
    assert_same(results, ["d", "ar.L1"], logs, grid)
    assert (results.draws[list(fixed)] == list(fixed.values())).all(axis=None)
    assert np.isnan(results.bse[[0, 3, 4]]).all() and np.isnan(results.conf_int()[0]).all()
    everything = results.model.fit_constrained(fixed | {"d": 0.2, "ar.L1": 0.3}, method="bayes")
    assert_allclose(everything.forecast(3), results.model.filter(everything.params).forecast(3))


def test_counts_with_a_flat_level_and_a_logarithmic_dispersion():
    y = reference.draw("gamma2", [10, 0.25], 40, 0)
    grid = np.array(
        list(
            product(midpoints(4, 24, 50), midpoints(0, 0.5, 20), np.exp(midpoints(-3.2, -0.8, 16)))
        )
    )
    weights = {d: reference.pi_weights(40, d) for d in set(grid[:, 1])}
    means = np.array([y - np.convolve(weights[d], y - level)[:40] for level, d, _ in grid])
    logs = stats.gamma.logpdf(y[1:], 1 / grid[:, 2:], scale=grid[:, 2:] * means[:, 1:]).sum(axis=1)
    results = reference.build("gamma2", y).fit(method="bayes")
    assert_same(results, ["d", "dispersion"], logs, grid[:, 1:])
    # The level keeps its mean. Its logarithm gains the variance that the unseen past adds.
    (level, d, dispersion), spread = moments(logs, grid)
    assert abs(results.params[0] - level) < spread[0] / 15
    filter_ = np.tril(linalg.toeplitz(reference.pi_weights(40, d)))
    slopes, variances = filter_.sum(axis=1), dispersion * (y - filter_ @ (y - level)) ** 2
    weights = np.r_[0, (slopes / variances)[1:]]
    weights /= weights @ slopes
    errors = filter_ @ linalg.toeplitz(dense.acovf(40, d)) @ filter_.T - np.eye(40)
    added = np.mean((filter_ @ (y / level - 1)) ** 2) * weights @ errors @ weights
    expected = np.sqrt(moments(logs, np.log(grid[:, 0]))[1] ** 2 + added)
    assert_allclose(np.log(results.draws["const"]).std(), expected, rtol=0.07)


def figarch_variances(y, level, phi, d, beta):
    weights = direct.weights(phi, d, beta, 30)
    squares = np.r_[np.ones(30), y**2]
    variances = np.add.outer(level, signal.lfilter(np.r_[0, weights], 1, squares)[30:])
    return variances if min(weights) >= 0 else np.nan * variances


def test_figarch_with_a_flat_level():
    y, levels = direct.draw([0, 0.2, 0.1, 0.5, 0.3], 300, 0, truncation=30), midpoints(0, 1.5, 40)
    grid = list(product(midpoints(0, 1, 40), midpoints(-0.6, 1, 64)))
    logs = [
        stats.norm.logpdf(y, 0, np.sqrt(figarch_variances(y, levels, [0.1], d, [b]))).sum(axis=1)
        for d, b in grid
    ]
    values = [(level * (1 - b), d, b) for d, b in grid for level in levels]
    model = FIGARCH(y, trend="n", truncation=30, presample=1)
    results = model.fit_constrained({"phi.L1": 0.1}, method="bayes")
    assert_same(
        results, ["omega", "d", "beta.L1"], np.nan_to_num(np.ravel(logs), nan=-np.inf), values
    )


def test_figarch_is_uniform_in_two_betas():
    y = direct.draw([0, 0.2, 0.1, 0.5, 0.3], 60, 0, truncation=30)
    grid = [
        b for b in product(midpoints(-1.5, 0.6, 105), midpoints(-1, 1, 100)) if b[1] < 1 - abs(b[0])
    ]
    variances = np.array([figarch_variances(y, 0.2 / (1 - sum(b)), [], 0.6, b) for b in grid])
    logs = np.nan_to_num(stats.norm.logpdf(y, 0, np.sqrt(variances)).sum(axis=1), nan=-np.inf)
    model = FIGARCH(y, order=(0, 2), trend="n", truncation=30, presample=1)
    results = model.fit_constrained({"omega": 0.2, "d": 0.6}, method="bayes")
    assert_same(results, ["beta.L1", "beta.L2"], logs, grid)


@pytest.mark.parametrize("dist", ["t", "ged"])
def test_the_prior_of_nu(dist):
    z = np.random.default_rng(0).standard_t(5, 80) * np.sqrt(0.6)
    results = FIGARCH(z, order=(0, 0), dist=dist, trend="n").fit_constrained(
        {"omega": 1, "d": 0}, method="bayes"
    )
    if dist == "t":
        grid = midpoints(1 / 500, 1 / 2.01, 200)
        logs = [stats.t.logpdf(z, 1 / x, scale=np.sqrt(1 - 2 * x)).sum() for x in grid]
    else:
        grid = midpoints(0.3, 5, 200)
        logs = [stats.gennorm.logpdf(z, nu, scale=1 / stats.gennorm.std(nu)).sum() for nu in grid]
    mean, deviation = moments(logs, grid)
    draws = results.draws["nu"] ** (-1 if dist == "t" else 1)
    assert_allclose([draws.mean(), draws.std()], [mean, deviation], atol=deviation / 15)


# By quadrature over the exact likelihood of the differences: the mean and the deviation of d.
REAL = [
    ("inflation", (1, 0, 0), [0.575, 0.091]),
    ("inflation", (1, 0, 1), [0.373, 0.374]),
    ("log_realized_variance", (1, 0, 0), [0.578, 0.141]),
    ("log_realized_variance", (1, None, 0), [0.578, 0.141]),
]


@pytest.mark.parametrize(("name", "order", "expected"), REAL)
def test_real_series_whatever_the_seed_and_the_unit(name, order, expected, request):
    y = (
        INFLATION
        if name == "inflation"
        else request.getfixturevalue("benchmark_series")(name)[-1500:]
    )
    for seed, unit in [(None, 1), (1, 1e-8), (2, 1e8)]:
        results = SARFIMA(unit * y, order=order).fit(method="bayes", rng=seed)
        found = [results.params["d"], results.bse["d"]]
        assert_allclose(found, expected, atol=0.02)
        assert results.effective_draws > 1000


def ranks(order, count):
    """The true values' places among the draws, with the filter drawn from the prior."""
    rng, found = np.random.default_rng(0), []
    while len(found) < count:
        d = 2 * rng.beta(2, 2) - 0.5
        ar = ar_from_pacf(0.9999 * np.cos(rng.uniform(0, np.pi, order[0])))[0]
        # The model's range, and so its prior, ends at this root.
        if np.abs(np.roots([1, *-ar])).max() > 0.99999:
            continue
        ma = ar_from_pacf(rng.uniform(-1, 1, order[2]))[0]
        x = rng.standard_normal(60)
        y = SARFIMAProcess(d - (d > 0.5), ar, -ma).generate_sample(60, rng=rng)
        y = 2 * x + 3 + (y.cumsum() if d > 0.5 else y)
        draws = SARFIMA(y, x, order).fit(method="bayes", draws=800, rng=rng).draws
        found.append(np.mean(draws.loc[:, "x1":] < [2, d, *ar, *-ma, 1], axis=0))
    return np.transpose(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "count"),
    [((1, 0, 0), 60), ((1, 0, 1), 500), ((2, None, 0), 500)],
)
@pytest.mark.filterwarnings("ignore:.*cut off at the")
def test_the_ranks_of_true_values_are_uniform(order, count):
    pvalues = [stats.kstest(column, "uniform").pvalue for column in ranks(order, count)]
    print(order, np.round(pvalues, 3))
    assert min(pvalues) > 0.002
