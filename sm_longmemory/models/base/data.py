"""A model on its data: through a formula, on another series, or with more rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, TypeVar, cast

import pandas as pd
import patsy
import statsmodels.formula

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.columns import converted, converted_pair
from sm_longmemory._data.exposure import check_wanted, exposure_of_rows
from sm_longmemory._data.formula.formulas import Formula, as_frame
from sm_longmemory._data.formula.new_rows import following_rows, other_series
from sm_longmemory._data.fourier import FourierTerms
from sm_longmemory._data.reader import append_sample, in_order_of, read_sample
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.seasons import Clock
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import warn_of_input
from sm_longmemory.models.base.compat import StatsmodelsModel

__all__ = ["ModelOnData"]

Model = TypeVar("Model", bound="ModelOnData")


def _name_engine() -> None:
    """Warn if statsmodels, which has the option from 0.15 on, reads formulas otherwise than we."""
    options = getattr(statsmodels.formula, "options", None)
    if options is not None and options.formula_engine != "patsy":
        warn_of_input(
            "formula_engine",
            f"statsmodels is set to read formulas with {options.formula_engine}, but sm_longmemory "
            "reads them with patsy. There scale(x) divides by the deviation with ddof=0, not 1, "
            "columns can differ in name and order, and lag(), poly() and backticks are unknown. "
            "Compute such columns beforehand, or set statsmodels.formula.options.formula_engine = "
            '"patsy" to have both agree.',
        )


class ModelOnData(StatsmodelsModel):
    """Makes the same model for other data. No model's own data ever change."""

    _formula: Formula | None = None
    _fourier = FourierTerms(None)
    _allows_gaps: ClassVar[bool] = False

    def __init__(
        self, sample: Sample, names: Sequence[str], options: dict[str, object], missing: str
    ) -> None:
        super().__init__(sample, names, options)
        self._sample, self._options, self._missing = sample, options, missing
        if not hasattr(self, "_clock"):
            self._clock = Clock(sample)

    def _with_fourier(
        self, sample: Sample, fourier: Fourier | None, options: dict[str, object], period: int = 0
    ) -> Sample:
        """Read the option into ``options``, and return the sample with its terms as regressors.

        ``period`` is that of any seasonal lags. With a season, a model that takes gaps gets the
        absent rows as such, in the sample of its ``_clock``.
        """
        self._fourier = FourierTerms(fourier)
        periods = [*(self._fourier.option or ()), *([period] if period > 1 else [])]
        clock = Clock(sample, periods, period > 1)
        self._clock = replace(clock, sample=clock.with_gaps()) if self._allows_gaps else clock
        options["fourier"] = self._fourier.option
        return self._fourier.added_to(self._clock)

    def _all_regressors(
        self, exog: Array | None, first: int, stop: int, timeline: Timeline | None = None
    ) -> Array | None:
        """Put any Fourier terms in front of the caller's regressors for these positions."""
        if not self._fourier.names:
            return exog
        return self._fourier.before(exog, self._clock.times(first, stop, timeline))

    def _applied(self: Model, endog: Table, exog: Table | None, exposure: Table | None) -> Model:
        """Return the model for another series, on whose dates fixed seasons go on."""
        model, sample = self.clone(endog, exog, exposure=exposure), self._sample
        if not self._fourier.names:
            return model
        row, steps = sample.timeline.place_of(model._sample.timeline)
        phase = int(self._clock.times(row, row + 1)[0]) + steps
        return model._with_sample(replace(model._sample, phase=phase), model._formula)

    def _attach_formula(self, formula: Formula | None) -> None:
        self._formula = formula
        if formula is not None:
            self.formula = formula.text

    @classmethod
    def _build(cls: type[Model], sample: Sample, options: Mapping[str, object]) -> Model:
        """Call the constructor, which takes a sample in place of the user's data."""
        return cast(Callable[..., Model], cls)(sample, **options)

    def _with_sample(
        self: Model, sample: Sample, formula: Formula | None, **changes: object
    ) -> Model:
        model = self._build(sample, {**self._options, **changes})
        model._missing = self._missing
        model._attach_formula(formula)
        return model

    def _appended(
        self: Model,
        endog: Table,
        exog: Table | None,
        refit: bool,
        given: int,
        exposure: Table | None,
    ) -> Model:
        """Return the model with more rows; its results leave out the first ``given``."""
        sample, formula = self._sample, self._formula
        rows = len(sample.timeline)
        endog, exog = converted_pair(endog, exog, lambda n: sample.timeline.labels(rows, rows + n))
        window = None if refit else sample.window or len(sample.values)
        if formula is not None:
            exposure = exposure_of_rows(exposure, endog)
            sample, endog, exog, formula = following_rows(formula, sample, endog, exog, refit)
        longer = append_sample(
            sample,
            endog,
            exog,
            missing=self._missing,
            allow_gaps=self._allows_gaps,
            exposure=exposure,
        )
        return self._with_sample(replace(longer, window=window, given=given), formula)

    def clone(
        self: Model,
        endog: Table | None = None,
        exog: Table | None = None,
        *,
        exposure: Table | None = None,
        **options: object,
    ) -> Model:
        """Return the same model for another series, or with other options.

        Parameters
        ----------
        endog, exog : array_like, optional
            The other series and its regressors; by default the model's own. After a formula,
            ``endog`` may be one DataFrame of all variables.
        exposure : array_like or float, optional
            The other series' exposure, if the model has one.
        **options
            Options of the constructor to change, such as ``order``.

        Returns
        -------
        model
            A new model of the same class.
        """
        if unknown := [name for name in options if name not in self._options]:
            raise TypeError(f"clone changes only {list(self._options)}; got {unknown[0]!r}.")
        names, formula = self._sample.exog_names, self._formula
        if endog is None and exog is None and exposure is None:
            whole = replace(self._sample, window=None, given=0)
            return self._with_sample(whole, formula, **options)
        check_wanted(self._sample, exposure)
        endog, exog = converted_pair(endog, exog)
        if formula is not None:
            exposure = exposure_of_rows(exposure, endog)
            endog, exog, formula = other_series(formula, endog, exog)
        if isinstance(exog, pd.DataFrame) and sorted(map(str, exog.columns)) == sorted(names):
            exog = exog.rename(columns=str)[list(names)]
        if several := bool(self._sample.columns):
            endog = in_order_of(self._sample, endog, same=False)
        sample = read_sample(
            endog,
            exog,
            missing=self._missing,
            allow_gaps=self._allows_gaps,
            several=several,
            exposure=exposure,
        )
        named = isinstance(exog, pd.DataFrame) and all(isinstance(c, str) for c in exog.columns)
        if len(sample.exog_names) != len(names) or (named and sample.exog_names != names):
            raise ValueError(
                f"exog must hold the model's regressors, {list(names)}; "
                f"got {list(sample.exog_names)}."
            )
        return self._with_sample(replace(sample, exog_names=names), formula, **options)

    @classmethod
    def _formula_options(cls, has_intercept: bool, options: dict[str, object]) -> dict[str, object]:
        """Turn a formula's intercept into constructor options. A given ``trend`` wins."""
        return options if has_intercept else {"trend": "n", **options}

    @classmethod
    def from_formula(
        cls: type[Model],
        formula: str,
        data: Table | Mapping[str, Table],
        subset: Table | None = None,
        drop_cols: str | Sequence[str] | None = None,
        *,
        eval_env: int | patsy.EvalEnvironment = 0,
        **options: object,
    ) -> Model:
        """Make a model from a formula, whose intercept becomes ``const``.

        The formula runs on the observations in order of time. In ``append`` and in forecasts it
        sees the sample as their past, so lags and rolling windows continue. Missing values are
        treated as by the constructor: observations are not dropped unless asked.

        Parameters
        ----------
        formula : str
            A patsy formula, such as ``"y ~ x + C(quarter)"``.
        data : DataFrame, dict or anything with ``to_pandas()``
            The variables. Forecasts then take ``exog`` in the same form.
        subset : array_like, optional
            The rows to use, as for ``data.loc``.
        drop_cols : list of str, optional
            Columns of the design to leave out.
        eval_env : int or patsy.EvalEnvironment
            Where other names are looked up: 0 is the caller, 1 its caller, -1 nowhere. A Series
            found there is matched by label.
        **options
            The constructor's options.

        Returns
        -------
        model
        """
        _name_engine()
        frame = as_frame(converted(data))
        rows, frame = frame, frame if subset is None else frame.loc[converted(subset)]
        scope = {} if eval_env == -1 else patsy.EvalEnvironment.capture(eval_env, 1).namespace
        dropped = [drop_cols] if isinstance(drop_cols, str) else drop_cols
        dates = options.pop("dates", None)
        design = Formula.read(formula, frame, () if dropped is None else dropped, scope, dates)
        if (exposure := options.get("exposure")) is not None:
            options["exposure"] = exposure_of_rows(exposure, rows, converted(subset), dates)
        options = cls._formula_options(design.has_intercept, options)
        model = cast(Callable[..., Model], cls)(*design.data(), **options)
        model._attach_formula(design)
        return model
