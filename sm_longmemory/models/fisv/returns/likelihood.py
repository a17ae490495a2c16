"""The likelihood of the returns."""

from itertools import combinations

import numpy as np

from sm_longmemory._estimation.objective import Likelihood
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.fisv.log_squares.likelihood import LogSquaresLikelihood
from sm_longmemory.models.fisv.returns.exponentials import States, states_of
from sm_longmemory.models.fisv.returns.moment_matching import Pass, VolatilityFilter

__all__ = ["FIRST_VARIANCE", "ReturnsLikelihood"]

# Up to this share, zeros count as returns: they do no harm, and every model then has the same rows.
_FEW_ZEROS = 0.02
# The first log variance is normal about that of the sample, with this variance.
FIRST_VARIANCE = 1.0
# A return this many times the median size is left out of that sample variance.
_ENORMOUS = 200


class ReturnsLikelihood(Likelihood):
    """The moment-matching filter's likelihood. Derivatives are differences, in one batch."""

    def __init__(self, squares: LogSquaresLikelihood) -> None:
        self.squares, self.spec, data, values = (
            squares,
            squares.spec,
            squares.data,
            squares.sample.values,
        )
        self._resolution, window = data.zeros.resolution, squares.sample.window or len(values)
        skips = self.spec.zeros == "skip" or np.mean(~data.kept[:window]) > _FEW_ZEROS
        self.kept = data.kept if skips else np.ones(len(values), dtype=bool)
        self.returns, self.before = values[self.kept], np.append(0, np.cumsum(self.kept))
        super().__init__(squares.layout, len(self.returns))
        first = self.returns[: self.before[window]]
        sizes = np.abs(first - np.median(first)) if len(first) else first
        usual = (
            first[sizes <= _ENORMOUS * np.median(sizes[sizes > 0])] if sizes.any() else np.ones(1)
        )
        self._level = float(np.log(usual.var() or np.abs(first).max(initial=0) ** 2 or 1))
        # The last pass at one point, which `append` hands on so that only new rows are filtered.
        self.memory: list[tuple[bytes, Array, Pass]] = []
        self._last: tuple[bytes, float, Array] | None = None

    def filter_at(self, points: Array) -> VolatilityFilter:
        """Return the filter at rows of parameters."""
        spec = self.spec
        # Differences in the other parameters leave the states as they are.
        keys = [params[spec.d : spec.sigma2].tobytes() for params in points]
        distinct = dict(zip(keys, points, strict=True))
        known = {key: states_of(spec.signal(params).arfima) for key, params in distinct.items()}
        states = (known[key] for key in keys)
        return VolatilityFilter(
            States(*map(np.array, zip(*states, strict=True))),
            points[:, spec.sigma2],
            np.array([spec.rho(params) for params in points]),
            points[:, -1] if spec.dist == "t" else None,
        )

    def inputs(self, returns: Array, points: Array) -> tuple[Array, Array]:
        """Return the log squares and the signs; a rounded zero has the mean square of its tick."""
        errors = returns[:, None] - [self.spec.const(params) for params in points]
        squares = errors**2 + (self._resolution**2 / 3 * (returns == 0))[:, None]
        floor = np.exp(self._level - 200)
        return np.log(np.maximum(squares, floor)), errors / np.sqrt(np.maximum(squares, floor))

    def _run(self, points: Array, returns: Array, state: Array | None = None) -> Pass:
        filter_ = self.filter_at(points)
        state = filter_.start(self._level, FIRST_VARIANCE) if state is None else state
        return filter_.run(*self.inputs(returns, points), state)

    def _key(self, params: Array) -> bytes:
        return np.r_[np.delete(params, self.spec.scale), self._level, self._resolution].tobytes()

    def run(self, params: Array, rows: int | None = None) -> Pass:
        """Filter the first ``rows`` of the returns in use, or all of them, at one point."""
        returns, key = self.returns[:rows], self._key(params)
        for known, seen, earlier in self.memory[:]:
            if known == key and np.array_equal(seen, returns[: len(seen)]):
                if len(seen) == len(returns):
                    return earlier
                later = self._run(params[None], returns[len(seen) :], earlier.state)
                terms, means, variances = map(np.vstack, zip(earlier[:3], later[:3], strict=True))
                found = Pass(terms, means, variances, later.state)
                break
        else:
            found = self._run(params[None], returns)
        if len(returns) == len(self.returns):
            self.memory[:] = [(key, returns, found)]
        return found

    def smooth(self, params: Array) -> tuple[Array, Array]:
        """Return the mean and variance of each log variance, given all the returns."""
        filter_ = self.filter_at(params[None])
        state = filter_.start(self._level, FIRST_VARIANCE)
        return filter_.smooth(*self.inputs(self.returns, params[None]), state)

    def _moves(self, params: Array, free: Array, size: float) -> tuple[Array, Array]:
        """Return the free parameters that matter, and a row with a small step for each."""
        steps, used = size * self.layout.steps(params), np.flatnonzero(free)
        if self.spec.dist == "t":
            steps[-1] *= params[-1] * max(params[-1] / 20, 1)
        used = used[used != self.spec.scale]
        return used, np.diag((params + steps) - params)[used]

    def _scores(self, params: Array, free: Array, central: bool) -> tuple[float, Array]:
        used, moves = self._moves(params, free, 1 if central else 0.02)
        terms = self._run(
            params + np.vstack([0 * params, moves, -moves[: central * len(used)]]), self.returns
        ).terms
        above, below = (
            terms[:, 1 : 1 + len(used)],
            terms[:, 1 + len(used) :] if central else terms[:, :1],
        )
        scores = np.zeros((len(terms), len(params)))
        scores[:, used] = (above - below) / moves.sum(axis=1) / (1 + central)
        return float(value) if np.isfinite(value := terms[:, 0].sum()) else -np.inf, scores

    def rough_scores(self, params: Array, free: Array) -> tuple[float, Array]:
        """Return the log-likelihood, and scores by one-sided differences for the search."""
        key, last = params.tobytes() + free.tobytes(), self._last
        if last is None or last[0] != key:
            last = self._last = key, *self._scores(params, free, False)
        return last[1:]

    def curvature(self, params: Array, free: Array) -> tuple[Array, Array]:
        """Return each row's score, and the Hessian by second differences."""
        used, moves = self._moves(params, free, 30)
        k, pairs = len(used), np.array(list(combinations(range(len(used)), 2)), int).reshape(-1, 2)
        both = np.vstack([moves, moves[pairs].sum(axis=1)])
        found = self._run(params + np.vstack([0 * params, both, -both]), self.returns)
        above, below = np.split(found.terms[:, 1:] - found.terms[:, :1], 2, axis=1)
        second, steps = (above + below).sum(axis=0), moves.sum(axis=1)
        block = np.diag(second[:k])
        mixed = (second[k:] - second[pairs].sum(axis=1)) / 2
        block[pairs[:, 0], pairs[:, 1]] = block[pairs[:, 1], pairs[:, 0]] = mixed
        scores, hessian = np.zeros((len(above), len(params))), np.zeros((len(params),) * 2)
        scores[:, used] = (above - below)[:, :k] / (2 * steps)
        hessian[np.ix_(used, used)] = block / np.outer(steps, steps)
        self._last = None
        return scores, hessian

    def fewest(self, fixed: Fixed) -> int:
        """Return as many observations as the log squares need, which give the starts."""
        return self.squares.fewest(fixed)

    def check(self, fixed: Fixed) -> None:
        """Raise if the log squares cannot be fitted."""
        self.squares.check(fixed)

    def terms(self, params: Array) -> Array:
        """Return each return's term; zero for one that is skipped."""
        terms = np.zeros(len(self.kept))
        terms[self.kept] = self.run(params).terms[:, 0]
        return terms

    def value(self, params: Array) -> float:
        """Return the log-likelihood alone."""
        return float(value) if np.isfinite(value := self.run(params).terms.sum()) else -np.inf

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        value, scores = self._scores(params, np.ones(len(params), dtype=bool), True)
        return value, scores.sum(axis=0)

    def score_obs(self, params: Array, free: Array) -> Array:
        """Return the derivatives of `terms` in the free parameters."""
        scores = np.zeros((len(self.kept), len(params)))
        scores[self.kept] = self._scores(params, free, True)[1]
        return scores[:, free]

    def information(self, params: Array, free: Array) -> Array:
        """Return the negative Hessian in the free parameters."""
        return -self.curvature(params, free)[1][free][:, free]
