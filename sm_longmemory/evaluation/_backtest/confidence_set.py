"""The model confidence set, by arch."""

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.evaluation._backtest.persistence import persistent_pvalue
from sm_longmemory.evaluation._backtest.scores import equal_accuracy

__all__ = ["confidence_pvalues"]

# The rule for the block needs more origins than this.
_FEWEST = 10


def _pairwise_pvalues(losses: Array, overlap: int, block_size: int) -> Array:
    """Return each model's least Diebold-Mariano p-value against a better one, if losses persist.

    Šidák's rule allows for all the pairs among it and those better ones. If most pairs persist, the
    rest are taken to do so too: the least p-value is that of a pair which hides it.
    """
    order, span = np.argsort(losses.mean(axis=0)), overlap + 1
    pairs = [(losses[:, [model]] - losses[:, order[:rank]]).T for rank, model in enumerate(order)]
    known = bool(np.mean([persistent_pvalue(x, span) > 0 for x in np.vstack(pairs)]) > 0.5)
    pvalues = np.zeros(len(order))
    # Independent losses seldom get a longer block than this.
    if block_size <= len(losses) ** 0.25 and not known:
        return pvalues
    for model, own in zip(order[1:], pairs[1:], strict=True):
        least = min(
            max(equal_accuracy(x, overlap)[1], persistent_pvalue(x, span, known=known)) for x in own
        )
        pvalues[model] = 1 - (1 - least) ** (len(own) * (len(own) + 1) / 2)
    return pvalues


def confidence_pvalues(
    losses: Array, overlap: int, block_size: int | None, repetitions: int, rng: np.random.Generator
) -> Array:
    """Return the p-value of each column of losses; NaN with no more than two blocks of rows.

    Without a ``block_size``, it is Politis and White's. No block is long enough for losses that
    persist, as they do in this field, so the p-values are then at least the pairwise ones.
    """
    try:
        from arch.bootstrap import MCS, optimal_block_length
    except ImportError as error:
        raise ImportError(
            "The model confidence set needs arch. Install sm_longmemory with its 'arch' extra "
            '(in its folder: pip install ".[arch]"), or run: pip install arch'
        ) from error

    n, finite = len(losses), np.isfinite(losses).all(axis=0)
    if n <= 2 * (block_size or max(overlap + 1, _FEWEST // 2)) or not finite.any():
        return np.full(finite.shape, np.nan)
    # MCS divides by the spread of each difference, so models with the same losses enter once.
    distinct, places = np.unique(losses[:, finite], axis=1, return_inverse=True)
    found, pvalues = np.ones(1), np.zeros(finite.shape)
    if distinct.shape[1] > 1:
        distinct, size = distinct / np.abs(distinct).max(), block_size
        if size is None:
            pairs = np.delete(distinct - distinct[:, [best := distinct.mean(0).argmin()]], best, 1)
            with np.errstate(all="ignore"):
                optimal = np.nan_to_num(optimal_block_length(pairs)["stationary"]).max()
            size = max(int(np.ceil(optimal)), overlap + 1)
        # The p-values do not depend on the level.
        test = MCS(distinct, 0.05, repetitions, size, seed=rng)
        test.compute()
        found = test.pvalues.sort_index().to_numpy()[:, 0]
        if block_size is None:
            found = np.fmax(found, _pairwise_pvalues(distinct, overlap, size))
    pvalues[finite] = found[places.ravel()]
    return pvalues
