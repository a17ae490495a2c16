"""The uncertainty of the estimates: each method's information, and the posterior."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._estimation.covariance import hessian_of, invert, second_differences
from sm_longmemory._estimation.parameters import Layout, Space
from sm_longmemory._estimation.sampler import Posterior
from sm_longmemory._estimation.search import Held
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.gaussian.batch import cholesky_each
from sm_longmemory._numerics.gaussian.gaps import Pattern
from sm_longmemory._numerics.gaussian.observed import Observed
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory._numerics.memory.whittle import Whittle
from sm_longmemory._numerics.regression import least_squares
from sm_longmemory.models.sarfima.forecast import Conditional
from sm_longmemory.models.sarfima.likelihood import (
    FEW_GAPS,
    Data,
    ExactRows,
    FractionalNoise,
    ManyGaps,
    Profile,
    exact_criterion,
)
from sm_longmemory.models.sarfima.objective import Estimator
from sm_longmemory.models.sarfima.specification import Specification

__all__ = ["SARFIMAPosterior", "information", "rough_posterior", "two_step_covariance"]


def _css_regression_information(state: Conditional, x: Array) -> Array:
    """Invert the exact variance of least squares on filtered data, for unit σ².

    The filter's zero presample leaves its errors correlated, which matters for the mean.
    """
    undo, n = state.arfima.inverse(), x.shape[1]
    filtered = undo.filter(x)
    weights = undo.filter(filtered[:, ::-1])[:, ::-1]
    gram = filtered @ filtered.T
    return gram @ invert(Autocovariance(state.arfima, n).of_sums(weights)) @ gram


def information(
    data: Data, layout: Layout, params: Array, free: Array, method: str | None
) -> Array:
    """Return the negative Hessian of a method's criterion in the free parameters.

    Only the filter's columns need differences of the gradient. The other methods profile the
    regression out or do not see it, so their information has no terms across to it.
    """
    spec, names = data.spec, np.array(layout.names)
    linear, terms = np.zeros((2, len(params)), dtype=bool)
    linear[spec.regression_slice], terms[spec.filter_slice] = True, True
    linear, terms = linear & free, terms & free
    held = dict(zip(layout.names, params, strict=True))
    fixed = {name: held[name] for name in names[~free]}
    exact = method in (None, "mle", "gph")
    if exact and exact_criterion(data, "d" not in fixed) is FractionalNoise:
        kept = free[np.append(linear[:-2], [True, True])]
        return FractionalNoise(data, fixed).information(params)[kept][:, kept]
    if exact:
        criterion: Profile = exact_criterion(data)(data, held, parts=spec.parts(list(fixed)))
    else:
        estimator = Estimator(data, layout, fixed)
        criterion = estimator.criterion(str(method), params, {**fixed, "sigma2": params[-1]})

    out, rows = np.zeros((len(params), len(params))), None
    if terms.any() and isinstance(criterion, ManyGaps):
        out[:, terms] = -hessian_of(criterion.filled, layout, params, terms)
        out[np.ix_(terms, terms)] -= second_differences(criterion.whole, layout, params, terms)
    elif terms.any():
        if exact and ExactRows.pays(data):
            rows = ExactRows(data, held, parts=spec.parts(list(fixed)))
        out[:, terms] = -hessian_of(criterion, layout, params, terms, rows)
        out[linear] *= exact
    out[terms] = out[:, terms].T
    # The quadratic forms of the residual and the free regressors.
    kept, sigma2 = np.append(True, linear[spec.regression_slice]), params[-1]
    if rows is not None and rows.products.size:
        products = rows.products[kept][:, kept]
    else:
        state, x = Conditional(data, params), data.x[kept[1:]]
        if method == "css" and not len(state.pattern.gaps):
            products = np.pad(_css_regression_information(state, x), (1, 0))
        else:
            both = np.vstack([state.pattern.difference(state.levels), x])
            observed = state.bridged if isinstance(criterion, ManyGaps) else state.observed
            products = both @ observed.solve(both).T
    out[np.ix_(linear, linear)] = products[1:, 1:] / sigma2
    # At their maximum in σ², which is where the other criteria are asked, quadratic = count·σ².
    out[-1, -1] = criterion.count / (2 * sigma2**2)
    if exact:
        out[-1, linear] = out[linear, -1] = products[1:, 0] / sigma2**2
        out[-1, -1] = (products[0, 0] / sigma2 - criterion.count / 2) / sigma2**2
    return out[free][:, free]


def two_step_covariance(
    first: Array, first_covariance: Array, hessian: Array, conditional: Callable[[Array], Array]
) -> Array:
    """Carry the first step's uncertainty into the second.

    ``first`` masks the first step's parameters in ``hessian``, and ``conditional(mask)`` is the
    covariance of the others with those known. The second step moves with the first along the
    ridge of the likelihood, and its own noise is uncorrelated with a consistent first step.
    """
    rest = ~first
    response = np.zeros((len(first), first.sum()))
    response[first] = np.eye(first.sum())
    response[rest] = -np.nan_to_num(invert(hessian[rest][:, rest])) @ hessian[rest][:, first]
    out = response @ first_covariance @ response.T
    if rest.any():
        out[np.ix_(rest, rest)] += conditional(rest)
    return out


class SARFIMAPosterior(Posterior):
    """The regression and σ² integrate out, which leaves the restricted likelihood of the filter."""

    # Below this Whittle's likelihood will not do: it omits the seasonal means, which tell of D.
    longest_sketch = 2000

    def __init__(self, data: Data, layout: Layout, fixed: Held) -> None:
        self._data, self._spec, self._sigma2 = data, data.spec, fixed.get("sigma2")
        self._regression, few = data.basis(fixed), len(data.pattern.gaps) <= FEW_GAPS
        self._together = ExactRows(data, fixed) if few else None
        super().__init__(Space(layout, {**dict.fromkeys([*data.names, "sigma2"], 1.0), **fixed}))
        spec, grid = data.spec, Estimator(data, layout, fixed).grid
        ordinates = data.ordinates(grid, self._regression.rows[:1], spec.memory)[1:]
        lags = sum(max(b.lags, default=0) * b.period for b in spec.polynomials.values())
        frequencies, means, sizes = grid.pool(ordinates + 1e-12 * data.scale**2, lags, spec.period)
        self._whittle = Whittle(spec.log_spectrum(frequencies), means, sizes, self._sigma2)
        self._pools, self.approximate = len(sizes), self._approximate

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

    def _roots(self, params: Array) -> tuple[Array, Array]:
        """Return the log-determinants, and the factored products of regressors and series."""
        if self._together is not None:
            _, many, roots = self._together.factor(params)
            return many.logdets, roots
        spec, pattern, rows = (
            self._spec,
            self._data.pattern,
            np.roll(self._regression.rows, -1, axis=0),
        )
        logdets, grams = np.full(len(params), np.nan), np.zeros((len(params), len(rows), len(rows)))
        for i, point in enumerate(params):
            with suppress(SingularCovarianceError, np.linalg.LinAlgError):
                observed = Observed.of(Autocovariance(spec.arfima(point), pattern.size), pattern)
                logdets[i], grams[i] = observed.logdet, rows @ observed.solve(rows).T
        return logdets, cholesky_each(grams)

    def evaluate(self, params: Array, rng: np.random.Generator) -> Array:
        """Return the restricted log-likelihoods, and draw the regression and σ² in place."""
        values, slopes = np.empty(len(params)), len(self._regression.rows) - 1
        count = self._data.pattern.count - slopes
        runs = batches(len(params), (slopes + 1) ** 2)
        for rows in runs if self._together is None else self._together.runs(len(params)):
            same = not np.ptp(params[rows], axis=0).any()
            logdets, roots = self._roots(params[rows][: 1 if same else None])
            size = len(params[rows])
            pivots = np.diagonal(roots, axis1=1, axis2=2)
            squares, logdets = pivots[:, -1] ** 2, logdets + 2 * np.log(pivots[:, :-1]).sum(axis=1)
            if self._sigma2 is None:
                values[rows] = -(logdets + count * np.log(squares / self._data.scale**2)) / 2
                params[rows, -1] = squares / rng.chisquare(count, size)
            else:
                values[rows] = -(logdets + squares / self._sigma2) / 2
            block = np.nan_to_num(roots[:, -1 - slopes :, -1 - slopes : -1].swapaxes(1, 2), nan=1.0)
            noise = np.sqrt(params[rows, -1:]) * rng.standard_normal((size, slopes))
            shift = np.linalg.solve(np.triu(block[..., :-1]), (block[..., -1] + noise)[..., None])
            params[rows, self._spec.regression_slice] = self._regression.coefficients(shift[..., 0])
        return values


def rough_posterior(
    spec: Specification, data: Data, sample: Sample, fixed: Held, params: Array
) -> SARFIMAPosterior:
    """Return the posterior of ``spec``, which may have a difference more than ``data``'s.

    Many gaps are filled by one draw at ``params``. Regressors that the difference makes redundant
    are left out.
    """
    values, names = data.values.copy(), list(sample.exog_names)
    if sample.ngaps > FEW_GAPS / 4:
        gaps = data.pattern.gaps
        values[gaps] = Conditional(data, params).draw_gaps()[gaps]
        values[gaps] += (params[spec.regression_slice] @ data.pattern.fill(data.design))[gaps]
    exog = data.pattern.fill(data.design[len(data.spec.powers) :])
    if spec is not data.spec:
        # Each column must add something to those before it, once differenced.
        rows = np.vstack([spec.design(0, len(values), None), exog])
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
    timeline = Timeline.numbered(len(values))
    other = Data(spec, Sample(values, exog.T if names else None, "y", tuple(names), timeline))
    layout = spec.layout(other.names, other.x_scales, other.scale**2)
    return SARFIMAPosterior(other, layout, {n: v for n, v in fixed.items() if n in layout.names})
