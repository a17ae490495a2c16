"""The traces that ``pandas.read_csv`` leaves when it misreads a file without complaint.

A trace that sound data can also show is only warned of.
"""

import re
from collections.abc import Callable, Iterable
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.time.date_text import looks_like_date
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.outliers import is_stray
from sm_longmemory._report.notes import warn_of_input

__all__ = ["check_codes", "check_dates", "check_split", "check_thousands", "check_values"]

_NUMBER = r"-?\d+(\.\d+)?"
# Nines, their neighbours for other kinds of absence, the ends of integer types, and fill values.
_CODE = re.compile(
    r"-9|-?(9+\.9+|99+|999+[0-8]|7777+|8888+|3276[78]|65535|214748364[78])"
    r"|-(666+|777|888|999\.25|999000000)"
    r"|-?(1|9\.9+|9\.96921|3\.402823|1\.797693)e\+([2-9]\d|\d{3})"
)
_OVERRIDE = "If the data are right, ignore this, or pass them with .to_numpy()."


def check_split(cells: Iterable[Any], name: str) -> None:
    """Raise if a label, a name or a value still holds several fields of its line."""
    for cell in cells:
        if not isinstance(cell, str):
            continue
        if "\0" in cell or cell.startswith(("ÿþ", "þÿ")):
            raise ValueError(
                f"{name} holds {cell!r}, which is UTF-16 text read in another encoding. Use "
                'read_csv(..., encoding="utf-16").'
            )
        if match := re.search(r"(?<=\S) *([;\t|]) *\S", cell):
            separator = match[1]
        elif match := re.fullmatch(rf"(\S*\d)(,|\s+){_NUMBER}", cell.strip()):
            if not looks_like_date(match[1]) or looks_like_date(cell):
                continue
            separator = "," if match[2] == "," else r"\s+"
        else:
            continue
        shown = separator.replace("\t", r"\t")
        raise ValueError(
            f"{name} holds {cell!r}: the lines of the file were not split into columns. Use "
            f'read_csv(..., sep="{shown}"), and add decimal="," if it has decimal commas.'
        )


def check_values(series: pd.Series, values: Array, name: str, label: Callable[[int], str]) -> None:
    """Object if the numbers of ``series``, given as floats in ``values``, seem misread."""
    _check_header(series, values, name)
    _check_decimal_commas(series.index, values, name)
    check_thousands(values, name, label)


def _as_code(value: float) -> str | None:
    # Seven digits undo the rounding of single precision.
    text = f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.7g}"
    return text if _CODE.fullmatch(text) else None


def check_codes(values: Array, name: str, label: Callable[[int], str]) -> None:
    """Raise if a customary code for missing values lies far outside the other values."""
    if not (values.size and any(_as_code(end.reduce(values)) for end in (np.fmin, np.fmax))):
        return
    distinct = np.unique(values[np.isfinite(values)])
    low, high = (next(filterfalse(_as_code, v), np.nan) for v in (distinct, distinct[::-1]))
    others = values[(values >= low) & (values <= high)]
    for code in distinct[(distinct < low) | (distinct > high)]:
        if is_stray(code, len(rows := np.flatnonzero(values == code)), others):
            shown = _as_code(code)
            raise ValueError(
                f"{name} is {shown} at {label(int(rows[0]))} ({len(rows)} in all), far from its "
                f"other values, {low:.6g} to {high:.6g}: that is a code for a missing value. Use "
                f"read_csv(..., na_values=[{shown}]), or replace it with NaN. If it is a true "
                "value, change its last digit or the unit of the data."
            )


def check_dates(dates: pd.DatetimeIndex) -> None:
    """Object if the dates, in the order given, seem parsed with the wrong format."""
    if dates.freq is not None or len(dates) < 3:
        return
    _check_months_as_days(dates)
    if dates.is_monotonic_increasing or dates.is_monotonic_decreasing:
        return
    year, month, day = dates.year.to_numpy(), dates.month.to_numpy(), dates.day.to_numpy()
    swapped = np.where(day <= 12, day * 100 + month, month * 100 + day)
    # A few rows fall into order by chance; a dozen do not.
    if len(dates) > 12 and _in_order(year * 10_000 + swapped):
        raise ValueError(_swapped(dates[int(np.argmax((day <= 12) & (day != month)))]))
    # Two-digit years wrap round: 2068 is followed by 1969.
    if year.max() > 2040 and year.max() - year.min() == 99:
        mended = np.where(year >= max(year[0], year[-1]), year - 100, year)
        if _in_order(mended * 10_000 + month * 100 + day):
            raise ValueError(
                f"The dates jump between {year.max()} and {year.min()}: two-digit years were put "
                "in the wrong century. Write the years in full, or pass the right dates as "
                "dates=; read_csv(..., date_format=...) reads only 69 to 99 as 1969 to 1999."
            )


