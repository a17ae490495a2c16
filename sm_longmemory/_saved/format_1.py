"""From format 1 to format 2."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import burg

from sm_longmemory._data.aliases import State
from sm_longmemory._data.formula.formulas import Formula, Side, differing_rows, read_terms
from sm_longmemory._data.formula.transforms import TRANSFORMS
from sm_longmemory._data.formula.variables import Scope
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.regression import least_squares

__all__ = ["from_format_1"]

_STATEFUL = tuple(TRANSFORMS)


def _column(state: dict[str, Any]) -> Any:
    if "values" in state:
        return state["values"]
    coded = pd.Categorical.from_codes(state["codes"], state["levels"])
    return coded if state["categorical"] else coded.astype(object)


def _formula(state: dict[str, Any], sample: Sample, fitted: bool) -> Formula:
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


def _rows_with(variance: Callable[[int], float], value: float, low: int, high: int) -> int | None:
    """Return a number of leading rows, from ``low`` to ``high``, whose variance is ``value``.

    Their sum of squares never falls by more than a few rows' worth, which rules most ranges out.
    """
    if low == high:
        return low if abs(variance(low) / value - 1) < 1e-11 else None
    if low * variance(low) > (high + 5) * value or high * variance(high) < (low - 5) * value:
        return None
    middle = (low + high) // 2
    return _rows_with(variance, value, middle + 1, high) or _rows_with(variance, value, low, middle)


def _default_presample(sample: Sample, options: State, rows: int) -> float:
    """Return FIGARCH's default for the leading rows, by the rule of that release."""
    design = np.ones((int(options["trend"] == "c"), rows))
    if sample.regressors is not None:
        design = np.vstack([design, sample.regressors[:rows].T])
    residuals = least_squares(sample.values[:rows], design)[1]
    variance = float(residuals.var())
    if not ((options["mean_memory"] or any(options["mean_order"])) and variance):
        return variance
    with np.errstate(all="ignore"):
        left = float(burg(residuals, min(rows // 20, 20))[1])
    return left if 1e-12 * variance < left < variance / 1.5 else variance


def _window(sample: Sample, options: State, fitted: bool) -> int | None:
    """Take what ``append`` froze out of the options, and return the sample's window."""
    if fitted or not options.get("presample"):
        return options.pop("_window", None)
    # A presample that is exactly the default of some leading rows was frozen there.
    variance = cache(partial(_default_presample, sample, options))
    if window := _rows_with(variance, options["presample"], 20, sample.nobs):
        options["presample"] = None
    return window


def from_format_1(state: State) -> None:
    """Add the criterion, a formula's past, and the window, which was among the options."""
    estimate = state["estimate"]
    fitted = estimate is not None and estimate["modes"] is not None
    if estimate is not None:
        # These two methods maximize the likelihood; the criterion of the others was not saved.
        known = fitted and estimate["method"] in ("mle", "qmle")
        estimate["criterion"] = float(estimate["modes"][0, -1]) if known else None
        rows = len(state["data"]["endog"]) if fitted else None
        estimate |= {"fitted_rows": rows, "draws": None, "effective": None}
    state["data"] |= {"window": None, "given": 0, "phase": 0, "absent": "ignore"}
    sample = Sample.from_state(state["data"])
    state["data"]["window"] = _window(sample, state["options"], fitted)
    if state["formula"]:
        state["formula"] = _formula(state["formula"], sample, fitted).to_state()
