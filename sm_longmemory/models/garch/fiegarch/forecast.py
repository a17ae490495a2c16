"""FIEGARCH's variance after an origin: its moments in closed form, and its paths."""

from functools import cached_property

import numpy as np
from scipy import special
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import convolve
from sm_longmemory._report.notes import Note, announce
from sm_longmemory.models.base.univariate.predictor import at_each
from sm_longmemory.models.garch.equation import Past, VarianceForecast, finite_variance
from sm_longmemory.models.garch.fiegarch.path import Dynamics, FIEGARCHPath

__all__ = ["INFINITE", "FIEGARCHForecast"]

# Where the variance has no mean, forecasts cut the errors back to this tail: a day in 400 years.
TAIL = 1e-5

INFINITE = Note(
    "infinite_variance",
    "With errors this fat-tailed, FIEGARCH's expected variance and shortfall are infinite beyond "
    "one step. Variance forecasts cut the errors back to their 0.001% and 99.999% quantiles, and a "
    "shortfall is that of the simulated paths. Quantiles and the value at risk are sound.",
    "With dist='ged' and nu above 1, both are finite.",
    category=SpecificationWarning,
)


class FIEGARCHForecast(VarianceForecast):
    """The ``steps`` variances that follow the errors ``past``."""

    def __init__(self, dynamics: Dynamics, past: Past, steps: int) -> None:
        self._dynamics, self._past, self._steps = dynamics, past, steps
        self._weights = dynamics.weights(len(past.values) + steps)

    @cached_property
    @np.errstate(all="ignore")
    def _known(self) -> Array:
        """The part of each log variance that the past settles."""
        past, steps, omega = self._past.values, self._steps, self._dynamics.omega
        if not len(past):
            return np.full(steps, omega)
        news = FIEGARCHPath(self._dynamics, past, np.sign(past)).news
        return omega + at_each(
            self._past.origin, lambda t: convolve(self._weights, news[:t], t + steps - 1)[t - 1 :]
        )

    @cached_property
    def _infinite(self) -> Array:
        """Mark the steps whose variance has no mean, since exp(g) has too fat a tail."""
        dynamics, weights = self._dynamics, self._weights[: self._steps - 1]
        slopes = np.outer(weights, dynamics.gamma + np.array([1, -1]) * dynamics.theta)
        grows = (slopes > 0).any(axis=1) & (not dynamics.errors.light_tailed)
        return np.append(0, np.cumsum(grows)) > 0

    @np.errstate(all="ignore")
    def _log_moment(self, power: int) -> Array:
        """Return log E σ^(2·power), with the errors cut back where that is infinite."""
        errors, weights = self._dynamics.errors, power * self._weights[: self._steps - 1]
        z, logs = errors.nodes()
        if self._infinite.any():
            z = z.clip(*errors.quantile(np.array([TAIL, 1 - TAIL])))
        news = self._dynamics.news(z[logs > -1e5])
        logs, terms = logs[logs > -1e5] - special.logsumexp(logs), np.zeros(self._steps)
        for rows in batches(len(weights), len(news)):
            terms[1:][rows] = special.logsumexp(logs + weights[rows, None] * news, axis=1)
        return power * self._known + np.cumsum(terms)

    @cached_property
    def mean(self) -> Array:  # type: ignore[override]
        """The expected variances."""
        if self._infinite.any():
            announce([INFINITE])
        with np.errstate(over="ignore"):
            return finite_variance(np.exp(self._log_moment(1)))

    @np.errstate(over="ignore")
    def variance(self) -> Array:
        """Return the variance of each conditional variance."""
        first, second = self._log_moment(1), self._log_moment(2)
        variance = np.exp(2 * first) * np.maximum(np.expm1(second - 2 * first), 0)
        return np.where(self._infinite, np.inf, variance)

    @np.errstate(over="ignore", invalid="ignore")
    def paths(self, shocks: Array) -> Array:
        """Return the variances that standardized errors produce, one path a column."""
        logs = np.repeat(self._known[..., : len(shocks), None], shocks.shape[1], axis=-1)
        if len(shocks) > 1:
            logs[..., 1:, :] += convolve(self._weights, self._dynamics.news(shocks[:-1]).T).T
        return finite_variance(np.exp(logs))
