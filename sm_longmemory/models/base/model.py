"""What every model does in the same way: fit, and results at given parameters."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import ClassVar, Generic, TypeVar, cast

from sm_longmemory._data.aliases import Params, Seed
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_flag, as_generator, as_int
from sm_longmemory._estimation.covariance import COV_TYPES
from sm_longmemory._estimation.estimate import Estimate, Mode, Request
from sm_longmemory._estimation.fit import by_maximum, by_posterior, valid_point
from sm_longmemory._estimation.notes import singular_notes
from sm_longmemory._estimation.objective import Objective
from sm_longmemory._estimation.progress import Progress
from sm_longmemory._estimation.sampler import DRAWS
from sm_longmemory._estimation.search import find_maxima
from sm_longmemory._report.notes import announce
from sm_longmemory._saved.state import Record
from sm_longmemory.models.base.compat import ResultsWrapper
from sm_longmemory.models.base.likelihood import ParametricModel
from sm_longmemory.models.base.results import BaseResults
from sm_longmemory.models.base.saving import MODELS, reduce

__all__ = ["BaseModel", "results_of"]

Results = TypeVar("Results", bound=BaseResults)
# Not a small number: data simulated from the same seed would share their draws.
_SEED = 5_290_412_877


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

    def _conclude(self, estimate: Estimate, modes: list[Mode]) -> Results:
        """Return the results of a fresh fit, and issue every warning about it."""
        point = replace(estimate, params=valid_point(self._likelihood, estimate))
        notes = self._parts.reporter.fit_notes(point, modes) + singular_notes(point, self._layout)
        return self._wrap(replace(estimate, fitted_rows=len(self.endog), notes=announce(notes)))

    def _fit(self, request: Request, cov_type: str | None, draws: int | None, rng: Seed) -> Results:
        self._check_estimable(request.fixed)
        announce(self._clock.notes())
        if request.method != "bayes" or self._parts.prior is None:
            if draws is not None or rng is not None:
                raise ValueError(
                    f"draws and rng are for method='bayes'; got method={request.method!r}."
                )
            cov_type, objective = self._read_cov_type(cov_type), self._parts.objective(request)
            return self._conclude(
                by_maximum(objective, modes := find_maxima(objective), cov_type), modes
            )
        if request.start is not None:
            raise ValueError(
                "method='bayes' covers the whole parameter space: leave out start_params."
            )
        if cov_type not in (None, "posterior", "none"):
            raise ValueError(
                "method='bayes' takes its covariance from the draws: leave out "
                f"cov_type={cov_type!r}."
            )
        count = DRAWS if draws is None else as_int(draws, "draws", 10)
        check_limit("draws", count)
        generator = as_generator(_SEED if rng is None else rng)
        posterior = self._parts.posterior(self._parts.objective(request), self._parts.prior)
        return self._conclude(
            by_posterior(posterior, cov_type or "posterior", count, generator), []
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
            The estimator; the first listed is the default. The model's own documentation
            describes them.

            - `SARFIMA`: ``"mle"``, ``"reml"``, ``"whittle"``, ``"css"``, ``"gph"``, ``"bayes"``.
            - `CLMARFIMA`: ``"qmle"`` (not with regressors), ``"mle"``, ``"bayes"``.
            - `FIGARCH`, `FIAPARCH`, `FIEGARCH`: ``"mle"``, ``"bayes"``.
            - `FISV`: ``"whittle"``, ``"qmle"``, ``"mle"`` (the only one with leverage).

            ``"bayes"`` averages over the posterior under flat priors. Prefer it where d trades
            with other parameters, as with ARMA terms and a few hundred observations.
        cov_type : {"oim", "opg", "robust", "none"}, optional
            Observed information, outer product of gradients, sandwich, or no standard errors.
        maxiter : int
            The most iterations from one starting value, or the most rounds of the sampler.
        disp : bool
            Print the progress, and then the maxima that were found. Even without it, a fit that
            has taken a minute says so on the standard error stream. With tqdm installed, the
            progress is a bar.
        draws : int, optional
            For ``"bayes"``, the number of draws, by default 2,000. Sampling goes on until they are
            worth 60% as many independent ones.
        rng : int or numpy.random.Generator, optional
            For ``"bayes"``, the source of randomness. The default is a fixed seed.

        Returns
        -------
        results
            The model's results class.
        """
        parts, disp = self._parts, as_flag(disp, "disp")
        default = parts.method or next(iter(parts.methods))
        method = as_choice(default if method is None else method, "method", parts.all_methods)
        start, maxiter = self._read_start(start_params), as_int(maxiter, "maxiter")
        # A fit is to all the data, without the defaults that append froze.
        changes = parts.options_for.get(method, {})
        model = self.clone(**changes) if changes or self._sample.window is not None else self
        with closing(
            Progress(f"Fitting {self.title} to {self.nobs:,} observations", disp)
        ) as progress:
            request = Request(method, dict(self._fixed), start, maxiter, progress)
            results = model._fit(request, cov_type, draws, rng)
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
        return self._wrap(Estimate(values, self._read_cov_type(cov_type), fixed=fixed))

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
    return model._conclude(by_maximum(objective, modes, model._read_cov_type(cov_type)), modes)
