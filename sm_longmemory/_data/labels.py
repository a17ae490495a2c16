"""Row labels: what they mean, and how they are written in messages."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.date_text import parse_text
from sm_longmemory._data.misreads import check_split
from sm_longmemory._numerics.arrays import Array

__all__ = ["are_times", "are_years", "blank_labels", "conform", "parse_labels", "show"]

_YEAR_NAME = r"(?i)\W*(years?|yr|jahr|ann[ée]e|a[ñn]n?o)\W*"
_ROW_NAME = r"index|row|Unnamed: \d+"


def show(label: Any) -> str:
    """Return a label as a user would write it."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return f"{label.year:04}-{label.month:02}-{label.day:02}"
    return str(label)


def blank_labels(index: pd.Index) -> Array | None:
    """Return a mask of the rows that have no label, or None if all have one."""
    if index.dtype.kind == "O" and index.inferred_type in ("string", "mixed"):
        blank = index.isna() | np.array([str(label).strip() == "" for label in index], dtype=bool)
        return blank if blank.any() else None
    return np.asarray(index.isna()) if index.hasnans else None


def parse_labels(index: pd.Index, name: str) -> pd.Index:
    """Return labels, none of them blank, as numbers, dates, periods or durations if they are."""
    if isinstance(index, (pd.RangeIndex, pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)):
        return index
    if index.empty:
        return index
    if not isinstance(index.dtype, np.dtype) or index.dtype == object:
        index = _from_objects(index, name)
    if index.dtype.kind == "f" and not np.isfinite(index).all():
        raise ValueError(f"{name} has an infinite label. Correct it, or drop its row.")
    if index.dtype.kind == "f" and np.abs(index).max() < 2**53 and (index % 1 == 0).all():
        index = index.astype(np.int64)
    if index.dtype.kind in "iu":
        return _from_digits(index.astype(np.int64, copy=False))
    return index


def are_years(index: pd.Index) -> bool:
    """Whether integer labels are calendar years, by their name or by their range."""
    if index.dtype.kind != "i" or index.empty:
        return False
    return bool(re.fullmatch(_YEAR_NAME, str(index.name))) or (
        index.min() >= 500 and index.max() <= 2500
    )


def are_times(index: pd.Index) -> bool:
    """Whether the labels say when each row was observed, unlike names or old row numbers."""
    if index.dtype.kind == "i":
        named = isinstance(index.name, str) and not re.fullmatch(_ROW_NAME, index.name)
        return named or are_years(index)
    return index.dtype.kind in "fmM" or isinstance(index, pd.PeriodIndex)


def conform(new: pd.Index, old: pd.Index, name: str) -> pd.Index:
    """Return the labels ``new`` in the kind and time zone of ``old``, or raise."""
    if isinstance(old, pd.PeriodIndex) and isinstance(new, pd.DatetimeIndex):
        periods = new.tz_localize(None).to_period(old.freq)
        new = periods if periods.is_unique else new
    if _kind(new) != _kind(old):
        raise ValueError(
            f"{name} is labelled with {_kind(new)}, such as {show(new[0])}, but the sample with "
            f"{_kind(old)}, such as {show(old[-1])}. Give it labels of the same kind, or none, "
            "with .to_numpy()."
        )
    if isinstance(old, pd.DatetimeIndex) and old.tz is not None:
        new = new.tz_convert(old.tz)
    return new.rename(old.name)


def _kind(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return f"periods of frequency {index.freqstr}"
    if isinstance(index, pd.DatetimeIndex):
        return "dates" if index.tz is None else "dates in a time zone"
    return {"i": "numbers", "f": "numbers", "m": "durations"}.get(index.dtype.kind, "text")


def _from_objects(index: pd.Index, name: str) -> pd.Index:
    objects = pd.Index(np.asarray(index, dtype=object), dtype=object, name=index.name)
    kind = objects.inferred_type
    if kind in ("date", "datetime", "datetime64"):
        zones = {str(getattr(label, "tzinfo", None)) for label in objects}
        if len(zones) > 1:
            return parse_text(objects.map(str))
        # Through numpy, since pandas 2 would stop at 1677.
        return pd.DatetimeIndex(
            objects.to_numpy().astype("M8[us]") if zones == {"None"} else objects
        ).rename(index.name)
    if kind in ("string", "mixed", "mixed-integer"):
        check_split([objects[len(objects) // 2]], f"The index of {name}")
        text = objects if kind == "string" else objects.map(str)
        parsed = parse_text(text)
        return index if parsed is text else parsed
    return pd.Index(objects.tolist(), name=index.name)


def _from_digits(index: pd.Index) -> pd.Index:
    """Read 195901 as a month and 19590131 as a day, if every label is one."""
    low, high = index.min(), index.max()
    if low >= 1600_01 and high <= 2200_12 and (index % 100).isin(range(1, 13)).all():
        return parse_text(index.map(lambda label: f"{label // 100}-{label % 100}"))
    if low >= 1678_01_01 and high <= 2200_12_31:
        dates = pd.to_datetime(index.astype(str), format="%Y%m%d", errors="coerce")
        return index if dates.hasnans else dates
    return index
