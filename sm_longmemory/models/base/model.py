"""What every model does in the same way, and the hooks by which they differ."""

import contextlib
import copy
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Any, ClassVar, Generic, TypeVar, cast

import numpy as np

from sm_longmemory._data.options import as_choice, as_flag, as_float, as_int
from sm_longmemory._data.reader import check_varies
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.covariance import COV_TYPES, combine, differences, hessian_of
from sm_longmemory._estimation.estimate import Estimate, Mode, Request
from sm_longmemory._estimation.fit import by_maximum, by_posterior
from sm_longmemory._estimation.parameters import Layout, read_params
from sm_longmemory._estimation.progress import following
from sm_longmemory._estimation.sampler import Posterior
from sm_longmemory._estimation.search import Held, Search
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note, announce
from sm_longmemory.models.base import saved
from sm_longmemory.models.base.compat import ResultsWrapper
from sm_longmemory.models.base.data import DataMixin
from sm_longmemory.models.base.likelihood import LikelihoodMixin
from sm_longmemory.models.base.results import LongMemoryResults
from sm_longmemory.models.base.univariate.prediction import Predictor
from sm_longmemory.models.base.univariate.simulation import SimulationMixin

__all__ = ["LongMemoryModel", "check_length", "check_unit"]

Results = TypeVar("Results", bound=LongMemoryResults)

# Information matrices hold fourth and higher powers of the data's unit.
_LARGEST_UNIT = 1e30
# The model whose `fit_constrained` runs in this thread, with its values. They are kept off the
# model, which threads may share, and yet reach the `fit` of a subclass.
_CONSTRAINED: ContextVar[tuple[Any, Held]] = ContextVar("constrained", default=(None, {}))


def check_length(count: int, needed: int, title: str) -> None:
    """Refuse a series that is too short for a model."""
    if count < needed:
        raise ValueError(
            f"Too few observations: this {title} needs at least {needed}, and the series has "
            f"{count}. Use a longer series or a smaller model."
        )


def check_unit(sample: Sample) -> None:
    """Refuse a series in a unit that would overflow."""
    size = np.nanmax(np.abs(sample.values))
    if size and not 1 / _LARGEST_UNIT < size < _LARGEST_UNIT:
        raise ValueError(
            f"The largest value of {sample.name} is {size:g} in size, and the limits are "
            f"{1 / _LARGEST_UNIT:g} and {_LARGEST_UNIT:g}. Change its unit."
        )


