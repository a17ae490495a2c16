"""What a user should be told about a FISV fit."""

import numpy as np
from scipy import stats
from statsmodels.tools.sm_exceptions import EstimationWarning, SpecificationWarning

from sm_longmemory._estimation.covariance import invert
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.fisv.likelihood import FullWhittle
from sm_longmemory.models.fisv.log_squares.transform import LogSquares

__all__ = [
    "UNIDENTIFIED",
    "data_notes",
    "identified",
    "identified_by_returns",
    "noise_note",
    "returns_zero_notes",
    "vague_note",
    "zero_notes",
]

# White noise passes this likelihood ratio, plus so much for each ARMA term, less than 1% of times.
_EVIDENCE, _PER_TERM = 10.0, 3.0
_VAGUE = 0.25
_MANY_ROUNDED = 0.15
_FAINT_SLOPE = 0.6
_SIGNIFICANT = 2.5

UNIDENTIFIED = Note(
    "d is not identified: the log squares cannot be told from independent noise, so these data "
    "show no changing volatility to measure. Do not interpret the estimates; only const has a "
    "standard error. Use a longer series, or a constant variance.",
    EstimationWarning,
)


def identified(periodogram: FullWhittle, params: Array, free: Array) -> bool:
    """Whether there is enough of a signal to give its free ARFIMA parameters a meaning."""
    terms = int(free[periodogram.spec.d : periodogram.spec.sigma2].sum())
    return not terms or periodogram.evidence(params) > _EVIDENCE + _PER_TERM * (terms - 1)


def identified_by_returns(errors: Array, llf: float, terms: int, fat_tails: bool) -> bool:
    """The same for the likelihood of the returns, against errors of a constant variance."""
    squares = errors**2
    rivals = [stats.norm.logpdf(errors, 0, np.sqrt(squares.mean())).sum()]
    for nu in np.geomspace(2.05, 100, 16) if fat_tails else ():
        scale = np.median(squares[squares > 0])
        for _ in range(20):
            scale = np.mean(squares * (nu + 1) / (nu + squares / scale))
        rivals.append(stats.t.logpdf(errors, nu, 0, np.sqrt(scale)).sum())
    return not terms or 2 * (llf - max(rivals)) > _EVIDENCE + _PER_TERM * (terms - 1)


def vague_note(error: float) -> list[Note]:
    """Warn of a standard error of d so large that the normal approximation fails."""
    if not error > _VAGUE:
        return []
    text = (
        f"d is weakly identified: its standard error is {error:.2f}, and its interval is only a "
        "rough guide. Lower the order, use a longer series, or test fixed values of d with "
        "compare_lr_test."
    )
    return [Note(text, EstimationWarning)]


def noise_note(periodogram: FullWhittle, params: Array, free: Array) -> list[Note]:
    """Test by the score whether normal errors give the right noise variance."""
    spec = periodogram.spec
    if spec.dist != "normal":
        return []
    moments, used = periodogram.moments(params), np.append(free[spec.d :], True)
    block = np.ix_(used, used)
    response = invert(moments.fisher[block])[-1]
    step = response[-1] * moments.score[-1]
    if not step**2 > _SIGNIFICANT**2 * (response[-1] + response @ moments.excess[block] @ response):
        return []
    more, remedy = ("more", '"t" or "free"') if step > 0 else ("less", '"free"')
    text = f"The log squares hold {more} noise than normal errors give, which biases d. "
    return [Note(f"{text}Try dist={remedy}.")]


def data_notes(data: LogSquares) -> list[Note]:
    """Warn where rounding or the offset leaves too little of the returns."""
    notes = []
    share = np.mean(data.returns == 0)
    if share > _MANY_ROUNDED:
        text = (
            f"{share:.0%} of the returns were rounded to zero, too many to correct for. Use "
            "prices with more digits, or returns over longer intervals."
        )
        notes.append(Note(text, SpecificationWarning))
    if data.link.slope < _FAINT_SLOPE:
        text = (
            "The offset is large beside the returns of calm periods, whose volatility it hides. "
            "Use a smaller offset, or none."
        )
        notes.append(Note(text, SpecificationWarning))
    return notes


def returns_zero_notes(returns: Array, rows: int, resolution: float) -> list[Note]:
    """Say what the likelihood of the returns did with zeros, unless it took them as they are."""
    texts, zeros = [], int(np.sum(returns == 0))
    if skipped := rows - len(returns):
        texts.append(
            f"{skipped:,} of the returns are exactly zero and were skipped, as days without trade. "
            "To compare llf with another model's, drop those rows for both."
        )
    if zeros and resolution:
        texts.append(
            f"{zeros:,} of the returns are exactly zero and were taken as rounded to a tick of "
            f"about {2 * resolution:.2g}."
        )
    return list(map(Note, texts))


def zero_notes(data: LogSquares) -> list[Note]:
    """Say how many returns are zero, and what was done with them."""
    skipped, rounded = int((~data.kept).sum()), int((data.returns == 0).sum())
    total = skipped + rounded
    if not total:
        return []
    actions = [
        (skipped, "skipped as rows without trade"),
        (
            rounded,
            f"taken as rounded to a tick of about {2 * data.zeros.resolution:.2g}, with log "
            "squares averaged over the tick",
        ),
    ]
    done = [text if count == total else f"{count:,} {text}" for count, text in actions if count]
    subject = "1 return is" if total == 1 else f"{total:,} returns are"
    return [Note(f"{subject} exactly zero: {', and '.join(done)}.")]
