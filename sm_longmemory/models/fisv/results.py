"""The results of a FISV fit."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.options import as_flag, as_probability
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory._report.tables import Pairs
from sm_longmemory.models.base.univariate.prediction import Predictive
from sm_longmemory.models.fisv.forecast import lognormal
from sm_longmemory.models.fisv.notes import (
    UNIDENTIFIED,
    data_notes,
    identified,
    identified_by_returns,
    noise_note,
    returns_zero_notes,
    vague_note,
    zero_notes,
)
from sm_longmemory.models.volatility.notes import prices_note, root_note
from sm_longmemory.models.volatility.results import VolatilityResults, volatility_band
from sm_longmemory.processes import SARFIMAProcess

__all__ = ["FISVResults"]

_ERRORS = {"normal": "normal", "t": "Student's t", "free": "free noise variance"}


class FISVResults(VolatilityResults):
    """The results of `FISV.fit`.

    The volatility is never observed, and its logarithm is taken as normal given the data. A
    variance is the mean of the resulting lognormal, a volatility is the square root of a variance,
    and intervals for returns come from the mixture of that lognormal and the errors.

    Under ``"mle"`` the normal's moments come from the filter that gives the likelihood. Under the
    other methods they come from the best linear filter of the log squares, which the first ten
    returns only start: their conditional variance comes from ``scale``.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FISV
    >>> results = FISV(100 * sp500.load()["Adj Close"].pct_change(), dist="t").fit()
    >>> print(results.smoothed_volatility.idxmax().strftime("%B %Y"))
    November 2008
    >>> value_at_risk = -results.get_forecast(1).quantile(0.01)
    """

    _plotted_title = "Normal score"

    @cached_property
    def _smoothed(self) -> Predictive:
        return lognormal(*self._predictor.state.smooth(self._params[self.model._spec.scale]))

    def _volatility_curves(self, alpha: float) -> dict[str, tuple[Array, Array | None]]:
        smoothed = {"Smoothed volatility": volatility_band(self._smoothed, alpha)}
        return {**smoothed, **super()._volatility_curves(alpha)}

    @property
    def _plotted_resid(self) -> Array:
        return self._predictor.normal_scores(self._resid)

    @property
    def _penalized(self) -> int:
        # The likelihood does not depend on scale, so holding it can earn no credit.
        return self.df_model + int("scale" in self.fixed_params)

    @cached_property
    def _whittle(self) -> Any:
        return self.model._whittle(self.model._spec.const(self._params))

    @cached_property
    def _identified(self) -> bool:
        free, spec = ~self.model._layout.mask(self.fixed_params), self.model._spec
        if self._estimate.modes is None:
            return True
        if not spec.of_returns:
            return identified(self._whittle, self._params, free)
        errors = self.model._returns.returns - spec.const(self._params)
        terms = int(free[spec.d : spec.sigma2].sum())
        return identified_by_returns(errors, self.llf, terms, spec.dist == "t")

    @property
    def _tests_squares(self) -> bool:
        return self.model._spec.of_returns

    @property
    def _free(self) -> Array:
        return super()._free & (self._identified | self.model._layout.mask(["const"]))

    def _fit_notes(self, modes: list[Mode]) -> list[Note]:
        model, of_squares = self.model, not self.model._spec.of_returns
        about_data = prices_note(self._sample) + data_notes(model._data)
        if self._identified:
            notes = super()._fit_notes(modes) + about_data + vague_note(self.bse[model._spec.d])
            notes += noise_note(self._whittle, self._params, self._free) if of_squares else []
            notes += root_note(model._spec.signal(self._params).arfima)
        else:
            # Boundaries and rival maxima are then only symptoms.
            notes = [
                UNIDENTIFIED,
                *super()._fit_notes([replace(modes[0], boundary=())]),
                *about_data,
            ]
        if of_squares and "const" not in self.fixed_params and model._data.mean.weighted:
            text = "const is a weighted mean: the plain one's error would swamp the calm periods."
            notes.append(Note(text))
        return notes

    def _standing_notes(self) -> list[Note]:
        model, of_returns = self.model, self.model._spec.of_returns
        texts = [
            "The log-likelihood is that of the returns, so it and the criteria compare with "
            "FIGARCH's. It is approximate, and low by about 0.4 for every 1,000 returns."
            if of_returns
            else "The log-likelihood and the criteria are those of the differenced log squares: "
            "they cannot be compared with FIGARCH's, or between values of trend, offset or zeros. "
            "fit(method='mle') gives a likelihood that can, a sharper d and better forecasts."
        ]
        if self._params[self.model._spec.d] >= 0.5:
            texts.append(
                "With d of 0.5 or more the volatility has no long-run level: scale is its "
                "geometric mean over the sample."
            )
        if self.cov_type in ("oim", "opg") and not of_returns:
            texts.append(
                "These standard errors take the log squares for Gaussian, and are too small. "
                'cov_type="robust" allows for their heavy tail.'
            )
        zeros = zero_notes(model._data)
        if of_returns:
            used, resolution = model._returns, model._data.zeros.resolution
            zeros = returns_zero_notes(used.returns, len(used.kept), resolution)
        return [*map(Note, texts), *zeros, *super()._standing_notes()]

    def _settings(self) -> Pairs:
        spec = self.model._spec
        other = (
            ("Leverage:", str(spec.leverage))
            if spec.of_returns
            else ("Offset:", f"{spec.offset:g}")
        )
        return [("Errors:", _ERRORS[spec.dist]), other]

    @property
    def _terms(self) -> int:
        if self.model._spec.of_returns:
            return len(self.model._returns.returns)
        return max(len(self.model._data.returns) - 1, 0)

    @property
    def process(self) -> SARFIMAProcess:
        """The fitted process of h."""
        signal = self._predictor.state.signal
        arfima = signal.arfima
        return SARFIMAProcess(arfima.d, -arfima.ar[1:], arfima.ma[1:], sigma2=signal.variance)

    @property
    def smoothed_volatility(self) -> Any:
        """The volatility given the whole sample: the root of the expected variance."""
        return self._by_row(np.sqrt(self._smoothed.mean), "smoothed_volatility")

    def volatility_frame(self, alpha: float = 0.05, *, smoothed: bool = False) -> pd.DataFrame:
        """Return the volatility of each date with a band for its true value.

        Parameters
        ----------
        alpha : float
            The band covers 1 - ``alpha``, taking the parameters as known.
        smoothed : bool
            Use the whole sample, as `smoothed_volatility` does, and not only earlier returns, as
            `conditional_volatility` does.

        Returns
        -------
        DataFrame
            The columns ``volatility``, ``lower`` and ``upper``.

        Examples
        --------
        >>> from arch.data import sp500
        >>> from sm_longmemory import FISV
        >>> results = FISV(100 * sp500.load()["Adj Close"].pct_change()).fit()
        >>> list(results.volatility_frame(smoothed=True))
        ['volatility', 'lower', 'upper']
        """
        variance = (
            self._smoothed
            if as_flag(smoothed, "smoothed")
            else lognormal(*self._predictor.filtered)
        )
        table = np.column_stack(volatility_band(variance, as_probability(alpha)))
        table, given = self.model._on_all_rows(table, np.nan), self._sample.given
        labels = self._sample.timeline.labels(given, len(table))
        return pd.DataFrame(table[given:], labels, ["volatility", "lower", "upper"])
