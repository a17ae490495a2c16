"""By how much errors that are not normal, or not alike, widen what a quasi-likelihood says."""

from typing import NamedTuple

import numpy as np

from sm_longmemory._estimation.covariance import invert
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import long_run_variance

__all__ = ["Excess", "kurtosis_excess", "scale_excess", "white_excess"]

# A posterior is tempered only for an excess of this many standard errors, which sound data show
# once in 200 times.
_SIGNIFICANT = 2.6


class Excess(NamedTuple):
    """The sandwich's variances over the information's, and their errors if the model is right."""

    ratios: Array
    errors: Array

    @property
    def clear(self) -> Array:
        """The ratios that are clearly above 1, and 1 for the rest."""
        return np.where(self.ratios > 1 + _SIGNIFICANT * self.errors, self.ratios, 1.0)


@np.errstate(all="ignore")
def white_excess(gradients: Array, squares: Array) -> Excess:
    """Return White's (1980) ratios for the parameters of a conditional mean.

    ``gradients`` has a row for each parameter, and ``squares`` are those of the errors. Both are
    standardized.
    """
    influence = np.square(np.nan_to_num(invert(gradients @ gradients.T)) @ gradients)
    shares = influence / influence.sum(axis=1, keepdims=True)
    errors = np.sqrt(np.square(shares).sum(axis=1)) * squares.std() / squares.mean()
    return Excess(np.nan_to_num(shares @ squares, nan=1.0), np.nan_to_num(errors))


def kurtosis_excess(shocks: Array) -> float:
    """Return the ratio for the parameters of a variance equation, if the shocks are independent."""
    return float(max(np.mean(shocks**4) / np.mean(shocks**2) ** 2 - 1, 2) / 2)


def scale_excess(squares: Array) -> Excess:
    """Return a variance's ratio: Newey and West's sum of 1.3·√n lags (Lazarus et al. 2018)."""
    n, centred = len(squares), squares - squares.mean()
    lags = min(int(1.3 * np.sqrt(n)), n - 1)
    total = long_run_variance(centred, lags)
    # The squares of normal errors have the variance 2, and the kurtosis 15.
    return Excess(np.array([total / 2]), np.sqrt([(4 / 3 * lags + 14) / n]))
