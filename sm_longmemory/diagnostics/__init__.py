"""Semiparametric estimators and tests of long memory."""

from sm_longmemory.diagnostics._estimators.dfa import dfa
from sm_longmemory.diagnostics._estimators.exact_local_whittle import exact_local_whittle
from sm_longmemory.diagnostics._estimators.gph import gph
from sm_longmemory.diagnostics._estimators.local_whittle import local_whittle
from sm_longmemory.diagnostics._estimators.rescaled_range import rescaled_range
from sm_longmemory.diagnostics._estimators.seasonal import seasonal_gph
from sm_longmemory.diagnostics._estimators.whittle import whittle
from sm_longmemory.diagnostics._hypothesis_tests.lm import lm_test
from sm_longmemory.diagnostics._hypothesis_tests.lo import lo_test
from sm_longmemory.diagnostics._hypothesis_tests.qu import qu_test
from sm_longmemory.diagnostics._hypothesis_tests.split import split_test
from sm_longmemory.diagnostics._mean import MeanInterval, mean_interval
from sm_longmemory.diagnostics._path import BandwidthPath, bandwidth_path
from sm_longmemory.diagnostics._results import MemoryEstimate, MemoryTest
from sm_longmemory.diagnostics._table import memory_table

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
