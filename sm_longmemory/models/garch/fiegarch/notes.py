"""What a user must be told about a FIEGARCH fit."""

from typing import cast

from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._report.notes import Note
from sm_longmemory.models.garch.fiegarch.equation import FIEGARCHEquation
from sm_longmemory.models.garch.fiegarch.forecast import INFINITE
from sm_longmemory.models.garch.notes import CONSTRAINED_ERRORS, GARCHReporter
from sm_longmemory.models.volatility.notes import root_note

__all__ = ["FIEGARCHReporter"]


def _invertibility_note(theta: float, gamma: float, imposed: bool) -> list[Note]:
    """Report an estimate on the boundary of gamma ≥ |theta|, or beyond it."""
    if gamma - abs(theta) > 1e-7:
        return []
    if imposed:
        text = (
            f"A constraint binds: gamma = |theta|, so a {'rise' if theta < 0 else 'fall'} of any "
            f"size has the same effect. That is usual for stock indices. {CONSTRAINED_ERRORS}"
        )
        remedy = "constraints='none' lifts it, at the risk of an unstable filter."
        return [Note("constraint", text, remedy, EstimationWarning, "gamma")]
    text = (
        "gamma is below |theta|, so the filter may not be invertible: a run of returns of one "
        "sign can drive the variance to zero or to overflow."
    )
    remedy = "constraints='invertible' prevents that."
    return [Note("not_invertible", text, remedy, EstimationWarning, "gamma")]


class FIEGARCHReporter(GARCHReporter):
    """Adds the constraint on the news, roots near 1, and an infinite expected variance."""

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit."""
        likelihood, notes = self.likelihood, super().fit_notes(estimate, modes)
        spec, params = cast(FIEGARCHEquation, likelihood.equation), estimate.params
        dynamics = spec.dynamics(params[likelihood.theta], likelihood.distribution(params))
        if {"theta", "gamma"} - set(estimate.without_errors) and not (
            spec.invertible and estimate.draws is not None
        ):
            notes += _invertibility_note(dynamics.theta, dynamics.gamma, spec.invertible)
        return notes + root_note(dynamics.arfima)

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Return what holds for any parameters."""
        light = self.likelihood.distribution(estimate.params).light_tailed
        return [INFINITE] * (not light) + super().standing_notes(estimate)
