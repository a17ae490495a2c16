"""Out-of-sample forecasts from many origins."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_flag, as_int, as_probability
from sm_longmemory._data.reader import check_varies
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._parallel import Runner
from sm_longmemory.evaluation._backtest.forecasters import FIELDS, Forecaster, Run, takes_exog
from sm_longmemory.evaluation._backtest.results import BacktestResults
from sm_longmemory.evaluation._backtest.several_series import read_target
from sm_longmemory.evaluation._problems import announce_failures, problem_table, read_functions

__all__ = ["backtest"]


def _by_model(options: object, name: str, models: Mapping) -> dict[Hashable, dict]:
    options = {} if options is None else options
    form = f"{name} must map a model's name to a dict of its options"
    if not isinstance(options, Mapping):
        raise TypeError(f"{form}; got {options!r}.")
    for key, value in options.items():
        if key not in models or not isinstance(value, Mapping):
            raise ValueError(f"{form}, and the names are {list(models)}; got {key!r}: {value!r}.")
    return {key: dict(options.get(key, {})) for key in models}


def _origins(sample: Sample, start: Hashable, steps: int, stride: int, window: int | None) -> Array:
    """Return the number of known rows at each origin."""
    first, last = sample.timeline.position(start), sample.stop - steps
    if first > last:
        years = isinstance(start, Integral) and start in sample.timeline.index
        raise ValueError(
            f"start={start!r} is row {first:,} of {sample.stop:,}, which leaves fewer than "
            f"steps={steps} rows to forecast. "
            + (
                f'An integer is a position: for the label, use start="{start}".'
                if years and sample.timeline.index[0] != 0
                else "Start earlier."
            )
        )
    known = max(first - sample.start, 0)
    if known < (window or 1):
        raise ValueError(
            f"start={start!r} leaves {known:,} rows for the first fit"
            + ("" if window is None else f", fewer than window={window}")
            + ". Start later."
        )
    origins = np.arange(first, last + 1, stride)
    if np.isnan(sample.endog[origins - 1]).all():
        raise ValueError("The series is missing at every origin. Start earlier.")
    return origins


def _read_horizons(horizons: Sequence[int] | None, steps: int) -> pd.Index:
    if horizons is None:
        return pd.RangeIndex(1, steps + 1, name="horizon")
    if np.ndim(horizons) != 1 or not len(horizons):
        raise TypeError(f"horizons must be a list such as [1, 5, 22]; got {horizons!r}.")
    shown = sorted({as_int(horizon, "Each of horizons", 1) for horizon in horizons})
    if 1 < steps < shown[-1]:
        raise ValueError(f"The horizon {shown[-1]} lies beyond steps={steps}. Leave steps out.")
    return pd.Index(shown, name="horizon")


def _run(forecasters: list[Forecaster], task: tuple[int, list[int]]) -> Run:
    return forecasters[task[0]].run(task[1])


def backtest(
    models: Mapping,
    endog: ArrayLike,
    *,
    steps: int = 1,
    start: Hashable,
    horizons: Sequence[int] | None = None,
    cumulative: bool = False,
    exog: ArrayLike | None = None,
    target: Hashable = None,
    window: int | None = None,
    refit: int | None = 1,
    stride: int = 1,
    alpha: float = 0.05,
    risk: float = 0.01,
    fit_options: Mapping | None = None,
    forecast_options: Mapping | None = None,
    n_jobs: int = 1,
    progress: bool = False,
) -> BacktestResults:
    """Forecast a series from many origins, each time from its past alone, and compare models.

    Parameters
    ----------
    models : dict
        Functions by name. ``lambda y: Model(y)`` is given the past and returns a model: one of
        this package's, of ``statsmodels.tsa`` such as ``ARIMA``, ``ARDL`` or ``ETSModel``, or of
        arch such as ``arch_model(y, o=1)``. It may return fitted results instead, as
        ``lambda y: FIGARCH(y).fit_constrained({"d": 0})`` does. With regressors it is
        ``lambda y, x: Model(y, x)``, or takes its own by ``x.loc[y.index]``.
    endog : array_like
        The whole series. A missing value is neither an origin nor scored. Of several series, one
        in each column, the models are given all: `FCVAR`, statsmodels' ``VAR`` and ``VECM``, or a
        model of the target alone, as in ``lambda y: SARFIMA(y["a"])``.
    steps : int
        The longest horizon. The last origin is the last that leaves this many rows.
    start : int or label
        The first row to forecast. An integer is a position, counted from the end if negative.
    horizons : list of int, optional
        Report only these, such as ``[1, 5, 22]``. The longest then stands in for ``steps``.
    cumulative : bool
        Forecast and score the sum of the series over each horizon, such as a 22-day return. The
        variances, intervals and value at risk are then those of that sum.
    exog : array_like, optional
        Regressors for every row. Their future values are taken as known, so lag any that are not.
    target : str or int, optional
        Which of several series to forecast and score; by default the first.
    window : int, optional
        Fit to only this many of the latest rows. By default the sample expands.
    refit : int or None
        Fit at every ``refit``-th origin, or with None only at the first. In between, the new rows
        are appended and the parameters kept.
    stride : int
        The number of rows from one origin to the next.
    alpha : float
        The intervals are meant to cover 1 - ``alpha``.
    risk : float
        The probability of a return below the value at risk.
    fit_options, forecast_options : dict, optional
        By model name, keywords for its ``fit`` and its ``get_forecast`` (arch's ``forecast``),
        such as ``{"arfima": {"method": "whittle"}}``. ``rng`` seeds simulated forecasts. Each
        call gets its own copy of a generator.
    n_jobs : int
        The number of joblib workers, or -1 for all. It does not change the results.
    progress : bool
        Show a progress bar.

    Returns
    -------
    BacktestResults

    Notes
    -----
    A model that raises an exception has no forecasts until its next fit. Such failures are
    counted and reported in one warning, and all models are scored on the origins they share. The
    models' own warnings are not issued but listed in ``problems``.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory import SARFIMA
    >>> from sm_longmemory.evaluation import backtest
    >>> inflation = sm.datasets.macrodata.load_pandas().data["infl"].iloc[1:]
    >>> models = {"arfima": lambda y: SARFIMA(y), "ar": lambda y: sm.tsa.AutoReg(y, 1)}
    >>> results = backtest(models, inflation, steps=4, start=150, refit=10)
    >>> results.forecasts["arfima"].shape
    (49, 4)
    >>> results.table["rmse"].xs(4, level="horizon").idxmin()
    'arfima'
    """
    factories = read_functions(models, "models", "{'arfima': lambda y: SARFIMA(y)}")
    steps, stride = as_int(steps, "steps", 1), as_int(stride, "stride", 1)
    shown, cumulative = _read_horizons(horizons, steps), as_flag(cumulative, "cumulative")
    steps = max(steps, int(shown[-1]))
    window = None if window is None else as_int(window, "window", 1)
    if refit is None or isinstance(refit, bool):
        refit = 1 if refit else None
    else:
        refit = as_int(refit, "refit, unless it is None,", 1)
    alpha, risk = as_probability(alpha), as_probability(risk, "risk")
    if risk >= 0.5:
        raise ValueError(f"risk is the probability of the lower tail, such as 0.01; got {risk}.")
    fitting = _by_model(fit_options, "fit_options", factories)
    forecasting = _by_model(forecast_options, "forecast_options", factories)
    runner = Runner(n_jobs, progress, factories.values())
    sample, make = read_target(endog, exog, target)
    check_varies(sample, "endog")
    grid = _origins(sample, start, steps, stride, window)
    check_limit("rows", len(grid) * steps * len(factories), "Raise stride, or lower steps.")
    forecasters = [
        make(
            name,
            factory,
            takes_exog(factory, name, sample.exog is not None),
            fitting[name],
            forecasting[name],
            sample,
            steps,
            window,
            alpha,
            risk,
            cumulative,
        )
        for name, factory in factories.items()
    ]
    origins = grid[~np.isnan(sample.endog[grid - 1])]
    size = refit or len(origins)
    blocks = [origins[i : i + size].tolist() for i in range(0, len(origins), size)]
    tasks = [(i, block) for block in blocks for i in range(len(forecasters))]
    runs = runner.map(partial(_run, forecasters), tasks, "fit")
    by_model = {name: runs[i :: len(factories)] for i, name in enumerate(factories)}

    labels = sample.timeline.index[origins - 1].rename("origin")
    problems = problem_table(
        (
            (name, label, problem)
            for name, own in by_model.items()
            for label, log in zip(labels, (log for run in own for log in run.problems), strict=True)
            for problem in log
        ),
        "model",
        "origin",
    )
    values = np.concatenate(
        [np.concatenate([run.values[..., shown - 1] for run in own]) for own in by_model.values()],
        axis=2,
    )
    if np.isnan(values[:, 0]).all():
        reasons = problems[problems["problem"] == "failed"].drop_duplicates("model")
        listed = "".join(f"\n{row.model}: {row.message}" for row in reasons.itertuples())
        raise ValueError(f"No model gave a forecast at any origin.{listed}")
    used = any(f.passes_exog for f in forecasters) or any(run.has_exog for run in runs)
    if sample.exog is not None and not used:
        raise ValueError("No model takes exog. Write a model as lambda y, x: Model(y, x).")
    announce_failures(problems, len(origins))
    columns = pd.MultiIndex.from_product([list(factories), shown], names=["model", "horizon"])
    actual = sample.endog[origins[:, None] + np.arange(steps)]
    actual = actual.cumsum(axis=1) if cumulative else actual
    return BacktestResults(
        **{name: pd.DataFrame(values[:, i], labels, columns) for i, name in enumerate(FIELDS)},
        actual=pd.DataFrame(actual[:, shown - 1], labels, shown),
        problems=problems,
        alpha=alpha,
        risk=risk,
        cumulative=cumulative,
        _name=sample.name,
        _places=(origins - grid[0]) // stride,
        _stride=stride,
        _window=window,
        _refit=refit,
        _is_volatility=any(run.is_volatility for run in runs),
    )
