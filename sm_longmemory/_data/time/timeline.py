"""The labels of a sample, and of the rows that follow it."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.limits import LIMITS, check_limit
from sm_longmemory._data.options import as_int
from sm_longmemory._data.time.date_text import parse_text, periods_from_ordinals
from sm_longmemory._data.time.labels import are_times, conform, joined, show
from sm_longmemory._data.time.spacing import following, grid_rows, is_monthly, nearest_rows
from sm_longmemory._numerics.arrays import Array

__all__ = ["Timeline"]


@dataclass(frozen=True, eq=False)
class Timeline:
    """One label for each row of a sample, NaN ends included.

    Attributes
    ----------
    index : pandas.Index
        The labels; a RangeIndex if there are none.
    labelled : bool
        Whether the caller gave labels, and so gets pandas objects back.
    step : int, float, pandas.DateOffset or None
        What leads from the last label to the next; None if nothing does.
    regular : bool
        Whether the labels after the last are certain, and not a guess.
    provisional : bool
        Whether the step was only read off the labels, so that later ones may overturn it.
    planned : pandas.Index or None
        Labels after the last that are known from elsewhere, as from a forecast's regressors.
    """

    index: pd.Index
    labelled: bool
    step: Any
    regular: bool
    provisional: bool = False
    planned: pd.Index | None = None

    @classmethod
    def numbered(cls, rows: int) -> "Timeline":
        """Return the timeline of data without labels."""
        return cls(pd.RangeIndex(rows), False, 1, True)

    def __len__(self) -> int:
        return len(self.index)

    def head(self, rows: int) -> "Timeline":
        """Return the first rows."""
        return replace(self, index=self.index[:rows])

    def _following(self, count: int) -> pd.Index | None:
        if self.planned is None:
            return following(self.index, self.step, count)
        if count <= len(self.planned):
            return self.planned[:count]
        rest = following(self.planned, self.step, count - len(self.planned))
        return None if rest is None else joined(self.planned, rest)

    @property
    def season(self) -> int:
        """The observations in a year if the labels are months or quarters, and otherwise 1."""
        index = self.index[:25]
        if not isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex)) or len(index) < 3:
            return 1
        months = set(np.diff(12 * index.year + index.month))
        return 12 if months == {1} else 4 if months == {3} else 1

    @property
    def has_holidays(self) -> bool:
        """Whether a row may be absent without being a gap."""
        weekdays = self.provisional and isinstance(self.step, pd.offsets.BDay)
        return weekdays or not (self.regular or is_monthly(self.step))

    def label(self, row: int) -> str:
        """Return the label of a row, for a message."""
        return show(self.labels(row, row + 1)[0]) if self.labelled else f"position {row}"

    def labels(self, start: int, stop: int) -> pd.Index:
        """Return the labels of positions ``start`` to ``stop - 1``, in or past the sample."""
        if stop <= len(self) or stop <= start:
            return self.index[start:stop]
        check_limit("steps", stop - len(self))
        later = self._following(stop - len(self))
        if later is None:
            return pd.RangeIndex(start, stop)
        if start >= len(self):
            return later[start - len(self) :]
        return joined(self.index[start:], later)

    def wrap(self, values: Array, start: int = 0, *, name: Any = None, columns: Any = None) -> Any:
        """Label ``values``, which begin at position ``start``, if the input had labels."""
        if not self.labelled:
            return values
        index = self.labels(start, start + len(values))
        if np.ndim(values) == 1:
            return pd.Series(values, index=index, name=name, copy=True)
        return pd.DataFrame(values, index=index, columns=columns, copy=True)

    def steps_to(self, later: pd.Index, name: str) -> Array | None:
        """Return how many steps past the end each later label lies, or None if that is unknown."""
        if self.has_holidays:
            return None
        steps = grid_rows(joined(self.index[-1:], later), self.step)[1:]
        if (steps < 1).any():
            raise ValueError(
                f"The label {show(later[int(np.argmax(steps < 1))])} of {name} does not continue "
                f"the sample, whose next label is {self.label(len(self))}. Correct the labels, "
                "or drop them with .to_numpy()."
            )
        return steps

    def place_of(self, other: "Timeline") -> tuple[int, int]:
        """Return a position, and the steps from it to another timeline's start; 0 if unknown."""
        dated = all(each.labelled and are_times(each.index) for each in (self, other))
        if dated and self.step is not None:
            with suppress(ValueError):
                first = conform(other.index[:1], self.index, "endog")
                if row := int((self.index <= first[0]).sum()):
                    pair = joined(self.index[row - 1 : row], first)
                    return row - 1, int(nearest_rows(pair, self.step)[1])
                return 0, -int(nearest_rows(joined(first, self.index[:1]), self.step)[1])
        return 0, 0

    def position(self, key: Any, *, last: bool = False) -> int:
        """Return the position of ``key``, in or past the sample.

        An integer is a position, counted from the end if negative. Anything else is a label. One
        that covers several rows, such as ``"2010"``, means the first, or with ``last`` the last.
        A holiday means the next row, or with ``last`` the one before.
        """
        if isinstance(key, Integral) and not isinstance(key, bool):
            if int(key) < -len(self):
                raise ValueError(f"Position {key} is before the first of the {len(self)} rows.")
            return int(key) + (len(self) if int(key) < 0 else 0)
        if not isinstance(key, (str, datetime.date, np.datetime64, pd.Period, datetime.timedelta)):
            raise TypeError(f"Expected an integer position, a date or a text label; got {key!r}.")
        if not self.labelled:
            raise ValueError(f"The data have no labels, so {key!r} must be an integer position.")
        if self.index.dtype.kind not in "ifmM" and not isinstance(self.index, pd.PeriodIndex):
            first = int(self.index.get_indexer(pd.Index([key]))[0])
            stop = first + 1 if first >= 0 else first
        else:
            low, high = _span(key, self.index)
            first, stop = self._search(low, high)
            if first == stop and self._is_holiday(high, first, last):
                return first - last
        if first == stop:
            raise ValueError(
                f"{key!r} is not a label of the sample, which runs from {self.label(0)} to "
                f"{self.label(len(self) - 1)}, or of a row after it. Use a label like those, or "
                "an integer position."
            )
        return stop - 1 if last else first

    def read_steps(self, steps: Any) -> int:
        """Return the number of rows to forecast, given that number or the last label."""
        if isinstance(steps, (Integral, float)):
            count = as_int(steps, "steps", 1)
        elif (count := self.position(steps, last=True) + 1 - len(self)) < 1:
            raise ValueError(f"steps={steps!r} lies inside the sample: use predict for that.")
        check_limit("steps", count)
        return count

    def _is_holiday(self, label: Any, position: int, last: bool) -> bool:
        """Whether a date without a row lies among, or just before, the rows of a working week."""
        if not isinstance(label, (pd.Timestamp, pd.Period)) or self.step is None:
            return False
        if not position:
            start = self.index[0]
            days = (start - label).n if isinstance(label, pd.Period) else (start - label).days
            if last or days > 7:
                return False
        return self.has_holidays or isinstance(self.step, pd.offsets.BDay)

    def _search(self, low: Any, high: Any) -> tuple[int, int]:
        """Return the first position from the label ``low`` on, and the first beyond ``high``."""
        if not self.index.is_monotonic_increasing:
            found = np.flatnonzero(self.index == low)
            return (int(found[0]), int(found[0]) + 1) if found.size else (0, 0)
        later, count = self.index[-1:], 0
        while later[-1] < high:
            check_limit("steps", count + 1, "Choose an earlier label.")
            count = min(max(4 * count, 16), LIMITS["steps"])
            further = self._following(count)
            if further is None:
                break
            later = further
        parts = [self.index] if later[-1] == self.index[-1] else [self.index, later]
        return (
            sum(int((part < low).sum()) for part in parts),
            sum(int((part <= high).sum()) for part in parts),
        )


