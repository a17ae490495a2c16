"""The screened search with all its ascents in step, for a criterion that takes rows of points.

It visits the same starts as `ScreenedSearch`. Nested models share the box of the largest, with
some coordinates held, so one pass can also serve every candidate of an order selection.
"""

from collections.abc import Callable, Sequence
from functools import cache
from time import perf_counter
from typing import NamedTuple

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.lockstep import maximize_many
from sm_longmemory.models.base.estimate import Mode
from sm_longmemory.models.base.parameters import Polynomial, Role
from sm_longmemory.models.base.progress import current
from sm_longmemory.models.base.screened import (
    CANDIDATE,
    DIRECT,
    NESTED,
    RIVAL,
    ScreenedSearch,
)
from sm_longmemory.models.base.search import MOST_MODELS, Held, distinct, hopeless
from sm_longmemory.models.base.starts import behind_others

__all__ = ["Lockstep", "RowsCriterion"]

# From rows of parameters to their values and gradients, and the rows with profiled ones filled in.
RowsCriterion = Callable[[Array], tuple[Array, Array, Array]]

# Twice the predicted gain at which the highest maximum is final.
_TOLERANCE = 1e-9
# After so many steps, the last few ascents go on alone, with a line search; in the end all do.
_STEPS, _FEW, _MOST_STEPS = 40, 2, 200
# An ascent that is still going after so many steps, this near D's upper bound, is tried on it.
_SLOW, _NEAR_BOUND = 25, 0.03
# Among several targets, an ascent far below has so many steps to creep up.
_CREEPING = 30
# An ascent this close behind another will end where that does; so will a slow one on a ridge.
_MERGED, _RIDGE = 0.02, 0.1
# An MA root that moves to the unit circle gains a few units by itself. Beyond this gain, the screen
# is not trusted, and its own starts follow.
_MISLED = 6.0


class _Start(NamedTuple):
    """``depth`` is how far below the screen's best it lay; infinite if it is not the screen's."""

    model: int
    params: Array
    depth: float


