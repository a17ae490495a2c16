"""The two ways from a request to an estimate: a maximum, or the posterior."""

from typing import Any

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_generator, as_int
from sm_longmemory.models.base.estimate import Estimate, Mode, Request
from sm_longmemory.models.base.posterior import DRAWS, EFFECTIVE, sample

__all__ = ["by_maximum", "by_posterior"]

_NO_LIKELIHOOD = (
    "No starting point has a likelihood: the fixed values or start_params leave no valid model. "
    "Change them, or give start_params that are valid."
)
# Not a small number: data simulated from the same seed would share their draws.
_SEED = 5_290_412_877


def _about(model: Any, request: Request) -> dict[str, Any]:
    fixed = tuple(name for name in model.param_names if name in request.fixed)
    return {"method": request.method, "fixed": fixed, "fitted_rows": len(model.endog)}


def by_maximum(model: Any, request: Request, cov_type: str) -> tuple[Estimate, list[Mode]]:
    """Return the highest maximum of the method's criterion, and all that were found."""
    if not (modes := model._search(request)):
        raise ValueError(_NO_LIKELIHOOD)
    best = modes[0]
    heights = [model._loglike(mode.params) if mode.llf is None else mode.llf for mode in modes]
    estimate = Estimate(
        best.params,
        cov_type,
        converged=best.converged,
        iterations=best.iterations,
        boundary=best.boundary,
        modes=np.column_stack([[mode.params for mode in modes], heights]),
        criterion=float(best.value),
        **_about(model, request),
    )
    return estimate, modes


def by_posterior(model: Any, request: Request, cov_type: Any, draws: Any, rng: Any) -> Estimate:
    """Return draws from the posterior, and their mean."""
    if request.start is not None:
        raise ValueError("method='bayes' covers the whole parameter space: leave out start_params.")
    if cov_type not in (None, "posterior", "none"):
        raise ValueError(
            f"method='bayes' takes its covariance from the draws: leave out cov_type={cov_type!r}."
        )
    count = DRAWS if draws is None else as_int(draws, "draws", 10)
    check_limit("draws", count)
    generator = as_generator(_SEED if rng is None else rng)
    found = None
    if peaks := model._peaks(request.fixed):
        posterior = model._posterior(request.fixed)
        found = sample(posterior, peaks, count, generator, rounds=request.maxiter)
    if found is None:
        raise ValueError(_NO_LIKELIHOOD)
    return Estimate(
        model._layout.with_values(found.values.mean(axis=0), request.fixed),
        cov_type or "posterior",
        converged=bool(found.effective >= 0.9 * EFFECTIVE * count),
        iterations=found.rounds,
        criterion=found.log_evidence,
        draws=found.values,
        effective=found.effective,
        **_about(model, request),
    )
