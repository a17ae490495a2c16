"""Starting values for ARFIMA terms, screened on Whittle's likelihood."""

from collections.abc import Iterable
from functools import partial, reduce
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import qmc

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop, maximize_many, measure_curvature
from sm_longmemory._numerics.whittle import Grid, LogSpectrum, Whittle
from sm_longmemory.models.base.estimate import Mode, Request
from sm_longmemory.models.base.parameters import Layout, Polynomial, Role, Space
from sm_longmemory.models.base.search import Criterion, Held, Search, hopeless

__all__ = ["COMPLEX_PAIRS", "Roots", "ScreenedSearch", "WhittleScreen", "root_settings"]

# A start is the memory, the inverse AR roots and the inverse MA roots.
Roots = tuple[float, Any, Any]

# Rival maxima trade the memory for a root near 1, or put a pair of roots that almost cancel near
# frequency 0 or π. tests/search checks these starts against random ones.
_FIRST_ORDER: list[Roots] = [
    *[(0.1, [], []), (-0.3, [0.85], []), (0.4, [], [0.6]), (0.0, [0.99], [])],
    *[(0.1, [0.6], [0.5]), (0.1, [-0.6], [-0.5]), (0.1, [0.93], [0.85]), (0.1, [-0.93], [-0.9])],
    *[(-0.3, [0.98], [0.5]), (0.3, [0.9], [0.995]), (0.2, [0.995], [0.985]), (0.3, [0.99], [1.0])],
    *[(0.1, [-0.97], [-0.999]), (0.1, [-0.995], [-0.98]), (0.1, [-0.99], [-1.0])],
]
# Each of those with one such factor more.
_SECOND_ORDER = [
    (d + more, ar + a, ma + m)
    for more, a, m in [(-0.6, [0.99], []), (0.3, [], [0.9]), (0, [0.99], [1]), (0, [-0.99], [-1])]
    for d, ar, ma in _FIRST_ORDER[:9]
]
# Complex pairs that almost cancel, across the frequencies.
COMPLEX_PAIRS = [
    (0.1, a * np.exp([1j * angle, -1j * angle]), m * np.exp([1j * angle, -1j * angle]))
    for angle in np.pi * np.r_[0.01, 0.5:12, 11.99] / 12
    for a, m in [(0.92, 0.9), (0.95, 0.97), (0.99, 1.0)]
]
# Points this close in value and in every coordinate are one maximum.
_SAME_VALUE, _SAME_POINT = 0.02, 0.1
# The screen's maxima within the first distance of its best are polished in full, and those within
# the second while they have a chance; up to so many of a model.
_RIVAL, _CANDIDATE, _MOST_CANDIDATES = 5.0, 10.0, 10
# Those of a nested model matter only if they could be the highest of all.
_NESTED = 1.5
# Once polishing gains this much the screen is not trusted, and so many of its own starts follow.
_MISLED, _DIRECT = 3.0, 14


def root_settings(
    starts: Iterable[Roots], memory: str, ar: list[str], ma: list[str]
) -> list[dict[str, float]]:
    """Return, by name, the starts for which there are enough free coefficients."""

    def named(names: list[str], roots: Any, sign: int) -> dict[str, float]:
        polynomial = reduce(np.convolve, ([1, -root] for root in roots), np.ones(1))
        return dict(zip(names, sign * polynomial[1:].real, strict=False))

    return [
        {memory: d, **named(ar, a, -1), **named(ma, m, 1)}
        for d, a, m in starts
        if len(a) <= len(ar) and len(m) <= len(ma)
    ]


