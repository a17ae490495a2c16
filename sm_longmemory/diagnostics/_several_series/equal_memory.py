"""The test that several series have the same memory."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Table
from sm_longmemory._report.notes import Note, announce
from sm_longmemory._report.tables import build_summary, format_column, text_table
from sm_longmemory.diagnostics._several_series.columns import Columns
from sm_longmemory.diagnostics._several_series.spectra import low_transform, rescaled

__all__ = ["EqualMemoryTest", "equal_memory_test"]

# G needs fewer frequencies than d: n^0.55 where d has n^0.65.
_FEWER = 0.55 / 0.65


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EqualMemoryTest:
    """The outcome of `equal_memory_test`.

    Attributes
    ----------
    statistic, pvalue : float
        The statistic, and its p-value from the chi-squared distribution.
    df : int
        The degrees of freedom: one fewer than there are series.
    d : Series
        The local Whittle estimate of each series.
    nobs, bandwidth : int
        The numbers of observations and of frequencies.
    notes : tuple of str
        Cautions about this result. `summary` prints them.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import equal_memory_test
    >>> equal_memory_test(np.random.default_rng(0).normal(size=(500, 3))).df
    2
    """

    statistic: float
    pvalue: float
    df: int
    d: pd.Series
    nobs: int
    bandwidth: int
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return f"<Equal memory: statistic={self.statistic:.4f}, pvalue={self.pvalue:.4g}>"

    def summary(self) -> Summary:
        """Return a table of the statistic, its p-value and the estimates."""
        return build_summary(
            "Test of Equal Memory",
            [("No. Observations:", str(self.nobs)), ("Bandwidth:", str(self.bandwidth))],
            [("Statistic:", f"{self.statistic:.3f}"), ("P-value:", f"{self.pvalue:.3f}")],
            coefficients=text_table(list(map(str, self.d.index)), {"d": format_column(self.d)}),
            notes=["Null hypothesis: all the series have the same d.", *self.notes],
        )


def equal_memory_test(
    frame: Table, bandwidth: float = 0.65, *, adapt: bool = True
) -> EqualMemoryTest:
    """Test that several series have the same d, by the method of Robinson and Yajima (2002).

    It holds whether or not the series are cointegrated, at the price of rejecting less often than
    its level where they are closely correlated. Each series is compared with the last.

    Parameters
    ----------
    frame : array_like
        The series, one in each column.
    bandwidth : int or float
        The number of frequencies, or the power of the sample's length that gives it.
    adapt : bool
        Difference each series whose own estimate exceeds 0.6, and add 1 to its d.

    Returns
    -------
    EqualMemoryTest

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import equal_memory_test
    >>> noise = np.random.default_rng(0).normal(size=(2, 500))
    >>> equal_memory_test(np.column_stack([noise[0], noise[1].cumsum()])).pvalue < 0.001
    True
    """
    columns = Columns(frame, bandwidth, adapt)
    (p, n), m = columns.z.shape, columns.m
    v = rescaled(low_transform(columns.z, int(m**_FEWER)), n, columns.d - columns.taken)[0]
    v /= np.linalg.norm(v, axis=1, keepdims=True)
    contrasts = np.column_stack([np.eye(p - 1), -np.ones(p - 1)])
    # The last term keeps the covariance regular under cointegration, and vanishes with n.
    cov = contrasts @ (v @ v.conj().T).real ** 2 @ contrasts.T / 4 + np.eye(p - 1) / np.log(n)
    gaps = contrasts @ columns.d
    statistic = float(m * gaps @ np.linalg.solve(cov, gaps))
    return EqualMemoryTest(
        statistic=statistic,
        pvalue=float(special.chdtrc(p - 1, statistic)),
        df=p - 1,
        d=pd.Series(columns.d, columns.names, name="d"),
        nobs=columns.n,
        bandwidth=m,
        notes=announce(columns.notes),
    )
