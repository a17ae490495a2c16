"""Semiparametric estimators and tests of long memory."""

from sm_longmemory.diagnostics._exact_local_whittle import exact_local_whittle
from sm_longmemory.diagnostics._gph import gph
from sm_longmemory.diagnostics._lo import lo_test
from sm_longmemory.diagnostics._local_whittle import local_whittle
from sm_longmemory.diagnostics._qu import qu_test
from sm_longmemory.diagnostics._results import MemoryEstimate, MemoryTest
from sm_longmemory.diagnostics._seasonal import seasonal_gph
from sm_longmemory.diagnostics._whittle import whittle

__all__ = [
    "MemoryEstimate",
    "MemoryTest",
    "exact_local_whittle",
    "gph",
    "lo_test",
    "local_whittle",
    "qu_test",
    "seasonal_gph",
    "whittle",
]
