"""Starts for the maxima at which AR and MA roots almost cancel beside the unit circle.

A model with terms to spare has one at every chance peak and dip of the periodogram. They are too
narrow for the screen, and too many for any fixed list of starts.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sm_longmemory._estimation.parameters import Layout, Polynomial
from sm_longmemory._estimation.screen import root_settings
from sm_longmemory._estimation.search import Held
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.root_pairs import best_pairs

__all__ = ["SpareRoots"]

# So many complex pairs are tried, if they gain within this much of the best.
_COUNT, _WITHIN = 8, 3.0
# In a longer series such roots lie beyond the radius that is searched.
_LONGEST = 30_000
# Real roots this close almost cancel, and a d this near its bound may lie a whole unit away.
_CANCELLING, _NEAR_BOUND = 0.15, 0.15


class SpareRoots:
    """Builds those starts for a series of length ``n``, on its non-seasonal AR and MA sides."""

    def __init__(self, layout: Layout, ar: Polynomial, ma: Polynomial, n: int) -> None:
        self._layout, self._sides, self._n = layout, (ar, ma), n
        # On the very bound, partial autocorrelations would lose the roots' angle to rounding.
        self._radius = ar.radius - 1e-10

    def _orders(self, held: Held) -> list[int]:
        """Return each side's number of free roots: none, unless it is a whole polynomial."""
        orders = []
        for block in self._sides:
            free = [lag for lag, n in zip(block.lags, block.names, strict=True) if n not in held]
            whole = len(free) == max(free, default=0) and not any(map(held.get, block.names))
            orders.append(len(free) * whole)
        return orders

    def _roots(self, params: Array, orders: list[int]) -> list[Array]:
        sides = (block.expand(params[self._layout.mask(block.names)]) for block in self._sides)
        return [np.roots(side[: k + 1]) for side, k in zip(sides, orders, strict=True)]

    def _with_roots(self, params: Array, ar: Array, ma: Array) -> Array:
        """Return the parameters with these inverse AR and MA roots."""
        d, names = params[self._layout.index("d")], [block.names for block in self._sides]
        return self._layout.with_values(params, root_settings([(d, ar, ma)], "d", *names)[0])

    def without_pairs(self, held: Held) -> Held | None:
        """Return the model with two roots fewer on each side, if complex pairs are to be sought."""
        orders = self._orders(held)
        if min(orders) < 2 or self._n > _LONGEST:
            return None
        last = [n for b, k in zip(self._sides, orders, strict=True) for n in b.names[k - 2 : k]]
        return {**held, **dict.fromkeys(last, 0.0)}

    def complex_pairs(
        self, smaller: Held, base: Array, errors: Array, least: float
    ) -> Iterator[Array]:
        """Yield the ``smaller`` model's maximum with each pair that gains more than ``least``."""
        pairs = best_pairs(errors, _COUNT, self._radius)
        ar, ma = self._roots(base, self._orders(smaller))
        for gain, a, m in pairs:
            if gain > max(pairs[0].gain - _WITHIN, least):
                yield self._with_roots(base, np.r_[ar, a, np.conj(a)], np.r_[ma, m, np.conj(m)])

    def real_pairs(self, held: Held, best: Array) -> Iterator[Array]:
        """Yield the ``best`` point with two real roots that almost cancel moved to other places."""
        if sum(orders := self._orders(held)) < 3:
            return
        (ar, ma), n = self._roots(best, orders), self._n
        apart = np.where(np.isreal(ar)[:, None] & np.isreal(ma), np.abs(ar[:, None] - ma), np.inf)
        if apart.min(initial=np.inf) > _CANCELLING:
            return
        i, j = np.unravel_index(apart.argmin(), apart.shape)
        places = [(0.6, 0.6), (0.9, 0.9), *np.exp(np.array([(-12, -12), (-4, 0), (0, -1)]) / n)]
        for a, m in np.r_[places, np.negative(places)] * self._radius:
            ar[i], ma[j] = a, m
            yield self._with_roots(best, ar, ma)

    def twins(self, held: Held, best: Array) -> Iterator[Array]:
        """Yield the ``best`` point with d at its other bound, and a root near 1 that makes up."""
        at, orders = self._layout.index("d"), self._orders(held)
        block: Any = self._layout.block_of["d"]
        low, high = block.lower + _NEAR_BOUND, block.upper - _NEAR_BOUND
        if "d" in held or sum(orders) < 3 or low < best[at] < high:
            return
        moved, up = best.copy(), int(best[at] <= low)
        moved[at] = np.clip(best[at] + 2 * up - 1, block.lower, block.upper - 0.03)
        # One side gains a unit root in place of its least, or the other loses the nearest to one.
        for side, old, new in ((up, 0.0, 0.995), (1 - up, 1.0, 0.0)):
            roots = self._roots(best, orders)
            if len(real := np.flatnonzero(np.isreal(roots[side]))):
                roots[side][real[np.abs(roots[side][real] - old).argmin()]] = new
                yield self._with_roots(moved, *roots)
