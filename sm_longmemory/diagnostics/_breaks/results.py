"""What a test for a break returns."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Label
from sm_longmemory._data.time.labels import show
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory._report.tables import format_number
from sm_longmemory.diagnostics._results import LEVELS, MemoryTest
from sm_longmemory.diagnostics._series import Series

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Figure

__all__ = ["TRIM", "BreakTest", "check_length", "critical_values", "date_notes"]

# No break is sought in this percentage of the series at either end, as in Andrews (1993).
TRIM = 15
# Each regime then has six observations or more.
_SHORTEST = 40


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BreakTest(MemoryTest):
    """The outcome of `mean_break_test` or `memory_break_test`.

    Attributes
    ----------
    statistic, pvalue : float
        The statistic, and its p-value from a wild bootstrap.
    critical_values : dict
        The bootstrap's, at the levels ``"10%"``, ``"5%"``, ``"2.5%"`` and ``"1%"``.
    date : label
        The last label of the first regime; for an array, its position. There is a most likely date
        even if there is no break.
    position : int
        The number of observations in the first regime.
    before, after : float
        The mean, or d, in each regime.
    d : float
        The estimate of d under the null hypothesis, with which the bootstrap draws.
    path : Series
        The statistic at each date that was tried.
    notes : tuple of str
        Cautions about this result. `summary` prints them.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import mean_break_test
    >>> test = mean_break_test(sm.datasets.nile.load().data["volume"])
    >>> test.position, round(test.before), round(test.after)
    (28, 1098, 850)
    """

    date: Label
    position: int
    before: float
    after: float
    d: float
    path: pd.Series
    # What may break: "mean" or "d".
    _subject: str
    _data: pd.Series
    _d_error: float

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, date={show(self.date)}>"

    @property
    def _measures(self) -> dict[str, tuple[float, float]]:
        return {**super()._measures, "d": (self.d, self._d_error)}

    @property
    def _memory(self) -> float:
        return self.d

    def _integrated(self, order: int) -> "BreakTest":
        before, after, d = (value + order for value in (self.before, self.after, self.d))
        return replace(self, before=before, after=after, d=d, position=self.position + order)

    def summary(self) -> Summary:
        """Return a table of the date, the two regimes, the statistic and its p-value."""
        subject = "Mean" if self._subject == "mean" else "d"
        details = (
            ("First regime ends:", show(self.date)),
            (f"{subject} before:", format_number(self.before)),
            (f"{subject} after:", format_number(self.after)),
            ("d with no break:", f"{self.d:.4f}"),
        )
        return MemoryTest.summary(replace(self, _details=(*details, *self._details)))

    def plot(self, fig: "Figure | None" = None) -> "Figure":
        """Draw the series with its two regimes, and below it the statistic at each date.

        Parameters
        ----------
        fig : matplotlib Figure, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib Figure
        """
        from sm_longmemory._report.plots.breaks import plot_break

        return plot_break(
            self._data,
            self.position - self.differences,
            (self.before, self.after),
            self._subject,
            self.path,
            self.critical_values["5%"],
            title=f"{self.method}: p = {self.pvalue:.3f}",
            fig=fig,
        )


def check_length(series: Series) -> None:
    """Refuse a series that is too short for two regimes."""
    if series.n < _SHORTEST:
        raise ValueError(f"x is too short: a break needs {_SHORTEST} observations; got {series.n}.")


def critical_values(draws: Array) -> dict[str, float]:
    """Return the values above which the bootstrap's p-value is at most each level."""
    ordered = np.r_[np.inf, np.sort(draws)[::-1]]
    return {label: float(ordered[int(p * len(ordered) + 1e-9)]) for label, p in LEVELS.items()}


def date_notes(position: int, allowed: Array) -> list[Note]:
    """Return a note if the date is the first or the last of those that were tried."""
    if len(allowed) == 1 or allowed[0] < position < allowed[-1]:
        return []
    which, side = ("first", "earlier") if position == allowed[0] else ("last", "later")
    text = (
        f"The date is the {which} one allowed, as each regime must hold {TRIM}% of the series. A "
        f"break may lie {side}."
    )
    return [Note("date_at_limit", text)]
