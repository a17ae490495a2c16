"""The results of a FISV fit."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from sm_longmemory._data.options import as_flag, as_probability
from sm_longmemory._data.tables import Pairs
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.notes import Note
from sm_longmemory.models.base.prediction import Law
from sm_longmemory.models.base.volatility import VolatilityResults, prices_note
from sm_longmemory.models.fisv import advice
from sm_longmemory.models.fisv.state import State
from sm_longmemory.processes import SARFIMAProcess

__all__ = ["FISVResults"]

_ERRORS = {"normal": "normal", "t": "Student's t", "free": "free noise variance"}


def _exp(values: Array) -> Array:
    # Far ahead, the variance of a non-stationary model can pass the largest float.
    with np.errstate(over="ignore"):
        return np.exp(values)


def _lognormal(means: Array, variances: Array) -> Law:
    def variance() -> Array:
        return _exp(2 * (means + variances)) * -np.expm1(-variances)

    return Law(
        _exp(means + variances / 2),
        variance,
        lambda q: _exp(means + special.ndtri(q) * np.sqrt(variances)),
    )


def _volatility(law: Law, alpha: float) -> tuple[Array, Array]:
    band = np.column_stack([law.quantile(alpha / 2), law.quantile(1 - alpha / 2)])
    return np.sqrt(law.mean), np.sqrt(band)


class FISVResults(VolatilityResults):
    """The results of `FISV.fit`.

    The volatility is never observed. Its logarithm is estimated by the best linear filter of the
    log squares, exactly, and taken as normal about that estimate. A variance is the mean of the
    resulting lognormal, a volatility is the square root of a variance, and intervals for returns
    come from the mixture of that lognormal and the errors.

    The first ten returns only start the filter: their conditional variance comes from ``scale``.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FISV
    >>> results = FISV(100 * sp500.load()["Adj Close"].pct_change(), dist="t").fit()
    >>> print(results.smoothed_volatility.idxmax().strftime("%B %Y"))
    November 2008
    >>> value_at_risk = -results.get_forecast(1).quantile(0.01)
    """

    _plotted_title: ClassVar[str] = "Normal score"
    _plots_squares: ClassVar[bool] = True

    @cached_property
    def _state(self) -> State:
        return self.model._state(self._params)

    @property
    def _scale(self) -> float:
        return float(self._params[self.model._spec.scale])

    @cached_property
    def _filtered(self) -> tuple[Array, Array]:
        return self._state.one_step(self._scale)

    @cached_property
    def _smoothed(self) -> Law:
        return _lognormal(*self._state.smooth())

    def _returns(self, means: Array, variances: Array) -> Law:
        const, errors = self._state.const, self._state.errors
        return Law(
            np.full(len(means), const),
            lambda: _exp(means + variances / 2),
            lambda q: const + _exp(means / 2) * errors.quantile(q, variances),
        )

    @cached_property
    def _one_step(self) -> Law:
        return self._returns(*self._filtered)

    def _ahead(self, origin: int, steps: int, exog: Array | None, **options: Any) -> Law:
        return self._returns(*self._state.ahead(self._scale, origin, steps))

    def _variance_ahead(self, origin: int, steps: int) -> Law:
        return _lognormal(*self._state.ahead(self._scale, origin, steps))

    def _volatility_curves(self, alpha: float) -> dict[str, tuple[Array, Array | None]]:
        smoothed = {"Smoothed volatility": _volatility(self._smoothed, alpha)}
        return {**smoothed, **super()._volatility_curves(alpha)}

    @property
    def _plotted_resid(self) -> Array:
        means, variances = self._filtered
        return self._state.errors.normal_scores(self._resid * _exp(-means / 2), variances)

    @property
    def _dynamic_parameters(self) -> int:
        return 0

    @cached_property
    def _identified(self) -> bool:
        return self.method is None or self.model._identified(self._params, self.fixed_params)

    @property
    def _free(self) -> Array:
        return super()._free & (self._identified | (np.array(self.param_names) == "const"))

    def _review(self) -> list[Note]:
        model = self.model
        notes = prices_note(self._sample) + advice.data_notes(model._data)
        if self._identified:
            notes += advice.vague_note(self.bse[model._spec.d])
            periodogram = model._periodogram(self._state.const)
            notes += advice.noise_note(periodogram, self._params, self._free)
        if "const" not in self.fixed_params and model._data.mean.weighted:
            text = "const is a weighted mean: the plain one's error would swamp the calm periods."
            notes.append(Note(text))
        return notes

    def _remarks(self) -> list[str]:
        remarks = [
            "The log-likelihood and the criteria are those of the differenced log squares: they "
            "cannot be compared with FIGARCH's, or between values of trend, offset or zeros."
        ]
        if self._params[self.model._spec.d] >= 0.5:
            remarks.append(
                "With d of 0.5 or more the volatility has no long-run level: scale is its "
                "geometric mean over the sample."
            )
        if self.cov_type in ("oim", "opg"):
            remarks.append(
                "These standard errors take the log squares for Gaussian, and are too small. "
                'cov_type="robust" allows for their heavy tail.'
            )
        return remarks + advice.zero_remarks(self.model._data)

    def _settings(self) -> Pairs:
        spec = self.model._spec
        return [("Errors:", _ERRORS[spec.dist]), ("Offset:", f"{spec.offset:g}")]

    @property
    def nobs_effective(self) -> int:
        """The number of differenced log squares: one fewer than the returns in use."""
        return len(self.model._data.returns) - 1

    @property
    def process(self) -> SARFIMAProcess:
        """The fitted process of h."""
        signal = self._state.signal
        shape = signal.arfima
        return SARFIMAProcess(shape.d, -shape.ar[1:], shape.ma[1:], sigma2=signal.variance)

    @property
    def smoothed_volatility(self) -> Any:
        """The volatility of each row given the whole sample: the root of its expected variance."""
        return self._by_row(np.sqrt(self._smoothed.mean), "smoothed_volatility")

    def volatility_frame(self, alpha: float = 0.05, *, smoothed: bool = False) -> pd.DataFrame:
        """Return the volatility of each row with a band for its true value.

        Parameters
        ----------
        alpha : float
            The band covers 1 - ``alpha``, taking the parameters as known.
        smoothed : bool
            Use the whole sample, as `smoothed_volatility` does, and not only the earlier rows, as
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
        law = self._smoothed if as_flag(smoothed, "smoothed") else _lognormal(*self._filtered)
        table = np.column_stack(_volatility(law, as_probability(alpha)))
        table = self.model._on_all_rows(table, np.nan)
        labels = self._sample.timeline.labels(0, len(table))
        return pd.DataFrame(table, labels, ["volatility", "lower", "upper"])
