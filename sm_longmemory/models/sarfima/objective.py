"""The search over SARFIMA's filter, and exact maximum likelihood."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from sm_longmemory._data.limits import check_length
from sm_longmemory._estimation.ascent import distinct, maximize
from sm_longmemory._estimation.covariance import hessian_of
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.objective import Batch, Start
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.screen import WhittleScreen
from sm_longmemory._estimation.screened import ScreenedObjective
from sm_longmemory._estimation.search import Search, find_maxima
from sm_longmemory._estimation.settings import SETTINGS
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError
from sm_longmemory._numerics.memory.whittle import Grid
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.sarfima.data import FEW_GAPS, LONG
from sm_longmemory.models.sarfima.forecast import Conditional
from sm_longmemory.models.sarfima.likelihood import Exact, Profile, SARFIMALikelihood
from sm_longmemory.models.sarfima.specification import MARGIN

__all__ = ["NO_POWER", "ExactObjective", "FilterObjective", "search_together"]

NO_POWER = (
    "The periodogram is zero at some frequency, as for a series that repeats exactly, so it has no "
    "logarithm. Use method='mle'."
)
# With many gaps, a maximum is corrected up to so many times, until that gains less than this. What
# a next time would gain is then smaller by several powers of ten.
_ANCHORS, _SETTLED = 5, 1e-3
# Memory counts as on its bound once the bound's curvature is this many times the data's
# information. At frequency zero that is within 0.4/√n of ½, where a random walk's estimate lies.
# Seasonal memory has more poles, and so is held further off.
_BOUND_AT_ZERO, _BOUND_ELSEWHERE = 2, 6
_INSIDE = 0.05


class FilterObjective(ScreenedObjective):
    """A `Profile`, which is maximized over the filter from the screen's maxima."""

    settings = replace(SETTINGS, rival_tolerance=1e-5)
    likelihood: SARFIMALikelihood
    # Whether the criterion falls as the variance of the sample mean grows.
    _sees_mean = False

    def __init__(self, likelihood: SARFIMALikelihood, request: Request) -> None:
        if request.start is not None and (slack := likelihood.spec.slack(request.start)) <= 0:
            # A posterior's estimates may lie beyond ½, and a maximum is sought short of that.
            start = request.start - (_INSIDE - slack) * likelihood.layout.mask(["d"])
            request = replace(request, start=start)
        super().__init__(likelihood, request)
        self._data, self._spec = likelihood.data, likelihood.spec
        # A shorter series has too few frequencies between the poles, and is padded for the screen.
        self._spectral_size = 2 * (self._spec.period + len(self._spec.filter_names))
        self.distrusted = self._spectral_size > self._data.pattern.size or bool(
            self._spec.undecided
        )
        if self._data.pattern.size > LONG:
            # Evaluations are dear, so a lower maximum is placed to 0.01 standard errors.
            self.settings = replace(self.settings, rival_tolerance=1e-4)

    @cached_property
    def _lost(self) -> tuple[str, ...]:
        """The constant, if a difference has removed it and the user has not fixed it."""
        name = self._data.constant
        return (
            (name,) if name and self._data.pattern.lost and name not in self.request.fixed else ()
        )

    @cached_property
    def fixed(self) -> Fixed:
        """The user's values, and any for a constant that has no part in the likelihood."""
        return {**dict.fromkeys(self._lost, 0.0), **self.request.fixed}

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Put the sample's level in place of such a constant."""
        for name in self._lost:
            levels = ({name: float(self._data.level(mode.params))} for mode in modes)
            modes = [
                replace(
                    mode, params=self.layout.with_values(mode.params, level), unidentified=(name,)
                )
                for mode, level in zip(modes, levels, strict=True)
            ]
        return modes

    @cached_property
    def criterion(self) -> Profile:
        """What is maximized."""
        raise NotImplementedError

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the criterion and its gradient."""
        return self.criterion(params)

    def check(self) -> None:
        """Raise if the fixed memories are too large together."""
        values = self.layout.with_values(np.full(len(self.layout), -1e9), self.request.fixed)
        if problem := self._spec.joint_violation(values):
            raise ValueError(f"The fixed values are outside the model: {problem}")

    def grid(self, fixed: Fixed) -> Grid:
        """Return the frequencies of the spectral methods, which leave out any poles."""
        lags = [m.factor.lag for m in self._spec.factors if fixed.get(m.name) != m.differences]
        return Grid(max(self._data.pattern.size, self._spectral_size), max(lags, default=1))

    def ordinates(
        self, fixed: Fixed, params: Array | None, rough: bool = False, undo: Sequence[str] = ()
    ) -> Array:
        """Return the periodogram of the residuals at ``params``, or of the least-squares ones."""
        data, grid, undo = self._data, self.grid(fixed), undo or self._spec.undecided
        if params is None:
            return data.ordinates(grid, data.basis(fixed).rows[:1], undo)
        batches = Conditional(data, params).expected_rows(
            rough and len(data.pattern.gaps) > 3 * FEW_GAPS
        )
        return np.sum([data.ordinates(grid, rows, undo) for rows in batches], axis=0)

    def periodogram(self, params: Array | None) -> Array:
        """Return the ordinates that the spectral methods use, or raise if there are too few."""
        pattern, title = self._data.pattern, "method, unlike method='mle',"
        check_length(pattern.n, pattern.lost + self._spectral_size, title)
        ordinates = self.ordinates(
            {**dict.fromkeys(self._lost, 0.0), **self.request.fixed}, params
        )[1:]
        if ordinates.max() <= 1e-24 * self._data.scale**2:
            raise ValueError(NO_POWER)
        return ordinates

    def pilot(self) -> Array | None:
        """Return the exact estimates, under which the other methods fill the gaps, if any."""
        if not len(self._data.pattern.gaps):
            return None
        modes = find_maxima(ExactObjective(self.likelihood, replace(self.request, method="mle")))
        return modes[0].params if modes else None

    def screen_at(self, params: Array | None, most: int, refinements: int = 0) -> WhittleScreen:
        """Return the screen of the residuals at ``params``, or of the least-squares ones."""
        # A series whose power is all at the frequencies left out must still have a surface.
        ordinates = self.ordinates(self.fixed, params, rough=True) + 1e-12 * self._data.scale**2
        return WhittleScreen(
            self.layout,
            self.grid(self.fixed),
            ordinates,
            profiled=self._sees_mean,
            sigma2=self.fixed.get("sigma2"),
            most=most,
            refinements=refinements,
        )

    @cached_property
    def screen(self) -> WhittleScreen:
        """Whittle's likelihood of the residuals."""
        data, spec, params = self._data, self._spec, None
        if self.start is None and (len(data.pattern.gaps) or len(data.names) > len(spec.powers)):
            # Least squares fills gaps and fits regressors crudely: do both again under the model.
            for terms, _ in self.screen_at(None, 1).maxima(self.fixed):
                params = self.likelihood.completed(terms, self.fixed)
        dear = data.pattern.size > LONG and spec.filter_names != spec.memory
        return self.screen_at(params, self.settings.screened, 2 * dear)

    def plain_starts(self, fixed: Fixed) -> list[Array]:
        """Return the plainest of the screen's starts, with its regression and σ²."""
        return [self.likelihood.completed(self.screen_at(None, 1).starts(fixed, 1)[0], fixed)]

    def space(self, fixed: Fixed) -> Space:
        """Return the box of the filter's free terms."""
        return Space(self.layout, {**dict.fromkeys([*self._data.names, "sigma2"], 1.0), **fixed})

    def complete(self, terms: Fixed, fixed: Fixed) -> Array:
        """Return the terms, with stand-ins for what is profiled out."""
        return self.layout.with_values(np.ones(len(self.layout)), terms)

    def _curvature(self, start: Start, fixed: Fixed) -> Array:
        """Return a guess at the negative Hessian in the box."""
        return self.screen.curvatures(fixed, start.params[None], np.array([start.screened]))[0]

    @property
    def _tolerance(self) -> float:
        """Twice the predicted gain at which an ascent is final."""
        return 1e-9

    def _along_bound(self, mode: Mode, fixed: Fixed, space: Space) -> Mode | None:
        """Maximize where the memories of a pole sum to their bound; None if that does not bind."""
        spec, criterion = self._spec, self.criterion
        shared = spec.tightest(mode.params)
        free = [name for name in shared if name not in fixed]
        last, counts = self.layout.index(free[-1]), np.zeros(len(self.layout))
        counts[self.layout.mask(spec.memory)] = spec.multiplicities
        members = self.layout.mask(shared) * counts / counts[last]

        def on_bound(params: Array) -> Array:
            return params + np.eye(len(params))[last] * (spec.slack(params) - MARGIN) / counts[last]

        def along(params: Array) -> tuple[float, Array]:
            at = space.coordinates(on_bound(params))
            if not np.allclose(space.params(at)[0][last], on_bound(params)[last], 0, 1e-12):
                return -np.inf, params
            value, gradient = criterion(on_bound(params))
            return value, gradient - members * gradient[last]

        face = self.space({**fixed, free[-1]: mode.params[last]})
        top = maximize(along, face, mode.params, maxiter=self.request.maxiter, tolerance=1e-9)
        if np.isfinite(top.value) and criterion(on_bound(top.params))[1][last] > 0:
            return replace(top, params=on_bound(top.params)).on_boundary(free)
        return None

    def _least_slack(self, fixed: Fixed) -> float:
        """Return how far the search stays from a bound on a sum, which is no face of the box."""
        return MARGIN if len(self._spec.factors) > 1 and set(self._spec.memory) - set(fixed) else 0

    def ascend(self, start: Start, fixed: Fixed, space: Space, stop: Stop) -> Mode:
        """Maximize, and where a sum of memories meets its bound, go along that."""
        spec, criterion, least = self._spec, self.criterion, self._least_slack(fixed)
        maxiter, tolerance = self.request.maxiter, self._tolerance

        def inside(params: Array) -> tuple[float, Array]:
            valid = not least or spec.slack(params) >= least
            return criterion(params) if valid else (-np.inf, params)

        def touching(params: Array) -> bool:
            return bool(spec.slack(params) < 1.5 * least)

        def ends(x: Array, value: float, gain: float) -> bool:
            return stop(x, value, gain) or (bool(least) and touching(space.params(x)[0]))

        mode = maximize(
            inside,
            space,
            start.params,
            curvature=self._curvature(start, fixed),
            stop=ends,
            maxiter=maxiter,
            tolerance=tolerance,
        )
        if least and not mode.converged and touching(mode.params):
            mode = self._along_bound(mode, fixed, space) or maximize(
                inside, space, mode.params, maxiter=maxiter, tolerance=tolerance
            )
        return replace(mode, params=criterion.complete(mode.params))

    def _information_of(self, criterion: Profile, params: Array, free: Array, x: Array) -> Array:
        """Return the information of a criterion that profiles or ignores the regression.

        It has no terms across to the regression, whose own block for unit σ² is ``x``.
        """
        linear, terms = (
            free & self.layout.mask(n) for n in (self._data.names, self._spec.filter_names)
        )
        out = np.zeros((len(params), len(params)))
        if terms.any():
            out[:, terms] = -hessian_of(criterion, self.layout, params, terms)
        out[terms] = out[:, terms].T
        out[np.ix_(linear, linear)] = x / params[-1]
        # At the maximum in σ², which is where these criteria are asked, quadratic = count·σ².
        out[-1, -1] = criterion.count / (2 * params[-1] ** 2)
        return out[free][:, free]

    def _regression_information(self, params: Array, free: Array) -> Array:
        """Return that of generalized least squares, for unit σ²."""
        x = self._data.x[free[self._spec.regression_slice]]
        return (
            x @ Conditional(self._data, params).observed.solve(x).T if len(x) else np.zeros((0, 0))
        )

    def comparable(self) -> dict[str, object]:
        """Return the integer differences."""
        return {"integer differences": self._spec.delta.tolist()}

    def _fixed_regression(self) -> dict[str, object]:
        return {"regression": {name: self.fixed.get(name) for name in self._data.names}}


