"""Predictions in the labelled form that users get."""

import copy
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Labelled
from sm_longmemory._data.options import as_int, as_probability
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.univariate.predictor import Options, Predictive

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Axes, Figure

__all__ = ["Prediction", "distribution"]


class Prediction:
    """Predictions of ``endog``, in its own units, with their distribution.

    Results make these, in ``get_prediction`` and ``get_forecast``. The parameters are taken as
    known, as in statsmodels' ``ARIMA``, unless the fit was by ``method="bayes"``.

    Attributes
    ----------
    row_labels : pandas.Index
        The dates that are predicted.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> y = SARFIMAProcess(0.3).generate_sample(200, rng=0)
    >>> list(SARFIMA(y).fit().get_forecast(3).summary_frame())
    ['mean', 'mean_se', 'mean_ci_lower', 'mean_ci_upper']
    """

    def __init__(
        self,
        predictive: Predictive,
        sample: Sample,
        start: int,
        recipe: tuple[Callable[..., object], tuple[object, ...], Options],
    ) -> None:
        self._predictive, self._sample, self._start = predictive, sample, start
        self.row_labels = sample.timeline.labels(start, start + len(predictive.mean))
        # The method that made it, with its arguments and options, stands for it in a pickle.
        self._make, self._arguments, self._options = recipe
        self._drawn = False

    def __reduce__(self) -> tuple[object, ...]:
        return self._make, (*self._arguments, copy.deepcopy(self._options))

    def _quantile(self, q: float) -> Array:
        if not self._drawn:
            # Paths may now be drawn: keep the generator as it was before them.
            self._options, self._drawn = copy.deepcopy(self._options), True
        return self._predictive.quantile(q)

    def _wrap(self, values: Array, name: str) -> Labelled:
        if not self._sample.timeline.labelled:
            return values.copy()
        return pd.Series(values, index=self.row_labels, name=name, copy=True)

    def _table(self, values: Array, columns: Sequence[str | float]) -> Labelled:
        if not self._sample.timeline.labelled:
            return values
        return pd.DataFrame(values, index=self.row_labels, columns=columns)

    def _interval(self, alpha: float) -> Array:
        alpha = as_probability(alpha)
        return np.column_stack([self._quantile(alpha / 2), self._quantile(1 - alpha / 2)])

    @property
    def predicted_mean(self) -> Labelled:
        """The expected value of each observation."""
        return self._wrap(self._predictive.mean, "predicted_mean")

    @property
    def var_pred_mean(self) -> Labelled:
        """The variance of each observation about its prediction."""
        return self._wrap(self._predictive.variance, "var_pred_mean")

    @property
    def se_mean(self) -> Labelled:
        """The square root of `var_pred_mean`."""
        return self._wrap(np.sqrt(self._predictive.variance), "mean_se")

    def conf_int(self, alpha: float = 0.05) -> Labelled:
        """Return equal-tailed prediction intervals from the model's own distribution.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - ``alpha``.

        Returns
        -------
        DataFrame or ndarray
            The lower and the upper limit for each observation.
        """
        name = self._sample.name
        return self._table(self._interval(alpha), [f"lower {name}", f"upper {name}"])

    def quantile(self, q: float | Iterable[float]) -> Labelled:
        """Return quantiles of the predictive distribution, such as the value at risk.

        Parameters
        ----------
        q : float or list of float
            Probabilities between 0 and 1.

        Returns
        -------
        Series, DataFrame or ndarray
            A value for each observation; for a list, a column for each probability.
        """
        if not isinstance(q, Iterable) or getattr(q, "ndim", 1) == 0:
            return self._wrap(self._quantile(as_probability(q, "q")), "quantile")
        levels = [as_probability(level, "q") for level in q]
        return self._table(np.column_stack([self._quantile(p) for p in levels]), levels)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the predictions with their standard errors and intervals.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - ``alpha``.

        Returns
        -------
        DataFrame
            The columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.
        """
        table = np.column_stack(
            [self._predictive.mean, np.sqrt(self._predictive.variance), self._interval(alpha)]
        )
        columns = ["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"]
        return pd.DataFrame(table, self.row_labels, pd.Index(columns, name=self._sample.name))

    def plot(
        self, *, alpha: float = 0.05, history: int | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw the predictions and their interval beside the data.

        Parameters
        ----------
        alpha : float
            The band covers 1 - ``alpha``.
        history : int, optional
            How many earlier observations to show: by default four times those predicted, or 50.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.forecast import plot_prediction

        rows, sample = len(self.row_labels), self._sample
        history = max(4 * rows, 50) if history is None else as_int(history, "history")
        first = max(min(self._start, len(sample.endog)) - history, 0)
        return plot_prediction(
            sample.timeline.labels(first, self._start + rows),
            sample.endog[first : self._start + rows],
            self._predictive.mean,
            self._interval(alpha),
            level=1 - alpha,
            name=sample.name,
            ax=ax,
        )


def distribution(prediction: Prediction) -> Predictive:
    """Return a prediction without its labels."""
    return prediction._predictive
