"""New data for a model with a formula: another series, or rows that follow the sample."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.columns import as_table, is_pandas, single_column, to_floats
from sm_longmemory._data.formula.formulas import Formula, in_order
from sm_longmemory._data.gaps import report_lost
from sm_longmemory._data.rows import check_aligned
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.labels import conform, show
from sm_longmemory._report.notes import warn_of_input

__all__ = ["following_rows", "other_series"]

# The column of a left side that the caller has computed.
_RESPONSE = "left side"


def _variables(formula: Formula, endog: Any, exog: Any) -> tuple[pd.DataFrame, bool]:
    """Return all that was passed as one frame in order of time, and whether it has labels."""
    if exog is None and formula.holds_variables(endog):
        frame, labelled = formula.as_rows(endog)
    else:
        column = single_column(as_table(endog, "endog"), "endog")
        frame, labelled = pd.DataFrame(index=range(len(column))), False
        if exog is not None:
            frame, labelled = formula.as_rows(exog)
            check_aligned(column, frame if labelled else frame.to_numpy(), "endog")
        # Regressors lend their labels to a bare series, but row numbers say nothing about time.
        labelled = is_pandas(column) or (labelled and not isinstance(frame.index, pd.RangeIndex))
        frame = frame.set_axis(column.index) if is_pandas(column) else frame
        label = frame.index
        values = to_floats(column, "endog", lambda row: show(label[row]))
        frame = frame.assign(**{formula.bare or _RESPONSE: values})
        if formula.bare is None:
            _doubt_response(formula, getattr(column, "name", None), values)
    if frame.empty:
        raise ValueError("endog has no rows, or no columns.")
    order, labels = in_order(frame)
    return frame.iloc[order].set_axis(labels), labelled


def _doubt_response(formula: Formula, name: Any, values: np.ndarray) -> None:
    """Warn of a variable, such as prices, that was passed for what the formula makes of it."""
    left = formula.left
    if left.past is None or left.scope.lost or name not in left.past or np.isnan(values).all():
        return
    if left.past[name].dtype.kind in "iuf":
        raw, made = (
            np.abs(known.dropna().to_numpy()[-20:, None] - np.nanmedian(values)).mean()
            for known in (left.past[name], left.values.iloc[:, 0])
        )
        if raw < made / 2:
            warn_of_input(
                "left_side",
                f"endog is taken for {left.terms[0].name()}, but looks like {name} itself. To have "
                "the formula applied, pass one DataFrame of all its variables.",
            )


def other_series(formula: Formula, endog: Any, exog: Any) -> tuple[Any, Any, Formula]:
    """Return the series and the regressors of other data, and the formula with those as past."""
    frame, _ = _variables(formula, endog, exog)
    left, right = formula.left, formula.right.on(formula.right.read(frame))
    if _RESPONSE in frame:
        other = formula.with_sides([left.on(None), right])
        name = left.terms[0].name()
        return frame[_RESPONSE].rename(name), other.regressors(right.values), other
    other = formula.with_sides([left.on(left.read(frame)), right])
    return *other.data(), other


def following_rows(
    formula: Formula, sample: Sample, endog: Any, exog: Any, refit: bool
) -> tuple[Sample, Any, Any, Formula]:
    """Return the sample as new rows revise it, their series and regressors, and the formula.

    A lead gives a value to a row that had none. Other changes to the past need a ``refit``.
    """
    (frame, labelled), timeline = _variables(formula, endog, exog), sample.timeline
    if labelled and timeline.labelled:
        frame = frame.set_axis(conform(frame.index, timeline.index, "endog"))
    else:
        frame = frame.set_axis(timeline.labels(len(timeline), len(timeline) + len(frame)))
    inputs = formula.right.read(frame)
    right, design = formula.right.after(inputs, strict=not refit)
    if _RESPONSE in frame:
        left, response = formula.left.on(None), frame[_RESPONSE]
    else:
        inputs = formula.left.read(frame)
        left, made = formula.left.after(inputs, strict=not refit)
        response = formula.response(made)
        complete = inputs.notna().all(axis=1).to_numpy()
        report_lost(frame.index, complete & response.isna().to_numpy()[-len(frame) :])
    regressors, count = formula.regressors(design), len(frame)
    if formula.left.revised_in(left) or formula.right.revised_in(right):
        sample = _revised(sample, response.iloc[:-count], regressors, count)
    endog, exog = response.iloc[-count:], None if regressors is None else regressors.iloc[-count:]
    if not labelled:
        endog, exog = endog.to_numpy(), None if exog is None else exog.to_numpy()
    return sample, endog, exog, formula.with_sides([left, right])


def _revised(sample: Sample, response: pd.Series, regressors: Any, count: int) -> Sample:
    endog, exog, index = sample.endog.copy(), sample.exog, sample.timeline.index
    rows = index.get_indexer(response.index)
    endog[rows[rows >= 0]] = response.to_numpy()[rows >= 0]
    if exog is not None:
        exog, rows = exog.copy(), index.get_indexer(regressors.index[:-count])
        exog[rows[rows >= 0]] = regressors.to_numpy()[:-count][rows >= 0]
        endog[np.isnan(exog).any(axis=1)] = np.nan
    return replace(sample, endog=endog, exog=exog)
