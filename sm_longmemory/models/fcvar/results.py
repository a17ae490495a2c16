"""The results of FCVAR."""

from typing import TYPE_CHECKING

import numpy as np

from sm_longmemory._report.tables import Pairs
from sm_longmemory.models.fcvar.forecasting import Forecasting
from sm_longmemory.models.fcvar.hypotheses import Hypotheses

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Figure

__all__ = ["FCVARResults"]


class FCVARResults(Forecasting, Hypotheses):
    """The results of `FCVAR`.

    ``params`` holds d, any free b, the level or the constants, α, the free entries of β, and Γ.
    The same are at hand as the matrices `alpha`, `beta` and `gamma`. ``modes`` lists the chosen
    maximum first.

    Examples
    --------
    >>> import numpy as np
    >>> import statsmodels.api as sm
    >>> from sm_longmemory import FCVAR
    >>> data = np.log(sm.datasets.macrodata.load_pandas().data[["realcons", "realgdp"]])
    >>> results = FCVAR(data).fit()
    >>> list(results.forecast(4).columns), results.beta.shape
    (['realcons', 'realgdp'], (2, 1))
    """

    def _footer(self) -> tuple[Pairs, Pairs] | None:
        lags = max(10, 2 * self._spec.lags)
        if len(self._tested_residuals) <= lags + self._spec.series:
            return None
        test = self.test_whiteness(lags)
        return [(f"Portmanteau (L{lags}) (Q):", f"{test.statistic:.2f}")], [
            ("Prob(Q):", f"{test.pvalue:.2f}")
        ]

    def plot_relations(self, fig: "Figure | None" = None) -> "Figure":
        """Draw each relation, β′(X - μ) + ρ, which is the distance from equilibrium.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.several_series import plot_columns

        if not self._spec.rank:
            raise ValueError("With coint_rank=0 there is no relation to draw.")
        sample, matrices = self._sample, self._matrices
        values = (sample.endog - matrices.mu) @ matrices.beta[:-1] + matrices.beta[-1]
        return plot_columns(sample.timeline.index, values, self._relations, fig)

    def plot_diagnostics(self, fig: "Figure | None" = None) -> "Figure":
        """Draw the standardized residuals of each series.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.several_series import plot_columns

        sample = self._sample
        values = sample.on_all_rows(self._residuals / np.sqrt(np.diag(self._sigma)), np.nan)
        names = [f"Standardized residual of {name}" for name in sample.columns]
        return plot_columns(sample.timeline.index, values, names, fig)
