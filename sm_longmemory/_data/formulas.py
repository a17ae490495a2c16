"""Formulas to data, for the sample and again for new rows."""

import ast
import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import patsy

from sm_longmemory._data.columns import to_floats
from sm_longmemory._data.time.labels import show

__all__ = ["Formula", "as_frame"]

_INTERCEPT = "Intercept"
_NUMBER = r"\s*[-+−]?[\d.,' ]*\d([eE][-+]?\d+)?\s*"
# What a saved formula can still call once the environment that it was written in is gone.
_MODULES = {"np": np, "numpy": np, "pd": pd, "pandas": pd}


def as_frame(data: Any) -> pd.DataFrame:
    """Return the variables of a formula as a DataFrame."""
    if isinstance(data, pd.Series) and data.name is not None:
        return data.to_frame()
    if isinstance(data, Mapping):
        scalars = all(np.ndim(value) == 0 for value in data.values())
        return pd.DataFrame([data] if scalars else dict(data))
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            "A model made from a formula takes its variables as a DataFrame or a dict, by name; "
            f"got {type(data).__name__}."
        )
    return data


def _mentioned(terms: Sequence[patsy.Term]) -> set[str]:
    """Return the names in the terms, and the strings, as Q("a b") quotes a column."""
    trees = [ast.parse(factor.code.strip()) for term in terms for factor in term.factors]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    return {node.id for node in nodes if isinstance(node, ast.Name)} | {
        node.value for node in nodes if isinstance(node, ast.Constant) and type(node.value) is str
    }


def _plain_column(column: pd.Series) -> pd.Series:
    """Return a column in a dtype that patsy reads: numbers held as text become numbers."""
    if isinstance(column.dtype, pd.CategoricalDtype) or (
        isinstance(column.dtype, np.dtype) and column.dtype.kind != "O"
    ):
        return column.astype(float) if column.dtype.kind == "f" else column
    values = column.astype(object).where(column.notna(), np.nan)
    with contextlib.suppress(ValueError, TypeError):
        return pd.to_numeric(values)
    # Numbers with a stray "n/a" or "1,5" would become hundreds of categories in silence.
    if values.dropna().astype(str).str.fullmatch(_NUMBER).mean() > 0.5:
        numbers = to_floats(values, str(column.name), lambda row: show(column.index[row]))
        return pd.Series(numbers, column.index)
    return values


