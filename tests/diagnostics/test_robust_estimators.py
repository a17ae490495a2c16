"""Local Whittle with further terms, detrending, DFA, the LM and split tests, and the mean."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, special, stats
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import diagnostics as dg
from sm_longmemory import fracdiff
from tests import dense
from tests.datasets import load, log_returns
from tests.diagnostics import direct
from tests.models.garch.common import quiet
from tests.studies import diagnostics as study

# noise: d by LPWN(x, m, R_short=0, R_noise=0) of R's LongMemoryTS 0.1.0, with m = floor(n^0.8).
# shifts: d by its Hou.Perron(x, m), and the objective of pyelw 1.0.2's LWLFC(bounds=(-0.49, 0.99)).
# both: the objective of LWLFC(bounds=(0.01, 0.99), noise=True).
# polynomial: d and its standard error for degrees 1 and 2, by R's glm with Gamma("log").
# split: d in four blocks and its standard error, by the same glm.
# lm: the t ratios for d = 0, 0.4 and 1 with four lags, by R's lm and sandwich (HC0).
# dfa: the slope by fathon 1.4.0, with revSeg=False and polOrd=1.
OUTSIDE = {
    "nile": {
        "noise": 0.4687677,
        "shifts": (0.3278008, 7.07567999),
        "both": 7.075653702,
        "polynomial": [[0.41089202, 0.06140756], [0.43771223, 0.07942569]],
        "split": ([0.5151326, 0.5903012, 0.4048569, 0.3785586], 0.15708307),
        "lm": [2.6259095, 0.00338082, -6.07468086],
        "dfa": 0.88842571594,
    },
    "nhemi": {
        "noise": 0.4286225,
        "shifts": (0.2969358, -4.107044486),
        "both": -4.107182698,
        "polynomial": [[0.37643694, 0.04121069], [0.3307034, 0.05261419]],
        "split": ([0.3128905, 0.4608689, 0.5166912, 0.5662653], 0.10917655),
        "lm": [8.45843648, -0.90472637, -9.45599659],
        "dfa": 0.80779190118,
    },
    "sp_logsq": {
        "noise": 0.6554705,
        "shifts": (0.0745509, -0.053034818),
        "both": -0.058610817,
        "polynomial": [[0.34286703, 0.02555475], [0.37880518, 0.0323112]],
        "split": ([0.3130125, 0.4998109, 0.4374409, 0.3215554], 0.07026391),
        "lm": [16.06911405, -2.73661294, -25.24408059],
        "dfa": 0.83110284362,
    },
    "infl": {
        "noise": 0.8202407,
        "shifts": (-0.1908169, -0.029444005),
        "both": -0.034320216,
        "polynomial": [[0.70541777, 0.1080678], [0.67979843, 0.14400256]],
        "split": ([1.2264763, 1.3154608, 0.3096575, -0.1524817], 0.298071),
        "lm": [0.1062043, 0.27421647, -2.00840265],
        "dfa": 0.89287287718,
    },
}
X = direct.noise(0.3, 600, 0)


def outside_series(name):
    if name == "sp_logsq":
        returns = log_returns("sp500")
        return np.log((returns - returns.mean()) ** 2).to_numpy()
    if name == "infl":
        return sm.datasets.macrodata.load().data["infl"].to_numpy()[1:]
    return load({"nile": "nile_minima", "nhemi": "nhemi_temperature"}[name]).to_numpy()


def log_spectrum(x, m, d, noise=0.0, shifts=0.0):
    frequencies = 2 * np.pi * np.arange(1, m + 1) / len(x)
    return np.log(frequencies ** (-2 * d) + noise + shifts / frequencies**2 / len(x))


def objective(x, m, *theta, **named):
    ordinates = np.abs(np.fft.fft(x)[1 : m + 1]) ** 2 / (2 * np.pi * len(x))
    logs = log_spectrum(x, m, *theta, **named)
    return np.log(np.mean(ordinates / np.exp(logs))) + logs.mean()


@pytest.mark.parametrize("name", OUTSIDE)
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
def test_outside_values(name, benchmark_series):
    x, values = outside_series(name), OUTSIDE[name]
    m = int(len(x) ** 0.8)
    assert abs(dg.local_whittle(x, noise=True, adapt=False).d - values["noise"]) < 2e-4
    shifts, both = (
        dg.local_whittle(x, shifts=True, noise=noise, adapt=False) for noise in (False, True)
    )
    assert abs(shifts.d - values["shifts"][0]) < 0.005
    assert objective(x, m, shifts.d, **shifts.theta) < values["shifts"][1] + 1e-9
    assert objective(x, m, both.d, **both.theta) < values["both"] + 1e-9
    found = [dg.local_whittle(x, m, degree=degree, adapt=False) for degree in (1, 2)]
    assert_allclose([[e.d, e.bse["d"]] for e in found], values["polynomial"], atol=1e-6)
    split, (estimates, error) = dg.split_test(x, blocks=4, adapt=False), values["split"]
    assert_allclose(split.estimates, estimates, atol=1e-6)
    assert_allclose(split.pvalue, stats.chi2.sf(4 * np.var(estimates) / error**2, 3), rtol=1e-4)
    assert_allclose(
        [dg.lm_test(x, d, lags=4, adapt=False).statistic for d in (0, 0.4, 1)],
        values["lm"],
        atol=1e-7,
    )
    assert_allclose(dg.dfa(x, adapt=False).hurst, values["dfa"], atol=1e-10)


def test_the_means_standard_error_on_the_nile(benchmark_series):
    # LongMemoryTS's G.hat is 731.034 at m = 69 and its own d, which is good to 1e-4.
    d, interval = 0.41506146, dg.mean_interval(load("nile_minima"), 69)
    variance = 663 ** (2 * d - 1) * 731.03397 * 2 * special.gamma(1 - 2 * d) * np.sin(np.pi * d)
    assert_allclose([interval.d, interval.bse], [d, np.sqrt(variance / d / (1 + 2 * d))], rtol=1e-4)
    assert_allclose([interval.mean, (interval.lower + interval.upper) / 2], 1148.1251885)


@given(st.integers(0, 10**6), st.sampled_from([(1, 0), (0, 1), (1, 1)]), st.floats(0, 3))
def test_no_random_start_finds_a_lower_objective(seed, terms, size):
    rng, (noise, shifts) = np.random.default_rng(seed), map(bool, terms)
    x = study.memory(rng.uniform(0, 0.45), rng, 500) + size * rng.standard_normal(500)
    x += rng.uniform(0, 2) * study.shifts(rng)[::4]
    found, m = quiet(dg.local_whittle, x, noise=noise, shifts=shifts), 144
    bounds = [(0.01 if noise else -0.49, 0.99), *((0, 15 * term) for term in terms)]
    for _ in range(4):
        start = [rng.uniform(*ends) / (1 + (i > 0)) for i, ends in enumerate(bounds)]
        rival = optimize.minimize(
            lambda p: objective(x, m, p[0], *np.expm1(p[1:])), start, bounds=bounds
        )
        assert objective(x, m, found.d, **found.theta) < rival.fun + 1e-9


def test_the_variance_counts_every_parameter():
    found = dg.local_whittle(X + direct.noise(0, 600, 1), noise=True, shifts=True)
    theta = np.array([found.d, *found.theta.values()])
    slopes = dense.gradient(lambda p: log_spectrum(X, 166, *p), theta, np.full(3, 1e-6))
    slopes -= slopes.mean(axis=0)
    assert_allclose(found.bse["d"] ** 2, np.linalg.inv(slopes.T @ slopes)[0, 0], rtol=1e-4)
    assert found.pvalues.isna().all() and "nan" not in str(found.summary())
    assert np.isfinite(found.conf_int()).all(axis=None) and len(found.plot().axes) == 1


@pytest.mark.parametrize(("trend", "degree"), [("ct", 1), ("ctt", 2)])
def test_detrending_is_a_regression_first(trend, degree):
    t = np.linspace(0, 1, 600)
    residuals = X - np.polyval(np.polyfit(t, X, degree), t)
    found = dg.exact_local_whittle(X + 50 * t**degree, trend=trend)
    assert_allclose(found.d, dg.exact_local_whittle(residuals).d, atol=1e-6)


@pytest.mark.parametrize(("trend", "lags", "d"), [("n", 0, 0.2), ("c", 1, 0), ("ct", 7, 0.6)])
def test_the_lm_test_is_a_regression_with_whites_errors(trend, lags, d):
    e = fracdiff(X + 1, d)
    if trend != "n":
        terms = np.column_stack([fracdiff(np.arange(600.0) ** k, d) for k in range(len(trend))])
        e = sm.OLS(e, terms).fit().resid
    past = linalg.toeplitz(np.r_[0, e[:-1]], np.zeros(600))
    design = np.column_stack([past @ (1 / np.arange(1, 601)), past[:, :lags]])
    fit = sm.OLS(e[lags + 1 :], design[lags + 1 :]).fit(cov_type="HC0")
    test = dg.lm_test(X + 1, d, lags=lags, trend=trend)
    assert_allclose([test.statistic, test.pvalue], [fit.tvalues[0], fit.pvalues[0]], rtol=1e-7)
    assert "LM test" in str(test.summary())


@pytest.mark.parametrize(("order", "sizes"), [(1, [5, 33, 100]), (2, [12, 600])])
def test_dfa_is_a_loop_over_blocks(order, sizes):
    profile, logs = np.cumsum(X - X.mean()), []
    for size in sizes:
        blocks = profile[: 600 // size * size].reshape(-1, size)
        logs.append(
            np.log(np.polyfit(np.arange(size), blocks.T, order, full=True)[1].mean() / size)
        )
    slope = np.polyfit(np.log(sizes), logs, 1)[0] / 2
    assert_allclose(quiet(dg.dfa, X, sizes=sizes, order=order).hurst, slope)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "options"), [(300, {}), (8000, {}), (8000, {"sizes": [8, 16, 32], "order": 2})]
)
def test_dfas_standard_error_is_its_spread(n, options):
    rng = np.random.default_rng(0)
    found = [quiet(dg.dfa, study.memory(0.2, rng, n), **options) for _ in range(150)]
    assert_allclose(np.mean([e.bse["d"] for e in found]), np.std([e.d for e in found]), rtol=0.18)


def test_the_mean_keeps_its_unit_and_refuses_a_walk():
    small, large = dg.mean_interval(X, alpha=0.1), dg.mean_interval(1e6 * X + 5, alpha=0.1)
    assert_allclose([large.lower, large.bse], [1e6 * small.lower + 5, 1e6 * small.bse])
    assert small.upper < dg.mean_interval(X).upper and "90% lower" in str(small.summary())
    with pytest.raises(ValueError, match="has no mean.*take returns"):
        dg.mean_interval(X.cumsum())


def test_the_table_and_the_path_take_the_new_estimators():
    plain, table = dg.memory_table(X, robust=False), dg.memory_table(X)
    assert table.iloc[:-6].equals(plain) and table.loc["DFA", "d"] == dg.dfa(X).d
    assert table.loc["Local Whittle, shifts", "d"] == dg.local_whittle(X, shifts=True).d
    assert list(table.index[table["pvalue"].isna()].str.contains("noise")) == [True, True]
    for estimator, options in [
        (dg.local_whittle, {"noise": True}),
        (dg.exact_local_whittle, {"trend": "ct"}),
    ]:
        path = dg.bandwidth_path(X, estimator, **options).table
        assert path["d"].iloc[-1] == estimator(X, int(path.index[-1]), **options).d


def test_a_short_seasonal_series_gets_the_rows_that_it_allows():
    with pytest.warns(EstimationWarning) as caught:
        table = dg.memory_table(X[:120], period=12)
    (note,) = (str(w.message) for w in caught if "left out" in str(w.message))
    missing = note.partition(": ")[2].rstrip(".").split("; ")
    assert {*missing, *table.index} == {*quiet(dg.memory_table, np.r_[X, X**2], period=12).index}
    assert "Whittle" in table.index and not {*missing} & {*table.index}


@pytest.mark.parametrize("name", ["rescaled_range", "dfa", "gph", "local_whittle", "whittle"])
def test_prices_are_told_to_take_returns(name):
    with pytest.warns(EstimationWarning, match="take returns"):
        getattr(dg, name)(log_returns("sp500").cumsum(), adapt=False)


def test_lo_warns_where_its_lags_leave_it_no_power(benchmark_series):
    with pytest.warns(EstimationWarning, match="323 lags.*little power"):
        assert dg.lo_test(load("log_vix")).pvalue > 0.5


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (dg.local_whittle, {"noise": True, "taper": "hurvich-chen"}, "drop taper"),
        (dg.local_whittle, {"shifts": True, "degree": 1}, "one or the other"),
        (dg.local_whittle, {"degree": 9}, "at most 4"),
        (dg.local_whittle, {"noise": "yes"}, "noise"),
        (dg.exact_local_whittle, {"trend": "t"}, "trend must be"),
        (dg.dfa, {"sizes": [10]}, "two different"),
        (dg.dfa, {"sizes": [2, 10]}, "at least 3"),
        (dg.dfa, {"sizes": 10}, "must be a list"),
        (dg.lm_test, {"lags": 300}, "at most 198"),
        (dg.lm_test, {"d": 9}, "d must lie"),
        (dg.split_test, {"blocks": 1}, "at least 2"),
        (dg.split_test, {"blocks": 30}, "too small"),
        (dg.mean_interval, {"alpha": 5}, "between 0 and 1"),
        (dg.memory_table, {"robust": "yes"}, "robust"),
        (dg.gph, {"adapt": "no"}, "adapt"),
        (dg.bandwidth_path, {"estimator": dg.dfa}, "takes a bandwidth"),
    ],
)
def test_bad_options(function, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        function(X, **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", study.ESTIMATES)
def test_bias_and_coverage(name):
    bias, coverage, *_ = study.estimate(name)
    assert abs(bias) < 0.05 and coverage >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("name", study.NULLS)
def test_size(name):
    assert 0.03 <= study.size(name) <= 0.09


@pytest.mark.slow
@pytest.mark.parametrize("d", [0, 0.1, 0.2, 0.3, 0.4])
def test_the_means_coverage(d):
    assert 0.92 <= study.mean_coverage(d)[0] <= 0.97
