"""The R/S estimator."""

from functools import partial

import numpy as np

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_choice
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._calibrated.rescaled_range import (
    DEVIATIONS,
    EXPECTED,
    LENGTHS,
    MEMORIES,
    SPREAD_MEMORIES,
)
from sm_longmemory.diagnostics._checks import BandwidthError, as_period, caution, range_notes
from sm_longmemory.diagnostics._estimators.regression import REGRESSIONS
from sm_longmemory.diagnostics._numerics import rescaled_range as ranges
from sm_longmemory.diagnostics._results import MemoryEstimate, Scatter
from sm_longmemory.diagnostics._series import Series

__all__ = ["SHORTEST", "rescaled_range"]

# This gives five block sizes.
SHORTEST = 64


def rescaled_range(
    x: Table,
    *,
    regression: str = "ols",
    period: int | None = None,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryEstimate:
    """Estimate d, and the Hurst exponent d + ½, from the growth of the rescaled range R/S.

    It regresses the mean of log R/S over blocks on the log of their size, for sizes from 8 to
    n/2. That slope is biased: 0.57 for 1,000 values of white noise, where H is 0.5. So the
    estimate is the d at which Gaussian fractional noise of this length has the same slope on
    average. Short memory still biases it, and it cannot follow a d far above ½.

    Parameters
    ----------
    x : array_like
        The series, of at least 64 observations (64 periods, with ``period``).
    regression : {"ols", "lts", "mm"}, default "ols"
        Least squares, least trimmed squares or MM.
    period : int, optional
        Estimate the seasonal D, taking d to be 0. Each season is then a series of its own, with
        memory D, and their R/S are pooled.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is beyond
        the method's range. False gives the textbook's number, with a warning in those cases.

    Returns
    -------
    MemoryEstimate

    See Also
    --------
    lo_test : With ``lags=0``, the R/S of the whole series over √n.

    References
    ----------
    Lopes (2008), Long-range dependence in mean and volatility: models, estimation and
    forecasting, section 4.4.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import rescaled_range
    >>> noise = np.random.default_rng(0).standard_normal(10_000)
    >>> round(rescaled_range(noise).hurst, 1)
    0.5
    """
    line = REGRESSIONS[as_choice(regression, "regression", REGRESSIONS)]
    seasons = 1 if period is None else as_period(period)
    series = Series(x, fourier, period, adapt=adapt)
    z = series.z
    length = len(z) // seasons
    if length < SHORTEST:
        raise BandwidthError(
            f"x is too short: R/S needs {SHORTEST * seasons} observations; got {len(z)}."
        )
    sizes = ranges.block_sizes(length)
    observed, notes = _mean_log_ranges([z[i::seasons] for i in range(seasons)], sizes)
    d, fitted = ranges.match_memory(
        sizes, observed, np.array(MEMORIES), np.array(EXPECTED), line.fit
    )

    by_length = [np.interp(d, SPREAD_MEMORIES, row) for row in DEVIATIONS[regression]]
    deviation = np.interp(np.log(length), np.log(LENGTHS), by_length)
    params = {"d" if period is None else "D": d}
    details = [
        ("Regression:", line.label),
        ("Block sizes:", f"{sizes[0]} to {sizes[-1]}"),
        ("Uncorrected slope:", f"{line.fit(np.log(sizes)[:, None], observed)[1]:.4f}"),
    ]
    if period is not None:
        details.append(("Period:", str(seasons)))
    result = MemoryEstimate(
        method="Rescaled range",
        name=series.name,
        nobs=len(z),
        bandwidth=len(sizes),
        _params=params,
        _cov=np.array([[(deviation * ranges.slope_unit(sizes, len(z))) ** 2]]),
        _details=tuple(details),
        _scatter=Scatter(sizes, observed, fitted, "R/S", "Block size"),
    )
    again = partial(rescaled_range, regression=regression, period=period)
    return conclude(result, series, None, again, notes, range_notes(params, 0.5), (-0.5, 0.5))


def _mean_log_ranges(series: list[Array], sizes: Array) -> tuple[Array, list[Note]]:
    """Return the mean of log R/S at each size, and a caution if many blocks are constant."""
    means, counts = [], []
    for size in sizes:
        values = np.concatenate([ranges.log_rescaled_ranges(z, size) for z in series])
        if not len(values):
            raise ValueError(
                f"R/S is not defined: x is constant within every block of {size} values. Pass a "
                "series that varies from one observation (or period) to the next."
            )
        means.append(values.mean())
        counts.append(len(values))
    constant = 1 - counts[0] * sizes[0] / sum(map(len, series))
    notes: list[Note] = []
    if constant > 0.1:
        notes = caution(
            "constant_blocks",
            f"x is constant in {constant:.0%} of the blocks of {sizes[0]} values. They have no R/S "
            "and were left out, which biases the estimate.",
            "Prefer local_whittle.",
        )
    return np.array(means), notes
