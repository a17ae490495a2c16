"""Calendars that pandas has no frequency for, as the sample itself shows them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from sm_longmemory._numerics.arrays import Array

__all__ = ["Calendar", "find_calendar"]

_DAY = 86_400 * 10**6
# A calendar is learned from the latest labels: at most so many, over at most so many days.
_LABELS, _DAYS = 200_000, 10_000


def _first(days: Array, months: int = 0) -> Array:
    return (days.astype("M8[M]") + months).astype("M8[D]")


def _day(days: Array, end: int = 31) -> Array:
    """Return the day of the month, where its last day is ``end`` at least."""
    number = (days - _first(days)).view(np.int64) + 1
    return np.maximum(number, end * (days + 1 == _first(days, 1)))


def _weekday(days: Array) -> Array:
    return days.view(np.int64) % 7


# A day's place in a cycle. The names are saved, and the first of those that fit alike is taken.
_PLACES: dict[str, Callable[[Array], Array]] = {
    "working day": lambda days: np.is_busday(days).astype(np.int64),
    "day": lambda days: np.zeros(len(days), np.int64),
    "week": _weekday,
    "fortnight": lambda days: days.view(np.int64) % 14,
    "year": lambda days: (days - days.astype("M8[Y]")).view(np.int64),
    "month": _day,
    "month of 30 days": lambda days: _day(days, 30),
    "month, nth weekday": lambda days: (_day(days, 0) - 1) // 7 * 7 + _weekday(days),
    "month, last weekday": lambda days: (_first(days + 7) == _first(days)) * 7 + _weekday(days),
    "month, working day": lambda days: np.is_busday(days) * np.busday_count(_first(days), days + 1),
    "month, working days left": lambda d: np.is_busday(d) * np.busday_count(d, _first(d, 1)),
}
_LENGTHS = {"working day": 1, "day": 1, "week": 7, "fortnight": 14, "year": 365}


@dataclass(frozen=True, eq=False)
class Calendar:
    """The times that recur in a cycle, on the local clock.

    ``slots`` holds the place of a day in the ``cycle`` and the time of day, in microseconds.
    ``yearly`` tells the months apart, and ``monthly`` says that a month has one label at most.
    """

    cycle: str
    yearly: bool
    slots: Array
    monthly: bool = False

    def _places(self, days: Array) -> Array:
        months = days.astype("M8[M]").view(np.int64) % 12 if self.yearly else 0
        return (_PLACES[self.cycle](days) + 40 * months) * _DAY

    def _grid(self, days: Array) -> Array:
        places = self._places(days)
        low, high = np.searchsorted(self.slots, [places, places + _DAY])
        counts = high - low
        slots = self.slots[np.arange(counts.sum()) + np.repeat(high - counts.cumsum(), counts)]
        return np.repeat(days, counts) + (slots % _DAY).view("m8[us]")

    def _around(self, clock: Array, count: int) -> tuple[Array, Array]:
        """Return the calendar to ``count`` times past the labels, and the nearest time to each."""
        clock, margin = clock.astype("M8[us]"), 4
        first, last = clock[[0, -1]].astype("M8[D]")
        while True:
            grid = self._grid(np.arange(first - min(margin, 400), last + margin))
            rows = np.searchsorted(grid[:-1] + np.diff(grid) // 2, clock)
            if (rows[-1] + count + 1 < len(grid) and grid[0] <= clock[0]) or margin > 3e6:
                return grid, rows
            margin *= 4

    def rows(self, clock: Array) -> Array:
        """Return how many of the calendar's times each label lies after the first."""
        rows = self._around(clock, 0)[1]
        # A label that a holiday has moved belongs to the neighbouring time that is free.
        rows[1:-1] += (np.diff(rows[:-1]) == 0) & (np.diff(rows[1:]) > 1)
        return rows - rows[0]

    def following(self, clock: Array, count: int) -> Array | None:
        """Return the times after the last label, or None if they pass the year 9999."""
        grid, (row,) = self._around(clock[-1:], count)
        later = grid[row + 1 : row + 1 + count]
        return later if len(later) == count and later[-1] < np.datetime64("10000") else None


def find_calendar(clock: Array, misfit: float) -> Calendar | None:
    """Return the calendar that describes the labels best, if it is far better than an even step.

    ``misfit`` is the cost of that step for each label, where an absent one costs 1.
    """
    clock = clock[-_LABELS:].astype("M8[us]")
    clock = clock[clock >= clock[-1] - np.timedelta64(_DAYS, "D")]
    days = clock.astype("M8[D]")
    span, times = np.arange(days[0], days[-1] + 1), (clock - days).view(np.int64)
    best, least = None, min(misfit / 2, 2) * len(clock)
    for cycle, yearly in product(_PLACES, (False, True)):
        length = 365 if yearly else _LENGTHS.get(cycle, 30)
        # Only what comes twice repeats.
        if len(span) < 2 * length or (yearly and cycle in _LENGTHS):
            continue
        places = Calendar(cycle, yearly, times)._places(span)
        slots, seen = np.unique(places[(days - days[0]).view(np.int64)] + times, return_counts=True)
        share = seen / np.bincount(places // _DAY)[slots // _DAY]
        usual = (seen > 1) & (2 * share > np.median(np.repeat(share, seen)))
        calendar, stray = Calendar(cycle, yearly, slots[usual]), seen[~usual].sum()
        if 10 * stray <= len(clock):
            grid = calendar._grid(span)
            unused = ((clock[0] <= grid) & (grid <= clock[-1])).sum() - seen[usual].sum()
            # A label off the calendar tells more than one that is absent. Slots cost a little,
            # lest a long cycle learn the outages by heart.
            if (cost := unused + 3 * stray + usual.sum() / 8) < least:
                best, least = calendar, cost
    return best
