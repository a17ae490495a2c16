"""The results that every model's own results extend: new data, the summary and saving."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, NoReturn, TypeVar

import numpy as np
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.options import as_flag, as_probability
from sm_longmemory._estimation.covariance import COV_TYPES
from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.notes import ar_root_notes, sample_notes, sampler_notes, search_notes
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note, announce
from sm_longmemory._report.tables import Pairs, build_summary, coefficient_table, format_column
from sm_longmemory.models.base import saved
from sm_longmemory.models.base.bayes import PosteriorMixin
from sm_longmemory.models.base.inference import InferenceMixin
from sm_longmemory.models.base.univariate.forecasting import ForecastingMixin
from sm_longmemory.models.base.univariate.residuals import ResidualsMixin

__all__ = ["LongMemoryResults", "without_formula"]

Results = TypeVar("Results", bound="LongMemoryResults")

_POSTERIOR = (
    "The table has the posterior's means, standard deviations and equal-tailed intervals, and "
    "P>|z| is twice its smaller tail. The log-likelihood and the criteria are at one point."
)
_OTHER_DATA = "The parameters and their standard errors were estimated on other data."


def _formatted(values: dict[str, float], decimals: int) -> list[tuple[str, str]]:
    return list(zip(values, format_column(values.values(), decimals, fixed=True), strict=True))


class LongMemoryResults(InferenceMixin, PosteriorMixin, ForecastingMixin, ResidualsMixin):
    """What the results of every model offer.

    Attributes
    ----------
    params, bse, pvalues : Series or ndarray
        One entry for every parameter. A fixed one, or one on the boundary of its range, has a NaN
        standard error, and the summary says why.
    converged : bool
        Whether the search reached a maximum, or the sampler its effective number of draws.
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
        self._estimate, self._sample = estimate, model._sample
        self._params = self._valid_point()
        given = self._sample.given
        self.endog, self.exog = (
            model.endog[given:],
            None if model.exog is None else model.exog[given:],
        )
        self.nobs = int(np.count_nonzero(~np.isnan(self.endog)))
        self.param_names, self.fixed_params = model.param_names, list(estimate.fixed)
        self._fixed = {name: self._params[model._layout.index(name)] for name in estimate.fixed}
        self.method, self.cov_type = estimate.method, estimate.cov_type
        self.converged = estimate.converged
        self.mle_retvals = {"converged": estimate.converged, "iterations": estimate.iterations}
        self.df_model = len(self._params) - len(estimate.fixed)

    def __reduce__(self) -> Any:
        return saved.reduce(self.model, self._with_all_modes())

    def __deepcopy__(self, memo: Any) -> Any:
        model = copy.deepcopy(self.model)
        model._held = {}
        return model._wrap(self._estimate)

    # A model's own results may replace any of the hooks from here to `_finish`.

    @property
    def _terms(self) -> int:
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
    def _period(self) -> int:
        """The seasonal period, at which the residuals are also tested."""
        return 1

    @property
    def _tests_squares(self) -> bool:
        """Whether the summary has Engle's test."""
        return False

    def _remedy(self, name: str) -> str:
        """Return the advice for an estimate of ``name`` on a boundary."""
        return self.model._layout.block_of[name].remedy

    def _fit_notes(self, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit. They are warned once, and saved.

        A posterior has no ``modes``.
        """
        if not modes:
            return sampler_notes(self._estimate)
        layout = self.model._layout
        notes = search_notes(modes, layout, self._remedy)
        return notes + (
            self._root_notes() or ar_root_notes(layout, self._params, self.cov_params())
        )

    def _root_notes(self) -> list[Note]:
        """Return a model's own findings on roots near 1, which replace the general one."""
        return []

    @property
    def _heavy_tailed(self) -> list[str]:
        """The parameters whose posterior may have no variance."""
        return []

    def _standing_notes(self) -> list[Note]:
        """Return the notes that hold for any parameters, fitted or given."""
        return [*self.model._data_warnings(), *sample_notes(self._sample)]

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
        later = [*self._second_opinion, *self._standing_notes()]
        return [*self._estimate.notes, *(note.text for note in later)]

    def _on_model(self, model: Any, refit: bool, fit_kwargs: dict[str, Any] | None) -> Any:
        if as_flag(refit, "refit"):
            options = {"method": self.method, "cov_type": self.cov_type, **(fit_kwargs or {})}
            if "bayes" in (self.method, options["method"]) and options["method"] != self.method:
                options["cov_type"] = (fit_kwargs or {}).get("cov_type")
            elif self._estimate.draws is not None:
                options.setdefault("draws", len(self._estimate.draws))
            return model.fit_constrained(self._fixed, **options)
        if fit_kwargs:
            raise ValueError("fit_kwargs is used only with refit=True.")
        model._valid(self._params)
        announce(note for note in model._data_warnings() if note not in self.model._data_warnings())
        if self.method is None:
            return model._wrap(replace(self._estimate, covariance=None, notes=()))
        notes = tuple(dict.fromkeys([*self._estimate.notes, _OTHER_DATA]))
        rows = None if model._sample.window is None else self._estimate.fitted_rows
        estimate = replace(self._estimate, modes=None, criterion=None, pending=None)
        return model._wrap(replace(estimate, fitted_rows=rows, notes=notes))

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
        given = 0 if as_flag(refit, "refit") else self._sample.given
        return self._on_model(self.model._appended(endog, exog, refit, given), refit, fit_kwargs)

    def extend(self: Results, endog: Any, exog: Any = None) -> Results:
        """Return results for new observations alone, with the sample as their past.

        As in ARIMA, ``nobs``, ``llf``, the residuals and the fitted values are those of the new
        observations, and integer positions count from the first of them. The forecasts are those
        of `append`, and so is the cost: long memory needs the whole past.

        Parameters
        ----------
        endog, exog : array_like
            The new observations. After a formula, ``endog`` may be one DataFrame of all variables.

        Returns
        -------
        results
            New results of the same class, with the same parameters; these are not changed.
        """
        model = self.model._appended(endog, exog, False, len(self._sample.endog))
        return self._on_model(model, False, None)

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
        model = self.model.clone(endog, exog) if refit else self.model._applied(endog, exog)
        return self._on_model(model, refit, fit_kwargs)

    def _footer(self) -> tuple[Pairs, Pairs] | None:
        count, period = len(self._observed_resid), self._period
        # Beyond this range of standardized residuals, their fourth powers overflow.
        if count < 4 or not 1e-12 < np.ptp(self._observed_resid) < 1e60:
            return None
        lags = [1, period] if 1 < period < count else [1]
        left: dict[str, float] = {}
        for lag, test in zip(lags, self.test_serial_correlation(lags=lags)[0].T, strict=True):
            probability = "Prob(Q):" if lag == 1 else f"Prob(Q) (L{lag}):"
            left |= {f"Ljung-Box (L{lag}) (Q):": test[0], probability: test[1]}
        ratio, pvalue = self.test_heteroskedasticity()[0]
        left |= {"Heteroskedasticity (H):": ratio, "Prob(H) (two-sided):": pvalue}
        labels = ["Jarque-Bera (JB):", "Prob(JB):", "Skew:", "Kurtosis:"]
        right = dict(zip(labels, self.test_normality()[0], strict=True))
        if self._tests_squares:
            lag = self._default_lags()
            left[f"ARCH-LM (L{lag}):"], right["Prob(ARCH-LM):"] = self.test_arch(lag)[0]
        return _formatted(left, 2), _formatted(right, 2)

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
            ("Sample:", sample.label(self._first)),
            ("", f"- {sample.label(len(sample.values) - 1)}"),
            ("Covariance Type:", self.cov_type),
        ]
        criteria = {"Log Likelihood": self.llf, "AIC": self.aic, "BIC": self.bic, "HQIC": self.hqic}
        right = [("No. Observations:", str(self.nobs))]
        right += _formatted(criteria, 3)
        right.append(("Converged:", "-" if self.method is None else str(self.converged)))
        settings, inference = list(self._settings()), None
        about = f"Standard errors: {COV_TYPES.get(self.cov_type)}."
        if (draws := self._estimate.draws) is not None:
            effective = f"{self.effective_draws:.0f}"
            settings[:0] = [("Draws:", str(len(draws))), ("Effective draws:", effective)]
            about, inference = _POSTERIOR, (self.pvalues, self.conf_int(alpha))
        for i, row in enumerate(settings):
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
            coefficients=coefficient_table(
                names, self._estimate.params, self.bse, as_probability(alpha), inference
            ),
            footer=self._footer(),
            notes=[about, *self.notes],
        )

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Write the results to a file, which every later release opens.

        Parameters
        ----------
        fname : str, path or binary file
            Where to write. If the writing fails, a file that was there is left as it was.
        remove_data : bool
            True raises, since a long-memory forecast needs the whole past.
        """
        if remove_data:
            self.remove_data()
        # Whatever is refused is refused before the file is touched.
        saved.write(saved.lasting(self), fname)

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
    return results.model._with_sample(results._sample, None)._wrap(results._estimate)
