"""What FIGARCH adds to the search of the volatility models."""

from dataclasses import replace
from typing import cast

import numpy as np

from sm_longmemory._estimation.ascent import distinct
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.objective import Found, Start
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.search import find_maxima
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.garch.figarch.equation import FIGARCHEquation
from sm_longmemory.models.garch.figarch.notes import NO_WEIGHT
from sm_longmemory.models.garch.objective import GARCHObjective

__all__ = ["FIGARCHObjective"]

# Up to this p + q the search passes through every lower order, and beyond it through one chain.
_EVERY_LOWER_ORDER = 6


class FIGARCHObjective(GARCHObjective):
    """Adds starts with common factors, and the maxima at which the weights jump or vanish."""

    @property
    def _spec(self) -> FIGARCHEquation:
        return cast(FIGARCHEquation, self.likelihood.equation)

    def ascend(self, start: Start, fixed: Fixed, space: Space, stop: Stop) -> Mode:
        """Also try GARCH where it is near: with no truncation it is not the limit of a small d."""
        mode, d = super().ascend(start, fixed, space, stop), self.layout.index("d")
        if self._spec.truncation or "d" in fixed or min(start.params[d], mode.params[d]) > 1e-6:
            return mode
        fixed, start = {**fixed, "d": 0.0}, Start(mode.params) if start.params[d] else start
        garch = super().ascend(start, fixed, self.space(fixed), lambda *_: False)
        return garch.on_boundary(["d"]) if garch.value > mode.value else mode

    def first_starts(self, fixed: Fixed, found: Found) -> list[Array]:
        """Return (1, d, 1) models; for a higher order, one of them and the maxima of lower ones."""
        spec, theta, starts = self._spec, self.likelihood.theta, self.plain_starts(fixed)
        p, q = spec.lags_in_use(fixed)
        if max(p, q) <= 1:
            return starts
        phi, beta = (
            dict.fromkeys(names[-1:], 0.0) for names in (spec.phi.names[:p], spec.beta.names[:q])
        )
        lower = [phi] * (p > 1) + [beta] * (q > 1)
        if p + q > _EVERY_LOWER_ORDER:
            return [
                m.params for m in found.maxima({**fixed, **(phi if p > q else beta)})[:1]
            ] + starts[:1]
        starts[1:] = [mode.params for last in lower for mode in found.maxima({**fixed, **last})[:3]]
        # A factor common to φ and β changes no weight, and opens the way to a new component.
        for mode in found.maxima({**fixed, **phi, **beta})[:2] if min(p, q) else []:
            weights = spec.weights(mode.params[theta])
            for root in (0.98, 0.7, -0.8):
                ar, ma = (-np.convolve(x, [1, -root])[1:-1] for x in (weights.phi, weights.beta))
                starts.append(mode.params.copy())
                starts[-1][theta.start] *= 1 - root
                starts[-1][theta][spec.lags] = *ar, weights.d, *ma
        return starts[1:] + starts[:1]

    def further_starts(self, fixed: Fixed, best: Array) -> list[Array]:
        """Return the best maximum with other means; for prices, the narrower search's too."""
        spec, starts = self._spec, super().further_starts(fixed, best)
        negative = any(fixed.get(name, 0) < 0 for name in spec.phi.names + spec.beta.names)
        wide = max(spec.order) <= 1 and not (spec.sufficient or negative)
        if wide and fixed == self.fixed and self.other_constants(fixed, best):
            # On so rough a likelihood the narrower search may well end higher.
            narrow = self.likelihood.with_equation(
                type(spec)(spec.order, spec.truncation, "sufficient")
            )
            starts += [m.params for m in find_maxima(type(self)(narrow, self.request))[:1]]
        return starts

    def _mark_unidentified(self, mode: Mode) -> Mode:
        """With no weight on the past, φ and β cancel, and any common value fits as well."""
        theta, fixed, params = self.likelihood.theta, self.request.fixed, mode.params.copy()
        weights, names = self._spec.weights(params[theta]), self.layout.names[theta][1:]
        if weights.values(weights.horizon).sum() > NO_WEIGHT:
            return mode
        lags = self._spec.lags
        if "omega" not in fixed and not any(map(fixed.get, self.layout.names[theta][lags])):
            params[theta.start] /= weights.beta.sum()
            params[theta][lags] = 0
        if np.isfinite(value := self(params)[0]):
            mode = replace(mode, params=params, value=value, llf=value)
        return mode.on_boundary(name for name in names if name not in fixed)

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Merge the maxima that have no weight on the past."""
        return distinct(map(self._mark_unidentified, modes), self.space(self.fixed))
