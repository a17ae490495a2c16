"""What a backtest asks of a fit at one origin, and the forms that the answer can take."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.univariate.predictor import Predictive

__all__ = ["PATHS", "Ahead", "from_paths", "lineage"]

# The paths behind a rival's quantiles, and its variances where it has no closed form.
PATHS = 10_000


def lineage(model: object, package: str) -> list[str]:
    """Name the classes of ``package`` that a model derives from, without importing that."""
    return [c.__name__ for c in type(model).__mro__ if c.__module__.startswith(f"{package}.")]


def from_paths(mean: Array, variance: Array, paths: Array) -> Predictive:
    """Answer with the distribution of simulated paths, one a row."""
    return Predictive(
        mean,
        lambda: variance,
        lambda q: np.quantile(paths, q, axis=0),
        deficit=lambda values: np.maximum(values - paths[:, : len(values)], 0).mean(axis=0),
    )


class Ahead(NamedTuple):
    """``new`` are the rows since the fit. ``exog`` and ``labels`` end with the forecasts."""

    new: Array
    exog: Array | None
    labels: pd.Index
    steps: int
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

    def normal(self, mean: Array, variance: Array | float = np.nan) -> Predictive:
        """Answer with a normal distribution, or without a variance with the mean alone."""
        return Predictive(self.total(mean), lambda: np.broadcast_to(variance, self.steps))
