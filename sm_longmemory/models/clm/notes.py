"""What a user must be told about a CLMARFIMA fit."""

import numpy as np
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.parameters import Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.base.univariate.prediction import Predictive
from sm_longmemory.models.clm.families import Family
from sm_longmemory.models.clm.forecast import CLMPredictor
from sm_longmemory.models.clm.likelihood import Likelihood
from sm_longmemory.models.clm.objective import Support, separated

__all__ = ["boundary_remedy", "dispersion_note", "support_notes"]

# The πⱼ are checked this far, or to the length of the sample; a smaller one is rounding error.
_LAGS, _ROUNDING = 1000, 1e-12
# The residual variance over the family's that earns a warning, without and with a free dispersion,
# if it is also this many standard errors above one.
_TOO_DISPERSED, _TOO_DISPERSED_STILL, _SIGNIFICANT = 1.5, 2.0, 4.0


def boundary_remedy(likelihood: Likelihood, sample: Sample, name: str, params: Array) -> str:
    """Return the advice for an estimate on a boundary."""
    block, d = likelihood.layout.block_of[name], params[likelihood.k_level]
    if block.role is Role.MEMORY and d < 1e-3:
        return "The series shows no long memory: use fit_constrained({'d': 0})."
    if block.role is Role.MEMORY and d > 0.499:
        return (
            "The series may not be stationary, and says little about const. Put a trend or a "
            "break in exog, or add an AR term."
        )
    if name in separated(likelihood, params):
        return (
            "The regressors mark off rows in which every count is zero, so the effect has no "
            "finite estimate. Drop those rows, or merge that category with another."
        )
    if len(rows := Support(likelihood).binding(params)) and block.role is not Role.SCALE:
        return (
            f"The conditional mean at {sample.label(rows[0])} is held at the end of the "
            "family's support. Lower the order, drop a regressor or try another family."
        )
    return block.remedy


def dispersion_note(
    family: Family, y: Array, one_step: Predictive, estimated: bool, cov_type: str
) -> list[Note]:
    """Warn if the residuals vary clearly more than the family allows."""
    mean, variance = one_step.mean[1:], one_step.variance[1:]
    squares = (y[1:] - mean) ** 2
    # A few rows with a tiny variance sway the first ratio, and a few large ones the second.
    ratio = min(np.mean(squares / variance), squares.sum() / variance.sum())
    excess_kurtosis = 1 / variance.mean() if family.discrete else 0.0
    remedy = 'Use family="negativebinomial", or "gamma" for amounts.'
    if family.has_dispersion:
        excess_kurtosis += 6 * variance.mean() / mean.mean() ** 2
        remedy = "Try the other form of variance, leave dispersion free, or look for outliers."
    noise = _SIGNIFICANT * np.sqrt((2 + excess_kurtosis) / len(mean))
    if not ratio > max(_TOO_DISPERSED_STILL if estimated else _TOO_DISPERSED, 1 + noise):
        return []
    text = (
        f"The data are overdispersed: the residuals have {ratio:,.1f} times the variance that "
        f"the {family.title} family allows, so prediction intervals are too narrow"
        f"{', and standard errors too small' if cov_type in ('oim', 'opg') else ''}. {remedy}"
    )
    if cov_type != "robust":
        text += ' cov_type="robust" mends the standard errors alone.'
    return [Note(text, SpecificationWarning)]


def support_notes(predictor: CLMPredictor, sample: Sample) -> list[Note]:
    """Say where the conditional mean can leave the support, and what stands in for what."""
    weights, texts = predictor.parts.weights(max(sample.nobs, _LAGS)), []
    if (wrong := weights < -_ROUNDING).any():
        lag = int(wrong.argmax())
        texts.append(
            f"The parameters break Palma and Zevallos's condition pi_j <= 0 (pi_{lag} = "
            f"{-weights[lag]:.3g}), which keeps the conditional mean positive. Where it would "
            "leave the support, forecasts and simulations hold it just inside."
        )
    elif sample.exog is not None and np.isfinite(predictor.family.upper):
        texts.append(
            "Regressors can take the conditional mean past the trials. Forecasts and "
            "simulations then hold it just below."
        )
    if moved := predictor.means[1]:
        texts.append(
            f"The conditional mean was moved into the support in {moved:,} of the rows, so "
            "these parameters have no likelihood on these data. Fit them again."
        )
    if sample.exog is not None and np.isnan(sample.exog[sample.stop :]).any():
        texts.append(
            "In forecast intervals the last known regressors stand in for those missing at the "
            "end. Forecast means do not depend on them."
        )
    return list(map(Note, texts))
