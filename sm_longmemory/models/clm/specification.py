"""A CLMARFIMA's options, the data that they allow, and where each parameter stands."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sm_longmemory._data.aliases import Order
from sm_longmemory._data.exposure import check_exposure
from sm_longmemory._data.options import as_choice, as_int
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.parameters import ArmaOrder, Block, Layout, Parameter, Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.clm.families import Binomial, Family, Gamma, NegativeBinomial, Poisson

__all__ = ["CLMSpec", "read_family"]

# Floats hold every whole number up to about nine times this.
_LARGEST_COUNT = 1e15
# At ½ the series has no variance, and its mean no standard error.
_LARGEST_D = 0.4999
_FAMILIES: dict[str, Callable[[Any], Family]] = {
    "poisson": Poisson,
    "binomial": Binomial,
    "gamma": Gamma,
    "negativebinomial": NegativeBinomial,
}


def _read_trials(trials: Any) -> int:
    if trials is None:
        raise ValueError('family="binomial" needs trials, the most that a count can be.')
    if np.ndim(trials):
        raise TypeError(
            "trials must be one integer for all rows. Where it varies, use a count family with "
            "exposure= in its place."
        )
    whole = isinstance(trials, (float, np.floating)) and float(trials).is_integer()
    count = as_int(int(trials) if whole else trials, "trials", 1)
    if count > _LARGEST_COUNT:
        raise ValueError(f'trials is limited to {_LARGEST_COUNT:g}. Use family="poisson".')
    return count


def read_family(family: str, variance: str | None, trials: int | None) -> Family:
    """Return the family that the model's options name."""
    build = _FAMILIES[as_choice(family, "family", _FAMILIES)]
    if variance is None:
        # The gamma keeps the form of Palma and Zevallos.
        variance = "quadratic" if family == "negativebinomial" else "linear"
    quadratic = as_choice(variance, "variance", ("linear", "quadratic")) == "quadratic"
    if quadratic and family in ("poisson", "binomial"):
        raise ValueError(
            f'The variance of family="{family}" follows from its mean. variance="quadratic" is '
            'for "gamma" and "negativebinomial".'
        )
    if family == "binomial":
        return build(_read_trials(trials))
    if trials is not None:
        raise ValueError(f'trials is for family="binomial"; got family="{family}". Leave it out.')
    return build(quadratic)


class CLMSpec:
    """The parameters are const, the regressors' coefficients, d, AR, MA and any dispersion."""

    def __init__(
        self, order: Order, family: str, variance: str | None, trials: int | None, trend: str
    ) -> None:
        self.order, self.family = ArmaOrder(order), read_family(family, variance, trials)
        trials = self.family.trials if isinstance(self.family, Binomial) else None
        self.options: dict[str, object] = {
            "order": self.order.option,
            "family": family,
            "variance": variance,
            "trials": trials,
            "trend": trend,
        }
        self.drifts = as_choice(trend, "trend", ("c", "ct")) == "ct"

    def with_trend(self, first: int, rows: int, exog: Array | None) -> Array | None:
        """Put any time in front of the regressors of ``rows`` rows from position ``first``."""
        if not self.drifts:
            return exog
        time = np.arange(first + 1.0, first + rows + 1)[:, None]
        return time if exog is None else np.hstack([time, exog])

    def check_support(self, sample: Sample) -> None:
        """Raise at the first value that the family cannot produce."""
        if sample.exposure is not None and isinstance(self.family, Binomial):
            raise ValueError(
                'family="binomial" takes no exposure: its trials are that. If they vary, use a '
                "count family with them as the exposure."
            )
        check_exposure(sample)
        y, name = sample.values, f"The {self.family.title} family"
        sample.require(y >= 0, f"{name} takes no negative values. For those, use SARFIMA.")
        if not self.family.discrete:
            sample.require(
                y > 0,
                f'{name} takes no zeros. For counts, use family="negativebinomial". If a zero '
                "stands for a missing value, fill it in or drop the row.",
            )
            return
        sample.require(
            y == np.floor(y),
            f'{name} takes whole numbers only. Round the series, or use family="gamma" for '
            "positive amounts.",
        )
        sample.require(
            y <= _LARGEST_COUNT,
            f'Counts are limited to {_LARGEST_COUNT:g}. Use a larger unit, or family="gamma".',
        )
        sample.require(
            y <= self.family.upper,
            f"That is more than trials={self.options['trials']}. Raise trials, or use a family "
            'with no ceiling, such as "poisson".',
        )

    def layout(self, level: float, rate: float, exog: Array | None, names: Sequence[str]) -> Layout:
        """Return the parameters, for data with this mean, mean per exposure and regressors."""
        family, sizes = self.family, () if exog is None else np.abs(exog).max(axis=0)
        remedy = "The likelihood says little about the level: fix const with fit_constrained."
        blocks: list[Block] = [
            Parameter(
                "const",
                Role.REGRESSION,
                rate,
                0,
                margin=1e-8,
                log=True,
                remedy=remedy,
                heavy_tailed=True,
                level=True,
            ),
            *(
                Parameter(n, Role.REGRESSION, 1 / (s or 1))
                for n, s in zip(names, sizes, strict=True)
            ),
            Parameter("d", Role.MEMORY, lower=0, upper=_LARGEST_D),
            *self.order.polynomials,
        ]
        if isinstance(family, Gamma):
            unit = 1.0 if family.quadratic else level
            blocks.append(Parameter("dispersion", Role.SCALE, unit, 0, log=True))
        elif family.has_dispersion:
            # The search ends where the Poisson is reached.
            remedy = 'The counts are no more dispersed than a Poisson\'s: use family="poisson".'
            unit = 1 / level if family.quadratic else 1.0
            blocks.append(
                Parameter("dispersion", Role.SCALE, unit, 0, margin=1e-6, log=True, remedy=remedy)
            )
        return Layout(blocks)
