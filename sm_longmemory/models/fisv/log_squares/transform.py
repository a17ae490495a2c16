"""From returns to the series that is modelled: the mean, zeros and Fuller's offset."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.fisv.errors import NORMAL_NOISE, NormalErrors
from sm_longmemory.models.fisv.zero_returns import read_zeros, unround

__all__ = ["Link", "LogSquares", "MeanReturn", "estimate_mean"]

# Rows in a block over which volatility counts as constant.
_BLOCK = 32
# The sample mean serves while its error is below this share of the calmest block's volatility.
_HARMLESS = 0.25
# With less of the signal than this left by the offset, there is nothing to undo it from.
_LEAST_SLOPE = 0.1


class MeanReturn(NamedTuple):
    """An estimate of the mean return, its variance, and whether calm periods count for more."""

    value: float
    variance: float
    weighted: bool


def estimate_mean(values: Array) -> MeanReturn:
    """Return the sample mean, unless its error would swamp the returns of calm periods."""
    n = len(values)
    starts = np.linspace(0, n, max(n // _BLOCK, 1), endpoint=False).astype(int)
    sizes = np.diff(starts, append=n)
    deviations = values - np.repeat(np.add.reduceat(values, starts) / sizes, sizes)
    local = np.add.reduceat(deviations**2, starts) / sizes
    # A run of equal values is no measure of volatility.
    local[np.maximum.reduceat(values, starts) == np.minimum.reduceat(values, starts)] = np.inf
    weighted = bool(values.var() > max(_HARMLESS**2 * n, 10) * local.min())
    weights = np.repeat(local.min() / local, sizes) if weighted else np.ones(n)
    value = float(np.average(values, weights=weights))
    variance = np.sum((weights * (values - value)) ** 2) / weights.sum() ** 2
    return MeanReturn(value, float(variance), weighted)


class Link(NamedTuple):
    """The modelled series is intercept + slope·log(y - const)², to first order in volatility.

    ``noise`` is its variance given the volatility, if the errors are normal.
    """

    intercept: float = 0.0
    slope: float = 1.0
    noise: float = NORMAL_NOISE


def _fuller(squares: Array, shift: float) -> Array:
    return np.log(squares + shift) - shift / (squares + shift) if shift else np.log(squares)


def _fuller_slope(squares: Array, shift: float) -> Array:
    """Return the derivative of `_fuller` in the logarithm of the squares."""
    return 1 - (shift / (squares + shift)) ** 2


def _link(squares: Array, shift: float) -> Link:
    """Regress Fuller's transform on the log variance; by Stein's lemma, with its mean slope."""
    logs, slope = np.log(squares), float(_fuller_slope(squares, shift).mean())
    if slope < _LEAST_SLOPE:
        raise ValueError(
            "The offset swamps nearly all returns and leaves no volatility to measure, because a "
            "few large ones dominate the sample variance. Use a far smaller offset, or none."
        )
    intercept = float(_fuller(squares, shift).mean() - slope * logs.mean())
    # Integrate over a normal log variance with the sample's moments, and over log z².
    normal, error = np.linspace(-6, 6, 49), np.linspace(-40, 5, 181)
    outer, inner = np.exp(-(normal**2) / 2), np.exp((error - np.exp(error)) / 2)
    spread = np.sqrt(max(logs.var() - NORMAL_NOISE, 0))
    levels = logs.mean() - NormalErrors().log_mean + spread * normal - np.log(shift)
    table = _fuller(np.exp(np.minimum(levels[:, None] + error, 600)), 1.0)
    table -= np.average(table, axis=1, weights=inner)[:, None]
    noise = np.average(np.average(table**2, axis=1, weights=inner), weights=outer)
    return Link(intercept, slope, float(noise))


class LogSquares:
    """The log squares of the rows in use.

    Whatever is set from the data is set from the first ``window`` rows, so that later rows change
    nothing before them.
    """

    def __init__(
        self, values: Array, window: int, has_mean: bool, offset: float, treatment: str
    ) -> None:
        self.zeros = read_zeros(values[:window], treatment)
        self.kept = self.zeros.kept(values)
        self.returns = values[self.kept]
        # How many rows in use come before each row, and before the end.
        self.before = np.append(0, np.cumsum(self.kept))
        self.window = int(self.before[window])
        self._has_mean, self._offset = has_mean, offset

    @cached_property
    def mean(self) -> MeanReturn:
        """The estimate of ``const``."""
        return (
            estimate_mean(self.returns)
            if self._has_mean and len(self.returns)
            else MeanReturn(0.0, 0.0, False)
        )

    @cached_property
    def _centre(self) -> float:
        if self._has_mean and 0 < self.window < len(self.returns):
            return estimate_mean(self.returns[: self.window]).value
        return self.mean.value

    @cached_property
    def _shift(self) -> float:
        deviations = self.returns[: self.window] - self._centre
        return self._offset * float(np.mean(deviations**2)) if self.window else 0.0

    @cached_property
    def link(self) -> Link:
        """How the offset changes the mean, the signal and the noise."""
        if not self._shift:
            return Link()
        return _link(self._squares(self._centre)[: self.window], self._shift)

    @cached_property
    def _level(self) -> float:
        sizes = np.abs(self.returns[: self.window] - self._centre)
        return 2 * float(np.log(np.maximum(sizes, self.zeros.resolution / np.e)).mean())

    def _squares(self, const: float) -> Array:
        sizes = np.abs(self.returns - const)
        if self.zeros.resolution:
            return unround(sizes, self.zeros.resolution, self._level)
        # A return that happens to equal the mean counts as the nearest of the others.
        equal = sizes <= max(1e-14 * abs(const), 1e-150)
        if equal.any():
            sizes[equal] = sizes[: self.window][~equal[: self.window]].min(initial=1e30)
        return sizes**2

    def at(self, const: float) -> Array:
        """Return the series that is modelled."""
        return _fuller(self._squares(const), self._shift)

    def of_errors(self, errors: Array) -> Array:
        """Return what new deviations from the mean become; a zero counts as a very small one."""
        return _fuller(np.maximum(errors**2, 1e-6 * np.mean(errors**2)), self._shift)

    def slope_at(self, const: float) -> Array:
        """Return the derivative of `at`."""
        if self.zeros.resolution:
            step = max(1e-4 * self.zeros.resolution, 1e-14 * abs(const))
            return (self.at(const + step) - self.at(const - step)) / (2 * step)
        squares = self._squares(const)
        return -2 * _fuller_slope(squares, self._shift) * (self.returns - const) / squares
