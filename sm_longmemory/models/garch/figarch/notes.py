"""What a user must be told about a FIGARCH fit."""

from typing import cast

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.notes import Advice
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.garch.figarch.equation import FIGARCHEquation
from sm_longmemory.models.garch.notes import CONSTRAINED_ERRORS, GARCHReporter

__all__ = ["NO_WEIGHT", "FIGARCHReporter"]

# Weights that add up to less than this leave the variance constant.
NO_WEIGHT = 1e-6
# How near a constraint, in the parameters, counts as on it.
_ON = 1e-7


def _weights_note(spec: FIGARCHEquation, theta: Array, free: Array) -> list[Note]:
    """Report the weights that the estimated parameters hold at zero."""
    weights = spec.weights(theta)
    values = weights.values(weights.horizon)
    if values.sum() <= NO_WEIGHT:
        text = (
            "Every ARCH(∞) weight is zero: the fitted variance is constant, and phi and beta "
            "cancel. The series shows no volatility clustering."
        )
        return [Note("no_clustering", text)]
    lags = np.flatnonzero(weights.slack() < 1e3 * _ON)
    if not len(lags):
        return []
    table = weights.normals(lags)
    # A weight that has merely died out has no slope either.
    slopes = np.linalg.norm(table[:, 1:][:, free[spec.lags]], axis=1)
    lags = lags[(slopes > 1e-6) & (table[:, 0] < _ON * slopes)]
    if not len(lags):
        return []
    shown = ", ".join(map(str, lags[lags > 0][:4])) + (", ..." if np.sum(lags > 0) > 4 else "")
    where = f"lag{'s' if ',' in shown else ''} {shown}" if shown else "the most distant lags"
    text = f"A constraint binds: the ARCH(∞) weight is zero at {where}. {CONSTRAINED_ERRORS}"
    remedy = "Compare other orders, and see results.arch_weights()."
    return [Note("constraint", text, remedy, EstimationWarning)]


def _sufficient_note(spec: FIGARCHEquation, theta: Array, free: Array) -> list[Note]:
    """Report the slanted sides of the sufficient region on which the estimate lies."""
    p, q = spec.order
    if spec.weights(theta).total <= NO_WEIGHT:
        return _weights_note(spec, theta, free)
    sides = ["phi.L1 = (1 - d)/2"] * p + ["beta.L1 = d" + " + phi.L1" * p] * q
    binding = [side for side, slack in zip(sides, spec.slack(theta), strict=True) if slack < _ON]
    if not (binding and free[spec.lags].any()):
        return []
    text = f"A constraint binds: {' and '.join(binding)}. {CONSTRAINED_ERRORS}"
    remedy = "constraints='exact' searches every valid model."
    return [Note("constraint", text, remedy, EstimationWarning)]


class FIGARCHReporter(GARCHReporter):
    """Adds the constraints on the weights, and the models at either end of d."""

    def advise(self, name: str, params: Array) -> Advice:
        """Return the advice for an estimate on a boundary."""
        if name != "d":
            return super().advise(name, params)
        d = round(params[self.layout.index("d")])
        model = "integrated GARCH" if d else "GARCH"
        return Advice(
            f"At d = {d} the model is {model}: fit it with fit_constrained({{'d': {d}}})."
        )

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit."""
        spec, theta = cast(FIGARCHEquation, self.likelihood.equation), self.likelihood.theta
        notes, free = super().fit_notes(estimate, modes), ~self.layout.mask(estimate.without_errors)
        binding = _sufficient_note if spec.sufficient else _weights_note
        return notes + (
            binding(spec, estimate.params[theta], free[theta]) if estimate.draws is None else []
        )
