"""The search that starts from a screen's maxima, and polishes one at a time."""

import numpy as np

from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Layout, Role, Space
from sm_longmemory._estimation.screen import WhittleScreen
from sm_longmemory._estimation.search import Criterion, Found, Held, Search, hopeless
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop

__all__ = ["CANDIDATE", "DIRECT", "DOUBT", "MISLED", "NESTED", "RIVAL", "ScreenedSearch"]

# The screen's maxima within the first distance of its best are polished in full, and those within
# the second while they have a chance.
RIVAL, CANDIDATE = 5.0, 10.0
# Those of a nested model matter only if they could be the highest of all.
NESTED = 1.5
# Each distance grows by this many times what polishing has gained.
DOUBT = 3
# Once polishing gains this much the screen is not trusted, and so many of its own starts follow.
MISLED, DIRECT = 3.0, 14
# A model with so many ARMA terms has a crowd of maxima.
_CROWDED = 4
# Memories this close tell the same story.
_ALIKE = 0.1
# With a coefficient this large, the criterion has peaks that no predicted gain foretells.
_SMOOTH = 0.995
# Where the screen has proved this close, an ascent bound for this far below the best is beaten.
_CLOSE, _CLEAR = 0.1, 0.02


class ScreenedSearch(Search):
    """A search that starts from the maxima of a screen. A model writes `complete` and `polish`."""

    # Whether evaluations are so dear that a lower maximum with the same memory is not followed.
    thrifty = False

    def __init__(
        self, layout: Layout, request: Request, criterion: Criterion, screen: WhittleScreen
    ) -> None:
        super().__init__(layout, request, criterion)
        self.screen = screen
        self.crowded = len(set(layout.having(Role.ARMA)) - set(request.fixed)) >= _CROWDED
        self._waiting: dict[frozenset[str], list[tuple[dict[str, float], float]]] = {}
        # How far below the screen's best each start lay.
        self._depths: dict[bytes, float] = {}
        # The spare starts, at which the screen does not know the curvature.
        self._narrow: set[bytes] = set()
        # The best values of the screen and of the criterion, and the most that polishing gained.
        self._screened, self._best, self.error = -np.inf, -np.inf, 0.0
        self._leader = np.zeros(len(layout))
        # Where each smooth maximum puts the screen's best, on the criterion's scale. Maxima of like
        # height and memory have like spectra, so the screen errs alike at them.
        self._offsets: list[float] = []
        # How many ascents were in the model itself, and not in one that it nests.
        self.ascents = 0

    def complete(self, terms: Held, held: Held) -> Array | None:
        """Return all parameters given the ARFIMA terms, or None if those are not valid."""
        raise NotImplementedError

    def polish(self, start: Array, held: Held, space: Space, stop: Stop, screened: bool) -> Mode:
        """Go to a local maximum; ``screened`` says that ``start`` is one of the screen's."""
        raise NotImplementedError

    def spare_starts(self, held: Held, found: Found, brief: bool = False) -> list[Array]:
        """Return starts for maxima too narrow for the screen; if ``brief``, only the likeliest.

        Each is followed only while it may end above the best that was ``found``.
        """
        return []

    def distrust(self) -> None:
        """Take the screen for a poor guide, so that its own starts are tried too."""
        self.error = max(self.error, MISLED)

    def evaluations(self, starts: int, size: int) -> int:
        """Count, in a thrifty search, one whole ascent and a glance at each rival."""
        if self.thrifty:
            return super().evaluations(1, size) + starts
        return super().evaluations(starts, size)

    def _candidates(self, held: Held, within: float) -> list[Array]:
        waiting, starts = self._waiting[frozenset(held)], []
        while waiting and (depth := self._screened - waiting[0][1]) < within + DOUBT * self.error:
            if (start := self.complete(waiting.pop(0)[0], held)) is None:
                self.distrust()
            else:
                starts.append(start)
                self._depths[start.tobytes()] = depth
        return starts

    def _direct(self, held: Held) -> list[Array]:
        """Return the screen's own starts, if it has proved far from the criterion."""
        settings = self.screen.starts(held, DIRECT) if self.error >= MISLED else []
        starts = [x for terms in settings if (x := self.complete(terms, held)) is not None]
        self._depths |= {start.tobytes(): np.inf for start in starts}
        return starts

    def starts(self, held: Held) -> list[Array]:
        """Return the screen's maxima that could be the highest."""
        maxima = self._waiting[frozenset(held)] = self.screen.maxima(held, nested=True)
        self._screened = max([self._screened, *(value for _, value in maxima)])
        within = CANDIDATE if held is self.request.fixed else NESTED
        return self._candidates(held, within) or (
            self._direct(held) if self._best == -np.inf else []
        )

    def further_starts(self, held: Held, best: Array) -> list[Array]:
        """Return more starts, the more the further the screen has proved from the criterion."""
        return self._candidates(held, NESTED) + self._direct(held)

    def run(self) -> list[Mode]:
        """Return the different maxima, best first."""
        modes, fixed = super().run(), self.request.fixed
        if modes and self.request.start is None:
            for start in self.spare_starts(fixed, self._found):
                self._narrow.add(start.tobytes())
                modes = self.multistart([start], fixed, modes, modes[0].value)
        return modes

    def maximize(self, start: Array, held: Held, space: Space, stop: Stop) -> Mode:
        """Polish a start, and learn how good the screen is."""
        depth, values = self._depths.get(start.tobytes(), np.nan), []
        memory = self.layout.mask(self.layout.having(Role.MEMORY))
        arma = start[self.layout.mask(self.layout.having(Role.ARMA))]
        smooth = self.thrifty and np.abs(arma).max(initial=0) < _SMOOTH
        close = np.isfinite(depth) and self.error < _CLOSE
        alike = smooth and np.abs(start - self._leader)[memory].max(initial=0) < _ALIKE
        self.ascents += held is self.request.fixed
        offset = max(self._offsets, default=np.inf)
        if alike and np.isfinite(depth) and hopeless(offset - depth, 0, self._best):
            return Mode(start, -np.inf, False)

        def ends(x: Array, value: float, gain: float) -> bool:
            values.append(value)
            doubtful = depth > RIVAL and hopeless(value + RIVAL, gain, self._best)
            beaten = close and value + 2 * gain < self._best - _CLEAR
            doubtful |= alike and (beaten or hopeless(value, gain, self._best))
            return stop(x, value, gain) or doubtful

        mode = self.polish(start, held, space, ends, np.isfinite(depth))
        if smooth and values and np.isfinite(depth):
            self._offsets.append(mode.value + depth)
        if mode.value > self._best:
            self._best, self._leader = mode.value, mode.params
        if depth == 0 and values:
            self.error = max(self.error, mode.value - values[0])
        return mode
