"""One well-behaved simulated series for each model."""

from functools import cache

import numpy as np
import pandas as pd

from sm_longmemory import CLMARFIMA, FIAPARCH, FIEGARCH, FIGARCH, FISV, SARFIMA, diagnostics

SEVERAL_SERIES = ("equal_memory_test", "fractional_coint", "multivariate_whittle")
# These draw or take further arguments, and tests/diagnostics has their input tests.
APART = ("mean_break_test", "memory_break_test", "memory_panel", "rolling_memory", *SEVERAL_SERIES)
# The diagnostics of one series.
FUNCTIONS = [name for name in diagnostics.__all__ if name.islower() and name not in APART]
MODELS = [SARFIMA, CLMARFIMA, FIGARCH, FISV, FIAPARCH, FIEGARCH]
WITH_EXOG = [cls for cls in MODELS if cls is not FISV]
WITH_POSTERIOR = WITH_EXOG

# The options, the true parameters and the length.
DESIGNS = {
    SARFIMA: ({"order": (1, 0, 0)}, {"const": 5, "d": 0.2, "ar.L1": -0.3, "sigma2": 1}, 240),
    CLMARFIMA: ({}, {"const": 30, "d": 0.25}, 240),
    FIGARCH: ({"order": (0, 1)}, {"const": 0.05, "omega": 0.1, "d": 0.5, "beta.L1": 0.25}, 1200),
    FISV: ({}, {"const": 0.05, "scale": 1, "d": 0.45, "sigma2": 1.5}, 1200),
    FIAPARCH: (
        {"order": (0, 1)},
        {"const": 0.05, "omega": 0.1, "d": 0.5, "beta.L1": 0.25, "gamma": 0.3, "delta": 1.7},
        1200,
    ),
    FIEGARCH: (
        {"order": (0, 0)},
        {"const": 0.05, "omega": 0, "d": 0.5, "theta": -0.1, "gamma": 0.35},
        1200,
    ),
}


def make(cls, *data, **options):
    return cls(*data, **{**DESIGNS[cls][0], **options})


@cache
def _values(cls):
    _, params, n = DESIGNS[cls]
    start = np.random.default_rng(0).standard_normal(300)
    return make(cls, np.round(30 + 5 * start) if cls is CLMARFIMA else start).simulate(
        params, n, rng=1
    )


def series(cls):
    values = _values(cls)
    index = pd.date_range("1900-01-01", periods=len(values), freq="MS")
    return pd.Series(values, index, dtype=float, name="y", copy=True)


def regressor(cls, extra=0):
    index = pd.date_range("1900-01-01", periods=len(_values(cls)) + extra, freq="MS")
    return pd.DataFrame({"x": np.random.default_rng(2).standard_normal(len(index))}, index)


@cache
def fitted(cls):
    return make(cls, series(cls)).fit()


def codes(results):
    return [note.code for note in results.notes]
