"""The results of the conditional long-memory model."""

from functools import cached_property
from typing import Any

from sm_longmemory._data.options import as_generator
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.parameters import Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory._report.tables import Pairs
from sm_longmemory.models.base.results import LongMemoryResults
from sm_longmemory.models.clm.forecast import SEED
from sm_longmemory.models.clm.notes import boundary_remedy, dispersion_note, support_notes

__all__ = ["CLMARFIMAResults"]


class CLMARFIMAResults(LongMemoryResults):
    """The results of a `CLMARFIMA`.

    ``fittedvalues`` are the conditional means λₜ, and one-step intervals are the family's own
    quantiles. Further ahead, means and variances are exact while no λₜ can leave the support, as
    when every πⱼ ≤ 0, and quantiles come from simulated paths. Forecasts take two options:

    repetitions : int
        The number of paths, by default 10,000, and fewer beyond 1,000 steps. A quantile that
        lies beyond them all is refused.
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

    _plotted_title = "Quantile residual"
    _plots_squares = True

    @property
    def _terms(self) -> int:
        return self.nobs - 1

    def _quantile_resid(self, rng: Any) -> Array:
        y, mean = self._sample.values, self._one_step.mean
        shares = as_generator(rng).random(len(y))
        return self._point.family.residuals(y, mean, self._point.parts.dispersion, shares)

    @cached_property
    def _plotted_resid(self) -> Array:
        return self._quantile_resid(SEED)

    @property
    def _observed_resid(self) -> Array:
        # Pearson residuals are skewed, so a test that assumes normality would always reject.
        return self._plotted_resid[self._first :]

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
        options, family = self.model._options, self._point.family
        rows = [("Family:", family.title)]
        if family.has_dispersion:
            rows.append(("Variance:", options["variance"]))
        if options["trials"]:
            rows.append(("Trials:", str(options["trials"])))
        return rows

    @property
    def _heavy_tailed(self) -> list[str]:
        return ["const"]

    def _remedy(self, name: str) -> str:
        return boundary_remedy(self.model._likelihood, self._sample, name, self._params)

    def _fit_notes(self, modes: list[Mode]) -> list[Note]:
        estimated = bool(set(self.model._layout.having(Role.SCALE)) - set(self.fixed_params))
        return super()._fit_notes(modes) + dispersion_note(
            self._point.family,
            self._sample.values,
            self._point.one_step(),
            estimated,
            self.cov_type,
        )

    def _standing_notes(self) -> list[Note]:
        notes = support_notes(self._point, self._sample)
        if self.method == "bayes" and self._free[0]:
            text = (
                "const's posterior takes the past before the sample to lie at that level, so its "
            )
            notes.insert(0, Note(f"{text}interval is too narrow where the memory is long."))
        elif self.cov_type != "none" and self._free[0]:
            start = "const is the sample mean, and its" if self.method == "qmle" else "const's"
            notes.insert(0, Note(f"{start} standard error allows for long memory."))
        kind = "randomized quantile" if self._point.family.discrete else "quantile"
        tests = Note(f"Ljung-Box tests the Pearson residuals, the rest the {kind} residuals.")
        return [*notes, tests, *super()._standing_notes()]
