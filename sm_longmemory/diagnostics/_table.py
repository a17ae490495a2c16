"""Every estimator at once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_flag
from sm_longmemory._report.notes import Note, announce
from sm_longmemory.diagnostics._checks import BandwidthError, as_period, caution
from sm_longmemory.diagnostics._cycles import seek_cycles, unchecked
from sm_longmemory.diagnostics._estimators.averaged import estimate_memory
from sm_longmemory.diagnostics._estimators.dfa import dfa
from sm_longmemory.diagnostics._estimators.exact_local_whittle import exact_local_whittle
from sm_longmemory.diagnostics._estimators.gph import gph
from sm_longmemory.diagnostics._estimators.local_whittle import local_whittle
from sm_longmemory.diagnostics._estimators.regression import REGRESSIONS
from sm_longmemory.diagnostics._estimators.rescaled_range import SHORTEST, rescaled_range
from sm_longmemory.diagnostics._estimators.seasonal import FEWEST_CYCLES, seasonal_gph
from sm_longmemory.diagnostics._estimators.whittle import whittle
from sm_longmemory.diagnostics._results import MemoryEstimate
from sm_longmemory.diagnostics._series import Series

__all__ = ["Estimator", "differenced_notes", "memory_table", "row_of"]

Estimator = Callable[..., MemoryEstimate]

_GPH_FORMS: dict[str, dict[str, Any]] = {
    "GPH": {},
    "GPH trimmed": {"trim": 1},
    "GPH cosine": {"taper": "cosine"},
    "GPH Bartlett": {"window": "bartlett"},
    "GPH Parzen": {"window": "parzen"},
}
# From this many periods on, every estimator but R/S has enough frequencies.
_ENOUGH_PERIODS = 16
_LOCAL_FORMS: dict[str, dict[str, Any]] = {
    "Local Whittle, noise": {"noise": True},
    "Local Whittle, shifts": {"shifts": True},
    "Local Whittle, noise and shifts": {"noise": True, "shifts": True},
    "Local Whittle, polynomial": {"degree": 1},
}
_EXTENDED = {"Averaged", *_LOCAL_FORMS}


def memory_table(
    x: Table,
    *,
    bandwidth: float | None = None,
    period: int | None = None,
    robust: bool = True,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> pd.DataFrame:
    """Estimate the memory of a series in every way, side by side.

    The first row, "Averaged", is `estimate_memory`. The others assume more, and their intervals
    hold only if that is true.

    Parameters
    ----------
    x : array_like
        The series, of at least 64 observations or with ``period``, 6 periods.
    bandwidth : int or float, optional
        The number of frequencies for every estimator that takes one, or a fraction α for
        floor(n**α) of them. By default each has its own.
    period : int, optional
        List the estimators of the seasonal D. Default bandwidths then stop halfway to the first
        seasonal frequency, and R/S appears from 64 periods on. With under 16 periods other rows
        may be left out too, and a warning lists them.
    robust : bool, default True
        Add, at the end, local Whittle with noise, level shifts, both and a polynomial, the
        detrended exact local Whittle, and `dfa`. They have no seasonal form, so with ``period``
        there are none.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is beyond
        the method's range. False gives the textbook's number, with a warning in those cases.

    Returns
    -------
    DataFrame
        A row for each estimator, with the columns ``d``, ``bse``, ``lower`` and ``upper`` (the 95%
        interval), ``pvalue`` (for d = 0) and ``bandwidth``. With ``period`` they describe ``D``,
        and a last column holds ``d``: estimated in the rows marked "with d", elsewhere held at 0.
        ``attrs["notes"]`` holds the notes on the whole table.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import memory_table
    >>> table = memory_table(sm.datasets.nile.load().data["volume"])
    >>> table.loc[["Local Whittle", "GPH"], ["d", "bse", "bandwidth"]].round(2)
                      d   bse  bandwidth
    estimator
    Local Whittle  0.40  0.15         19
    GPH            0.39  0.29         10
    """
    period = None if period is None else as_period(period)
    robust = as_flag(robust, "robust")
    series = Series(x, fourier, period, adapt=adapt)
    if period is None and series.n < SHORTEST:
        raise ValueError(
            f"x is too short: memory_table needs {SHORTEST} observations; got {series.n}. "
            "Call the estimators one by one."
        )
    if period is None:
        estimators, parameter = _estimators(bandwidth) | _robust(bandwidth, robust), "d"
    else:
        estimators, parameter = _seasonal_estimators(bandwidth, period, series.n), "D"
    estimators = {label: partial(call, adapt=adapt) for label, call in estimators.items()}
    estimates, notes = _estimates(estimators, series, series.terms.option)

    # The robust regressions are slow, and the least moved by a cycle.
    plain = [label for label in estimates if not label.endswith(("LTS", "MM"))]
    terms, cycle = seek_cycles(
        series,
        None,
        [estimates[label] for label in plain],
        lambda values, **options: [estimators[label](values, **options) for label in plain],
    )
    if terms:
        estimates, notes = _estimates(estimators, series, terms)
    found = (n for e in estimates.values() for n in e.notes if n.category and n not in e._symptoms)
    notes += [*dict.fromkeys(found), *cycle, *differenced_notes(list(estimates.values()), "rows")]
    if terms or not cycle:
        notes += _range_notes(estimates, adapt)
    rows = {
        label: {
            **row_of(estimate, parameter, 0.05),
            "pvalue": estimate.pvalues[parameter],
            "bandwidth": estimate.bandwidth,
            "d": estimate.d or 0.0,
        }
        for label, estimate in estimates.items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("estimator")
    table.attrs["notes"] = announce(notes)
    return table


def _estimates(
    estimators: dict[str, Estimator], series: Series, fourier: Fourier | None
) -> tuple[dict[str, MemoryEstimate], list[Note]]:
    """Return the estimates that the series is long enough for, and a note on the others."""
    periods = series.n // series.period if series.period else np.inf
    estimates, refusals, short = {}, {}, periods < _ENOUGH_PERIODS
    for label, estimator in estimators.items():
        try:
            with unchecked():
                estimates[label] = estimator(series.source, fourier=fourier)
        except BandwidthError as error:
            # A narrow band that suits the plain estimators may be too narrow for further terms.
            if not (
                short or label in _EXTENDED or (label.startswith("R/S") and periods < SHORTEST)
            ):
                raise
            refusals[label] = error
    if not estimates or periods < FEWEST_CYCLES:
        raise next(iter(refusals.values()))
    if not refusals:
        return estimates, []
    reason = f"With only {periods} periods" if series.period else "At this bandwidth"
    text = f"{reason}, these rows were left out: {'; '.join(refusals)}."
    return estimates, caution("left_out", text) if short else [Note("left_out", text)]


def differenced_notes(estimates: list[MemoryEstimate], noun: str) -> list[Note]:
    """Return one note for all the estimates that were taken from differences or sums."""
    if not (count := sum(estimate.differences != 0 for estimate in estimates)):
        return []
    text = (
        f"In {count} of the {len(estimates)} {noun} d is beyond the estimator's range, so it was "
        "estimated from the differences or the sums. Each d is that of the series itself."
    )
    return [Note("differenced", text, "adapt=False keeps the series as it is.")]


def _range_notes(estimates: dict[str, MemoryEstimate], adapt: bool) -> list[Note]:
    """Return one warning for all the estimates that lie beyond their estimators' ranges."""
    exact = estimates.get("Exact local Whittle")
    if not adapt and exact is not None and exact.conf_int().loc["d", 0] > 0.75:
        return caution(
            "out_of_range",
            f"x is far from stationary (d = {exact.d:.2f}). Only exact local Whittle and the "
            "tapered estimators hold there. For the others take returns of prices, or difference "
            "x.",
        )
    beyond = [label for label, estimate in estimates.items() if estimate._symptoms]
    if not beyond:
        return []
    text = (
        f"These rows lie beyond the ranges in which their estimators hold: {'; '.join(beyond)}. "
        "Rely on the others, or call one of these for its remedy."
    )
    # Among so many rows a few stray by chance, so the most dependable one decides on a warning.
    leading = exact or estimates["Whittle, with d"]
    outside = abs(leading.params.sum()) - np.sqrt(leading.cov_params().to_numpy().sum()) > 0.5
    return (
        caution("out_of_range", text)
        if (outside and not adapt) or 2 * len(beyond) > len(estimates)
        else [Note("out_of_range", text)]
    )


