"""Narrow-band least squares, and a test of fractional cointegration on its residuals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Labelled, Seed, Table
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import SEED, as_generator, as_int
from sm_longmemory._data.reader import read_regression
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import convolve, frac_weights
from sm_longmemory._numerics.sample.bootstrap import pvalue_of
from sm_longmemory._report.notes import Note
from sm_longmemory._report.tables import build_summary, format_column, text_table
from sm_longmemory.diagnostics._checks import FEWEST, as_bandwidth
from sm_longmemory.diagnostics._several_series.spectra import each_memory, low_transform

__all__ = ["CointegrationTest", "fractional_coint"]

# The statistic's law depends on the bandwidths, and hardly on the length once it is this many
# times the larger of them. Longer series are simulated at that length.
_LONG_ENOUGH = 16


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CointegrationTest:
    """The outcome of `fractional_coint`.

    Attributes
    ----------
    beta : Series or ndarray
        The narrow-band coefficient of each column of x.
    d, d_resid : float
        The memory of the series, and that of the residuals. ``d`` is the lower of y's and x's.
    statistic, pvalue : float
        ``d`` less ``d_resid``, and its p-value under no cointegration.
    memory : Series
        The d of y and of each column of x.
    resid : Series or ndarray
        y - xβ, less its mean.
    nobs, bandwidth, memory_bandwidth : int
        The numbers of observations, of frequencies for β, and of frequencies for each d.
    notes : tuple of str
        Cautions about this result. `summary` prints them.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import fractional_coint
    >>> y, x = np.random.default_rng(0).normal(size=(2, 500)).cumsum(axis=1)
    >>> fractional_coint(y, x).pvalue > 0.05
    True
    """

    beta: Labelled
    d: float
    d_resid: float
    statistic: float
    pvalue: float
    memory: pd.Series
    resid: Labelled
    nobs: int
    bandwidth: int
    memory_bandwidth: int
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return (
            f"<Fractional cointegration: statistic={self.statistic:.4f}, pvalue={self.pvalue:.4g}>"
        )

    def summary(self) -> Summary:
        """Return a table of the test, the coefficients and the memory of each series."""
        left = [
            ("Dep. Variable:", str(self.memory.index[0])),
            ("No. Observations:", str(self.nobs)),
            ("Bandwidth for beta, d:", f"{self.bandwidth}, {self.memory_bandwidth}"),
        ]
        right = [("Statistic:", f"{self.statistic:.3f}"), ("P-value:", f"{self.pvalue:.3f}")]
        columns = {
            "beta": format_column([np.nan, *self.beta, np.nan]),
            "d": format_column([*self.memory, self.d_resid]),
        }
        null = "Null hypothesis: the residuals have as much memory as the series."
        return build_summary(
            "Fractional Cointegration",
            left,
            right,
            coefficients=text_table([*map(str, self.memory.index), "residuals"], columns),
            notes=[null, *self.notes],
        )


def _narrow_band(series: Array, m: int) -> tuple[Array, Array]:
    """Regress the first row on the others at m frequencies; return β and the residuals."""
    w = low_transform(series, m)
    sums = (w @ w.conj().swapaxes(-1, -2)).real
    beta = np.linalg.solve(sums[..., 1:, 1:], sums[..., 1:, :1])
    return beta[..., 0], series[..., 0, :] - np.sum(beta * series[..., 1:, :], axis=-2)


def _null_gaps(
    d: Array, n: int, narrow: int, m: int, draws: int, rng: np.random.Generator
) -> Array:
    """Draw x's largest d less the residuals', for independent series with the memories ``d``.

    Adding a multiple of x to y changes neither, so the draws hold for any correlation.
    """
    n = min(n, _LONG_ENOUGH * max(narrow, m))
    weights, gaps = np.array([frac_weights(-each, n) for each in d]), []
    for part in batches(draws, weights.size):
        series = convolve(weights, rng.standard_normal((part.stop - part.start, *weights.shape)))
        series[:, 0] = _narrow_band(series, narrow)[1]
        memory = each_memory(series, m)[0]
        gaps.append(memory[:, 1:].max(axis=1) - memory[:, 0])
    return np.concatenate(gaps)


def fractional_coint(
    y: Table,
    x: Table,
    *,
    bandwidth: float = 0.4,
    memory_bandwidth: float = 0.6,
    draws: int = 999,
    rng: Seed = SEED,
) -> CointegrationTest:
    """Estimate a long-run relation, and test whether its residuals have less memory.

    β comes from least squares at the lowest frequencies (Robinson 1994), which stays consistent
    for stationary series whose errors are correlated with x. Each d is a local Whittle estimate,
    from the differences if it exceeds 0.6.

    Parameters
    ----------
    y : array_like
        The series on the left.
    x : array_like
        One series, or up to 11 in columns. Leave out a constant: the means play no part.
    bandwidth, memory_bandwidth : int or float
        The numbers of frequencies for β and for each d, or the powers of the sample's length that
        give them.
    draws : int
        The simulated samples behind the p-value, which is at least 1 / (``draws`` + 1).
    rng : int or numpy.random.Generator
        The source of randomness. The default is a fixed seed.

    Returns
    -------
    CointegrationTest

    Notes
    -----
    The residuals must have less memory than both y and the most persistent x, or else any y
    with little memory would pass. The p-value is simulated for the comparison with x alone, whose
    law does not depend on how closely the series are correlated. The test thus errs on the safe
    side. For an interval of β, fit `~sm_longmemory.FCVAR`.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory import fracdiff
    >>> from sm_longmemory.diagnostics import fractional_coint
    >>> noise = np.random.default_rng(0).normal(size=(2, 1000))
    >>> x = fracdiff(noise[0], -0.8)
    >>> test = fractional_coint(2 * x + noise[1], x)
    >>> print(f"{test.beta[0]:.1f}", test.pvalue < 0.01)
    2.0 True
    """
    sample = read_regression(y, x)
    draws, generator = as_int(draws, "draws", 1), as_generator(rng)
    check_limit("draws", draws)
    units, n, names = sample.values.std(axis=0), sample.nobs, pd.Index(sample.columns)
    z, most = ((sample.values - sample.values.mean(axis=0)) / units).T, (n - 3) // 2
    narrow = as_bandwidth(bandwidth, n, len(z), most)
    m = as_bandwidth(memory_bandwidth, n, FEWEST + len(z), most)
    beta, resid = _narrow_band(z, narrow)
    memory, notes = each_memory(np.vstack([z, resid]), m)[0], []
    d_y, d_x, d_resid = memory[0], memory[1:-1], memory[-1]
    d = min(d_y, d_x.max())
    # Under the null hypothesis, y and the most persistent x share the d of the residuals.
    common = (d + d_resid) / 2
    null = np.r_[common, d_x - d_x.max() + common]
    gaps = _null_gaps(null, n, narrow, m, draws, generator)
    # Three standard errors of the difference between two independent estimates.
    if abs(d_y - d_x.max()) > 3 / np.sqrt(2 * m):
        text = "y and x differ in memory, and only series of the same memory can be cointegrated."
        notes.append(Note("unequal_memory", text, "See equal_memory_test."))
    beta, timeline = beta * units[0] / units[1:], sample.timeline
    return CointegrationTest(
        beta=pd.Series(beta, names[1:], name="beta") if timeline.labelled else beta,
        d=float(d),
        d_resid=float(d_resid),
        statistic=float(d - d_resid),
        pvalue=pvalue_of(d - d_resid, gaps),
        memory=pd.Series(memory[:-1], names, name="d"),
        resid=timeline.wrap(sample.on_all_rows(resid * units[0], np.nan), name="resid"),
        nobs=n,
        bandwidth=narrow,
        memory_bandwidth=m,
        notes=tuple(notes),
    )
