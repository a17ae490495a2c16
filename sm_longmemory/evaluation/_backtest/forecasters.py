"""One model of a backtest: fitted to the past, and carried forward with its parameters kept."""

import inspect
from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from sm_longmemory._data.aliases import Labelled
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._report.warning import Heard
from sm_longmemory.evaluation._backtest import rivals as rivals
from sm_longmemory.evaluation._backtest.ahead import Ahead, lineage
from sm_longmemory.evaluation._problems import FAILED, SetupError, convergence, kind_of, watch
from sm_longmemory.models.base.univariate.predictor import Predictive

__all__ = ["FIELDS", "TAIL_FIELDS", "Forecaster", "Run", "takes_exog"]

FIELDS = ("forecasts", "variances", "lower", "upper")
# These follow, for each level of risk in turn.
TAIL_FIELDS = ("quantiles", "tail_means", "_depths")

# The square of a larger forecast would overflow.
_LARGEST = 1e150
_ABOUT_LABELS = (
    "A date index has been provided",
    "An unsupported index was provided",
    "No frequency information was",
    "No supported index is available",
    "Only PeriodIndexes",
)


def takes_exog(factory: Callable[..., object], name: Hashable, has_exog: bool) -> bool:
    """Tell whether to call ``factory(y, x)``. A default, as in ``lambda y, p=p``, is not for x."""
    try:
        parameters = inspect.signature(factory).parameters.values()
    except (TypeError, ValueError):
        return False
    second = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)][1:2]
    if not second:
        return False
    required = second[0].default is inspect.Parameter.empty
    if required and not has_exog:
        raise TypeError(
            f"models[{name!r}] takes a second argument, {second[0].name}, but there are no "
            "regressors. Pass them to backtest as exog=."
        )
    return has_exog and (required or second[0].name in ("exog", "x", "X"))


def _same(first: Array, second: Array) -> bool:
    return first.shape == second.shape and np.allclose(first, second, 1e-9, 0, equal_nan=True)


def _is_of(made: object, past: Array) -> bool:
    """Tell whether a model is of the last rows of ``past``, as far as it shows its series."""
    if (endog := rivals.series(made)) is None:
        return True
    used, given = (values[~np.isnan(values)] for values in (endog, past))
    return _same(used, given[max(len(given) - len(used), 0) :])


def _depth(answer: Predictive, level: float, quantile: Array, actual: Array) -> Array:
    """Return the share of the tail of probability ``level`` that lies above each actual value."""
    if not (breached := actual < quantile).any():
        return 0 * quantile
    # The distribution function is the slope of the deficit.
    at, step = np.where(breached, actual, quantile), 1e-5 * np.abs(answer.mean - quantile)
    with np.errstate(all="ignore"):
        chance = (answer.deficit(at + step) - answer.deficit(at - step)) / (2 * step)
    return breached * np.clip(1 - chance / level, 0, 1)


class Run(NamedTuple):
    """What one fit gave: ``values`` by origin, field and horizon, and each origin's problems."""

    values: Array
    problems: list[list[Heard]]
    is_volatility: bool
    has_exog: bool


