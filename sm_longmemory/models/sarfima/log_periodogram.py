"""The first step of Geweke and Porter-Hudak's (1983) estimator, for d and D."""

from collections.abc import Mapping

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.whittle import Grid
from sm_longmemory.models.sarfima.specification import Specification

__all__ = ["LogPeriodogram"]


class LogPeriodogram:
    """A regression of the log-periodogram of the differences, with a known design.

    Without a season it uses the first √n frequencies. Seasonal noise with no ARMA term uses all of
    them (Reisen, Rodrigues and Palma 2006). With ARMA terms it uses √n on each side of each pole,
    or √(n/s) if some are seasonal, and each pole has an intercept that absorbs the short memory.
    """

    def __init__(self, spec: Specification, grid: Grid, fixed: Mapping[str, float]) -> None:
        n, period, j = grid.n, grid.period, grid.indices
        pole = np.round(j * period / n).astype(int)
        self._used = np.ones(len(j), dtype=bool)
        if period == 1 or len(spec.shape_names) > len(spec.memory):
            seasonal = any(block.lags and block.period > 1 for block in spec.polynomials.values())
            width = np.sqrt(n / (spec.period if seasonal else 1))
            self._used = np.abs(j - pole * n / period) <= width
            j, pole = j[self._used], np.unique(pole[self._used], return_inverse=True)[1]
        else:
            pole = np.zeros_like(pole)
        slopes = spec.frequencies(2 * np.pi * j / n).memory
        free = np.array([name not in fixed for name in spec.memory])
        values = np.array([fixed.get(name, 0.0) for name in spec.memory]) - spec.whole
        self._whole = spec.whole[free]
        self._known = values[~free] @ slopes[~free]
        if len(j) < pole.max(initial=0) + free.sum() + 2:
            raise ValueError("Too few observations for method='gph'. Use method='mle'.")
        means = np.array([np.bincount(pole, row) for row in slopes[free]]) / np.bincount(pole)
        self._weights = np.linalg.pinv((slopes[free] - means[:, pole]).T)

    def estimate(self, ordinates: Array) -> Array:
        """Return the free ones of d and D, as whole exponents, from the periodogram."""
        used = ordinates[self._used]
        if used.min() <= 1e-24 * ordinates.mean():
            raise ValueError(
                "The periodogram is zero at some frequency, as for a series that repeats exactly, "
                "so it has no logarithm. Use method='mle'."
            )
        return self._whole + self._weights @ (np.log(used) - self._known)

    @property
    def covariance(self) -> Array:
        """The covariance of the estimates: each log ordinate has the variance π²/6."""
        return np.pi**2 / 6 * self._weights @ self._weights.T
