"""The results of a SARFIMA fit."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_flag, as_int
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._report.notes import Note
from sm_longmemory.models.base.results import LongMemoryResults
from sm_longmemory.models.sarfima.notes import (
    bound_notes,
    boundary_remedy,
    crowding_notes,
    rounding_notes,
    short_season_notes,
    unit_root_notes,
)
from sm_longmemory.processes import SARFIMAProcess

__all__ = ["SARFIMAResults"]


class SARFIMAResults(LongMemoryResults):
    """The results of `SARFIMA.fit`.

    Residuals, predictions and their variances are the exact finite-sample ones, in levels. The
    observations that the integer differences use up have none.

    Predictions take one option, ``method``. ``"exact"`` is the default. ``"truncated"`` runs the
    AR(∞) recursion with a zero presample, and gives the variances of an infinite past.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA
    >>> results = SARFIMA([1.0, 3, 2, 5, 4, 6], trend="n").filter([0.4, 1.0])
    >>> results.predict(1, 1).round(4), results.predict(1, 1, method="truncated").round(4)
    (array([0.6667]), array([0.4]))
    """

    @cached_property
    def _arfima(self) -> ArfimaFilter:
        return self.model._spec.arfima(self._params)

    def _remedy(self, name: str) -> str:
        if name in self.model._spec.memory:
            return boundary_remedy(self.model._spec, name, self._params)
        return super()._remedy(name)

    def _fit_notes(self, modes: list[Mode]) -> list[Note]:
        spec, size, notes = (
            self.model._spec,
            self.model._data.pattern.size,
            super()._fit_notes(modes),
        )
        if (draws := self._estimate.draws) is not None:
            notes += crowding_notes(spec, draws, self.fixed_params)
        else:
            notes += bound_notes(spec, self._params, self.bse) if self._inside else []
            notes += rounding_notes(spec, self._params, self.model._loglike)
        return notes + short_season_notes(spec, size, self.fixed_params)

    @property
    def _inside(self) -> bool:
        spec = self.model._spec
        return not {*spec.memory, *spec.polynomials["ar"].names} & set(self._estimate.boundary)

    def _root_notes(self) -> list[Note]:
        spec, size = self.model._spec, self.model._data.pattern.size
        return unit_root_notes(spec, self._params, size, self.fixed_params) if self._inside else []

    @property
    def _heavy_tailed(self) -> list[str]:
        # A level's variance grows without bound as the memory at its frequency nears ½.
        seasons = self.model._fourier.names if "D" in self.model._spec.memory else []
        return [self.model._data.constant, *seasons]

    @property
    def _period(self) -> int:
        return self.model._spec.period

    @property
    def _terms(self) -> int:
        return self.model._data.pattern.count

    @property
    def process(self) -> SARFIMAProcess:
        """The fitted process of the series less its regression; d and D include k and K."""
        spec, arfima = self.model._spec, self._arfima
        return SARFIMAProcess(
            arfima.d + spec.k,
            -arfima.ar[1:],
            arfima.ma[1:],
            D=arfima.D + spec.K,
            period=spec.period if spec.period > 1 else None,
            seasonal_arparams=-arfima.seasonal_ar[1:],
            seasonal_maparams=arfima.seasonal_ma[1:],
            sigma2=self._params[-1],
        )

    def _coefficients(self, polynomial: str) -> Array:
        return self._params[self.model._layout.mask(self.model._spec.polynomials[polynomial].names)]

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
        return self._arfima.ar.copy()

    @property
    def polynomial_ma(self) -> Array:
        """θ(L), lowest power first."""
        return self._arfima.ma.copy()

    @property
    def arroots(self) -> Array:
        """The roots of φ(L)·Φ(Lˢ)."""
        return np.roots(self._arfima.full_ar[::-1])

    @property
    def maroots(self) -> Array:
        """The roots of θ(L)·Θ(Lˢ)."""
        return np.roots(self._arfima.full_ma[::-1])

    def impulse_responses(self, steps: int = 1, *, cumulative: bool = False) -> Any:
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
