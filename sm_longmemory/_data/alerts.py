"""Notes for a summary, and warnings that point at the caller's line."""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

__all__ = ["Note", "announce", "silenced", "warn"]

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
# statsmodels' results wrappers stand between the caller and this package.
_WRAPPER = os.path.join("statsmodels", "base", "wrapper.py")
_SILENT = ContextVar("silent", default=False)


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning, attributed to the first frame outside the package."""
    if _SILENT.get():
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE) or frame.f_code.co_filename.endswith(_WRAPPER)
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class Note(NamedTuple):
    """A sentence for the summary, and the class of its warning if it deserves one."""

    text: str
    category: type[Warning] | None = None


@contextmanager
def silenced() -> Iterator[None]:
    """Keep the package's warnings back, in this thread alone, for a fit that no user asked for."""
    token = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(token)


def announce(notes: Iterable[Note]) -> tuple[str, ...]:
    """Issue the warnings, and return the texts."""
    texts = []
    for text, category in notes:
        if category is not None:
            warn(text, category)
        texts.append(text)
    return tuple(texts)
