"""The forecasts of a backtest, and their scores."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.options import as_choice, as_int
from sm_longmemory._data.time.labels import show
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.tables import build_summary, format_column, text_table
from sm_longmemory.evaluation._backtest.scores import diebold_mariano, equal_accuracy, kupiec, qlike
from sm_longmemory.evaluation._problems import FAILED, count, problem_notes

if TYPE_CHECKING:
    from sm_longmemory._report.plots.backtest import Figure

__all__ = ["BacktestResults"]

# Each loss, with the column of the table that it gives.
_LOSSES = {"squared": "rmse", "absolute": "mae", "qlike": "qlike"}


def _word(loss: str) -> str:
    return "QLIKE" if loss == "qlike" else loss


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BacktestResults:
    """The results of `backtest`.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each origin, labelled as the last row known there, and the columns
        (model, horizon). NaN where a model failed.
    variances, lower, upper, quantiles : DataFrame
        In the same form: the variance of each forecast's error, the ends of its interval, and its
        ``risk`` quantile, which is minus the value at risk.
    actual : DataFrame
        What came to pass, by origin and horizon.
    problems : DataFrame
        A row for each failure, search that did not converge and warning, with its message. A fit's
        problem stands at every origin that uses the fit.
    alpha, risk : float
        As given to `backtest`.
    cumulative : bool
        Whether all of the above are of sums over the horizon.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> from sm_longmemory.evaluation import backtest
    >>> y = SARFIMAProcess(0.3).generate_sample(200, rng=0)
    >>> results = backtest({"arfima": SARFIMA}, y, steps=2, start=150, refit=None)
    >>> list(results.table)
    ['origins', 'failed', 'bias', 'rmse', 'mae', 'coverage']
    """

    forecasts: pd.DataFrame
    variances: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    quantiles: pd.DataFrame
    actual: pd.DataFrame
    problems: pd.DataFrame
    alpha: float
    risk: float
    cumulative: bool = False
    _name: str
    # Each origin's place on the evenly spaced grid, from which missing rows drop out.
    _places: Array
    _stride: int
    _window: int | None
    _refit: int | None
    _is_volatility: bool

    def __repr__(self) -> str:
        return f"<BacktestResults of {len(self.actual):,} origins: see .summary()>"

    @property
    def _models(self) -> list[Hashable]:
        return list(self.forecasts.columns.unique("model"))

    @property
    def errors(self) -> pd.DataFrame:
        """The actual values less the forecasts, in the form of ``forecasts``."""
        return np.tile(self.actual, len(self._models)) - self.forecasts

    @cached_property
    def _scored(self) -> list[Hashable]:
        """The models with any forecast. One without must not take the others' origins away."""
        return [name for name in self._models if self.forecasts[name].notna().any(axis=None)]

    @cached_property
    def _common(self) -> Array:
        """Where, by origin and horizon, every model has an error."""
        errors = self.errors
        return np.all([errors[name].notna() for name in self._scored], axis=0)

    @property
    def _overlaps(self) -> Array:
        """How many later origins' forecasts overlap one, at each horizon."""
        return (self.actual.columns.to_numpy() - 1) // self._stride

    def _average(self, values: Array) -> Array:
        counts = self._common.sum(axis=0)
        return np.where(self._common, values, 0.0).sum(axis=0) / np.where(counts, counts, np.nan)

    def _losses(self, name: Hashable, loss: str) -> Array:
        errors = self.actual.to_numpy() - self.forecasts[name].to_numpy()
        if loss == "qlike":
            return qlike(errors, self.variances[name].to_numpy())
        return errors**2 if loss == "squared" else np.abs(errors)

    def _scores(self, name: Hashable) -> pd.DataFrame:
        actual, origins = self.actual.to_numpy(), self._common.sum(axis=0)
        lower, upper, tail = (f[name].to_numpy() for f in (self.lower, self.upper, self.quantiles))
        inside = np.where(np.isnan(lower), np.nan, (lower <= actual) & (actual <= upper))
        scores = {
            "origins": origins * (name in self._scored),
            "failed": count(self.problems, name, FAILED),
            "bias": self._average(self.forecasts[name].to_numpy() - actual),
            "rmse": np.sqrt(self._average(self._losses(name, "squared"))),
            "mae": self._average(self._losses(name, "absolute")),
            "coverage": self._average(inside),
        }
        if self._is_volatility:
            rate = self._average(np.where(np.isnan(tail), np.nan, actual < tail))
            hits = np.rint(rate * origins)
            # Where forecasts overlap, exceedances come in runs even under the true model.
            tests = [
                kupiec(x, n, self.risk) if horizon <= self._stride else np.nan
                for horizon, x, n in zip(self.actual.columns, hits, origins, strict=True)
            ]
            scores |= {
                "qlike": self._average(self._losses(name, "qlike")),
                "exceedances": hits,
                "exceedance_rate": rate,
                "kupiec_pvalue": tests,
            }
        return pd.DataFrame(scores, self.actual.columns)

    @property
    def table(self) -> pd.DataFrame:
        """The scores by (model, horizon), over the origins that all models share.

        The columns are the number of those ``origins``, the number at which the model ``failed``,
        ``bias`` (forecast less actual), ``rmse``, ``mae`` and ``coverage``. If one of the models
        is of volatility there are also ``qlike``, the mean of log σ² + e²/σ²; the ``exceedances``
        of the value at risk and their ``exceedance_rate``; and ``kupiec_pvalue``, at the horizons
        where forecasts do not overlap.
        """
        table = pd.concat([self._scores(name) for name in self._models])
        return table.set_axis(self.forecasts.columns)

    def _read_model(self, name: Hashable) -> Hashable:
        if name not in self._scored:
            raise ValueError(f"The models with forecasts are {self._scored}; got {name!r}.")
        return name

    def _read_loss(self, loss: str | None) -> str:
        default = "qlike" if self._is_volatility else "squared"
        return as_choice(default if loss is None else loss, "loss", _LOSSES)

    def diebold_mariano(
        self, first: Hashable, second: Hashable, *, loss: str | None = None, lags: int | None = None
    ) -> pd.DataFrame:
        """Test at each horizon that two models forecast equally well.

        This is Diebold and Mariano's (1995) test, with a variance that allows for persistent loss
        differences: that of their first 0.4·n^(2/3) cosine transforms. If they show long memory,
        the p-value is at least that of `diagnostics.mean_interval`, and 1 if they have no mean.
        The test is conservative if one model nests the other.

        Parameters
        ----------
        first, second : str
            The models' names. A negative statistic favours the first.
        loss : {"squared", "absolute", "qlike"}, optional
            The default is ``"qlike"`` if one of the backtest's models is of volatility, and
            otherwise ``"squared"``.
        lags : int, optional
            Give the classical test: a Newey-West variance with this many lags, and the correction
            and the t distribution of Harvey, Leybourne and Newbold (1997).

        Returns
        -------
        DataFrame
            By horizon, the mean ``difference`` in loss, the ``statistic``, its two-sided
            ``pvalue`` and the ``lags``: by default the forecasts that overlap one. A test needs
            more than 2·(lags + 1) origins, or is NaN.
        """
        loss = self._read_loss(loss)
        lags = None if lags is None else as_int(lags, "lags")
        losses = [self._losses(self._read_model(name), loss) for name in (first, second)]
        with np.errstate(invalid="ignore"):
            differences = np.where(self._common, losses[0] - losses[1], np.nan)
        spaced = np.full((self._places[-1] + 1, differences.shape[1]), np.nan)
        spaced[self._places] = differences
        rows = []
        for overlap, mean, column in zip(
            self._overlaps, self._average(differences), spaced.T, strict=True
        ):
            if lags is None:
                rows.append((mean, *equal_accuracy(column, overlap), overlap))
            else:
                rows.append((mean, *diebold_mariano(column, lags, bartlett=True), lags))
        columns = ["difference", "statistic", "pvalue", "lags"]
        return pd.DataFrame(rows, self.actual.columns, columns)

    def _columns(self, benchmark: Hashable, loss: str) -> dict[str, list[str]]:
        table = self.table
        columns = {"h": [str(horizon) for _, horizon in table.index]}
        if self._is_volatility:
            columns["QLIKE"] = format_column(table["qlike"], fixed=True)
        for name in ("rmse", "mae"):
            if not self._is_volatility or name == _LOSSES[loss]:
                columns[name.upper()] = format_column(table[name])
        columns["coverage"] = format_column(table["coverage"], 3, fixed=True)
        if self._is_volatility:
            columns["exceeded"] = format_column(table["exceedances"], 0, fixed=True)
            columns["P(Kupiec)"] = format_column(table["kupiec_pvalue"], 3, fixed=True)
        if len(self._scored) > 1:
            tests = np.full((len(self._models), self.actual.shape[1], 2), np.nan)
            for rows, model in zip(tests, self._models, strict=True):
                if model != benchmark and model in self._scored:
                    test = self.diebold_mariano(model, benchmark, loss=loss)
                    rows[:] = test[["statistic", "pvalue"]]
            columns["DM"] = format_column(tests[..., 0].ravel(), 2, fixed=True)
            columns["P>|DM|"] = format_column(tests[..., 1].ravel(), 3, fixed=True)
        return columns

    def _notes(self, benchmark: Hashable, loss: str) -> list[str]:
        notes, total, shared = [], len(self.actual), self._common.sum(axis=0)
        if len(self._scored) > 1:
            notes.append(
                f"DM: Diebold-Mariano test of equal {_word(loss)} loss against {benchmark}, which "
                f"allows for persistent loss differences. A positive value favours {benchmark}."
            )
            if (shared <= 2 * (self._overlaps + 1)).any():
                notes[-1] += " Where it is blank, there are too few origins for the horizon."
        if self._is_volatility:
            notes.append(
                f"Returns should fall below the {100 * self.risk:g}% value at risk about "
                f"{self.risk * shared[0]:.1f} times. Kupiec's test holds only where forecasts do "
                "not overlap."
            )
        if self.cumulative:
            notes.append("Forecasts and scores are of the sum of the series over each horizon.")
        if shared.min() < total:
            counts = " to ".join(f"{n:,}" for n in sorted({shared.min(), shared.max()}))
            notes.append(
                f"Scores use the {counts} of {total:,} origins with an actual value and a forecast "
                "from every model that has any."
            )
        return notes + problem_notes(self.problems, total)

    def summary(self, *, benchmark: Hashable = None, loss: str | None = None) -> Summary:
        """Summarize the scores, and test each model against one.

        Parameters
        ----------
        benchmark : str, optional
            The model to test against. The default is the first.
        loss : {"squared", "absolute", "qlike"}, optional
            As in `diebold_mariano`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        benchmark = self._scored[0] if benchmark is None else self._read_model(benchmark)
        loss, origins = self._read_loss(loss), self.actual.index
        refit = {None: "never", 1: "every origin"}.get(self._refit, f"every {self._refit} origins")
        stubs = [
            str(name) if h == self.actual.columns[0] else "" for name, h in self.forecasts.columns
        ]
        return build_summary(
            "Backtest Results",
            [
                ("Dep. Variable:", self._name),
                ("First origin:", show(origins[0])),
                ("Last origin:", show(origins[-1])),
                ("No. Origins:", str(len(origins))),
            ],
            [
                ("Window:", "expanding" if self._window is None else f"{self._window} rows"),
                ("Refit:", refit),
                ("Stride:", str(self._stride)),
                ("Intervals:", f"{100 * (1 - self.alpha):g}%"),
            ],
            coefficients=text_table(stubs, self._columns(benchmark, loss)),
            notes=self._notes(benchmark, loss),
        )

    def plot(
        self,
        *,
        horizon: int | None = None,
        benchmark: Hashable = None,
        loss: str | None = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the forecasts, the score by horizon, and the loss as it builds up over time.

        Parameters
        ----------
        horizon : int, optional
            The horizon of the forecasts and the losses that are drawn against their origins; by
            default the shortest. For volatility models the value at risk replaces the forecast.
        benchmark, loss : str, optional
            As in `summary`.
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        figsize : (float, float), optional
            The figure's size in inches.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.backtest import plot_backtest

        horizons = self.actual.columns.tolist()
        horizon = horizons[0] if horizon is None else as_int(horizon, "horizon", 1)
        if horizon not in horizons:
            whole = len(horizons) == horizons[-1]
            allowed = f"at most steps={horizons[-1]}" if whole else f"one of {horizons}"
            raise ValueError(f"horizon must be {allowed}; got {horizon}.")
        benchmark = self._scored[0] if benchmark is None else self._read_model(benchmark)
        loss, h = self._read_loss(loss), horizons.index(horizon)
        losses = {name: self._losses(name, loss) for name in self._scored}
        base = losses[benchmark] if len(losses) > 1 else 0.0
        lines = self.quantiles if self._is_volatility else self.forecasts
        curves = {
            str(name): (
                lines[name].to_numpy()[:, h],
                self._average(own) ** 0.5 if loss == "squared" else self._average(own),
                np.cumsum(np.where(self._common, own - base, 0.0)[:, h]),
            )
            for name, own in losses.items()
        }
        drawn = f"{100 * self.risk:g}% quantiles" if self._is_volatility else "Forecasts"
        against = f", less {benchmark}'s" if len(losses) > 1 else ""
        titles = (
            f"{drawn} of {self._name} at horizon {horizon}",
            _LOSSES[loss].upper(),
            f"Cumulative {_word(loss)} loss{against}",
        )
        actual = self.actual.to_numpy()[:, h]
        return plot_backtest(self.actual.index, horizons, actual, curves, titles, fig, figsize)
