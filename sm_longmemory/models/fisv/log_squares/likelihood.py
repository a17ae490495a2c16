"""The exact Gaussian likelihood of the differenced log squares."""

import numpy as np

from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.objective import Likelihood
from sm_longmemory._estimation.parameters import Fixed, Layout
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError
from sm_longmemory.models.fisv.log_squares.state import START, LogVariance
from sm_longmemory.models.fisv.log_squares.transform import LogSquares
from sm_longmemory.models.fisv.log_squares.whittle import FullWhittle
from sm_longmemory.models.fisv.specification import FISVSpec

__all__ = ["LogSquaresLikelihood"]


class LogSquaresLikelihood(Likelihood):
    """A quasi-likelihood: the log squares' noise is far from normal."""

    def __init__(self, spec: FISVSpec, layout: Layout, sample: Sample) -> None:
        self.spec, self.sample, values = spec, sample, sample.values
        self.data = LogSquares(
            values, sample.window or len(values), spec.has_mean, spec.offset, spec.zeros
        )
        super().__init__(layout, max(len(self.data.returns) - 1, 0))
        # The likelihood, the covariance and the results all ask for the same state in turn.
        self._last: LogVariance | None = None

    def fewest(self, fixed: Fixed) -> int:
        """Return enough observations to start the filter, and as many again."""
        return 2 * (START + max(self.spec.size, self.spec.order.longest, 5))

    def check(self, fixed: Fixed) -> None:
        """Raise if the returns that are not zero are too few, or all of one size."""
        sample, needed = self.sample, self.fewest(fixed)
        moves = sample.values[sample.values != 0]
        if len(moves) < needed:
            raise ValueError(
                f"Too few observations: this FISV needs at least {needed} returns that are not "
                f"zero, and the series has {len(moves)}. Use returns over longer intervals."
            )
        if moves.min() == moves.max():
            raise ValueError(f"Apart from zeros, {sample.name} is constant: it has no volatility.")
        self.whittle(fixed.get("const", self.data.mean.value))

    def state(self, params: Array) -> LogVariance:
        """Return the log variance at these parameters."""
        state = self._last
        if state is None or not state.serves(params):
            self._last = state = LogVariance(self.spec, self.data, params)
        return state

    def whittle(self, const: float) -> FullWhittle:
        """Return Whittle's likelihood of the log squares about ``const``."""
        values = self.data.at(const)
        whittle = FullWhittle(self.spec, self.data.link, values)
        if whittle.ordinates.mean() < 1e-16:
            raise ValueError(
                f"The size of {self.sample.name} about its mean is constant, or alternates, so "
                "there is no volatility to model. Check that the series holds returns."
            )
        return whittle

    def value(self, params: Array) -> float:
        """Return the log-likelihood alone."""
        try:
            return self.state(params).series.loglike if self.count else 0.0
        except SingularCovarianceError:
            return -np.inf

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        value = self.value(params)
        return value, self.state(params).score() if np.isfinite(value) else params * np.nan

    def terms(self, params: Array) -> Array:
        """Return each return's term; zero for the first, and for one that is skipped."""
        terms = np.zeros(len(self.data.kept))
        if self.count:
            terms[self.data.kept] = self.state(params).series.terms
        return terms

    def with_scale(self, params: Array, fixed: Fixed) -> Array:
        """Return the parameters with ``scale``, on which no likelihood depends, estimated."""
        scale = fixed.get("scale") or self.state(params).estimate_scale()
        return self.layout.with_values(params, {"scale": scale})
