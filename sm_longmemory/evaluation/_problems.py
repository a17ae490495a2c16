"""What goes wrong in one of many fits: caught where it happens, then counted and shown."""

import contextlib
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._data.alerts import Note, warn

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


def kind_of(problem: Note) -> str:
    """Tell a failure, a search that did not converge, and a warning apart."""
    kinds: dict[Any, str] = {Failure: FAILED, NotConverged: NOT_CONVERGED}
    return kinds.get(problem.category, WARNED)


class _Listener:
    """Hands each warning to the thread that caused it.

    ``catch_warnings`` changes the whole process, so threads that each used their own would take
    each other's warnings and restore each other's filters. Here the first in and last out do it.
    """

    def __init__(self) -> None:
        self._lock, self._scope = threading.Lock(), contextlib.ExitStack()
        self._logs: dict[int, list[list[Note]]] = {}
        self._show_others = warnings.showwarning

    def _show(self, message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        logs = self._logs.get(threading.get_ident())
        if not logs:
            self._show_others(message, category, *place, **more)
        elif (problem := Note(str(message), category)) not in logs[-1]:
            logs[-1].append(problem)

    @contextlib.contextmanager
    def into(self, log: list[Note]) -> Iterator[None]:
        thread = threading.get_ident()
        with self._lock:
            if not self._logs:
                self._scope.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always")
                self._show_others, warnings.showwarning = warnings.showwarning, self._show
            self._logs.setdefault(thread, []).append(log)
        try:
            yield
        finally:
            with self._lock:
                self._logs[thread].pop()
                if not self._logs[thread]:
                    del self._logs[thread]
                if not self._logs:
                    self._scope.close()


_LISTENER = _Listener()


@contextlib.contextmanager
def watch() -> Iterator[list[Note]]:
    """Collect a block's warnings, whatever the filters, and the exception that ends it."""
    log: list[Note] = []
    with _LISTENER.into(log):
        try:
            yield log
        except SetupError:
            raise
        except Exception as error:
            log.append(Note(f"{type(error).__name__}: {error}", Failure))


def convergence(results: Any) -> list[Note]:
    """Return a problem if results, ours or another package's, say that their search fell short."""
    details = getattr(results, "mle_retvals", None)
    converged = details.get("converged", True) if isinstance(details, Mapping) else True
    if getattr(results, "converged", converged) and not getattr(results, "convergence_flag", 0):
        return []
    return [Note("The search did not converge.", NotConverged)]


def read_functions(functions: Any, name: str, example: str) -> dict[Any, Any]:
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


def problem_table(rows: Iterable[tuple[Any, Any, Note]], who: str, where: str) -> pd.DataFrame:
    """Return one row for each problem."""
    records = [(name, place, kind_of(problem), problem.text) for name, place, problem in rows]
    return pd.DataFrame(records, columns=[who, where, "problem", "message"])


def _of(problems: pd.DataFrame, name: Any, kind: str) -> pd.DataFrame:
    mine = [who == name for who in problems.iloc[:, 0]]
    return problems.loc[mine].loc[lambda rows: rows["problem"] == kind]


def count(problems: pd.DataFrame, name: Any, kind: str) -> int:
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
        warn("\n".join([*notes, "The result's problems table lists each one."]), EstimationWarning)