@dataclass(frozen=True)
class Forecaster:
    """A factory with the data and the options. An origin is the number of rows that are known."""

    name: Hashable
    factory: Callable[..., object]
    passes_exog: bool
    fit_options: dict[str, object]
    forecast_options: dict[str, object]
    sample: Sample
    steps: int
    window: int | None
    alpha: float
    levels: list[float]
    cumulative: bool
    # Whether ``sample`` is the realized measure, and not the returns.
    of_proxy: bool = field(default=False, kw_only=True)

    def _shown(self, first: int, values: Array) -> Labelled:
        """Return the past as the factory gets it."""
        return self.sample.timeline.wrap(values.copy(), first, name=self.sample.name)

    def _build(self, first: int, values: Array) -> object:
        """Return the model or the results of ``values``, which begin at ``first``."""
        sample = self.sample
        data = [self._shown(first, values)]
        if self.passes_exog and sample.exog is not None:
            exog = sample.exog[first : first + len(values)].copy()
            data.append(sample.timeline.wrap(exog, first, columns=list(sample.exog_names)))
        made = self.factory(*data)
        if not (hasattr(made, "fit") or hasattr(made, "forecast")):
            raise SetupError(
                f"models[{self.name!r}] returned a {type(made).__name__}. It must return a model "
                "or its results, as lambda y: SARFIMA(y) does."
            )
        return made

    def _past(self, origin: int) -> tuple[int, Array]:
        """Return the first row of a fit at this origin, and its values."""
        first = max(self.sample.start, 0 if self.window is None else origin - self.window)
        return first, self.sample.endog[first:origin]

    def racing(self, origin: int, proxy: Sample, in_proxy: int) -> "Forecaster":
        """Return itself if it models the volatility of the returns, and else one of the proxy."""
        other = replace(self, sample=proxy, of_proxy=True)
        with watch(users=True) as log:
            made = self._build(*self._past(origin))
            own = rivals.is_volatility(made) and not _is_of(made, other._past(in_proxy)[1])
            return self if own else other
        # A model in logarithms cannot be built of returns.
        with watch(users=True):
            made = other._build(*other._past(in_proxy))
            if not rivals.is_volatility(made):
                return other
        raise SetupError(
            f"models[{self.name!r}] fails at the first origin, so it is not known whether it is a "
            f"model of the returns or of the proxy. Given the returns: {log[-1].text}"
        )

    def _check_series(self, made: object, past: Array) -> None:
        """Refuse a model of anything but the last rows that the factory was given."""
        if not _is_of(made, past):
            raise SetupError(
                f"models[{self.name!r}] does not model the series that it is given, so its "
                "forecasts would look ahead or be of something else. Build it from the function's "
                "argument, as lambda y: SARFIMA(y) does. For a model in logarithms, pass "
                "transform='log' to SARFIMA, or transform endog before the backtest."
            )

    def _regressors(self, made: object) -> Array | None:
        return rivals.regressors(made, self.sample.timeline.index)

    def _all_regressors(self, known: Array, first: int, origin: int, stop: int) -> Array:
        """Return what the factory makes of the regressors up to row ``stop``.

        It is shown the later rows with stand-ins for the series, twice: regressors that change with
        the stand-ins, or with the window's first row, are refused.
        """
        past, rows = self.sample.endog[first:origin], stop - origin

        def probe(skip: int, stand_in: float) -> Array:
            made = self._build(first + skip, np.r_[past[skip:], np.full(rows, stand_in)])
            exog = self._regressors(made)
            return np.zeros((0, 0)) if exog is None else exog

        low = probe(0, np.nanmin(past))
        high = probe(int(first > 0), np.nanmax(past))
        if len(low) != len(known) + rows:
            raise ValueError("The regressors lack some of the rows to forecast.")
        if not (_same(low[:-rows], known) and _same(low[-rows:], high[-rows:])):
            raise SetupError(
                f"The regressors of models[{self.name!r}] in a row depend on the series or on "
                "which rows are in the sample, so their future values are unknown. Make them "
                "beforehand, pass them as exog=, and use lambda y, x: Model(y, x)."
            )
        return low

    def _fit(self, made: object) -> rivals.Fitted:
        if hasattr(made, "fit"):
            # Each call gets a copy of any generator among the options, as a worker would.
            return rivals.fit(cast(rivals.Unfitted, made), deepcopy(self.fit_options))
        if self.fit_options:
            raise SetupError(
                f"models[{self.name!r}] returns results, so fit_options cannot act on it. "
                "Give the options to its own fit, or return the model."
            )
        return cast(rivals.Fitted, made)

    def _answer(self, results: rivals.Fitted, ahead: Ahead, options: dict) -> Predictive:
        return rivals.forecast(results, ahead, options)

    def _forecast(self, results: rivals.Fitted, ahead: Ahead, origins: list[int]) -> Array:
        """Return the fields from each origin; ``ahead`` is that of the last."""
        options, rows = deepcopy(self.forecast_options), np.add.outer(origins, range(self.steps))
        try:
            if len(origins) > 1:
                answer = rivals.forecast_together(results, ahead, rows[-1, 0] - rows[:, 0], options)
            else:
                answer, rows = self._answer(results, ahead, options), rows[0]
        except NotImplementedError as error:
            own = "STLForecastResults" in lineage(results, "statsmodels")
            kind = type(results if own else getattr(results, "model", results)).__name__
            raise SetupError(
                f"models[{self.name!r}] ({kind}) cannot be backtested: "
                f"{str(error) or 'it has no forecasts'}."
            ) from error
        if not (np.abs(answer.mean) < _LARGEST).all():
            raise ValueError("A forecast is not finite.")
        ends = map(answer.quantile, (self.alpha / 2, 1 - self.alpha / 2))
        fields = [answer.mean, answer.variance, *ends]
        actual = ahead.total(self.sample.endog[rows])
        for level in self.levels:
            if self.of_proxy:
                fields += [np.nan * actual] * len(TAIL_FIELDS)
            else:
                end = answer.quantile(level)
                fields += [end, answer.tail_mean(level, end), _depth(answer, level, end, actual)]
        return np.stack(fields, axis=-2)

    def run(self, origins: list[int]) -> Run:
        """Fit at the first of the origins, and forecast from each."""
        sample, start, steps = self.sample, origins[0], self.steps
        (first, past), count = self._past(start), len(FIELDS) + len(TAIL_FIELDS) * len(self.levels)
        values = np.full((len(origins), count, steps), np.nan)
        exog = None
        with watch(users=True) as fitting:
            made = self._build(first, past)
            self._check_series(made, past)
            if (known := self._regressors(made)) is not None:
                with watch(users=True) as probing:
                    exog = self._all_regressors(known, first, start, origins[-1] + steps)
                if exog is None:
                    return Run(values, [probing[-1:]] * len(origins), False, True)
            results = self._fit(made)
            # STLForecast shows its series only now.
            self._check_series(results, past)
            fitting += convergence(results)
            results = rivals.prepared(results)
            size = rivals.together(results, steps, deepcopy(self.forecast_options))
        if fitting and kind_of(fitting[-1]) == FAILED:
            return Run(values, [fitting[-1:]] * len(origins), False, exog is not None)

        def advance(rows: slice) -> list[list[Heard]]:
            origin, count = origins[rows][-1], len(origins[rows])
            new, labels = sample.endog[start:origin].copy(), sample.timeline.index[: origin + steps]
            own = None if exog is None else exog[: len(exog) - (origins[-1] - origin)]
            with watch() as log:
                ahead = Ahead(new, own, labels, steps, self.cumulative)
                values[rows] = self._forecast(results, ahead, origins[rows])
            if count > 1 and log:
                # A problem belongs to the origins that have it on their own.
                values[rows] = np.nan
                return [p for i in range(rows.start, rows.stop) for p in advance(slice(i, i + 1))]
            return [[p for p in fitting + log if not _about_labels(p)]] * count

        problems = [log for rows in batches(len(origins), 1, size) for log in advance(rows)]
        return Run(values, problems, rivals.is_volatility(results), exog is not None)


def _about_labels(problem: Heard) -> bool:
    """Tell statsmodels' complaints about an index, which its forecasts here do not use."""
    return kind_of(problem) != FAILED and problem.text.startswith(_ABOUT_LABELS)
