"""A round of ascents: one after another, or in a batch where the objective takes rows of points."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sm_longmemory._estimation.ascent import distinct
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.objective import Batch, Objective, Start
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.batch import Ascents, behind_others, maximize_batch

__all__ = ["Climb", "Submodel", "climb_alone", "climb_together"]

# Twice the predicted gain at which the highest maximum of a batch is final.
_TOLERANCE = 5e-10
# A maximum this far below the highest is only listed.
_LOWER = 0.01


class Submodel:
    """The model that holds ``fixed``, with its maxima so far, best first.

    One that is only nested in a ``target`` matters if it can pass that.
    """

    def __init__(self, objective: Objective, fixed: Fixed, target: "Submodel | None" = None):
        self.objective, self.fixed, self.target = objective, fixed, target or self
        self.modes: list[Mode] = []

    @cached_property
    def space(self) -> Space:
        """The coordinates of its search."""
        return self.objective.space(self.fixed)

    @property
    def best(self) -> float:
        """The highest value so far."""
        return self.modes[0].value if self.modes else -np.inf

    def add(self, mode: Mode) -> None:
        """Keep where an ascent ended, if that is a new maximum."""
        self.modes = distinct([*self.modes, mode], self.space)


class Climb(NamedTuple):
    """An ascent to be made."""

    model: Submodel
    start: Start

    @property
    def margin(self) -> float:
        """How far below its target's best it may be bound, and still be followed."""
        return self.start.margin if self.model.target is self.model else 0.0


def climb_alone(climb: Climb, rival: float | None = None) -> None:
    """Make an ascent, unless it is bound for a known maximum or for one far below ``rival``."""
    model, objective = climb.model, climb.model.objective
    settings, values, final = objective.settings, list[float](), False
    rival = model.target.best - climb.margin if rival is None else rival
    known = [(model.space.coordinates(m.params), m.value) for m in model.modes if m.converged]

    def report(value: float) -> None:
        objective.request.progress.step(f"best so far {max(value, model.target.best):.4f}")

    def stop(x: Array, value: float, gain: float) -> bool:
        nonlocal final
        values.append(value)
        report(value)
        final = gain < settings.rival_tolerance and any(value < top - _LOWER for _, top in known)
        return (
            final
            or bool(settings.is_hopeless(value, gain, rival))
            or any(
                top - settings.merged_height < value <= min(top, top + 0.1 - gain / 2)
                and np.abs(x - at).max() < settings.merged
                for at, top in known
            )
        )

    mode = objective.ascend(climb.start, model.fixed, model.space, stop)
    climb.start.gained = mode.value - values[0] if values else 0.0
    model.add(replace(mode, converged=True) if final else mode)
    report(mode.value)


