"""The multivariate local Whittle estimator."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Table
from sm_longmemory._data.options import as_probability
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import maximize_in_box
from sm_longmemory._report.notes import Note, announce
from sm_longmemory._report.tables import build_summary, coefficient_table
from sm_longmemory.diagnostics._checks import caution
from sm_longmemory.diagnostics._several_series.columns import Columns
from sm_longmemory.diagnostics._several_series.spectra import BOUNDS, low_transform, rescaled

__all__ = ["JointMemoryEstimate", "multivariate_whittle"]

# The theory needs a regular G. Two series that correlate by more than 0.95 have an eigenvalue below
# this, and cointegrated ones get there as the sample grows.
_SINGULAR = 0.05


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointMemoryEstimate:
    """The outcome of `multivariate_whittle`.

    Attributes
    ----------
    d, bse : Series
        The memory of each series, and its standard error.
    cov : DataFrame
        The covariance of the estimates.
    correlation : DataFrame
        The long-run correlations of the series, once each is rid of its memory.
    nobs, bandwidth : int
        The numbers of observations and of frequencies.
    notes : tuple of str
        Cautions about this result. `summary` prints them.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import multivariate_whittle
    >>> multivariate_whittle(np.random.default_rng(0).normal(size=(500, 2))).conf_int().shape
    (2, 2)
    """

    d: pd.Series
    bse: pd.Series
    cov: pd.DataFrame
    correlation: pd.DataFrame
    nobs: int
    bandwidth: int
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return f"<Multivariate local Whittle: d={self.d.round(3).to_dict()}>"

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return confidence intervals, from the normal approximation.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - ``alpha``.

        Returns
        -------
        DataFrame
            The lower limits in column 0, and the upper ones in column 1.
        """
        margin = -special.ndtri(as_probability(alpha) / 2) * self.bse
        return pd.DataFrame({0: self.d - margin, 1: self.d + margin})

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarize the estimates.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - ``alpha``.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        names, alpha = [f"d.{name}" for name in self.d.index], as_probability(alpha)
        return build_summary(
            "Multivariate Local Whittle",
            [("No. Observations:", str(self.nobs))],
            [("Bandwidth:", str(self.bandwidth))],
            coefficients=coefficient_table(names, self.d.to_numpy(), self.bse.to_numpy(), alpha),
            notes=self.notes,
        )


def multivariate_whittle(
    frame: Table, bandwidth: float = 0.65, *, adapt: bool = True
) -> JointMemoryEstimate:
    """Estimate the memory of several series jointly, by the method of Shimotsu (2007).

    Correlated series tell of each other's d, so the estimates are more precise than separate ones.
    The series must not be cointegrated; `fractional_coint` tests that.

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
    JointMemoryEstimate

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import multivariate_whittle
    >>> noise = np.random.default_rng(0).normal(size=(2, 20_000))
    >>> both = np.column_stack([noise[0], (noise[0] + noise[1]).cumsum()])
    >>> multivariate_whittle(both).d.round(1).abs().tolist()
    [0.0, 1.0]
    """
    columns = Columns(frame, bandwidth, adapt)
    (p, n), m, names = columns.z.shape, columns.m, columns.names
    transform = low_transform(columns.z, m)

    def likelihood(d: Array) -> tuple[float, Array]:
        v, slope = rescaled(transform, n, d)
        G = (v @ v.conj().T).real
        gradient = slope.real.sum() - m * (v * slope * np.linalg.solve(G, v.conj())).real.sum(
            axis=1
        )
        return 2 * d.sum() * slope.real.sum() - m * np.linalg.slogdet(G)[1], 2 * gradient

    lower, upper = (np.full(p, end) for end in BOUNDS)
    found = maximize_in_box(likelihood, columns.d - columns.taken, lower, upper)
    v, slope = rescaled(transform, n, found.x)
    v /= np.linalg.norm(v, axis=1, keepdims=True)
    G, notes = (v @ v.conj().T).real, columns.notes
    A, identity = G * np.linalg.inv(G), np.eye(p)
    cov = np.linalg.inv(2 * (A + identity + np.pi**2 * (A - identity) / 4) * m * slope.real.var())
    if not found.converged:
        notes += caution("not_converged", "The search did not converge.", "Change the bandwidth.")
    if np.linalg.eigvalsh(G)[0] < _SINGULAR:
        notes += caution(
            "cointegrated",
            "The series are nearly collinear at the lowest frequencies. If they are cointegrated, "
            "these estimates and their standard errors do not hold.",
            "Test that with fractional_coint, and fit FCVAR if they are.",
        )
    return JointMemoryEstimate(
        d=pd.Series(found.x + columns.taken, names, name="d"),
        bse=pd.Series(np.sqrt(np.diag(cov)), names, name="bse"),
        cov=pd.DataFrame(cov, names, names),
        correlation=pd.DataFrame(G, names, names),
        nobs=columns.n,
        bandwidth=m,
        notes=announce(notes),
    )
