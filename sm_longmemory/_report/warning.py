"""Warnings that point at the caller's line, and that one thread can silence or listen to."""

import inspect
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple, cast

__all__ = ["Heard", "listening", "silenced", "warn"]

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
# statsmodels' results wrappers stand between the caller and this package.
_WRAPPER = os.path.join("statsmodels", "base", "wrapper.py")
_SILENT = ContextVar("silent", default=False)


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning, attributed to the first frame outside the package."""
    if _SILENT.get():
        return
    if _THREAD.log is not None and (_THREAD.filters is None or _THREAD.filters is warnings.filters):
        _THREAD.record(message, category)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE) or frame.f_code.co_filename.endswith(_WRAPPER)
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class Heard(NamedTuple):
    """A warning, from this package or another."""

    text: str
    category: type[Warning]


@contextmanager
def silenced() -> Iterator[None]:
    """Keep the package's warnings back, in this thread alone, for a fit that no user asked for."""
    token = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(token)


class _Thread(threading.local):
    """A thread's log, and a filter's pattern that matches only in the threads that have one.

    ``match`` is never Python code, during which another thread could free the list of filters.
    """

    pattern = "(?!)"
    match: Callable[[str], object] = re.compile(pattern).match
    log: list[Heard] | None = None
    filters: list | None = None

    def __reduce__(self) -> tuple:
        # scikit-learn sends the filters to its workers.
        return re.compile, (self.pattern,)

    def record(self, message: object, category: type[Warning]) -> None:
        # A note stays one, so that its code survives if the warning is issued again.
        text = message if isinstance(message, str) else str(message)
        if self.log is not None and (heard := Heard(text, category)) not in self.log:
            self.log.append(heard)


class _Show(NamedTuple):
    """Stands in for ``warnings.showwarning``, and passes other threads' warnings on."""

    others: Callable[..., None]

    def __call__(self, message: object, category: type[Warning], *at: object, **to: object) -> None:
        if _THREAD.log is None:
            self.others(message, category, *at, **to)
        _THREAD.record(message, category)


_THREAD, _LOCK = _Thread(), threading.Lock()
_FILTER = ("always", _THREAD, Warning, None, 0)
# An entry for each block that is listening, in any thread.
_BLOCKS: list[None] = []


@contextmanager
def listening(log: list[Heard], users: bool) -> Iterator[None]:
    """Put this thread's warnings in ``log``, whatever the filters, and leave other threads alone.

    ``catch_warnings`` would change and restore the whole process. The package's own warnings go
    straight to the log, unless the block runs ``users``' code and that has a ``catch_warnings``.
    """
    before = dict(vars(_THREAD))
    with _LOCK:
        filters = cast(list, warnings.filters)
        # Any change of the filters lets a warning that has been shown once be heard again.
        warnings.filterwarnings("always", _THREAD.pattern)
        with suppress(ValueError):
            filters[filters.index(("always", re.compile("(?!)", re.I), *_FILTER[2:]))] = _FILTER
        _BLOCKS.append(None)
        if not isinstance(warnings.showwarning, _Show):
            warnings.showwarning = cast("Callable[..., None]", _Show(warnings.showwarning))
    vars(_THREAD).update(match=re.compile("").match, log=log, filters=filters if users else None)
    try:
        yield
    finally:
        vars(_THREAD).clear()
        vars(_THREAD).update(before)
        with _LOCK:
            _BLOCKS.pop()
            with suppress(ValueError):
                filters.remove(_FILTER)
            if not _BLOCKS and isinstance(warnings.showwarning, _Show):
                warnings.showwarning = warnings.showwarning.others
