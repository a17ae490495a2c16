"""The results of a SARFIMA fit."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_flag, as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.notes import Note
from sm_longmemory.models.base.prediction import Law, join
from sm_longmemory.models.base.results import LongMemoryResults
from sm_longmemory.models.sarfima.advice import unit_root_notes
from sm_longmemory.models.sarfima.state import State
from sm_longmemory.processes import SARFIMAProcess

__all__ = ["SARFIMAResults"]

_FORECASTS = ("exact", "truncated")


class SARFIMAResults(LongMemoryResults):
    """The results of `SARFIMA.fit`.

    Residuals, predictions and their variances are the exact finite-sample ones, in levels. The
    rows that the whole differences use up have none.

    Predictions take one option, ``method``. ``"exact"`` is the default. ``"truncated"`` runs the
    AR(∞) recursion from an empty past, and gives the variances of an infinite past.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA
    >>> results = SARFIMA([1.0, 3, 2, 5, 4, 6], trend="n").filter([0.4, 1.0])
    >>> results.predict(1, 1).round(4), results.predict(1, 1, method="truncated").round(4)
    (array([0.6667]), array([0.4]))
    """

    _forecast_options: ClassVar[dict[str, Any]] = {"method": "exact"}

    @cached_property
    def _state(self) -> State:
        return State(self.model._data, self._params)

    @cached_property
    def _one_step(self) -> Law:
        return self._state.one_step()

    def _one_step_with(self, **options: Any) -> Law:
        exact = as_choice(options["method"], "method", _FORECASTS) == "exact"
        return self._one_step if exact else self._state.truncated_one_step()

    def _ahead(self, origin: int, steps: int, exog: Array | None, **options: Any) -> Law:
        exact = as_choice(options["method"], "method", _FORECASTS) == "exact"
        pattern = self._state.pattern
        # Nothing predicts the levels that start the differences off, so they count as given.
        given = max(pattern.lost - origin, 0)
        if given >= steps:
            return Law.unknown(steps)
        origin, exog = origin + given, None if exog is None else exog[given:]
        state = (
            self._state if origin == pattern.n else State(self.model._data, self._params, origin)
        )
        law = (state.ahead if exact else state.truncated_ahead)(steps - given, exog)
        return join([(Law.unknown(given), slice(None)), (law, slice(None))])

    def _review(self) -> list[Note]:
        if {"d", "D", *self.model._spec.polynomials["ar"].names} & set(self._estimate.edge):
            return []
        size = self.model._data.pattern.size
        return unit_root_notes(self.model._spec, self._params, self.bse, size, self.fixed_params)

    @property
    def _default_lags(self) -> int:
        period = self.model._spec.period
        return 2 * period if period > 1 else 10

    @property
    def nobs_effective(self) -> int:
        """The number of observed values, less those that the whole differences use up."""
        return self.model._data.pattern.count

    @property
    def process(self) -> SARFIMAProcess:
        """The fitted process of the series less its regression; d and D are whole exponents."""
        spec = self.model._spec
        shape = spec.shape(self._params)
        return SARFIMAProcess(
            shape.d + spec.k,
            -shape.ar[1:],
            shape.ma[1:],
            D=shape.D + spec.K,
            period=spec.period if spec.period > 1 else None,
            seasonal_arparams=-shape.seasonal_ar[1:],
            seasonal_maparams=shape.seasonal_ma[1:],
            sigma2=self._params[-1],
        )

    def _coefficients(self, prefix: str) -> Array:
        return self._params[self.model._layout.where(prefix)].copy()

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
        return self._coefficients("ar.S")

    @property
    def seasonalmaparams(self) -> Array:
        """The seasonal MA coefficients in ``params``."""
        return self._coefficients("ma.S")

    @property
    def polynomial_ar(self) -> Array:
        """φ(L), lowest power first."""
        return self._state.shape.ar.copy()

    @property
    def polynomial_ma(self) -> Array:
        """θ(L), lowest power first."""
        return self._state.shape.ma.copy()

    @property
    def arroots(self) -> Array:
        """The roots of φ(L)·Φ(Lˢ)."""
        return np.roots(self._state.shape.full_ar[::-1])

    @property
    def maroots(self) -> Array:
        """The roots of θ(L)·Θ(Lˢ)."""
        return np.roots(self._state.shape.full_ma[::-1])

    def impulse_responses(self, steps: int = 1, *, cumulative: bool = False) -> Any:
        """Return the response of the levels to a unit innovation, 0 to ``steps`` rows later.

        Parameters
        ----------
        steps : int
            The last horizon.
        cumulative : bool
            Return the running sum of the responses.
        """
        check_limit("steps", as_int(steps, "steps"))
        responses = self.process.arma2ma(steps + 1)
        if as_flag(cumulative, "cumulative"):
            responses = np.cumsum(responses)
        labelled = self._sample.timeline.labelled
        return pd.Series(responses, name=self._sample.name) if labelled else responses
