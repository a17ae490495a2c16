"""Predictions of several series, in the labelled form that users get."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from sm_longmemory._data.aliases import Label, Labelled
from sm_longmemory._data.options import as_generator, as_probability
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.univariate.prediction import Prediction
from sm_longmemory.models.base.univariate.predictor import Options, Predictive

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Figure

__all__ = ["JointPrediction"]


def _of_one(sample: Sample, start: int, mean: Array, variance: Array, *_: Options) -> Prediction:
    """Return the prediction of one series. A pickle of it calls this again, with unused options."""
    recipe = _of_one, (sample, start, mean, variance), Options("exact", None, as_generator(0))
    return Prediction(Predictive(mean, lambda: variance), sample, start, recipe)


class JointPrediction:
    """Normal predictions of several series, which take the parameters as known.

    ``prediction[name]`` is the `Prediction` of one series.

    Attributes
    ----------
    row_labels : pandas.Index
        The dates that are predicted.
    cov : ndarray
        The covariance matrix of the errors at each date.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory import FCVAR
    >>> walks = np.random.default_rng(0).normal(size=(200, 2)).cumsum(axis=0)
    >>> FCVAR(walks, 0, 0).fit().get_forecast(3)["y2"].conf_int().shape
    (3, 2)
    """

    def __init__(self, sample: Sample, start: int, mean: Array, cov: Array) -> None:
        self._sample, self._start, self._mean, self.cov = sample, start, mean, cov
        self._variance = np.diagonal(cov, axis1=1, axis2=2).copy()
        self.row_labels = sample.timeline.labels(start, start + len(mean))

    def __getitem__(self, name: Label) -> Prediction:
        j = self._sample.find_column(name, "The series")
        mean, variance = self._mean[:, j], self._variance[:, j]
        return _of_one(self._sample.column(j), self._start, mean, variance)

    def _wrap(self, values: Array, columns: list[str] | None = None) -> Labelled:
        sample = self._sample
        return sample.timeline.wrap(values.copy(), self._start, columns=columns or sample.columns)

    @property
    def predicted_mean(self) -> Labelled:
        """The expected values, with a column for each series."""
        return self._wrap(self._mean)

    @property
    def var_pred_mean(self) -> Labelled:
        """The variance of each observation about its prediction."""
        return self._wrap(self._variance)

    @property
    def se_mean(self) -> Labelled:
        """The square root of `var_pred_mean`."""
        return self._wrap(np.sqrt(self._variance))

    def conf_int(self, alpha: float = 0.05) -> Labelled:
        """Return prediction intervals.

        Parameters
        ----------
        alpha : float
            Each interval covers 1 - ``alpha``.

        Returns
        -------
        DataFrame or ndarray
            The lower limit of each series, and then the upper ones, as in statsmodels' ``VARMAX``.
        """
        margin = -special.ndtri(as_probability(alpha) / 2) * np.sqrt(self._variance)
        names = [f"{end} {name}" for end in ("lower", "upper") for name in self._sample.columns]
        return self._wrap(np.hstack([self._mean - margin, self._mean + margin]), names)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the predictions with their standard errors and intervals.

        Parameters
        ----------
        alpha : float
            Each interval covers 1 - ``alpha``.

        Returns
        -------
        DataFrame
            Under each series, ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.
        """
        frames = {name: self[name].summary_frame(alpha) for name in self._sample.columns}
        return pd.concat(frames, axis=1).rename_axis(columns=[None, None])

    def plot(
        self, *, alpha: float = 0.05, history: int | None = None, fig: "Figure | None" = None
    ) -> "Figure":
        """Draw each series with its predictions and their interval.

        Parameters
        ----------
        alpha : float
            The bands cover 1 - ``alpha``.
        history : int, optional
            How many earlier observations to show: by default four times those predicted, or 50.
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.several_series import stacked_panels

        fig, axes = stacked_panels(len(self._sample.columns), fig)
        for name, ax in zip(self._sample.columns, axes, strict=True):
            self[name].plot(alpha=alpha, history=history, ax=ax)
        return fig