class WhittleScreen:
    """Finds the maxima of a cheap approximation to the likelihood of a model's ARFIMA terms.

    It is Whittle's likelihood on pooled ordinates, with the terms by which the exact one differs
    most. Those are the variance of the sample mean, which favours a low spectrum at frequency zero
    if the mean is ``profiled``, and the fall to -inf at the bounds of stationarity.
    """

    def __init__(
        self,
        layout: Layout,
        grid: Grid,
        ordinates: Array,
        period: int = 1,
        profiled: bool = False,
        sigma2: float | None = None,
    ) -> None:
        blocks = [block for block, _ in layout.blocks if block.role in (Role.MEMORY, Role.ARMA)]
        self._layout, self._memory = Layout(blocks), layout.having(Role.MEMORY)
        self._terms = layout.mask(self._layout.names)
        self._null = np.array([self._layout.block_of[name].null for name in self._layout.names])
        self._polynomials = {b.prefix: b for b in blocks if isinstance(b, Polynomial)}
        sides = [(b.sign, [lag * b.period for lag in b.lags]) for b in self._polynomials.values()]
        frequencies, means, sizes = grid.pool(ordinates[1:], sum(s[-1] for _, s in sides), period)
        if profiled:
            # The mean's variance is about that of half an ordinate at this frequency.
            frequencies, sizes = np.append(frequencies, 1.5 / grid.n), np.append(sizes, 0.5)
            means = np.append(means, ordinates[0])
        self._whittle = Whittle(LogSpectrum(frequencies, period, sides), means, sizes, sigma2)
        # Each barrier is a weight, and the exponents whose sum it keeps below one half. The exact
        # likelihood has half a logarithm for each pole; a token weight only keeps a point valid.
        self._barriers = [(0.5 if profiled else 0.02, slice(0, len(self._memory)))]
        if grid.period > 1:
            self._barriers.append(((grid.period - 1) / 2, slice(1, 2)))

    def _evaluate(self, space: Space, x: Array) -> tuple[Array, Array]:
        params, jacobian = space.params(x)
        theta = params - self._null
        value, gradient, _ = self._whittle(theta)
        for weight, exponents in self._barriers:
            slack = 1 - 2 * theta[..., exponents].sum(axis=-1)
            value += weight * (np.log(slack) + 1 - slack)
            gradient[..., exponents] += 2 * weight * (1 - 1 / slack[..., None])
        gradient = (gradient[..., None, space.free] @ jacobian)[..., 0, :]
        valid = np.isfinite(value + gradient.sum(axis=-1))
        if space.unboxed:
            valid &= np.apply_along_axis(space.feasible, -1, params)
        return np.where(valid, value, -np.inf), gradient

    def _fisher(self, space: Space, x: Array) -> Array:
        """Return the expected information, raised a little to keep first steps short on ridges."""
        params, jacobian = space.params(x)
        fisher = self._whittle.fisher(params - self._null)[..., space.free, :][..., space.free]
        return jacobian.swapaxes(-1, -2) @ fisher @ jacobian + 2 * np.eye(x.shape[-1])

    def _point(self, space: Space, settings: Held) -> Array:
        """Return the valid point of the box that is nearest to the named values."""
        params = self._layout.with_values(0 * self._null, settings) + self._null
        params, count = space.params(space.coordinates(params))[0], len(self._memory)
        excess, free = (params - self._null)[:count].sum() - 0.5, np.flatnonzero(space.free[:count])
        if len(free) and excess > -1e-3:
            params[free] -= (excess + 0.05) / len(free)
        return space.coordinates(space.stabilize(params))

    def _is_open(self, name: str) -> bool:
        block: Any = self._layout.block_of[name]
        return block.null - block.lower > 1

    def _starts(self, space: Space, held: Held) -> Array:
        def free(prefix: str) -> list[str]:
            names = self._polynomials[prefix].names if prefix in self._polynomials else []
            return [name for name in names if name not in held]

        plain = root_settings(
            _FIRST_ORDER + _SECOND_ORDER + COMPLEX_PAIRS, "d", free("ar"), free("ma")
        )
        seasonal = root_settings(_FIRST_ORDER, "D", free("ar.S"), free("ma.S"))
        settings = [*plain, *seasonal, *(a | b for a, b in product(plain[1:3], seasonal[1:5]))]
        for name, side in (("d", "ar"), ("D", "ar.S")):
            if name in self._memory and name not in held and self._is_open(name):
                # The memory may lie a whole unit lower, with or without a unit root for the rest.
                lower: list[Roots] = [(-0.9, [], []), (-0.6, [0.5], []), (-1.35, [0.995], [])]
                settings += root_settings(lower, name, free(side), [])
        points = [self._point(space, {"d": 0.1, "D": 0.1} | values) for values in settings]
        size = len(space.lower)
        if size - len(set(self._memory) - set(held)) > 1:
            # The arcsine distribution favours roots near the unit circle, as maxima do.
            shares = qmc.Halton(size, scramble=False).random(min(6 * size, 24) + 1)[1:]
            boxed = np.isfinite(space.lower)
            low, high = np.where(boxed, space.lower, -0.6), np.where(boxed, space.upper, 0.6)
            points += list(low + (high - low) * (0.5 - 0.495 * np.cos(np.pi * shares)))
        return np.array(list({point.tobytes(): point for point in points}.values()))

    def _named(self, space: Space, x: Array) -> dict[str, float]:
        return dict(zip(self._layout.names, space.params(x)[0], strict=True))

    def starts(self, held: Held, count: int) -> list[dict[str, float]]:
        """Return the screen's own first starting values, the plainest first."""
        space = Space(self._layout, held)
        return [self._named(space, x) for x in self._starts(space, held)[:count]]

    @np.errstate(all="ignore")
    def maxima(self, held: Held) -> list[tuple[dict[str, float], float]]:
        """Return the highest of the different maxima with their values, best first."""
        space = Space(self._layout, held)
        x, objective = self._starts(space, held), partial(self._evaluate, space)
        # The exact likelihood piles up at an MA root on the unit circle, and Whittle's does not:
        # a root that starts there stays.
        pinned = (np.abs(x) > 1 - 1e-9) & (space.upper == 1)
        lower, upper = (np.where(pinned, x, bound) for bound in (space.lower, space.upper))
        if x.size:
            x, values = maximize_many(objective, x, lower, upper, self._fisher(space, x))
        else:
            values = objective(x)[0]
        kept: list[int] = []
        for i in np.argsort(-values)[: np.isfinite(values).sum()]:
            near = np.abs(x[kept] - x[i]).max(axis=1, initial=0) < _SAME_POINT
            if not (near & (values[kept] - values[i] < _SAME_VALUE)).any():
                kept.append(i)
        return [(self._named(space, x[i]), float(values[i])) for i in kept[:_MOST_CANDIDATES]]

    @np.errstate(all="ignore")
    def curvature(self, params: Array, held: Held, at_maximum: bool) -> Array:
        """Return the negative Hessian in the box, from which an exact ascent can start.

        Far from a maximum the observed one can send the first step to another, so it is expected.
        """
        space = Space(self._layout, held)
        x = space.coordinates(params[self._terms])
        if not at_maximum or not len(x):
            return self._fisher(space, x)
        gradient = self._evaluate(space, x)[1]
        return measure_curvature(partial(self._evaluate, space), x, gradient, space.upper)


