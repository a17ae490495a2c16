"""From a request to an estimate: the highest maximum, the posterior, or whichever is right."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from sm_longmemory._estimation.estimate import Estimate, Mode, Request
from sm_longmemory._estimation.objective import Likelihood, Objective
from sm_longmemory._estimation.parameters import Layout, Parameter
from sm_longmemory._estimation.posterior import Posterior
from sm_longmemory._estimation.sampler import EFFECTIVE, Draws, Sampler
from sm_longmemory._estimation.search import find_maxima
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.sample.herding import representatives

__all__ = ["Plan", "by_maximum", "covariance_of", "fit", "valid_point"]

_NO_LIKELIHOOD = (
    "No starting point has a likelihood: the fixed values or start_params leave no valid model. "
    "Change them, or give start_params that are valid."
)
# A maximum stands if each of its 95% intervals holds this share of the posterior. With no ARMA
# terms at n = 100, a share of 85% let coverage fall to 82%, and this one kept it at 92-98%.
_HELD = 0.925
# The check passes early once this many effective draws put each share so many errors above that.
_FEWEST_TO_CHECK, _CLEAR = 150, 1.5
# Predictions are averaged over so many draws for each parameter, or two thirds as many for each
# pair. The shorter the series, the wider the posterior and the cheaper the draws, so the draws
# times the values are kept within a range.
_EACH, _VALUES, _AVERAGED = 8, (8000, 100_000), (4, 200)


class Plan(NamedTuple):
    """How to estimate: by the objective's maximum, ``"mle"``, by ``"bayes"`` or by ``"auto"``.

    ``cov_type`` is that of the maximum, and with ``errors`` False none is reported.
    """

    method: str
    cov_type: str
    errors: bool
    draws: int
    rng: np.random.Generator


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


def _at_point(objective: Objective, params: Array, free: Array, cov_type: str) -> Array:
    if cov_type != "hybrid":
        return objective.covariance(params, free, cov_type)
    covariance = objective.covariance(params, free, "oim")
    if (excess := objective.excess(params, free)) is None:
        excess = np.diag(objective.covariance(params, free, "robust")) / np.diag(covariance)
    factors = np.sqrt(np.fmax(excess, 1))
    return covariance * np.outer(factors, factors)


def covariance_of(objective: Objective, estimate: Estimate, cov_type: str) -> Array:
    """Return the covariance of all parameters; NaN for those that have no standard error."""
    layout = objective.likelihood.layout
    covariance, free = np.full((len(layout),) * 2, np.nan), ~layout.mask(estimate.without_errors)
    block = np.ix_(free, free)
    if cov_type == "posterior" and estimate.draws is not None:
        covariance[block] = _posterior_covariance(layout, estimate.draws)[block]
    elif cov_type != "none" and free.any():
        part = _at_point(objective, valid_point(objective.likelihood, estimate), free, cov_type)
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
        shocks=objective.shocks(best.params),
    )
    return replace(estimate, covariance=covariance_of(objective, estimate, cov_type))


def _intervals_hold(maximum: Estimate, checked: Array, sampler: Sampler, margin: float) -> bool:
    """Whether each checked interval holds enough of the posterior, by ``margin`` errors."""
    params, weights = sampler.weighted()
    reach = special.ndtri(0.975) * maximum.errors[checked]
    inside = np.abs(params[:, checked] - maximum.params[checked]) <= reach
    shares = weights @ inside
    errors = np.sqrt(weights**2 @ (inside - shares) ** 2)
    return bool((shares - margin * errors >= _HELD).all())


def _without_sampling(posterior: Posterior, plan: Plan) -> Draws:
    """Return the draws of a posterior that integrates all its free parameters out."""
    params = np.tile(posterior.space.params(posterior.space.lower)[0], (plan.draws, 1))
    return Draws(params, plan.draws, posterior.evaluate(params, plan.rng)[0], 0)


def _by_posterior(posterior: Posterior, found: Draws, maximum: Estimate, plan: Plan) -> Estimate:
    objective, likelihood = posterior.objective, posterior.objective.likelihood
    params, unidentified = posterior.summarize(found.values)
    free, cost = len(params) - len(maximum.fixed), likelihood.cost
    wanted = _EACH * max(free, free * (free - 1) // 3)
    count = int(np.clip(np.clip(wanted * cost, *_VALUES) // cost, *_AVERAGED))
    estimate = replace(
        maximum,
        params=likelihood.layout.with_values(params, objective.request.fixed),
        cov_type="posterior" if plan.errors else "none",
        method="bayes",
        converged=bool(found.effective >= 0.9 * EFFECTIVE * plan.draws),
        iterations=found.rounds,
        boundary=(),
        unidentified=unidentified,
        maximum=maximum.params,
        draws=found.values,
        effective=found.effective,
        evidence=found.log_evidence,
        averaged=representatives(found.values, count),
    )
    return replace(estimate, covariance=covariance_of(objective, estimate, estimate.cov_type))


def fit(
    objective: Objective, posterior_of: Callable[[list[Mode]], Posterior], plan: Plan
) -> tuple[Estimate, list[Mode]]:
    """Return the estimate, and the objective's maxima.

    Under ``"auto"`` the highest maximum stands if its normal intervals agree with the posterior,
    for the memory and the regression's slopes. Sampling goes on only while that is in doubt.
    """
    modes, layout = find_maxima(objective), objective.likelihood.layout
    if plan.method == "mle":
        return by_maximum(objective, modes, plan.cov_type if plan.errors else "none"), modes
    maximum = by_maximum(objective, modes, plan.cov_type if plan.method == "auto" else "none")
    posterior, plain = posterior_of(modes), maximum
    if not plan.errors:
        plain = replace(maximum, cov_type="none", covariance=np.full((len(layout),) * 2, np.nan))
    if not posterior.space.free.any():
        return _by_posterior(posterior, _without_sampling(posterior, plan), maximum, plan), modes
    checked = np.array([block.checked for block in layout.block_of.values()])
    checked &= ~layout.mask(maximum.fixed)
    checking = (
        maximum.converged and np.isfinite(maximum.errors[checked]).all() and plan.method == "auto"
    )
    sampler = Sampler(posterior, plan.draws, plan.rng)
    while sampler.advance():
        enough = checking and sampler.found.effective() >= _FEWEST_TO_CHECK
        if enough and _intervals_hold(maximum, checked, sampler, _CLEAR):
            return plain, modes
    if sampler.found.empty:
        if plan.method == "auto":
            return plain, modes
        raise ValueError(_NO_LIKELIHOOD)
    if checking and _intervals_hold(maximum, checked, sampler, 0):
        return plain, modes
    return _by_posterior(posterior, sampler.draws(), maximum, plan), modes
