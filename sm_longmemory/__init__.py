"""Long-memory time-series models and diagnostics for statsmodels."""

from importlib import import_module
from types import ModuleType

from sm_longmemory import processes
from sm_longmemory.models.base.compat import load
from sm_longmemory.models.base.saving import restore as _restore  # noqa: F401  (saved files name it)
from sm_longmemory.models.base.univariate.prediction import Prediction
from sm_longmemory.models.base.univariate.results import LongMemoryResults
from sm_longmemory.models.clm import CLMARFIMA, CLMARFIMAResults
from sm_longmemory.models.fcvar import FCVAR, FCVARResults
from sm_longmemory.models.fisv import FISV, FISVResults
from sm_longmemory.models.garch.fiaparch import FIAPARCH, FIAPARCHResults
from sm_longmemory.models.garch.fiegarch import FIEGARCH, FIEGARCHResults
from sm_longmemory.models.garch.figarch import FIGARCH, FIGARCHResults
from sm_longmemory.models.sarfima import SARFIMA, SARFIMAResults
from sm_longmemory.processes import FractionalGaussianNoise, SARFIMAProcess, fracdiff

__version__ = "0.1.0"

__all__ = [
    "CLMARFIMA",
    "FCVAR",
    "FIAPARCH",
    "FIEGARCH",
    "FIGARCH",
    "FISV",
    "SARFIMA",
    "CLMARFIMAResults",
    "FCVARResults",
    "FIAPARCHResults",
    "FIEGARCHResults",
    "FIGARCHResults",
    "FISVResults",
    "FractionalGaussianNoise",
    "LongMemoryResults",
    "Prediction",
    "SARFIMAProcess",
    "SARFIMAResults",
    "diagnostics",
    "evaluation",
    "fracdiff",
    "load",
    "processes",
]


def __getattr__(name: str) -> ModuleType:
    """Load the two large subpackages on first use, since a fit needs neither."""
    if name in ("diagnostics", "evaluation"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
