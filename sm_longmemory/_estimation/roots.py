"""Starting values of ARFIMA terms, given as the memory and the inverse roots."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.stats import qmc

from sm_longmemory._estimation.parameters import Block, Fixed, Layout, Parameter
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array

__all__ = ["COMPLEX_PAIRS", "Roots", "arfima_starts", "root_settings"]

# A start is the memory, the inverse AR roots and the inverse MA roots.
Roots = tuple[float, Sequence[complex], Sequence[complex]]

# Rival maxima trade the memory for a root near 1, or put a pair of roots that almost cancel near
# frequency 0 or π. tests/estimation checks these starts against random ones.
_FIRST_ORDER: list[Roots] = [
    *[(0.1, [], []), (-0.3, [0.85], []), (0.4, [], [0.6]), (0.0, [0.99], [])],
    *[(0.1, [0.6], [0.5]), (0.1, [-0.6], [-0.5]), (0.1, [0.93], [0.85]), (0.1, [-0.93], [-0.9])],
    *[(-0.3, [0.98], [0.5]), (0.3, [0.9], [0.995]), (0.2, [0.995], [0.985]), (0.3, [0.99], [1.0])],
    *[(0.1, [-0.97], [-0.999]), (0.1, [-0.995], [-0.98]), (0.1, [-0.99], [-1.0])],
]
# Each of those with one such factor more.
_FACTORS: list[Roots] = [(-0.6, [0.99], []), (0.3, [], [0.9]), (0, [0.99], [1]), (0, [-0.99], [-1])]
_SECOND_ORDER: list[Roots] = [
    (d + more, [*ar, *a], [*ma, *m]) for more, a, m in _FACTORS for d, ar, ma in _FIRST_ORDER[:9]
]
# Complex pairs across the frequencies, for cycles.
COMPLEX_PAIRS: list[Roots] = [
    (0.1, list(a * pair), list(m * pair))
    for pair in np.exp(np.outer(np.pi * np.r_[0.01, 0.5:12, 11.99] / 12, [1j, -1j]))
    for a, m in [(0.92, 0.9), (0.95, 0.97), (0.99, 1.0)]
]
# The memory may lie a whole unit lower, with or without a unit root for the rest.
_A_UNIT_LOWER: list[Roots] = [(-0.9, [], []), (-0.6, [0.5], []), (-1.35, [0.995], [])]


def root_settings(
    starts: Iterable[Roots], memory: str, ar: list[str], ma: list[str]
) -> list[dict[str, float]]:
    """Return, by name, the starts for which there are enough free coefficients."""

    def named(names: list[str], roots: Sequence[complex], sign: int) -> dict[str, float]:
        polynomial = np.atleast_1d(np.poly(np.array(roots)))
        return dict(zip(names, sign * polynomial[1:].real, strict=False))

    return [
        {memory: d, **named(ar, a, -1), **named(ma, m, 1)}
        for d, a, m in starts
        if len(a) <= len(ar) and len(m) <= len(ma)
    ]


def _point(space: Space, settings: Fixed) -> Array:
    """Return the valid point of the box that is nearest to the values, taken from their nulls."""
    layout = space.layout
    params = layout.with_values(np.zeros(len(layout)), settings) + layout.nulls
    params = space.params(space.coordinates(params))[0]
    for poles in layout.poles:
        excess, free = (
            (params - layout.nulls)[poles.factors].sum() - 0.5,
            poles.factors & space.free,
        )
        if free.any() and excess > -1e-3:
            params[free] -= (excess + 0.05) / free.sum()
    return space.coordinates(space.stabilize(params))


@lru_cache(maxsize=512)
def arfima_starts(blocks: tuple[Block, ...], *models: tuple[tuple[str, float], ...]) -> Array:
    """Return the starts of the model that holds the last values, in the box of the first."""
    layout, fixed = Layout(blocks), dict(models[-1])
    space = Space(layout, fixed)
    if models[0] != models[-1]:
        own = space.params(arfima_starts(blocks, models[-1]))[0]
        return Space(layout, dict(models[0])).coordinates(own)

    def of(memory: Parameter, starts: list[Roots]) -> list[dict[str, float]]:
        return root_settings(starts, memory.name, *layout.free_sides(fixed, memory.factor.lag))

    plain, *seasonal = layout.memory
    settings = first = of(plain, _FIRST_ORDER + _SECOND_ORDER + COMPLEX_PAIRS)
    for own_starts in (of(memory, _FIRST_ORDER) for memory in seasonal):
        mixed = (a | b for a, b in product(first[1:3], own_starts[1:5]))
        settings = [*settings, *own_starts, *mixed]
    for memory in layout.memory:
        if memory.name not in fixed and memory.null - memory.lower > 1:
            settings = settings + of(memory, _A_UNIT_LOWER)
    usual = {memory.name: 0.1 for memory in layout.memory}
    points, size = [_point(space, usual | values) for values in settings], len(space.lower)
    if size - len(usual.keys() - fixed.keys()) > 1:
        # The arcsine distribution favours roots near the unit circle, as maxima do.
        shares = qmc.Halton(size, scramble=False).random(min(6 * size, 24) + 1)[1:]
        boxed = np.isfinite(space.lower)
        low, high = np.where(boxed, space.lower, -0.6), np.where(boxed, space.upper, 0.6)
        points += list(low + (high - low) * (0.5 - 0.495 * np.cos(np.pi * shares)))
    return np.array(list({point.tobytes(): point for point in points}.values()))
