"""Semiparametric estimators and tests of long memory."""

from sm_longmemory.diagnostics._dfa import dfa
from sm_longmemory.diagnostics._exact_local_whittle import exact_local_whittle
from sm_longmemory.diagnostics._gph import gph
from sm_longmemory.diagnostics._lm import lm_test
from sm_longmemory.diagnostics._lo import lo_test
from sm_longmemory.diagnostics._local_whittle import local_whittle
from sm_longmemory.diagnostics._mean import MeanInterval, mean_interval
from sm_longmemory.diagnostics._path import BandwidthPath, bandwidth_path
from sm_longmemory.diagnostics._qu import qu_test
from sm_longmemory.diagnostics._rescaled_range import rescaled_range
from sm_longmemory.diagnostics._results import MemoryEstimate, MemoryTest
from sm_longmemory.diagnostics._seasonal import seasonal_gph
from sm_longmemory.diagnostics._split import split_test
from sm_longmemory.diagnostics._table import memory_table
from sm_longmemory.diagnostics._whittle import whittle

__all__ = [
    "BandwidthPath",
    "MeanInterval",
    "MemoryEstimate",
    "MemoryTest",
    "bandwidth_path",
    "dfa",
    "exact_local_whittle",
    "gph",
    "lm_test",
    "lo_test",
    "local_whittle",
    "mean_interval",
    "memory_table",
    "qu_test",
    "rescaled_range",
    "seasonal_gph",
    "split_test",
    "whittle",
]
