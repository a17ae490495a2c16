"""Whittle's fit of a power law plus white noise, plus the λ⁻² of level shifts, or plus both.

The spectrum at ordinate j of m is (j/m)⁻²ᵈ + a + b·m²ᵈ/j²: a is the noise over the signal at the
last ordinate, and b the shifts over the signal at the first. They are sought as log(1 + ·).
"""

from functools import lru_cache
from itertools import product

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import maximize_in_box

__all__ = ["Contaminated"]

# The grid on which the likelihood's valleys are found: the step in d, and log(1 + ·) of a or b.
_STEP = 0.05
_SIZES = np.r_[0, 0.15, 0.4, np.arange(0.8, 4, 0.5), np.arange(4.3, 12, 0.7), 13, 15, 18]
_LARGEST = 30.0
# Neighbouring ordinates are pooled for the grid, in runs that grow by this factor.
_GROWTH = 1.25
# The grid's peaks within this log-likelihood of its best are climbed, up to so many.
_RIVAL, _MOST = 1.5, 4


@lru_cache(maxsize=8)
def _grid(m: int, bounds: tuple[float, float], used: tuple[bool, bool]) -> tuple[Array, ...]:
    """Return the grid's points, the pools' first ordinates, the pools' 1/g, and each Σ log g."""
    starts = np.unique((_GROWTH ** np.arange(np.log(m) / np.log(_GROWTH))).astype(int)) - 1
    counts = np.diff(starts, append=m)
    logs = np.add.reduceat(np.log(np.arange(1, m + 1) / m), starts) / counts
    axes = [np.linspace(*bounds, round((bounds[1] - bounds[0]) / _STEP) + 1)]
    axes += [_SIZES if term else np.zeros(1) for term in used]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    d, noise, shifts = np.moveaxis(points, -1, 0)[..., None]
    spectra = np.exp(-2 * d * logs) + np.expm1(noise)
    spectra += np.expm1(shifts) * m ** (2 * d - 2) * np.exp(-2 * logs)
    return points, starts, 1 / spectra, np.log(spectra) @ counts


class Contaminated:
    """The fit to ordinates at the first Fourier frequencies. ``used`` marks noise and shifts."""

    def __init__(self, ordinates: Array, used: tuple[bool, bool], bounds: tuple[float, float]):
        self._ordinates, self._used, self._bounds, m = ordinates, used, bounds, len(ordinates)
        self._logs, self._log_m = np.log(np.arange(1, m + 1) / m), np.log(m)
        self._inverse_squares, self._free = np.exp(-2 * self._logs), np.array([True, *used])

    def spectrum(self, free: Array) -> tuple[Array, Array]:
        """Return g, and the derivatives of log g with a row for each free coordinate."""
        (d, *sizes), (noise, shifts) = free.tolist(), self._used
        signal = np.exp(-2 * d * self._logs)
        spectrum, slopes = signal.copy(), np.empty((len(free), len(signal)))
        np.multiply(signal, -2 * self._logs, out=slopes[0])
        if noise:
            spectrum += np.expm1(sizes[0])
            slopes[1] = np.exp(sizes[0])
        if shifts:
            unit = np.exp(2 * (d - 1) * self._log_m) * self._inverse_squares
            spectrum += (term := np.expm1(sizes[-1]) * unit)
            slopes[0] += 2 * self._log_m * term
            np.add(term, unit, out=slopes[-1])
        return spectrum, np.divide(slopes, spectrum, out=slopes)

    def _loglike(self, free: Array) -> tuple[float, Array]:
        spectrum, slopes = self.spectrum(free)
        ratios = self._ordinates / spectrum
        level = ratios.sum() / len(ratios)
        return -len(ratios) * np.log(level) - np.log(spectrum).sum(), slopes @ (ratios / level - 1)

    def _starts(self) -> list[Array]:
        m = len(self._ordinates)
        points, starts, inverses, logs = _grid(m, self._bounds, self._used)
        values = -m * np.log(inverses @ np.add.reduceat(self._ordinates, starts)) - logs
        # In a long series the valley is narrow in d, and the grid's points lie on its sides.
        least = values.max() - _RIVAL - m * _STEP**2
        padded, peaks = np.pad(values, 1, constant_values=-np.inf), values > least
        for i, j, k in product(*(range(3) if size > 1 else [1] for size in values.shape)):
            peaks &= values >= padded[i:, j:, k:][tuple(map(slice, values.shape))]
        return list(points[peaks][np.argsort(-values[peaks])[:_MOST]][:, self._free])

    def fit(self) -> Array:
        """Return the free coordinates at the highest maximum."""
        lower = np.array([self._bounds[0], 0, 0])[self._free]
        upper = np.array([self._bounds[1], _LARGEST, _LARGEST])[self._free]
        found: list = []

        def known(x: Array, value: float, gain: float) -> bool:
            return any(value + gain < top.value and np.abs(x - top.x).max() < 0.2 for top in found)

        for start in self._starts():
            slopes = self.spectrum(start)[1]
            slopes -= slopes.mean(axis=1, keepdims=True)
            information = slopes @ slopes.T + 1e-6 * np.eye(len(start))
            options = {"curvature": information, "tolerance": 1e-11, "stop": known}
            found.append(maximize_in_box(self._loglike, start, lower, upper, **options))
        return max(found, key=lambda ascent: ascent.value).x
