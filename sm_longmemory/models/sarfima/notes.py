"""What a SARFIMA fit says, above all about its integer differences."""

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._data.fourier import FourierTerms
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.notes import PRESSES, Advice, convergence_notes, pressing
from sm_longmemory._estimation.parameters import Polynomial
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.polynomials import spectral_radius
from sm_longmemory._report.notes import Note
from sm_longmemory.models.base.parts import Reporter, SummaryLayout
from sm_longmemory.models.base.univariate.seasons import season_notes
from sm_longmemory.models.sarfima.likelihood import ExtendedLikelihood, SARFIMALikelihood
from sm_longmemory.models.sarfima.specification import Memory

__all__ = ["OVERDIFFERENCED", "UNDERDIFFERENCED", "SARFIMAReporter"]

# The codes of the notes that call for an integer difference more, and for one fewer.
UNDERDIFFERENCED, OVERDIFFERENCED = "underdifferenced", "overdifferenced"
# A spectrum that falls like that of this memory, over the lowest frequencies that the sample
# resolves, belongs to a series that a unit-root test would not tell from a random walk.
_UNIT_ROOT_MEMORY = 0.65
_NEAR_ONE = 0.97
# An AR polynomial this small at frequency 0 or π has two roots at the unit circle there.
_DOUBLE_ROOT = 1e-6
_CROWDED = 0.05
# A posterior with this value of `pressing` reaches a bound.
_REACHES = 0.05


