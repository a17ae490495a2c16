"""A model's parameters, and its log-likelihood with its derivatives, as users call them."""

import contextlib
import copy
from collections.abc import Iterator, Mapping, Sized
from contextvars import ContextVar
from typing import NoReturn, TypeVar, cast

import numpy as np

from sm_longmemory._data.aliases import Params
from sm_longmemory._data.limits import check_length
from sm_longmemory._data.options import as_float
from sm_longmemory._data.reader import check_varies
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.estimate import Estimate, Request
from sm_longmemory._estimation.parameters import Fixed, read_params
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._saved.state import Record
from sm_longmemory.models.base.compat import StatsmodelsResults
from sm_longmemory.models.base.data import ModelOnData
from sm_longmemory.models.base.parts import Parts

__all__ = ["ParametricModel"]

Model = TypeVar("Model", bound="ParametricModel")
# The model whose `fit_constrained` runs in this thread, with its values. They are kept off the
# model, which threads may share, and yet reach the `fit` of a subclass.
_CONSTRAINED: ContextVar[tuple[object, Fixed]] = ContextVar("constrained", default=(None, {}))


class ParametricModel(ModelOnData):
    """Checks the caller's parameters, and hands them to the model's parts."""

    def __init__(
        self, sample: Sample, parts: Parts, options: dict[str, object], missing: str
    ) -> None:
        super().__init__(sample, parts.likelihood.layout.names, options, missing)
        self._parts, self._likelihood, self._layout = (
            parts,
            parts.likelihood,
            parts.likelihood.layout,
        )
        self._held: Fixed = {}

    @property
    def title(self) -> str:
        """The model with its orders, as the summary shows it."""
        return self._parts.title

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, in the order of ``params``."""
        return list(self._layout.names)

    @property
    def param_roles(self) -> dict[str, str]:
        """Each parameter's role: "regression", "memory", "period", "arma", "scale" or "shape"."""
        return {name: block.role.value for name, block in self._layout.block_of.items()}

    @property
    def _fixed(self) -> Fixed:
        model, fixed = _CONSTRAINED.get()
        return fixed if model is self else self._held

    def _read_fixed(self, params: Mapping[str, float]) -> Fixed:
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

    def reduceparams(self, params: Params) -> Array:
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

    def expandparams(self, params: Params) -> Array:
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

    def _check_estimable(self, fixed: Fixed) -> None:
        """Raise if the data cannot determine the parameters that are not ``fixed``."""
        check_length(self.nobs, self._likelihood.fewest(fixed), self.title)
        check_varies(self._sample, "endog")
        self._likelihood.check(fixed)

    @property
    def start_params(self) -> Array:
        """One of the starting values of `fit`."""
        self._check_estimable(self._fixed)
        start = self._parts.objective(Request(None, self._fixed)).first_start()
        return self._layout.with_values(start, self._fixed)

    def _read_start(self, start_params: Params | None) -> Array | None:
        if start_params is None:
            return None
        if self._fixed and len(cast(Sized, start_params)) == self.nparams - len(self._fixed):
            start_params = self.expandparams(start_params)
        start = self._layout.read(start_params, "start_params")
        return self._valid(self._layout.with_values(start, self._fixed), "start_params")

    def _fit_with(
        self, fixed: Mapping[str, float], start_params: Params | None, options: Mapping[str, object]
    ) -> StatsmodelsResults:
        """Call `fit`, which may be a subclass's own, with more parameters fixed."""
        token = _CONSTRAINED.set((self, self._read_fixed(fixed)))
        try:
            return self.fit(start_params, **options)
        finally:
            _CONSTRAINED.reset(token)

    def _record(self, estimate: Estimate | None) -> Record:
        # Results have their own fixed values. A model takes those of `fix_params` to a worker.
        fixed = {} if estimate else self._fixed
        return Record(
            type(self).__name__,
            self._options,
            self._missing,
            self._sample,
            self._formula,
            fixed,
            estimate,
        )

    def _copy(self: Model, fixed: Fixed) -> Model:
        # Unlike a saved file, a copy keeps the functions that a formula calls.
        model = self._with_sample(copy.deepcopy(self._sample), self._formula)
        model._held = dict(fixed)
        return model

    def _valid(self, params: Params, argument: str = "params") -> Array:
        values = self._layout.read(params, argument)
        problem = self._likelihood.violation(values)
        if problem:
            raise ValueError(f"{argument} is outside the model: {problem}")
        return values

    def _differentiable(self, params: Params) -> Array:
        self._likelihood.check_differentiable(values := self._valid(params))
        return values

    def loglike(self, params: Params) -> float:
        """Return the log-likelihood.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        float
            It is -inf outside the parameter space.
        """
        values = self._layout.read(params)
        return (
            -np.inf if self._likelihood.violation(values) else float(self._likelihood.value(values))
        )

    def loglikeobs(self, params: Params) -> Array:
        """Return each observation's contribution to `loglike`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
            Zero for an observation that contributes nothing.
        """
        return self._sample.on_all_rows(self._likelihood.terms(self._valid(params)), 0.0)

    def nloglike(self, params: Params) -> float:
        """Return minus `loglike`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        float
        """
        return -self.loglike(params)

    def nloglikeobs(self, params: Params) -> Array:
        """Return minus `loglikeobs`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        return -self.loglikeobs(params)

    def score(self, params: Params) -> Array:
        """Return the analytic gradient of `loglike`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        return self._likelihood.evaluate(self._differentiable(params))[1]

    def score_obs(self, params: Params) -> Array:
        """Return the gradient of each term of `loglikeobs`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
            A row for each observation, and a column for each parameter.
        """
        scores = self._likelihood.score_obs(
            self._differentiable(params), np.ones(self.nparams, dtype=bool)
        )
        return self._sample.on_all_rows(scores, 0.0)

    def information(self, params: Params) -> Array:
        """Return the observed information matrix, which is minus `hessian`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        free = np.ones(self.nparams, dtype=bool)
        return self._likelihood.information(self._differentiable(params), free)

    def hessian(self, params: Params) -> Array:
        """Return the second derivatives of `loglike`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        return -self.information(params)

    def hessian_factor(
        self, params: Params, scale: object = None, observed: bool = True
    ) -> NoReturn:
        """Raise: with dependent observations the Hessian is no weighted product of regressors."""
        raise NotImplementedError("The Hessian of a time series has no such factor: use hessian.")
