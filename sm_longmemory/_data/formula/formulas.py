"""Formulas to data: for the sample, and for new rows with the sample as their past."""

import builtins
import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import patsy

from sm_longmemory._data.columns import converted, is_pandas
from sm_longmemory._data.formula.aggregates import find_summaries, stand_in, with_stand_ins
from sm_longmemory._data.formula.transforms import TRANSFORMS, skipping_missing
from sm_longmemory._data.formula.variables import (
    Scope,
    as_numbers,
    conformed,
    plain_column,
    uses,
    value_from_state,
    value_to_state,
)
from sm_longmemory._data.misreads import check_codes
from sm_longmemory._data.rows import choose_labels, sort_rows
from sm_longmemory._data.time.labels import joined, show
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array

__all__ = ["Formula", "Side", "as_frame", "differing_rows", "in_order", "read_terms"]

_INTERCEPT = "Intercept"
# A term that numbers the rows, so that those which patsy drops can go back in place.
_ROW = "row number"
_ROW_TERM = patsy.Term([patsy.LookupFactor(_ROW)])
_MODULES = {"np": np, "numpy": np, "pd": pd, "pandas": pd}
_REBUILD = "Make the model again with from_formula, and call its filter with these parameters."


def as_frame(data: Any) -> pd.DataFrame:
    """Return the variables of a formula as a DataFrame."""
    if isinstance(data, pd.Series) and data.name is not None:
        return data.to_frame()
    if isinstance(data, Mapping):
        scalars = all(np.ndim(value) == 0 for value in data.values())
        return pd.DataFrame([data] if scalars else dict(data))
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            "A model made from a formula takes its variables as a DataFrame or a dict, by name; "
            f"got {type(data).__name__}."
        )
    return data


def in_order(frame: pd.DataFrame, dates: Any = None) -> tuple[Array, pd.Index]:
    """Return the positions of the frame's rows in order of time, and their labels."""
    present = frame.notna().any(axis=1).to_numpy()
    index, order = sort_rows(choose_labels(frame, None, dates, "data"), present, "data")
    return np.arange(len(index)) if order is None else order, index


def differing_rows(first: Any, second: Any) -> Array:
    """Mark the rows in which values of ``first`` are not those of ``second``."""
    first, second = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    noise = 1e-11 * np.abs(first[np.isfinite(first)]).max(initial=0)
    return (~np.isclose(first, second, 1e-9, noise) & ~np.isnan(first)).any(axis=1)


def read_terms(
    text: str, summaries: Sequence[str] = ()
) -> tuple[list[patsy.Term], list[patsy.Term]]:
    """Return the terms of a formula's left and right side, with stand-ins for ``summaries``."""
    if not isinstance(text, str):
        raise TypeError(f"formula must be a string such as 'y ~ x'; got {text!r}.")
    terms = patsy.ModelDesc.from_formula(text)
    if len(terms.lhs_termlist) != 1:
        raise ValueError(f"The formula {text!r} needs one variable left of '~', as in 'y ~ x'.")
    return with_stand_ins(terms.lhs_termlist, summaries), with_stand_ins(
        terms.rhs_termlist, summaries
    )


