"""Formulas saved in format 1, which holds only the right side's columns in the first fit."""

from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.formula.formulas import Formula, Side, differing_rows, read_terms
from sm_longmemory._data.formula.transforms import TRANSFORMS
from sm_longmemory._data.formula.variables import Scope
from sm_longmemory._data.sample import Sample

__all__ = ["formula_from_format_1"]

_STATEFUL = tuple(TRANSFORMS)


def _column(state: dict[str, Any]) -> Any:
    if "values" in state:
        return state["values"]
    coded = pd.Categorical.from_codes(state["codes"], state["levels"])
    return coded if state["categorical"] else coded.astype(object)


def formula_from_format_1(state: dict[str, Any], sample: Sample, fitted: bool) -> Formula:
    """Return the formula. Its columns are the past only if they give the sample's regressors."""
    (left, right), index = read_terms(state["text"]), sample.timeline.index
    whole = state["rows"] == len(index)
    columns = {name: _column(column) for name, column in state["columns"].items()}
    rows = pd.DataFrame(columns, index if whole else range(state["rows"]))
    response = Side(left, Scope(lost=_STATEFUL), None, None)
    formula = Formula(state["text"], state["dropped"], response, Side(right, Scope(), rows, rows))
    lost: tuple[str, ...] = ()
    if whole and sample.exog is not None:
        try:
            design = np.asarray(formula.regressors(formula.right.values))
        except ValueError:
            return formula
        if design.shape == sample.exog.shape:
            if not differing_rows(sample.exog, design).any():
                return formula
            # Not merely in another order: a function of the user's had one of patsy's names.
            if fitted and differing_rows(*np.sort([sample.exog, design], axis=1)).any():
                lost = _STATEFUL
    return formula.with_sides([response, Side(right, Scope(lost=lost), rows, None)])
