"""Checks of options."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._numerics.arrays import Array

__all__ = [
    "SEED",
    "as_choice",
    "as_flag",
    "as_float",
    "as_generator",
    "as_int",
    "as_length",
    "as_period",
    "as_probability",
    "as_tails",
    "as_vector",
]

# A default seed. It is not small: data simulated from the same seed would share their draws.
SEED = 5_290_412_877


def as_int(value: object, name: str, minimum: int = 0) -> int:
    """Return a whole number of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer; got {value!r}.")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}; got {value}.")
    return int(value)


def as_float(value: object, name: str) -> float:
    """Return a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite; got {value}.")
    return float(value)


def as_period(value: object) -> float:
    """Return the period of a cycle."""
    if not 2 <= (period := as_float(value, "A period in cycles")) <= 1e8:
        raise ValueError(
            f"A period in cycles counts observations, from 2 to 1e8; got {value}. For a frequency "
            "in radians, pass 2π over it."
        )
    return period


def as_probability(value: object, name: str = "alpha") -> float:
    """Return a number strictly between 0 and 1."""
    number = as_float(value, name)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, such as 0.05; got {value}.")
    return number


def as_tails(value: Any, name: str) -> list[float]:
    """Return the probabilities of one or several lower tails, without repeats."""
    tails = [as_probability(p, name) for p in (value if np.ndim(value) else [value])]
    if not tails or max(tails) >= 0.5:
        raise ValueError(f"{name} is the probability of the lower tail, such as 0.01; got {value}.")
    return list(dict.fromkeys(tails))


def as_flag(value: object, name: str) -> bool:
    """Return a boolean. 0 and 1 pass, as in statsmodels' ``disp=0``."""
    if not isinstance(value, (Integral, np.bool_)) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def as_choice(value: object, name: str, choices: Collection[Any]) -> Any:
    """Return ``value`` if it is one of ``choices``, which are strings or None."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def as_generator(rng: Any) -> np.random.Generator:
    """Return a generator from a seed, a seed sequence, a generator, a RandomState or None."""
    if isinstance(rng, np.random.RandomState):
        rng = rng.randint(2**32, size=4, dtype=np.uint32)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"rng must be a non-negative integer seed or a numpy Generator; got {rng!r}."
        ) from error


def as_vector(values: object, name: str) -> Array:
    """Return a copy of a number or a list of finite numbers, as a 1-D array."""
    try:
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a list of numbers; got {values!r}.") from error
    if vector.ndim != 1 or not np.isfinite(vector).all():
        raise ValueError(f"{name} must be a flat list of finite numbers; got {values!r}.")
    return vector


def as_length(value: object, name: str, minimum: int = 1) -> int:
    """Return a number of rows or lags that is within the limit."""
    length = as_int(value, name, minimum)
    check_limit("rows", length)
    return length
