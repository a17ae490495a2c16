"""SARFIMA's prior and posterior."""

from collections.abc import Sequence

import numpy as np

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.parameters import Fixed, Polynomial
from sm_longmemory._estimation.posterior import Posterior, Prior
from sm_longmemory._estimation.screen import WhittleScreen
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.memory.whittle import Whittle
from sm_longmemory.models.sarfima.data import FEW_GAPS, LONG, Data
from sm_longmemory.models.sarfima.errors import excess_of, standardized_errors
from sm_longmemory.models.sarfima.factorization import factorize
from sm_longmemory.models.sarfima.likelihood import (
    ExtendedLikelihood,
    Regression,
    SARFIMALikelihood,
    regress,
)
from sm_longmemory.models.sarfima.objective import FilterObjective

__all__ = ["SARFIMAPosterior", "sarfima_prior"]

# With more of the posterior than this beyond ½, a 95% interval allows the series no mean.
_NO_MEAN = 0.025
# Beyond so many values, or with more gaps than a batch takes, exact likelihoods are dear.
_DEAR = 250
# With few free terms a correction needs few of them, and pays beyond so many values for each term.
_DEAR_EACH = 60
# A smaller excess of variance leaves a 95% interval at 89% or more. Tempering for it would do more
# harm, since it also lifts every distant maximum that the data have ruled out.
_MATERIAL = 1.5
# The fewest degrees of freedom that tempering leaves σ², so that it keeps a variance.
_FEWEST_DEGREES = 5


def sarfima_prior(space: Space, params: Array) -> Array:
    """Return Beta(2, 2) for d over two units, and the arcsine law for AR partial autocorrelations.

    Under uniform priors an AR root near 1 passes for long memory. Of 14 pairs of priors, only this
    one covered d in 90% of samples in every design while it kept the lowest error.
    """
    layout, x, logs = space.layout, space.coordinates(params), np.zeros(len(params))
    d = layout.memory[0]
    if space.free[at := layout.index(d.name)]:
        logs += np.log1p(-((params[:, at] - (max(d.null, 1) - 0.5)) ** 2))
    for block, where in layout.blocks:
        if isinstance(block, Polynomial) and block.sign < 0 and (block, where) not in space.unboxed:
            # The law spans the box: the last 0.0001 before a unit root holds 0.5% of it.
            pacf = np.clip(x[:, layout.mask(block.names)[space.free]], 1e-14 - 1, 1 - 1e-14)
            logs -= np.log1p(-(pacf**2)).sum(axis=1) / 2
    return logs


class _Integrated:
    """One likelihood with its free regression and σ² integrated out under flat priors."""

    def __init__(self, data: Data, fixed: Fixed, unit: float) -> None:
        self.data, self.basis, self._sigma2, self._unit = (
            data,
            data.basis(fixed),
            fixed.get("sigma2"),
            unit,
        )
        self.factorization = factorize(data, self.basis.rows)
        self.count = data.pattern.count - len(self.basis.rows) + 1

    def __call__(self, points: Array) -> tuple[Array, Regression]:
        """Return the log-likelihoods, and the regression at each point."""
        found = self.factorization(points)
        fit = regress(found.grams)
        # With the regressors' own volume, the levels and the differences give the same value.
        logdets = found.logdets + fit.logdets + self.basis.logdet
        if self._sigma2 is None:
            return -(logdets + self.count * np.log(fit.quadratics / self._unit)) / 2, fit
        return -(logdets + fit.quadratics / self._sigma2) / 2, fit

    def draw(
        self, params: Array, fit: Regression, excess: Array, rng: np.random.Generator
    ) -> Array:
        """Return the rows with the regression and σ² drawn, each variance times its ``excess``."""
        count, where = self.count, self.data.spec.regression_slice
        if self._sigma2 is None:
            degrees = max(count / excess[-1], min(count, _FEWEST_DEGREES))
            keeps_mean = (degrees - 2) / (count - 2) if degrees < count else 1.0
            params[:, -1] = keeps_mean * fit.quadratics / rng.chisquare(degrees, len(params))
        noise = np.sqrt(params[:, -1:]) * rng.standard_normal((len(params), fit.shifts.shape[1]))
        centres = self.basis.coefficients(fit.shifts)
        moved = self.basis.coefficients(fit.shifts + (noise[:, None] @ fit.inverses)[:, 0])
        params[:, where] = centres + np.sqrt(excess[where]) * (moved - centres)
        return params


