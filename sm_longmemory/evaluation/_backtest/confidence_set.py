"""The model confidence set, by arch."""

import numpy as np

from sm_longmemory._numerics.arrays import Array

__all__ = ["confidence_pvalues"]


def confidence_pvalues(
    losses: Array, block_size: int, repetitions: int, rng: np.random.Generator
) -> Array:
    """Return the p-value of each column of losses; NaN with fewer than two blocks of rows."""
    try:
        from arch.bootstrap import MCS
    except ImportError as error:
        raise ImportError(
            "The model confidence set needs arch. Install sm_longmemory with its 'arch' extra "
            '(in its folder: pip install ".[arch]"), or run: pip install arch'
        ) from error

    finite = np.isfinite(losses).all(axis=0)
    if len(losses) <= 2 * block_size or not finite.any():
        return np.full(finite.shape, np.nan)
    # MCS divides by the spread of each difference, so models with the same losses enter once.
    distinct, places = np.unique(losses[:, finite], axis=1, return_inverse=True)
    found, pvalues = np.ones(1), np.zeros(finite.shape)
    if distinct.shape[1] > 1:
        # The p-values do not depend on the size.
        test = MCS(distinct / np.abs(distinct).max(), 0.05, repetitions, block_size, seed=rng)
        test.compute()
        found = test.pvalues.sort_index().to_numpy()[:, 0]
    pvalues[finite] = found[places.ravel()]
    return pvalues
