"""The exposure of a count: its values in the sample, and in the rows of a prediction."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Table
from sm_longmemory._data.columns import converted, is_pandas
from sm_longmemory._data.formula.formulas import Formula, in_order
from sm_longmemory._data.new_regressors import NewRegressors
from sm_longmemory._data.rows import read_exposure
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.warning import silenced

__all__ = ["WithExposure", "check_exposure", "check_wanted", "exposure_of_rows"]


def check_wanted(sample: Sample, exposure: object) -> None:
    """Raise unless new rows come with an exposure just if the sample has one."""
    if sample.exposure is None and exposure is not None:
        raise ValueError("exposure was given, but the model has none. Leave it out.")
    if sample.exposure is not None and exposure is None:
        raise ValueError(
            "The model has an exposure, so it needs one for the new rows. Pass exposure=, with a "
            "value for each row or one for all."
        )


def _check_positive(exposure: Array, needed: Array, sample: Sample, first: int) -> None:
    if (bad := ~(exposure > 0) & (needed | (exposure < 0))).any():
        row = int(bad.argmax())
        raise ValueError(
            f"exposure is {exposure[row]:g} at {sample.timeline.label(first + row)}, and must be "
            "positive. Pass the exposure itself and not its logarithm, or leave that row out."
        )


def check_exposure(sample: Sample) -> None:
    """Raise at the first observed row whose exposure is not positive."""
    if sample.exposure is not None:
        _check_positive(sample.exposure, sample.observed, sample, 0)


def exposure_of_rows(exposure: Any, data: Any, subset: Any = None, dates: Any = None) -> Any:
    """Return the exposure of a formula's ``data`` for the rows that it takes, in their order."""
    if exposure is None or not is_pandas(data) or not np.ndim(exposure):
        return exposure
    values = pd.Series(read_exposure(exposure, data, "data"), data.index)
    if subset is not None:
        values, data = values.loc[subset], data.loc[subset]
    # The formula warns by itself of rows that are out of order.
    with silenced():
        return values.to_numpy()[in_order(pd.DataFrame(data), dates)[0]]


class _NewExposure(NewRegressors):
    """An exposure for new rows, as the only regressor of a sample."""

    _name = "exposure"

    def _column(self, j: int) -> str:
        return self._name


class WithExposure(NewRegressors):
    """Regressors whose last column is the exposure, which finds its rows as they do."""

    def __init__(
        self, sample: Sample, formula: Formula | None, exog: Any, exposure: Table | None
    ) -> None:
        super().__init__(sample, formula, exog)
        assert sample.exposure is not None
        known = np.where(sample.exposure > 0, sample.exposure, np.nan)
        self._own = replace(sample, exog=known[:, None], exog_names=("x1",))
        self._exposure: Any = converted(exposure)
        if np.ndim(given := self._exposure):
            values = read_exposure(given, given, "exposure")
            self._exposure = pd.Series(values, given.index) if is_pandas(given) else values
            if exog is None:
                self.timeline = _NewExposure(self._own, None, self._exposure).timeline
        elif given is not None:
            self._exposure = read_exposure(given, [0], "exposure")[0]

    def rows(self, first: int, switch: int, stop: int, *, path: bool = False) -> Array:
        """Return the regressors and the exposure of the positions from ``switch`` to ``stop``."""
        exog, given = super().rows(first, switch, stop, path=path), self._exposure
        rows, sample = len(self.timeline), replace(self._own, timeline=self.timeline)
        if stop > rows:
            check_wanted(sample, given)
        if given is not None and not np.ndim(given):
            # As many rows as a path has, or as follow the sample, or else as are dynamic.
            count = stop - (first if path else rows if stop > rows else min(switch, stop - 1))
            given = np.full(count, given)
        column = _NewExposure(sample, None, given).rows(first, switch, stop, path=path)
        assert column is not None
        _check_positive(column[:, 0], ~np.isnan(column[:, 0]), sample, switch)
        return column if exog is None else np.hstack([exog, column])
