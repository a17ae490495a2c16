"""Results as a posterior: its draws and its plot."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sm_longmemory._estimation.parameters import Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.warning import silenced
from sm_longmemory.models.base.inference import Inference
from sm_longmemory.models.base.likelihood import ParametricModel

if TYPE_CHECKING:
    from sm_longmemory._report.plots.canvas import Figure

__all__ = ["PosteriorResults", "log_evidence"]


def log_evidence(results: Inference) -> float:
    """Return a posterior's log marginal likelihood, which compares the orders of one model."""
    assert results._estimate.evidence is not None
    return results._estimate.evidence


class PosteriorResults(Inference):
    """The posterior side of every model's results."""

    def _need_draws(self) -> Array:
        if self._estimate.draws is None:
            raise NotImplementedError(
                "These results hold one estimate and no posterior. Every model but FISV gives "
                "one by fit(method='bayes')."
            )
        return self._estimate.draws

    @property
    def draws(self) -> pd.DataFrame | None:
        """Equally weighted draws from the posterior, a column for each parameter; or None."""
        draws = self._estimate.draws
        return None if draws is None else pd.DataFrame(draws, columns=self.param_names, copy=True)

    @property
    def effective_draws(self) -> float | None:
        """How many independent draws `draws` are worth; None without a posterior."""
        return self._estimate.effective

    def _fitted_model(self) -> ParametricModel | None:
        """Return the model on the data of the fit, or None if those are not at hand."""
        rows, model = self._estimate.fitted_rows, self.model
        if rows is None or rows == len(self._sample.endog):
            return None if rows is None else model
        return model._with_sample(replace(self._sample.head(rows), window=None, given=0), None)

    def plot_posterior(
        self, *, fig: "Figure | None" = None, figsize: tuple[float, float] | None = None
    ) -> "Figure":
        """Draw the posterior of d, and d against the parameters that trade with it.

        The maximum-likelihood estimate and its 95% interval are fitted, and drawn beside it.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        figsize : tuple, optional
            The size in inches.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> from sm_longmemory import SARFIMA, SARFIMAProcess
        >>> y = SARFIMAProcess(0.4, [0.3]).generate_sample(300, rng=0)
        >>> len(SARFIMA(y, order=(1, 0, 0)).fit(method="bayes").plot_posterior().axes)
        2
        """
        from sm_longmemory._report.plots.posterior import plot_posterior

        layout, fitted = self._layout, self._fitted_model()
        draws = pd.DataFrame(self._need_draws(), columns=self.param_names)
        free = [
            n
            for n in layout.having(Role.MEMORY, Role.PERIOD, Role.ARMA)
            if n not in self.fixed_params
        ]
        if not free:
            raise ValueError(
                "The memory and every ARMA term are fixed, so there is nothing to draw."
            )
        name = "d" if "d" in free else free[0]
        trading = draws[free].corr()[name].drop(name).abs().nlargest(3).index
        maximum = None
        if fitted is not None:
            with silenced():
                fit = fitted._fit_with(self._fixed, None, {"method": "mle"})
            rows = np.column_stack([fit.params, fit.conf_int()])
            maximum = pd.DataFrame(rows, self.param_names)
        return plot_posterior(draws[[name, *trading]], maximum, fig, figsize)
