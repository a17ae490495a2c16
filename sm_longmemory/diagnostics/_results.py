"""What the estimators and the tests return."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Fourier
from sm_longmemory._data.options import as_probability
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory._report.tables import build_summary, coefficient_table

__all__ = ["LEVELS", "Diagnostic", "MemoryEstimate", "MemoryTest", "Scatter"]

# The levels of the critical values, under the labels that statsmodels' kpss gives them.
LEVELS = {"10%": 0.1, "5%": 0.05, "2.5%": 0.025, "1%": 0.01}

Result = TypeVar("Result", bound="Diagnostic")


class Scatter(NamedTuple):
    """The points behind an estimate and the fit through them, both as logarithms."""

    x: Array
    observed: Array
    fitted: Array
    ylabel: str = "Periodogram"
    xlabel: str = "Frequency (radians)"
    # Where the fit is infinite. With none, it is a line on logarithmic axes.
    poles: Array | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diagnostic:
    """What every result holds. ``_symptoms`` are those of the notes that concern its range."""

    method: str
    name: str
    nobs: int
    notes: tuple[Note, ...] = ()
    fourier: Fourier | None = None
    differences: int = 0
    _details: tuple[tuple[str, str], ...] = ()
    _symptoms: tuple[Note, ...] = ()

    @property
    def _measures(self) -> dict[str, tuple[float, float]]:
        """The numbers that a fixed cycle could distort, each with its standard error."""
        raise NotImplementedError

    @property
    def _memory(self) -> float | None:
        """The d at frequency zero that must lie in the method's range, if there is one."""
        return None

    def _integrated(self: Result, order: int) -> Result:
        """Return this result of a series' differences as one of the series."""
        return self


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MemoryEstimate(Diagnostic):
    """An estimate of the memory parameter d, of the seasonal D, or of both.

    Attributes
    ----------
    method : str
        The estimator.
    name : str
        The name of the series.
    nobs : int
        The number of observations.
    bandwidth : int
        The number of frequencies: from zero, trimmed ones included, or from each seasonal
        frequency. For `whittle` it counts all that were used, and for R/S and DFA the block
        sizes.
    theta : dict
        The other parameters of a robust or polynomial `local_whittle`.
    probabilities : dict
        From `estimate_memory`, those of ``"short memory"``, ``"noise"`` and ``"shifts"``.
    fourier : dict or None
        The fixed cycles that were regressed out, given or found.
    differences : int
        How often ``adapt`` differenced the series; -1 if it summed it. Any d is still that of the
        series as it was given.
    notes : tuple of str
        Cautions about this estimate. `summary` prints them.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import local_whittle
    >>> estimate = local_whittle(sm.datasets.nile.load().data["volume"])
    >>> estimate.conf_int().round(2)
          0     1
    d  0.12  0.69
    """

    bandwidth: int
    theta: dict[str, float] = field(default_factory=dict)
    probabilities: dict[str, float] = field(default_factory=dict)
    _params: Mapping[str, float]
    _cov: Array
    _scatter: Scatter
    _at_zero: bool = True
    # Whether zero is a value that can be tested.
    _testable: bool = True
    # Distances from the estimate of d, and the posterior's distribution function at them.
    _posterior: tuple[Array, Array] | None = None
    # A pilot estimate beyond the range, which decides in place of d.
    _pilot: float | None = None

    @property
    def _memory(self) -> float | None:
        return (self._pilot or self.d) if self._at_zero else None

    def _integrated(self, order: int) -> "MemoryEstimate":
        label = f"{self._scatter.ylabel} of the {'differences' if order > 0 else 'sums'}"
        params = {**self._params, "d": self._params["d"] + order}
        return replace(self, _params=params, _scatter=self._scatter._replace(ylabel=label))

    @property
    def _measures(self) -> dict[str, tuple[float, float]]:
        errors = np.sqrt(np.diag(self._cov))
        values = zip(self._params.values(), errors, strict=True)
        measures = dict(zip(self._params, values, strict=True))
        if self._posterior is not None:
            for side, end in zip(("lower", "upper"), self.conf_int().loc["d"], strict=True):
                measures[f"the interval's {side} end"] = end, errors[0]
        return measures

    @property
    def model(self) -> SimpleNamespace:
        """The names of the series and of the parameters, where ``summary_col`` looks for them."""
        return SimpleNamespace(endog_names=self.name, exog_names=list(self._params))

    def __repr__(self) -> str:
        values = ", ".join(
            f"{name}={value:.4f} ({error:.4f})"
            for (name, value), error in zip(self._params.items(), self.bse, strict=True)
        )
        return f"<{self.method}: {values}, bandwidth={self.bandwidth}>"

    @property
    def d(self) -> float | None:
        """The memory parameter, or None if only D was estimated."""
        return self._params.get("d")

    @property
    def D(self) -> float | None:
        """The seasonal memory parameter, or None if it was not estimated."""
        return self._params.get("D")

    @property
    def hurst(self) -> float | None:
        """The Hurst exponent, d + D + ½. None for `local_whittle` away from frequency zero."""
        return sum(self._params.values()) + 0.5 if self._at_zero else None

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return pd.Series(self._params)

    @property
    def bse(self) -> pd.Series:
        """The standard errors."""
        return pd.Series(np.sqrt(np.diag(self._cov)), index=list(self._params))

    @property
    def tvalues(self) -> pd.Series:
        """The estimates over their standard errors."""
        return self.params / self.bse * (1 if self._testable else np.nan)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided normal p-values for the hypothesis that a parameter is zero.

        With ``noise=True`` they are NaN: at d = 0 the memory cannot be told from the noise.
        From `estimate_memory` it is twice the posterior's smaller tail at zero.
        """
        if self._posterior is not None:
            below = np.interp(-self._params["d"], *self._posterior)
            return pd.Series({"d": 2 * min(below, 1 - below)})
        return 2 * special.ndtr(-self.tvalues.abs())

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance matrix of the estimates."""
        names = list(self._params)
        return pd.DataFrame(self._cov, index=names, columns=names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return confidence intervals: normal ones, or the posterior's from `estimate_memory`.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - ``alpha``.

        Returns
        -------
        DataFrame
            The lower limits in column 0, and the upper ones in column 1.
        """
        return pd.DataFrame(self._rows(alpha)[:, 2:], list(self._params))

    def _rows(self, alpha: float) -> Array:
        """Return a row for each parameter: its estimate, standard error and two limits."""
        values, tail = np.array(list(self._params.values())), as_probability(alpha) / 2
        errors = np.sqrt(np.diag(self._cov))
        if self._posterior is None:
            margins = np.outer(errors, [1, -1]) * special.ndtri(tail)
        else:
            distances, cdf = self._posterior
            margins = np.interp([tail, 1 - tail], cdf, distances)
        return np.column_stack([values, errors, values[:, None] + margins])

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarize the estimates.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - ``alpha``.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        right = [("No. Observations:", str(self.nobs)), ("Bandwidth:", str(self.bandwidth))]
        if self.hurst is not None:
            right.append(("Hurst exponent:", f"{self.hurst:.4f}"))
        params, errors = self.params.to_numpy(), self.bse.to_numpy()
        inference = self.pvalues.to_numpy(), self.conf_int(alpha).to_numpy()
        coefficients = coefficient_table(
            list(self._params), params, errors, as_probability(alpha), inference
        )
        left = [("Dep. Variable:", self.name), *self._details]
        return build_summary(self.method, left, right, coefficients=coefficients, notes=self.notes)

    def plot(self, ax: Any = None) -> Any:
        """Draw the periodogram (of the series at unit variance), R/S or F, with the fit.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib Figure
        """
        from sm_longmemory._report.plots.memory import plot_power_law

        label = ", ".join(f"{name} = {value:.3f}" for name, value in self._params.items())
        return plot_power_law(*self._scatter, label=label, title=self.method, ax=ax)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MemoryTest(Diagnostic):
    """The outcome of `lo_test`, `qu_test`, `lm_test` or `split_test`.

    Attributes
    ----------
    statistic : float
        The test statistic.
    pvalue : float
        Its p-value, from the limit distribution.
    critical_values : dict
        At the levels ``"10%"``, ``"5%"``, ``"2.5%"`` and ``"1%"``. A test rejects above a single
        value, and outside a (lower, upper) pair.
    method : str
        The test.
    name : str
        The name of the series.
    nobs : int
        The number of observations.
    lags : int or None
        The autocovariances in Lo's long-run variance, or the lags in the LM test's regression.
    bandwidth : int or None
        The frequencies in Qu's test, or in each block of the split test.
    estimates : tuple of float
        The split test's d in each block.
    fourier : dict or None
        The fixed cycles that were regressed out, given or found.
    differences : int
        How often ``adapt`` differenced the series; -1 if it summed it. Any d is still that of the
        series as it was given.
    notes : tuple of str
        Cautions about this result. `summary` prints them.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import lo_test
    >>> test = lo_test(sm.datasets.nile.load().data["volume"])
    >>> [round(end, 3) for end in test.critical_values["5%"]]
    [0.809, 1.862]
    """

    statistic: float
    pvalue: float
    critical_values: dict[str, Any]
    lags: int | None = None
    bandwidth: int | None = None
    estimates: tuple[float, ...] = ()
    _hypotheses: tuple[str, str]
    # The standard deviation of the statistic under the null hypothesis, or of the mean estimate.
    _spread: float = 1.0
    # Local Whittle's d, in a test that rests on it. Of blocks, it is their mean.
    _d: float | None = None

    @property
    def _memory(self) -> float | None:
        return self._d

    def _integrated(self, order: int) -> "MemoryTest":
        assert self._d is not None
        return replace(self, estimates=tuple(d + order for d in self.estimates), _d=self._d + order)

    @property
    def _measures(self) -> dict[str, tuple[float, float]]:
        if self.estimates:
            return {"the blocks' mean d": (float(np.mean(self.estimates)), self._spread)}
        # A change by a share of a huge statistic is no change in the verdict.
        return {"the statistic": (self.statistic, max(self._spread, abs(self.statistic) / 5))}

    def __repr__(self) -> str:
        return f"<{self.method}: statistic={self.statistic:.4f}, pvalue={self.pvalue:.4g}>"

    def summary(self) -> Summary:
        """Return a table of the statistic, its p-value and the critical values."""
        memory = self.estimates or (() if self._d is None else (self._d,))
        shown = ", ".join(f"{d:.2f}" for d in memory[:4]) + ", ..." * (len(memory) > 4)
        left = [
            ("Dep. Variable:", self.name),
            ("No. Observations:", str(self.nobs)),
            *self._details,
            *[("Local Whittle d:", shown)] * bool(memory),
            ("Statistic:", f"{self.statistic:.3f}"),
            ("P-value:", f"{self.pvalue:.3f}"),
        ]
        right = [
            (f"Critical {level}:", ", ".join(f"{end:.3f}" for end in np.atleast_1d(value)))
            for level, value in self.critical_values.items()
        ]
        hypotheses = "Null hypothesis: {}. Alternative: {}.".format(*self._hypotheses)
        return build_summary(self.method, left, right, notes=(hypotheses, *self.notes))
