"""The bandwidth and the cautions that every diagnostic shares."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note

__all__ = [
    "FEWEST",
    "PLAIN",
    "BandwidthError",
    "as_bandwidth",
    "as_period",
    "boundary_notes",
    "caution",
    "check_ordinates",
    "log_ordinates",
    "range_notes",
]

# The fewest frequencies that any estimate rests on.
FEWEST = 4
# The range of d in which the plain periodogram gives normal estimates (Velasco 1999).
PLAIN = (-0.5, 0.75)
# An ordinate of a series with unit variance that is below this is rounding error.
_ZERO = 1e-25


class BandwidthError(ValueError):
    """A bandwidth, or a number of blocks, that this series or these options do not allow."""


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


def caution(code: str, text: str, remedy: str = "") -> list[Note]:
    """Return a note that deserves a warning."""
    return [Note(code, text, remedy, EstimationWarning)]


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
    return caution("bandwidth", message)


def boundary_notes(params: dict[str, float], bounds: tuple[float, float]) -> list[Note]:
    """Warn of each estimate that stopped at an end of its search range."""
    notes: list[Note] = []
    for name, value in params.items():
        if min(value - bounds[0], bounds[1] - value) < 1e-5:
            remedy = (
                "For prices, take returns; otherwise difference the series, or remove its trend"
                if value > sum(bounds) / 2
                else "The series may be over-differenced, or hold a strong cycle"
            )
            notes += caution(
                "boundary",
                f"The estimate of {name} is at the end of its search range, {bounds[0]:g} to "
                f"{bounds[1]:g}, so neither it nor its standard error can be trusted.",
                f"{remedy}.",
            )
    return notes


def range_notes(params: dict[str, float], highest: float) -> list[Note]:
    """Warn if the memory lies where the estimator's theory does not hold."""
    orders = {" + ".join(params): sum(params.values())}
    if "D" in params:
        orders["D"] = params["D"]
    for name, value in orders.items():
        if -0.5 < value < highest:
            continue
        hurst = (
            f", a Hurst exponent of {value + 0.5:.2f}," if highest == 0.5 and name == "d" else ""
        )
        if value < 0:
            remedy = (
                "The series may be over-differenced: confirm the estimate on its cumulative sums."
            )
        elif name == "D":
            remedy = "Confirm the estimate on the seasonal differences of the series."
        else:
            remedy = (
                "The series may not be stationary: for prices take returns, and else differences."
                + " exact_local_whittle holds up to 1.75." * (name == "d" and highest < 1.75)
            )
        return caution(
            "out_of_range",
            f"{name} = {value:.2f}{hurst} is beyond the range in which this estimator and its "
            f"standard error hold, {name} between -0.5 and {highest:g}.",
            remedy,
        )
    return []
