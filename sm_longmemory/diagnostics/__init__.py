"""Semiparametric estimators and tests of long memory."""

from sm_longmemory.diagnostics._exact_local_whittle import exact_local_whittle
from sm_longmemory.diagnostics._gph import gph
from sm_longmemory.diagnostics._lo import lo_test
from sm_longmemory.diagnostics._local_whittle import local_whittle
from sm_longmemory.diagnostics._overview import BandwidthPath, bandwidth_path, memory_table
from sm_longmemory.diagnostics._qu import qu_test
from sm_longmemory.diagnostics._rescaled_range import rescaled_range
from sm_longmemory.diagnostics._results import MemoryEstimate, MemoryTest
from sm_longmemory.diagnostics._seasonal import seasonal_gph
from sm_longmemory.diagnostics._whittle import whittle

__all__ = [
    "BandwidthPath",
    "MemoryEstimate",
    "MemoryTest",
    "bandwidth_path",
    "exact_local_whittle",
    "gph",
    "lo_test",
    "local_whittle",
    "memory_table",
    "qu_test",
    "rescaled_range",
    "seasonal_gph",
    "whittle",
]
