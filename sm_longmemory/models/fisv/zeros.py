"""What a return of exactly zero means.

A day without trade adds a zero to an otherwise complete distribution, and says nothing about
volatility. Rounding instead moves the smallest returns to zero and leaves a hole around it; to
drop those zeros would cut off the long tail of the log squares. The hole tells the two apart.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from sm_longmemory._numerics.arrays import Array

__all__ = ["TREATMENTS", "Zeros", "read_zeros"]

TREATMENTS = ("auto", "rounded", "skip")

# Fewer zeros than this show no hole, and do no harm either way.
_FEW = 10
# The hole is measured on this many of the smallest other returns for each zero.
_NEIGHBOURS = 3
# Shares beyond these are within sampling error of none and of all.
_NONE, _ALL = 0.15, 0.6


@dataclass(frozen=True)
class Zeros:
    """The share of zeros that come from rounding, and the size below which a return is lost."""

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


def read_zeros(values: Array, treatment: str) -> Zeros:
    """Decide how to treat zeros, given that a density is flat near zero."""
    sizes = np.abs(values[values != 0])
    count = len(values) - len(sizes)
    if treatment == "skip" or (treatment == "auto" and count < _FEW):
        return Zeros()
    count = max(count, 1)
    smallest = np.sort(sizes)[: _NEIGHBOURS * count]
    whole, share = count / len(smallest), 1.0
    seen = np.log(smallest.mean()) - np.log(smallest).mean()
    if treatment == "auto" and seen > _unevenness(_NONE * whole):
        return Zeros()
    if treatment == "auto" and seen > _unevenness(_ALL * whole):
        share = optimize.brentq(lambda w: _unevenness(w * whole) - seen, _NONE, _ALL)
    hole = share * whole
    return Zeros(share, float(smallest.mean() * hole / (hole + 0.5)))
