"""The choice of a model's order by an information criterion."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Table
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_int
from sm_longmemory._parallel import Runner
from sm_longmemory._report.notes import Note, counted
from sm_longmemory._report.tables import build_summary, format_column, text_table
from sm_longmemory._report.warning import warn
from sm_longmemory.evaluation._problems import FAILED, NOT_CONVERGED, WARNED, kind_of
from sm_longmemory.evaluation._selection.candidates import Fit, Fitter, Grid, affordable_terms
from sm_longmemory.evaluation._selection.lags import LagSelection, select_lags
from sm_longmemory.evaluation._selection.structure import choose_structure
from sm_longmemory.models.base.univariate.dated import labelled_season
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.base.univariate.results import LongMemoryResults
from sm_longmemory.models.fcvar import FCVAR
from sm_longmemory.models.sarfima.model import SARFIMA

__all__ = ["OrderSelection", "select_order"]

_CRITERIA = ("aic", "aicc", "bic", "hqic")
_FIT_OPTIONS = ("method", "cov_type", "maxiter")
_ESTIMATED = "estimated"
# The highest orders that are tried unless the caller says otherwise.
_HIGHEST = {"max_p": 2, "max_q": 2, "max_P": 1, "max_Q": 1}


def _title(order: tuple[int, ...], seasonal: tuple[int, ...] | None) -> str:
    return f"{order}x{seasonal}" if seasonal and seasonal[3] > 1 else str(order)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OrderSelection:
    """The results of `select_order`.

    Attributes
    ----------
    order, seasonal_order : tuple
        The chosen orders, as the model's constructor takes them. ``seasonal_order`` is None for
        all models but SARFIMA.
    trend : str, list or None
        The trend of every fit: the caller's, or for SARFIMA the chosen one of ``"n"``, ``"c"``,
        ``"t"`` and ``"ct"``. None for a model without that option.
    fourier : dict or None
        The fixed seasons of every fit: the caller's, or those found in place of a seasonal
        difference.
    results : results
        The default fit of those orders, or that by ``fit_options``, with the memory estimated.
    rival : results or None
        The best fit with short memory; None if all of those failed.
    table : DataFrame
        A row for each candidate, best first: ``order``, ``seasonal_order`` if there is a period,
        ``memory`` (``"estimated"``, or the value held), ``d`` and ``D``, ``llf``, the four
        criteria, ``chosen``, ``status`` (``"ok"``, ``"warned"``, ``"not converged"`` or
        ``"failed"``) and the ``message`` of any warning or failure. The chosen row describes
        ``results``, so its ``d`` may be a posterior's.
    ic : str
        The criterion.
    notes : tuple of Note
        How the rival fares, and the reason for each choice. `summary` prints them.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> from sm_longmemory.evaluation import select_order
    >>> y = SARFIMAProcess(0.3).generate_sample(1000, rng=0)
    >>> select_order(SARFIMA, y, 1, 0).table[["order", "memory", "chosen"]].head(1)
           order     memory  chosen
    0  (0, 0, 0)  estimated    True
    """

    order: tuple[int, ...]
    seasonal_order: tuple[int, ...] | None
    trend: str | list[int] | None
    fourier: dict[float, int] | None
    results: LongMemoryResults
    rival: LongMemoryResults | None
    table: pd.DataFrame
    ic: str
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return f"<OrderSelection: {self.results.model.title} by {self.ic.upper()}>"

    def summary(self, rows: int | None = 10) -> Summary:
        """Summarize the choice.

        Parameters
        ----------
        rows : int or None
            How many of the best candidates to show, or None for all. The chosen one, the best
            rival and those that failed are always shown.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        table, criterion = self.table, self.ic.upper()
        leading = len(table) if rows is None else as_int(rows, "rows")
        shown = table[
            (table.index < leading) | ~table["memory"].duplicated() | (table["status"] == FAILED)
        ]
        seasons = shown.get("seasonal_order", [None] * len(shown))
        titles = list(map(_title, shown["order"], seasons))
        held = (shown["memory"] != _ESTIMATED).to_numpy()
        columns = {"memory": ["short" if short else "long" for short in held]}
        columns |= {
            name: format_column(shown[name], 3, fixed=True) for name in "dD" if name in shown
        }
        columns[criterion] = format_column(shown[self.ic], 2, fixed=True)
        excess = shown[self.ic] - getattr(self.results, self.ic)
        columns["vs chosen"] = format_column(excess, 2, fixed=True)
        columns["status"] = list(shown["status"])
        notes: list[str] = list(self.notes)
        failures = shown.assign(title=titles)[shown["status"] == FAILED]
        for message, group in failures.groupby("message", sort=False):
            notes.append(f"{', '.join(group['title'].unique())} failed. {message}")
        if len(shown) < len(table) or (shown["status"] != "ok").any():
            notes.append(f"The table attribute has all {len(table)} fits, with their warnings.")
        stubs = [title + " *" * mark for title, mark in zip(titles, shown["chosen"], strict=True)]
        return build_summary(
            "Order Selection",
            [("Dep. Variable:", self.results.model.endog_names), ("Criterion:", criterion)],
            [("Chosen:", self.results.model.title), ("No. Observations:", str(self.results.nobs))],
            coefficients=text_table(stubs, columns),
            notes=notes,
        )