class Side:
    """One side of a formula, with the rows that fix its categories and stateful transforms.

    ``past`` holds its variables in the sample, or is None where those are unknown.
    """

    def __init__(
        self,
        terms: Sequence[patsy.Term],
        scope: Scope,
        learned: pd.DataFrame | None,
        past: pd.DataFrame | None,
    ) -> None:
        self.terms, self.scope, self.learned, self.past = terms, scope, learned, past
        self.names = list(uses(terms))

    def _namespace(self, rows: pd.DataFrame) -> dict[str, Any]:
        values = {
            name: table.reindex(rows.index)
            for name, table in self.scope.tables.items()
            if table.ndim == 2 and name in self.names
        }
        values |= {str(name): column.copy() for name, column in rows.items()}
        values |= {name: values[name].to_numpy() for name in self.scope.arrays if name in values}
        return values | {_ROW: pd.Series(np.arange(len(rows)), rows.index)}

    def _learn(self, rows: pd.DataFrame) -> list[patsy.DesignInfo]:
        names = TRANSFORMS | _MODULES | self.scope.constants
        environment = patsy.EvalEnvironment([{n: skipping_missing(v) for n, v in names.items()}])
        sides = [self.terms, [_ROW_TERM]]
        return patsy.design_matrix_builders(sides, lambda: [self._namespace(rows)], environment)

    @cached_property
    def _designs(self) -> list[patsy.DesignInfo] | None:
        return None if self.learned is None else self._learn(self.learned)

    def _evaluate(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the design, with a row of NaN wherever a variable is missing."""
        if lost := [name for name in self.scope.lost if name in self.names]:
            raise ValueError(
                f"The saved result does not hold what {lost[0]!r} was in the formula. {_REBUILD}"
            )
        try:
            designs = self._designs or self._learn(rows)
            matrix, kept = patsy.build_design_matrices(designs, self._namespace(rows))
        except patsy.PatsyError as error:
            raise ValueError(
                f"The formula cannot be evaluated on these data: {error}\nEvery term must have a "
                "value for each row, and no category that the sample did not have."
            ) from error
        values = np.full((len(rows), matrix.shape[1]), np.nan)
        values[np.asarray(kept, dtype=int)[:, 0]] = matrix
        return pd.DataFrame(values, index=rows.index, columns=designs[0].column_names)

    @cached_property
    def values(self) -> pd.DataFrame:
        """The design in the rows of ``past``."""
        assert self.past is not None
        # A logarithm or a difference would hide a code from the reader.
        index, used = self.past.index, uses(self.terms)
        for name, column in self.past.items():
            if column.dtype.kind in "iuf" and "C" not in used.get(name, ()):
                check_codes(column.to_numpy(float), name, lambda row: show(index[row]))
        return self._evaluate(self.past)

    def on(self, past: pd.DataFrame | None) -> "Side":
        """Return the same side for other rows."""
        other = copy.copy(self)
        other.past = past
        vars(other).pop("values", None)
        return other

    def read(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the variables in new rows: the frame's columns, or else the scope's by label."""
        known, columns = pd.DataFrame() if self.learned is None else self.learned, {}
        for name in self.names:
            table = self.scope.tables.get(name)
            if name in frame and (name in known or self.learned is None):
                column = frame[name]
            elif table is not None and frame.index.isin(table.index).all():
                column = table.reindex(frame.index)
            elif table is not None and table.ndim > 1:
                raise ValueError(
                    f"The formula reads {name!r} from your scope, which lacks the new rows. Write "
                    "it with columns of the data instead."
                )
            elif name in known or table is not None:
                raise ValueError(f"The formula needs the column {name!r} in the new rows: add it.")
            else:
                continue
            if name in known:
                columns[name] = conformed(column, known[name]).array
            elif column.ndim == 1:
                columns[name] = plain_column(column, {"arithmetic"}).array
        return pd.DataFrame(columns, frame.index)

    def after(self, rows: pd.DataFrame, *, strict: bool) -> tuple["Side", pd.DataFrame]:
        """Return the side with more rows, and its design in all the rows that it knows."""
        if self.past is None:
            return self, self.without_past(rows)
        whole = pd.concat([self.past, rows], ignore_index=True)
        longer = self.on(whole.set_axis(joined(self.past.index, rows.index)))
        if strict:
            self.check_past(longer, len(self.past))
        return longer, longer.values

    def revised_in(self, longer: "Side") -> bool:
        """Whether later rows have changed or filled in any value of the design."""
        if self.past is None or longer.past is None:
            return False
        return bool(differing_rows(longer.values.iloc[: len(self.past)], self.values).any())

    def check_past(self, longer: "Side", rows: int) -> None:
        """Raise if later rows have changed the design in the first ``rows``."""
        changed = differing_rows(self.values.iloc[:rows], longer.values.iloc[:rows])
        if changed.any():
            raise ValueError(
                "The new rows change what the formula gave at "
                f"{show(self.values.index[changed.argmax()])}, so the parameters no longer apply. "
                "Use center(x) or standardize(x), which keep their state, in place of x.mean() "
                "and the like, or compute the column beforehand."
            )

    def without_past(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the design in new rows, if a made-up past does not change it."""
        values, floats = self._evaluate(rows), rows.select_dtypes("float")
        made_up = [rows.assign(**(floats * factor)) for factor in (0.999, 1.001, 1)]
        again = self._evaluate(pd.concat([*made_up, rows])).iloc[-len(rows) :]
        if differing_rows(values, again).any() or differing_rows(again, values).any():
            raise ValueError(
                f"The formula looks at earlier rows, whose variables are not known. {_REBUILD}"
            )
        return values


class Formula:
    """A formula with what it has read. It never changes: other rows give another formula."""

    def __init__(self, text: str, dropped: Sequence[str], left: Side, right: Side) -> None:
        self.text, self.dropped, self.left, self.right = text, list(dropped), left, right

    @classmethod
    def read(
        cls, text: str, frame: pd.DataFrame, dropped: Sequence[str], names: Any, dates: Any
    ) -> "Formula":
        """Read the data in order of time. ``names`` is the caller's scope."""
        left, right = read_terms(text)
        outside = {n: names[n] for n in uses([*left, *right]) if n not in frame and n in names}
        outside = {n: v if isinstance(v, dict) else converted(v) for n, v in outside.items()}
        known = {n: v for n, v in (vars(builtins) | _MODULES).items() if n not in frame}
        summaries = find_summaries([*left, *right], known | outside)
        left, right = read_terms(text, list(summaries))
        used, (order, labels) = uses([*left, *right]), in_order(frame, dates)
        scope = Scope.capture(
            {n: outside[n] for n in used if n in outside}, frame.index, order, labels
        )
        scope.constants.update({stand_in(i): v for i, v in enumerate(summaries.values())})
        scope = replace(scope, summaries=tuple(summaries))
        frame = frame.iloc[order].set_axis(labels)
        sources = {n: t.reindex(frame.index) for n, t in scope.tables.items() if t.ndim == 1}
        sources |= {name: frame[name] for name in used if name in frame}
        if twice := [name for name, column in sources.items() if column.ndim > 1]:
            raise ValueError(f"data has several columns named {twice[0]!r}. Rename or drop one.")
        sides = []
        for terms in (left, right):
            own = {name: use for name, use in uses(terms).items() if name in sources}
            columns = {name: plain_column(sources[name], use) for name, use in own.items()}
            if terms is left and (name := left[0].name()) in own:
                columns[name] = as_numbers(sources[name])
            rows = pd.DataFrame(columns, frame.index, copy=True)
            sides.append(Side(terms, scope, rows, rows))
        return cls(text, dropped, *sides)

    @property
    def has_intercept(self) -> bool:
        """Whether the formula asks for a constant."""
        return patsy.INTERCEPT in self.right.terms and _INTERCEPT not in self.dropped

    @property
    def bare(self) -> str | None:
        """The left side's name, if it is one variable as it stands."""
        name = self.left.terms[0].name()
        return name if self.left.names == [name] else None

    def as_rows(self, data: Any) -> tuple[pd.DataFrame, bool]:
        """Return new variables as a frame, and whether it has labels. A Series may be one row."""
        if isinstance(data, pd.Series) and self._is_row(data):
            frame = data.to_frame().T.infer_objects()
            return frame, data.name is not None
        labelled = is_pandas(data) or (
            isinstance(data, Mapping) and any(map(is_pandas, data.values()))
        )
        return as_frame(data), labelled

    def _is_row(self, data: pd.Series) -> bool:
        names = {*self.left.names, *self.right.names}
        return data.index.dtype.kind == "O" and bool(names & set(data.index))

    def holds_variables(self, data: Any) -> bool:
        """Whether ``data`` is a table of variables, and not values of the left side."""
        row = isinstance(data, pd.Series) and self._is_row(data)
        return row or isinstance(data, (pd.DataFrame, Mapping))

    def response(self, design: pd.DataFrame) -> pd.Series:
        """Return the left side's design as a series."""
        if design.shape[1] != 1 or "[" in design.columns[0].removeprefix(self.left.terms[0].name()):
            raise ValueError(f"The left side of {self.text!r} must be one numeric variable.")
        return design.iloc[:, 0]

    def regressors(self, design: pd.DataFrame) -> pd.DataFrame | None:
        """Return the right side's design without its intercept, or None if nothing else is left."""
        if unknown := [name for name in self.dropped if name not in design.columns]:
            raise ValueError(f"drop_cols names {unknown[0]!r}, not one of {list(design.columns)}.")
        design = design.drop(columns=[_INTERCEPT, *self.dropped], errors="ignore")
        return design if design.shape[1] else None

    def data(self) -> tuple[pd.Series, pd.DataFrame | None]:
        """Return the series and the regressors."""
        return self.response(self.left.values), self.regressors(self.right.values)

    def with_sides(self, sides: Iterable[Side]) -> "Formula":
        """Return the formula with another left and right side."""
        return Formula(self.text, self.dropped, *sides)

    def regressors_with(
        self, frame: pd.DataFrame, places: Array, timeline: Timeline
    ) -> tuple[Array, Array]:
        """Put variables at these positions; return the regressors from there on, with theirs."""
        side, low = self.right, places.min()
        labels = timeline.labels(0, max(places.max() + 1, len(timeline)))
        rows = side.read(frame.set_axis(labels[places]))
        if side.past is None:
            return places, np.asarray(self.regressors(side.without_past(rows)))
        # Rows that missing="drop" closed up have no position, but still count in lags.
        own = timeline.index.get_indexer(side.past.index)
        kept = ~np.isin(own, places)
        order = np.argsort(np.r_[np.maximum.accumulate(own)[kept], places], kind="stable")
        whole = pd.concat([side.past[kept], rows], ignore_index=True)
        longer = side.on(whole.set_axis(joined(side.past.index[kept], rows.index)).iloc[order])
        side.check_past(longer, int((np.maximum.accumulate(own) < low).sum()))
        places = np.r_[own[kept], places][order]
        return places[places >= low], np.asarray(self.regressors(longer.values))[places >= low]

    def to_state(self) -> dict[str, Any]:
        """Return builtins and numeric arrays from which `from_state` rebuilds the formula."""
        sides = [
            {
                "lost": side.scope.lost,
                "learned": value_to_state(side.learned),
                "past": "learned" if side.past is side.learned else value_to_state(side.past),
            }
            for side in (self.left, self.right)
        ]
        scope = replace(self.right.scope, lost=()).to_state()
        return {"text": self.text, "dropped": self.dropped, "scope": scope, "sides": sides}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Formula":
        """Invert `to_state`."""
        scope, sides = Scope.from_state(state["scope"]), []
        for terms, side in zip(
            read_terms(state["text"], scope.summaries), state["sides"], strict=True
        ):
            learned = value_from_state(side["learned"])
            past = learned if side["past"] == "learned" else value_from_state(side["past"])
            own = replace(scope, lost=(*scope.lost, *side["lost"]))
            sides.append(Side(terms, own, learned, past))
        return cls(state["text"], state["dropped"], *sides)
