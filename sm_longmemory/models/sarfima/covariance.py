"""The uncertainty of the estimates: each method's information, and the posterior."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.autocovariance import Autocovariance
from sm_longmemory._numerics.fractional import factor
from sm_longmemory._numerics.gaps import Pattern
from sm_longmemory._numerics.gaussian import Observed
from sm_longmemory._numerics.many import arfima_grams, cholesky_each
from sm_longmemory._numerics.regression import least_squares
from sm_longmemory._numerics.schur import SingularCovarianceError
from sm_longmemory._numerics.toeplitz import batches
from sm_longmemory._numerics.whittle import Whittle
from sm_longmemory.models.base.covariance import hessian_of, invert
from sm_longmemory.models.base.parameters import Layout, Space
from sm_longmemory.models.base.posterior import Posterior
from sm_longmemory.models.base.search import Held
from sm_longmemory.models.sarfima.forecast import Conditional
from sm_longmemory.models.sarfima.likelihood import Basis, Data, Exact, Profile
from sm_longmemory.models.sarfima.search import Estimator
from sm_longmemory.models.sarfima.specification import Specification

__all__ = ["SARFIMAPosterior", "information", "rough_posterior", "two_step_covariance"]


# Up to this many lags and gaps, points are evaluated together, each gap being one more regressor.
_FEW_LAGS, _FEW_GAPS = 6, 20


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
    if exact:
        criterion: Profile = Exact(data, held, parts=spec.parts(list(fixed)))
    else:
        estimator = Estimator(data, layout, fixed)
        criterion = estimator.criterion(str(method), params, {**fixed, "sigma2": params[-1]})

    out = np.zeros((len(params), len(params)))
    if terms.any():
        out[:, terms] = -hessian_of(criterion, layout, params, terms)
        out[linear] *= exact
        out[terms] = out[:, terms].T
    state, sigma2, x = Conditional(data, params), params[-1], data.x[linear[spec.regression_slice]]
    residual = state.pattern.difference(state.levels)
    if method == "css" and not len(state.pattern.gaps):
        out[np.ix_(linear, linear)] = _css_regression_information(state, x) / sigma2
    else:
        solved = state.observed.solve(np.vstack([residual, x]))
        out[np.ix_(linear, linear)] = x @ solved[1:].T / sigma2
    # At their maximum in σ², which is where the other criteria are asked, quadratic = count·σ².
    out[-1, -1] = criterion.count / (2 * sigma2**2)
    if exact:
        out[-1, linear] = out[linear, -1] = x @ solved[0] / sigma2**2
        out[-1, -1] = (residual @ solved[0] / sigma2 - criterion.count / 2) / sigma2**2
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

    def __init__(self, data: Data, layout: Layout, fixed: Held) -> None:
        self._data, self._spec, self._sigma2 = data, data.spec, fixed.get("sigma2")
        self._regression = Basis(data, fixed)
        super().__init__(Space(layout, {**dict.fromkeys([*data.names, "sigma2"], 1.0), **fixed}))
        spec, grid = data.spec, Estimator(data, layout, fixed).grid
        ordinates = data.ordinates(grid, self._regression.rows[:1], spec.memory)[1:]
        lags = sum(max(b.lags, default=0) * b.period for b in spec.polynomials.values())
        frequencies, means, sizes = grid.pool(ordinates + 1e-12 * data.scale**2, lags, spec.period)
        self._whittle = Whittle(spec.log_spectrum(frequencies), means, sizes, self._sigma2)
        if spec.period > 1 or lags > 2 * _FEW_LAGS:
            self.longest_sketch = 400
        self._pools, self.approximate = len(sizes), self._approximate

    def _theta(self, params: Array) -> Array:
        theta = params[..., self._spec.filter_slice].copy()
        theta[..., : len(self._spec.memory)] -= self._spec.differences
        return theta

    def _approximate(self, params: Array) -> Array:
        theta = self._theta(params)
        runs = batches(len(theta), 64 * self._pools)
        return np.concatenate([self._whittle.value(theta[rows]) for rows in runs])

    def information(self, params: Array) -> Array:
        """Return Whittle's expected information."""
        out, where = np.zeros((len(params),) * 2), self._spec.filter_slice
        with np.errstate(all="ignore"):
            out[where, where] = self._whittle.fisher(self._theta(params))
        return out

    def valid(self, params: Array) -> Array:
        """Mark the rows whose memory at frequency zero is also within its bound."""
        total = self._theta(params)[:, : len(self._spec.memory)].sum(axis=1)
        return super().valid(params) & (total < 0.5 - 1e-5)

    def _grams(self, params: Array) -> tuple[Array, Array]:
        """Return the log-determinants, and the products of the regressors and then the series."""
        spec, pattern, theta = self._spec, self._data.pattern, self._theta(params)
        rows, (ar, ma, *seasonal) = np.roll(self._regression.rows, -1, axis=0), spec.sides(params)
        plain = (
            not any(side[:, 1:].any() for side in seasonal)
            and not theta[:, 1 : len(spec.memory)].any()
        )
        if (
            plain
            and max(ar.shape[1], ma.shape[1]) <= _FEW_LAGS + 1
            and len(pattern.gaps) <= _FEW_GAPS
        ):
            rows = np.vstack([pattern.effects.toarray(), rows]) if len(pattern.gaps) else rows
            return arfima_grams(theta[:, 0], ar, ma, rows)
        logdets, grams = np.full(len(params), np.nan), np.zeros((len(params), len(rows), len(rows)))
        for i, point in enumerate(params):
            with suppress(SingularCovarianceError, np.linalg.LinAlgError):
                observed = Observed(
                    factor(Autocovariance(spec.arfima(point), pattern.size)), pattern
                )
                logdets[i], grams[i] = observed.logdet, rows @ observed.solve(rows).T
        return logdets, grams

    def evaluate(self, params: Array, rng: np.random.Generator) -> Array:
        """Return the restricted log-likelihoods, and draw the regression and σ² in place."""
        values, slopes = np.empty(len(params)), len(self._regression.rows) - 1
        count = self._data.pattern.count - slopes
        for rows in batches(len(params), (slopes + _FEW_GAPS) ** 2):
            same = not np.ptp(params[rows], axis=0).any()
            logdets, grams = self._grams(params[rows][: 1 if same else None])
            roots, size = cholesky_each(grams), len(params[rows])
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
    if sample.ngaps > _FEW_GAPS / 4:
        state, gaps = Conditional(data, params), data.pattern.gaps
        noise = np.random.default_rng(0).standard_normal(len(gaps)) @ state.observed.gap_root
        values[gaps] = state.observed.complete(state.levels)[gaps] + np.sqrt(state.sigma2) * noise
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
