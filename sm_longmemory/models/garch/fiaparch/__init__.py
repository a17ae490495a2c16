"""Fractionally integrated asymmetric power ARCH."""

from sm_longmemory.models.garch.fiaparch.model import FIAPARCH
from sm_longmemory.models.garch.fiaparch.results import FIAPARCHResults

__all__ = ["FIAPARCH", "FIAPARCHResults"]
