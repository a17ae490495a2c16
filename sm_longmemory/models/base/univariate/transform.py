"""A model of a transformed series, which predicts in the units of the series itself."""

from numbers import Real

import numpy as np

from sm_longmemory._data.options import as_float
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.box_cox import BoxCox
from sm_longmemory.models.base.univariate.predictor import Options, Predictive, Predictor

__all__ = ["in_units", "read_transform", "transformed"]

# As for a series that is not transformed: information matrices hold high powers of the unit.
_LARGEST = 1e30


def read_transform(option: object) -> BoxCox | None:
    """Return the transform that the option names."""
    if option is None:
        return None
    if isinstance(option, str) and option == "log":
        return BoxCox(0.0)
    if isinstance(option, bool) or not isinstance(option, Real):
        raise (ValueError if isinstance(option, str) else TypeError)(
            f"transform must be 'log' or a Box-Cox power, such as 0.5 for the square root; got "
            f"{option!r}."
        )
    return BoxCox(as_float(option, "transform"))


def transformed(sample: Sample, transform: BoxCox | None) -> Array:
    """Return the sample's ``values`` as they are modelled, or raise at the first that cannot be."""
    if transform is None:
        return sample.values
    sample.require(
        sample.values > 0,
        "The transform needs positive values. Set this one to NaN if it stands for a gap, add a "
        "constant to the series, or leave transform out.",
    )
    values = transform.forward(sample.values)
    # Where the power of y vanishes beside 1, the transform has lost the digits of y.
    kept = (np.abs(values) < _LARGEST) & (1 + transform.power * values > 1e-10)
    sample.require(kept, "This power takes it beyond floating point. Change the series' unit.")
    return values


class _InUnits(Predictor):
    """Undoes the transform in predictions that are normal, or mixtures of normal ones."""

    def __init__(self, predictor: Predictor, transform: BoxCox) -> None:
        self._predictor, self._transform = predictor, transform

    @np.errstate(invalid="ignore", over="ignore")
    def _undone(self, predictive: Predictive) -> Predictive:
        count, mean, scatter = np.zeros((3, 1))
        # Welford's updates hold one part at a time. A part may predict nothing in a row.
        for part in predictive.parts():
            own, spread = self._transform.moments(part.mean, part.variance)
            known, finite = ~np.isnan(own), np.isfinite(mean)
            count, step = count + known, np.where(known & finite, own - mean, 0)
            share = 1 / np.maximum(count, 1)
            mean = mean + share * step
            scatter = scatter + np.where(known, spread, 0) + (1 - share) * step**2
        count = np.where(count, count, np.nan)
        variance = np.where(np.isinf(mean), np.inf, scatter / count)
        return Predictive(
            mean + 0 * count,
            lambda: variance,
            lambda q: self._transform.inverse(predictive.quantile(q)),
        )

    def one_step(self, method: str = "exact") -> Predictive:
        return self._undone(self._predictor.one_step(method))

    def smoothed(self) -> Predictive:
        return self._undone(self._predictor.smoothed())

    def ahead(self, origin: int, steps: int, exog: Array | None, options: Options) -> Predictive:
        return self._undone(self._predictor.ahead(origin, steps, exog, options))

    def simulate(
        self,
        origin: int,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        paths = self._predictor.simulate(origin, size, exog, rng, innovations)
        return self._transform.inverse(paths)


def in_units(predictor: Predictor, transform: BoxCox | None) -> Predictor:
    """Return the predictor of the series, given that of its transform."""
    return predictor if transform is None else _InUnits(predictor, transform)
