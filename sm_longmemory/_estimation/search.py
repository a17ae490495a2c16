"""The multi-start search for the highest maximum, which every model uses."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Layout, Space
from sm_longmemory._estimation.progress import current
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Ascent, Stop, maximize_in_box
from sm_longmemory._numerics.optimize.constrained import ConstrainedProblem, maximize_constrained

__all__ = [
    "MOST_MODELS",
    "Criterion",
    "Found",
    "Held",
    "Search",
    "distinct",
    "hopeless",
    "maximize",
    "maximize_within",
]

# From all parameters to the value and its gradient in all of them; -inf where there is none.
Criterion = Callable[[Array], tuple[float, Array]]
Held = Mapping[str, float]
# The maxima of each model, best first, by the names that it holds.
Found = dict[frozenset[str], list[Mode]]

# Two maxima closer than this in every coordinate of the box are one.
_SAME_POINT = 5e-3
# So are two of equal height on one flat ridge.
_SAME_VALUE, _SAME_RIDGE = 1e-4, 0.1
# An ascent this close below a known maximum, and this near to it, will end there.
_NEAR_VALUE, _NEAR_POINT = 1.0, 0.02
# The next three were set on the real series of tests/search. A nested model is left once its value,
# plus this many times the predicted gain, is so far below the larger model's.
_OPTIMISM, _HOPELESS = 4.0, 0.5
# Past this many models, only those that the fit's own nests directly are still visited.
MOST_MODELS = 40
# What an ascent usually takes, for each parameter.
_EVALUATIONS = 3


class _InBox:
    """A criterion, with any constraints, in the coordinates of a box."""

    def __init__(self, criterion: Criterion, space: Space, problem: Any = None) -> None:
        self._criterion, self._space, self._problem = criterion, space, problem
        self._last: tuple[Any, Array, Array] = (None, space.lower, space.lower)
        self._progress = current()

    def _at(self, x: Array) -> tuple[Array, Array]:
        if self._last[0] is not x:
            self._last = x, *self._space.params(x)
        return self._last[1:]

    def evaluate(self, x: Array) -> tuple[float, Array]:
        params, jacobian = self._at(x)
        if self._space.feasible(params):
            began = perf_counter()
            value, gradient = self._criterion(params)
            self._progress.count(began, value=value)
            gradient = gradient[self._space.free] @ jacobian
            if np.isfinite(value + gradient.sum()):
                return value, gradient
        return -np.inf, x

    def transform(self, x: Array, information: Array) -> Array:
        jacobian, free = self._at(x)[1], self._space.free
        return jacobian.T @ information[free][:, free] @ jacobian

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
    information: Array | None = None,
    **options: Any,
) -> Mode:
    """Go from the parameters ``start`` to a local maximum.

    ``information``, a positive definite guess at the negative Hessian in all parameters, saves
    measuring one. Other options go to `maximize_in_box`.
    """
    x, problem = space.coordinates(start), _InBox(criterion, space)
    if information is not None:
        options["curvature"] = problem.transform(x, information)
    return _mode(space, maximize_in_box(problem.evaluate, x, space.lower, space.upper, **options))


def maximize_within(
    problem: ConstrainedProblem, space: Space, start: Array, **options: Any
) -> Mode:
    """Go to a local maximum under constraints, which are functions of all the parameters."""
    x, in_box = space.coordinates(start), _InBox(problem.evaluate, space, problem)
    return _mode(space, maximize_constrained(in_box, x, space.lower, space.upper, **options))


def distinct(modes: Iterable[Mode], space: Space) -> list[Mode]:
    """Return the different maxima, best first. A failed ascent stays only if it is the best."""
    kept: list[tuple[Mode, Array]] = []
    for mode in sorted((m for m in modes if np.isfinite(m.value)), key=lambda m: -m.value):
        x = space.coordinates(mode.params)
        for i, (other, y) in enumerate(kept):
            level = other.value - mode.value < _SAME_VALUE
            if np.abs(x - y).max(initial=0) < (_SAME_RIDGE if level else _SAME_POINT):
                if level and mode.converged and not other.converged:
                    kept[i] = mode, x
                break
        else:
            if mode.converged or not kept:
                kept.append((mode, x))
    return [mode for mode, _ in kept]


def hopeless(value: Any, gain: Any, rival: Any) -> Any:
    """Whether an ascent with this predicted gain will end far below the value ``rival``."""
    return value + _OPTIMISM * gain < rival - _HOPELESS


class Search:
    """Maximizes a criterion from several starts, and from the maxima of the models that it nests.

    Those hold a memory parameter, or the last lag of a polynomial, at its null value. They are
    searched in the same way, so a fit does not end below one of them. A model replaces `starts`,
    and any of `space`, `maximize` and `further_starts`; ``held`` holds the user's fixed values and
    those of the nested model.
    """

    # A maximum that is not the highest is final once its predicted gain is below this.
    rival_tolerance = 0.0
    # How many of its starts must show that a nested model is hopeless; by default all.
    probes: int | None = None

    def __init__(
        self,
        layout: Layout,
        request: Request,
        criterion: Criterion,
        starts: Callable[[Held], list[Array]] | None = None,
    ) -> None:
        self.layout, self.request, self.criterion, self._starts = layout, request, criterion, starts
        self._found: Found = {}

    def space(self, held: Held) -> Space:
        """Return the coordinates in which to search."""
        return Space(self.layout, held)

    def starts(self, held: Held) -> list[Array]:
        """Return starting values, the most promising first."""
        assert self._starts is not None
        return self._starts(held)

    def further_starts(self, held: Held, best: Array) -> list[Array]:
        """Return starting values that are built from the best maximum so far."""
        return []

    def restrictions(self, held: Held) -> list[dict[str, float]]:
        """Return the further values to hold for each of the next smaller models."""
        return self.layout.restrictions(held)

    def maximize(self, start: Array, held: Held, space: Space, stop: Stop) -> Mode:
        """Go from ``start`` to a local maximum, unless ``stop`` gives the ascent up."""
        return maximize(self.criterion, space, start, maxiter=self.request.maxiter, stop=stop)

    def evaluations(self, starts: int, size: int) -> int:
        """Return about how many evaluations so many ascents in ``size`` parameters will take."""
        return _EVALUATIONS * (starts + 1) * (size + 1)

    def multistart(
        self, starts: list[Array], held: Held, known: Iterable[Mode] = (), rival: float = -np.inf
    ) -> list[Mode]:
        """Return ``known`` and the maxima above ``starts``, best first, without repeats.

        Ascents that will end far below the value ``rival`` are given up.
        """
        modes = list(known)
        if not starts:
            return modes
        space, final = self.space(held), False
        current().turn_to(self.criterion)
        current().plan(self.evaluations(len(starts), len(space.lower)))
        maxima = [(space.coordinates(mode.params), mode.value) for mode in modes if mode.converged]

        def stop(x: Array, value: float, gain: float) -> bool:
            nonlocal final
            final = gain < self.rival_tolerance and any(value < top - 0.01 for _, top in maxima)
            return (
                final
                or hopeless(value, gain, rival)
                or any(
                    top - _NEAR_VALUE < value <= min(top, top + 0.1 - gain / 2)
                    and np.abs(x - at).max() < _NEAR_POINT
                    for at, top in maxima
                )
            )

        for start in starts:
            final = False
            mode = self.maximize(start, held, space, stop)
            modes.append(replace(mode, converged=True) if final else mode)
            if modes[-1].converged:
                maxima.append((space.coordinates(mode.params), mode.value))
        return distinct(modes, space)

    def maxima(self, held: Held, rival: float = -np.inf) -> list[Mode]:
        """Return the maxima with ``held`` values, best first; rough ones if far below ``rival``."""
        key = frozenset(held)
        if key in self._found:
            return self._found[key]
        starts, probes = self.starts(held), self.probes if rival > -np.inf else None
        modes = self._found[key] = self.multistart(starts[:probes], held, rival=rival)
        if rival > -np.inf and (not modes or modes[0].value < rival - _HOPELESS):
            return modes
        modes = self.multistart(starts[len(starts[:probes]) :], held, modes)
        if modes:
            modes = self.multistart(self.further_starts(held, modes[0].params), held, modes)
        for restriction in self.restrictions(held):
            if len(self._found) < MOST_MODELS or held is self.request.fixed:
                best = modes[0].value if modes else -np.inf
                nested = self.maxima({**held, **restriction}, best)[:1]
                modes = self.multistart([m.params for m in nested if m.value > best], held, modes)
        self._found[key] = modes
        return modes

    def run(self) -> list[Mode]:
        """Return the different maxima, best first."""
        fixed, start = self.request.fixed, self.request.start
        return self.maxima(fixed) if start is None else self.multistart([start], fixed)
