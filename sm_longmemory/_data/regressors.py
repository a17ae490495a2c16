"""Regressors: their names, their rank, and their values after the sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.columns import as_table, column_names, is_pandas
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.rows import read_matrix, sort_rows
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.labels import are_times, conform, show
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array

__all__ = ["check_collinear", "exog_table", "match_columns", "read_future_exog"]

# The share of a column's length that the columns before it must leave unexplained.
_COLLINEAR = 1e-10
_BLOCK_ROWS = 65_536


def exog_table(exog: Any) -> tuple[Any, tuple[str, ...]]:
    """Return the regressors as a table, or None if there are none, and their names."""
    if exog is None:
        return None, ()
    if isinstance(exog, Mapping):
        table = pd.DataFrame({k: v if np.ndim(v) else [v] for k, v in exog.items()})
    else:
        table = as_table(exog, "exog")
    count = 1 if table.ndim == 1 else table.shape[1]
    check_limit("regressors", count, "Each regressor is one column of exog.")
    names = column_names(table) or _default_names(count)
    if len(set(names)) < count:
        repeated = next(name for i, name in enumerate(names) if name in names[:i])
        raise ValueError(f"exog has several columns named {repeated!r}. Rename or drop one.")
    return table if count else None, tuple(names)


def check_collinear(matrix: Array, names: Sequence[str]) -> None:
    """Raise at the first column that the earlier ones explain. Rows with NaN are left out."""
    if not matrix.size:
        return
    scale = np.fmax(np.fmax.reduce(matrix, axis=0), -np.fmin.reduce(matrix, axis=0))
    scale = np.where(scale > 0, scale, 1.0)
    triangle: Any = np.empty((0, matrix.shape[1]))
    for start in range(0, len(matrix), _BLOCK_ROWS):
        block = matrix[start : start + _BLOCK_ROWS] / scale
        block = block[~np.isnan(block).any(axis=1)]
        triangle = np.linalg.qr(np.vstack([triangle, block]), mode="r")
    if len(triangle) < len(names):
        raise ValueError(
            f"There are too few rows: {len(triangle)} for {len(names)} regressors and trend "
            f"terms. Pass more rows, or drop {names[len(triangle)]!r} and the columns after it."
        )
    lengths = np.linalg.norm(triangle, axis=0)
    explained = np.abs(np.diag(triangle)) <= _COLLINEAR * lengths
    if not explained.any():
        return
    j = int(explained.argmax())
    if lengths[j] == 0:
        raise ValueError(f"The regressor {names[j]!r} is zero in every observed row. Drop it.")
    shares = np.abs(np.linalg.solve(triangle[:j, :j], triangle[:j, j])) * lengths[:j]
    partners = ", ".join(repr(names[int(i)]) for i in np.flatnonzero(shares > 1e-6 * shares.max()))
    raise ValueError(
        f"The regressor {names[j]!r} is collinear with {partners}, so their effects cannot be "
        "told apart. Drop one of them from exog, or from trend if it is a trend term."
    )


def match_columns(sample: Sample, exog: Any, rows: int) -> Any:
    """Return ``rows`` or so new rows of regressors as a table with the sample's columns."""
    wanted = list(sample.exog_names)
    if isinstance(exog, pd.Series) and rows == 1 and set(wanted) <= set(map(str, exog.index)):
        exog = dict(exog.items())  # one row of a frame
    undated = isinstance(exog, Mapping) and not any(map(is_pandas, exog.values()))
    table, names = exog_table(exog)
    if table is None and not wanted:
        return None
    if not wanted:
        raise ValueError("exog was given, but the model has no regressors. Leave it out.")
    if table is None:
        raise ValueError(
            f"The model has regressors, so it needs their values in the {rows} new rows. Pass "
            f"exog= with the columns {wanted}."
        )
    if set(wanted) <= set(names) and column_names(table):
        table = table if table.ndim == 1 else table.iloc[:, [names.index(w) for w in wanted]]
    elif column_names(table) and wanted != _default_names(len(wanted)):
        absent = next(name for name in wanted if name not in names)
        raise ValueError(
            f"exog has no column {absent!r}: it has {list(names)}, and the model {wanted}. "
            "Rename the columns, or pass an array with them in that order."
        )
    elif table.ndim == 1 and rows == 1 and len(table) == len(wanted) > 1:
        table = np.asarray(table)[None, :]
    elif len(names) != len(wanted):
        raise ValueError(
            f"exog has shape {table.shape}, but needs ({rows}, {len(wanted)}): one row for each "
            f"step, and the columns {wanted}."
        )
    return table.to_numpy() if undated else table


def read_future_exog(sample: Sample, exog: Any, steps: int) -> Array | None:
    """Return the regressors of the ``steps`` rows after the sample's timeline."""
    check_limit("steps", steps)
    if steps == 0 and exog is None:
        return None if sample.exog is None else sample.exog[:0]
    table, timeline = match_columns(sample, exog, steps), sample.timeline
    if table is None:
        return None
    matrix = read_matrix(table, table.index if is_pandas(table) else None)
    if is_pandas(table) and len(table):
        index, order = sort_rows(table.index, np.asarray(~np.isnan(matrix).all(axis=1)), "exog")
        matrix = matrix if order is None else matrix[order]
        matrix = matrix[_forecast_rows(timeline, index, steps)] if len(index) else matrix
    if len(matrix) != steps:
        raise ValueError(
            f"exog has {len(matrix)} rows for the time after the sample, but the forecast needs "
            f"{steps}: one for each step from {timeline.label(len(timeline))} on."
        )
    if np.isnan(matrix).any():
        row, j = np.argwhere(np.isnan(matrix))[0]
        raise ValueError(
            f"exog column {sample.exog_names[j]!r} is NaN at "
            f"{timeline.label(len(timeline) + int(row))}. A forecast needs every value: fill it in."
        )
    return np.ascontiguousarray(matrix)


def _default_names(count: int) -> list[str]:
    return [f"x{j + 1}" for j in range(count)]


def _forecast_rows(timeline: Timeline, index: pd.Index, steps: int) -> Array | slice:
    """Return the rows that the forecast needs, or all of them if the labels do not tell."""
    counted = index.dtype.kind == "i"
    if not timeline.labelled or (counted and timeline.index.dtype.kind not in "if"):
        return slice(None)
    if not (are_times(index) and are_times(timeline.index)):
        rows = index.get_indexer(timeline.labels(len(timeline), len(timeline) + steps))
        return rows if counted and timeline.regular and (rows >= 0).all() else slice(None)
    index = conform(index, timeline.index, "exog")
    first = int((index <= timeline.index[-1]).sum())
    later = index[first : first + steps]
    ahead = timeline.steps_to(later, "exog") if len(later) else None
    covered = len(later) if ahead is None else int((ahead == np.arange(1, len(ahead) + 1)).sum())
    if covered < steps and (timeline.regular or covered < len(later) or not len(later)):
        raise ValueError(
            f"exog has no row for {timeline.label(len(timeline) + covered)}, step {covered + 1} "
            f"of {steps}; it runs from {show(index[0])} to {show(index[-1])}. Give it the "
            "forecast's labels, or none, with .to_numpy()."
        )
    return slice(first, first + steps)
