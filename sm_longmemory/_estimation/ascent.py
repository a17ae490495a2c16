"""One ascent: the optimizers of `_numerics`, in terms of a model's parameters."""

from collections.abc import Callable, Iterable

import numpy as np

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.settings import SETTINGS
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Ascent, Stop, maximize_in_box
from sm_longmemory._numerics.optimize.constrained import ConstrainedProblem, maximize_constrained

__all__ = ["Criterion", "distinct", "maximize", "maximize_within"]

# From all parameters to the value and its gradient in all of them; -inf where there is none.
Criterion = Callable[[Array], tuple[float, Array]]


class _InBox:
    """A criterion in the coordinates of a box."""

    def __init__(self, criterion: Criterion, space: Space) -> None:
        self._criterion, self._space = criterion, space
        self._last: tuple[Array | None, Array, Array] = (None, space.lower, space.lower)

    def _at(self, x: Array) -> tuple[Array, Array]:
        if self._last[0] is not x:
            self._last = x, *self._space.params(x)
        return self._last[1:]

    def evaluate(self, x: Array) -> tuple[float, Array]:
        params, jacobian = self._at(x)
        if self._space.feasible(params):
            value, gradient = self._criterion(params)
            gradient = gradient[self._space.free] @ jacobian
            if np.isfinite(value + gradient.sum()):
                return value, gradient
        return -np.inf, x

    def transform(self, x: Array, information: Array) -> Array:
        jacobian, free = self._at(x)[1], self._space.free
        return jacobian.T @ information[free][:, free] @ jacobian


class _Constrained(_InBox):
    """The same with its constraints."""

    def __init__(self, problem: ConstrainedProblem, space: Space) -> None:
        super().__init__(problem.evaluate, space)
        self._problem = problem

    def curvature(self, x: Array) -> Array:
        return self.transform(x, self._problem.curvature(self._at(x)[0]))

    def slack(self, x: Array) -> Array:
        params = self._at(x)[0]
        return self._problem.slack(params) if self._space.feasible(params) else np.full(1, np.nan)

    def normals(self, x: Array, rows: Array) -> Array:
        params, jacobian = self._at(x)
        table = self._problem.normals(params, rows)
        return np.column_stack([table[:, 0], table[:, 1:][:, self._space.free] @ jacobian])


def _mode(space: Space, ascent: Ascent) -> Mode:
    x, value, converged, iterations = ascent
    return Mode(space.params(x)[0], value, converged, iterations, space.boundary(x))


def maximize(
    criterion: Criterion,
    space: Space,
    start: Array,
    *,
    maxiter: int,
    stop: Stop | None = None,
    tolerance: float = 1e-10,
    information: Array | None = None,
    curvature: Array | None = None,
) -> Mode:
    """Go from the parameters ``start`` to a local maximum.

    A positive definite guess at the negative Hessian saves measuring one: the ``information`` in
    all parameters, or the ``curvature`` in the box.
    """
    x, problem = space.coordinates(start), _InBox(criterion, space)
    ascent = maximize_in_box(
        problem.evaluate,
        x,
        space.lower,
        space.upper,
        curvature=curvature if information is None else problem.transform(x, information),
        maxiter=maxiter,
        tolerance=tolerance,
        stop=stop,
    )
    return _mode(space, ascent)


def maximize_within(
    problem: ConstrainedProblem,
    space: Space,
    start: Array,
    *,
    maxiter: int,
    stop: Stop | None = None,
    tolerance: float = 1e-9,
) -> Mode:
    """Go to a local maximum under constraints, which are functions of all the parameters."""
    x, in_box = space.coordinates(start), _Constrained(problem, space)
    ascent = maximize_constrained(
        in_box, x, space.lower, space.upper, maxiter=maxiter, tolerance=tolerance, stop=stop
    )
    return _mode(space, ascent)


def distinct(modes: Iterable[Mode], space: Space) -> list[Mode]:
    """Return the different maxima, best first. A failed ascent stays only if it is the best."""
    kept: list[tuple[Mode, Array]] = []
    for mode in sorted((m for m in modes if np.isfinite(m.value)), key=lambda m: -m.value):
        x = space.coordinates(mode.params)
        for i, (other, y) in enumerate(kept):
            level = other.value - mode.value < SETTINGS.same_height
            within = SETTINGS.same_ridge if level else SETTINGS.same_point
            if np.abs(x - y).max(initial=0) < within:
                if level and mode.converged and not other.converged:
                    kept[i] = mode, x
                break
        else:
            if mode.converged or not kept:
                kept.append((mode, x))
    return [mode for mode, _ in kept]
