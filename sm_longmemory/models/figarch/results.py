"""The results of a FIGARCH."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from sm_longmemory._data.options import as_length
from sm_longmemory._data.tables import Pairs
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.notes import Note
from sm_longmemory.models.base.prediction import Law
from sm_longmemory.models.base.volatility import VolatilityResults, prices_note
from sm_longmemory.models.figarch.future import Future
from sm_longmemory.models.figarch.likelihood import Surface
from sm_longmemory.models.figarch.notes import sufficient_note, weights_note

__all__ = ["FIGARCHResults"]


class FIGARCHResults(VolatilityResults):
    """The results of `FIGARCH`.

    Forecasts describe the returns. One step ahead their quantiles are exact, so value at risk is
    ``-get_forecast(1).quantile(0.01)``. Further ahead the mean and the variance are exact and the
    quantiles simulated: ``get_forecast`` and ``get_prediction`` take ``repetitions`` (20,000
    paths by default, fewer beyond 1,000 steps) and ``rng`` (0).

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FIGARCH
    >>> results = FIGARCH(100 * sp500.load()["Adj Close"].pct_change()).fit()
    >>> results.forecast_variance(3).round(1).tolist()
    [4.1, 3.7, 3.5]
    """

    _forecast_options: ClassVar[dict[str, Any]] = {"repetitions": None, "rng": 0}
    _plots_squares = True
    _plotted_title = "Standardized residual, as a normal score"

    @property
    def _surface(self) -> Surface:
        return self.model._surface

    @property
    def presample(self) -> float:
        """The value that stands for every squared error before the sample."""
        return self._surface.presample

    def arch_weights(self, lags: int | None = None) -> Any:
        """Return the weights λ₁, λ₂, ... of the past squared errors in the variance.

        Parameters
        ----------
        lags : int, optional
            How many. The default is the truncation, or without one the number of observations.
            Weights beyond the truncation are zero.

        Returns
        -------
        Series or ndarray
            The first entry is lag 1. A Series is indexed by the lag.

        Examples
        --------
        >>> import numpy as np
        >>> from sm_longmemory import FIGARCH
        >>> model = FIGARCH(np.random.default_rng(0).standard_normal(500))
        >>> model.filter([0.0, 0.1, 0.2, 0.4, 0.5]).arch_weights(2).round(2)
        array([0.1 , 0.09])
        """
        count = self._surface.truncation or self.nobs if lags is None else as_length(lags, "lags")
        values = self._surface.weights(self._params).values(count)[1:]
        # On a constraint, rounding leaves a weight on either side of zero.
        values = np.pad(np.where(values > -1e-12, np.abs(values), values), (0, count - len(values)))
        if not self._sample.timeline.labelled:
            return values
        return pd.Series(values, pd.RangeIndex(1, count + 1, name="lag"), name="weight")

    @cached_property
    def _filtered(self) -> tuple[Array, Array]:
        state = self._surface.filter(self._params)
        assert state is not None
        return state.errors, state.variance

    @cached_property
    def _one_step(self) -> Law:
        (errors, variance), law = self._filtered, self._surface.errors_law(self._params)
        mean = self._sample.values - errors
        return Law(
            mean, lambda: variance, lambda q: mean + np.sqrt(variance) * law.quantile(np.array(q))
        )

    def _future(self, origin: int, steps: int, **options: Any) -> Future:
        return Future(self._surface, self._params, self._filtered[0][:origin], steps, **options)

    def _ahead(self, origin: int, steps: int, exog: Array | None, **options: Any) -> Law:
        return self._future(origin, steps, **options).return_law(exog)

    def _variance_ahead(self, origin: int, steps: int) -> Law:
        return self._future(origin, steps).variance_law()

    @property
    def _plotted_resid(self) -> Array:
        if self.model.dist == "normal":
            return self._std_resid
        tail, side = self._surface.errors_law(self._params).tail(self._std_resid)
        return -side * special.ndtri(np.maximum(tail, 1e-300))

    @property
    def _dynamic_parameters(self) -> int:
        mean = self._surface.mean
        names = self.param_names[mean.regression.stop : mean.size]
        return sum(name not in self.fixed_params for name in names)

    def _settings(self) -> Pairs:
        surface = self._surface
        return [
            ("Distribution:", surface.law.title),
            ("Truncation:", "none" if surface.truncation is None else str(surface.truncation)),
            ("Constraints:", self.model.constraints),
            ("Presample:", f"{surface.presample:.6g}"),
        ]

    def _review(self) -> list[Note]:
        surface, params = self._surface, self._params
        if self.model.constraints == "sufficient":
            notes = sufficient_note(surface, params, self._free)
        else:
            notes = weights_note(surface, params, self._free)
        # A mean with dynamics or regressors may rightly be given a persistent series.
        explained = surface.mean.dynamic or self._sample.exog is not None
        return notes + prices_note(self._sample, lenient=explained)
