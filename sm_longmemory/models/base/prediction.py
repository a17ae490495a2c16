"""Predictive distributions, and their labelled form that users get."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sm_longmemory._data.options import as_int, as_probability
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array

__all__ = ["Law", "Prediction", "join"]


class Law:
    """The distribution of each of a run of rows. Only the mean is computed at once.

    ``variance()`` and ``quantile(q)`` return an entry for each row. Without ``quantile`` the
    distribution is normal.
    """

    def __init__(
        self,
        mean: Array,
        variance: Callable[[], Array],
        quantile: Callable[[float], Array] | None = None,
    ) -> None:
        self.mean, self._variance, self._quantile = mean, variance, quantile

    @classmethod
    def unknown(cls, rows: int) -> "Law":
        """Return the law of rows about which nothing is predicted."""
        return cls(np.full(rows, np.nan), lambda: np.full(rows, np.nan))

    @cached_property
    def variance(self) -> Array:
        """The variance of each row."""
        return self._variance()

    def quantile(self, q: float) -> Array:
        """Return the ``q`` quantile of each row."""
        if self._quantile is None:
            return self.mean + special.ndtri(q) * np.sqrt(self.variance)
        return self._quantile(q)


def join(parts: Sequence[tuple[Law, slice]]) -> Law:
    """Put chosen rows of several laws end to end."""
    return Law(
        np.concatenate([law.mean[rows] for law, rows in parts]),
        lambda: np.concatenate([law.variance[rows] for law, rows in parts]),
        lambda q: np.concatenate([law.quantile(q)[rows] for law, rows in parts]),
    )


class Prediction:
    """Predictions of ``endog``, in its own units, with their distribution.

    Results make these, in ``get_prediction`` and ``get_forecast``. The parameters are taken as
    known, as in statsmodels' ``ARIMA``.

    Attributes
    ----------
    row_labels : pandas.Index
        The rows that are predicted.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> y = SARFIMAProcess(0.3).generate_sample(200, rng=0)
    >>> list(SARFIMA(y).fit().get_forecast(3).summary_frame())
    ['mean', 'mean_se', 'mean_ci_lower', 'mean_ci_upper']
    """

    def __init__(self, law: Law, sample: Sample, start: int) -> None:
        self._law, self._sample, self._start = law, sample, start
        self.row_labels = sample.timeline.labels(start, start + len(law.mean))

    def _wrap(self, values: Array, name: str) -> Any:
        if not self._sample.timeline.labelled:
            return values.copy()
        return pd.Series(values, index=self.row_labels, name=name, copy=True)

    def _table(self, values: Array, columns: list[Any]) -> Any:
        if not self._sample.timeline.labelled:
            return values
        return pd.DataFrame(values, index=self.row_labels, columns=columns)

    def _interval(self, alpha: float) -> Array:
        alpha = as_probability(alpha)
        return np.column_stack([self._law.quantile(alpha / 2), self._law.quantile(1 - alpha / 2)])

    @property
    def predicted_mean(self) -> Any:
        """The expected value of each row."""
        return self._wrap(self._law.mean, "predicted_mean")

    @property
    def var_pred_mean(self) -> Any:
        """The variance of each row about its prediction."""
        return self._wrap(self._law.variance, "var_pred_mean")

    @property
    def se_mean(self) -> Any:
        """The square root of `var_pred_mean`."""
        return self._wrap(np.sqrt(self._law.variance), "mean_se")

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Return equal-tailed 1 - ``alpha`` intervals from the model's own distribution."""
        name = self._sample.name
        return self._table(self._interval(alpha), [f"lower {name}", f"upper {name}"])

    def quantile(self, q: Any) -> Any:
        """Return the ``q`` quantile of each row; for a list, a column for each."""
        if np.ndim(q) == 0:
            return self._wrap(self._law.quantile(as_probability(q, "q")), "quantile")
        levels = [as_probability(level, "q") for level in q]
        return self._table(np.column_stack([self._law.quantile(p) for p in levels]), levels)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the mean, its standard error and the 1 - ``alpha`` interval of each row."""
        table = np.column_stack(
            [self._law.mean, np.sqrt(self._law.variance), self._interval(alpha)]
        )
        columns = ["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"]
        return pd.DataFrame(table, self.row_labels, pd.Index(columns, name=self._sample.name))

    def plot(self, *, alpha: float = 0.05, history: int | None = None, ax: Any = None) -> Any:
        """Draw the predictions and their interval beside the data.

        Parameters
        ----------
        alpha : float
            The band covers 1 - ``alpha``.
        history : int, optional
            How many earlier rows to show. The default is four times the predicted rows, or 50.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._plots.forecast import plot_prediction

        rows, sample = len(self.row_labels), self._sample
        history = max(4 * rows, 50) if history is None else as_int(history, "history")
        first = max(min(self._start, len(sample.endog)) - history, 0)
        return plot_prediction(
            sample.timeline.labels(first, self._start + rows),
            sample.endog[first : self._start + rows],
            self._law.mean,
            self._interval(alpha),
            level=1 - alpha,
            name=sample.name,
            ax=ax,
        )
