"""The profile likelihood on a grid of d and b."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy import interpolate, ndimage

from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory.models.fcvar.filters import Reduced, filter_weights, filtered, reduced
from sm_longmemory.models.fcvar.regression import best_level
from sm_longmemory.models.fcvar.specification import RANGE, Specification

__all__ = ["grid_axes", "nearest", "peaks", "refined", "scan"]

# Points along d = b, and along each of d and b if both are free. They are even in the square
# root, since maxima lie closer together near zero.
_POINTS = (20, 13)
# Into how many parts a spline divides each step of the grid, in the same two cases.
_PARTS = (40, 10)
# The filtered values that are held at once.
_VALUES = 2**18


def grid_axes(spec: Specification, fixed: Fixed, *, dense: bool = False) -> list[Array]:
    """Return the values to try for d and any free b. A ``dense`` plane has the line's steps."""
    names = "db"[: 1 + spec.free_b]
    count = _POINTS[not dense and sum(name not in fixed for name in names) > 1]
    line = np.round(np.linspace(RANGE[0] ** 0.5, RANGE[1] ** 0.5, count) ** 2, 6)
    return [np.array([fixed[name]]) if name in fixed else line for name in names]


def scan(
    spec: Specification, values: Array, axes: Sequence[Array], ranks: Sequence[int]
) -> tuple[Array, Array]:
    """Return the log-likelihood and μ, by rank, sample and point of the grid.

    The axes of ``values`` are the sample, the series and time.
    """
    samples, p, n = values.shape
    points, centre = list(product(*axes)), values[..., 0]
    x = (values - centre[..., None])[:, None]
    llf = np.empty((len(ranks), samples, len(points)))
    mu = np.empty((*llf.shape, p))
    for part in batches(len(points), samples * (p + 1) * (spec.lags + 2) * n, _VALUES):
        weights = np.array([filter_weights(at[0], at[-1], spec.lags, n) for at in points[part]])
        blocks, ones, count = reduced(filtered(weights, x), spec.initial)
        data = Reduced(np.concatenate(blocks), np.concatenate(ones), count)
        shift = np.repeat(centre, len(weights), axis=0)
        level = 0 * shift if spec.deterministic == "level" else -shift
        for i, rank in enumerate(ranks):
            heights, level = best_level(spec, data, rank, level)
            llf[i, :, part] = heights.reshape(samples, -1)
            mu[i, :, part] = (level + shift).reshape(samples, -1, p)
    shape = (len(ranks), samples, *map(len, axes))
    return llf.reshape(shape), mu.reshape(*shape, p)


def refined(axes: Sequence[Array], heights: Array) -> tuple[list[Array], Array]:
    """Return a finer grid, and a spline through the heights, whose last axes are the grid's."""
    fine, parts = list(axes), _PARTS[sum(len(axis) > 1 for axis in axes) > 1]
    for i, axis in enumerate(axes):
        if len(axis) > 1:
            fine[i] = np.linspace(axis[0] ** 0.5, axis[-1] ** 0.5, parts * (len(axis) - 1) + 1) ** 2
            spline = interpolate.CubicSpline(np.sqrt(axis), heights, axis=i - len(axes))
            heights = spline(np.sqrt(fine[i]))
    return fine, heights


def peaks(heights: Array) -> Array:
    """Return the positions of the local maxima of a grid, highest first, one in each row."""
    found = heights == ndimage.maximum_filter(heights, 3, mode="nearest")
    return np.argwhere(found)[np.argsort(-heights[found], kind="stable")]


def nearest(axes: Sequence[Array], memory: Array | Sequence[float]) -> tuple[int, ...]:
    """Return the position of the grid's nearest point to d and b, with which ``memory`` begins."""
    return tuple(int(np.abs(axis - memory[i]).argmin()) for i, axis in enumerate(axes))
