"""The one reader of user input, for the models and the diagnostics."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Frequency, Table
from sm_longmemory._data.columns import as_table, column_names, converted_pair
from sm_longmemory._data.exposure import check_wanted
from sm_longmemory._data.gaps import report_lost, settle_gaps
from sm_longmemory._data.limits import LIMITS, check_limit
from sm_longmemory._data.misreads import check_codes
from sm_longmemory._data.options import as_choice
from sm_longmemory._data.regressors import check_exog_codes, exog_table, match_columns
from sm_longmemory._data.rows import read_rows
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.labels import are_times, conform, joined, show
from sm_longmemory._data.time.spacing import find_spacing, is_tentative
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array

__all__ = [
    "append_sample",
    "check_independent",
    "check_unit",
    "check_varies",
    "in_order_of",
    "read_regression",
    "read_sample",
    "read_several",
    "read_unbroken",
    "read_values",
]

# Information matrices hold fourth and higher powers of the data's unit.
_LARGEST_UNIT = 1e30

# What the other columns leave of one's changes. Single precision rounds to a tenth of this.
_COLLINEAR = 1e-6

_MISSING = ("none", "drop", "raise")
_MODEL_REMEDY = (
    'This model needs an unbroken series. Close the gaps with missing="drop", as is usual for '
    "returns, or pass an unbroken part."
)
_FUNCTION_REMEDY = (
    "This function needs an unbroken series. Pass an unbroken part, or close the gaps with "
    ".dropna().to_numpy(), as is usual for returns. The SARFIMA model takes gaps as they are."
)


def read_sample(
    endog: Table,
    exog: Table | None = None,
    *,
    dates: Table | None = None,
    freq: Frequency | None = None,
    missing: str = "none",
    allow_gaps: bool = False,
    name: str = "endog",
    several: bool = False,
    exposure: Table | None = None,
) -> Sample:
    """Return the caller's data as a clean sample, or raise with the cause and the remedy.

    Parameters
    ----------
    endog : array_like or Sample
        The series. A Sample is returned as it is.
    exog : array_like, optional
        Regressors. A row in which one is NaN counts as missing.
    dates : array_like, optional
        Labels to use in place of the index.
    freq : str or pandas.DateOffset, optional
        The frequency of the dates. Rows absent from it are gaps.
    missing : {"none", "drop", "raise"}
        Leave gaps to ``allow_gaps``, close them up, or refuse any NaN, also at the ends.
    allow_gaps : bool
        Keep NaN and absent rows inside the series, as NaN.
    name : str
        What messages call ``endog``.
    several : bool
        Read a series from each column. A row in which one is NaN counts as missing.
    exposure : array_like or float, optional
        The size of what each row is counted over.
    """
    if isinstance(endog, Sample):
        return endog
    as_choice(missing, "missing", _MISSING)
    sample, rows = _read(endog, exog, dates, freq, name, several, exposure)
    sample = replace(sample, absent=missing)
    return settle_gaps(sample, rows, missing, None if allow_gaps else _MODEL_REMEDY, name)


def read_values(x: Any, *, name: str = "x") -> Array:
    """Return an unbroken, varying series as floats, without the NaN at its ends."""
    # A clean array needs no labels, whose set-up would cost a third of a local Whittle estimate.
    plain = type(x) is np.ndarray and x.dtype == float and x.ndim == 1
    if plain and 1 < len(x) <= LIMITS["rows"] and -np.inf < x.min() < x.max() < np.inf:
        check_codes(x, name, "position {}".format)
        return x.copy()
    return read_unbroken(x, name).values


def read_unbroken(x: Table, name: str = "x") -> Sample:
    """Return the sample of an unbroken, varying series."""
    sample, rows = (x, None) if isinstance(x, Sample) else _read(x, None, None, None, name)
    remedy = _FUNCTION_REMEDY
    if rows is not None or sample.ngaps:
        # Only where neighbours are alike, and so not in returns, do they tell of a missing value.
        seen = sample.endog[~np.isnan(sample.endog)]
        if np.abs(np.diff(seen)).sum() < 1.25 * np.abs(seen - seen.mean()).sum():
            remedy += (
                " A few can be filled with .interpolate(), after .asfreq(...) for absent dates."
            )
    sample = settle_gaps(sample, rows, "none", remedy, name)
    check_varies(sample, name)
    return sample


def read_several(x: Table, name: str) -> Sample:
    """Return the sample of several unbroken series, of which none follows from the others."""
    sample, rows = _read(x, None, None, None, name, several=True)
    sample = settle_gaps(sample, rows, "none", _FUNCTION_REMEDY, name)
    check_independent(sample, name)
    return sample


def read_regression(y: Table, x: Table) -> Sample:
    """Return a series and its regressors as several series, checked as by `read_several`."""
    sample, rows = _read(y, x, None, None, "y")
    sample = settle_gaps(sample, rows, "none", _FUNCTION_REMEDY, "y")
    if sample.exog is None:
        raise ValueError("x must hold at least one series.")
    check_limit("series", 1 + len(sample.exog_names))
    endog, columns = np.column_stack([sample.endog, sample.exog]), (sample.name, *sample.exog_names)
    sample = Sample(endog, None, sample.name, (), sample.timeline, columns=columns)
    check_independent(sample, "[y, x]")
    return sample


def append_sample(
    sample: Sample,
    endog: Table,
    exog: Table | None = None,
    *,
    missing: str = "none",
    allow_gaps: bool = False,
    exposure: Table | None = None,
) -> Sample:
    """Return ``sample`` with new rows after its own. Rows absent in between are gaps."""
    as_choice(missing, "missing", _MISSING)
    table = as_table(endog, "endog")
    if sample.columns:
        table = in_order_of(sample, table, same=True)
    check_limit("rows", len(sample.endog) + len(table))
    check_wanted(sample, exposure)
    new = read_rows(
        table,
        match_columns(sample, exog, len(table)),
        None,
        "endog",
        bool(sample.columns),
        exposure,
    )
    if not len(new.endog):
        raise ValueError("endog has no rows to append.")
    # Regressors lend their labels to a bare series, but row numbers say nothing about time.
    index = new.index
    if index is not None and isinstance(table, np.ndarray) and not are_times(index):
        index = None
    timeline, rows = _extend(sample.timeline, index, len(new.endog))
    report_lost(timeline.index[len(sample.endog) :], new.lost)
    longer = replace(
        sample,
        endog=np.concatenate([sample.endog, new.endog]),
        exog=None if sample.exog is None else np.concatenate([sample.exog, new.exog]),
        exposure=None if exposure is None else np.r_[sample.exposure, new.exposure],
        timeline=timeline,
    )
    _check_codes(longer, "endog")
    check_exog_codes(longer.exog, sample.exog_names, timeline.label)
    return settle_gaps(longer, rows, missing, None if allow_gaps else _MODEL_REMEDY, "endog")


def _read(
    endog: Table,
    exog: Table | None,
    dates: Table | None,
    freq: Frequency | None,
    name: str,
    several: bool = False,
    exposure: Table | None = None,
) -> tuple[Sample, Array | None]:
    """Return the rows that were given, and their places on the grid if some are absent."""
    endog, exog = converted_pair(endog, exog)
    table, exog_names = exog_table(exog)
    given = read_rows(endog, table, dates, name, several, exposure)
    if np.isnan(given.endog).all():
        raise ValueError(
            f"{name} has no observed values in its {len(given.endog)} rows"
            f"{'' if table is None else ' where exog has them too'}. If it comes from a file, "
            "check read_csv(..., sep=..., encoding=...), and use index_col=False if the lines end "
            "in a separator."
        )
    index = pd.RangeIndex(len(given.endog)) if given.index is None else given.index
    step, regular, rows = find_spacing(index, freq)
    stated = freq is not None or getattr(index, "freq", None) is not None
    provisional = not stated and is_tentative(index, step)
    timeline = Timeline(index, given.index is not None, step, regular, provisional)
    sample = Sample(
        given.endog,
        given.exog,
        given.name,
        exog_names,
        timeline,
        columns=given.columns,
        exposure=given.exposure,
    )
    if several and not sample.observed.any():
        emptiest = given.columns[int(np.isnan(given.endog).sum(axis=0).argmax())]
        raise ValueError(
            f"{name} has no row with a value in every column, and {emptiest!r} has the fewest. "
            "Drop that column, or check that the series have the same dates."
        )
    _check_codes(sample, name)
    check_exog_codes(given.exog, exog_names, timeline.label)
    return sample, rows


def _check_codes(sample: Sample, name: str) -> None:
    if not sample.columns:
        check_codes(sample.endog, name, sample.timeline.label)
    for j, column in enumerate(sample.columns):
        check_codes(sample.endog[:, j], f"{name} column {column!r}", sample.timeline.label)


def in_order_of(sample: Sample, endog: Table, *, same: bool) -> Table:
    """Match other data to several series: by their labels, or else by position.

    If they are the ``same`` series, other labels are refused, and a flat list is one row.
    """
    table, wanted = as_table(endog, "endog"), list(map(str, sample.columns))
    if same and table.ndim == 1:
        named = isinstance(table, pd.Series)
        table = pd.DataFrame([table]) if named else table[None]
    if isinstance(table, pd.DataFrame):
        given = list(map(str, table.columns))
        if sorted(given) == sorted(wanted):
            return table.iloc[:, [given.index(column) for column in wanted]]
        if same and sample.timeline.labelled and column_names(table):
            raise ValueError(f"endog must have the model's columns, {wanted}; got {given}.")
    if table.shape[1:] != (len(wanted),):
        raise ValueError(f"endog must have a column for each of {wanted}; got shape {table.shape}.")
    return table


def check_independent(sample: Sample, name: str) -> None:
    """Refuse several series of which one is constant, or follows exactly from the others."""
    for j, column in enumerate(sample.columns):
        check_varies(sample.column(j), f"{name} column {column!r}")
        check_unit(sample.column(j))
    changes = np.diff(sample.values, axis=0)
    if len(changes) <= len(sample.columns) or not changes.any(axis=0).all():
        return
    changes = (changes - changes.mean(axis=0)) / np.linalg.norm(changes, axis=0)
    for j, left in enumerate(np.abs(np.diag(np.linalg.qr(changes, "r")))):
        if left < _COLLINEAR:
            others = f" plus a combination of {list(sample.columns[:j])}" if j else ""
            raise ValueError(
                f"The columns of {name} are collinear: {sample.columns[j]!r} is a constant or a "
                f"straight line{others}. Drop that column."
            )


def check_varies(sample: Sample, name: str) -> None:
    """Refuse to estimate anything from a constant series."""
    if sample.nobs < 2:
        raise ValueError(f"{name} has too few observations: {sample.nobs}. Pass more rows.")
    if np.any(flat := np.fmin.reduce(sample.values) == np.fmax.reduce(sample.values)):
        raise ValueError(
            f"{name} is constant: every value is {np.extract(flat, sample.values[0])[0]:.15g}, so "
            "there is nothing to "
            "estimate. Check that it is the right column."
        )


def _extend(
    timeline: Timeline, index: pd.Index | None, count: int
) -> tuple[Timeline, Array | None]:
    """Return the timeline with ``count`` more rows, and the rows' places if some are absent."""
    old, total = timeline.index, len(timeline) + count
    if not timeline.labelled:
        return Timeline.numbered(total), None
    if index is None:
        labels = timeline.labels(0, total)
        if labels.dtype.kind != old.dtype.kind:  # the labels gave out, and positions stand in
            return Timeline(labels, True, 1, True), None
        return replace(timeline, index=labels), None
    index = conform(index, old, "endog")
    ordered = timeline.step is not None or are_times(old)
    early = np.asarray(index <= old[-1] if ordered else index.isin(old))
    if early.any():
        raise ValueError(
            f"The new rows must come after the sample, which ends at {show(old[-1])}, but they "
            f"include {show(index[int(early.argmax())])}. Pass only the later rows, or drop their "
            "labels with .to_numpy()."
        )
    if timeline.provisional:
        # As if all the rows had been given at once: a first holiday is then no gap.
        step, regular, rows = find_spacing(index := joined(old, index))
        return Timeline(index, True, step, regular, is_tentative(index, step)), rows
    steps = timeline.steps_to(index, "endog")
    rows = None
    if steps is not None and steps[-1] > count:
        rows = np.concatenate([np.arange(len(old)), len(old) - 1 + steps])
    return replace(timeline, index=joined(old, index)), rows


def check_unit(sample: Sample) -> None:
    """Refuse a series in a unit that would overflow."""
    size = np.nanmax(np.abs(sample.values))
    if size and not 1 / _LARGEST_UNIT < size < _LARGEST_UNIT:
        raise ValueError(
            f"The largest value of {sample.name} is {size:g} in size, and the limits are "
            f"{1 / _LARGEST_UNIT:g} and {_LARGEST_UNIT:g}. Change its unit."
        )
