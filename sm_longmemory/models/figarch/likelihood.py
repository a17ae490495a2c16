"""FIGARCH's conditional variances and their analytic derivatives, by FFT."""

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arch_weights import ArchWeights
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import correlate, fast_length
from sm_longmemory._numerics.toeplitz import batches
from sm_longmemory.models.volatility.equation import VariancePath

__all__ = ["FIGARCHPath"]

# An FFT's rounding error is relative to its largest input. Beyond this ratio of the largest square
# to the least variance, the variance is summed with more care.
_RANGE = 1e7


class FIGARCHPath(VariancePath):
    """σ² = ω/(1 - β(1)) + λ(L)ε², as one convolution."""

    def __init__(self, omega: float, weights: ArchWeights, errors: Array, presample: float) -> None:
        self._omega, self._weights, self._errors, self._presample = (
            omega,
            weights,
            errors,
            presample,
        )
        n, squares, self._gain = len(errors), errors * errors, 1 / weights.beta.sum()
        self._lags = min(weights.truncation or n, n - 1)
        self._size = fast_length(n + self._lags)
        inputs = np.zeros((2, self._size))
        inputs[0, : self._lags + 1] = weights.values(self._lags)
        np.subtract(squares, presample, out=inputs[1, :n])
        # The transforms of the weights and of ε² - presample.
        self._spectra = fft.rfft(inputs)
        self.variance = fft.irfft(self._spectra[0] * self._spectra[1], self._size)[:n]
        self.variance += omega * self._gain + presample * weights.total
        if not self.variance.min() * _RANGE > max(squares.max(), presample):
            self.variance = omega * self._gain + weights.from_past(squares, presample, 0, n)

    def _of_constant(self) -> Array:
        """Return the derivatives, in theta, of the part of σ² that all rows share."""
        gradient = np.concatenate([[self._gain], self._presample * self._weights.total_gradient])
        gradient[2 + self._weights.p :] += self._omega * self._gain**2
        return gradient

    def _adjoints(self, weights: Array) -> tuple[Array, Array]:
        """Return the derivatives of Σₜ weights[t]·σ²ₜ in each ε² and in each λⱼ."""
        spectrum = fft.rfft(weights, self._size)
        in_squares, in_weights = fft.irfft(spectrum * self._spectra.conj(), self._size)
        return in_squares[: len(weights)], in_weights[: self._lags + 1]

    def gradient(self, weights: Array, of_errors: Array) -> Array:
        """Return the derivatives of Σₜ weights[t]·σ²ₜ, by one more correlation."""
        in_squares, in_weights = self._adjoints(weights)
        in_theta = weights.sum() * self._of_constant()
        in_theta[1:] += self._weights.jacobian(self._lags) @ in_weights
        return np.concatenate([of_errors @ (2 * self._errors * in_squares), in_theta])

    def jacobian(self, of_errors: Array) -> Array:
        """Return the derivatives of the variances, a row for each parameter."""
        (k, n), constant = of_errors.shape, self._of_constant()
        jacobian = np.zeros((k + len(constant), n))
        for rows, spectrum, out in (
            (2 * self._errors * of_errors, self._spectra[0], jacobian[:k]),
            (self._weights.jacobian(self._lags), self._spectra[1], jacobian[k + 1 :]),
        ):
            for i in batches(len(rows), 2 * self._size):
                out[i] = fft.irfft(fft.rfft(rows[i], self._size) * spectrum, self._size)[:, :n]
        jacobian[k:] += constant[:, None]
        return jacobian

    def hessian(self, weights: Array, of_errors: Array) -> tuple[Array, Array]:
        """Return the second derivatives of Σₜ weights[t]·σ²ₜ, and its derivative in each ε."""
        k, total, arch = len(of_errors), weights.sum(), self._weights
        in_squares, in_weights = self._adjoints(weights)
        in_lags, d = arch.hessian(in_weights, total * self._presample), k + 1 + arch.p
        out = np.pad(in_lags, (k + 1, 0))
        out[d + 1 :, d + 1 :] += 2 * total * self._omega * self._gain**3
        out[k, d + 1 :] = out[d + 1 :, k] = total * self._gain**2
        out[:k, :k] = 2 * (of_errors * in_squares) @ of_errors.T
        for i, row in enumerate(of_errors):
            by_lag = correlate(2 * self._errors * row, weights, self._lags + 1)
            out[i, k + 1 :] = out[k + 1 :, i] = arch.jacobian(self._lags) @ by_lag
        if arch.truncation is None and arch.d == 0:
            # The likelihood jumps as d leaves 0.
            out[d] = out[:, d] = np.nan
        return out, 2 * self._errors * in_squares
