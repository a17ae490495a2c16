"""The derivatives of a GARCH-type log-likelihood: each term's first, and the sum's second.

Differences of the score would not do for the second: with roots of β near 1 the Hessian is so
nearly singular that their error decides the standard errors.
"""

from functools import cached_property

import numpy as np

from sm_longmemory._estimation.covariance import differences
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.equation import VariancePath
from sm_longmemory.models.garch.mean import Mean

__all__ = ["Filtered", "hessian", "rough_part"]

# How far the curvature in the mean may differ from its local average before that is used.
_ROUGH = 0.2


class Filtered:
    """The sample at given parameters: each row's term, with its partial derivatives."""

    def __init__(
        self, errors: Array, of_errors: Array, path: VariancePath, distribution: ErrorDistribution
    ) -> None:
        self.errors, self.of_errors, self.path, self.variance = (
            errors,
            of_errors,
            path,
            path.variance,
        )
        self.distribution, precision = distribution, 1 / np.sqrt(self.variance)
        z = errors * precision
        self.terms, slope, self.in_shape = distribution.terms(z)
        self.terms += np.log(precision)
        self.in_error, self.in_variance = (
            slope * precision,
            (-0.5 - 0.5 * z * slope) / self.variance,
        )

    @cached_property
    def of_variance(self) -> Array:
        """The derivatives of σ² in the parameters on which it depends."""
        return self.path.jacobian(self.of_errors)


def _curvature_in_mean(
    errors: ErrorDistribution, z: Array, curvature: Array, variance: Array
) -> Array:
    """Return the density's curvature, averaged over two standard errors if that matters.

    Below nu = 2 the GED's curvature is unbounded at zero, so a few residuals near zero can make a
    standard error many times too small or too large.
    """
    if errors.smooth:
        return curvature
    width = 2 / np.sqrt(len(z))
    average = (errors.terms(z + width)[1] - errors.terms(z - width)[1]) / (2 * width)
    ratio = np.sum(curvature / variance) / np.sum(average / variance)
    return curvature if abs(ratio - 1) < _ROUGH else average


def rough_part(state: Filtered, size: int) -> Array:
    """Return what that averaging adds to a Hessian that was found by differences."""
    errors, out, k = state.distribution, np.zeros((size, size)), len(state.of_errors)
    if not errors.smooth:
        sigma = np.sqrt(state.variance)
        z = state.errors / sigma
        curvature = errors.curvature(z, state.in_error * sigma)
        change = _curvature_in_mean(errors, z, curvature, state.variance) - curvature
        out[:k, :k] = (state.of_errors * (change / state.variance)) @ state.of_errors.T
    return out


def _through_density(params: Array, state: Filtered) -> Array:
    """Return the part that comes from the curvature of each term in ε, σ² and its shape."""
    of_errors, of_variance = state.of_errors, state.of_variance
    errors, variance = state.distribution, state.variance
    k, m = len(of_errors), len(of_variance)
    sigma = np.sqrt(variance)
    z, slope = state.errors / sigma, state.in_error * sigma
    curvature = errors.curvature(z, slope)
    out = np.zeros((len(params), len(params)))
    in_variance = (0.5 + z * (0.75 * slope + 0.25 * z * curvature)) / variance**2
    out[:m, :m] = (of_variance * in_variance) @ of_variance.T
    out[:k, :k] += (
        of_errors * (_curvature_in_mean(errors, z, curvature, variance) / variance)
    ) @ of_errors.T
    mixed = (of_errors * (-0.5 * (slope + z * curvature) / (variance * sigma))) @ of_variance.T
    out[:k, :m] += mixed
    out[:m, :k] += mixed.T

    def score(point: Array) -> Array:
        _, slope, in_shape = type(errors)(*point[len(point) - len(errors.parameters) :]).terms(z)
        gradient = np.r_[of_variance @ (-0.5 * z * slope / variance), np.sum(in_shape, axis=1)]
        gradient[:k] += of_errors @ (slope / sigma)
        return gradient

    if len(params) > m:
        # Small, for the skewed t's curvature jumps at its mode; a large nu moves through 1/nu.
        steps = 1e-7 * np.maximum(params**2, 1)
        out[:, m:] = differences(score, params, steps, np.arange(len(params)) >= m)
        out[m:] = out[:, m:].T
    return out


@np.errstate(all="ignore")
def hessian(state: Filtered, mean: Mean, params: Array, steps: Array) -> Array | None:
    """Return the Hessian, if the equation has second derivatives.

    ``steps`` serve the differences in the mean's dynamics.
    """
    if (found := state.path.hessian(state.in_variance, state.of_errors)) is None:
        return None
    out, k = _through_density(params, state), mean.size
    out[: len(found[0]), : len(found[0])] += found[0]
    if mean.dynamic:
        out[:k, :k] += differences(
            lambda point: mean.jacobian(point, mean.errors(point)) @ (state.in_error + found[1]),
            params[:k],
            steps[:k],
            np.ones(k, dtype=bool),
        )
    return (out + out.T) / 2
