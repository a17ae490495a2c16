"""The rows after an origin: their exact moments, and simulated paths."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_generator, as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve, impulse
from sm_longmemory.models.base.prediction import Law
from sm_longmemory.models.figarch.distributions import Errors
from sm_longmemory.models.figarch.likelihood import Surface
from sm_longmemory.models.figarch.recursion import feed_back, from_past

__all__ = ["Future"]

# The default number of paths behind a quantile, and the fewer that a long horizon may get.
_PATHS, _FEWEST_PATHS, _BUDGET = 20_000, 1_000, 20_000_000
_BATCH = 2_000_000


@lru_cache(maxsize=4)
def _strata(law: Errors, paths: int) -> Array:
    return law.quantile((np.arange(paths) + 0.5) / paths)


def _finite(variance: Array) -> Array:
    if not np.isfinite(variance).all():
        raise ValueError(
            "The variance overflows, since the ARCH(∞) weights add up to more than 1 or the "
            "innovations are far from unit variance. Ask for fewer steps."
        )
    return variance


class Future:
    """The ``steps`` rows that follow the errors ``past``.

    ``repetitions`` and ``rng`` govern the paths from which quantiles beyond one step are read.
    """

    def __init__(
        self,
        surface: Surface,
        params: Array,
        past: Array,
        steps: int,
        repetitions: int | None = None,
        rng: Any = 0,
    ) -> None:
        self._mean, self._params, self._past, self._steps = surface.mean, params, past, steps
        self._surface, self._law = surface, surface.errors_law(params)
        self._rng = as_generator(rng)
        if repetitions is None:
            repetitions = min(max(_BUDGET // steps, _FEWEST_PATHS), _PATHS)
        self._paths = as_int(repetitions, "repetitions", 100)

    @cached_property
    def _recursion(self) -> tuple[Array, Array]:
        """The part of each variance that the past settles, and the weights of new shocks."""
        surface, origin = self._surface, len(self._past)
        weights, stop = surface.weights(self._params), origin + self._steps
        problem = weights.violation(stop)
        if problem:
            raise ValueError(f"The model does not reach that far: {problem}")
        known = from_past(weights, self._past**2, surface.presample, origin, stop)
        values = np.maximum(weights.values(self._steps - 1), 0)
        return surface.level(self._params) + np.maximum(known, 0), values

    def _solve(self, known: Array, weights: Array) -> Array:
        return feed_back(known, weights, np.ones((self._steps, 1)))[:, 0]

    @cached_property
    def _variance(self) -> Array:
        return _finite(self._solve(*self._recursion))

    def _variance_of_variance(self) -> Array:
        # σ² less its forecast is Σⱼ ψⱼσ²(z² - 1), j ≥ 1, with ψ = 1/(1 - λ) and uncorrelated terms.
        squares = self._solve(impulse(self._steps), self._recursion[1]) ** 2
        squares[0] = 0
        if np.isinf(self._law.kurtosis):
            return np.where(np.cumsum(squares) > 0, np.inf, 0.0)
        with np.errstate(over="ignore", invalid="ignore"):
            gains = np.full((self._steps, 1), self._law.kurtosis - 1)
            fourth = feed_back(self._variance**2, squares, gains)[:, 0]
            return np.where(np.isfinite(fourth), np.maximum(fourth - self._variance**2, 0), np.inf)

    def _variance_of_returns(self) -> Array:
        if not self._mean.dynamic:
            return self._variance
        return convolve(self._mean.color(self._params, impulse(self._steps)) ** 2, self._variance)

    def _run(self, shocks: Array, returns: bool) -> Array:
        """Overwrite z, one path a column, with σ² or with the return less its forecast."""
        batch = max(_BATCH // self._steps, 1)
        for first in range(0, shocks.shape[1], batch):
            z = shocks[:, first : first + batch]
            with np.errstate(over="ignore"):
                variance = _finite(feed_back(*self._recursion, z * z))
            if returns:
                z[:] = self._mean.color(self._params, (np.sqrt(variance) * z).T).T
            else:
                z[:] = variance
        return shocks

    def _sorted_paths(self, returns: bool) -> Array:
        check_limit(
            "simulated values",
            self._steps * self._paths,
            "Intervals beyond one step are simulated: ask for fewer steps or repetitions.",
        )
        # A Latin hypercube: every step has the law's own quantiles, in a random order.
        shocks = np.tile(_strata(self._law, self._paths), (self._steps, 1))
        paths = self._run(self._rng.permuted(shocks, axis=1, out=shocks), returns)
        paths.sort(axis=1)
        return paths

    @cached_property
    def _return_paths(self) -> Array:
        return self._sorted_paths(returns=True)

    @cached_property
    def _variance_paths(self) -> Array:
        return self._sorted_paths(returns=False)

    def _quantile(self, q: float, returns: bool) -> Array:
        """Return quantiles of σ², or of the return less its forecast. The first is exact."""
        first = self._recursion[0][:1]
        if returns:
            first = np.sqrt(first) * self._law.quantile(np.array(q))
        if self._steps == 1:
            return first
        if min(q, 1 - q) * self._paths < 0.999:
            raise ValueError(
                f"The {q:g} quantile lies beyond the {self._paths:,} simulated paths. Ask for a "
                "less extreme one" + (", or pass more repetitions." if returns else ".")
            )
        paths = self._return_paths if returns else self._variance_paths
        below, share = divmod(q * self._paths - 0.5, 1)
        return np.r_[first, paths[1:, int(below) : int(below) + 2] @ [1 - share, share]]

    def variance_law(self) -> Law:
        """Return the law of the conditional variance."""
        return Law(self._variance, self._variance_of_variance, lambda q: self._quantile(q, False))

    def return_law(self, exog: Array | None) -> Law:
        """Return the law of the series."""
        mean = self._mean.ahead(self._params, self._past, self._steps, exog)
        return Law(mean, self._variance_of_returns, lambda q: mean + self._quantile(q, True))

    def simulate(self, shocks: Array, exog: Array | None) -> Array:
        """Return the series that standardized ``shocks`` produce, one path a row."""
        mean = self._mean.ahead(self._params, self._past, self._steps, exog)
        return mean + self._run(shocks.T.copy(), returns=True).T
