"""Fixed cycles in a series with any memory: peaks that are far above their own neighbourhood.

A broad peak, as of sunspots or of a business cycle, lifts its neighbours too, and is not reported.
Frequencies are counted in cycles per sample, so that the Fourier frequencies are whole numbers.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft, optimize

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import power

__all__ = ["find_cycles"]

# With fewer repetitions than this, a cycle cannot be told from long memory.
_FEWEST = 3
# A peak is looked at if it is this far above the log of the number of ordinates, in units of the
# spectrum, which is a power law that may shift every so many ordinates if they are many.
_SUSPECT, _BLOCK, _MANY = 5.0, 32, 256
_BLOCK_MEAN = np.full(_BLOCK, 1 / _BLOCK, dtype=np.float32)
# With a periodogram steeper than this, a trend may hide the peaks, which the differences show.
_STEEP = -1.3
# A peak is tested against so many neighbours, of which the largest few may be other peaks.
_NEIGHBOURS, _CENSORED = 30, 0.2
# The level of that test for the whole band, and for the next harmonic of a known cycle.
_LEVEL, _HARMONIC_LEVEL = 0.015, 0.001
# On the Fourier frequencies alone, a peak need show only this share of the height.
_ROUGH = 0.6
# A peak is broad if the ordinates within this distance hold this share of its height.
_NEAR, _BROAD = 4, 0.5
_MOST_PEAKS, _MOST_MISSES, _MOST_HARMONICS = 16, 3, 6
# The usual periods of quarterly to half-hourly data, in the order of preference.
_CALENDAR = [4, 12, 7, 5, 24, 48, 365.25, 168, 336, 52.18, 52, 252, 261, 96, 8766]
# Rounding a period may cost the peak so many units of the spectrum; more to reach a usual one.
_ROUNDING, _TO_USUAL = 0.5, 12.0


@lru_cache(maxsize=4)
def _line(size: int) -> tuple[Array, Array]:
    """Return the centred log frequencies, and the rows that give a slope on them and a mean."""
    logs = np.log(np.arange(1, size + 1))
    logs -= logs.mean()
    rows = np.array([logs / (logs @ logs), 0 * logs + 1 / size])
    return logs.astype(np.float32), rows.astype(np.float32)


@lru_cache(maxsize=2)
def _difference_gains(size: int, n: int) -> Array:
    return (1 - np.exp(-2j * np.pi / n * np.arange(1, size + 1))).astype(np.complex64)


def _log_sizes(transform: Array) -> Array:
    """Return half the log periodogram. Every estimate pays for it, so in single precision."""
    sizes = np.abs(transform.astype(np.complex64, copy=False))
    sizes += np.float32(1e-15)
    return np.log(sizes, out=sizes)


def _stands_out(height: float, neighbours: Array, level: float) -> float | None:
    """Return the neighbours' mean, without trust in the largest, if a peak is far above it."""
    count = len(neighbours) - int(_CENSORED * len(neighbours))
    mean = float(np.minimum(neighbours, np.sort(neighbours)[count - 1]).sum() / count)
    # With no cycle, the height over that mean is F(2, 2·count).
    return mean if height > mean * count * math.expm1(-math.log(level) / count) else None


