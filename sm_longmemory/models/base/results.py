"""The results that every model's own results extend: new data, the summary and saving."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NoReturn, TypeVar, cast

from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Table
from sm_longmemory._data.options import as_flag, as_probability
from sm_longmemory._estimation.covariance import COV_TYPES
from sm_longmemory._estimation.estimate import Estimate
from sm_longmemory._report.notes import Note, announce
from sm_longmemory._report.tables import Pairs, build_summary, coefficient_table, format_column
from sm_longmemory._saved.files import File, write
from sm_longmemory.models.base.comparison import Comparison
from sm_longmemory.models.base.compat import ResultsWrapper, load
from sm_longmemory.models.base.likelihood import ParametricModel
from sm_longmemory.models.base.posterior import PosteriorResults
from sm_longmemory.models.base.saving import Restorable, reduce

__all__ = ["BaseResults", "formatted", "warned"]

Results = TypeVar("Results", bound="BaseResults")

_POSTERIOR = (
    "The table has the posterior's means, standard deviations and equal-tailed intervals, and "
    "P>|z| is twice its smaller tail. The log-likelihood and the criteria are at {}."
)
_OTHER_DATA = Note(
    "other_data", "The parameters and their standard errors were estimated on other data."
)


def formatted(values: dict[str, float], decimals: int) -> list[tuple[str, str]]:
    """Return labels with their numbers as text, for the summary."""
    return list(zip(values, format_column(values.values(), decimals, fixed=True), strict=True))


class BaseResults(Comparison, PosteriorResults):
    """What the results of every model offer, of one series or of several."""

    def __reduce__(self) -> tuple[object, ...]:
        return reduce(cast(type[Restorable], type(self.model)), self.model._record(self._estimate))

    def __deepcopy__(self, memo: object) -> object:
        return self._like(self.model._copy({}), self._estimate)

    def _like(self: Results, model: ParametricModel, estimate: Estimate) -> Results:
        return cast(Results, ResultsWrapper(type(self)(model, estimate)))

    @property
    def notes(self) -> list[Note]:
        """The notes under the summary: text, with a ``code``, ``parameter`` and ``remedy``."""
        _ = self.normalized_cov_params
        standing = self._parts.reporter.standing_notes(replace(self._estimate, params=self._params))
        return [*self._estimate.notes, *self.model._clock.notes(), *standing]

    def _on_model(
        self: Results, model: ParametricModel, refit: bool, fit_kwargs: Mapping[str, object] | None
    ) -> Results:
        if as_flag(refit, "refit"):
            options, given = dict(self._estimate.asked), fit_kwargs or {}
            if given.get("method", options.get("method")) != options.get("method"):
                # The earlier options may not suit another method.
                kept = "bayes" not in (self._estimate.asked.get("method"), given["method"])
                options = {"cov_type": options.get("cov_type")} if kept else {}
            options |= given
            return cast(Results, model._fit_with(self._fixed, None, options))
        if fit_kwargs:
            raise ValueError("fit_kwargs is used only with refit=True.")
        model._valid(self._params)
        announce(note for note in model._clock.notes() if note not in self.model._clock.notes())
        if self.method is None:
            return self._like(model, replace(self._estimate, covariance=None, notes=()))
        notes = tuple(dict.fromkeys([*self._estimate.notes, _OTHER_DATA]))
        rows = None if model._sample.window is None else self._estimate.fitted_rows
        estimate = replace(self._estimate, modes=None, criterion=None)
        return self._like(model, replace(estimate, fitted_rows=rows, notes=notes))

    def append(
        self: Results,
        endog: Table,
        exog: Table | None = None,
        *,
        exposure: Table | None = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, object] | None = None,
    ) -> Results:
        """Return results for the sample extended by new observations.

        Parameters
        ----------
        endog, exog : array_like
            The new observations. After a formula, ``endog`` may be one DataFrame of all variables.
        exposure : array_like or float, optional
            Their exposure, if the model has one.
        refit : bool
            Estimate afresh, as the first fit was asked to and with the same fixed parameters.
            Otherwise the parameters and their covariance are kept.
        fit_kwargs : dict, optional
            Options of ``fit`` for the refit.

        Returns
        -------
        results
            New results of the same class; these are not changed.
        """
        given = 0 if as_flag(refit, "refit") else self._sample.given
        model = self.model._appended(endog, exog, refit, given, exposure)
        return self._on_model(model, refit, fit_kwargs)

    def extend(
        self: Results, endog: Table, exog: Table | None = None, *, exposure: Table | None = None
    ) -> Results:
        """Return results for new observations alone, with the sample as their past.

        As in ARIMA, ``nobs``, ``llf``, the residuals and the fitted values are those of the new
        observations, and integer positions count from the first of them. The forecasts are those
        of `append`, and so is the cost: long memory needs the whole past.

        Parameters
        ----------
        endog, exog : array_like
            The new observations. After a formula, ``endog`` may be one DataFrame of all variables.
        exposure : array_like or float, optional
            Their exposure, if the model has one.

        Returns
        -------
        results
            New results of the same class, with the same parameters; these are not changed.
        """
        model = self.model._appended(endog, exog, False, len(self._sample.endog), exposure)
        return self._on_model(model, False, None)

    def apply(
        self: Results,
        endog: Table,
        exog: Table | None = None,
        *,
        exposure: Table | None = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, object] | None = None,
    ) -> Results:
        """Return results of the same model for another series.

        Parameters
        ----------
        endog, exog : array_like
            The other data. After a formula, ``endog`` may be one DataFrame of all variables.
        exposure : array_like or float, optional
            Their exposure, if the model has one.
        refit : bool
            Estimate afresh, as the first fit was asked to and with the same fixed parameters.
            Otherwise the parameters and their covariance are kept.
        fit_kwargs : dict, optional
            Options of ``fit`` for the refit.

        Returns
        -------
        results
            New results of the same class; these are not changed.
        """
        if endog is None:
            raise TypeError("endog must be a list, an array, a Series or a DataFrame; got None.")
        if refit:
            model = self.model.clone(endog, exog, exposure=exposure)
        else:
            model = self.model._applied(endog, exog, exposure)
        return self._on_model(model, refit, fit_kwargs)

    def _footer(self) -> tuple[Pairs, Pairs] | None:
        """Return the tests of the residuals, under the table of the estimates."""
        return None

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
            ("Method:", self._parts.all_methods.get(self.method or "", "given parameters")),
            ("Sample:", sample.label(sample.first)),
            ("", f"- {sample.label(len(sample.values) - 1)}"),
            ("Covariance Type:", self.cov_type),
        ]
        criteria = {"Log Likelihood": self.llf, "AIC": self.aic, "BIC": self.bic, "HQIC": self.hqic}
        right = [("No. Observations:", str(self.nobs))]
        right += formatted(criteria, 3)
        right.append(("Converged:", "-" if self.method is None else str(self.converged)))
        settings = list(self._parts.reporter.summary.rows)
        about = f"Standard errors: {COV_TYPES.get(self.cov_type)}."
        if (draws := self._estimate.draws) is not None:
            effective = f"{self.effective_draws:.0f}"
            settings[:0] = [("Draws:", str(len(draws))), ("Effective draws:", effective)]
            about = _POSTERIOR.format(
                "one point" if self._estimate.maximum is None else "the maximum"
            )
        if (raised := self.pvalues > self._pvalues_of(0.0) + 5e-4).any():
            listed = ", ".join(compress(self.param_names, raised))
            about += f" P>|z| is a likelihood ratio's where the range ends at zero: {listed}."
        for i, row in enumerate(settings):
            (right if i % 2 else left).append(row)
        labels = self.param_names if xname is None else list(xname)
        names = [
            f"{shown} (fixed)" if name in self.fixed_params else str(shown)
            for name, shown in zip(self.param_names, labels, strict=True)
        ]
        inference = self.pvalues, self.conf_int(alpha)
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

    def save(self, fname: File, remove_data: bool = False) -> None:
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
        write(self, fname)

    @classmethod
    def load(cls, fname: File) -> Any:
        """Read saved results. They are a pickle: load only files from a source that you trust.

        Parameters
        ----------
        fname : str, path or binary file
            Where to read from.

        Returns
        -------
        results
        """
        return load(fname)

    def remove_data(self) -> NoReturn:
        """Raise: a long-memory forecast needs the whole past."""
        raise NotImplementedError(
            "A long-memory forecast needs every observation, so the data cannot be removed. To "
            "keep less, store results.params, and later call the model's filter with them."
        )


def warned(results: BaseResults) -> list[Note]:
    """Return the notes of which a fit has warned."""
    return [note for note in results._estimate.notes if note.category]
