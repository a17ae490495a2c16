"""Row labels: what they mean, and how they are written in messages."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.misreads import check_split
from sm_longmemory._data.time.date_text import parse_text
from sm_longmemory._data.time.numbering import year_base
from sm_longmemory._numerics.arrays import Array

__all__ = ["are_times", "are_years", "blank_labels", "conform", "joined", "parse_labels", "show"]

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
    if index.dtype.kind == "f":
        index = _from_floats(index, name)
    if index.dtype.kind in "iu":
        return _from_digits(index.astype(np.int64, copy=False), name)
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
        return named or are_years(index) or year_base(index) is not None
    return index.dtype.kind in "fmM" or isinstance(index, pd.PeriodIndex)


def conform(new: Any, old: Any, name: str) -> pd.Index:
    """Return the labels ``new`` in the kind and time zone of ``old``, or raise."""
    if isinstance(old.dtype, pd.PeriodDtype) and isinstance(new, pd.DatetimeIndex):
        periods = new.tz_localize(None).to_period(old.freq)
        new = periods if periods.is_unique else new
    if old.dtype.kind == "i" and new.dtype == "period[M]" and year_base(old) == 100:
        new = 100 * new.year + new.month  # by themselves, weeks 1 to 12 pass for months
    if _kind(new) != _kind(old):
        raise ValueError(
            f"{name} is labelled with {_kind(new)}, such as {show(new[0])}, but the sample with "
            f"{_kind(old)}, such as {show(old[-1])}. Give it labels of the same kind, or none, "
            "with .to_numpy()."
        )
    if isinstance(old, pd.DatetimeIndex) and old.tz is not None:
        new = new.tz_convert(old.tz)
    return new.rename(old.name)


def joined(first: Any, second: Any) -> pd.Index:
    """Return one index after another of the same kind."""
    try:
        return first.append(second)
    except pd.errors.OutOfBoundsDatetime:  # nanoseconds end in 2262
        return first.as_unit("us").append(second.as_unit("us"))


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
        probe = objects[len(objects) // 2]
        if re.search(r"\d.*\d", str(probe)):  # a line of data holds a date and a number
            check_split([probe], f"The index of {name}")
        text = objects if kind == "string" else objects.map(str)
        parsed = parse_text(text)
        return index if parsed is text else parsed
    return pd.Index(objects.tolist(), name=index.name)


def _from_floats(index: pd.Index, name: str) -> pd.Index:
    """Read 1959.0 as a year, and 1871.01 to 1871.12 as months."""
    numbers = index.to_numpy(dtype=float)
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name} has an infinite label. Correct it, or drop its row.")
    hundredths = np.round(numbers % 1 * 100, 6)
    if np.abs(numbers).max() < 2**53 and not (numbers % 1).any():
        return index.astype(np.int64)
    if numbers.min() > 1600 and hundredths.max() == 12 and set(hundredths) == set(range(1, 13)):
        return pd.Index(np.rint(numbers * 100).astype(np.int64), name=index.name)
    return index


def _from_digits(index: pd.Index, name: str) -> pd.Index:
    """Read 195901 as a month, and 19590131 or 1959031 as a day, if every label is one."""
    low, high = index.min(), index.max()
    if 1600 <= low <= 2200 and high > 1600_00 and not ((index > 2200) & (index < 1600_00)).any():
        raise ValueError(
            f"{name} has years, such as {low}, among labels such as {high}: its file seems to hold "
            "a second, yearly table. Keep one, with .loc[lambda y: y.index > 9999] or "
            "read_csv(..., nrows=...)."
        )
    if low >= 1600_01 and high <= 2200_12 and (parts := set(index % 100)) <= set(range(1, 13)):
        quarters = parts == {1, 2, 3, 4} and len(index) > 4
        return index if quarters else parse_text(index.map(lambda n: f"{n // 100}-{n % 100}"))
    for form, base in (("%Y%m%d", 10_000), ("%Y%j", 1_000)):
        if low >= 1678 * base and high < 2201 * base:
            dates = pd.to_datetime(index.astype(str), format=form, errors="coerce")
            return dates if (dates.year == index // base).all() else index
    return index
