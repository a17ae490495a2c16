"""What every model does in the same way: fitting, fixing parameters, formulas, saving."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import patsy

from sm_longmemory._data.formulas import Formula, as_frame
from sm_longmemory._data.options import as_choice, as_flag, as_float, as_int
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base import saved
from sm_longmemory.models.base.compat import ResultsWrapper
from sm_longmemory.models.base.covariance import COV_TYPES
from sm_longmemory.models.base.notes import Note, announce, search_notes
from sm_longmemory.models.base.parameters import Layout, Parameter, Space
from sm_longmemory.models.base.search import Estimate, Mode, Request, climb, distinct
from sm_longmemory.models.base.simulation import Simulation

if TYPE_CHECKING:
    from sm_longmemory.models.base.results import LongMemoryResults

__all__ = ["LongMemoryModel", "check_length"]

# Information matrices hold fourth and higher powers of the data's unit.
_LARGEST_UNIT = 1e30


def check_length(sample: Sample, title: str, needed: int) -> None:
    """Refuse a series that is too short for a model, or in a unit that would overflow."""
    if sample.nobs < needed:
        raise ValueError(
            f"Too few observations: this {title} needs at least {needed}, and the series has "
            f"{sample.nobs}. Use a longer series or a smaller model."
        )
    size = np.nanmax(np.abs(sample.values))
    if not 1 / _LARGEST_UNIT < size < _LARGEST_UNIT:
        raise ValueError(
            f"The largest value of {sample.name} is {size:g} in size, and the limits are "
            f"{1 / _LARGEST_UNIT:g} and {_LARGEST_UNIT:g}. Change its unit."
        )


class LongMemoryModel(Simulation):
    """The base of the four models.

    A model's constructor reads its data with ``read_sample`` and hands over the sample, the layout
    of its parameters, and its options. The options are builtins: they become attributes, are
    saved, and rebuild the model as ``cls(sample, **options)``. Beside the likelihood, a model
    writes `_starts` (or `_search`), `_simulate` and `_title`, and names its results class.
    """

    _results_class: ClassVar[type["LongMemoryResults"]]
    # Each method of estimation with its name in the summary; the first is the default.
    _methods: ClassVar[dict[str, str]]
    _default_cov_type: ClassVar[str] = "oim"
    _allows_gaps: ClassVar[bool] = False

    def __init__(
        self,
        sample: Sample,
        layout: Layout,
        options: dict[str, Any],
        *,
        missing: str = "none",
    ) -> None:
        check_length(sample, type(self).__name__, len(layout) + 3)
        super().__init__(sample, layout, options)
        self._missing = missing
        self._fixed: dict[str, float] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        saved.MODELS.setdefault(cls.__name__, cls)

    def __reduce__(self) -> Any:
        return saved.reduce(self, None)

    @property
    def _title(self) -> str:
        """The model with its orders, for the summary."""
        raise NotImplementedError

    @property
    def _default_method(self) -> str:
        return next(iter(self._methods))

    def _starts(self, fixed: Mapping[str, float]) -> list[Array]:
        """Return fixed starting points, the most promising first."""
        raise NotImplementedError

    def _search(self, request: Request) -> list[Mode]:
        """Return the local maxima found, in any order, repeats allowed."""
        space = Space(self._layout, request.fixed)
        starts = self._starts(request.fixed) if request.start is None else [request.start]
        modes = [climb(self._evaluate, space, start, request.maxiter) for start in starts]
        return [replace(mode, llf=mode.value) for mode in modes]

    def _frozen_options(self, params: Array) -> dict[str, Any]:
        """Return options that pin defaults taken from the data, for appending without a refit."""
        return {}

    @classmethod
    def _formula_options(cls, has_intercept: bool, options: dict[str, Any]) -> dict[str, Any]:
        """Turn a formula's intercept into constructor options. A given ``trend`` wins."""
        return options if has_intercept else {"trend": "n", **options}

    def _with_sample(self, sample: Sample, **changes: Any) -> Any:
        model = type(self)(sample, **{**self._options, **changes})
        model._missing = self._missing
        model._attach_formula(self._formula)
        return model

    def _attach_formula(self, formula: Formula | None) -> None:
        self._formula = formula
        if formula is not None:
            self.formula = formula.text

    def _wrap(self, estimate: Estimate) -> Any:
        return ResultsWrapper(self._results_class(self, estimate))

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        subset: Any = None,
        drop_cols: Any = None,
        *,
        eval_env: Any = 0,
        **options: Any,
    ) -> Any:
        """Make a model from a formula, whose intercept becomes ``const``.

        Missing values are treated as by the constructor: rows are not dropped unless asked.

        Parameters
        ----------
        formula : str
            A patsy formula, such as ``"y ~ x + C(quarter)"``.
        data : DataFrame or dict
            The variables. Forecasts then take ``exog`` in the same form.
        subset : array_like, optional
            The rows to use, as for ``data.loc``.
        drop_cols : list of str, optional
            Columns of the design to leave out.
        eval_env : int or patsy.EvalEnvironment
            Where other names are looked up: 0 is the caller, 1 its caller, -1 nowhere.
        **options
            The constructor's options.
        """
        frame = as_frame(data) if subset is None else as_frame(data).loc[subset]
        environment = None if eval_env == -1 else patsy.EvalEnvironment.capture(eval_env, 1)
        dropped = [drop_cols] if isinstance(drop_cols, str) else drop_cols
        design = Formula(formula, frame, () if dropped is None else dropped, environment)
        options = cls._formula_options(design.has_intercept, options)
        constructor: Any = cls
        model = constructor(design.response(frame), design.regressors(frame), **options)
        model._attach_formula(design)
        return model

    @contextlib.contextmanager
    def fix_params(self, params: Mapping[str, float]) -> Iterator[None]:
        """Hold parameters at given values in every `fit` inside a ``with`` block.

        Parameters
        ----------
        params : dict
            Values by name.
        """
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
        before, self._fixed = self._fixed, fixed
        try:
            yield
        finally:
            self._fixed = before

    def fit_constrained(
        self, constraints: Mapping[str, float], start_params: Any = None, **fit_options: Any
    ) -> Any:
        """Fit with some parameters held at given values.

        Parameters
        ----------
        constraints : dict
            Values by name, such as ``{"d": 0}``.
        start_params, **fit_options
            As in `fit`.
        """
        with self.fix_params(constraints):
            return self.fit(start_params, **fit_options)

    def reduceparams(self, params: Any) -> Array:
        """Return the entries of ``params`` that `fix_params` leaves free."""
        return self._layout.read(params)[Space(self._layout, self._fixed).free]

    def expandparams(self, params: Any) -> Array:
        """Return all parameters, given those that `fix_params` leaves free."""
        free = [name for name in self.param_names if name not in self._fixed]
        values = Layout(map(Parameter, free)).read(params)
        return self._layout.read({**self._fixed, **dict(zip(free, values, strict=True))})

    @property
    def start_params(self) -> Array:
        """One of the points from which `fit` searches."""
        return self._with_fixed(self._starts(self._fixed)[0])

    def _with_fixed(self, params: Array) -> Array:
        pairs = zip(self.param_names, params, strict=True)
        return np.array([self._fixed.get(name, value) for name, value in pairs])

    def _read_start(self, start_params: Any) -> Array | None:
        if start_params is None:
            return None
        if self._fixed and len(start_params) == self.nparams - len(self._fixed):
            start_params = self.expandparams(start_params)
        start = self._with_fixed(self._layout.read(start_params, "start_params"))
        return self._valid(start, "start_params")

    def _read_cov_type(self, cov_type: str | None) -> str:
        chosen = self._default_cov_type if cov_type is None else cov_type
        return as_choice(chosen, "cov_type", COV_TYPES)

    def fit(
        self,
        start_params: Any = None,
        *,
        method: str | None = None,
        cov_type: str | None = None,
        maxiter: int = 500,
        disp: bool = False,
    ) -> Any:
        """Estimate the parameters.

        Parameters
        ----------
        start_params : array_like, Series or dict, optional
            Climb from here alone. By default several maxima are sought and the highest is kept.
        method : str, optional
            One of the methods that the model's own documentation lists.
        cov_type : {"oim", "opg", "robust", "none"}, optional
            Observed information, outer product of gradients, sandwich, or no standard errors.
        maxiter : int
            The most iterations of one climb.
        disp : bool
            Print the maxima that were found.

        Returns
        -------
        results
            The model's results class.
        """
        method = as_choice(
            self._default_method if method is None else method, "method", self._methods
        )
        cov_type, disp = self._read_cov_type(cov_type), as_flag(disp, "disp")
        request = Request(
            str(method),
            dict(self._fixed),
            self._read_start(start_params),
            as_int(maxiter, "maxiter"),
        )
        modes = distinct(self._search(request), self._layout)
        if not modes:
            raise ValueError(
                "No starting point has a likelihood: the fixed values or start_params leave no "
                "valid model. Change them, or give start_params that are valid."
            )
        best = modes[0]
        heights = [self._loglike(m.params) if m.llf is None else m.llf for m in modes]
        estimate = Estimate(
            params=best.params,
            cov_type=cov_type,
            method=method,
            fixed=tuple(name for name in self.param_names if name in self._fixed),
            converged=best.converged,
            iterations=best.iterations,
            edge=best.edge,
            modes=np.column_stack([[mode.params for mode in modes], heights]),
        )
        results = self._results_class(self, estimate)
        results._settle(announce(self._search_notes(modes)))
        if disp:
            state = "Converged" if best.converged else "Did not converge"
            print(f"{state} after {best.iterations} iterations. Maxima found:\n{results.modes}")
        return ResultsWrapper(results)

    def _search_notes(self, modes: list[Mode]) -> list[Note]:
        return search_notes(modes, self._layout, self._remedy)

    def _remedy(self, name: str, params: Array) -> str:
        """Return the advice for an estimate of ``name`` on an edge."""
        return self._layout.remedy(name)

    def filter(self, params: Any, *, cov_type: str | None = None) -> Any:
        """Return results at given parameters, with nothing estimated.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.
        cov_type : str, optional
            As in `fit`. The covariance is computed when it is first needed.
        """
        fixed = tuple(name for name in self.param_names if name in self._fixed)
        values = self._valid(self._with_fixed(self._layout.read(params)))
        return self._wrap(Estimate(values, self._read_cov_type(cov_type), fixed=fixed))

    def predict(self, params: Any, *args: Any, **options: Any) -> Any:
        """Return ``filter(params).predict(...)``."""
        return self.filter(params).predict(*args, **options)