class ScreenedSearch(Search):
    """A search that starts from the maxima of a screen. A model writes `complete` and `polish`."""

    def __init__(
        self, layout: Layout, request: Request, criterion: Criterion, screen: WhittleScreen
    ) -> None:
        super().__init__(layout, request, criterion)
        self.screen = screen
        self._waiting: dict[frozenset[str], list[tuple[dict[str, float], float]]] = {}
        # How far below the screen's best each start lay.
        self._depths: dict[bytes, float] = {}
        # The best values of the screen and of the criterion, and the most that polishing gained.
        self._screened, self._best, self._error = -np.inf, -np.inf, 0.0

    def complete(self, terms: Held, held: Held) -> Array | None:
        """Return all parameters given the ARFIMA terms, or None if those are not valid."""
        raise NotImplementedError

    def polish(self, start: Array, held: Held, space: Space, stop: Stop, screened: bool) -> Mode:
        """Go to a local maximum; ``screened`` says that ``start`` is one of the screen's."""
        raise NotImplementedError

    def distrust(self) -> None:
        """Take the screen for a poor guide, so that its own starts are tried too."""
        self._error = max(self._error, _MISLED)

    def _candidates(self, held: Held, within: float) -> list[Array]:
        waiting, starts = self._waiting[frozenset(held)], []
        while waiting and (depth := self._screened - waiting[0][1]) < within + 3 * self._error:
            if (start := self.complete(waiting.pop(0)[0], held)) is None:
                self.distrust()
            else:
                starts.append(start)
                self._depths[start.tobytes()] = depth
        return starts

    def _direct(self, held: Held) -> list[Array]:
        """Return the screen's own starts, if it has proved far from the criterion."""
        settings = self.screen.starts(held, _DIRECT) if self._error >= _MISLED else []
        starts = [x for terms in settings if (x := self.complete(terms, held)) is not None]
        self._depths |= {start.tobytes(): np.inf for start in starts}
        return starts

    def starts(self, held: Held) -> list[Array]:
        """Return the screen's maxima that could be the highest."""
        maxima = self._waiting[frozenset(held)] = self.screen.maxima(held)
        self._screened = max([self._screened, *(value for _, value in maxima)])
        within = _CANDIDATE if held is self.request.fixed else _NESTED
        return self._candidates(held, within) or (
            self._direct(held) if self._best == -np.inf else []
        )

    def further_starts(self, held: Held, best: Array) -> list[Array]:
        """Return more starts, the more the further the screen has proved from the criterion."""
        return self._candidates(held, _NESTED) + self._direct(held)

    def maximize(self, start: Array, held: Held, space: Space, stop: Stop) -> Mode:
        """Polish a start, and learn how good the screen is."""
        depth, values = self._depths.get(start.tobytes(), np.nan), []

        def ends(x: Array, value: float, gain: float) -> bool:
            values.append(value)
            doubtful = depth > _RIVAL and hopeless(value + _RIVAL, gain, self._best)
            return stop(x, value, gain) or doubtful

        mode = self.polish(start, held, space, ends, np.isfinite(depth))
        self._best = max(self._best, mode.value)
        if depth == 0 and values:
            self._error = max(self._error, mode.value - values[0])
        return mode