def _suspect(logs: Array, skipped: Array | None) -> int | None:
    """Return a Fourier frequency whose ordinate stands out, if any does; overwrite ``logs``."""
    centred, rows = _line(size := len(logs))
    slope, level = (rows @ logs).tolist()
    logs -= slope * centred
    if size >= _MANY:
        blocks = logs[size % _BLOCK :].reshape(-1, _BLOCK)
        blocks -= (blocks @ _BLOCK_MEAN - level)[:, None]
    if skipped is not None:
        logs[skipped] = -np.inf
    top = int(logs[_FEWEST - 1 :].argmax()) + _FEWEST
    limit = level + (np.euler_gamma + math.log(math.log(size) + _SUSPECT)) / 2
    if logs[top - 1] <= limit:
        return None
    # A rough form of the test that follows. A peak between two ordinates shares its height.
    first = max(top - 2 - _NEIGHBOURS // 2, 0)
    values = np.exp(2.0 * (logs[first : top + 1 + _NEIGHBOURS // 2] - logs[top - 1]))
    near, at = np.delete(values, slice(top - 2 - first, top + 1 - first)), top - 1 - first
    height = 1 + max(values[at - 1], values[at + 1 : at + 2].sum())
    if len(near := near[near > 0]) < _FEWEST:
        return top
    return top if _stands_out(height / _ROUGH, near, _LEVEL / (2 * size)) else None


def _without(x: Array, cycles: float) -> tuple[Array, float]:
    """Regress out a sinusoid; return the residuals and the sum of squares that it explains."""
    # The outer product of two short tables saves n sines and cosines.
    width = int(np.sqrt(len(x))) + 1
    steps = -2j * np.pi * cycles / len(x) * np.arange(width)
    turns = np.outer(np.exp(width * steps), np.exp(steps)).ravel()[: len(x)]
    rows = np.array([turns.real, turns.imag])
    rows -= rows.mean(axis=1, keepdims=True)
    moments = rows @ x
    coefficients = np.linalg.lstsq(rows @ rows.T, moments, rcond=1e-10)[0]
    return x - coefficients @ rows, float(coefficients @ moments)


class _Peeling:
    """Takes the cycles out of a series one by one, and keeps their harmonics by period."""

    def __init__(self, x: Array, size: int, removed: list[float], skipped: Array | None) -> None:
        self._x, self._n, self._size, self.found = x, len(x), size, dict[float, int]()
        self._j = np.arange(1, self._n // 2 + 1)
        self._intact = np.ones(len(self._j), dtype=bool)
        self._skipped = np.zeros(size, dtype=bool) if skipped is None else skipped.copy()
        for cycles in removed:
            self._mark(cycles)

    def _mark(self, cycles: float) -> None:
        self._intact &= np.abs(self._j - cycles) >= 0.6
        # What stays beside a cycle is its changing amplitude.
        self._skipped |= np.abs(self._j[: self._size] - cycles) <= _NEAR / 2

    def _background(self, cycles: float, level: float) -> float | None:
        """Return an ordinate's mean sum of squares beside a peak; None if that is no cycle."""
        rest, height = _without(self._x, cycles)
        ordinates, j = 4 * np.pi * power(fft.rfft(rest)[1:], self._n) + 1e-30, self._j
        distances = np.abs(j - cycles)
        usable = np.flatnonzero(self._intact & (distances >= 1))
        if len(usable) < 2 * _FEWEST:
            return None
        band = usable[: max(4 * int(cycles), 2 * _NEIGHBOURS)]
        slope = np.polyfit(np.log(j[band]), np.log(ordinates[band]), 1)[0]
        near = band[np.argsort(distances[band])[:_NEIGHBOURS]]
        values = ordinates[near] * (cycles / j[near]) ** slope
        mean = _stands_out(height, values, level)
        narrow = mean and np.sum(values[distances[near] <= _NEAR] - mean) < _BROAD * height
        return mean if narrow else None

    def _take(self, period: float, harmonic: int) -> None:
        self.found[period] = max(self.found.get(period, 0), harmonic)
        self._x = _without(self._x, cycles := self._n * harmonic / period)[0]
        self._mark(cycles)

    def _name(self, cycles: float, cost: Callable[[float], float]) -> tuple[float, int]:
        """Return the period and the harmonic by which to call a frequency: the roundest fit."""
        period = float(self._n / cycles)
        known = [(s, round(s / period)) for s in sorted(self.found)]
        known = [(s, k) for s, k in known if 1 <= k <= min(s / 2, 24)]
        usual = [(s, k, _TO_USUAL) for s, k in [*known, *((s, 1) for s in _CALENDAR)]]
        for s, k, most in usual + [(round(period, i), 1, _ROUNDING) for i in range(6)]:
            if s >= 2 and abs(self._n * k / s - cycles) < 0.5 and cost(self._n * k / s) < most:
                return s if s % 1 else int(s), k
        return max(period, 2), 1

    def _examine(self, top: int) -> bool:
        """Take the peak near this Fourier frequency, if it is a cycle."""

        def explained(cycles: float) -> float:
            return _without(self._x, cycles)[1]

        ends, options = (top - 0.6, min(top + 0.6, self._n / 2)), {"xatol": 1e-6}
        best = optimize.minimize_scalar(lambda at: -explained(at), bounds=ends, options=options)
        # There are about twice as many independent peaks as ordinates.
        if (mean := self._background(best.x, _LEVEL / (2 * self._size))) is None:
            self._skipped |= np.abs(self._j[: self._size] - top) <= 1
            return False
        # With no noise at all, the cost of rounding the period is itself rounding error.
        mean -= 1e-12 * best.fun
        self._take(*self._name(best.x, lambda cycles: (-best.fun - explained(cycles)) / mean))
        return True

    def run(self) -> dict[float, int]:
        """Return the harmonics by period."""
        j, intact, misses = self._j, self._intact, 0
        for _ in range(_MOST_PEAKS):
            if intact.sum() < 2 * _FEWEST or misses == _MOST_MISSES:
                break
            logs = _log_sizes(fft.rfft(self._x)[1:])
            logs[~intact] = np.interp(j[~intact], j[intact], logs[intact])
            if (top := _suspect(logs[: self._size], self._skipped)) is None:
                break
            misses += not self._examine(top)
        for period in list(self.found):
            while (k := self.found[period] + 1) <= min(period / 2, _MOST_HARMONICS):
                if self._background(self._n * k / period, _HARMONIC_LEVEL) is None:
                    break
                self._take(period, k)
        return _merged(self.found, self._n)


def _merged(found: dict[float, int], n: int) -> dict[float, int]:
    """Put a period that turned out to be a low harmonic of a longer one into that."""
    for period in sorted(found):
        for longer in sorted(found):
            k, most = round(longer / period), max(_MOST_HARMONICS, 2 * found[longer])
            near = k > 1 and abs(n / period - n * k / longer) < 0.5
            if near and k * found[period] <= min(most, longer / 2):
                found[longer] = max(found[longer], k * found.pop(period))
                break
    return found


def find_cycles(
    z: Array, transform: Array, removed: list[float], skipped: Array | None
) -> dict[float, int]:
    """Return harmonics by period, for the cycles in a demeaned series.

    They are sought where its ``transform`` is given, from the first Fourier frequency on, but for
    the ordinates that are ``skipped``. ``removed`` lists frequencies that were regressed out. Most
    series with no cycle cost only a glance at the ordinates.
    """
    n, size = len(z), len(transform)
    if size < 2 * _FEWEST:
        return {}
    logs, few = _log_sizes(transform), min(size, _MANY)
    if steep := 2 * (_line(few)[1][0] @ logs[:few]) < _STEEP:
        of_changes = transform.astype(np.complex64) * _difference_gains(size, n)
        logs = _log_sizes(of_changes + np.float32(z[-1] - z[0]))
    if not (removed or _suspect(logs, skipped)):
        return {}
    forms = [z, np.diff(z, prepend=z[0]) - (z[-1] - z[0]) / n] if steep else [z]
    found = (_Peeling(x, size, removed, skipped).run() for x in forms)
    return max(found, key=lambda harmonics: sum(harmonics.values()))
