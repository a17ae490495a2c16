"""The step between labels: finding it, placing labels on its grid, and continuing it.

A step is a number for numbers and periods, a pandas offset for dates and durations, a `Calendar` or
a `Numbering` where those do not serve, and None for labels that cannot be continued.
"""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.time.calendars import Calendar, find_calendar
from sm_longmemory._data.time.date_text import periods_from_ordinals
from sm_longmemory._data.time.labels import are_times, are_years, show
from sm_longmemory._data.time.numbering import Numbering, find_numbering, year_base
from sm_longmemory._numerics.arrays import Array

__all__ = [
    "Spacing",
    "fill_grid",
    "find_spacing",
    "following",
    "grid_rows",
    "is_monthly",
    "is_tentative",
    "nearest_rows",
    "with_freq",
]

_DAY = np.timedelta64(1, "D")
_LATEST = 1_001
# Decimal years are written to two decimals or taken at mid-month, so their steps are uneven.
_FLOAT_TOLERANCE = 0.2
# Offsets by (at the month's end, on a business day), for steps of months, quarters and years.
_ANCHORED: dict[tuple[bool, bool], tuple[Any, Any, Any]] = {
    (False, False): (offsets.MonthBegin, offsets.QuarterBegin, offsets.YearBegin),
    (True, False): (offsets.MonthEnd, offsets.QuarterEnd, offsets.YearEnd),
    (False, True): (offsets.BMonthBegin, offsets.BQuarterBegin, offsets.BYearBegin),
    (True, True): (offsets.BMonthEnd, offsets.BQuarterEnd, offsets.BYearEnd),
}


class Spacing(NamedTuple):
    """The step, whether it is certain, and each label's row on the grid if some are absent."""

    step: Any
    regular: bool
    rows: Array | None = None


def find_spacing(index: pd.Index, freq: Any = None) -> Spacing:
    """Return the spacing of unique labels, which are in order if they are times."""
    if freq is not None:
        return _stated_spacing(index, freq)
    if isinstance(index, pd.PeriodIndex):
        return _period_spacing(index)
    if isinstance(index, (pd.DatetimeIndex, pd.TimedeltaIndex)):
        if index.freq is not None and index.freq.n > 0:
            return Spacing(index.freq, True)
        if len(index) < 2:
            return Spacing(None, False)
        dated = isinstance(index, pd.DatetimeIndex)
        return _date_spacing(index) if dated else _clock_spacing(index)
    if index.dtype.kind not in "if" or not index.is_monotonic_increasing:
        return Spacing(None, False)
    if isinstance(index, pd.RangeIndex):
        return Spacing(abs(index.step), True)
    if len(index) < 2:
        return Spacing(1, False)
    return _integer_spacing(index) if index.dtype.kind == "i" else _float_spacing(index)


def following(index: pd.Index, step: Any, count: int) -> pd.Index | None:
    """Return the ``count`` labels after the last, or None if there are no such labels."""
    if step is None or index.empty:
        return None
    last = index[-1]
    if isinstance(step, Numbering):
        return pd.Index(step.following(last, count), name=index.name)
    if isinstance(index, pd.PeriodIndex):
        if isinstance(step, (offsets.BaseOffset, Calendar)):
            days = _following_dates(pd.DatetimeIndex(_clock(index[-1:])), step, count)
            return None if days is None else days.to_period("D").rename(index.name)
        ordinals = last.ordinal + step * np.arange(1, count + 1)
        return periods_from_ordinals(ordinals, index.dtype).rename(index.name)
    if isinstance(index, pd.DatetimeIndex):
        return _following_dates(index, step, count)
    if isinstance(index, pd.TimedeltaIndex):
        later = pd.timedelta_range(last, periods=count + 1, freq=step, name=index.name)
        return later[1:].as_unit(index.unit)
    if index.dtype.kind == "i":
        return pd.RangeIndex(last + step, last + step * (count + 1), step, name=index.name)
    return pd.Index(last + step * np.arange(1, count + 1), name=index.name)