class Formula:
    """A formula, with the variables that fix its categories and stateful transforms."""

    def __init__(
        self,
        text: str,
        data: pd.DataFrame,
        dropped: Sequence[str] = (),
        environment: patsy.EvalEnvironment | None = None,
    ) -> None:
        if not isinstance(text, str):
            raise TypeError(f"formula must be a string such as 'y ~ x'; got {text!r}.")
        self.text, self.dropped = text, list(dropped)
        self._terms = patsy.ModelDesc.from_formula(text)
        if len(self._terms.lhs_termlist) != 1:
            raise ValueError(f"The formula {text!r} needs one variable left of '~', as in 'y ~ x'.")
        self._environment = (environment or patsy.EvalEnvironment([])).with_outer_namespace(
            _MODULES
        )
        self._variables = self._select(data, self._terms.rhs_termlist)
        self._design: patsy.DesignInfo | None = None

    @property
    def has_intercept(self) -> bool:
        """Whether the formula asks for a constant."""
        return patsy.INTERCEPT in self._terms.rhs_termlist and _INTERCEPT not in self.dropped

    @staticmethod
    def _select(data: pd.DataFrame, terms: Sequence[patsy.Term]) -> pd.DataFrame:
        used = _mentioned(terms)
        columns = {name: _plain_column(data[name]) for name in data.columns if name in used}
        return pd.DataFrame(columns, index=data.index).copy()

    def _matrix(self, design: patsy.DesignInfo, data: pd.DataFrame) -> pd.DataFrame:
        """Evaluate a design, with a row of NaN wherever a variable is missing."""
        rows = data.reset_index(drop=True)
        action = _RowKeeper()
        (matrix,) = patsy.build_design_matrices([design], rows, NA_action=action)
        values = np.full((len(data), matrix.shape[1]), np.nan)
        values[slice(None) if action.kept is None else action.kept] = matrix
        return pd.DataFrame(values, index=data.index, columns=design.column_names)

    def _learn(self, terms: Sequence[patsy.Term], data: pd.DataFrame) -> patsy.DesignInfo:
        return patsy.design_matrix_builders([terms], lambda: iter([data]), self._environment)[0]

    def response(self, data: pd.DataFrame) -> pd.Series:
        """Return the left-hand side. A bare column goes to the reader as it is."""
        terms = self._terms.lhs_termlist
        if terms[0].name() in data.columns:
            return data[terms[0].name()]
        variables = self._select(data, terms)
        matrix = self._matrix(self._learn(terms, variables), variables)
        if matrix.shape[1] != 1:
            raise ValueError(f"The left side of {self.text!r} must be one numeric variable.")
        return matrix.iloc[:, 0]

    def regressors(self, data: pd.DataFrame) -> pd.DataFrame | None:
        """Return the right-hand side without its intercept, or None if nothing else is there."""
        terms = self._terms.rhs_termlist
        if not any(term.factors for term in terms):
            return None
        absent = [name for name in self._variables.columns if name not in data.columns]
        if absent:
            raise ValueError(f"The formula {self.text!r} needs the column {absent[0]!r}: add it.")
        try:
            self._design = self._design or self._learn(terms, self._variables)
            matrix = self._matrix(self._design, self._select(data, terms))
        except patsy.PatsyError as error:
            raise ValueError(
                f"The formula cannot be evaluated on these data: {error}\nEvery variable must be "
                "a column, with no new category; a loaded result can call only numpy and pandas."
            ) from error
        unknown = [name for name in self.dropped if name not in matrix.columns]
        if unknown:
            raise ValueError(f"drop_cols names {unknown[0]!r}, not one of {list(matrix.columns)}.")
        matrix = matrix.drop(columns=[_INTERCEPT, *self.dropped], errors="ignore")
        return matrix if matrix.shape[1] else None

    def to_state(self) -> dict[str, Any]:
        """Return builtins and numeric arrays from which `from_state` rebuilds the formula."""
        columns = {name: _column_state(column) for name, column in self._variables.items()}
        return {
            "text": self.text,
            "dropped": self.dropped,
            "rows": len(self._variables),
            "columns": columns,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Formula":
        """Invert `to_state`."""
        columns = {name: _column_from_state(column) for name, column in state["columns"].items()}
        return cls(state["text"], pd.DataFrame(columns, range(state["rows"])), state["dropped"])


class _RowKeeper(patsy.NAAction):
    """Drop incomplete rows, and remember which were kept so that they can go back in place."""

    kept: np.ndarray | None = None

    def handle_NA(self, values: list[Any], is_NAs: list[Any], origins: list[Any]) -> list[Any]:
        if is_NAs:
            self.kept = ~np.any(is_NAs, axis=0)
        return super().handle_NA(values, is_NAs, origins)


def _column_state(column: pd.Series) -> dict[str, Any]:
    if column.dtype.kind in "biufmM":
        return {"values": column.to_numpy()}
    coded = pd.Categorical(column)
    levels = [
        level if isinstance(level, (bool, int, float, str)) else str(level)
        for level in coded.categories.tolist()
    ]
    return {
        "codes": np.asarray(coded.codes),
        "levels": levels,
        "categorical": isinstance(column.dtype, pd.CategoricalDtype),
    }


def _column_from_state(state: dict[str, Any]) -> Any:
    if "values" in state:
        return state["values"]
    coded = pd.Categorical.from_codes(state["codes"], state["levels"])
    return coded if state["categorical"] else coded.astype(object)
