"""The input, the bandwidth and the cautions that every diagnostic shares."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._data.alerts import Note
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_int
from sm_longmemory._data.reader import read_values
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.periodogram import standardize

__all__ = [
    "FEWEST",
    "BandwidthError",
    "as_bandwidth",
    "as_period",
    "boundary_notes",
    "caution",
    "check_ordinates",
    "log_ordinates",
    "range_notes",
    "read_standardized",
]

# The fewest frequencies that any estimate rests on.
FEWEST = 4
# An ordinate of a series with unit variance that is below this is rounding error.
_ZERO = 1e-25


class BandwidthError(ValueError):
    """A bandwidth that this series or these options do not allow."""


def read_standardized(x: Any, period: int | None = None) -> tuple[Array, str]:
    """Return the series with mean 0 and variance 1, and its name."""
    z = standardize(read_values(x, seasonal=period is not None))
    name = x.columns[0] if isinstance(x, pd.DataFrame) else getattr(x, "name", None)
    return z, "x" if name is None else str(name)


def as_period(period: Any) -> int:
    """Return a seasonal period."""
    period = as_int(period, "period", 2)
    check_limit("period", period)
    return period


def as_bandwidth(bandwidth: Any, n: int, fewest: int, most: int, barrier: str = "π") -> int:
    """Return a number of frequencies, given as such or as a power of n."""
    if isinstance(bandwidth, bool) or not isinstance(bandwidth, Real):
        raise TypeError(f"bandwidth must be an integer or a fraction; got {bandwidth!r}.")
    if isinstance(bandwidth, Integral):
        m = int(bandwidth)
    elif 0 < float(bandwidth) < 1:
        m = int(n ** float(bandwidth))
    else:
        raise ValueError(
            "bandwidth must be an integer, which counts frequencies, or a fraction α between 0 "
            f"and 1, which means floor(n**α) of them; got {bandwidth!r}."
        )
    if most < fewest:
        raise BandwidthError(
            f"x is too short: this estimate needs a bandwidth of at least {fewest}, and {n} "
            f"observations give {max(most, 0)} frequencies before {barrier}."
        )
    if not fewest <= m <= most:
        problem = "too small" if m < fewest else f"too large, as they must stop before {barrier}"
        raise BandwidthError(
            f"A bandwidth of {m} frequencies is {problem}. With {n} observations, set bandwidth "
            f"to an integer from {fewest} to {most}."
        )
    return m


def caution(text: str) -> list[Note]:
    """Return a note that deserves a warning."""
    return [Note(text, EstimationWarning)]


def _describe_zeros(zeros: Array, frequencies: Array) -> str:
    return (
        f"The periodogram is zero at {zeros.sum()} of the {zeros.size} frequencies, first at "
        f"{frequencies[zeros].min():.4g} radians. That happens when a series repeats exactly, has "
        "no noise, or has had a cycle removed."
    )


def log_ordinates(ordinates: Array, frequencies: Array) -> Array:
    """Return the logarithm of a periodogram that has no zero."""
    zeros = ordinates < _ZERO
    if zeros.any():
        raise ValueError(
            f"{_describe_zeros(zeros, frequencies)} Zero has no logarithm: pass the series as it "
            "was observed, choose a bandwidth that stops earlier, or use a Whittle estimator."
        )
    return np.log(ordinates)


def check_ordinates(ordinates: Array, frequencies: Array) -> list[Note]:
    """Return a note on zeros in a periodogram, of which a Whittle estimate can bear a few."""
    zeros = ordinates < _ZERO
    if not zeros.any():
        return []
    message = f"{_describe_zeros(zeros, frequencies)} Pass the series as it was observed."
    if zeros.mean() > 0.25:
        raise ValueError(message)
    return caution(message)


def boundary_notes(params: dict[str, float], bounds: tuple[float, float]) -> list[Note]:
    """Warn of each estimate that stopped at an end of its search range."""
    notes: list[Note] = []
    for name, value in params.items():
        if min(value - bounds[0], bounds[1] - value) < 1e-5:
            remedy = (
                "Difference the series, or remove its trend or cycle"
                if value > sum(bounds) / 2
                else "The series may be over-differenced, or hold a strong cycle"
            )
            notes += caution(
                f"The estimate of {name} is at the end of its search range, {bounds[0]:g} to "
                f"{bounds[1]:g}, so neither it nor its standard error can be trusted. {remedy}."
            )
    return notes


def range_notes(params: dict[str, float], highest: float) -> list[Note]:
    """Return a note if the memory lies where the estimator's theory does not hold."""
    orders = {" + ".join(params): sum(params.values())}
    if "D" in params:
        orders["D"] = params["D"]
    for name, value in orders.items():
        if not -0.5 < value < highest:
            remedy = "differences" if value > 0 else "cumulative sums"
            text = (
                f"This estimator and its standard error hold for {name} between -0.5 and "
                f"{highest:g}. Confirm the estimate on the {remedy} of the series."
            )
            return [Note(text)]
    return []
