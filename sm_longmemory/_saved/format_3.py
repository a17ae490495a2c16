"""From format 3, which held only the number of the draws that predictions average over."""

import numpy as np
from scipy import special

from sm_longmemory._data.aliases import State
from sm_longmemory._numerics.arrays import Array

__all__ = ["from_format_3"]


def _chosen(draws: Array, count: int) -> Array:
    """Return the rows that those releases took. This rule must never follow today's."""
    if len(draws) <= count or not (varying := np.ptp(draws, axis=0) > 0).any():
        return np.arange(min(count, len(draws)))
    ranks = np.argsort(np.argsort(draws[:, varying], axis=0, kind="stable"), axis=0)
    scores = special.ndtri((ranks + 0.5) / len(draws))
    values = (draws - draws.mean(axis=0))[:, varying] / draws[:, varying].std(axis=0)
    first, second = np.triu_indices(size := scores.shape[1], m=size)
    pairs = (first == second) | (size <= 12)
    products = scores[:, first[pairs]] * scores[:, second[pairs]]
    features = np.hstack([scores, np.clip(values, -4, 4), products / 3])
    features -= features.mean(axis=0)
    costs, rows = np.sum(features**2, axis=1) / 2, []
    for _ in range(count):
        rows.append(row := int(costs.argmin()))
        costs += features @ features[row]
        costs[row] = np.inf
    return np.array(rows)


def from_format_3(state: State) -> None:
    """Write out which draws they were, so that the results keep their forecasts."""
    if (estimate := state["estimate"]) is not None:
        draws = estimate["draws"]
        estimate["averaged"] = None if draws is None else _chosen(draws, estimate["averaged"])
