"""The one search for the highest maximum.

It goes in rounds. Each collects starts from the objective, climbs them, and adds the models that
are nested in those that still have a chance. A model also starts from any nested model's maximum
that is higher than its own, so no fit ends below a model that it nests.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sm_longmemory._estimation.climb import Climb, Submodel, climb_alone, climb_together
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.objective import Objective, Start
from sm_longmemory._estimation.parameters import Fixed

__all__ = ["Search", "find_maxima"]

# A nested model must be higher by more than rounding error.
_HIGHER = 1e-7


class Search:
    """Searches an objective's model and those nested in it, and remembers what it has found."""

    def __init__(self, objective: Objective) -> None:
        self._objective, self._settings = objective, objective.settings
        # By the names that they hold, which tell the nested models of one objective apart.
        self._models: dict[frozenset[str], Submodel] = {}

    def _add(self, fixed: Fixed, target: Submodel | None = None) -> Submodel:
        model = self._models[frozenset(fixed)] = Submodel(self._objective, fixed, target)
        return model

    def know(self, fixed: Fixed, modes: list[Mode]) -> None:
        """Take a nested model's maxima from another search."""
        self._add(fixed).modes = modes

    def so_far(self, fixed: Fixed) -> list[Mode]:
        """Return the maxima that a model has by now, best first."""
        model = self._models.get(frozenset(fixed))
        return [] if model is None else model.modes

    def maxima(self, fixed: Fixed) -> list[Mode]:
        """Return the same, but search the model first if it has none."""
        return self.so_far(fixed) or self.run([fixed])[0]

    def _climb(self, climbs: list[Climb]) -> None:
        if climbs and (batch := self._objective.batch) is not None:
            climb_together(batch, climbs)
        else:
            for climb in climbs:
                climb_alone(climb)

    def _has_a_chance(self, model: Submodel) -> bool:
        return not self._settings.is_hopeless(model.best, 0, model.target.best)

    def _from_below(self, model: Submodel, tried: dict[Submodel, float]) -> list[Climb]:
        """Return the ascent from the highest of the nested models, if that is above this one."""
        names = frozenset(model.fixed)
        below = (other for key, other in self._models.items() if names < key)
        best = max(below, key=lambda other: other.best, default=model)
        if not best.best > max(model.best, tried.get(model, -np.inf)) + _HIGHER:
            return []
        tried[model] = best.best
        return [Climb(model, Start(best.modes[0].params, 0.0))]

    def run(self, targets: Sequence[Fixed]) -> list[list[Mode]]:
        """Return the maxima of each target, which holds the objective's fixed values or more."""
        objective, most = self._objective, self._settings.most_models
        goals = [self._add(fixed) for fixed in targets]
        # The models that may have more starts, and those whose nested ones have been added.
        rounds: dict[Submodel, Iterator[list[Start]]] = {}
        visited, opened, tried = list[Submodel](), set[Submodel](), dict[Submodel, float]()

        def next_round(model: Submodel) -> list[Climb]:
            if (starts := next(rounds[model], None)) is None:
                del rounds[model]
            return [Climb(model, start) for start in starts or ()]

        def visit(model: Submodel) -> list[Climb]:
            visited.append(model)
            rounds[model] = objective.starts(model.fixed, model.target.fixed, self)
            return next_round(model)

        climbs, contenders = [climb for goal in goals for climb in visit(goal)], goals
        while True:
            for parent in contenders:
                if parent not in opened and (len(self._models) < most or [parent] == goals):
                    opened.add(parent)
                    for fixed in objective.nested(parent.fixed):
                        if frozenset(fixed) not in self._models:
                            climbs += visit(self._add(fixed, parent.target))
            if not (climbs or rounds):
                return [goal.modes for goal in goals]
            self._climb(climbs)
            contenders = [model for model in visited if self._has_a_chance(model)]
            # A model that has had no start yet may still get one.
            for model in [m for m in rounds if m.modes and m not in contenders]:
                del rounds[model]
            climbs = [climb for model in list(rounds) for climb in next_round(model)]
            climbs += [climb for model in contenders for climb in self._from_below(model, tried)]


def find_maxima(objective: Objective) -> list[Mode]:
    """Return the different maxima, best first; from a given start, the one above it."""
    objective.check()
    if objective.start is None:
        return objective.finish(Search(objective).maxima(objective.fixed))
    model = Submodel(objective, objective.fixed)
    climb_alone(Climb(model, Start(objective.start)))
    return objective.finish(model.modes)
