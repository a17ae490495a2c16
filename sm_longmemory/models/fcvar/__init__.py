"""The fractionally cointegrated vector autoregression of Johansen and Nielsen."""

from sm_longmemory.models.fcvar.impulse import ImpulseResponses
from sm_longmemory.models.fcvar.model import FCVAR
from sm_longmemory.models.fcvar.prediction import JointPrediction
from sm_longmemory.models.fcvar.results import FCVARResults

__all__ = ["FCVAR", "FCVARResults", "ImpulseResponses", "JointPrediction"]
