"""One estimator at many bandwidths."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_probability
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note, announce
from sm_longmemory.diagnostics._checks import BandwidthError, as_period, caution
from sm_longmemory.diagnostics._cycles import seek_cycles, unchecked
from sm_longmemory.diagnostics._estimators.dfa import dfa
from sm_longmemory.diagnostics._estimators.local_whittle import local_whittle
from sm_longmemory.diagnostics._estimators.rescaled_range import rescaled_range
from sm_longmemory.diagnostics._estimators.whittle import whittle
from sm_longmemory.diagnostics._results import MemoryEstimate
from sm_longmemory.diagnostics._series import Series
from sm_longmemory.diagnostics._table import Estimator, differenced_notes, row_of

__all__ = [
    "BandwidthPath",
    "Caller",
    "bandwidth_path",
    "check_estimate",
    "check_estimator",
    "gathered_notes",
]


@dataclass(frozen=True, eq=False)
class BandwidthPath:
    """An estimate and its interval at many bandwidths, from `bandwidth_path`.

    Attributes
    ----------
    table : DataFrame
        Indexed by bandwidth, with the columns ``d`` (``D``, for a seasonal estimator), ``bse``,
        ``lower`` and ``upper``.
    method : str
        The estimator.
    alpha : float
        The intervals have level 1 - alpha, each on its own.
    notes : tuple of str
        Cautions about the path.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import bandwidth_path
    >>> list(bandwidth_path(sm.datasets.nile.load().data["volume"]).table)
    ['d', 'bse', 'lower', 'upper']
    """

    table: pd.DataFrame
    method: str
    alpha: float
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"{self.method}\n{self.table!r}"

    def plot(self, ax: Any = None) -> Any:
        """Draw the estimate and its interval against the bandwidth.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib Figure
        """
        from sm_longmemory._report.plots.memory import plot_bandwidth_path

        return plot_bandwidth_path(self.table, 1 - self.alpha, title=self.method, ax=ax)


def bandwidth_path(
    x: Table,
    estimator: Estimator = local_whittle,
    *,
    bandwidths: Iterable[float] | None = None,
    alpha: float = 0.05,
    fourier: Fourier | None = None,
    adapt: bool = True,
    **options: Any,
) -> BandwidthPath:
    """Follow an estimate of the memory as its bandwidth grows.

    True long memory gives a level stretch. A path that keeps falling suggests level shifts or
    added noise, and one that keeps rising suggests short memory.

    Parameters
    ----------
    x : array_like
        The series.
    estimator : callable, default local_whittle
        `local_whittle`, `exact_local_whittle`, `gph`, `seasonal_gph`, or a function that is called
        as ``estimator(x, bandwidth=m)`` and returns a `MemoryEstimate`.
    bandwidths : iterable of int or float, optional
        Counts of frequencies, or fractions α for floor(n**α). The default is up to 30 counts from
        n**0.4 to n**0.8, less those that the estimator does not allow.
    alpha : float, default 0.05
        The intervals have level 1 - alpha.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is beyond
        the method's range. False gives the textbook's number, with a warning in those cases.
    **options
        Passed on to the estimator, such as ``noise``, ``trend``, ``taper`` or ``period``.

    Returns
    -------
    BandwidthPath

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import bandwidth_path, gph
    >>> flow = sm.datasets.nile.load().data["volume"]
    >>> bandwidth_path(flow, gph, bandwidths=[10, 20, 40]).table.round(2)
                  d   bse  lower  upper
    bandwidth
    10         0.39  0.29  -0.19   0.96
    20         0.46  0.19   0.10   0.82
    40         0.44  0.13   0.19   0.69
    """
    if not callable(estimator) or estimator in (whittle, rescaled_range, dfa):
        raise TypeError(
            "estimator must be a function that takes a bandwidth, such as local_whittle or gph; "
            f"got {getattr(estimator, '__name__', estimator)!r}."
        )
    if "bandwidth" in options:
        raise TypeError("bandwidth_path varies the bandwidth: pass a list as bandwidths.")
    alpha = as_probability(alpha)
    series = Series(
        x,
        fourier,
        None if options.get("period") is None else as_period(options["period"]),
        adapt=adapt,
    )
    call: Estimator = partial(Caller(estimator, adapt), **options)
    listed = list(bandwidths) if np.iterable(bandwidths) else []
    if bandwidths is not None and not listed:
        raise ValueError(f"bandwidths must list one bandwidth or more; got {bandwidths!r}.")
    with unchecked():
        given = partial(call, series.source, fourier=fourier)
        estimates = [given(bandwidth=m) for m in listed] or _default_path(series.n, given)

    def again(values: Array | Sample, fourier: Fourier | None) -> list[MemoryEstimate]:
        with unchecked():
            return [call(values, bandwidth=e.bandwidth, fourier=fourier) for e in estimates]

    terms, cycle = seek_cycles(series, None, estimates, again)
    if terms:
        estimates = again(series.source, terms)
    parameter = estimates[0].params.index[-1]
    rows = {estimate.bandwidth: row_of(estimate, parameter, alpha) for estimate in estimates}
    table = pd.DataFrame.from_dict(rows, orient="index").sort_index().rename_axis("bandwidth")
    notes = announce(gathered_notes(estimates, "bandwidths", cycle))
    return BandwidthPath(table, estimates[0].method, alpha, notes)


def check_estimator(estimator: Estimator) -> None:
    """Refuse what is no function."""
    if not callable(estimator):
        raise TypeError(f"estimator must be a function, such as local_whittle; got {estimator!r}.")


def check_estimate(estimate: MemoryEstimate) -> MemoryEstimate:
    """Refuse what a user's own estimator returned, unless it is an estimate."""
    if not isinstance(estimate, MemoryEstimate):
        raise TypeError(f"estimator must return a MemoryEstimate; got {type(estimate).__name__}.")
    return estimate


