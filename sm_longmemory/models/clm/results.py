"""The results of the conditional long-memory model."""

from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_generator, as_int
from sm_longmemory._data.tables import Pairs
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.notes import Note
from sm_longmemory.models.base.prediction import Law
from sm_longmemory.models.base.results import LongMemoryResults
from sm_longmemory.models.clm.families import Family
from sm_longmemory.models.clm.mean import Point

__all__ = ["CLMARFIMAResults"]

# Not a small number: data simulated from the same seed would share their draws.
_SEED = 8_117_203_559
# The default number of paths, which falls in a long forecast so as to hold no more values.
_PATHS, _FEWEST_PATHS, _VALUES = 10_000, 1_000, 10_000_000
# The πⱼ are checked this far, or to the length of the sample; a smaller one is rounding error.
_LAGS, _ROUNDING = 1000, 1e-12
# The residual variance over the family's that earns a warning, without and with a free dispersion,
# if it is also this many standard errors above one.
_TOO_DISPERSED, _TOO_DISPERSED_STILL, _SIGNIFICANT = 1.5, 2.0, 4.0


class CLMARFIMAResults(LongMemoryResults):
    """The results of a `CLMARFIMA`.

    ``fittedvalues`` are the conditional means λₜ, and one-step intervals are the family's own
    quantiles. Further ahead, means and variances are exact while no λₜ can leave the support, as
    when every πⱼ ≤ 0, and quantiles come from simulated paths. Forecasts take two options:

    repetitions : int
        The number of paths, by default 10,000, and fewer beyond 1,000 steps.
    rng : int or numpy.random.Generator
        Their source of randomness. The default is a fixed seed.

    The test for serial correlation uses `resid_pearson`. The tests of normality and of
    heteroskedasticity, and `plot_diagnostics`, use `resid_quantile`.

    Examples
    --------
    >>> from sm_longmemory import CLMARFIMA
    >>> results = CLMARFIMA([3, 1, 4, 1, 5, 9, 2, 6]).filter({"const": 4, "d": 0.3})
    >>> results.get_forecast(1).conf_int()
    array([[1., 9.]])
    """

    _forecast_options: ClassVar[dict[str, Any]] = {"repetitions": None, "rng": _SEED}
    _plotted_title = "Quantile residual"
    _plots_squares = True

    @property
    def nobs_effective(self) -> int:
        """The number of terms in the likelihood, which leaves out the first row."""
        return self.nobs - 1

    @property
    def _family(self) -> Family:
        return self.model._family

    @cached_property
    def _point(self) -> Point:
        return self.model._likelihood.point(self._params)

    @cached_property
    def _means(self) -> tuple[Array, int]:
        """The conditional means, and how many of them had to be moved into the support."""
        level = self.model._checked_level(self._point.level(self._sample.regressors, self.nobs), 0)
        values = self.model._likelihood.mean(self._params).values
        confined = self._family.confine(values, level)
        return confined, int(np.count_nonzero(confined != values))

    @cached_property
    def _one_step(self) -> Law:
        family, mean, dispersion = self._family, self._means[0], self._point.dispersion
        return Law(
            mean,
            lambda: family.variance(mean, dispersion),
            lambda q: family.quantile(q, mean, dispersion),
        )

    def _read_options(self, options: dict[str, Any]) -> dict[str, Any]:
        options = super()._read_options(options)
        if options["repetitions"] is not None:
            as_int(options["repetitions"], "repetitions", 1)
        return {**options, "rng": as_generator(options["rng"])}

    def _ahead(self, origin: int, steps: int, exog: Array | None, **options: Any) -> Law:
        future = self.model._future(self._params, origin, steps, exog)
        # A row without regressors has no level, and so no prediction.
        known = 1.0 if exog is None else np.where(np.isnan(exog).any(axis=1), np.nan, 1.0)

        count = options["repetitions"] or min(max(_VALUES // steps, _FEWEST_PATHS), _PATHS)

        @cache
        def paths() -> Array:
            check_limit("simulated values", steps * count, "Lower repetitions or steps.")
            draws = future.draw(count, options["rng"])[1:]
            draws.sort(axis=1)
            return draws

        def quantile(q: float) -> Array:
            first = self._family.quantile(q, future.mean[:1], self._point.dispersion)
            # An order statistic, so that the quantile of a count is a count.
            rank = max(int(np.ceil(q * count - 1e-9)) - 1, 0)
            return known * (first if steps == 1 else np.r_[first, paths()[:, rank]])

        return Law(known * future.mean, lambda: known * future.variance(), quantile)

    def _quantile_resid(self, rng: Any) -> Array:
        y, mean = self._sample.values, self._one_step.mean
        shares = as_generator(rng).random(len(y))
        return self._family.residuals(y, mean, self._point.dispersion, shares)

    @cached_property
    def _plotted_resid(self) -> Array:
        return self._quantile_resid(_SEED)

    @property
    def _observed_resid(self) -> Array:
        # Pearson residuals are skewed, so a test that assumes normality would always reject.
        return self._plotted_resid

    @property
    def resid_response(self) -> Any:
        """yₜ - λₜ, which is `resid`."""
        return self._by_row(self._resid, "resid_response")

    @property
    def resid_pearson(self) -> Any:
        """yₜ - λₜ over the family's standard deviation, which is `std_resid`."""
        return self._by_row(self._std_resid, "resid_pearson")

    @property
    def resid_quantile(self) -> Any:
        """`get_resid_quantile` with a fixed seed."""
        return self._by_row(self._plotted_resid, "resid_quantile")

    def get_resid_quantile(self, *, rng: Any = None) -> Any:
        """Return Φ⁻¹(F(yₜ)), with F the family's distribution function at λₜ.

        If the model is right, these residuals are independent and standard normal. For a count,
        the probability is drawn uniformly between F(yₜ - 1) and F(yₜ).

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            The source of those draws. `resid_quantile` has a fixed seed.

        Returns
        -------
        Series or ndarray
        """
        return self._by_row(self._quantile_resid(rng), "resid_quantile")

    def _settings(self) -> Pairs:
        options, rows = self.model._options, [("Family:", self._family.title)]
        if self._family.has_dispersion:
            rows.append(("Variance:", options["variance"]))
        if options["trials"]:
            rows.append(("Trials:", str(options["trials"])))
        return rows

    def _excess_dispersion(self) -> float | None:
        """Return the variance of the residuals over the family's, if that is clearly too large."""
        family, law = self._family, self._one_step
        mean, variance, squares = law.mean[1:], law.variance[1:], self._resid[1:] ** 2
        # A few rows with a tiny variance sway the first ratio, and a few large ones the second.
        ratio = min(np.mean(squares / variance), squares.sum() / variance.sum())
        excess_kurtosis = family.discrete / variance.mean()
        excess_kurtosis += 6 * family.has_dispersion * variance.mean() / mean.mean() ** 2
        noise = _SIGNIFICANT * np.sqrt((2 + excess_kurtosis) / len(mean))
        estimated = family.has_dispersion and "dispersion" not in self.fixed_params
        limit = _TOO_DISPERSED_STILL if estimated else _TOO_DISPERSED
        return float(ratio) if ratio > max(limit, 1 + noise) else None

    def _review(self) -> list[Note]:
        ratio = self._excess_dispersion()
        if ratio is None:
            return []
        text = (
            f"The data are overdispersed: the residuals have {ratio:,.1f} times the variance that "
            f"the {self._family.title} family allows, so prediction intervals are too narrow"
            f"{', and standard errors too small' if self.cov_type in ('oim', 'opg') else ''}. "
            f"{self._family.remedy}."
        )
        if self.cov_type != "robust":
            text += ' cov_type="robust" mends the standard errors alone.'
        return [Note(text, SpecificationWarning)]

    def _support_remarks(self) -> list[str]:
        weights, remarks = self._point.weights(max(self.nobs, _LAGS)), []
        if (wrong := weights < -_ROUNDING).any():
            lag = int(wrong.argmax())
            remarks.append(
                f"The parameters break Palma and Zevallos's condition pi_j <= 0 (pi_{lag} = "
                f"{-weights[lag]:.3g}), which keeps the conditional mean positive. Where it would "
                "leave the support, forecasts and simulations hold it just inside."
            )
        elif self._sample.exog is not None and np.isfinite(self._family.upper):
            remarks.append(
                "Regressors can take the conditional mean past the trials. Forecasts and "
                "simulations then hold it just below."
            )
        if moved := self._means[1]:
            remarks.append(
                f"The conditional mean was moved into the support in {moved:,} of the rows, so "
                "these parameters have no likelihood on these data. Fit them again."
            )
        return remarks

    def _remarks(self) -> list[str]:
        remarks, sample = self._support_remarks(), self._sample
        if self.cov_type != "none" and self._free[0]:
            start = "const is the sample mean, and its" if self.method == "qmle" else "const's"
            remarks.insert(0, f"{start} standard error allows for long memory.")
        if sample.exog is not None and np.isnan(sample.exog[sample.stop :]).any():
            remarks.append(
                "In forecast intervals the last known regressors stand in for those missing at the "
                "end. Forecast means do not depend on them."
            )
        kind = "randomized quantile" if self._family.discrete else "quantile"
        return [*remarks, f"Ljung-Box tests the Pearson residuals, the rest the {kind} residuals."]
