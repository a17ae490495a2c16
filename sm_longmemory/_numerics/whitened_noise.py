"""Fractional noise's likelihood and its derivative in d, from the one-step errors alone.

`FractionalToeplitz` has the same closed form, but a gradient in every autocovariance takes twice
the FFTs.
"""

import numpy as np
from scipy import fft, special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import fast_length

__all__ = ["WhitenedNoise"]


class WhitenedNoise:
    """``white`` holds the standardized one-step errors of ``rows``, for unit σ²."""

    def __init__(self, d: float, rows: Array) -> None:
        n = rows.shape[1]
        self._d, self._lags, self._size = d, np.arange(1.0, n), fast_length(2 * n - 1)
        lags, self._inverses = self._lags, 1 / (self._lags - d)
        # The weights of (1-L)ᵈ from the first lag on are -d times these, which hold at d = 0 too.
        self._shape = np.append(1, np.cumprod(1 - (1 + d) / lags[1:]))[: n - 1]
        scales = np.append(1, np.cumprod(lags * self._inverses))
        shrinkage = np.append(1, np.cumprod(1 - (d * self._inverses) ** 2))
        variances = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2 * shrinkage
        self._scaled, self._gains = rows / scales, scales / np.sqrt(variances)
        self._weights = fft.rfft(np.append(1, -d * self._shape), self._size)
        self._spectra = fft.rfft(self._scaled, self._size)
        self.white = fft.irfft(self._spectra * self._weights, self._size)[:, :n] * self._gains
        self.logdet = float(np.log(variances).sum())

    def slope(self, combinations: Array) -> float:
        """Return the derivative in d of -½·log|T| - ½·Σ x'T⁻¹x, for combinations x of the rows."""
        d, white = self._d, combinations @ self.white
        # Those of the logarithms of the scales and of the variances, and that of the weights.
        scales = np.append(0, np.cumsum(self._inverses))
        first = 2 * (special.digamma(1 - d) - special.digamma(1 - 2 * d))
        variances = first + 2 * (scales - np.append(0, np.cumsum(1 / (self._lags - 2 * d))))
        weights = np.append(0, self._shape * (d * scales[:-1] - 1))
        spectra = fft.rfft(np.vstack([weights, combinations @ self._scaled * scales]), self._size)
        both = spectra[0] * (combinations @ self._spectra) - spectra[1:] * self._weights
        moved = fft.irfft(both, self._size)[:, : len(scales)] * self._gains
        moved += white * (scales - variances / 2)
        return float(-variances.sum() / 2 - np.vdot(white, moved))
