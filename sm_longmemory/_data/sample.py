"""A clean series, with its regressors and labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral

import numpy as np

from sm_longmemory._data.aliases import Label, State
from sm_longmemory._data.options import as_int
from sm_longmemory._data.time.spacing import nearest_rows
from sm_longmemory._data.time.state import timeline_from_state, timeline_to_state
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array

__all__ = ["Sample", "observed_span"]


def observed_span(observed: Array) -> tuple[int, int]:
    """Return the first true position of a mask and one past the last; (0, 0) if there is none."""
    if not observed.any():
        return 0, 0
    return int(observed.argmax()), len(observed) - int(observed[::-1].argmax())


@dataclass(frozen=True, eq=False)
class Sample:
    """What the reader makes of the caller's data.

    Attributes
    ----------
    endog : ndarray
        One float for each row of the timeline, NaN where nothing was observed. Several series
        have a column each.
    exog : ndarray or None
        The regressors, one column each. They may be NaN only where ``endog`` is.
    name : str
        The name of the series.
    exog_names : tuple of str
        The names of the regressors.
    timeline : Timeline
        The labels of the rows.
    dropped : int
        How many rows ``missing="drop"`` closed up.
    window : int or None
        After ``append``, how many of ``values`` the parameters were estimated on. A model takes
        its data-based defaults from those alone, so that new rows change nothing before them.
    given : int
        After ``extend``, how many leading rows are only the past, which results do not describe.
    phase : int
        After ``apply``, the time of the first row in the sample that was fitted, for fixed seasons.
    absent : str
        The ``missing`` option, for rows that only a season shows to be absent. It is "ignore" in
        files that were saved when a season counted the rows as they came.
    columns : tuple of str or int
        The label of each of several series; empty for one.
    exposure : ndarray or None
        For a count, the size of what each row is counted over.
    """

    endog: Array
    exog: Array | None
    name: str
    exog_names: tuple[str, ...]
    timeline: Timeline
    dropped: int = 0
    window: int | None = None
    given: int = 0
    phase: int = 0
    absent: str = "none"
    columns: tuple[str | int, ...] = ()
    exposure: Array | None = None

    @property
    def observed(self) -> Array:
        """Which rows have a value; of several series, a value in each."""
        missing = np.isnan(self.endog)
        return ~(missing if missing.ndim == 1 else missing.sum(axis=1) > 0)

    @cached_property
    def _span(self) -> tuple[int, int]:
        return observed_span(self.observed)

    @property
    def start(self) -> int:
        """The first observed row."""
        return self._span[0]

    @property
    def stop(self) -> int:
        """One past the last observed row."""
        return self._span[1]

    @property
    def values(self) -> Array:
        """The series without the NaN at its ends."""
        return self.endog[self.start : self.stop]

    @property
    def regressors(self) -> Array | None:
        """The rows of ``exog`` that go with ``values``."""
        return None if self.exog is None else self.exog[self.start : self.stop]

    @cached_property
    def ngaps(self) -> int:
        """The number of NaN in ``values``."""
        return int(np.count_nonzero(~self.observed[self.start : self.stop]))

    @property
    def nobs(self) -> int:
        """The number of observed values."""
        return self.stop - self.start - self.ngaps

    @cached_property
    def constant(self) -> int | None:
        """The column of ``exog`` that is constant, if one is."""
        if (exog := self.regressors) is None:
            return None
        flat = np.flatnonzero(np.fmin.reduce(exog) == np.fmax.reduce(exog))
        return int(flat[0]) if len(flat) else None

    @cached_property
    def places(self) -> Array | None:
        """Each row's place in its calendar, if rows may have been closed up and labels tell."""
        timeline = self.timeline
        if (
            not timeline.labelled
            or timeline.step is None
            or not (self.dropped or timeline.has_holidays)
        ):
            return None
        return nearest_rows(timeline.index, timeline.step)

    def on_all_rows(self, values: Array, fill: float) -> Array:
        """Extend an array over ``values`` to the rows that are left out at the ends."""
        out = np.full((len(self.endog), *values.shape[1:]), fill)
        out[self.start : self.stop] = values
        return out

    @property
    def first(self) -> int:
        """The first of ``values`` that results describe."""
        return max(self.given - self.start, 0)

    def position(self, key: Label, *, last: bool = False) -> int:
        """Return a key's place on the timeline. An integer counts from the rows after ``given``."""
        counted = isinstance(key, Integral) and int(key) >= 0
        return self.timeline.position(key, last=last) + self.given * counted

    def predicted(self, start: Label, end: Label, dynamic: Label) -> tuple[int, int | None, int]:
        """Return a prediction's first position, its first dynamic one, and one past its last."""
        first = self.given if start is None else self.position(start)
        last = max(len(self.endog) - 1, first) if end is None else self.position(end, last=True)
        if last < first:
            raise ValueError(f"end ({end!r}) comes before start ({start!r}), or no row is between.")
        if dynamic is None or isinstance(dynamic, (bool, np.bool_)):
            return first, first if dynamic else None, last + 1
        if isinstance(dynamic, Integral):
            return first, first + as_int(dynamic, "dynamic"), last + 1
        return first, self.timeline.position(dynamic), last + 1

    def anchor(self, key: Label) -> int:
        """Return the timeline position at which a simulation starts."""
        if key is None or (isinstance(key, str) and key in ("start", "end")):
            return len(self.endog) if key == "end" else self.start
        position = self.position(key)
        if position > len(self.endog):
            raise ValueError(f"anchor {key!r} is past the row after the sample: use 'end'.")
        return max(position, self.start)

    def label(self, i: int) -> str:
        """Return the label of ``values[i]``, as a user would write it."""
        return self.timeline.label(int(i) + (self.start if i >= 0 else self.stop))

    def require(self, ok: Array, problem: str) -> None:
        """Raise at the first observed entry of ``values`` that is not ``ok``."""
        bad = ~(np.asarray(ok, dtype=bool) | np.isnan(self.values))
        if bad.any():
            i = int(bad.argmax())
            raise ValueError(f"{self.name} is {self.values[i]:.15g} at {self.label(i)}. {problem}")

    def head(self, n: int) -> "Sample":
        """Return the first ``n`` rows of the timeline, sharing their memory."""
        return self.with_rows(lambda values: values[:n], self.timeline.head(n))

    def with_rows(self, change: Callable[[Array], Array], timeline: Timeline) -> "Sample":
        """Return the sample on another timeline, with the same change to each of its arrays."""
        exog, exposure = (x if x is None else change(x) for x in (self.exog, self.exposure))
        endog = change(self.endog)
        return replace(self, endog=endog, exog=exog, exposure=exposure, timeline=timeline)

    def column(self, position: int) -> "Sample":
        """Return one of several series."""
        name = str(self.columns[position])
        return replace(self, endog=self.endog[:, position], name=name, columns=())

    def find_column(self, key: Label, name: str) -> int:
        """Return the position of one of several series, given by its label or its position."""
        if key in self.columns:
            return self.columns.index(key)
        if isinstance(key, Integral) and 0 <= int(key) < len(self.columns):
            return int(key)
        raise ValueError(f"{name} must be one of {list(self.columns)}, or a position; got {key!r}.")

    def to_state(self) -> State:
        """Return builtins and numeric arrays only. This is part of the saved format."""
        return {
            "endog": self.endog,
            "exog": self.exog,
            "name": self.name,
            "exog_names": list(self.exog_names),
            "timeline": timeline_to_state(self.timeline),
            "dropped": self.dropped,
            "window": self.window,
            "given": self.given,
            "phase": self.phase,
            "absent": self.absent,
            "columns": list(self.columns),
            "exposure": self.exposure,
        }

    @classmethod
    def from_state(cls, state: State) -> "Sample":
        """Return the sample that had this state."""
        return cls(
            np.array(state["endog"], dtype=float),
            None if state["exog"] is None else np.array(state["exog"], dtype=float),
            state["name"],
            tuple(state["exog_names"]),
            timeline_from_state(state["timeline"]),
            state["dropped"],
            state["window"],
            state["given"],
            state["phase"],
            state["absent"],
            tuple(state.get("columns", ())),
            state.get("exposure"),
        )