class SARFIMAPosterior(Posterior):
    """The regression and σ² integrate out, which leaves the restricted likelihood of the filter.

    With a free constant that equals the likelihood of the differences, which goes on beyond ½.
    """

    objective: FilterObjective

    def __init__(
        self,
        likelihood: SARFIMALikelihood | ExtendedLikelihood,
        objective: FilterObjective,
        prior: Prior,
        maxima: Sequence[Mode],
    ) -> None:
        self.objective, self.prior, fixed = objective, prior, objective.request.fixed
        data, self._extended, widest = objective.likelihood.data, None, objective
        d = likelihood.layout.memory[0]
        if (
            isinstance(likelihood, ExtendedLikelihood)
            and data.constant not in fixed
            and d.bounds[1] > 0.5
        ):
            self._extended, widest = (
                likelihood,
                FilterObjective(likelihood.differences, objective.request),
            )
        self._sides = {False: _Integrated(data, objective.fixed, data.scale**2)}
        self._widest, self._spec, self.space = widest, widest.likelihood.spec, widest.space(fixed)
        longest = min(_DEAR, _DEAR_EACH * self.space.free.sum())
        self.dear = data.pattern.size > longest or len(data.pattern.gaps) > FEW_GAPS
        self._anchors: dict[bytes, Regression] = {}
        # Gaps are filled under the maximum. Least squares would make the series too smooth there.
        filled = (
            maxima[0].params
            if len(data.pattern.gaps) or len(data.names) > len(data.spec.powers)
            else None
        )
        self._approximation(
            widest.ordinates(widest.fixed, filled, rough=True, undo=self._spec.memory)
        )
        self.peaks += [
            mode.params for mode in maxima if not set(mode.boundary) & set(data.spec.memory)
        ]
        self._temper(likelihood)

    def _approximation(self, ordinates: Array) -> None:
        """Set Whittle's likelihood, and its maxima as the peaks."""
        widest, spec, fixed = self._widest, self._spec, self._widest.fixed
        grid, ordinates = widest.grid(fixed), ordinates + 1e-12 * widest.likelihood.data.scale**2
        lags = sum(max(b.side[1], default=0) for b in spec.polynomials.values())
        # The longer the series, the narrower the posterior, and the dearer a correction.
        split = max(grid.n / LONG, 1) ** (1 / 3)
        frequencies, means, sizes = grid.pool(ordinates[1:], lags, spec.period, split)
        self._whittle = Whittle(spec.log_spectrum(frequencies), means, sizes, fixed.get("sigma2"))
        self._pools, self.approximate = len(sizes), self._approximate
        screen = WhittleScreen(widest.layout, grid, ordinates, sigma2=fixed.get("sigma2"))
        found = [terms for terms, _ in screen.maxima(fixed)] or screen.starts(fixed, 1)
        self.peaks = [widest.complete(terms, fixed) for terms in found[:5]]

    def _temper(self, likelihood: SARFIMALikelihood | ExtendedLikelihood) -> None:
        """Flatten the likelihood as far as the sandwich clearly widens the memory's variance."""
        layout, peak = self.space.layout, self.peaks[0]
        beyond = self._beyond(peak[None])[0]
        side, fixed = self._side(beyond), (self._widest if beyond else self.objective).fixed
        point = layout.with_values(peak, fixed)
        # Least squares will do for the regression, on which the errors' squares depend little.
        point[self._spec.regression_slice] = side.basis.coefficients(
            np.zeros(len(side.basis.rows) - 1)
        )
        errors = standardized_errors(side.data, point)
        self._excess = excess_of(side.data, point, ~layout.mask(fixed), errors).clear
        widest = self._excess[layout.mask(self._spec.memory)].max()
        self.power = 1 / widest if widest > _MATERIAL else 1.0

    def _beyond(self, params: Array) -> Array:
        return (
            np.zeros(len(params), bool) if self._extended is None else self._extended.beyond(params)
        )

    def _side(self, beyond: bool) -> _Integrated:
        if beyond not in self._sides:
            unit = self._sides[False].data.scale ** 2
            self._sides[True] = _Integrated(self._widest.likelihood.data, self._widest.fixed, unit)
        return self._sides[beyond]

    def _approximate(self, params: Array) -> Array:
        theta = self._spec.stationary(params)
        runs = batches(len(theta), 64 * self._pools)
        return np.concatenate([self._whittle.value(theta[rows]) for rows in runs])

    def information(self, params: Array) -> Array:
        """Return Whittle's expected information."""
        out, where = np.zeros((len(params),) * 2), self._spec.filter_slice
        with np.errstate(all="ignore"):
            out[where, where] = self._whittle.fisher(self._spec.stationary(params))
        return out

    def valid(self, params: Array) -> Array:
        """Mark the rows whose memory at frequency zero is also within its bound."""
        return super().valid(params) & (self._spec.slack(params) > 1e-5)

    def _drawn(
        self, params: Array, beyond: bool, fit: Regression, rng: np.random.Generator
    ) -> Array:
        params, data = (
            self._side(beyond).draw(params, fit, self._excess, rng),
            self._sides[False].data,
        )
        # A series that is not stationary has no mean, and keeps the sample's level.
        if data.constant not in (None, *self.objective.request.fixed):
            rows = self._beyond(params) | beyond | bool(data.pattern.lost)
            if rows.any():
                params[rows, data.names.index(str(data.constant))] = data.level(params[rows])
        return params

    def evaluate(self, params: Array, rng: np.random.Generator) -> Array:
        """Return the restricted log-likelihoods, and draw the regression and σ² in place."""
        values, sides = np.empty(len(params)), self._beyond(params)
        for beyond in sorted(set(sides.tolist())):
            side, own = self._side(beyond), np.flatnonzero(sides == beyond)
            same = not np.ptp(params[own], axis=0).any()
            for rows in [own] if same else (own[run] for run in side.factorization.runs(len(own))):
                values[rows], fit = side(params[rows[: 1 if same else None]])
                for i, row in enumerate(params[rows[: len(fit.shifts) * self.dear]]):
                    self._anchors[row[self._spec.filter_slice].tobytes()] = Regression(
                        *(part[i : i + 1] for part in fit)
                    )
                params[rows] = self._drawn(params[rows], beyond, fit, rng)
        return values

    def fill(self, params: Array, anchors: Array, rng: np.random.Generator) -> Array:
        """Return the rows with the regression and σ² drawn as at their evaluated ``anchors``."""
        sides = self._beyond(anchors)
        for beyond in sorted(set(sides.tolist())):
            rows = sides == beyond
            terms = anchors[rows, self._spec.filter_slice]
            terms, places = np.unique(terms, return_inverse=True, axis=0)
            parts = zip(*(self._anchors[row.tobytes()] for row in terms), strict=True)
            fit = Regression(*(np.concatenate(part)[places.ravel()] for part in parts))
            params[rows] = self._drawn(params[rows], beyond, fit, rng)
        return params

    def summarize(self, draws: Array) -> tuple[Array, tuple[str, ...]]:
        """Return the means; for the constant of a series that may have none, the sample's level."""
        data, mean = self._sides[False].data, draws.mean(axis=0)
        lost = data.pattern.lost or self._beyond(draws).mean() > _NO_MEAN
        if not lost or data.constant in (None, *self.objective.request.fixed):
            return mean, ()
        name = str(data.constant)
        return self.space.layout.with_values(mean, {name: float(data.level(mean))}), (name,)
