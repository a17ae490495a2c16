"""The results of a FIGARCH."""

from typing import cast

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Labelled
from sm_longmemory._data.options import as_length
from sm_longmemory.models.garch.figarch.equation import FIGARCHEquation
from sm_longmemory.models.garch.forecast import GARCHPredictor
from sm_longmemory.models.volatility.results import VolatilityResults

__all__ = ["FIGARCHResults"]


class FIGARCHResults(VolatilityResults):
    """The results of `FIGARCH`.

    Forecasts describe the returns. One step ahead their quantiles are exact, so value at risk is
    ``-get_forecast(1).quantile(0.01)``. Further ahead the mean and the variance are exact and the
    quantiles simulated: ``get_forecast``, ``get_prediction`` and ``get_variance_forecast`` take
    ``repetitions`` (20,000 paths by default, fewer beyond 1,000 steps) and ``rng`` (0).

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FIGARCH
    >>> results = FIGARCH(100 * sp500.load()["Adj Close"].pct_change()).fit()
    >>> results.forecast_variance(3).round(1).tolist()
    [4.1, 3.7, 3.5]
    """

    _point: GARCHPredictor

    @property
    def presample(self) -> float:
        """The value that stands for every squared error before the sample."""
        return self._point.likelihood.presample

    def arch_weights(self, lags: int | None = None) -> Labelled:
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
        likelihood = self._point.likelihood
        equation = cast(FIGARCHEquation, likelihood.equation)
        count = equation.truncation or self.nobs if lags is None else as_length(lags, "lags")
        weights = equation.weights(self._params[likelihood.theta])
        values = weights.values(count)[1:]
        # On a constraint, rounding leaves a weight on either side of zero.
        values = np.pad(np.where(values > -1e-12, np.abs(values), values), (0, count - len(values)))
        if not self._sample.timeline.labelled:
            return values
        return pd.Series(values, pd.RangeIndex(1, count + 1, name="lag"), name="weight")