class SARFIMAReporter(Reporter):
    """Adds advice on the differences, and doubts about seasons and double roots."""

    def __init__(
        self,
        sample: Sample,
        likelihood: SARFIMALikelihood | ExtendedLikelihood,
        fourier: FourierTerms,
    ) -> None:
        self._likelihood, self._spec, self._fourier = likelihood, likelihood.spec, fourier
        counts = [self._spec.options[memory.option][1] for memory in self._spec.factors]
        shown = ", ".join(
            f"{letter} = {count}" for letter, count in zip("kK", counts, strict=False)
        )
        rows = [("Differences:", shown)] * any(count != 0 for count in counts)
        if cycles := self._spec.options["cycles"]:
            rows.append(("Cycles:", ", ".join(f"{p:g}" if p else "estimated" for p in cycles)))
        if (transform := likelihood.data.transform) is not None:
            rows.append(("Transform:", f"power {transform.power:g}" if transform.power else "log"))
        super().__init__(sample, likelihood.layout, SummaryLayout(rows, self._spec.period))
        self._size, self._plain = likelihood.data.pattern.size, self._spec.memory_at(1)

    def _differenced(self, memory: Memory, change: int | None) -> str:
        """Return the option with so many more differences, or with their number left open."""
        order = self._spec.options[memory.option]
        count = None if change is None else memory.differences + change
        return f"{memory.option}={(order[0], count, *order[2:])}"

    def _advise_on_roots(self, block: Polynomial) -> Advice:
        memory = self._spec.memory_at(block.period)
        if block.sign < 0:
            text = "An AR root on the unit circle calls for one more integer difference in"
            return Advice(f"{text} {memory.option}.", UNDERDIFFERENCED, memory.name)
        text = (
            "An MA root on the unit circle points to one difference too many, or to a root that "
            f"cancels. Take a difference or an MA term out of {memory.option}."
        )
        return Advice(text, OVERDIFFERENCED, memory.name) if memory.differences else Advice(text)

    def advise(self, name: str, params: Array) -> Advice:
        """Return the advice for an estimate on a boundary."""
        if isinstance(block := self.layout.block_of[name], Polynomial):
            return self._advise_on_roots(block)
        if name not in self._spec.memory or name in self._spec.cycle_names:
            return super().advise(name, params)
        excess = dict(zip(self._spec.factors, self._spec.stationary(params), strict=False))
        memory = next(memory for memory in excess if memory.name == name)
        if np.isclose(params[self.layout.index(name)], memory.bounds, atol=1e-6).any():
            return Advice("d_bounds holds it there: widen them, unless you know them to be right.")
        if excess[memory] >= -0.49:
            # Where a sum meets its bound, the largest part is the one that needs a difference.
            largest = max(excess, key=excess.__getitem__)
            text = (
                "The series looks non-stationary: take an integer difference, "
                f"{self._differenced(largest, 1)}, which raises the bound by 1."
            )
            return Advice(text, UNDERDIFFERENCED, largest.name)
        if memory.undecided:
            return Advice("An AR root near 1 may have taken over the memory: use method='bayes'.")
        if memory.differences:
            text = f"The series is overdifferenced: use {self._differenced(memory, -1)}."
            return Advice(text, OVERDIFFERENCED, name)
        return Advice(
            f"If the series is a difference, fit its levels with {self._differenced(memory, 1)}, "
            f"where {name} may lie anywhere from 0 to 1.5. If an AR root near 1 has taken over "
            "the memory instead, lower the AR order or use method='bayes'."
        )

    def _inside(self, estimate: Estimate) -> bool:
        spec = self._spec
        return not {*spec.memory, *spec.polynomials["ar"].names} & set(estimate.boundary)

    def root_notes(self, estimate: Estimate) -> list[Note]:
        """Point out an AR root that stands in for a difference."""
        spec, params, plain = self._spec, estimate.params, self._plain
        free = {plain.name, *spec.polynomials["ar"].names} - set(estimate.fixed)
        if free and self._inside(estimate):
            frequencies = 2 * np.pi / self._size * np.array([1, 8])
            logs = spec.log_spectrum(frequencies)(spec.stationary(params))[0]
            root = spectral_radius(spec.arfima(params).ar)
            if root > _NEAR_ONE and (logs[0] - logs[1]) / (2 * np.log(8)) > _UNIT_ROOT_MEMORY:
                text = (
                    f"With an AR root of {root:.3f} the series looks non-stationary, and the "
                    "standard errors may not hold."
                )
                remedy = f"Consider an integer difference, {self._differenced(plain, 1)}."
                return [Note(UNDERDIFFERENCED, text, remedy, EstimationWarning, plain.name)]
        return super().root_notes(estimate)

    def _short_season(self, estimate: Estimate) -> list[Note]:
        """Warn of seasonal terms that look back further than the differences reach."""
        lags = {m.name: m.factor.lag for m in self._spec.factors if m.factor.lag > 1}
        for block in self._spec.polynomials.values():
            lags |= dict(zip(block.names, block.side[1], strict=True))
        unseen = [n for n, lag in lags.items() if lag >= self._size and n not in estimate.fixed]
        if not unseen:
            return []
        text = (
            f"The {self._size} observations left after any differences are too few to show "
            f"{', '.join(unseen)}, whose estimates mean little."
        )
        remedy = "Hold them with fit_constrained."
        return [Note("short_season", text, remedy, EstimationWarning, unseen[0])]

    def _rounding(self, params: Array) -> list[Note]:
        """Warn where a double AR root magnifies rounding error until it shows in the likelihood."""
        if np.abs(np.polyval(self._spec.arfima(params).full_ar, [1, -1])).min() > _DOUBLE_ROOT:
            return []
        values = [self._likelihood.value(params * (1 - step * 1e-13)) for step in range(6)]
        if (spread := max(values) - min(values)) < 1e-3:
            return []
        size = f"by about {spread:.1g}" if np.isfinite(spread) else "without bound"
        text = (
            "Two AR roots lie at the unit circle, where rounding error moves the log-likelihood "
            f"{size}. Do not compare it with others."
        )
        remedy = "Drop an AR term, or use method='bayes'."
        return [Note("double_root", text, remedy, EstimationWarning)]

    def _near_bound(self, estimate: Estimate) -> list[Note]:
        """Point out memory near its bound."""
        error = estimate.errors[self.layout.index(self._plain.name)]
        if not (self._inside(estimate) and 0 < self._spec.slack(estimate.params) < error):
            return []
        text = (
            "The memory is within one standard error of the bound of stationarity, which this "
            "model cannot pass."
        )
        remedy = f"Compare a fit with an integer difference, {self._differenced(self._plain, 1)}."
        return [Note("near_bound", text, remedy, None, self._plain.name)]

    def _cut_off(self, estimate: Estimate, draws: Array) -> list[Note]:
        """Point out a posterior that is dense at its outermost bound, and warn if it presses."""
        layout, notes = self.layout, []
        has_level = (
            isinstance(self._likelihood, ExtendedLikelihood)
            and self._likelihood.data.constant not in estimate.fixed
        )
        for memory in self._spec.factors:
            at, at_zero = layout.index(memory.name), memory is self._plain
            poles = next(p for p in layout.poles if p.factors[at] and p.at_zero == at_zero)
            if memory.name in estimate.fixed or np.isfinite(memory.bounds[0]):
                continue
            wider = has_level and poles.at_zero
            sums = (draws - layout.nulls)[:, poles.factors].sum(axis=1)
            above = pressing(sums, 0.5 + wider)
            below = pressing(draws[:, layout.index(memory.name)], memory.parameter().lower)
            if above > _REACHES:
                more = 2 if wider else 1 if memory.differences else None
                text = f"The posterior of {memory.name} is cut off at the upper end of its range."
                remedy = f"Let it pass with {self._differenced(memory, more)}."
                # Where the prior of d falls to zero, the posterior can only crowd near the bound.
                crowds = poles.at_zero and (wider or memory.differences)
                near = crowds and np.median(sums) > 0.5 + wider - _CROWDED
                code, presses = UNDERDIFFERENCED, above > PRESSES or bool(near)
            elif below > PRESSES:
                text = f"The posterior of {memory.name} is cut off at the lower end of its range."
                remedy = "If the series is a difference, fit its levels."
                if memory.differences and not memory.undecided:
                    remedy = f"It is overdifferenced: use {self._differenced(memory, -1)}."
                code, presses = OVERDIFFERENCED, True
            else:
                continue
            category = EstimationWarning if presses else None
            notes.append(Note(code if presses else "cut_off", text, remedy, category, memory.name))
        # A seasonal difference also lifts the bound at frequency zero.
        return sorted(notes, key=lambda note: note.category is not None)[-1:]

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit."""
        params, lags = estimate.params, self._spec.period == 1
        errors = self._likelihood.at(params).errors(params)
        notes = super().fit_notes(estimate, modes)
        if estimate.draws is not None:
            notes += self._cut_off(estimate, estimate.draws)
        else:
            notes += [] if notes else self._near_bound(estimate)
            notes += self._rounding(params)
        # A seasonal difference removes any fixed season, and one that wanders too.
        differs = (UNDERDIFFERENCED, "D") in [(note.code, note.parameter) for note in notes]
        if not differs and (season := season_notes(self.sample, errors, self._fourier, lags)):
            # Bounds, roots and rival maxima are then only symptoms.
            return season + convergence_notes(estimate)
        return notes + self._short_season(estimate)

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Return what holds for any parameters."""
        notes = super().standing_notes(estimate)
        if self._likelihood.data.transform is not None:
            text = (
                "The parameters and the residuals are those of the transformed series. Predictions "
                f"and the log-likelihood are those of {self.sample.name} itself."
            )
            notes.insert(0, Note("transformed", text))
        sought = [c.name for c in self._spec.cycles if c.period_name in self._spec.periods]
        if estimate.method and sought and not {*self._spec.periods} <= {*estimate.fixed}:
            text = (
                "A search over all periods finds a cycle even in noise, so neither a p-value nor "
                f"the interval of {' or '.join(sought)} tests for one."
            )
            remedy = "Compare bic with that of a fit without it."
            notes.insert(0, Note("sought_cycle", text, remedy, parameter=sought[0]))
        if periods := [name for name in estimate.unidentified if name in self._spec.periods]:
            text = (
                f"No normal interval holds for {' or '.join(periods)}, and the other standard "
                "errors take the period as known."
            )
            remedy = 'For an interval, use fit(method="bayes").'
            notes.insert(0, Note("period_error", text, remedy, parameter=periods[0]))
        for name in set(estimate.unidentified) - set(periods):
            cause = "d is" if estimate.draws is None else "The posterior allows a d of"
            text = (
                f"{cause} 0.5 or more, at which the series has no mean. So {name} is only the "
                "sample's level, and has no standard error."
            )
            if estimate.draws is None:
                text += " The log-likelihood and the criteria are those of the differences."
            notes.insert(0, Note("no_level", text, parameter=name))
        return notes
