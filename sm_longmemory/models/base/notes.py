"""What a user must be told about a fit: in the summary, and for the worst also in a warning."""

from collections.abc import Callable, Sequence

import numpy as np
from statsmodels.tools.sm_exceptions import (
    ConvergenceWarning,
    EstimationWarning,
    HessianInversionWarning,
)

from sm_longmemory._data.alerts import Note
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.estimate import Mode
from sm_longmemory.models.base.parameters import Layout, Role

__all__ = ["sample_notes", "search_notes", "singular_note"]

# A rival maximum is worth a note within this log-likelihood, if its memory differs by this much.
_CLOSE, _DIFFERENT = 2.0, 0.1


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
