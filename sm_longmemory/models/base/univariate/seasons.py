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
# A smaller autocorrelation at the season's lag does too little harm to mention.
_MATERIAL = 0.15


def _fixed_cycles(errors: Array, fourier: FourierTerms) -> dict[float, int]:
    """Return the harmonics by period that white errors should not have."""
    n, given = len(errors), fourier.option or {}
    found = find_cycles(errors, fft.rfft(errors)[1:], [n * f for f in fourier.frequencies], None)
    terms = FourierTerms({s: min(max(given.get(s, 0), k), int(s // 2)) for s, k in found.items()})
    if (design := terms.before(None, np.arange(n))) is None:
        return {}
    left = least_squares(errors, design.T)[1]
    # The frequency was chosen among n/2.
    gain = n * np.log(errors @ errors / max(left @ left, 1e-300))
    return (
        {**given, **(terms.option or {})}
        if gain > stats.chi2.isf(2 * _LEVEL / n, design.shape[1])
        else {}
    )


def season_notes(sample: Sample, errors: Array, fourier: FourierTerms, lags: bool) -> list[Note]:
    """Warn of a fixed cycle in standardized errors; if the model has such ``lags``, of any season.

    Gaps are zero in the errors.
    """
    errors, n, period = errors - errors.mean(), len(errors), sample.timeline.season
    if not 0 < (total := errors @ errors) < np.inf:
        return []
    if cycles := _fixed_cycles(errors, fourier):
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
