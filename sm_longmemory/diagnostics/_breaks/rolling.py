"""The path of d through time, with a band that a constant d rarely leaves."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Fourier, Seed, Table
from sm_longmemory._data.options import as_int, as_probability
from sm_longmemory._data.time.labels import show
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.sample.bootstrap import pvalue_of
from sm_longmemory._report.notes import announce
from sm_longmemory._report.tables import build_summary
from sm_longmemory.diagnostics._breaks.bootstrap import HIGHEST, Draws, Fitter
from sm_longmemory.diagnostics._breaks.results import check_length
from sm_longmemory.diagnostics._cycles import seek_cycles, unchecked
from sm_longmemory.diagnostics._estimators.local_whittle import local_whittle
from sm_longmemory.diagnostics._path import Caller, gathered_notes
from sm_longmemory.diagnostics._results import Diagnostic, MemoryEstimate
from sm_longmemory.diagnostics._series import Series
from sm_longmemory.diagnostics._table import Estimator, row_of

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Axes, Figure

__all__ = ["RollingMemory", "rolling_memory"]

# By default a window moves in this many steps over its own length. Each step costs an estimate in
# every draw, and neighbours that share 7/8 of their values differ little.
_STEPS = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RollingMemory(Diagnostic):
    """The estimates of d in moving windows, from `rolling_memory`.

    Attributes
    ----------
    table : DataFrame
        A row for each window, labelled as its last observation, with ``d``, ``bse``, and the
        ``lower`` and ``upper`` ends of the band. The band is the same in every row.
    statistic, pvalue : float
        The path's largest distance from its mean, and the chance of one as large under one d.
    window : int
        The number of observations in a window.
    alpha : float
        If d is constant, the path leaves the band anywhere with this probability.
    notes : tuple of str
        Cautions about the path. `summary` prints them.

    Examples
    --------
    >>> from sm_longmemory import SARFIMAProcess
    >>> from sm_longmemory.diagnostics import rolling_memory
    >>> rolling = rolling_memory(SARFIMAProcess(0.3).generate_sample(400, rng=0), 200, step=100)
    >>> rolling.d.index.tolist()
    [199, 299, 399]
    """

    table: pd.DataFrame
    statistic: float
    pvalue: float
    window: int
    alpha: float

    def __repr__(self) -> str:
        return f"<{self.method}: {len(self.table)} windows, pvalue={self.pvalue:.4g}>"

    @property
    def d(self) -> pd.Series:
        """The estimate in each window."""
        return self.table["d"]

    @property
    def lower(self) -> pd.Series:
        """The lower end of the band."""
        return self.table["lower"]

    @property
    def upper(self) -> pd.Series:
        """The upper end of the band."""
        return self.table["upper"]

    def summary(self) -> Summary:
        """Return a table of the path's range, its band and the test of a constant d."""
        d, level = self.d, f"{100 * (1 - self.alpha):g}%"
        left = [
            ("Dep. Variable:", self.name),
            ("No. Observations:", str(self.nobs)),
            ("Windows:", f"{len(d)} of {self.window}"),
            ("Statistic:", f"{self.statistic:.3f}"),
            ("P-value:", f"{self.pvalue:.3f}"),
        ]
        right = [
            ("Mean d:", f"{d.mean():.3f}"),
            ("Lowest:", f"{d.min():.3f} ({show(d.idxmin())})"),
            ("Highest:", f"{d.max():.3f} ({show(d.idxmax())})"),
            (f"{level} band:", f"{self.lower.iloc[0]:.3f} to {self.upper.iloc[0]:.3f}"),
        ]
        about = f"If d is constant, the whole path stays within the band in {level} of samples."
        return build_summary(self.method, left, right, notes=(about, *self.notes))

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the path in its band.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib Figure
        """
        from sm_longmemory._report.plots.breaks import plot_rolling

        return plot_rolling(self.table, 1 - self.alpha, self.window, title=self.method, ax=ax)


def rolling_memory(
    x: Table,
    window: int,
    estimator: Estimator = local_whittle,
    *,
    step: int | None = None,
    alpha: float = 0.05,
    draws: int = 199,
    rng: Seed = 0,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> RollingMemory:
    """Estimate d in moving windows, with a band for the whole path.

    Such a path wanders widely even if d is constant, and some window's own interval nearly always
    misses. So the band is simultaneous: it is the path's mean, give or take a distance that the
    whole path stays within if d is constant. That comes from the bootstrap of `memory_break_test`.

    Parameters
    ----------
    x : array_like
        The series.
    window : int
        The number of observations in a window.
    estimator : callable, default local_whittle
        A function of a series that returns a `MemoryEstimate` of d. It is called for each window of
        each draw, so a slow one needs a larger ``step``.
    step : int, optional
        The distance between windows, which start at the first observation. The default is an eighth
        of ``window``.
    alpha : float, default 0.05
        The chance that the path of a constant d leaves the band.
    draws : int, default 199
        The number of bootstrap series.
    rng : int or numpy.random.Generator, default 0
        The source of the bootstrap's random signs.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the estimate of the whole series, and difference a
        window whose d is beyond the estimator's range. False takes the series as it is.

    Returns
    -------
    RollingMemory

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory import SARFIMAProcess
    >>> from sm_longmemory.diagnostics import rolling_memory
    >>> x = np.concatenate([SARFIMAProcess(d).generate_sample(1000, rng=0) for d in (-0.3, 0.45)])
    >>> rolling_memory(x, 500, step=500).pvalue < 0.05
    True
    """
    window, alpha, bootstrap = as_int(window, "window", 2), as_probability(alpha), Draws(draws, rng)
    # The band ends at this many draws from the largest.
    if not (rank := int(alpha * (bootstrap.count + 1) + 1e-9)):
        raise ValueError(f"alpha={alpha:g} needs draws={int(np.ceil(1 / alpha)) - 1} or more.")
    call = Caller(estimator, adapt)
    check_length(series := Series(x, fourier, adapt=adapt))
    n, name = series.n, series.name
    step = max(min(window // _STEPS, n - window), 1) if step is None else as_int(step, "step", 1)
    if window + step > n:
        raise ValueError(
            f"A path needs two windows, so window + step must be at most the {n} observations; got "
            f"{window} + {step}."
        )
    with unchecked():
        whole = call(series.source, fourier=fourier)
    if whole.d is None:
        raise ValueError("estimator must estimate d, and this one gives only D.")
    terms, cycle = seek_cycles(series, None, [whole], lambda x, fourier: [call(x, fourier=fourier)])
    series = Series(series.source, terms) if terms else series
    data, ends = series.labelled(), np.arange(window, n + 1, step)
    along = partial(_along, call, window, ends)
    with unchecked():
        estimates = along(data.to_numpy(), data.index)
        paths = np.array([[e.d for e in along(y, data.index)] for y in _null(series.z, bootstrap)])
    null = np.abs(paths - paths.mean(axis=1, keepdims=True)).max(axis=1)
    table = pd.DataFrame([row_of(e, "d", alpha) for e in estimates], data.index[ends - 1])
    centre, margin = table["d"].mean(), np.sort(null)[-rank]
    statistic = float((table["d"] - centre).abs().max())
    return RollingMemory(
        method=f"{whole.method} in moving windows",
        name=name,
        nobs=n,
        fourier=series.terms.option,
        table=table.assign(lower=centre - margin, upper=centre + margin),
        statistic=statistic,
        pvalue=pvalue_of(statistic, null),
        window=window,
        alpha=alpha,
        notes=announce(gathered_notes(estimates, "windows", cycle)),
    )


def _along(
    call: Caller, window: int, ends: Array, values: Array, labels: pd.Index
) -> list[MemoryEstimate]:
    estimates = []
    for end in ends:
        try:
            estimates.append(call(values[end - window : end]))
        except ValueError as error:
            where = f"In the window of {window} observations that ends at {show(labels[end - 1])}"
            raise ValueError(f"{where}: {error}") from error
    return estimates


def _null(z: Array, draws: Draws) -> Iterator[Array]:
    """Yield series like ``z`` with a constant d. Beyond the fit's range, fit the differences."""
    fitter, order = Fitter(len(z)), 0
    while (fit := fitter.exact(z)).d.item() > HIGHEST and order < 2:
        differences = np.diff(z)
        z, order = np.r_[differences[0], differences] / differences.std(), order + 1
    for batch in draws.series(fit.errors[0], fit.d.item() + order, fit.phi.item()):
        yield from batch