def row_of(estimate: MemoryEstimate, parameter: str, alpha: float) -> dict[str, float]:
    """Return one parameter's estimate, standard error and interval."""
    row = estimate._rows(alpha)[list(estimate._params).index(parameter)]
    return dict(zip((parameter, "bse", "lower", "upper"), row, strict=True))


def _each_regression(label: str, estimator: Estimator, **options: Any) -> dict[str, Estimator]:
    return {
        label if name == "ols" else f"{label}, {name.upper()}": partial(
            estimator, regression=name, **options
        )
        for name in REGRESSIONS
    }


def _gph_forms(**options: Any) -> dict[str, Estimator]:
    estimators: dict[str, Estimator] = {}
    for label, form in _GPH_FORMS.items():
        estimators |= _each_regression(label, gph, **form, **options)
    return estimators


def _estimators(bandwidth: float | None) -> dict[str, Estimator]:
    band: dict[str, Any] = {} if bandwidth is None else {"bandwidth": bandwidth}
    return {
        "Averaged": partial(estimate_memory, **band),
        "Local Whittle": partial(local_whittle, **band),
        "Local Whittle, tapered": partial(local_whittle, taper="hurvich-chen", **band),
        "Exact local Whittle": partial(exact_local_whittle, **band),
        "Exact local Whittle, demeaned": partial(exact_local_whittle, method="demean", **band),
        **_gph_forms(**band),
        **_each_regression("R/S", rescaled_range),
        "Whittle": whittle,
        "Whittle, fGn": partial(whittle, model="fgn"),
    }


