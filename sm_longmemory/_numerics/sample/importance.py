"""Adaptive importance sampling.

Each round draws from a mixture that was fitted to the rounds before it, with a share on a wide
guard. For that fit, a point's weight is its density over that of all the proposals (Cornuet, Marin,
Mira and Robert 2012). For the result it is over its own proposal's alone, since later ones were
fitted to the point and would thin the tails. The rounds then count by their efficiency.
"""

from collections.abc import Callable

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.sample.mixture import (
    Mixture,
    blend,
    effective_size,
    fit_mixture,
    log_sum,
)

__all__ = ["Density", "ImportanceSample"]

# From rows of points to their log densities, and a row of whatever else is to be kept for each.
Density = Callable[[Array], tuple[Array, Array]]

_GUARD = 0.1
# Weights are flattened until they are worth this many points in each dimension, to fit to.
_TO_FIT = 20


class ImportanceSample:
    """The points so far, with what ``density`` returned for them."""

    def __init__(
        self, density: Density, first: Mixture, guard: Mixture, rng: np.random.Generator
    ) -> None:
        self._density, self._first, self._guard, self._rng = density, first, guard, rng
        self.size = guard.centres.shape[1]
        self.points, self._kept = np.zeros((0, self.size)), list[Array]()
        self._logs, self._pooled, self._log_weights = np.zeros((3, 0))
        # Each point's round, and each proposal's log density at each point.
        self._rounds, self._proposed = np.zeros(0, dtype=int), np.zeros((0, 0))
        self._proposals: list[Mixture] = []
        self.log_integral = -np.inf

    @property
    def rounds(self) -> int:
        """The number of rounds so far."""
        return len(self._proposals)

    @property
    def kept(self) -> Array:
        """What the density returned beside its values."""
        return np.concatenate(self._kept)

    @property
    def empty(self) -> bool:
        """Whether no point has any density."""
        return not np.isfinite(self._logs).any()

    @property
    def weights(self) -> Array:
        """The weights, which sum to 1."""
        return np.exp(self._log_weights - self.log_integral)

    def _weigh(self) -> None:
        counts = np.bincount(self._rounds)
        self._pooled = self._logs - log_sum(np.log(counts)[:, None] + self._proposed)
        if self.empty:
            return
        own = self._logs - self._proposed[self._rounds, np.arange(len(self._logs))]
        # A round's mean square weight, by all the points and by its own. The first shows a maximum
        # that it missed, and the second one that it only grazed.
        by_all = log_sum((self._pooled + self._logs - self._proposed).T)
        by_own = np.bincount(self._rounds, np.exp(2 * (own - own.max()))) / counts
        worth = np.log(counts) - np.maximum(by_all, np.log(by_own + 1e-300) + 2 * own.max())
        self._log_weights = own + (worth - log_sum(worth) - np.log(counts))[self._rounds]
        self.log_integral = float(log_sum(self._log_weights))

    @property
    def pooled_size(self) -> float:
        """The effective number of points to which the next proposal is fitted."""
        return 0.0 if self.empty else effective_size(np.exp(self._pooled - self._pooled.max()))

    def effective(self, draws: int | None = None) -> float:
        """Return the effective number of points, or of so many ``draws`` resampled from them."""
        if self.empty:
            return 0.0
        if draws is None:
            return effective_size(self.weights)
        counts = draws * self.weights
        return float(draws**2 / (counts @ counts + (counts % 1) @ (1 - counts % 1)))

    @property
    def efficiency(self) -> float:
        """The effective number of points in the last round, as a share of its points."""
        weights = np.zeros(0) if self.empty else self.weights[self._rounds == self.rounds - 1]
        return effective_size(weights / weights.max()) / len(weights) if weights.any() else 0.0

    def fitted(self) -> Mixture:
        """Return a mixture that is nearer to the density than the last proposal was."""
        valid = np.isfinite(self._logs)
        if valid.sum() < 3 * (self.size + 1):
            # The density lies in a small part of the proposal, as beside a constraint.
            first = self._first
            return Mixture(first.shares, first.centres, first.scales / 4.0**self.rounds)
        logs = self._pooled[valid] - self._pooled.max()
        # A distant maximum counts for more, as it does in a variance.
        points, weights = self.points[valid], np.exp(logs) / np.exp(logs).sum()
        squares = (points - weights @ points) ** 2
        logs += np.log1p(np.minimum(squares / (weights @ squares + 1e-300), 100).mean(axis=1) / 4)
        logs -= logs.max()
        wanted, power = min(_TO_FIT * (self.size + 1), valid.sum() / 3), 1.0
        while effective_size(weights := np.exp(power * logs)) < wanted:
            power *= 0.7
        fit = fit_mixture(points, weights, self._rng)
        # Small components get more than their share, for they may be distant maxima.
        return Mixture(fit.shares**0.7 / np.sum(fit.shares**0.7), fit.centres, fit.scales)

    def add(self, count: int) -> None:
        """Draw one more round."""
        main = self.fitted() if self.rounds else self._first
        proposal = blend([main, self._guard], [1 - _GUARD, _GUARD])
        points = proposal.draw(count, self._rng)
        with np.errstate(all="ignore"):
            logs, kept = self._density(points)
        self._rounds = np.append(self._rounds, np.full(count, self.rounds))
        self._proposals.append(proposal)
        earlier = np.vstack([self._proposed, proposal.log_density(self.points)])
        self._proposed = np.hstack([earlier, [q.log_density(points) for q in self._proposals]])
        self.points = np.vstack([self.points, points])
        self._logs = np.append(self._logs, np.where(np.isfinite(logs), logs, -np.inf))
        self._kept.append(kept)
        self._weigh()
