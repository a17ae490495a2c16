"""The last step of every diagnostic: deal with a fixed cycle, and with memory beyond its range."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from sm_longmemory._data.aliases import Fourier
from sm_longmemory._report.notes import Note, announce
from sm_longmemory.diagnostics._checks import caution
from sm_longmemory.diagnostics._cycles import seek_cycles, unchecked
from sm_longmemory.diagnostics._estimators.power_law import pilot
from sm_longmemory.diagnostics._results import Diagnostic
from sm_longmemory.diagnostics._series import Series

__all__ = ["conclude", "without_cycles"]

Result = TypeVar("Result", bound=Diagnostic)

# Two differences reach d = 2.75, and no observed series is smoother.
_MOST_DIFFERENCES = 2
# So many standard errors leave a false alarm in about one series of a thousand.
_DENIAL = 3.5
_STEPS = {-1: "cumulative sums", 1: "differences", 2: "second differences"}


def _noted(result: Result, notes: Sequence[Note], symptoms: Sequence[Note]) -> Result:
    vars(result).update(notes=tuple(notes), _symptoms=tuple(symptoms))
    return result


def _peak_notes(series: Series, d: float) -> list[Note]:
    """Warn if the lowest frequencies deny the steep spectrum that the whole band shows."""
    lowest, error = pilot(series.z, int(series.n**0.5))
    # Local Whittle cannot follow a d above 1.
    if lowest + _DENIAL * error > min(d, 1):
        return []
    return caution(
        "short_memory",
        f"The lowest frequencies alone give d = {lowest:.2f}, so d = {d:.2f} may be the work of "
        "short memory or of a broad peak.",
        "estimate_memory allows for both.",
    )


def _within_range(
    result: Result, series: Series, again: Callable[..., Result], limits: tuple[float, float]
) -> Result:
    """Return the result of the differences, or of the sums, if d is beyond the limits."""
    (lowest, highest), moved, order = limits, result, 0
    if (given := result._memory) is None or lowest < given < highest:
        return result
    if highest - lowest <= 1:
        # The range of the differences only touches this one. An estimate that strayed over its end
        # by chance would get no better, so local Whittle must find d two standard errors beyond.
        d, error = pilot(series.z, min(int(series.n**0.65), (series.n - 1) // 2))
        if lowest - 2 * error < d < highest + 2 * error:
            return result
    for step in range(1, _MOST_DIFFERENCES + 1) if given >= highest else [-1]:
        try:
            with unchecked():
                moved = again(series.differenced(step), fourier=series.terms.option, adapt=False)
        except ValueError:
            # The series is a polynomial, or its differences are too few for the options.
            break
        order = step
        if moved._memory is None or moved._memory < highest:
            break
    if not order or (order < 0 and moved._symptoms):
        return result
    assert moved._memory is not None
    notes = [note for note in moved.notes if note not in moved._symptoms]
    notes.append(
        Note(
            "differenced",
            f"The series gives d = {given:.2f}, beyond this method's range, so its "
            f"{_STEPS[order]} were used. Any d here is that of the series itself.",
            "adapt=False keeps the series as it is.",
        )
    )
    symptoms = []
    if moved._symptoms:
        symptoms = caution(
            "out_of_range",
            f"The {_STEPS[order]} have d = {moved._memory:.2f}, which is beyond the range too. A "
            "trend, level shifts or explosive growth can do that.",
            "Take logs of a series that grows, and use estimate_memory.",
        )
    elif order > 0:
        notes += _peak_notes(series, moved._memory + order)
    moved = replace(moved._integrated(order), name=result.name, nobs=result.nobs)
    vars(moved).update(differences=order, fourier=series.terms.option)
    return _noted(moved, [*notes, *symptoms], symptoms)


def without_cycles(
    series: Series, again: Callable[..., Result], fourier: Fourier, notes: Sequence[Note]
) -> Result:
    """Return the result without the cycles that were found, and issue its warnings."""
    with unchecked():
        result = again(series.source, fourier=fourier, adapt=True)
    return _noted(result, announce([*notes, *result.notes]), result._symptoms)


def conclude(
    result: Result,
    series: Series,
    band: int | None,
    again: Callable[..., Result],
    notes: Sequence[Note] = (),
    symptoms: Sequence[Note] = (),
    limits: tuple[float, float] | None = None,
) -> Result:
    """Adapt a fresh result if that was asked for, give it its notes, and issue their warnings.

    ``again(x, fourier=, adapt=)`` repeats the call. ``symptoms`` are the notes that a cycle would
    explain, and whose advice would then be wrong. ``limits`` is the range of d that it can measure.
    """
    vars(result).update(fourier=series.terms.option)
    result = _noted(result, [*notes, *symptoms], symptoms)
    if series.adapt and limits:
        result = _within_range(result, series, again, limits)
    fourier, found = seek_cycles(
        series, band, [result], lambda x, fourier: [again(x, fourier=fourier, adapt=series.adapt)]
    )
    if fourier:
        return without_cycles(series, again, fourier, found)
    if found:
        others = [note for note in result.notes if note not in result._symptoms]
        result = _noted(result, [*others, *found], result._symptoms)
    announce(result.notes)
    return result
