"""The results of a SARFIMA fit."""

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Labelled
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_flag, as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.univariate.results import LongMemoryResults
from sm_longmemory.models.sarfima.forecast import SARFIMAPredictor
from sm_longmemory.processes import SARFIMAProcess

__all__ = ["SARFIMAResults"]


class SARFIMAResults(LongMemoryResults):
    """The results of `SARFIMA.fit`.

    Residuals, predictions and their variances are the exact finite-sample ones, in levels. The
    observations that the integer differences use up have none.

    Predictions take two options:

    method : {"exact", "truncated"}
        ``"truncated"`` runs the AR(∞) recursion with a zero presample, and gives the variances of
        an infinite past.
    information_set : {"predicted", "filtered", "smoothed"}
        What a prediction inside the sample may use: the values before it, its own too, or all.
        With ``"smoothed"``, each gap gets its expected value and an interval, and each observed
        value is returned as it is, with a variance of zero.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA
    >>> results = SARFIMA([1.0, 3, 2, 5, 4, 6], trend="n").filter([0.4, 1.0])
    >>> results.predict(1, 1).round(4), results.predict(1, 1, method="truncated").round(4)
    (array([0.6667]), array([0.4]))
    """

    _point: SARFIMAPredictor

    @property
    def process(self) -> SARFIMAProcess:
        """The fitted process of the series less its regression; d and D include k and K."""
        spec, arfima = self._point.spec, self._point.arfima
        cycles = {period: arfima.dc[arfima.cycles == period].sum() for period in arfima.cycles}
        return SARFIMAProcess(
            arfima.d + spec.k,
            -arfima.ar[1:],
            arfima.ma[1:],
            D=arfima.D + spec.K,
            period=spec.period if spec.period > 1 else None,
            seasonal_arparams=-arfima.seasonal_ar[1:],
            seasonal_maparams=arfima.seasonal_ma[1:],
            cycles=cycles,
            sigma2=self._params[-1],
        )

    def _coefficients(self, polynomial: str) -> Array:
        return self._params[self._layout.mask(self._point.spec.polynomials[polynomial].names)]

    @property
    def arparams(self) -> Array:
        """The non-seasonal AR coefficients in ``params``."""
        return self._coefficients("ar")

    @property
    def maparams(self) -> Array:
        """The non-seasonal MA coefficients in ``params``."""
        return self._coefficients("ma")

    @property
    def seasonalarparams(self) -> Array:
        """The seasonal AR coefficients in ``params``."""
        return self._coefficients("seasonal_ar")

    @property
    def seasonalmaparams(self) -> Array:
        """The seasonal MA coefficients in ``params``."""
        return self._coefficients("seasonal_ma")

    @property
    def polynomial_ar(self) -> Array:
        """φ(L), lowest power first."""
        return self._point.arfima.ar.copy()

    @property
    def polynomial_ma(self) -> Array:
        """θ(L), lowest power first."""
        return self._point.arfima.ma.copy()

    @property
    def arroots(self) -> Array:
        """The roots of φ(L)·Φ(Lˢ)."""
        return np.roots(self._point.arfima.full_ar[::-1])

    @property
    def maroots(self) -> Array:
        """The roots of θ(L)·Θ(Lˢ)."""
        return np.roots(self._point.arfima.full_ma[::-1])

    def impulse_responses(self, steps: int = 1, *, cumulative: bool = False) -> Labelled:
        """Return the response of the levels to a unit innovation, 0 to ``steps`` periods later.

        Parameters
        ----------
        steps : int
            The last horizon.
        cumulative : bool
            Return the running sum of the responses.

        Returns
        -------
        Series or ndarray
            ``steps + 1`` responses, of which the first is 1.
        """
        check_limit("steps", as_int(steps, "steps"))
        responses = self.process.arma2ma(steps + 1)
        if as_flag(cumulative, "cumulative"):
            responses = np.cumsum(responses)
        labelled = self._sample.timeline.labelled
        return pd.Series(responses, name=self._sample.name) if labelled else responses
