"""Shimotsu's test that d is the same throughout the sample."""

from functools import partial

import numpy as np
from scipy import special

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_int
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies, periodogram
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import (
    FEWEST,
    PLAIN,
    as_bandwidth,
    boundary_notes,
    range_notes,
)
from sm_longmemory.diagnostics._estimators.power_law import (
    BOUNDS,
    check_intact,
    distance_design,
    minimize_power_law,
)
from sm_longmemory.diagnostics._estimators.regression import independent_covariance
from sm_longmemory.diagnostics._results import LEVELS, MemoryTest
from sm_longmemory.diagnostics._series import Series

__all__ = ["split_test"]


def split_test(
    x: Table,
    bandwidth: float = 0.65,
    *,
    blocks: int = 2,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryTest:
    """Test that d is the same throughout, by Shimotsu's split-sample test.

    It estimates d by `local_whittle` in consecutive blocks of equal length, each on the same band
    of frequencies, and compares the estimates. A small p-value points to a change in the memory,
    or to breaks that mimic it.

    Parameters
    ----------
    x : array_like
        The series. What is left over from the blocks is dropped from its end.
    bandwidth : int or float, default 0.65
        The number of frequencies for the whole series, or a fraction α for floor(n**α) of them.
        Each block gets its share.
    blocks : int, default 2
        The number of blocks. The statistic is chi-squared, with one degree of freedom fewer.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is beyond
        the method's range. False gives the textbook's number, with a warning in those cases.

    Returns
    -------
    MemoryTest
        Its ``estimates`` are those of the blocks.

    References
    ----------
    Shimotsu (2006), Simple (but effective) tests of long memory versus structural breaks, Queen's
    Economics Department Working Paper 1101.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory import SARFIMAProcess
    >>> from sm_longmemory.diagnostics import split_test
    >>> x = np.concatenate([SARFIMAProcess(d).generate_sample(2000, rng=0) for d in (0.0, 0.45)])
    >>> split_test(x).pvalue < 0.01
    True
    """
    blocks, series = as_int(blocks, "blocks", 2), Series(x, fourier, adapt=adapt)
    length = series.n // blocks
    whole = as_bandwidth(bandwidth, series.n, blocks * FEWEST, blocks * ((length - 1) // 2))
    frequencies = fourier_frequencies(length, m := whole // blocks)
    design = distance_design(frequencies)
    parts = series.z[: blocks * length].reshape(blocks, length)
    if not (np.ptp(parts, axis=1) > 1e-12).all():
        raise ValueError("x is constant within a block, which then has no d. Use fewer blocks.")
    ordinates = periodogram(parts, m)
    notes = [note for row in ordinates for note in check_intact(series, frequencies, row)][:1]
    estimates = np.array([minimize_power_law(row, design)[0] for row in ordinates])
    variance, df = independent_covariance(design).item(), blocks - 1
    statistic = float(blocks * estimates.var() / variance)
    result = MemoryTest(
        statistic=statistic,
        pvalue=float(special.chdtrc(df, statistic)),
        critical_values={label: float(special.chdtri(df, p)) for label, p in LEVELS.items()},
        method="Shimotsu's split-sample test",
        name=series.name,
        nobs=series.n,
        bandwidth=m,
        estimates=tuple(estimates.tolist()),
        _hypotheses=(f"the same d in all {blocks} blocks", "a change in d, or breaks"),
        _details=(("Block bandwidth:", str(m)),),
        _d=float(estimates.mean()),
        _spread=np.sqrt(variance / blocks),
    )
    farthest = {"d": estimates[np.abs(estimates - np.mean(BOUNDS)).argmax()]}
    symptoms = boundary_notes(farthest, BOUNDS) or range_notes({"d": estimates.mean()}, 0.75)
    again = partial(split_test, bandwidth=whole, blocks=blocks)
    return conclude(result, series, whole, again, notes, symptoms, PLAIN)
