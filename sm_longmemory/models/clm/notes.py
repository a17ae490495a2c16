"""What a user must be told about a CLMARFIMA fit."""

from collections.abc import Iterator

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning, SpecificationWarning

from sm_longmemory._data.fourier import FourierTerms
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.notes import PRESSES, Advice, convergence_notes, pressing
from sm_longmemory._estimation.parameters import Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.base.parts import Reporter, SummaryLayout
from sm_longmemory.models.base.univariate.predictor import Predictive
from sm_longmemory.models.base.univariate.seasons import season_notes
from sm_longmemory.models.clm.forecast import CLMPredictor
from sm_longmemory.models.clm.likelihood import CLMLikelihood
from sm_longmemory.models.clm.support import Support, separated

__all__ = ["CLMReporter"]

# The πⱼ are checked this far, or to the length of the sample; a smaller one is rounding error.
_LAGS, _ROUNDING = 1000, 1e-12
# The residual variance over the family's that earns a warning, without and with a free dispersion,
# if it is also this many standard errors above one.
_TOO_DISPERSED, _TOO_DISPERSED_STILL, _SIGNIFICANT = 1.5, 2.0, 4.0
_MORE_TERMS = "Add an AR term or trend='ct', or put a break in exog."


class CLMReporter(Reporter):
    """Adds the family, overdispersion, and the ends of the support."""

    def __init__(self, sample: Sample, likelihood: CLMLikelihood, fourier: FourierTerms) -> None:
        self._fourier = fourier
        options, self._family, self._likelihood = (
            likelihood.spec.options,
            likelihood.family,
            likelihood,
        )
        rows = [("Family:", self._family.title)]
        if self._family.has_dispersion:
            rows.append(("Variance:", "quadratic" if self._family.quadratic else "linear"))
        if options["trials"]:
            rows.append(("Trials:", str(options["trials"])))
        if sample.exposure is not None:
            rows.append(("Level:", "per exposure"))
        # Pearson residuals are skewed, so a test that assumes normality would always reject.
        summary = SummaryLayout(
            rows, scores_title="Quantile residual", tests_scores=True, plots_squares=True
        )
        super().__init__(sample, likelihood.layout, summary)

    def advise(self, name: str, params: Array) -> Advice:
        """Return the advice for an estimate on a boundary."""
        likelihood = self._likelihood
        block, d = self.layout.block_of[name], params[likelihood.k_level]
        if block.role is Role.MEMORY and d < 1e-3:
            return Advice("The series shows no long memory: use fit_constrained({'d': 0}).")
        if block.role is Role.MEMORY and d > 0.499:
            return Advice(
                f"The series may not be stationary, and says little about const. {_MORE_TERMS}"
            )
        if name in separated(likelihood, params):
            return Advice(
                "The regressors mark off observations in which every count is zero, so the effect "
                "has no finite estimate. Drop those, or merge that category with another."
            )
        if len(rows := Support(likelihood).binding(params)) and block.role is not Role.SCALE:
            return Advice(
                f"The conditional mean at {self.sample.label(rows[0])} is held at the end of the "
                "family's support. Lower the order, drop a regressor or try another family."
            )
        # The negative binomial rightly ends at the Poisson.
        return Advice(block.remedy, calm=block.role is Role.SCALE and self._family.discrete)

    def _overdispersion(self, estimate: Estimate, one_step: Predictive) -> list[Note]:
        """Warn if the residuals vary clearly more than the family allows."""
        family = self._family
        mean, variance = one_step.mean[1:], one_step.variance[1:]
        squares = (self.sample.values[1:] - mean) ** 2
        # A few tiny variances sway the first ratio, and a few large ones the second.
        ratio = min(np.mean(squares / variance), squares.sum() / variance.sum())
        excess_kurtosis = 1 / variance.mean() if family.discrete else 0.0
        remedy = 'Use family="negativebinomial", or "gamma" for amounts.'
        if family.has_dispersion:
            excess_kurtosis += 6 * variance.mean() / mean.mean() ** 2
            remedy = "Try the other form of variance, leave dispersion free, or look for outliers."
        noise = _SIGNIFICANT * np.sqrt((2 + excess_kurtosis) / len(mean))
        estimated = set(self.layout.having(Role.SCALE)) - set(estimate.fixed)
        if not ratio > max(_TOO_DISPERSED_STILL if estimated else _TOO_DISPERSED, 1 + noise):
            return []
        text = (
            f"The data are overdispersed: the residuals have {ratio:,.1f} times the variance that "
            f"the {family.title} family allows, so prediction intervals are too narrow"
            f"{', and standard errors too small' if estimate.cov_type in ('oim', 'opg') else ''}."
        )
        return [Note("overdispersed", text, remedy, SpecificationWarning)]

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit."""
        predictor = CLMPredictor(self._likelihood, estimate.params)
        one_step = predictor.one_step()
        scores, overdispersed = (
            predictor.normal_scores(self.sample.values, one_step),
            self._overdispersion(estimate, one_step),
        )
        if season := season_notes(self.sample, np.nan_to_num(scores), self._fourier, lags=False):
            # Bounds and roots are then only symptoms.
            return season + convergence_notes(estimate) + overdispersed
        notes, draws = super().fit_notes(estimate, modes), estimate.draws
        if draws is not None and pressing(draws[:, self._likelihood.k_level], 0.5) > PRESSES:
            text = "The posterior of d is cut off at 0.5, so the series may not be stationary."
            notes.append(Note("cut_off", text, _MORE_TERMS, EstimationWarning, "d"))
        return notes + overdispersed

    def _support_notes(self, params: Array) -> Iterator[Note]:
        """Say where the conditional mean can leave the support, and what stands in for what."""
        sample, predictor = self.sample, CLMPredictor(self._likelihood, params)
        weights = predictor.parts.weights(max(sample.nobs, _LAGS))
        if (wrong := weights < -_ROUNDING).any():
            lag = int(wrong.argmax())
            yield Note(
                "mean_may_leave_support",
                f"The parameters break Palma and Zevallos's condition pi_j <= 0 (pi_{lag} = "
                f"{-weights[lag]:.3g}), which keeps the conditional mean positive. Where it would "
                "leave the support, forecasts and simulations hold it just inside.",
            )
        elif self._likelihood.exog is not None and np.isfinite(self._family.upper):
            yield Note(
                "mean_may_leave_support",
                "Regressors can take the conditional mean past the trials. Forecasts and "
                "simulations then hold it just below.",
            )
        if moved := predictor.means[1]:
            yield Note(
                "mean_outside_support",
                f"The conditional mean was moved into the support at {moved:,} of the "
                "observations, so these parameters have no likelihood on these data.",
                "Fit them again.",
            )
        if sample.exog is not None and np.isnan(sample.exog[sample.stop :]).any():
            yield Note(
                "missing_regressors",
                "In forecast intervals the last known regressors stand in for those missing at the "
                "end. Forecast means do not depend on them.",
            )

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Return what holds for any parameters."""
        notes = list(self._support_notes(estimate.params))
        if "const" not in estimate.without_errors and estimate.cov_type != "none":
            start = "const is the sample mean, and its" if estimate.method == "qmle" else "const's"
            text = f"{start} standard error allows for long memory."
            notes.insert(0, Note("level_error", text, parameter="const"))
        kind = "randomized quantile" if self._family.discrete else "quantile"
        text = f"Ljung-Box tests the Pearson residuals, the rest the {kind} residuals."
        return [*notes, Note("residual_tests", text), *super().standing_notes(estimate)]
