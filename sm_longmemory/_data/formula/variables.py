"""What a formula reads: columns of the data, and names from the scope in which it was written."""

import ast
import copy
import importlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
import patsy

from sm_longmemory._data.columns import is_pandas, to_floats
from sm_longmemory._data.time.labels import conform, parse_labels, show
from sm_longmemory._data.time.state import (
    cell_from_state,
    cell_to_state,
    index_from_state,
    index_to_state,
)
from sm_longmemory._numerics.arrays import Array

__all__ = [
    "Scope",
    "as_numbers",
    "conformed",
    "plain_column",
    "uses",
    "value_from_state",
    "value_to_state",
]

_NUMBER = r"\s*[-+−]?[\d.,' ]*\d([eE][-+]?\d+)?\s*"
# A loaded formula finds these again, and the functions in them. Other code may have changed.
_LIBRARIES = ("numpy", "pandas", "math", "datetime", "scipy.special", "scipy.stats", "patsy")
_CONTAINERS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set}


def uses(terms: Sequence[patsy.Term]) -> dict[str, set[str]]:
    """Return each name that the terms read, with how: in "C", in "arithmetic", or "otherwise"."""
    found: dict[str, set[str]] = {}
    for factor in (factor for term in terms for factor in term.factors):
        for parent in ast.walk(ast.parse(factor.code.strip())):
            called = ast.unparse(parent.func) if isinstance(parent, ast.Call) else "I"
            computed = called.startswith("np.") or (called != "I" and "." not in called)
            use = "arithmetic" if computed or isinstance(parent, ast.BinOp) else "otherwise"
            for node in ast.iter_child_nodes(parent):
                name = node.id if isinstance(node, ast.Name) else None
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "Q" and node.args:
                    name = getattr(node.args[0], "value", None)
                if isinstance(name, str):
                    found.setdefault(name, set()).add("C" if called == "C" else use)
    return found


def as_numbers(column: pd.Series) -> pd.Series:
    """Return a column as floats, or raise at the first value that is no number."""
    values = to_floats(column, str(column.name), lambda row: show(column.index[row]))
    return pd.Series(values, column.index, name=column.name)


def plain_column(column: pd.Series, use: set[str]) -> pd.Series:
    """Return a column as patsy can read it. Text stays categories, unless it cannot be meant so."""
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return column.astype(float) if dtype.kind == "f" else column
    if dtype.kind in "mM" or isinstance(
        dtype, (pd.CategoricalDtype, pd.PeriodDtype, pd.IntervalDtype)
    ):
        return column
    values = column.astype(object).where(column.notna(), np.nan)
    kind, seen = pd.api.types.infer_dtype(values), values.dropna()
    if kind in ("string", "mixed", "mixed-integer"):
        if "C" in use:
            return values
        # Measurements held as text would become hundreds of categories in silence.
        many = seen.nunique() > max(len(seen) / 4, 12)
        with suppress(ValueError, TypeError):
            return pd.to_numeric(values) if many or "arithmetic" in use else values
        spoiled = many and seen.astype(str).str.fullmatch(_NUMBER).mean() > 0.5
        return as_numbers(values) if spoiled else values
    if kind == "boolean":
        return values.astype(bool) if len(seen) == len(values) else values
    numeric = kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty")
    return pd.to_numeric(values) if numeric else values


def conformed(column: pd.Series, earlier: pd.Series) -> pd.Series:
    """Return new values of a variable in the form of its ``earlier`` ones."""
    if isinstance(earlier.dtype, pd.CategoricalDtype):
        column = column.astype(object)
        codes = earlier.cat.categories.astype(object).get_indexer(column)
        if (new := (codes < 0) & column.notna()).any():
            raise ValueError(
                f"{column.name} has the category {column[new].iloc[0]!r}, which the sample did "
                "not. Recode it, or fit again with it."
            )
        return pd.Series(pd.Categorical.from_codes(codes, dtype=earlier.dtype), column.index)
    column = plain_column(column, {"C"})
    if earlier.dtype.kind in "iuf" and column.dtype.kind not in "iuf":
        return as_numbers(column)
    return column.astype(object) if isinstance(column.dtype, pd.CategoricalDtype) else column


