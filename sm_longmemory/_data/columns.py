"""Whatever holds the numbers, to float arrays."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.misreads import check_split
from sm_longmemory._data.time.date_text import looks_like_date
from sm_longmemory._numerics.arrays import Array

__all__ = [
    "as_table",
    "column_names",
    "converted",
    "converted_pair",
    "is_pandas",
    "several_columns",
    "single_column",
    "to_floats",
]

_MINUS_SIGNS = str.maketrans("−–", "--")
_TEXT_REMEDIES = [
    (
        r"[-+]?[1-9]\d{0,2},\d{3}",
        'Its comma may mark thousands or decimals: use read_csv(..., thousands=",") or '
        'read_csv(..., decimal=",").',
    ),
    (r"[-+]?\d*,\d+([eE][-+]?\d+)?", 'For decimal commas, use read_csv(..., decimal=",").'),
    (r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", 'For thousands marks, use read_csv(..., thousands=",").'),
    (
        r"[-+]?\d{1,3}(\.\d{3})+(,\d*)?",
        'For points between thousands, use read_csv(..., thousands=".", decimal=",").',
    ),
    (
        r"[-+]?\d{1,3}(?P<mark>[\s'’])\d{3}((?P=mark)\d{3})*([.,]\d*)?",
        "For thousands marks, use read_csv(..., thousands={mark!r}), or remove them with "
        '.str.replace({mark!r}, "").',
    ),
]


def is_pandas(data: Any) -> bool:
    """Whether ``data`` carries row labels."""
    return isinstance(data, (pd.Series, pd.DataFrame))


def converted(data: Any) -> Any:
    """Return another library's frame or series, or a dict of such, as pandas; all else as it is."""
    if isinstance(data, dict):
        return {name: converted(column) for name, column in data.items()}
    return data.to_pandas() if hasattr(type(data), "to_pandas") else data


def converted_pair(
    endog: Any, exog: Any, labels: Callable[[int], pd.Index] = pd.RangeIndex
) -> list[Any]:
    """Convert both. Polars and Arrow have no labels, so take the other's, or else ``labels``."""
    tables = [converted(endog), converted(exog)]
    bare = [
        table is not data and is_pandas(table) and table.index.identical(pd.RangeIndex(len(table)))
        for data, table in zip((endog, exog), tables, strict=True)
    ]
    own = {len(t): t.index for t, b in zip(tables, bare, strict=True) if is_pandas(t) and not b}
    return [
        t.set_axis(own.get(len(t), labels(len(t)))) if b else t
        for t, b in zip(tables, bare, strict=True)
    ]


def as_table(data: Any, name: str) -> Any:
    """Return a Series, a DataFrame or an array of at most two dimensions, within the row limit."""
    data = converted(data)
    if isinstance(data, pd.DataFrame):
        data = _without_blank_columns(data)
    elif isinstance(data, (pd.Index, pd.api.extensions.ExtensionArray)):
        data = pd.Series(data).to_numpy()
    elif not isinstance(data, (pd.Series, np.ma.MaskedArray)):
        data = _as_array(data, name)
    if data.ndim > 2:
        raise ValueError(f"{name} has shape {data.shape}; it needs one row for each time.")
    check_limit("rows", len(data), "Pass a part of the series, or aggregate it.")
    return data


