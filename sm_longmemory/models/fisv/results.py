"""The results of a FISV fit."""

from functools import cached_property

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Labelled
from sm_longmemory._data.options import as_flag, as_probability
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.univariate.predictor import Predictive
from sm_longmemory.models.fisv.forecast import FISVPredictor, lognormal
from sm_longmemory.models.volatility.results import VolatilityResults, volatility_band
from sm_longmemory.processes import SARFIMAProcess

__all__ = ["FISVResults"]


class FISVResults(VolatilityResults):
    """The results of `FISV.fit`.

    The volatility is never observed, and its logarithm is taken as normal given the data. A
    variance is the mean of the resulting lognormal, a volatility is the square root of a variance,
    and intervals for returns come from the mixture of that lognormal and the errors.

    Under ``"mle"`` the normal's moments come from the filter that gives the likelihood. Under the
    other methods they come from the best linear filter of the log squares, which the first ten
    returns only start: their conditional variance comes from ``scale``.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FISV
    >>> results = FISV(100 * sp500.load()["Adj Close"].pct_change()).fit()
    >>> print(results.smoothed_volatility.idxmax().strftime("%B %Y"))
    October 2008
    >>> value_at_risk = results.value_at_risk(0.01)
    """

    _point: FISVPredictor

    @cached_property
    def _smoothed(self) -> Predictive:
        return lognormal(*self._point.state.smooth(self._params[self._layout.index("scale")]))

    def _volatility_curves(self, alpha: float) -> dict[str, tuple[Array, Array | None]]:
        smoothed = {"Smoothed volatility": volatility_band(self._smoothed, alpha)}
        return {**smoothed, **super()._volatility_curves(alpha)}

    @property
    def process(self) -> SARFIMAProcess:
        """The fitted process of h."""
        signal = self._point.state.signal
        arfima = signal.arfima
        return SARFIMAProcess(arfima.d, -arfima.ar[1:], arfima.ma[1:], sigma2=signal.variance)

    @property
    def smoothed_volatility(self) -> Labelled:
        """The volatility given the whole sample: the root of the expected variance."""
        return self._by_row(np.sqrt(self._smoothed.mean), "smoothed_volatility")

    def volatility_frame(self, alpha: float = 0.05, *, smoothed: bool = False) -> pd.DataFrame:
        """Return the volatility of each date with a band for its true value.

        Parameters
        ----------
        alpha : float
            The band covers 1 - ``alpha``, taking the parameters as known.
        smoothed : bool
            Use the whole sample, as `smoothed_volatility` does, and not only earlier returns, as
            `conditional_volatility` does.

        Returns
        -------
        DataFrame
            The columns ``volatility``, ``lower`` and ``upper``.

        Examples
        --------
        >>> from arch.data import sp500
        >>> from sm_longmemory import FISV
        >>> results = FISV(100 * sp500.load()["Adj Close"].pct_change()).fit()
        >>> list(results.volatility_frame(smoothed=True))
        ['volatility', 'lower', 'upper']
        """
        variance = (
            self._smoothed if as_flag(smoothed, "smoothed") else lognormal(*self._point.filtered)
        )
        table = np.column_stack(volatility_band(variance, as_probability(alpha)))
        table, given = self._sample.on_all_rows(table, np.nan), self._sample.given
        labels = self._sample.timeline.labels(given, len(table))
        return pd.DataFrame(table[given:], labels, ["volatility", "lower", "upper"])
