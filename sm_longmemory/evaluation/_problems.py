"""What goes wrong in one of many fits: caught where it happens, then counted and shown."""

import contextlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._report.notes import Note, announce
from sm_longmemory._report.warning import Heard, listening

__all__ = [
    "FAILED",
    "NOT_CONVERGED",
    "WARNED",
    "Failure",
    "SetupError",
    "announce_failures",
    "convergence",
    "count",
    "kind_of",
    "problem_notes",
    "problem_table",
    "read_functions",
    "watch",
]

FAILED, NOT_CONVERGED, WARNED = "failed", "not converged", "warned"


class SetupError(ValueError):
    """A mistake in the call, not in one sample: it stops the run instead of being counted."""


class Failure(Warning):
    """The class of the note on a fit that raised."""


class NotConverged(Warning):
    """The class of the note on a search that fell short."""


def kind_of(problem: Heard) -> str:
    """Tell a failure, a search that did not converge, and a warning apart."""
    kinds: dict[object, str] = {Failure: FAILED, NotConverged: NOT_CONVERGED}
    return kinds.get(problem.category, WARNED)


@contextlib.contextmanager
def watch(*, users: bool = False) -> Iterator[list[Heard]]:
    """Collect a block's warnings, whatever the filters, and the exception that ends it.

    ``users`` says that it runs a user's function, whose own ``catch_warnings`` must work.
    """
    log: list[Heard] = []
    # A worker has NumPy's default settings, whatever the caller's are.
    with listening(log, users), np.errstate(all="warn", under="ignore"):
        try:
            yield log
        except SetupError:
            raise
        except Exception as error:
            log.append(Heard(f"{type(error).__name__}: {error}", Failure))


def convergence(results: object) -> list[Heard]:
    """Return a problem if results, ours or another package's, say that their search fell short."""
    details = getattr(results, "mle_retvals", None)
    converged = details.get("converged", True) if isinstance(details, Mapping) else True
    if getattr(results, "converged", converged) and not getattr(results, "convergence_flag", 0):
        return []
    return [Heard("The search did not converge.", NotConverged)]


def read_functions(functions: object, name: str, example: str) -> dict[Hashable, Callable]:
    """Return a dict of name to function, or raise."""
    if not isinstance(functions, Mapping) or not functions:
        raise TypeError(f"{name} must be a dict of name to function, such as {example}.")
    for key, function in functions.items():
        if not callable(function):
            raise TypeError(
                f"{name}[{key!r}] must be a function, as in {example}; got a "
                f"{type(function).__name__}."
            )
    return dict(functions)


def problem_table(
    rows: Iterable[tuple[Hashable, Hashable, Heard]], who: str, where: str
) -> pd.DataFrame:
    """Return one row for each problem."""
    records = [(name, place, kind_of(problem), problem.text) for name, place, problem in rows]
    return pd.DataFrame(records, columns=[who, where, "problem", "message"])


def _of(problems: pd.DataFrame, name: Hashable, kind: str) -> pd.DataFrame:
    mine = [who == name for who in problems.iloc[:, 0]]
    return problems.loc[mine].loc[lambda rows: rows["problem"] == kind]


def count(problems: pd.DataFrame, name: Hashable, kind: str) -> int:
    """Return in how many places ``name`` had a problem of this kind."""
    return int(_of(problems, name, kind).iloc[:, 1].nunique())


def problem_notes(
    problems: pd.DataFrame, total: int, kinds: Iterable[str] = (FAILED, NOT_CONVERGED, WARNED)
) -> list[str]:
    """Return a sentence for each name and kind of problem, with the commonest message."""
    notes = []
    for kind in kinds:
        for name in dict.fromkeys(problems.iloc[:, 0]):
            if not (times := count(problems, name, kind)):
                continue
            share = f"{times:,} of {total:,} {problems.columns[1]}s"
            if kind == NOT_CONVERGED:
                notes.append(f"{name} did not converge in {share}, which are included.")
            else:
                message = _of(problems, name, kind)["message"].mode().iloc[0]
                fate = ", which are left out" if kind == FAILED else ""
                notes.append(f"{name} {kind} in {share}{fate}. Most often: {message}")
    return notes


def announce_failures(problems: pd.DataFrame, total: int) -> None:
    """Issue one warning for all failures."""
    if notes := problem_notes(problems, total, [FAILED]):
        remedy = "The result's problems table lists each one."
        announce([Note("failures", "\n".join(notes), remedy, EstimationWarning)])