def _pairs(highest: Mapping[str, int], *names: str) -> list[tuple[int, int]]:
    first, second = (highest[name] for name in names)
    check_limit("ARMA coefficients", first + second, f"Lower {' or '.join(names)}.")
    return list(product(range(first + 1), range(second + 1)))


def _read_grid(
    asked: Mapping[str, int | None], model: LongMemoryModel, seasonal: bool
) -> tuple[Grid, list[Note]]:
    """Return the orders to try, and a note if the series is too short for some."""
    given = {name: as_int(value, name) for name, value in asked.items() if value is not None}
    highest, terms = _HIGHEST | given, max(affordable_terms(model), sum(given.values()))
    plain = _pairs(highest, "max_p", "max_q")
    grid = Grid(plain, _pairs(highest, "max_P", "max_Q") if seasonal else None, terms)
    if sum(plain[-1]) + sum(grid.seasonal[-1] if grid.seasonal else ()) <= terms:
        return grid, []
    tried = f"orders with more than {counted(terms, 'ARMA term')}" if terms else "ARMA terms"
    text = f"With {counted(int(model.nobs), 'observation')}, {tried} were not tried."
    return grid, [Note("small_orders", text, "To try them, pass max_p and the other limits.")]


def _with_season(model: SARFIMA, period: int | None, K: int | None) -> SARFIMA:
    """Return the model with the period that is given, or else with that of its labels."""
    if period is None:
        # A season shows only once it has repeated.
        period = season if model.nobs > 2 * (season := labelled_season(model)) else 1
    if (period := as_int(period, "period", 1)) == 1:
        return model
    return model.clone(seasonal_order=(0, 0 if K is None else as_int(K, "K"), 0, period))


def _read_fit_options(options: object) -> dict[str, Any]:
    options = {} if options is None else options
    if not isinstance(options, Mapping) or not set(options) <= set(_FIT_OPTIONS):
        raise TypeError(f"fit_options must be a dict with keys in {_FIT_OPTIONS}; got {options!r}.")
    return dict(options)


def _describe(fixed: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in fixed.items())


def _row(fit: Fit, chosen: Fit) -> dict[str, object]:
    (order, seasonal, fixed, _), results, problems = fit
    has_period = seasonal is not None and seasonal[3] > 1
    row: dict[str, object] = {"order": order} | ({"seasonal_order": seasonal} if has_period else {})
    row["memory"] = _describe(fixed) or _ESTIMATED
    params = {} if results is None else dict(zip(results.param_names, results.params, strict=True))
    row |= {name: params.get(name, np.nan) for name in "dD"[: 1 + has_period]}
    row |= {name: getattr(results, name, np.nan) for name in ("llf", *_CRITERIA)}
    kinds = {kind_of(problem) for problem in problems}
    row["chosen"] = fit is chosen
    row["status"] = next((k for k in (FAILED, NOT_CONVERGED, WARNED) if k in kinds), "ok")
    told = FAILED if results is None else WARNED
    return row | {"message": " ".join(p.text for p in problems if kind_of(p) == told)}


