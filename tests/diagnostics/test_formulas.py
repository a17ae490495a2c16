"""Each estimator against its defining sums."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, special

from sm_longmemory import diagnostics as dg
from sm_longmemory.diagnostics._numerics import rescaled_range as ranges
from tests.diagnostics import direct

# Some of these series stray beyond an estimator's range, or have a cycle.
pytestmark = pytest.mark.filterwarnings("ignore:.*(is beyond the range|fixed cycle)")

N = 301
X = direct.noise(0.3, N, 1) + 4
CENTRED = X - X.mean()


def regress(ordinates, *regressors):
    return sm.OLS(np.log(ordinates), sm.add_constant(np.column_stack(regressors))).fit()


@pytest.mark.parametrize("period", [None, 4])
@pytest.mark.parametrize("trim", [0, 3])
def test_gph_and_both_of_its_variances(trim, period):
    frequencies = direct.fourier(N, range(trim + 1, 31))
    fit = regress(direct.periodogram(X, frequencies), direct.regressor(frequencies, period or 1))
    known, own = (
        dg.gph(X, 30, trim=trim, period=period, cov_type=c) for c in ("known", "residual")
    )
    assert known.params.item() == own.params.item() == approx(fit.params[1], abs=1e-10)
    assert own.bse.item() == approx(fit.bse[1])
    assert known.bse.item() == approx(fit.bse[1] * np.sqrt(np.pi**2 / 6 / fit.scale))


def test_cosine_bell():
    frequencies = direct.fourier(N, range(1, 31))
    bell = (1 - np.cos(2 * np.pi * (np.arange(N) + 0.5) / N)) / 2
    fit = regress(direct.periodogram(bell * CENTRED, frequencies), direct.regressor(frequencies))
    assert dg.gph(X, 30, taper="cosine").d == approx(fit.params[1], abs=1e-10)


@pytest.mark.parametrize("lags", [None, 60, N])
def test_bartlett_window(lags):
    frequencies, size = direct.fourier(N, range(1, 31)), lags or 170
    smoothed = CENTRED @ CENTRED + 2 * sum(
        (1 - h / size) * (CENTRED[h:] @ CENTRED[:-h]) * np.cos(h * frequencies)
        for h in range(1, size)
    )
    fit = regress(smoothed, direct.regressor(frequencies))
    assert dg.gph(X, 30, window="bartlett", lags=lags).d == approx(fit.params[1], abs=1e-10)


def seasonal_bands(n, s, choice):
    """Reisen, Rodrigues and Palma's frequencies, a list for each regression."""
    poles, steps = 2 * np.pi * np.arange(s // 2 + 1) / s, direct.fourier(n, range(1, n // s))
    half = steps[: n // (2 * s) - 1]
    if choice == "total":
        every = np.add.outer(poles, steps).ravel()
        return [every[every < np.pi * (1 - 1 / n) + 1e-12]]
    if choice == "partial":
        return [np.concatenate([p - half if np.isclose(p, np.pi) else p + half for p in poles])]
    both = [poles[choice] + half, poles[choice] - half]
    return [band for band in both if 0 < band[0] < np.pi]


def without_seasonal_means(x, s):
    return x - np.array([x[t % s :: s].mean() for t in range(len(x))])


SEASONS = [(240, 4), (301, 4), (294, 7), (300, 7), (299, 12), (101, 2), (120, 3)]


@pytest.mark.parametrize(("n", "s"), SEASONS)
@pytest.mark.parametrize("estimate_d", [True, False])
def test_seasonal_regressions(n, s, estimate_d):
    x = X[:n]
    for choice in ["total", "partial", *range(s // 2 + 1)]:
        fits = [
            regress(
                direct.periodogram(without_seasonal_means(x, s), band),
                *[direct.regressor(band, step) for step in ([1, s] if estimate_d else [s])],
            )
            for band in seasonal_bands(n, s, choice)
        ]
        estimate = dg.seasonal_gph(x, s, frequencies=choice, estimate_d=estimate_d)
        assert list(estimate.params.index) == (["d", "D"] if estimate_d else ["D"])
        assert estimate.params.to_numpy() == approx(np.mean([f.params[1:] for f in fits], axis=0))
        cov = sum(f.normalized_cov_params[1:, 1:] for f in fits) * np.pi**2 / 6 / len(fits) ** 2
        assert estimate.cov_params().to_numpy() == approx(cov)


@pytest.mark.parametrize(("n", "s"), SEASONS)
def test_seasonal_whittle(n, s):
    (band,) = seasonal_bands(n, s, "total")
    ordinates = direct.periodogram(without_seasonal_means(X[:n], s), band)
    d, D = direct.regressor(band), direct.regressor(band, s)
    both, alone = dg.whittle(X[:n], period=s), dg.whittle(X[:n], period=s, estimate_d=False)
    assert [both.d, both.D] == approx(direct.whittle_minimum(ordinates, d, D), abs=1e-6)
    assert approx(direct.whittle_minimum(ordinates, D), abs=1e-6) == [alone.D]


def test_a_fixed_seasonal_pattern_changes_nothing():
    pattern = 1e3 * np.sin(np.arange(N) % 12)
    for estimator in (dg.seasonal_gph, dg.whittle):
        assert approx(estimator(X, period=12).D, abs=1e-8) == estimator(X + pattern, period=12).D


@pytest.mark.parametrize("frequency", [0, 1.0, np.pi / 2, np.pi])
def test_local_whittle_at_any_frequency(frequency):
    distances = direct.fourier(N, np.r_[-20:0, 1:21])
    distances = distances[np.abs(frequency + distances - np.pi / 2) < np.pi / 2]
    regressor = -2 * np.log(np.abs(distances))
    expected = direct.whittle_minimum(direct.periodogram(CENTRED, frequency + distances), regressor)
    estimate = dg.local_whittle(X, 20, frequency=frequency)
    assert [estimate.d] == approx(expected, abs=1e-6)
    assert estimate.bse["d"] == approx((len(regressor) * regressor.var()) ** -0.5)


@pytest.mark.parametrize("v", [0, 1, 2])
def test_local_whittle_with_the_seasonal_spectrum(v):
    band = np.concatenate(seasonal_bands(N, 4, v))
    ordinates = direct.periodogram(without_seasonal_means(X, 4), band)
    estimate = dg.local_whittle(X, N // 8 - 1, frequency=v * np.pi / 2, period=4)
    assert approx(direct.whittle_minimum(ordinates, direct.regressor(band, 4)), abs=1e-6) == [
        estimate.D
    ]


def test_whittle_for_fractional_gaussian_noise():
    frequencies, k = direct.fourier(N, range(1, 151)), np.arange(-300, 301)[:, None]
    ordinates = direct.periodogram(X, frequencies)

    def log_shape(hurst):
        # The sum over aliases, with an integral for its tails.
        aliases = np.sum(np.abs(frequencies + 2 * np.pi * k) ** (-2 * hurst - 1), axis=0)
        aliases += (2 * np.pi * 300.5) ** (-2 * hurst) / (2 * np.pi * hurst)
        log_f = np.log((1 - np.cos(frequencies)) * aliases)
        return log_f - log_f.mean()

    def loss(hurst):
        return ordinates @ np.exp(-log_shape(hurst))

    hurst = optimize.minimize_scalar(loss, bounds=(0.1, 0.99), options={"xatol": 1e-8}).x
    score = (log_shape(hurst + 1e-4) - log_shape(hurst - 1e-4)) / 2e-4
    estimate = dg.whittle(X, model="fgn")
    assert estimate.hurst == approx(hurst, abs=1e-5)
    assert estimate.bse["d"] == approx((score @ score) ** -0.5, rel=1e-4)


@pytest.mark.parametrize("d", [0.8, 1.0])
def test_whittle_is_not_held_to_the_stationary_range(d):
    assert np.mean([dg.whittle(direct.noise(d, 1000, i)).d for i in range(20)]) == approx(
        d, abs=0.04
    )


@pytest.mark.parametrize("d", [-0.4, 0.3, 0.7, 1.4])
def test_demeaned_exact_local_whittle_finds_the_lowest_minimum(d):
    x = direct.noise(d, 150, 3)
    frequencies, j = direct.fourier(150, range(1, 26)), np.arange(150)

    def loss(value):
        filtered = np.convolve(special.binom(value, j) * (-1.0) ** j, x - x.mean())[:150]
        power = direct.periodogram(filtered, frequencies).mean()
        return np.log(power) - 2 * value * np.log(frequencies).mean()

    found = dg.exact_local_whittle(x, 25, method="demean", adapt=False).d
    assert loss(found) <= min(map(loss, [*np.linspace(-0.99, 2.2, 80), found - 1e-4, found + 1e-4]))


def test_the_second_step_leaves_a_poor_first_step_behind():
    # The taper hides the start of the series, which is all that matters here.
    x = np.random.default_rng(0).standard_normal(2000)
    x[:40] += 30 * np.exp(-np.arange(40) / 8)
    first, second = dg.local_whittle(x, taper="hurvich-chen"), dg.exact_local_whittle(x)
    assert second.d > first.conf_int(0.01).loc["d", 1]
    assert second.d == approx(dg.exact_local_whittle(x, method="demean").d, abs=1e-5)


@pytest.mark.parametrize(("size", "starts"), [(100, [0, 67, 134, 201]), (43, range(0, N, 43))])
def test_rescaled_ranges_of_blocks(size, starts):
    expected = []
    for start in starts:
        block = X[start : start + size]
        sums = np.cumsum(block - block.mean())
        expected.append(np.log((sums.max() - sums.min()) / block.std()))
    assert ranges.log_rescaled_ranges(X, size) == approx(expected)


def test_seasonal_rescaled_range_treats_each_season_as_a_series():
    # Four seasons that differ only in level and scale hold the information of one, four times.
    seasonal = dg.rescaled_range((X[:, None] * [1, 2, 3, 4] + [0, 9, 1, 5]).ravel(), period=4)
    single = dg.rescaled_range(X)
    assert [seasonal.D, seasonal.bse["D"]] == approx([single.d, single.bse["d"] / 2])