def _in_order(numbers: Array) -> bool:
    later, earlier = numbers[1:], numbers[:-1]
    return bool((later >= earlier).all() or (later <= earlier).all())


def _check_months_as_days(dates: pd.DatetimeIndex) -> None:
    """Look for monthly data that became 1 to 12 January of each year, and so kept their order."""
    first, last = dates[0], dates[-1]
    if first.month != last.month or first.year == last.year or max(first.day, last.day) > 12:
        return
    year, month, day = dates.year, dates.month, dates.day
    if (
        month.nunique() == 1
        and day.max() <= 12
        and 1 < year.nunique() < dates.normalize().nunique()
    ):
        warn_of_input("swapped_dates", _swapped(dates[int(np.argmax(day != month))]))


def _swapped(date: pd.Timestamp) -> str:
    return (
        f"Day and month seem to be swapped in the dates: {date:%Y-%m-%d} fits the others as "
        f"{date:%Y-%d-%m}. Read them with read_csv(..., parse_dates=True, dayfirst=True), or "
        "state date_format=. If the dates are right, drop them with .to_numpy()."
    )


def _check_header(series: pd.Series, values: Array, name: str) -> None:
    """Look for a first row of data that became the names."""
    heading, corner = series.name, series.index.name
    if not (isinstance(heading, str) and re.fullmatch(_NUMBER, heading.strip())):
        return
    text = (
        f"{name} is named {heading!r}, which looks like its first value. If the file has no line "
        "of headings, use read_csv(..., header=None); otherwise rename the series."
    )
    if isinstance(corner, str) and (re.fullmatch(_NUMBER, corner) or looks_like_date(corner)):
        raise ValueError(text)
    # Codes and years make fair names, so the number must also pass for one of the values.
    plausible = (values <= float(heading)).any() and (values >= float(heading)).any()
    if corner is None and isinstance(series.index, pd.RangeIndex) and plausible:
        warn_of_input("no_headings", text)


def _check_decimal_commas(index: pd.Index, values: Array, name: str) -> None:
    """Look for "315,42" in a file of one column: 315 becomes the label and 42 the value."""
    if isinstance(index, pd.RangeIndex) or index.dtype.kind != "i" or index.name is not None:
        return
    if len(index) < 3 or index.hasnans or not ((values >= 0) & (values % 1 == 0)).all():
        return
    steps = np.diff(np.sort(index.to_numpy(dtype=np.int64)))
    scattered = steps.mean() > 3 and np.mean(steps == np.median(steps)) < 0.5
    # Decimals spread evenly below a power of ten, as filtered counts seldom do.
    even = values.std() > 0.23 * 10 ** len(f"{values.max():.0f}")
    row = int(index.duplicated().argmax())
    text = (
        f"{name} has {'scattered' if steps.all() else 'duplicate'} whole numbers for labels, such "
        f"as {index[row]} with the value {values[row]:.0f}, as when numbers are split at their "
        'commas. Use read_csv(..., sep=";") with decimal="," or thousands=",". If the values are '
        "right, drop the labels with .reset_index(drop=True)."
    )
    if not steps.all():
        raise ValueError(text)
    if scattered and (even or not index.is_monotonic_increasing):
        warn_of_input("split_numbers", text)


def _has_decimals(values: Array, digits: int) -> bool:
    """Whether any value has more than ``digits`` decimals."""
    scaled = values * 10**digits
    return bool((np.abs(scaled - np.rint(scaled)) > 1e-6).any())


def check_thousands(values: Array, name: str, label: Callable[[int], str]) -> None:
    """Look for "987" next to "1.234": whole numbers below 1000, among small ones of 3 decimals."""
    head = values[:16]
    if (np.abs(head) >= 1000).any() or _has_decimals(head, 3):
        return
    size = np.abs(values)
    fractional = size % 1 > 0
    small, whole = size[fractional], size[size % 1 == 0]
    if not (small.size and whole.size) or small.min() < 1 or (size >= 1000).any():
        return
    # Times 1000, the small values must join on to the whole ones, far from which they now lie.
    joins = 1000 * small.min() < 3 * whole.max() and whole.max() > 10 * np.median(small)
    if joins and not _has_decimals(small, 3) and _has_decimals(small, 1):
        row = int(fractional.argmax())
        warn_of_input(
            "thousands",
            f"{name} mixes whole numbers up to {whole.max():.0f} with values like "
            f"{values[row]:.3f} at {label(row)}, as when a point between thousands is read as a "
            f'decimal point. Use read_csv(..., thousands=".", decimal=","). {_OVERRIDE}',
        )