def _rival_note(chosen: Fit, rival: Fit | None, ic: str) -> Note:
    if rival is None:
        return Note("no_rival", "Every fit with short memory failed.")
    excess = getattr(rival.results, ic) - getattr(chosen.results, ic)
    text = (
        f"The best fit with short memory, {_title(*rival.candidate[:2])} with "
        f"{_describe(rival.candidate.fixed)}, is {'worse' if excess > 0 else 'better'} by "
        f"{abs(excess):.2f}"
    )
    if excess > 0:
        return Note("rival_worse", f"{text}.")
    text = f"{text}: {ic.upper()} finds no need of long memory."
    return Note("rival_better", text, "The rival attribute holds that fit.")


def select_order(
    model_class: type[LongMemoryModel] | type[FCVAR],
    endog: Table,
    max_p: int | None = None,
    max_q: int | None = None,
    ic: str = "bic",
    *,
    period: int | None = None,
    max_P: int | None = None,
    max_Q: int | None = None,
    k: int | None = None,
    K: int | None = None,
    fit_options: Mapping[str, Any] | None = None,
    n_jobs: int = 1,
    progress: bool = False,
    **model_options: Any,
) -> OrderSelection | LagSelection:
    """Choose a model's order by an information criterion.

    Every order is fitted twice: with the memory estimated, and as a short-memory rival, with d and
    D held at the numbers of integer differences. That rival is ARIMA for SARFIMA, GARCH for
    FIGARCH, and so on. The order is chosen among the former; the summary says if a rival does
    better.

    Parameters
    ----------
    model_class : type
        `SARFIMA`, `CLMARFIMA`, `FIGARCH`, `FIAPARCH`, `FIEGARCH` or `FISV`. For `FCVAR` it
        chooses up to ``max_p`` lags, at full rank unless ``coint_rank`` is given, with no rival.
    endog : array_like
        The series.
    max_p, max_q : int, optional
        The highest orders: AR and MA, or in a GARCH model the lags in φ and in β or ψ. The
        default is 2, with fewer terms in all in a short series. Limits that are given are
        searched in full.
    ic : {"bic", "aic", "aicc", "hqic"}
        The criterion.
    period : int, optional
        For SARFIMA, search the seasonal orders of this period too. The default is 12 for a monthly
        index and 4 for a quarterly one; 1 says that there is no season. To hold the seasonal
        orders instead, pass ``seasonal_order``.
    max_P, max_Q : int, optional
        The highest seasonal orders, 1 by default.
    k, K : int, optional
        For SARFIMA, the numbers of differences and of seasonal ones. By default they are chosen.
    fit_options : dict, optional
        ``method``, ``cov_type`` or ``maxiter``, as in ``fit``. Under ``"auto"`` and ``"bayes"``
        the candidates are compared by their maxima, and only the best gets that method.
    n_jobs : int
        The number of joblib workers, or -1 for all. It does not change the results.
    progress : bool
        Show a progress bar for each round of fits.
    **model_options
        The constructor's other arguments, such as ``exog``, ``fourier``, ``trend`` or ``dist``.
        For SARFIMA, ``trend`` and ``fourier`` are chosen unless they are given.

    Returns
    -------
    OrderSelection or LagSelection

    Notes
    -----
    For SARFIMA the differences, the drift and any fixed season are decided first, from the
    posteriors of small models, and all rows of the table share them. A difference is taken if the
    memory more likely than not lies beyond the bound without it. A second plain one needs a
    probability of 0.9, and there are never more than two in all. The notes give the evidence.

    The candidates' warnings go to the table. Only those of the chosen fit are issued.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> from sm_longmemory.evaluation import select_order
    >>> y = SARFIMAProcess(-0.2, maparams=[0.6]).generate_sample(1000, rng=0).cumsum()
    >>> selection = select_order(SARFIMA, y, max_p=1, max_q=1)
    >>> selection.order
    (0, 1, 1)
    >>> print(f"{selection.table.query('chosen')['d'].item():.1f}")
    0.8
    """
    if isinstance(model_class, type) and issubclass(model_class, FCVAR):
        unused = {"max_q": max_q or None, "period": period, "k": k, "K": K}
        _refuse(unused | {"max_P": max_P, "max_Q": max_Q}, "is not for FCVAR.")
        ic, runner = as_choice(ic, "ic", _CRITERIA), Runner(n_jobs, progress)
        most = _HIGHEST["max_p"] if max_p is None else as_int(max_p, "max_p")
        fitting = _read_fit_options(fit_options)
        return select_lags(model_class, endog, most, ic, fitting, runner, model_options)
    if not (isinstance(model_class, type) and issubclass(model_class, LongMemoryModel)):
        raise TypeError(
            "model_class must be the class of one of this package's models itself, as in "
            f"select_order(SARFIMA, y); got a {type(model_class).__name__}."
        )
    if "order" in model_options:
        raise TypeError("order is what select_order chooses. Bound it with max_p, max_q and k.")
    ic, runner = as_choice(ic, "ic", _CRITERIA), Runner(n_jobs, progress)
    is_sarfima = issubclass(model_class, SARFIMA)
    seasonal = {"max_P": max_P, "max_Q": max_Q, "K": K}
    if not is_sarfima:
        _refuse({"period": period, "k": k, **seasonal}, "is only for SARFIMA.")
    elif "seasonal_order" in model_options:
        _refuse({"period": period, **seasonal}, "cannot go with seasonal_order, which is held.")

    # The smallest model reads the data once, and raises at once if they or the options are bad.
    constructor: Any = model_class
    order = (0, 0 if k is None else as_int(k, "k"), 0) if is_sarfima else (0, 0)
    model = constructor(endog, order=order, **model_options)
    searched = False
    if is_sarfima and "seasonal_order" not in model_options:
        model = _with_season(model, period, K)
        if not (searched := model.seasonal_order[3] > 1):
            _refuse(seasonal, "needs a period, such as period=12.")
    elif is_sarfima and model.seasonal_order[1] is None:
        raise ValueError("To have K chosen, pass period= in place of a seasonal_order with None.")
    _, options = model.start_params, _read_fit_options(fit_options)
    highest = {"max_p": max_p, "max_q": max_q, "max_P": max_P, "max_Q": max_Q}
    grid, notes = _read_grid(highest, model, searched)
    if is_sarfima:
        given = {"k": k, "K": K if searched else 0, "trend": model.trend, "fourier": model.fourier}
        free = [name for name, value in given.items() if value is None]
        model, reasons = choose_structure(model, grid, free, ic)
        notes = reasons + notes

    fitter = Fitter(model, options)
    long, short = fitter.candidates(grid)
    chosen, fits = fitter.choose(runner.map(fitter, long, "fit"), ic)
    if chosen is None:
        raise ValueError(f"Every candidate failed. The smallest: {fits[0].problems[-1].text}")
    rival, rivals = fitter.choose(runner.map(fitter, short, "fit"), ic)
    return _conclude(chosen, rival, fits + rivals, ic, notes)


