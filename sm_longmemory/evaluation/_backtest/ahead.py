"""What a backtest asks of a fit at one origin, and the forms that the answer can take."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from sm_longmemory._numerics.arrays import Array

__all__ = ["PATHS", "Ahead", "lineage"]

# The paths behind a rival's quantiles, and its variances where it has no closed form.
PATHS = 10_000


def lineage(model: object, package: str) -> list[str]:
    """Name the classes of ``package`` that a model derives from, without importing that."""
    return [c.__name__ for c in type(model).__mro__ if c.__module__.startswith(f"{package}.")]


class Ahead(NamedTuple):
    """``new`` are the rows since the fit. ``exog`` and ``labels`` end at the last row to forecast.

    An answer is a list: the mean, the variance, and a quantile for each of the levels.
    """

    new: Array
    exog: Array | None
    labels: pd.Index
    steps: int
    levels: Array
    summed: bool

    @property
    def past(self) -> Array | None:
        """The regressors up to the origin."""
        return None if self.exog is None else self.exog[: -self.steps]

    @property
    def future(self) -> Array | None:
        """The regressors after the origin."""
        return None if self.exog is None else self.exog[-self.steps :]

    def total(self, values: Array) -> Array:
        """Return means or paths, summed over the horizon if that is asked for."""
        return np.cumsum(np.asarray(values), axis=-1) if self.summed else np.asarray(values)

    def variance(self, responses: Array, variances: Array | float) -> Array:
        """Return the variance, given the impulse responses and the errors' variances."""
        spread = np.broadcast_to(variances, self.steps)
        return np.convolve(self.total(responses) ** 2, spread)[: self.steps]

    def normal(self, mean: Array, variance: Array | float = np.nan) -> list[Array]:
        """Answer with a normal distribution, or without a variance with the mean alone."""
        mean, variance = self.total(mean), np.broadcast_to(variance, self.steps)
        return [mean, variance, *(mean + special.ndtri(self.levels)[:, None] * np.sqrt(variance))]
