"""Semiparametric estimators and tests of long memory."""

from sm_longmemory.diagnostics._breaks.mean import mean_break_test
from sm_longmemory.diagnostics._breaks.memory import memory_break_test
from sm_longmemory.diagnostics._breaks.results import BreakTest
from sm_longmemory.diagnostics._breaks.rolling import RollingMemory, rolling_memory
from sm_longmemory.diagnostics._estimators.averaged import estimate_memory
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
from sm_longmemory.diagnostics._panel import memory_panel
from sm_longmemory.diagnostics._path import BandwidthPath, bandwidth_path
from sm_longmemory.diagnostics._results import MemoryEstimate, MemoryTest
from sm_longmemory.diagnostics._several_series.cointegration import (
    CointegrationTest,
    fractional_coint,
)
from sm_longmemory.diagnostics._several_series.equal_memory import (
    EqualMemoryTest,
    equal_memory_test,
)
from sm_longmemory.diagnostics._several_series.whittle import (
    JointMemoryEstimate,
    multivariate_whittle,
)
from sm_longmemory.diagnostics._table import memory_table

__all__ = [
    "BandwidthPath",
    "BreakTest",
    "CointegrationTest",
    "EqualMemoryTest",
    "JointMemoryEstimate",
    "MeanInterval",
    "MemoryEstimate",
    "MemoryTest",
    "RollingMemory",
    "bandwidth_path",
    "dfa",
    "equal_memory_test",
    "estimate_memory",
    "exact_local_whittle",
    "fractional_coint",
    "gph",
    "lm_test",
    "lo_test",
    "local_whittle",
    "mean_break_test",
    "mean_interval",
    "memory_break_test",
    "memory_panel",
    "memory_table",
    "multivariate_whittle",
    "qu_test",
    "rescaled_range",
    "rolling_memory",
    "seasonal_gph",
    "split_test",
    "whittle",
]
