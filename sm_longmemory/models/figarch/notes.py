"""What a user must be told about a FIGARCH fit."""

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.notes import Note
from sm_longmemory.models.figarch.likelihood import Surface

__all__ = ["NO_WEIGHT", "remedy", "sufficient_note", "weights_note"]

# Weights that add up to less than this leave the variance constant.
NO_WEIGHT = 1e-6
# How near a constraint, in the parameters, counts as on it.
_ON = 1e-7
_ERRORS = (
    "The standard errors ignore the constraint. Near it the estimates are not normal, so read "
    "intervals and p-values as a rough guide."
)


def remedy(name: str, value: float, dist: str, constraints: str) -> str:
    """Return the advice for an estimate on an edge of its range."""
    if name == "omega":
        return (
            "Past squares account for the whole level of the variance. A shorter truncation or a "
            "smaller presample leaves more to omega."
        )
    if name == "d":
        if value < 0.5:
            return "At d = 0 the model is GARCH: fit it with fit_constrained({'d': 0})."
        return "At d = 1 the model is integrated GARCH: fit it with fit_constrained({'d': 1})."
    if name == "nu":
        if value > 100:
            return "The errors have no fat tails: use dist='normal'."
        if dist == "ged":
            return (
                "With nu below 1 the likelihood has a spike wherever a residual is zero. Use "
                "dist='t'; nu is sought below 1 only with trend='n' or a fixed mean."
            )
        return "The errors may have no variance: look for outliers and for runs of zeros."
    if name == "d.mean":
        return "Near 0.5, model the differences; near -0.5, the series is overdifferenced."
    if constraints == "sufficient" and name in ("phi.L1", "beta.L1"):
        return "Lower the order, or search more widely with constraints='exact'."
    return ""


def weights_note(surface: Surface, params: Array, free: Array) -> list[Note]:
    """Report the weights that the estimated parameters press against zero."""
    weights = surface.weights(params)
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
    slopes = np.linalg.norm(table[:, 1:][:, free[surface.shape]], axis=1)
    lags = lags[(slopes > 1e-6) & (table[:, 0] < _ON * slopes)]
    if not len(lags):
        return []
    shown = ", ".join(map(str, lags[lags > 0][:4])) + (", ..." if np.sum(lags > 0) > 4 else "")
    where = f"lag{'s' if ',' in shown else ''} {shown}" if shown else "the most distant lags"
    text = (
        f"A constraint binds: the ARCH(∞) weight is zero at {where}. {_ERRORS} Compare other "
        "orders, and see results.arch_weights()."
    )
    return [Note(text, EstimationWarning)]


def sufficient_note(surface: Surface, params: Array, free: Array) -> list[Note]:
    """Report the slanted sides of the sufficient region on which the estimate lies."""
    (p, q), d = surface.order, params[surface.d]
    if surface.weights(params).total <= NO_WEIGHT:
        return weights_note(surface, params, free)
    phi, beta = params[surface.d - 1] * p, params[surface.beta].sum()
    sides = {
        "phi.L1 = (1 - d)/2": p and 1 - d - 2 * phi < _ON,
        "beta.L1 = d" + " + phi.L1" * p: q and d + phi - beta < _ON,
    }
    binding = [side for side, binds in sides.items() if binds]
    if not (binding and free[surface.shape].any()):
        return []
    text = (
        f"A constraint binds: {' and '.join(binding)}. {_ERRORS} constraints='exact' searches "
        "every valid model."
    )
    return [Note(text, EstimationWarning)]
