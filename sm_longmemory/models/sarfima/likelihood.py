"""The likelihoods that SARFIMA maximizes, each with its analytic gradient.

All have the form -½·(count·log(2πσ²) + logdet + quadratic/σ²). The regression coefficients and σ²
that are not held are profiled out, so a search runs over the filter alone.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from sm_longmemory._data.regressors import check_collinear
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.covariance import differences
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, correlate, frac_filter
from sm_longmemory._numerics.gaussian.batch import Many, cholesky_each, factor_many
from sm_longmemory._numerics.gaussian.fractional_noise import Products, noise_products
from sm_longmemory._numerics.gaussian.gaps import Pattern
from sm_longmemory._numerics.gaussian.observed import (
    Bridged,
    Observed,
    gaps_logdet,
    rough_gaps_logdet,
)
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError
from sm_longmemory._numerics.memory.arfima_filter import POLYNOMIALS
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory._numerics.memory.whittle import Grid, Whittle
from sm_longmemory._numerics.regression import Basis, least_squares
from sm_longmemory.models.sarfima.specification import Specification

__all__ = [
    "FEW_GAPS",
    "Data",
    "Exact",
    "ExactRows",
    "FractionalNoise",
    "ManyGaps",
    "Profile",
    "Spectral",
    "SumOfSquares",
    "exact_criterion",
]

# Up to this many gaps, rows of points are evaluated together, each gap being one more regressor.
FEW_GAPS = 20
# Values in a batch of points, so that its arrays stay in the processor's cache.
_BATCH = 2**17
_SHORT = 2000
# Beyond this many gaps times rows, the search is on an approximation of the gaps' matrix.
_MANY_GAPS = 150_000
# A part of the data smaller than this share of the whole is rounding error.
_ROUNDING = 1e-13


def _size(rows: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", rows, rows) / rows.shape[-1])


class Data:
    """``y`` and the rows of ``x`` are differences, with the gaps filled by least squares."""

    def __init__(self, spec: Specification, sample: Sample) -> None:
        self.spec, self.values = spec, sample.values
        self.names = [*spec.trend_names, *sample.exog_names]
        # The regressor that is constant, whatever its name.
        self.constant = self.names[0] if 0 in spec.powers else None
        if sample.constant is not None:
            self.constant = sample.exog_names[sample.constant]
        self.pattern = Pattern(len(self.values), np.flatnonzero(np.isnan(self.values)), spec.delta)
        self.design = spec.design(0, len(self.values), sample.regressors)
        levels = self.pattern.fill(np.vstack([self.values, self.design]))
        if sample.ngaps:
            levels = self.pattern.smoothest(levels)
        rows = self.pattern.difference(levels)
        self.y, self.x = rows[0], rows[1:]
        self._name, self._sizes, units = sample.name, _size(levels), _size(self.x)
        units[units == 0] = 1
        self._left = float(_size(least_squares(self.y, self.x)[1]))
        self.scale = self._left or 1.0
        self.x_scales = self.scale / units
        self._last_basis: Basis | None = None
        self.last_products: tuple[Any, Products] | None = None

    def basis(self, held: Mapping[str, float]) -> Basis:
        """Return the regression on the coefficients that are not ``held``."""
        values = np.array([held.get(name, np.nan) for name in self.names], dtype=float)
        if (basis := self._last_basis) is None or basis.key != values.tobytes():
            basis = self._last_basis = Basis(self.y, self.x, values)
        return basis

    def check_estimable(self, fixed: Collection[str]) -> None:
        """Raise if a regressor's effect cannot be told, or if the regression leaves nothing."""
        for name, size, level in zip(self.names, _size(self.x), self._sizes[1:], strict=True):
            if self.pattern.lost and name not in fixed and 0 < level >= 1e10 * size:
                raise ValueError(
                    f"The whole differences remove the regressor {name!r}, as they do a constant. "
                    "Drop it."
                )
        check_collinear(self.x.T, self.names, fixed)
        if self._left <= _ROUNDING * self._sizes[0]:
            raise ValueError(
                f"{self._name} is constant, to rounding error, once the trend, the regressors and "
                "the whole differences are taken out, so there is nothing to estimate."
            )

    def ordinates(self, grid: Grid, rows: Array, undo: Collection[str]) -> Array:
        """Return the periodogram of rows of differences, padded to the grid's length.

        Where a difference is needless, its zero fills with leakage. The differences of the memories
        in ``undo`` are therefore also taken in the frequency domain, and the lower ordinates kept.
        """
        spec, padding = self.spec, ((0, 0), (0, grid.n - rows.shape[1]))
        versions = [(rows, self.x, np.ones(len(grid.frequencies)))]
        for name, lag, whole in (("d", 1, spec.k), ("D", grid.period, spec.K * (grid.period > 1))):
            if whole and name in undo:
                gain = 4 * np.sin(lag * grid.frequencies / 2) ** 2
                versions += [
                    (frac_filter(y, -1, lag), frac_filter(x, -1, lag), gains * gain)
                    for y, x, gains in versions
                ]
        found = [grid.periodogram(np.pad(rows, padding))]
        for y, x, gains in versions[1:]:
            # A regression that was fitted to differences leaves a trend in their sums.
            y[0] = least_squares(y[0], np.vstack([np.ones(y.shape[1]), x]))[1]
            found.append(np.append(found[0][0], grid.periodogram(np.pad(y, padding))[1:] * gains))
        if len(found) == 1:
            return found[0]
        # Leakage near the zeros moves the memory, and the same elsewhere does no harm.
        weights = versions[-1][2] ** -0.25
        return min(found, key=lambda x: np.log(x[1:] + 1e-300) @ weights)

    def residual_levels(self, params: Array) -> Array:
        """Return the series less its regression, with the gaps bridged."""
        return self.pattern.fill(self.values - params[: len(self.names)] @ self.design)