def _span(key: Any, index: Any) -> tuple[Any, Any]:
    """Return the lowest and the highest label that ``key`` covers, in the kind of ``index``."""
    if isinstance(index, pd.TimedeltaIndex):
        try:
            return pd.Timedelta(key), pd.Timedelta(key)
        except ValueError:
            raise ValueError(f'{key!r} is not a duration like "90min". Use a position.') from None
    if isinstance(key, str) and index.dtype.kind in "if" and re.fullmatch(r"-?\d+(\.\d+)?", key):
        return float(key) - 1e-9, float(key) + 1e-9
    time = _as_time(key)
    if index.dtype.kind == "i":
        return time.year, time.year
    if isinstance(index.dtype, pd.PeriodDtype):
        if isinstance(key, str) and type(getattr(time, "freq", None)) is type(index.freq):
            # In fiscal quarters or years, "2010Q1" is the one that is written so.
            time = periods_from_ordinals(np.array([time.ordinal]), index.dtype)[0]
        if isinstance(time, pd.Period):
            return time.asfreq(index.freq, "start"), time.asfreq(index.freq, "end")
        period = time.tz_localize(None).to_period(index.freq)
        return period, period
    if not isinstance(index, pd.DatetimeIndex):
        raise ValueError(f"The labels are numbers, so {key!r} is not one. Use a position.")
    if isinstance(time, pd.Period):
        ends = [np.datetime64(time.asfreq("us", how).ordinal, "us") for how in ("start", "end")]
        time = pd.DatetimeIndex(np.array(ends))
    else:
        zone = None if time.tz is None else "UTC"
        time = pd.DatetimeIndex(np.array([time.asm8, time.asm8])).tz_localize(zone)
    if time.tz is None:
        time = time.tz_localize(index.tz, ambiguous=[True, False], nonexistent="shift_forward")
    low, high = conform(time, index, "The key")
    return low, high


def _as_time(key: Any) -> Any:
    """Return a period for a key that names a day or more, and otherwise an instant."""
    time = key
    if isinstance(key, str):
        text = key.strip()
        if re.fullmatch(r"\d{1,4}", text):
            year = pd.PeriodDtype(pd.offsets.YearEnd())
            return periods_from_ordinals(np.array([int(text) - 1970]), year)[0]
        time = parse_text(pd.Index([re.sub(r"^(\d{3}-\d\d-)", r"0\1", text)], dtype=object))[0]
    if isinstance(time, pd.Period):
        return time
    if not isinstance(time, (datetime.date, np.datetime64)) or pd.isna(time):
        raise ValueError(f'{key!r} is not a date. Write it like "2010-03-31", or use a position.')
    whole_day = ":" not in key if isinstance(key, str) else type(key) is datetime.date
    return pd.Timestamp(time).to_period("D") if whole_day else pd.Timestamp(time)