class Caller:
    """Calls an estimator. A user's own gets an array, and need not take fourier or adapt."""

    def __init__(self, estimator: Estimator, adapt: bool) -> None:
        check_estimator(estimator)
        taken = inspect.signature(estimator).parameters
        self._takes_fourier = "fourier" in taken
        # An adapt=False that the user bound to the estimator stands.
        self._call = (
            partial(estimator, adapt=False) if "adapt" in taken and not adapt else estimator
        )

    def __call__(
        self, x: Array | Sample, fourier: Fourier | None = None, **options: object
    ) -> MemoryEstimate:
        if fourier is None:
            x = x.values if isinstance(x, Sample) else x
        elif self._takes_fourier:
            options["fourier"] = fourier
        else:
            x = Series(x, fourier).z
        return check_estimate(self._call(x, **options))


def gathered_notes(estimates: list[MemoryEstimate], noun: str, cycle: list[Note]) -> list[Note]:
    """Return one note of each kind for a whole path. ``cycle`` has any on fixed cycles."""
    found = [n for e in estimates for n in e.notes if n.category and n not in e._symptoms]
    notes = [*found[:1], *cycle, *differenced_notes(estimates, noun)]
    beyond = [estimate for estimate in estimates if estimate._symptoms]
    if not beyond or any(note.category for note in cycle):
        return notes
    text = f"At {len(beyond)} of the {len(estimates)} {noun}: {beyond[-1]._symptoms[0]}"
    # A few stray by chance, and the plot shows how uncertain they are.
    many = 2 * len(beyond) > len(estimates)
    return notes + (caution("out_of_range", text) if many else [Note("out_of_range", text)])


def _default_path(n: int, estimator: Estimator) -> list[MemoryEstimate]:
    """Return the estimates at those default bandwidths that are allowed; raise if none is."""
    estimates, refusals = [], []
    for m in np.unique((n ** np.linspace(0.4, 0.8, 30)).astype(int)):
        try:
            estimates.append(estimator(bandwidth=m))
        except BandwidthError as error:
            refusals.append(error)
    if not estimates:
        raise BandwidthError(f"No default bandwidth fits: pass bandwidths. {refusals[0]}")
    return estimates