def _robust(bandwidth: float | None, wanted: bool) -> dict[str, Estimator]:
    local, band = partial(local_whittle, bandwidth=bandwidth), bandwidth or 0.65
    estimators: dict[str, Estimator] = {
        **{label: partial(local, **form) for label, form in _LOCAL_FORMS.items()},
        "Exact local Whittle, detrended": partial(exact_local_whittle, bandwidth=band, trend="ct"),
        "DFA": dfa,
    }
    return estimators if wanted else {}


def _seasonal_estimators(bandwidth: float | None, period: int, n: int) -> dict[str, Estimator]:
    def band(exponent: float) -> float:
        return min(int(n**exponent), n // (2 * period) - 1) if bandwidth is None else bandwidth

    def reisen(frequencies: str | int, estimate_d: bool = False) -> Estimator:
        m = None if frequencies == "total" else bandwidth
        return partial(
            seasonal_gph, period=period, frequencies=frequencies, estimate_d=estimate_d, bandwidth=m
        )

    estimators: dict[str, Estimator] = {
        "Seasonal GPH total, with d": reisen("total", True),
        "Seasonal GPH partial, with d": reisen("partial", True),
        "Whittle, with d": partial(whittle, period=period),
        "Seasonal GPH total": reisen("total"),
        "Seasonal GPH partial": reisen("partial"),
        "Whittle": partial(whittle, period=period, estimate_d=False),
        "Seasonal GPH at 2π/s": reisen(1),
        "Local Whittle at 2π/s": partial(
            local_whittle, bandwidth=band(0.65), frequency=2 * np.pi / period, period=period
        ),
        "Local Whittle": partial(local_whittle, bandwidth=band(0.65), period=period),
        **_gph_forms(bandwidth=band(0.5), period=period),
    }
    return estimators | _each_regression("R/S", rescaled_range, period=period)