class Profile:
    """A criterion with some parameters ``held``. Only the filter is read from ``params``."""

    def __init__(self, data: Data, held: Mapping[str, float]) -> None:
        self._data, self._spec, self._sigma2 = data, data.spec, held.get("sigma2")
        self.count: float = data.pattern.count
        self._completed: dict[bytes, Array] = {}

    @property
    def tolerance(self) -> float:
        """Twice the predicted gain at which an ascent is final."""
        return 1e-9

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        """Return the value, and fill in the profiled parameters and the gradient."""
        raise NotImplementedError

    def _value(
        self, logdet: float, quadratic: float, completed: Array, gradient: Array
    ) -> tuple[float, float]:
        """Return the criterion and σ²."""
        if not (quadratic > 0 or (quadratic == 0 and self._sigma2)):
            raise SingularCovarianceError
        count = self.count
        sigma2 = completed[-1] = quadratic / count if self._sigma2 is None else self._sigma2
        gradient[-1] = (quadratic / sigma2 - count) / (2 * sigma2)
        return -0.5 * (count * np.log(2 * np.pi * sigma2) + logdet + quadratic / sigma2), sigma2

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the value and the gradient; -inf where there is none."""
        completed, gradient = params.copy(), np.zeros(len(params))
        try:
            value = self._compute(params, completed, gradient)
        except (SingularCovarianceError, np.linalg.LinAlgError):
            return -np.inf, gradient * np.nan
        self._completed[params.tobytes()] = completed
        return value, gradient

    def complete(self, params: Array) -> Array:
        """Return the parameters with the profiled ones filled in."""
        if params.tobytes() not in self._completed:
            self(params)
        return self._completed.get(params.tobytes(), params).copy()


class Exact(Profile):
    """The exact Gaussian likelihood; if ``restricted``, that of the regression's residuals.

    The gradient covers the ``parts`` of the filter; by default, those with a parameter not held.
    """

    def __init__(
        self,
        data: Data,
        held: Mapping[str, float],
        *,
        restricted: bool = False,
        parts: list[str] | None = None,
    ) -> None:
        super().__init__(data, held)
        self._regression = data.basis(held)
        self._restricted = restricted and self._regression.free.any()
        if self._restricted:
            self.count -= self._regression.free.sum()
        self._parts = self._spec.parts(list(held)) if parts is None else parts

    def _observe(self, acovf: Autocovariance) -> Observed:
        return Observed.of(acovf, self._data.pattern)

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        spec, pattern, rows = self._spec, self._data.pattern, self._regression.rows
        if spec.slack(params) <= 0:
            return -np.inf
        acovf = Autocovariance(spec.arfima(params), pattern.size, self._parts)
        observed = self._observe(acovf)
        solved = observed.solve(rows)
        gram = rows[1:] @ solved.T
        shift = np.linalg.solve(gram[:, 1:], gram[:, 0])
        z = solved[0] - shift @ solved[1:]
        completed[spec.regression_slice] = self._regression.coefficients(shift)
        logdet, spread = observed.logdet, solved[:0]
        if self._restricted:
            root = np.linalg.cholesky(gram[:, 1:])
            logdet += 2 * np.log(np.diag(root)).sum()
            spread = np.linalg.solve(root, solved[1:])
        value, sigma2 = self._value(logdet, rows[0] @ z, completed, gradient)
        gradient[spec.regression_slice] = self._data.x @ z / sigma2
        if self._parts:
            weights = observed.gradient(np.vstack([z / np.sqrt(sigma2), spread]))
            gradient[spec.filter_slice] = spec.gather(acovf.pullback(weights))
        return value


class FractionalNoise(Exact):
    """`Exact` for a model with no gap, and no term in its filter but d, which is not held.

    It has no gradient in the regression.
    """

    @property
    def tolerance(self) -> float:
        """Tighter in a short series, where one more step is cheap and settles the last digit."""
        return 1e-12 if self.count <= _SHORT else super().tolerance

    def products(self, params: Array) -> Products:
        """Return those of the basis. The last are kept, for the standard errors."""
        key = self._spec.stationary(params)[0], self._regression.key
        if (last := self._data.last_products) is None or last[0] != key:
            last = self._data.last_products = key, noise_products(key[0], self._regression.rows)
        return last[1]

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        if self._spec.slack(params) <= 0:
            return -np.inf
        (logdet, slope, _), (gram, moved, _) = self.products(params)
        residual = np.append(1, -np.linalg.solve(gram[1:, 1:], gram[1:, 0]))
        completed[self._spec.regression_slice] = self._regression.coefficients(-residual[1:])
        if self._restricted:
            logdet += np.linalg.slogdet(gram[1:, 1:])[1]
            slope += np.trace(np.linalg.solve(gram[1:, 1:], moved[1:, 1:]))
        value, sigma2 = self._value(logdet, gram[0] @ residual, completed, gradient)
        gradient[-2] = -(slope + residual @ moved @ residual / sigma2) / 2
        return value

    def information(self, params: Array) -> Array:
        """Return the likelihood's negative Hessian in the free regression, d and σ²."""
        logdets, grams = self.products(params)
        residual, x = self._regression.combinations(params[self._spec.regression_slice])
        sigma2, solved = params[-1], grams @ residual / params[-1]
        quadratics, out = solved @ residual, np.zeros((len(x) + 2,) * 2)
        out[:-2, :-2] = x @ grams[0] @ x.T / sigma2
        out[:-2, -2], out[:-2, -1] = -x @ solved[1], x @ solved[0] / sigma2
        out[-2, -2:] = (logdets[2] + quadratics[2]) / 2, -quadratics[1] / (2 * sigma2)
        out[-1, -1] = (quadratics[0] - self._data.pattern.count / 2) / sigma2**2
        return np.triu(out) + np.triu(out, 1).T