def _refuse(options: Mapping[str, object], reason: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise TypeError(f"{name} {reason}")


def _conclude(
    chosen: Fit, rival: Fit | None, fits: list[Fit], ic: str, notes: list[Note]
) -> OrderSelection:
    results = chosen.results
    assert results is not None
    notes = [_rival_note(chosen, rival, ic), *notes]
    if results.method == "bayes":
        text = "The chosen fit is a posterior. Its row has that d, and the maximum's criteria."
        notes.append(Note("posterior", text))
    elif results.method not in ("mle", "qmle"):
        text = (
            f"The criteria use the exact likelihood, which method={results.method!r} does not "
            "maximize, so a larger model can have a lower one."
        )
        notes.append(Note("not_maximized", text))
    for problem in chosen.problems:
        if kind_of(problem) == WARNED:
            warn(*problem)
            notes.append(Note("chosen_warns", f"The chosen fit: {problem.text}"))
    table = pd.DataFrame([_row(fit, chosen) for fit in fits])
    return OrderSelection(
        order=chosen.candidate.order,
        seasonal_order=chosen.candidate.seasonal_order,
        trend=getattr(results.model, "trend", None),
        fourier=getattr(results.model, "fourier", None),
        results=results,
        rival=None if rival is None else rival.results,
        table=table.sort_values(ic, kind="stable", ignore_index=True),
        ic=ic,
        notes=tuple(notes),
    )
