"""A SARFIMA's sample, differenced, with its regression and its gaps."""

from collections.abc import Collection

import numpy as np

from sm_longmemory._data.regressors import check_collinear
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.parameters import Fixed, Layout, Parameter, Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.box_cox import BoxCox
from sm_longmemory._numerics.filters import frac_filter
from sm_longmemory._numerics.gaussian.gaps import Pattern
from sm_longmemory._numerics.memory.whittle import Grid
from sm_longmemory._numerics.regression import Basis, least_squares
from sm_longmemory.models.base.univariate.transform import transformed
from sm_longmemory.models.sarfima.specification import SARFIMASpec

__all__ = ["FEW_GAPS", "LONG", "Data"]

# The next three were set by timing both ways. Up to this many gaps, rows of points are evaluated
# together, each gap being one more regressor.
FEW_GAPS = 20
# In a longer series the arithmetic outweighs Python's time.
LONG = 2000
# Beyond this many gaps times rows, the search is on an approximation of the gaps' matrix.
_MANY_GAPS = 150_000
# A part of the data smaller than this share of the whole is rounding error.
_ROUNDING = 1e-13


def _size(rows: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", rows, rows) / rows.shape[-1])


class Data:
    """``y`` and the rows of ``x`` are differences, with the gaps filled by least squares.

    ``seasons`` names the regressors that are Fourier terms. ``values`` have been through any
    ``transform``, which adds ``jacobians`` to their terms of the log-likelihood.
    """

    def __init__(
        self,
        spec: SARFIMASpec,
        sample: Sample,
        seasons: Collection[str] = (),
        transform: BoxCox | None = None,
    ) -> None:
        self.spec, self.values, self.transform = spec, transformed(sample, transform), transform
        self.names = [*spec.trend_names, *sample.exog_names]
        # The regressor that is constant, whatever its name.
        self.constant = self.names[0] if 0 in spec.powers else None
        if sample.constant is not None:
            self.constant = sample.exog_names[sample.constant]
        self.sample, self._seasons = sample, seasons
        self.pattern = Pattern(len(self.values), np.flatnonzero(np.isnan(self.values)), spec.delta)
        self.jacobians = np.zeros(len(self.values))
        if transform is not None:
            # Neither a gap nor a value that only starts the differences off has a term.
            terms = np.delete(np.arange(self.pattern.lost, self.pattern.n), self.pattern.pivots)
            self.jacobians[terms] = transform.log_slopes(sample.values[terms])
        self.jacobian = float(self.jacobians.sum())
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
        self._x_scales = self.scale / units
        self._last_basis: Basis | None = None
        self.many_gaps = (
            sample.ngaps > 3 * FEW_GAPS and sample.ngaps * self.pattern.size > _MANY_GAPS
        )

    def differenced(self) -> "Data":
        """Return the same data under one difference, which leaves nothing of the constant."""
        return Data(self.spec.differenced(), self.sample, self._seasons, self.transform)

    def level(self, params: Array) -> Array:
        """Return the constant that leaves residuals with a mean of zero, at each row."""
        seen, at = ~np.isnan(self.values), self.names.index(str(self.constant))
        means = self.design[:, seen].mean(axis=1)
        others = np.delete(params[..., : len(means)], at, axis=-1) @ np.delete(means, at)
        return (self.values[seen].mean() - others) / means[at]

    def basis(self, fixed: Fixed) -> Basis:
        """Return the regression on the coefficients that are not ``fixed``."""
        values = np.array([fixed.get(name, np.nan) for name in self.names], dtype=float)
        if (basis := self._last_basis) is None or basis.key != values.tobytes():
            basis = self._last_basis = Basis(self.y, self.x, values)
        return basis

    def check_estimable(self, fixed: Collection[str]) -> None:
        """Raise if a regressor's effect cannot be told, or if the regression leaves nothing."""
        for name, size, level in zip(self.names, _size(self.x), self._sizes[1:], strict=True):
            if self.pattern.lost and name not in fixed and 0 < level >= 1e10 * size:
                raise ValueError(
                    f"The integer differences remove the regressor {name!r}, as they do a "
                    "constant. "
                    "Drop it."
                )
        check_collinear(self.x.T, self.names, fixed)
        if self._left <= _ROUNDING * self._sizes[0]:
            raise ValueError(
                f"{self._name} is constant, to rounding error, once the trend, the regressors and "
                "the integer differences are taken out, so there is nothing to estimate."
            )

    def ordinates(self, grid: Grid, rows: Array, undo: Collection[str]) -> Array:
        """Return the periodogram of rows of differences, padded to the grid's length.

        Where a difference is needless, its zero fills with leakage. The differences of the memories
        in ``undo`` are therefore also taken in the frequency domain, and the lower ordinates kept.
        """
        spec, padding = self.spec, ((0, 0), (0, grid.n - rows.shape[1]))
        versions = [(rows, self.x, np.ones(len(grid.frequencies)))]
        for memory in spec.factors:
            if (
                memory.differences
                and memory.name in undo
                and (lag := memory.factor.lag) <= grid.period
            ):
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

    def layout(self) -> Layout:
        """Return the parameters, in the units of these data."""
        # A level's variance grows without bound as the memory at its frequency nears ½.
        levels = [self.constant, *(self._seasons if self.spec.period > 1 else ())]
        regression = [
            Parameter(
                name,
                Role.REGRESSION,
                scale,
                heavy_tailed=name in levels,
                level=name == self.constant,
            )
            for name, scale in zip(self.names, self._x_scales, strict=True)
        ]
        sigma2 = Parameter("sigma2", Role.SCALE, self.scale**2, lower=0, log=True)
        return Layout([*regression, *self.spec.blocks(len(self.values)), sigma2])
