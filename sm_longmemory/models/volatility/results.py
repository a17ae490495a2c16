"""What the results of the volatility models share: the variance, its forecasts, and risk."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Label, Labelled, Table
from sm_longmemory._data.options import as_int, as_probability, as_tails
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import announce
from sm_longmemory.models.base.univariate.prediction import Prediction
from sm_longmemory.models.base.univariate.predictor import (
    Options,
    Predictive,
    VolatilityPredictor,
    join,
)
from sm_longmemory.models.base.univariate.results import LongMemoryResults

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Axes, Figure

__all__ = ["VolatilityResults", "volatility_band"]


def volatility_band(variance: Predictive, alpha: float) -> tuple[Array, Array]:
    """Return the root of the expected variance, and the volatility's interval."""
    band = np.column_stack([variance.quantile(alpha / 2), variance.quantile(1 - alpha / 2)])
    return np.sqrt(variance.mean), np.sqrt(band)


class VolatilityResults(LongMemoryResults):
    """The results of a model of the variance, whose predictor is a `VolatilityPredictor`."""

    _point: VolatilityPredictor
    _predictor: VolatilityPredictor

    def _volatility_curves(self, alpha: float) -> dict[str, tuple[Array, Array | None]]:
        """Return what to draw, by label: a volatility for each of ``values``, and maybe a band."""
        return {"Conditional volatility": (np.sqrt(self._one_step.variance), None)}

    @property
    def conditional_variance(self) -> Labelled:
        """The variance of each observation given those before it."""
        return self._by_row(self._one_step.variance, "conditional_variance")

    @property
    def conditional_volatility(self) -> Labelled:
        """The square root of `conditional_variance`."""
        return self._by_row(np.sqrt(self._one_step.variance), "conditional_volatility")

    def _variance_after(self, steps: Label, options: Options | None = None) -> Predictive:
        """Return the distribution of the variance after the caller's last row, even if missing."""
        sample, options = self._sample, options or self._read_options({})
        skipped = len(sample.endog) - sample.stop
        count = skipped + sample.timeline.read_steps(steps)
        ahead = self._predictor.variance_ahead(len(sample.values), count, options)
        return join([(ahead, slice(skipped, None))])

    def forecast_variance(self, steps: Label = 1) -> Labelled:
        """Forecast the conditional variance, in the squared units of the series.

        Parameters
        ----------
        steps : int or label
            The horizon, or the last date.

        Returns
        -------
        Series or ndarray
            The expected variance of each date on its own, not summed over the horizon.

        Examples
        --------
        >>> import numpy as np
        >>> from sm_longmemory import FIGARCH
        >>> model = FIGARCH(np.random.default_rng(0).standard_normal(500))
        >>> model.filter([0.0, 0.1, 0.2, 0.4, 0.5]).forecast_variance(10).shape
        (10,)
        """
        mean, rows = self._variance_after(steps).mean, len(self._sample.endog)
        return self._sample.timeline.wrap(mean, rows, name="variance")

    def get_variance_forecast(self, steps: Label = 1, **options: object) -> Prediction:
        """Forecast the conditional variance, with its distribution.

        Parameters
        ----------
        steps : int or label
            The horizon, or the last date.
        **options
            The forecast options that the results class lists.

        Returns
        -------
        Prediction
            Its mean is `forecast_variance`, and its intervals are for the variance itself. Its
            plot shows `conditional_variance` as the history.
        """
        return self._variance_prediction(steps, self._read_options(options))

    def _variance_prediction(self, steps: Label, options: Options) -> Prediction:
        sample, recipe = self._sample, (self._variance_prediction, (steps,), options)
        history = sample.on_all_rows(self._one_step.variance, np.nan)
        variances = replace(sample, endog=history, name="variance")
        return Prediction(
            self._variance_after(steps, options), variances, len(sample.endog), recipe
        )

    def _risk(
        self, level: Any, horizon: Any, exog: Table | None, given: Mapping[str, object], mean: bool
    ) -> float | pd.DataFrame:
        """Return minus the quantiles of summed returns, or minus the ``mean`` below them."""
        levels, options = as_tails(level, "level"), self._read_options(given, summed=True)
        horizons = [as_int(h, "horizon", 1) for h in (horizon if np.ndim(horizon) else [horizon])]
        if not horizons:
            raise ValueError("horizon must be a number of steps, or a list such as [1, 10].")
        if mean and max(horizons) > 1:
            notes = self._parts.reporter.standing_notes(self._estimate)
            announce(note for note in notes if note.code == "infinite_variance")
        skipped, rows = self._rows_ahead(max(horizons), exog)
        losses = {}
        for i, steps in enumerate(horizons, 1):
            # Each horizon starts from the same seed, so that it does not depend on the others.
            own = None if rows is None else rows[: skipped + steps]
            seeded = options if i == len(horizons) else deepcopy(options)
            sums = self._summed(len(self._values), skipped, steps, own, seeded)
            ends = {q: sums.quantile(q) for q in levels}
            losses[steps] = [-(sums.tail_mean(q, x) if mean else x)[-1] for q, x in ends.items()]
        table = pd.DataFrame(losses, levels).rename_axis(index="level", columns="horizon")
        return table if np.ndim(level) or np.ndim(horizon) else float(table.iloc[0, 0])

    def value_at_risk(
        self,
        level: float | Sequence[float] = 0.01,
        horizon: int | Sequence[int] = 1,
        *,
        exog: Table | None = None,
        **options: object,
    ) -> float | pd.DataFrame:
        """Return the loss on the summed return that is exceeded with probability ``level``.

        Parameters
        ----------
        level : float or list of float
            The probability of the lower tail: 0.01 for the 99% value at risk.
        horizon : int or list of int
            The number of returns after the sample that are summed. One step is exact, and longer
            sums come from 20,000 simulated paths.
        exog : array_like, optional
            Regressors for the dates up to the longest horizon.
        **options
            ``repetitions``, the number of paths, and ``rng``, their seed, which is 0 by default.

        Returns
        -------
        float or DataFrame
            A loss is positive, in the units of the series. A list gives levels by horizons.

        Examples
        --------
        >>> from arch.data import sp500
        >>> from sm_longmemory import FIGARCH
        >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
        >>> results = FIGARCH(returns, dist="t").filter([0.06, 0.02, 0.05, 0.55, 0.55, 6.5])
        >>> results.value_at_risk([0.01, 0.05], [1, 10]).round(1)
        horizon   1     10
        level
        0.01     5.2  14.0
        0.05     3.2   8.7
        """
        return self._risk(level, horizon, exog, options, False)

    def expected_shortfall(
        self,
        level: float | Sequence[float] = 0.01,
        horizon: int | Sequence[int] = 1,
        *,
        exog: Table | None = None,
        **options: object,
    ) -> float | pd.DataFrame:
        """Return the mean loss on the summed return, given that it exceeds `value_at_risk`.

        Parameters
        ----------
        level, horizon, exog, **options
            As in `value_at_risk`. The same seed gives the same paths.

        Returns
        -------
        float or DataFrame
            A loss is positive, in the units of the series. A list gives levels by horizons.

        Examples
        --------
        >>> from arch.data import sp500
        >>> from sm_longmemory import FIGARCH
        >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
        >>> results = FIGARCH(returns, dist="t").filter([0.06, 0.02, 0.05, 0.55, 0.55, 6.5])
        >>> round(results.expected_shortfall(0.025), 2)
        5.35
        """
        return self._risk(level, horizon, exog, options, True)

    def plot_volatility(
        self,
        steps: Label = 0,
        *,
        alpha: float = 0.05,
        history: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Draw the volatility over the absolute residuals, and its forecast.

        Parameters
        ----------
        steps : int or label
            The horizon, or the last date to forecast. The line is the square root of
            `forecast_variance`.
        alpha : float
            Bands cover 1 - ``alpha``.
        history : int, optional
            How many of the sample's last observations to show. The default is all.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.volatility import plot_volatility

        alpha, sample = as_probability(alpha), self._sample
        size = len(sample.values)
        first = sample.first if history is None else max(size - as_int(history, "history", 1), 0)
        forecast, stop = None, sample.stop
        if not isinstance(steps, Integral) or as_int(steps, "steps"):
            forecast = volatility_band(self._variance_after(steps), alpha)
            stop = len(sample.endog) + len(forecast[0])
        curves = {
            label: (curve[first:], None if band is None else band[first:])
            for label, (curve, band) in self._volatility_curves(alpha).items()
        }
        return plot_volatility(
            sample.timeline.labels(sample.start + first, stop),
            np.abs(sample.values - self._one_step.mean)[first:],
            curves,
            forecast,
            level=1 - alpha,
            name=sample.name,
            ax=ax,
        )

    def plot_news_impact(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw tomorrow's variance against today's error (Engle and Ng 1993).

        With long memory the curve depends on the whole past. It is drawn for a typical day: the
        latest whose conditional variance is near the median. The errors span five of that day's
        standard deviations either way. A posterior is drawn at ``params``.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; pass the same one to compare models.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> from arch.data import sp500
        >>> from sm_longmemory import FIAPARCH
        >>> results = FIAPARCH(100 * sp500.load()["Adj Close"].pct_change()).filter(
        ...     [0.01, 0.08, 0.2, 0.4, 0.5, 0.9, 1.2]
        ... )
        >>> errors, variances = results.plot_news_impact().axes[0].lines[0].get_data()
        >>> bool(variances[0] > variances[-1])
        True
        """
        from sm_longmemory._report.plots.volatility import plot_news_impact

        variance = self._point.one_step().variance
        distances = np.abs(np.log(variance / np.median(variance)))
        origin = int(np.flatnonzero(distances <= distances.min() + 0.02)[-1])
        errors = np.sqrt(variance[origin]) * np.linspace(-5, 5, 81)
        impact = self._point.news_impact(origin, errors)
        return plot_news_impact(errors, impact, self.model.title, self._sample.name, ax)
