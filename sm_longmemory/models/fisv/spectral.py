"""Whittle's likelihood of the log squares, and what non-Gaussian noise does to its score."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.whittle import Frequencies, pool, regular_indices
from sm_longmemory.models.fisv.log_squares import Link
from sm_longmemory.models.fisv.specification import Specification

__all__ = ["Moments", "Periodogram", "Whittle"]


class Whittle:
    """The criterion -Σ size·(log f + I/f), with f scaled so that white noise has its variance."""

    def __init__(
        self, spec: Specification, link: Link, frequencies: Array, ordinates: Array, sizes: Array
    ) -> None:
        self.spec, self.link, self.ordinates, self.sizes = spec, link, ordinates, sizes
        self._frequencies = Frequencies(frequencies, 1, [(-1, spec.ar), (1, spec.ma)])

    def spectrum(self, params: Array) -> tuple[Array, Array, Array]:
        """Return f, the derivatives of log f with a row for each of theta, and theta's Jacobian."""
        theta, jacobian = self.spec.theta(params, self.link)
        logs, shape_slopes = self._frequencies.log_spectrum(theta[:-2])
        signal = theta[-2] * np.exp(logs)
        density = signal + theta[-1]
        share = signal / density
        slopes = np.empty((len(theta), len(density)))
        np.multiply(shape_slopes, share, out=slopes[:-2])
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


class Periodogram(Whittle):
    """Whittle's likelihood on every Fourier frequency between 0 and π.

    The series is not differenced: the periodogram follows the pseudo-spectrum for all d < 1
    (Velasco and Robinson 2000), whereas differenced noise would leak into the low frequencies.
    """

    def __init__(self, spec: Specification, link: Link, values: Array) -> None:
        self.n = n = len(values)
        self._indices = indices = regular_indices(n)
        self._transform = fft.rfft(values - values.mean())[indices]
        ordinates = np.abs(self._transform) ** 2 / n
        super().__init__(spec, link, 2 * np.pi / n * indices, ordinates, np.ones(len(indices)))

    def pooled(self) -> Whittle:
        """Return a likeness whose cost does not grow with the sample."""
        lags = max(self.spec.ar, default=0) + max(self.spec.ma, default=0)
        pools = pool(self._indices, self.ordinates, self.n, 1, int(np.clip(24 * lags, 48, 1024)))
        return Whittle(self.spec, self.link, *pools)

    def evidence(self, params: Array) -> float:
        """Return the likelihood ratio statistic against white noise, at the best level of each."""
        density = self.spectrum(params)[0]
        gain = np.log(self.ordinates.mean() / np.mean(self.ordinates / density))
        return float(2 * len(density) * (gain - np.log(density).mean()))

    def outer_product(self, params: Array) -> Array:
        """Return the sum of the outer products of each frequency's score."""
        density, slopes, jacobian = self.spectrum(params)
        scores = jacobian.T @ (slopes * (self.ordinates / density - 1))
        return scores @ scores.T

    def _noise_cumulants(self, density: Array, noise: float) -> tuple[float, float]:
        """Estimate the noise's third and fourth cumulants; the signal, being Gaussian, has none.

        A linear filter with weights w multiplies the k-th cumulant by Σwᵏ.
        """
        spectra = np.zeros((2, self.n // 2 + 1), dtype=complex)
        spectra[:, self._indices] = self._transform / density, 1 / density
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
