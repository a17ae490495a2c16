"""The two ways from a request to an estimate: a maximum, or the posterior."""

from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_generator, as_int
from sm_longmemory._estimation.estimate import Estimate, Mode, Request
from sm_longmemory._estimation.parameters import Space
from sm_longmemory._estimation.progress import following
from sm_longmemory._estimation.sampler import DRAWS, EFFECTIVE, sample
from sm_longmemory._estimation.search import distinct
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note, announce

__all__ = ["by_maximum", "by_posterior", "with_all_modes"]

_NO_LIKELIHOOD = (
    "No starting point has a likelihood: the fixed values or start_params leave no valid model. "
    "Change them, or give start_params that are valid."
)
_HIGHER = (
    "The second row of results.modes is a higher maximum than the fit's. To report it, pass its "
    "parameters as start_params."
)
_LEVEL = 1e-3
# Not a small number: data simulated from the same seed would share their draws.
_SEED = 5_290_412_877


def _about(model: Any, request: Request) -> dict[str, Any]:
    fixed = tuple(name for name in model.param_names if name in request.fixed)
    return {"method": request.method, "fixed": fixed, "fitted_rows": len(model.endog)}


def _table(model: Any, modes: list[Mode]) -> Array:
    heights = [model._loglike(mode.params) if mode.llf is None else mode.llf for mode in modes]
    return np.column_stack([[mode.params for mode in modes], heights])


def by_maximum(model: Any, request: Request, cov_type: str, modes: list[Mode]) -> Estimate:
    """Return the highest of the maxima that a search has found."""
    if not modes:
        raise ValueError(_NO_LIKELIHOOD)
    best = modes[0]
    return Estimate(
        best.params,
        cov_type,
        converged=best.converged,
        iterations=best.iterations,
        boundary=best.boundary,
        modes=_table(model, modes),
        criterion=float(best.value),
        pending=replace(request, thorough=True) if best.hasty else None,
        **_about(model, request),
    )


def with_all_modes(model: Any, estimate: Estimate) -> Estimate:
    """Return the estimate with the lower maxima that its fit left unfinished."""
    request, table, value = estimate.pending, estimate.modes, estimate.criterion
    if request is None or table is None or value is None:
        return estimate
    with following(f"Listing the lower maxima of {model.title}", False):
        found = model._search(request)
    own = Mode(estimate.params, value, llf=table[0, -1])
    # Rounding error must not put the same maximum before the fit's own.
    found = [replace(m, value=m.value - _LEVEL) for m in found]
    modes = distinct([own, *found], Space(model._layout, request.fixed))
    notes = announce([] if modes[0] is own else [Note(_HIGHER, EstimationWarning)])
    table = _table(model, [own, *(mode for mode in modes if mode is not own)])
    return replace(estimate, modes=table, pending=None, notes=estimate.notes + notes)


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
