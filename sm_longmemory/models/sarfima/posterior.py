"""SARFIMA's posterior."""

from dataclasses import replace

import numpy as np

from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._estimation.posterior import Posterior, Prior
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.gaussian.gaps import Pattern
from sm_longmemory._numerics.memory.whittle import Whittle
from sm_longmemory._numerics.regression import least_squares
from sm_longmemory.models.sarfima.data import FEW_GAPS, Data
from sm_longmemory.models.sarfima.factorization import factorize
from sm_longmemory.models.sarfima.forecast import Conditional
from sm_longmemory.models.sarfima.likelihood import SARFIMALikelihood, regress
from sm_longmemory.models.sarfima.objective import FilterObjective

__all__ = ["SARFIMAPosterior"]


class SARFIMAPosterior(Posterior):
    """The regression and σ² integrate out, which leaves the restricted likelihood of the filter."""

    # Below this Whittle's likelihood will not do: it omits the seasonal means, which tell of D.
    longest_pilot = 2000
    objective: FilterObjective

    def __init__(self, objective: FilterObjective, prior: Prior) -> None:
        data, fixed = objective.likelihood.data, objective.request.fixed
        super().__init__(objective, prior, objective.space(fixed))
        self._data, self._spec, self._sigma2 = data, data.spec, fixed.get("sigma2")
        self._basis = data.basis(fixed)
        self._factorization = factorize(data, self._basis.rows)
        spec, grid = data.spec, objective.grid(fixed)
        ordinates = data.ordinates(grid, self._basis.rows[:1], spec.memory)[1:]
        lags = sum(max(b.lags, default=0) * b.period for b in spec.polynomials.values())
        frequencies, means, sizes = grid.pool(ordinates + 1e-12 * data.scale**2, lags, spec.period)
        self._whittle = Whittle(spec.log_spectrum(frequencies), means, sizes, self._sigma2)
        self._pools, self.approximate = len(sizes), self._approximate

    def _approximate(self, params: Array) -> Array:
        theta = self._spec.stationary(params)
        runs = batches(len(theta), 64 * self._pools)
        return np.concatenate([self._whittle.value(theta[rows]) for rows in runs])

    def peaks(self) -> list[Array]:
        """Return the screen's maxima. Only the filter is filled in."""
        objective, fixed = self.objective, self.objective.request.fixed
        objective.check()
        screen = FilterObjective(objective.likelihood, objective.request).screen_at(None, 10)
        found = [terms for terms, _ in screen.maxima(fixed)] or screen.starts(fixed, 1)
        return [objective.complete(terms, fixed) for terms in found]

    def information(self, params: Array) -> Array:
        """Return Whittle's expected information."""
        out, where = np.zeros((len(params),) * 2), self._spec.filter_slice
        with np.errstate(all="ignore"):
            out[where, where] = self._whittle.fisher(self._spec.stationary(params))
        return out

    def valid(self, params: Array) -> Array:
        """Mark the rows whose memory at frequency zero is also within its bound."""
        return super().valid(params) & (self._spec.slack(params) > 1e-5)

    def evaluate(self, params: Array, rng: np.random.Generator) -> Array:
        """Return the restricted log-likelihoods, and draw the regression and σ² in place."""
        values, slopes = np.empty(len(params)), len(self._basis.rows) - 1
        count = self._data.pattern.count - slopes
        for rows in self._factorization.runs(len(params)):
            same, size = not np.ptp(params[rows], axis=0).any(), len(params[rows])
            found = self._factorization(params[rows][: 1 if same else None])
            fit = regress(found.grams)
            logdets, squares = found.logdets + fit.logdets, fit.quadratics
            if self._sigma2 is None:
                values[rows] = -(logdets + count * np.log(squares / self._data.scale**2)) / 2
                params[rows, -1] = squares / rng.chisquare(count, size)
            else:
                values[rows] = -(logdets + squares / self._sigma2) / 2
            noise = np.sqrt(params[rows, -1:]) * rng.standard_normal((size, slopes))
            shifts = fit.shifts + (noise[:, None] @ fit.inverses)[:, 0]
            params[rows, self._spec.regression_slice] = self._basis.coefficients(shifts)
        return values

    def second_opinion(self, params: Array) -> tuple[Posterior, str]:
        """Return the posterior in which d may pass ½, with many gaps filled by one draw."""
        data, spec, call = self._data, self._spec.opened(), "fit(method='bayes')"
        values, names = data.values.copy(), data.names[len(data.spec.powers) :]
        if len(gaps := data.pattern.gaps) > FEW_GAPS / 4:
            values[gaps] = Conditional(data, params).draw_gaps()[gaps]
            values[gaps] += (params[spec.regression_slice] @ data.pattern.fill(data.design))[gaps]
        exog = data.pattern.fill(data.design[len(data.spec.powers) :])
        if spec is not data.spec:
            # Each column must add something to those before it, once differenced.
            rows, call = (
                np.vstack([spec.design(0, len(values), None), exog]),
                f"order={spec.order} and {call}",
            )
            columns = Pattern(len(values), np.zeros(0, dtype=int), spec.delta).difference(rows).T
            sizes = np.linalg.norm(data.pattern.difference(rows), axis=1)
            kept = np.ones(len(rows), dtype=bool)
            for j in range(len(spec.powers), len(rows)):
                rest = least_squares(columns[:, j], columns[:, :j].T[kept[:j]])[1]
                kept[j] = np.linalg.norm(rest) > 1e-8 * sizes[j]
            exog, names = (
                exog[kept[len(spec.powers) :]],
                list(np.array(names)[kept[len(spec.powers) :]]),
            )
        sample = Sample(
            values, exog.T if names else None, "y", tuple(names), Timeline.numbered(len(values))
        )
        other, request = SARFIMALikelihood(Data(spec, sample)), self.objective.request
        fixed = {name: v for name, v in request.fixed.items() if name in other.layout.names}
        return SARFIMAPosterior(
            FilterObjective(other, replace(request, fixed=fixed)), self.prior
        ), call
