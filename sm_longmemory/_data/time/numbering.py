"""Integer labels that join a year and a part of it, such as week 202052 or quarter 20194."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array

__all__ = ["Numbering", "find_numbering", "year_base"]

# The customary numbers of parts in a year, from halves to pentads.
_PARTS = {10: (2, 3, 4), 100: (4, 24, 26, 36, 52, 53, 73)}
# A year has a week for each Thursday (ISO), Wednesday (epidemiological weeks), or other such day.
_WEEKDAYS = ("Thu", "Wed", "Mon", "Sun", "Fri", "Sat", "Tue")


@dataclass(frozen=True)
class Numbering:
    """Labels ``year * base + part``. A year has so many ``parts``, or one for each such weekday."""

    base: int
    parts: int | str

    def _before(self, years: Array) -> Array:
        if isinstance(self.parts, int):
            return years * self.parts
        return np.busday_count("0000", (years - 1970).astype("M8[Y]"), weekmask=self.parts)

    def rows(self, labels: Array) -> Array:
        """Return how many parts each label lies after the first, or -1 if its year lacks it."""
        years, parts = np.divmod(labels, self.base)
        counts = self._before(years) + parts
        return np.where((parts > 0) & (counts <= self._before(years + 1)), counts - counts[0], -1)

    def following(self, last: int, count: int) -> Array:
        """Return the labels after ``last``."""
        years = last // self.base + np.arange(count // 2 + 2)
        before = self._before(years)
        counts = before[0] + last % self.base + np.arange(1, count + 1)
        which = np.searchsorted(before, counts) - 1
        return years[which] * self.base + counts - before[which]


def year_base(labels: pd.Index) -> int | None:
    """Return 10 or 100 if every label can be a year times that, plus a part of the year."""
    for base, parts in () if isinstance(labels, pd.RangeIndex) else _PARTS.items():
        if 1600 * base < labels.min() and labels.max() < 2201 * base:
            # In a single year, only a counter has a part 0.
            least = np.ptp(labels // base) == 0 or base == 10
            return base if least <= (own := labels % base).min() <= own.max() <= parts[-1] else None
    return None


def find_numbering(labels: Array, base: int) -> Numbering:
    """Return the numbering that has all these labels, and the fewest others between them."""
    usual = _WEEKDAYS if base == 100 else (4,)
    own = [parts for parts in _PARTS[base] if parts == (labels % base).max()]
    options = [Numbering(base, parts) for parts in (*usual, *own)]
    fitting = [option for option in options if option.rows(labels).min() == 0]
    best = min(fitting, key=lambda option: option.rows(labels)[-1], default=None)
    if best is None or best.rows(labels)[-1] > 3 * len(labels) + 52:
        raise ValueError(
            f"The labels {labels[0]} to {labels[-1]} look like years with their weeks or quarters, "
            "but keep to no known numbering, so absent observations cannot be found. Convert them "
            "with pd.to_datetime(..., format=...), or drop them with .reset_index(drop=True)."
        )
    return best
