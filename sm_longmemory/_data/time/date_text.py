"""Labels held as text, to years, periods or dates."""

import re
from datetime import datetime
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import warn_of_input

__all__ = ["looks_like_date", "parse_text", "periods_from_ordinals"]

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = "|".join(_MONTHS)
_LONG_MONTH = rf"({_MONTH})(?:uary|ruary|ch|il|e|y|ust|tember|t|ober|ember)(?![a-z])"
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]* "
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_ISO = r"\d{4}-\d\d-\d\d(?:[T ]\d\d(?::.*)?)?"
_UTC_OFFSET = r"(?<=:\d\d)(\.\d+)? ?(?:Z|[-+]\d\d(?::?\d\d)?)$"
_FULL_YEAR = r"(?<![\w.])(?:1[5-9]|20)\d\d(?!\d)|\d\.(?:1[5-9]|20)\d\d$"
# From here on, patterns and formats apply to text that has been through _simplify.
_SHORT_YEAR = rf"\d\d? (?:\d\d?|{_MONTH}) \d\d(?: .*)?|(?:{_MONTH}|q[1-4]) (?:\d\d? )?\d\d"
_PERIODS = [
    ("Q", r"(?P<year>\d{3,4}) ?q(?P<part>\d)"),
    ("Q", r"q(?P<part>\d) ?(?P<year>\d{4})"),
    ("M", rf"(?P<year>\d{{3,4}})(?: | ?m)(?P<part>\d\d?|{_MONTH})"),
    ("M", rf"(?P<part>\d\d?(?= )|{_MONTH}) ?(?P<year>\d{{4}})"),
]
_DAYS = ["%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d%b%Y"]
_TIMES = ["", " %H:%M", " %H:%M:%S", " %H:%M:%S %f", " %I:%M %p", " %I:%M:%S %p"]
_STATE_FORMAT = (
    "with pd.to_datetime(..., format=...) or read_csv(..., parse_dates=True, date_format=...)"
)


def looks_like_date(text: str) -> bool:
    """Whether ``text`` is a date, a month or a quarter in one of the known forms."""
    simple = _simplify(pd.Series([text], dtype=object))[0]
    return bool(re.fullmatch(_ISO, text) or _period_form(simple) or _formats(simple))


def periods_from_ordinals(ordinals: Array, dtype: Any) -> pd.PeriodIndex:
    """Return the periods with the given numbers, counted from 1970."""
    return pd.PeriodIndex(pd.arrays.PeriodArray(np.asarray(ordinals, dtype=np.int64), dtype=dtype))


