"""What a user must be told about a fit: in the summary, and for the worst also in a warning."""

from collections.abc import Callable, Sequence

import numpy as np
from statsmodels.tools.sm_exceptions import (
    ConvergenceWarning,
    EstimationWarning,
    HessianInversionWarning,
)

from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.parameters import Layout, Polynomial, Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note

__all__ = [
    "DOUBT",
    "ar_root_notes",
    "sample_notes",
    "sampler_notes",
    "search_notes",
    "second_opinion_note",
    "singular_note",
]

# A rival maximum is worth a note within this log-likelihood, if its memory differs by this much.
_CLOSE, _DIFFERENT = 2.0, 0.1
# An interval is in doubt if more of the posterior than this lies outside it. The study in
# tests/posterior measures what that misses, and how often it is needless.
DOUBT = 0.15
# With fewer effective draws, the ends of a 95% interval are off by a seventh of a deviation.
_FEW_DRAWS = 400


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def sample_notes(sample: Sample) -> list[Note]:
    """Count the rows that the fit does not use."""
    notes = []
    if sample.given:
        notes.append(f"The results are conditional on {_count(sample.given, 'earlier row')}.")
    lead, trail = sample.start, len(sample.endog) - sample.stop
    if lead or trail:
        notes.append(
            f"{_count(lead + trail, 'missing value')} at the ends left out of the fit "
            f"({lead:,} at the start, {trail:,} at the end)."
        )
    if sample.ngaps:
        notes.append(
            f"{_count(sample.ngaps, 'missing value')} inside the sample: the likelihood is that "
            "of the observed values."
        )
    if sample.dropped:
        notes.append(
            f"{_count(sample.dropped, 'missing row')} dropped, and the rest taken as consecutive."
        )
    return list(map(Note, notes))


def search_notes(modes: Sequence[Mode], layout: Layout, advise: Callable[[str], str]) -> list[Note]:
    """Report a failure to converge, estimates on a boundary and a close rival maximum."""
    best, notes = modes[0], []
    if not best.converged:
        text = (
            f"The search did not converge ({_count(best.iterations, 'iteration')}), so these "
            "estimates may not be a maximum. Raise maxiter, give start_params or lower the order."
        )
        notes.append(Note(text, ConvergenceWarning))
    by_remedy: dict[str, list[str]] = {}
    for name in best.boundary:
        value = best.params[layout.index(name)]
        by_remedy.setdefault(advise(name), []).append(f"{name} = {value:.4g}")
    for remedy, values in by_remedy.items():
        text = (
            f"On the edge of the allowed range: {', '.join(values)}. No standard error holds "
            "on a boundary, and the others take the value as known. "
            + (remedy or "Fix it with fit_constrained, or lower the order.")
        )
        notes.append(Note(text, EstimationWarning))
    memory = layout.having(Role.MEMORY)
    for rival in modes[1:]:
        moved = [
            f"{name} = {rival.params[i]:.3f}"
            for i, name in enumerate(layout.names)
            if name in memory and abs(rival.params[i] - best.params[i]) > _DIFFERENT
        ]
        if moved and best.value - rival.value < _CLOSE:
            text = (
                f"Another maximum, only {best.value - rival.value:.2f} lower in log-likelihood, "
                f"has {' and '.join(moved)}. The data barely tell the two apart, and the standard "
                "errors do not show that: see results.modes."
            )
            notes.append(Note(text))
            break
    return notes


def sampler_notes(estimate: Estimate) -> list[Note]:
    """Report draws that are worth too few independent ones."""
    assert estimate.draws is not None and estimate.effective is not None
    if estimate.converged and estimate.effective >= _FEW_DRAWS:
        return []
    remedy = "Ask for more draws."
    if not estimate.converged:
        remedy = "Raise draws or maxiter, fix a parameter or lower the order, and compare seeds."
    text = (
        f"The {len(estimate.draws):,} draws are worth only {estimate.effective:,.0f} independent "
        f"ones, so the estimates and above all their intervals are rough. {remedy}"
    )
    return [Note(text, ConvergenceWarning)]


def second_opinion_note(values: Array | None, low: float, high: float, call: str) -> Note:
    """Say that an interval for d is in doubt, given any rough posterior draws of d."""
    text = "The interval for d cannot be trusted"
    if not low < high:
        text = "This fit gives no interval for d."
    elif values is None:
        text += ": values outside it are nearly as likely."
    else:
        text += (
            f": {np.mean((values < low) | (values > high)):.0%} of the posterior lies outside it."
        )
    if values is not None:
        ends = np.quantile(values, [0.025, 0.975])
        text += (
            f" The posterior mean is about {values.mean():.2f}, with a 95% interval of about "
            f"{ends[0]:.2f} to {ends[1]:.2f}."
        )
    return Note(f"{text} Use {call}, which averages over the parameters.")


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
            return [Note(text, EstimationWarning)]
    return []


def singular_note(covariance: Array, expected: Array, layout: Layout) -> list[Note]:
    """Report the parameters that should have a standard error and do not."""
    lost = [layout.names[i] for i in np.flatnonzero(expected & ~(np.diag(covariance) > 0))]
    if not lost:
        return []
    text = (
        "The information matrix is singular or not that of a maximum, so there is no standard "
        f"error for {', '.join(lost)}. Lower the order, drop a regressor or fix a parameter."
    )
    return [Note(text, HessianInversionWarning)]
