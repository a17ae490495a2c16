"""Predictive distributions, and the interface through which a model gives them."""

from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import special

from sm_longmemory._data.limits import check_limit
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.special import normal_deficit

__all__ = [
    "Options",
    "Origin",
    "Predictive",
    "Predictor",
    "SimulatedQuantiles",
    "VolatilityPredictor",
    "at_each",
    "join",
    "known_except",
]

# Beyond this many steps the default number of paths falls, but not below this number.
_LONG = 1000

# The number of values that a forecast is given, or an array of such numbers.
Origin = Any


def at_each(origin: Origin, compute: Callable[[int], Array]) -> Array:
    """Return what is computed at one origin, or a row for each of several."""
    return np.array(list(map(compute, origin.tolist()))) if np.ndim(origin) else compute(origin)


class Predictive:
    """The predictive distribution of each of a run of rows. Only the mean is computed at once.

    ``variance()`` and ``quantile(q)`` return an entry for each row. Without ``quantile`` the
    distribution is normal. ``score(values, rows)`` is Φ⁻¹ of the distribution function in rows
    whose quantiles are not simulated; without it, such rows of a distribution that is not normal
    are certain. A mixture has ``parts()``, which are equally likely.
    """

    def __init__(
        self,
        mean: Array,
        variance: Callable[[], Array],
        quantile: Callable[[float], Array] | None = None,
        score: Callable[[Array, Array], Array] | None = None,
        *,
        deficit: Callable[[Array], Array] | None = None,
        parts: Callable[[], Iterable["Predictive"]] | None = None,
    ) -> None:
        self._parts = parts
        self.mean, self._variance, self._quantile, self._score = mean, variance, quantile, score
        self.normal, self.certain = quantile is None, quantile is not None and score is None
        self._deficit = deficit

    @classmethod
    def unknown(cls, rows: int) -> "Predictive":
        """Return the distribution of rows about which nothing is predicted."""
        return cls(np.full(rows, np.nan), lambda: np.full(rows, np.nan))

    @cached_property
    def variance(self) -> Array:
        """The variance of each row."""
        return self._variance()

    def quantile(self, q: float) -> Array:
        """Return the ``q`` quantile of each row."""
        if self._quantile is None:
            return self.mean + special.ndtri(q) * np.sqrt(self.variance)
        return self._quantile(q)

    def deficit(self, values: Array) -> Array:
        """Return E max(value - y, 0) in as many leading rows as there are values; NaN if unknown.

        It gives the mean of a tail, and that of a mixture is the average of its parts'.
        """
        if not self.normal:
            return np.nan * values if self._deficit is None else self._deficit(values)
        mean, spread = self.mean[: len(values)], np.sqrt(self.variance[: len(values)])
        with np.errstate(all="ignore"):
            return spread * normal_deficit((values - mean) / spread)

    def tail_mean(self, q: float, quantile: Array) -> Array:
        """Return the mean of each row's lowest share ``q``, which ends at ``quantile``."""
        return quantile - self.deficit(quantile) / q

    def score(self, values: Array, rows: Array) -> Array:
        """Return Φ⁻¹ of the distribution function at a value for each of these rows."""
        if self._score is None:
            return (values - self.mean[rows]) / np.sqrt(self.variance[rows])
        return self._score(values, rows)

    def parts(self) -> Iterable["Predictive"]:
        """Return the parts of a mixture, or else the distribution itself."""
        return [self] if self._parts is None else self._parts()

    def settled(self) -> "Predictive":
        """Return the same distribution; a normal one without the work that it came from."""
        variance = self.variance if self.normal else None
        return self if variance is None else Predictive(self.mean, lambda: variance)


