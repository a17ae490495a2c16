"""The coordinates in which a GARCH-type model is searched and sampled."""

import numpy as np

from sm_longmemory._estimation.parameters import Fixed, Layout, Parameter, Role
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.likelihood import GARCHLikelihood

__all__ = ["GARCHSpace"]

# The least ω/(1 - β(1)), as a share of the variance.
_LEAST_LEVEL = 1e-10
# Beyond this nu the likelihood is flat.
_LARGEST_NU = 500.0


class GARCHSpace(Space):
    """A free, positive ω is sought as ω/(1 - β(1)) in the data's own unit, and nu as 1/nu.

    Both are then nearly independent of the rest, and reach their limits in a finite way.
    """

    def __init__(self, likelihood: GARCHLikelihood, held: Fixed, *, smooth: bool = True) -> None:
        layout = likelihood.layout
        mean, theta, equation = likelihood.mean, likelihood.theta, likelihood.equation
        self._unit = unit = likelihood.unit
        blocks = [block for block, where in layout.blocks if where.stop <= mean.size]
        omega, *rest = equation.parameters(unit, search=True)
        if positive := isinstance(omega, Parameter) and omega.log:
            omega = Parameter(omega.names[0], Role.SCALE, unit, _LEAST_LEVEL * unit)
        shape = list(likelihood.family.parameters)
        if shape:
            # The GED's likelihood has a spike at every zero residual once nu is below 1.
            mean_is_free = smooth and any(name not in held for name in layout.names[: mean.size])
            least = 2.01 if shape[0].lower == 2 else 1.01 if mean_is_free else 0.2
            shape[0] = Parameter("nu", Role.SHAPE, 1, least, _LARGEST_NU, reciprocal=True)
        super().__init__(Layout([*blocks, omega, *rest, *shape]), held)
        self._omega = theta.start if positive and self.free[theta.start] else None
        self._beta = slice(
            theta.start + equation.feedback.start, theta.start + equation.feedback.stop
        )
        self._power = None if equation.power is None else theta.start + equation.power
        self._slot = np.cumsum(self.free) - 1

    def params(self, x: Array) -> tuple[Array, Array]:
        """Return all parameters at a point or at rows of them, and the Jacobian."""
        params, jacobian = super().params(x)
        if (omega := self._omega) is None:
            return params, jacobian
        gain, row = 1 - params[..., self._beta].sum(axis=-1), jacobian[..., self._slot[omega], :]
        of_beta = jacobian[..., self._slot[self._beta][self.free[self._beta]], :].sum(axis=-2)
        row *= gain[..., None]
        row -= params[..., omega, None] * of_beta
        params[..., omega] *= gain
        if (power := self._power) is not None:
            factor = self._unit ** (params[..., power] / 2 - 1)
            params[..., omega] *= factor
            row *= factor[..., None]
            if self.free[power]:
                row[..., self._slot[power]] += params[..., omega] * np.log(self._unit) / 2
        return params, jacobian

    def coordinates(self, params: Array) -> Array:
        """Return the point of the box nearest to ``params``."""
        params = params.copy()
        if self._omega is not None:
            params[self._omega] /= 1 - params[self._beta].sum()
            if self._power is not None:
                params[self._omega] /= self._unit ** (params[self._power] / 2 - 1)
        return super().coordinates(params)
