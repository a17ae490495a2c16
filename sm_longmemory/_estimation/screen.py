"""Starting values for ARFIMA terms, screened on Whittle's likelihood."""

from collections.abc import Iterable
from functools import lru_cache, partial, reduce
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial import distance
from scipy.stats import qmc

from sm_longmemory._estimation.parameters import Block, Layout, Polynomial, Role, Space
from sm_longmemory._estimation.search import Held
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.whittle import Grid, LogSpectrum, Whittle
from sm_longmemory._numerics.optimize.batch import maximize_many, measure_curvatures

__all__ = [
    "COMPLEX_PAIRS",
    "MOST_MAXIMA",
    "Roots",
    "WhittleScreen",
    "behind_others",
    "root_settings",
]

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
# The seasonal memory near either bound: a difference too many, or one that an MA root cancels.
_EXTREMES: list[Roots] = [
    *[(-0.9, [], []), (-0.9, [0.5], []), (-0.75, [], [0.4])],
    *[(0.45, [], [0.99]), (0.45, [0.5], [0.99])],
]
# Under a negative D the likelihood does not fall at d = ½, and can peak there beside an MA root.
_AT_HALF: list[Roots] = [(0.5, [], [0.8])]
# How many of a model's maxima are kept, as a rule.
MOST_MAXIMA = 10
# Points this close in value and in every coordinate are one maximum.
_SAME_VALUE, _SAME_POINT = 0.02, 0.1
# Where and when the screen's ascents stop; by then only starts on a flat ridge still move.
_ROUGH_GAIN, _ROUGH_STEPS, _BRIEF_STEPS = 1e-5, 80, 20
_WORTH_REFINING = 5.0
# Every few steps, an ascent this close behind another is merged into it.
_EVERY, _MERGED = 4, 0.01
# Nested models are screened along with a model while all their starts are no more than this.
_FEW_STARTS = 120
# Fewer pairs of points than this are compared at once, and more model by model.
_FEW_PAIRS = 10_000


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


def _point(space: Space, settings: Held) -> Array:
    """Return the valid point of the box that is nearest to the named values."""
    layout, count = space.layout, len(space.layout.having(Role.MEMORY))
    null = np.array([layout.block_of[name].null for name in layout.names])
    params = space.params(space.coordinates(layout.with_values(0 * null, settings) + null))[0]
    excess, free = (params - null)[:count].sum() - 0.5, np.flatnonzero(space.free[:count])
    if len(free) and excess > -1e-3:
        params[free] -= (excess + 0.05) / len(free)
    return space.coordinates(space.stabilize(params))


def _free(layout: Layout, held: Held, prefix: str) -> list[str]:
    blocks = [b for b, _ in layout.blocks if isinstance(b, Polynomial) and b.prefix == prefix]
    return [name for block in blocks for name in block.names if name not in held]


@lru_cache(maxsize=512)
def _starts(blocks: tuple[Block, ...], *pairs: tuple[tuple[str, float], ...]) -> Array:
    """Return the starts of the model that holds the last values, in the box of the first."""
    layout, held = Layout(blocks), dict(pairs[-1])
    space, memory = Space(layout, held), layout.having(Role.MEMORY)
    if pairs[0] != pairs[-1]:
        return Space(layout, dict(pairs[0])).coordinates(
            space.params(_starts(blocks, pairs[-1]))[0]
        )
    free = partial(_free, layout, held)
    plain = root_settings(_FIRST_ORDER + _SECOND_ORDER + COMPLEX_PAIRS, "d", free("ar"), free("ma"))
    seasonal = root_settings(_FIRST_ORDER, "D", free("ar.S"), free("ma.S"))
    settings = [*plain, *seasonal, *(a | b for a, b in product(plain[1:3], seasonal[1:5]))]
    for name, side in (("d", "ar"), ("D", "ar.S")):
        block: Any = layout.block_of.get(name)
        if name in memory and name not in held and block.null - block.lower > 1:
            # The memory may lie a whole unit lower, with or without a unit root for the rest.
            lower: list[Roots] = [(-0.9, [], []), (-0.6, [0.5], []), (-1.35, [0.995], [])]
            settings += root_settings(lower, name, free(side), [])
    points = [_point(space, {"d": 0.1, "D": 0.1} | values) for values in settings]
    size = len(space.lower)
    if size - len(set(memory) - set(held)) > 1:
        # The arcsine distribution favours roots near the unit circle, as maxima do.
        shares = qmc.Halton(size, scramble=False).random(min(6 * size, 24) + 1)[1:]
        boxed = np.isfinite(space.lower)
        low, high = np.where(boxed, space.lower, -0.6), np.where(boxed, space.upper, 0.6)
        points += list(low + (high - low) * (0.5 - 0.495 * np.cos(np.pi * shares)))
    return np.array(list({point.tobytes(): point for point in points}.values()))


