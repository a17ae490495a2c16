"""Warnings that point at the caller's line."""

import inspect
import os
import warnings

__all__ = ["warn"]

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
# statsmodels' results wrappers stand between the caller and this package.
_WRAPPER = os.path.join("statsmodels", "base", "wrapper.py")


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning, attributed to the first frame outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE) or frame.f_code.co_filename.endswith(_WRAPPER)
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
