"""What a user must be told about any volatility fit."""

import numpy as np
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._report.notes import Note

__all__ = ["CONSTRAINED_ERRORS", "fat_tails_note", "nu_remedy", "prices_note", "root_note"]

# Returns are all but uncorrelated; even year-on-year inflation rarely stays this close to a walk.
_WALK = 0.9
# A series that never changes sign needs less evidence.
_POSITIVE_WALK = 0.7
_PLAIN_WALK = 0.99
# An AR root above this acts as a unit root over a month of days.
_NEAR_ONE = 0.97

CONSTRAINED_ERRORS = (
    "The standard errors ignore the constraint. Near it the estimates are not normal, so read "
    "intervals and p-values as a rough guide."
)


def prices_note(sample: Sample, *, lenient: bool = False) -> list[Note]:
    """Return a warning if the series looks like prices, or their logarithms, and not returns.

    A model whose mean can explain persistence is ``lenient``, and asks for more evidence.
    """
    values = sample.values[~np.isnan(sample.values)]
    centered = values / np.abs(values).max()
    centered -= centered.mean()
    # From the differences, which unlike the usual estimate is not pulled down in short samples.
    correlation = 1 - np.sum(np.diff(centered) ** 2) / (2 * centered @ centered)
    one_sign = values.min() > 0 or values.max() < 0
    if correlation < (_PLAIN_WALK if lenient else _POSITIVE_WALK if one_sign else _WALK):
        return []
    text = (
        f"{sample.name} looks like prices, not returns: its first autocorrelation is "
        f"{correlation:.3f}{' and it never changes sign' if one_sign else ''}. For prices p, "
        "model 100 * np.log(p).diff()."
    )
    return [Note(text, SpecificationWarning)]


def fat_tails_note(z: Array) -> list[Note]:
    """Warn that a posterior under normal errors has no sandwich to allow for others."""
    kurtosis = np.mean(z**4) / np.mean(z**2) ** 2
    if kurtosis < 3 + max(0.5, 3 * np.sqrt(24 / len(z))):
        return []
    text = (
        f"The errors have a kurtosis of {kurtosis:.1f}, and this posterior takes them for normal, "
        "so its intervals are too narrow. Use dist='t'."
    )
    return [Note(text, SpecificationWarning)]


def nu_remedy(value: float, dist: str) -> str:
    """Return the advice for an estimate of nu on a bound."""
    if value > 100:
        return "The errors have no fat tails: use dist='normal'."
    if dist == "ged":
        return (
            "With nu below 1 the likelihood has a spike wherever a residual is zero. Use "
            "dist='t'; nu is sought below 1 only with trend='n' or a fixed mean."
        )
    return "The errors may have no variance: look for outliers and for runs of zeros."


def root_note(arfima: ArfimaFilter) -> list[Note]:
    """Explain a negative d beside an AR root near 1 in the log variance."""
    roots = np.roots(arfima.ar)
    root = roots.real[roots.imag == 0].max(initial=0)
    if root < _NEAR_ONE or arfima.d >= 0:
        return []
    text = (
        f"A negative d does not mean short memory here. An AR root is {root:.4g}, so over lags "
        f"of up to about {1 / (1 - root):,.0f} the log variance behaves as with d = "
        f"{arfima.d + 1:.2f}. To measure d, see results.modes or use order=(0, 0)."
    )
    return [Note(text)]
