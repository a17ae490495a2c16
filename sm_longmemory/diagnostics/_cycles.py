"""The search for a fixed cycle that distorts a diagnostic."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from scipy import fft

from sm_longmemory._data.aliases import Fourier
from sm_longmemory._numerics.memory.cycles import find_cycles
from sm_longmemory._report.notes import Note
from sm_longmemory._report.warning import silenced
from sm_longmemory.diagnostics._checks import caution
from sm_longmemory.diagnostics._results import Diagnostic
from sm_longmemory.diagnostics._series import Series

__all__ = ["seek_cycles", "unchecked"]

_CHECKING = ContextVar("checking", default=True)
# Seasonal memory has peaks of its own, within this many ordinates of a seasonal frequency.
_SEASONAL = 3
# Cycles are sought a little beyond an estimate's band, into which they may leak.
_BEYOND, _LEAST = 1.5, 24
# Dates that span this many times the series' length are not laid out.
_SPARSEST = 10


@contextmanager
def unchecked() -> Iterator[None]:
    """Run diagnostics with no warning and no search for cycles, for a caller that does both."""
    token = _CHECKING.set(False)
    try:
        with silenced():
            yield
    finally:
        _CHECKING.reset(token)


def _cycles(series: Series, band: int | None) -> dict[float, int]:
    z, transform, n, skipped = series.z, series.transform, series.n, None
    if n < (length := int(series.times[-1]) + 1) < _SPARSEST * n:
        # The Fourier terms go by the dates, so a period must count the absent observations too.
        z, n = np.interp(np.arange(length), series.times, z), length
        transform = fft.rfft(z := z - z.mean())[1:]
        band = band and band * n // series.n
    size = n // 2 if band is None else min(max(int(_BEYOND * band), _LEAST), n // 2)
    if series.period:
        spacing = n / series.period
        j = np.arange(1, size + 1)
        skipped = np.abs(j - spacing * np.maximum(np.rint(j / spacing), 1)) <= _SEASONAL
    elif series.pole:
        skipped = np.abs(np.arange(1, size + 1) - n * series.pole / (2 * np.pi)) <= _SEASONAL
    removed = [n * share for share in series.terms.frequencies]
    return find_cycles(z, transform[:size], removed, skipped)


def _change(before: Sequence[Diagnostic | None], after: Sequence[Diagnostic]) -> str | None:
    """Describe the first number that moved by more than its standard error, if any did."""
    for old, new in zip(before, after, strict=True):
        for name, (value, error) in new._measures.items():
            if old is None:
                return f" Without the cycle, {name} is {value:.2f}."
            given, given_error = old._measures[name]
            if abs(value - given) > min(error, given_error):
                return f" Without the cycle, {name} is {value:.2f} and not {given:.2f}."
    return None


def seek_cycles(
    series: Series,
    band: int | None,
    results: Sequence[Diagnostic | None],
    again: Callable[..., Sequence[Diagnostic]],
) -> tuple[Fourier | None, list[Note]]:
    """Return the terms to remove and a note, if cycles move a result by over a standard error.

    Unless the series is to be adapted there are no terms, and the note is a warning.

    ``again(values, fourier=...)`` gives the results without them. ``band`` is the number of
    frequencies that they use, or None for all. A result that was refused is None.
    """
    if not _CHECKING.get() or not (found := _cycles(series, band)):
        return None, []
    given = series.terms.option or {}
    fourier = {s: max(given.get(s, 0), found.get(s, 0)) for s in sorted({*given, *found})}
    try:
        with unchecked():
            change = _change(results, again(series.source, fourier=fourier))
    except ValueError:
        # Without the cycles nothing is left, or too few frequencies: nor does this result hold.
        change = ""
    if change is None:
        return None, []
    periods = " and ".join(f"{period:g}" for period in sorted(found))
    cycles = "fixed cycles with periods" if len(found) > 1 else "a fixed cycle with a period"
    finding = f"{series.name} has {cycles} of {periods} observations"
    if series.adapt and change:
        finding += f", so the terms fourier={fourier} were regressed out.{change}"
        return fourier, [Note("cycle_removed", finding, "adapt=False keeps the series as it is.")]
    finding += f", which distorts this result.{change}"
    return None, caution("fixed_cycle", finding, f"Pass fourier={fourier}.")
