"""What a user must be told about any volatility fit, and the memory of a log variance."""

import numpy as np
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.parameters import Parameter, Role
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._report.notes import Note

__all__ = ["LOG_MEMORY", "NORMAL", "prices_note", "root_note"]

# Returns are all but uncorrelated; even year-on-year inflation rarely stays this close to a walk.
_WALK = 0.9
# A series that never changes sign needs less evidence.
_POSITIVE_WALK = 0.7
_PLAIN_WALK = 0.99
# An AR root above this acts as a unit root over a month of days.
_NEAR_ONE = 0.97

# With more degrees of freedom than this, Student's errors are as good as normal.
NORMAL = 100

# The memory of a log variance, as in FIEGARCH and FISV.
LOG_MEMORY = Parameter(
    "d",
    Role.MEMORY,
    lower=-0.5,
    upper=1.0,
    margin=1e-4,
    in_variance=True,
    remedy="Near 1, look for a break or a trend in volatility; otherwise lower the order.",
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
        f"{correlation:.3f}{' and it never changes sign' if one_sign else ''}."
    )
    remedy = "For prices p, model 100 * np.log(p).diff()."
    return [Note("prices", text, remedy, SpecificationWarning)]


def root_note(arfima: ArfimaFilter) -> list[Note]:
    """Explain a negative d beside an AR root near 1 in the log variance."""
    roots = np.roots(arfima.ar)
    root = roots.real[roots.imag == 0].max(initial=0)
    if root < _NEAR_ONE or arfima.d >= 0:
        return []
    text = (
        f"A negative d does not mean short memory here. An AR root is {root:.4g}, so over lags "
        f"of up to about {1 / (1 - root):,.0f} the log variance behaves as with d = "
        f"{arfima.d + 1:.2f}."
    )
    return [
        Note(
            "negative_memory",
            text,
            "To measure d, see results.modes or use order=(0, 0).",
            None,
            "d",
        )
    ]
