"""The second derivatives of the log-likelihood.

Differences of the score would not do: with roots of β near 1 the Hessian is so nearly singular
that their error decides the standard errors.
"""

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import correlate
from sm_longmemory.models.base.covariance import differences
from sm_longmemory.models.figarch.distributions import Errors
from sm_longmemory.models.figarch.likelihood import Filtered, Surface

__all__ = ["hessian"]

# How far the curvature in the mean may differ from its local average before that is used.
_ROUGH = 0.2


def _bend_in_mean(law: Errors, z: Array, bend: Array, variance: Array) -> Array:
    """Return the density's curvature, averaged over two standard errors if that matters.

    Below nu = 2 the GED bends without bound at zero, so a few residuals near zero can make a
    standard error many times too small or too large.
    """
    if law.smooth:
        return bend
    width = 2 / np.sqrt(len(z))
    average = (law.terms(z + width)[1] - law.terms(z - width)[1]) / (2 * width)
    ratio = np.sum(bend / variance) / np.sum(average / variance)
    return bend if abs(ratio - 1) < _ROUGH else average


def _through_density(surface: Surface, params: Array, state: Filtered) -> Array:
    """Return the part that comes from the curvature of each term in ε, σ² and the law."""
    of_errors, of_variance = surface.tangents(params)
    law, variance = surface.errors_law(params), state.variance
    k, m = len(of_errors), len(of_variance)
    sigma = np.sqrt(variance)
    z, slope = state.errors / sigma, state.in_error * sigma
    bend = law.bend(z, slope)
    out = np.zeros((len(params), len(params)))
    in_variance = (0.5 + z * (0.75 * slope + 0.25 * z * bend)) / variance**2
    out[:m, :m] = (of_variance * in_variance) @ of_variance.T
    out[:k, :k] += (of_errors * (_bend_in_mean(law, z, bend, variance) / variance)) @ of_errors.T
    mixed = (of_errors * (-0.5 * (slope + z * bend) / (variance * sigma))) @ of_variance.T
    out[:k, :m] += mixed
    out[:m, :k] += mixed.T

    def score(point: Array) -> Array:
        _, slope, in_law = surface.errors_law(point).terms(z)
        gradient = np.r_[of_variance @ (-0.5 * z * slope / variance), np.sum(in_law, axis=1)]
        gradient[:k] += of_errors @ (slope / sigma)
        return gradient

    if len(params) > m:
        # Small, for the skewed t's curvature jumps at its mode; a large nu moves through 1/nu.
        steps = 1e-7 * np.maximum(params**2, 1)
        out[:, m:] = differences(score, params, steps, np.arange(len(params)) >= m)
        out[m:] = out[:, m:].T
    return out


def _through_filters(surface: Surface, params: Array, state: Filtered, steps: Array) -> Array:
    """Return the part that comes from the curvature of ε and σ² in the parameters."""
    mean, weights, shape, beta = surface.mean, surface.weights(params), surface.shape, surface.beta
    k, errors, lags = surface.omega, state.errors, surface.lags
    total = state.in_variance.sum()
    in_squares, in_weights = surface.adjoints(state)
    out = np.zeros((len(params), len(params)))
    out[shape, shape] = weights.hessian(in_weights, total * surface.presample)
    gain = 1 / (1 - params[beta].sum())
    out[beta, beta] += 2 * total * params[k] * gain**3
    out[k, beta] = out[beta, k] = total * gain**2

    of_errors = surface.tangents(params)[0]
    out[:k, :k] = 2 * (of_errors * in_squares) @ of_errors.T
    for i, row in enumerate(of_errors):
        by_lag = correlate(2 * errors * row, state.in_variance, lags + 1)
        out[i, shape] = out[shape, i] = weights.jacobian(lags) @ by_lag
    if mean.dynamic:
        in_errors = state.in_error + 2 * errors * in_squares
        out[:k, :k] += differences(
            lambda point: mean.jacobian(point, mean.errors(point)) @ in_errors,
            params[:k],
            steps[:k],
            np.ones(k, dtype=bool),
        )
    return out


def hessian(surface: Surface, params: Array, steps: Array) -> Array:
    """Return the Hessian. ``steps`` serve the differences in the mean's dynamics."""
    state = surface.filter(params)
    assert state is not None
    with np.errstate(all="ignore"):
        out = _through_density(surface, params, state)
        out += _through_filters(surface, params, state, steps)
    if surface.truncation is None and params[surface.d] == 0:
        # The likelihood jumps as d leaves 0.
        out[surface.d] = out[:, surface.d] = np.nan
    return (out + out.T) / 2
