"""Exact means and variances after an origin, and simulated paths."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from sm_longmemory._data.aliases import Seed
from sm_longmemory._data.options import as_generator
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve, impulse
from sm_longmemory._numerics.recursions import feed_back
from sm_longmemory.models.base.univariate.predictor import (
    Options,
    Predictive,
    Predictor,
    SimulatedQuantiles,
)
from sm_longmemory.models.clm.families import Family
from sm_longmemory.models.clm.likelihood import CLMLikelihood, Coefficients

__all__ = ["SEED", "CLMPredictor"]

# Not a small number: data simulated from the same seed would share their draws.
SEED = 8_117_203_559
# A variance that explodes is held here, where the FFT can still sum it, and reported as infinite.
_OVERFLOW = 1e280
# Variances hold the square of the level.
_LARGEST_LEVEL = 1e100


class _Continuation:
    """The rows that follow a past, given its deviations y/μ - 1 and their own levels μ."""

    def __init__(self, parts: Coefficients, family: Family, past: Array, level: Array) -> None:
        self._parts, self._family, self._level = parts, family, level
        origin, steps = len(past), len(level)
        weights = parts.weights(origin + steps)
        self._weights = weights[:steps]
        self._carried = (
            convolve(weights, past, origin + steps)[origin:] if origin else np.zeros(steps)
        )

    def _run(self, outcome: Callable[[Any], Any], paths: int) -> Array:
        """Return (steps, paths) values, each the ``outcome`` of its conditional mean."""
        levels, confine = self._level, self._family.confine
        # One path runs on scalars, which numpy draws several times faster than arrays of one.
        state = self._carried.copy() if paths == 1 else np.tile(self._carried[:, None], paths)
        values = np.empty_like(state)

        def respond(t: int, past: Any) -> Any:
            level = levels[t]
            values[t] = value = outcome(confine(level * (1 + past), level))
            return value / level - 1

        feed_back(self._weights, state, respond)
        return values.reshape(len(levels), paths)

    @cached_property
    def mean(self) -> Array:
        """The expected values: the recursion with each unknown value replaced by its mean."""
        mean = self._level * (1 + self._parts.arfima.filter(self._carried))
        return mean if self._family.holds(mean) else self._run(lambda mean: mean, 1)[:, 0]

    def variance(self) -> Array:
        """Return the variances about `mean`.

        With vₜ the expected conditional variance over μₜ², they are μₜ²·Σⱼ ψⱼ²·vₜ₋ⱼ. A conditional
        variance aλ + bλ² has the expectation a·Eλ + b·(Eλ)² + b·Var λ, which feeds the sum back.
        """
        parts, level = self._parts, self._level
        squares = parts.arfima.filter(impulse(len(level))) ** 2
        own = self._family.variance(self.mean, parts.dispersion) / level**2
        curvature = self._family.coefficients(parts.dispersion)[1]
        if curvature == 0:
            return level**2 * np.maximum(convolve(squares, own), own)
        total = np.empty(len(level))

        def respond(t: int, of_mean: float) -> float:
            expected = min(max(own[t] + curvature * of_mean, 0.0), _OVERFLOW)
            total[t] = expected + of_mean if expected < _OVERFLOW else np.inf
            return expected

        feed_back(squares, np.zeros(len(level)), respond)
        with np.errstate(over="ignore"):
            return level**2 * total

    def draw(self, paths: int, rng: np.random.Generator) -> Array:
        """Return (steps, paths) simulated values."""
        draw, dispersion = self._family.draw, self._parts.dispersion
        return self._run(lambda mean: draw(mean, dispersion, rng), paths)


class CLMPredictor(Predictor):
    """One step ahead the distribution is the family's; later quantiles are simulated.

    If the sample has an exposure, that of the later rows is the last column of their ``exog``.
    """

    options: ClassVar[dict[str, object]] = {"repetitions": None, "rng": SEED, "exposure": None}
    paths, interpolates = 10_000, False

    def __init__(self, likelihood: CLMLikelihood, params: Array) -> None:
        self._likelihood, self._sample, self._params = likelihood, likelihood.sample, params
        self.family, self.parts = likelihood.family, likelihood.parts(params)
        self.discrete = self.family.discrete

    def _level(self, exog: Array | None, origin: int, exposure: Array) -> Array:
        level = self.parts.level(exog, exposure)
        extreme = ~((level > 1 / _LARGEST_LEVEL) & (level < _LARGEST_LEVEL))
        if extreme.any():
            row = int(extreme.argmax())
            raise ValueError(
                f"The level is {level[row]:g} at {self._sample.label(origin + row)}. Check the "
                "parameters, and that exog is in the units of the sample."
            )
        return level

    @cached_property
    def means(self) -> tuple[Array, int]:
        """The conditional means, and how many of them had to be moved into the support."""
        level = self._level(self._likelihood.exog, 0, self._likelihood.exposure)
        values = self._likelihood.mean(self._params).values
        confined = self.family.confine(values, level)
        return confined, int(np.count_nonzero(confined != values))

    def one_step(self, method: str = "exact") -> Predictive:
        """Return the family at each conditional mean."""
        family, mean, dispersion = self.family, self.means[0], self.parts.dispersion
        return Predictive(
            mean,
            lambda: family.variance(mean, dispersion),
            lambda q: family.quantile(q, mean, dispersion),
            lambda y, rows: family.any_normal_score(y, mean[rows], dispersion),
        )

    def normal_scores(self, values: Array, one_step: Predictive, rng: Seed = SEED) -> Array:
        """Return the quantile residuals, which for counts are randomized."""
        shares = as_generator(rng).random(len(values))
        return self.family.residuals(values, one_step.mean, self.parts.dispersion, shares)

    def _after(self, origin: int, steps: int, exog: Array | None) -> _Continuation:
        likelihood, exposure = self._likelihood, np.ones(steps)
        if exog is not None and self._sample.exposure is not None:
            exposure = np.nan_to_num(exog[:, -1], nan=likelihood.exposure[-1])
            exog = exog[:, :-1] if exog.shape[1] > 1 else None
        known, exog = likelihood.exog, likelihood.spec.with_trend(origin, steps, exog)
        if exog is not None and known is not None:
            # A missing row's level sets only the size of its noise: the last regressors stand in.
            exog, known = np.where(np.isnan(exog), known[-1], exog), known[:origin]
        past = likelihood.y[:origin] / self._level(known, 0, likelihood.exposure[:origin]) - 1
        return _Continuation(self.parts, self.family, past, self._level(exog, origin, exposure))

    def ahead(self, origin: int, steps: int, exog: Array | None, options: Options) -> Predictive:
        """Return the distribution of the rows after ``origin``."""
        after = self._after(origin, steps, exog)
        # A row without regressors has no level, and so no prediction.
        known = 1.0 if exog is None else np.where(np.isnan(exog).any(axis=1), np.nan, 1.0)
        quantile = SimulatedQuantiles(
            lambda q: self.family.quantile(q, after.mean[:1], self.parts.dispersion),
            lambda paths: after.draw(paths, options.rng),
            steps,
            options.repetitions,
            self,
        )
        return Predictive(
            known * after.mean,
            lambda: known * after.variance(),
            lambda q: known * quantile(q),
            lambda y, rows: self.family.any_normal_score(
                y, after.mean[rows], self.parts.dispersion
            ),
        )

    def simulate(
        self,
        origin: int,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return paths drawn from the family."""
        if innovations is not None:
            raise ValueError(
                "CLMARFIMA takes no innovations: the distribution of each error depends on the "
                "path so far. To repeat a simulation, pass the same rng."
            )
        return self._after(origin, size[1], exog).draw(size[0], rng).T
