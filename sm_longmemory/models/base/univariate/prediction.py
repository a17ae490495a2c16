"""Predictive distributions, and their labelled form that users get."""

import copy
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_int, as_probability
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array

__all__ = ["Prediction", "Predictive", "Predictor", "join", "simulated_quantiles"]

# Beyond this many steps the default number of paths falls, but not below this number.
_LONG = 1000


class Predictive:
    """The predictive distribution of each of a run of rows. Only the mean is computed at once.

    ``variance()`` and ``quantile(q)`` return an entry for each row. Without ``quantile`` the
    distribution is normal. ``score(values, rows)`` is Φ⁻¹ of the distribution function in rows
    whose quantiles are not simulated; without it, such rows of a distribution that is not normal
    are certain.
    """

    def __init__(
        self,
        mean: Array,
        variance: Callable[[], Array],
        quantile: Callable[[float], Array] | None = None,
        score: Callable[[Array, Array], Array] | None = None,
    ) -> None:
        self.mean, self._variance, self._quantile, self._score = mean, variance, quantile, score
        self.normal, self.certain = quantile is None, quantile is not None and score is None

    @classmethod
    def unknown(cls, rows: int) -> "Predictive":
        """Return the distribution of rows about which nothing is predicted."""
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

    def score(self, values: Array, rows: Array) -> Array:
        """Return Φ⁻¹ of the distribution function at a value for each of these rows."""
        if self._score is None:
            return (values - self.mean[rows]) / np.sqrt(self.variance[rows])
        return self._score(values, rows)

    def settled(self) -> "Predictive":
        """Return the same distribution; a normal one without the work that it came from."""
        variance = self.variance if self.normal else None
        return self if variance is None else Predictive(self.mean, lambda: variance)


def simulated_quantiles(
    first: Callable[[float], Array],
    draw: Callable[[int], Array],
    steps: int,
    repetitions: int | None,
    predictor: "Predictor",
) -> Callable[[float], Array]:
    """Return a quantile function that is exact in the ``first`` step, and simulated after it.

    ``draw(paths)`` gives a column for each path, and is called once if at all. The quantiles
    are order statistics unless the predictor interpolates, so that that of a count is a count.
    """
    default, interpolate = predictor.paths, predictor.interpolates
    paths = repetitions or min(max(default * _LONG // steps, _LONG), default)

    @cache
    def ordered() -> Array:
        remedy = "Intervals beyond one step are simulated. Lower repetitions or steps."
        check_limit("simulated values", steps * paths, remedy)
        draws = draw(paths)[1:]
        draws.sort(axis=1)
        return draws

    def quantile(q: float) -> Array:
        if steps == 1:
            return first(q)
        if min(q, 1 - q) * paths < 0.999:
            raise ValueError(
                f"The {q:.10g} quantile lies beyond the {paths:,} simulated paths. Ask for a less "
                "extreme one, or pass more repetitions."
            )
        if not interpolate:
            return np.r_[first(q), ordered()[:, int(np.ceil(q * paths - 1e-9)) - 1]]
        below, share = divmod(q * paths - 0.5, 1)
        return np.r_[first(q), ordered()[:, int(below) : int(below) + 2] @ [1 - share, share]]

    return quantile


def join(parts: Sequence[tuple[Predictive, slice]]) -> Predictive:
    """Put chosen rows of several distributions end to end."""

    def quantile(q: float) -> Array:
        return np.concatenate([part.quantile(q)[rows] for part, rows in parts])

    return Predictive(
        np.concatenate([part.mean[rows] for part, rows in parts]),
        lambda: np.concatenate([part.variance[rows] for part, rows in parts]),
        None if all(part.normal for part, _ in parts) else quantile,
    )


class Predictor:
    """A model at given parameters: its predictions and its simulated paths.

    An ``origin`` counts the sample's ``values`` that are given. ``exog`` has a row for each step
    after them, with NaN only in missing rows at the sample's end.
    """

    # The keywords that forecasts accept, with their defaults.
    options: ClassVar[dict[str, Any]] = {}
    # The default number of paths behind simulated quantiles, and whether to interpolate those.
    paths, interpolates = 20_000, True
    # Whether the values are whole numbers.
    discrete = False

    def one_step(self, **options: Any) -> Predictive:
        """Return the distribution of each of the sample's ``values`` given those before it."""
        raise NotImplementedError

    def ahead(self, origin: int, steps: int, exog: Array | None, **options: Any) -> Predictive:
        """Return the distribution of the ``steps`` rows after ``values[:origin]``."""
        raise NotImplementedError

    def summed_variance(self, origin: int, steps: int, **options: Any) -> Array | None:
        """Return the variance of the sum of the first 1, 2, ... of those rows, if it is known."""
        return None

    def simulate(
        self,
        origin: int,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return (repetitions, steps) draws of the rows after ``values[:origin]``.

        ``innovations``, if given, has that size and replaces the random draws; a model that cannot
        use them raises.
        """
        raise NotImplementedError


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

    def __init__(self, predictive: Predictive, sample: Sample, start: int, recipe: Any) -> None:
        self._predictive, self._sample, self._start = predictive, sample, start
        self.row_labels = sample.timeline.labels(start, start + len(predictive.mean))
        # The method that made it, with its arguments and options, stands for it in a pickle.
        self._make, self._arguments, self._options = recipe
        self._drawn = False

    def __reduce__(self) -> Any:
        return self._make, (*self._arguments, copy.deepcopy(self._options))

    def _quantile(self, q: float) -> Array:
        if not self._drawn:
            # Paths may now be drawn: keep the generator as it was before them.
            self._options, self._drawn = copy.deepcopy(self._options), True
        return self._predictive.quantile(q)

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
        return np.column_stack([self._quantile(alpha / 2), self._quantile(1 - alpha / 2)])

    @property
    def predicted_mean(self) -> Any:
        """The expected value of each observation."""
        return self._wrap(self._predictive.mean, "predicted_mean")

    @property
    def var_pred_mean(self) -> Any:
        """The variance of each observation about its prediction."""
        return self._wrap(self._predictive.variance, "var_pred_mean")

    @property
    def se_mean(self) -> Any:
        """The square root of `var_pred_mean`."""
        return self._wrap(np.sqrt(self._predictive.variance), "mean_se")

    def conf_int(self, alpha: float = 0.05) -> Any:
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

    def quantile(self, q: Any) -> Any:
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
        if np.ndim(q) == 0:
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

    def plot(self, *, alpha: float = 0.05, history: int | None = None, ax: Any = None) -> Any:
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
