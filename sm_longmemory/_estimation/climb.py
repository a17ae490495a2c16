"""The screened search with all its ascents in step, for a criterion that takes rows of points.

It visits the same starts as `ScreenedSearch`. Nested models share the box of the largest, with
some coordinates held, so one pass can also serve every candidate of an order selection.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.parameters import Polynomial, Role
from sm_longmemory._estimation.progress import current
from sm_longmemory._estimation.screen import MOST_MAXIMA, behind_others
from sm_longmemory._estimation.screened import (
    CANDIDATE,
    DIRECT,
    DOUBT,
    MISLED,
    NESTED,
    RIVAL,
    ScreenedSearch,
)
from sm_longmemory._estimation.search import MOST_MODELS, Held, distinct, hopeless
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.batch import Ascents, maximize_many, measure_curvatures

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
# Among narrow maxima it must be this close.
_NARROW = 0.002
# Roots that move to the unit circle gain a few units by themselves. So among several targets, or
# with many terms and no season, it takes this gain before the screen's own starts are tried too.
_MISLED = 6.0
# Beyond this gain it is lost, as under a strong season with no difference, and so many follow.
_LOST, _WIDE = 30.0, 50
# A single fit tries so many of the screen's maxima.
_MANY_MAXIMA = 30
# How many of the highest maxima are crossed with each other.
_PARENTS = 4


class _Start(NamedTuple):
    """``depth`` is how far below the screen's best it lay; infinite if it is not the screen's.

    A ``spare`` one is followed only while it may end highest.
    """

    model: int
    params: Array
    depth: float
    spare: bool = False


class _Climb:
    """Says which of a round's ascents are to go on; `maximize_many` calls it at each step.

    Each ascent serves an ``owner`` among the targets, whose best values are ``tops``. It is
    followed while it may end within its margin of that, and not at one of the ``known`` maxima,
    which are given as models, points and values. Beyond its ``limits`` it is near D's bound.
    """

    def __init__(
        self,
        models: Array,
        tops: Array,
        margins: Array,
        limits: Array,
        known: list[tuple[int, Array, float]],
        rival_tolerance: float,
    ) -> None:
        self.models, self.owners = models, np.where(models < len(tops), models, 0)
        self.tops, self.margins, self._limits, self.merged = tops, margins, limits, _MERGED
        self._known = [np.array(column) for column in zip(*known, strict=True)]
        self._rival_tolerance, self.first = rival_tolerance, np.full(len(models), np.inf)
        self.dropped, self.near = np.zeros(len(models), bool), np.zeros(limits.shape, bool)

    def tolerance(self, rows: Any, values: Any) -> Array:
        """Return the predicted gain at which these ascents stop."""
        rival = values < self.tops[self.owners[rows]] - 0.01
        return np.where(rival, self._rival_tolerance, _TOLERANCE / 2)

    def __call__(self, step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
        if step == 0:
            self.first = values.copy()
        elif step == _CREEPING and len(self.tops) > 1:
            self.margins[:] = 0
        np.maximum.at(self.tops, self.owners[rows], values[rows])
        lost = hopeless(values[rows] + self.margins[rows], gains, self.tops[self.owners[rows]])
        models, points, heights = self.models, x, values
        if self._known:
            pairs = zip((models, x, values), self._known, strict=True)
            models, points, heights = map(np.concatenate, pairs)
        within = self.merged if step < _STEPS else _RIDGE
        lost |= behind_others(rows, points, heights, models, within) & (gains < 1)
        self.dropped[rows[lost]] = True
        if step >= _SLOW:
            self.near[rows] = (x[rows] > self._limits[rows]) & ~lost[:, None]
            lost |= self.near[rows].any(axis=1)
        lost |= step >= _STEPS and np.sum(~lost) <= _FEW
        return ~lost & (gains > self.tolerance(rows, values[rows]))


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
        # How many of each model's screened maxima were used.
        self._used: dict[int, int] = {}
        # The model, the point, the value and a box on the bound for each ascent that is to leap.
        self._slow: list[tuple[int, Array, float, Array, Array]] = []
        layout, free = search.layout, self._space.free
        polynomials = [block for block, _ in layout.blocks if isinstance(block, Polynomial)]
        self._seasonal_memory = layout.mask(layout.having(Role.MEMORY)[1:])[free]
        seasonal = [n for b in polynomials if b.period > 1 for n in b.names]
        self._seasonal = layout.mask([*layout.having(Role.MEMORY)[1:], *seasonal])
        self._seasonal_terms, single = layout.mask(seasonal)[free].any(), len(targets) == 1
        self._crowded = single and search.crowded
        wary = single and (self._seasonal[free].any() or not self._crowded)
        self._misled = MISLED if wary else _MISLED
        # The most that polishing gained, for each target.
        self._errors = np.full(len(targets), self._misled * bool(search.error))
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

    def _leap(self) -> None:
        """Go on with the slow ascents, each from the best point on D's bound if that is higher.

        A seasonal MA root that tends to cancel D leads there along a thin and curved ridge.
        """
        if not self._slow:
            return
        models, x, values, lower, upper = map(np.array, zip(*self._slow, strict=True))
        space, moved, far = self._space, np.maximum(x, lower), np.zeros(len(x), dtype=bool)
        curvatures = self._search.screen.curvatures(self._fixed, space.params(moved)[0], far)

        def going(step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
            return gains > _TOLERANCE / 2

        found = maximize_many(self._evaluate, moved, (lower, upper), curvatures, going, _STEPS)
        points = space.params(np.where((found.values > values)[:, None], found.x, x))[0]
        self._slow = []
        self._climb([_Start(*a, np.inf) for a in zip(models, points, strict=True)], slow=False)

    def _record(self, climb: _Climb, found: Ascents) -> None:
        """Add the maxima that were reached. An ascent that stopped short goes on alone."""
        finite = np.isfinite(found.values)
        for i in np.flatnonzero(finite & ~climb.dropped):
            model, value = climb.models[i], found.values[i]
            point, space = self._completed[found.x[i].tobytes()], self._space_of(model)
            known = self._modes.get(model, [])
            if climb.near[i].any():
                # It stands for its target until `_leap` takes all such ascents together.
                new = [Mode(point, value, False)] * (self._targets > 1)
            elif found.gains[i] < 2 * climb.tolerance(i, value):
                boundary = space.boundary(space.coordinates(point))
                new = [Mode(point, value, True, int(found.iterations[i]), boundary)]
            else:
                least = climb.tops[climb.owners[i]] - min(climb.margins[i], RIVAL)
                new = self._search.multistart([point], self._models[model], known, least)
            self._modes[model] = distinct([*known, *new], space)

    def _climb(self, starts: list[_Start], slow: bool = True, narrow: bool = False) -> None:
        """Run these ascents, and add their maxima. Any that prove ``slow`` are left to `_leap`.

        ``narrow`` maxima lie close together, and the screen does not know their curvature.
        """
        if not starts:
            return
        search, space = self._search, self._space
        models, params, depths, spare = map(np.array, zip(*starts, strict=True))
        x = space.coordinates(params)
        held = np.array([search.layout.mask(self._models[i])[space.free] for i in models])
        box = np.where(held, x, space.lower), np.where(held, x, space.upper)
        modes = [(i, mode) for i in set(models) for mode in self._modes.get(i, ())]
        climb = _Climb(
            models,
            np.array([self._best(i) for i in range(self._targets)]),
            np.where(spare, 0.0, self._margins(models, depths, held)),
            np.where(slow & self._seasonal_memory & ~held, space.upper - _NEAR_BOUND, np.inf),
            [(i, space.coordinates(m.params), m.value) for i, m in modes if m.converged],
            search.rival_tolerance,
        )
        if narrow:
            curvatures, climb.merged = measure_curvatures(self._evaluate, x, space.upper), _NARROW
        else:
            curvatures = search.screen.curvatures(self._fixed, params, np.isfinite(depths))
        found = maximize_many(self._evaluate, x, box, curvatures, climb, _MOST_STEPS)
        best = (depths == 0) & np.isfinite(found.values)
        np.maximum.at(self._errors, climb.owners[best], found.values[best] - climb.first[best])
        self._record(climb, found)
        lower = np.where(climb.near, box[1], box[0])
        for i in np.flatnonzero(climb.near.any(axis=1)):
            self._slow.append((models[i], found.x[i], found.values[i], lower[i], box[1][i]))
        if self._targets == 1:
            self._leap()

    def _screened(self, model: int) -> list[_Start]:
        """Return the screen's maxima that could be the highest, and have not been tried."""
        search, owner = self._search, model if model < self._targets else 0
        held, used = self._models[model], self._used.get(model, 0)
        top = max(
            (value for _, value in search.screen.maxima(self._models[owner])), default=-np.inf
        )
        doubt = self._errors[owner] * (DOUBT if self._targets == 1 else 1)
        within, starts = max(CANDIDATE * (model == owner), NESTED + doubt), []
        for rank, (terms, value) in enumerate(search.screen.maxima(held)[used:], used):
            if (depth := max(top - value, 0)) < within:
                self._used[model] = rank + 1
                if (params := search.complete(terms, held)) is not None:
                    starts.append(_Start(model, params, depth, rank >= MOST_MAXIMA))
        return starts

    def _spare(self) -> list[_Start]:
        """Return the search's spare starts: few, where each seasonal order multiplies them."""
        brief = self._targets > 1 and bool(self._seasonal.any())
        found = {frozenset(self._models[i]): modes for i, modes in self._modes.items()}
        return [
            _Start(model, params, np.inf, True)
            for model, held in enumerate(self._models[: self._targets])
            if self._modes.get(model)
            for params in self._search.spare_starts(held, found, brief)
        ]

    def _direct(self, model: int, count: int) -> list[_Start]:
        search, held = self._search, self._models[model]
        points = (search.complete(terms, held) for terms in search.screen.starts(held, count))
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

    def _crossed(self) -> list[_Start]:
        """Return the highest maxima, nested models' too, and their halves in each other pairing.

        The halves are the seasonal terms and the rest, each of which has rival maxima of its own.
        """
        modes = distinct((m for found in self._modes.values() for m in found), self._space)
        points = [mode.params for mode in modes[:_PARENTS]]
        pairs = (np.where(self._seasonal, a, b) for a, b in product(points, repeat=2))
        return [_Start(0, p, np.inf) for p in {p.tobytes(): p for p in pairs}.values()]

    def _renewed(self, half: Array) -> list[_Start]:
        """Return the best point with one ``half`` of its terms replaced by each start for those."""
        layout, screen, best = self._search.layout, self._search.screen, self._modes[0][0].params
        held = {n: v for n, v, new in zip(layout.names, best, half, strict=True) if not new}
        held |= self._fixed
        settings = screen.starts(held) + screen.extremes(held)
        return [_Start(0, layout.with_values(best, terms), np.inf) for terms in settings]

    def _search_halves(self) -> None:
        """Search each half anew, if there are terms enough to hide a maximum."""
        if self._crowded or self._seasonal_terms:
            starts = self._renewed(~self._seasonal)
            self._climb(starts + (self._renewed(self._seasonal) if self._seasonal_terms else []))
            self._climb(self._crossed())

    def _blind(self) -> bool:
        """Whether the targets need a search each: the screen is lost, or a d is on its bound."""
        pressed = any("d" in modes[0].boundary for modes in self._modes.values() if modes)
        return self._targets > 1 and (pressed or self._errors.max() > _LOST)

    def run(self, seeds: Sequence[tuple[int, Mode]] = ()) -> list[list[Mode]]:
        """Return each target's maxima, best first. None is below a seed that is given for it.

        Targets that need a search of their own have none.
        """
        targets, screen = range(self._targets), self._search.screen
        current().turn_to(self._search.criterion)
        if self._models == [self._fixed]:
            screen.maxima(self._fixed, nested=True, most=_MANY_MAXIMA)
        screen.explore(self._fixed, self._models)
        starts = [start for model in targets for start in self._screened(model)]
        self._climb(starts + self._nested([0] * (self._targets == 1)))
        if self._blind():
            return [[] for _ in targets]
        misled = [i for i in targets if self._errors[i] >= self._misled or not self._modes.get(i)]
        starts = [start for model in range(len(self._models)) for start in self._screened(model)]
        starts += [start for model in misled for start in self._direct(model, DIRECT)]
        starts += [start for model in misled for start in self._recombined(model)]
        while starts := starts + self._nested(self._contenders()):
            self._climb(starts)
            starts = []
        if self._targets == 1:
            self._climb(self._direct(0, _WIDE)[DIRECT:] if self._errors[0] > _LOST else [])
            rivals = self._seasonal.any() and len(self._modes.get(0, ())) > 1
            self._climb(self._crossed() if misled or rivals else [])
            if self._seasonal[self._space.free].any() and self._modes.get(0):
                self._search_halves()
        self._climb(self._spare(), narrow=True)
        for _ in range(2):
            self._leap()
            self._climb(self._from_below(seeds))
        self._leap()
        blind = self._blind()
        return [[] if blind else self._modes.get(model, []) for model in targets]
