"""What a fit prints while it runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import perf_counter

__all__ = ["Progress", "current", "following"]

# In seconds: the least time between two lines, and the length of a fit that is worth announcing.
_INTERVAL, _LONG = 1.0, 100.0


class Progress:
    """Prints how far a fit has come if ``disp``, and in any case that it will take minutes."""

    def __init__(self, task: str | None = None, disp: bool = False) -> None:
        self._task, self._disp, self._announced = task, disp, task is None
        self._began, self._printed = perf_counter(), -inf
        self._done, self._planned, self._last = 0, 0, 0.0
        self._criterion: object = None
        self._best: dict[object, float] = {}

    def say(self, text: str) -> None:
        """Print a line, under ``disp``."""
        if self._disp:
            print(text, flush=True)

    def turn_to(self, criterion: object) -> None:
        """Take the next values for those of this criterion: a fit may pass through several."""
        self._criterion = criterion

    def plan(self, evaluations: int) -> None:
        """Expect about so many more evaluations."""
        self._planned = self._done + evaluations

    def count(self, began: float, points: int = 1, value: float | None = None) -> None:
        """Count evaluations that started at the time ``began``, the best of which had ``value``."""
        now, self._done = perf_counter(), self._done + points
        elapsed, each = now - self._began, (now - began) / max(points, 1)
        # One slow evaluation may be the machine's doing.
        pace, self._last = min(each, self._last), each
        if not self._announced and elapsed + pace * max(self._planned - self._done, 0) > _LONG:
            self._announced, hint = True, "" if self._disp else " Pass disp=True to follow it."
            text = f"{self._task} will take minutes: one evaluation takes {pace:.2g} s.{hint}"
            # It is no warning, which would make a program's outcome depend on the machine's speed.
            print(text, file=sys.stdout if self._disp else sys.stderr, flush=True)
        if value is None or not self._disp:
            return
        best = self._best[self._criterion] = max(self._best.get(self._criterion, -inf), value)
        if now - self._printed >= _INTERVAL:
            self._printed = now
            self.say(f"{elapsed:6.1f} s, evaluation {self._done:,}: best so far {best:.4f}")


_CURRENT = ContextVar[Progress]("progress")


def current() -> Progress:
    """Return the progress of the fit that this thread runs; outside one, a silent one."""
    return _CURRENT.get(None) or Progress()


@contextmanager
def following(task: str, disp: bool) -> Iterator[None]:
    """Follow a fit. One that runs inside another counts as part of that."""
    token = _CURRENT.set(progress := _CURRENT.get(None) or Progress(task, disp))
    if disp:
        progress.say(f"{task}.")
    try:
        yield
    finally:
        _CURRENT.reset(token)
