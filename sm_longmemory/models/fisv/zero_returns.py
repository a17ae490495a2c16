"""What a return of exactly zero means.

A day without trade adds a zero to an otherwise complete distribution, and says nothing about
volatility. Rounding instead moves the smallest returns to zero and leaves a hole around it; to
drop those zeros would cut off the long tail of the log squares. The hole tells the two apart.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from sm_longmemory._numerics.arrays import Array

__all__ = ["TREATMENTS", "Zeros", "read_zeros", "unround"]

TREATMENTS = ("auto", "rounded", "skip")

# So many returns of nearly the smallest size show that it is a tick.
_TIES = 4
# A tick that varies, as with prices, blurs the hole. It then takes this many zeros to show, and is
# measured on this many of the smallest other returns for each zero.
_FEW, _NEIGHBOURS = 10, 3
# Shares beyond these are then within sampling error of none and of all.
_NONE, _ALL = 0.15, 0.85
# Beyond this many half ticks the closed forms cancel, and a series takes over.
_FAR = 100.0


@dataclass(frozen=True)
class Zeros:
    """The share of zeros that come from rounding, and half the tick."""

    rounded: float = 0.0
    resolution: float = 0.0

    def kept(self, values: Array) -> Array:
        """Mark the rows to use: all but the zeros from days without trade, spread evenly."""
        keep = values != 0
        taken = np.floor(self.rounded * np.arange(len(values) - keep.sum() + 1) + 0.5)
        keep[~keep] = np.diff(taken) > 0
        return keep


def _unevenness(hole: float) -> float:
    """Return log E(u) - E(log u) for u uniform between ``hole`` and ``hole`` + 1."""
    return float(np.log(hole + 0.5) + 1 + special.xlogy(hole, hole) - (hole + 1) * np.log1p(hole))


def _blurred_share(sizes: Array, count: int) -> float:
    """Return the share of the zeros that would fill the hole in the sorted ``sizes``."""
    if count < _FEW:
        return 0.0
    smallest = sizes[: _NEIGHBOURS * count]
    whole, seen = count / len(smallest), np.log(smallest.mean()) - np.log(smallest).mean()
    if seen >= _unevenness(_NONE * whole):
        return 0.0
    if seen <= _unevenness(_ALL * whole):
        return 1.0
    return optimize.brentq(lambda share: _unevenness(share * whole) - seen, _NONE, _ALL)


def read_zeros(values: Array, treatment: str) -> Zeros:
    """Decide how to treat zeros, given that a density is flat near zero."""
    count = int(np.count_nonzero(values == 0))
    if treatment == "skip" or count == len(values) or (treatment == "auto" and not count):
        return Zeros()
    sizes = np.sort(np.abs(values[values != 0]))
    # Half as many returns round to zero as to one tick, up or down.
    ties = int(np.searchsorted(sizes, 1.5 * sizes[0]))
    hole = ties / 2 if ties >= _TIES else 0.0
    share = _blurred_share(sizes, count) if treatment == "auto" else 1.0
    if hole and hole >= share * count / 2:
        explained = count <= hole * (1 + hole / len(values)) + 3.5 * np.sqrt(hole)
        share = 1.0 if explained or treatment == "rounded" else hole / count
        return Zeros(float(share), float(sizes[ties // 2] / 2))
    if not share:
        return Zeros()
    return Zeros(share, float(sizes[min(int(share * count), len(sizes) - 1)] / 2))


def unround(sizes: Array, resolution: float, level: float) -> Array:
    """Return squares that stand for deviations known only to within ``resolution``.

    The mean log square over the interval would lose the variance inside it. Going a little lower
    restores the second moment about ``level``, the mean of all log squares.
    """
    ratios = sizes / resolution
    far, near = np.maximum(ratios, _FAR), ratios < _FAR
    means, variances = 2 * np.log(far) - 1 / (3 * far**2), 4 / (3 * far**2)
    ends = ratios[near] + np.array([[-1.0], [1.0]])
    logs = np.log(np.maximum(np.abs(ends), 1e-300)) - 1
    means[near] = np.diff(ends * logs, axis=0)[0]
    variances[near] = 2 * np.diff(ends * (logs**2 + 1), axis=0)[0] - means[near] ** 2
    means += 2 * np.log(resolution)
    depths = np.logaddexp(level - means, 1)
    return np.exp(means + depths - np.sqrt(depths**2 + variances))