def single_column(table: Any, name: str) -> Any:
    """Return the one column of a table."""
    if table.ndim == 1:
        return table
    if table.shape[1] == 1:
        return table.iloc[:, 0] if is_pandas(table) else table[:, 0]
    problem = f"{name} must be one series, but has {table.shape[1]} columns"
    if not is_pandas(table):
        raise ValueError(f"{problem} (shape {table.shape}). Pass one, such as {name}[:, 0].")
    if table.empty:
        check_split([*table.index[-1:], table.index.name], name)
        raise ValueError(
            f"{problem} and {len(table)} rows. If it comes from a file, check "
            "read_csv(..., sep=..., index_col=..., skiprows=..., encoding=...)."
        )
    check_split([*table.columns[:1], table.iloc[len(table) // 2, 0]], name)
    numeric = [label for label, dtype in table.dtypes.items() if dtype.kind in "fiu"]
    raise ValueError(
        f"{problem}: {', '.join(map(repr, table.columns[:6]))}. Pass one, such as "
        f"{name}[{(numeric or table.columns)[-1]!r}]. If another holds the dates, make it the "
        "index with .set_index(...) or read_csv(..., index_col=0); skip a title with skiprows=."
    )


def several_columns(table: Any, name: str) -> dict[str | int, Any]:
    """Return the columns of a table by their labels. An array's are y1, y2 and so on."""
    if table.ndim == 1 or table.shape[1] < 2:
        if is_pandas(table) and table.ndim == 2 and table.size:
            check_split([table.columns[0], table.iloc[len(table) // 2, 0]], name)
        raise ValueError(
            f"{name} must hold at least two series, one in each column; got the shape "
            f"{table.shape}. Join series with pd.concat([a, b], axis=1)."
        )
    check_limit("series", table.shape[1], "Each series is one column, and each row one time.")
    if not is_pandas(table):
        return {f"y{j + 1}": column for j, column in enumerate(table.T)}
    labels = [int(c) if isinstance(c, Integral) else str(c) for c in table.columns]
    texts = list(map(str, labels))
    if repeated := [text for text in texts if texts.count(text) > 1]:
        raise ValueError(f"{name} has two columns named {repeated[0]!r}. Rename or drop one.")
    return {label: table.iloc[:, j] for j, label in enumerate(labels)}


def column_names(table: Any) -> list[str] | None:
    """Return the columns' names, or None if they are unnamed or only numbered."""
    if not is_pandas(table):
        return None
    names = [table.name] if table.ndim == 1 else list(table.columns)
    if names in ([None], [""], list(range(len(names)))):
        return None
    return [str(name) for name in names]


def to_floats(column: Any, name: str, label: Callable[[int], str]) -> Array:
    """Return a float copy of one column. ``label`` names a row in messages."""
    kind = column.dtype.kind
    if kind in "cmMV":
        remedy = "Dates belong in the index or in dates=." if kind == "M" else "Convert it first."
        raise TypeError(f"{name} must hold real numbers, not {column.dtype}. {remedy}")
    if kind not in "biuf":
        values = _from_objects(column, name, label)
    elif isinstance(column.dtype, np.dtype):
        values = np.array(column, dtype=float)
    else:
        values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if isinstance(column, np.ma.MaskedArray):
        values[np.ma.getmaskarray(column)] = np.nan
    infinite = np.isinf(values)
    if infinite.any():
        row = int(infinite.argmax())
        raise ValueError(
            f"{name} is {values[row]} at {label(row)}. Look for a division by zero or the log of "
            "zero, and correct the value or replace it with NaN."
        )
    return values


def _as_array(data: Any, name: str) -> Array:
    if isinstance(data, (list, tuple, range)):
        check_limit("rows", len(data), "Pass a part of the series, or aggregate it.")
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"The rows of {name} differ in length. Give each the same.") from error
    if array.ndim == 0 and (isinstance(data, Mapping) or array.dtype.kind not in "biuf"):
        raise TypeError(
            f"{name} must be a list, an array, a Series or a DataFrame; got {type(data).__name__}."
        )
    return np.atleast_1d(array)


def _without_blank_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the columns that read_csv makes of separators at the end of each line."""
    keep = [
        not (str(column).startswith("Unnamed: ") and frame.iloc[:, i].isna().all())
        for i, column in enumerate(frame.columns)
    ]
    return frame if all(keep) else frame.loc[:, keep]


def _from_objects(column: Any, name: str, label: Callable[[int], str]) -> Array:
    cells = np.array(column, dtype=object)
    cells[pd.isna(cells)] = np.nan
    if pd.api.types.infer_dtype(cells) in ("string", "floating", "integer", "mixed-integer-float"):
        with suppress(ValueError, OverflowError):
            return cells.astype(float)
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = _to_float(cell)
        except (TypeError, ValueError, OverflowError):
            check_split([cell], name)
            raise ValueError(
                f"{name} holds {cell!r} at {label(row)}, which is not a number. "
                f"{_remedy(cell, row)}"
            ) from None
    return values


def _to_float(cell: Any) -> float:
    if isinstance(cell, str):
        return float(cell.translate(_MINUS_SIGNS).strip() or "nan")
    if isinstance(cell, (np.complexfloating, np.datetime64, np.ndarray)):
        raise TypeError  # float() would take these, and lose part of them
    return float(cell)


def _remedy(cell: Any, row: int) -> str:
    if not isinstance(cell, str):
        return "Pass real numbers, with NaN where one is missing."
    text = cell.strip()
    for pattern, remedy in _TEXT_REMEDIES:
        if match := re.fullmatch(pattern, text):
            return remedy.format(**match.groupdict())
    if looks_like_date(text):
        return "Dates belong in the index: name their column in read_csv(..., index_col=...)."
    if re.search(r"\d", text) and not text.startswith("#"):  # as in a spreadsheet's #DIV/0!
        return (
            "Remove units, currency signs and footnote marks, with .str.replace(...) or "
            "read_csv(..., converters=...); skip a title with read_csv(..., skiprows=...)."
        )
    heading = "If it is a heading, skip the lines above with read_csv(..., skiprows=...). "
    return (
        f"{heading if row < 10 else ''}If it marks a missing value, replace it with NaN or use "
        f"read_csv(..., na_values=[{cell!r}]). Turn categories into numbers with pd.get_dummies."
    )
