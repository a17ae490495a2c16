"""An objective whose starts are the maxima of a screen."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sm_longmemory._estimation.objective import Found, Objective, Start
from sm_longmemory._estimation.parameters import Fixed, Role
from sm_longmemory._estimation.screen import WhittleScreen
from sm_longmemory._numerics.arrays import Array

__all__ = ["ScreenedObjective"]


class ScreenedObjective(Objective):
    """The further the screen proves from the objective, the more starts follow its best ones.

    A model writes `screen` and `complete`.
    """

    # Whether the screen is known beforehand to be a poor guide.
    distrusted = False
    # Whether maxima below the highest are wanted too.
    lists_rivals = True

    @cached_property
    def screen(self) -> WhittleScreen:
        """The cheap approximation."""
        raise NotImplementedError

    def complete(self, terms: Fixed, fixed: Fixed) -> Array | None:
        """Return all parameters given the ARFIMA terms, or None if those are not valid."""
        raise NotImplementedError

    @cached_property
    def _errors(self) -> dict[frozenset[str], float]:
        """For each target, what the climb from the screen's best has gained."""
        return {}

    def _depths(self, fixed: Fixed, target: Fixed) -> list[tuple[Fixed, float]]:
        """Return a model's screened maxima, each with its distance below the target's best."""
        top = max((value for _, value in self.screen.maxima(target)[:1]), default=-np.inf)
        return [(terms, top - value) for terms, value in self.screen.maxima(fixed)]

    def starts(self, fixed: Fixed, target: Fixed, found: Found) -> Iterator[list[Start]]:
        """Yield the screen's maxima that could be the highest, and then any more that are due."""
        settings, own = self.settings, fixed == target
        self.screen.explore(self.fixed, [fixed], with_nested=own)
        waiting, invalid = list(enumerate(self._depths(fixed, target))), False
        rival = settings.rival if self.lists_rivals else 0.0

        def within(height: float) -> list[Start]:
            nonlocal invalid
            starts = []
            while waiting and waiting[0][1][1] < height:
                rank, (terms, depth) = waiting.pop(0)
                if (params := self.complete(terms, fixed)) is None:
                    invalid = True
                    continue
                margin = np.inf if rival and depth <= rival else rival
                starts.append(Start(params, margin if rank < settings.listed else 0.0, True))
            return starts

        yield (first := within(settings.candidate if own else settings.nested))
        if own:
            poor = self.distrusted or invalid or not found.so_far(fixed)
            gained = first[0].gained if first else 0.0
            for best in found.so_far(fixed)[:1]:
                on_circle = set(best.boundary) & set(self.layout.having(Role.ARMA))
                gained -= settings.pile_up * bool(on_circle and gained > settings.misled)
            self._errors[frozenset(target)] = max(gained, settings.misled * poor)
        error = self._errors[frozenset(target)]
        more = within(settings.nested + settings.doubt * error)
        if own and error >= settings.misled:
            count = settings.wide if error > settings.lost else settings.direct
            points = (self.complete(terms, fixed) for terms in self.screen.starts(fixed, count))
            more += [Start(params, rival) for params in points if params is not None]
        yield more

    def nested(self, fixed: Fixed) -> list[Fixed]:
        """Return the next smaller models, and any below those that the screen rates highly."""
        models = self.layout.nested(fixed)
        self.screen.explore(self.fixed, models, brief=True)
        for model in models:
            if any(depth < self.settings.nested for _, depth in self._depths(model, fixed)[:1]):
                lower = self.layout.nested(model)
                models += [m for m in lower if m not in models and self.screen.has_explored(m)]
        return models
