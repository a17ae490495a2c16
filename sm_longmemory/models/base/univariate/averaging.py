"""Predictions averaged over draws of the parameters."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from itertools import chain, islice
from typing import cast

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.special import first_count
from sm_longmemory.models.base.univariate.predictor import (
    Options,
    Origin,
    Predictive,
    Predictor,
    SimulatedQuantiles,
    VolatilityPredictor,
)

__all__ = ["AveragedPredictor"]

# Up to this many values, the draws' predictors and predictions are kept, and else made anew.
_KEPT = 200_000

# Each call gives the parts of a mixture, one after another.
_Parts = Callable[[], Iterable[Predictive]]


def _average(terms: Iterable[Array]) -> Array:
    """Return the mean of arrays, over those that are not NaN, holding only one at a time."""
    total, count = np.zeros((2, 1))
    for term in terms:
        known = ~np.isnan(term)
        total, count = total + np.where(known, term, 0), count + known
    return total / np.where(count, count, np.nan)


def _mixed_quantile(parts: _Parts, guess: Array, step: Array, q: float, discrete: bool) -> Array:
    """Return the quantile of the parts' mixture, by secant steps on the normal score.

    The steps start from its mean, as the ``guess``, and from its standard deviation.
    """
    target, side = special.ndtri(q), -np.sign(special.ndtri(q) or 1)
    guess = guess + target * step
    known = ~np.isnan(guess)

    def score(values: Array, at: Array) -> Array:
        # The nearer tail is averaged, which keeps its digits.
        tail = _average(special.ndtr(side * part.score(values, at)) for part in parts())
        return np.clip(side * special.ndtri(tail), -38, 38)

    at, x = np.flatnonzero(known), guess[known]
    if discrete:
        guess[known] = first_count(
            lambda y, i: score(y, at[i]) >= target - 1e-12, np.rint(np.maximum(x, 0))
        )
        return guess
    step = step[known]
    low, high, miss = np.full(len(x), -np.inf), np.full(len(x), np.inf), score(x, at) - target
    for _ in range(100):
        low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
        # A step below the rounding error of x would not move it.
        room = np.minimum(high - low, np.abs(step * miss))
        going = (np.abs(miss) > 1e-9) & (room > 1e-15 * np.abs(x))
        if not going.any():
            break
        at, x, step, low, high, miss = (part[going] for part in (at, x, step, low, high, miss))
        trial = x - step * miss
        guess.flat[at] = trial = np.where((low < trial) & (trial < high), trial, (low + high) / 2)
        later = score(trial, at) - target
        with np.errstate(all="ignore"):
            slope = (trial - x) / (later - miss)
        x, miss, step = trial, later, np.where((slope > 0) & np.isfinite(slope), slope, 2 * step)
    return guess


class AveragedPredictor(VolatilityPredictor):
    """The posterior predictive distribution: a mixture of the model's own, one for each draw."""

    def __init__(
        self,
        build: Callable[[Array], Predictor],
        draws: Array,
        point: Predictor,
        chosen: Array,
        cost: int,
    ) -> None:
        self._build, self._draws, self._point = build, draws, point
        self._chosen, self._small = chosen, len(chosen) * cost <= _KEPT
        self._one_step: dict[str, Predictive] = {}

    @cached_property
    def _predictors(self) -> list[Predictor]:
        return list(map(self._build, self._chosen))

    def _each(self) -> Iterator[Predictor]:
        return iter(self._predictors) if self._small else map(self._build, self._chosen)

    def _mixture(
        self,
        predict: Callable[[Predictor], Predictive],
        draw: Callable[[int], Array] | None = None,
        repetitions: int | None = None,
    ) -> Predictive:
        """Average the moments. ``draw(paths)`` simulates the quantiles after the first step."""
        first, point = predict(next(self._each())), self._point
        kept = None
        if first.mean.size * len(self._chosen) <= _KEPT:
            kept = [
                part.settled()
                for part in chain([first], map(predict, islice(self._each(), 1, None)))
            ]

        def parts() -> Iterable[Predictive]:
            return kept or map(predict, self._each())

        mean, certain = _average(part.mean for part in parts()), first.certain

        @cache
        def variance() -> Array:
            return _average(part.variance + (part.mean - mean) ** 2 for part in parts())

        def exact(q: float, rows: slice = slice(None)) -> Array:
            if certain:
                return np.quantile([part.mean[..., rows] for part in parts()], q, axis=0)
            spread = np.sqrt(variance()[..., rows])
            return _mixed_quantile(parts, mean[..., rows], spread, q, point.discrete)

        def deficit(values: Array) -> Array:
            return _average(part.deficit(values) for part in parts())

        if draw is None:
            return Predictive(mean, variance, exact, parts=parts, deficit=deficit)
        quantile = SimulatedQuantiles(
            lambda q: exact(q, slice(1)), draw, mean.shape[-1], repetitions, point
        )
        return Predictive(
            mean,
            variance,
            lambda q: quantile(q) + 0 * mean,
            deficit=lambda values: quantile.deficit(deficit(values[..., :1]), values),
        )

    def _pooled(self, paths: int, draw: Callable[[Predictor, Array], Array]) -> Array:
        """Return columns of paths; ``draw`` gets a predictor, and the numbers of its paths."""
        groups = np.array_split(np.arange(paths), min(paths, len(self._chosen)))
        drawn = (draw(*pair).swapaxes(-1, -2) for pair in zip(self._each(), groups, strict=False))
        return np.concatenate(list(drawn), axis=-1)

    def one_step(self, method: str = "exact") -> Predictive:
        """Return the distribution of each value given those before it, and the posterior."""
        if method not in self._one_step:
            self._one_step[method] = self._mixture(lambda predictor: predictor.one_step(method))
        return self._one_step[method]

    def smoothed(self) -> Predictive:
        """Return the distribution of each gap given the whole sample."""
        return self._mixture(lambda predictor: predictor.smoothed())

    def ahead(self, origin: Origin, steps: int, exog: Array | None, options: Options) -> Predictive:
        """Return the distribution of the rows after ``origin``."""

        def paths(predictor: Predictor, rows: Array) -> Array:
            return predictor.simulate(origin, (len(rows), steps), exog, options.rng, None)

        return self._mixture(
            lambda predictor: predictor.ahead(origin, steps, exog, options),
            (lambda count: self._pooled(count, paths))
            if "repetitions" in self._point.options
            else None,
            options.repetitions,
        )

    def summed_variance(self, origin: Origin, steps: int, options: Options) -> None:
        """Leave the variance of a sum to simulation."""

    def variance_ahead(self, origin: Origin, steps: int, options: Options) -> Predictive:
        """Return the distribution of the conditional variance in the rows after ``origin``."""

        def paths(predictor: Predictor, rows: Array) -> Array:
            return cast(VolatilityPredictor, predictor).simulate_variance(
                origin, (len(rows), steps), options.rng
            )

        return self._mixture(
            lambda predictor: cast(VolatilityPredictor, predictor).variance_ahead(
                origin, steps, options
            ),
            lambda count: self._pooled(count, paths),
            options.repetitions,
        )

    def simulate(
        self,
        origin: Origin,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return paths, each with a draw of its own while they are few."""
        few = size[0] <= len(self._chosen)
        each = map(self._build, rng.choice(self._draws, size[0])) if few else self._each()
        groups = np.array_split(rng.permutation(size[0]), min(size[0], len(self._chosen)))
        paths = np.empty((*np.shape(origin), *size))
        for predictor, rows in zip(each, groups, strict=True):
            shocks = None if innovations is None else innovations[rows]
            paths[..., rows, :] = predictor.simulate(
                origin, (len(rows), size[1]), exog, rng, shocks
            )
        return paths
