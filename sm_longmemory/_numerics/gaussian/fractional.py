"""Covariance matrices that factor in closed form: fractional noise, alone or with ARMA terms."""

from functools import cached_property

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import (
    arma_filter,
    by_season,
    by_time,
    convolve,
    fast_length,
    frac_weights,
    impulse,
    spread,
)
from sm_longmemory._numerics.gaussian.fractional_noise import one_step_terms
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError, cholesky_times
from sm_longmemory._numerics.gaussian.toeplitz import SchurToeplitz, Toeplitz
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory._numerics.polynomials import decay_lags

__all__ = ["LOW_RANK", "ArfimaToeplitz", "FractionalToeplitz", "color", "factor", "presample"]

# Beyond this many ARMA lags the Schur algorithm is quicker than the correction.
LOW_RANK = 6


class FractionalToeplitz(Toeplitz):
    """The covariance of n values of (1-Lˢ)⁻ᵈε, which are s interleaved fractional noises."""

    def __init__(self, d: float, period: int, n: int) -> None:
        self._d, self._period = d, period
        self._weights, self._scales, variances = one_step_terms(d, -(-n // period))
        self._variances = np.repeat(variances, period)[:n] if period > 1 else variances
        predictor = spread(self._weights * self._scales[-1] / self._scales[::-1], period, n)
        super().__init__(predictor, self._variances[-1], float(np.log(self._variances).sum()))

    @property
    def variances(self) -> Array:
        """The variance of each one-step error."""
        return self._variances

    @cached_property
    def _spectrum(self) -> Array:
        return fft.rfft(self._weights, fast_length(2 * len(self._weights) - 1))

    def _scaled_filter(self, spectrum: Array, scales: Array, x: Array) -> Array:
        size, cycles = fast_length(2 * len(scales) - 1), len(scales)
        seasons = fft.rfft(by_season(x, self._period) / scales, size)
        seasons *= spectrum
        return by_time(fft.irfft(seasons, size)[..., :cycles] * scales, self.n)

    def innovations(self, x: Array) -> Array:
        """Return the exact one-step errors of each row of ``x``."""
        return self._scaled_filter(self._spectrum, self._scales, x)

    def transposed(self, x: Array) -> Array:
        """Apply the transpose of `innovations`."""
        return self._scaled_filter(self._spectrum.conj(), 1 / self._scales, x)

    def _solve(self, x: Array) -> Array:
        return self.transposed(self.innovations(x) / self._variances)

    def color(self, shocks: Array) -> Array:
        """Multiply each row of ``shocks`` by the Cholesky factor."""
        seasons = by_season(shocks * np.sqrt(self._variances), self._period) / self._scales
        weights = frac_weights(-self._d, len(self._scales))
        return by_time(convolve(weights, seasons) * self._scales, self.n)


def _single_memory(arfima: ArfimaFilter, n: int) -> FractionalToeplitz:
    if arfima.D == 0:
        return FractionalToeplitz(arfima.d, 1, n)
    return FractionalToeplitz(arfima.D, arfima.period, n)


def presample(acovf: Autocovariance) -> tuple[Array, Array]:
    """Return C = Cov(z, u) and S = Cov(z) for the presample states z, after any axis of points.

    They are zᵢ = Σ (θⱼ·uᵢ₋ⱼ - φⱼ·xᵢ₋ⱼ) over j > i, with θ and φ the polynomials' coefficients.
    """
    ar, ma, n, r = acovf.arfima.full_ar, acovf.arfima.full_ma, acovf.n, acovf.origin
    padded, back = np.zeros((2, *ar.shape[:-1], 2 * r)), np.arange(1, r + 1)
    padded[0, ..., : ma.shape[-1]], padded[1, ..., : ar.shape[-1]] = ma, -ar
    # Row i loads on the values at times -1, ..., -r.
    on_u, on_x = padded[..., back[:, None] - 1 + back]
    both, apart = np.concatenate([on_u, on_x], axis=-1), back - back[:, None]
    past = np.empty((*ar.shape[:-1], 2 * r, n))
    for j in range(r):
        past[..., j, :] = acovf.fractional[..., r + 1 + j : r + 1 + j + n]
        past[..., r + j, :] = acovf.cross[..., r + 1 + j : r + 1 + j + n]
    among = np.empty((*ar.shape[:-1], 2 * r, 2 * r))
    among[..., :r, :r], among[..., r:, r:] = (
        acovf.fractional[..., r + apart],
        acovf.first_lags[..., abs(apart)],
    )
    among[..., :r, r:], among[..., r:, :r] = (
        acovf.cross[..., r + apart],
        acovf.cross[..., r - apart],
    )
    return both @ past, both @ among @ both.swapaxes(-1, -2)


class ArfimaToeplitz(Toeplitz):
    """The covariance of fractional noise passed through a short ARMA filter.

    Undoing the filter with a zero presample leaves u + Hz: the fractional noise, plus the response
    to r presample states. Its covariance is T + UKU' with U = [H C] and K = [[S, I], [I, 0]], so
    Woodbury's identity needs only a 2r × 2r matrix.
    """

    def __init__(self, acovf: Autocovariance) -> None:
        arfima, n, r = acovf.arfima, acovf.n, acovf.arfima.order
        self._undo, self._noise = arfima.inverse(), _single_memory(arfima, n)
        self._deviations = np.sqrt(self._noise.variances)
        # Stopping where the response has died keeps subnormal numbers out of the FFT.
        reach = int(min(decay_lags(arfima.full_ma) + 1, n))
        response = arma_filter(np.ones(1), arfima.full_ma, impulse(reach))
        loadings = np.zeros((2 * r, n))
        for i in range(min(r, n)):
            loadings[i, i : i + reach] = response[: n - i]
        loadings[r:], states = presample(acovf)
        self._loadings = self._noise.innovations(loadings) / self._deviations
        self._prior = np.eye(2 * r, k=r) + np.eye(2 * r, k=-r)
        self._prior[r:, r:] = -states
        core = self._prior + self._loadings @ self._loadings.T
        sign, logdet = np.linalg.slogdet(core)
        if sign != (-1) ** r:
            raise SingularCovarianceError
        # The last column of the inverse is the reversed prediction-error filter over its variance.
        last = -np.linalg.solve(core, self._loadings[:, -1]) @ self._loadings
        last[-1] += 1
        if not last[-1] > 0:
            raise SingularCovarianceError
        column = self._noise.transposed(last / (self._deviations * self._deviations[-1]))
        column = self._undo.arma(column[::-1])
        super().__init__(column / column[0], 1 / column[0], self._noise.logdet + float(logdet))

    @cached_property
    def _gains(self) -> Array:
        """Recursive least squares on the loadings, as running sums in place of a loop."""
        gains, core = np.empty_like(self._loadings), self._prior
        for times in batches(self.n, core.size):
            loadings = self._loadings[:, times].T[..., None]
            cores = np.cumsum(np.concatenate([core[None], loadings * loadings.swapaxes(1, 2)]), 0)
            gains[:, times], core = np.linalg.solve(cores[:-1], loadings)[..., 0].T, cores[-1]
        return gains

    @cached_property
    def variances(self) -> Array:
        """The variance of each one-step error."""
        return self._noise.variances * (1 + (self._gains * self._loadings).sum(axis=0))

    def innovations(self, x: Array) -> Array:
        """Return the exact one-step errors of each row of ``x``."""
        white = self._noise.innovations(self._undo.arma(x)) / self._deviations
        errors = white.copy()
        for gain, loading in zip(self._gains, self._loadings, strict=True):
            errors[..., 1:] -= gain[1:] * np.cumsum(loading[:-1] * white[..., :-1], axis=-1)
        return errors * self._deviations


def factor(acovf: Autocovariance) -> Toeplitz:
    """Factor the covariance matrix by the quickest exact method that its model allows."""
    arfima = acovf.arfima
    if not arfima.single_memory or arfima.order > LOW_RANK:
        return SchurToeplitz(acovf.values)
    return ArfimaToeplitz(acovf) if arfima.order else _single_memory(arfima, acovf.n)


def color(arfima: ArfimaFilter, shocks: Array) -> Array:
    """Turn rows of independent unit shocks into stationary series, by the Cholesky factor."""
    n = shocks.shape[-1]
    if arfima.order == 0 and arfima.single_memory:
        return _single_memory(arfima, n).color(shocks)
    acovf = Autocovariance(arfima, n).values
    return cholesky_times(acovf, acovf, shocks)
