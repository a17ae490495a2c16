"""The numbers of whole differences of a SARFIMA, chosen by the estimated memory.

Likelihoods after different numbers of differences are of different data, so no criterion can make
this choice. But the range of d after one more difference reaches well to either side of the bound
that it has without, so the estimate there tells on which side the series lies (Beran, 1995).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sm_longmemory.evaluation._candidates import Fit, best

__all__ = ["choose_differences"]

# A fit casts doubt on its differences if its memory is within this many standard errors of the
# bound, or if its AR coefficients sum to this much.
_ERRORS, _PERSISTENT = 2.0, 0.8
# It is pressed against non-stationarity if its memory, or that sum, is this close to the bound.
_PRESSED = 0.01
_NAMES = ("whole difference", "seasonal difference")


class _Memory(NamedTuple):
    """A memory parameter, or the sum d + D, beside the bound that given differences put on it."""

    name: str
    value: float
    error: float
    bound: float


def _memory(results: Any, whole: tuple[int, int], axis: int) -> _Memory:
    """Return the memory that stands highest against its bound, at frequency zero or seasonal."""
    names, params = results.param_names, np.asarray(results.params)
    covariance = np.asarray(results.cov_params())
    sums = [(["D"], whole[1])] if axis else [(["d"], whole[0])]
    if results.model.param_roles.get("D") == "memory" and not axis:
        sums.append((["d", "D"], sum(whole)))
    found = []
    for terms, differences in sums:
        at = [names.index(term) for term in terms]
        # An estimate on a boundary has no standard error, and counts as known.
        error = np.sqrt(max(np.nansum(covariance[np.ix_(at, at)]), 0.0))
        found.append(_Memory(" + ".join(terms), params[at].sum(), error, differences + 0.5))
    return max(found, key=lambda memory: memory.value - memory.bound)


def _doubt(results: Any, whole: tuple[int, int], axis: int) -> tuple[bool, bool]:
    """Tell whether a fit may need one more difference, and whether it is against its bound."""
    memory = _memory(results, whole, axis)
    slack = memory.bound - memory.value
    persistence = np.sum(results.seasonalarparams if axis else results.arparams)
    # A unit root adds 1 to the memory. If that stays in bounds, it only undoes a difference.
    pressed = slack < _PRESSED or (persistence > 1 - _PRESSED and slack < 1)
    return pressed or slack < _ERRORS * memory.error or persistence > _PERSISTENT, pressed


def _verdict(memory: _Memory, axis: int, taken: bool, whole: tuple[int, int]) -> str:
    letter, lower = "kK"[axis], whole[axis]
    other = f" and {'Kk'[axis]} = {whole[1 - axis]}" if axis or whole[1] else ""
    text = (
        f"{letter} = {lower + taken}: with {letter} = {lower + 1}{other}, {memory.name} is "
        f"{memory.value:.3f}{f' (standard error {memory.error:.3f})' if memory.error else ''}, and "
        f"{letter} = {lower} holds only below {memory.bound:g}."
    )
    against = taken and memory.value < memory.bound
    if against:
        text += f" Yet without the {_NAMES[axis]} the fit is on the edge of stationarity."
    if against or abs(memory.value - memory.bound) < _ERRORS * memory.error:
        text += f" The choice is ambiguous: compare {letter}={lower + (not taken)} in a backtest."
    return text


def _second_thoughts(results: Any, whole: tuple[int, int]) -> str:
    memory = _memory(results, (whole[0], whole[1] - 1), 1)
    if memory.value - _ERRORS * memory.error >= memory.bound:
        return ""
    return (
        f" With k = {whole[0]}, though, D is {memory.value:.3f}, so the choice is ambiguous. A "
        f"fixed seasonal pattern does this: try K={whole[1] - 1} with seasonal dummies in exog."
    )


def choose_differences(
    search: Callable[[tuple[int, int]], list[Fit]],
    obstacle: Callable[[tuple[int, int]], str | None],
    whole: tuple[int, int],
    free: list[int],
) -> tuple[tuple[int, int], list[str]]:
    """Return (k, K), from ``whole`` upward along the ``free`` axes, and the reasons.

    ``search`` fits the small orders, and should remember them. ``obstacle`` says why given
    differences cannot be taken. The fit that speaks for each (k, K) is the best by BIC, which is
    the least apt to let a spare AR root stand in for the memory.
    """
    notes: dict[int, str] = {}
    while current := best(search(whole), "bic"):
        # Seasonal differences first: one of them also takes a unit root from frequency zero.
        for axis in sorted(free, reverse=True):
            doubtful, pressed = _doubt(current.results, whole, axis)
            if not doubtful:
                if not whole[axis]:
                    notes[axis] = (
                        f"{'kK'[axis]} = 0: small models show no need of a {_NAMES[axis]}."
                    )
                continue
            more = (whole[0] + 1 - axis, whole[1] + axis)
            reason = obstacle(more)
            trial = None if reason else best(search(more), "bic")
            if trial is None:
                notes[axis] = (
                    f"{'kK'[axis]} = {whole[axis]}, though the series may need one more "
                    f"{_NAMES[axis]}, which could not be tried: {reason or 'every fit failed.'}"
                )
                continue
            memory = _memory(trial.results, whole, axis)
            taken = bool(pressed or memory.value >= memory.bound)
            notes[axis] = _verdict(memory, axis, taken, whole)
            if taken:
                whole = more
                break
        else:
            # A seasonal difference may have been taken for memory that a later one then took over.
            if 1 in free and whole[1] and "ambiguous" not in notes[1]:
                notes[1] += _second_thoughts(current.results, whole)
            break
    return whole, [notes[axis] for axis in sorted(notes)]
