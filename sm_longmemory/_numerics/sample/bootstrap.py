"""The p-value of a statistic among draws under the null hypothesis."""

import numpy as np

from sm_longmemory._numerics.arrays import Array

__all__ = ["pvalue_of"]


def pvalue_of(statistic: float, draws: Array) -> float:
    """Return the share of the draws, and of the statistic itself, that are at least as large."""
    return float((1 + np.sum(draws >= statistic)) / (len(draws) + 1))
