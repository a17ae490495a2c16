"""The ARCH(∞) recursion s = ω/(1 - β(1)) + λ(L)x, and its derivatives, by FFT."""

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import correlate, fast_length
from sm_longmemory.models.garch.figarch.arch_weights import ArchWeights

__all__ = ["ArchFilter"]

# An FFT's rounding error is relative to its largest input. Beyond this ratio of the largest input
# to the least value, the values are summed with more care.
_RANGE = 1e7


class ArchFilter:
    """``values`` holds s for the ``inputs`` x, which equal ``presample`` before the sample.

    ``theta`` is ω and the weights' parameters. Derivatives are first in any outer parameters, which
    move the inputs by the rows of ``of_inputs`` and the presample by ``of_presample``.
    """

    def __init__(self, omega: float, weights: ArchWeights, inputs: Array, presample: float) -> None:
        self._omega, self._weights, self._presample = omega, weights, presample
        n, self._gain = len(inputs), 1 / weights.beta.sum()
        self._lags = min(weights.truncation or n, n - 1)
        self._size = fast_length(n + self._lags)
        padded = np.zeros((2, self._size))
        padded[0, : self._lags + 1] = weights.values(self._lags)
        np.subtract(inputs, presample, out=padded[1, :n])
        # The transforms of the weights and of x - presample.
        self._spectra = fft.rfft(padded)
        self.values = fft.irfft(self._spectra[0] * self._spectra[1], self._size)[:n]
        self.values += omega * self._gain + presample * weights.total
        if not self.values.min() * _RANGE > max(inputs.max(), presample):
            self.values = weights.sums(inputs, 0, n) + presample * weights.tails(n)
            self.values += omega * self._gain

    def _of_constant(self) -> Array:
        """Return the derivatives, in theta, of the part of s that all rows share."""
        gradient = np.concatenate([[self._gain], self._presample * self._weights.total_gradient])
        gradient[2 + self._weights.p :] += self._omega * self._gain**2
        return gradient

    def _adjoints(self, weights: Array) -> tuple[Array, Array]:
        """Return the derivatives of Σₜ weights[t]·sₜ in each x and in each λⱼ."""
        spectrum = fft.rfft(weights, self._size)
        in_inputs, in_weights = fft.irfft(spectrum * self._spectra.conj(), self._size)
        return in_inputs[: len(weights)], in_weights[: self._lags + 1]

    def gradient(self, weights: Array) -> tuple[Array, float, Array]:
        """Return the derivatives of Σₜ weights[t]·sₜ in each x, in the presample and in theta."""
        (in_inputs, in_weights), total = self._adjoints(weights), weights.sum()
        in_theta = total * self._of_constant()
        in_theta[1:] += self._weights.jacobian(self._lags) @ in_weights
        return in_inputs, total * self._weights.total - in_inputs.sum(), in_theta

    def jacobian(self, of_inputs: Array, of_presample: Array) -> Array:
        """Return the derivatives of the values, a row for each parameter."""
        (k, n), constant = of_inputs.shape, self._of_constant()
        jacobian = np.zeros((k + len(constant), n))
        for rows, spectrum, out in (
            (of_inputs - of_presample[:, None], self._spectra[0], jacobian[:k]),
            (self._weights.jacobian(self._lags), self._spectra[1], jacobian[k + 1 :]),
        ):
            for i in batches(len(rows), 2 * self._size):
                out[i] = fft.irfft(fft.rfft(rows[i], self._size) * spectrum, self._size)[:, :n]
        jacobian += np.concatenate([of_presample * self._weights.total, constant])[:, None]
        return jacobian

    def hessian(self, weights: Array, of_inputs: Array, of_presample: Array) -> tuple[Array, Array]:
        """Return the second derivatives of Σₜ weights[t]·sₜ, and its derivative in each x.

        The former leave out the second derivatives of the inputs and of the presample themselves.
        """
        k, total, arch = len(of_inputs), weights.sum(), self._weights
        in_inputs, in_weights = self._adjoints(weights)
        in_lags, d = arch.hessian(in_weights, total * self._presample), k + 1 + arch.p
        out = np.pad(in_lags, (k + 1, 0))
        out[d + 1 :, d + 1 :] += 2 * total * self._omega * self._gain**3
        out[k, d + 1 :] = out[d + 1 :, k] = total * self._gain**2
        for i, (row, before) in enumerate(zip(of_inputs, of_presample, strict=True)):
            by_lag = correlate(row - before, weights, self._lags + 1)
            mixed = arch.jacobian(self._lags) @ by_lag + total * before * arch.total_gradient
            out[i, k + 1 :] = out[k + 1 :, i] = mixed
        if arch.truncation is None and arch.d == 0:
            # The likelihood jumps as d leaves 0.
            out[d] = out[:, d] = np.nan
        return out, in_inputs
