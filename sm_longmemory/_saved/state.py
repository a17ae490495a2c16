"""The saved form of models and results: a format number and plain state.

A file is a pickle of one call, ``sm_longmemory._restore(state)``, where the state holds builtins
only. Classes may therefore move or change, and the file opens under any numpy and pandas. A
change to the state needs a new format number, and a migration from the one before.
The file of a user's subclass also names that class.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.tools import sm_exceptions

from sm_longmemory._data.aliases import State
from sm_longmemory._data.formula.formulas import Formula
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.state import timeline_from_state
from sm_longmemory._estimation.estimate import Estimate
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._report.notes import Note
from sm_longmemory._saved.files import UnreadableError
from sm_longmemory._saved.format_1 import from_format_1
from sm_longmemory._saved.format_2 import from_format_2
from sm_longmemory._saved.format_3 import from_format_3

__all__ = ["FORMAT", "Record", "from_state", "to_state"]

FORMAT = 4
# Each turns a state of its format into one of the next, in place.
_MIGRATIONS = {1: from_format_1, 2: from_format_2, 3: from_format_3}
# The saved attributes of an estimate, beside its notes.
_FIELDS = (
    *("params", "cov_type", "method", "fixed", "converged", "iterations", "boundary"),
    *("unidentified", "modes", "criterion", "covariance", "fitted_rows", "shocks", "asked"),
    *("draws", "effective", "evidence", "averaged", "maximum"),
)


@dataclass(frozen=True)
class Record:
    """All that a model is made from. With an ``estimate``, it stands for the model's results."""

    model: str
    options: dict[str, object]
    missing: str
    sample: Sample
    formula: Formula | None
    fixed: Fixed
    estimate: Estimate | None


def _encode(value: object) -> Any:
    if isinstance(value, np.ndarray):
        return {"ndarray": value.tobytes(), "dtype": value.dtype.str, "shape": value.shape}
    if isinstance(value, dict):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return (list if isinstance(value, list) else tuple)(map(_encode, value))
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any) -> Any:
    if isinstance(value, dict):
        if isinstance(value.get("ndarray"), bytes):
            return np.frombuffer(value["ndarray"], value["dtype"]).reshape(value["shape"]).copy()
        return {key: _decode(item) for key, item in value.items()}
    return type(value)(map(_decode, value)) if isinstance(value, (list, tuple)) else value


def _estimate_state(estimate: Estimate) -> dict[str, object]:
    notes = [
        (n.code, n.finding, n.remedy, n.category and n.category.__name__, n.parameter)
        for n in estimate.notes
    ]
    return {name: getattr(estimate, name) for name in _FIELDS} | {"notes": notes}


def _estimate(state: State) -> Estimate:
    notes = tuple(
        Note(
            code,
            finding,
            remedy,
            category and getattr(sm_exceptions, category, UserWarning),
            parameter,
        )
        for code, finding, remedy, category, parameter in state["notes"]
    )
    return Estimate(**{name: state[name] for name in _FIELDS}, notes=notes)


def to_state(record: Record) -> State:
    """Return the record as builtins."""
    try:
        data, formula = record.sample.to_state(), record.formula and record.formula.to_state()
        # What would not open is refused now, while the user still has the results.
        timeline_from_state(data["timeline"])
        if formula:
            Formula.from_state(formula)
    except (TypeError, ValueError, KeyError) as error:
        raise ValueError(f"The index or the formula's data cannot be saved: {error}.") from error
    state = {
        "format": FORMAT,
        "model": record.model,
        "options": record.options,
        "missing": record.missing,
        "data": data,
        "formula": formula,
        "fixed": dict(record.fixed),
        "estimate": record.estimate and _estimate_state(record.estimate),
    }
    return _encode(state)


def from_state(state: State) -> Record:
    """Return the record that a state of any format stands for."""
    if state["format"] > FORMAT:
        raise UnreadableError(
            f"This result was saved in format {state['format']}, and this release reads up to "
            f"format {FORMAT}. Upgrade sm_longmemory."
        )
    state = _decode(state)
    for number in range(state["format"], FORMAT):
        _MIGRATIONS[number](state)
    return Record(
        state["model"],
        state["options"],
        state["missing"],
        Sample.from_state(state["data"]),
        state["formula"] and Formula.from_state(state["formula"]),
        state["fixed"],
        state["estimate"] and _estimate(state["estimate"]),
    )
