"""The two interfaces through which a model is estimated: its likelihood, and an objective."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from sm_longmemory._estimation.ascent import maximize
from sm_longmemory._estimation.covariance import combine, differences, hessian_of
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Fixed, Layout
from sm_longmemory._estimation.settings import SETTINGS
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop

__all__ = ["Batch", "Found", "Likelihood", "Objective", "Start"]


class Likelihood:
    """A model's log-likelihood on its sample. A model writes `terms` and `evaluate`.

    Methods take all parameters, as a valid array, and ``free`` is a mask over them. ``count`` is
    the number of observations that add a term, and ``cost`` what a prediction costs, in values.
    """

    def __init__(self, layout: Layout, count: int) -> None:
        self.layout, self.count, self.cost = layout, count, max(count, 1)

    def terms(self, params: Array) -> Array:
        """Return a term for each of the sample's ``values``, zero where one adds none."""
        raise NotImplementedError

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score; -inf where there is no likelihood."""
        raise NotImplementedError

    def value(self, params: Array) -> float:
        """Return the log-likelihood alone."""
        return float(self.terms(params).sum())

    def fewest(self, fixed: Fixed) -> int:
        """Return how many observations a fit needs."""
        return len(self.layout) - len(fixed) + 3

    def check(self, fixed: Fixed) -> None:
        """Raise if the data cannot determine the parameters that are not ``fixed``."""

    def violation(self, params: Array) -> str | None:
        """Say why the parameters are outside the model, if they are."""
        return self.layout.violation(params)

    def check_differentiable(self, params: Array) -> None:
        """Raise if the likelihood has no derivative at these valid parameters."""

    def information(self, params: Array, free: Array) -> Array:
        """Return the negative Hessian in the free parameters."""
        return -hessian_of(self.evaluate, self.layout, params, free)[free]

    def excess(self, params: Array, free: Array) -> Array | None:
        """Return the sandwich's variances over the information's, if there is a better way."""
        return None

    def unidentified(self, params: Array) -> tuple[str, ...]:
        """Return the parameters on which the likelihood does not depend here."""
        return ()

    def score_obs(self, params: Array, free: Array) -> Array:
        """Return the derivatives of `terms` in the free parameters."""

        def terms(point: Array) -> Array | None:
            values = None if self.layout.violation(point) else self.terms(point)
            return values if values is not None and np.isfinite(values).all() else None

        return differences(terms, params, self.layout.steps(params), free)


@dataclass(eq=False)
class Start:
    """Where an ascent begins. It goes on while it may end within ``margin`` of the highest.

    ``screened`` says that an approximation has a maximum here. The search fills in ``gained``.
    """

    params: Array
    margin: float = np.inf
    screened: bool = False
    gained: float = 0.0


class Found(Protocol):
    """The search, as an objective sees it while it proposes starts."""

    def so_far(self, fixed: Fixed) -> list[Mode]:
        """Return the maxima that a model has by now, best first."""

    def maxima(self, fixed: Fixed) -> list[Mode]:
        """Return the same, but search the model first if it has none."""


class Batch(NamedTuple):
    """What an objective offers if many points cost little more than one.

    ``evaluate`` takes rows of parameters, and returns their values, their gradients, and the rows
    with any profiled parameters filled in. ``curvatures`` guesses the negative Hessians in the box
    at rows of parameters, given which are screened. A thin, curved ridge can lead to the upper
    bound of each of the parameters in ``ridges``.
    """

    evaluate: Callable[[Array], tuple[Array, Array, Array]]
    curvatures: Callable[[Array, Array], Array]
    ridges: Sequence[str]


class Objective:
    """What one method maximizes for one request: by default, the likelihood itself.

    A model writes `plain_starts`, and replaces whatever else its method does differently.

    It is also built for results that only need their covariance, so its constructor does no work.
    An argument ``fixed`` holds the attribute's values, and those that make a nested model.
    """

    settings = SETTINGS

    def __init__(self, likelihood: Likelihood, request: Request) -> None:
        self.likelihood, self.layout, self.request = likelihood, likelihood.layout, request

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the value and its gradient in all parameters; -inf where there is none."""
        return self.likelihood.evaluate(params)

    @cached_property
    def fixed(self) -> Fixed:
        """The values that the search holds: the user's, and any that the method sets itself."""
        return self.request.fixed

    @cached_property
    def start(self) -> Array | None:
        """The one point from which to climb, if the user gave one."""
        return self.request.start

    @cached_property
    def batch(self) -> Batch | None:
        """The objective for rows of points, if that is quicker."""
        return None

    def check(self) -> None:
        """Raise if the method cannot serve the request."""

    def space(self, fixed: Fixed) -> Space:
        """Return the coordinates in which to search."""
        return Space(self.layout, fixed)

    def plain_starts(self, fixed: Fixed) -> list[Array]:
        """Return starting values that need no search, the most promising first."""
        raise NotImplementedError

    def first_start(self) -> Array:
        """Return the one that a model shows as its ``start_params``."""
        return self.plain_starts(self.fixed)[0]

    def starts(self, fixed: Fixed, target: Fixed, found: Found) -> Iterator[list[Start]]:
        """Yield a model's starts, a round at a time. Each round is climbed before the next.

        A model that is nested in the ``target`` is asked no more once it has proved hopeless.
        """
        yield [Start(params) for params in self.plain_starts(fixed)]

    def nested(self, fixed: Fixed) -> list[Fixed]:
        """Return the next smaller models: with no memory, or with one lag fewer."""
        return self.layout.nested(fixed)

    def ascend(self, start: Start, fixed: Fixed, space: Space, stop: Stop) -> Mode:
        """Go to a local maximum, unless ``stop`` gives the ascent up."""
        return maximize(self, space, start.params, maxiter=self.request.maxiter, stop=stop)

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Return the maxima as estimates: with what the search left out, and their boundaries."""
        return modes

    def information(self, params: Array, free: Array) -> Array:
        """Return the negative Hessian in the free parameters."""
        return self.likelihood.information(params, free)

    def excess(self, params: Array, free: Array) -> Array | None:
        """Return the factors by which ``"hybrid"`` widens the variances, if the model has them."""
        return self.likelihood.excess(params, free)

    def covariance(self, params: Array, free: Array, cov_type: str) -> Array:
        """Return the covariance of the free parameters; NaN for those that have none."""
        return combine(
            cov_type,
            lambda: self.information(params, free),
            lambda: self.likelihood.score_obs(params, free),
        )

    def shocks(self, params: Array) -> Array | None:
        """Return the standardized residuals, if the error distribution is only a working one."""
        return None

    def comparable(self) -> dict[str, object]:
        """Return, by name, what two fits must share for a likelihood-ratio test.

        Raise where the method leaves no criterion to compare.
        """
        return {}
