"""Fractionally integrated exponential GARCH."""

from sm_longmemory.models.fiegarch.model import FIEGARCH
from sm_longmemory.models.fiegarch.results import FIEGARCHResults

__all__ = ["FIEGARCH", "FIEGARCHResults"]