class Lockstep:
    """Finds the maxima of the ``targets``, which hold the search's fixed values or more."""

    def __init__(
        self, search: ScreenedSearch, criterion: RowsCriterion, targets: Sequence[Held]
    ) -> None:
        self._search, self._criterion, self._fixed = search, criterion, search.request.fixed
        self._space = search.space(self._fixed)
        self._models, self._targets = list(targets), len(targets)
        self._space_of = cache(lambda model: search.space(self._models[model]))
        self._completed: dict[bytes, Array] = {}
        self._modes: dict[int, list[Mode]] = {}
        # How many of each model's screened maxima were used, and the most that polishing gained.
        self._used: dict[int, int] = {}
        self._errors = np.full(len(targets), _MISLED * bool(search.error))
        layout, free = search.layout, self._space.free
        polynomials = [block for block, _ in layout.blocks if isinstance(block, Polynomial)]
        self._seasonal_memory = layout.mask(layout.having(Role.MEMORY)[1:])[free]
        self._later_lags = layout.mask([n for b in polynomials for n in b.names[1:]])[free]

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        space, began = self._space, perf_counter()
        params, jacobians = space.params(x)
        valid = np.array([space.feasible(row) for row in params]) if space.unboxed else slice(None)
        values, gradients = np.full(len(x), -np.inf), np.zeros(params.shape)
        values[valid], gradients[valid], completed = self._criterion(params[valid])
        current().count(began, len(x), values.max())
        self._completed.update(zip(map(np.ndarray.tobytes, x[valid]), completed, strict=True))
        return values, (gradients[:, None, space.free] @ jacobians)[:, 0]

    def _best(self, model: int) -> float:
        return max((mode.value for mode in self._modes.get(model, ())), default=-np.inf)

    def _margins(self, models: Array, depths: Array, held: Array) -> Array:
        """Return how far below its target's best each ascent may be bound, and still be followed.

        A nested model that is no target matters only if it can pass the first. Among several
        targets no lower maximum is wanted, but a pair of complex roots can creep up from far below.
        """
        if self._targets == 1:
            return np.where(models == 0, np.where(depths > RIVAL, RIVAL, np.inf), 0.0)
        return RIVAL * ((self._later_lags & ~held).sum(axis=1) > 1)

    def _on_bounds(self, x: Array, values: Array, box: tuple[Array, Array], near: Array) -> Array:
        """Return each point, or the best with its ``near`` on the bound if that is higher.

        A seasonal MA root that tends to cancel D leads there along a thin and curved ridge.
        """
        space, lower = self._space, np.where(near, box[1], box[0])
        moved = np.maximum(x, lower)
        far = np.zeros(len(x), dtype=bool)
        curvatures = self._search.screen.curvatures(self._fixed, space.params(moved)[0], far)

        def going(step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
            return gains > _TOLERANCE / 2

        found = maximize_many(self._evaluate, moved, (lower, box[1]), curvatures, going, _STEPS)
        return space.params(np.where((found.values > values)[:, None], found.x, x))[0]

    def _climb(self, starts: list[_Start], leap: bool = True) -> None:
        """Run these ascents, and add the maxima that they reach."""
        if not starts:
            return
        search, space = self._search, self._space
        models, params, depths = map(np.array, zip(*starts, strict=True))
        x = space.coordinates(params)
        held = np.array([search.layout.mask(self._models[i])[space.free] for i in models])
        box = np.where(held, x, space.lower), np.where(held, x, space.upper)
        owners = np.where(models < self._targets, models, 0)
        margins = self._margins(models, depths, held)
        tops, first = np.array([self._best(i) for i in range(self._targets)]), list[float]()
        known = [
            (i, space.coordinates(m.params), m.value)
            for i in set(models)
            for m in self._modes.get(i, ())
        ]
        dropped, near = np.zeros(len(x), dtype=bool), np.zeros(x.shape, dtype=bool)
        leaping = leap & self._seasonal_memory & ~held

        def going(step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
            first.extend(values if step == 0 else ())
            np.maximum.at(tops, owners[rows], values[rows])
            top, value = tops[owners[rows]], values[rows]
            others = [
                np.concatenate([a, [k[i] for k in known]]) if known else a
                for i, a in enumerate((models, x, values))
            ]
            margins[:] *= self._targets == 1 or step < _CREEPING
            lost = hopeless(value + margins[rows], gains, top)
            within = _MERGED if step < _STEPS else _RIDGE
            lost |= behind_others(rows, others[1], others[2], others[0], within) & (gains < 1)
            dropped[rows[lost]] = True
            if step >= _SLOW:
                near[rows] = leaping[rows] & (x[rows] > space.upper - _NEAR_BOUND) & ~lost[:, None]
                lost |= near[rows].any(axis=1)
            lost |= step >= _STEPS and np.sum(~lost) <= _FEW
            return ~lost & (
                gains > np.where(value < top - 0.01, search.rival_tolerance, _TOLERANCE / 2)
            )

        curvatures = search.screen.curvatures(self._fixed, params, np.isfinite(depths))
        found = maximize_many(self._evaluate, x, box, curvatures, going, _MOST_STEPS)
        for i in np.flatnonzero((depths == 0) & np.isfinite(found.values)) if first else ():
            self._errors[owners[i]] = max(self._errors[owners[i]], found.values[i] - first[i])
        slow = near.any(axis=1)
        for i in np.flatnonzero(~dropped & ~slow & np.isfinite(found.values)):
            model, value, own = models[i], found.values[i], self._models[models[i]]
            point, box_of_model = self._completed[found.x[i].tobytes()], self._space_of(model)
            rival = value < tops[owners[i]] - 0.01
            if found.gains[i] < (2 * search.rival_tolerance if rival else _TOLERANCE):
                boundary = box_of_model.boundary(box_of_model.coordinates(point))
                new = [Mode(point, value, True, int(found.iterations[i]), boundary)]
            else:
                least = tops[owners[i]] - min(margins[i], RIVAL)
                new = search.multistart([point], own, self._modes.get(model, ()), least)
            self._modes[model] = distinct([*self._modes.get(model, ()), *new], box_of_model)
        if slow.any():
            own_box = box[0][slow], box[1][slow]
            points = self._on_bounds(found.x[slow], found.values[slow], own_box, near[slow])
            self._climb([_Start(*a, np.inf) for a in zip(models[slow], points, strict=True)], False)

    def _screened(self, model: int) -> list[_Start]:
        """Return the screen's maxima that could be the highest, and have not been tried."""
        search, owner = self._search, model if model < self._targets else 0
        held, used = self._models[model], self._used.get(model, 0)
        top = max(
            (value for _, value in search.screen.maxima(self._models[owner])), default=-np.inf
        )
        within = max(CANDIDATE * (model == owner), NESTED + self._errors[owner])
        depths = [
            (terms, max(top - value, 0)) for terms, value in search.screen.maxima(held)[used:]
        ]
        points = [
            (search.complete(terms, held), depth) for terms, depth in depths if depth < within
        ]
        self._used[model] = used + len(points)
        return [_Start(model, params, depth) for params, depth in points if params is not None]

    def _direct(self, model: int) -> list[_Start]:
        search, held = self._search, self._models[model]
        points = (search.complete(terms, held) for terms in search.screen.starts(held, DIRECT))
        return [_Start(model, params, np.inf) for params in points if params is not None]

    def _recombined(self, model: int) -> list[_Start]:
        """Return the best point, with the terms in which each screened rival stands apart.

        Where the screen is far off, the way from its maxima is long, and can lead all to one.
        """
        search, held, modes = self._search, self._models[model], self._modes.get(model)
        maxima = search.screen.maxima(held)[: self._used.get(model, 0)]
        starts = []
        for terms, _ in maxima[1:] if modes else ():
            apart = {k: v for k, v in terms.items() if abs(v - maxima[0][0][k]) > _RIDGE}
            params = search.layout.with_values(self._modes[model][0].params, apart)
            starts.append(_Start(model, params, np.inf))
        return starts

    def _smaller(self, model: int) -> list[Held]:
        held = self._models[model]
        return [{**held, **values} for values in self._search.restrictions(held)]

    def _nested(self, parents: list[int]) -> list[_Start]:
        """Return the starts of the models next below these, and of any lower that are screened."""
        screen, helds = self._search.screen, [h for model in parents for h in self._smaller(model)]
        screen.explore(self._fixed, list({frozenset(h): h for h in helds}.values()), brief=True)
        starts = []
        for held in helds:
            if held not in self._models and screen.has_explored(held):
                self._models.append(held)
                starts += (own := self._screened(len(self._models) - 1))
                helds += self._smaller(len(self._models) - 1) if own else []
        return starts

    def _contenders(self) -> list[int]:
        """Return the nested models that came so near the first that their own may pass it."""
        nested = range(self._targets, len(self._models)) if len(self._models) < MOST_MODELS else ()
        return [i for i in nested if not hopeless(self._best(i), 0, self._best(0))]

    def _from_below(self, seeds: Sequence[tuple[int, Mode]]) -> list[_Start]:
        """Return the best point of any nested model that is higher than its target."""
        starts = []
        for model, held in enumerate(self._models[: self._targets]):
            nested = [
                m[0] for i, m in self._modes.items() if m and held.keys() < self._models[i].keys()
            ]
            nested += [mode for i, mode in seeds if i == model]
            best = max(nested, key=lambda mode: mode.value, default=None)
            if best is not None and best.value > self._best(model) + 1e-7:
                starts.append(_Start(model, best.params, np.inf))
        return starts

    def run(self, seeds: Sequence[tuple[int, Mode]] = ()) -> list[list[Mode]]:
        """Return each target's maxima, best first. None is below a seed that is given for it."""
        targets, screen = range(self._targets), self._search.screen
        if self._models == [self._fixed]:
            screen.maxima(self._fixed, nested=True)
        screen.explore(self._fixed, self._models)
        starts = [start for model in targets for start in self._screened(model)]
        self._climb(starts + self._nested([0] * (self._targets == 1)))
        misled = [i for i in targets if self._errors[i] >= _MISLED or not self._modes.get(i)]
        starts = [start for model in range(len(self._models)) for start in self._screened(model)]
        starts += [start for model in misled for start in self._direct(model)]
        starts += [start for model in misled for start in self._recombined(model)]
        while starts := starts + self._nested(self._contenders()):
            self._climb(starts)
            starts = []
        self._climb(self._from_below(seeds))
        self._climb(self._from_below(seeds))
        return [self._modes.get(model, []) for model in targets]
