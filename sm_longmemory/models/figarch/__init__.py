"""Fractionally integrated GARCH."""

from sm_longmemory.models.figarch.model import FIGARCH
from sm_longmemory.models.figarch.results import FIGARCHResults

__all__ = ["FIGARCH", "FIGARCHResults"]
