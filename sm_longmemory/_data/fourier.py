"""Fixed seasons, as sines and cosines of time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_float, as_int
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.seasons import Clock
from sm_longmemory._numerics.arrays import Array

__all__ = ["FourierTerms"]


class FourierTerms:
    """The terms of ``{period: harmonics}``, named and timed as statsmodels' ``Fourier`` has them.

    A sine at frequency π is zero, and a harmonic of two periods comes once: both are left out.
    """

    def __init__(self, option: Any) -> None:
        if not isinstance(option, Mapping | None):
            raise TypeError(
                f"fourier must be a dict of harmonics by period, such as {{12: 2}}; got {option!r}."
            )
        self.option: dict[float, int] | None = {} if option else None
        self.names: list[str] = []
        self._terms: list[tuple[Any, int, float]] = []
        for key, value in (option or {}).items():
            self._add(as_float(key, "A period in fourier"), as_int(value, f"fourier[{key!r}]", 1))

    def _add(self, period: float, harmonics: int) -> None:
        assert self.option is not None
        if 2 * harmonics > period:
            raise ValueError(
                f"fourier asks for {harmonics} harmonics of the period {period:g}, which has at "
                f"most {max(int(period // 2), 0)}. A period counts rows, and is at least 2."
            )
        check_limit("regressors", len(self.names) + 2 * harmonics, "Use fewer harmonics.")
        self.option[period if period % 1 else int(period)] = harmonics
        shown, seen = f"{period:.{2 * bool(period % 1)}f}", [k / s for _, k, s in self._terms]
        for k in range(1, harmonics + 1):
            if not np.isclose(k / period, seen, rtol=1e-12, atol=0).any():
                for wave in (np.sin, np.cos)[2 * k == period :]:
                    self.names.append(f"{wave.__name__}({k},{shown})")
                    self._terms.append((wave, k, period))

    @property
    def frequencies(self) -> list[float]:
        """The terms' different frequencies, in cycles per row."""
        return list({k / period for _, k, period in self._terms})

    def before(self, exog: Array | None, t: Array) -> Array | None:
        """Return the terms at the times ``t``, then any other regressors."""
        if not self.names:
            return exog
        terms = [wave(2 * np.pi * (k * t % period) / period) for wave, k, period in self._terms]
        return np.column_stack(terms if exog is None else [*terms, exog])

    def added_to(self, clock: Clock) -> Sample:
        """Return the sample with the terms as its first regressors."""
        sample = clock.sample
        if not self.names:
            return sample
        exog = self.before(sample.exog, clock.times(0, len(sample.endog)))
        return replace(sample, exog=exog, exog_names=(*self.names, *sample.exog_names))
