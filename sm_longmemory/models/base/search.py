"""Local maxima of a criterion, and the record of a fit."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.ascent import Objective, ascend
from sm_longmemory.models.base.parameters import Layout, Space

__all__ = ["Criterion", "Estimate", "Mode", "Request", "climb", "distinct", "in_box"]

# From all parameters to the value and its gradient in all of them; -inf where there is none.
Criterion = Callable[[Array], tuple[float, Array]]

# Two maxima closer than this in every coordinate of the box are one.
_SAME_POINT = 5e-3
# So are two of equal height on one flat ridge.
_SAME_VALUE, _SAME_RIDGE = 1e-4, 0.1


@dataclass(frozen=True)
class Request:
    """What `fit` was asked for. With a ``start``, the search is local."""

    method: str
    fixed: Mapping[str, float]
    start: Array | None
    maxiter: int


@dataclass(frozen=True)
class Mode:
    """A local maximum. ``value`` is the method's own criterion, ``llf`` the likelihood if known."""

    params: Array
    value: float
    converged: bool = True
    iterations: int = 0
    edge: tuple[str, ...] = ()
    llf: float | None = None


@dataclass(frozen=True)
class Estimate:
    """All that results hold beside their model. It is plain state, and is saved as it stands.

    ``method`` is None for parameters that were given. ``modes`` has a row for each maximum: the
    parameters, then the log-likelihood. ``covariance`` is None until it has been computed.
    """

    params: Array
    cov_type: str
    method: str | None = None
    fixed: tuple[str, ...] = ()
    converged: bool = True
    iterations: int = 0
    edge: tuple[str, ...] = ()
    modes: Array | None = None
    covariance: Array | None = None
    notes: tuple[str, ...] = field(default=())


def in_box(criterion: Criterion, space: Space) -> Objective:
    """Return the criterion as a function of the box's coordinates."""

    def objective(x: Array) -> tuple[float, Array]:
        params, jacobian = space.params(x)
        if space.feasible(params):
            value, gradient = criterion(params)
            if np.isfinite(value):
                gradient = gradient[space.free] @ jacobian
                if np.isfinite(gradient).all():
                    return value, gradient
        return -np.inf, x

    return objective


def climb(
    criterion: Criterion,
    space: Space,
    start: Array,
    maxiter: int,
    *,
    information: Array | None = None,
    **options: Any,
) -> Mode:
    """Climb from the parameters ``start`` to a local maximum.

    ``information``, a positive definite guess at the negative Hessian in all parameters, saves
    measuring one. Other options go to `ascend`.
    """
    x = space.coordinates(start)
    if information is not None:
        jacobian = space.params(x)[1]
        options["curvature"] = jacobian.T @ information[space.free][:, space.free] @ jacobian
    # Trial points may overflow; they count as infeasible.
    with np.errstate(all="ignore"):
        top = ascend(
            in_box(criterion, space), x, space.lower, space.upper, maxiter=maxiter, **options
        )
    params = space.params(top.x)[0]
    return Mode(params, top.value, top.converged, top.iterations, space.edge(top.x))


def distinct(modes: Iterable[Mode], layout: Layout) -> list[Mode]:
    """Return the different maxima, best first. A failed climb stays only if it is the best."""
    space = Space(layout, {})
    kept: list[tuple[Mode, Array]] = []
    for mode in sorted((m for m in modes if np.isfinite(m.value)), key=lambda m: -m.value):
        x = space.coordinates(mode.params)
        for i, (other, y) in enumerate(kept):
            level = other.value - mode.value < _SAME_VALUE
            if np.abs(x - y).max() < (_SAME_RIDGE if level else _SAME_POINT):
                if level and mode.converged and not other.converged:
                    kept[i] = mode, x
                break
        else:
            if mode.converged or not kept:
                kept.append((mode, x))
    return [mode for mode, _ in kept]
