"""Detrended fluctuation analysis."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_int
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.gaussian.fractional import color
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.regression import slope_weights
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import caution, range_notes
from sm_longmemory.diagnostics._results import MemoryEstimate, Scatter
from sm_longmemory.diagnostics._series import Series, powers_of_time

__all__ = ["dfa"]

_SMALLEST, _HIGHEST_ORDER = 10, 4
# The standard error comes from so many series, which makes its own error 3%. They are at most
# this long, and hold at most so many of the largest blocks: the rest follows by scaling.
_SAMPLES, _LONGEST, _BLOCKS = 500, 1024, 8
# Blocks are detrended in runs of this many values, which stay in the cache.
_RUN = 2**15


def dfa(
    x: Table,
    *,
    sizes: Any = None,
    order: int = 1,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryEstimate:
    """Estimate d, and the Hurst exponent d + ½, by detrended fluctuation analysis.

    The demeaned series is cumulated and cut into blocks from its start, and a polynomial is removed
    from each. F is the root mean square of what is left. ``hurst`` is the slope of log F on the log
    of the block size. The precision is like that of `local_whittle`, and short memory biases it.

    Parameters
    ----------
    x : array_like
        The series, of at least 56 observations for the default sizes.
    sizes : list of int, optional
        The block sizes. The default is half an octave apart, from 10 to n/4.
    order : int, default 1
        The degree of the polynomial, up to 4. Order 2 also ignores a linear trend in the series.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is beyond
        the method's range. False gives the textbook's number, with a warning in those cases.

    Returns
    -------
    MemoryEstimate
        Its standard error is simulated, in Gaussian fractional noise with the estimated d.

    References
    ----------
    Peng, Buldyrev, Havlin, Simons, Stanley and Goldberger (1994), Physical Review E 49, 1685-1689.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import dfa
    >>> round(dfa(np.random.default_rng(0).standard_normal(10_000)).hurst, 1)
    0.5
    """
    if as_int(order, "order", 1) > _HIGHEST_ORDER:
        raise ValueError(f"order must be at most {_HIGHEST_ORDER}; got {order}.")
    series = Series(x, fourier, adapt=adapt)
    again = partial(dfa, sizes=sizes, order=order)
    sizes = _read_sizes(sizes, series.n, order)
    squares = _mean_squares(np.cumsum(series.z)[None], sizes, order)[0]
    if not squares.min() > 1e-20:
        raise ValueError(
            f"x is a straight line or a polynomial within blocks of {sizes[squares.argmin()]} "
            f"values, so order={order} leaves no fluctuation. Pass the series as it was observed."
        )
    observed, weights = np.log(squares) / 2, slope_weights(np.log(sizes))
    params = {"d": (d := float(weights @ observed) - 0.5)}
    rounded = round(20 * float(np.clip(d, -0.45, order + 0.45))) / 20
    result = MemoryEstimate(
        method="Detrended fluctuation analysis",
        name=series.name,
        nobs=series.n,
        bandwidth=len(sizes),
        _params=params,
        _cov=np.array([[_variance(series.n, tuple(sizes.tolist()), order, rounded)]]),
        _details=(("Order:", str(order)), ("Block sizes:", f"{sizes[0]} to {sizes[-1]}")),
        _scatter=Scatter(
            sizes,
            observed,
            observed.mean() + (d + 0.5) * (np.log(sizes) - np.log(sizes).mean()),
            "Fluctuation F",
            "Block size",
        ),
    )
    symptoms = range_notes(params, order + 0.5)
    if not symptoms and d >= 0.5:
        symptoms = caution(
            "out_of_range",
            f"The slope is {d + 0.5:.2f}, and one above 1 is no Hurst exponent: the series is not "
            "stationary. It still estimates d + 0.5.",
            "For prices, take returns.",
        )
    # The slope levels off at order + 1, so the limit lies a quarter below, as local Whittle's does.
    return conclude(result, series, None, again, (), symptoms, (-np.inf, order + 0.25))


def _read_sizes(sizes: Any, n: int, order: int) -> Array:
    if sizes is None:
        sizes = np.rint(_SMALLEST * 2 ** np.arange(0, np.log2(n), 0.5)).astype(int)
        if len(sizes := sizes[4 * sizes <= n]) < 2:
            raise ValueError(f"x is too short: dfa needs 56 observations; got {n}.")
        return sizes
    if np.ndim(sizes) != 1:
        raise TypeError(
            f"sizes must be a list of block sizes, such as [10, 20, 40]; got {sizes!r}."
        )
    sizes = np.unique([as_int(size, "Each of sizes", order + 2) for size in sizes])
    if len(sizes) < 2 or sizes[-1] > n:
        raise ValueError(f"sizes must hold two different sizes or more, none above n = {n}.")
    return sizes


def _mean_squares(profiles: Array, sizes: Array, order: int) -> Array:
    """Return F² for each row and each size."""
    out = np.zeros((len(profiles), len(sizes)))
    for i, size in enumerate(sizes):
        powers, count = powers_of_time(size, order), profiles.shape[1] // size
        inverse = np.linalg.solve(powers @ powers.T, powers).T
        blocks = profiles[:, : count * size].reshape(-1, size)
        sums = np.empty(len(blocks))
        for rows in batches(len(blocks), size, _RUN):
            part = blocks[rows]
            left = part @ inverse @ powers
            left -= part
            sums[rows] = np.einsum("ij,ij->i", left, left)
        out[:, i] = sums.reshape(len(profiles), count).mean(axis=1) / size
    return out


@lru_cache(maxsize=256)
def _variance(n: int, sizes: tuple[int, ...], order: int, d: float) -> float:
    """Return the slope's variance. Fractional noise looks the same at every scale."""
    given, length = np.array(sizes), min(n, _BLOCKS * sizes[-1])
    shrink = max(length / _LONGEST, 1)
    scaled = np.maximum((given / shrink).astype(int), 1)
    # Blocks that shrink to a few values are so many that their own errors are nearly independent.
    small = scaled < (2 * order + 4) * (shrink > 1)
    whole = int(np.floor(d + 0.5 + 1e-9))
    shocks = np.random.default_rng(0).standard_normal((_SAMPLES, int(length / shrink)))
    paths = color(ArfimaFilter(max(d - whole, -0.49)), shocks)
    for _ in range(whole + 1):
        paths = np.cumsum(paths - paths.mean(axis=1, keepdims=True), axis=1)
    logs, weights = (
        np.log(_mean_squares(paths, scaled[~small], order)) / 2,
        slope_weights(np.log(given)),
    )
    smallest, first = logs[:, 0].var(), given[~small][0]
    rest = smallest * np.sum(weights[small] ** 2 * given[small] / first)
    return float((np.var(logs @ weights[~small]) + rest) * length / n)
