"""From a request to an estimate: by the highest maximum, or by the posterior."""

from dataclasses import replace

import numpy as np
from scipy import special

from sm_longmemory._estimation.estimate import Estimate, Mode, Request
from sm_longmemory._estimation.objective import Likelihood, Objective
from sm_longmemory._estimation.parameters import Layout, Parameter
from sm_longmemory._estimation.posterior import Posterior
from sm_longmemory._estimation.sampler import EFFECTIVE, sample
from sm_longmemory._numerics.arrays import Array

__all__ = ["by_maximum", "by_posterior", "covariance_of", "valid_point"]

_NO_LIKELIHOOD = (
    "No starting point has a likelihood: the fixed values or start_params leave no valid model. "
    "Change them, or give start_params that are valid."
)


def _fixed_names(layout: Layout, request: Request) -> tuple[str, ...]:
    return tuple(name for name in layout.names if name in request.fixed)


def _posterior_covariance(layout: Layout, draws: Array) -> Array:
    covariance = np.atleast_2d(np.cov(draws.T))
    # A draw in a tail that has no variance would set the standard deviation by itself.
    spread = np.diff(np.quantile(draws, special.ndtr([-1, 1]), axis=0), axis=0)[0] / 2
    heavy = np.array(
        [isinstance(b, Parameter) and b.heavy_tailed for b in layout.block_of.values()]
    )
    heavy &= np.diag(covariance) > 0
    ratios = np.where(heavy, spread / np.sqrt(np.where(heavy, np.diag(covariance), 1)), 1)
    return covariance * np.outer(ratios, ratios)


def covariance_of(objective: Objective, estimate: Estimate, cov_type: str) -> Array:
    """Return the covariance of all parameters; NaN for those that have no standard error."""
    layout = objective.likelihood.layout
    covariance, free = np.full((len(layout),) * 2, np.nan), ~layout.mask(estimate.without_errors)
    block = np.ix_(free, free)
    if cov_type == "posterior" and estimate.draws is not None:
        covariance[block] = _posterior_covariance(layout, estimate.draws)[block]
    elif cov_type != "none" and free.any():
        part = objective.covariance(valid_point(objective.likelihood, estimate), free, cov_type)
        covariance[block] = (part + part.T) / 2
    lost = ~(np.diag(covariance) > 0)
    covariance[lost] = covariance[:, lost] = np.nan
    return covariance


def valid_point(likelihood: Likelihood, estimate: Estimate) -> Array:
    """Return the estimates; for a posterior whose mean has no likelihood, the nearest draw."""
    mean, draws = estimate.params, estimate.draws
    if draws is None or (not likelihood.violation(mean) and np.isfinite(likelihood.value(mean))):
        return mean
    distances = np.sum(((draws - mean) / np.maximum(draws.std(axis=0), 1e-300)) ** 2, axis=1)
    return draws[distances.argmin()]


def by_maximum(objective: Objective, modes: list[Mode], cov_type: str) -> Estimate:
    """Return the highest of the objective's maxima."""
    if not modes:
        raise ValueError(_NO_LIKELIHOOD)
    best, likelihood = modes[0], objective.likelihood
    heights = [likelihood.value(mode.params) if mode.llf is None else mode.llf for mode in modes]
    estimate = Estimate(
        best.params,
        cov_type,
        objective.request.method,
        _fixed_names(likelihood.layout, objective.request),
        best.converged,
        best.iterations,
        best.boundary,
        best.unidentified,
        modes=np.column_stack([[mode.params for mode in modes], heights]),
        criterion=float(best.value),
    )
    return replace(estimate, covariance=covariance_of(objective, estimate, cov_type))


def by_posterior(
    posterior: Posterior, cov_type: str, count: int, rng: np.random.Generator
) -> Estimate:
    """Return ``count`` draws from the posterior, and their mean."""
    objective, peaks = posterior.objective, posterior.peaks()
    if not peaks or (found := sample(posterior, peaks, count, rng)) is None:
        raise ValueError(_NO_LIKELIHOOD)
    layout, request = objective.likelihood.layout, objective.request
    estimate = Estimate(
        layout.with_values(found.values.mean(axis=0), request.fixed),
        cov_type,
        request.method,
        _fixed_names(layout, request),
        bool(found.effective >= 0.9 * EFFECTIVE * count),
        found.rounds,
        criterion=found.log_evidence,
        draws=found.values,
        effective=found.effective,
    )
    return replace(estimate, covariance=covariance_of(objective, estimate, cov_type))
