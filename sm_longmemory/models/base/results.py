"""The results that every model's own results extend: new data, the summary and saving."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, NoReturn, TypeVar

import numpy as np
from statsmodels.iolib.smpickle import save_pickle
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.alerts import Note, announce
from sm_longmemory._data.options import as_flag
from sm_longmemory._data.reader import append_sample
from sm_longmemory._data.tables import Pairs, build_summary, coefficient_table
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base import saved
from sm_longmemory.models.base.covariance import COV_TYPES
from sm_longmemory.models.base.estimate import Estimate, Mode
from sm_longmemory.models.base.forecasting import ForecastingMixin
from sm_longmemory.models.base.inference import InferenceMixin
from sm_longmemory.models.base.notes import sample_notes, search_notes
from sm_longmemory.models.base.residuals import ResidualsMixin

__all__ = ["LongMemoryResults", "without_formula"]

Results = TypeVar("Results", bound="LongMemoryResults")

_OTHER_DATA = "The parameters and their standard errors were estimated on other data."


class LongMemoryResults(InferenceMixin, ForecastingMixin, ResidualsMixin):
    """What the results of every model offer.

    Attributes
    ----------
    params, bse, pvalues : Series or ndarray
        One entry for every parameter. A fixed one, or one on the boundary of its range, has a NaN
        standard error, and the summary says why.
    converged : bool
        Whether the search reached a maximum.
    method, cov_type : str
        How the estimates and their covariance were obtained.
    fixed_params : list of str
        The names of the parameters that were held.
    nobs : int
        The number of observed values.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> results = SARFIMA(SARFIMAProcess(0.3).generate_sample(200, rng=0)).fit()
    >>> results.converged, list(results.modes)
    (True, ['const', 'd', 'sigma2', 'llf'])
    """

    # What `_plotted_resid` is called, and whether the correlogram also shows the squares.
    _plotted_title: ClassVar[str] = "Standardized residual"
    _plots_squares: ClassVar[bool] = False

    def __init__(self, model: Any, estimate: Estimate) -> None:
        # The caller's copy: writing to it must not change the forecasts or the saved state.
        super().__init__(model, estimate.params.copy())
        self._estimate, self._params, self._sample = estimate, estimate.params, model._sample
        self.endog, self.exog, self.nobs = model.endog, model.exog, model.nobs
        self.param_names, self.fixed_params = model.param_names, list(estimate.fixed)
        self._fixed = {name: self._params[model._layout.index(name)] for name in estimate.fixed}
        self.method, self.cov_type = estimate.method, estimate.cov_type
        self.converged = estimate.converged
        self.mle_retvals = {"converged": estimate.converged, "iterations": estimate.iterations}
        self.df_model = len(self._params) - len(estimate.fixed)

    def __reduce__(self) -> Any:
        return saved.reduce(self.model, self._estimate)

    # A model's own results may replace any of the hooks from here to `_finish`.

    @property
    def nobs_effective(self) -> int:
        """The number of terms in the likelihood."""
        return self.nobs

    @property
    def _penalized(self) -> int:
        """How many parameters the information criteria charge for."""
        return self.df_model

    @property
    def _free(self) -> Array:
        """The parameters that should have a standard error."""
        return ~self.model._layout.mask(self._estimate.fixed + self._estimate.boundary)

    @property
    def _plotted_resid(self) -> Array:
        """Residuals that are independent and standard normal if the model is right."""
        return self._std_resid

    @property
    def _observed_resid(self) -> Array:
        """The residuals of the tests of normality and of constant variance, without NaN."""
        return self._std_resid[~np.isnan(self._std_resid)]

    @property
    def _default_lags(self) -> int:
        return 10

    def _remedy(self, name: str) -> str:
        """Return the advice for an estimate of ``name`` on a boundary."""
        return self.model._layout.block_of[name].remedy

    def _fit_notes(self, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit. They are warned once, and saved."""
        return search_notes(modes, self.model._layout, self._remedy)

    def _standing_notes(self) -> list[Note]:
        """Return the notes that hold for any parameters, fitted or given."""
        return sample_notes(self._sample)

    def _settings(self) -> Pairs:
        """Return a model's own rows of the summary's header."""
        return []

    def _finish(self, modes: list[Mode]) -> None:
        """Complete a fit, so that every warning about it is issued by `fit` itself."""
        notes = announce(self._fit_notes(modes))
        _ = self.normalized_cov_params
        self._estimate = replace(self._estimate, notes=notes + self._estimate.notes)

    @property
    def notes(self) -> list[str]:
        """The notes under the summary."""
        _ = self.normalized_cov_params
        return [*self._estimate.notes, *(note.text for note in self._standing_notes())]

    def _on_model(self, model: Any, refit: bool, fit_kwargs: dict[str, Any] | None) -> Any:
        if as_flag(refit, "refit"):
            options = {"method": self.method, "cov_type": self.cov_type, **(fit_kwargs or {})}
            return model.fit_constrained(self._fixed, **options)
        if fit_kwargs:
            raise ValueError("fit_kwargs is used only with refit=True.")
        model._valid(self._params)
        if self.method is None:
            return model._wrap(replace(self._estimate, covariance=None, notes=()))
        notes = tuple(dict.fromkeys([*self._estimate.notes, _OTHER_DATA]))
        return model._wrap(replace(self._estimate, modes=None, criterion=None, notes=notes))

    def append(
        self: Results,
        endog: Any,
        exog: Any = None,
        *,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
    ) -> Results:
        """Return results for the sample extended by new observations.

        Parameters
        ----------
        endog, exog : array_like
            The new observations. After a formula, ``endog`` may be one DataFrame of all variables.
        refit : bool
            Estimate afresh, by the same method and with the same fixed parameters. Otherwise the
            parameters and their covariance are kept.
        fit_kwargs : dict, optional
            Options of ``fit`` for the refit.

        Returns
        -------
        results
            New results of the same class; these are not changed.
        """
        model, sample = self.model, self._sample
        longer = append_sample(
            sample,
            *model._split(endog, exog),
            missing=model._missing,
            allow_gaps=model._allows_gaps,
        )
        window = None if refit else sample.window or len(sample.values)
        return self._on_model(model._with_sample(replace(longer, window=window)), refit, fit_kwargs)

    def apply(
        self: Results,
        endog: Any,
        exog: Any = None,
        *,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
    ) -> Results:
        """Return results of the same model for another series.

        Parameters
        ----------
        endog, exog : array_like
            The other data. After a formula, ``endog`` may be one DataFrame of all variables.
        refit : bool
            Estimate afresh, by the same method and with the same fixed parameters. Otherwise the
            parameters and their covariance are kept.
        fit_kwargs : dict, optional
            Options of ``fit`` for the refit.

        Returns
        -------
        results
            New results of the same class; these are not changed.
        """
        if endog is None:
            raise TypeError("endog must be a list, an array, a Series or a DataFrame; got None.")
        return self._on_model(self.model.clone(endog, exog), refit, fit_kwargs)

    def _footer(self) -> tuple[Pairs, Pairs]:
        statistic, pvalue = self.test_serial_correlation(lags=1)[0, :, 0]
        ratio, ratio_pvalue = self.test_heteroskedasticity()[0]
        left = {
            "Ljung-Box (L1) (Q):": statistic,
            "Prob(Q):": pvalue,
            "Heteroskedasticity (H):": ratio,
            "Prob(H) (two-sided):": ratio_pvalue,
        }
        labels = ["Jarque-Bera (JB):", "Prob(JB):", "Skew:", "Kurtosis:"]
        right = zip(labels, self.test_normality()[0], strict=True)
        return [(k, f"{v:.2f}") for k, v in left.items()], [(k, f"{v:.2f}") for k, v in right]

    def summary(
        self,
        alpha: float = 0.05,
        *,
        title: str | None = None,
        yname: str | None = None,
        xname: Sequence[str] | None = None,
    ) -> Summary:
        """Summarize the fit.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - ``alpha``.
        title, yname : str, optional
            Another title, and another name for the series.
        xname : list of str, optional
            Other names for the parameters.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use its ``as_latex``, ``as_html`` or ``as_csv``.
        """
        model, sample = self.model, self._sample
        if xname is not None and len(xname) != len(self.param_names):
            raise ValueError(f"xname must have one name for each of {self.param_names}.")
        left = [
            ("Dep. Variable:", sample.name if yname is None else yname),
            ("Model:", model.title),
            ("Method:", model._methods.get(self.method, "given parameters")),
            ("Sample:", sample.label(0)),
            ("", f"- {sample.label(len(sample.values) - 1)}"),
            ("Covariance Type:", self.cov_type),
        ]
        criteria = {"Log Likelihood": self.llf, "AIC": self.aic, "BIC": self.bic, "HQIC": self.hqic}
        right = [("No. Observations:", str(self.nobs))]
        right += [(label, f"{value:.3f}") for label, value in criteria.items()]
        right.append(("Converged:", "-" if self.method is None else str(self.converged)))
        for i, row in enumerate(self._settings()):
            (right if i % 2 else left).append(row)
        labels = self.param_names if xname is None else list(xname)
        names = [
            f"{shown} (fixed)" if name in self.fixed_params else str(shown)
            for name, shown in zip(self.param_names, labels, strict=True)
        ]
        return build_summary(
            f"{type(model).__name__} Results" if title is None else title,
            left,
            right,
            coefficients=coefficient_table(names, self._params, self.bse, alpha),
            footer=self._footer(),
            notes=[f"Standard errors: {COV_TYPES[self.cov_type]}.", *self.notes],
        )

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Write the results to a file, which every later release opens.

        Parameters
        ----------
        fname : str, path or binary file
            Where to write.
        remove_data : bool
            True raises, since a long-memory forecast needs the whole past.
        """
        if remove_data:
            self.remove_data()
        save_pickle(self, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Read saved results. They are a pickle: load only files from a source that you trust.

        Parameters
        ----------
        fname : str, path or binary file
            Where to read from.

        Returns
        -------
        results
        """
        return saved.load(fname)

    def remove_data(self) -> NoReturn:
        """Raise: a long-memory forecast needs the whole past."""
        raise NotImplementedError(
            "A long-memory forecast needs every observation, so the data cannot be removed. To "
            "keep less, store results.params, and later call the model's filter with them."
        )


def without_formula(results: Results) -> Results:
    """Return the same results, taking regressors that have been through the formula already."""
    if results.model._formula is None:
        return results
    model = results.model._with_sample(results._sample)
    model._attach_formula(None)
    return model._wrap(results._estimate)
