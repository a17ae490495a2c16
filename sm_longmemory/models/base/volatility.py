"""What the results of the volatility models share: the variance, its forecasts and their plot."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory._data.options import as_int, as_probability
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.notes import Note
from sm_longmemory.models.base.prediction import Law, Prediction, join
from sm_longmemory.models.base.results import LongMemoryResults

__all__ = ["VolatilityResults", "prices_note"]

# Returns are all but uncorrelated; even year-on-year inflation rarely stays this close to a walk.
_WALK = 0.9
# A series that never changes sign needs less evidence.
_POSITIVE_WALK = 0.7
_PLAIN_WALK = 0.99


def prices_note(sample: Sample, *, lenient: bool = False) -> list[Note]:
    """Return a warning if the series looks like prices, or their logarithms, and not returns.

    A model whose mean can explain persistence is ``lenient``, and asks for more evidence.
    """
    values = sample.values[~np.isnan(sample.values)]
    centered = values / np.abs(values).max()
    centered -= centered.mean()
    # From the differences, which unlike the usual estimate is not pulled down in short samples.
    correlation = 1 - np.sum(np.diff(centered) ** 2) / (2 * centered @ centered)
    one_sign = values.min() > 0 or values.max() < 0
    if correlation < (_PLAIN_WALK if lenient else _POSITIVE_WALK if one_sign else _WALK):
        return []
    text = (
        f"{sample.name} looks like prices, not returns: its first autocorrelation is "
        f"{correlation:.3f}{' and it never changes sign' if one_sign else ''}. For prices p, "
        "model 100 * np.log(p).diff()."
    )
    return [Note(text, SpecificationWarning)]


class VolatilityResults(LongMemoryResults):
    """The results of a model of the variance, which write `_variance_ahead`."""

    def _variance_ahead(self, origin: int, steps: int) -> Law:
        """Return the law of the variance itself in the ``steps`` rows after ``values[:origin]``."""
        raise NotImplementedError

    def _volatility_curves(self, alpha: float) -> dict[str, tuple[Array, Array | None]]:
        """Return what to draw, by label: a volatility for each of ``values``, and maybe a band."""
        return {"Conditional volatility": (np.sqrt(self._one_step.variance), None)}

    @property
    def conditional_variance(self) -> Any:
        """The variance of each row given the rows before it."""
        return self._by_row(self._one_step.variance, "conditional_variance")

    @property
    def conditional_volatility(self) -> Any:
        """The square root of `conditional_variance`."""
        return self._by_row(np.sqrt(self._one_step.variance), "conditional_volatility")

    def _variance_after(self, steps: Any) -> Law:
        """Return the law of the variance after the caller's last row, which may be missing."""
        sample = self._sample
        skipped = len(sample.endog) - sample.stop
        law = self._variance_ahead(len(sample.values), skipped + self._read_steps(steps))
        return join([(law, slice(skipped, None))])

    def forecast_variance(self, steps: Any = 1) -> Any:
        """Forecast the conditional variance, in the squared units of the series.

        Parameters
        ----------
        steps : int or label
            How many rows after the sample, or the last of them.

        Returns
        -------
        Series or ndarray
            The expected variance of each row on its own, not summed over the horizon.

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

    def get_variance_forecast(self, steps: Any = 1) -> Prediction:
        """Forecast the conditional variance, with its distribution.

        Parameters
        ----------
        steps : int or label
            How many rows after the sample, or the last of them.

        Returns
        -------
        Prediction
            Its mean is `forecast_variance`, and its intervals are for the variance itself. Its
            plot shows `conditional_variance` as the history.
        """
        sample = self._sample
        history = self.model._on_all_rows(self._one_step.variance, np.nan)
        variances = replace(sample, endog=history, name="variance")
        return Prediction(self._variance_after(steps), variances, len(sample.endog))

    def plot_volatility(
        self, steps: Any = 0, *, alpha: float = 0.05, history: int | None = None, ax: Any = None
    ) -> Any:
        """Draw the volatility over the absolute residuals, and its forecast.

        Parameters
        ----------
        steps : int or label
            How many rows to forecast, or the last of them. The line is the square root of
            `forecast_variance`.
        alpha : float
            Bands cover 1 - ``alpha``.
        history : int, optional
            How many of the sample's last rows to show. The default is all.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._plots.volatility import plot_volatility

        alpha, sample = as_probability(alpha), self._sample
        size = len(sample.values)
        first = 0 if history is None else max(size - as_int(history, "history", 1), 0)
        forecast, stop = None, sample.stop
        if not isinstance(steps, Integral) or as_int(steps, "steps"):
            law = self._variance_after(steps)
            band = np.column_stack([law.quantile(alpha / 2), law.quantile(1 - alpha / 2)])
            forecast, stop = (np.sqrt(law.mean), np.sqrt(band)), len(sample.endog) + len(band)
        curves = {
            label: (curve[first:], None if band is None else band[first:])
            for label, (curve, band) in self._volatility_curves(alpha).items()
        }
        return plot_volatility(
            sample.timeline.labels(sample.start + first, stop),
            np.abs(self._resid[first:]),
            curves,
            forecast,
            level=1 - alpha,
            name=sample.name,
            ax=ax,
        )
