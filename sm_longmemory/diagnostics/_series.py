"""A diagnostic's input: read, rid of its fixed terms, and standardized."""

from dataclasses import replace
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
from scipy import fft, signal

from sm_longmemory._data.aliases import Fourier, Label, Table
from sm_longmemory._data.columns import converted
from sm_longmemory._data.fourier import FourierTerms
from sm_longmemory._data.options import as_flag
from sm_longmemory._data.reader import read_unbroken, read_values
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.seasons import Clock
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import power, standardize
from sm_longmemory._numerics.regression import least_squares
from sm_longmemory._report.notes import announce

__all__ = ["TRENDS", "Series", "powers_of_time"]

# The highest power of time in each trend.
TRENDS = {"n": -1, "c": 0, "ct": 1, "ctt": 2}
# Within this many Fourier steps of a removed frequency, under a tenth of an ordinate is left.
_EMPTIED = 0.18


def powers_of_time(n: int, degree: int) -> Array:
    """Return a row for each power up to ``degree``, of time from -1 to 1."""
    return np.linspace(-1, 1, n) ** np.arange(degree + 1)[:, None]


class Series:
    """``z`` is the series less its Fourier terms and any trend, with mean 0 and variance 1.

    ``values`` is the series as it was given. ``period`` is that of an estimate of seasonal memory.
    ``source`` is what another diagnostic takes to have the same series, with the same dates.
    """

    # The frequency, if not zero, at which an estimate measures a peak.
    pole = 0.0

    def __init__(
        self,
        x: Table,
        fourier: Fourier | None,
        period: int | None = None,
        degree: int = 0,
        *,
        adapt: bool = False,
    ) -> None:
        self.adapt = as_flag(adapt, "adapt")
        self.terms, self.period = FourierTerms(fourier), period
        x = converted(x)
        # An array needs no sample, unless leading NaN move its positions.
        bare = type(x) is np.ndarray and not (x.dtype.kind in "fO" and pd.isna(x.flat[:1]).any())
        self._sample = None if bare else read_unbroken(x)
        self.values = read_values(self._sample or x)
        self.source = self._sample or self.values
        if self._sample is not None and (period or self.terms.names):
            self._check_season(self._sample)
        name = x.columns[0] if isinstance(x, pd.DataFrame) else getattr(x, "name", None)
        self.name, self.n = "x" if name is None else str(name), len(self.values)
        self.z = self._given = standardize(self.values)
        # The constant, and the spread of what is left, in units of the given series' deviation.
        self._constant, self._spread = 0.0, 1.0
        if self.terms.names or degree:
            self._remove(degree)

    def _clock(self, sample: Sample) -> Clock:
        return Clock(sample, [*(self.terms.option or ()), *([self.period] if self.period else [])])

    def _check_season(self, sample: Sample) -> None:
        clock = self._clock(sample)
        # A shift by a hundredth of the period does no harm.
        if clock.absent <= min(clock.periods) / 100:
            return
        if self.period and clock.places is not None:
            row = int(np.argmax(np.diff(clock.places[sample.start : sample.stop]) > 1))
            raise ValueError(
                f"x has {clock.absent:,} absent observations, the first after {sample.label(row)}, "
                "and each shifts the season of all later ones. Pass an unbroken part, or estimate "
                "D with SARFIMA(x, seasonal_order=...), which takes them as gaps. If the period "
                "counts only the observations that are there, pass x.to_numpy()."
            )
        announce(clock.notes())

    @cached_property
    def times(self) -> Array:
        """The time of each value from the first, which passes over absent observations."""
        if (sample := self._sample) is None:
            return np.arange(self.n)
        # With no period yet, these are the times in which a cycle is sought.
        clock = self._clock(sample) if self.period or self.terms.names else Clock(sample, [2])
        times = clock.times(sample.start, sample.stop)
        return times - times[0]

    def _remove(self, degree: int) -> None:
        size = degree + 1 + len(self.terms.names)
        if self.terms.names and 2 * size > self.n:
            raise ValueError(
                f"x is too short for {size} fixed terms: it has {self.n} observations. Ask fourier "
                "for fewer harmonics."
            )
        design = self.terms.before(powers_of_time(self.n, degree).T, self.times)
        assert design is not None
        coefficients, residuals = least_squares(self.z, design.T)
        self._constant, self._spread = coefficients[len(self.terms.names)], residuals.std()
        if self._spread < 1e-10:
            raise ValueError(
                "x is a straight line, a parabola or a sum of the fourier terms, so nothing is "
                "left whose memory could be estimated."
            )
        self.z = standardize(residuals)

    @cached_property
    def level(self) -> tuple[float, float]:
        """The mean and the standard deviation of what ``z`` stands for, in the series' own unit."""
        unit = np.abs(self.values).max()
        mean, deviation = np.mean(self.values / unit), (self.values / unit) @ self._given / self.n
        return unit * (mean + deviation * self._constant), unit * deviation * self._spread

    @cached_property
    def transform(self) -> Array:
        """The Fourier transform of ``z``, without frequency zero."""
        return fft.rfft(self.z)[1:]

    def labelled(self) -> pd.Series:
        """Return the series less its fixed terms, in its own unit, by label or by position."""
        sample, (mean, unit) = self._sample, self.level
        index = sample and sample.timeline.labels(sample.start, sample.stop)
        values = mean + unit * self.z if self.terms.names else self.values
        return pd.Series(values, index, name=self.name)

    def position(self, date: Label) -> int:
        """Return the place in ``values`` of a label. Among dates, an integer is a position."""
        sample = self._sample or read_unbroken(self.values)
        index = sample.timeline.index
        if isinstance(date, Real) and not isinstance(date, bool) and index.dtype.kind in "iuf":
            if date not in index:
                raise ValueError(
                    f"date must be a label from {index[0]} to {index[-1]}; got {date}."
                )
            return int(index.get_loc(date)) - sample.start
        return sample.timeline.position(date, last=True) - sample.start

    def differenced(self, order: int) -> Sample:
        """Return a source of the differences. Order -1 gives the sums, less the mean's line."""
        z = self._given
        values = np.diff(z, order) if order > 0 else signal.detrend(np.cumsum(z))
        if np.ptp(values) < 1e-12:
            raise ValueError("x is a straight line or a parabola.")
        sample = self._sample or read_unbroken(self.values)
        endog = np.full(len(sample.endog), np.nan)
        endog[sample.stop - len(values) : sample.stop] = values
        return replace(sample, endog=endog)

    def periodogram(self, m: int) -> Array:
        """Return the periodogram at the first ``m`` Fourier frequencies after zero."""
        return power(self.transform[:m], self.n)

    def intact(self, frequencies: Array) -> Array | slice:
        """Select the frequencies whose ordinates the Fourier terms have not emptied."""
        if not self.terms.names:
            return slice(None)
        keep = np.ones(len(frequencies), dtype=bool)
        for removed in self.terms.frequencies:
            keep &= np.abs(frequencies / (2 * np.pi) - removed) > _EMPTIED / self.n
        return keep
