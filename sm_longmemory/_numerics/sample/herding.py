"""A few draws that stand for many."""

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array

__all__ = ["representatives"]


def _decorrelated(values: Array) -> Array:
    """Return the uncorrelated columns of unit variance that lie nearest to the given ones."""
    standardized = (values - values.mean(axis=0)) / values.std(axis=0)
    left, sizes, right = np.linalg.svd(standardized, full_matrices=False)
    kept = sizes > 1e-6 * sizes[0]
    return np.sqrt(len(values)) * left[:, kept] @ right[kept]


def _features(draws: Array) -> Array:
    """Return the centred values, normal scores and products of scores.

    They are decorrelated, since a forecast may rest on the difference of two parameters that move
    together, such as φ and β.
    """
    ranks = np.argsort(np.argsort(draws, axis=0, kind="stable"), axis=0)
    scores = _decorrelated(special.ndtri((ranks + 0.5) / len(draws)))
    first, second = np.triu_indices(size := scores.shape[1], m=size)
    pairs = (first == second) | (size <= 12)
    products = scores[:, first[pairs]] * scores[:, second[pairs]]
    features = np.hstack([scores, np.clip(_decorrelated(draws), -4, 4), products / 2])
    return features - features.mean(axis=0)


def representatives(draws: Array, count: int) -> Array:
    """Return the row numbers of a few draws, whose first two moments are nearly those of all.

    Each is chosen to offset the error of those before it (Chen, Welling and Smola 2010). Left to
    itself that rule shuns the tails, so each comes from a shell of its own, from the outside in.
    """
    if len(draws) <= count or not (varying := np.ptp(draws, axis=0) > 0).any():
        return np.arange(min(count, len(draws)))
    features = _features(draws[:, varying])
    sizes, error, rows = np.sum(features**2, axis=1) / 2, np.zeros(features.shape[1]), []
    order = np.argsort(-sizes, kind="stable")
    for shell in np.split(order, np.arange(1, count) * len(draws) // count):
        rows.append(row := shell[np.argmin(sizes[shell] + features[shell] @ error)])
        error += features[row]
    # The draws come in random order, which serves a simulation with fewer paths than these.
    return np.sort(rows)
