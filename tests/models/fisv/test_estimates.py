"""Estimates and standard errors on real returns, and on simulations with a known truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import FISV
from tests.datasets import sp500_returns
from tests.models.fisv.truth import LOG_MEAN, NOISE, Kriging, draw, quiet_fit


def test_sp500():
    returns = sp500_returns()
    results = FISV(returns, dist="free").fit(method="whittle")
    assert abs(results.std_resid.var() - 1) < 0.02
    assert results.llf == results.model.loglike(results.params)
    breaches = (returns < results.get_prediction().quantile(0.01)).sum()
    assert stats.binomtest(breaches, len(returns), 0.01).pvalue > 0.05
    for options in ({}, {"dist": "t"}, {"offset": 0.02}):
        assert abs(FISV(returns, **options).fit(method="whittle").std_resid.var() - 1) < 0.2


@pytest.mark.parametrize("name", ["sp500", "dem_gbp"])
def test_real_returns_against_a_direct_minimisation(name, request):
    y = sp500_returns() if name == "sp500" else request.getfixturevalue("benchmark_series")(name)
    # Zeros have a treatment of their own.
    y = y[y != 0].to_numpy()
    j = np.arange(1, (len(y) + 1) // 2)
    ordinates = np.abs(np.fft.fft(np.log((y - y.mean()) ** 2))[j]) ** 2 / len(y)

    def loss(p):
        density = np.exp(p[1]) * (2 * np.sin(np.pi * j / len(y))) ** (-2 * p[0]) + p[2]
        return np.sum(np.log(density) + ordinates / density)

    d, log_sigma2, noise = optimize.minimize(loss, [0.5, -2, 5], method="Nelder-Mead", tol=1e-9).x
    found = FISV(y, dist="free").fit(method="whittle").params
    assert_allclose(found[2:], [d, np.exp(log_sigma2), noise], rtol=1e-3)


def test_too_much_noise_for_normal_errors_is_noted():
    assert "more noise than normal errors" in " ".join(
        FISV(sp500_returns(), dist="normal").fit(method="whittle").notes
    )
    assert "noise than" not in " ".join(FISV(draw(0)[0], dist="normal").fit(method="whittle").notes)


def test_whittle_equals_a_direct_minimisation():
    y = draw(3, 3001, ar=0.3)[0]
    x, w = np.log((y - y.mean()) ** 2), 2 * np.pi * np.arange(1, 1501) / 3001
    ordinates = np.abs(np.fft.fft(x)[1:1501]) ** 2 / 3001

    def terms(p):
        gain = (2 * np.sin(w / 2)) ** (-2 * p[0]) / (1 - 2 * p[1] * np.cos(w) + p[1] ** 2)
        return np.log(p[2] * gain + NOISE) + ordinates / (p[2] * gain + NOISE)

    def loss(p):
        return terms(p).sum()

    best = optimize.minimize(loss, [0.4, 0.3, 0.5], method="Nelder-Mead", tol=1e-9).x
    model = FISV(y, (1, 0), dist="normal")
    results = model.fit(cov_type="oim", method="whittle")
    scale = np.exp((x.mean() - LOG_MEAN) / 2)
    assert_allclose(results.params, [y.mean(), scale, *best], atol=2e-5)
    assert_allclose(results.bse[0], y.std() / np.sqrt(3001))
    assert_allclose(
        results.cov_params()[2:, 2:], np.linalg.inv(approx_hess3(best, loss)), rtol=2e-3
    )
    scores = optimize.approx_fprime(best, terms)
    opg = model.fit(cov_type="opg", method="whittle").cov_params()[2:, 2:]
    assert_allclose(opg, np.linalg.inv(scores.T @ scores), rtol=2e-3)
    assert (np.diag(model.fit(method="whittle").cov_params() - results.cov_params())[2:] > 0).all()


def test_qmle_maximises_the_dense_likelihood():
    y = draw(2, 300, 0.7, 0.3, const=0)[0]

    def loss(p):
        return -Kriging(np.log(y**2), 0, NOISE, *p).loglike()

    results = FISV(y, trend="n", dist="normal").fit(method="qmle", cov_type="oim")
    best = results.params[1:]
    assert_allclose(results.llf, -loss(best), rtol=1e-10)
    assert_allclose(optimize.approx_fprime(best, loss, 1e-7), 0, atol=1e-3)
    assert_allclose(
        results.cov_params()[1:, 1:], np.linalg.inv(approx_hess3(best, loss)), rtol=2e-3
    )


def test_the_search_finds_the_best_of_many_random_starts():
    rng, model = np.random.default_rng(0), FISV(sp500_returns(), (1, 0), dist="free")
    results = model.fit(method="whittle")
    whittle = model._likelihood.whittle(results.params["const"])

    def loss(p):
        value, gradient = whittle(np.r_[0, 1, p[:2], np.exp(p[2]), p[3]])
        return -value, -gradient[2:] * [1, 1, np.exp(p[2]), 1]

    bounds = np.array([(-0.49, 0.99), (-0.99, 0.99), (-6, 0), (4, 6)])
    starts = rng.uniform(*bounds.T, (8, 4))
    tops = [optimize.minimize(loss, x, jac=True, bounds=bounds).fun for x in starts]
    assert whittle(results.params.to_numpy())[0] > -min(tops) - 1e-4


def study(count, truth, method=None, **options):
    """Return the errors of the estimates and the coverage of their intervals, by name."""
    truth = {"const": 0.05, "scale": 1.3, "d": 0.4, "sigma2": 0.5} | truth
    known = {**truth, "ar.L1": truth.get("ar")}
    known["noise_var"] = NOISE + (special.polygamma(1, truth["nu"] / 2) if "nu" in truth else 0)
    errors, covered = [], []
    for seed in range(count):
        results = quiet_fit(draw(seed, **truth)[0], method, **options)
        assert results.converged
        errors.append(results.params - [known[name] for name in results.param_names])
        covered.append(np.abs(errors[-1]) < 1.96 * results.bse)
    names = results.param_names
    return (
        dict(zip(names, np.transpose(errors), strict=True)),
        dict(zip(names, np.mean(covered, axis=0), strict=True)),
    )


@pytest.mark.slow
def test_accuracy_and_coverage_of_d():
    errors, coverage = study(100, {})
    assert np.sqrt(np.mean(errors["d"] ** 2)) <= 0.07
    assert 0.9 <= coverage["d"] <= 0.98
    assert min(coverage.values()) > 0.85


def test_recovery_with_t_errors():
    errors, _ = study(20, {"nu": 4}, dist="t")
    assert abs(errors["d"].mean()) < 0.05
    assert abs(np.median(errors["nu"])) < 1
    assert abs(np.median(errors["sigma2"])) < 0.2


def test_recovery_with_an_ar_term():
    errors, _ = study(11, {"d": 0.25, "ar": 0.6}, order=(1, 0))
    assert abs(np.median(errors["d"])) < 0.05
    assert abs(np.median(errors["ar.L1"])) < 0.1


HIGH = {"d": 0.75, "sigma2": 0.08}
STUDIES = {
    "normal": ({}, {}),
    "t": ({"nu": 4}, {"dist": "t"}),
    "free": ({}, {"dist": "free"}),
    "offset": ({}, {"offset": 0.02}),
    "ar": ({"d": 0.25, "ar": 0.6}, {"order": (1, 0)}),
    "high-normal": (HIGH, {}),
    "high-t": ({"nu": 4, **HIGH}, {"dist": "t"}),
    "high-free": ({"nu": 6, **HIGH}, {"dist": "free"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize("method", ["whittle", "qmle"])
def test_coverage(method, name):
    truth, options = STUDIES[name]
    errors, coverage = study(200, truth, method, **options)
    print(method, name, f"RMSE of d {np.sqrt(np.mean(errors['d'] ** 2)):.3f}; coverage", end=" ")
    print(*(f"{key} {value:.3f}" for key, value in coverage.items()))
    # The manual's shortfalls: these intervals are symmetric, and the estimates are skewed.
    floors = {"scale": 0.8, "nu": 0.8, "sigma2": 0.85}
    assert all(rate >= floors.get(key, 0.88) for key, rate in coverage.items())


@pytest.mark.slow
@pytest.mark.parametrize(("d", "sigma2"), [(0.4, 0.5), (0.75, 0.08)])
def test_bands_and_value_at_risk_cover(d, sigma2):
    hits = []
    for seed in range(6):
        y, volatility = draw(seed, d=d, sigma2=sigma2)
        results = FISV(y, dist="normal").filter([0.05, 1.3, d, sigma2])
        frames = [results.volatility_frame(smoothed=flag) for flag in (False, True)]
        inside = [np.mean((f.lower < volatility) & (volatility < f.upper)) for f in frames]
        breaches = np.mean(y < results.get_prediction().quantile(0.01))
        hits.append([*inside, breaches, results.std_resid.var()])
    assert (
        np.abs(np.mean(hits, axis=0) - [0.95, 0.95, 0.01, 1]) < [0.015, 0.015, 0.002, 0.05]
    ).all()


@pytest.mark.parametrize("dist", ["normal", "t", "free"])
@pytest.mark.parametrize("seed", range(4))
def test_independent_returns_are_not_identified(seed, dist):
    y = np.random.default_rng(seed).standard_normal(2000)
    with pytest.warns(UserWarning) as caught:
        results = FISV(y, dist=dist).fit(method="whittle")
    assert caught[0].category is EstimationWarning
    assert "d is not identified" in str(caught[0].message)
    assert "d is not identified" in str(results.summary())
    assert np.isnan(results.bse[1:]).all()
    assert_allclose(results.forecast_variance(5), 1, atol=0.25)


def test_a_vague_d_is_warned_of():
    y = draw(4, 400, 0.3, 0.5, ar=0.6)[0]
    with pytest.warns(EstimationWarning, match="weakly identified"):
        results = FISV(y, (1, 0), dist="normal").fit(method="whittle")
    assert results.bse[2] > 0.25


def test_the_mean_does_not_swamp_calm_periods():
    y, volatility = draw(0, d=0.8, sigma2=0.5)
    assert abs(y.mean() - 0.05) > volatility.min()
    results, known = (
        FISV(y, dist="normal").fit(method="whittle"),
        FISV(y - 0.05, trend="n", dist="normal").fit(method="whittle"),
    )
    assert abs(results.params[0] - 0.05) < min(3 * results.bse[0], volatility.min())
    assert abs(results.params[2] - known.params[1]) < 0.02
    assert "weighted mean" in " ".join(results.notes)