class ManyGaps(Exact):
    """The exact likelihood but for the gaps' log-determinant, which is that of a cheap matrix.

    The rest of that term is small and smooth. `anchor` adds it, as a linear function.
    """

    def __init__(self, data: Data, held: Mapping[str, float], **options: Any) -> None:
        super().__init__(data, held, **options)
        moving = [name not in held for name in data.spec.filter_names]
        self._moving = np.pad(moving, (len(data.names), 1))
        self._last: Bridged | None = None
        self._anchor: tuple[Array, float, Array] | None = None
        self._rests: dict[bytes, float] = {}

    def _observe(self, acovf: Autocovariance) -> Observed:
        self._last = Bridged(acovf, self._data.pattern, self._last)
        return self._last

    def rough(self, params: Array) -> float:
        """Return the approximation's share of the log-likelihood."""
        return -rough_gaps_logdet(self._spec.arfima(params), self._data.pattern) / 2

    def whole(self, params: Array) -> float:
        """Return the exact share of the gaps' log-determinant in the log-likelihood."""
        return -gaps_logdet(self._spec.arfima(params), self._data.pattern) / 2

    def _rest(self, params: Array) -> float:
        if (key := params[self._spec.filter_slice].tobytes()) not in self._rests:
            self._rests[key] = self.whole(params) - self.rough(params)
        return self._rests[key]

    def _slopes(self, function: Any, params: Array, step: float, free: Array) -> Array:
        """Return one-sided differences, each step being inwards."""
        slopes, steps = np.zeros((2, len(params)))
        steps[self._spec.filter_slice] = -np.copysign(step, self._spec.stationary(params))
        if free.any():
            slopes[free] = differences(function, params, steps, free, function(params))[0]
        return slopes

    def anchor(self, params: Array, sloped: bool = False) -> float:
        """Return the exact value at ``params``, and make it, and maybe its slopes, exact there."""
        try:
            slopes = self._slopes(self._rest, params, 1e-6, self._moving & sloped)
            self._anchor = params, self._rest(params), slopes
        except SingularCovarianceError:
            return -np.inf
        return self(params)[0]

    def filled(self, params: Array) -> tuple[float, Array]:
        """Return the value and the gradient without the gaps' log-determinant."""
        gradient = np.zeros(len(params))
        return super()._compute(params, params.copy(), gradient), gradient

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        if not np.isfinite(value := super()._compute(params, completed, gradient)):
            return value
        if self._parts:
            gradient += self._slopes(self.rough, params, 1e-8, self._moving)
        if self._anchor is not None:
            at, rest, slopes = self._anchor
            value, gradient[:] = value + rest + slopes @ (params - at), gradient + slopes
        return value + self.rough(params)


