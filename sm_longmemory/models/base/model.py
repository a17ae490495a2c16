"""What every model does in the same way: fit, and results at given parameters."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import ClassVar, Generic, TypeVar, cast

from sm_longmemory._data.aliases import Params, Seed
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import SEED, as_choice, as_flag, as_generator, as_int
from sm_longmemory._estimation.covariance import COV_TYPES
from sm_longmemory._estimation.estimate import Estimate, Mode, Request
from sm_longmemory._estimation.fit import Plan, by_maximum, fit, valid_point
from sm_longmemory._estimation.notes import posterior_note, singular_notes
from sm_longmemory._estimation.objective import Objective
from sm_longmemory._estimation.parameters import Role
from sm_longmemory._estimation.progress import Progress
from sm_longmemory._estimation.sampler import DRAWS
from sm_longmemory._report.notes import announce
from sm_longmemory._saved.state import Record
from sm_longmemory.models.base.compat import ResultsWrapper
from sm_longmemory.models.base.likelihood import ParametricModel
from sm_longmemory.models.base.results import BaseResults
from sm_longmemory.models.base.saving import MODELS, reduce

__all__ = ["BaseModel", "results_of"]

Results = TypeVar("Results", bound=BaseResults)


class BaseModel(ParametricModel, Generic[Results]):
    """The base of every model, of one series or of several.

    A model's constructor reads its data, builds its `Parts`, and hands them over with the sample
    and its options. The options are builtins: they become attributes, are saved, and rebuild the
    model as ``cls(sample, **options)``.
    """

    _results_class: ClassVar[type[BaseResults]] = BaseResults

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        MODELS.setdefault(cls.__name__, cls)

    def __reduce__(self) -> tuple[object, ...]:
        return reduce(type(self), self._record(None))

    def __deepcopy__(self, memo: object) -> object:
        return self._copy(self._fixed)

    @classmethod
    def _from_record(cls, record: Record) -> object:
        model = cls._build(record.sample, record.options)
        model._missing, model._held = record.missing, record.fixed
        model._attach_formula(record.formula)
        return model if record.estimate is None else model._wrap(record.estimate)

    def _wrap(self, estimate: Estimate) -> Results:
        return cast(Results, ResultsWrapper(self._results_class(self, estimate)))

    def _read_cov_type(self, cov_type: str | None) -> str:
        chosen = self._parts.cov_type if cov_type is None else cov_type
        return as_choice(chosen, "cov_type", COV_TYPES)

    def _conclude(
        self, estimate: Estimate, modes: list[Mode], asked: Mapping[str, object]
    ) -> Results:
        """Return the results of a fresh fit, and issue every warning about it."""
        point = replace(estimate, params=valid_point(self._likelihood, estimate))
        notes = self._parts.reporter.fit_notes(point, modes) + singular_notes(point, self._layout)
        if estimate.draws is not None and asked["method"] == "auto":
            notes.insert(0, posterior_note(estimate, self._layout))
        named = announce(note.about(self._sample.name) if note.category else note for note in notes)
        return self._wrap(replace(estimate, fitted_rows=len(self.endog), notes=named, asked=asked))

    def _plan(
        self, method: str, local: bool, cov_type: str | None, draws: int | None, rng: Seed
    ) -> Plan:
        """Check the options of `fit` together. A ``local`` one was given ``start_params``."""
        if method == "bayes" and local:
            raise ValueError(
                "method='bayes' covers the whole parameter space: leave out start_params."
            )
        if method == "bayes" and cov_type not in (None, "posterior", "none"):
            raise ValueError(
                "method='bayes' takes its covariance from the draws: leave out "
                f"cov_type={cov_type!r}."
            )
        samples = self._parts.prior is not None and method in ("auto", "bayes")
        if not samples and (draws is not None or rng is not None):
            raise ValueError(
                f"draws and rng are for a posterior, which {self.title} does not draw under "
                f"method={method!r}. Leave them out, or use 'auto' or 'bayes' if it has them."
            )
        check_limit("draws", count := DRAWS if draws is None else as_int(draws, "draws", 10))
        if method == "auto" and cov_type is None:
            cov_type = self._parts.auto_cov_type
        known = set(self._layout.having(Role.MEMORY)) <= set(self._fixed)
        if not samples or (method == "auto" and (local or known)):
            method = "mle"
        own = self._read_cov_type(None if method == "bayes" or cov_type == "none" else cov_type)
        return Plan(
            method, own, cov_type != "none", count, as_generator(SEED if rng is None else rng)
        )

    def _fit(self, request: Request, plan: Plan, asked: Mapping[str, object]) -> Results:
        self._check_estimable(request.fixed)
        announce(self._clock.notes())
        parts, objective = self._parts, self._parts.objective(request)
        return self._conclude(
            *fit(objective, partial(parts.posterior, objective, parts.prior), plan), asked
        )

    def fit(
        self,
        start_params: Params | None = None,
        *,
        method: str | None = None,
        cov_type: str | None = None,
        maxiter: int = 500,
        disp: bool = False,
        draws: int | None = None,
        rng: Seed = None,
    ) -> Results:
        """Estimate the parameters.

        Parameters
        ----------
        start_params : array_like, Series or dict, optional
            Optimize from these starting values alone. By default several local maxima are sought,
            and the highest is kept.
        method : str, optional
            The estimator. The default, ``"auto"``, returns the maximum of the likelihood if its
            normal intervals agree with the posterior, and otherwise the posterior. With
            ``start_params``, or with all the memory fixed, it is ``"mle"``. ``results.method``
            tells which was used. Each model's documentation describes its other methods.

            - `SARFIMA`: ``"mle"``, ``"reml"``, ``"whittle"``, ``"css"``, ``"gph"``, ``"bayes"``.
            - `CLMARFIMA`: ``"mle"``, ``"qmle"`` (not with regressors), ``"bayes"``.
            - `FIGARCH`, `FIAPARCH`, `FIEGARCH`: ``"mle"``, ``"bayes"``.
            - `FISV` has no ``"auto"``: ``"mle"``, its default, ``"whittle"``, ``"qmle"``.
            - `FCVAR` has no posterior: its ``"auto"`` guards against surplus lags, and ``"mle"``
              does not.
        cov_type : {"hybrid", "robust", "oim", "opg", "none"}, optional
            The covariance of a maximum: the observed information widened where the sandwich is
            wider (the default of SARFIMA and of FCVAR's ``"auto"``), the sandwich (the other
            models' default), the observed information (that of FCVAR's ``"mle"``), the outer
            product of gradients, or no standard errors.
        maxiter : int
            The most iterations from one starting value, or the most rounds of the sampler.
        disp : bool
            Print the progress, and then the maxima that were found. Even without it, a fit that
            has taken a minute says so on the standard error stream. With tqdm installed, the
            progress is a bar.
        draws : int, optional
            For a posterior, the number of draws, by default 2,000. Sampling goes on until they are
            worth 60% as many independent ones.
        rng : int or numpy.random.Generator, optional
            For a posterior, the source of randomness. The default is a fixed seed.

        Returns
        -------
        results
            The model's results class.
        """
        parts, disp = self._parts, as_flag(disp, "disp")
        default = parts.method or next(iter(parts.all_methods))
        method = as_choice(default if method is None else method, "method", parts.all_methods)
        start, maxiter = self._read_start(start_params), as_int(maxiter, "maxiter")
        plan = self._plan(method, start is not None, cov_type, draws, rng)
        asked = {"method": method, "cov_type": cov_type, "draws": draws}
        # A fit is to all the data, without the defaults that append froze.
        changes = parts.options_for.get(method, {})
        model = self.clone(**changes) if changes or self._sample.window is not None else self
        task, maximized = (
            f"Fitting {self.title} to {self.nobs:,} observations",
            method if method in parts.methods else "mle",
        )
        with closing(Progress(task, disp)) as progress:
            results = model._fit(
                Request(maximized, dict(self._fixed), start, maxiter, progress), plan, asked
            )
        if disp and results.effective_draws is None:
            state = "Converged" if results.converged else "Did not converge"
            print(
                f"{state} after {results.mle_retvals['iterations']} iterations. Maxima "
                f"found:\n{results.modes}"
            )
        return results

    def fit_constrained(
        self,
        constraints: Mapping[str, float],
        start_params: Params | None = None,
        **fit_options: object,
    ) -> Results:
        """Fit with some parameters held at given values. The model is not changed.

        Parameters
        ----------
        constraints : dict
            Values by name, such as ``{"d": 0}``.
        start_params, **fit_options
            As in `fit`.

        Returns
        -------
        results
            The model's results class.
        """
        return cast(Results, self._fit_with(constraints, start_params, fit_options))

    def filter(self, params: Params, *, cov_type: str | None = None) -> Results:
        """Return results at given parameters, with nothing estimated.

        It takes data that `fit` would refuse, such as a short or a constant series.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.
        cov_type : str, optional
            As in `fit`. The covariance is computed when it is first needed.

        Returns
        -------
        results
            The model's results class.
        """
        fixed = tuple(name for name in self.param_names if name in self._fixed)
        values = self._valid(self._layout.with_values(self._layout.read(params), self._fixed))
        announce(self._clock.notes())
        estimate = Estimate(
            values, self._read_cov_type(cov_type), fixed=fixed, asked={"cov_type": cov_type}
        )
        return self._wrap(replace(estimate, unidentified=self._likelihood.unidentified(values)))

    def smooth(self, params: Params, *, cov_type: str | None = None) -> Results:
        """Return results at given parameters. It is `filter`, under the name that ARIMA also has.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.
        cov_type : str, optional
            As in `fit`.

        Returns
        -------
        results
            The model's results class.
        """
        return self.filter(params, cov_type=cov_type)


def results_of(
    model: BaseModel[Results], objective: Objective, modes: list[Mode], cov_type: str | None
) -> Results:
    """Return the fit of a model whose maxima were found by a search that it shared."""
    announce(model._clock.notes())
    estimate = by_maximum(objective, modes, model._read_cov_type(cov_type))
    return model._conclude(estimate, modes, {"method": "mle", "cov_type": cov_type})
