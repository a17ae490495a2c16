"""The results that every model's own results extend: new data, the summary and saving."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NoReturn

import pandas as pd
from statsmodels.iolib.smpickle import save_pickle
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.formulas import as_frame
from sm_longmemory._data.options import as_flag
from sm_longmemory._data.reader import append_sample, read_sample
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.tables import Pairs, build_summary, coefficient_table
from sm_longmemory.models.base import saved
from sm_longmemory.models.base.covariance import COV_TYPES
from sm_longmemory.models.base.notes import Note, announce, sample_notes
from sm_longmemory.models.base.residuals import ResidualChecks

__all__ = ["LongMemoryResults"]

_OTHER_DATA = "The parameters and their standard errors were estimated on other data."


class LongMemoryResults(ResidualChecks):
    """What the results of all four models offer.

    Attributes
    ----------
    params, bse, pvalues : Series or ndarray
        One entry for every parameter. A fixed one, or one on the edge of its range, has a NaN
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

    def __reduce__(self) -> Any:
        return saved.reduce(self.model, self._estimate)

    def _review(self) -> list[Note]:
        """Return a model's own findings about a fresh fit. They are warned once, and saved."""
        return []

    def _remarks(self) -> list[str]:
        """Return a model's own notes that hold for any parameters, fitted or given."""
        return []

    def _settings(self) -> Pairs:
        """Return a model's own rows of the summary's header."""
        return []

    def _settle(self, search_notes: tuple[str, ...]) -> None:
        """Finish a fit, so that every warning about it is issued by `fit` itself."""
        self._add_notes(search_notes)
        _ = self.normalized_cov_params
        self._add_notes(announce(self._review()))

    @property
    def notes(self) -> list[str]:
        """The notes under the summary."""
        _ = self.normalized_cov_params
        return [*self._estimate.notes, *self._remarks(), *sample_notes(self._sample)]

    def _split(self, endog: Any, exog: Any) -> tuple[Any, Any]:
        """Apply the model's formula, if it has one, to new data."""
        formula = self.model._formula
        if formula is not None and exog is None and isinstance(endog, (pd.DataFrame, dict)):
            return formula.response(as_frame(endog)), formula.regressors(as_frame(endog))
        return endog, self.model._through_formula(exog)

    def _on_sample(
        self, sample: Sample, refit: bool, fit_kwargs: dict[str, Any] | None, **frozen: Any
    ) -> Any:
        if as_flag(refit, "refit"):
            fixed = {name: self._params[self.param_names.index(name)] for name in self.fixed_params}
            options = {"method": self.method, "cov_type": self.cov_type, **(fit_kwargs or {})}
            return self.model._with_sample(sample).fit_constrained(fixed, **options)
        if fit_kwargs:
            raise ValueError("fit_kwargs is used only with refit=True.")
        model = self.model._with_sample(sample, **frozen)
        model._valid(self._params)
        if self.method is None:
            return model._wrap(replace(self._estimate, covariance=None, notes=()))
        notes = tuple(dict.fromkeys([*self._estimate.notes, _OTHER_DATA]))
        return model._wrap(replace(self._estimate, modes=None, notes=notes))

    def append(
        self,
        endog: Any,
        exog: Any = None,
        *,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
    ) -> Any:
        """Return results for the sample extended by new rows.

        Parameters
        ----------
        endog, exog : array_like
            The new rows. After a formula, ``endog`` may be one DataFrame of all variables.
        refit : bool
            Estimate afresh, by the same method and with the same fixed parameters. Otherwise the
            parameters and their covariance are kept.
        fit_kwargs : dict, optional
            Options of ``fit`` for the refit.
        """
        model = self.model
        sample = append_sample(
            self._sample,
            *self._split(endog, exog),
            missing=model._missing,
            allow_gaps=model._allows_gaps,
        )
        return self._on_sample(sample, refit, fit_kwargs, **model._frozen_options(self._params))

    def apply(
        self,
        endog: Any,
        exog: Any = None,
        *,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
    ) -> Any:
        """Return results of the same model for another series. The arguments are `append`'s."""
        model, names = self.model, self._sample.exog_names
        endog, exog = self._split(endog, exog)
        if isinstance(exog, pd.DataFrame) and sorted(map(str, exog.columns)) == sorted(names):
            exog = exog.rename(columns=str)[list(names)]
        sample = read_sample(endog, exog, missing=model._missing, allow_gaps=model._allows_gaps)
        named = isinstance(exog, pd.DataFrame) and all(isinstance(c, str) for c in exog.columns)
        if len(sample.exog_names) != len(names) or (named and sample.exog_names != names):
            raise ValueError(
                f"exog must hold the model's regressors, {list(names)}; "
                f"got {list(sample.exog_names)}."
            )
        return self._on_sample(replace(sample, exog_names=names), refit, fit_kwargs)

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
            ("Model:", model._title),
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
        names = [
            f"{shown} (fixed)" if name in self.fixed_params else str(shown)
            for name, shown in zip(self.param_names, xname or self.param_names, strict=True)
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
        """Write the results to a path or a binary file; every later release opens them."""
        if remove_data:
            self.remove_data()
        save_pickle(self, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Read saved results. They are a pickle: load only files from a source that you trust."""
        return saved.load(fname)

    def remove_data(self) -> NoReturn:
        """Raise: a long-memory forecast needs the whole past."""
        raise NotImplementedError(
            "A long-memory forecast needs every observation, so the data cannot be removed. To "
            "keep less, store results.params, and later call the model's filter with them."
        )
