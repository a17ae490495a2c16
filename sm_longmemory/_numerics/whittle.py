"""The log spectrum of a SARFIMA model on fixed frequencies, for Whittle's likelihood."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.periodogram import seasonal_periodogram

__all__ = ["Frequencies", "Grid", "pool", "regular_indices"]

# Beside a pole, each pool lies this many times as far from it as the last.
_GROWTH = 1.2


def regular_indices(n: int) -> Array:
    """Return the Fourier indices 0 < j < n/2."""
    return np.arange(1, (n + 1) // 2)


class Grid:
    """Frequencies in (0, π) at whole steps of 2π/n from the nearest pole, but not on one.

    They are Fourier frequencies if the period divides n. Otherwise the seasonal means, which are
    large under seasonal memory, would leak into those and bias D upwards.
    """

    def __init__(self, n: int, period: int = 1) -> None:
        self.n, self.period = n, period
        if n % period == 0:
            j = regular_indices(n)
            self.indices = j[j * period % n != 0]
        else:
            # Runs from two poles stop short of meeting, where they would count an ordinate twice.
            self._steps = max(int(n / period / 2 - 0.25), 1)
            j = np.add.outer(np.arange(period) * n / period, np.arange(1, self._steps + 1)).ravel()
            j = np.minimum(j, n - j)
            self._order = np.argsort(j)
            self.indices = j[self._order]
        self.frequencies = 2 * np.pi / n * self.indices

    def periodogram(self, rows: Array) -> Array:
        """Return |DFT|²/n at frequency zero and then on the grid, summed over the rows."""
        if self.n % self.period == 0:
            return (np.abs(fft.rfft(rows)[:, np.append(0, self.indices)]) ** 2).sum(axis=0) / self.n
        table = 2 * np.pi * np.sum([seasonal_periodogram(row, self.period) for row in rows], axis=0)
        zero = np.sum(rows.sum(axis=1) ** 2) / self.n
        return np.append(zero, table[:, : self._steps].ravel()[self._order])


def pool(
    indices: Array, ordinates: Array, n: int, period: int = 1, bands: int = 64
) -> tuple[Array, Array, Array]:
    """Average neighbouring ordinates; return the pools' frequencies, means and sizes.

    Pools are narrow near the poles and near π, where the spectrum can change quickly, and at most
    π/``bands`` wide. Whittle's surface keeps its shape, at a cost that no longer grows with n.
    """
    widest = n / (2 * bands)
    reach = min(widest / (_GROWTH - 1), n / (2 * period))
    offsets = _GROWTH ** np.arange(np.log(max(reach, 1)) / np.log(_GROWTH))
    poles = np.append(np.arange(period // 2 + 1) * n / period, n / 2)
    edges = [np.arange(bands) * widest, np.add.outer(poles, np.r_[-offsets, 0, offsets]).ravel()]
    starts = np.unique(np.searchsorted(indices, np.concatenate(edges)))
    starts = starts[starts < len(indices)]
    sizes = np.diff(starts, append=len(indices)).astype(float)
    frequencies = 2 * np.pi / n * np.add.reduceat(indices, starts) / sizes
    return frequencies, np.add.reduceat(ordinates, starts) / sizes, sizes


class Frequencies:
    """Evaluates log(2π·f/σ²) at fixed frequencies.

    Its parameters are d, then D if ``period`` > 1, then the coefficients of each polynomial
    1 + sign·Σ cⱼL^lagⱼ, given as (sign, lags): -1 for an AR side and +1 for an MA side.
    """

    def __init__(
        self, values: Array, period: int = 1, polynomials: Sequence[tuple[int, Sequence[int]]] = ()
    ) -> None:
        self.values = values
        steps = np.array([1, period] if period > 1 else [1])
        gains = np.abs(2 * np.sin(np.outer(steps, values) / 2))
        self.memory = -2 * np.log(np.maximum(gains, 1e-150))
        self._blocks, self._size = [], len(steps)
        for sign, lags in polynomials:
            if len(lags):
                where = slice(self._size, self._size + len(lags))
                self._blocks.append((sign, where, 2 * np.exp(1j * np.outer(lags, values))))
                self._size += len(lags)

    def log_spectrum(self, theta: Array) -> tuple[Array, Array]:
        """Return the log spectrum, and its derivatives with a row for each parameter."""
        count = len(self.memory)
        slopes = np.empty((self._size, len(self.values)))
        slopes[:count] = self.memory
        logs = theta[:count] @ self.memory
        for sign, where, waves in self._blocks:
            polynomial = (0.5 * sign * theta[where]) @ waves + 1
            slopes[where] = (waves / polynomial).real
            logs += (2 * sign) * np.log(np.abs(polynomial))
        return logs, slopes
