"""Long memory in counts and positive data: the conditional model of Palma and Zevallos."""

from sm_longmemory.models.clm.model import CLMARFIMA
from sm_longmemory.models.clm.results import CLMARFIMAResults

__all__ = ["CLMARFIMA", "CLMARFIMAResults"]
