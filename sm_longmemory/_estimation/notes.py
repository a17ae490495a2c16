"""What a user must be told about any estimate, and for the worst also in a warning."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from statsmodels.tools.sm_exceptions import (
    ConvergenceWarning,
    EstimationWarning,
    HessianInversionWarning,
)

from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.parameters import Layout, Polynomial, Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note, counted

__all__ = [
    "PRESSES",
    "Advice",
    "ar_root_notes",
    "boundary_notes",
    "convergence_notes",
    "posterior_note",
    "pressing",
    "rival_notes",
    "singular_notes",
]

# A rival maximum is worth a note within this log-likelihood, if its memory differs by this much.
_CLOSE, _DIFFERENT = 2.0, 0.1
# A posterior with this value of `pressing` has its peak beyond the bound.
PRESSES = 0.24
# With fewer effective draws, the ends of a 95% interval are off by a seventh of a deviation.
_FEW_DRAWS = 400


class Advice(NamedTuple):
    """What to do about an estimate on a boundary. By default the parameter is that estimate's.

    It is ``calm`` if the boundary is a sound model, and deserves no warning.
    """

    remedy: str
    code: str = "boundary"
    parameter: str | None = None
    calm: bool = False


def convergence_notes(estimate: Estimate) -> list[Note]:
    """Report a search that did not converge, or draws that are worth too few independent ones."""
    if estimate.draws is None or estimate.effective is None:
        text = (
            f"The search did not converge ({counted(estimate.iterations, 'iteration')}), so these "
            "estimates may not be a maximum."
        )
        remedy = "Raise maxiter, give start_params or lower the order."
        return [Note("not_converged", text, remedy, ConvergenceWarning)] * (not estimate.converged)
    if estimate.converged and estimate.effective >= _FEW_DRAWS:
        return []
    cause, remedy = "are few", "Ask for more draws."
    if not estimate.converged:
        cause = f"are worth only {estimate.effective:,.0f} independent ones"
        remedy = "Raise draws or maxiter, fix a parameter or lower the order, and compare seeds."
    text = (
        f"The {len(estimate.draws):,} draws {cause}, so the estimates and above all their "
        "intervals are rough."
    )
    return [Note("few_draws", text, remedy, ConvergenceWarning)]


def boundary_notes(
    estimate: Estimate, layout: Layout, advise: Callable[[str, Array], Advice]
) -> list[Note]:
    """Report the estimates on a boundary, with one note for each piece of advice."""
    names: dict[Advice, list[str]] = {}
    for name in estimate.boundary:
        names.setdefault(advise(name, estimate.params), []).append(name)
    return [
        Note(
            code,
            "On the boundary of the allowed range: "
            + ", ".join(f"{name} = {estimate.params[layout.index(name)]:.4g}" for name in group)
            + ". No standard error holds there"
            + ("." if calm else ", and the others take the value as known."),
            remedy or "Fix it with fit_constrained, or lower the order.",
            None if calm else EstimationWarning,
            parameter or group[0],
        )
        for (remedy, code, parameter, calm), group in names.items()
    ]


def rival_notes(modes: Sequence[Mode], layout: Layout) -> list[Note]:
    """Report a close rival maximum with another memory."""
    memory = {name: layout.index(name) for name in layout.having(Role.MEMORY)}
    for rival in modes[1:]:
        gaps, lower = np.abs(rival.params - modes[0].params), modes[0].value - rival.value
        moved = {name: rival.params[i] for name, i in memory.items() if gaps[i] > _DIFFERENT}
        if moved and lower < _CLOSE:
            text = (
                f"Another maximum, only {lower:.2f} lower in log-likelihood, has "
                f"{' and '.join(f'{name} = {value:.3f}' for name, value in moved.items())}. The "
                "data barely tell the two apart, and the standard errors do not show that."
            )
            return [Note("rival_maximum", text, "See results.modes.", None, next(iter(moved)))]
    return []


def posterior_note(estimate: Estimate, layout: Layout) -> Note:
    """Say why the default fit is a posterior, and where the maximum lies."""
    assert estimate.maximum is not None
    free = [name for name in layout.having(Role.MEMORY) if name not in estimate.fixed]
    values = " and ".join(f"{name} = {estimate.maximum[layout.index(name)]:.3f}" for name in free)
    text = (
        "The estimates average over the posterior, since normal intervals about the likelihood's "
        f"maximum would not be accurate here. That maximum has {values}."
    )
    return Note("posterior", text, 'For it, use fit(method="mle").', None, free[-1])


def pressing(values: Array, bound: float) -> float:
    """Return the share of draws within a third of their interquartile range of a bound.

    It is 5% if the density is about as high there as anywhere, and 30% if it rises exponentially.
    """
    return float(np.mean(np.abs(values - bound) < np.ptp(np.quantile(values, [0.25, 0.75])) / 3))


def ar_root_notes(layout: Layout, params: Array, covariance: Array) -> list[Note]:
    """Warn if the 95% interval of an AR side's largest inverse root reaches the unit circle."""
    for block, where in layout.blocks:
        if not isinstance(block, Polynomial) or block.sign > 0 or block.in_variance:
            continue
        polynomial = block.expand(params[where])
        if not len(roots := np.roots(np.trim_zeros(polynomial, "b"))):
            continue
        root, degree = roots[np.abs(roots).argmax()], len(polynomial) - 1
        with np.errstate(all="ignore"):
            slopes = root ** (degree - np.array(block.lags)) / np.polyval(
                np.polyder(polynomial), root
            )
            slopes = (slopes * np.conj(root)).real / abs(root)
            error = np.sqrt(slopes @ np.nan_to_num(covariance[where, where]) @ slopes)
        # Near a repeated root the error is large only because the root has no derivative there.
        if abs(root) + 1.96 * min(error, 2 * np.sqrt(np.nansum(np.diag(covariance)[where]))) >= 1:
            text = (
                f"An AR root of {', '.join(block.names)} has the modulus {abs(root):.3f}, and its "
                "95% interval reaches 1. It may stand in for the memory or for a difference, or "
                "cancel an MA root, so the standard errors may not hold."
            )
            return [Note("ar_root", text, "", EstimationWarning, block.names[0])]
    return []


def singular_notes(estimate: Estimate, layout: Layout) -> list[Note]:
    """Report the parameters that should have a standard error and do not."""
    if estimate.covariance is None or estimate.cov_type == "none":
        return []
    lost = [
        name
        for name, variance in zip(layout.names, np.diag(estimate.covariance), strict=True)
        if name not in estimate.without_errors and not variance > 0
    ]
    if not lost:
        return []
    text = (
        "The information matrix is singular or not that of a maximum, so there is no standard "
        f"error for {', '.join(lost)}."
    )
    remedy = "Lower the order, drop a regressor or fix a parameter."
    return [Note("singular", text, remedy, HessianInversionWarning, lost[0])]
