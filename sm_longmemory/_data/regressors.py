"""Regressors: their names and their rank."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.columns import as_table, column_names, converted, is_pandas
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.misreads import check_codes
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array

__all__ = ["check_collinear", "check_exog_codes", "exog_table", "match_columns"]

# The share of a column's length that the columns before it must leave unexplained.
_COLLINEAR = 1e-10
_BLOCK_ROWS = 65_536


def exog_table(exog: Any) -> tuple[Any, tuple[str, ...]]:
    """Return the regressors as a table, or None if there are none, and their names."""
    if exog is None:
        return None, ()
    if isinstance(exog := converted(exog), Mapping):
        table = pd.DataFrame({k: v if np.ndim(v) else np.ravel(v) for k, v in exog.items()})
    else:
        table = as_table(exog, "exog")
    count = 1 if table.ndim == 1 else table.shape[1]
    check_limit("regressors", count, "Each regressor is one column of exog.")
    names = column_names(table) or _default_names(count)
    if len(set(names)) < count:
        repeated = next(name for i, name in enumerate(names) if name in names[:i])
        raise ValueError(f"exog has several columns named {repeated!r}. Rename or drop one.")
    return table if count else None, tuple(names)


def check_exog_codes(exog: Array | None, names: Sequence[str], label: Callable[[int], str]) -> None:
    """Raise if a regressor holds a code for missing values."""
    for name, column in zip(names, () if exog is None else exog.T, strict=True):
        check_codes(column, f"exog column {name!r}", label)


def check_collinear(matrix: Array, names: Sequence[str], fixed: Collection[str] = ()) -> None:
    """Raise at the first column that the earlier ones explain.

    Rows with NaN are left out, and so are the columns whose coefficients are ``fixed``.
    """
    matrix = matrix[:, [name not in fixed for name in names]]
    names = [name for name in names if name not in fixed]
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


def match_columns(sample: Sample, exog: Any, rows: int | None) -> Any:
    """Return new ``rows`` of regressors, if their number is known, with the sample's columns."""
    wanted = list(sample.exog_names)
    single = rows in (1, None)
    if isinstance(exog, pd.Series) and single and set(wanted) <= set(map(str, exog.index)):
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
    elif table.ndim == 1 and single and len(table) == len(wanted) > 1:
        table = np.asarray(table)[None, :]
    elif len(names) != len(wanted):
        raise ValueError(
            f"exog has shape {table.shape}, but needs a row for each step and {len(wanted)} "
            f"columns: {wanted}."
        )
    return table.to_numpy() if undated else table


def _default_names(count: int) -> list[str]:
    return [f"x{j + 1}" for j in range(count)]
