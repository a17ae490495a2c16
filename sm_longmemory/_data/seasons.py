"""Seasons in a sample whose rows were closed up: each row keeps the time that its label gives."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory._data.gaps import settle_gaps
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.labels import joined
from sm_longmemory._data.time.spacing import nearest_rows
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note

__all__ = ["Clock"]


@dataclass(frozen=True)
class Clock:
    """The time of each row of a sample, for seasons with these periods."""

    sample: Sample
    periods: Collection[float] = ()
    # Whether a period is that of seasonal lags, which count the steps.
    lagged: bool = False

    @property
    def absent(self) -> int:
        """The number of rows that were closed up inside the series."""
        sample, places = self.sample, self.sample.places
        steps = np.diff([] if places is None else places[sample.start : sample.stop])
        return max(sample.dropped, int(np.maximum(steps - 1, 0).sum()))

    @cached_property
    def places(self) -> Array | None:
        """The times by the labels, or None if the periods count the rows as they come."""
        sample, index = self.sample, self.sample.timeline.index
        if not self.periods or sample.absent == "ignore" or (places := sample.places) is None:
            return None
        steps = np.diff(places)
        jumps = np.flatnonzero(steps > 1)
        runs, dated = np.diff(jumps), index.dtype.kind not in "if"
        # Breaks at even intervals, such as a filter's weekends, belong to an unknown calendar.
        even = len(runs) > 1 and 2 * np.bincount(runs).max() > len(runs)
        unknown = even and (not dated or places[-1] > 1.25 * len(places))
        if 10 * np.count_nonzero(steps == 0) > len(steps) or unknown:
            return None
        if isinstance(sample.timeline.step, pd.offsets.BDay):
            # A month, a quarter or a year of trading days has left the holidays out.
            if any(s in (21, 63, 126) or 240 <= s <= 256 for s in self.periods):
                return None
        elif len(jumps) and index.dtype.kind == "M" and any(s % 365 == 0 for s in self.periods):
            # And a year of 365 days has left out the leap days.
            before, after = (index[jumps + i].strftime("%m%d") for i in (0, 1))
            if ((before == "0228") & (after == "0301")).all():
                return None
        return places

    def times(self, first: int, stop: int, timeline: Timeline | None = None) -> Array:
        """Return the times of these positions. ``timeline`` may know labels past the sample."""
        places, phase = self.places, self.sample.phase
        if places is None:
            return phase + np.arange(first, stop)
        timeline, later = timeline or self.sample.timeline, np.arange(1, stop - len(places) + 1)
        if timeline.planned is not None and len(later):
            labels = joined(timeline.index[-1:], timeline.labels(len(places), stop))
            later = nearest_rows(labels, timeline.step)[1:]
        return phase + np.r_[places, places[-1] + later][first:stop]

    def with_gaps(self) -> Sample:
        """Return the sample with its absent rows as gaps, unless the caller wants them closed."""
        sample, places = self.sample, self.places
        if places is None or sample.absent == "drop" or (np.diff(places) == 1).all():
            return sample
        if (extra := np.diff(places) == 0).any():
            pair = [sample.timeline.label(int(extra.argmax()) + i) for i in (0, 1)]
            raise ValueError(
                f"{pair[0]} and {pair[1]} take one place in the calendar of the other labels, so "
                "one of them would shift the season. Drop it, or state the calendar with freq=."
            )
        return settle_gaps(sample, places, sample.absent, None, "endog")

    def notes(self) -> list[Note]:
        """Warn of closed-up rows that shift a season: one of lags, or one with no dates."""
        if (
            not self.periods
            or not (count := self.absent)
            or not (self.lagged or self.places is None)
        ):
            return []
        text = (
            f"{count:,} absent or dropped {'row was' if count == 1 else 'rows were'} closed up, so "
            "a period counts the observations as they come."
        )
        remedy = (
            "If it should count them too, as 260.9 weekdays or 365.25 days a year do, put them in "
            "with .reindex(...) and use SARFIMA"
            f"{' without missing=' + repr('drop') if self.sample.absent == 'drop' else ''}."
        )
        return [Note("closed_up", text, remedy, ValueWarning)]
