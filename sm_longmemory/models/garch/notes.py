"""What a user must be told about any GARCH-type fit."""

from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.notes import Advice
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.base.parts import Reporter, SummaryLayout
from sm_longmemory.models.garch.likelihood import GARCHLikelihood
from sm_longmemory.models.volatility.notes import NORMAL, prices_note

__all__ = ["CONSTRAINED_ERRORS", "GARCHReporter"]

CONSTRAINED_ERRORS = (
    "The standard errors ignore the constraint. Near it the estimates are not normal, so read "
    "intervals and p-values as a rough guide."
)


class GARCHReporter(Reporter):
    """Adds the error distribution, and doubts about prices."""

    def __init__(self, sample: Sample, likelihood: GARCHLikelihood) -> None:
        rows = [
            ("Distribution:", likelihood.family.title),
            *likelihood.equation.settings(likelihood.presample),
        ]
        title = "Standardized residual, as a normal score"
        summary = SummaryLayout(rows, scores_title=title, plots_squares=True, tests_squares=True)
        super().__init__(sample, likelihood.layout, summary)
        self.likelihood = likelihood

    def advise(self, name: str, params: Array) -> Advice:
        """Return the advice for an estimate on a boundary."""
        if (at := self.layout.index(name)) != self.likelihood.theta.stop:
            return super().advise(name, params)
        if params[at] > NORMAL:
            return Advice("The errors have no fat tails: use dist='normal'.", calm=True)
        if self.likelihood.dist == "ged":
            return Advice(
                "With nu below 1 the likelihood has a spike wherever a residual is zero. Use "
                "dist='t'; nu is sought below 1 only with trend='n' or a fixed mean."
            )
        return Advice("The errors may have no variance: look for outliers and for runs of zeros.")

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit."""
        # A mean with dynamics or regressors may rightly be given a persistent series.
        mean = self.likelihood.mean
        notes = super().fit_notes(estimate, modes)
        notes += prices_note(self.sample, lenient=mean.dynamic or mean.has_regressors)
        return notes

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Return what holds for any parameters."""
        text = "Forecast intervals and value at risk come from the standardized residuals."
        notes = [] if estimate.shocks is None else [Note("residual_quantiles", text)]
        return notes + super().standing_notes(estimate)
