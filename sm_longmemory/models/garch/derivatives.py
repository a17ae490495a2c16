"""The uncertainty of the estimates: the log-likelihood's second derivatives, and the posterior.

Differences of the score would not do: with roots of β near 1 the Hessian is so nearly singular
that their error decides the standard errors.
"""

import numpy as np

from sm_longmemory._estimation.covariance import differences
from sm_longmemory._estimation.parameters import Layout
from sm_longmemory._estimation.sampler import Posterior
from sm_longmemory._estimation.search import Held
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.polynomials import ar_from_pacf, pacf_from_ar
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.likelihood import Filtered, Likelihood
from sm_longmemory.models.garch.objective import GARCHSpace

__all__ = ["GARCHPosterior", "hessian", "rough_part"]

# How far the curvature in the mean may differ from its local average before that is used.
_ROUGH = 0.2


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


def rough_part(likelihood: Likelihood, params: Array) -> Array:
    """Return what that averaging adds to a Hessian that was found by differences."""
    state, errors = likelihood.filter(params), likelihood.distribution(params)
    out, k = np.zeros((len(params), len(params))), likelihood.mean.size
    if state is not None and not errors.smooth:
        sigma = np.sqrt(state.variance)
        z = state.errors / sigma
        curvature = errors.curvature(z, state.in_error * sigma)
        change = _curvature_in_mean(errors, z, curvature, state.variance) - curvature
        out[:k, :k] = (state.of_errors * (change / state.variance)) @ state.of_errors.T
    return out


def _through_density(likelihood: Likelihood, params: Array, state: Filtered) -> Array:
    """Return the part that comes from the curvature of each term in ε, σ² and its shape."""
    of_errors, of_variance = state.of_errors, state.of_variance
    errors, variance = likelihood.distribution(params), state.variance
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
        _, slope, in_shape = likelihood.distribution(point).terms(z)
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
def hessian(likelihood: Likelihood, params: Array, steps: Array) -> Array | None:
    """Return the Hessian, if the equation has second derivatives.

    ``steps`` serve the differences in the mean's dynamics.
    """
    state, mean, k = likelihood.filter(params), likelihood.mean, likelihood.mean.size
    if state is None or (found := state.path.hessian(state.in_variance, state.of_errors)) is None:
        return None
    out = _through_density(likelihood, params, state)
    out[: len(found[0]), : len(found[0])] += found[0]
    if mean.dynamic:
        out[:k, :k] += differences(
            lambda point: mean.jacobian(point, mean.errors(point)) @ (state.in_error + found[1]),
            params[:k],
            steps[:k],
            np.ones(k, dtype=bool),
        )
    return (out + out.T) / 2


class GARCHPosterior(Posterior):
    """Flat in the search's coordinates, but in β's own coefficients and in the GED's own nu."""

    def __init__(self, likelihood: Likelihood, layout: Layout, fixed: Held) -> None:
        super().__init__(GARCHSpace(likelihood, layout, fixed, smooth=False))
        self._likelihood = likelihood

    def loglike(self, params: Array) -> float:
        """Return the log-likelihood; -inf outside the constraints."""
        return self._likelihood.value(params)

    def information(self, params: Array) -> Array:
        """Return the search's estimate of the information."""
        return self._likelihood.curvature(params)

    def log_prior(self, params: Array) -> Array:
        """Return the log density of the prior in the box."""
        likelihood, logs = self._likelihood, np.zeros(len(params))
        beta = params[:, likelihood.theta][:, likelihood.equation.feedback]
        boxed = not any(block.in_variance for block, _ in self.space.unboxed)
        if beta.any(axis=0).sum() > 1 and boxed:
            pacf = np.array([pacf_from_ar(row) for row in beta[:, beta.any(axis=0)]])
            logs += np.linalg.slogdet(ar_from_pacf(pacf)[1])[1]
        if not likelihood.family.smooth:
            logs += 2 * np.log(params[:, likelihood.theta.stop])
        return logs
