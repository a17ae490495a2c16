"""The choice of a model's order by an information criterion."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, cast

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Table
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_int
from sm_longmemory._parallel import Runner
from sm_longmemory._report.tables import build_summary, format_column, text_table
from sm_longmemory._report.warning import warn
from sm_longmemory.evaluation._problems import FAILED, NOT_CONVERGED, WARNED, kind_of
from sm_longmemory.evaluation._selection.candidates import Candidate, Fit, Fitter, best
from sm_longmemory.evaluation._selection.differences import (
    Choice,
    Differences,
    choose_harmonics,
    objections,
)
from sm_longmemory.evaluation._selection.lags import LagSelection, select_lags
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.base.univariate.results import LongMemoryResults
from sm_longmemory.models.fcvar import FCVAR
from sm_longmemory.models.sarfima import SARFIMA

__all__ = ["OrderSelection", "select_order"]

_CRITERIA = ("aic", "aicc", "bic", "hqic")
_FIT_OPTIONS = ("method", "cov_type", "maxiter")
_ESTIMATED = "estimated"
# The best fit's own call for a difference is followed unless the posterior gives it less than this.
_POSSIBLE = 0.02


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
    fourier : dict or None
        The fixed seasons of every fit: the caller's, or those found in place of a seasonal
        difference.
    results : results
        The fit of those orders, with the memory estimated.
    rival : results or None
        The best fit with short memory; None if all of those failed.
    table : DataFrame
        A row for each candidate, best first: ``order``, ``seasonal_order`` if there is a period,
        ``memory`` (``"estimated"``, or the value held), ``d`` and ``D``, ``llf``, the four
        criteria, ``chosen``, ``status`` (``"ok"``, ``"warned"``, ``"not converged"`` or
        ``"failed"``) and the ``message`` of any warning or failure.
    ic : str
        The criterion.
    notes : tuple of str
        Why the integer differences were chosen, and how the rival fares. `summary` prints them.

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
    fourier: dict[float, int] | None
    results: LongMemoryResults
    rival: LongMemoryResults | None
    table: pd.DataFrame
    ic: str
    notes: tuple[str, ...]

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
        notes = list(self.notes)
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


@dataclass(frozen=True)
class _Grid:
    """The orders to try. ``seasonal`` lists (P, Q), and is None for all models but SARFIMA."""

    plain: list[tuple[int, int]]
    seasonal: list[tuple[int, int]] | None = None
    period: int = 0

    def candidates(self, whole: tuple[int, int], *, short: bool = False) -> list[Candidate]:
        """Return the candidates with these differences, smallest first."""
        (k, K), s = whole, self.period
        fixed = {"d": float(k), **({"D": float(K)} if s > 1 else {})} if short else {}
        if self.seasonal is None:
            return [Candidate(order, None, fixed) for order in self.plain]
        pairs = product(self.seasonal, self.plain)
        return [Candidate((p, k, q), (P, K, Q, s), fixed) for (P, Q), (p, q) in pairs]


def _pairs(**highest: object) -> list[tuple[int, int]]:
    first, second = (as_int(value, name) for name, value in highest.items())
    check_limit("ARMA coefficients", first + second, f"Lower {' or '.join(highest)}.")
    return list(product(range(first + 1), range(second + 1)))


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


def _rival_note(chosen: Fit, rival: Fit | None, ic: str) -> str:
    if rival is None:
        return "Every fit with short memory failed."
    excess = getattr(rival.results, ic) - getattr(chosen.results, ic)
    text = (
        f"The best fit with short memory, {_title(*rival.candidate[:2])} with "
        f"{_describe(rival.candidate.fixed)}, is {'worse' if excess > 0 else 'better'} by "
        f"{abs(excess):.2f}"
    )
    if excess > 0:
        return f"{text}."
    return f"{text}: {ic.upper()} finds no need of long memory. The rival attribute holds that fit."


def select_order(
    model_class: type[LongMemoryModel] | type[FCVAR],
    endog: Table,
    max_p: int = 2,
    max_q: int = 2,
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
    max_p, max_q : int
        The highest orders: AR and MA, or in a GARCH model the lags in φ and in β or ψ.
    ic : {"bic", "aic", "aicc", "hqic"}
        The criterion.
    period : int, optional
        For SARFIMA, search the seasonal orders of this period too. To hold them instead, pass
        ``seasonal_order``.
    max_P, max_Q : int, optional
        The highest seasonal orders, 1 by default.
    k, K : int, optional
        For SARFIMA, the numbers of whole and of seasonal differences. By default they are chosen.
    fit_options : dict, optional
        ``method``, ``cov_type`` or ``maxiter`` for every fit.
    n_jobs : int
        The number of joblib workers, or -1 for all. It does not change the results.
    progress : bool
        Show a progress bar for each round of fits.
    **model_options
        The constructor's other arguments, such as ``exog``, ``fourier``, ``trend`` or ``dist``.

    Returns
    -------
    OrderSelection or LagSelection

    Notes
    -----
    Likelihoods after different numbers of differences are of different data, so the differences
    are chosen first, and all rows of the table share them. One is taken if the memory more likely
    than not lies beyond the bound without it, by the posterior with None for k and K, averaged over
    small orders. The notes give that probability. With a period and no seasonal difference,
    ``fourier`` terms are added if the criterion prefers a fixed seasonal pattern.

    The chosen fit never warns that it needs other differences, if that can be helped. Either its
    advice is followed, or the best fit without that warning is chosen.

    The candidates' warnings go to the table. Only those of the chosen fit are issued.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> from sm_longmemory.evaluation import select_order
    >>> y = SARFIMAProcess(-0.2, maparams=[0.6]).generate_sample(1000, rng=0).cumsum()
    >>> selection = select_order(SARFIMA, y, max_p=1, max_q=1)
    >>> selection.order
    (0, 1, 1)
    >>> print(f"{selection.results.params[0]:.1f}")
    0.8
    """
    if isinstance(model_class, type) and issubclass(model_class, FCVAR):
        unused = {"max_q": None if max_q in (0, 2) else max_q, "period": period, "k": k, "K": K}
        _refuse(unused | {"max_P": max_P, "max_Q": max_Q}, "is not for FCVAR.")
        ic, runner = as_choice(ic, "ic", _CRITERIA), Runner(n_jobs, progress)
        most, fitting = as_int(max_p, "max_p"), _read_fit_options(fit_options)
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
    elif period is None:
        _refuse(seasonal, "needs a period, such as period=12.")
    whole = (0 if k is None else as_int(k, "k"), 0 if K is None else as_int(K, "K"))
    grid = _Grid(_pairs(max_p=max_p, max_q=max_q))
    if period is not None:
        model_options["seasonal_order"] = (0, whole[1], 0, as_int(period, "period", 2))

    # The smallest model reads the data once, and raises at once if they or the options are bad.
    constructor: Any = model_class
    smallest = constructor(endog, order=(0, whole[0], 0) if is_sarfima else (0, 0), **model_options)
    _ = smallest.start_params
    fitter = Fitter(smallest, _read_fit_options(fit_options))
    if is_sarfima:
        P, differences, Q, s = smallest.seasonal_order
        if differences is None:
            raise ValueError(
                "To have K chosen, pass period= in place of a seasonal_order with None."
            )
        orders = [(P, Q)]
        if period is not None:
            orders = _pairs(
                max_P=1 if max_P is None else max_P, max_Q=1 if max_Q is None else max_Q
            )
        grid, whole = _Grid(grid.plain, orders, s), (whole[0], differences)

    free = [0] * (is_sarfima and k is None) + [1] * (period is not None and K is None)
    differences = Differences(smallest, grid.plain, grid.seasonal or [], free) if free else None
    choice, tried = differences.choose(whole) if differences else Choice(whole, {}, {}), []

    @cache
    def with_seasons(K: int) -> tuple[Fitter, list[str]]:
        if 1 not in free or K or smallest.fourier is not None:
            return fitter, []
        return _with_fixed_seasons(fitter, choice.whole, (min(max_p, 1), 0), ic)

    if 0 in free and (own := with_seasons(choice.whole[1])[0]) is not fitter:
        # What the fixed pattern leaves may well be stationary.
        again = Differences(cast(SARFIMA, own.model), grid.plain, grid.seasonal or [], [0]).choose(
            whole
        )
        choice = Choice(again.whole, choice.more | again.more, choice.notes | again.notes)
    while True:
        whole, (own, seasons) = choice.whole, with_seasons(choice.whole[1])
        long, short = own.searched(grid.candidates(whole), grid.candidates(whole, short=True))
        fits = own.in_full(runner.map(own, long, "fit"), ic)
        if (chosen := best(fits, ic)) is None:
            raise ValueError(f"Every candidate failed. The smallest: {fits[0].problems[-1].text}")
        tried.append(whole)
        if differences is None or not any(objections(chosen)[axis] for axis in free):
            break
        content = best([fit for fit in fits if not any(objections(fit)[axis] for axis in free)], ic)
        other = _as_advised(choice, chosen, free, insist=content is None)
        if other.whole in tried or differences.obstacle(other.whole):
            seasons = seasons + _passed_over(chosen, content)
            chosen = content or chosen
            break
        choice = other
    rivals = own.in_full(runner.map(own, short, "fit"), ic)
    notes = [choice.notes[axis] for axis in sorted(choice.notes)]
    return _conclude(chosen, fits, rivals, ic, notes + seasons)