def parse_text(labels: pd.Index) -> pd.Index:
    """Return the numbers, periods or dates that the labels spell; other text is left alone."""
    text = pd.Series(labels, dtype=object).str.strip()
    # The middle label sets the form, so that a stray heading or total is the one to be blamed.
    probe = text[len(text) // 2]
    simple = _simplify(pd.Series([probe], dtype=object))[0]
    if re.fullmatch(_NUMBER, probe):
        numbers = pd.to_numeric(text, errors="coerce")
        _check_all_read(text, numbers.notna())
        parsed = pd.Index(numbers)
    elif re.fullmatch(_ISO, probe):
        parsed = _parse_iso(text)
    elif form := _period_form(simple):
        parsed = _parse_periods(text, *form)
    elif formats := _formats(simple):
        parsed = _parse_dates(text, formats)
    elif re.fullmatch(_SHORT_YEAR, simple):
        raise ValueError(
            f"The date {probe!r} has a two-digit year, which leaves its century and the order of "
            f"its parts open. State the format {_STATE_FORMAT}."
        )
    elif re.search(_FULL_YEAR, probe) and text.str.contains(_FULL_YEAR).mean() > 0.5:
        # Taken as plain text, such dates would be neither sorted nor checked for absent rows.
        problem = (
            f"The label {probe!r} looks like a date, but not in a known form. State the format "
            f"{_STATE_FORMAT}, or drop the labels with .reset_index(drop=True)."
        )
        # Labels such as 2020-W07 show by their own order that the rows are in order.
        if len(text) < 3 or not text.is_monotonic_increasing:
            raise ValueError(problem)
        warn_of_input("text_labels", f"{problem} The rows are taken as consecutive.")
        return labels
    else:
        return labels
    return parsed.rename(labels.name)


def _simplify(text: pd.Series) -> pd.Series:
    """Lower the case, turn separators to one space, shorten month names and drop weekdays."""
    text = text.str.lower().str.replace(r"[-/.,\s年月日]+", " ", regex=True).str.strip()
    return text.str.replace(_LONG_MONTH, r"\1", regex=True).str.replace(_WEEKDAY, "", regex=True)


def _period_form(simple: str) -> tuple[str, str] | None:
    return next((form for form in _PERIODS if re.fullmatch(form[1], simple)), None)


def _formats(simple: str) -> list[str]:
    found = []
    for day, time in product(_DAYS, _TIMES):
        try:
            datetime.strptime(simple, day + time)
        except ValueError:
            continue
        found.append(day + time)
    return found


def _check_all_read(text: pd.Series, read: pd.Series) -> None:
    if not read.all():
        raise ValueError(
            f"The label {text[int(read.argmin())]!r} is not a valid date of the same form as the "
            "others. Correct it; if it is a heading, a note or a total, leave it out with "
            "read_csv(..., skiprows=...) or read_csv(..., skipfooter=...)."
        )


def _parse_periods(text: pd.Series, freq: str, pattern: str) -> pd.Index:
    per_year = {"Q": 4, "M": 12}[freq]
    numbers = {form: i for i in range(1, per_year + 1) for form in (f"{i}", f"{i:02}")}
    numbers.update(zip(_MONTHS, range(1, 13), strict=True))
    fields = _simplify(text).str.extract(f"^(?:{pattern})$")
    part = fields["part"].map(numbers)
    _check_all_read(text, part.notna())
    ordinals = (fields["year"].astype(int) - 1970) * per_year + part - 1
    return periods_from_ordinals(ordinals.to_numpy(), pd.PeriodDtype(freq))


def _parse_iso(text: pd.Series) -> pd.Index:
    if text[len(text) // 2].endswith(" UTC"):
        text = text.str.replace(" UTC", "Z")
    if text.min() < "1678" and not text.str.contains("[+Z]|:.*-").any():
        try:  # pandas 2 parses to nanoseconds, which begin in 1677
            return pd.DatetimeIndex(text.to_numpy().astype("M8[us]"))
        except ValueError:
            pass  # the label is named below
    instants = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    _check_all_read(text, instants.notna())
    if not re.search(_UTC_OFFSET, text[len(text) // 2]):
        return pd.DatetimeIndex(instants).tz_localize(None)
    clock = pd.to_datetime(text.str.replace(_UTC_OFFSET, r"\1", regex=True), format="ISO8601")
    if (clock - instants.dt.tz_localize(None)).nunique() == 1:
        return pd.DatetimeIndex(instants).tz_convert(pd.Timestamp(text[len(text) // 2]).tz)
    # Offsets that change with summer time name no zone. Days keep their dates; hours go to UTC.
    return pd.DatetimeIndex(clock if (clock == clock.dt.normalize()).all() else instants)


def _parse_dates(text: pd.Series, formats: list[str]) -> pd.Index:
    simple = _simplify(text)
    readings = [pd.to_datetime(simple, format=form, errors="coerce") for form in formats]
    readings.sort(key=lambda reading: reading.isna().sum())
    best, other = readings[0], readings[-1]
    _check_all_read(text, best.notna())
    if other.notna().all() and (best != other).any():
        row = int((best != other).argmax())
        raise ValueError(
            f"The date {text[row]!r} has two readings: {best[row]:%Y-%m-%d} (day first) and "
            f"{other[row]:%Y-%m-%d} (month first). Choose with dayfirst=True or dayfirst=False, "
            "in pd.to_datetime(...) or read_csv(..., parse_dates=True)."
        )
    return pd.DatetimeIndex(best)