class ExactObjective(FilterObjective):
    """The exact likelihood, or for ``"reml"`` the restricted one."""

    def __init__(self, likelihood: SARFIMALikelihood, request: Request) -> None:
        super().__init__(likelihood, request)
        self._restricted = request.method == "reml"
        # REML integrates a free mean out, and with it the fall of the likelihood at d = ½.
        self._sees_mean = not self._restricted or self._data.constant in (None, *request.fixed)

    @cached_property
    def criterion(self) -> Exact:
        """The likelihood, or with many gaps an approximation that `finish` corrects."""
        return Exact(self._data, self.fixed, restricted=self._restricted, approximate=True)

    @cached_property
    def batch(self) -> Batch | None:
        """The same for rows of points, if the series is short."""
        if not self.criterion.factorization.batched:
            return None
        spec, least = self._spec, self._least_slack(self.fixed)

        def evaluate(points: Array) -> tuple[Array, Array, Array]:
            values, gradients, completed = np.full(len(points), -np.inf), 0 * points, points.copy()
            ok = spec.slack(points) >= least
            values[ok], gradients[ok], completed[ok] = self.criterion.rows(points[ok])
            return values, gradients, completed

        def curvatures(points: Array, screened: Array) -> Array:
            return self.screen.curvatures(self.fixed, points, screened)

        # A seasonal MA root that tends to cancel the seasonal memory leads it to its bound.
        return Batch(evaluate, curvatures, [m.name for m in spec.factors if m.factor.lag > 1])

    @property
    def _tolerance(self) -> float:
        # Where Newton's steps are exact and cheap, one more settles the last digit.
        cheap = self.criterion.factorization.analytic and self.criterion.count <= LONG
        return 1e-12 if cheap else super()._tolerance

    def _curvature(self, start: Start, fixed: Fixed) -> Array:
        free, criterion = ~self.layout.mask(fixed), self.criterion
        if criterion.factorization.analytic and free[-2:].all():
            with suppress(np.linalg.LinAlgError):
                information = criterion.information(
                    self.layout, criterion.complete(start.params), free
                )
                if 0 < (variance := np.linalg.inv(information)[-2, -2]) < np.inf:
                    return np.array([[1 / variance]])
        return super()._curvature(start, fixed)

    def _exact_at(self, params: Array, sloped: bool = False) -> float:
        try:
            self.criterion.factorization.anchor(params, sloped)
        except SingularCovarianceError:
            return -np.inf
        return self.criterion(params)[0]

    def _settled(self, modes: list[Mode]) -> list[Mode]:
        """Turn the maxima of the approximate likelihood into those of the exact one."""
        space, settled = self.space(self.fixed), list[Mode]()
        for mode in modes:
            value = self._exact_at(mode.params)
            for _ in range(_ANCHORS):
                if any(self.settings.is_hopeless(value, 0, other.value) for other in settled):
                    break
                self._exact_at(mode.params, sloped=True)
                start = Start(mode.params, screened=True)
                later = self.ascend(start, self.fixed, space, lambda *_: False)
                mode = replace(later, iterations=mode.iterations + later.iterations)
                before, value = value, self._exact_at(mode.params)
                if value - before < _SETTLED:
                    break
            settled.append(replace(mode, value=value))
        return distinct(settled, space)

    def _mark_bound(self, mode: Mode) -> Mode:
        """Mark as on the boundary a memory that only the fall of the likelihood keeps below ½.

        The likelihood has a term weight·log(slack), so a random walk gives 0.499 and a tiny error.
        The test is whether that term's curvature outweighs the information n·π²/6 in the data.
        """
        layout, information = self.layout, self._data.pattern.count * np.pi**2 / 6
        for poles in reversed(layout.poles):
            slack = 0.5 - (mode.params - layout.nulls)[poles.factors].sum()
            limit = (_BOUND_AT_ZERO if poles.at_zero else _BOUND_ELSEWHERE) * information
            if poles.number / 2 / slack**2 > limit and (self._sees_mean or not poles.at_zero):
                names = np.array(layout.names)[poles.factors].tolist()
                mode = mode.on_boundary(name for name in names if name not in self.fixed)
        return mode

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Return the exact maxima, with the bounds on which they lie."""
        modes = modes if self.criterion.factorization.exact else self._settled(modes)
        marked = map(self._mark_bound, super().finish(modes))
        return [mode if self._restricted else replace(mode, llf=mode.value) for mode in marked]

    def information(self, params: Array, free: Array) -> Array:
        """Return the negative Hessian in the free parameters."""
        fixed = self.layout.fixed(params, free)
        if self._restricted:
            criterion = Exact(self._data, {**fixed, "sigma2": params[-1]}, restricted=True)
            x = self._regression_information(params, free)
            return self._information_of(criterion, params, free, x)
        if self.request.method == "mle" and fixed.keys() == self.fixed.keys():
            # The search's last evaluation may still be at hand.
            return self.criterion.information(self.layout, params, free)
        return super().information(params, free)

    def comparable(self) -> dict[str, object]:
        """Return the integer differences, and for REML the regression."""
        return super().comparable() | (self._fixed_regression() if self._restricted else {})


class _SharedObjective(ExactObjective):
    """Serves many orders in one pass, in which each wants only its highest maximum."""

    # Among so many orders, one or another always finds the screen a few units off.
    settings = replace(ExactObjective.settings, screened=SETTINGS.listed, misled=6.0)
    lists_rivals = False


def search_together(
    likelihood: SARFIMALikelihood, lower: Sequence[Fixed], short: Fixed, maxiter: int
) -> list[list[Mode]] | None:
    """Return the maxima with each of the ``lower`` values fixed, then with ``short`` fixed too.

    None means that the series is so long that they are better searched one by one.
    """
    found, known = list[list[Mode]](), list[Fixed]()
    for fixed in (short, {}):
        objective = _SharedObjective(likelihood, Request("mle", fixed, maxiter=maxiter))
        if objective.batch is None:
            return None
        search, targets = Search(objective), [{**fixed, **values} for values in lower]
        for model, modes in zip(known, found, strict=True):
            search.know(model, modes)
        objective.screen.explore(fixed, list(targets))
        found, known = search.run(targets) + found, list(targets)
    return found
