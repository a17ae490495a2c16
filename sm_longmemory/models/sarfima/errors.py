"""The standardized errors of a SARFIMA, and by how much they widen its standard errors."""

import numpy as np

from sm_longmemory._estimation.sandwich import Excess, scale_excess, white_excess
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, convolve, spread
from sm_longmemory.models.sarfima.data import Data
from sm_longmemory.models.sarfima.forecast import Conditional

__all__ = ["excess_of", "standardized_errors"]


def standardized_errors(data: Data, params: Array) -> Array:
    """Return the differences' one-step errors with a mean square of 1, and zero at the gaps.

    The gaps are at their expected values, which is far quicker than an exact filter.
    """
    state, pattern = Conditional(data, params), data.pattern
    observed = state.bridged if data.many_gaps else state.observed
    errors = observed.toeplitz.innovations(pattern.difference(observed.complete(state.levels)))
    errors /= np.sqrt(observed.toeplitz.variances)
    errors[pattern.pivots] = 0
    return errors / (np.sqrt(errors @ errors / pattern.count) or 1)


def excess_of(data: Data, params: Array, free: Array, errors: Array) -> Excess:
    """Return the sandwich's variances over the information's, for all the parameters.

    The errors' derivatives are those of an infinite past, which are filters of the errors
    themselves. The trend keeps the information's variance: a few early errors decide its sandwich.
    """
    spec, arfima, n = data.spec, data.spec.arfima(params), len(errors)
    rows = (
        list(arfima.inverse().filter(data.x[free[spec.regression_slice]]))
        if free[spec.regression_slice].any()
        else []
    )
    of_filter = []
    for memory in spec.factors:
        # The coefficients of log(1 - L) are -1/j.
        weights = np.append(0, 1 / np.arange(1, -(-n // memory.factor.lag)))
        of_filter.append(convolve(spread(weights, memory.factor.lag, n), errors))
    angles = 2 * np.pi * np.arange(n) / arfima.cycles[:, None]
    # Those of a cycle's factor are -2·cos(jω)/j, and their slopes in ω are 2·sin(jω).
    of_filter += [convolve(np.append(0, np.cos(a[1:]) / np.arange(1, n)), errors) for a in angles]
    unknown = [cycle.period is None for cycle in spec.cycles]
    of_filter += [convolve(np.sin(a), errors) for a in angles[unknown]]
    for name, block in spec.polynomials.items():
        source = arma_filter(np.ones(1), getattr(arfima, name), errors, block.period)
        of_filter += [np.pad(source, (lag, 0))[:n] for lag in block.side[1]]
    rows += [row for row, used in zip(of_filter, free[spec.filter_slice], strict=True) if used]
    seen = np.ones(n, dtype=bool)
    seen[data.pattern.pivots] = False
    squares, table = errors[seen] ** 2, np.array([[1.0], [0.0]]).repeat(len(params), axis=1)
    if rows:
        table[:, np.flatnonzero(free[:-1])] = white_excess(np.array(rows)[:, seen], squares)
    table[:, -1:] = scale_excess(squares)
    table[0, : len(spec.powers)] = 1
    table[0, : len(data.names)][[name == data.constant for name in data.names]] = 1
    return Excess(*table)