class SimulatedQuantiles:
    """A quantile function that is exact in the ``first`` step, and simulated after it.

    ``draw(paths)`` gives steps by paths, and is called once if at all. The quantiles
    are order statistics unless the predictor interpolates, so that that of a count is a count.
    """

    def __init__(
        self,
        first: Callable[[float], Array],
        draw: Callable[[int], Array],
        steps: int,
        repetitions: int | None,
        predictor: "Predictor",
    ) -> None:
        default, self._interpolate = predictor.paths, predictor.interpolates
        self._first, self._draw, self._steps = first, draw, steps
        self._paths = repetitions or min(max(default * _LONG // steps, _LONG), default)

    @cached_property
    def ordered(self) -> Array:
        """The sorted draws of each step after the first."""
        remedy = "Intervals beyond one step are simulated. Lower repetitions or steps."
        check_limit("simulated values", self._steps * self._paths, remedy)
        draws = self._draw(self._paths)[..., 1:, :]
        draws.sort()
        return draws

    def __call__(self, q: float) -> Array:
        """Return the ``q`` quantile of each step."""
        first, paths = self._first(q), self._paths
        if self._steps == 1:
            return first
        if min(q, 1 - q) * paths < 0.999:
            raise ValueError(
                f"The {q:.10g} quantile lies beyond the {paths:,} simulated paths. Ask for a less "
                "extreme one, or pass more repetitions."
            )
        if not self._interpolate:
            return np.append(first, self.ordered[..., int(np.ceil(q * paths - 1e-9)) - 1], -1)
        below, share = divmod(q * paths - 0.5, 1)
        pairs = self.ordered[..., int(below) : int(below) + 2]
        return np.append(first, pairs[..., 0] * (1 - share) + pairs[..., -1] * share, -1)

    def deficit(self, first: Array, values: Array) -> Array:
        """Return `Predictive.deficit` at the values, given that of the ``first`` step."""
        if values.shape[-1] == 1:
            return first
        values, ordered = values[..., 1:, None], self.ordered[..., : values.shape[-1] - 1, :]
        reach = bisect(
            range(self._paths), False, key=lambda i: not (ordered[..., [i]] < values).any()
        )
        sums = np.maximum(values - ordered[..., :reach], 0).sum(axis=-1) + 0 * values[..., 0]
        return np.append(first, sums / self._paths, -1)


def join(parts: Sequence[tuple[Predictive, slice | Array]]) -> Predictive:
    """Put chosen rows of several distributions end to end."""

    def quantile(q: float) -> Array:
        return np.concatenate([part.quantile(q)[rows] for part, rows in parts])

    def deficit(values: Array) -> Array:
        found = np.zeros(0)
        for part, rows in parts:
            chosen, own = np.arange(len(part.mean))[rows], part.mean.copy()
            chosen = chosen[: len(values) - len(found)]
            own[chosen] = values[len(found) :][: len(chosen)]
            found = np.r_[found, part.deficit(own)[chosen]]
        return found

    return Predictive(
        np.concatenate([part.mean[rows] for part, rows in parts]),
        lambda: np.concatenate([part.variance[rows] for part, rows in parts]),
        None if all(part.normal for part, _ in parts) else quantile,
        deficit=deficit,
    )


def known_except(values: Array, gaps: Predictive) -> Predictive:
    """Return the distribution of values that are certain, apart from their NaN."""

    def filled(known: Array, at_gaps: Array) -> Array:
        out = known.copy()
        out[np.isnan(values)] = at_gaps
        return out

    return Predictive(
        filled(values, gaps.mean),
        lambda: filled(np.zeros(len(values)), gaps.variance),
        lambda q: filled(values, gaps.quantile(q)),
    )


class Options(NamedTuple):
    """The options of a forecast, of which each model takes some."""

    method: str
    repetitions: int | None
    rng: np.random.Generator
    information_set: str = "predicted"


class Predictor:
    """A model at given parameters: its predictions and its simulated paths.

    An ``origin`` counts the sample's ``values`` that are given. ``exog`` has a row for each step
    after them, with NaN only in missing rows at the sample's end. With ``many_origins`` it may be
    an increasing array, which gives every answer a leading axis; all origins share their shocks.
    """

    # The keywords that forecasts accept, with their defaults.
    options: ClassVar[dict[str, object]] = {}
    # Those that forecasts of sums accept besides.
    summed_options: ClassVar[dict[str, object]] = {}
    # The default number of paths behind simulated quantiles, and whether to interpolate those.
    paths, interpolates = 20_000, True
    # Whether the values are whole numbers.
    discrete = False
    many_origins = False

    def use_shocks(self, shocks: Array) -> None:
        """Take the distribution of the errors from these standardized residuals."""

    def one_step(self, method: str = "exact") -> Predictive:
        """Return the distribution of each of the sample's ``values`` given those before it."""
        raise NotImplementedError

    def smoothed(self) -> Predictive:
        """Return the distribution of each gap given all of the sample's ``values``."""
        raise NotImplementedError

    def normal_scores(self, values: Array, one_step: Predictive) -> Array:
        """Return the standard normal numbers that are as likely as the values, given their past."""
        return (values - one_step.mean) / np.sqrt(one_step.variance)

    def ahead(self, origin: Origin, steps: int, exog: Array | None, options: Options) -> Predictive:
        """Return the distribution of the ``steps`` rows after ``values[:origin]``."""
        raise NotImplementedError

    def summed_variance(self, origin: Origin, steps: int, options: Options) -> Array | None:
        """Return the variance of the sum of the first 1, 2, ... of those rows, if it is known."""
        return None

    def simulate(
        self,
        origin: Origin,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return (repetitions, steps) draws of the rows after ``values[:origin]``.

        ``innovations``, if given, has that size and replaces the random draws; a model that cannot
        use them raises.
        """
        raise NotImplementedError


class VolatilityPredictor(Predictor):
    """Predicts the variance as well as the series."""

    summed_options: ClassVar[dict[str, object]] = {"repetitions": None, "rng": 0}

    def variance_ahead(self, origin: Origin, steps: int, options: Options) -> Predictive:
        """Return the distribution of the variance itself in the rows after ``values[:origin]``."""
        raise NotImplementedError

    def summed_variance(self, origin: Origin, steps: int, options: Options) -> Array | None:
        """Return the variance of the sum of the first 1, 2, ... returns, which are uncorrelated."""
        return self.variance_ahead(origin, steps, options).mean.cumsum(axis=-1)

    def news_impact(self, origin: int, errors: Array) -> Array:
        """Return the variance that follows each of these errors in the row ``origin``."""
        raise NotImplementedError

    def simulate_variance(
        self, origin: int, size: tuple[int, int], rng: np.random.Generator
    ) -> Array:
        """Return (repetitions, steps) draws of the conditional variance."""
        raise NotImplementedError
