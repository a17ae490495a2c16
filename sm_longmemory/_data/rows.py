"""The caller's rows as floats, with their labels parsed and in order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.columns import (
    as_table,
    column_names,
    converted,
    is_pandas,
    several_columns,
    single_column,
    to_floats,
)
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.misreads import check_dates, check_split, check_thousands, check_values
from sm_longmemory._data.time.labels import are_times, blank_labels, parse_labels, show
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import warn_of_input

__all__ = [
    "Rows",
    "check_aligned",
    "choose_labels",
    "read_exposure",
    "read_matrix",
    "read_rows",
    "sort_rows",
]


@dataclass(frozen=True)
class Rows:
    """A series, its regressors and their labels, before any gap is dealt with.

    ``lost`` marks the values that count as missing because a regressor is.
    """

    endog: Array
    exog: Array | None
    index: pd.Index | None
    name: str
    lost: Array
    columns: tuple[str | int, ...] = ()
    exposure: Array | None = None


def read_exposure(exposure: Any, rows: Any, name: str) -> Array:
    """Return a float for each of the ``rows`` of a series or a frame. One number serves for all."""
    if not np.ndim(exposure := converted(exposure)):
        exposure = np.full(len(rows), exposure)
    column = single_column(as_table(exposure, "exposure"), "exposure")
    check_aligned(rows, column, name, "exposure")
    return to_floats(column, "exposure", _labeller(rows.index if is_pandas(rows) else None))


def _read_several(table: Any, dates: Any, name: str) -> Rows:
    columns, index = several_columns(table, name), choose_labels(table, None, dates, name)
    label, values = _labeller(index), np.empty(table.shape)
    for j, (key, column) in enumerate(columns.items()):
        values[:, j] = to_floats(column, f"{name} column {key!r}", label)
        if is_pandas(column):
            check_values(column, values[:, j], f"{name} column {key!r}", label)
    if index is not None:
        index, order = sort_rows(index, np.sum(~np.isnan(values), axis=1) > 0, name)
        values = values if order is None else values[order]
    title = ", ".join(map(str, columns))
    return Rows(values, None, index, title, np.zeros(len(values), bool), tuple(columns))


def read_rows(
    endog: Any, exog: Any, dates: Any, name: str, several: bool = False, exposure: Any = None
) -> Rows:
    """Read a series and any regressors that have been through ``as_table``, or several series."""
    if several:
        if exog is not None:
            raise ValueError("A model of several series takes no exog. Leave it out.")
        return _read_several(as_table(endog, name), dates, name)
    column = single_column(as_table(endog, name), name)
    index = choose_labels(column, exog, dates, name)
    label = _labeller(index)
    values = to_floats(column, name, label)
    if is_pandas(column):
        check_values(column, values, name, label)
    matrix, sizes = None, None if exposure is None else read_exposure(exposure, column, name)
    if exog is not None:
        check_aligned(column, exog, name)
        matrix = read_matrix(exog, index)
    if index is not None:
        present = ~np.isnan(values)
        index, order = sort_rows(index, present, name)
        if order is not None:
            values, matrix = values[order], None if matrix is None else matrix[order]
            sizes = None if sizes is None else sizes[order]
    lost = ~np.isnan(values) & (matrix is not None and np.isnan(matrix).any(axis=1))
    values[lost] = np.nan
    return Rows(values, matrix, index, (column_names(column) or ["y"])[0], lost, exposure=sizes)


def read_matrix(exog: Any, index: pd.Index | None) -> Array:
    """Return a float copy of the regressors, one column each."""
    if exog.ndim == 1:
        exog = exog.to_frame() if is_pandas(exog) else exog[:, None]
    check_limit("regressors", exog.shape[1], "Each regressor is one column of exog.")
    names, label = column_names(exog), _labeller(index)
    matrix = np.empty(exog.shape, order="F")
    for j in range(exog.shape[1]):
        name = f"exog column {names[j]!r}" if names else f"exog column {j}"
        column = exog.iloc[:, j] if is_pandas(exog) else exog[:, j]
        matrix[:, j] = to_floats(column, name, label)
        if is_pandas(exog):
            check_thousands(matrix[:, j], name, label)
    return matrix


def sort_rows(index: pd.Index, present: Array, name: str) -> tuple[pd.Index, Array | None]:
    """Return the parsed labels in order, and the rows to take for them unless that is all.

    ``present`` marks the rows that have a value; the others need no label.
    """
    if isinstance(index, pd.MultiIndex):
        check_split(index[len(index) // 2] if len(index) else (), f"The index of {name}")
        raise ValueError(
            f"{name} has a MultiIndex, but needs one label for each row. Select one series with "
            ".xs(...), join the levels into dates, or drop them with .reset_index(drop=True). "
            "From read_csv, it can mean a title line (use skiprows=) or another sep=."
        )
    order = None
    if (blank := blank_labels(index)) is not None:
        if (blank & present).any():
            raise ValueError(
                f"{name} has a value but no label at position {int((blank & present).argmax())}. "
                "Give it one or drop the row; for a total below the data, use "
                "read_csv(..., skipfooter=1)."
            )
        order = np.flatnonzero(~blank)
        index = index[order]
    index = parse_labels(index, name)
    if isinstance(index, pd.DatetimeIndex):
        check_dates(index)
    increasing = index.is_monotonic_increasing  # asked first, since it spares is_unique a table
    if not index.is_unique:
        remedy = (
            "Keep one row for each, with .groupby(level=0).mean() or .last(), or select one series"
            if are_times(index)
            else "If the rows are in order, drop the labels with .reset_index(drop=True)"
        )
        duplicate = show(index[int(index.duplicated().argmax())])
        raise ValueError(f"{name} has duplicate labels, the first being {duplicate}. {remedy}.")
    if increasing or not are_times(index):
        return index, order
    state = "newest first" if index.is_monotonic_decreasing else "not in order of time"
    warn_of_input(
        "sorted",
        f"The rows of {name} were {state}, and have been sorted. Use .sort_index() beforehand, "
        "and before taking differences or returns.",
    )
    index, ranks = index.sort_values(return_indexer=True)
    return index, ranks if order is None else order[ranks]


def _labeller(index: pd.Index | None) -> Callable[[int], str]:
    return lambda row: f"position {row}" if index is None else show(index[row])


def choose_labels(column: Any, exog: Any, dates: Any, name: str) -> pd.Index | None:
    """Return the labels of the rows, if they have any."""
    if (dates := converted(dates)) is None:
        if is_pandas(column):
            return column.index
        return exog.index if is_pandas(exog) and len(exog) == len(column) else None
    if not pd.api.types.is_list_like(dates) or getattr(dates, "ndim", 1) != 1:
        raise TypeError(f"dates must be a sequence of one date for each row; got {dates!r:.60}.")
    index = dates if isinstance(dates, pd.Index) else pd.Index(dates)
    if len(index) != len(column):
        raise ValueError(f"dates has {len(index)} entries, but {name} has {len(column)} rows.")
    return index


def check_aligned(column: Any, exog: Any, name: str, other: str = "exog") -> None:
    """Raise unless the regressors have the series' rows."""
    if is_pandas(column) and is_pandas(exog) and not column.index.equals(exog.index):
        ours, theirs = (
            index if blank_labels(index) is not None else parse_labels(index, name)
            for index in (column.index.to_flat_index(), exog.index.to_flat_index())
        )
        if not ours.equals(theirs):
            pairs = enumerate(zip(ours, theirs, strict=False))
            row = next((i for i, (a, b) in pairs if a != b), min(len(ours), len(theirs)))
            ours, theirs = (show(x[row]) if row < len(x) else "no row" for x in (ours, theirs))
            raise ValueError(
                f"{other} is on another index than {name}: at position {row}, {name} has {ours} "
                f"and {other} has {theirs}. Align them with {other}.reindex({name}.index), or "
                f"pass {other}.to_numpy() if the rows already match."
            )
    if len(exog) != len(column):
        raise ValueError(
            f"{other} has {len(exog)} rows, but {name} has {len(column)}. Give it one row for each "
            f"time{' and one column for each regressor' * (other == 'exog')}."
        )