def exact_criterion(data: Data, moving: bool = False) -> type[Exact]:
    """Return the quickest exact likelihood; ``moving`` says that d is not held."""
    if not (gaps := len(data.pattern.gaps)) and len(data.spec.filter_names) == 1 and moving:
        return FractionalNoise
    return ManyGaps if gaps > 3 * FEW_GAPS and gaps * data.pattern.size > _MANY_GAPS else Exact


class ExactRows:
    """`Exact` for rows of points at once, with at most `FEW_GAPS` gaps.

    The gradient in the regression is there only if all of that is held.
    """

    def __init__(
        self,
        data: Data,
        held: Mapping[str, float],
        *,
        restricted: bool = False,
        parts: list[str] | None = None,
    ) -> None:
        self._data, self._spec, self._sigma2 = data, data.spec, held.get("sigma2")
        self.regression, gaps = data.basis(held), len(data.pattern.gaps)
        self._parts = data.spec.parts(list(held)) if parts is None else parts
        self._slopes = len(self.regression.rows) - 1
        # The rows are the gaps' effects, the regressors and the series. The first are integrated.
        self._rows = np.roll(self.regression.rows, -1, axis=0)
        self._rows = np.vstack([data.pattern.effects.toarray(), self._rows]) if gaps else self._rows
        self._probes = data.x[: 0 if self._slopes else None]
        self._integrated = gaps + restricted * self._slopes
        # At the last point, those of the residual and the regressors, if all of that is held.
        self.products = np.zeros((0, 0))
        self.count = data.pattern.size - self._integrated

    @staticmethod
    def pays(data: Data) -> bool:
        """Whether a series is so short that Python's time outweighs the arithmetic."""
        gaps, size = len(data.pattern.gaps), data.pattern.size
        return gaps <= FEW_GAPS and size * (1 + (gaps + len(data.names)) / 12) <= _SHORT

    def runs(self, count: int) -> list[slice]:
        """Split so many points into batches."""
        lags = min(sum(len(block.lags) for block in self._spec.polynomials.values()), 3)
        each = (2 * lags + len(self._rows)) * self._data.pattern.size
        # The autocovariances' tail holds about a hundred values for each seasonal pole.
        size = max(_BATCH // (each + 100 * (self._spec.period - 1)), 1)
        size = -(-count // -(-count // size)) if count else 1
        return [slice(first, first + size) for first in range(0, count, size)]

    def factor(
        self, params: Array, parts: Collection[str] = ()
    ) -> tuple[Autocovariance, Many, Array]:
        """Return the covariances, and the Cholesky factors of the rows' products."""
        acovf = Autocovariance(self._spec.filters(params), self._data.pattern.size, parts)
        many, size = factor_many(acovf, np.vstack([self._rows, self._probes])), len(self._rows)
        return acovf, many, cholesky_each(many.grams[:, :size, :size])

    def _batch(self, params: Array, completed: Array, gradients: Array) -> Array:
        spec, k = self._spec, self._integrated
        acovf, many, roots = self.factor(params, self._parts)
        pivots, valid = roots.diagonal(0, 1, 2), np.isfinite(roots[:, -1, -1] + many.logdets)
        logdets = many.logdets + 2 * (
            np.log(pivots[:, :k]).sum(axis=1) - self._data.pattern.log_jacobian
        )
        quadratic = pivots[:, -1] ** 2
        sigma2 = completed[:, -1] = self._sigma2 or quadratic / self.count
        # The inverse's rows make the rows orthonormal, so the last gives the residual.
        inverses = np.linalg.inv(np.where(valid[:, None, None], roots, np.eye(len(self._rows))))
        residual = inverses[:, -1:] * pivots[:, -1:, None]
        shift = -residual[:, 0, -1 - self._slopes : -1]
        completed[:, spec.regression_slice] = self.regression.coefficients(shift)
        gradients[:, -1], size = (quadratic / sigma2 - self.count) / (2 * sigma2), len(self._rows)
        if not self._slopes:
            cross = inverses[:, :k] @ many.grams[:, :size, size - 1 :]
            products = many.grams[:, size - 1 :, size - 1 :] - cross.swapaxes(1, 2) @ cross
            gradients[:, spec.regression_slice] = products[:, 0, 1:] / completed[:, -1:]
            self.products = products[-1]
        if self._parts:
            combinations = np.zeros((len(params), k + 1, size + len(self._probes)))
            combinations[:, :k, :size] = inverses[:, :k]
            combinations[:, k:, :size] = residual / np.sqrt(completed[:, -1:, None])
            weights = many.gradient(combinations)
            gradients[:, spec.filter_slice] = spec.gather(acovf.pullback(weights))
        return -0.5 * (self.count * np.log(2 * np.pi * sigma2) + logdets + quadratic / sigma2)

    @np.errstate(all="ignore")
    def __call__(self, params: Array) -> tuple[Array, Array, Array]:
        """Return the values, their gradients, and the completed parameters."""
        values, gradients, completed = np.full(len(params), np.nan), 0 * params, params.copy()
        for rows in self.runs(len(params)):
            values[rows] = self._batch(params[rows], completed[rows], gradients[rows])
        return (
            np.where(np.isfinite(values + gradients.sum(axis=1)), values, -np.inf),
            gradients,
            completed,
        )


class Spectral(Profile):
    """Whittle's likelihood of a periodogram."""

    def __init__(
        self, data: Data, held: Mapping[str, float], frequencies: Array, ordinates: Array
    ) -> None:
        super().__init__(data, held)
        spectrum = self._spec.log_spectrum(frequencies)
        self._whittle = Whittle(spectrum, ordinates, np.ones(len(ordinates)), self._sigma2)
        self.count = self._whittle.count

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        spec = self._spec
        value, gradient[spec.filter_slice], quadratic = self._whittle(spec.stationary(params))
        self._value(0.0, float(quadratic), completed, gradient)
        return float(value)


class SumOfSquares(Profile):
    """The likelihood of the errors filtered with a zero presample.

    ``rows`` replaces the data: the squares of all its rows are summed, and nothing is regressed.
    """

    def __init__(self, data: Data, held: Mapping[str, float], rows: Array | None = None) -> None:
        super().__init__(data, held)
        self._regression, self._rows = data.basis(held), rows
        self.count = data.pattern.size

    def _errors(self, params: Array, completed: Array) -> Array:
        undo = self._spec.arfima(params).inverse()
        if self._rows is not None:
            return undo.filter(self._rows)
        filtered = undo.filter(self._regression.rows)
        shift = np.linalg.lstsq(filtered[1:].T, filtered[0], rcond=None)[0]
        completed[self._spec.regression_slice] = self._regression.coefficients(shift)
        return filtered[:1] - shift @ filtered[1:]

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        spec, errors = self._spec, self._errors(params, completed)
        n, arfima = errors.shape[1], spec.arfima(params)
        products = correlate(errors, errors, n).sum(axis=0)
        value, sigma2 = self._value(0.0, products[0], completed, gradient)
        # Each derivative of the errors is a filter of them, so the gradient is one of `products`.
        slopes = {}
        for name in spec.parts():
            lagged = products[:: spec.period if name == "D" else arfima.step(name)] / sigma2
            if name in POLYNOMIALS:
                polynomial = getattr(arfima, name)
                summed = arma_filter(np.ones(1), polynomial, lagged[::-1])[::-1]
                slopes[name] = summed[1:] * (-1 if name.endswith("ar") else 1)
            else:
                slopes[name] = np.array([lagged[1:] @ (1 / np.arange(1, len(lagged)))])
        gradient[spec.filter_slice] = spec.gather(slopes)
        return value
