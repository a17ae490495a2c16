"""How the default fit guards against lags that stand in for the memory."""

import copy
from collections.abc import Iterator

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.fcvar.scan import nearest, refined, scan
from sm_longmemory.models.fcvar.specification import Specification

__all__ = ["DROP", "lags_needed", "memory_limits", "preferred"]

# How far a profile log-likelihood has fallen at the ends of a 95% interval.
DROP = special.chdtri(1, 0.05) / 2
# The level at which a likelihood ratio rejects a lower maximum, and a model with fewer lags.
# ``tests/studies/fcvar.py`` measures the coverage that it gives.
_LEVEL = 0.01


def preferred(spec: Specification, llf: Array, b: Array, interior: Array) -> int:
    """Return the maximum with the largest b among those that a likelihood ratio does not reject.

    A model without lags at (d, b) equals one with a lag at (d - b/2, b/2), so a surplus lag makes
    a second maximum at a smaller b. Both nest the model without that lag. The false one therefore
    leads by no more than its p² coefficients gain by chance, which is half a χ²(p²).
    """
    margin = special.chdtri(spec.series**2, _LEVEL) / 2 if spec.lags else 0.0
    highest = int(llf.argmax())
    allowed = interior & (llf >= llf[highest] - margin)
    allowed[highest] = True
    return int(np.where(allowed, b, -np.inf).argmax())


def lags_needed(spec: Specification, dropped: int, loss: float) -> bool:
    """Whether a likelihood ratio rejects the model without so many lags, which loses so much."""
    return bool(2 * loss > special.chdtri(dropped * spec.series**2, _LEVEL))


def memory_limits(
    spec: Specification, values: Array, axes: list[Array], llf: Array, params: Array
) -> Iterator[tuple[int, list[float]]]:
    """Yield points of d and b that a 95% interval must reach, each with the axis of that interval.

    They are the limits of the profile likelihood, given as ``llf`` on a grid. A surplus lag pulls
    the estimate about by more than the profile shows, so the limits of the models with fewer lags
    count too, until one is rejected. Where one is not, it explains any separate maximum below the
    estimate, and the interval leaves that out.
    """
    fine, heights = refined(axes, llf)
    here = nearest(fine, params)
    level = heights[here]
    own, nested = heights >= level - DROP, np.zeros(heights.shape, dtype=bool)
    for dropped in range(1, spec.lags + 1):
        smaller = copy.copy(spec)
        smaller.lags -= dropped
        lower = refined(axes, scan(smaller, values[None], axes, [spec.rank])[0][0, 0])[1]
        if lags_needed(spec, dropped, level - lower.max()):
            break
        nested |= lower >= lower.max() - DROP
    for i, start in enumerate(here):
        rows = np.moveaxis(heights, i, 0).reshape(len(fine[i]), -1)
        profile, low = rows.max(axis=1), max(start - 1, 0)
        while low and level - DROP <= profile[low - 1] <= profile[low]:
            low -= 1
        low = min(low, np.nonzero(nested if nested.any() else own)[i].min())
        for end in (np.nonzero(own | nested)[i].max(), low):
            point = [axis[rows[end].argmax() % len(axis)] for axis in fine]
            point[i] = fine[i][end]
            yield i, point
