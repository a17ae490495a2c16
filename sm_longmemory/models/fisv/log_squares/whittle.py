"""Whittle's likelihood of the log squares."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.factors import MemoryFactor
from sm_longmemory._numerics.memory.whittle import Grid, LogSpectrum
from sm_longmemory.models.fisv.log_squares.transform import Link
from sm_longmemory.models.fisv.specification import FISVSpec

__all__ = ["FullWhittle", "NoisyWhittle"]


class NoisyWhittle:
    """The criterion -Σ size·(log f + I/f), with f scaled so that white noise has its variance."""

    def __init__(
        self, spec: FISVSpec, link: Link, frequencies: Array, ordinates: Array, sizes: Array
    ) -> None:
        self.spec, self.link, self.ordinates, self.sizes = spec, link, ordinates, sizes
        self._signal = LogSpectrum(
            frequencies, [MemoryFactor()], [p.side for p in spec.order.polynomials]
        )

    def spectrum(self, params: Array) -> tuple[Array, Array, Array]:
        """Return f, the derivatives of log f with a row for each of theta, and theta's Jacobian."""
        theta, jacobian = self.spec.theta(params, self.link)
        logs, signal_slopes = self._signal(theta[:-2])
        signal = theta[-2] * np.exp(logs)
        density = signal + theta[-1]
        share = signal / density
        slopes = np.empty((len(theta), len(density)))
        np.multiply(signal_slopes, share, out=slopes[:-2])
        slopes[-2], slopes[-1] = share / theta[-2], 1 / density
        return density, slopes, jacobian

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the criterion and its gradient."""
        density, slopes, jacobian = self.spectrum(params)
        ratios = self.ordinates / density
        value = -self.sizes @ (np.log(density) + ratios)
        return float(value), slopes @ (self.sizes * (ratios - 1)) @ jacobian

    def fisher(self, params: Array) -> Array:
        """Return the expected information."""
        _, slopes, jacobian = self.spectrum(params)
        return jacobian.T @ ((slopes * self.sizes) @ slopes.T) @ jacobian


class Moments(NamedTuple):
    """The score in theta, and its moments beyond those that Gaussian noise would give it."""

    score: Array
    fisher: Array
    # Its extra covariance, and its covariance with the mean of the log squares.
    excess: Array
    with_mean: Array


class FullWhittle(NoisyWhittle):
    """Whittle's likelihood on every Fourier frequency between 0 and π.

    The series is not differenced: the periodogram follows the pseudo-spectrum for all d < 1
    (Velasco and Robinson 2000), whereas differenced noise would leak into the low frequencies.
    """

    def __init__(self, spec: FISVSpec, link: Link, values: Array) -> None:
        self.n, self._grid, self._values = len(values), Grid(len(values)), values - values.mean()
        ordinates = self._grid.periodogram(self._values[None])[1:]
        super().__init__(spec, link, self._grid.frequencies, ordinates, np.ones(len(ordinates)))

    def pooled(self) -> NoisyWhittle:
        """Return an approximation whose cost does not grow with the sample."""
        lags = max(self.spec.order.ar, default=0) + max(self.spec.order.ma, default=0)
        return NoisyWhittle(self.spec, self.link, *self._grid.pool(self.ordinates, lags))

    def evidence(self, params: Array) -> float:
        """Return the likelihood ratio statistic against white noise, at the best level of each."""
        density = self.spectrum(params)[0]
        gain = np.log(self.ordinates.mean() / np.mean(self.ordinates / density))
        return float(2 * len(density) * (gain - np.log(density).mean()))

    def scores(self, params: Array) -> Array:
        """Return each frequency's score, one row each."""
        density, slopes, jacobian = self.spectrum(params)
        return (slopes * (self.ordinates / density - 1)).T @ jacobian

    def _noise_cumulants(self, density: Array, noise: float) -> tuple[float, float]:
        """Estimate the noise's third and fourth cumulants; the signal, being Gaussian, has none.

        A linear filter with weights w multiplies the k-th cumulant by Σwᵏ.
        """
        transform = fft.rfft(self._values)[self._grid.indices]
        spectra = np.zeros((2, self.n // 2 + 1), dtype=complex)
        spectra[:, self._grid.indices] = transform / density, 1 / density
        filtered, weights = fft.irfft(spectra, self.n)
        squares, squared_weights = filtered**2, weights**2
        third = np.mean(squares * filtered) / (squared_weights @ weights)
        fourth = (np.mean(squares**2) - 3 * squares.mean() ** 2) / (
            squared_weights @ squared_weights
        )
        # Light tails are given no credit, and the skewness is held to what the kurtosis allows.
        fourth = max(fourth, 0.0)
        bound = np.sqrt(noise * (fourth + 2 * noise**2))
        return float(np.clip(third, -bound, bound)), float(fourth)

    def moments(self, params: Array) -> Moments:
        """Return the score's moments: all ordinates share a covariance of κ₄/n."""
        density, slopes, _ = self.spectrum(params)
        third, fourth = self._noise_cumulants(density, self.spec.theta(params, self.link)[0][-1])
        loading = slopes @ (1 / density)
        return Moments(
            slopes @ (self.ordinates / density - 1),
            slopes @ slopes.T,
            fourth / self.n * np.outer(loading, loading),
            third / self.n * loading,
        )
