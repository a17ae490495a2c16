"""Fractionally integrated asymmetric power ARCH."""

from sm_longmemory.models.fiaparch.model import FIAPARCH
from sm_longmemory.models.fiaparch.results import FIAPARCHResults

__all__ = ["FIAPARCH", "FIAPARCHResults"]
