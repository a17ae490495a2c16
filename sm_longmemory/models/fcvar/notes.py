"""What an FCVAR fit tells its user."""

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.notes import Advice
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.base.parts import Reporter, SummaryLayout
from sm_longmemory.models.fcvar.dynamics import growth
from sm_longmemory.models.fcvar.likelihood import FCVARLikelihood
from sm_longmemory.models.fcvar.specification import DETERMINISTIC, RANGE

__all__ = ["FCVARReporter"]

# Chance alone puts a unit root just on the explosive side. It takes this much growth over the
# sample to matter; a Dickey-Fuller estimate has it less than once in 1,000 samples.
_EXPLOSIVE = 50.0


class FCVARReporter(Reporter):
    """Adds the choice among maxima, explosive roots, and what the standard errors assume."""

    def __init__(self, sample: Sample, likelihood: FCVARLikelihood) -> None:
        self._spec = spec = likelihood.spec
        rows = [
            ("Deterministic:", DETERMINISTIC[spec.deterministic]),
            ("Initial values:", str(spec.initial)),
        ]
        super().__init__(sample, likelihood.layout, SummaryLayout(rows))

    def advise(self, name: str, params: Array) -> Advice:
        """Return the advice for d or b on a bound."""
        if self._spec.free_b:
            return Advice("The data do not tell d from b. Use equal_db=True, or fewer lags.")
        if params[0] > 1:
            return Advice("Difference the series, or take their logarithms.")
        return Advice("The lags may stand in for the memory, or there is none. Lower k_ar_diff.")

    def root_notes(self, estimate: Estimate) -> list[Note]:
        """Warn of an explosive fit."""
        rate = growth(self._spec.unpack(estimate.params))
        if rate * len(self.sample.values) < np.log(_EXPLOSIVE):
            return []
        text = (
            f"The fitted model is explosive: its paths grow by {np.expm1(rate):.2%} a step, so "
            "neither the standard errors nor long forecasts hold."
        )
        remedy = "Take logarithms of growing series, or lower coint_rank or k_ar_diff."
        return [Note("explosive", text, remedy, EstimationWarning)]

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit."""
        notes = []
        chosen, highest = modes[0], max(modes, key=lambda mode: mode.value)
        if estimate.params[0] <= RANGE[0] and "d" not in estimate.without_errors:
            text = f"d is at the lower end of its range, {RANGE[0]:g}, where α and Γ mean little."
            remedy = self.advise("d", estimate.params).remedy
            notes.append(Note("boundary", text, remedy, EstimationWarning, "d"))
        notes += super().fit_notes(estimate, [m for m in modes if m.value <= chosen.value])
        if highest is not chosen:
            b = self._spec.unpack(highest.params).b
            text = (
                f"A maximum at b = {b:.3f} is higher by {highest.value - chosen.value:.2f} in "
                "log-likelihood. It is passed over, because one lag too many makes such a maximum."
            )
            remedy = 'Try a lower k_ar_diff; fit(method="mle") returns the highest maximum.'
            notes.append(Note("passed_over", text, remedy, None, "d"))
        return notes

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Return how to read the table."""
        spec, notes = self._spec, super().standing_notes(estimate)
        if spec.rank:
            top = ", ".join(map(str, spec.columns[: spec.rank]))
            text = f"beta is normalized on {top}."
            if estimate.method == "mle":
                text += " The other standard errors take beta as known."
            notes.append(Note("normalization", text))
        if spec.lags:
            notes.append(Note("lag_names", "L1.x.y is the first lag of x in the equation of y."))
        if estimate.method == "auto" and estimate.cov_type != "none":
            text = "Standard errors are widened where the likelihood is flatter than they imply."
            notes.append(Note("widened", text))
        if not (spec.equal_db or spec.free_b):
            text = "With no lags and no relations, b is not in the model."
            notes.append(Note("unidentified", text, parameter="b"))
        return notes
