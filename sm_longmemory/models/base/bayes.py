"""Results as a posterior: its draws and its plot, and the second opinion on a maximum."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sm_longmemory._estimation.notes import DOUBT, second_opinion_note
from sm_longmemory._estimation.parameters import Role
from sm_longmemory._estimation.sampler import sketch
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note, silenced
from sm_longmemory.models.base.compat import StatsmodelsResults

__all__ = ["PosteriorMixin", "log_evidence"]

# A second opinion quotes the posterior if its draws are worth this many.
_TO_QUOTE = 40


def log_evidence(results: Any) -> float:
    """Return a posterior's log marginal likelihood, which compares the orders of one model."""
    return results._estimate.criterion


class PosteriorMixin(StatsmodelsResults):
    """The posterior side of every model's results."""

    def _need_draws(self) -> Array:
        if self._estimate.draws is None:
            raise NotImplementedError(
                "These results hold one estimate and no posterior. SARFIMA, CLMARFIMA, FIGARCH and "
                "FIAPARCH give one by fit(method='bayes')."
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

    def _valid_point(self) -> Array:
        """Return the posterior mean, or the nearest draw if that has no likelihood."""
        mean, draws = self._estimate.params, self._estimate.draws
        if draws is None or np.isfinite(self.model.loglike(mean)):
            return mean
        distances = np.sum(((draws - mean) / np.maximum(draws.std(axis=0), 1e-300)) ** 2, axis=1)
        return draws[distances.argmin()]

    def _posterior_covariance(self) -> Array:
        draws = self._need_draws()
        covariance = np.atleast_2d(np.cov(draws.T))
        # A draw in a tail that has no variance would set the standard deviation by itself.
        spread = np.diff(np.quantile(draws, special.ndtr([-1, 1]), axis=0), axis=0)[0] / 2
        heavy = self.model._layout.mask(self._heavy_tailed) & (np.diag(covariance) > 0)
        ratios = np.where(heavy, spread / np.sqrt(np.where(heavy, np.diag(covariance), 1)), 1)
        return covariance * np.outer(ratios, ratios)

    def _fitted_model(self) -> Any:
        """Return the model on the data of the fit, or None if those are not at hand."""
        rows, model = self._estimate.fitted_rows, self.model
        if rows is None or rows == len(self._sample.endog):
            return None if rows is None else model
        return model._with_sample(replace(self._sample.head(rows), window=None, given=0), None)

    @cached_property
    def _second_opinion(self) -> list[Note]:
        """A note if the posterior shows that the interval for d cannot be trusted."""
        asked = self.method in ("mle", "qmle") and "bayes" in self.model._methods
        if not asked or self.cov_type == "none" or self.model.param_roles.get("d") != "memory":
            return []
        if "d" in self.fixed_params or (model := self._fitted_model()) is None:
            return []
        d, modes = model._layout.index("d"), self._estimate.modes
        low, high = self.conf_int()[d]
        posterior, call = model._for_second_opinion(self._fixed, self._params)
        exact = model.nobs <= posterior.longest_sketch
        if not exact and posterior.approximate is None:
            rivals = [] if modes is None else modes[modes[:, -1] > modes[0, -1] + np.log(DOUBT)]
            trusted = low < high and all(low < rival[d] < high for rival in rivals)
            return [] if trusted else [second_opinion_note(None, low, high, call)]
        # Beside the fit's own, the starts must not depend on whether `modes` has been read.
        others = self.modes.to_numpy()[1:, :-1] if exact else model._peaks(self._fixed)
        maxima = [self._params, *others]
        found = sketch(posterior, posterior.adopt(maxima, model._layout), exact)
        values = None if found is None else found.values[:, posterior.space.layout.index("d")]
        if values is not None and np.mean((low < values) & (values < high)) >= 1 - DOUBT:
            return []
        rough = found is None or found.effective < _TO_QUOTE
        return [second_opinion_note(None if rough else values, low, high, call)]

    def plot_posterior(self, *, fig: Any = None, figsize: tuple[float, float] | None = None) -> Any:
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

        layout, fitted = self.model._layout, self._fitted_model()
        draws = pd.DataFrame(self._need_draws(), columns=self.param_names)
        free = [n for n in layout.having(Role.MEMORY, Role.ARMA) if n not in self.fixed_params]
        if not free:
            raise ValueError(
                "The memory and every ARMA term are fixed, so there is nothing to draw."
            )
        name = "d" if "d" in free else free[0]
        trading = draws[free].corr()[name].drop(name).abs().nlargest(3).index
        maximum = None
        if fitted is not None:
            with silenced():
                fit = fitted.fit_constrained(self._fixed, method="mle")
            rows = np.column_stack([fit.params, fit.conf_int()])
            maximum = pd.DataFrame(rows, self.param_names)
        return plot_posterior(draws[[name, *trading]], maximum, fig, figsize)
