"""What FIGARCH adds to the search of the volatility models."""

from dataclasses import replace
from typing import cast

import numpy as np

from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Layout, Space
from sm_longmemory._estimation.search import Held, distinct
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.garch.equation import SHORT
from sm_longmemory.models.garch.figarch.equation import Specification
from sm_longmemory.models.garch.figarch.notes import NO_WEIGHT
from sm_longmemory.models.garch.likelihood import Likelihood
from sm_longmemory.models.garch.objective import GARCHSearch

__all__ = ["FIGARCHSearch"]

# Up to this p + q the search passes through every lower order, and beyond it through one chain.
_EVERY_LOWER_ORDER = 6


class FIGARCHSearch(GARCHSearch):
    """Adds starts with common factors, and the maxima at which the weights jump or vanish."""

    def __init__(self, likelihood: Likelihood, layout: Layout, request: Request) -> None:
        super().__init__(likelihood, layout, request)
        self._spec = spec = cast(Specification, likelihood.equation)
        self.probes = None if len(likelihood.mean.values) < SHORT or max(spec.order) > 1 else 1
        for name in spec.phi.names + spec.beta.names:
            if spec.sufficient and request.fixed.get(name, 0) < 0:
                raise ValueError(
                    f"{name} is fixed below 0, outside the region of constraints='sufficient'. "
                    "Use constraints='exact'."
                )

    def maximize(self, start: Array, held: Held, space: Space, stop: Stop) -> Mode:
        """Also try GARCH where it is near: with no truncation it is not the limit of a small d."""
        mode, d = super().maximize(start, held, space, stop), self.layout.index("d")
        if self._spec.truncation or "d" in held or min(start[d], mode.params[d]) > 1e-6:
            return mode
        held, start = {**held, "d": 0.0}, mode.params if start[d] else start
        garch = super().maximize(start, held, self.space(held), lambda *_: False)
        return garch.on_boundary(["d"]) if garch.value > mode.value else mode

    def starts(self, held: Held) -> list[Array]:
        """Return (1, d, 1) models; for a higher order, one of them and the maxima of lower ones."""
        spec, theta, starts = self._spec, self.likelihood.theta, super().starts(held)
        p, q = spec.lags_in_use(held)
        if max(p, q) <= 1:
            return starts
        phi, beta = (
            dict.fromkeys(names[-1:], 0.0) for names in (spec.phi.names[:p], spec.beta.names[:q])
        )
        lower = [phi] * (p > 1) + [beta] * (q > 1)
        if p + q > _EVERY_LOWER_ORDER:
            return [
                m.params for m in self.maxima({**held, **(phi if p > q else beta)})[:1]
            ] + starts[:1]
        starts[1:] = [mode.params for last in lower for mode in self.maxima({**held, **last})[:3]]
        # A factor common to φ and β changes no weight, and opens the way to a new component.
        for mode in self.maxima({**held, **phi, **beta})[:2] if min(p, q) else []:
            weights = spec.weights(mode.params[theta])
            for root in (0.98, 0.7, -0.8):
                ar, ma = (-np.convolve(x, [1, -root])[1:-1] for x in (weights.phi, weights.beta))
                starts.append(mode.params.copy())
                starts[-1][theta.start] *= 1 - root
                starts[-1][theta][spec.lags] = *ar, weights.d, *ma
        return starts[1:] + starts[:1]

    def further_starts(self, held: Held, best: Array) -> list[Array]:
        """Return the best maximum with other means; for prices, the narrower search's too."""
        spec, starts = self._spec, super().further_starts(held, best)
        negative = any(held.get(name, 0) < 0 for name in spec.phi.names + spec.beta.names)
        wide = max(spec.order) <= 1 and not (spec.sufficient or negative)
        if wide and held is self.request.fixed and self.other_constants(held, best):
            # On so rough a likelihood the narrower search may well end higher.
            narrow = self.likelihood.with_equation(
                type(spec)(spec.order, spec.truncation, "sufficient")
            )
            starts += [m.params for m in type(self)(narrow, self.layout, self.request).run()[:1]]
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
        value = self.criterion(params)[0]
        mode = replace(mode, params=params, value=value, llf=value)
        return mode.on_boundary(name for name in names if name not in fixed)

    def run(self) -> list[Mode]:
        """Return the different maxima, best first."""
        modes = map(self._mark_unidentified, super().run())
        return distinct(modes, self.space(self.request.fixed))