class _Together:
    """Ascents in step. Nested models share the objective's own box, with some coordinates held."""

    def __init__(self, batch: Batch, climbs: Sequence[Climb], ridges: Sequence[str]) -> None:
        self._batch, self._climbs, self._objective = batch, climbs, climbs[0].model.objective
        objective, count = self._objective, len(climbs)
        self._space = space = objective.space(objective.fixed)
        self._settings, self._completed = objective.settings, dict[bytes, Array]()
        models = list(dict.fromkeys(m for c in climbs for m in (c.model, c.model.target)))
        self._models = np.array([models.index(c.model) for c in climbs])
        self._targets = np.array([models.index(c.model.target) for c in climbs])
        self._tops = np.array([model.best for model in models])
        self._margins = np.array([climb.margin for climb in climbs])
        known = [(i, m) for i, model in enumerate(models) for m in model.modes if m.converged]
        self._known = [(i, space.coordinates(m.params), m.value) for i, m in known]
        self._params = np.array([climb.start.params for climb in climbs])
        self._x = x = space.coordinates(self._params)
        held = np.array([objective.layout.mask(m.fixed)[space.free] for m in models])[self._models]
        self._box = np.where(held, x, space.lower), np.where(held, x, space.upper)
        on_ridge = objective.layout.mask(ridges)[space.free] & ~held
        self._ridge_ends = np.where(on_ridge, space.upper - self._settings.ridge_end, np.inf)
        self._first, self._dropped = np.full(count, np.inf), np.zeros(count, dtype=bool)
        self._on_ridge = np.zeros(x.shape, dtype=bool)

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        space = self._space
        params, jacobians = space.params(x)
        valid = np.array([space.feasible(row) for row in params]) if space.unboxed else slice(None)
        values, gradients = np.full(len(x), -np.inf), np.zeros(params.shape)
        values[valid], gradients[valid], completed = self._batch.evaluate(params[valid])
        self._completed.update(zip(map(np.ndarray.tobytes, x[valid]), completed, strict=True))
        return values, (gradients[:, None, space.free] @ jacobians)[:, 0]

    def _tolerance(self, rows: Array | int, values: Array) -> Array:
        lower = values < self._tops[self._targets[rows]] - _LOWER
        return np.where(lower, self._settings.rival_tolerance, _TOLERANCE)

    def _going(self, step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
        """Mark the ascents that are to go on."""
        settings, targets = self._settings, self._targets[rows]
        if step == 0:
            self._first = values.copy()
        np.maximum.at(self._tops, targets, values[rows])
        self._objective.request.progress.step(f"best so far {self._tops.max():.4f}")
        reach = values[rows] + self._margins[rows]
        lost = settings.is_hopeless(reach, gains, self._tops[targets])
        models, points, heights = self._models, x, values
        if self._known:
            pairs = zip((models, x, values), zip(*self._known, strict=True), strict=True)
            models, points, heights = map(np.concatenate, pairs)
        within = settings.merged if step < settings.batch_steps else settings.same_ridge
        lost |= behind_others(rows, points, heights, models, within) & (gains < 1)
        self._dropped[rows[lost]] = True
        if step >= settings.slow_steps:
            self._on_ridge[rows] = (x[rows] > self._ridge_ends[rows]) & ~lost[:, None]
            lost |= self._on_ridge[rows].any(axis=1)
        lost |= step >= settings.batch_steps and np.sum(~lost) <= settings.batch_few
        return ~lost & (gains > self._tolerance(rows, values[rows]))

    def _record(self, i: int, found: Ascents) -> None:
        """Keep a maximum that was reached. An ascent that stopped short goes on alone."""
        model, value, steps = self._climbs[i].model, found.values[i], int(found.iterations[i])
        point, space = self._completed[found.x[i].tobytes()], model.space
        converged = bool(found.gains[i] < 2 * self._tolerance(i, value))
        if converged or steps >= self._objective.request.maxiter:
            boundary = space.boundary(space.coordinates(point))
            model.add(Mode(point, value, converged, steps, boundary))
        else:
            margin = min(self._margins[i], self._settings.rival)
            climb_alone(Climb(model, Start(point)), self._tops[self._targets[i]] - margin)

    def _from_ridge_ends(self, rows: Array, found: Ascents) -> list[Climb]:
        """Return the slow ascents, each moved to the best point on its bound if that is higher."""
        lower, upper = np.where(self._on_ridge, *self._box[::-1])[rows], self._box[1][rows]
        moved, space = np.maximum(found.x[rows], lower), self._space
        curvatures = self._batch.curvatures(space.params(moved)[0], np.zeros(len(rows), bool))

        def going(step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
            return gains > _TOLERANCE

        steps = self._settings.batch_steps
        ends = maximize_batch(self._evaluate, moved, (lower, upper), curvatures, going, steps)
        points = np.where((ends.values > found.values[rows])[:, None], ends.x, found.x[rows])
        return [
            Climb(self._climbs[i].model, Start(params, min(self._margins[i], self._settings.rival)))
            for i, params in zip(rows, space.params(points)[0], strict=True)
        ]

    def run(self) -> list[Climb]:
        """Make the ascents, and return those that are to go on from the end of a ridge."""
        screened = np.array([climb.start.screened for climb in self._climbs])
        curvatures = self._batch.curvatures(self._params, screened)
        steps = min(self._objective.request.maxiter, self._settings.batch_most_steps)
        found = maximize_batch(self._evaluate, self._x, self._box, curvatures, self._going, steps)
        finite, slow = np.isfinite(found.values), self._on_ridge.sum(axis=1) > 0
        for i in np.flatnonzero(finite).tolist():
            self._climbs[i].start.gained = max(found.values[i] - self._first[i], 0.0)
            if not (self._dropped[i] or slow[i]):
                self._record(i, found)
        return self._from_ridge_ends(np.flatnonzero(slow), found) if slow.any() else []


def climb_together(batch: Batch, climbs: Sequence[Climb]) -> None:
    """Make the ascents in step, so that a hundred cost little more Python than one."""
    if later := _Together(batch, climbs, batch.ridges).run():
        _Together(batch, later, ()).run()
