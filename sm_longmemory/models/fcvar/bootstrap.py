"""The wild bootstrap of the rank statistic."""

import copy
from typing import cast

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.warning import silenced
from sm_longmemory.models.fcvar.dynamics import paths
from sm_longmemory.models.fcvar.model import FCVAR
from sm_longmemory.models.fcvar.results import FCVARResults
from sm_longmemory.models.fcvar.scan import grid_axes, peaks, refined, scan
from sm_longmemory.models.fcvar.specification import Specification
from sm_longmemory.models.fcvar.surplus_lags import lags_needed, preferred

__all__ = ["RankBootstrap", "rank_statistics"]


def _chosen_height(spec: Specification, axes: list[Array], heights: Array) -> float:
    places = peaks(heights)
    llf = heights[tuple(places.T)]
    interior = np.all((places > 0) & (places < np.array(heights.shape) - 1), axis=1)
    place = places[preferred(spec, llf, axes[-1][places[:, -1]], interior)]
    # The top lies between the points even of the finer grid.
    near = tuple(slice(max(i - 2, 0), i + 3) for i in place)
    return refined([a[part] for a, part in zip(axes, near, strict=True)], heights[near])[1].max()


def rank_statistics(spec: Specification, samples: Array) -> Array:
    """Return the likelihood ratio of the model's rank against full rank, for many samples at once.

    The maxima are read off a spline through the grid, and chosen as the default fit chooses them.
    """
    full = copy.copy(spec)
    full.free_b = not spec.equal_db
    axes = grid_axes(full, {}, dense=True)
    with np.errstate(all="ignore"):
        llf = scan(full, samples, axes, [spec.rank, spec.series])[0]
    finite = np.isfinite(llf).reshape(2, len(samples), -1).all(axis=(0, 2))
    fine, heights = refined(axes, llf[:, finite])
    null, free = (np.array([_chosen_height(spec, fine, h) for h in rank]) for rank in heights)
    return np.maximum(2 * (free - null), 0)


def _without_surplus_lags(results: FCVARResults) -> FCVARResults:
    """Return the fit with the fewest lags that a likelihood ratio does not reject.

    Lags that fit noise take b towards zero, and samples from that fit have too large statistics.
    """
    spec, simplest = results._spec, results
    for dropped in range(1, spec.lags + 1):
        with silenced():
            model = cast(FCVAR, results.model).clone(k_ar_diff=spec.lags - dropped)
            smaller = model.fit(cov_type="none")
        if lags_needed(spec, dropped, results.llf - smaller.llf):
            break
        simplest = smaller
    return simplest


class RankBootstrap:
    """Draws from a fit, with its residuals under random signs. Their variance may thus change."""

    def __init__(self, results: FCVARResults) -> None:
        self._spec, results = results._spec, _without_surplus_lags(results)
        self._matrices = results._matrices
        likelihood, initial = results._fcvar, self._spec.initial
        self._past = likelihood.x.T[:initial] + likelihood.centre
        self._errors = results._residuals[initial:] - results._residuals[initial:].mean(axis=0)

    def samples(self, count: int, rng: np.random.Generator) -> Array:
        """Return samples, each with a row for each series."""
        signs = rng.choice([-1.0, 1.0], (len(self._errors), 1, count))
        later = paths(self._matrices, self._past, self._errors[..., None] * signs)
        return np.concatenate([np.repeat(self._past[..., None], count, axis=2), later]).T.copy()

    def statistics(self, count: int, seed: int) -> Array:
        """Return the statistics of so many samples, without any that an explosion has spoilt."""
        try:
            with np.errstate(all="ignore"):
                return rank_statistics(self._spec, self.samples(count, np.random.default_rng(seed)))
        except np.linalg.LinAlgError:
            return np.zeros(0)
