"""NaN and absent rows: kept, closed up or refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import MissingDataError

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.sample import Sample, observed_span
from sm_longmemory._data.time.labels import show
from sm_longmemory._data.time.spacing import fill_grid
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import warn_of_input

__all__ = ["report_lost", "settle_gaps"]


class MissingValueError(MissingDataError, ValueError):
    """What statsmodels raises for missing data, and a ValueError like all other bad input."""


def settle_gaps(
    sample: Sample, rows: Array | None, missing: str, refusal: str | None, name: str
) -> Sample:
    """Return ``sample`` with its gaps as NaN, or closed up, or raise.

    ``rows`` is the place of each row on the full grid, or None if no row is absent. ``refusal`` is
    the remedy to offer if gaps are not allowed.
    """
    observed = sample.observed
    if rows is None and observed.all():
        return sample
    if missing == "raise":
        raise MissingValueError(
            f'{name} {_first_gap(sample, rows, 0, len(observed))}, and missing="raise". Fill the '
            'value in, or use missing="none" or missing="drop".'
        )
    start, stop = observed_span(observed)
    length = stop - start if rows is None or not stop else int(rows[stop - 1] - rows[start]) + 1
    gaps = length - int(np.count_nonzero(observed))
    if missing == "drop":
        return _close_up(sample, observed, gaps) if gaps else sample
    if gaps and refusal is not None:
        raise MissingValueError(
            f"{name} {_first_gap(sample, rows, start, stop)} ({gaps:,} missing inside the series "
            f"in all). {refusal}"
        )
    check_limit("gaps", gaps, 'Fill some in, pass a part of the series, or use missing="drop".')
    return sample if rows is None else _spread(sample, rows)


def report_lost(labels: pd.Index, lost: Array) -> None:
    """Warn of new rows that count as missing, though the caller gave them a value."""
    if lost.any():
        warn_of_input(
            "lost_rows",
            f"{lost.sum():,} of the {len(lost):,} new rows came out missing, the first at "
            f"{show(labels[int(lost.argmax())])}, so forecasts do not use them. Look for a missing "
            "regressor, or for a formula that takes the lag of a missing value or has none there.",
        )


def _first_gap(sample: Sample, rows: Array | None, start: int, stop: int) -> str:
    """Describe the first NaN or absent row among the rows ``start`` to ``stop - 1``."""
    nan = ~sample.observed[start:stop]
    row = start + int(nan.argmax()) if nan.any() else stop
    if rows is not None and (jumps := np.diff(rows[start:stop][: row - start + 1]) > 1).any():
        row = start + int(jumps.argmax()) + 1
        return f"has no row for {sample.timeline.head(row).label(row)}"
    if sample.exog is not None and (nan := np.isnan(sample.exog[row])).any():
        regressor = sample.exog_names[int(nan.argmax())]
        return f"has NaN in its exog column {regressor!r} at {sample.timeline.label(row)}"
    if sample.columns:
        column = sample.columns[int(np.isnan(sample.endog[row]).argmax())]
        return f"column {column!r} is missing (NaN) at {sample.timeline.label(row)}"
    return f"is missing (NaN) at {sample.timeline.label(row)}"


def _close_up(sample: Sample, observed: Array, gaps: int) -> Sample:
    keep = observed.copy()
    keep[: sample.start] = keep[sample.stop :] = True
    if (timeline := sample.timeline).labelled:
        timeline = replace(timeline, index=timeline.index[keep])
    else:
        timeline = Timeline.numbered(int(keep.sum()))
    closed = sample.with_rows(lambda values: values[keep], timeline)
    return replace(closed, dropped=sample.dropped + gaps)


def _spread(sample: Sample, rows: Array) -> Sample:
    index = fill_grid(sample.timeline.index, sample.timeline.step, rows)

    def spread(values: Array) -> Array:
        full = np.full((len(index), *values.shape[1:]), np.nan)
        full[rows] = values
        return full

    return sample.with_rows(spread, replace(sample.timeline, index=index))
