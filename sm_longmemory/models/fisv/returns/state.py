"""The log variance given the returns, by the moment-matching filter."""

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve
from sm_longmemory.models.fisv.log_squares.transform import Link
from sm_longmemory.models.fisv.returns.exponentials import states_of
from sm_longmemory.models.fisv.returns.likelihood import ReturnsLikelihood

__all__ = ["FilteredLogVariance"]


class FilteredLogVariance:
    """The same moments as those of `LogVariance`, from the filter of the returns."""

    def __init__(self, likelihood: ReturnsLikelihood, params: Array) -> None:
        self._likelihood, self._params, spec = likelihood, params.copy(), likelihood.spec
        self.const, self.signal, self._rho = (
            spec.const(params),
            spec.signal(params),
            spec.rho(params),
        )
        self.errors, self._states = spec.errors(params, Link()), states_of(self.signal.arfima)

    def _moments(self, state: Array, steps: int) -> tuple[Array, Array]:
        rows = self._states.ahead(steps)
        shocks = np.cumsum(np.append(0, (rows[:-1] @ self._states.loadings) ** 2))
        known = np.einsum("ij,ij->i", rows @ state[:-1], rows)
        return rows @ state[-1], known + self.signal.variance * shocks

    def _state(self, origin: int) -> Array:
        return self._likelihood.run(self._params, self._likelihood.before[origin]).state

    def one_step(self, scale: float) -> tuple[Array, Array]:
        """Return the moments in each row, used or not, given the rows before it."""
        found, before = self._likelihood.run(self._params), self._likelihood.before[:-1]
        mean, variance = self._moments(found.state[0], 1)
        return np.append(found.means, mean)[before], np.append(found.variances, variance)[before]

    def smooth(self, scale: float) -> tuple[Array, Array]:
        """Return the moments in each row given all rows; a skipped one has the last used one's."""
        if not len(self._likelihood.returns):
            return self.one_step(scale)
        means, variances = self._likelihood.smooth(self._params)
        latest = np.maximum(self._likelihood.before[1:] - 1, 0)
        return means[latest], variances[latest]

    def ahead(self, scale: float, origin: int, steps: int) -> tuple[Array, Array]:
        """Return the moments in the ``steps`` rows after the first ``origin``."""
        return self._moments(self._state(origin)[0], steps)

    def after(self, scale: float, origin: int, errors: Array) -> tuple[Array, Array]:
        """Return the moments that follow each of these errors in the row ``origin``."""
        likelihood, points, state = self._likelihood, self._params[None], self._state(origin)
        filter_, inputs = (
            likelihood.filter_at(points),
            likelihood.inputs(self.const + errors, points),
        )
        later = (
            filter_.run(x[None], sign[None], state).state for x, sign in zip(*inputs, strict=True)
        )
        means, variances = np.hstack([self._moments(state[0], 1) for state in later])
        return means, variances

    def draw(
        self,
        scale: float,
        origin: int,
        size: tuple[int, int],
        rng: np.random.Generator,
        errors: Array | None,
    ) -> tuple[Array, Array]:
        """Draw paths of the log variance after the first ``origin`` rows, and e unless given."""
        errors = self.errors.draw(size, rng) if errors is None else errors
        shocks = rng.standard_normal(size)
        shocks[:, 1:] *= np.sqrt(1 - self._rho**2)
        shocks[:, 1:] += self._rho * self.errors.normal_part(errors[:, :-1], rng)
        if origin == 0:
            return 2 * np.log(scale) + self.signal.color(shocks), errors
        state, rows = self._state(origin)[0], self._states.ahead(size[1])
        values, vectors = np.linalg.eigh(state[:-1])
        root = vectors * np.sqrt(np.maximum(values, 0))
        logs = (state[-1] + rng.standard_normal((size[0], len(root))) @ root.T) @ rows.T
        shocks[:, 0] = 0
        return logs + np.sqrt(self.signal.variance) * convolve(
            rows @ self._states.loadings, shocks
        ), errors
