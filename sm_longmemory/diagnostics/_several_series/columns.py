"""The series of a frame, each made stationary and given its own estimate of d."""

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Table
from sm_longmemory._data.options import as_flag
from sm_longmemory._data.reader import read_several
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._checks import FEWEST, as_bandwidth, caution
from sm_longmemory.diagnostics._several_series.spectra import each_memory, stationary_parts

__all__ = ["Columns"]


class Columns:
    """``z`` has a row for each series, after the differences ``taken``. ``d`` includes those."""

    def __init__(self, frame: Table, bandwidth: float, adapt: bool) -> None:
        sample = read_several(frame, "frame")
        x, self.names = sample.values.T, pd.Index(sample.columns)
        x, self.n = x / x.std(axis=1, keepdims=True), sample.nobs
        self.m = as_bandwidth(bandwidth, self.n, FEWEST + len(x), (self.n - 3) // 2)
        self.d, self.taken = each_memory(x, self.m, 2 * as_flag(adapt, "adapt"))
        z = stationary_parts(x, self.taken)
        self.z, self.notes = z / z.std(axis=1, keepdims=True), list[Note]()
        if self.taken.any():
            text = f"Estimated from their differences: {self._listed(self.taken > 0)}."
            self.notes.append(Note("differenced", text, "Their d is that of the series as given."))
        if (outside := (self.d - self.taken < -0.5) | (self.d - self.taken > 0.75)).any():
            self.notes += caution(
                "out_of_range",
                f"The d of {self._listed(outside)} is beyond the range in which this estimator "
                "and its standard error hold.",
                "Pass series that are stationary and not over-differenced.",
            )

    def _listed(self, mask: np.ndarray) -> str:
        return ", ".join(map(str, self.names[mask]))
