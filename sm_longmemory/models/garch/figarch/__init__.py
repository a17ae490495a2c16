"""Fractionally integrated GARCH."""

from sm_longmemory.models.garch.figarch.model import FIGARCH
from sm_longmemory.models.garch.figarch.results import FIGARCHResults

__all__ = ["FIGARCH", "FIGARCHResults"]