def _with_fixed_seasons(
    fitter: Fitter, whole: tuple[int, int], order: tuple[int, int], ic: str
) -> tuple[Fitter, list[str]]:
    model = cast(SARFIMA, fitter.model)
    if not (harmonics := choose_harmonics(model, whole, order, ic)):
        return fitter, []
    fourier = {model.seasonal_order[3]: harmonics}
    note = f"The seasonal pattern is largely fixed, so every fit has fourier={fourier}."
    return Fitter(model.clone(fourier=fourier), fitter.options), [note]


def _as_advised(choice: Choice, fit: Fit, free: list[int], insist: bool) -> Choice:
    """Follow a fit's call for a difference that the posterior allows, or any if ``insist``."""
    changes, whole, notes = objections(fit), list(choice.whole), dict(choice.notes)
    for axis in sorted(free, reverse=True):
        if changes[axis] and (
            insist or (changes[axis] > 0 and choice.more.get(axis, 0) > _POSSIBLE)
        ):
            letter, whole[axis] = "kK"[axis], whole[axis] + changes[axis]
            notes[axis] = (
                f"{letter} = {whole[axis]}: small models favour {letter} = {choice.whole[axis]}, "
                "but the best fit there is on the bound of its range. The choice is ambiguous: "
                f"compare {letter}={choice.whole[axis]} in a backtest."
            )
            break
    return Choice((whole[0], whole[1]), choice.more, notes)


