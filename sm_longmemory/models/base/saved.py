"""The saved form of models and results: a format number and plain state.

A file is a pickle of one call, ``sm_longmemory._restore(state)``, where the state holds builtins
only. Classes may therefore move or change, and the file opens under any numpy and pandas. A
change to the state needs a new format number, and a migration in `restore` from each older one.
"""

from dataclasses import asdict
from typing import Any

import numpy as np
from statsmodels.iolib.smpickle import load_pickle

from sm_longmemory._data.formulas import Formula
from sm_longmemory._data.sample import Sample
from sm_longmemory.models.base.compat import ResultsWrapper
from sm_longmemory.models.base.search import Estimate

__all__ = ["FORMAT", "MODELS", "load", "reduce", "restore"]

FORMAT = 1
# Model classes by name; each enters itself.
MODELS: dict[str, Any] = {}


def _encode(value: Any) -> Any:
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


def reduce(model: Any, estimate: Estimate | None) -> Any:
    """Return the ``__reduce__`` value of a model, or with an estimate of its results."""
    state = {
        "format": FORMAT,
        "model": type(model).__name__,
        "options": model._options,
        "missing": model._missing,
        "data": model._sample.to_state(),
        "formula": model._formula and model._formula.to_state(),
        "estimate": estimate and asdict(estimate),
    }
    return restore, (_encode(state),)


def restore(state: dict[str, Any]) -> Any:
    """Rebuild a model or results from saved state."""
    if state["format"] > FORMAT:
        raise ValueError(
            f"This result was saved in format {state['format']}, and this release reads up to "
            f"format {FORMAT}. Upgrade sm_longmemory."
        )
    state = _decode(state)
    model = MODELS[state["model"]](Sample.from_state(state["data"]), **state["options"])
    model._missing = state["missing"]
    model._attach_formula(state["formula"] and Formula.from_state(state["formula"]))
    return model if state["estimate"] is None else model._wrap(Estimate(**state["estimate"]))


# The one name that a file refers to. It must stay importable for ever.
restore.__module__ = "sm_longmemory"
restore.__name__ = restore.__qualname__ = "_restore"


def load(fname: Any) -> Any:
    """Read results that were written by their ``save`` method.

    A saved result is a pickle, which can run any code: load only files from a trusted source.

    Parameters
    ----------
    fname : str, path or binary file
        Where to read from.

    Examples
    --------
    >>> import io
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess, load
    >>> results = SARFIMA(SARFIMAProcess(0.3).generate_sample(200, rng=0)).fit()
    >>> file = io.BytesIO()
    >>> results.save(file)
    >>> load(io.BytesIO(file.getvalue())).llf == results.llf
    True
    """
    results = load_pickle(fname)
    if not isinstance(results, ResultsWrapper):
        raise TypeError(f"The file holds a {type(results).__name__}, not sm_longmemory results.")
    return results
