"""Lo's and Qu's tests: statistics, limit distributions, size and power."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from sm_longmemory import SARFIMAProcess
from sm_longmemory import diagnostics as dg
from sm_longmemory.diagnostics._calibrated import qu as table
from sm_longmemory.diagnostics._hypothesis_tests import lo as _lo
from sm_longmemory.diagnostics._hypothesis_tests import qu as _qu
from tests.diagnostics import direct

# Some of these series stray beyond an estimator's range, or have a cycle.
pytestmark = pytest.mark.filterwarnings("ignore:.*(is beyond the range|fixed cycle)")

X = direct.noise(0.3, 400, 0)
# Qu (2011), at 10%, 5%, 2.5% and 1%.
QU = {0.02: [1.118, 1.252, 1.374, 1.517], 0.05: [1.022, 1.155, 1.277, 1.426]}


@pytest.mark.parametrize("lags", [0, 1, 12, None])
def test_lo_statistic(lags):
    z = X - X.mean()
    rho = z[1:] @ z[:-1] / (z @ z)
    q = int(600 ** (1 / 3) * (2 * rho / (1 - rho**2)) ** (2 / 3)) if lags is None else lags
    variance = z @ z + 2 * sum((1 - j / (q + 1)) * z[j:] @ z[:-j] for j in range(1, q + 1))
    test = dg.lo_test(X, lags)
    assert (test.lags, test.statistic) == (q, approx(np.ptp(z.cumsum()) / np.sqrt(variance)))


def test_lo_intervals():
    # Lo (1991), Table II.
    values = dg.lo_test(X).critical_values
    assert values["10%"] == approx((0.861, 1.747), abs=5e-4)
    assert values["5%"] == approx((0.809, 1.862), abs=5e-4)
    assert values["1%"] == approx((0.721, 2.098), abs=5e-4)


def test_the_range_of_a_bridge_has_fellers_moments():
    v = np.arange(0.0025, 6, 0.005)
    below, above = np.transpose([_lo._tails(value) for value in v])
    assert 0.005 * above.sum() == approx(np.sqrt(np.pi / 2), abs=1e-8)
    assert 0.005 * (2 * v) @ above == approx(np.pi**2 / 6, abs=1e-5)
    assert np.all(np.diff(below) >= 0)


def test_pvalues_agree_with_critical_values():
    for seed in range(60):
        x = direct.noise([-0.2, 0.2][seed % 2], 400, seed)
        lo, qu = (
            dg.lo_test(x),
            dg.qu_test(x + np.linspace(0, 1, 400), epsilon=0.02 + seed % 4 / 100),
        )
        for label, level in {"10%": 0.1, "5%": 0.05, "2.5%": 0.025, "1%": 0.01}.items():
            lower, upper = lo.critical_values[label]
            assert (lo.pvalue > level) == (lower < lo.statistic < upper)
            assert (qu.pvalue > level) == (qu.statistic < qu.critical_values[label])


@pytest.mark.parametrize("epsilon", QU)
def test_qu_critical_values(epsilon):
    assert list(dg.qu_test(X, epsilon=epsilon).critical_values.values()) == QU[epsilon]
    # Beside the published epsilons the values are our own, from the continuous limit.
    ours = dg.qu_test(X, epsilon=epsilon + 1e-9).critical_values
    assert list(ours.values()) == approx(QU[epsilon], abs=0.02)


@pytest.mark.parametrize("epsilon", [1e-7, 0.02, 0.05, 0.3])
def test_qu_pvalue_falls_smoothly_from_one_to_zero(epsilon):
    quantiles = _qu._quantiles(epsilon)
    p = np.array([_qu._pvalue(w, quantiles, epsilon) for w in np.arange(0, 4, 0.01)])
    assert p[0] == 1
    assert 0 < p[-1] < 1e-12
    assert np.all((np.diff(p) < 0) & (np.diff(np.log(p)) > -0.8))


@pytest.mark.parametrize("epsilon", [0.015, 0.12, 0.35])
def test_qu_pvalues_are_uniform_under_the_covariance_of_the_limit(epsilon):
    # Qu's Theorem 1 gives the covariance; the table came from projected white noise instead.
    r = np.geomspace(epsilon, 0.9999, 500)
    clock, drift = r * (1 + np.log(r) ** 2), r * np.log(r)
    cov = np.minimum.outer(clock, clock) - np.outer(clock, clock) - np.outer(drift, drift)
    shocks = np.random.default_rng(5).standard_normal((500, 3000))
    paths = np.linalg.cholesky(cov + 1e-12 * np.eye(500)) @ shocks
    suprema = np.max(np.abs(paths) + 0.5826 * np.sqrt(np.gradient(clock))[:, None], axis=0)
    quantiles = _qu._quantiles(epsilon)
    assert epsilon not in table.EPSILONS
    assert (
        stats.kstest([_qu._pvalue(w, quantiles, epsilon) for w in suprema], "uniform").pvalue > 0.01
    )


def rejections(test, simulate, repetitions):
    rng = np.random.default_rng(7)
    rate = np.mean([test(simulate(rng)).pvalue < 0.05 for _ in range(repetitions)])
    print(f"rejections {rate:.3f}")
    return rate


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0, 0.5])
def test_lo_holds_its_size(phi):
    def ar(rng):
        return signal.lfilter([1], [1, -phi], rng.standard_normal(1100))[100:]

    assert 0.03 < rejections(dg.lo_test, ar, 1000) < 0.08


def test_lo_finds_long_memory():
    assert rejections(dg.lo_test, lambda rng: direct.noise(0.3, 1000, rng), 100) > 0.6


@pytest.mark.slow
@pytest.mark.parametrize("d", [0, 0.3])
def test_qu_holds_its_size(d):
    assert 0.01 < rejections(dg.qu_test, lambda rng: direct.noise(d, 1000, rng), 600) < 0.07


def test_qu_finds_level_shifts_in_white_noise():
    def shifted(rng):
        return rng.standard_normal(1000) + np.repeat([0, 1, 0, -1], 250)

    assert rejections(dg.qu_test, shifted, 100) > 0.9


def test_qus_test_is_that_of_the_series_without_its_short_memory():
    noise = SARFIMAProcess(0.2).generate_sample(8000, rng=0)
    x = signal.lfilter([1], [1, -0.8], noise)
    test = dg.qu_test(x)
    assert [note.code for note in test.notes] == ["prewhitened"]
    assert test.statistic == pytest.approx(dg.qu_test(noise, adapt=False).statistic, abs=0.15)
    assert dg.qu_test(x, adapt=False).pvalue < 0.01 < test.pvalue
    assert dg.qu_test(noise).statistic == dg.qu_test(noise, adapt=False).statistic


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@pytest.mark.parametrize(
    ("ar", "ma"), [([0.8], []), ([0.8], [0.4]), ([0.8], [-0.4]), ([0.5, 0.3], []), ([], [0.6])]
)
def test_qus_test_keeps_its_size_under_short_memory(ar, ma):
    samples = (SARFIMAProcess(0.2, ar, ma).generate_sample(2000, rng=i) for i in range(1000, 1300))
    assert np.mean([dg.qu_test(x).pvalue < 0.05 for x in samples]) <= 0.11
