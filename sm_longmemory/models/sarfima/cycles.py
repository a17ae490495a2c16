"""The search and the posterior of a SARFIMA with memory at cycles."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import fft, signal

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.objective import Batch, Found, Start
from sm_longmemory._estimation.parameters import Fixed, Layout, Parameter, Role
from sm_longmemory._estimation.posterior import Prior
from sm_longmemory._estimation.screen import WhittleScreen
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import correlate
from sm_longmemory._numerics.memory.whittle import Whittle
from sm_longmemory.models.sarfima.likelihood import ExtendedLikelihood, SARFIMALikelihood
from sm_longmemory.models.sarfima.objective import ExactObjective, FilterObjective
from sm_longmemory.models.sarfima.posterior import SARFIMAPosterior
from sm_longmemory.models.sarfima.specification import Cycle

__all__ = ["CyclicalObjective", "CyclicalPosterior"]

# An unknown period starts from so many peaks of the score. In simulations with one cycle, five led
# to the highest maximum in over 99% of samples.
_PEAKS = 5
# Maxima in the frequency lie about one Fourier step apart, so these neighbours are tried too.
_NEIGHBOURS = np.array([-1.0, -0.5, 0.5, 1.0])
# The memory at the cycles with which the other terms are screened: an AR root can stand in for it.
_STRONG, _WEAK = 0.3, 0.02


def _peaks(x: Array) -> Array:
    """Return the periods at which the standardized score of a cycle's memory is highest."""
    n, lags = len(x), np.arange(1, len(x))
    scores = fft.rfft(np.append(0, correlate(x, x, n)[1:] / lags), 4 * n).real
    squares = fft.fft(np.append(0, 1 / lags**2), 2 * n).real
    scores = scores[:-1] / np.sqrt(squares[0] + squares)
    inside = np.pad(scores[4:-3], 1, constant_values=-np.inf)
    places = signal.find_peaks(inside)[0]
    # Off the grid, a start never falls on a seasonal pole.
    return 4 * n / (3.01 + places[np.argsort(-inside[places])[:_PEAKS]])


def _whittle(objective: FilterObjective, ordinates: Array) -> Whittle:
    """Return Whittle's likelihood, with no pooling: a pole may lie anywhere."""
    grid, spec = objective.grid(objective.fixed), objective.likelihood.spec
    spectrum, sizes = spec.log_spectrum(grid.frequencies, grid.n), np.ones(len(grid.frequencies))
    return Whittle(spectrum, ordinates[1:], sizes, objective.fixed.get("sigma2"))


def _exchangeable(cycles: Sequence[Cycle], layout: Layout, fixed: Fixed) -> Array:
    """Return the places of the memories, and of the periods, of cycles that could swap names."""
    free = [c for c in cycles if c.period is None and not {c.name, c.period_name} & set(fixed)]
    places = [[layout.index(name) for name in (c.name, c.period_name)] for c in free]
    return np.array(places, dtype=int).reshape(-1, 2).T


