"""Fractionally integrated exponential GARCH."""

from sm_longmemory.models.garch.fiegarch.model import FIEGARCH
from sm_longmemory.models.garch.fiegarch.results import FIEGARCHResults

__all__ = ["FIEGARCH", "FIEGARCHResults"]
