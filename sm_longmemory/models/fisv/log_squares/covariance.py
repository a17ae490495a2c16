"""The covariance of the estimates from the log squares."""

from collections.abc import Callable

import numpy as np

from sm_longmemory._estimation.covariance import combine
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory.models.fisv.errors import StudentErrors
from sm_longmemory.models.fisv.log_squares.state import START, LogVariance
from sm_longmemory.models.fisv.log_squares.transform import LogSquares
from sm_longmemory.models.fisv.log_squares.whittle import FullWhittle
from sm_longmemory.models.fisv.specification import FISVSpec

__all__ = ["covariance", "level_variance"]


def _level_slopes(periodogram: FullWhittle, state: LogVariance, params: Array) -> Array:
    """Return the derivatives of the estimate of log scale² in the other parameters."""
    slopes = np.zeros(len(params))
    if isinstance(state.errors, StudentErrors):
        slopes[-1] = -state.errors.log_mean_slope
    elif periodogram.spec.dist == "free":
        # The lognormal correction, half the signal's one-step variance (Kolmogorov's formula).
        density, log_slopes, jacobian = periodogram.spectrum(params)
        change = np.exp(np.log(density).mean()) * log_slopes.mean(axis=1)
        change[-1] -= 1
        slopes = -change @ jacobian / (2 * periodogram.link.slope**2)
    return slopes


def level_variance(spec: FISVSpec, state: LogVariance, data: LogSquares, scale: float) -> float:
    """Return the variance of the estimate of log scale², given the other parameters."""
    n = len(data.returns)
    variance = state.series.noise / data.link.slope**2 / n
    if state.signal.arfima.d < 0.5:
        variance += state.signal.variance * Autocovariance(state.signal.arfima, n).of_mean()
    if spec.dist == "free":
        means, variances = (part[data.kept] for part in state.one_step(scale))
        squares = (data.returns - state.const) ** 2 * np.exp(-means - variances / 2)
        variance += squares[START:].var() / n
    return variance


def covariance(
    periodogram: FullWhittle,
    state: LogVariance,
    data: LogSquares,
    params: Array,
    free: Array,
    cov_type: str,
    information: Callable[[Array], Array],
) -> Array:
    """Return the covariance of all parameters; ``information`` takes a mask over them.

    ``const`` is uncorrelated with the rest, because the errors are symmetric.
    """
    spec, out = periodogram.spec, np.zeros((len(params), len(params)))
    searched = free & (np.arange(len(params)) >= spec.d)
    block, with_mean = np.ix_(searched, searched), np.zeros(len(params))
    if searched.any():
        # The sandwich's filling is the information plus what non-Gaussian noise adds, below.
        out[block] = combine(
            "opg" if cov_type == "opg" else "oim",
            lambda: information(searched),
            lambda: periodogram.scores(params)[:, searched],
        )
    if cov_type == "robust":
        moments, bread = periodogram.moments(params), np.nan_to_num(out)
        response = bread @ spec.theta(params, data.link)[1].T
        out += response @ moments.excess @ response.T
        with_mean = response @ moments.with_mean / data.link.slope
    if free[spec.scale]:
        scale, slopes = params[spec.scale], _level_slopes(periodogram, state, params) * searched
        level = np.nan_to_num(out) @ slopes + with_mean
        level[spec.scale] = (
            scale / 2 * (level_variance(spec, state, data, scale) + slopes @ (level + with_mean))
        )
        if np.isnan(np.diag(out)[slopes != 0]).any():
            level[spec.scale] = np.nan
        out[spec.scale] = out[:, spec.scale] = scale / 2 * level
    if spec.has_mean:
        out[0, 0] = data.mean.variance
    return out