def behind_others(rows: Array, x: Array, values: Array, models: Array, within: float) -> Array:
    """Mark the rows that lie ``within`` a distance of a higher point of the same model."""
    if len(rows) * len(x) < _FEW_PAIRS:
        near = distance.cdist(x[rows], x, "chebyshev") < within
        return (near & (values > values[rows, None]) & (models == models[rows, None])).any(axis=1)
    behind = np.zeros(len(rows), dtype=bool)
    for model in np.unique(own := models[rows]):
        ours, others = rows[own == model], (models == model).nonzero()[0]
        near = distance.cdist(x[ours], x[others], "chebyshev") < within
        behind[own == model] = (near & (values[others] > values[ours, None])).any(axis=1)
    return behind


def _unrefined(step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
    return gains > _ROUGH_GAIN / 10


class WhittleScreen:
    """Finds the maxima of a cheap approximation to the likelihood of a model's ARFIMA terms.

    It is Whittle's likelihood on pooled ordinates, with the terms by which the exact one differs
    most. Those are the variance of the sample mean, which favours a low spectrum at frequency zero
    if the mean is ``profiled``, and the fall to -inf at the bounds of stationarity.
    """

    # Rounds of Newton's method on the maxima, which pay where the exact likelihood is dear.
    refinements = 0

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
        self._maxima: dict[frozenset[str], list[tuple[dict[str, float], float]]] = {}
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

    def _named(self, space: Space, x: Array) -> list[dict[str, float]]:
        return [
            dict(zip(self._layout.names, row, strict=True)) for row in space.params(x)[0].tolist()
        ]

    def _starts(self, *helds: Held) -> Array:
        names, blocks = self._layout.names, tuple(block for block, _ in self._layout.blocks)
        return _starts(blocks, *(tuple((n, held[n]) for n in names if n in held) for held in helds))

    def starts(self, held: Held, count: int | None = None) -> list[dict[str, float]]:
        """Return the screen's own first starting values, the plainest first."""
        return self._named(Space(self._layout, held), self._starts(held)[:count])

    def extremes(self, held: Held) -> list[dict[str, float]]:
        """Return starts for maxima that the screen lacks, with a memory near a bound."""
        space, free, settings = Space(self._layout, held), partial(_free, self._layout, held), []
        if "D" in self._memory and "D" not in held:
            settings = root_settings(_EXTREMES, "D", free("ar.S"), free("ma.S"))
        elif "D" in self._memory and "d" not in held and held["D"] < self._null[1]:
            settings = root_settings(_AT_HALF, "d", free("ar"), free("ma"))
        points = [_point(space, values) for values in settings]
        return self._named(space, np.array(points)) if points else []

    @np.errstate(all="ignore")
    def explore(
        self, outer: Held, helds: list[Held], brief: bool = False, most: int = MOST_MAXIMA
    ) -> None:
        """Find the maxima of several models at once, each of which holds ``outer`` and more.

        A ``brief`` search serves for models that only guard a larger one.
        """
        if not (helds := [held for held in helds if frozenset(held) not in self._maxima]):
            return
        space, parts = Space(self._layout, outer), [self._starts(outer, held) for held in helds]
        x, models = np.vstack(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))
        # The exact likelihood piles up at an MA root on the unit circle, and Whittle's does not:
        # a root that starts there stays.
        pinned = np.array([self._layout.mask(held)[space.free] for held in helds])[models]
        pinned |= (circle := (np.abs(x) > 1 - 1e-9) & (space.upper == 1))
        # A root on the circle and one beside it can be different maxima. In a short series, such
        # twins would crowd out others unless there are places to spare.
        groups = 2 * models + circle.any(axis=1) * bool(self.refinements or most > MOST_MAXIMA)
        box = np.where(pinned, x, space.lower), np.where(pinned, x, space.upper)

        def going(step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
            moving = gains > _ROUGH_GAIN
            if step % _EVERY == _EVERY - 1 and len(x) > len(helds):
                moving &= ~(merged := behind_others(rows, x, values, groups, _MERGED))
                values[rows[merged]] = -np.inf
            return moving

        objective, curvatures = partial(self._evaluate, space), self._fisher(space, x)
        x, values, *_ = maximize_many(
            objective, x, box, curvatures, going, _BRIEF_STEPS if brief else _ROUGH_STEPS
        )
        for _ in range(self.refinements):
            # On a long ridge the updated curvature goes stale, and ascents stop short.
            rows = np.flatnonzero(values > values.max() - _WORTH_REFINING)
            if len(rows) and x.size:
                own = box[0][rows], box[1][rows]
                curvatures = measure_curvatures(objective, x[rows], space.upper)
                x[rows], values[rows], *_ = maximize_many(
                    objective, x[rows], own, curvatures, _unrefined, _BRIEF_STEPS
                )
        for model, held in enumerate(helds):
            rows = ((models == model) & np.isfinite(values)).nonzero()[0]
            rows, kept = rows[np.argsort(-values[rows])], list[int]()
            same = np.abs(x[rows] - x[rows, None]).max(axis=2, initial=0) < _SAME_POINT
            same &= values[rows] - values[rows, None] < _SAME_VALUE
            for i, row in enumerate(same.tolist()):
                if len(kept) < most and not any(row[j] for j in kept):
                    kept.append(i)
            named = self._named(space, x[rows[kept]])
            self._maxima[frozenset(held)] = list(
                zip(named, values[rows[kept]].tolist(), strict=True)
            )

    def has_explored(self, held: Held) -> bool:
        """Whether this model's maxima are known."""
        return frozenset(held) in self._maxima

    def maxima(
        self, held: Held, nested: bool = False, most: int = MOST_MAXIMA
    ) -> list[tuple[dict[str, float], float]]:
        """Return the highest of the different maxima with their values, best first.

        If those of ``nested`` models will be wanted too, the first of these come at little cost.
        """
        helds, count = [held], 0
        for model in helds if nested and frozenset(held) not in self._maxima else ():
            if (count := count + len(self._starts(held, model))) > _FEW_STARTS:
                helds = helds[: max(helds.index(model), 1)]
                break
            smaller = ({**model, **values} for values in self._layout.restrictions(model))
            helds += [other for other in smaller if other not in helds]
        self.explore(held, helds, most=most)
        return list(self._maxima[frozenset(held)])

    @np.errstate(all="ignore")
    def curvatures(self, held: Held, params: Array, at_maximum: Array) -> Array:
        """Return the negative Hessians in the box, from which exact ascents can start.

        Far from a maximum the observed one can send the first step to another, so it is expected.
        """
        space = Space(self._layout, held)
        x = space.coordinates(params[:, self._terms])
        out = np.zeros((*x.shape, x.shape[1]))
        if not at_maximum.all():
            out[~at_maximum] = self._fisher(space, x[~at_maximum])
        if at_maximum.any() and x.size:
            objective = partial(self._evaluate, space)
            out[at_maximum] = measure_curvatures(objective, x[at_maximum], space.upper)
        return out
