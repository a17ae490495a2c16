"""The regressors of a prediction: the rows to which they belong, and their dates."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.columns import converted, is_pandas
from sm_longmemory._data.formula.formulas import Formula
from sm_longmemory._data.misreads import check_codes
from sm_longmemory._data.regressors import match_columns
from sm_longmemory._data.rows import read_matrix, sort_rows
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.labels import are_times, conform, show
from sm_longmemory._numerics.arrays import Array

__all__ = ["NewRegressors"]


class NewRegressors:
    """What the caller passed as ``exog``. Its later dates become those of ``timeline``."""

    # What messages call it.
    _name = "exog"

    def __init__(self, sample: Sample, formula: Formula | None, exog: Any) -> None:
        self._sample, self._formula, self.timeline = sample, formula, sample.timeline
        self._table: Any = None
        self._index: Any = None
        self._dated = False
        if (exog := converted(exog)) is None:
            return
        if formula is not None:
            self._table, labelled = formula.as_rows(exog)
        else:
            self._table = match_columns(sample, exog, None)
            labelled = is_pandas(self._table)
        if labelled and len(self._table):
            present = np.asarray(pd.DataFrame(self._table).notna().any(axis=1))
            self._index, order = sort_rows(self._table.index, present, self._name)
            self._table = self._table if order is None else self._table.iloc[order]
            self._read_dates()

    def _read_dates(self) -> None:
        timeline, index = self.timeline, self._index
        counted = index.dtype.kind == "i" and timeline.index.dtype.kind not in "if"
        self._dated = timeline.labelled and are_times(timeline.index) and are_times(index)
        self._dated &= not counted and len(index) > 0
        if self._dated:
            self._index = index = conform(index, timeline.index, self._name)
            later = index[index > timeline.index[-1]]
            if len(later) and (timeline.has_holidays or not timeline.regular):
                self.timeline = replace(timeline, planned=later)

    def _by_date(self, first: int, stop: int) -> Array:
        timeline, index, rows = self.timeline, self._index, len(self.timeline)
        inside, steps = int((index <= timeline.index[-1]).sum()), stop - rows
        places = np.r_[
            timeline.index.get_indexer(index[:inside]), rows : rows + len(index) - inside
        ]
        later = index[inside : inside + max(steps, 0)]
        ahead = timeline.steps_to(later, self._name) if len(later) else None
        covered = len(later) if ahead is None else int((ahead == 1 + np.arange(len(ahead))).sum())
        if covered < steps or not ((places >= first) & (places < stop)).any():
            absent = self._sample.timeline if covered < len(later) else timeline
            label = absent.label(rows + covered if steps > 0 else first)
            raise ValueError(
                f"{self._name} has no row for {label}; it runs from {show(index[0])} to "
                f"{show(index[-1])}. Give it the prediction's labels, or none, with .to_numpy()."
            )
        return places

    def _by_number(self, first: int, stop: int) -> Array | None:
        """Return the places of row numbers, if they cover the rows from ``first`` on."""
        timeline, index = self.timeline, self._index
        if index is None or not timeline.labelled or index.dtype.kind != "i":
            return None
        known = stop <= len(timeline) or timeline.regular
        if not known or timeline.index.dtype.kind != "i":
            return None
        places = timeline.labels(0, max(stop, len(timeline))).get_indexer(index)
        return places if np.isin(np.arange(first, stop), places).all() else None

    def _places(self, first: int, switch: int, stop: int) -> tuple[Array, int]:
        """Return the position of each given row, and the first position at which they count."""
        rows, count = len(self.timeline), len(self._table)
        low = min(first, switch)
        starts = [start for start in (rows, switch, first) if start < stop]
        if self._dated:
            return self._by_date(low, stop), low
        if (places := self._by_number(starts[0], stop)) is not None:
            return places, low
        for start, end in [*((start, stop) for start in starts), (0, max(rows, stop))]:
            if count == end - start:
                return np.arange(start, end), min(start, low)
        raise ValueError(
            f"{self._name} has {count} rows, but the prediction needs {stop - starts[0]}: one "
            f"for each step from {self.timeline.label(starts[0])} on."
        )

    def rows(self, first: int, switch: int, stop: int, *, path: bool = False) -> Array | None:
        """Return the regressors of the positions from ``switch`` to ``stop``.

        Positions ``first`` to ``stop`` are predicted, those before ``switch`` from the sample's
        own past. For a simulated ``path``, one row for each of its steps is taken as it comes.
        """
        sample, rows = self._sample, len(self.timeline)
        if sample.exog is None:
            return None
        if self._table is None:
            if stop > rows and self._formula is not None:
                raise ValueError(
                    f"The model has regressors, so it needs their values in the {stop - rows} new "
                    f"rows. Pass exog= with the variables of {self._formula.text!r}."
                )
            if stop > rows:
                match_columns(sample, None, stop - rows)
            return sample.exog[switch:stop]
        if path and first < sample.stop and len(self._table) == stop - first:
            places, low = np.arange(first, stop), first
        else:
            places, low = self._places(first, switch, stop)
        table, places = self._table[places >= low], places[places >= low]
        if self._formula is None:
            values = read_matrix(table, table.index if is_pandas(table) else None)
        else:
            places, values = self._formula.regressors_with(table, places, self.timeline)
        matrix = np.full((max(rows, stop), values.shape[1]), np.nan)
        matrix[:rows] = sample.exog
        matrix[places[places < stop]] = values[places < stop]
        for j, column in enumerate(matrix.T):
            check_codes(column, self._column(j), self.timeline.label)
        self._check(matrix, low, switch, stop)
        return matrix[switch:stop]

    def _column(self, j: int) -> str:
        return f"exog column {self._sample.exog_names[j]!r}"

    def _check(self, matrix: Array, low: int, switch: int, stop: int) -> None:
        sample = self._sample
        assert sample.exog is not None
        past, own = matrix[low : min(switch, stop)], sample.exog[low : min(switch, stop)]
        differs = (~np.isclose(past, own, rtol=1e-9, atol=0) & ~np.isnan(own)).any(axis=1)
        if differs.any():
            label = self.timeline.label(low + differs.argmax())
            raise ValueError(
                f"{self._name} differs from the sample's at {label}, which is not predicted "
                "dynamically. Use dynamic=True for a scenario, or apply for another past."
            )
        lacking = np.isnan(matrix)
        lacking[: len(sample.exog)] &= ~np.isnan(sample.exog)
        if lacking[switch:stop].any():
            row, j = np.argwhere(lacking[switch:stop])[0]
            raise ValueError(
                f"{self._column(j)} is NaN at "
                f"{self.timeline.label(switch + row)}. A forecast needs every value: fill it in."
            )
