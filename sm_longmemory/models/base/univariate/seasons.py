"""The note on a season that a model's equation lacks."""

import numpy as np
from scipy import fft, special, stats
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory._data.fourier import FourierTerms
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.cycles import find_cycles
from sm_longmemory._numerics.regression import least_squares
from sm_longmemory._report.notes import Note

__all__ = ["season_notes"]

# The nominal level of each test. At 100 values, one sound fit in 2,000 gets a false alarm.
_LEVEL = 1e-4
# A smaller autocorrelation at the season's lag does too little harm to mention, and so do cycles
# with a smaller share of the errors' variance.
_MATERIAL, _EXPLAINED = 0.15, 0.05


def _as_harmonics(
    found: dict[float, int], given: dict[float, int], season: int
) -> dict[float, int]:
    """Return the terms to ask for. A cycle that divides a known period is a harmonic of that."""
    terms = dict(given)
    for cycle, count in found.items():
        ratios = {period: period / cycle for period in (*given, season)}
        whole = (s for s, ratio in ratios.items() if abs(ratio - round(ratio)) < 0.01 < ratio < 13)
        period = next(whole, cycle)
        wanted = count * round(period / cycle)
        terms[period] = min(max(terms.get(period, 0), wanted), int(period // 2))
    return terms


def _fixed_cycles(errors: Array, fourier: FourierTerms, season: int) -> dict[float, int]:
    """Return the harmonics by period that would remove what white errors should not have."""
    n = len(errors)
    found = find_cycles(errors, fft.rfft(errors)[1:], [n * f for f in fourier.frequencies], None)
    terms = FourierTerms({s: min(k, int(s // 2)) for s, k in found.items()})
    if (design := terms.before(None, np.arange(n))) is None:
        return {}
    left = least_squares(errors, design.T)[1]
    gain = np.log(errors @ errors / max(left @ left, 1e-300))
    # The frequency was chosen among n/2.
    if gain < _EXPLAINED or n * gain < stats.chi2.isf(2 * _LEVEL / n, design.shape[1]):
        return {}
    return FourierTerms(_as_harmonics(found, fourier.option or {}, season)).option or {}


def season_notes(sample: Sample, errors: Array, fourier: FourierTerms, lags: bool) -> list[Note]:
    """Warn of a fixed cycle in standardized errors; if the model has such ``lags``, of any season.

    Gaps are zero in the errors.
    """
    errors, n, period = errors - errors.mean(), len(errors), sample.timeline.season
    if not 0 < (total := errors @ errors) < np.inf:
        return []
    if (cycles := _fixed_cycles(errors, fourier, period)) and cycles != fourier.option:
        periods = " and ".join(
            f"{s:g}" for s in cycles if cycles[s] != (fourier.option or {}).get(s)
        )
        text = (
            f"{sample.name} has a cycle of {periods} observations that the model lacks, which "
            "distorts d and the forecasts."
        )
        return [Note("missing_season", text, f"Use fourier={cycles}.", SpecificationWarning)]
    if not (lags and 1 < period < n / 2):
        return []
    # Errors of changing size widen the correlation's own error.
    products = errors[period:] * errors[:-period]
    least = max(_MATERIAL * total, special.ndtri(1 - _LEVEL) * np.sqrt(products @ products))
    if products.sum() <= least:
        return []
    text = (
        f"{sample.name} has a season that the model lacks: its residuals have an autocorrelation "
        f"of {products.sum() / total:.2f} at lag {period}."
    )
    return [
        Note(
            "missing_season", text, f"Use seasonal_order=(1, 0, 0, {period}).", SpecificationWarning
        )
    ]
