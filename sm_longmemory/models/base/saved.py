"""The saved form of models and results: a format number and plain state.

A file is a pickle of one call, ``sm_longmemory._restore(state)``, where the state holds builtins
only. Classes may therefore move or change, and the file opens under any numpy and pandas. A
change to the state needs a new format number, and a migration in `restore` from each older one.
The file of a user's subclass also names that class.
"""

import io
import os
import pickle
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from statsmodels.iolib.openfile import get_file_obj

from sm_longmemory._data.formula.formulas import Formula
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.state import Foreign, timeline_from_state
from sm_longmemory._estimation.estimate import Estimate
from sm_longmemory._saved.format_1 import formula_from_format_1

__all__ = ["FORMAT", "MODELS", "lasting", "load", "reduce", "restore", "write"]

FORMAT = 2
# Model classes by name; each enters itself, unless the name is taken.
MODELS: dict[str, Any] = {}
# The saved keys of an estimate, each with the attribute that holds it today.
_FIELDS = {
    "params": "params",
    "cov_type": "cov_type",
    "method": "method",
    "fixed": "fixed",
    "converged": "converged",
    "iterations": "iterations",
    "edge": "boundary",
    "modes": "modes",
    "criterion": "criterion",
    "covariance": "covariance",
    "notes": "notes",
    "fitted_rows": "fitted_rows",
    "draws": "draws",
    "effective": "effective",
}


class _UnreadableError(ValueError):
    """A sound file that this program cannot open."""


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
    cls = type(model)
    try:
        data, formula = model._sample.to_state(), model._formula and model._formula.to_state()
        # What would not open is refused now, while the user still has the results.
        timeline_from_state(data["timeline"])
        if formula:
            Formula.from_state(formula)
    except (TypeError, ValueError, KeyError) as error:
        raise ValueError(f"The index or the formula's data cannot be saved: {error}.") from error
    state = {
        "format": FORMAT,
        "model": cls.__name__,
        "options": model._options,
        "missing": model._missing,
        "data": data,
        "formula": formula,
        # Results have their own. A model takes those of an open `fix_params` to a worker.
        "fixed": {} if estimate else dict(model._fixed),
        "estimate": estimate and {key: getattr(estimate, name) for key, name in _FIELDS.items()},
    }
    # Our classes may move, and pickle cannot find one that was defined inside a function.
    by_name = cls.__module__.startswith("sm_longmemory.") or "<locals>" in cls.__qualname__
    return restore, (_encode(state), *([] if by_name and MODELS[cls.__name__] is cls else [cls]))


def _from_format_1(state: dict[str, Any], cls: Any) -> None:
    """Add the criterion, a formula's past, and the window, which was among the options."""
    estimate = state["estimate"]
    fitted = estimate is not None and estimate["modes"] is not None
    if estimate is not None:
        # These two methods maximize the likelihood; the criterion of the others was not saved.
        known = fitted and estimate["method"] in ("mle", "qmle")
        estimate["criterion"] = float(estimate["modes"][0, -1]) if known else None
        rows = len(state["data"]["endog"]) if fitted else None
        estimate |= {"fitted_rows": rows, "draws": None, "effective": None}
    sample = Sample.from_state(state["data"])
    state["data"]["window"] = cls._window_in_format_1(sample, state["options"], fitted)
    if state["formula"]:
        state["formula"] = formula_from_format_1(state["formula"], sample, fitted).to_state()


def restore(state: dict[str, Any], cls: Any = None) -> Any:
    """Rebuild a model or results from saved state."""
    if state["format"] > FORMAT:
        raise _UnreadableError(
            f"This result was saved in format {state['format']}, and this release reads up to "
            f"format {FORMAT}. Upgrade sm_longmemory."
        )
    state, cls = _decode(state), cls or MODELS.get(state["model"])
    if cls is None:
        raise _UnreadableError(f"It holds a {state['model']}: define that class before loading it.")
    if state["format"] == 1:
        _from_format_1(state, cls)
    model = cls(Sample.from_state(state["data"]), **state["options"])
    model._missing = state["missing"]
    model._attach_formula(state["formula"] and Formula.from_state(state["formula"]))
    if (estimate := state["estimate"]) is None:
        model._held = state.get("fixed", {})
        return model
    return model._wrap(Estimate(**{name: estimate[key] for key, name in _FIELDS.items()}))


# The one name that a file refers to. It must stay importable for ever.
restore.__module__ = "sm_longmemory"
restore.__name__ = restore.__qualname__ = "_restore"


class _Plain(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Foreign):
            raise ValueError(f"The index or the formula's data cannot be saved: {value.problem}.")
        return NotImplemented


def lasting(results: Any) -> bytes:
    """Return the pickle of results, or raise if only today's classes could open it."""
    _Plain(content := io.BytesIO()).dump(results)
    return content.getvalue()


def write(content: bytes, fname: str | os.PathLike[str] | IO[bytes]) -> None:
    """Write a file so that a failure leaves the old one, whose links and permissions are kept."""
    if not isinstance(fname, (str, os.PathLike)):
        with get_file_obj(fname, "wb") as file:
            file.write(content)
        return
    if (path := Path(fname)).exists() and not path.is_file():
        # A pipe or a device has nothing to lose, and must not be replaced.
        path.write_bytes(content)
        return
    path = path.resolve()
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if path.exists():
                with suppress(AttributeError, PermissionError):
                    os.chown(draft, path.stat().st_uid, path.stat().st_gid)
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            # Opening refuses a read-only file, which a replacement would not.
            with open(path, "r+b") as file:
                if path.stat().st_nlink > 1:
                    # Hard links share the old file. The draft has shown that the new one fits.
                    draft.unlink()
                    file.truncate(file.write(content))
                    return
        draft.replace(path)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(fname)) from error
    finally:
        draft.unlink(missing_ok=True)


def load(fname: Any) -> Any:
    """Read results that were written by their ``save`` method.

    A saved result is a pickle, which can run any code: load only files from a trusted source.

    Parameters
    ----------
    fname : str, path or binary file
        Where to read from.

    Returns
    -------
    results
        Those of the model that was saved.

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
    name = os.fspath(fname) if isinstance(fname, (str, os.PathLike)) else getattr(fname, "name", "")
    what = f"Cannot load saved results from {repr(name) if name else 'this file'}"
    with get_file_obj(fname, "rb") as file:
        try:
            results = pickle.load(file)
        except Exception as error:
            # A damaged pickle can raise anything.
            raise ValueError(f"{what}: {_cause(error)}") from error
    if not isinstance(getattr(results, "_estimate", None), Estimate):
        raise TypeError(f"{what}: it holds a {type(results).__name__}, not sm_longmemory results.")
    return results


def _cause(error: Exception) -> str:
    if isinstance(error, _UnreadableError):
        return str(error)
    if isinstance(error, (ImportError, AttributeError)):
        return f"it needs code that is not here, or is another program's file ({error})."
    return (
        f"it is empty, cut short, damaged or no pickle ({type(error).__name__}: {error}). "
        "load reads only what results.save wrote."
    )
