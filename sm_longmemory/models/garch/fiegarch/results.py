"""The results of a FIEGARCH."""

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._report.notes import Note
from sm_longmemory._report.tables import Pairs
from sm_longmemory.models.garch.fiegarch.notes import INFINITE, invertibility_note
from sm_longmemory.models.volatility.notes import root_note
from sm_longmemory.models.volatility.results import GARCHResults

__all__ = ["FIEGARCHResults"]


class FIEGARCHResults(GARCHResults):
    """The results of `FIEGARCH`, with the forecast options of `FIGARCHResults`.

    With normal errors, or GED errors with ``nu`` above 1, variance forecasts are exact at every
    horizon. With fatter tails the expected variance is infinite beyond one step. Forecasts then
    warn, and cut the errors back to their 0.001% and 99.999% quantiles.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FIEGARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
    >>> results = FIEGARCH(returns).filter([0.02, 0.1, 0.75, 0.45, -0.13, 0.13])
    >>> results.forecast_variance(3).round(1).tolist()
    [2.1, 1.9, 1.8]
    """

    @property
    def _tests_squares(self) -> bool:
        return True

    def _settings(self) -> Pairs:
        return [*super()._settings(), ("Constraints:", self.model.constraints)]

    def _fit_notes(self, modes: list[Mode]) -> list[Note]:
        spec, theta, notes = (
            self.model._spec,
            self.model._likelihood.theta,
            super()._fit_notes(modes),
        )
        dynamics = spec.dynamics(self._params[theta], self._point.distribution)
        if self._free[theta][-2:].any():
            notes += invertibility_note(dynamics.theta, dynamics.gamma, spec.invertible)
        return notes + root_note(dynamics.arfima)

    def _standing_notes(self) -> list[Note]:
        return [INFINITE] * (not self._point.distribution.light_tailed) + super()._standing_notes()
