"""Results as residuals: tests and plots, in the shapes that statsmodels' ARIMA gives them."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import stats
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.stattools import acf, breakvar_heteroskedasticity_test

from sm_longmemory._data.options import as_choice, as_flag, as_int
from sm_longmemory._estimation.parameters import Role
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory.models.base.parts import SummaryLayout
from sm_longmemory.models.base.univariate.forecasting import Forecasts

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Figure

__all__ = ["Residuals"]

_LAGS = 10


def _autocorrelations(values: Array, lags: int) -> Array:
    """Return lags 1..``lags``. Gaps stay in place, so that a lag keeps its meaning."""
    # statsmodels' own Ljung-Box test correlates by an O(n²) loop.
    with np.errstate(invalid="ignore"):
        return acf(values, nlags=lags, fft=True, missing="conservative")[1:]


class Residuals(Forecasts):
    """The residual side of every model's results."""

    @property
    def _summary(self) -> SummaryLayout:
        return self._parts.reporter.summary

    @cached_property
    def _scores(self) -> Array:
        """Residuals that are independent and standard normal if the model is right."""
        scores = self._point.normal_scores(self._values, self._one_step)
        return self._described(scores)

    @property
    def _observed_resid(self) -> Array:
        """The residuals of the tests of normality and of constant variance, without NaN."""
        values = self._scores if self._summary.tests_scores else self._std_resid
        return values[~np.isnan(values)]

    def _default_lags(self, most: int = _LAGS) -> int:
        return max(min(most, len(self._observed_resid) // 5), 1)

    def _read_lags(self, lags: int, count: int) -> int:
        if as_int(lags, "lags", 1) >= count:
            raise ValueError(f"lags must be below the number of residuals, {count}; got {lags}.")
        return lags

    def test_serial_correlation(
        self,
        method: str | None = None,
        df_adjust: bool = False,
        lags: int | Sequence[int] | None = None,
    ) -> Array:
        """Test the standardized residuals for autocorrelation.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce"}, optional
            The statistic; Ljung and Box's by default.
        df_adjust : bool
            Take a degree of freedom off for each estimated d, D, AR and MA parameter.
        lags : int or list of int, optional
            The last lag, or the lags to report. The default is 10, or two seasonal periods, and
            at most a fifth of the sample.

        Returns
        -------
        ndarray
            Shape (1, 2, lags): the statistics, then the p-values.
        """
        as_choice(method, "method", (None, "ljungbox", "boxpierce"))
        n = len(self._observed_resid)
        if lags is None:
            lags = self._default_lags(
                2 * self._summary.period if self._summary.period > 1 else _LAGS
            )
        if np.iterable(lags):
            shown = np.array([self._read_lags(lag, n) for lag in lags])
        else:
            shown = np.arange(1, self._read_lags(lags, n) + 1)
        terms = n * _autocorrelations(self._std_resid, shown.max()) ** 2
        if method != "boxpierce":
            terms *= (n + 2) / (n - np.arange(1, len(terms) + 1))
        statistics = np.cumsum(terms)[shown - 1]
        used = self._dynamic_parameters if as_flag(df_adjust, "df_adjust") else 0
        return np.array([[statistics, stats.chi2.sf(statistics, shown - used)]])

    @property
    def _dynamic_parameters(self) -> int:
        """How many estimated parameters shape the autocorrelations of the mean."""
        layout = self._layout
        names = set(layout.having(Role.MEMORY, Role.ARMA)) - set(self.fixed_params)
        return sum(not layout.block_of[name].in_variance for name in names)

    def test_normality(self, method: str | None = None) -> Array:
        """Test the standardized residuals for normality, by Jarque and Bera's test.

        Parameters
        ----------
        method : {"jarquebera"}, optional
            The only test.

        Returns
        -------
        ndarray
            Shape (1, 4): the statistic, its p-value, the skewness and the kurtosis.
        """
        as_choice(method, "method", (None, "jarquebera"))
        return np.array([jarque_bera(self._observed_resid)])

    def test_heteroskedasticity(
        self, method: str | None = None, alternative: str = "two-sided", use_f: bool = True
    ) -> Array:
        """Compare the variance of the standardized residuals in the last third with the first.

        Parameters
        ----------
        method : {"breakvar"}, optional
            The only test.
        alternative : {"two-sided", "increasing", "decreasing"}
            How the variance might move.
        use_f : bool
            Use the F distribution, not the chi-squared one.

        Returns
        -------
        ndarray
            Shape (1, 2): the ratio of the variances and its p-value.
        """
        as_choice(method, "method", (None, "breakvar"))
        as_choice(alternative, "alternative", ("two-sided", "increasing", "decreasing"))
        values = self._observed_resid
        third = max(round(len(values) / 3), 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            test = breakvar_heteroskedasticity_test(
                values, third, alternative, as_flag(use_f, "use_f")
            )
        return np.array([[test[0], test[1]]])

    def test_arch(self, lags: int | None = None) -> Array:
        """Test the standardized residuals for volatility clustering, by Engle's (1982) test.

        The statistic is n·R² from the regression of their squares on a constant and on their own
        lags. Rows that touch a gap are left out.

        Parameters
        ----------
        lags : int, optional
            The number of lags, and of degrees of freedom. The default is 10, and at most a fifth
            of the sample.

        Returns
        -------
        ndarray
            Shape (1, 2): the statistic and its p-value.

        Examples
        --------
        >>> from arch.data import sp500
        >>> from sm_longmemory import SARFIMA
        >>> results = SARFIMA(100 * sp500.load()["Adj Close"].pct_change()).fit()
        >>> statistic, pvalue = results.test_arch(5)[0]
        >>> bool(pvalue < 0.01)
        True
        """
        count = len(self._observed_resid)
        lags = self._read_lags(self._default_lags() if lags is None else lags, count)
        # The statistic has no unit, and a degenerate fit's fourth powers would overflow.
        unit = max(np.nanmax(np.abs(self._std_resid)) / 1e3, 1)
        windows = np.lib.stride_tricks.sliding_window_view((self._std_resid / unit) ** 2, lags + 1)
        moments = np.zeros((lags + 2, lags + 2))
        for rows in batches(len(windows), lags + 1):
            whole = windows[rows][~np.isnan(windows[rows]).any(axis=1)]
            whole = np.column_stack([np.ones(len(whole)), whole - 1])
            moments += whole.T @ whole
        if (n := moments[0, 0]) < lags + 2:
            raise ValueError(
                f"lags={lags} leaves {n:.0f} complete rows for {lags + 1} coefficients. Use fewer."
            )
        moments = moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:]) / n
        slopes = np.linalg.lstsq(moments[:-1, :-1], moments[-1, :-1], rcond=None)[0]
        varies = moments[-1, -1] > 1e-12 * n
        statistic = n * (slopes @ moments[-1, :-1]) / moments[-1, -1] if varies else 0.0
        return np.array([[statistic, stats.chi2.sf(statistic, lags)]])

    def plot_diagnostics(
        self,
        *,
        lags: int | None = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the residuals, their histogram, their normal Q-Q plot and their correlogram.

        Parameters
        ----------
        lags : int, optional
            The last lag of the correlogram. The default is 10, or two seasonal periods if more.
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        figsize : tuple, optional
            The size in inches.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.residuals import plot_residuals

        values, sample, count = (
            self._scores[self._sample.first :],
            self._sample,
            len(self._observed_resid),
        )
        lags = (
            max(min(max(_LAGS, 2 * self._summary.period), count - 1), 1) if lags is None else lags
        )
        lags = self._read_lags(lags, count)
        correlograms = {"Residuals": _autocorrelations(values, lags)}
        if self._summary.plots_squares:
            correlograms["Squares"] = _autocorrelations(self._std_resid**2, lags)
        labels = sample.timeline.labels(sample.start + self._sample.first, sample.stop)
        return plot_residuals(
            labels, values, correlograms, self._summary.scores_title, fig, figsize
        )
