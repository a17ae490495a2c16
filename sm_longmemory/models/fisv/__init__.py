"""The fractionally integrated stochastic volatility model."""

from sm_longmemory.models.fisv.model import FISV
from sm_longmemory.models.fisv.results import FISVResults

__all__ = ["FISV", "FISVResults"]