def is_monthly(step: Any) -> bool:
    """Whether the step is a number of months, on a day that pandas has no frequency for."""
    if isinstance(step, (Calendar, offsets.WeekOfMonth)):
        return getattr(step, "monthly", True)
    return type(step) is pd.DateOffset and set(step.kwds) == {"months", "day"}


def is_tentative(index: pd.Index, step: Any) -> bool:
    """Whether a step that was read off labels like these may be overturned by later ones."""
    if isinstance(step, (Calendar, Numbering, offsets.BusinessHour, offsets.WeekOfMonth)):
        return True
    if index.dtype.kind in "mM" or isinstance(step, offsets.BDay):
        return step is None or isinstance(step, (offsets.Tick, offsets.Day, offsets.BDay))
    return index.dtype.kind == "i" and not isinstance(index, pd.RangeIndex) and not are_times(index)


def nearest_rows(index: Any, step: Any) -> Array:
    """Return how many steps each sorted label lies after the first, to the nearest one."""
    if isinstance(step, offsets.BDay):
        days = _clock(index).astype("M8[D]")
        return np.busday_count(days[0], days) // step.n
    if isinstance(step, offsets.Day):
        steps = np.diff(_clock(index)) / (step.n * _DAY)
    elif isinstance(step, offsets.Tick):
        steps = np.diff(index.asi8).view(f"m8[{index.unit}]") / pd.Timedelta(step).to_timedelta64()
    elif isinstance(step, (int, float)) and index.dtype.kind in "if":
        steps = np.diff(index.to_numpy()) / step
    else:
        return np.maximum.accumulate(grid_rows(index, step))
    # Step by step, so that a clock that runs fast or slow adds no rows.
    return np.r_[0, np.cumsum(np.rint(steps))].astype(np.int64)


def grid_rows(index: Any, step: Any) -> Array:
    """Return how many steps each sorted label lies after the first, or -1 if off the grid."""
    if index.dtype.kind == "f":
        steps = np.diff(index, prepend=index[0]) / step
        whole = np.rint(steps)
        off = np.abs(steps - whole) > _FLOAT_TOLERANCE
        off[1:] |= whole[1:] == 0
        return np.where(off, -1, np.cumsum(whole).astype(np.int64))
    if isinstance(step, (Calendar, Numbering)):
        counts, size = step.rows(_clock(index)), 1
    elif is_monthly(step):
        counts = _clock(index).astype("M8[M]").view(np.int64)
        size = step.kwds.get("months", 1) * step.n
    elif isinstance(step, offsets.Day):
        counts, size = _clock(index), step.n * _DAY
    elif isinstance(step, offsets.Tick):
        counts, size = index.asi8.view(f"m8[{index.unit}]"), pd.Timedelta(step).to_timedelta64()
    elif isinstance(step, offsets.BaseOffset):
        clock = pd.DatetimeIndex(_clock(index))
        return pd.date_range(clock[0], clock[-1], freq=step, unit=clock.unit).get_indexer(clock)
    else:
        counts, size = index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy(), step
    rows, rest = np.divmod(counts - counts[0], size)
    off = rest.astype(bool)
    off[1:] |= rows[1:] == rows[:-1]
    return np.where(off, -1, rows)


def fill_grid(index: pd.Index, step: Any, rows: Array) -> pd.Index:
    """Return ``index`` with the absent labels put in, given the row of each label."""
    check_limit("rows", int(rows[-1]) + 1, "Look for a mistyped date.")
    steps = np.diff(rows)
    added = [following(index[i : i + 1], step, steps[i] - 1) for i in np.flatnonzero(steps > 1)]
    if any(labels is None for labels in added):
        raise ValueError(f"The dates run to {show(index[-1])}, too far to fill. Use periods.")
    return with_freq(index.append(added).sort_values(), step)


def with_freq(index: pd.Index, step: Any) -> pd.Index:
    """Return dates or durations with ``step`` as their frequency, if they keep to it."""
    if isinstance(index, (pd.DatetimeIndex, pd.TimedeltaIndex)) and not isinstance(step, Calendar):
        # Not only ValueError: pytz has its own errors for an hour that summer time skips.
        with suppress(Exception):
            return type(index)(index, freq=step)
    return index


