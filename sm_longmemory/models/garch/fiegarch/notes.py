"""What a user must be told about a FIEGARCH fit."""

from statsmodels.tools.sm_exceptions import EstimationWarning, SpecificationWarning

from sm_longmemory._report.notes import Note
from sm_longmemory.models.volatility.notes import CONSTRAINED_ERRORS

__all__ = ["INFINITE", "TAIL", "invertibility_note"]

# Where the variance has no mean, forecasts cut the errors back to this tail: a day in 400 years.
TAIL = 1e-5

INFINITE = Note(
    "With errors this fat-tailed, FIEGARCH's expected variance is infinite beyond one step. The "
    "forecasts cut the errors back to their 0.001% and 99.999% quantiles, which makes it finite. "
    "The quantiles of a forecast need no such cut; nor does dist='ged' with nu above 1.",
    SpecificationWarning,
)


def invertibility_note(theta: float, gamma: float, imposed: bool) -> list[Note]:
    """Report an estimate on the edge of gamma ≥ |theta|, or beyond it."""
    if gamma - abs(theta) > 1e-7:
        return []
    if imposed:
        text = (
            f"A constraint binds: gamma = |theta|, so a {'rise' if theta < 0 else 'fall'} of any "
            f"size has the same effect. That is usual for stock indices. {CONSTRAINED_ERRORS} "
            "constraints='none' lifts it, at the risk of an unstable filter."
        )
    else:
        text = (
            "gamma is below |theta|, so the filter may not be invertible: a run of returns of one "
            "sign can drive the variance to zero or to overflow. constraints='invertible' "
            "prevents that."
        )
    return [Note(text, EstimationWarning)]
