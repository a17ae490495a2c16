"""Impulse responses, with standard errors by the delta method."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from sm_longmemory._data.aliases import Label
from sm_longmemory._data.options import as_flag, as_probability
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Figure

__all__ = ["ImpulseResponses"]


class ImpulseResponses:
    """How the series answer a shock, as `FCVARResults.irf` returns it.

    Attributes
    ----------
    irfs : ndarray
        The responses to a unit shock, by period from 0, responding series and shock.
    orth_irfs : ndarray
        The same for shocks of one standard deviation, made uncorrelated in the order of the series.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory import FCVAR
    >>> walks = np.random.default_rng(0).normal(size=(200, 2)).cumsum(axis=0)
    >>> FCVAR(walks, 0, 0).fit().irf(5).irfs.shape
    (6, 2, 2)
    """

    def __init__(
        self,
        sample: Sample,
        irfs: Array,
        sigma: Array,
        count: int,
        uncertainty: Callable[[], tuple[Array, Array]],
    ) -> None:
        self._sample, self._count, self._uncertainty = sample, count, uncertainty
        self._factor = np.linalg.cholesky(sigma)
        self.irfs, self.orth_irfs = irfs, irfs @ self._factor

    @cached_property
    def _slopes_and_covariance(self) -> tuple[Array, Array]:
        return self._uncertainty()

    def stderr(self, orth: bool = False) -> Array:
        """Return the standard errors of the responses.

        Parameters
        ----------
        orth : bool
            Of `orth_irfs`, and not of `irfs`.

        Returns
        -------
        ndarray
        """
        (slopes, covariance), variance = self._slopes_and_covariance, np.zeros(self.irfs.shape)
        if as_flag(orth, "orth"):
            # The Cholesky factor's relative error has the variance 1/T below the diagonal, and
            # half of that on it. It is independent of the other estimates.
            slopes, squares = self._factor.T @ slopes, self.orth_irfs**2
            variance = (squares[..., ::-1].cumsum(axis=-1)[..., ::-1] - squares / 2) / self._count
        return np.sqrt(variance + np.maximum(np.sum(slopes @ covariance * slopes, axis=-1), 0))

    def summary_frame(self, alpha: float = 0.05, *, orth: bool = False) -> pd.DataFrame:
        """Return the responses with their standard errors and intervals.

        Parameters
        ----------
        alpha : float
            Each interval covers 1 - ``alpha``.
        orth : bool
            Use orthogonal shocks.

        Returns
        -------
        DataFrame
            ``irf``, ``stderr``, ``lower`` and ``upper``, by impulse, response and period.
        """
        errors, names = (
            self.stderr(orth).T.ravel(),
            pd.CategoricalIndex(self._sample.columns, self._sample.columns),
        )
        values = (self.orth_irfs if orth else self.irfs).T.ravel()
        margin = -special.ndtri(as_probability(alpha) / 2) * errors
        index = pd.MultiIndex.from_product(
            [names, names, range(len(self.irfs))], names=["impulse", "response", "period"]
        )
        ends = {"lower": values - margin, "upper": values + margin}
        return pd.DataFrame({"irf": values, "stderr": errors, **ends}, index)

    def plot(
        self,
        orth: bool = False,
        *,
        impulse: Label = None,
        response: Label = None,
        alpha: float = 0.05,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Draw the responses with their intervals, a column for each shock.

        Parameters
        ----------
        orth : bool
            Use orthogonal shocks.
        impulse, response : str or int, optional
            Show only this shock, or only this series.
        alpha : float
            The bands cover 1 - ``alpha`` at each period.
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.several_series import plot_responses

        names, find = self._sample.columns, self._sample.find_column
        impulses = names if impulse is None else [names[find(impulse, "impulse")]]
        responses = names if response is None else [names[find(response, "response")]]
        return plot_responses(self.summary_frame(alpha, orth=orth), impulses, responses, fig)
