"""Whatever an estimator returns, as named estimates with their intervals."""

from collections.abc import Hashable, Mapping
from numbers import Real

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.evaluation._problems import SetupError

__all__ = ["read_estimate"]


def _names(outcome: object, values: object) -> list[Hashable] | None:
    if isinstance(values, (Mapping, pd.Series)):
        return list(values.keys())
    # Results of a fit to plain arrays: ours and the state-space ones, then the regressions'.
    names = getattr(outcome, "param_names", None)
    names = names or getattr(getattr(outcome, "model", None), "exog_names", None)
    return list(names) if names else None


def _numbers(values: object, estimator: Hashable) -> Array:
    listed = list(values.values()) if isinstance(values, Mapping) else values
    entries = np.array(listed, dtype=object, ndmin=1)
    if entries.ndim > 1 or not all(v is None or isinstance(v, (Real, np.bool_)) for v in entries):
        raise SetupError(
            f"The estimator {estimator!r} returned a {type(values).__name__} that is not a flat "
            "set of numbers. Return a number, a dict, a Series, an array, or results with params; "
            "for a model, call its fit()."
        )
    return entries.astype(float)


def _only(names: list[Hashable] | None, size: int, outcome: object, estimator: Hashable) -> int:
    """Return the place of the estimate that a single true value is for."""
    if size == 1:
        return 0
    fixed = getattr(outcome, "fixed_params", ())
    # Other estimators' results have only names to go by.
    roles = getattr(getattr(outcome, "model", None), "param_roles", {})
    wanted = {name for name in ("d", "D") if roles.get(name, "memory") == "memory"} - set(fixed)
    memory = [i for i, name in enumerate(names or ()) if name in wanted]
    if len(memory) != 1:
        raise SetupError(
            f"The estimator {estimator!r} gives {names or f'{size} values'}, and true is one "
            "number. Say which are meant with a dict, such as true={'d': 0.3}."
        )
    return memory[0]


def _places(
    names: list[Hashable] | None, size: int, wanted: list[Hashable], estimator: Hashable
) -> dict:
    if names is not None and (places := {n: names.index(n) for n in wanted if n in names}):
        return places
    if size == 1 and estimator in wanted:
        return {estimator: 0}
    if names is None and size == len(wanted):
        return {name: i for i, name in enumerate(wanted)}
    raise SetupError(
        f"The estimator {estimator!r} gives {names or f'{size} unnamed value(s)'}, which cannot "
        f"be matched with true's {wanted}. Return a dict with some of those names."
    )


def read_estimate(
    outcome: object, estimator: Hashable, wanted: list[Hashable] | None, alpha: float
) -> dict[Hashable, tuple[float, ...]]:
    """Return, by parameter, the estimate and then the ends of its interval if it offers one.

    ``wanted`` holds the names in ``true``. If that is a number it is None, and so is the one key.
    """
    values = getattr(outcome, "params", outcome)
    names, estimates = _names(outcome, values), _numbers(values, estimator)
    size = len(estimates)
    if names is None and np.isnan(estimates).all():
        raise ValueError(f"The estimate is {values}.")
    if wanted is None:
        places = {None: _only(names, size, outcome, estimator)}
    else:
        places = _places(names, size, wanted, estimator)
    table = estimates[:, None]
    if hasattr(outcome, "conf_int"):
        table = np.column_stack([table, np.reshape(np.asarray(outcome.conf_int(alpha)), (size, 2))])
    return {name: tuple(table[place]) for name, place in places.items()}
