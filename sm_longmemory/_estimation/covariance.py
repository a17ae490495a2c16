"""Covariances of estimates from the curvature and the scores of a criterion."""

from collections.abc import Callable

import numpy as np

from sm_longmemory._estimation.parameters import Layout
from sm_longmemory._numerics.arrays import Array

__all__ = [
    "COV_TYPES",
    "combine",
    "differences",
    "hessian_of",
    "invert",
    "product",
    "second_differences",
]

COV_TYPES = {
    "oim": "observed information",
    "opg": "outer product of gradients",
    "robust": "sandwich",
    "hybrid": "observed information, widened where the sandwich is wider",
    "none": "not computed",
}

# On the correlation scale: the least eigenvalue that counts, and the least share in a lost one.
_FLAT = 1e-12
_INVOLVED = 1e-2


def differences(
    function: Callable[[Array], Array | float | None],
    params: Array,
    steps: Array,
    free: Array,
    known: float | None = None,
) -> Array:
    """Return the derivative of ``function``, with a column for each free parameter.

    Differences are central. They are one-sided if the value at ``params`` is ``known``, and where
    ``function`` returns None on the other side.
    """
    columns = []
    for i in np.flatnonzero(free):
        sides: list[tuple[float, Array | float]] = [] if known is None else [(params[i], known)]
        for shift in (steps[i], -steps[i], 0.0):
            point = params.copy()
            point[i] += shift
            with np.errstate(all="ignore"):
                value = function(point)
            if value is not None:
                sides.append((point[i], value))
            if len(sides) == 2:
                columns.append((sides[0][1] - sides[1][1]) / (sides[0][0] - sides[1][0]))
                break
        else:
            columns.append(np.full_like(sides[0][1] if sides else params, np.nan))
    return np.column_stack(columns)


def hessian_of(
    criterion: Callable[[Array], tuple[float, Array]],
    layout: Layout,
    params: Array,
    free: Array,
) -> Array:
    """Return the free parameters' columns of a criterion's Hessian, by differencing its score."""

    def gradient(point: Array) -> Array | None:
        if layout.violation(point):
            return None
        value, slopes = criterion(point)
        return slopes if np.isfinite(value) else None

    columns = differences(gradient, params, layout.steps(params), free)
    columns[free] = (columns[free] + columns[free].T) / 2
    return columns


def second_differences(
    function: Callable[[Array], float], layout: Layout, params: Array, free: Array
) -> Array:
    """Return a smooth function's Hessian in the free parameters from its values alone."""
    moves, value = np.diag(10 * layout.steps(params))[free], function(params)

    def bend(move: Array) -> float:
        # Beside a bound the three points lie on one side.
        sides = [s for s in (1, -1) if not layout.violation(params + s * move)]
        if len(sides) == 2:
            return function(params + move) + function(params - move) - 2 * value
        move = move * (sides[0] if sides else np.nan)
        return (
            function(params + 2 * move) - 2 * function(params + move) + value if sides else np.nan
        )

    out = np.diag([bend(move) for move in moves])
    for i, j in zip(*np.triu_indices(len(moves), 1), strict=True):
        out[i, j] = out[j, i] = (bend(moves[i] + moves[j]) - out[i, i] - out[j, j]) / 2
    return out / np.outer(moves.sum(axis=1), moves.sum(axis=1))


def invert(information: Array) -> Array:
    """Invert an information matrix, with NaN for the parameters that it does not determine."""
    diagonal = np.diag(information)
    usable = np.isfinite(diagonal) & (diagonal > 0)
    usable &= np.isfinite(information[:, usable]).all(axis=1)
    units = np.sqrt(diagonal[usable])
    block = information[usable][:, usable] / units / units[:, None]
    values, vectors = np.linalg.eigh((block + block.T) / 2)
    good = values > _FLAT
    part = (vectors[:, good] / values[good]) @ vectors[:, good].T / units / units[:, None]
    lost = (np.abs(vectors[:, ~good]) > _INVOLVED).any(axis=1)
    part[lost] = part[:, lost] = np.nan
    inverse = np.full(information.shape, np.nan)
    inverse[np.ix_(usable, usable)] = part
    return inverse


def product(left: Array, covariance: Array, right: Array) -> Array:
    """Return left·covariance·right', NaN only where an unknown variance is really used."""
    unknown = np.isnan(np.diag(covariance))
    out = np.array(left @ np.nan_to_num(covariance) @ right.T)
    touched = np.logical_or.outer(
        (left[..., unknown] != 0).any(axis=-1), (right[..., unknown] != 0).any(axis=-1)
    )
    return np.where(touched, np.nan, out)


def combine(cov_type: str, information: Callable[[], Array], scores: Callable[[], Array]) -> Array:
    """Return a covariance of the given type, computing only the ingredients that it needs."""
    if cov_type == "oim":
        return invert(information())
    rows = scores()
    if cov_type == "opg":
        return invert(rows.T @ rows)
    bread = invert(information())
    known = np.nan_to_num(bread)
    with np.errstate(over="ignore", invalid="ignore"):
        sandwich = known @ (rows.T @ rows) @ known
    return np.where(np.isnan(bread) | np.isinf(sandwich), np.nan, sandwich)