class CyclicalObjective(ExactObjective):
    """The exact likelihood, from the peaks of the score and the screen of the other terms."""

    def check(self) -> None:
        """Raise also if a period is sought for a cycle that is held at no memory."""
        super().check()
        for cycle in self._unknown:
            if self.fixed.get(cycle.name) == 0:
                raise ValueError(
                    f"With {cycle.name} = 0 the likelihood does not depend on {cycle.period_name}. "
                    "Leave the cycle out, and compare the two fits by bic."
                )

    @cached_property
    def _unknown(self) -> list[Cycle]:
        cycles = self._spec.cycles
        return [c for c in cycles if c.period is None and c.period_name not in self.fixed]

    @cached_property
    def _ordinates(self) -> Array:
        return self.ordinates(self.fixed, None) + 1e-12 * self._data.scale**2

    @cached_property
    def _approximation(self) -> Whittle:
        return _whittle(self, self._ordinates)

    def _valid(self, params: Array, values: Fixed) -> Array:
        """Return the point with these values, moved inside the model."""
        layout, spec, space = self.layout, self._spec, self.space(self.fixed)
        params = space.params(space.coordinates(layout.with_values(params, values)))[0]
        for _ in spec.memory:
            free = layout.mask(spec.tightest(params)) & space.free
            if (slack := spec.slack(params)) < 1e-3 and free.any():
                params[free] -= (0.05 - slack) / free.sum()
        return params

    def _errors_without(self, params: Array, cycles: Sequence[Cycle]) -> Array:
        params = self.layout.with_values(params, {cycle.name: 0.0 for cycle in cycles})
        return self._spec.arfima(params).inverse().filter(self._data.basis(self.fixed).rows[0])

    def _first(self, dc: float) -> Array:
        """Return a point with this memory at each cycle, and each unknown period at a peak."""
        cycles = self._spec.cycles
        periods = {cycle.period_name: np.pi + i for i, cycle in enumerate(cycles)}
        params = self._valid(self.layout.nulls, periods | {cycle.name: dc for cycle in cycles})
        for i, cycle in enumerate(self._unknown):
            period = _peaks(self._errors_without(params, self._unknown[i:]))[0]
            params = self._valid(params, {cycle.period_name: period * (1 + 1e-6 * i)})
        return params

    def _screen_beside(self, params: Array) -> WhittleScreen:
        """Return the screen of the other terms, for the series less its cycles."""
        layout, grid, names = self.layout, self.grid(self.fixed), self._spec.cycle_names
        only_cycles = np.where(layout.mask(names), params, layout.nulls)
        spectrum = self._spec.log_spectrum(np.append(0, grid.frequencies), grid.n)
        return WhittleScreen(
            Layout(block for block, _ in layout.blocks if block.names[0] not in names),
            grid,
            self._ordinates * np.exp(-spectrum.values(self._spec.stationary(only_cycles))),
            profiled=self._sees_mean,
        )

    def plain_starts(self, fixed: Fixed) -> list[Array]:
        """Return the plainest start, with its regression and σ²."""
        params = self._first(_STRONG)
        params = self._valid(params, self._screen_beside(params).starts(fixed, 1)[0])
        terms = dict(zip(self.layout.names, params, strict=True))
        return [self.likelihood.completed(terms, fixed)]

    def starts(self, fixed: Fixed, target: Fixed, found: Found) -> Iterator[list[Start]]:
        """Yield the maxima of two screens, and then the best so far with each period moved."""
        points, rival, n = [], self.settings.rival, self._data.pattern.n
        has_arma = bool(set(self.layout.having(Role.ARMA)) - set(fixed))
        for params in map(self._first, (_STRONG, _WEAK)[: 1 + has_arma]):
            screen = self._screen_beside(params)
            maxima = screen.maxima(fixed) or [(screen.starts(fixed, 1)[0], 0.0)]
            least = maxima[0][1] - self.settings.candidate
            points += [self._valid(params, terms) for terms, value in maxima if value > least]
        yield [Start(params, rival) for params in points]
        for cycle in self._unknown * 2:
            if not (modes := found.so_far(fixed)):
                return
            best, at = modes[0].params, self.layout.index(cycle.period_name)
            periods = 1 / (1 / best[at] + _NEIGHBOURS / n).clip(1 / n)
            periods = np.append(periods, _peaks(self._errors_without(best, [cycle])))
            # What was tried from about this maximum would end where it did.
            steps = n / np.array([p[at] for p in points])
            periods = periods[np.abs(n / periods[:, None] - steps).min(axis=1) > 0.2]
            dc = {cycle.name: float(np.clip(best[self.layout.index(cycle.name)], 0.1, 0.45))}
            moved = [self._valid(best, dc | {cycle.period_name: period}) for period in periods]
            points += moved
            yield [Start(params, rival) for params in moved]

    def nested(self, fixed: Fixed) -> list[Fixed]:
        """Return none: the screens have searched the smaller models."""
        return []

    def _curvatures(self, points: Array, screened: Array | None = None) -> Array:
        """Return Whittle's information in the box, raised a little to keep first steps short."""
        space, where = self.space(self.fixed), self._spec.filter_slice
        jacobians, free = space.params(space.coordinates(points))[1], space.free[where]
        fisher = self._approximation.fisher(self._spec.stationary(points))[:, free][:, :, free]
        return jacobians.swapaxes(1, 2) @ fisher @ jacobians + 2 * np.eye(free.sum())

    def _curvature(self, start: Start, fixed: Fixed) -> Array:
        return self._curvatures(start.params[None])[0]

    @cached_property
    def batch(self) -> Batch | None:
        """The likelihood for rows of points, if the series is short."""
        batch = super().batch
        return batch and batch._replace(curvatures=self._curvatures)

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Put the longest of the estimated periods first, and give none a standard error."""
        places, named = _exchangeable(self._spec.cycles, self.layout, self.fixed), []
        periods, names = tuple(c.period_name for c in self._unknown), np.array(self.layout.names)
        for mode in super().finish(modes):
            order = np.arange(len(names))
            order[places] = places[:, np.argsort(-mode.params[places[1]])]
            boundary = tuple(names[self.layout.mask(mode.boundary)[order]].tolist())
            lost = mode.unidentified + periods
            named.append(
                replace(mode, params=mode.params[order], boundary=boundary, unidentified=lost)
            )
        return named

    def comparable(self) -> dict[str, object]:
        """Return also the unknown periods, with which the likelihood ratio is not chi-squared."""
        return super().comparable() | {"estimated periods": self._unknown}


class CyclicalPosterior(SARFIMAPosterior):
    """The prior is flat in each cycle's memory, and in the frequency of an unknown period."""

    def __init__(
        self,
        likelihood: SARFIMALikelihood | ExtendedLikelihood,
        objective: FilterObjective,
        prior: Prior,
        maxima: Sequence[Mode],
    ) -> None:
        self._maxima = [mode.params for mode in maxima]
        super().__init__(likelihood, objective, prior, maxima)
        self.peaks = list({peak.tobytes(): peak for peak in self.peaks}.values())
        layout, free = self.space.layout, self.space.free
        self._periods = layout.mask(layout.having(Role.PERIOD)) & free
        self._ordered = _exchangeable(self._spec.cycles, layout, objective.fixed)[1]
        # No smooth correction follows the likelihood's ripples in the frequency.
        self.dear &= not self._periods.any()
        # In Fourier steps the range would be too wide for the sampler to cover it with the prior.
        blocks = (
            replace(block, scale=2)
            if isinstance(block, Parameter) and block.role is Role.PERIOD
            else block
            for block, _ in layout.blocks
        )
        self.space = Space(Layout(blocks), layout.fixed(self.peaks[0], free))

    def _approximation(self, ordinates: Array) -> None:
        """Set Whittle's likelihood. The peaks are the maxima, and the best d if it may pass ½."""
        widest, space = self._widest, self.space
        self._whittle = _whittle(widest, ordinates + 1e-12 * widest.likelihood.data.scale**2)
        self._pools, self.approximate = len(ordinates), self._approximate
        self.peaks = list(self._maxima)
        if self._extended is not None and "d" not in widest.fixed:
            x = np.tile(space.coordinates(self.peaks[0]), (41, 1))
            x[:, 0] = np.linspace(space.lower[0], space.upper[0], 43)[1:-1]
            rows = space.params(x)[0]
            rows = rows[self._spec.slack(rows) > 1e-3]
            if len(rows) and self._beyond(best := rows[self._approximate(rows).argmax()]):
                self.peaks.insert(0, best)

    def valid(self, params: Array) -> Array:
        """Mark the rows in which the estimated periods also fall in order."""
        return super().valid(params) & (np.diff(params[:, self._ordered]) < 0).all(axis=1)

    def summarize(self, draws: Array) -> tuple[Array, tuple[str, ...]]:
        """Return the median of a period, whose mean a few very long ones would decide."""
        params, lost = super().summarize(draws)
        return np.where(self._periods, np.median(draws, axis=0), params), lost
