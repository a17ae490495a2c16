"""What long memory adds to the uncertainty of the level."""

import numpy as np

from sm_longmemory._estimation.covariance import invert
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory.models.clm.likelihood import ConditionalMean

__all__ = ["presample_covariance", "sample_mean_variance"]


def _innovation_variance(mean: ConditionalMean) -> float:
    """Return the variance of (y - λ)/μ from the residuals, so that the family does not matter."""
    return float(np.mean((1 + mean.deviations - mean.values / mean.level)[1:] ** 2))


def sample_mean_variance(mean: ConditionalMean) -> float:
    """Return the variance of the sample mean.

    The series has the autocovariances of an ARFIMA process (Palma and Zevallos, Theorem 2).
    """
    acovf = Autocovariance(mean.parts.arfima, len(mean.level))
    return _innovation_variance(mean) * acovf.of_mean() * mean.parts.const**2


def presample_covariance(mean: ConditionalMean, variance: Array, free: Array) -> Array:
    """Return the covariance that the unseen past adds to the free estimates of the level.

    The likelihood takes every value before the sample to lie at the level. They did not, and under
    long memory the error that they leave in λₜ fades no faster than the information on const does.
    The estimates move by Σₜ wₜ·(π ∗ z)ₜ, where z = y/μ - 1 and w are weighted least squares'
    weights. The likelihood's own covariance holds the innovations' share of that sum, σ²·w'w.
    """
    arfima, n = mean.parts.arfima, len(variance)
    jacobian = mean.level_jacobian()[free]
    weighted = jacobian / variance
    weighted[:, 0] = 0
    weights = np.nan_to_num(invert(weighted @ jacobian.T)) @ (weighted * mean.level)
    on_values = arfima.inverse().filter(weights[:, ::-1])[:, ::-1]
    whole = Autocovariance(arfima, n).of_sums(on_values)
    return _innovation_variance(mean) * (whole - weights @ weights.T)