class LongMemoryModel(DataMixin, LikelihoodMixin, SimulationMixin, Generic[Results]):
    """The base of every model.

    A model's constructor reads its data with ``read_sample`` and hands over the sample, the layout
    of its parameters, and its options. The options are builtins: they become attributes, are
    saved, and rebuild the model as ``cls(sample, **options)``.

    It then writes the first four hooks below; the others are defaults. Hooks take all parameters,
    as a valid array, and ``free`` is a mask over them.
    """

    _results_class: ClassVar[type[LongMemoryResults]] = LongMemoryResults
    # Each method of estimation with its name in the summary; the first is the default.
    _methods: ClassVar[dict[str, str]] = {"mle": "maximum likelihood"}
    _default_cov_type: ClassVar[str] = "oim"
    _allows_gaps: ClassVar[bool] = False

    def __init__(
        self, sample: Sample, layout: Layout, options: dict[str, Any], *, missing: str = "none"
    ) -> None:
        super().__init__(sample, layout.names, options)
        self._sample, self._layout, self._options, self._missing = sample, layout, options, missing
        self._held: Held = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        saved.MODELS.setdefault(cls.__name__, cls)

    def __reduce__(self) -> Any:
        return saved.reduce(self, None)

    def __deepcopy__(self, memo: Any) -> Any:
        # Unlike a saved file, a copy keeps the functions that a formula calls.
        model = self._with_sample(copy.deepcopy(self._sample), self._formula)
        model._held = dict(self._fixed)
        return model

    def _evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score; -inf where there is no likelihood."""
        raise NotImplementedError

    def _loglikeobs(self, params: Array) -> Array:
        """Return a term for each of the sample's ``values``, zero where a row adds none."""
        raise NotImplementedError

    def _starts(self, fixed: Held) -> list[Array]:
        """Return starting values, the most promising first. Fixed entries are overwritten."""
        raise NotImplementedError

    def _predictor(self, params: Array) -> Predictor:
        """Return the model at these parameters, to predict and to simulate."""
        raise NotImplementedError

    @property
    def title(self) -> str:
        """The model with its orders, as the summary shows it."""
        return type(self).__name__

    @property
    def _default_method(self) -> str:
        return next(iter(self._methods))

    def _for_method(self, method: str) -> "LongMemoryModel[Results]":
        """Return the model that a method fits: to all the data, without what append froze."""
        return self if self._sample.window is None else self.clone()

    def _check_estimable(self, fixed: Held) -> None:
        """Raise if the data cannot determine the parameters that are not ``fixed``."""
        check_length(self.nobs, len(self._layout) - len(fixed) + 3, type(self).__name__)
        check_varies(self._sample, "endog")

    def _data_warnings(self) -> list[Note]:
        """Return what must be said of the data under this model, whatever the parameters."""
        return self._clock.notes() if self._fourier.names else []

    def _loglike(self, params: Array) -> float:
        return float(self._loglikeobs(params).sum())

    def _violation(self, params: Array) -> str | None:
        """Say why the parameters are outside the model, if they are."""
        return self._layout.violation(params)

    def _differentiable(self, params: Any) -> Array:
        """Read the caller's parameters, or raise if the likelihood has no derivative there."""
        return self._valid(params)

    def _search(self, request: Request) -> list[Mode]:
        """Return the different local maxima, best first."""
        return Search(self._layout, request, self._evaluate, self._starts).run()

    def _information(self, params: Array, free: Array, method: str | None) -> Array:
        """Return the negative Hessian of the method's criterion in the free parameters."""
        return -hessian_of(self._evaluate, self._layout, params, free)[free]

    def _score_obs(self, params: Array, free: Array) -> Array:
        """Return the derivatives of `_loglikeobs` in the free parameters."""

        def terms(point: Array) -> Array | None:
            values = None if self._layout.violation(point) else self._loglikeobs(point)
            return values if values is not None and np.isfinite(values).all() else None

        return differences(terms, params, self._layout.steps(params), free)

    def _covariance(self, params: Array, free: Array, method: str | None, cov_type: str) -> Array:
        """Return the covariance of the free parameters; NaN for those that have none.

        Under every method the scores are those of `_loglikeobs`.
        """
        return combine(
            cov_type,
            lambda: self._information(params, free, method),
            lambda: self._score_obs(params, free),
        )

    def _posterior(self, fixed: Held) -> Posterior:
        """Return the posterior, for a model that has ``"bayes"`` among its `_methods`."""
        raise NotImplementedError

    def _peaks(self, fixed: Held) -> list[Array]:
        """Return the points about which the sampler starts, best first."""
        return [mode.params for mode in self._search(Request("mle", fixed))]

    def _for_second_opinion(self, fixed: Held, params: Array) -> tuple[Posterior, str]:
        """Return the posterior against which a fit is checked, and the call that gives it."""
        return self._posterior(fixed), "fit(method='bayes')"

    def _criterion_settings(self, method: str, fixed: Held) -> dict[str, Any]:
        """Return, by name, what two fits must share for their criteria to be nested.

        Raise where the method leaves no criterion to compare.
        """
        return {
            name: v
            for name, v in self._options.items()
            if name not in ("order", "trend", "fourier")
        }

    @classmethod
    def _formula_options(cls, has_intercept: bool, options: dict[str, Any]) -> dict[str, Any]:
        """Turn a formula's intercept into constructor options. A given ``trend`` wins."""
        return options if has_intercept else {"trend": "n", **options}

    @classmethod
    def _window_in_format_1(
        cls, sample: Sample, options: dict[str, Any], fitted: bool
    ) -> int | None:
        """Take what ``append`` froze out of old ``options``, and return the sample's window.

        ``fitted`` says that the saved estimates come from a fit to this very sample.
        """
        return None

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, in the order of ``params``."""
        return list(self._layout.names)

    @property
    def param_roles(self) -> dict[str, str]:
        """The role of each parameter: "regression", "memory", "arma", "scale" or "shape"."""
        return {name: block.role.value for name, block in self._layout.block_of.items()}

    def _wrap(self, estimate: Estimate) -> Results:
        return cast(Results, ResultsWrapper(self._results_class(self, estimate)))

    @property
    def _fixed(self) -> Held:
        model, fixed = _CONSTRAINED.get()
        return fixed if model is self else self._held

    def _read_fixed(self, params: Mapping[str, float]) -> Held:
        if not hasattr(params, "items"):
            raise TypeError(f"Fixed parameters go in a dict such as {{'d': 0}}; got {params!r}.")
        fixed = dict(self._fixed)
        for name, value in params.items():
            self._layout.index(name)
            fixed[name] = as_float(value, name)
        for block, _ in self._layout.blocks:
            if all(name in fixed for name in block.names):
                problem = block.violation(np.array([fixed[name] for name in block.names]))
                if problem:
                    raise ValueError(f"A fixed value is outside the model: {problem}")
        return fixed

    @contextlib.contextmanager
    def fix_params(self, params: Mapping[str, float]) -> Iterator[None]:
        """Hold parameters at given values in every `fit` inside a ``with`` block.

        Parameters
        ----------
        params : dict
            Values by name.

        Returns
        -------
        context manager
            It changes the model until the block ends, and a copy or a pickle that is made inside
            the block for good. In threads, use `fit_constrained`.
        """
        before, fixed = self._held, self._read_fixed(params)
        # Inside a subclass's own fit, the values of fit_constrained would hide these.
        self._held, token = fixed, _CONSTRAINED.set((None, {}))
        try:
            yield
        finally:
            self._held = before
            _CONSTRAINED.reset(token)

    def fit_constrained(
        self, constraints: Mapping[str, float], start_params: Any = None, **fit_options: Any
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
        token = _CONSTRAINED.set((self, self._read_fixed(constraints)))
        try:
            return self.fit(start_params, **fit_options)
        finally:
            _CONSTRAINED.reset(token)

    def reduceparams(self, params: Any) -> Array:
        """Return the entries of ``params`` that `fix_params` leaves free.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        return self._layout.read(params)[~self._layout.mask(self._fixed)]

    def expandparams(self, params: Any) -> Array:
        """Return all parameters, given those that `fix_params` leaves free.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each free parameter.

        Returns
        -------
        ndarray
        """
        free = [name for name in self.param_names if name not in self._fixed]
        values = read_params(params, free)
        return self._layout.read({**self._fixed, **dict(zip(free, values, strict=True))})

    @property
    def start_params(self) -> Array:
        """One of the starting values of `fit`."""
        self._check_estimable(self._fixed)
        return self._layout.with_values(self._starts(self._fixed)[0], self._fixed)

    def _read_start(self, start_params: Any) -> Array | None:
        if start_params is None:
            return None
        if self._fixed and len(start_params) == self.nparams - len(self._fixed):
            start_params = self.expandparams(start_params)
        start = self._layout.read(start_params, "start_params")
        return self._valid(self._layout.with_values(start, self._fixed), "start_params")

    def _read_cov_type(self, cov_type: str | None) -> str:
        chosen = self._default_cov_type if cov_type is None else cov_type
        return as_choice(chosen, "cov_type", COV_TYPES)

    def _check_request(self, request: Request) -> None:
        self._check_estimable(request.fixed)
        announce(self._data_warnings())

    def fit(
        self,
        start_params: Any = None,
        *,
        method: str | None = None,
        cov_type: str | None = None,
        maxiter: int = 500,
        disp: bool = False,
        draws: int | None = None,
        rng: Any = None,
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
            - `FIGARCH`, `FIAPARCH`: ``"mle"``, ``"bayes"``.
            - `FIEGARCH`: ``"mle"``.
            - `FISV`: ``"whittle"``, ``"qmle"``, ``"mle"`` (the only one with leverage).

            ``"bayes"`` averages over the posterior under flat priors. Prefer it where d trades
            with other parameters, as with ARMA terms and a few hundred observations.
        cov_type : {"oim", "opg", "robust", "none"}, optional
            Observed information, outer product of gradients, sandwich, or no standard errors.
        maxiter : int
            The most iterations from one starting value, or the most rounds of the sampler.
        disp : bool
            Print the progress, and then the maxima that were found. Even without it, a fit that
            will take minutes says so at its start, on the standard error stream.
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
        method = as_choice(
            self._default_method if method is None else method, "method", self._methods
        )
        start, disp = self._read_start(start_params), as_flag(disp, "disp")
        request = Request(method, dict(self._fixed), start, as_int(maxiter, "maxiter"))
        model = self._for_method(method)
        model._check_request(request)
        if method != "bayes" and (draws is not None or rng is not None):
            raise ValueError(f"draws and rng are for method='bayes'; got method={method!r}.")
        with following(f"Fitting {model.title} to {model.nobs:,} observations", disp):
            if method == "bayes":
                estimate, modes = by_posterior(model, request, cov_type, draws, rng), list[Mode]()
            else:
                cov_type, modes = self._read_cov_type(cov_type), model._search(request)
                estimate = by_maximum(model, request, cov_type, modes)
        results = model._wrap(estimate)
        results._finish(modes)
        if disp and modes:
            state = "Converged" if estimate.converged else "Did not converge"
            print(f"{state} after {estimate.iterations} iterations.", end=" ")
            later = "The lower maxima are finished when results.modes is read."
            print(later if estimate.pending else f"Maxima found:\n{results.modes}")
        return results

    def filter(self, params: Any, *, cov_type: str | None = None) -> Results:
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
        announce(self._data_warnings())
        return self._wrap(Estimate(values, self._read_cov_type(cov_type), fixed=fixed))

    def smooth(self, params: Any, *, cov_type: str | None = None) -> Results:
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

    def predict(self, params: Any, *args: Any, **options: Any) -> Any:
        """Predict at given parameters.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.
        *args, **options
            The arguments of the results' ``predict``.

        Returns
        -------
        Series or ndarray
        """
        return self.filter(params).predict(*args, **options)
