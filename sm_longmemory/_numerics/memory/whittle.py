"""Whittle's likelihood of a SARFIMA model: its frequencies, the log spectrum and the value."""

from collections.abc import Sequence

import numpy as np

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.memory.factors import CycleFactor, MemoryFactor
from sm_longmemory._numerics.memory.periodogram import periodogram, seasonal_periodogram

__all__ = ["CyclicalSpectrum", "Grid", "LogSpectrum", "Whittle"]

# Beside a pole, each pool lies this share further from it than the last.
_GROWTH = 0.2
# Rows of points go in runs of so many values, whose arrays stay in the processor's cache.
_CACHED = 12_000
# The expected periodogram at a pole is about the spectrum this many radians over n away from it.
_RESOLUTION = 1.5


class Grid:
    """Frequencies in (0, π) at whole steps of 2π/n from the nearest pole, but not on one.

    They are Fourier frequencies if the period divides n. Otherwise the seasonal means, which are
    large under seasonal memory, would leak into those and bias D upwards.
    """

    def __init__(self, n: int, period: int = 1) -> None:
        self.n, self.period = n, period
        if n % period == 0:
            j = np.arange(1, (n + 1) // 2)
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
            ordinates = periodogram(rows, self.n // 2).sum(axis=0)[self.indices - 1]
        else:
            table = np.sum([seasonal_periodogram(row, self.period) for row in rows], axis=0)
            ordinates = table[:, : self._steps].ravel()[self._order]
        return np.append(np.sum(rows.sum(axis=1) ** 2) / self.n, 2 * np.pi * ordinates)

    def pool(
        self, ordinates: Array, lags: int, period: int = 1, split: float = 1
    ) -> tuple[Array, Array, Array]:
        """Average neighbouring ordinates; return the pools' frequencies, means and sizes.

        Pools are narrow near the poles and near π, where the spectrum can change quickly. Elsewhere
        there are 24 for each ARMA lag, or 48 to each wave of the longest. Whittle's surface keeps
        its shape, at a cost that no longer grows with n. ``split`` times as many keep it closer.
        """
        n, indices, bands = self.n, self.indices, int(np.clip(24 * lags, 48, 1024) * split)
        widest, growth = n / (2 * bands), 1 + _GROWTH / split
        span = min(widest / (growth - 1), n / (2 * period))
        offsets = growth ** np.arange(np.log(max(span, 1)) / np.log(growth))
        poles = np.append(np.arange(period // 2 + 1) * n / period, n / 2)
        ends = np.add.outer(poles, np.r_[-offsets, 0, offsets]).ravel()
        starts = np.unique(np.searchsorted(indices, np.append(np.arange(bands) * widest, ends)))
        starts = starts[starts < len(indices)]
        sizes = np.diff(starts, append=len(indices)).astype(float)
        frequencies = 2 * np.pi / n * np.add.reduceat(indices, starts) / sizes
        return frequencies, np.add.reduceat(ordinates, starts) / sizes, sizes


class LogSpectrum:
    """Evaluates log(2π·f/σ²) at fixed frequencies, for one point or for rows of points.

    Its parameters are the exponent of each factor, then the coefficients of each polynomial
    1 + sign·Σ cⱼL^lagⱼ, given as (sign, lags): -1 for an AR side and +1 for an MA side.
    """

    def __init__(
        self,
        frequencies: Array,
        factors: Sequence[MemoryFactor],
        polynomials: Sequence[tuple[int, Sequence[int]]] = (),
    ) -> None:
        self.memory = np.array([factor.log_spectrum(frequencies) for factor in factors])
        self._blocks, self._size = [], len(self.memory)
        for sign, lags in polynomials:
            if len(lags):
                where, angles = (
                    slice(self._size, self._size + len(lags)),
                    np.outer(lags, frequencies),
                )
                self._blocks.append((sign, where, sign * np.cos(angles), sign * np.sin(angles)))
                self._size += len(lags)

    def values(self, theta: Array, parts: list | None = None) -> Array:
        """Return the log spectrum alone. ``parts`` collects what `pullback` needs."""
        ratio = np.ones(())
        for sign, where, cosines, sines in self._blocks:
            real, imaginary = theta[..., where] @ cosines, theta[..., where] @ sines
            real += 1
            gain = real * real + imaginary * imaginary
            ratio = ratio * gain if sign > 0 else ratio / gain
            if parts is not None:
                parts.append((real, imaginary, gain))
        return theta[..., : len(self.memory)] @ self.memory + np.log(ratio)

    def pullback(self, parts: list, weights: Array) -> Array:
        """Return the derivatives of Σ weights·log f, without forming those of each frequency."""
        out = np.empty((*weights.shape[:-1], self._size))
        out[..., : len(self.memory)] = weights @ self.memory.T
        for (sign, where, cosines, sines), (real, imaginary, gain) in zip(
            self._blocks, parts, strict=True
        ):
            shares = weights / gain
            out[..., where] = (
                2 * sign * ((shares * real) @ cosines.T + (shares * imaginary) @ sines.T)
            )
        return out

    def __call__(self, theta: Array) -> tuple[Array, Array]:
        """Return the log spectrum, and its derivatives with a row for each parameter."""
        slopes, parts = np.empty((*theta.shape, self.memory.shape[1])), list[tuple[Array, ...]]()
        slopes[..., : len(self.memory), :], logs = self.memory, self.values(theta, parts)
        for (sign, where, cosines, sines), (real, imaginary, gain) in zip(
            self._blocks, parts, strict=True
        ):
            waves = cosines * real[..., None, :] + sines * imaginary[..., None, :]
            np.multiply(waves, (2 * sign / gain)[..., None, :], out=slopes[..., where, :])
        return logs, slopes


class CyclicalSpectrum(LogSpectrum):
    """The same with cycles, whose exponents and then unknown periods follow the other exponents.

    A periodogram of n values sees no sharper peak than about 1/n radians, and each pole is blunted
    to that. It only guides a search, and has no `pullback`.
    """

    def __init__(
        self,
        frequencies: Array,
        factors: Sequence[MemoryFactor],
        cycles: Sequence[CycleFactor],
        polynomials: Sequence[tuple[int, Sequence[int]]],
        n: float,
    ) -> None:
        unknown = [cycle for cycle in cycles if cycle.period is None]
        super().__init__(frequencies, [*factors, *cycles, *unknown], polynomials)
        self._dc = slice(len(factors), len(factors) + len(cycles))
        self._unknown = slice(self._dc.stop, len(self.memory))
        self._known = np.array([cycle.period or np.nan for cycle in cycles])
        self._cosines, self._width = 2 * np.cos(frequencies), _RESOLUTION / n

    def _gains(self, theta: Array) -> tuple[Array, Array, Array]:
        """Return the periods, and by cycle and frequency each factor and its blunted square."""
        periods, unknown = self._known, np.isnan(self._known)
        if unknown.any():
            periods = 0 * theta[..., self._dc] + periods
            periods[..., unknown] = theta[..., self._unknown]
        angles = 2 * np.pi / periods[..., None]
        factors = self._cosines - 2 * np.cos(angles)
        return (
            periods,
            factors,
            factors**2 + (self._width * (2 * np.sin(angles) + self._width)) ** 2,
        )

    def values(self, theta: Array, parts: list | None = None) -> Array:
        """Return the log spectrum alone."""
        logs = theta[..., None, self._dc] @ np.log(self._gains(theta)[2])
        return super().values(theta, parts) - logs[..., 0, :]

    def __call__(self, theta: Array) -> tuple[Array, Array]:
        """Return the log spectrum, and its derivatives with a row for each parameter."""
        (logs, slopes), (periods, factors, gains) = super().__call__(theta), self._gains(theta)
        slopes[..., self._dc, :] = -np.log(gains)
        rates = 8 * np.pi * theta[..., self._dc] * np.sin(2 * np.pi / periods) / periods**2
        by_period = rates[..., None] * factors / gains
        slopes[..., self._unknown, :] = by_period[..., np.isnan(self._known), :]
        return logs, slopes


class Whittle:
    """Whittle's likelihood, with its sum of log f, for ordinates that stand for ``sizes`` each.

    σ² is profiled out unless it is given.
    """

    def __init__(
        self, spectrum: LogSpectrum, ordinates: Array, sizes: Array, sigma2: float | None = None
    ) -> None:
        self._spectrum, self._sigma2 = spectrum, sigma2
        self._sizes, self._totals, self.count = 2 * sizes, 2 * sizes * ordinates, 2 * sizes.sum()

    def _value(self, logs: Array, total: Array) -> tuple[Array, Array]:
        sigma2 = total / self.count if self._sigma2 is None else 0 * total + self._sigma2
        twice = self.count * np.log(2 * np.pi * sigma2) + logs @ self._sizes + total / sigma2
        return -twice / 2, sigma2

    def value(self, theta: Array) -> Array:
        """Return the value alone."""
        logs = self._spectrum.values(theta)
        return self._value(logs, np.exp(-logs) @ self._totals)[0]

    def __call__(self, theta: Array) -> tuple[Array, Array, Array]:
        """Return the value, the gradient and the quadratic form."""
        if theta.ndim > 1 and len(split := batches(len(theta), len(self._sizes), _CACHED)) > 1:
            runs = (self(theta[rows]) for rows in split)
            value, gradient, total = map(np.concatenate, zip(*runs, strict=True))
            return value, gradient, total
        logs = self._spectrum.values(theta, parts := list[tuple[Array, ...]]())
        ratios = self._totals * np.exp(-logs)
        total = ratios.sum(axis=-1)
        value, sigma2 = self._value(logs, total)
        gradient = self._spectrum.pullback(parts, ratios / sigma2[..., None] - self._sizes)
        return value, gradient / 2, total

    def fisher(self, theta: Array) -> Array:
        """Return the expected information."""
        slopes = self._spectrum(theta)[1]
        if self._sigma2 is None:
            slopes -= (slopes @ self._sizes)[..., None] / self.count
        return (slopes * self._sizes) @ slopes.swapaxes(-1, -2) / 2
