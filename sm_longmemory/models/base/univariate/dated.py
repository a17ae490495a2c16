"""A season that goes by dates: its length, and backtests that have no rows for some dates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.base.univariate.results import LongMemoryResults

__all__ = ["dated_rows", "labelled_season", "towards"]


def labelled_season(model: LongMemoryModel) -> int:
    """Return 12 or 4 if the labels are months or quarters with none closed up, and otherwise 1."""
    return 1 if model._sample.dropped else model._sample.timeline.season


def dated_rows(model: object, labels: pd.Index) -> Array | None:
    """Mark the rows that ``labels`` have, or return None unless the model's season goes by them."""
    if not isinstance(model, LongMemoryModel):
        return None
    timeline = model._sample.timeline
    dated = model._clock.periods and timeline.provisional and timeline.index[-1] in labels
    return timeline.index.isin(labels) if dated else None


def towards(
    results: LongMemoryResults, later: pd.Index, summed: bool
) -> tuple[LongMemoryResults, Array]:
    """Return results that forecast the ``later`` dates, and the steps at which those lie."""
    model, sample, steps = results.model, results._sample, len(later)
    timeline = replace(sample.timeline, planned=later, regular=False)
    planned = model._with_sample(replace(sample, timeline=timeline), None)
    times = planned._clock.times(len(timeline) - 1, len(timeline) + steps)
    if (np.diff(times) == 1).all():
        return results, np.arange(steps)
    if model._allows_gaps and sample.absent != "drop":
        if not summed:
            return results, np.maximum(times[1:] - times[0] - 1, 0)
        if model._clock.lagged:
            raise ValueError("The sum passes over an absent date, which seasonal lags count.")
    return results._like(planned, results._estimate), np.arange(steps)