def _passed_over(fit: Fit, other: Fit | None) -> list[str]:
    if other is None:
        return ["Every fit warns of its differences, and no others serve better."]
    return [
        f"{_title(*fit.candidate[:2])} has the lowest criterion, but is passed over: it warns that "
        "it needs other differences, which the small models do not bear out."
    ]


def _refuse(options: Mapping[str, object], reason: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise TypeError(f"{name} {reason}")


def _conclude(
    chosen: Fit, fits: list[Fit], rivals: list[Fit], ic: str, notes: list[str]
) -> OrderSelection:
    rival, results = best(rivals, ic), chosen.results
    assert results is not None
    notes = [_rival_note(chosen, rival, ic), *notes]
    if results.method not in ("mle", "qmle"):
        notes.append(
            f"The criteria use the exact likelihood, which method={results.method!r} does not "
            "maximize, so a larger model can have a lower one."
        )
    for problem in chosen.problems:
        if kind_of(problem) == WARNED:
            warn(*problem)
            notes.append(f"The chosen fit: {problem.text}")
    table = pd.DataFrame([_row(fit, chosen) for fit in fits + rivals])
    return OrderSelection(
        order=chosen.candidate.order,
        seasonal_order=chosen.candidate.seasonal_order,
        fourier=getattr(results.model, "fourier", None),
        results=results,
        rival=None if rival is None else rival.results,
        table=table.sort_values(ic, kind="stable", ignore_index=True),
        ic=ic,
        notes=tuple(notes),
    )