def _clock(index: Any) -> Array:
    """Return the time on the local clock, in which days are equal despite summer time."""
    if isinstance(index, pd.PeriodIndex):  # only daily ones have a calendar
        return index.asi8.view("M8[D]")
    return (index if getattr(index, "tz", None) is None else index.tz_localize(None)).values


def _typical(steps: Array) -> Any:
    """Return the lower median of the latest steps, which is one of them."""
    latest = steps[-_LATEST:]
    return np.sort(latest)[(len(latest) - 1) // 2]


def _typical_step(times: Array) -> Any:
    """Return the typical step, or a common one that divides all: half the labels may be absent."""
    steps = np.diff(times[-_LATEST:])
    short = np.sort(steps)[len(steps) // 4]
    return _typical(steps) if (steps % short).astype(bool).any() else short


def _on_grid(counts: Array, step: Any, size: int, regular: bool = True) -> Spacing:
    """Return the spacing of whole ``counts`` that lie multiples of ``size`` apart."""
    complete = (counts[-1] - counts[0]) // size == len(counts) - 1
    return Spacing(step, regular, None if complete else (counts - counts[0]) // size)


def _common_step(counts: Array) -> int:
    steps = np.diff(counts)
    if not steps.size or steps.min() == 1:
        return 1
    return int(np.gcd.reduce(steps))


def _integer_spacing(index: pd.Index) -> Spacing:
    counts = index.to_numpy()
    size = _common_step(counts)
    spacing = _on_grid(counts, size, size)
    if (size == 1 or spacing.rows is not None) and (base := year_base(index)):
        numbering = find_numbering(counts, base)
        return _on_grid(numbering.rows(counts), numbering, 1)
    if spacing.rows is None or are_years(index):
        return spacing
    if re.search(r"(?i)dat(e|um)", str(index.name)) and 10_000 <= counts[0] <= counts[-1] < 100_000:
        raise ValueError(
            f"The dates are day numbers, such as {counts[0]}, in which weekends and short months "
            "cannot be told from absent rows. Convert a spreadsheet's with "
            'pd.to_datetime(..., unit="D", origin="1899-12-30").'
        )
    typical = int(_typical(np.diff(counts)))
    # Labels of nine digits are seconds since 1970, whose nights and weekends are no gaps.
    if are_times(index) and typical == size and counts[-1] < 10**8:
        return spacing
    return Spacing(typical, False)


def _float_spacing(index: pd.Index) -> Spacing:
    steps = np.diff(index.to_numpy(dtype=float))
    typical = float(_typical(steps))
    step = float(steps[np.abs(steps / typical - 1) < 0.5].mean())
    rows = grid_rows(index, step)
    # 1959.01 to 1959.12 is a way to write months; it leaves most of its grid empty.
    if rows.min() < 0 or rows[-1] > 2 * len(rows):
        return Spacing(typical, False)
    return _on_grid(rows, float(index[-1] - index[0]) / int(rows[-1]), 1)


def _period_spacing(index: Any) -> Spacing:
    size = _common_step(index.asi8) if len(index) > 1 else index.freq.n
    spacing = _on_grid(index.asi8, size, size)
    daily = size == 1 and isinstance(index.freq, offsets.Day)
    if daily and spacing.rows is not None:
        step = _date_spacing(pd.DatetimeIndex(_clock(index))).step
        if isinstance(step, (offsets.BDay, Calendar)) and not is_monthly(step):
            return Spacing(step, False)
    return spacing


def _date_spacing(index: Any) -> Spacing:
    clock = _clock(index)
    typical = _typical_step(clock)
    if typical < np.timedelta64(20, "h"):
        return _clock_spacing(index)
    days = clock.astype("M8[D]")
    same_time = np.ptp((clock - days).view(np.int64)) == 0
    if typical >= 28 * _DAY and same_time and (spacing := _anchored_spacing(days)):
        return spacing
    counts, size = days.view(np.int64), round(typical / _DAY)
    if same_time and not (np.diff(counts) % size).any():
        if size % 7 == 0:
            return _on_grid(counts, offsets.Week(size // 7, weekday=index[0].weekday()), size)
        if counts[-1] - counts[0] == size * (len(days) - 1):
            return Spacing(offsets.Day(size), True)
    if (spacing := _even_spacing(index)) is not None:
        return spacing
    if size >= 28 and (spacing := _loose_month_spacing(index, days)):
        return spacing
    # Day 0 was a Thursday. This is several times faster than np.is_busday.
    if size == 1 and ((counts + 3) % 7 < 5).all():
        # Only a full year of weekdays shows that there are no holidays.
        if np.busday_count(days[0], days[-1]) == len(days) - 1:
            return Spacing(offsets.BDay(), bool(len(days) > 260 and same_time))
        return _own_calendar(index, offsets.BDay())
    return _own_calendar(index, offsets.Day(size))


def _own_calendar(index: Any, even: Any) -> Spacing:
    """Return the frequency that pandas infers, or the sample's own calendar, or the even step."""
    if len(index) < 3 or not isinstance(index, pd.DatetimeIndex):
        return Spacing(even, False)
    clock, rows = _clock(index), nearest_rows(index, even)
    # This is pd.infer_freq. It calls any eight hours a day "bh", so its answer is checked.
    step = pd.DatetimeIndex(index[-_LATEST:], freq="infer").freq
    if step is not None and not isinstance(step, (offsets.Tick, offsets.Day, offsets.BDay)):
        inferred = pd.date_range(clock[0], clock[-1], freq=step, unit=index.unit)
        if np.array_equal(inferred, clock):
            return Spacing(step, False)
    daily = isinstance(even, (offsets.Day, offsets.BDay))
    if daily:
        days = clock.astype("M8[D]")
        clock = days + _typical(clock - days)
    size = even.n * _DAY if daily else pd.Timedelta(even).to_timedelta64()
    uneven = (np.diff(clock) % size).astype(bool).sum()
    misfit = (rows[-1] + 1 - len(rows) + 6 * uneven) / len(rows)
    # Holidays and leap days make no calendar.
    plain = misfit <= (1 / 16 if size == _DAY else 0)
    return Spacing(even if plain else find_calendar(clock, misfit) or even, False)


def _even_spacing(index: Any) -> Spacing | None:
    """Return the spacing of labels that are equally far apart in elapsed time."""
    steps = np.diff(index.asi8)
    if (steps != steps[0]).any():
        return None
    return Spacing(_tick(steps[0], index.unit), True)


def _clock_spacing(index: Any) -> Spacing:
    """Return the spacing of intraday times or durations. Nights and outages are closed up."""
    return _even_spacing(index) or _own_calendar(
        index, _tick(_typical_step(index.asi8), index.unit)
    )


def _tick(count: int, unit: Any) -> offsets.Tick:
    # pandas 2 would make 24 hours a day, which is not the same across summer time.
    step = to_offset(pd.Timedelta(np.timedelta64(int(count), unit)))
    return offsets.Hour(24 * step.n) if isinstance(step, offsets.Day) else step


def _anchored_spacing(days: Array) -> Spacing | None:
    """Return the spacing of dates that all have the same place in their month."""
    months = days.astype("M8[M]")
    counts = months.view(np.int64)
    first, last = months.astype("M8[D]"), (months + 1).astype("M8[D]") - 1
    size, month = _common_step(counts), int(counts[-1] % 12) + 1
    for (end, business), (monthly, quarterly, yearly) in _ANCHORED.items():
        anchors = last if end else first
        if business:
            anchors = np.busday_offset(anchors, 0, roll="backward" if end else "forward")
        if (days == anchors).all():
            if size % 12 == 0:
                step = yearly(size // 12, month=month)
            elif size % 3 == 0:
                # The names that pandas' own "QS" and "QE" have.
                start = (month - 1) % 3 + (10 if end else 1)
                step = quarterly(size // 3, startingMonth=start)
            else:
                step = monthly(size)
            return _on_grid(counts, step, size)
    day = (days - first).max()
    if (days == np.minimum(first + day, last)).all():
        return _on_grid(counts, pd.DateOffset(months=size, day=int(day / _DAY) + 1), size)
    return None


def _loose_month_spacing(index: pd.Index, days: Array) -> Spacing | None:
    """Return the spacing of one date a month on a varying day, such as the last trading day."""
    months = days.astype("M8[M]")
    counts = months.view(np.int64)
    steps, size = np.diff(counts), _common_step(counts)
    if steps.min() == 0 or _typical(steps) != size:
        return None
    step = _own_calendar(index, offsets.Day(30 * size)).step
    step = replace(step, monthly=True) if isinstance(step, Calendar) else step
    # The calendar must count the months as they are.
    if is_monthly(step) and (grid_rows(index, step) * size == counts - counts[0]).all():
        return _on_grid(counts, step, size, False)
    day = int(_typical(days - months.astype("M8[D]")) / _DAY) + 1
    return _on_grid(counts, pd.DateOffset(months=size, day=31 if day > 28 else day), size, False)


def _stated_spacing(index: pd.Index, freq: Any) -> Spacing:
    if not isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex)):
        raise ValueError(f"freq={freq!r} needs dates: pass dates= too, or leave freq out.")
    if isinstance(index, pd.PeriodIndex):
        return _stated_period_spacing(index, freq)
    step = _as_offset(freq)
    if step == index.freq:
        return Spacing(step, True)
    rows = grid_rows(index, step)
    if rows.min() < 0:
        raise ValueError(
            f"The date {show(index[int(rows.argmin())])} does not fit freq={freq!r}. Correct "
            "freq, or leave it out to have it inferred."
        )
    return _on_grid(rows, step, 1)


def _stated_period_spacing(index: Any, freq: Any) -> Spacing:
    if freq not in (index.freqstr, index.freqstr.partition("-")[0]):
        dates = pd.date_range("2001-01-01", periods=8, freq=_as_offset(freq))
        if set(np.diff(np.asarray(dates.to_period(index.freq).asi8, int))) != {index.freq.n}:
            raise ValueError(
                f"freq={freq!r} is not the frequency of the periods, {index.freqstr!r}. Leave "
                "freq out, or convert them with .asfreq(...)."
            )
    return _on_grid(index.asi8, index.freq.n, index.freq.n)


def _as_offset(freq: Any) -> offsets.BaseOffset:
    try:
        step = to_offset(freq)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f'freq must be a pandas frequency, such as "D", "MS" or "QE"; got {freq!r}.'
        ) from error
    if step.n < 1:
        raise ValueError(f"freq must step forward in time; got {freq!r}.")
    return step


def _following_dates(index: pd.DatetimeIndex, step: Any, count: int) -> pd.Index | None:
    # Days and longer steps keep to the local clock; hours and shorter ones to elapsed time.
    by_clock = index.tz is not None and (
        isinstance(step, offsets.Day) or not isinstance(step, offsets.Tick)
    )
    last = index[-1].tz_localize(None) if by_clock else index[-1]
    for unit in (index.unit, "us"):  # nanoseconds end in 2262, microseconds go on
        try:
            start = last.as_unit(unit, round_ok=False)
            if isinstance(step, Calendar):
                if (later := step.following(_clock(index[-1:]), count)) is None:
                    return None
                dates = pd.DatetimeIndex(later, name=index.name).as_unit(unit)
            elif (start + step * count).year > 9999:
                return None
            else:
                dates = pd.date_range(
                    start + step, periods=count, freq=step, name=index.name, unit=unit
                )
        except (OverflowError, ValueError, NotImplementedError):
            continue
        if not by_clock:
            return dates
        summer = np.ones(count, dtype=bool)
        dates = dates.tz_localize(index.tz, ambiguous=summer, nonexistent="shift_forward")
        return with_freq(dates, step)
    return None