@dataclass(frozen=True)
class Scope:
    """The caller's values as they were when the formula was written.

    ``tables`` have a row for each time and are matched by label; ``arrays`` names those that came
    without labels. ``lost`` names what could not be saved. ``summaries`` holds the text of the
    parts whose values are among the constants.
    """

    constants: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Any] = field(default_factory=dict)
    arrays: tuple[str, ...] = ()
    lost: tuple[str, ...] = ()
    summaries: tuple[str, ...] = ()

    @classmethod
    def capture(
        cls, values: Mapping[str, Any], given: pd.Index, order: Array, final: pd.Index
    ) -> "Scope":
        """Copy values, given the data's own index, its order in time and its final labels."""
        constants, tables, arrays = {}, {}, []
        for name, value in values.items():
            plain = isinstance(value, (np.ndarray, list, pd.Index, pd.Categorical))
            if plain and np.ndim(value) in (1, 2) and len(value) == len(given):
                arrays += [name] * isinstance(value, np.ndarray)
                value = (pd.Series if np.ndim(value) == 1 else pd.DataFrame)(value, given)
            if is_pandas(value) and value.index.equals(given):
                tables[name] = value.iloc[order].set_axis(final).copy()
            elif is_pandas(value) and (table := _by_label(value, given, order, final)) is not None:
                tables[name] = table
            else:
                data = isinstance(value, (list, dict, set, np.ndarray)) or is_pandas(value)
                constants[name] = copy.copy(value) if data else value
        return cls(constants, tables, tuple(arrays))

    def to_state(self) -> dict[str, Any]:
        """Return builtins and numeric arrays."""
        state: dict[str, Any] = {
            "arrays": self.arrays,
            "lost": self.lost,
            "summaries": self.summaries,
        }
        for kind, values in [("constants", self.constants), ("tables", self.tables)]:
            state[kind] = []
            for name, value in values.items():
                try:
                    state[kind].append((name, value_to_state(value)))
                except TypeError:
                    state["lost"] += (name,)
        return state

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Scope":
        """Invert `to_state`."""
        constants, tables = (
            {name: value_from_state(value) for name, value in state[kind]}
            for kind in ("constants", "tables")
        )
        return cls(constants, tables, state["arrays"], state["lost"], state["summaries"])


def _by_label(table: Any, given: pd.Index, order: Array, final: pd.Index) -> Any:
    """Return a table on the final labels; None if it is no time series, but one to look up."""
    if not table.index.is_unique or isinstance(table.index, pd.MultiIndex):
        return None
    shared, own = given.isin(table.index).mean() >= 0.5, given[order]
    if shared and not final.equals(own):
        return table.reindex(own).set_axis(final)
    with suppress(ValueError):
        index = conform(parse_labels(table.index, "A variable"), final, "A variable")
        if final.isin(index).mean() >= 0.5:
            return table.set_axis(index).copy()
    return None


def value_to_state(value: Any) -> Any:
    """Return data, or a name from a known library, as builtins; raise a TypeError for the rest."""
    if isinstance(value, pd.Series):
        parts = [index_to_state(pd.Index(value, tupleize_cols=False)), index_to_state(value.index)]
        return ["series", *parts, cell_to_state(value.index.name)]
    if isinstance(value, pd.DataFrame):
        columns = [
            (cell_to_state(name), index_to_state(pd.Index(column, tupleize_cols=False)))
            for name, column in value.items()
        ]
        return ["frame", columns, index_to_state(value.index), cell_to_state(value.index.name)]
    if isinstance(value, pd.Index):
        return ["index", index_to_state(value)]
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufmMU":
        return ["array", value]
    if isinstance(value, range):
        return ["range", value.start, value.stop, value.step]
    if type(value) is dict:
        return ["dict", *map(value_to_state, value.items())]
    if type(value) in _CONTAINERS.values():
        return [type(value).__name__, *map(value_to_state, value)]
    if isinstance(value, ModuleType) and value.__name__ in (*_LIBRARIES, "scipy"):
        return ["import", value.__name__, None]
    if callable(value) and isinstance(name := getattr(value, "__name__", None), str):
        # patsy's center and its kind go by the names of their classes.
        for library, key in product(_LIBRARIES, (name, name.lower())):
            if vars(importlib.import_module(library)).get(key) is value:
                return ["import", library, key]
    return cell_to_state(value)


def value_from_state(state: Any) -> Any:
    """Invert `value_to_state`."""
    if not isinstance(state, list):
        return cell_from_state(state)
    kind, *parts = state
    if kind in ("series", "frame"):
        index = index_from_state(parts[1]).rename(cell_from_state(parts[2]))
        if kind == "series":
            return pd.Series(index_from_state(parts[0]), index)
        columns = {cell_from_state(name): index_from_state(column) for name, column in parts[0]}
        return pd.DataFrame(columns, index)
    if kind == "import":
        module = importlib.import_module(parts[0])
        return module if parts[1] is None else getattr(module, parts[1])
    if kind in ("index", "array"):
        return index_from_state(parts[0]) if kind == "index" else parts[0]
    if kind == "range":
        return range(*parts)
    return (_CONTAINERS | {"dict": dict})[kind](map(value_from_state, parts))
