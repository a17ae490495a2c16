import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, special
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.stattools import levinson_durbin

from sm_longmemory import FractionalGaussianNoise, SARFIMAProcess, fracdiff
from tests import dense

PROCESSES = [
    SARFIMAProcess(0.3, sigma2=2),
    SARFIMAProcess(D=0.4, period=12),
    SARFIMAProcess(0.45, [0.95]),
    SARFIMAProcess(-0.2, [0.5], [0.3], D=0.3, period=5, seasonal_maparams=[-0.4]),
    FractionalGaussianNoise(0.85, 3),
    FractionalGaussianNoise(0.2),
]

# Spectral quadrature, confirmed by summing the convolution of the two autocovariances with a zeta
# tail. R's arfima 1.8-1 truncates that sum, and gives 1.97 for the second variance.
SEASONAL = [
    (0.1, 0.3, 4, [1.582772043, 0.392121543, 0.841452218, 0.224873671]),
    (0.2, 0.29, 12, [4.777088333, 3.72009217, 3.987063853, 3.425075175]),
    (-0.3, 0.45, 12, [3.987692109, -0.985847715, 3.250834616, -0.254069388]),
    (0.4, -0.2, 7, [1.444336718, 0.717196302, 0.074997803, 0.057926341]),
]


@pytest.mark.parametrize(("d", "D", "s", "expected"), SEASONAL)
def test_seasonal_autocovariances(d, D, s, expected):
    assert_allclose(SARFIMAProcess(d, D=D, period=s).acovf(51)[[0, 1, s, 50]], expected, rtol=1e-6)


def test_without_memory_it_is_statsmodels_arma():
    ours, theirs = SARFIMAProcess(0, [0.5, -0.3], [0.4]), ArmaProcess([1, -0.5, 0.3], [1, 0.4])
    for name in ("acovf", "acf", "pacf", "arma2ar", "arma2ma"):
        assert_allclose(getattr(ours, name)(12), getattr(theirs, name)(12), atol=1e-10)


@pytest.mark.parametrize("order", [0, 1, 11, 12, 50])
@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_durbin_levinson_equals_the_recursion(process, order):
    found, acovf = process.durbin_levinson(order), process.acovf(order + 1)
    assert_allclose(found.variances, np.diag(np.linalg.cholesky(linalg.toeplitz(acovf))) ** 2)
    if order:
        _, ar, pacf, _, _ = levinson_durbin(acovf, order, isacov=True)
        assert_allclose(found.arparams, ar, atol=1e-9)
        assert_allclose(found.pacf, pacf, atol=1e-9)


@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_samples_have_the_autocovariances(process):
    # The second and third processes are ones at which circulant embedding fails.
    draws = process.generate_sample(250, repetitions=4000, rng=0)
    white = linalg.solve_triangular(
        np.linalg.cholesky(linalg.toeplitz(process.acovf(250))), draws, lower=True
    )
    assert np.abs(white @ white.T / 4000 - np.eye(250)).max() < 0.09
    assert abs(white.var() - 1) < 0.006
    assert_allclose(draws[:, 0], process.generate_sample(250, rng=0))


@pytest.mark.parametrize(
    "process",
    [
        SARFIMAProcess(0.2, [0.5], [0.3], sigma2=2),
        SARFIMAProcess(-0.1, D=-0.2, period=3, seasonal_arparams=[0.4], seasonal_maparams=[0.2]),
        FractionalGaussianNoise(0.7, 3),
        FractionalGaussianNoise(0.2),
    ],
    ids=repr,
)
def test_the_density_integrates_to_the_autocovariances(process):
    integrals = [dense.spectral_acovf(process.spectral_density, lag) for lag in (0, 1, 4)]
    assert_allclose(integrals, process.acovf(5)[[0, 1, 4]], atol=1e-6)


def test_the_density_at_its_poles():
    poles = 2 * np.pi * np.arange(7) / 12
    assert np.isinf(SARFIMAProcess(D=0.2, period=12).spectral_density(poles)).all()
    balanced = SARFIMAProcess(-0.2, D=0.2, period=12)
    assert_allclose(balanced.spectral_density(0), balanced.spectral_density(1e-7))
    assert_allclose(FractionalGaussianNoise(0.5).spectral_density([0, 1]), 1 / (2 * np.pi))


@pytest.mark.parametrize("hurst", [0.05, 0.51, 0.95])
def test_far_lags_of_fractional_gaussian_noise_keep_their_digits(hurst):
    lags = [1, 7, 8, 9, 99_999]
    with mpmath.workdps(40):
        p = 2 * mpmath.mpf(hurst)
        expected = [float((k + 1) ** p - 2 * k**p + (k - 1) ** p) / 2 for k in lags]
    assert_allclose(FractionalGaussianNoise(hurst).acovf(10**5)[lags], expected, rtol=1e-11)


def test_filter_weights():
    process = SARFIMAProcess(1.3, [0.5], [0.2], D=0.4, period=3, seasonal_arparams=[0.3])
    assert_allclose(
        np.convolve(process.arma2ar(30), process.arma2ma(30))[:30], np.eye(30)[0], atol=1e-10
    )
    k = np.arange(10)
    assert_allclose(SARFIMAProcess(0.3).arma2ar(10), special.binom(0.3, k) * (-1) ** k)


def test_stationarity_and_invertibility():
    assert SARFIMAProcess(0.3, [0.9], D=0.19, period=4).isstationary
    assert SARFIMAProcess(-0.7, [], [0.9]).isinvertible
    assert not SARFIMAProcess(0, [], [1.1]).isinvertible and not SARFIMAProcess(-1).isinvertible
    for process in (
        SARFIMAProcess(0.3, D=0.3, period=4),
        SARFIMAProcess(0, [1]),
        SARFIMAProcess(0.5),
    ):
        assert not process.isstationary
        with pytest.raises(ValueError, match="not stationary"):
            process.generate_sample(10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SARFIMAProcess(D=0.2), "period"),
        (lambda: SARFIMAProcess(sigma2=0), "positive"),
        (lambda: SARFIMAProcess(0, [np.nan]), "finite"),
        (lambda: SARFIMAProcess().acovf(10**12), "limit"),
        (lambda: SARFIMAProcess().generate_sample(10**6, repetitions=10**6), "limit"),
        (lambda: FractionalGaussianNoise(1), "between 0 and 1"),
        (lambda: fracdiff([1, np.nan, 3], 0.3), "unbroken"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_fracdiff_does_not_demean():
    assert_allclose(fracdiff(fracdiff([11, 12, 13, 14, 15], 0.4), -0.4), [11, 12, 13, 14, 15])


@given(st.floats(-2.5, 2.5), st.integers(1, 7), st.integers(1, 40))
def test_fracdiff_equals_the_binomial_sum(d, period, n):
    x, weights = np.random.default_rng(n).standard_normal(n), [1.0]
    for k in range(1, n):
        weights.append(weights[-1] * (k - 1 - d) / k)
    expected = np.convolve(dense.seasonal(weights, period), x)[:n]
    assert_allclose(fracdiff(x, d, period), expected, atol=1e-9)


def test_fracdiff_keeps_labels_and_missing_ends():
    x = pd.Series([np.nan, 1, 3, 6], pd.period_range("2000", periods=4, freq="Y"), name="x")
    pd.testing.assert_series_equal(fracdiff(x, 1), x.diff().fillna(x))
