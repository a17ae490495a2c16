"""The seasonal fractionally integrated ARMA model."""

from sm_longmemory.models.sarfima.model import SARFIMA
from sm_longmemory.models.sarfima.results import SARFIMAResults

__all__ = ["SARFIMA", "SARFIMAResults"]
