"""What a user must be told about a FIGARCH fit."""

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.garch.figarch.equation import Specification
from sm_longmemory.models.volatility.notes import CONSTRAINED_ERRORS

__all__ = ["NO_WEIGHT", "memory_remedy", "sufficient_note", "weights_note"]

# Weights that add up to less than this leave the variance constant.
NO_WEIGHT = 1e-6
# How near a constraint, in the parameters, counts as on it.
_ON = 1e-7


def memory_remedy(d: float) -> str:
    """Return the advice for an estimate of d on a bound."""
    if d < 0.5:
        return "At d = 0 the model is GARCH: fit it with fit_constrained({'d': 0})."
    return "At d = 1 the model is integrated GARCH: fit it with fit_constrained({'d': 1})."


def weights_note(spec: Specification, theta: Array, free: Array) -> list[Note]:
    """Report the weights that the estimated parameters hold at zero."""
    weights = spec.weights(theta)
    values = weights.values(weights.horizon)
    if values.sum() <= NO_WEIGHT:
        text = (
            "Every ARCH(∞) weight is zero: the fitted variance is constant, and phi and beta "
            "cancel. The series shows no volatility clustering."
        )
        return [Note(text)]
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
    text = (
        f"A constraint binds: the ARCH(∞) weight is zero at {where}. {CONSTRAINED_ERRORS} "
        "Compare other orders, and see results.arch_weights()."
    )
    return [Note(text, EstimationWarning)]


def sufficient_note(spec: Specification, theta: Array, free: Array) -> list[Note]:
    """Report the slanted sides of the sufficient region on which the estimate lies."""
    p, q = spec.order
    if spec.weights(theta).total <= NO_WEIGHT:
        return weights_note(spec, theta, free)
    sides = ["phi.L1 = (1 - d)/2"] * p + ["beta.L1 = d" + " + phi.L1" * p] * q
    binding = [side for side, slack in zip(sides, spec.slack(theta), strict=True) if slack < _ON]
    if not (binding and free[spec.lags].any()):
        return []
    text = (
        f"A constraint binds: {' and '.join(binding)}. {CONSTRAINED_ERRORS} "
        "constraints='exact' searches every valid model."
    )
    return [Note(text, EstimationWarning)]
